"""Triggers, on quantities that change at a known rate."""

import math

import numpy as np
import pytest
from pytest import approx

import surge
from tests.elements.rigs import IMPEDANCE, WAVE_SPEED, WEIGHT, Run, case_of, endless, line, reservoir

# An inflow that raises the head at the end by 10 m a second.
RATE = 10 / IMPEDANCE
TANK = {"type": "surge_tank", "area": 0.001}


def ramp(sign=1, devices=None, **trigger):
    case = line(devices or {}, [[0, 0], [4, -4 * sign * RATE]])
    return case.with_changes({"triggers.it": trigger, "probes.along": {"pipe": "main", "chainage": 500}})


def assert_fires_within_a_step_of(run, time):
    (fired,) = run.events("triggered")
    assert time - 1e-9 <= fired <= time + run.step + 1e-9


@pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])
@pytest.mark.parametrize("delay", [0, 0.7003])
@pytest.mark.parametrize(
    ("place", "quantity", "steady", "rate", "lag"),
    [
        ({"node": "end"}, "pressure", 50 * WEIGHT, 10 * WEIGHT, 0),
        ({"node": "along"}, "pressure", 50 * WEIGHT, 10 * WEIGHT, 500 / WAVE_SPEED),
        ({"link": "main"}, "flow", 0, RATE, 0),
    ],
    ids=["node", "probe", "link"],
)
def test_it_fires_a_delay_after_the_threshold_is_passed(side, sign, delay, place, quantity, steady, rate, lag):
    run = Run(ramp(sign, **place, **{f"{quantity}_{side}": steady + sign * rate * 1.2345}, delay=delay))
    assert_fires_within_a_step_of(run, 1.2345 + lag + delay)


def test_a_threshold_is_a_pressure_at_the_nodes_elevation():
    run = Run(ramp(node="end", pressure_above=45 * WEIGHT).with_changes({"nodes.end.elevation": 20}))
    assert_fires_within_a_step_of(run, 1.5)


@pytest.mark.parametrize(("side", "sign"), [("above", 1), ("below", -1)])
@pytest.mark.parametrize("quantity", ["level", "flow"])
def test_it_watches_a_device(side, sign, quantity):
    lag, time = TANK["area"] * IMPEDANCE, 1.001
    filling = 1 - math.exp(-time / lag)
    value = 50 + sign * 10 * (time - lag * filling) if quantity == "level" else sign * 10 * TANK["area"] * filling
    run = Run(ramp(sign, {"tank": TANK}, device="tank", **{f"{quantity}_{side}": value}))
    assert_fires_within_a_step_of(run, time)


@pytest.mark.parametrize(
    "opening",
    [{"from": 0, "to": 1, "start": 0.5, "duration": 1}, {"table": [[0.5, 0], [1.5, 1]]}],
    ids=["law", "table"],
)
def test_a_schedule_counts_from_the_firing_and_the_trigger_fires_once(opening):
    valve = {"type": "valve", "from": "end", "to": "air", "diameter": 0.2, "loss": 700}
    case = ramp(node="end", pressure_above=55.01 * WEIGHT, delay=0.25)
    valve["opening"] = opening | {"trigger": "it"}
    run = Run(case.with_changes({"nodes.air": reservoir(0), "links.it": valve}))
    assert run.events("triggered") == approx([0.752]) and run.events("opened") == approx([1.252 + run.step])
    assert run.opening == approx(np.clip(run.time - 1.252, 0, 1), abs=1e-9)
    assert np.count_nonzero(np.diff(run.head > 55.01)) == 3


def test_a_triggered_trip_is_a_trip_at_that_time():
    rated = {"flow": 0.1, "head": 50, "speed": 1500, "efficiency": 0.8}
    nodes = {"sump": reservoir([[0, 5], [4, 1]]), "end": {"elevation": 0}, "lake": reservoir(55)}
    pump = {"type": "pump", "from": "sump", "to": "end", "rated": rated, "inertia": 2, "trip": 1.5033}
    timed = case_of(nodes, {"it": pump, "main": endless("end", "lake", 4)}, {}, 4, 0.01)
    low_sump = {"node": "sump", "pressure_below": 4.005 * WEIGHT, "delay": 0.5033}
    run = Run(timed.with_changes({"triggers.it": low_sump, "links.it.trip": {"trigger": "it"}}))
    assert run.events("triggered") == run.events("trip") == approx([1.5033])
    assert run.speed == approx(Run(timed).speed) and run.speed[-1] < 750
    assert (np.diff(run.result["event_time"]) >= 0).all()


@pytest.mark.parametrize("keys", [{"pressure_above": 91 * WEIGHT}, {"pressure_above": 60 * WEIGHT, "delay": 5}])
def test_until_it_fires_the_schedule_keeps_its_first_value(keys):
    burst = {"type": "leak", "at": "end", "diameter": 0.1, "opening": {"table": [[0, 0], [0, 1]], "trigger": "it"}}
    run = Run(ramp(node="end", **keys).with_changes({"devices.it": burst}))
    assert not run.events("triggered") and not run.device_flow.any()


def test_a_condition_that_holds_in_the_steady_state_fires_at_once():
    assert Run(ramp(node="end", pressure_below=60 * WEIGHT, delay=1)).events("triggered") == [1]


def test_a_closed_link_can_be_watched():
    spare = endless("end", "lake", 4) | {"closed": True}
    case = ramp(link="main", flow_above=1e-6).with_changes({"links.spare": spare, "triggers.it.link": "spare"})
    assert not Run(case).events("triggered")


def test_it_watches_what_the_histories_leave_out():
    case = ramp(node="along", pressure_above=60.01 * WEIGHT)
    assert_fires_within_a_step_of(Run(case.with_changes({"settings": {"record": ["end"], "output_step": 1}})), 1.501)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"node": "end"}, "exactly one of"),
        ({"node": "end", "pressure_above": 1e5, "pressure_below": 0}, "exactly one of"),
        ({"node": "end", "flow_above": 1}, "link or device"),
        ({"node": "endd", "pressure_above": 1e5}, "did you mean 'end'"),
        ({"node": "end", "pressure_above": 1e5, "delay": -1}, "delay"),
        ({"device": "leak", "level_above": 1}, "leak has no level"),
    ],
)
def test_impossible_parameters_are_refused_by_name(keys, named):
    with pytest.raises(surge.CaseError, match=f"triggers.it.*{named}"):
        Run(ramp(devices={"leak": {"type": "leak", "diameter": 0.01}}, **keys))
