"""A time step or a duration that the case specifies is kept, and checked by runs that are not reported."""

import numpy as np
import pytest
from pytest import approx

import surge
from surge.accuracy import constants
from surge.accuracy.analysis import Analysis
from surge.accuracy.work import Work
from tests.accuracy.test_duration import PERIOD, SWING, swinging
from tests.accuracy.test_refinement import parting
from tests.solver.lines import AREA, GRAVITY, WAVE_SPEED, head_at, joint, pipe, stopped, system, tank, warned
from validation.benchmarks.systems import Line


def with_a_blip(**settings):
    """0.5 m/s stops for 60 ms, between two steps of 0.1 s. The head then rises by aV/g = 50 m, from 200 m."""
    flow = 0.5 * AREA
    outflow = [[1.02, flow], [1.03, 0], [1.07, 0], [1.08, flow], [20, flow], [30, 0.98 * flow]]
    nodes = {"lake": tank(200), "end": joint(outflow=outflow)}
    return system(nodes, {"main": pipe("lake", "end", 12_000)}, 40, 0.1, {"limits": {"max_pressure": 9e6}}, **settings)


def test_a_step_that_shows_no_sign_of_an_event_has_it_in_its_band():
    result = surge.simulate(with_a_blip())
    assert float(result["head_max"].max()) < 210
    assert float((result["head_max"] + result["head_max_band"]).max()) > 200 + WAVE_SPEED * 0.5 / GRAVITY
    assert "too coarse for main" in warned(result)["coarse_grid"]["message"]


def test_a_coarse_step_that_there_is_no_work_to_check_is_unproven(monkeypatch):
    monkeypatch.setattr(constants, "BOUND_SECONDS", 0.0)
    verdict = surge.check_limits(surge.simulate(with_a_blip()))
    assert verdict.status == "unproven" and any("no finer grid could check it" in doubt for doubt in verdict.doubts)


def test_with_no_work_to_start_again_a_specified_step_still_gets_the_gas_model(monkeypatch):
    keys = {"time_step": 0.005, "friction": "steady"}
    gas, vapour = (surge.solver.simulate(parting(cavitation=model, **keys)) for model in ("gas", "vapour"))
    monkeypatch.setattr(Work, "can_start_again", False)
    result = surge.simulate(parting(**keys))
    highest, with_gas, with_vapour = (float(each["head_max"].max()) for each in (result, gas, vapour))
    assert abs(highest - with_gas) < 0.2 * abs(with_vapour - with_gas)
    assert result.attrs["time_step"] == 0.005 and (np.diff(result["time"]) > 0).all()
    assert head_at(result, "end").max() == approx(head_at(gas, "end").max(), rel=0.02)


def test_a_later_peak_within_its_error_of_a_limit_is_a_doubt():
    """The level first falls. It rises as far only after the duration, to just under the limit."""
    outflow = {"from": -0.5 * AREA, "to": 0, "start": 1, "duration": 2}
    highest = float(surge.simulate(swinging(outflow=outflow))["head_max"].max())

    def doubts(margin):
        limits = {"max_pressure": 1e4 * (highest - 150 + margin)}
        return surge.check_limits(surge.simulate(swinging(0.72 * PERIOD, outflow, limits))).doubts

    assert "within the numerical error of its limit" in doubts(0.002)[0] and not doubts(0.5)


def test_a_duration_that_leaves_out_the_extremes_of_a_lesser_pipe_and_a_tank_is_a_warning():
    """A narrow spool has the highest and the lowest pressure at once. The tank beside it is still rising at the end."""
    stop = {"from": 0.5 * AREA, "to": 0, "start": 1, "duration": 0}
    spool = {"nodes.tip": joint(150, outflow=stop), "links.spool": pipe("end", "tip", 50, roughness=1e-3)}
    case = swinging(5, limits={"max_pressure": 2e6}).with_changes(spool | {"nodes.end.outflow": 0})
    result = surge.simulate(case)
    assert "shaft" in warned(result)["later_extreme"]["message"] and surge.check_limits(result).status == "pass"
    assert "later_extreme" not in warned(surge.simulate(case.with_changes({"settings.duration": PERIOD})))


@pytest.mark.parametrize(("step", "is_coarse"), [(0.01, True), (0.001, False)])
def test_a_step_that_blunts_the_force_on_a_short_leg_names_it(step, is_coarse):
    """The flow stops in 20 ms. The leg holds 6 ms of the front's rise, which is all in its last 4 ms."""
    outflow = [[0.1, AREA], [0.116, 0.99 * AREA], [0.12, 0]]
    supports = {"leg": {"type": "leg", "pipe": "main", "between": [900, 906]}}
    case = stopped(duration=1, time_step=step, sections={"supports": supports})
    result = surge.simulate(case.with_changes({"nodes.end.outflow": outflow}))
    assert (float(abs(result["force_extremes"]).max()) < 0.9 * 1000 * WAVE_SPEED * AREA) == is_coarse
    messages = [each["message"] for each in surge.warnings_of(result)]
    assert any("too coarse for the force on leg" in text for text in messages) == is_coarse


def test_a_range_that_is_met_in_a_falling_pipe_does_not_hide_a_limit_that_is_broken_later():
    outflow = {"from": -0.5 * AREA, "to": 0, "start": 1, "duration": 2}
    limits = {"max_pressure": 1e4 * (104 + 0.3 * SWING), "max_pressure_range": 1e4 * 10 * SWING}
    case = swinging(0.5 * PERIOD, outflow, limits).with_changes(
        {"nodes.end.elevation": 50, "devices.shaft.bottom": 150}
    )
    verdict = surge.check_limits(surge.simulate(case))
    assert verdict.status == "unproven" and "breaks its limit" in verdict.doubts[0]


def test_a_range_that_is_broken_only_later_is_a_doubt():
    """The level has risen by its full amplitude, and has still to fall as far. A spool has the system's extremes."""
    stop = {"from": 0.5 * AREA, "to": 0, "start": 1, "duration": 0}
    spool = {"nodes.tip": joint(150, outflow=stop), "links.spool": pipe("end", "tip", 50, roughness=1e-3)}
    spool |= {"nodes.end.outflow": 0, "links.main.limits.max_pressure_range": 1e4 * 1.6 * SWING}
    verdict = surge.check_limits(surge.simulate(swinging(0.4 * PERIOD).with_changes(spool)))
    assert verdict.status == "unproven" and "breaks its limit" in verdict.doubts[0]


def test_a_step_that_just_misses_separation_cannot_meet_a_limit_below_vapour_pressure():
    """The outflow peaks between two steps at 1.06 m/s, and the fall of twice aV/g would be 2 m too much."""
    outflow = [[1, 0], [1.51, 1.06 * AREA], [2, 0]]
    nodes = {"lake": tank(200, -20), "end": joint(outflow=outflow)}
    case = system(nodes, {"main": pipe("lake", "end", 2000)}, None, None, {"limits": {"min_pressure": -1.01e5}})
    assert surge.check_limits(surge.simulate(case)).status == "fail"
    verdict = surge.check_limits(surge.simulate(case.with_changes({"settings.time_step": 0.02})))
    assert verdict.status == "unproven" and "vapour pressure" in verdict.doubts[0]


@pytest.mark.parametrize(("depth", "may_drain"), [(1.001, True), (1.2, False)])
def test_a_tank_with_no_reserve_that_all_but_drains_is_a_doubt(depth, may_drain):
    case = swinging(limits={"max_pressure": 1e6}).with_changes({"devices.shaft.bottom": 154 - depth * SWING})
    doubts = surge.check_limits(surge.simulate(case)).doubts
    assert any("may drain" in doubt for doubt in doubts) == may_drain


def test_a_tank_that_may_drain_does_so_after_the_duration_with_no_doubt():
    outflow = {"from": -0.5 * AREA, "to": 0, "start": 1, "duration": 2}
    case = swinging(20, outflow, {"max_pressure": 1e6}).with_changes(
        {"nodes.end.elevation": 153, "nodes.lake.elevation": 140}
    )
    assert surge.check_limits(surge.simulate(case)).status == "unproven"
    assert surge.check_limits(surge.simulate(case.with_changes({"limits.allow_draining": True}))).status == "pass"


@pytest.mark.parametrize("step", [None, 0.01])
def test_a_duration_that_ends_before_the_ringing_shows_does_not_choose_the_friction(step):
    case = stopped(main={"roughness": 1e-5}, closing_time=0.5, duration=4, time_step=step)
    assert surge.simulate(case)["friction_unsteady"].all()


def test_a_fine_step_is_not_run_again_for_an_error_too_small_to_mislead():
    """The outlet has one reach, and may hide under 4 % of the surge."""
    analysis = Analysis(Line(2000, 60_000).case(), histories=False)
    assert analysis.best is analysis.reported
