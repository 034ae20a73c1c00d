"""Files as people save them, and files that are wrong."""

import importlib.util

import pytest

from surge.case.epanet import read_network, toolkit
from surge.case.epanet.cleaning import clean
from surge.errors import CaseError
from tests.epanet.networks import LINE, PUMPED, imported, inp, write


def renamed(name: str) -> str:
    return inp(LINE).replace("\nA ", f"\n{name} ").replace(" A ", f" {name} ")


def refusal(folder, content: str | bytes):
    path = folder / "network.inp"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    with pytest.raises(CaseError) as caught:
        read_network(path)
    assert {fault.file for fault in caught.value.faults} == {str(path)}
    return caught.value.faults


@pytest.mark.parametrize(
    ("name", "saved_as", "declared"),
    [
        ("Estação", "cp1252", None),
        ("Estação", "utf-16", None),
        ("Estação", "utf-8-sig", None),
        ("Водонапорная_башня_на_холме", "cp1251", "cp1251"),  # 27 bytes, which grow to 51 in UTF-8
    ],
)
def test_ids_survive_any_encoding(tmp_path, name, saved_as, declared):
    network = read_network(write(tmp_path, renamed(name), saved_as), 0, declared)
    assert network.data["nodes"][name] == {"type": "junction", "elevation": 10}
    assert network.data["links"]["P1"]["to"] == name
    assert any("`encoding`" in note for note in network.notes) == (saved_as == "cp1252")


def test_a_stray_byte_is_harmless_only_in_a_comment(tmp_path):
    content = renamed("Estação").encode()
    path = tmp_path / "commented.inp"
    path.write_bytes(b"; caf\xe9\n" + content)
    assert "Estação" in read_network(path).data["nodes"]
    path.write_bytes(b"[TITLE]\ncaf\xe9\n" + content)
    assert "its title has a byte that is not UTF-8" in read_network(path).notes[0]
    (fault,) = refusal(tmp_path, content.replace(b"P2", b"P\xe9"))
    assert (fault.line, "not UTF-8" in fault.message) == (8, True)


def test_odd_ids_in_an_odd_folder(tmp_path):
    names = ["nan", "INF", "0x10", "1e999", "~0~", "010", "x" * 60, "two words"]
    typed = [f'"{name}"' if " " in name else name for name in names]
    folder = tmp_path / "São João"
    folder.mkdir()
    junctions = "\n".join(f"{name} {index} 1" for index, name in enumerate(typed))
    pipes = "\n".join(f"{name} R {name} 100 100 100" for name in typed)
    data = imported(folder, LINE, junctions=junctions, pipes=pipes).data
    assert [data["nodes"][name]["elevation"] for name in names] == list(range(len(names)))
    assert [data["links"][name]["to"] for name in names] == names


def test_layout_does_not_matter(tmp_path):
    plain = imported(tmp_path, LINE)
    text = inp(LINE).replace("[PIPES]", " [pipes] ; " + "é" * 2000).replace(" 200 ", "\t200\u00a0 ").replace("\n", "\r")
    assert read_network(write(tmp_path, text + "\x00\x1a")) == plain


def test_a_file_cannot_make_the_toolkit_write_elsewhere(tmp_path):
    options = f"Units LPS\nHydraulics SAVE {tmp_path / 'flows'}\nQuality Trace Nowhere"
    network = imported(tmp_path, LINE, options=options, report=f"File {tmp_path / 'report'}")
    assert list(network.data["links"]) == ["P1", "P2"]
    assert [path.name for path in tmp_path.iterdir()] == ["network.inp"]


def test_each_complaint_has_its_line_and_id(tmp_path):
    pipes = "P1 R Estação 1000 200 120\n\n; a comment\nP2 A B 1,5 150 110\nP3 A B nan 150 110\nP4 A B −5 150 110"
    faults = refusal(tmp_path, inp(LINE, pipes=pipes, rules="RULE 1\nIF TANK T LEVEL ABOVE 1", pipe="P5"))
    assert [fault.line for fault in faults] == [7, 10, 11, 12, 17, 18]
    expected = ["undefined node Estação", "decimal point", "value nan", "value −5", "undefined node", "[PIPE]"]
    for fault, words in zip(faults, expected, strict=True):
        assert words in fault.message
    assert "P2" in faults[1].message


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (inp(LINE, junctions="A 10 0\nB 5 20\nÎlot 0 0"), 4, "unconnected node with ID: Îlot"),
        (inp(PUMPED, curves="C 10 50\nC 20 60"), 9, "invalid head curve for pump Pump"),
        (inp(LINE, pipes="P1 R A 1000 200 120\nP2 A"), 8, "P2: the row is cut short"),
        (inp(LINE, junctions="A 10 0\nB 5 20\nR 0 0", reservoirs=""), None, "no tanks or reservoirs"),
    ],
)
def test_faults_of_the_whole_network(tmp_path, text, line, words):
    (fault,) = refusal(tmp_path, text)
    assert fault.line == line
    assert words in fault.message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("\n<!DOCTYPE html>\n<html><pre>\n" + inp(LINE), "HTML page"),
        (b"\x06\x09<EPANET2>\x03\x00\x00", "binary .net"),
        (b"PK\x03\x04\x00\x00", "archive"),
        ("[JUNCTIONS]\nJ 1 2\n[CONDUITS]\n", "SWMM"),
        (bytes(range(256)), "binary"),
        ("", "not an EPANET .inp file"),
        ("*Heading\n*Node\n1, 0, 0\n", "not an EPANET .inp file"),
    ],
)
def test_other_kinds_of_file_are_named(tmp_path, content, words):
    assert words in refusal(tmp_path, content)[0].message


def test_what_epanet_makes_up_is_noted():
    text = inp(LINE, pipes="P1 R A 1000", options="", patterns="Day" + " 1" * 48)
    notes = clean(text, "network.inp").notes
    assert [note.partition(":")[0] for note in notes[:2]] == ["line 7", "line 11"]
    assert "defaults" in notes[0] and "first 40" in notes[1] and "GPM" in notes[2]


def test_a_toolkit_that_dies_gives_a_message(tmp_path, monkeypatch):
    dying = tmp_path / "dying.py"
    dying.write_text("import os\nos._exit(139)", encoding="ascii")
    monkeypatch.setattr(toolkit.worker, "__file__", str(dying))
    assert "stopped on this file (exit status 139)" in refusal(tmp_path, inp(LINE))[0].message


def test_a_missing_toolkit_says_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert "pip install epanet-plus" in refusal(tmp_path, inp(LINE))[0].message


def test_an_hour_past_the_limit_is_refused(tmp_path):
    with pytest.raises(CaseError, match="network.hour: must be from 0 to 8784"):
        imported(tmp_path, LINE, hour=1e6)
