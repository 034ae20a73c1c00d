"""Number the nodes of a case, and cut its pipes where devices stand."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.case import Case
from surge.elements import CheckValve, Junction, Lumped, Outfall, Pipe, Probe, Reservoir
from surge.elements.devices.air_inlet import AirInlet
from surge.elements.devices.surge_tank import SurgeTank
from surge.elements.links.profile import distance_along
from surge.elements.nodes.junction import Draw
from surge.solver.setup.starts import Starts, fraction_of, scaled
from surge.values.messages import Message, joined

# The node that every device drains to.
DATUM = 0


class Placed(NamedTuple):
    """An element that is one branch, with its entry in the case."""

    section: str
    name: str
    element: Lumped
    source: int
    target: int


class PipeSegment(NamedTuple):
    """A pipe, or the part of one between devices."""

    name: str
    pipe: Pipe
    start: float
    end: float
    source: int
    target: int


@dataclass
class Topology:
    """Nodes by number: the datum, then those of the case in its order, then those inside pipes."""

    names: list[str]
    elevations: list[float]
    numbers: dict[str, int]
    segments: list[PipeSegment] = field(default_factory=list)
    placed: list[Placed] = field(default_factory=list)
    out_of_service: set[int] = field(default_factory=set)
    air_inlets: dict[int, int] = field(default_factory=dict)  # for the branch of each, that of its tank or hole

    def add_node(self, name: str, elevation: float) -> int:
        self.names.append(name)
        self.elevations.append(elevation)
        return len(self.names) - 1


def profile_of(case: Case, pipe: Pipe) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Chainages from 0 to the pipe's length, and elevations that meet its two nodes."""
    ends = case.nodes[pipe.source].elevation, case.nodes[pipe.target].elevation
    if pipe.profile is None:
        return np.array([0.0, pipe.length]), np.array(ends)
    chainage = distance_along(pipe.profile)
    elevation = np.array(pipe.profile["elevation"], dtype=float)
    elevation[0], elevation[-1] = ends
    return chainage * (pipe.length / chainage[-1]), elevation


def topology_of(case: Case, starts: Starts) -> Topology:
    """The nodes, segments and branches of a case."""
    outputs, levels = {}, {}
    for name, start in starts.controllers.items():
        controller = case.controllers[name]
        outputs.update(dict.fromkeys(controller.acts_on, start.output))
        if controller.quantity == "level" and start.holds:
            levels[controller.device] = controller.set_point.initial
    elevations = [0.0, *(node.elevation for node in case.nodes.values())]
    topology = Topology(["datum", *case.nodes], elevations, {name: place for place, name in enumerate(case.nodes, 1)})
    stops: dict[str, dict[float, int]] = defaultdict(dict)
    for device in case.devices.values():
        if isinstance(device.at, Probe):
            stops[device.at.pipe][device.at.chainage] = DATUM

    for name, link in case.links.items():
        source, target = topology.numbers[link.source], topology.numbers[link.target]
        if isinstance(link, Pipe):
            _lay_pipe(case, topology, name, link, stops.get(name, {}))
        elif isinstance(link, Lumped):
            if name in outputs and link.commanded:
                link = link.under_control(scaled(fraction_of(getattr(link, link.commanded)), outputs[name]))
            topology.placed.append(Placed("links", name, link, source, target))
    for name, device in case.devices.items():
        if name in levels and isinstance(device, SurgeTank) and device.level is None:
            device = device.model_copy(update={"level": levels[name]})
        at = device.at
        node = stops[at.pipe][at.chainage] if isinstance(at, Probe) else topology.numbers[at]
        topology.placed.append(Placed("devices", name, device, node, DATUM))
    for name, junction in case.nodes.items():
        if isinstance(junction, Junction):
            for schedule, follows in ((junction.demand, True), (junction.outflow, False)):
                running_head = starts.running_heads.get(name) if follows else None
                if not schedule.is_constant or running_head is not None:
                    draw = Draw.model_construct(schedule=schedule, follows_pressure=follows, running_head=running_head)
                    topology.placed.append(Placed("nodes", name, draw, topology.numbers[name], DATUM))
    for name, reservoir in case.nodes.items():
        level = reservoir.moving_level if isinstance(reservoir, Reservoir) else None
        if level:
            topology.placed.append(Placed("nodes", name, level, topology.numbers[name], DATUM))
    for name, outfall in case.nodes.items():
        if isinstance(outfall, Outfall):
            topology.placed.append(Placed("nodes", name, outfall.discharge, topology.numbers[name], DATUM))
    _add_air_inlets(topology)
    return topology


def _add_air_inlets(topology: Topology) -> None:
    """Each open tank and each hole that admits air gets a second branch, for that air."""
    ways = [each.element.air_way() for each in topology.placed]
    if not (any(ways) and topology.segments):
        return
    widest: dict[int, float] = {}  # the bore at each node
    for pipe in topology.segments:
        for node in (pipe.source, pipe.target):
            widest[node] = max(widest.get(node, 0.0), pipe.pipe.diameter)
    for number, way in enumerate(ways):
        if way is None:
            continue
        each = topology.placed[number]
        bore = widest.get(each.source) or max(widest.values())  # It may feed the pipes through a valve or a pump.
        topology.air_inlets[len(topology.placed)] = number
        topology.placed.append(Placed("air", each.name, AirInlet.of(way, bore), each.source, DATUM))


def _lay_pipe(case: Case, topology: Topology, name: str, pipe: Pipe, stops: dict[float, int]) -> None:
    """Add the segments of a pipe, and fill in the node at each chainage of `stops`."""
    node, last = topology.numbers[pipe.source], topology.numbers[pipe.target]
    if pipe.closed and pipe.shut_end and (pipe.wave_speed_in(case.liquid) or case.settings.wave_speed):
        if pipe.shut_end == "from":
            node = topology.add_node(f"{name} at {pipe.chainage_at(0.0):g} m", topology.elevations[node])
        else:
            last = topology.add_node(f"{name} at {pipe.chainage_at(pipe.length):g} m", topology.elevations[last])
    elif pipe.closed:
        node, last = (topology.add_node(name, topology.elevations[end]) for end in (node, last))
        topology.out_of_service.add(node)
    elif pipe.check_valve:
        behind = topology.add_node(f"{name} at {pipe.chainage_at(0.0):g} m", topology.elevations[node])
        valve = CheckValve.model_construct(source=pipe.source, target=pipe.target, diameter=pipe.diameter)
        topology.placed.append(Placed("pipes", name, valve, node, behind))
        node = behind
    start = 0.0
    for chainage in sorted(stops):
        if chainage >= pipe.length:
            stops[chainage] = last
            continue
        if chainage > 0.0:
            stop = topology.add_node(
                f"{name} at {pipe.chainage_at(chainage):g} m", float(np.interp(chainage, *profile_of(case, pipe)))
            )
            topology.segments.append(PipeSegment(name, pipe, start, chainage, node, stop))
            start, node = chainage, stop
        stops[chainage] = node
    topology.segments.append(PipeSegment(name, pipe, start, pipe.length, node, last))


def some_of(names: Sequence[str], most: int = 8) -> Message:
    """A list of names or places for a message, cut short after `most`."""
    text = joined(", ", names[:most])
    if len(names) > most:
        text += f" and {len(names) - most} more"
    return text
