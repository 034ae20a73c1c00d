"""Air vessels in their three shapes, bladder vessels and piston dampers."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.elements.rigs import (
    AREA,
    ATMOSPHERIC_HEAD,
    GRAVITY,
    IMPEDANCE,
    WEIGHT,
    area_of,
    integrate,
    resistance,
    run_line,
    step,
    steps,
)


def depth_in_cylinder(water, diameter=0.8):
    """In a cylinder of 1 m³ on its side, from the area of a circular segment."""
    radius = diameter / 2

    def segment(depth):
        return radius**2 * math.acos(1 - depth / radius) - (radius - depth) * math.sqrt(depth * (diameter - depth))

    return brentq(lambda depth: segment(depth) / area_of(diameter) - water, 0, diameter)


SHAPES = {
    "upright": ({"area": 0.2}, lambda water: water / 0.2),
    "horizontal": ({"horizontal_diameter": 0.8}, depth_in_cylinder),
    "table": ({"volume_table": [[0, 0], [3, 0.3], [4, 1]]}, lambda water: np.interp(water, [0, 0.3, 1], [0, 3, 4])),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("draw", [0.05, -0.1])
def test_an_air_vessel_follows_an_independent_integration(shape, draw):
    keys, depth_of = SHAPES[shape]
    connection = {"diameter": 0.15, "loss_in": 8, "loss_out": 2}
    vessel = {"type": "air_vessel", "volume": 1, "gas_fraction": 0.6, "bottom": 2, "connection": connection, **keys}
    run = run_line(vessel, step(0, draw))
    steady_gas_head = 50 - 2 - depth_of(0.4) + ATMOSPHERIC_HEAD
    throttle = resistance(8 if draw < 0 else 2, 0.15)

    def gas_head(water):
        return steady_gas_head * (0.6 / (1 - water)) ** 1.2 - ATMOSPHERIC_HEAD

    def inflow(water):
        drive = 50 - IMPEDANCE * draw - 2 - depth_of(water) - gas_head(water)
        return brentq(lambda flow: drive - IMPEDANCE * flow - throttle * flow * abs(flow), -1, 1)

    # A jump is first seen at the first step, and each step's flow starts half a step earlier.
    times = np.array([0.5 * run.step, 1, 2, 4])
    water = integrate(lambda _, state: [inflow(state[0])], [0.4], times)[0][1:]
    assert run.at("water_volume", times[1:]) == approx(water, abs=1e-5)
    assert run.at("level", times[1:]) == approx([2 + depth_of(each) for each in water], abs=1e-4)
    assert run.at("gas_pressure", times[1:]) == approx(WEIGHT * gas_head(water), rel=1e-4)
    assert run.at("head", times[1:]) == approx([50 - IMPEDANCE * (draw + inflow(each)) for each in water], abs=0.01)


def test_small_swings_have_the_period_of_an_elastic_pipe_on_a_gas_spring():
    vessel = {"type": "air_vessel", "volume": 2, "gas_volume": 1, "area": 1, "polytropic": 1.4}
    run = run_line(vessel, step(1e-3, 0), length=500, duration=100, time_step=0.01)
    capacitance = 1 / (1 + 1.4 * (50 - 1 + ATMOSPHERIC_HEAD))
    frequency = brentq(lambda w: w * capacitance * IMPEDANCE * math.tan(0.5 * w) - 1, 0.01, 3)
    rising = run.time[1:][(run.head[:-1] < 50) & (run.head[1:] >= 50) & (run.time[1:] > 1)]
    assert np.diff(rising).mean() == approx(2 * math.pi / frequency, rel=1e-3)
    swing = 1e-3 * math.sqrt(500 / (GRAVITY * AREA * capacitance))
    assert run.head[run.time > 75].max() - 50 == approx(swing, rel=0.02)


def test_an_air_vessel_gives_its_water_and_no_more():
    run = run_line({"type": "air_vessel", "volume": 1, "gas_volume": 0.95, "area": 1}, step(0, 0.05))
    assert -run.device_flow.sum() * run.step == approx(0.05, rel=1e-9)
    assert run.warnings["drained"]["time"] == approx(run.time[run.device_flow < 0][-1])
    assert run.head[-1] == approx(50 - 0.05 * IMPEDANCE)


BLADDER = {"type": "bladder_vessel", "volume": 0.1, "area": 0.1, "precharge_pressure": 3e5}


def test_a_bladder_holds_the_water_that_boyles_law_gives():
    # (50 − (0.1 − V)/0.1 + 10)·V = (30 + 10)·0.1
    assert run_line(BLADDER).gas_volume == approx((math.sqrt(59**2 + 4 * 10 * 4) - 59) / 20, rel=1e-12)


def test_a_bladder_empties_at_its_precharge_and_fills_again():
    run = run_line({**BLADDER, "polytropic": 1}, steps((0, 0.05), (2, 0)), duration=20)
    empty = (run.time > run.warnings["drained"]["time"]) & (run.time <= 2)
    assert empty.any() and not run.device_flow[empty].any()
    assert run.gas_pressure[empty] == approx(3e5) and run.head[empty] == approx(50 - 0.05 * IMPEDANCE)
    assert run.water_volume[-1] == approx(run.water_volume[0], rel=1e-6)


def test_a_bladder_charged_above_the_main_waits_for_an_upsurge():
    bladder = {**BLADDER, "precharge_pressure": 6e5, "area": 1e6}
    run = run_line(bladder, steps((1, -0.01), (2, -0.05), (12, 0)), duration=16)
    assert not run.water_volume[run.time <= 2].any()
    absolute = 50 + 0.05 * IMPEDANCE + ATMOSPHERIC_HEAD
    assert run.at("gas_volume", 12) == approx(0.1 * (70 / absolute) ** (1 / 1.2), rel=1e-5)
    assert run.water_volume[-1] == 0 and run.warnings.keys() == {"empty"}


DAMPER = {"type": "piston_damper", "diameter": 0.3, "stroke": 0.5, "stiffness": 1e5, "preload_pressure": 2e5}
PISTON = area_of(0.3)
COMPLIANCE = WEIGHT * PISTON**2 / 1e5  # m³ for each metre of head


def test_a_light_piston_rounds_a_front_into_an_exponential():
    run = run_line(DAMPER, step(0, -0.02))
    rise = 0.02 * IMPEDANCE * -np.expm1(-(run.time[1:] - 0.5 * run.step) / (IMPEDANCE * COMPLIANCE))
    assert run.head[1:] == approx(50 + rise, abs=1e-3)
    assert run.water_volume == approx(COMPLIANCE * (run.head - 20), rel=1e-9)


def test_a_heavy_piston_moves_as_a_damped_oscillator():
    run = run_line({**DAMPER, "mass": 20000}, step(0, -0.02), time_step=0.0005)
    decay = IMPEDANCE * WEIGHT * PISTON**2 / (2 * 20000)
    frequency = math.sqrt(1e5 / 20000 - decay**2)
    left = np.exp(-decay * run.time) * (np.cos(frequency * run.time) + decay / frequency * np.sin(frequency * run.time))
    assert (run.water_volume - run.water_volume[0]) / (COMPLIANCE * 0.02 * IMPEDANCE) == approx(1 - left, abs=1e-3)


@pytest.mark.parametrize("mass", [0, 50])
@pytest.mark.parametrize(("draw", "volume", "warning"), [(-0.06, 0.5 * PISTON, "end_stop"), (0.05, 0, "drained")])
def test_the_piston_stops_at_either_end(mass, draw, volume, warning):
    run = run_line({**DAMPER, "mass": mass}, steps((0, draw), (2, 0)), duration=10)
    assert run.at("water_volume", 2) == approx(volume, abs=1e-12) and run.warnings.keys() == {warning}
    assert run.at("head", 2) == approx(50 - draw * IMPEDANCE)
    assert run.water_volume[-1] == approx(run.water_volume[0], rel=1e-6)


@pytest.mark.parametrize(("keys", "warnings"), [({"preload_pressure": 6e5}, set()), ({"stroke": 0.1}, {"end_stop"})])
def test_a_piston_may_start_on_a_stop(keys, warnings):
    run = run_line({**DAMPER, **keys})
    assert run.head == approx(50, abs=1e-9) and not run.device_flow.any()
    assert run.warnings.keys() == warnings
