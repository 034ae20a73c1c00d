"""A pump after a power failure, and at its start."""

import math
from dataclasses import replace

import numpy as np

from surge.physics.quadrants import QUADRANTS
from surge.validation.model import (
    ComparisonResult,
    Kind,
    PlotCurve,
    PlotPanel,
    comparison,
    overlay,
    trace_check,
    value_check,
)
from surge.validation.references.integration import run_up
from surge.validation.systems import DENSITY, GRAVITY, Data, UniformMain, history, reservoir, run, times

_MAIN = UniformMain(length=100.0, friction_factor=0.02)
_HEAD, _SPEED, _EFFICIENCY, _INERTIA = 40.0, 1450.0, 0.8, 4.0
_RUN_DOWN_TIME = _INERTIA * (_SPEED * math.pi / 30.0) ** 2 * _EFFICIENCY / (DENSITY * GRAVITY * _MAIN.flow * _HEAD)


def _pump(**keys: object) -> Data:
    rated = {"flow": _MAIN.flow, "head": _HEAD, "speed": _SPEED, "efficiency": _EFFICIENCY}
    return {"type": "pump", "from": "sump", "to": "station", "rated": rated, "inertia": _INERTIA, "trip": 0.0, **keys}


@comparison("Run-down of a pump", Kind.CLOSED_FORM)
def run_down() -> ComparisonResult:
    """A pump at its rated point works against a throttle alone, with no lift and no column. After the power fails it
    stays at a similar point, so its torque goes as the square of its speed: n = n₀/(1 + t/T), with T = Iω₀²/P₀.

    Tolerance: n₀(Δt/T)², for an integration of second order.
    """
    step = 0.01
    result = run(_against_a_throttle(_pump()), 8.0, step)
    time, found = times(result), history(result, "speed", "pump")
    exact = _SPEED / (1.0 + time / _RUN_DOWN_TIME)
    return ComparisonResult(
        [trace_check("Speed", found, exact, _SPEED * (step / _RUN_DOWN_TIME) ** 2, "rpm")],
        [PlotPanel("After the power fails", "Time (s)", "Speed (rpm)", overlay("n₀/(1 + t/T)", time, found, exact))],
    )


@comparison("Runaway of a pump with no check valve", Kind.CLOSED_FORM)
def runaway() -> ComparisonResult:
    """The water runs back through a tripped pump and drives it as a turbine. It must settle where its four-quadrant
    torque curve passes through zero, at the speed for which its head curve then matches the lift less friction.

    This tests the use of the curves, not the curves themselves. Tolerance: 0.1 % of rated, for what is left of the
    transient after 300 s.
    """
    lift = _HEAD - _MAIN.friction_loss
    nodes = {"sump": reservoir(5.0), "station": {"elevation": 0.0}, "outlet": reservoir(5.0 + lift)}
    checks, curves = [], []
    for colour, name in enumerate(QUADRANTS):
        links = {"pump": _pump(quadrants=name, check_valve=False), "main": _MAIN.pipe("station", "outlet")}
        result = run({"nodes": nodes, "links": links}, 300.0, _MAIN.step(5))
        time = times(result)
        speed = history(result, "speed", "pump")
        flow = history(result, "flow", "pump")
        exact_speed, exact_flow = _zero_torque_point(name, lift)
        checks.append(value_check(f"Speed, {name} pump", speed[-1], exact_speed, 1e-3 * _SPEED, "rpm"))
        checks.append(value_check(f"Flow, {name} pump", flow[-1], exact_flow, 1e-3 * _MAIN.flow, "m³/s"))
        curves.append(PlotCurve(f"Zero torque, {name}", [0.0, 15.0], [exact_speed] * 2, "band", colour))
        curves.append(PlotCurve("surge", time[time <= 15.0], speed[time <= 15.0], "line", colour))
    return ComparisonResult(checks, [PlotPanel("After the power fails", "Time (s)", "Speed (rpm)", curves)])


@comparison("Start of a pump by its motor", Kind.INTEGRATION)
def motor_start() -> ComparisonResult:
    """The pump of the run-down starts from rest against its throttle, so its torque again goes as the square of its
    speed. The motor has a dip and a peak in its torque, and is started on full voltage and on 80 %. The reference
    integrates I dω/dt = u²M(α) − T₀α² by Runge-Kutta, for the voltage u and the speed α as fractions of rated.

    Tolerance: the most that the speed changes in one step. The error of a start is of first order in the step.
    """
    step, start = 0.002, 0.2
    speeds, torques = np.array([0.0, 0.3, 0.8, 0.95, 1.03]), np.array([1.3, 1.1, 2.2, 1.5, 0.0])  # fractions of rated
    rated_torque = _INERTIA * _SPEED * math.pi / 30.0 / _RUN_DOWN_TIME
    checks, curves = [], []
    for colour, voltage in enumerate((1.0, 0.8)):
        motor = {"start": start, "torque": np.column_stack([speeds, rated_torque * torques]), "voltage": voltage}
        result = run(_against_a_throttle(_pump(trip=None, motor=motor)), 3.0, step)
        time, found = times(result), history(result, "speed", "pump")
        exact = _SPEED * run_up(speeds, voltage**2 * torques, np.maximum(time - start, 0.0) / _RUN_DOWN_TIME)
        tolerance = np.diff(exact).max()
        checks.append(trace_check(f"Speed, on {100 * voltage:.0f} % of the voltage", found, exact, tolerance, "rpm"))
        curves += overlay(f"Runge-Kutta, {100 * voltage:.0f} % voltage", time, found, exact, colour)
    return ComparisonResult(checks, [PlotPanel("The start", "Time (s)", "Speed (rpm)", curves)])


def _against_a_throttle(pump: Data) -> Data:
    nodes = {"sump": reservoir(5.0), "station": {"elevation": 0.0}, "outlet": reservoir(5.0), "end": {"elevation": 0.0}}
    links = {"pump": pump, "throttle": _MAIN.valve("station", "outlet", _HEAD), "idle": _MAIN.pipe("outlet", "end")}
    return {"nodes": nodes, "links": links}


def _zero_torque_point(name: str, lift: float) -> tuple[float, float]:
    """Speed and flow in the quadrant where both are reversed."""
    angles, head_curve, torque_curve = QUADRANTS[name]
    after = int(np.argmax(torque_curve > 0.0))
    angle = float(np.interp(0.0, torque_curve[after - 1 : after + 1], angles[after - 1 : after + 1]))
    friction = replace(_MAIN, velocity=_MAIN.velocity * math.sin(angle)).friction_loss
    radius = math.sqrt(lift / (_HEAD * np.interp(angle, angles, head_curve) + friction))
    return -_SPEED * radius * math.cos(angle), -_MAIN.flow * radius * math.sin(angle)
