"""The steady state of a main that holds air: open crests, legs that run part full, and trapped pockets.

Where the pressure at a vent would be below zero, its node opens. An open node has its own elevation as head. Water
must be lifted to it, and what arrives is shared by area among the legs that leave. A leg that could take more than its
share runs part full from the node down to where the grade line from its far end meets the pipe. If they do not meet,
the air reaches the far node, which opens in turn. A node whose legs cannot take all that arrives closes again.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.elements.devices.air_valve import AirPocket, AirValve
from surge.elements.nodes.outfall import Discharge
from surge.elements.nodes.reservoir import MovingLevel
from surge.errors import CaseError, InputProblem, SolverError
from surge.solver.setup.system import End, System
from surge.solver.setup.topology import DATUM, profile_of

# Rounding: of a head in metres, of the balance of an open node in m³/s, and of a flow that counts as none.
_HEAD, _BALANCE, _NO_FLOW = 1e-7, 1e-12, 1e-9
# A pipe with no head across it is solved to within this velocity, in m/s.
_AT_REST = 1e-4
_MOST_SOLVES, _SOLVES_PER_NODE = 400, 20


class _Way(NamedTuple):
    """A branch by which water can leave a node."""

    branch: int
    sign: float  # +1 if the node is its source
    far: int


def vents_of(system: System, *, with_inlets: bool = False) -> dict[int, list[int]]:
    """The branches of the air valves, outfalls and trapped pockets at each node that has any.

    `with_inlets` adds those of tanks and holes, which let no air in during the steady state.
    """
    vents = defaultdict(list)
    for number, each in enumerate(system.topology.placed):
        if isinstance(each.element, AirValve | AirPocket | Discharge) or (with_inlets and each.section == "air"):
            vents[each.source].append(number)
    stops = stops_of(system) if vents and not with_inlets else set()
    return {node: own for node, own in vents.items() if node not in stops and not system.fixed[node]}


def stops_of(system: System) -> set[int]:
    """The nodes that hold no air in the steady state: reservoirs, and the parts that are cut off."""
    tanks = {each.source for each in system.topology.placed if isinstance(each.element, MovingLevel)}
    return tanks | set(np.flatnonzero(system.fixed).tolist())


def leg_profile(system: System, end: End) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The distances from one end of a segment to its bends, and their levels."""
    segment = system.topology.segments[end.segment]
    chainage, elevation = profile_of(system.case, segment.pipe)
    inside = (chainage > segment.start) & (chainage < segment.end)
    distance = np.concatenate([[segment.start], chainage[inside], [segment.end]]) - segment.start
    levels = system.topology.elevations
    level = np.concatenate([[levels[segment.source]], elevation[inside], [levels[segment.target]]])
    return (distance, level) if end.is_source else (distance[-1] - distance[::-1], level[::-1])


def chainage_of(system: System, end: End, distance: float) -> float:
    """The project's chainage at a distance from one end of a segment."""
    segment = system.topology.segments[end.segment]
    return float(segment.pipe.chainage_at(segment.start + distance if end.is_source else segment.end - distance))


class OpenAir:
    """Finds the open nodes and the surfaces, and leaves them in `system.air`."""

    def __init__(self, system: System) -> None:
        self.system, self.vents = system, vents_of(system)
        self.stops = stops_of(system) if self.vents else set()
        self.velocities: dict[int, float] = {}  # of each open node: the flow that a way may take, over its area
        self.ways: dict[int, list[_Way]] = defaultdict(list)
        self._tried: dict[int, tuple[float, float]] = {}  # the last velocity at each, and the surplus that it left
        self._falls: dict[End, float] = {}  # the head that trapped air costs each leg
        self._carried: dict[int, _Way] = {}  # the leg into which the flow has pushed it
        self.pins: list[int] = []  # a spare branch at each node, which holds its head while it is open
        if not self.vents:
            return
        pool, placed = system.pool, system.topology.placed
        self.bounds = pool["low"].copy(), pool["high"].copy()
        self.trapped = {n: b for n, own in self.vents.items() for b in own if isinstance(placed[b].element, AirPocket)}
        self.outfalls = {n: b for n, own in self.vents.items() for b in own if isinstance(placed[b].element, Discharge)}
        for branch in range(system.first_demand):
            source, target = system.sources[branch], system.targets[branch]
            if target != DATUM and system.is_live(branch) and pool["low"][branch] < pool["high"][branch]:
                self.ways[source].append(_Way(branch, 1.0, target))
                self.ways[target].append(_Way(branch, -1.0, source))
        self.pins = [system.first_cavity + node for node in range(len(system.nodes)) if node not in self.stops]
        pool["offset"][system.first_cavity :] = system.nodes["elevation"]

    def solve(self, solve: Callable[[], None]) -> None:
        """Call `solve` until the open nodes, and what passes them, no longer change."""
        system = self.system
        solve()
        system.air.flows = system.columns["flow"].copy()
        if not self.vents:
            return
        for _ in range(_MOST_SOLVES + _SOLVES_PER_NODE * len(self.pins)):
            if not (self._share_flows() or self._close_one() or self._open_one() or self._place_trapped_air()):
                break
            self._set_bounds()
            solve()
        else:
            name = system.topology.names[next(iter(self.velocities or self.vents))]
            raise SolverError(f"{name}: the steady state (time 0) of the air in the main did not converge.")
        self._keep()

    def _area(self, way: _Way) -> float:
        """Of a pipe's bore. A valve or a pump counts as the widest pipe."""
        areas, first = self.system.columns["area"], self.system.first_column
        return float(areas[way.branch - first] if way.branch >= first else areas.max(initial=0.01))

    def _outflow(self, way: _Way) -> float:
        return way.sign * float(self.system.pool["flow"][way.branch])

    def _surplus(self, node: int) -> float:
        """The water that arrives at an open node and does not leave."""
        return float(self.system.pool["flow"][self.system.first_cavity + node])

    def _starved(self, node: int) -> list[_Way]:
        """The ways from an open node that take their whole share."""
        velocity = self.velocities[node]
        return [way for way in self.ways[node] if self._outflow(way) >= velocity * self._area(way) - _BALANCE]

    def _fastest(self, node: int) -> float:
        return max([0.0, *(self._outflow(way) / self._area(way) for way in self.ways[node])])

    def _set_bounds(self) -> None:
        pool, first = self.system.pool, self.system.first_cavity
        own = np.r_[: self.system.first_demand, first : len(pool)]
        pool["low"][own], pool["high"][own] = self.bounds[0][own], self.bounds[1][own]
        for node, velocity in self.velocities.items():
            pool["low"][first + node], pool["high"][first + node] = -math.inf, math.inf
            if node in self.outfalls:
                pool["high"][self.outfalls[node]] = 0.0
            for way in self.ways[node]:
                self._limit(way, velocity * self._area(way))

    def _limit(self, way: _Way, most: float) -> None:
        branch = self.system.pool[way.branch]
        if way.sign > 0.0:
            branch["high"] = max(min(branch["high"], most), branch["low"])
        else:
            branch["low"] = min(max(branch["low"], -most), branch["high"])

    def _share_flows(self) -> bool:
        """Let the legs of each open node take what arrives there. Say whether that changed anything."""
        changed = False
        for node, velocity in self.velocities.items():
            surplus = self._surplus(node)
            if abs(surplus) <= _BALANCE * (1.0 + 100.0 * velocity):
                continue
            if surplus < 0.0:
                velocity = self.velocities[node] = min(velocity, self._fastest(node))
            starved = self._starved(node)
            if (surplus < 0.0 and velocity == 0.0) or not starved:
                continue
            area = sum(map(self._area, starved))
            # In a loop, some of what is let through comes round again. The last two trials show how much.
            before, surplus_before = self._tried.get(node, (velocity, 0.0))
            if before != velocity and 0.0 < surplus / (surplus_before or math.inf) < 1.0 and len(self.velocities) == 1:
                area = min(max((surplus_before - surplus) / (velocity - before), 0.05 * area), area)
            self._tried[node] = velocity, surplus
            self.velocities[node], changed = max(0.0, velocity + surplus / area), True
        return changed

    def _close_one(self) -> bool:
        node = max(self.velocities, key=self._surplus, default=None)
        if node is None or self._surplus(node) <= _NO_FLOW:
            return False
        del self.velocities[node]
        return True

    def _open_one(self) -> bool:
        """Open the node with the most suction, of those that air can reach."""
        system = self.system
        reached = {node for node, own in self.vents.items() if own != [self.trapped.get(node)]}
        for node in self.velocities:
            reached |= {way.far for way in self._starved(node) if self._lets_air_by(way)}
        suction = system.nodes["elevation"] - system.nodes["head"]
        closed = sorted(reached - self.velocities.keys() - self.stops)
        if suction[closed].max(initial=0.0) <= _HEAD:
            return False
        node = max(closed, key=suction.__getitem__)
        self.velocities[node], self._tried = self._fastest(node), {}
        return True

    def _end(self, way: _Way) -> End:
        return End(way.branch - self.system.first_column, way.sign > 0.0)

    def _lets_air_by(self, way: _Way) -> bool:
        if way.branch < self.system.first_column:
            return bool(self.bounds[1][way.branch] > 0.0 if way.sign > 0.0 else self.bounds[0][way.branch] < 0.0)
        segment = self.system.topology.segments[way.branch - self.system.first_column]
        return self._dry_length(way) >= segment.end - segment.start

    def _loss(self, way: _Way) -> float:
        """The head that a way takes from its outflow, if it runs full."""
        branch = self.system.pool[way.branch]
        if way.branch < self.system.first_column:
            return way.sign * float(branch["drop"])
        return self.system.friction_loss(way.branch - self.system.first_column, self._outflow(way))

    def _dry_length(self, way: _Way) -> float:
        """How far from the node the grade line from the far end first meets the pipe."""
        distance, level = leg_profile(self.system, self._end(way))
        grade = self.system.nodes["head"][way.far] + self._loss(way) * (1.0 - distance / distance[-1])
        above = level - grade
        if above[0] <= _HEAD:
            return 0.0
        wet = np.flatnonzero(above < -_HEAD)
        if not len(wet):
            # Past the end, the level of a surface falls as in a shaft.
            return float(distance[-1] + max(above[-1], 0.0) * (way.far in self.stops))
        rows = [wet[0], wet[0] - 1]
        return float(np.interp(0.0, above[rows], distance[rows]))

    def _place_trapped_air(self) -> bool:
        """Lay each trapped pocket in the leg that the flow leaves by, or level in both. Say whether any has moved.

        The water falls to the surface, so the leg loses that fall in place of the friction of its dry length.
        """
        system, moved = self.system, False
        for node, number in self.trapped.items():
            element, ways = system.topology.placed[number].element, self.ways[node]
            assert isinstance(element, AirPocket)
            legs = [way for way in ways if way.branch >= system.first_column]
            leaving = [way for way in ways if self._outflow(way) > _AT_REST * self._area(way)]
            if node in self.velocities or len(self.vents[node]) > 1:
                self._refuse(number, "at", "an air valve or an outfall lets the air out here, so none is trapped")
            if len(leaving) > 1 or not legs or any(way not in legs for way in leaving):
                self._refuse(
                    number, "at", "air can be trapped only in a pipe, where the flow leaves by that pipe alone"
                )
            lengths = self._lengths_of(number, element.gas_volume, leaving or legs)
            for way in legs:
                end, (distance, level) = self._end(way), leg_profile(system, self._end(way))
                length = lengths.get(way, 0.0)
                fall = level[0] - np.interp(length, distance, level) - self._loss(way) * length / distance[-1]
                change = float(fall) - self._falls.get(end, 0.0)
                system.air.dry[end], self._falls[end] = length, float(fall)
                system.pool["offset"][way.branch] += way.sign * change
                moved |= abs(change) > 1e-3 * _HEAD
                if leaving and length and self._carried.setdefault(node, way) != way:
                    self._refuse(number, "gas_volume", "so much air locks the main: no water can be driven past it")
        return moved

    def _lengths_of(self, number: int, volume: float, legs: list[_Way]) -> dict[_Way, float]:
        """The dry lengths that hold a volume of air, with their surfaces at one level."""
        profiles = [leg_profile(self.system, self._end(way)) for way in legs]
        areas = np.array([self._area(way) for way in legs])
        # A slight fall is added, so that level legs share the air too.
        depths = [np.maximum.accumulate(level[0] - level) + 1e-12 * distance for distance, level in profiles]
        trials = np.unique(np.concatenate(depths))
        lengths = np.array([np.interp(trials, depth, each[0]) for depth, each in zip(depths, profiles, strict=True)])
        found = [float(np.interp(volume, areas @ lengths, own)) for own in lengths]
        if any(length >= distance[-1] for length, (distance, _) in zip(found, profiles, strict=True)):
            self._refuse(number, "gas_volume", "so much air would reach past the next node or device")
        return dict(zip(legs, found, strict=True))

    def _refuse(self, number: int, key: str, message: str) -> None:
        placed = self.system.topology.placed[number]
        raise CaseError(self.system.case.locate(InputProblem(message, (placed.section, placed.name, key))))

    def _keep(self) -> None:
        """Record the surfaces, and give the branches their own bounds back."""
        system, air, heads = self.system, self.system.air, self.system.nodes["head"]
        sunk: dict[int, float] = {}
        for node in self.velocities:
            if self._surplus(node) < -_NO_FLOW:
                name = system.topology.names[node]
                message = (
                    f"air enters at {name}, and more is drawn there than can reach it, so there is no steady state"
                )
                path = system.topology.placed[self.vents[node][0]][:2] if node in self.vents else ("nodes", name)
                raise CaseError(system.case.locate(InputProblem(f"{message}. Check the elevation and the heads", path)))
            air.pressures[node] = 0.0
            for way in self._starved(node):
                if way.branch >= system.first_column:
                    air.dry[self._end(way)] = self._dry_length(way)
                elif self._lets_air_by(way):
                    sunk[node] = max(sunk.get(node, 0.0), heads[node] - heads[way.far] - self._loss(way))
        air.sunk = {node: float(depth) for node, depth in sunk.items() if depth > _HEAD}
        for node, depth in air.sunk.items():
            heads[node] -= depth
        for node in self.trapped:
            air.pressures[node] = float(heads[node] - system.nodes["elevation"][node])
        for end, length in list(air.dry.items()):
            segment = system.topology.segments[end.segment]
            far = segment.target if end.is_source else segment.source
            if length >= segment.end - segment.start and far not in self.stops:
                air.empty.add(end.segment)
                air.pressures.setdefault(far, 0.0)
            elif length <= 0.0:
                del air.dry[end]
        air.flows = system.columns["flow"].copy()
        self.velocities = {}
        self._set_bounds()
        system.pool["offset"][system.first_column : system.first_demand] = 0.0
        system.pool["offset"][system.first_cavity :] = system.pool["flow"][system.first_cavity :] = 0.0
