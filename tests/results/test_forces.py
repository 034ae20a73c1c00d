"""Forces on legs and bends, against the momentum equation worked by hand."""

import math
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

import surge
from surge.cli import main
from surge.results import warnings_of
from surge.results.forces import forces_of, governing_forces
from surge.solver import Resolution, Run
from tests.results.slam import DENSITY, FLOW, GRAVITY, JUMP, STEADY, VELOCITY, slam, stop_of, write_slam

AREA = math.pi / 4 * 0.4**2


def leg(start, end, pipe="lower"):
    return {"type": "leg", "pipe": pipe, "between": [start, end]}


def run(supports, *changes):
    case = surge.Case(**slam(supports=supports))
    for change in changes:
        case = case.with_changes(change)
    return surge.simulate(case)


def kinds(result):
    return {warning["kind"] for warning in warnings_of(result)}


@pytest.mark.parametrize("step", [0.005, None])
def test_a_leg_feels_the_part_of_a_front_that_lies_in_it(step):
    """A stop in 0.2 s makes a front 200 m long. It is doubled where the lake reflects it."""
    supports = {"short": leg(233, 251), "long": leg(100, 400), "first": leg(0, 20, "upper")}
    result = run(supports, stop_of(duration=0.2), {"settings": {"time_step": step, "duration": 2.4}})
    forces = forces_of(result)
    assert forces["short"]["max"] == approx(JUMP * AREA * 18 / 200, rel=1e-6)
    assert forces["long"]["max"] == approx(JUMP * AREA, rel=1e-6)
    assert forces["first"]["max"] == approx(2 * JUMP * AREA * 20 / 200, rel=1e-6)
    assert [force["steady"] for force in forces.values()] == [0, 0, 0]
    assert "force" not in kinds(result)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_load_case_with_the_largest_force_governs_whatever_its_sign_and_its_place_in_the_list(sign):
    """The run ends before the front is reflected, so each load case has a force of one sign: ρ a ΔQ."""
    results = {}
    for name, fraction in (("small", 0.2 * sign), ("large", 0.8 * sign), ("opposite", -0.5 * sign)):
        outflow = {"from": FLOW, "to": (1 - fraction) * FLOW, "start": 1, "duration": 0.1}
        results[name] = run({"leg": leg(100, 400)}, {"nodes.end.outflow": outflow, "settings.duration": 1.8})
    for order in permutations(results):
        force = governing_forces({name: results[name] for name in order})["leg"]
        assert (force["scenario"], force["largest"]) == ("large", approx(0.8 * JUMP * AREA, rel=1e-6))


def test_friction_and_slope_leave_a_leg_in_balance_and_its_impulse_is_the_momentum_lost():
    """The leg spans a device, so it lies in two segments. In the end, half of the flow is left."""
    changes = {
        "links.lower.friction_factor": 0.5,
        "links.upper.friction_factor": 0.5,
        "nodes.end": {"elevation": 35, "outflow": {"from": FLOW, "to": FLOW / 2, "start": 1, "duration": 1}},
        "devices.hole": {"type": "leak", "at": {"pipe": "lower", "chainage": 200}, "diameter": "1 mm", "opening": 0},
        "settings": {"duration": 60, "time_step": 0.01},
    }
    force = run({"leg": leg(73, 391)}, changes)["force"].sel(support="leg")
    assert abs(force.sel(time=slice(0, 1))).max() < 1e-3
    assert float(force.sum()) * 0.01 == approx(DENSITY * FLOW / 2 * 318, rel=5e-3)


def test_a_rigid_spool_feels_the_deceleration_of_its_water():
    changes = {"links.lower.length": 3, "settings.duration": 8}
    result = run({"spool": {"type": "leg", "pipe": "lower"}}, stop_of(duration=5), changes)
    assert result["reaches"].sel(pipe="lower") == 0
    assert float(result["force"].sel(time=slice(2, 5)).median()) == approx(DENSITY * 3 * FLOW / 5, rel=0.02)


def test_a_leg_in_a_short_pipe_is_followed_through_the_substeps():
    """The flow stops in half of an outer step, which would show half the force."""
    changes = {"links.lower.length": 4, "links.upper.length": 20000, "settings": {"time_step": None, "duration": 300}}
    case = (
        surge.Case(**slam(supports={"spool": leg(0.5, 3.5)})).with_changes(stop_of(duration=0.05)).with_changes(changes)
    )
    done = Run(case.with_changes({"settings.duration": 3}), Resolution(time_step=0.1, short_pipes=frozenset({1})))
    assert done.grid.substeps > 1
    assert forces_of(done.result)["spool"]["max"] == approx(DENSITY * 3 * FLOW / 0.05, rel=0.05)


def test_a_leg_too_short_for_the_grid_is_warned_of():
    result = run({"stub": leg(210, 220)})
    assert "force" in kinds(result) and forces_of(result)["stub"]["max"] < 0.5 * JUMP * AREA
    finer = run({"stub": leg(210, 220)}, {"settings.time_step": 0.004})
    assert "force" not in kinds(finer) and forces_of(finer)["stub"]["max"] == approx(JUMP * AREA, rel=0.01)


@pytest.mark.parametrize("at", ["middle", {"pipe": "lower", "chainage": 120}])
def test_a_bend_takes_the_pressure_and_the_momentum(at):
    raised = {f"nodes.{name}.elevation": 20 for name in ("lake", "middle", "end")}
    force = forces_of(run({"block": {"type": "bend", "at": at, "angle": "45 deg"}}, raised))["block"]
    pressure, turning = STEADY - DENSITY * GRAVITY * 20, 2 * math.sin(math.radians(22.5))
    assert force["steady"] == approx(turning * (pressure * AREA + DENSITY * FLOW * VELOCITY))
    assert (force["min"], force["max"]) == approx([turning * (pressure + x) * AREA for x in (-JUMP, JUMP)])


def test_bends_are_found_in_plan_in_section_and_at_a_joint():
    """East, a 3° kink, then north; north-west after the joint, and there up a slope of 1 in 4."""
    head = ["chainage", "elevation", "easting", "northing"]
    kink, half = 150 * np.array([math.cos(math.radians(3)), math.sin(math.radians(3))]), math.sqrt(0.5)
    east, north = 150 + kink[0], kink[1] + 200
    upper = [head, [0, 0, 0, 0], [150, 0, 150, 0], [300, 0, east, kink[1]], [500, 0, east, north]]
    lower = [head, *([at, z, east - at * half, north + at * half] for at, z in ((0, 0), (400, 0), (500, 25)))]
    changes = {"links.upper.profile": upper, "links.lower.profile": lower, "nodes.end.elevation": 25}
    case = surge.Case(**slam()).with_changes(changes | {"supports.route": {"type": "surveyed_bends", "legs": True}})
    forces = forces_of(surge.simulate(case))
    bends = [(x["pipe"], x["chainage"], math.degrees(x["angle"])) for x in forces.values() if x["type"] == "bend"]
    slope = math.degrees(math.atan(0.25))
    assert bends == [("upper", 300, approx(87)), ("upper", 500, approx(45)), ("lower", 400, approx(slope))]
    legs = [(x["chainage"], x["end_chainage"]) for x in forces.values() if x["type"] == "leg"]
    assert legs == [(0, 300), (300, 500), (0, 400), (400, 500)]
    assert forces["route B2"]["max"] == approx(2 * math.sin(math.radians(22.5)) * (STEADY + JUMP) * AREA)


@pytest.mark.parametrize(
    ("support", "message"),
    [
        (leg(0, 600), "past the end of 'lower'"),
        (leg(30, 20), "less than the second"),
        (leg(0, 5, "lowr"), "did you mean 'lower'"),
        ({"type": "bend", "at": "middle", "angle": 45}, "write '45 deg'"),
        ({"type": "bend", "at": "midle", "angle": 1}, "no node 'midle'"),
        ({"type": "surveyed_bends"}, "'easting' and 'northing'"),
    ],
)
def test_a_support_that_is_nowhere_is_refused(support, message):
    with pytest.raises(surge.CaseError, match=message):
        surge.Case(**slam(supports={"one": support}))


def test_two_survey_points_close_together_make_no_bend():
    rows = [[at, level, 0.8 * at, 0.6 * at] for at, level in ((0, 0), (200, 0), (200.3, 0.04), (500, 0))]
    changes = {"links.upper.profile": [["chainage", "elevation", "easting", "northing"], *rows]}
    result = surge.simulate(surge.Case(**slam()).with_changes(changes | {"supports.all.type": "surveyed_bends"}))
    assert "force" not in result and "no_effect" in kinds(result)


def test_histories_are_saved_as_two_columns_with_their_peaks(tmp_path):
    settings = slam()["settings"] | {"output_step": 1.0}
    file = write_slam(tmp_path, supports={"a/b": leg(100, 300)}, settings=settings)
    assert main(["run", file, "-o", str(tmp_path / "out"), "--no-report"]) == 0
    assert main(["report", str(tmp_path / "out"), "--forces", "--units", "US"]) == 0
    (saved,) = (tmp_path / "out" / "forces").iterdir()
    times, pounds = np.loadtxt(saved).T
    assert "lbf" in saved.name and (np.diff(times) > 0).all()
    assert pounds.max() == approx(JUMP * AREA / 4.448222, rel=1e-5)
