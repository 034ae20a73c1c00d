"""A survey gives the level of the pipe and never that of the ground, or says why it cannot."""

import numpy as np
import pytest

import surge
from surge import CaseError
from surge.elements.links.profile import SURVEY, distance_along
from tests.case.samples import TYPED_PROFILE, edited, load

CHAINAGE, PIPE, GROUND = [0, 410, 1020, 1850.5], [98.25, 104.75, 121.5, 138.5], [99.5, 106.5, 123, 140.25]
EAST, NORTH = [500000, 500246, 500612, 501110.3], [4100000, 4100328, 4100816, 4101480.4]
COVER, CROWN = [1.25, 1.75, 1.5, 1.75], [98.5, 105, 121.75, 138.75]


def sheet(headings, *columns):
    return headings + "\n" + "".join(";".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


def is_the_pipe(found):
    return found["chainage"] == pytest.approx(CHAINAGE) and found["elevation"].tolist() == PIPE


@pytest.mark.parametrize(
    "headings",
    [
        "Chainage;Ground Level (mAOD);Invert Level (mAOD)",
        "Ch.;G.L.;I.L.",
        "Chainage;EGL;Pipe C/L",
        "Station (m);Existing grade;Top of pipe",
        "Chainage;Cover level;Invert",
        "Chainage;Level (ground);Level (invert)",
        "Chainage;Ground level at centreline;Level",
        "Distance;Natural surface;Pipe",
        "chainage_m;ground_elev_m;pipe_elev_m",
        "Station [m];Geländehöhe [m ü. NN];Rohrsohle [m ü. NN]",
        "Distance cumulée (m);Cote TN (m NGF);Cote fil d'eau (m NGF)",
        "Progresiva (m);Cota terreno (m.s.n.m.);Cota rasante (m.s.n.m.)",
        "Progressiva;Quota terreno;Quota asse tubo",
        "Distância (m);Cota do terreno;Cota da geratriz inferior",
        "Afstand;Maaiveld (m NAP);B.O.B. (m NAP)",
        "Odległość;Rzędna terenu;Rzędna osi rurociągu",
        "Расстояние, м;Отметка земли, м;Отметка низа трубы, м",
        "桩号;地面高程(m);管中心高程(m)",
        "Chainage;Level;\n;Ground;Invert",
        "Chainage;Levels (m);\n(m);Ground;Pipe",
        "Chainage;Level;\n;Ground;Invert\nm;m;m",
        "Title\n;Ground;Invert\nChainage;Level;Level",
        "Chainage;Ground;Invert\n;level;level\n(m);(m);(m)",
        "Client:;Ground Engineering;Ltd\nChainage;Ground;Level",
        "Расстояние;Отметки, м;\n;земли;трубы\n1;2;3",
    ],
)
def test_the_pipe_is_told_from_the_ground(table, headings):
    found = table(sheet(headings, CHAINAGE, GROUND, PIPE))
    assert is_the_pipe(found)
    assert (found["ground"].tolist(), table.notes) == (GROUND, "")


@pytest.mark.parametrize(
    ("headings", "columns", "named"),
    [
        ("Chainage;RL;Pipe IL", (GROUND, PIPE), "not 'RL'"),
        ("Chainage;Invert;Crown", (PIPE, CROWN), "not 'Crown'"),
        ("Chainage;CL;IL", (GROUND, PIPE), "not 'CL'"),
        ("Chainage;Level;Maanpinta", (PIPE, GROUND), "not 'Maanpinta'"),
        ("Chainage;Ground;Putki", (GROUND, PIPE), "'Putki' is read as the elevation"),
        ("Chainage;RL;Depth to invert", (PIPE, COVER), "'Depth to invert' is not used"),
    ],
)
def test_a_second_level_is_named(table, headings, columns, named):
    assert is_the_pipe(table(sheet(headings, CHAINAGE, *columns)))
    assert named in table.notes


@pytest.mark.parametrize(
    ("headings", "columns", "words"),
    [
        ("Chainage;Level;Putki", (GROUND, PIPE), "'Level' and 'Putki'"),
        ("Chainage;Level (m);Putki (m mpy)", (GROUND, PIPE), "several columns"),
        ("Chainage;Level;Invert at chainage", (GROUND, PIPE), "several columns"),
        ("Chainage;Level;", (GROUND, PIPE), "'Level' and 'column 3'"),
        ("Chainage;Level;Design level", (GROUND, PIPE), "several columns"),
        ("Chainage;Existing invert;Proposed invert", (CROWN, PIPE), "several columns"),
        ("Chainage;Ground level", (GROUND,), "none of the pipe"),
        ("Chainage;Terreno;Profundidad", (GROUND, COVER), "none of the pipe"),
        ("Chainage;Level;Invert", (GROUND, ["tbc"] * 4), "no numbers under 'Invert'"),
        ("Paalu;Maanpinta;Putki", (GROUND, PIPE), "no column headed"),
        ("Easting;Level", (PIPE,), "no column headed chainage"),
    ],
)
def test_what_cannot_be_told_is_asked(table, headings, columns, words):
    with pytest.raises(CaseError, match=words):
        table(sheet(headings, CHAINAGE, *columns))


def test_a_pipe_may_be_said_to_lie_on_the_ground(table):
    assert is_the_pipe(table(sheet("Chainage;Ground", CHAINAGE, PIPE), columns={"elevation": "Ground"}))


def test_other_columns_cause_no_note(table):
    headings = "Station;Distance parcial;Distancia acumulada;Pipe;Pipe dia (mm);Level;Slope (%);HGL"
    columns = [1, 2, 3, 4], [0, 900, 610, 830], CHAINAGE, [250] * 4, [250] * 4, PIPE, COVER, GROUND
    assert is_the_pipe(table(sheet(headings, *columns)))
    assert table.notes == ""


@pytest.mark.parametrize(
    "headings",
    ["Point;Easting;Northing;Level", "No;X;Y;Z", "N°;Rechtswert;Hochwert;Höhe", "Station;E (m);N (m);Invert"],
)
def test_coordinates_give_the_chainage(table, headings):
    found = table(sheet(headings, [1, 2, 3, 4], EAST, NORTH, PIPE))
    assert is_the_pipe(found)
    assert (found["easting"].tolist(), found["northing"].tolist()) == (EAST, NORTH)
    assert "along the coordinates" in table.notes


def test_a_chainage_at_every_metre_does_not_just_number_the_points(table):
    assert table(sheet("Chainage;E;N;IL", [5, 6, 7, 8], EAST, NORTH, PIPE))["chainage"].tolist() == [5, 6, 7, 8]


def test_an_easting_is_not_taken_for_chainage_in_silence(table):
    assert table(sheet("X;Z", EAST, PIPE))["chainage"].tolist() == EAST
    assert "like an easting" in table.notes
    assert is_the_pipe(table(sheet("x;y", CHAINAGE, PIPE)))


def test_extra_columns_are_kept_through_saving_and_never_taken_by_place(tmp_path):
    text = "Chainage,E,N,Ground,Invert\n0,10,20,1,0\n1500,,,,20\n2000,1210,1620,61,60\n"
    (tmp_path / "long.csv").write_text(text, encoding="utf-8")
    case = load(tmp_path, edited(TYPED_PROFILE, "    profile: long.csv\n"))
    profile = case.links["main"].profile
    assert [profile[name][1] for name in ("easting", "northing", "ground")] == [910, 1220, 46]
    case.save(tmp_path / "saved.yaml")
    assert surge.load(tmp_path / "saved.yaml") == surge.Case.from_json(case.to_json()) == case
    with pytest.raises(ValueError, match=r"3 values, but should have \[chainage, elevation\]"):
        SURVEY.parse([[0, 1, 5], [9, 2, 5]])


def test_a_flaw_in_an_extra_column_does_not_refuse_the_file(table):
    found = table(sheet("Chainage;Ground;Invert", CHAINAGE, [99, "river", 123, 140], PIPE))
    assert (is_the_pipe(found), "ground" in found, "ground is left out" in table.notes) == (True, False, True)


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("200;103;", ""),
        ("200;103;-", ""),
        ("200;130;", "row 3 is skipped"),
        ("200;;", "row 3 is skipped"),
        ("200;103;-9999", "'-9999' stands for no level"),
        ("200;-9999;−999,99", "stands for no level"),
        ("200;103;9999", "stands for no level"),
    ],
)
def test_rows_with_no_level(table, row, note):
    assert is_the_pipe(table(sheet("Chainage;Ground;Invert", CHAINAGE, GROUND, PIPE).replace("410;", f"{row}\n410;")))
    assert note in table.notes
    assert bool(note) == bool(table.notes)


def test_a_level_of_zero_among_high_ones_is_noted(tmp_path):
    (tmp_path / "long.csv").write_text("Ch,IL\n0,50\n500,0\n1500,55\n2000,60\n", encoding="utf-8")
    text = edited(TYPED_PROFILE, "    profile: long.csv\n", "station: {elevation: 0", "station: {elevation: 50")
    (note,) = load(tmp_path, text).notes
    assert "row 3: the level is 0" in note


@pytest.mark.parametrize(
    "notes",
    [
        "\nNotes:\n1. Levels to datum\n2. Surveyed in spring\n",
        "1. Provisional\n2) Checked\n",
        "Notes\n1;Levels to datum\n2;See drawing 4\n",
        "\nDatum;0\nSurveyed;2024\n",
        "Max;138.5\n",
        "\n2024 survey, by levelling\n",
    ],
)
def test_notes_under_the_table(table, notes):
    assert is_the_pipe(table(sheet("Chainage;Level", CHAINAGE, PIPE) + notes))


@pytest.mark.parametrize(("row", "words"), [("1900;to be confirmed", "expected a number"), ("=A5+9;=B5", "formula")])
def test_a_flawed_last_row_is_no_note(table, row, words):
    with pytest.raises(CaseError, match=f"row 6: .*{words}"):
        table(sheet("Chainage;Level", CHAINAGE, PIPE) + row)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251", "cp866", "koi8-r"])
@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        ("Пикет;Отметка, м", (["ПК0", "ПК4+10", "ПК 10+20,00", "ПК18+50,5"],)),
        ("ПК;ОТМ. ЛОТКА", (["0+00", "4+10", "10+20", "18+50,5"],)),
        ("ПК;+;Отметка", ([0, 4, 10, 18], ["", 10, 20, "50,5"])),
    ],
)
def test_pickets(table, headings, columns, encoding):
    assert is_the_pipe(table(sheet(headings, *columns, PIPE).encode(encoding)))


def test_us_stations_are_in_the_unit_of_the_levels(table):
    found = table("Station,Ground Elev. (ft),Invert Elev. (ft)\nSTA 10+00,105,100\nSTA 12+50.00,116,110\n")
    assert [found[name][1] for name in found.names] == pytest.approx([381, 33.528, 35.3568])
    assert table.notes == ""


def test_a_vertical_drop_adds_its_height(table, tmp_path):
    rows = [[0, 0], [1000, 30], [1000, 26], [1000, 10], [1980, 60]]
    assert distance_along(SURVEY.parse(rows)).tolist() == [0, 1000, 1004, 1020, 2000]
    assert table(sheet("Ch;IL", *np.transpose(rows[::-1]))).to_data() == rows
    for length in (1980, 2000):
        assert load(tmp_path).with_changes({"links.main": {"profile": rows, "length": length}}).notes == ()
    with pytest.raises(ValueError, match="must rise"):
        SURVEY.parse([[0, 0], [0, 5]])
