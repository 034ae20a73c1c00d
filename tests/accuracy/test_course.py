"""A run that moves from grid to grid: what it keeps on the way, when it ends, and what it stores."""

import math

import numpy as np
import pytest
from pytest import approx

import surge
from surge.accuracy import constants, work_bound
from surge.accuracy.analysis import Analysis
from surge.accuracy.work import Work
from surge.results.record import ERROR_SOURCES, errors_of
from surge.solver import Resolution, Setup, plan
from surge.solver.output.stage import end_stage
from surge.solver.pockets.records import PipeCavity
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.moving import SavedState, move
from tests.accuracy.test_duration import DATUM, PERIOD, SWING, swinging
from tests.accuracy.test_shutting import decelerating_riser
from tests.solver.lines import AREA, GRAVITY, head_at, joint, pipe, stopped, system, tank, valve, warned
from tests.solver.test_large_cavities import over_a_crest


def on_grid(setup, step, start):
    resolution = Resolution(time_step=step)
    return Transient(*setup.lay_out(setup.layout.grid(resolution), resolution), start)


def heads_after_a_move(case, first_step, second_step, at=3.0, end=8.0):
    setup = Setup(case)
    first = on_grid(setup, first_step, 0.0)
    first.run(None, first.step_at(at))
    saved = SavedState(first, end_stage(first).memory)
    second = on_grid(setup, second_step, first.now)
    move(saved, second)
    second.run(None, second.step_at(end))
    return setup.system.nodes["head"][1:].copy()


@pytest.mark.parametrize("friction", ["steady", "quasi_steady", "unsteady"])
@pytest.mark.parametrize(("second_step", "tolerance"), [(0.01, 0.02), (0.0025, 0.1), (0.04, 0.3)])
def test_a_run_goes_on_from_another_grid_as_if_it_had_not_moved(friction, second_step, tolerance):
    vessel = {"type": "air_vessel", "at": "end", "volume": 4, "gas_fraction": 0.5, "area": 1}
    case = stopped(closing_time=4, main={"roughness": 1e-3}, duration=8, friction=friction)
    case = case.with_changes({"devices.vessel": vessel})
    unmoved = surge.solver.simulate(case)["head"].values
    assert np.ptp(unmoved[:, 1]) > 10
    assert heads_after_a_move(case, 0.01, second_step) == approx(unmoved[-1], abs=tolerance)


def test_a_steady_flow_stays_steady_on_another_grid():
    case = stopped(main={"roughness": 1e-3}, duration=8, friction="quasi_steady").with_changes(
        {"nodes.end.outflow": AREA}
    )
    assert heads_after_a_move(case, 0.01, 0.05) == approx(surge.solver.simulate(case)["head"].values[0], abs=1e-6)


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_two_cavities_that_fall_on_the_same_points_of_a_coarser_grid_go_on_as_one(cavitation):
    """They keep their volume, and each point keeps its vapour head."""
    setup = Setup(over_a_crest(False, 60, cavitation=cavitation))
    fine = on_grid(setup, 0.005, 0.0)
    fine.run(None, fine.step_at(35))
    saved = SavedState(fine, end_stage(fine).memory)
    cavities = saved.records[PipeCavity]
    cavities["is_open"] = False
    for number, chainage in enumerate([200, 212]):
        cavities[["is_open", "chainage", "before", "after", "laid_for"]][number] = True, chainage, 0, 9, -1
    cavities["flow_before"] = cavities["flow_after"] = 0

    coarse = on_grid(setup, 0.04, fine.now)
    vapour_heads = coarse.mesh.arrays["vapour"].copy()
    move(saved, coarse)
    coarse.run(None, 1)
    assert coarse.mesh.arrays["vapour"] == approx(vapour_heads)
    assert np.isfinite(end_stage(coarse).envelopes.head_min).all()
    (joined,) = coarse.pockets.cavities[coarse.pockets.cavities["is_open"]]
    assert joined["before"] + joined["after"] == approx(18, abs=0.5)


def filling(**changes):
    """0.3 m/s fills the last 300 m of a main, and its air leaves through a wide valve after about 1,000 s."""
    nodes = {"lake": tank(400), "start": joint(), "end": joint(15)}
    profile = [[0, 0], [700, 13], [1000, 15]]
    links = {
        "fill": valve("lake", "start", loss=2 * GRAVITY * 386 / 0.3**2, opening={"from": 0, "to": 1, "duration": 10}),
        "main": pipe("start", "end", friction_factor=0.02, profile=profile),
    }
    vent = {"type": "air_valve", "at": "end", "inflow_diameter": 0.1, "outflow_diameter": 0.1, "initial_level": 13}
    return system(nodes, links, None, None, {"devices": {"vent": vent}}).with_changes(changes)


def test_a_filling_takes_long_steps_and_goes_back_for_its_slam():
    result = surge.simulate(filling())
    closed = float(result["event_time"][result["event_kind"].values == "closed"][0])
    assert closed == approx(300 / 0.3, rel=0.02)
    first_pulse = result["head"].sel(node="end", time=slice(closed, closed + 1.9))
    assert float(first_pulse.max()) - 15 == approx(1000 * 0.3 / GRAVITY, rel=0.05)
    periods = errors_of(result)["periods"]
    (at_slam,) = (step for start, end, step, _ in periods if start < closed <= end)
    assert max(step for _, _, step, _ in periods) > 4 * at_slam


def test_the_bound_on_work_ends_a_run_with_a_doubt(monkeypatch):
    monkeypatch.setattr(constants, "BOUND_SECONDS", 0.05)
    case = filling(**{"limits.max_pressure": 9e6})
    assert Analysis(case).work.spent < work_bound(plan(case))
    result = surge.simulate(case)
    assert "duration" in warned(result) and surge.check_limits(result).status == "unproven"


def test_a_long_swing_keeps_its_amplitude_and_an_output_step_its_times():
    outflow = [[0, 0.5 * AREA], [1, 0.5 * AREA], [21, 0]]
    result = surge.simulate(swinging(40 * PERIOD, outflow, output_step=0.5))
    assert len(errors_of(result)["periods"]) > 1
    assert result["time"].values[:-1] == approx(0.5 * np.arange(result.sizes["time"] - 1))
    times = result["time"].values[-400:]
    amplitude = SWING * np.sinc(20 / PERIOD)
    expected = DATUM + 4 + amplitude * np.sin(2 * math.pi * (times - 11) / PERIOD)
    assert np.ptp(result["level"].values[-400:, 0]) == approx(np.ptp(expected), rel=0.03)


def test_the_histories_show_the_peak_of_a_slam_in_sub_steps():
    result = surge.simulate(decelerating_riser(0.3, length=7, **{"links.main.length": 48_000}))
    assert result.attrs["inner_step"] < result.attrs["time_step"]
    assert head_at(result, "joint 0").max() == approx(float(result["head_max"].max()), abs=1e-9)
    assert (np.diff(result["time"]) > 0).all()


def test_the_contributions_add_up_to_the_band_of_each_check():
    limits = {"max_pressure": "16.5 bar", "min_pressure": "-0.5 bar", "max_pressure_range": "30 bar"}
    result = surge.simulate(decelerating_riser(0.3, limits=limits))
    stored = {(row["limit"], row["key"]): row["numerical"] for row in errors_of(result)["checks"]}
    for check in surge.check_limits(result).checks:
        assert sum(stored[check.identity].values()) == approx(check.band)
        assert stored[check.identity].keys() <= ERROR_SOURCES.keys()
    assert "peak" in stored["max_pressure", 16.5e5]


def test_the_force_on_a_short_leg_is_converged():
    """The flow stops at once, so the leg holds the whole front for 6 ms: ρaVA. The first grid has reaches of 10 m."""
    supports = {"leg": {"type": "leg", "pipe": "main", "between": [900, 906]}}
    result = surge.simulate(stopped(closing_time=0.0, duration=1, time_step=None, sections={"supports": supports}))
    assert float(abs(result["force_extremes"]).max()) == approx(1000 * 1000 * AREA, rel=0.03)
    assert sum(errors_of(result)["forces"]["leg"].values()) < 0.04 * 1000 * 1000 * AREA


def test_ringing_gets_unsteady_friction_unless_the_factor_is_fixed():
    keys = {"closing_time": 0.5, "duration": 30, "time_step": 0.01}
    default = surge.simulate(stopped(main={"roughness": 1e-5}, **keys))
    unsteady = surge.solver.simulate(stopped(main={"roughness": 1e-5}, friction="unsteady", **keys))
    assert default["friction_unsteady"].all() and np.array_equal(default["head"], unsteady["head"])
    assert not surge.simulate(stopped(main={"friction_factor": 0.015}, **keys))["friction_unsteady"].any()


@pytest.mark.parametrize("outlet", [tank(30, 30), {"type": "outfall", "elevation": 30}])
def test_an_outlet_at_zero_pressure_meets_a_limit_of_zero(outlet):
    inflow = {"from": -0.5 * AREA, "to": -AREA, "start": 1, "duration": 20}
    nodes = {"start": joint(outflow=inflow), "outlet": outlet}
    links = {"main": pipe("start", "outlet", friction_factor=0.02, profile=[[0, 0], [990, 0], [1000, 30]])}
    case = system(nodes, links, None, None, {"limits": {"min_pressure": 0}})
    assert surge.check_limits(surge.simulate(case)).status == "pass"


def test_a_leg_that_drains_from_its_outfall_meets_a_limit_of_zero():
    inflow = {"from": -0.3 * AREA, "to": 0, "start": 1, "duration": 1}
    nodes = {"start": joint(outflow=inflow), "outlet": {"type": "outfall", "elevation": 20}}
    links = {"main": pipe("start", "outlet", roughness=1e-4, profile=[[0, 0], [950, 0], [1000, 20]])}
    vessel = {"type": "air_vessel", "at": "start", "volume": 12, "gas_fraction": 0.5, "area": 3}
    result = surge.simulate(
        system(nodes, links, None, None, {"limits": {"min_pressure": 0}, "devices": {"it": vessel}})
    )
    assert result["air_duration"].max() > 0 and surge.check_limits(result).status == "pass"


def test_with_no_work_to_start_again_the_friction_is_unsteady_from_there_on(monkeypatch):
    case = stopped(main={"roughness": 1e-5}, closing_time=0.5, duration=60, time_step=None)

    def last_range(result):
        return np.ptp(head_at(result, "end")[result["time"].values > 56])

    steady, unsteady = (surge.simulate(case.with_changes({"settings.friction": x})) for x in ("steady", "unsteady"))
    monkeypatch.setattr(Work, "can_start_again", False)
    assert last_range(unsteady) < last_range(surge.simulate(case)) < last_range(steady) - 1
