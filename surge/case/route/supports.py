"""The supports of a case, each at its place on a pipe, with the bends that its surveys show."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from surge.elements import Pipe, Probe
from surge.elements.links.profile import distance_along
from surge.elements.support import Bend, EndCap, LegSupport, Reducer, SurveyedBends, ValveSupport

# Survey points closer than this, in metres, give no direction: an error of 3 cm in a level would pass for a bend.
_LEAST_SPACING = 1.0
# A place this close to the end of a pipe, in metres, is at its node.
_AT_END = 0.01


class LegPart(NamedTuple):
    """The part of a leg that lies in one pipe. Distances are from the pipe's `from` end."""

    pipe: str
    start: float
    end: float
    sign: float = 1.0  # −1 if the pipe runs against the leg


class Located(NamedTuple):
    """A support, by the `type` of its force, at a distance from the `from` end of a pipe."""

    type: str
    pipe: str
    start: float
    angle: float | None = None  # of a bend
    parts: tuple[LegPart, ...] = ()  # of a leg
    link: str | None = None  # of a valve
    bores: tuple[float, float] = (0.0, 0.0)  # before and after a valve, a reducer or an end cap


class SupportedCase(Protocol):
    """What is needed of a case."""

    @property
    def links(self) -> Mapping[str, Any]: ...

    @property
    def supports(self) -> Mapping[str, Any]: ...


def supports_of(case: SupportedCase) -> dict[str, Located]:
    """Every force that the result will hold, by name."""
    located: dict[str, Located] = {}
    for name, support in case.supports.items():
        if isinstance(support, LegSupport):
            located[name] = _leg(_parts_of(support, case.links))
        elif isinstance(support, Bend):
            at = support.at
            pipe, distance = (at.pipe, at.chainage) if isinstance(at, Probe) else widest_end_at(at, case.links)
            located[name] = Located("bend", pipe, distance, support.angle)
        elif isinstance(support, ValveSupport):
            located[name] = _valve(support.link, case.links)
        elif isinstance(support, Reducer | EndCap):
            node = str(node_at(support.at, case.links))
            bores = sorted((case.links[pipe].diameter for pipe, _ in pipe_ends_at(node, case.links)), reverse=True)
            after = bores[1] if isinstance(support, Reducer) else 0.0
            located[name] = Located(support.type, *widest_end_at(node, case.links), bores=(bores[0], after))
        else:
            for kind, number, each in _surveyed(support, case.links):
                label = f"{name} {kind}{number}"
                while label in case.supports or label in located:
                    label += "'"
                located[label] = each
    return located


def _leg(parts: Sequence[LegPart]) -> Located:
    first = parts[0]
    return Located("leg", first.pipe, first.start if first.sign > 0.0 else first.end, parts=tuple(parts))


def _parts_of(leg: LegSupport, links: Mapping[str, Any]) -> list[LegPart]:
    start, end = leg.between or (0.0, math.inf)
    parts = []
    for name, sign in zip(leg.pipe_names, directions_of(leg.pipe_names, links), strict=True):
        length = links[name].length
        first, last = max(start, 0.0), min(end, length)
        if first < last:
            parts.append(
                LegPart(name, first, last) if sign > 0.0 else LegPart(name, length - last, length - first, sign)
            )
        start, end = start - length, end - length
    return parts


def directions_of(pipes: Sequence[str], links: Mapping[str, Any]) -> list[float]:
    """+1 for each pipe that runs the way of the list, and −1 for each that runs against it.

    A valve may stand between two of them. The result is empty if they do not lie end to end.
    """
    valves = [{link.source, link.target} for link in links.values() if not isinstance(link, Pipe)]
    for first_sign in (1.0, -1.0):
        signs, first = [first_sign], links[pipes[0]]
        node = first.target if first_sign > 0.0 else first.source
        for name in pipes[1:]:
            pipe = links[name]
            if node == pipe.source or (node != pipe.target and {node, pipe.source} in valves):
                signs.append(1.0)
                node = pipe.target
            elif node == pipe.target or {node, pipe.target} in valves:
                signs.append(-1.0)
                node = pipe.source
        if len(signs) == len(pipes):
            return signs
    return []


def _valve(name: str, links: Mapping[str, Any]) -> Located:
    """A side of the valve that has no pipe, as at a tank, is given the bore of the other."""
    nodes = links[name].source, links[name].target
    ends = [widest_end_at(node, links) for node in nodes if pipe_ends_at(node, links)]
    bores = links[ends[0][0]].diameter, links[ends[-1][0]].diameter
    return Located("valve", *ends[0], link=name, bores=bores)


def node_at(at: str | Probe, links: Mapping[str, Any]) -> str | None:
    """The node at a place, or None if that is not at an end of its pipe."""
    if not isinstance(at, Probe):
        return at
    pipe = links[at.pipe]
    if at.chainage < _AT_END:
        return str(pipe.source)
    return str(pipe.target) if at.chainage > pipe.length - _AT_END else None


def pipe_ends_at(node: str, links: Mapping[str, Any]) -> list[tuple[str, float]]:
    """Each pipe that meets a node, with the distance at which it does."""
    ends = []
    for name, link in links.items():
        if isinstance(link, Pipe) and node in (link.source, link.target):
            ends.append((name, link.length if link.target == node else 0.0))
    return ends


def widest_end_at(node: str, links: Mapping[str, Any]) -> tuple[str, float]:
    """Of the pipes in service at a node, the one that takes the greatest thrust."""
    return max(pipe_ends_at(node, links), key=lambda end: (not links[end[0]].closed, links[end[0]].diameter))


def has_coordinates(link: object) -> bool:
    """Whether a link is a pipe whose survey gives its line in plan."""
    return isinstance(link, Pipe) and link.profile is not None and {"easting", "northing"} <= set(link.profile.names)


def _surveyed(support: SurveyedBends, links: Mapping[str, Any]) -> Iterator[tuple[str, int, Located]]:
    """The bends, numbered along the pipes, and then the legs. A leg also ends where its pipe does."""
    pipes = {name: links[name] for name in support.pipes or links if has_coordinates(links[name])}
    lines = {name: _line_of(pipe) for name, pipe in pipes.items()}
    leaving: dict[str, list[NDArray[np.float64]]] = {}
    for name, pipe in pipes.items():
        _, directions = lines[name]
        if len(directions):
            leaving.setdefault(pipe.source, []).append(directions[0])
            leaving.setdefault(pipe.target, []).append(-directions[-1])

    def at_joint(node: str) -> Iterator[Located]:
        ways = leaving.pop(node, [])
        if len(ways) == 2:
            pipe, distance = widest_end_at(node, pipes)
            yield Located("bend", pipe, distance, _angle_between(-ways[0], ways[1]))

    bends: list[Located] = []
    for name, (distances, directions) in lines.items():
        turns = zip(distances[1:].tolist(), pairwise(directions), strict=False)
        inside = [Located("bend", name, at, _angle_between(*pair)) for at, pair in turns]
        bends += [*at_joint(pipes[name].source), *inside, *at_joint(pipes[name].target)]
    bends = [bend for bend in bends if (bend.angle or 0.0) >= support.least_angle * (1.0 - 1e-9)]
    yield from (("B", number, bend) for number, bend in enumerate(bends, 1))
    if support.legs:
        legs = []
        for name, pipe in pipes.items():
            at_bends = [bend.start for bend in bends if bend.pipe == name]
            for start, end in pairwise(sorted({0.0, pipe.length, *at_bends})):
                legs.append(_leg([LegPart(name, start, end)]))
        yield from (("L", number, leg) for number, leg in enumerate(legs, 1))


def _line_of(pipe: Pipe) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The distance of each survey point along the pipe, and the direction in space from each to the next."""
    assert pipe.profile is not None
    points = np.column_stack([pipe.profile[name] for name in ("easting", "northing", "elevation")])
    kept = [0]
    for row in range(1, len(points)):
        if math.dist(points[row], points[kept[-1]]) >= _LEAST_SPACING:
            kept.append(row)
    distances = distance_along(pipe.profile)
    return distances[kept] * (pipe.length / distances[-1]), np.diff(points[kept], axis=0)


def _angle_between(before: NDArray[np.float64], after: NDArray[np.float64]) -> float:
    return math.atan2(float(np.linalg.norm(np.cross(before, after))), float(before @ after))
