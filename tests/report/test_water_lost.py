"""The report of a break-pressure tank says when it drains or spills, and what a burst discharges."""

import math
import re

import numpy as np
import pytest
from pytest import approx

import surge
from surge.report.chapters import criteria, schedule, summary
from surge.report.chapters.relied_on import summary_of_protection
from surge.report.chapters.water_lost import bursts_of, draining_of, spills_of
from surge.results.record import case_of
from surge.results.wording import describe_band
from surge.values.display import DisplayUnits
from tests.report.reading import rows_of, study_of, words_of
from tests.report.systems import pipe

FLOW, AREA = 0.04, 0.5
AT_ONCE = {"start": 1, "duration": 0}


def burst(diameter):
    hole = {"type": "leak", "at": {"pipe": "lower", "chainage": 10}, "diameter": diameter}
    return {"class": "emergency", "devices.hole": hole | {"opening": {"from": 0, "to": 1, "start": 1, "duration": 2}}}


@pytest.fixture(scope="module")
def results():
    """The tank holds 1 m of water, has 0.5 m of freeboard, and is fed with the flow that the town draws."""
    inlet = {"type": "control_valve", "controls": "flow", "set_flow": FLOW, "diameter": 0.15, "loss": 5}
    case = surge.Case(
        settings={"duration": 25, "time_step": 0.005},
        nodes={
            "source": {"type": "reservoir", "head": 160, "elevation": 155},
            "inlet": {"elevation": 100},
            "break": {"elevation": 100},
            "town": {"elevation": 90, "outflow": FLOW},
        },
        links={
            "upper": pipe("source", "inlet", 100),
            "float": inlet | {"from": "inlet", "to": "break"},
            "lower": pipe("break", "town", 20),
        },
        devices={"tank": {"type": "surge_tank", "at": "break", "area": AREA, "level": 101, "top": 101.5}},
        limits={"max_pressure": "40 bar", "emergency": {"allow_draining": True}},
        events={
            "no_draw": {"nodes.town.outflow": {"from": FLOW, "to": 0, "start": 1, "duration": 4}},
            "no_feed": {"class": "emergency", "links.float.fails": {"to": "shut"} | AT_ONCE},
            "small": burst("20 mm"),
            "large": burst("40 mm"),
        },
    )
    return surge.run_scenarios(case, workers=1)


@pytest.fixture(scope="module")
def study(results):
    return study_of(**results)


def figures(pattern, text):
    return [float(each) for each in re.search(pattern, text).groups()]


def test_the_time_to_drain_is_given_though_the_tank_may_drain(study):
    (time,) = figures(r"^“tank” drains after (\S+) s in load case 2\.$", draining_of(study))
    assert time == approx(1 + AREA * 1.0 / FLOW, abs=0.1)


def test_a_spill_has_its_time_and_the_flow_for_the_overflow(study):
    time, flow = figures(r"spills after (\S+) s in load case 1\. .* top is (\S+) L/s", spills_of(study))
    assert time == approx(1 + 4 / 2 + AREA * 0.5 / FLOW, abs=0.1)
    assert flow == approx(1000 * FLOW, rel=0.05)


def test_a_burst_has_the_flow_of_its_worst_load_case(study):
    (flow,) = figures(r"“hole” discharges up to (\S+) L/s in load case 4\.", bursts_of(study))
    assert flow == approx(1000 * 0.6 * math.pi / 4 * 0.04**2 * math.sqrt(2 * 9.81 * (101 - 95)), rel=0.02)


def test_page_one_has_them_with_the_size_and_the_place_of_the_burst(study, results):
    text = words_of(summary.summary(study))
    assert all(part(study) in text for part in (bursts_of, draining_of, spills_of))
    assert "with the leak “hole” of 40.0 mm at 10.0 m along “lower”" in text
    quiet = study_of(results["small"])
    assert not draining_of(quiet) and not spills_of(quiet)


def test_a_volume_that_depends_on_the_length_of_the_run_says_so(study):
    tank = rows_of(schedule.schedule(study), "schedule")[0]
    assert re.search(r"Volume discharged: \S+ m³, and still flowing when the run ends \[1\]", tank["Worst duty"])


def test_the_criteria_say_where_a_tank_must_not_drain(study):
    assert "No tank or vessel may drain (load case 1). An open tank may" in words_of(criteria.criteria(study))


def test_the_static_level_below_the_tank_is_its_top(study):
    section = study.sections[study.lead]
    assert np.unique(section.static_head).tolist() == [101.5, 160.0]
    assert section.static_head[-1] == 101.5


def test_the_summary_gives_each_size_of_air_valve_once(results):
    vents = {}
    for name, chainage, size in (("a", 20, "80 mm"), ("b", 40, "50 mm"), ("c", 60, "80 mm")):
        at = {"pipe": "upper", "chainage": chainage}
        vents[name] = {"type": "air_valve", "at": at, "inflow_diameter": size, "outflow_diameter": "5 mm"}
    case = case_of(results["small"]).with_changes({"devices": vents, "settings.duration": 2})
    lines = summary_of_protection(study_of(surge.simulate(case)))
    assert lines[1].startswith("2 air valves, each with 80 mm inlet and 5 mm outlet: “a” at")
    assert lines[2].startswith("Air valve: “b”, with 50 mm inlet")


def test_a_band_too_narrow_to_show_is_one_figure():
    band = {"max_pressure": [914_000.0, 914_100.0], "grids": 3}
    assert describe_band(band, DisplayUnits()) == "The highest pressure is 9.14 bar, by 3 grids."
