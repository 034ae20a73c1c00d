"""A run ends when no extreme can still grow, and one that is cut short says what it missed."""

import math

import pytest
from pytest import approx

import surge
from tests.solver.lines import AREA, GRAVITY, head_at, joint, pipe, stopped, system, tank, valve, warned
from validation.mains.generator import PROTECTIONS, hilly_main

DATUM, TANK_AREA = 150.0, 2.0
# A frictionless surge tank on 1 km of pipe, in which 0.5 m/s is stopped at 1 s.
PERIOD = 2 * math.pi * math.sqrt(1000 * TANK_AREA / (GRAVITY * AREA))
SWING = 0.5 * math.sqrt(1000 * AREA / (GRAVITY * TANK_AREA))


def swinging(duration=None, outflow=None, limits=None, **settings):
    outflow = outflow or {"from": 0.5 * AREA, "to": 0, "start": 1, "duration": 2}
    nodes = {"lake": tank(DATUM + 4, DATUM), "end": joint(DATUM, outflow=outflow)}
    devices = {"shaft": {"type": "surge_tank", "at": "end", "area": TANK_AREA}}
    sections = {"devices": devices, "limits": limits or {}}
    return system(nodes, {"main": pipe("lake", "end")}, duration, None, sections, **settings)


def test_a_slow_swing_is_followed_to_both_its_ends():
    result = surge.simulate(swinging())
    assert result["level_extremes"].values[:, 0] == approx([DATUM + 4 - SWING, DATUM + 4 + SWING], abs=0.01 * SWING)
    assert 0.75 * PERIOD < result.attrs["duration"] < 3 * PERIOD and not warned(result)
    assert result["time"][-1] == approx(result.attrs["duration"]) and 55 <= result.sizes["frame"] <= 120


def test_a_later_and_smaller_event_is_waited_for():
    """The second change comes as the level rises through its mean, and adds its swing to the first."""
    later = 2 + 5 * PERIOD
    outflow = [[0, 0.5 * AREA], [1, 0.5 * AREA], [3, 0], [later - 1, 0], [later + 1, -0.1 * AREA]]
    result = surge.simulate(swinging(outflow=outflow))
    assert float(result["level"].max()) - DATUM - 4 == approx(1.2 * SWING, rel=0.02)


def test_a_schedule_that_waits_for_a_trigger_is_waited_for():
    case = stopped(velocity=0.1, closing_time=0.5, duration=None, time_step=None)
    burst = {
        "type": "leak",
        "at": "end",
        "diameter": 0.1,
        "opening": {"from": 0, "to": 1, "duration": 0.1, "trigger": "high"},
    }
    changes = {"triggers.high": {"node": "end", "pressure_above": 2.05e6, "delay": 300}, "devices.burst": burst}
    result = surge.simulate(case.with_changes(changes))
    assert result.attrs["duration"] > 304 and head_at(result, "end").min() < 150


def test_a_cavity_is_followed_until_it_closes():
    """Stopping 2 m/s against 10 m of head leaves a cavity for about 20 s, in which no head grows."""
    nodes = {
        "start": joint(DATUM, outflow={"from": -2 * AREA, "to": 0, "duration": 0.1}),
        "lake": tank(DATUM + 10, DATUM - 20),
    }
    case = system(nodes, {"main": pipe("start", "lake")}, None, 0.02, cavitation="vapour")
    assert head_at(surge.simulate(case), "start").max() > DATUM + 150
    short = surge.simulate(case.with_changes({"settings.duration": 15}))
    assert "later rises" in warned(short)["duration"]["message"]


@pytest.mark.parametrize(("share", "is_short"), [(0.1, True), (0.6, True), (0.8, False), (3.0, False)])
def test_a_typed_duration_is_flagged_if_it_misses_an_extreme(share, is_short):
    result = surge.simulate(swinging(share * PERIOD, limits={"max_pressure": 1e6}))
    verdict = surge.check_limits(result)
    assert result.attrs["duration"] == share * PERIOD and result["time"][-1] == approx(share * PERIOD, abs=0.02)
    assert ("duration" in warned(result), verdict.status) == (is_short, "unproven" if is_short else "pass")


def test_a_limit_that_is_broken_only_later_is_named():
    result = surge.simulate(swinging(0.72 * PERIOD, limits={"water_reserve": (4 - 0.99 * SWING) / 4}))
    assert "water reserve" in surge.check_limits(result).doubts[0]


def test_a_run_that_ends_before_its_event_is_unproven():
    nodes = {"lake": tank(100), "end": joint(), "air": tank(0)}
    links = {
        "main": pipe("lake", "end"),
        "gate": valve("end", "air", loss=900, opening={"from": 1, "to": 0, "duration": 20}),
    }
    verdict = surge.check_limits(surge.simulate(system(nodes, links, 6, None, {"limits": {"max_pressure": 9e6}})))
    assert verdict.status == "unproven" and "gate acts until 20" in verdict.doubts[0]


def test_a_service_tank_that_only_drifts_does_not_keep_the_run_going():
    case = stopped(velocity=0.5, closing_time=1, duration=None, time_step=None, main={"friction_factor": 0.02})
    result = surge.simulate(case.with_changes({"nodes.tank.tank": {"area": 200}}))
    assert result.attrs["duration"] < 100 and "duration" not in warned(result)


def test_a_later_collapse_that_a_coarse_grid_blunts_is_flagged():
    """On 1,600 reaches or more, this main's highest peak comes at 38.7 s. The first grid does not show it."""
    case = hilly_main(18, PROTECTIONS[18 % len(PROTECTIONS)]).with_changes({"settings.duration": 30})
    assert "later rises" in warned(surge.simulate(case))["duration"]["message"]


def test_a_feed_tank_that_empties_slowly_is_run_until_it_has():
    """The inlet shuts, and the tank's 8 m³ then leave by the outlet at about 11 L/s."""
    nodes = {"lake": tank(100), "start": joint(), "end": joint(), "sump": tank(20)}
    links = {
        "inlet": valve("lake", "start", diameter=0.2, loss=10, opening={"from": 1, "to": 0, "start": 1, "duration": 5}),
        "main": pipe("start", "end", diameter=0.3, friction_factor=0.02),
        "outlet": valve("end", "sump", diameter=0.1, loss=200),
    }
    feed = {"type": "one_way_tank", "at": "start", "area": 4, "level": 40, "bottom": 38}
    result = surge.simulate(
        system(nodes, links, None, None, {"devices": {"feed": feed}, "limits": {"max_pressure": 2e6}})
    )
    assert result.attrs["duration"] > 8 / 0.011 and surge.check_limits(result).status == "fail"
