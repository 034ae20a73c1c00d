"""The worst that a device, a pump or a valve meets in the design cases."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from surge.elements.base.traits import DISCHARGED, Role, Traits
from surge.report.sources.movements import history_of
from surge.report.sources.run import STILL, ReportedRun

_BESIDE = 5  # bores
_LAST_PART = 0.99  # of the time run, from which on a flow counts as one at the end
_LEAST_REVERSE_SPEED = 1.0  # rpm


class Extreme(NamedTuple):
    """The worst value of one line of duty, in SI, and the design case in which it comes."""

    label: str
    quantity: str
    greatest: bool
    value: float
    run: ReportedRun
    remark: str = ""


class ReportedSlam(NamedTuple):
    """The shutting of a check valve: its Joukowsky pressure in Pa, deceleration in m/s² and reverse velocity in m/s."""

    valve: str
    pressure: float
    deceleration: float
    velocity: float
    run: ReportedRun


def points_at(run: ReportedRun, at: Any) -> list[int]:
    """The grid point of a node. For a place along a pipe, the nearest point and then the others within a few bores."""
    links = run.case.links
    if isinstance(at, str):
        for name, points in run.points.items():
            if at in (links[name].source, links[name].target):
                return [points.start if links[name].source == at else points.stop - 1]
        return []
    if at.pipe not in run.points:
        return []
    points = run.points[at.pipe]
    distances = np.abs(run["chainage"][points] - at.chainage)
    near = np.flatnonzero(distances <= distances.min() + _BESIDE * links[at.pipe].diameter)
    return (points.start + near[distances[near].argsort()]).tolist()


def _worst(label: str, quantity: str, greatest: bool, found: Mapping[ReportedRun, float]) -> Iterator[Extreme]:
    """Nothing if no run has a value."""
    known = [run for run, value in found.items() if np.isfinite(value)]
    if known:
        sign = 1 if greatest else -1
        run = max(known, key=lambda run: sign * found[run])
        yield Extreme(label, quantity, greatest, float(found[run]), run)


def _node_pressures(run: ReportedRun, name: str) -> np.ndarray | None:
    """The lowest and the highest pressure at a node in Pa, or None if they were not recorded."""
    index = run.index("node").get(name)
    if index is None or "head_extremes" not in run:
        return None
    return np.asarray((run["head_extremes"][:, index] - run["node_elevation"][index]) * run.specific_weight)


def duty_of_device(name: str, traits: Traits, runs: Sequence[ReportedRun]) -> Iterator[Extreme]:
    """The pressure in the line, and then what the device's traits ask for."""
    highest, lowest = {}, {}
    for run in runs:
        at = run.case.devices[name].at
        # A node's own extremes are best. The envelope at a pipe's end also holds those of the reach beside it.
        at_node = _node_pressures(run, at) if isinstance(at, str) else None
        points = points_at(run, at)
        if at_node is not None:
            lowest[run], highest[run] = at_node
        elif points:
            lowest[run], highest[run] = run["pressure_min"][points].min(), run["pressure_max"][points].max()
    yield from _worst("Highest line pressure", "pressure", True, highest)
    yield from _worst("Lowest line pressure", "pressure", False, lowest)
    for duty in traits.duty:
        found = {}
        for run in runs:
            if f"{duty.history}_extremes" in run and name in run.index("device"):
                least, greatest = run[f"{duty.history}_extremes"][:, run.index("device")[name]]
                value = greatest if duty.greatest else least
                if duty.quantity == "air_flow":
                    value *= run.air_flow_factor
                found[run] = max(-value, 0.0) if duty.reverse else value
        for extreme in _worst(duty.label, duty.quantity, duty.greatest or duty.reverse, found):
            if duty == DISCHARGED and _is_still_discharging(extreme.run, name):
                extreme = extreme._replace(remark="and still flowing when the run ends")
            yield extreme


def _is_still_discharging(run: ReportedRun, name: str) -> bool:
    """If so, the volume discharged depends on the length of the run."""
    if "discharged_volume" not in run:
        return False
    volumes = run["discharged_volume"][:, run.index("device")[name]]
    return bool(volumes[-1] - np.interp(_LAST_PART * run["time"][-1], run["time"], volumes) > STILL)


def duty_of_link(name: str, traits: Traits, runs: Sequence[ReportedRun]) -> Iterator[Extreme]:
    """The flow and the pressures of a pump or a valve."""
    flows, openings, pressures, drops, reverse_speeds = {}, {}, {}, {}, {}
    for run in runs:
        link = run.case.links[name]
        flows[run] = abs(run.steady_flows.get(name, np.nan))
        history = history_of(run, name, "opening")
        if history is not None and flows[run] > STILL:
            openings[run] = history[0]
        inlet, outlet = _node_pressures(run, link.source), _node_pressures(run, link.target)
        if inlet is not None and outlet is not None:
            pressures[run] = max(inlet[1], outlet[1])
            heads = run["head"][:, [run.index("node")[link.source], run.index("node")[link.target]]].astype(float)
            drops[run] = np.abs(np.diff(heads)).max() * run.specific_weight
        if "speed_extremes" in run and name in run.index("pump"):
            reverse_speed = -run["speed_extremes"][0, run.index("pump")[name]]
            if reverse_speed > _LEAST_REVERSE_SPEED:
                reverse_speeds[run] = reverse_speed
    is_several = any(getattr(run.case.links[name], "in_service", 1) > 1 for run in runs)
    yield from _worst("Greatest steady flow, all pumps" if is_several else "Greatest steady flow", "flow", True, flows)
    if traits.role is Role.REGULATOR:
        yield from _worst("Least steady opening", "percent", False, openings)
    yield from _worst("Highest pressure", "pressure", True, pressures)
    if traits.role is not Role.PUMP:
        yield from _worst("Greatest pressure across it", "pressure", True, drops)
    yield from _worst("Greatest reverse speed", "speed", True, reverse_speeds)


def hardest_slam(runs: Sequence[ReportedRun], valve: str | None = None) -> ReportedSlam | None:
    """Of one valve, or of any. Past the end of a maker's table the slams are equal, and the deceleration decides."""
    slams = []
    for run in runs:
        if "event_joukowsky_head" not in run:
            continue
        for index in np.flatnonzero(run["event_joukowsky_head"] > 0):
            name = str(run["event_element"][index])
            if valve in (None, name):
                pressure = run["event_joukowsky_head"][index] * run.specific_weight
                deceleration, velocity = run["event_deceleration"][index], run["event_reverse_velocity"][index]
                slams.append(ReportedSlam(name, pressure, deceleration, velocity, run))
    return max(slams, key=lambda slam: (slam.pressure, slam.deceleration), default=None)


def duty_of_check_valve(name: str, runs: Sequence[ReportedRun]) -> Iterator[Extreme]:
    """Its hardest slam, if it has any."""
    slam = hardest_slam(runs, name)
    if slam is not None:
        yield from _worst("Hardest slam", "pressure", True, {slam.run: slam.pressure})
        yield from _worst("Its deceleration", "acceleration", True, {slam.run: slam.deceleration})
        yield from _worst("Its reverse velocity", "velocity", True, {slam.run: slam.velocity})
