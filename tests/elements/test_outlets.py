"""Devices that discharge to the air: relief and anticipation valves, bursting discs and leaks."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.elements.rigs import IMPEDANCE, integrate, orifice, resistance, run_line, step, steps

CAPACITY = orifice(0.06)
RELIEF = {"type": "relief_valve", "diameter": 0.06, "set_pressure": 6e5, "full_open_pressure": 7e5}


def head_with(opening, surge):
    """The head at the end of the line, where it would be `surge` with the orifice shut."""
    drain = IMPEDANCE * CAPACITY * np.asarray(opening)
    return ((np.sqrt(drain**2 + 4 * surge) - drain) / 2) ** 2


@pytest.mark.parametrize("inflow", [0.01, 0.02, 0.07, 0.2])
@pytest.mark.parametrize("loss", [0, 3])
def test_a_relief_valve_settles_where_its_law_meets_the_pipes(inflow, loss):
    run = run_line({**RELIEF, "connection": {"diameter": 0.1, "loss_in": loss}}, step(0, -inflow), duration=1)

    def flow_at(head):
        return np.clip((head - 60) / 10, 0, 1) * CAPACITY * math.sqrt(head)

    inlet = brentq(
        lambda h: h + resistance(loss, 0.1) * flow_at(h) ** 2 - 50 - IMPEDANCE * (inflow - flow_at(h)), 1, 1e3
    )
    assert run.device_flow[1:] == approx(flow_at(inlet), abs=1e-11)
    assert run.opening[1:] == approx(np.clip((inlet - 60) / 10, 0, 1), abs=1e-9)
    assert run.discharged_volume[-1] == approx(flow_at(inlet))


def test_a_relief_valve_with_no_band_holds_its_set_pressure():
    run = run_line({**RELIEF, "full_open_pressure": 6e5}, [[0, 0], [1, -0.06], [2, 0]])
    assert run.head == approx(np.minimum(np.interp(run.time, [0, 1, 2], [50, 50 + 0.06 * IMPEDANCE, 50]), 60))


def test_a_relief_valve_moves_no_faster_than_its_times_allow():
    run = run_line({**RELIEF, "opening_time": 0.5, "closing_time": 2}, steps((0, -0.2), (1, 0)))
    opening = np.interp(run.time, [0, 0.5, 1, 3], [0, 1, 1, 0])
    assert run.opening == approx(opening, abs=1e-9)
    assert run.head == approx(head_with(opening, np.where((run.time > 0) & (run.time <= 1), 50 + 0.2 * IMPEDANCE, 50)))
    assert run.events("opened") == [run.step] and run.events("closed") == approx([3])


def test_a_relief_valve_that_is_still_open_lets_nothing_in():
    run = run_line({**RELIEF, "closing_time": 4}, steps((0, -0.2), (1, 0.07)), duration=2)
    assert run.opening[-1] == approx(0.75) and run.device_flow[-1] == 0
    assert run.head[-1] == approx(50 - 0.07 * IMPEDANCE)


def test_a_relief_valve_may_be_open_in_the_steady_state():
    run = run_line({**RELIEF, "opening_time": 1, "closing_time": 1}, head=64)
    assert run.device_flow == approx(0.4 * CAPACITY * 8) and run.opening == approx(0.4)
    assert "discharging" in run.warnings and not run.events("opened")


ANTICIPATOR = {
    "type": "surge_anticipation_valve",
    "diameter": 0.06,
    "low_pressure": 3e5,
    "opening_time": 0.5,
    "hold_time": 1,
    "closing_time": 1.5,
}


def cycle(run, start):
    return np.interp(run.time - start - run.step, [0, 0.5, 1.5, 3], [0, 1, 1, 0])


def test_a_downsurge_opens_an_anticipation_valve_for_the_upsurge():
    run = run_line(ANTICIPATOR, steps((0.2, 0.03), (1, -0.1)))
    surge = 50 - IMPEDANCE * np.select([run.time > 1, run.time > 0.2], [-0.1, 0.03])
    head = head_with(cycle(run, 0.2), surge)
    assert run.opening == approx(cycle(run, 0.2), abs=1e-9) and run.head == approx(head)
    assert run.discharged_volume[-1] == approx((surge - head).sum() / IMPEDANCE * run.step)
    assert run.events("closed") == approx([3.2 + run.step])


def test_the_low_pilot_acts_again_only_after_the_pressure_has_recovered():
    run = run_line(ANTICIPATOR, steps((0, 0.03), (4, 0), (5, 0.03)), duration=9)
    assert run.opening == approx(cycle(run, 0) + cycle(run, 5), abs=1e-9)


def test_the_high_pilot_holds_the_valve_open_while_the_pressure_is_high():
    run = run_line({**ANTICIPATOR, "high_pressure": 7e5}, steps((0, -0.2), (2, 0)), duration=5)
    assert run.opening == approx(np.interp(run.time, [run.step, 0.5 + run.step, 3, 4.5], [0, 1, 1, 0]), abs=1e-9)


DISC = {"type": "bursting_disc", "diameter": 0.06, "burst_pressure": 8e5}


def test_a_disc_bursts_at_its_pressure_and_stays_open():
    run = run_line(DISC, [[0, 0], [1, -0.05], [2, 0]])
    (burst,) = run.events("burst")
    assert 0 <= burst - 30 / (0.05 * IMPEDANCE) <= run.step
    assert run.head.max() == approx(80) and not run.device_flow[run.time < burst].any()
    after = run.time > burst
    assert run.head[after] == approx(head_with(1, 50 + IMPEDANCE * np.interp(run.time[after], [0, 1, 2], [0, 0.05, 0])))
    assert run.discharged_volume[-1] == approx(np.trapezoid(run.device_flow, run.time), rel=1e-3)


def test_a_steep_front_does_not_get_past_a_disc():
    run = run_line(DISC, step(0, -0.1))
    assert run.result["head_max"].max() == approx(80)


def test_a_disc_survives_a_surge_just_short_of_its_pressure():
    run = run_line(DISC, step(0, -29.99 / IMPEDANCE))
    assert not run.events("burst") and not run.discharged_volume.any()


@pytest.mark.parametrize("exponent", [0.5, 1.0, 1.5, 2.5])
def test_a_leak_follows_its_power_of_the_pressure(exponent):
    coefficient = 0.01 / 50**exponent
    run = run_line({"type": "leak", "coefficient": coefficient, "exponent": exponent}, steps((1, -0.05), (2, 0.08)))
    head = brentq(lambda head: 50 + IMPEDANCE * (0.06 - coefficient * head**exponent) - head, 1, 200)
    assert run.at("device_flow", 0.5) == approx(0.01) and run.at("head", 1.5) == approx(head)
    assert run.head[-1] < 0 and run.device_flow[-1] == 0


def test_a_burst_opens_on_its_schedule():
    run = run_line({"type": "leak", "diameter": 0.06, "opening": {"from": 0, "to": 1, "start": 1, "duration": 2}})

    def head_at(time):
        return head_with(np.interp(time, [1, 3], [0, 1]), 50)

    assert run.head == approx(head_at(run.time)) and run.events("opened") == approx([1 + run.step])
    lost = integrate(lambda time, _: [(50 - head_at(time)) / IMPEDANCE], [0], np.array([1, 4]))[0, -1]
    assert run.discharged_volume[-1] == approx(lost, rel=1e-3)
