"""Edits by path change only their own text, and the file then reads as was intended."""

import difflib
import random
import re

import pytest

import surge
from surge.case.case import load_text
from surge.case.editing.case_text import CaseText
from surge.case.editing.references import remove, rename
from surge.case.reading.text_edits import ABSENT, YamlText, with_value
from surge.case.reading.yaml_reader import read_yaml
from surge.examples import example_files

EXAMPLES = {file.stem: file for file in example_files() if file.suffix == ".yaml"}
VALUES = ["7 m", 3, 0.25, 1e-07, True, None, "a: b # c", "010", "5", "two\nlines", "Насос", [[0, "1 m"]], {"x": {}}]
VALVES = """\
devices:   # sizes are assumed
  av1: &vent {type: air_valve, at: a, inflow_diameter: 2 in}
  av2: {<<: *vent, at: b}   # the summit
  av3: *vent
"""


def paths_in(data, path=()):
    steps = data if isinstance(data, dict) else range(len(data)) if isinstance(data, list) else ()
    for step in steps:
        yield (*path, step), data[step]
        yield from paths_in(data[step], (*path, step))


def comments(text):
    return re.findall(r"(?m)^#.*", text)


@pytest.mark.parametrize(
    ("before", "path", "value", "after"),
    [
        ("a:  1 km   # long\nb: 2\n", ("a",), "2 km", "a:  2 km   # long\nb: 2\n"),
        ("a: {l: 1,5 km, d: 2}\n", ("a", "l"), "2 km", "a: {l: 2 km, d: 2}\n"),
        ("a: {l: 1,5 km, d: 2}\n", ("a", "d"), ABSENT, "a: {l: 1,5 km}\n"),
        ("a:\n\tb: 1 # x\nc: 2", ("a", "d"), {"e": 1}, "a:\n\tb: 1 # x\n\td: {e: 1}\nc: 2"),
        ("a:  # x\n  b: 1\nc: 2\n", ("a", "b"), ABSENT, "a: {}  # x\nc: 2\n"),
        ("a: {}  # x\nc: 2\n", ("a", "b"), 1, "a:  # x\n  b: 1\nc: 2\n"),
        ("a:\nc: 2\n", ("a",), "x", "a: x\nc: 2\n"),
        ("a: |\n  one\n  two\n\nc: 2\n", ("a",), "x", "a: x\n\nc: 2\n"),
        ("a:\n  - [1, 2]\n  - [3, 4] # x\n", ("a", 0, 1), 5, "a:\n  - [1, 5]\n  - [3, 4] # x\n"),
        ("a:\n- x: 1\n  y: 2\n", ("a", 0, "x"), ABSENT, "a:\n- y: 2\n"),
        ("a: 1\n", ("b", "c", "d"), 1, "a: 1\n\nb:\n  c: {d: 1}\n"),
        ("é😀: 1\nb: 2\n", ("b",), 3, "é😀: 1\nb: 3\n"),
    ],
)
def test_an_edit_replaces_only_its_own_characters(before, path, value, after):
    assert YamlText(before).set(path, value).text == after


def test_a_value_under_an_anchor_changes_alone_or_with_its_copies():
    text, path = CaseText(VALVES), ("devices", "av1", "inflow_diameter")
    assert [place[1] for place in text.copies_of(path, "3 in")] == ["av2", "av3"]
    assert text.copies_of(("devices", "av2", "at"), "c") == []
    for name in ("av1", "av2", "av3"):
        path = ("devices", name, "inflow_diameter")
        assert text.set(path, "3 in", shared=True).text == VALVES.replace("2 in", "3 in")
        sizes = {each: keys["inflow_diameter"] for each, keys in text.set(path, "3 in").data["devices"].items()}
        assert sizes == {"av1": "2 in", "av2": "2 in", "av3": "2 in", name: "3 in"}


def test_the_copies_outlive_their_anchor():
    edited = remove(CaseText(VALVES), ("devices", "av1"))
    assert "  av2: {type: air_valve, inflow_diameter: 2 in, at: b}   # the summit\n" in edited.text
    assert list(edited.data["devices"]) == ["av2", "av3"]


@pytest.mark.parametrize(
    ("before", "path", "value", "after"),
    [
        ("Settings: {Wave Speed: 1}\n", ("settings", "wave_speed"), 2, "Settings: {Wave Speed: 2}\n"),
        ("fluid: oil\n", ("fluid", "name"), "water", "fluid: water\n"),
        ("fluid: oil\n", ("fluid", "temperature"), 5, "fluid:\n  name: oil\n  temperature: 5\n"),
        ("routes: {A: a.csv}\n", ("routes", "A", "survey"), "b.csv", "routes: {A: b.csv}\n"),
        ("route: {file: a.xlsx}\n", ("route", "survey", "sheet"), "B", "route: {file: a.xlsx, sheet: B}\n"),
        (
            "events: {e: {links.p.trip: 1}}\n",
            ("events", "e", "links", "p", "trip"),
            2,
            "events: {e: {links.p.trip: 2}}\n",
        ),
        (
            "events: {e: {title: a}}\n",
            ("events", "e", "links", "p", "trip"),
            2,
            "events: {e: {title: a, links.p.trip: 2}}\n",
        ),
    ],
)
def test_a_path_finds_its_key_however_it_is_written(before, path, value, after):
    assert CaseText(before).set(path, value).text == after


@pytest.mark.parametrize("name", EXAMPLES)
def test_random_edits_of_every_example(name):
    chance, original = random.Random(name), EXAMPLES[name].read_text(encoding="utf-8")
    text = YamlText(original)
    for _ in range(25):
        path, old = chance.choice(list(paths_in(text.data)))
        value = chance.choice([*VALUES, ABSENT, ABSENT, ABSENT] if len(path) > 1 else VALUES)
        if isinstance(old, dict) and chance.random() < 0.6:
            path = (*path, chance.choice(["new", "new key", "a:b"]))
        edited = text.set(path, value)
        assert read_yaml(edited.text, name).data == with_value(text.data, path, value)
        assert comments(edited.text) == comments(original)
        if "&" not in text.text and not isinstance(old, dict | list) and value is not ABSENT and len(path) > 1:
            changes = difflib.ndiff(text.text.splitlines(), edited.text.splitlines())
            assert sum(line.startswith("- ") for line in changes) <= 1
        text = edited


@pytest.mark.parametrize("name", EXAMPLES)
def test_random_edits_by_standard_path(name):
    chance, text = random.Random(name), CaseText(EXAMPLES[name].read_text(encoding="utf-8"))
    leaves = [path for path, value in paths_in(text.data) if not isinstance(value, dict | list)]
    for path in chance.sample(leaves, 10):
        edited = text.set(path, "9 m")
        assert CaseText(edited.text).data == with_value(text.data, path, "9 m")
        text = edited


@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "network"])
def test_references_follow_a_rename(name):
    file, chance = EXAMPLES[name], random.Random(name)
    original = file.read_text(encoding="utf-8")
    text = CaseText(original)
    named = []
    for section in ("nodes", "links", "devices", "routes", "triggers", "events"):
        entries = list(text.data.get(section) or {})
        named += [(section, each) for each in chance.sample(entries, min(3, len(entries)))]
    for section, old in named:
        text = rename(text, (section, old), f"{old}_zz")
    assert text.text.count("_zz") >= len(named)
    assert text.text.count("\n") == original.count("\n")
    renamed, case = load_text(text.text, file), surge.load(file)
    assert renamed.to_json().replace("_zz", "") == case.to_json()


def test_a_rename_keeps_the_anchor_of_an_event():
    text = "links: {p1: {}}\nevents:\n  a: &a {links.p1.trip: 1 s}\n  b: {<<: *a, title: B}\n"
    text += "  c: {<<: *a, links.p1.trip: 2 s}\n"
    assert rename(CaseText(text), ("links", "p1"), "duty").text == text.replace("p1", "duty")


def test_a_removed_device_leaves_the_design_and_the_load_cases():
    file = EXAMPLES["sewage"]
    text = CaseText(file.read_text(encoding="utf-8")).set(("events", "stop", "devices", "vessel", "volume"), "9 m3")
    text = text.set(("events", "blocked", "each_fails"), ["av1", "vessel"])
    case = load_text(remove(text, ("devices", "vessel")).text, file)
    assert "vessel" not in case.with_changes({"report": None}).to_json()


def test_a_rename_may_not_slip_out_of_a_wildcard():
    text = CaseText("nodes: {B1: {}, B2: {}}\nevents: {e: {nodes.B*.demand: 0}}\n")
    assert "B3: {}" in rename(text, ("nodes", "B1"), "B3").text
    for name, words in (("hydrant", "wildcard 'B"), ("B2", "already")):
        with pytest.raises(surge.CaseError, match=words):
            rename(text, ("nodes", "B1"), name)
