"""A column that separates is said beside the verdict, and so is the limit that forbids it."""

import json

import pytest
import yaml

import surge
from surge.cli import main
from surge.report.chapters import governing, summary
from surge.report.chapters.system import system_of
from surge.report.figures.envelopes import _peak_in_words
from surge.results.wording import describe_check
from surge.solver import simulate
from surge.values.display import DisplayUnits
from tests.report.reading import rows_of, study_of, words_of
from tests.report.systems import pipe


def outlet(changes=None):
    """A valve shuts on about 1 m/s. The column parts in the short pipe behind it, which alone has no lower limit."""
    shut = {"from": 1, "to": 0, "start": 0.1, "duration": 0.02}
    nodes = {"n0": {"type": "reservoir", "head": 160, "elevation": 50}}
    nodes |= {name: {"elevation": 50} for name in [*(f"n{index}" for index in range(1, 11)), "behind"]}
    nodes["end"] = {"type": "reservoir", "head": 52, "elevation": 50}
    links = {f"p{i}": pipe(f"n{i}", f"n{i + 1}", 100, limits={"min_pressure": -5e4}) for i in range(10)}
    links["valve"] = {"type": "valve", "from": "n10", "to": "behind", "diameter": 0.3, "loss": 2000, "opening": shut}
    links["tail"] = pipe("behind", "end", 10)
    settings = {"duration": 0.5, "time_step": 0.005, "cavitation": "vapour"}
    return surge.Case(settings=settings, nodes=nodes, links=links).with_changes(changes or {})


@pytest.fixture(scope="module")
def study():
    return study_of(simulate(outlet()))


def test_the_summary_says_where_the_column_separates_though_no_limit_is_broken(study):
    text = words_of(summary.summary(study))
    assert all(check.passed for check in study.result.verdict.checks)
    assert "vapour pressure in “tail”. The largest cavity is" in text
    assert "No limit forbids separation there" in text
    assert "separation" not in words_of(summary.summary(study_of(simulate(outlet({"links.valve.opening": 1})))))


def test_a_pipe_that_separates_leads_the_table_and_its_label_says_that_it_has_no_limit(study):
    first = rows_of(governing.cases(study), "extremes_by_pipe")[0]
    assert (first["Pipe"], first["Separates"]) == ("tail", "Yes")
    section = study.sections[study.lead]
    label = _peak_in_words([section], section, int(section.along("pressure_min").argmin()), "min")
    assert label.endswith("in tail (no lower limit there)")


def test_short_pipework_is_not_counted_in_the_length_of_the_main(study):
    assert system_of(study).startswith("A main of 1000 m,")
    assert "The station pipework is 1 pipe, 10.0 m long." in system_of(study)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"links.tail.limits": {"min_pressure": "-1 bar"}}, "that pipe's `min_pressure` of -1.00 bar"),
        ({"limits.min_pressure": "-1 bar"}, "the case's `min_pressure` of -1.00 bar"),
        ({"limits.allow_separation": False}, "`allow_separation: false` forbids"),
    ],
)
def test_a_failure_names_the_limit_that_forbids_separation(changes, words):
    verdict = surge.check_limits(simulate(outlet(changes)))
    text = describe_check(verdict.worst, DisplayUnits())
    assert words in text
    assert "largest cavity" in text
    assert not any(key.startswith("_") for key in verdict.to_dict()["worst"])


@pytest.mark.parametrize(
    ("changes", "words"),
    [({}, "separates where no limit forbids it"), ({"limits.min_pressure": "-1 bar"}, "the case's `min_pressure`")],
)
def test_the_terminal_says_the_same(changes, words, tmp_path, capsys):
    file = tmp_path / "case.yaml"
    file.write_text(yaml.safe_dump(json.loads(outlet(changes).to_json())), encoding="utf-8")
    main(["run", str(file), "-o", str(tmp_path / "out"), "--no-report"])
    assert words in " ".join(capsys.readouterr().out.split())


def test_a_design_and_a_sizing_that_fail_say_the_same():
    vessel = {"type": "air_vessel", "at": "n5", "volume": 1, "gas_fraction": 0.5, "area": 1}
    case = outlet({"devices.vessel": vessel, "links.tail.limits": {"min_pressure": "-1 bar"}})
    designed = case.with_changes({"design": {"sizes": {"devices.vessel.volume": [1, 2]}}})
    with pytest.raises(surge.SurgeError, match=r"(?s)largest cavity.*that pipe's `min_pressure`.*only on the pipes"):
        surge.design(designed, workers=1)
    sized = case.with_changes({"sizing": {"minimise": "devices.vessel.volume", "between": [1, 2]}})
    with pytest.raises(surge.SurgeError, match=r"largest cavity.*that pipe's `min_pressure`"):
        surge.size(sized, workers=1)
