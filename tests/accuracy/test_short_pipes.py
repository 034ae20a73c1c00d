"""Short pipes keep their water hammer where it matters, without a tiny step for the long ones."""

import math

import numpy as np
import pytest
from pytest import approx

import surge
from surge.accuracy.verify import verify
from surge.solver import Resolution, Run
from tests.solver.lines import AREA, GRAVITY, WAVE_SPEED, head_at, joint, pipe, system, tank, valve, warned

DATUM = 300.0
NARROW = 0.25


def spool_and_main(length=8.0, main=20_000.0, closing_time=0.0, **keys):
    """A long main feeds a narrow spool, in which 1 m/s is stopped. The spool sees aV/g = 100 m, the main 25 m."""
    flow = math.pi / 4 * NARROW**2
    nodes = {
        "lake": tank(DATUM + 200, DATUM),
        "header": joint(DATUM),
        "end": joint(DATUM, outflow={"from": flow, "to": 0, "start": 1, "duration": closing_time}),
    }
    links = {"main": pipe("lake", "header", main), "spool": pipe("header", "end", length, diameter=NARROW)}
    return system(nodes, links, **({"duration": 60, "time_step": None} | keys))


def first_rise(result):
    return float(result["head_max"].where(result["point_pipe"] == "spool").max()) - DATUM - 200


@pytest.mark.parametrize("length", [1.3, 8.0, 37.0])
def test_a_jump_in_a_short_pipe_gives_its_joukowsky_head(length):
    result = surge.simulate(spool_and_main(length, duration=30))
    assert first_rise(result) == approx(WAVE_SPEED / GRAVITY, rel=0.02)
    assert not warned(result).keys() & {"coarse_grid", "rigid"}


def test_a_slow_change_leaves_the_short_pipe_rigid():
    result = surge.simulate(spool_and_main(closing_time=60, duration=None))
    assert result["reaches"].sel(pipe="spool") == 0


def test_substeps_give_what_a_fine_grid_gives_everywhere():
    case = spool_and_main(10.0, 4000.0, closing_time=0.3, duration=30)
    inner = Run(case, Resolution(time_step=0.04, short_pipes=frozenset({1}))).result
    fine = Run(case, Resolution(time_step=0.01)).result
    assert (inner.attrs["time_step"], inner.attrs["inner_step"]) == (0.04, approx(0.01))
    assert inner["head_extremes"].values == approx(fine["head_extremes"].values, abs=1.0)
    assert head_at(inner, "header")[::25] == approx(head_at(fine, "header")[::100], abs=3.0)


@pytest.mark.parametrize("beyond", ["a creeping hose", "a wide rigid stub"])
def test_creep_and_storage_take_the_substep(beyond):
    wall = {"thickness": 0.02, "creep": [{"compliance": 3e-10, "retardation_time": 0.1}]}
    is_hose = beyond == "a creeping hose"
    tail = pipe("end", "cap", 30, diameter=NARROW, wall=wall) if is_hose else pipe("end", "cap", 4, diameter=1.0)
    changes = {"nodes.cap": joint(DATUM), "links.tail": tail}
    case = spool_and_main(10.0, 4000.0, closing_time=0.3, duration=3.2).with_changes(changes)
    inner = Run(case, Resolution(time_step=0.08, short_pipes=frozenset({1, 2} if is_hose else {1}))).result
    fine = Run(case, Resolution(time_step=inner.attrs["inner_step"])).result
    assert inner.attrs["inner_step"] == approx(0.01)
    assert head_at(inner, "end") == approx(head_at(fine, "end")[::8], abs=0.5)


def test_with_substeps_nothing_moves_at_rest_and_volume_is_kept():
    nodes = {
        "lake": tank(DATUM + 60, DATUM),
        "a": joint(DATUM + 5),
        "b": joint(DATUM + 7),
        "sea": tank(DATUM + 40, DATUM),
    }
    links = {
        "up": pipe("lake", "a", 3000, friction_factor=0.02),
        "spool": pipe("a", "b", 7, friction_factor=0.02, diameter=0.3),
        "down": pipe("b", "sea", 2000, friction_factor=0.02),
    }
    resolution = Resolution(time_step=0.05, short_pipes=frozenset({1}))
    still = Run(system(nodes, links, duration=300), resolution).result
    assert still.attrs["inner_step"] < 0.01 and abs(still["head"] - still["head"][0]).max() < 1e-8

    # Water is pushed into a closed, frictionless line. Once it is all in, the mean head shows how much is there.
    pulse = [[0, 0], [1, 0], [1.013, -0.02], [1.5, -0.02], [1.51, 0]]
    nodes = {"lake": tank(100), "gate": joint(), "a": joint(), "end": joint(outflow=pulse)}
    links = {"shut": valve("lake", "gate", opening={"from": 1, "to": 0, "duration": 0.1})}
    links |= {"main": pipe("gate", "a", 1000), "spool": pipe("a", "end", 10)}
    pushed = Run(system(nodes, links, duration=400), resolution).result
    volume = 0.02 * (0.5 * 0.013 + 0.487 + 0.5 * 0.01)
    mean = head_at(pushed, "gate")[pushed["time"] > 50].mean() - 100
    assert mean == approx(volume * WAVE_SPEED**2 / (GRAVITY * AREA * 1010), rel=0.01)


def test_a_network_keeps_its_long_step():
    """Sixty long pipes hang on the header, and the spool of 1 m is the only one that takes short steps."""
    branches = {f"nodes.far {n}": joint(DATUM) for n in range(60)}
    branches |= {f"links.branch {n}": pipe("header", f"far {n}", 3000 + 100 * n) for n in range(60)}
    result = surge.simulate(spool_and_main(1.0, duration=20).with_changes(branches))
    assert result.attrs["time_step"] > 20 * result.attrs["inner_step"]
    assert first_rise(result) == approx(100, rel=0.02)


def test_short_pipes_in_series_carry_a_wave():
    """Thirty lengths of 10 m are one pipe of 300 m, which is stopped within its 2L/a."""
    nodes = {"lake": tank(200)} | {f"n{n}": joint() for n in range(30)}
    nodes["n30"] = joint(outflow={"from": math.pi / 4 * 0.15**2, "to": 0, "start": 1, "duration": 0.5})
    links = {"main": pipe("lake", "n0", 15_000)} | {
        f"s{n}": pipe(f"n{n}", f"n{n + 1}", 10, diameter=0.15) for n in range(30)
    }
    result = surge.simulate(system(nodes, links, duration=12, time_step=None))
    assert float(result["head_max"].max()) == approx(300, abs=1.0)


def test_a_typed_step_that_hides_the_jump_is_kept_and_is_unproven():
    case = spool_and_main(time_step=0.2, duration=None, sections={"limits": {"max_pressure": 3.5e6}})
    result = surge.simulate(case)
    verdict = surge.check_limits(result)
    assert result.attrs["time_step"] == 0.2 and first_rise(result) < 50
    assert verdict.status == "unproven" and not verdict.passed and "spool" in verdict.doubts[0]
    assert verify(result, case)["reruns"][0]["max_pressure"]["value"] >= 1e4 * 298


def test_a_typed_step_that_hides_nothing_passes():
    case = spool_and_main(closing_time=8, time_step=0.2, duration=None, sections={"limits": {"max_pressure": 3.5e6}})
    assert surge.check_limits(surge.simulate(case)).status == "pass"


def test_a_probe_in_a_short_pipe_sees_the_substeps():
    case = spool_and_main(12.0).with_changes({"probes.middle": {"pipe": "spool", "chainage": 6}})
    result = Run(case, Resolution(time_step=0.2, short_pipes=frozenset({1}))).result
    assert np.ptp(result["head_extremes"].sel(node="middle").values) > 90


def test_a_pulse_too_short_for_the_long_pipe_is_carried_or_allowed_for():
    """A blip of 4 ms in the flow of a spool of the main's own bore runs up the main at its full aΔV/g = 20 m."""
    blip = [
        [0, AREA],
        [1, AREA],
        [1.0001, 0.8 * AREA],
        [1.0041, 0.8 * AREA],
        [1.0042, AREA],
        [2, AREA],
        [9, 0.9 * AREA],
    ]
    changes = {"links.spool.diameter": 0.5, "nodes.end.outflow": blip}
    case = spool_and_main(2.0, 3000.0, duration=20).with_changes(changes)
    run = Run(case, Resolution(time_step=0.03, short_pipes=frozenset({1})))
    assert float(run.result["head_max"][50]) - DATUM - 200 < 12 and run.transient.ports["lost_pulse"].max() == approx(
        20, rel=0.01
    )
    limited = case.with_changes({"settings.time_step": 0.03, "links.main.limits.max_pressure": 2.15e6})
    assert not surge.check_limits(surge.simulate(limited)).passed
