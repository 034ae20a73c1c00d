"""A sizing and a sweep that lie in the report's folder."""

import json
import shutil

import pytest

import surge
from surge.cli import main
from surge.report import write_report
from surge.report.chapters import side_studies
from tests.report import systems
from tests.report.reading import study_of, text_of, words_of

VESSEL = {"type": "air_vessel", "at": "end", "volume": 3, "gas_fraction": 0.5, "area": 1}


def case():
    changes = {"title": "Main", "devices": {"vessel": VESSEL}, "limits": {"max_pressure": "12 bar"}}
    return systems.main_case().with_changes(changes | {"settings.duration": 40})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("side")
    case().save(folder / "case.yaml")
    for command in (
        ["size", "--minimise", "devices.vessel.volume", "--between", "0.2m3", "5m3"],
        ["sweep", "--vary", "devices.vessel.volume=0.2,3,4"],
    ):
        assert main([*command, str(folder / "case.yaml"), "-o", str(folder), "--workers", "1"]) == 0
    return folder


def said(folder, **changes):
    study = study_of(surge.simulate(case().with_changes(changes)), folder=folder)
    return words_of([*side_studies.sizing(study), *side_studies.sweep(study)])


def test_both_are_reported_with_their_charts(folder, tmp_path):
    html = text_of(write_report({"base": surge.simulate(case())}, tmp_path, source=folder, docx=True))
    (least,) = json.loads(text_of(folder / "sizing.json"))["values"].values()
    assert f"is {least:g} m³. The rest of this report is for 3 m³." in html
    assert "The limits are met in 2 runs. A limit is broken in 1 run." in html
    assert "inputs that differ" not in html
    assert {"sizing", "sweep_envelopes"} <= {file.stem for file in (tmp_path / "figures").iterdir()}


def test_one_made_with_other_inputs_says_so_and_one_of_another_case_is_left_out(folder):
    assert said(folder, **{"links.main.length": 1200}).count("inputs that differ") == 2
    assert said(folder, title="Another main") == ""


def test_a_damaged_file_does_not_cost_the_report(folder, tmp_path):
    shutil.copytree(folder, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
    for name in ("sizing.json", "sweep.nc"):
        (tmp_path / name).write_text("[1", encoding="utf-8")
    assert said(tmp_path).count("is left out") == 2
