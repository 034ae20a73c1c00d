"""Control valves between two pipes."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import surge
from tests.elements.rigs import BORE, IMPEDANCE, WEIGHT, Run, case_of, pipe, reservoir, resistance, step

UPPER, LOWER, LOSS, DIAMETER = 100.0, 20.0, 2.0, 0.2
# Each pipe's loss is in a valve at its far end, which loses 10 m at this flow.
FLOW, FAR_DROP = 0.1, 10.0
FAR = FAR_DROP / FLOW**2
SETTINGS = {
    "downstream_pressure": {"set_pressure": (LOWER + FAR_DROP) * WEIGHT},
    "upstream_pressure": {"set_pressure": (UPPER - FAR_DROP) * WEIGHT},
    "flow": {"set_flow": FLOW},
}
every_kind = pytest.mark.parametrize("controls", SETTINGS)


def system(controls, draws=(0, 0), upper=UPPER, lower=LOWER, duration=4, length=2100, **keys):
    """`draws` leave just before and after the valve. With the usual `length` no echo returns."""
    nodes = {
        "upper": reservoir(upper),
        "top": {"elevation": 0},
        "inlet": {"elevation": 0, "outflow": draws[0]},
        "end": {"elevation": 0, "outflow": draws[1]},
        "foot": {"elevation": 0},
        "lower": reservoir(lower),
    }
    far = {"type": "valve", "diameter": BORE, "loss": FAR / resistance(1, BORE)}
    valve = {"type": "control_valve", "controls": controls, "diameter": DIAMETER, "loss": LOSS, **SETTINGS[controls]}
    links = {
        "intake": far | {"from": "upper", "to": "top"},
        "supply": pipe("top", "inlet", length),
        "it": valve | {"from": "inlet", "to": "end", **keys},
        "main": pipe("end", "foot", length),
        "outfall": far | {"from": "foot", "to": "lower"},
    }
    return case_of(nodes, links, {}, duration, 0.005)


def opening_for(flow, drop):
    return 1 / (1 + math.sqrt(drop / flow**2 / resistance(1, DIAMETER) - LOSS))


def drop_at(flow, draws):
    """Across the valve, before any echo."""
    return UPPER - LOWER - 2 * FAR_DROP - IMPEDANCE * (2 * (flow - FLOW) + draws[0] - draws[1])


def flow_at(opening, draws):
    loss = resistance(LOSS + (1 / opening - 1) ** 2, DIAMETER)
    return brentq(lambda flow: drop_at(flow, draws) - loss * flow * abs(flow), -1, 1)


STEADY_OPENING = opening_for(FLOW, drop_at(FLOW, (0, 0)))


@every_kind
@pytest.mark.parametrize("stroke_time", [None, 5])
def test_the_steady_state_meets_the_setting_and_nothing_moves(controls, stroke_time):
    run = Run(system(controls, stroke_time=stroke_time))
    assert run.flow == approx(FLOW) and run.opening == approx(STEADY_OPENING)
    assert np.ptp(run.head) < 1e-6 and "event_time" not in run.result


@every_kind
@pytest.mark.parametrize("stroke_time", [None, 5])
def test_a_setting_out_of_reach_leaves_the_valve_fully_open(controls, stroke_time):
    levels = {"lower": UPPER - 5} if controls == "upstream_pressure" else {"upper": LOWER + 5}
    run = Run(system(controls, stroke_time=stroke_time, **levels))
    assert run.opening == approx(1) and run.flow == approx(math.sqrt(5 / (2 * FAR + resistance(LOSS, DIAMETER))))


@pytest.mark.parametrize(
    ("controls", "levels"), [("downstream_pressure", {"lower": 40}), ("upstream_pressure", {"upper": 80})]
)
def test_a_pressure_past_the_setting_keeps_the_valve_shut(controls, levels):
    run = Run(system(controls, stroke_time=5, **levels))
    assert not run.flow.any() and not run.opening.any()


@every_kind
def test_with_no_stroke_time_it_is_a_fixed_orifice(controls):
    run = Run(system(controls, (step(0, 0.01), step(0, 0.03))))
    assert run.opening == approx(STEADY_OPENING) and run.flow[1:] == approx(flow_at(STEADY_OPENING, (0.01, 0.03)))


@every_kind
@pytest.mark.parametrize("draws", [(0.01, 0.02), (-0.02, -0.01)])
def test_it_strokes_at_its_limit_until_the_setting_is_met_again(controls, draws):
    run = Run(system(controls, [step(0, draw) for draw in draws], stroke_time=40))
    flow = FLOW + {"downstream_pressure": draws[1], "upstream_pressure": -draws[0], "flow": 0}[controls]
    travel = opening_for(flow, drop_at(flow, draws)) - STEADY_OPENING
    # It sees the change one step after it came.
    opening = STEADY_OPENING + math.copysign(1, travel) * np.clip((run.time - run.step) / 40, 0, abs(travel))
    assert run.opening == approx(opening, abs=1e-7) and run.flow[-1] == approx(flow)
    assert run.flow[1:] == approx([flow_at(each, draws) for each in opening[1:]])


@every_kind
def test_it_finds_the_new_steady_state_among_echoes(controls):
    levels = {"lower": step(LOWER, LOWER + 6), "upper": step(UPPER, UPPER + 4)}
    run = Run(system(controls, length=100, duration=60, stroke_time=10, **levels))
    far_drop = FAR_DROP + {"downstream_pressure": -6, "upstream_pressure": 4, "flow": 0}[controls]
    assert run.flow[-1] == approx(math.sqrt(far_drop / FAR), rel=1e-3)


@every_kind
def test_only_a_flow_control_valve_passes_reverse_flow(controls):
    run = Run(system(controls, (0, step(0, -0.4))))
    assert run.flow[1:] == approx(flow_at(STEADY_OPENING, (0, -0.4)) if controls == "flow" else 0)


def test_a_reducing_valve_shuts_when_the_draw_stops_and_opens_when_it_returns():
    run = Run(system("downstream_pressure", (0, [[0, 0], [0.1, -0.12], [2, -0.12], [2.1, 0]]), stroke_time=4))
    assert run.events("closed") == approx([4 * STEADY_OPENING], abs=2 * run.step)
    assert len(run.events("opened")) == 1 and run.head[-1] == approx(LOWER + FAR_DROP)


@every_kind
def test_a_schedule_forces_it_shut(controls):
    run = Run(system(controls, stroke_time=1, opening={"from": 1, "to": 0, "start": 1, "duration": 2}))
    assert run.opening == approx(np.minimum(STEADY_OPENING, np.interp(run.time, [1, 3], [1, 0])), abs=0.03)
    assert run.events("closed") == approx([3]) and run.head[-1] == approx(LOWER + FAR_DROP - IMPEDANCE * FLOW)


def test_a_setting_is_a_pressure_at_its_own_node():
    reducing = system("downstream_pressure", set_pressure=25 * WEIGHT).with_changes({"nodes.end.elevation": 5})
    sustaining = system("upstream_pressure", set_pressure=85 * WEIGHT).with_changes({"nodes.inlet.elevation": 5})
    assert Run(reducing).flow == approx(FLOW) and Run(sustaining).flow == approx(FLOW)


@pytest.mark.parametrize(
    ("controls", "keys", "named"),
    [
        ("flow", {"set_pressure": 1e5}, "needs set_flow"),
        ("downstream_pressure", {"set_pressure": None}, "needs set_pressure"),
        ("flow", {"set_flow": -1}, "set_flow"),
        ("flow", {"stroke_time": 0}, "stroke_time"),
    ],
)
def test_impossible_parameters_are_refused_by_name(controls, keys, named):
    with pytest.raises(surge.CaseError, match=f"links.it.*{named}"):
        system(controls, **keys)
