"""A layout for the sketch of a system: the route of the long section in a row, and all else in lanes beside it."""

from collections import deque
from dataclasses import dataclass, field
from itertools import count, pairwise

import numpy as np

from surge.elements.base.traits import Role
from surge.report.sources.routes import Route, Step
from surge.report.sources.run import ReportedRun

MOST_LINKS = 30
_MOST_IN_A_ROW = 9
_SHOULDER = 0.18  # The part of a link's width in which it changes lane.


@dataclass
class SketchSegment:
    """One link, or several pipes in a row drawn as one, with the corners of its line from start to end."""

    steps: Route
    corners: list[tuple[float, float]] = field(default_factory=list)

    @property
    def straight(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """The longest piece, which carries the symbol and the name."""
        return max(pairwise(self.corners), key=lambda ends: (ends[0][1] == ends[1][1], abs(ends[1][0] - ends[0][0])))


class Schematic:
    """`places` of the nodes and the `segments` between them. `left_out` counts the links that found no room."""

    def __init__(self, run: ReportedRun, route: Route) -> None:
        self._run, self._links = run, run.case.links
        self._exits: dict[str, list[Step]] = {name: [] for name in run.case.nodes}
        for name, link in self._links.items():
            self._exits[link.source].append(Step(name, link.source, link.target))
            self._exits[link.target].append(Step(name, link.target, link.source))
        self.places: dict[str, tuple[float, float]] = {}
        self.segments: list[SketchSegment] = []
        self._lanes: dict[int, list[tuple[float, float]]] = {0: [(-np.inf, np.inf)]}
        self._drawn: set[str] = set()

        self._whole = len(self._links) - len(route) <= MOST_LINKS
        self._lay_row(_without_loops(route) or self._branch_from(next(iter(self._links.values())).source))
        while self._whole and len(self._drawn) < len(self._links):
            branches = [self._branch_from(node) for node in self.places]
            if not any(branches):
                loose = next(link.source for name, link in self._links.items() if name not in self._drawn)
                self.places[loose] = (0.0, float(min(self._lanes) - 1))
                self._lanes[min(self._lanes) - 1] = [(-0.2, 0.0)]
                continue
            self._lay_branch(
                min(filter(None, branches), key=lambda branch: (branch[-1].end not in self.places, len(branch)))
            )
        self.left_out = len(self._links) - len(self._drawn)

    def _merged(self, route: Route) -> list[SketchSegment]:
        """In a long row, pipes with nothing between them become one segment."""
        segments: list[SketchSegment] = []
        for step in route:
            if len(route) > _MOST_IN_A_ROW and segments and self._is_plain(segments[-1].steps[-1], step):
                segments[-1].steps.append(step)
            else:
                segments.append(SketchSegment([step]))
        self._drawn.update(step.link for step in route)
        return segments

    def _is_plain(self, before: Step, after: Step) -> bool:
        return (
            all(step.link in self._run.points and not self._links[step.link].closed for step in (before, after))
            and self._run.case.nodes[after.start].traits.role is Role.JUNCTION
            and ("node", after.start) not in self._run.attachments
            and (len(self._exits[after.start]) == 2 or not self._whole)
        )

    def _width(self, segment: SketchSegment) -> float:
        fitted = sum(len(self._run.attachments.get(("pipe", step.link), ())) for step in segment.steps)
        return 1.6 + 0.6 * min(fitted, 6) if self._links[segment.steps[0].link].traits.role is Role.PIPE else 1.1

    def _lay_row(self, route: Route) -> None:
        x = 0.0
        self.places[route[0].start] = (x, 0.0)
        for segment in self._merged(route):
            start, x = x, x + self._width(segment)
            segment.corners = [(start, 0.0), (x, 0.0)]
            self.places[segment.steps[-1].end] = (x, 0.0)
            self.segments.append(segment)

    def _branch_from(self, node: str) -> Route:
        """The fewest new links that lead from a node to one that has a place or, failing that, to the farthest."""
        first = next((step for step in self._exits[node] if step.link not in self._drawn), None)
        if first is None:
            return []
        queue, seen, branch = deque([[first]]), {first.end}, [first]
        while queue:
            branch = queue.popleft()
            if branch[-1].end in self.places:
                break
            for step in self._exits[branch[-1].end]:
                if step.link not in self._drawn and step.end not in seen and step.end != node:
                    seen.add(step.end)
                    queue.append([*branch, step])
        return branch

    def _lay_branch(self, branch: Route) -> None:
        segments = self._merged(branch)
        widths = np.cumsum([0.0, *map(self._width, segments)])
        start, end = self.places[branch[0].start], self.places.get(branch[-1].end)
        if end is None:
            # A branch leans towards the middle of the row, so that it does not widen the sketch.
            middle = max(x for x, _ in self.places.values()) / 2
            xs = start[0] + 0.8 * widths * (1.0 if start[0] <= middle + 0.5 else -1.0)
        elif abs(end[0] - start[0]) < 0.5:
            xs = start[0] + np.minimum(widths, widths[-1] - widths) * 0.8 + (end[0] - start[0]) * widths / widths[-1]
        else:
            xs = start[0] + (end[0] - start[0]) * widths / widths[-1]
        lane = self._free_lane(float(xs.min()), float(xs.max()), round(start[1] or (end or start)[1]))
        for segment, (left, right) in zip(segments, pairwise(xs.tolist()), strict=True):
            first = self.places[segment.steps[0].start]
            last = self.places.setdefault(segment.steps[-1].end, (right, lane))
            shoulder = np.copysign(min(_SHOULDER * abs(right - left), 0.3), right - left)
            segment.corners = [first]
            if first[1] != lane:
                segment.corners.append((left + shoulder, lane))
            if last[1] != lane:
                segment.corners.append((right - shoulder, lane))
            segment.corners.append(last)
            self.segments.append(segment)

    def _free_lane(self, left: float, right: float, near: int) -> float:
        """The nearest lane with room, below for choice: devices stand above their pipes."""
        away = 1 if near > 0 else -1
        lanes = (lane for step in count(1) for lane in (near + away * step, near - away * step) if lane * near >= 0)
        lane = next(
            lane for lane in lanes if all(right < a + 0.01 or left > b - 0.01 for a, b in self._lanes.get(lane, ()))
        )
        self._lanes.setdefault(lane, []).append((left - 0.02, right + 0.02))
        return float(lane)


def _without_loops(route: Route) -> Route:
    """The route as far as it meets no node twice."""
    seen = {step.start for step in route[:1]}
    for index, step in enumerate(route):
        if step.end in seen:
            return route[:index]
        seen.add(step.end)
    return route
