"""Finding the events of a case that stop a flow: closing valves, falling draws and pumps that stop."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from surge.elements import ControlValve, Junction, Pump, Reservoir, SurgeTank, Valve
from surge.elements.devices.air_vessel import Vessel
from surge.physics.friction import loss_resistance
from surge.studies.estimate.lines import STILL, EquivalentLine, SteadySystem
from surge.studies.estimate.sheet import Array
from surge.values import Schedule


@dataclass(frozen=True)
class Stop:
    """Elements that take flow out of one line. `duration` is None where it is not known, as after a trip.

    `valve` names a valve that acts alone on the line. `devices` are those that stand on it, leaks apart.
    `protected` says that one of them eases the hammer, which the formulas do not allow for.
    """

    names: tuple[str, ...]
    line: EquivalentLine
    duration: float | None
    final_velocity: float
    valve: str | None
    devices: frozenset[str]
    protected: bool

    @property
    def lost_flow(self) -> float:
        """m³/s."""
        return (self.line.column.velocity - self.final_velocity) * self.line.column.area


def stops_in(system: SteadySystem) -> list[Stop]:
    """The stops, from the greatest flow to the least. Those that share a line, such as parallel pumps, are one."""
    case = system.case
    stores = [device.at for device in case.devices.values() if isinstance(device, Vessel | SurgeTank)]
    store_nodes = {place for place in stores if isinstance(place, str)}
    groups: dict[tuple[str, bool], list[tuple[str, EquivalentLine, float | None, float]]] = defaultdict(list)
    for name, starts, duration, lost_flow in _falling_flows(system):
        for start, upstream in starts:
            line = system.line(start, upstream, store_nodes if upstream else ())
            if line:
                groups[line.main, upstream].append((name, line, duration, lost_flow))
                break
    stops = []
    for members in groups.values():
        names, lines, durations, _ = zip(*members, strict=True)
        line, column = lines[0], lines[0].column
        # Pumps on other branches may feed this main too.
        lost_flow = 0.0
        for others in groups.values():
            for _, other, _, flow in others:
                if other.upstream == line.upstream and line.main in other.pipes:
                    lost_flow += flow
        final_velocity = column.velocity - lost_flow / column.area
        devices = _devices_on(line, system)
        near_end = 1 if line.upstream else 0
        near_nodes = {system.ends(name)[near_end] for name in line.links}
        # The line ends at a store at its far end, so the formulas allow for that one.
        at_far_end = {name for name in devices if case.devices[name].at == line.end and line.end not in near_nodes}
        is_protected = bool(devices - at_far_end)
        if final_velocity <= 1e-6 * column.velocity:
            final_velocity = 0.0
        duration = None if None in durations else max(durations)
        is_one_valve = len(names) == 1 and isinstance(case.links.get(names[0]), Valve | ControlValve)
        valve = names[0] if is_one_valve else None
        stops.append(Stop(names, line, duration, final_velocity, valve, devices, is_protected))
    return sorted(stops, key=lambda stop: -abs(system.flows[stop.line.main]))


def _devices_on(line: EquivalentLine, system: SteadySystem) -> frozenset[str]:
    """The devices at the nodes of a line and along its pipes, except leaks."""
    nodes: set[str] = set()
    for link in line.links:
        nodes.update(system.ends(link))
    names = set()
    for name, device in system.case.devices.items():
        is_on_line = device.at in nodes if isinstance(device.at, str) else device.at.pipe in line.pipes
        if is_on_line and device.type != "leak":
            names.add(name)
    return frozenset(names)


def closing_valve_areas(
    system: SteadySystem, name: str, line: EquivalentLine
) -> tuple[float, float, Callable[[Array], Array]] | None:
    """The head, friction loss and effective area against time for Allievi's chain, or None where it does not apply.

    It needs a line that runs unbranched from a reservoir or tank, through the valve, into a reservoir.
    """
    flow = abs(system.flows[name])
    inlet, outlet = system.ends(name)
    unbranched = all(math.isclose(abs(system.flows[link]), flow, rel_tol=1e-3) for link in line.links)
    has_surface = isinstance(system.case.nodes[line.end], Reservoir) or any(
        device.at == line.end for device in system.case.devices.values()
    )
    if not (line.upstream and unbranched and has_surface and isinstance(system.case.nodes[outlet], Reservoir)):
        return None
    head = system.heads[line.end] - system.heads[outlet]
    if head <= 0.0:
        return None
    friction_loss = max(system.heads[line.end] - system.heads[inlet], 0.0)
    law = _closing_law(system, name)
    start, duration, _ = _fall(law)
    time = np.linspace(0.0, duration, 2001)
    loss = _valve_loss(system, name, np.array([law.at(start + each) for each in time]))
    areas = np.sqrt(head / np.maximum(friction_loss + loss, 1e-12 * head))
    return head, friction_loss, lambda at: np.interp(at, time, areas)


def _closing_law(system: SteadySystem, name: str) -> Schedule:
    """The opening of a valve against time. A control valve starts from where its steady loss says that it stands."""
    valve = system.case.links[name]
    if not isinstance(valve, ControlValve):
        return valve.opening
    inlet, outlet = system.ends(name)
    openings = np.geomspace(1.0, 1e-4, 2001)
    steady = float(np.interp(system.heads[inlet] - system.heads[outlet], _valve_loss(system, name, openings), openings))
    if valve.fails is not None and valve.fails.to == "shut":
        return replace(valve.fails.progress, values=(steady, 0.0))
    return replace(
        valve.opening, values=tuple(steady * value / valve.opening.initial for value in valve.opening.values)
    )


def _falling_flows(system: SteadySystem) -> Iterator[tuple[str, list[tuple[str, bool]], float | None, float]]:
    """Name, the nodes and directions in which to look for its line, duration, and the flow that is lost."""
    for name, link in system.case.links.items():
        flow = abs(system.flows.get(name, 0.0))
        if flow < STILL:
            continue
        inlet, outlet = system.ends(name)
        if isinstance(link, Pump):
            if link.trip is not None or link.speed.bounds[0] == 0.0 < link.speed.initial:
                yield name, [(outlet, False)], None, flow * (link.tripping or link.in_service) / link.in_service
            continue
        closures = list(_closures(system, name))
        if closures:
            fraction_left, duration = min(closures)  # The fullest closure and, of two that shut, the faster.
            yield name, [(inlet, True), (outlet, False)], duration, flow * (1.0 - fraction_left)
    for name, node in system.case.nodes.items():
        if not isinstance(node, Junction):
            continue
        for draw in (node.demand, node.outflow):
            if draw.law != "sine" and not draw.is_constant and draw.initial != 0.0:
                _, duration, least = _fall(draw)
                if least != draw.initial:
                    yield name, [(name, draw.initial > 0.0)], duration, abs(draw.initial - least)


def _closures(system: SteadySystem, name: str) -> Iterator[tuple[float, float]]:
    """For each way in which a valve closes, the fraction of its flow that is left, and the time that it takes."""
    link = system.case.links[name]
    opening = getattr(link, "opening", None)
    if isinstance(opening, Schedule) and opening.law != "sine":
        _, duration, least = _fall(opening)
        if least < opening.initial:
            yield _fraction_left(system, name, least), duration
    if isinstance(link, ControlValve) and link.fails is not None and link.fails.to == "shut":
        yield 0.0, link.fails.duration


def _fall(schedule: Schedule) -> tuple[float, float, float]:
    """When the fall to the value nearest zero starts, how long it takes, and that value."""
    values = [math.copysign(1.0, schedule.initial) * value for value in schedule.values]
    last = values.index(min(values))
    first = max(range(last + 1), key=lambda index: (values[index], index))
    return schedule.times[first], schedule.times[last] - schedule.times[first], schedule.values[last]


def _fraction_left(system: SteadySystem, name: str, opening: float) -> float:
    """The fraction of its flow that a valve passes in the end, if the other losses on its line stay quadratic."""
    valve = system.case.links[name]
    if not isinstance(valve, Valve):
        return opening / valve.opening.initial
    steady, final = _valve_loss(system, name, np.array([valve.opening.initial, opening]))
    rest = 0.0
    for node, upstream in zip(system.ends(name), (True, False), strict=True):
        line = system.line(node, upstream)
        if line:
            rest += abs(system.heads[line.end] - system.heads[node])
    return min(math.sqrt((rest + steady) / (rest + final)), 1.0) if rest + final > 0.0 else 1.0


def _valve_loss(system: SteadySystem, name: str, openings: Array) -> Array:
    """The head that a valve would lose at its steady flow."""
    valve = system.case.links[name]
    per_loss = loss_resistance(1.0, valve.diameter, system.case.settings.gravity) * system.flows[name] ** 2
    return per_loss * valve.loss_at(openings)
