"""Lay each support on the grid."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.case.route.supports import Located
from surge.elements import Probe
from surge.native import address, allocate
from surge.native.lanes import WIDTH
from surge.physics.friction import bore_area
from surge.solver.output.recording import Tap
from surge.solver.output.structural import FlowSum, Force
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh
from surge.solver.setup.system import System
from surge.solver.setup.topology import PipeSegment, some_of
from surge.values.messages import advice, message

# A leg of fewer reaches than this cannot hold a front that passes in one step. Its force shows such a front by
# keeping up less than this fraction of its peak for three steps.
_LEAST_REACHES, _HELD_FRACTION = 2.0, 0.7


class Forces:
    """`sources` has the address of each support's force, or 0 where its pipe is out of service."""

    def __init__(
        self,
        system: System,
        grid: Grid,
        mesh: Mesh,
        supports: Mapping[str, Located],
        place_tap: Callable[[Any, Probe], float],
    ) -> None:
        self._system, self._grid, self._mesh = system, grid, mesh
        self.watched_groups: set[int] = set()
        self.records = allocate(Force, len(supports))
        tapped = [each for each in supports.values() if each.type not in ("leg", "valve") and each.pipe in grid.pipes]
        self.taps = allocate(Tap, len(tapped))
        self.sources: list[int] = []
        self._short_legs: dict[str, tuple[int, float]] = {}
        self._segments: dict[str, dict[int, PipeSegment]] = {}
        for segment, place in enumerate(grid.segments.tolist() if supports else ()):
            each = system.topology.segments[place]
            self._segments.setdefault(each.name, {})[segment] = each
        taps = iter(range(len(self.taps)))
        for index, (name, support) in enumerate(supports.items()):
            force, own = self.records[index], self._segments.get(support.pipe)
            if not own:
                force["time_step"] = grid.time_step
            elif support.type == "leg":
                self._lay_leg(index, name, support)
            elif support.link is not None:
                self._lay_valve(force, support.link, support.bores)
            else:
                tap = next(taps)
                place = Probe.model_construct(pipe=support.pipe, chainage=support.start)
                force["elevation"] = place_tap(Tap.from_address(address(self.taps, tap)), place)
                force["is_fitting"], force["head"] = True, address(self.taps["head"], tap)
                self._lay_fitting(force, support)
            self.sources.append(address(self.records["force"], index) if own else 0)

    def _lay_fitting(self, force: np.void, fitting: Located) -> None:
        """A bend, a reducer or an end cap. Each has one pressure."""
        own, context = self._segments[fitting.pipe], self._system.context
        segment = next((segment for segment, each in own.items() if fitting.start <= each.end), max(own))
        area = bore_area(own[segment].pipe.diameter)
        if fitting.angle is not None:
            turning = 2.0 * math.sin(0.5 * fitting.angle)
            pressed_area, per_area = turning * area, turning / area
        elif fitting.type == "reducer":
            narrow = bore_area(fitting.bores[1])
            pressed_area, per_area = area - narrow, 1.0 / area - 1.0 / narrow
        else:
            pressed_area, per_area = area, 0.0
        force["per_head"] = context.specific_weight * pressed_area
        force["per_flow_squared"] = context.liquid.density * per_area
        weights = np.maximum(1.0 - np.abs(self._reaches_past(segment, own[segment], fitting.start)), 0.0)
        self._give_sums(force, {segment: weights})

    def _lay_valve(self, force: np.void, link: str, bores: tuple[float, float]) -> None:
        system, context = self._system, self._system.context
        branch = system.place_of("links", link)
        before = bore_area(bores[0])
        after = bore_area(bores[1])
        source, target = system.sources[branch], system.targets[branch]
        force["is_fitting"] = True
        force["per_flow_squared"] = context.liquid.density * (1.0 / before - 1.0 / after)
        force["head"], force["head_after"] = address(system.nodes["head"], np.array([source, target]))
        force["elevation"], force["elevation_after"] = system.nodes["elevation"][[source, target]]
        force["per_head"] = context.specific_weight * before
        force["per_head_after"] = context.specific_weight * after
        flow = {
            "column_flow": address(system.pool["flow"], branch),
            "weights": address(context.keep(np.ones(1))),
            "substepped": self._grid.substepped_nodes[[source, target]].any(),
        }
        force["sums"], force["sum_count"] = address(system.records(FlowSum, [flow])), 1

    def _lay_leg(self, index: int, name: str, leg: Located) -> None:
        """The flow is linear between grid points, so each weighs as much of its hat function as lies in the leg."""
        grid, force, weights = self._grid, self.records[index], {}
        reaches = travel_time = 0.0
        for part in leg.parts:
            for segment, each in self._segments.get(part.pipe, {}).items():
                if part.start < each.end and each.start < part.end:
                    start, end = (_hat_integral(self._reaches_past(segment, each, at)) for at in (part.start, part.end))
                    reach = (each.end - each.start) / max(grid.reaches[segment], 1)
                    weights[segment] = part.sign * self._system.context.liquid.density * reach * (end - start)
                    reaches += float((end - start).sum())
                    travel_time += reach * float((end - start).sum()) / grid.wave_speed[segment]
        self._give_sums(force, weights)
        force["substepped"] = grid.substepped[list(weights)].all()
        force["time_step"] = grid.time_steps[list(weights)].max()
        if reaches < _LEAST_REACHES - 1e-6 or not grid.reaches[list(weights)].any():
            self._short_legs[name] = index, travel_time / _LEAST_REACHES

    def _reaches_past(self, segment: int, each: PipeSegment, distance: float) -> NDArray[np.float64]:
        """How many reaches a place lies past each grid point of a segment. Beyond it, the nearer end is taken."""
        reaches = max(int(self._grid.reaches[segment]), 1)
        fraction = min(max((distance - each.start) / (each.end - each.start), 0.0), 1.0)
        return fraction * reaches - np.arange(reaches + 1.0)

    def _give_sums(self, force: np.void, weights_by_segment: Mapping[int, NDArray[np.float64]]) -> None:
        system, grid, mesh = self._system, self._grid, self._mesh
        sums = system.context.keep(allocate(FlowSum, len(weights_by_segment)))
        force["sums"], force["sum_count"] = address(sums), len(sums)
        for flows, (segment, weights) in zip(sums, weights_by_segment.items(), strict=True):
            flows["substepped"] = grid.substepped[segment]
            ranks = np.flatnonzero(weights)
            if not grid.reaches[segment]:
                flows["column_flow"] = address(system.columns["flow"], int(grid.segments[segment]))
                flows["weights"] = address(system.context.keep(weights.sum(keepdims=True)))
            elif len(ranks):
                first, last = (int(mesh.first_cell[segment] + rank) for rank in ranks[[0, -1]])
                self.watched_groups.update(range(first // WIDTH, last // WIDTH + 1))
                flows["points"] = address(mesh.substep_points if grid.substepped[segment] else mesh.points)
                flows["first"], flows["count"] = first, last - first + 1
                flows["weights"] = address(system.context.keep(weights[ranks[0] :] / mesh.impedance[segment]))
            else:  # A sliver of the leg, lost in rounding.
                flows["weights"] = flows["column_flow"] = address(system.context.keep(np.zeros(1)))

    def warn_of_steep_fronts(self, peaks: NDArray[np.float64]) -> None:
        """Say which legs are too short for the grid to show their force, given the largest force on each support."""
        steep = {
            name: step
            for name, (index, step) in self._short_legs.items()
            if peaks[index] > 1.0 and self.records["held"][index] < _HELD_FRACTION * peaks[index]
        }
        if steep:
            text = message(
                "The force on {legs} may be far greater than shown: a front passes within a step or two, and the grid "
                "is too coarse for so short a leg.",
                legs=some_of(list(steep), 5),
            )
            text += advice(f"Set settings.time_step to {0.95 * min(steep.values()):.2g} s or less.")
            self._system.context.warn("force", next(iter(steep)), text)


def _hat_integral(upper: NDArray[np.float64]) -> NDArray[np.float64]:
    """∫ max(1 − |x|, 0) dx from 0 to `upper`."""
    upper = np.clip(upper, -1.0, 1.0)
    return upper - 0.5 * upper * np.abs(upper)
