"""The route through a network that a long section follows."""

import heapq
import math
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from surge.elements.base.traits import Role
from surge.errors import CaseError
from surge.report.sources.run import STILL, ReportedRun
from surge.values.words import suggestion

_RETRACING = 1e3  # How much longer a link counts once the route has used it.


class Step(NamedTuple):
    """A link, with its nodes in the order that the route passes them."""

    link: str
    start: str
    end: str

    def back(self) -> "Step":
        """The same link the other way."""
        return Step(self.link, self.end, self.start)


Route = list[Step]


def reverse(route: Route) -> Route:
    """The route from its other end."""
    return [step.back() for step in reversed(route)]


class PipeGraph:
    """The links of a run that a route may use: all but the pipes that were not computed."""

    def __init__(self, run: ReportedRun) -> None:
        self.run, self.nodes, self.links = run, run.case.nodes, run.case.links
        self.exits: dict[str, list[Step]] = {name: [] for name in self.nodes}
        for name, link in self.links.items():
            if link.traits.role is not Role.PIPE or name in run.points:
                self.exits[link.source].append(self._as_drawn(name))
                self.exits[link.target].append(self._as_drawn(name).back())

    def default_route(self) -> Route:
        """From source to outlet along the greatest steady flows, through the pipe of most range times area."""
        if not self.run.points:
            return []
        ranges = self.run.by_pipe(np.maximum, self.run["head_max"] - self.run["head_min"])
        bores = np.array([self.links[pipe].diameter for pipe in self.run.points])
        # Rounded, so that in a run where nothing moves the widest pipe wins, not the noise.
        return self.route_through(list(self.run.points)[np.argmax((ranges.round(2) + 0.01) * bores**2)])

    def route_through(self, link: str) -> Route:
        """The route that follows the steady flow up and down from a link."""
        seed = self._as_drawn(link)
        seed = seed.back() if self._flow(seed) < -STILL else seed
        visited = {seed.start, seed.end}
        upstream = self._onward(seed.start, -1.0, visited)
        route = [*reverse(upstream), seed, *self._onward(seed.end, 1.0, visited)]
        pumps = [step for step in route if self.links[step.link].traits.role is Role.PUMP]
        return reverse(route) if pumps and all(step != self._as_drawn(step.link) for step in pumps) else route

    def named_route(self, names: Sequence[str]) -> Route:
        """The shortest route that passes these nodes and links in order. A name that is both means the node."""
        for name in names:
            if name not in self.nodes and name not in self.links:
                hint = suggestion(name, [*self.nodes, *self.links], 8)
                raise CaseError(f"the path names '{name}', which is no node or link{hint}")
            if name not in self.nodes and self._as_drawn(name) not in self.exits[self.links[name].source]:
                raise CaseError(f"the path names the pipe '{name}', which is closed or cut off")
        first = names[0]
        if len(names) == 1:
            nearby = [step.link for step in self.exits[first]] if first in self.nodes else [first]
            flows = self.run.steady_flows
            route = self.route_through(max(nearby, key=lambda link: abs(flows.get(link, 0.0)))) if nearby else []
        elif first in self.nodes:
            route = self._joined([], first, names[1:])
        else:
            starts = (self._as_drawn(first), self._as_drawn(first).back())
            choices = [self._joined([step], step.end, names[1:]) for step in starts]
            route = min(choices, key=lambda steps: (len(steps) - len({step.link for step in steps}), len(steps)))
        if not any(step.link in self.run.points for step in route):
            raise CaseError(f"the path through {', '.join(names)} holds no pipe")
        return route

    def connect(self, steps: Route) -> list[Route]:
        """The steps in order, with the pumps, valves and pipes that lie between them. A gap starts a new route."""
        routes: list[Route] = []
        for step in steps:
            if routes and routes[-1][-1].end != step.start:
                passed = {each.start for each in routes[-1]} | {step.end}
                routes[-1] += _traced(self._search(routes[-1][-1].end, {step.start}, barred=passed), step.start)
            if not routes or routes[-1][-1].end != step.start:
                routes.append([])
            routes[-1].append(step)
        return routes

    def way_to_reservoir(self, node: str, avoiding: Collection[str]) -> Route:
        """The shortest way from a node to a reservoir, or nothing if that needs a link of `avoiding`."""
        reservoirs = {name for name, each in self.nodes.items() if each.traits.role is Role.RESERVOIR}
        arrivals = self._search(node, reservoirs, used=avoiding)
        way = _traced(arrivals, next((name for name in arrivals if name in reservoirs), node))
        return [] if any(step.link in avoiding for step in way) else way

    def _joined(self, route: Route, here: str, names: Sequence[str]) -> Route:
        for name in names:
            used = {step.link for step in route}
            link = None if name in self.nodes else self._as_drawn(name)
            goals = {link.start, link.end} if link else {name}
            direct = [step for step in self.exits[here] if step.end == name and step.link not in used and not link]
            arrivals = {name: min(direct, key=self._length)} if direct else self._search(here, goals, used=used)
            goal = next((node for node in (here, *arrivals) if node in goals), None)
            if goal is None:
                raise CaseError(f"the path cannot go on from '{here}' to '{name}': no open pipes join them")
            route, here = route + _traced(arrivals, goal), goal
            if link:
                route.append(link if link.start == here else link.back())
                here = route[-1].end
        return route

    def _onward(self, node: str, direction: float, visited: set[str]) -> Route:
        """Go on with the flow (1) or against it (-1). In still water, make for a reservoir, or else the far end."""
        route: Route = []
        while self.nodes[node].traits.role is not Role.RESERVOIR:
            choices = [step for step in self.exits[node] if step.end not in visited]
            if not choices:
                break
            best = max(choices, key=lambda step: direction * self._flow(step))
            unrecorded = [step for step in choices if step.link not in self.run.steady_flows]
            if direction * self._flow(best) > STILL or len(self.exits[node]) == 2:
                steps = [best]
            elif unrecorded:  # A pump or a valve must carry the flow on.
                steps = unrecorded[:1]
            elif all(abs(self._flow(step)) <= STILL for step in self.exits[node]):
                reservoirs = {name for name, each in self.nodes.items() if each.traits.role is Role.RESERVOIR} - visited
                arrivals = self._search(node, reservoirs, barred=visited)
                steps = _traced(arrivals, next(reversed(arrivals)))
            else:
                break
            route += steps
            visited.update(step.end for step in steps)
            node = route[-1].end
        return route

    def _search(
        self, start: str, goals: Collection[str], *, barred: Collection[str] = (), used: Collection[str] = ()
    ) -> dict[str, Step]:
        """Dijkstra's search: the last step to each node, nearest first, as far as the first goal."""
        arrivals: dict[str, Step] = {}
        queue = [(0.0, Step("", start, start))]
        while queue:
            distance, step = heapq.heappop(queue)
            if step.end in arrivals:
                continue
            arrivals[step.end] = step
            if step.end in goals:
                break
            for onward in self.exits[step.end]:
                if onward.end not in arrivals and onward.end not in barred:
                    length = self._length(onward) * (_RETRACING if onward.link in used else 1.0)
                    heapq.heappush(queue, (distance + length, onward))
        del arrivals[start]
        return arrivals

    def _as_drawn(self, link: str) -> Step:
        return Step(link, self.links[link].source, self.links[link].target)

    def _flow(self, step: Step) -> float:
        flow = self.run.steady_flows.get(step.link, 0.0)
        return 0.0 if math.isnan(flow) else flow if step.start == self.links[step.link].source else -flow

    def _length(self, step: Step) -> float:
        return float(self.links[step.link].length) if step.link in self.run.points else 1e-3


def _traced(arrivals: dict[str, Step], node: str) -> Route:
    route = []
    while node in arrivals:
        route.append(arrivals[node])
        node = arrivals[node].start
    return route[::-1]


def route_of(run: ReportedRun, path: Sequence[str] | str | None = None) -> Route:
    """The route that `path` names, or else the case's `report.path`, or else the default."""
    names = [path] if isinstance(path, str) else run.case.report.path if path is None else [str(name) for name in path]
    return PipeGraph(run).named_route(names) if names else PipeGraph(run).default_route()
