"""Slow movements of the whole column: the start of flow, surge tanks and air vessels."""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from surge import formulas
from surge.constants import STANDARD_ATMOSPHERE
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
from surge.validation.references.integration import stored_volume
from surge.validation.systems import DENSITY, GRAVITY, ITERATION, Data, UniformMain, history, run, times

# The references take the column as rigid. A wave speed far above any real one brings the pipe close to that.
_STIFF = UniformMain(wave_speed=10_000.0, head=50.0)
_ROUGH = replace(_STIFF, friction_factor=0.02)
_BAROMETRIC_HEAD = STANDARD_ATMOSPHERE / (DENSITY * GRAVITY)
_THROTTLE = {"diameter": 0.25, "loss_in": 4.0, "loss_out": 1.0}
_TANK_AREA, _GAS_VOLUME, _POLYTROPIC = 2.0, 4.0, 1.2


@comparison("Start of flow in a short pipe", Kind.CLOSED_FORM)
def start_of_flow() -> ComparisonResult:
    """A valve opens at once on 20 m of pipe at rest under 0.5 m of head. A rigid column gathers speed as
    v = v∞·tanh(t/T), with T = Lv∞/(gH).

    The pipe is run as an elastic one, and at a step so long that it becomes a rigid column.

    Tolerance: the elastic pipe climbs that curve in stairs of 2gH/a, so one stair. The rigid column is integrated to
    first order, so v∞Δt/(2T).
    """
    main = UniformMain(length=20.0, head=0.5, friction_factor=0.02)
    scale = main.length * main.velocity / (GRAVITY * main.head)
    system = main.with_valve({"from": 0.0, "to": 1.0, "duration": 0.0})
    grids = {
        "Elastic pipe": (main.step(5), 2.0 * GRAVITY * main.head / main.wave_speed),
        "Rigid column": (0.1, main.velocity * 0.1 / (2.0 * scale)),
    }
    checks, curves = [], []
    for colour, (label, (step, tolerance)) in enumerate(grids.items()):
        result = run(system, 14.0, step)
        time, found = times(result), history(result, "flow", "main") / main.area
        exact = main.velocity * np.tanh(time / scale)
        checks.append(trace_check(f"{label}: velocity", found, exact, tolerance, "m/s"))
        curves.append(PlotCurve(f"surge: {label.lower()}", time, found, "dashes" if colour else "line", colour))
    curves.insert(0, PlotCurve("v∞·tanh(t/T)", time, exact, "band"))
    return ComparisonResult(checks, [PlotPanel("In the pipe", "Time (s)", "Velocity (m/s)", curves)])


@comparison("Surge tank without friction", Kind.CLOSED_FORM)
def surge_tank() -> ComparisonResult:
    """The flow of 1 m/s in 1000 m of 500 mm pipe is stopped beside a tank of 2 m². The level oscillates as a sine, of
    amplitude v₀√(LA/(gAₛ)) and period 2π√(LAₛ/(gA)). The wave speed is 10 km/s, to come near a rigid column.

    Tolerance, here and in the next three comparisons: the fraction 4ε + ωΔt of the amplitude. ε is the elastic storage
    of the pipe over that of the tank or vessel, which the reference leaves out. ωΔt is the phase of one time step.
    """
    sizes = _STIFF.length, _STIFF.area, _TANK_AREA
    amplitude, period = formulas.surge_tank_amplitude(*sizes, _STIFF.velocity), formulas.surge_tank_period(*sizes)
    result = run(_with_store(_STIFF, 0.0, _tank()), 2.0 * period, _STIFF.step(4))
    time, found = times(result), history(result, "level", "store")
    exact = _STIFF.head + amplitude * np.sin(2.0 * math.pi * time / period)
    return ComparisonResult(
        [trace_check("Level, over two periods", found, exact, amplitude * _fraction(_TANK_AREA, _STIFF.step(4)), "m")],
        [PlotPanel("In the tank", "Time (s)", "Level (m)", overlay("Sine", time, found, exact))],
    )


@comparison("Throttled surge tank with friction", Kind.INTEGRATION)
def throttled_tank() -> ComparisonResult:
    """The same tank, with friction in the pipe, a throttle that loses four times as much inwards as outwards, and a
    closure over 10 s. The reference integrates the equations of a rigid column by Runge-Kutta.
    """
    result = run(_with_store(_ROUGH, 10.0, _tank() | {"connection": _THROTTLE}), 400.0, _ROUGH.step(4))
    time, found = times(result), history(result, "level", "store")
    start = _ROUGH.head - _ROUGH.friction_loss
    volume = stored_volume(_ROUGH, time, 10.0, lambda volume: start + volume / _TANK_AREA, *_throttle_losses())
    level = start + volume / _TANK_AREA
    tolerance = np.abs(level - _ROUGH.head).max() * _fraction(_TANK_AREA, _ROUGH.step(4))
    return ComparisonResult(
        [trace_check("Level", found, level, tolerance, "m")],
        [PlotPanel("In the tank", "Time (s)", "Level (m)", overlay("Runge-Kutta", time, found, level))],
    )


@comparison("Air vessel without friction", Kind.CLOSED_FORM)
def air_vessel() -> ComparisonResult:
    """The same flow is stopped beside a vessel with 4 m³ of gas (n = 1.2), so wide that its level stays put.

    At each extreme the gas has taken up all the kinetic energy of the column. So the hand formula for sizing a vessel,
    given the highest or the lowest pressure of the run, must return the 4 m³. The volume goes as the inverse square
    of the amplitude, which doubles the tolerance.
    """
    step = _STIFF.step(20)
    result = run(_with_store(_STIFF, 0.0, _vessel(area=1e6)), 60.0, step)
    time, gas = times(result), history(result, "gas_volume", "store")
    absolute = history(result, "pressure", "end") + STANDARD_ATMOSPHERE
    tolerance = 2.0 * _GAS_VOLUME * _fraction(_gas_storage(gas.min()), step)
    column = DENSITY, _STIFF.length, _STIFF.area, _STIFF.velocity
    checks = []
    for label, extreme in (("highest", absolute.max()), ("lowest", absolute.min())):
        volume = formulas.air_vessel_gas_volume(*column, absolute[0], extreme, _POLYTROPIC)
        checks.append(value_check(f"Gas volume, from the {label} pressure", volume, _GAS_VOLUME, tolerance, "m³"))
    velocity = history(result, "flow", "main") / _STIFF.area
    ratio = np.linspace(gas.min(), gas.max(), 201) / _GAS_VOLUME
    work = absolute[0] * _GAS_VOLUME * (ratio - 1.0 - (ratio ** (1.0 - _POLYTROPIC) - 1.0) / (1.0 - _POLYTROPIC))
    speed = np.sqrt(np.maximum(_STIFF.velocity**2 - 2.0 * work / (DENSITY * _STIFF.area * _STIFF.length), 0.0))
    orbit = np.append(ratio, ratio[::-1]) * _GAS_VOLUME, np.append(speed, -speed[::-1])
    curves = [PlotCurve("Constant energy", *orbit, "band"), PlotCurve("surge", gas, velocity)]
    return ComparisonResult(checks, [PlotPanel(f"Over {time[-1]:.0f} s", "Gas volume (m³)", "Velocity (m/s)", curves)])


@comparison("Throttled air vessel with friction", Kind.INTEGRATION)
def throttled_vessel() -> ComparisonResult:
    """The same vessel with a section of 2 m², so that its water level moves, behind the throttle and on the rough pipe.
    The flow stops over 2 s. The reference integrates the rigid column and the polytropic gas by Runge-Kutta.
    """
    step, area = _ROUGH.step(20), 2.0
    result = run(_with_store(_ROUGH, 2.0, _vessel(area) | {"connection": _THROTTLE}), 100.0, step)
    time, found = times(result), history(result, "gas_volume", "store")
    level = _GAS_VOLUME / area  # it starts half full
    gas_head = _ROUGH.head - _ROUGH.friction_loss - level + _BAROMETRIC_HEAD

    def head_at(volume: float) -> float:
        compression = (_GAS_VOLUME / (_GAS_VOLUME - volume)) ** _POLYTROPIC
        return gas_head * compression - _BAROMETRIC_HEAD + level + volume / area

    gas = _GAS_VOLUME - stored_volume(_ROUGH, time, 2.0, head_at, *_throttle_losses())
    tolerance = np.abs(gas - _GAS_VOLUME).max() * _fraction(_gas_storage(gas.min()), step)
    return ComparisonResult(
        [trace_check("Gas volume", found, gas, tolerance, "m³")],
        [PlotPanel("In the vessel", "Time (s)", "Gas volume (m³)", overlay("Runge-Kutta", time, found, gas))],
    )


@comparison("Vented vessel", Kind.INTEGRATION)
def vented_vessel() -> ComparisonResult:
    """A vessel of 8 m³ and 2 m², with its vent 3 m up, stands behind the throttle at the end of a rough main under a
    head of 6 m. The flow stops over 2 s. The water first squeezes the trapped air, then falls below the vent, where
    the vessel is an open tank, and rises to trap air again. The reference integrates the rigid column by Runge-Kutta,
    with Boyle's law above the vent. The tolerance is found as for the air vessel.
    """
    main = replace(_ROUGH, head=6.0)
    area = 2.0
    height = 4.0
    vent = 3.0
    step = main.step(10)
    vessel = {"type": "vented_vessel", "volume": area * height, "area": area, "vent_level": vent, "polytropic": 1.0}
    result = run(_with_store(main, 2.0, vessel | {"connection": _THROTTLE}), 250.0, step)
    time, found = times(result), history(result, "level", "store")

    def head_at(level: float) -> float:
        return level + _BAROMETRIC_HEAD * max((height - vent) / (height - level) - 1.0, 0.0)

    start = brentq(lambda level: head_at(level) - main.head + main.friction_loss, 0.0, 0.999 * height)
    stored = stored_volume(main, time, 2.0, lambda volume: head_at(start + volume / area), *_throttle_losses())
    level = start + stored / area
    storage = area / (1.0 + _BAROMETRIC_HEAD * (height - vent) / (height - level.max()) ** 2)
    curves = [*overlay("Runge-Kutta", time, found, level), PlotCurve("Vent", time[[0, -1]], [vent] * 2, "dashes", 7)]
    return ComparisonResult(
        [
            value_check("Steady level", found[0], start, ITERATION, "m"),
            trace_check("Level", found, level, np.abs(level - start).max() * _fraction(storage, step), "m"),
        ],
        [PlotPanel("In the vessel", "Time (s)", "Level (m)", curves)],
    )


def _tank() -> Data:
    return {"type": "surge_tank", "area": _TANK_AREA}


def _vessel(area: float) -> Data:
    sizes = {"volume": 2.0 * _GAS_VOLUME, "gas_volume": _GAS_VOLUME, "area": area}
    return {"type": "air_vessel", "polytropic": _POLYTROPIC, **sizes}


def _with_store(main: UniformMain, closing_time: float, device: Data) -> Data:
    return main.stopped(closing_time) | {"devices": {"store": device | {"at": "end"}}}


def _throttle_losses() -> tuple[float, float]:
    scale = 2.0 * GRAVITY * (math.pi * _THROTTLE["diameter"] ** 2 / 4.0) ** 2
    return _THROTTLE["loss_in"] / scale, _THROTTLE["loss_out"] / scale


def _gas_storage(volume: float) -> float:
    """The volume that the gas yields to a metre of head, once it is compressed to `volume`."""
    return volume / (_POLYTROPIC * (_STIFF.head + _BAROMETRIC_HEAD) * (_GAS_VOLUME / volume) ** _POLYTROPIC)


def _fraction(storage: float, step: float) -> float:
    return 4.0 * _STIFF.storage / storage + step * math.sqrt(GRAVITY * _STIFF.area / (_STIFF.length * storage))
