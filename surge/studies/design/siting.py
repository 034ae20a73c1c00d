"""Where the profile calls for an air valve: at crests and high ends, where the grade turns down, and on long runs."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.case import Case
from surge.case.route.survey import ROUNDING
from surge.elements import Junction, Pipe
from surge.elements.links.profile import distance_along

CREST, FALL_STEEPENS, RISE_FLATTENS, LONG_RUN = "crest", "the fall steepens", "the rise flattens", "long run"
HIGH_END = "high end"
# A change of grade counts from this much, and only this fraction of the spacing away from any other valve.
_LEAST_TURN, _LEAST_GAP = 0.01, 0.25

Floats = NDArray[np.float64]


class ValveSite(NamedTuple):
    """A place for an air valve, as a distance from a pipe's `from` end, and the feature that calls for it."""

    pipe: str
    distance: float
    feature: str


class PipeInLine(NamedTuple):
    """A pipe of a line, and whether it runs the way of that line."""

    name: str
    is_forward: bool


def propose_sites(case: Case, spacing: float, tolerance: float) -> list[ValveSite]:
    """The sites along every line of pipes. None is proposed beside an air valve that the case has. Lengths are in m."""
    links_at = defaultdict(list)
    for name, link in case.links.items():
        links_at[link.source].append(name)
        links_at[link.target].append(name)
    sites = []
    for line in _lines(case, links_at):
        starts = np.cumsum([0.0, *(case.links[name].length for name, _ in line)])
        along, levels, taken = _line_profile(case, line, starts)
        found = features(along, levels, spacing, tolerance, taken)
        for place, node, from_end in zip(starts[[0, -1]], _end_nodes(case, line), (levels, levels[::-1]), strict=True):
            is_free = all(abs(place - other) >= _LEAST_GAP * spacing for other in taken)
            if is_free and _is_closed_end(case, node, links_at[node]) and _falls_away(from_end, tolerance):
                found.append((float(place), HIGH_END))
        for place, feature in sorted(found):
            index = min(int(np.searchsorted(starts, place, side="right")), len(line)) - 1
            name, is_forward = line[index]
            distance = place - starts[index] if is_forward else starts[index + 1] - place
            sites.append(ValveSite(name, float(distance), feature))
    return sites


def _line_profile(case: Case, line: list[PipeInLine], starts: Floats) -> tuple[Floats, Floats, list[float]]:
    """The distances along a line, the level at each, and the distances of the air valves that it has."""
    along, levels, taken = [], [], []
    for (name, is_forward), start in zip(line, starts, strict=False):
        pipe, way = case.links[name], 1 if is_forward else -1
        distances, own_levels = _profile(case, pipe)
        origin = start if is_forward else start + pipe.length
        along.append((origin + way * distances)[::way])
        levels.append(own_levels[::way])
        taken += [origin + way * distance for distance in _air_valves_on(case, name)]
    return np.concatenate(along), np.concatenate(levels), taken


def _end_nodes(case: Case, line: list[PipeInLine]) -> tuple[str, str]:
    first, last = case.links[line[0].name], case.links[line[-1].name]
    return first.source if line[0].is_forward else first.target, last.target if line[-1].is_forward else last.source


def _is_closed_end(case: Case, node: str, links: list[str]) -> bool:
    """Whether a line ends at a dead end, a valve or a pump, and not at open water or in another line."""
    pipes = [name for name in links if isinstance(case.links[name], Pipe)]
    return isinstance(case.nodes[node], Junction) and len(pipes) == 1


def _falls_away(levels: Floats, tolerance: float) -> bool:
    """Whether a profile falls by `tolerance` from its first point, before it rises by as much."""
    changes = levels - levels[0]
    clear_changes = changes[np.abs(changes) >= tolerance]
    return bool(clear_changes.size and clear_changes[0] < 0.0)


def features(
    along: Floats, levels: Floats, spacing: float, tolerance: float, taken: Sequence[float] = ()
) -> list[tuple[float, str]]:
    """The places on one profile, in order. A crest must stand `tolerance` above the dips on both sides of it."""
    from scipy.signal import find_peaks

    found: list[tuple[float, str]] = []
    gap, ends = _LEAST_GAP * spacing, [float(along[0]), float(along[-1])]

    def is_free(place: float, others: Sequence[float], distance: float) -> bool:
        return all(abs(place - other) >= distance for other in others)

    # The slight tilt tells apart points of one level, each of which would count as a crest of its own.
    for peak in find_peaks(levels + 1e-9 * np.arange(len(levels)), prominence=tolerance)[0]:
        on_crest = (other for other in taken if abs(other - along[peak]) < gap)
        if all(np.interp(other, along, levels) < levels[peak] - tolerance for other in on_crest):
            found.append((float(along[peak]), CREST))
    corners = _corners(along, levels, tolerance)
    grades = np.diff(levels[corners]) / np.maximum(np.diff(along[corners]), 1e-9)
    for turn in np.argsort(np.diff(grades), kind="stable"):
        before = grades[turn]
        after = grades[turn + 1]
        place = float(along[corners[turn + 1]])
        if before - after >= _LEAST_TURN and is_free(place, [*ends, *taken, *(each for each, _ in found)], gap):
            found.append((place, RISE_FLATTENS if before + after > 0.0 else FALL_STEEPENS))
    for start, end in pairwise(sorted([*ends, *taken, *(each for each, _ in found)])):
        parts = math.ceil((end - start) / spacing)
        found += [(float(round(start + (end - start) * part / parts)), LONG_RUN) for part in range(1, parts)]
    return sorted(found)


def _corners(along: Floats, levels: Floats, tolerance: float) -> list[int]:
    """The points between which the profile is straight to within `tolerance`, by Douglas and Peucker's method."""
    corners, pending = {0, len(along) - 1}, [(0, len(along) - 1)]
    while pending:
        first, last = pending.pop()
        chord = np.interp(along[first + 1 : last], along[[first, last]], levels[[first, last]])
        offsets = np.abs(levels[first + 1 : last] - chord)
        if offsets.max(initial=0.0) > tolerance:
            corner = first + 1 + int(offsets.argmax())
            corners.add(corner)
            pending += [(first, corner), (corner, last)]
    return sorted(corners)


def _profile(case: Case, pipe: Pipe) -> tuple[Floats, Floats]:
    if pipe.profile is None:
        levels = [case.nodes[node].elevation for node in (pipe.source, pipe.target)]
        return np.array([0.0, pipe.length]), np.array(levels)
    along = distance_along(pipe.profile)
    return along * (pipe.length / along[-1]), pipe.profile["elevation"]


def _air_valves_on(case: Case, name: str) -> Iterator[float]:
    pipe = case.links[name]
    ends = {pipe.source: 0.0, pipe.target: pipe.length}
    for at in (device.at for device in case.devices.values() if device.type == "air_valve"):
        if isinstance(at, str):
            if at in ends:
                yield ends[at]
        elif at.pipe == name:
            yield at.chainage


def _lines(case: Case, links_at: Mapping[str, list[str]]) -> Iterator[list[PipeInLine]]:
    """Each series of pipes. It goes on at a plain joint, and at a tee it follows its own route."""
    left = {name: link for name, link in case.links.items() if isinstance(link, Pipe) and not link.never_opens}

    def onwards(pipe: Pipe, node: str, is_forward: bool) -> Iterator[PipeInLine]:
        while isinstance(case.nodes[node], Junction):
            names = [name for name in links_at[node] if name in left]
            if len(links_at[node]) > 2:
                names = [name for name in names if _continues_route(pipe, left[name], node)]
            if len(names) != 1:
                return
            pipe = left.pop(names[0])
            yield PipeInLine(names[0], (pipe.source == node) == is_forward)
            node = pipe.target if pipe.source == node else pipe.source

    while left:
        name = next(iter(left))
        first = left.pop(name)
        before = list(onwards(first, first.source, False))
        yield [*reversed(before), PipeInLine(name, True), *onwards(first, first.target, True)]


def _continues_route(pipe: Pipe, other: Pipe, node: str) -> bool:
    """Whether two pipes that meet at a node lie on either side of one chainage of one route."""
    if pipe.chainage is None or other.chainage is None or pipe.route != other.route:
        return False
    here, behind = pipe.chainage if pipe.source == node else pipe.chainage[::-1]
    there, ahead = other.chainage if other.source == node else other.chainage[::-1]
    return abs(here - there) < ROUNDING and (here - behind) * (ahead - there) > 0.0
