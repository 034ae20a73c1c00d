"""A run's grid points laid end to end along a route."""

from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from surge.elements.base.traits import Role, Traits
from surge.report.sources.routes import Route
from surge.report.sources.run import BUILT_IN_CHECK_VALVE, ReportedRun


class Mark(NamedTuple):
    """An element on the section. `level` is where its symbol belongs: the pipe, or a reservoir's surface."""

    name: str
    traits: Traits
    distance: float
    level: float
    attached: bool = False
    backwards: bool = False


class Section:
    """`distance` along the route for each of `points`, and the elements passed. All in SI.

    The route may come from another scenario, `planned_on`. A pipe that this run lacks leaves a gap: a point of -1.
    The pipes that are `left_out` take no room, as pumps and valves take none.
    """

    def __init__(
        self, run: ReportedRun, route: Route, planned_on: ReportedRun | None = None, left_out: Collection[str] = ()
    ) -> None:
        self.run, self.route = run, route
        self.marks: list[Mark] = []
        links, distance = run.case.links, 0.0
        planned = (planned_on or run).case.links
        points, distances = [np.empty(0, dtype=int)], [np.empty(0)]
        self.pieces: dict[int, slice] = {}  # The places of each pipe, by its position in the route.
        for position, step in enumerate(route):
            self._mark_node(step.start, distance)
            link = links.get(step.link)
            backwards = (link.source != step.start and link.target != step.end) if link else False
            if step.link in left_out:
                for name, traits, _ in run.attachments.get(("pipe", step.link), []):
                    self.marks.append(Mark(name, traits, distance, self._level_of(link), attached=True))
            elif link and step.link in run.points:
                own = np.arange(run.points[step.link].start, run.points[step.link].stop)
                chainages, elevations = run["chainage"][own], run["elevation"][own]
                along = link.length - chainages if backwards else chainages
                order = slice(None, None, -1 if backwards else 1)
                count = sum(map(len, points))
                self.pieces[position] = slice(count, count + len(own))
                points.append(own[order])
                distances.append(distance + along[order])
                fitted = list(run.attachments.get(("pipe", step.link), []))
                if link.check_valve:
                    fitted.append((step.link, BUILT_IN_CHECK_VALVE, 0.0))
                for name, traits, chainage in fitted:
                    at = distance + float(np.interp(chainage, chainages, along))
                    level = float(np.interp(chainage, chainages, elevations))
                    self.marks.append(Mark(name, traits, at, level, traits is not BUILT_IN_CHECK_VALVE, backwards))
                distance += link.length
            elif planned[step.link].traits.role is Role.PIPE:
                points.append(np.array([-1]))
                distances.append(np.array([distance]))
                distance += planned[step.link].length
            elif link:
                self.marks.append(Mark(step.link, link.traits, distance, self._level_of(link), backwards=backwards))
        if route:
            self._mark_node(route[-1].end, distance)
        self.points, self.distance = np.concatenate(points), np.concatenate(distances)
        self.length = distance

    def along(self, values: np.ndarray | str) -> np.ndarray:
        """A variable on the `point` axis, or such values, at each place of the section."""
        values = self.run[values] if isinstance(values, str) else values
        if not values.shape[-1]:
            return np.full(self.points.shape, np.nan)
        return np.where(self.points < 0, np.nan, values[..., self.points])

    @property
    def vapour_head(self) -> np.ndarray:
        """The head at which the liquid boils: z + (p_vapour - p_atmosphere) / (ρ g)."""
        return self.along("elevation") + self.run.vapour_gauge_pressure / self.run.specific_weight

    def limit_head(self, key: str) -> np.ndarray:
        """A pressure limit as a head above datum. NaN where there is none."""
        return self.along("elevation") + self.along(self.run.limit(key)) / self.run.specific_weight

    @property
    def static_head(self) -> np.ndarray:
        """The level at which the main stands with no flow. NaN where no one reservoir or outfall decides it.

        Beyond the last pump, that is the level at the outlet; water stands behind each crest before an outfall, and
        behind a sustaining valve at its setting. A main with no pump stands at the level of its source, as far as its
        first valve. Below a break-pressure tank, it stands at the top of that tank.
        """
        links, nodes = self.run.case.links, self.run.case.nodes
        static = np.full(self.distance.shape, np.nan)
        if not self.pieces:
            return static
        roles = {
            position: links[step.link].traits.role for position, step in enumerate(self.route) if step.link in links
        }
        pumps = [position for position, role in roles.items() if role is Role.PUMP]
        valves = [position for position, role in roles.items() if role in (Role.VALVE, Role.REGULATOR)]
        closing = [position for position in valves if position > min(self.pieces)]
        if pumps or (valves and not closing):
            node, held = nodes.get(self.route[-1].end), range(max(pumps or valves), len(self.route))
        else:
            node, held = nodes.get(self.route[0].start), range(min(closing, default=len(self.route)))
            for inlet, outlet in pairwise([*closing, len(self.route)]):
                for position in self.pieces.keys() & range(inlet, outlet):
                    static[self.pieces[position]] = self._top_of_tank(self.route[inlet].end)
        if node is None or node.traits.role not in (Role.RESERVOIR, Role.OUTFALL):
            return static
        crests = np.fmax.accumulate(self.along("elevation")[::-1])[::-1]
        for piece in (self.pieces[position] for position in held if position in self.pieces):
            static[piece] = node.head.initial if node.traits.role is Role.RESERVOIR else crests[piece]
        for position in (position for position in valves if position in held):
            valve = links[self.route[position].link]
            if getattr(valve, "controls", "") == "upstream_pressure" and valve.source == self.route[position].start:
                setting = nodes[valve.source].elevation + valve.set_pressure / self.run.specific_weight
                for piece in (piece for before, piece in self.pieces.items() if before < position):
                    static[piece] = np.maximum(static[piece], setting)
        return static

    def _top_of_tank(self, node: str) -> float:
        """The level at which an open tank at a node spills, or NaN."""
        for name, _, _ in self.run.attachments.get(("node", node), []):
            top = getattr(self.run.case.devices.get(name), "top", None)
            if top is not None:
                return float(top)
        return np.nan

    def _level_of(self, link: object) -> float:
        ends = [self.run.case.nodes[getattr(link, end)] for end in ("target", "source")]
        return float(min(ends, key=lambda node: node.traits.role is Role.RESERVOIR).elevation)

    def _mark_node(self, name: str, distance: float) -> None:
        node = self.run.case.nodes.get(name)
        if node is None:
            return
        if name not in self.run.joints:
            level = node.head.initial if node.traits.role is Role.RESERVOIR else node.elevation
            self.marks.append(Mark(name, node.traits, distance, level))
        for device, traits, _ in self.run.attachments.get(("node", name), []):
            self.marks.append(Mark(device, traits, distance, node.elevation, attached=True))
