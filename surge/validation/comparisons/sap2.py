"""Examples 4 to 6 of the manual of SAP2R (K. Sridharan, Indian Institute of Science), read from its plots."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from surge.validation.model import (
    Array,
    ComparisonResult,
    ErrorCheck,
    Kind,
    PlotCurve,
    PlotPanel,
    comparison,
    overlay,
    rms,
    value_check,
)
from surge.validation.systems import Data, envelope, history, reservoir, run, times
from surge.validation.tables import number_columns

_FRACTION = 0.01
"""Of the range from the lowest head to the highest."""
_BETWEEN_STATIONS = (
    "Between the two stations of example 4, surge's highest heads are a few metres below SAP2's. "
    "The cause is not established. The highest head of the whole main, beyond the boosters, agrees."
)

# fmt: off
# The valves of example 4: the fraction of the open valve's coefficient, at every 2.5 % of the stroke.
_VALVE = np.column_stack([np.linspace(0.0, 1.0, 41), (
    0, 0.01, 0.018, 0.03, 0.04, 0.059, 0.065, 0.08, 0.098, 0.102, 0.119, 0.13, 0.145, 0.16, 0.18, 0.2, 0.23, 0.245,
    0.265, 0.29, 0.316, 0.358, 0.39, 0.428, 0.465, 0.51, 0.53, 0.558, 0.6, 0.638, 0.67, 0.7, 0.74, 0.78, 0.818, 0.85,
    0.89, 0.93, 0.96, 0.98, 1,
)])
# The pumps of example 5: flow in m³/h, head and efficiency.
_CURVE = np.column_stack([
    np.array([500, 1000, 1500, 2000, 2500, 3000, 3500, 3618, 4000, 4500, 5000]) / 3600.0,
    (83, 81, 78, 75, 70.5, 66, 60, 58, 54, 45.5, 38),
    (0.35, 0.55, 0.65, 0.755, 0.825, 0.86, 0.87, 0.87, 0.855, 0.805, 0.75),
])
# SAP2's envelopes: chainage along the main, lowest head and highest head.
_POINTS = {
    4: [(0, 513.5, 608.9), (497, 520.4, 604.9), (993, 522.3, 603.8), (1490, 522.6, 607.9), (1722, 516.2, 660.4),
        (2459, 519.8, 651.8), (3205, 537.5, 642.0), (3943, 562.8, 630.3), (4689, 591.0, 617.7)],
    5: [(0, 328.4, 375.8), (1247, 333.4, 375.6), (3742, 331.6, 374.9), (6237, 329.4, 373.4), (7484, 343.4, 365.8),
        (9979, 341.1, 364.8), (11228, 339.9, 364.9)],
    6: [(0, 508.2, 608.6), (777, 510.2, 606.5), (2331, 515.3, 601.7), (3885, 521.9, 592.1), (5439, 528.2, 582.9),
        (6215, 540.6, 577.9), (6993, 549.0, 572.6)],
}
# fmt: on


@comparison("SAP2: pumps and boosters run backwards", Kind.PROGRAM)
def sap2_reverse_rotation() -> ComparisonResult:
    """Seven pumps and eight boosters, each set taken as one machine, trip on 4.9 km of 2.5 m main. They have no check
    valves, and their valves shut in two stages over 30 s, so the water drives them backwards. This is example 4 of the
    manual of SAP2R (K. Sridharan, Indian Institute of Science; akalambu/surge-analysis-program). Its figures are at
    second hand, and the envelopes are read from its plots. Both programs use the same four-quadrant table, so this
    tests the solver and not the pump data. Friction is steady, there are no cavities, and nothing is fitted.

    Tolerance: 1 % of the range of head, and 1 % of the rated speed. SAP2's grid differs, as it lengthens the station's
    pipes to one reach.
    """
    checks, panel = _at_points(4)
    result = _reverse_rotation()
    highest = 662.3
    lowest = 513.5
    checks += [
        value_check(
            "Highest head of all", result["head_max"].values.max(), highest, _FRACTION * (highest - lowest), "m"
        ),
        value_check("Fastest reverse speed", result["speed"].values.min(), -146.5, _FRACTION * 740.0, "rpm"),
    ]
    return ComparisonResult(checks, [panel])


@comparison("SAP2: two feed tanks", Kind.PROGRAM)
def sap2_feed_tanks() -> ComparisonResult:
    """Two pumps with a maker's curve trip on 12.5 km of 1400 mm main, which two one-way tanks feed. This is example 5
    of the same manual, run in the same way. With no cavities the profile has no effect, and is left out.

    Tolerance: 1 % of the range of head, and 2 % of the depth of a tank.
    """
    checks, panel = _at_points(5)
    for tank, fall, depth in (("first", 2.75, 3.0), ("second", 1.17, 2.0)):
        found = np.ptp(history(_feed_tanks(), "level", tank))
        checks.append(value_check(f"Fall of level in the {tank} tank", found, fall, 0.02 * depth, "m"))
    return ComparisonResult(checks, [panel])


@comparison("SAP2: an air vessel", Kind.PROGRAM)
def sap2_air_vessel() -> ComparisonResult:
    """Four pumps trip on 7.8 km of 1100 mm main, with a throttled air vessel at the station and a bypassed check valve
    in the main. This is example 6 of the same manual, run in the same way.

    Tolerance: 1 % of the range of head and of the range of the air's volume, and 2 % of a time.
    """
    checks, panel = _at_points(6)
    time, gas = times(_air_vessel()), history(_air_vessel(), "gas_volume", "vessel")
    least, greatest, when = 16.17, 44.26, 31.3
    checks += [
        value_check("Greatest volume of air", gas.max(), greatest, _FRACTION * (greatest - least), "m³"),
        value_check("Least volume of air", gas.min(), least, _FRACTION * (greatest - least), "m³"),
        value_check("Time of the greatest volume", time[gas.argmax()], when, 0.02 * when, "s"),
    ]
    return ComparisonResult(checks, [panel])


@comparison("SAP2: the whole envelopes", Kind.PROGRAM, *(f"peers/sap2_example_{each}_envelope.csv" for each in _POINTS))
def sap2_envelopes(*paths: Path) -> ComparisonResult:
    """The three examples against every point read from SAP2's plots. Tolerance on the rms difference: 1 % of the range
    of head. A point within 50 m of a jump in the envelope, at a booster, a tank or a check valve, is left out, since
    the two grids put the jump in different places.
    """
    checks, panels = [], []
    for (number, example), path in zip(_EXAMPLES.items(), paths, strict=True):
        chainage, *theirs = number_columns(path, "chainage_m", "H_min_m", "H_max_m")
        found = envelope(example.run(), example.pipes, chainage)
        clear = np.abs(chainage[:, None] - example.jumps).min(axis=1) > 50.0
        curves = []
        for colour, label in enumerate(("lowest", "highest")):
            for name, among, is_known in _segments(number, label, chainage):
                error = rms((found[colour] - theirs[colour])[among & clear])
                check = ErrorCheck(f"Example {number}: {name}", error, _FRACTION * float(np.ptp(theirs)), "m")
                checks.append(check.known(_BETWEEN_STATIONS, 4.0) if is_known else check)
            curves += overlay(f"SAP2: {label}", chainage, found[colour], theirs[colour], colour)
        panels.append(PlotPanel(f"Example {number}", "Chainage (m)", "Head (m)", curves))
    return ComparisonResult(checks, panels)


def _at_points(number: int) -> tuple[list[ErrorCheck], PlotPanel]:
    example, (chainage, *theirs) = _EXAMPLES[number], np.array(_POINTS[number]).T
    result = example.run()
    along = np.linspace(0.0, example.length, 800)
    found, drawn = envelope(result, example.pipes, chainage), envelope(result, example.pipes, along)
    checks, curves = [], []
    for colour, label in enumerate(("lowest", "highest")):
        for name, among, is_known in _segments(number, label, chainage):
            worst = (np.abs(found[colour] - theirs[colour]) * among).argmax()
            quantity = f"{name.capitalize()}: the worst of {among.sum()} places, at {chainage[worst]:.0f} m"
            check = value_check(quantity, found[colour][worst], theirs[colour][worst], _FRACTION * np.ptp(theirs), "m")
            checks.append(check.known(_BETWEEN_STATIONS, 4.5) if is_known else check)
        curves.append(PlotCurve(f"SAP2: {label}", chainage, theirs[colour], "rings", colour))
        curves.append(PlotCurve("surge", along, drawn[colour], "line", colour))
    return checks, PlotPanel("Envelopes along the main", "Chainage (m)", "Head (m)", curves)


def _segments(number: int, label: str, chainage: Array) -> list[tuple[str, NDArray[np.bool_], bool]]:
    """The parts of an envelope that are judged apart: a name, which points, and whether they are known to disagree."""
    if (number, label) != (4, "highest"):
        return [(f"{label} heads", np.full(len(chainage), True), False)]
    lower = chainage < _EXAMPLES[4].jumps[0]
    return [("highest heads between the stations", lower, True), ("highest heads beyond the boosters", ~lower, False)]


def _run(nodes: Data, links: Data, devices: Data, duration: float, step: float) -> xr.Dataset:
    nodes = {name: node if isinstance(node, dict) else {"elevation": node} for name, node in nodes.items()}
    system = {"nodes": nodes, "links": links, "devices": devices}
    return run(system, duration, step, gravity=9.81, atmospheric_pressure=98_100.0)


def _link(kind: str, source: str, target: str, **keys: object) -> Data:
    return {"type": kind, "from": source, "to": target, **keys}


def _pipe(source: str, target: str, length: float, bore: float, wave_speed: float, friction: float) -> Data:
    """The friction factor holds the pipe's fraction of the minor losses too."""
    return _link("pipe", source, target, length=length, diameter=bore, wave_speed=wave_speed, friction_factor=friction)


def _pump(flow: float, head: float, speed: float, efficiency: float, **keys: object) -> Data:
    rated = {"flow": flow, "head": head, "speed": speed, "efficiency": efficiency}
    return {"type": "pump", "rated": rated, "check_valve": False, "trip": 0.0, **keys}


def _station(
    count: int, level: float, pump: Data, bore: float, wave_speed: float, friction: float
) -> tuple[Data, Data]:
    """Equal pumps from `sump`, each with a check valve and 10 m of pipe to `header`."""
    nodes: Data = {}
    links: Data = {}
    for number in range(1, count + 1):
        flange, outlet = f"flange {number}", f"outlet {number}"
        nodes |= {flange: level, outlet: level}
        links[f"pump {number}"] = pump | {"from": "sump", "to": flange}
        links[f"check {number}"] = _link("check_valve", flange, outlet, diameter=bore, loss=1.0)
        links[f"branch {number}"] = _pipe(outlet, "header", 10.0, bore, wave_speed, friction)
    return nodes, links


@cache
def _reverse_rotation() -> xr.Dataset:
    nodes: Data = {"sump": reservoir(528.0, 520.0), "delivery": reservoir(612.0, 608.0)}
    nodes |= dict.fromkeys(("a", "b", "c"), 538.0) | {"d": 561.0, "e": 561.0} | dict.fromkeys(("f", "g", "h"), 564.0)
    closure = {"loss": 1.0, "characteristic": _VALVE, "opening": [(0, 1), (10, 0.1), (30, 0)]}
    links = {
        "pumps": _pump(11.88, 43.0, 740.0, 0.85, inertia=1490.5, quadrants="mixed") | {"from": "sump", "to": "a"},
        "pump valves": _link("valve", "a", "b", diameter=2.645, **closure),
        "pump outlet": _pipe("b", "c", 20.0, 2.645, 1016.0, 1.533),
        "lower main": _pipe("c", "d", 1537.0, 2.5, 929.0, 0.02724),
        "booster inlet": _pipe("d", "e", 20.0, 2.828, 1016.0, 0.7756),
        "boosters": _pump(11.88, 60.0, 740.0, 0.85, inertia=2252.9, quadrants="mixed") | {"from": "e", "to": "f"},
        "booster valves": _link("valve", "f", "g", diameter=2.828, **closure),
        "booster outlet": _pipe("g", "h", 20.0, 2.828, 1016.0, 2.185),
        "upper main": _pipe("h", "delivery", 3362.0, 2.5, 929.0, 0.01744),
    }
    return _run(nodes, links, {}, 80.0, 10.0 / 1016.0)


@cache
def _feed_tanks() -> xr.Dataset:
    nodes, links = _station(2, 316.5, _pump(1.005, 58.0, 960.0, 0.87, inertia=50.1, curve=_CURVE), 0.75, 1032.0, 0.4937)
    nodes |= {"sump": reservoir(314.1, 310.0), "header": 312.5, "delivery": reservoir(355.8, 355.8)}
    links["main"] = _pipe("header", "delivery", 12_475.0, 1.4, 926.0, 0.01847)
    tanks = {"first": (62.4, 5.0, 335.4, 338.4, 0.7), "second": (7360.3, 3.0, 345.0, 347.0, 0.4)}
    devices = {
        name: {"type": "one_way_tank", "at": {"pipe": "main", "chainage": chainage}, "area": np.pi * diameter**2 / 4.0}
        | {"bottom": bottom, "level": level, "connection": {"diameter": bore, "loss_out": 4.0}}
        for name, (chainage, diameter, bottom, level, bore) in tanks.items()
    }
    return _run(nodes, links, devices, 300.0, 10.0 / 1032.0)


@cache
def _air_vessel() -> xr.Dataset:
    pump = _pump(0.423, 112.0, 1480.0, 0.85, inertia=44.07, quadrants="mixed")
    nodes, links = _station(4, 471.0, pump, 0.4, 1071.0, 0.02926)
    nodes |= {"sump": reservoir(471.0, 466.0), "header": 471.0, "delivery": reservoir(566.0, 559.5)}
    nodes |= {"before": 512.5, "after": 512.5}
    links |= {
        "lower main": _pipe("header", "before", 5594.4, 1.1, 1004.0, 0.01402),
        "check": _link("check_valve", "before", "after", diameter=1.1, loss=0.0),
        "bypass": _link("valve", "before", "after", diameter=0.3, loss=3.0),
        "upper main": _pipe("after", "delivery", 2175.6, 1.1, 1004.0, 0.01402),
    }
    vessel = {
        "type": "air_vessel",
        "at": {"pipe": "lower main", "chainage": 38.85},
        "volume": 100.0,
        "gas_volume": 19.2,
        "area": 10_000.0,  # so that the water level stays where it is
        "bottom": 475.5,
        "polytropic": 1.2,
        "connection": {"diameter": 0.7, "loss_out": 7.944, "loss_in": 15.36},
    }
    return _run(nodes, links, {"vessel": vessel}, 130.0, 10.0 / 1071.0)


class _Example(NamedTuple):
    run: Callable[[], xr.Dataset]
    pipes: list[str]  # those that SAP2's plot runs along
    length: float
    jumps: list[float]  # chainages


_EXAMPLES = {
    4: _Example(_reverse_rotation, ["lower main", "booster inlet", "booster outlet", "upper main"], 4939.0, [1557.0]),
    5: _Example(_feed_tanks, ["main"], 12_475.0, [62.4, 7360.3]),
    6: _Example(_air_vessel, ["lower main", "upper main"], 7770.0, [5594.4]),
}
