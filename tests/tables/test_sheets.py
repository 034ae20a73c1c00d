"""Workbooks, pump sheets and DataFrames.

The three `job` files are one workbook, as LibreOffice saves it: a hidden earlier revision, a survey with merged
headings, a formula and a hidden row, a pump table across the page, and a trace with a division by zero.
"""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import surge
from surge import CaseError
from surge.elements.links.profile import SURVEY
from surge.elements.links.pump_sheet import MakersCurve
from surge.tables import Columns
from surge.values import Column, Head, Time
from tests.case.samples import load

CURVE = MakersCurve.__metadata__[0]
TRACE = Columns(Column("time", Time), Column("head", Head))
PUMP = [[0, 58, 0], [0.02, 55, 0.525], [0.045, 47, 0.74]]
JOBS = [Path(__file__).parent / "files" / f"job.{suffix}" for suffix in ("xlsx", "xls", "ods")]


@pytest.mark.parametrize("file", JOBS, ids=lambda file: file.suffix)
def test_every_kind_of_workbook_reads_alike(table, file):
    assert table(file)["elevation"].tolist() == [98.25, 104.75, 121.5, 138.5]
    assert "not the hidden sheet 'Rev A'" in table.notes
    assert "hidden row 8" in table.notes
    assert table(file, sheet="Rev A")["elevation"][1] == 96
    assert table(file, CURVE).to_data() == PUMP
    with pytest.raises(CaseError, match="row 3: head: expected a number"):
        table(file, TRACE, sheet="Broken")


@pytest.mark.parametrize("file", JOBS, ids=lambda file: file.suffix)
def test_a_cut_workbook_is_refused(table, file):
    with pytest.raises(CaseError, match="damaged"):
        table(file.read_bytes()[:2000])


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 6, 5], ["=A2+9", "=B2", "=C2"], [20, 7, 6]],
        [[0, 6, 5], [9, 7, "=B3-1"], [20, 7, 6]],
        [[0, 6, 5], [20, 7, 6], ["=A3+9", "=B3", "=C3"]],
        [[0, 6, "=B2-1"], [9, 7, "=B3-1"]],
    ],
)
def test_a_formula_with_no_saved_value_is_refused(table, tmp_path, rows):
    book = openpyxl.Workbook()
    for row in (["Chainage", "Level", "Invert"], *rows):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(CaseError, match="formula with no saved value"):
        table(tmp_path / "a.xlsx")


def test_a_hidden_column_is_named(table, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Chainage", "Invert"], [0, 5], [9, 6]):
        book.active.append(row)
    book.active.column_dimensions["B"].hidden = True
    book.save(tmp_path / "a.xlsx")
    table(tmp_path / "a.xlsx")
    assert "hidden cells, under 'Invert'" in table.notes


@pytest.mark.parametrize(
    "text",
    [
        "Q (L/s),0,20,45\nH (m),58,55,47\nEff (%),-,52.5,74\n",
        "Pump 80-200,2900 rpm\nPoint,,1,2,3\nFlow,m3/h,0,72,162\nHead,m,58,55,47\nPower,kW,9,20,28\nη,%,,52.5,74\n",
        "Model,Q (m3/h),0,72,162\n,Q (L/s),0,20,45\nType A,H (m),58,55,47\n,Eff (%),0,52.5,74\n",
        "Flow,0,72,162,m3/h\nHead,58,55,47,m\nEfficiency,0,52.5,74,%\n",
        "Подача;Q;м³/ч;0;72;162\nНапор;H;м;58;55;47\nКПД;;%;0;52,5;74\n",
        "Подача Q, л/с;Напор Н, м;КПД, %\n0;58;0\n20;55;52,5\n45;47;74\n\n1. При 2900 об/мин\n",
        "Q (L/s),H (m),Eff (%)\n0,58,0\n20,55,0.525\n45,47,0.74\n",
    ],
)
def test_pump_sheets(table, text):
    assert table(text, CURVE).to_data() == PUMP
    assert ("read as 74 %" in table.notes) == ("0.74" in text) == bool(table.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Q (L/s),0,20,45\nH (m),58,,47\n", "column 3: the head is empty"),
        ("Q (L/s),0,20,45\nH (m),58,55,47\nH (m),48,45,37\n", "several columns that could be the head"),
        ("Q (L/s),H (m)\n0,58\n20,-9999\n45,47\n", "row 3: '-9999' stands for a missing head"),
    ],
)
def test_flawed_pump_sheets(table, text, words):
    with pytest.raises(CaseError, match=words):
        table(text, CURVE)


def test_a_table_across_the_page_in_unknown_words_is_read_by_order(table):
    assert table("Virtaama (l/s);0;20;45;60\nNostokorkeus (m);58;55;47;36\n", CURVE)["flow"][1] == 0.02
    assert "'Nostokorkeus (m)' is read as the head" in table.notes


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"Remark": ["a", None, "c"], "Invert (m)": [0, 20, 60], "Chainage (km)": [0, 1.5, 2]}),
        pd.DataFrame({"chainage": [0, 1500, 2000], "elevation": [0, 20, 60]}).set_index("chainage"),
        pd.DataFrame([[0, 0], [1500, 20], [2000, 60]]),
        pd.DataFrame([[0, 0], [1.5, 20], [2, 60]], columns=pd.MultiIndex.from_tuples([("Ch", "km"), ("Level", "m")])),
        pd.DataFrame({"Ch": [0, 9, 1500, 2000], "IL": pd.array([0, None, 20, 60], dtype="Int64")}),
    ],
)
def test_a_dataframe_is_a_table(tmp_path, frame):
    case = load(tmp_path)
    changed = case.with_changes({"links.main.profile": frame})
    changed.save(tmp_path / "saved.yaml")
    assert surge.load(tmp_path / "saved.yaml") == changed == case


def test_a_dataframe_serves_wherever_a_table_does(tmp_path):
    stroke = pd.DataFrame({"Time": pd.to_timedelta([0, 9], unit="s"), "Opening (%)": [100, 0]})
    changes = {
        "links.valve": {"opening": stroke, "characteristic": pd.DataFrame({"opening": [0, 1], "tau": [0, 1]})},
        "links.pump.curve": pd.DataFrame({"Q (L/s)": [0, 120, 150], "H (m)": [90, 72, 60]}),
        "scenarios.late": {"links.valve.opening": {"table": stroke, "trigger": "low"}},
        "triggers.low": {"node": "station", "pressure_below": 0},
    }
    case = load(tmp_path).with_changes(changes)
    stroke.iloc[0, 1] = 50
    assert case.links["valve"].opening.at(4.5) == case.scenario("late").links["valve"].opening.at(4.5) == 0.5
    assert surge.Case.from_json(case.to_json()) == case
    with pytest.raises(ValueError, match="the DataFrame, row 3: chainage must rise"):
        SURVEY.parse(pd.DataFrame({"chainage": [0, 9, 8], "elevation": [1, 2, 3]}))


@pytest.mark.parametrize(
    "headings",
    [("Chainage", "Invert A", "Invert B"), ("Distance A", "Distance B", "Invert")],
    ids=["level", "chainage"],
)
def test_an_ambiguous_sheet_is_not_skipped_for_a_clear_one(table, tmp_path, headings):
    book = openpyxl.Workbook()
    for row in (headings, (0, 10, 20), (500, 512, 25), (900, 915, 21)):
        book.active.append(row)
    clear = book.create_sheet("Branch")
    for row in (("Chainage", "Invert"), (0, 1), (100, 2)):
        clear.append(row)
    book.save(tmp_path / "survey.xlsx")
    with pytest.raises(CaseError, match="sheet 'Sheet', has several columns"):
        table(tmp_path / "survey.xlsx")
    assert table(tmp_path / "survey.xlsx", sheet="Branch")["elevation"].tolist() == [1, 2]
