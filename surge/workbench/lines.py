"""The lines along which a case can be drawn, and what stands on each. They need no run."""

import heapq
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surge.case import Case
from surge.case.editing.pipes import distances_of, place_on, profile_of, whole_name
from surge.case.route.listing import routes_of
from surge.elements import Pipe
from surge.elements.base.traits import Role
from surge.errors import CaseError
from surge.report.figures.thinning import keep_peaks
from surge.values.display import DisplayUnits

LineKey = str | list[str]
"""The title of a line, or the two nodes of a path that the user picked."""

_MAIN = "Main line"
_MOST_BRANCHES = 12
_PIPEWORK = 30.0
"""In metres. A shorter pipe beside the line is part of a station, and is drawn at the station's place."""
_AT_A_NODE = 0.5
"""In metres. A place that is nearer than this to the end of a pipe is that node."""


@dataclass(frozen=True)
class LinePipe:
    """A pipe on a line, from `start` to `end` in m. It runs `backwards` if its `from` node is at `end`."""

    name: str
    start: float
    end: float
    backwards: bool


@dataclass
class DrawnLine:
    """Pipes in order. A place on it is the project's chainage if it `has_chainage`, or else the distance along it."""

    case: Case
    title: str
    pipes: list[LinePipe]
    has_chainage: bool
    nodes: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for pipe in self.pipes:
            link = self.case.links[pipe.name]
            first, last = (link.target, link.source) if pipe.backwards else (link.source, link.target)
            self.nodes.setdefault(first, pipe.start)
            self.nodes.setdefault(last, pipe.end)

    def place_of(self, pipe: LinePipe, distance: ArrayLike) -> NDArray[np.float64]:
        """The place on the line of each distance from a pipe's `from` end."""
        if self.has_chainage:
            return np.asarray(self.case.links[pipe.name].chainage_at(distance))
        along = np.asarray(distance, dtype=float)
        return pipe.end - along if pipe.backwards else pipe.start + along

    def pipe_at(self, place: float) -> tuple[str, float]:
        """The pipe at a place, and the distance from its `from` end. Raises CaseError."""
        for pipe in self.pipes:
            if pipe.start - _AT_A_NODE <= place <= pipe.end + _AT_A_NODE:
                if self.has_chainage:
                    return pipe.name, self.case.links[pipe.name].distance_at(place)
                along = pipe.end - place if pipe.backwards else place - pipe.start
                return pipe.name, min(max(along, 0.0), pipe.end - pipe.start)
        units = DisplayUnits(self.case.settings.display_units)
        ends = (units.format(end, "chainage") for end in (self.pipes[0].start, self.pipes[-1].end))
        raise CaseError(f"is not on {self.title}, which runs from {' to '.join(ends)}")

    def node_at(self, place: float) -> str | None:
        """The node at a place. Of those on the two sides of a pump or a valve, it is the later."""
        near = [name for name, own in self.nodes.items() if abs(own - place) < _AT_A_NODE]
        return near[-1] if near else None

    def at(self, place: float) -> Any:
        """What a device gives as its `at` to stand at a place."""
        return self.node_at(place) or place_on(self.case, *self.pipe_at(place))


def lines_of(case: Case) -> list[DrawnLine]:
    """The routes of a case. Then, of the pipes that are on none, the longest path and its longest branches."""
    lines: list[DrawnLine] = []
    for route in routes_of(case.links):
        pipes = [
            LinePipe(each.name, each.start, each.end, case.links[each.name].source != each.start_node)
            for each in route.pipes
        ]
        is_main = route.name is None and all(each.title != _MAIN for each in lines)
        lines.append(DrawnLine(case, _MAIN if is_main else route.title, pipes, True))
    reached = {node for line in lines for node in line.nodes} or {_source_of(case)}
    drawn = {pipe.name for line in lines for pipe in line.pipes}
    for _ in range(_MOST_BRANCHES):
        lengths, arrivals = _shortest_paths(case, reached)
        outlets = [node for node in arrivals if case.nodes[node].traits.role is not Role.JUNCTION and lengths[node]]
        end = max(outlets if outlets and not lines else lengths, key=lengths.__getitem__)
        if not lengths[end] or (lines and lengths[end] < _PIPEWORK):
            break
        lines.append(_line_to(case, end, arrivals))
        reached |= lines[-1].nodes.keys()
        drawn |= {pipe.name for pipe in lines[-1].pipes}
    for name, link in case.links.items():  # A pipe that closes a loop is on no shortest path.
        is_left = isinstance(link, Pipe) and name not in drawn and link.length >= _PIPEWORK
        if is_left and len(lines) < _MOST_BRANCHES:
            lines.append(DrawnLine(case, f"Pipe {name}", [LinePipe(name, 0.0, link.length, False)], False))
    return lines


def line_of(case: Case, key: LineKey | None, lines: list[DrawnLine] | None = None) -> DrawnLine:
    """The line that a key names. If there is no such line any more, it is the first. Raises CaseError."""
    if isinstance(key, list) and all(node in case.nodes for node in key):
        first, last = key
        lengths, arrivals = _shortest_paths(case, [first])
        if not lengths.get(last):
            raise CaseError(f"no pipes lead from '{first}' to '{last}'")
        return _line_to(case, last, arrivals)
    lines = lines_of(case) if lines is None else lines
    if not lines:
        raise CaseError("the case has no pipe to draw")
    return next((line for line in lines if line.title == key), lines[0])


def _source_of(case: Case) -> str:
    """The reservoir that a pump draws from, or else the highest."""
    reservoirs = [name for name, node in case.nodes.items() if node.traits.role is Role.RESERVOIR]
    suctions = [link.source for link in case.links.values() if link.traits.role is Role.PUMP]
    if not reservoirs:
        return next(iter(case.nodes))
    sign = -1.0 if suctions else 1.0
    return max(reservoirs, key=lambda name: (name in suctions, sign * case.nodes[name].head.initial))


def _shortest_paths(case: Case, starts: Collection[str]) -> tuple[dict[str, float], dict[str, tuple[str, str]]]:
    """Dijkstra's search: the length of pipe to each node, and the link and the node by which it is reached."""
    exits: dict[str, list[tuple[str, str]]] = {name: [] for name in case.nodes}
    for name, link in case.links.items():
        if not (isinstance(link, Pipe) and link.closed):
            exits[link.source].append((name, link.target))
            exits[link.target].append((name, link.source))
    lengths: dict[str, float] = {}
    arrivals: dict[str, tuple[str, str]] = {}
    queue = sorted((0.0, "", start, "") for start in starts)
    while queue:
        length, by, node, before = heapq.heappop(queue)
        if node not in lengths:
            lengths[node] = length
            if by:
                arrivals[node] = (by, before)
            for name, onward in exits[node]:
                heapq.heappush(queue, (length + getattr(case.links[name], "length", 0.0), name, onward, node))
    return lengths, arrivals


def _line_to(case: Case, end: str, arrivals: dict[str, tuple[str, str]]) -> DrawnLine:
    steps, node = [], end
    while node in arrivals:
        steps.append(arrivals[node])
        node = arrivals[node][1]
    pipes, place = [], 0.0
    for name, start in reversed(steps):
        link = case.links[name]
        if isinstance(link, Pipe):
            pipes.append(LinePipe(name, place, place + link.length, link.source != start))
            place += link.length
    return DrawnLine(case, f"{node} to {end}", pipes, False)


def drawing_of(line: DrawnLine, units: DisplayUnits) -> dict[str, Any]:
    """The pipes and the elements of a line, in the units shown."""
    case, pipes = line.case, []
    for pipe in line.pipes:
        profile = profile_of(case, pipe.name)
        rows = keep_peaks(profile["elevation"])
        rows = rows[::-1] if pipe.backwards else rows
        drawn = {"name": whole_name(case, pipe.name)}
        drawn["x"] = units.convert(line.place_of(pipe, distances_of(case, pipe.name))[rows], "length")
        for column in ("elevation", "ground"):
            if column in profile.names:
                drawn[column] = units.convert(profile[column][rows], "length")
        pipes.append(drawn)
    marks = []
    mains = [link for link in case.links.values() if isinstance(link, Pipe) and link.length >= _PIPEWORK]
    pipe_ends = Counter(node for link in mains for node in (link.source, link.target))
    for section, name, place, level in _elements_on(line):
        element = getattr(case, section)[name]
        is_joint_in_station = hasattr(element, "demand") and name not in line.nodes
        if isinstance(element, Pipe) or is_joint_in_station:
            continue
        mark = {"section": section, "name": name, "type": getattr(element, "type", None)}
        mark |= {"x": units.convert(place, "length"), "level": units.convert(level, "length")}
        if hasattr(element, "demand") and any(element.demand.bounds):
            mark["use"] = "hydrant"
        elif hasattr(element, "demand") and pipe_ends[name] > 2:
            mark["use"] = "tee"
        marks.append(mark)
    return {"title": line.title, "has_chainage": line.has_chainage, "pipes": pipes, "marks": marks}


def homes_of(lines: list[DrawnLine]) -> dict[str, dict[str, dict[str, Any]]]:
    """By section and name, the first `line` that shows each element, and its `rank` in order along the lines."""
    homes: dict[str, dict[str, dict[str, Any]]] = {}
    for line in lines:
        shown = [(section, name, place) for section, name, place, _ in _elements_on(line)]
        shown += [("links", whole_name(line.case, pipe.name), pipe.start) for pipe in line.pipes]
        shown.append(("routes", line.title, 0.0))
        for section, name, _ in sorted(shown, key=lambda each: each[2]):
            known = homes.setdefault(section, {})
            known.setdefault(name, {"line": line.title, "rank": len(known)})
    return homes


def _elements_on(line: DrawnLine) -> list[tuple[str, str, float, float]]:
    """The section, name, place and level of each element on a line, or in a station beside it."""
    case, places = line.case, dict(line.nodes)
    beside = {
        name: link
        for name, link in case.links.items()
        if not isinstance(link, Pipe) or (link.length < _PIPEWORK and link.chainage is None)
    }
    count = 0
    while count != len(places):
        count = len(places)
        for link in beside.values():
            for here, there in ((link.source, link.target), (link.target, link.source)):
                if here in places and (here in line.nodes or case.nodes[here].traits.role is Role.JUNCTION):
                    places.setdefault(there, places[here])

    found = []
    for name, node in case.nodes.items():
        if name not in places:
            continue
        level = node.head.initial if node.traits.role is Role.RESERVOIR else node.elevation
        found.append(("nodes", name, places[name], level))
    for name, link in beside.items():
        if link.source in places and link.target in places:
            found.append(("links", name, places[link.target], case.nodes[link.target].elevation))
    pipes = {pipe.name: pipe for pipe in line.pipes}
    for section in ("devices", "probes"):
        for name, element in getattr(case, section).items():
            at = getattr(element, "at", element)
            if isinstance(at, str) and at in places:
                found.append((section, name, places[at], case.nodes[at].elevation))
            elif getattr(at, "pipe", None) in pipes:
                level = np.interp(at.chainage, distances_of(case, at.pipe), profile_of(case, at.pipe)["elevation"])
                found.append((section, name, float(line.place_of(pipes[at.pipe], at.chainage)), float(level)))
    return found
