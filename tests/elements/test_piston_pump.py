import math

import numpy as np
import pytest
from pytest import approx

import surge
from tests.elements.rigs import IMPEDANCE, Run, case_of, pipe

STROKE_VOLUME = 0.002
# So much gas that the main's flow is all but steady, as the textbook shares assume.
VESSEL = {"type": "air_vessel", "at": "end", "volume": 200, "gas_fraction": 0.5, "area": 100}


def pumping(devices=None, time_step=0.001, **keys):
    """A pump at one revolution a second, into a main from which no echo returns."""
    lake = {"type": "reservoir", "elevation": 0}
    nodes = {"sump": {**lake, "head": 2}, "end": {"elevation": 0}, "lake": {**lake, "head": 50}}
    pump = {"type": "piston_pump", "from": "sump", "to": "end", "stroke_volume": STROKE_VOLUME, "crank_speed": 60}
    return case_of(nodes, {"it": {**pump, **keys}, "main": pipe("end", "lake", 2100)}, devices or {}, 4, time_step)


@pytest.mark.parametrize(
    ("cylinders", "acting", "share", "rounding"),
    [
        (1, "single", 0.55, 0.005),
        (1, "double", 0.21, 0.005),
        (3, "single", 0.009, 0.0005),
        (2, "double", 0.042, 0.0005),
    ],
)
def test_the_vessel_swings_by_the_textbook_share_of_a_stroke(cylinders, acting, share, rounding):
    run = Run(pumping({"it": VESSEL}, cylinders=cylinders, acting=acting))
    stored = (run.water_volume[run.time > 3] - run.water_volume[0]) / STROKE_VOLUME
    assert np.ptp(stored) == approx(share, abs=rounding)
    assert abs(stored.mean()) < 0.01 * share


@pytest.mark.parametrize(("cylinders", "acting", "strokes"), [(1, "single", 1), (2, "double", 4), (5, "single", 5)])
@pytest.mark.parametrize("time_step", [0.001, 0.1])
def test_the_steady_flow_is_the_mean_and_no_volume_is_lost_at_any_step(cylinders, acting, strokes, time_step):
    run = Run(pumping(time_step=time_step, cylinders=cylinders, acting=acting, crank_ratio=0.2))
    assert run.flow[0] == approx(strokes * STROKE_VOLUME) and run.flow.min() >= 0
    assert run.flow[run.time > 2].mean() == approx(strokes * STROKE_VOLUME, rel=1e-9)
    assert run.head == approx(50 + IMPEDANCE * (run.flow - run.flow[0]))


def test_the_pulses_start_with_no_jump():
    run = Run(pumping())
    assert np.abs(np.diff(run.flow)).max() <= 1.01 * math.pi * STROKE_VOLUME * 2 * math.pi * run.step


@pytest.mark.parametrize("ratio", [0, 0.25])
def test_the_flow_is_that_of_a_crank_and_connecting_rod(ratio):
    run = Run(pumping(cylinders=3, crank_ratio=ratio))
    # Angles from the dead centre at the cylinder head, which is half a turn from where a delivery stroke starts.
    within_steps = run.time[run.time > 3, None] + np.linspace(-0.49, 0.49, 50) * run.step
    angles = 2 * math.pi * (within_steps[..., None] + np.arange(3) / 3) + math.pi
    towards_head = -np.sin(angles) * (1 + ratio * np.cos(angles) / np.sqrt(1 - (ratio * np.sin(angles)) ** 2))
    flow = math.pi * STROKE_VOLUME * np.maximum(towards_head, 0).sum(axis=2).mean(axis=1)
    assert run.flow[run.time > 3] == approx(flow, rel=1e-5)


def test_a_start_and_a_stop_deliver_one_stroke_for_each_turn():
    run = Run(pumping(crank_speed=[[0, 0], [1, 120], [2, 120], [3, 0]]))
    assert run.flow[0] == run.flow[-1] == 0
    assert run.flow.sum() * run.step == approx(4 * STROKE_VOLUME, rel=1e-9)


def test_a_pump_that_never_turns_is_a_shut_link():
    run = Run(pumping(crank_speed=0))
    assert not run.flow.any() and run.head == approx(50)


def test_the_automatic_step_resolves_the_pulses():
    case = pumping(cylinders=3, crank_speed=300).with_changes({"settings.time_step": None})
    flow = Run(case).flow
    assert np.ptp(flow) / flow[0] == approx(math.pi / 3 * (1 - math.sqrt(3) / 2), rel=0.1)


def test_a_relief_valve_takes_the_whole_flow_against_a_shut_main():
    relief = {"type": "relief_valve", "at": "end", "diameter": 0.05, "set_pressure": 8e5, "full_open_pressure": 9e5}
    run = Run(pumping({"it": relief}, cylinders=3).with_changes({"links.main.closed": True}))
    assert run.device_flow == approx(run.flow) and 80 < run.head.min() < run.head.max() < 90


def test_a_pump_with_nowhere_to_deliver_is_refused():
    with pytest.raises(surge.CaseError, match="no steady state at end"):
        Run(pumping().with_changes({"links.main.closed": True}))


@pytest.mark.parametrize(
    "keys", [{"cylinders": 0}, {"cylinders": 2.5}, {"acting": "triple"}, {"crank_ratio": 1}, {"crank_speed": -60}]
)
def test_impossible_parameters_are_refused_by_name(keys):
    with pytest.raises(surge.CaseError, match=f"links.it.{next(iter(keys))}"):
        pumping(**keys)
