"""The grid points: where they are, and their arrays in the steady state."""

import math

import numpy as np
from numpy.typing import NDArray

from surge.native import address, allocate
from surge.native.lanes import MANY_REGISTERS, WIDTH
from surge.solver.pipes.fast import NEW_EXTREME, Points
from surge.solver.setup.grid import MISSED_RELIEF, Grid, step_remedy
from surge.solver.setup.open_air import leg_profile
from surge.solver.setup.steady_checks import check_pipe_pressures
from surge.solver.setup.system import NO_VAPOUR, End, System
from surge.solver.setup.topology import profile_of
from surge.solver.stepping.boundaries import ElasticSegment
from surge.values.messages import Figure, message

_FIELDS = ("head_max", "head_min", "head_max_step", "head_min_step", "vapour", "cavity", "largest_cavity", "head")
_CACHE_LINE = 64
# An envelope that no step has set. It is finite, since an infinite one marks a cavity.
_NOT_YET = 1e20


class Places:
    """The result's `point` axis: every grid point of every segment, and the two ends of each rigid column."""

    def __init__(self, system: System, grid: Grid) -> None:
        """The system must be in its steady state."""
        self.sources, self.targets = system.segment_ends[grid.segments].T
        self.lengths = system.segment_lengths[grid.segments]
        counts = np.maximum(grid.reaches, 1) + 1
        self.last = np.cumsum(counts) - 1
        self.first = self.last - counts + 1
        self.segment = np.repeat(np.arange(len(counts)), counts)
        self.rank = np.arange(len(self.segment)) - self.first[self.segment]
        self._fraction = self.rank / (counts - 1)[self.segment]
        # The segments lie end to end on this scale, with gaps, so that one interpolation leads from grid to grid.
        self.position = 2.0 * self.segment + self._fraction

        nodes = system.nodes
        self.chainage = self._between(*system.segment_chainages[grid.segments].T)
        self.elevation = self._between(nodes["elevation"][self.sources], nodes["elevation"][self.targets])
        self.head = self._between(nodes["head"][self.sources], nodes["head"][self.targets])
        # How far the bends of the profile that are nearest to each point lie above it, and below it.
        self.crest, self.dip = np.zeros((2, len(self.segment)))
        self._follow_profiles(system, grid)
        self.grade = self.head.copy()
        if system.air.pressures:
            self._let_air_in(system, grid)
        pressure_head = self.head - self.elevation
        pressure_head[self.first] = pressure_head[self.last] = math.inf
        check_pipe_pressures(system, list(grid.pipes), grid.pipe_of[self.segment], self.chainage, pressure_head)

    def nearest(self, positions: NDArray[np.float64]) -> NDArray[np.intp]:
        """The point that is nearest to each of these values of `position`."""
        return np.searchsorted(0.5 * (self.position[1:] + self.position[:-1]), positions)

    def _follow_profiles(self, system: System, grid: Grid) -> None:
        missed = []
        for place, first, last in zip(grid.segments.tolist(), self.first.tolist(), self.last.tolist(), strict=True):
            each = system.topology.segments[place]
            if each.pipe.profile is None:
                continue
            own = slice(first, last + 1)
            chainage, elevation = profile_of(system.case, each.pipe)
            self.elevation[own] = np.interp(self.chainage[own], chainage, elevation)
            inside = (chainage >= each.start) & (chainage <= each.end)
            chainage, elevation = chainage[inside], elevation[inside]
            points = first + np.rint((chainage - each.start) / (each.end - each.start) * (last - first)).astype(int)
            np.maximum.at(self.crest, points, elevation - self.elevation[points])
            np.maximum.at(self.dip, points, self.elevation[points] - elevation)
            gaps = np.abs(np.interp(chainage, self.chainage[own], self.elevation[own]) - elevation)
            if gaps.max(initial=0.0) > MISSED_RELIEF:
                missed.append((gaps.max(), each.name, chainage[gaps.argmax()]))
        if missed:
            gap, name, distance = max(missed)
            text = message(
                "{name}: the grid misses the profile by {gap} at {place}, and so may the pressures there.",
                name=name,
                gap=Figure(float(gap), "head"),
                place=Figure(float(system.case.links[name].chainage_at(distance)), "chainage"),
            )
            system.context.warn("profile", name, text + step_remedy(system, grid))

    def _let_air_in(self, system: System, grid: Grid) -> None:
        """A dry point has the air's pressure. The `grade` line of the water beyond runs on through it."""
        air = system.air
        for number, place in enumerate(grid.segments.tolist()):
            nodes = (self.sources[number], self.targets[number])
            own = slice(self.first[number], self.last[number] + 1)
            if not any(node in air.pressures for node in nodes):
                continue
            length, fraction = self.lengths[number], self._fraction[own]
            loss = system.friction_loss(place, float(air.flows[place]))
            sides = [(End(place, True), nodes[0], fraction, loss), (End(place, False), nodes[1], 1.0 - fraction, -loss)]
            # The grade line is known at a full end, or else at a surface.
            end, node, along, fall = min(sides, key=lambda side: (side[1] in air.pressures, air.dry.get(side[0], 0.0)))
            head, dry = system.nodes["head"][node], air.dry.get(end, 0.0)
            if node in air.pressures:
                head = np.interp(dry, *leg_profile(system, end)) + air.pressures[node]
            self.head[own] = self.grade[own] = head - fall * (along - dry / length)
            for end, node, along, _ in sides:
                dry = air.dry.get(end, 0.0)
                if dry:
                    is_dry = along * length <= dry * (1.0 + 1e-12)
                    self.head[own][is_dry] = self.elevation[own][is_dry] + air.pressures[node]
            self.head[own][[0, -1]] = [system.nodes["head"][node] + air.sunk.get(node, 0.0) for node in nodes]

    def _between(self, starts: NDArray[np.float64], ends: NDArray[np.float64]) -> NDArray[np.float64]:
        values = starts[self.segment] + self._fraction * (ends - starts)[self.segment]
        values[self.last] = ends
        return values


class Mesh:
    """The arrays that the pipe kernels work on. A cell is a grid point of an elastic segment, or padding.

    The segments that take sub-steps come first. They have invariants of their own, in `substep_points`.
    """

    def __init__(self, system: System, grid: Grid, places: Places) -> None:
        substepped = np.flatnonzero(grid.reaches * grid.substepped)
        self.substepped_count = len(substepped)
        self.elastic = elastic = np.concatenate([substepped, np.flatnonzero(grid.reaches * ~grid.substepped)])
        reaches, columns, own = grid.reaches[elastic], system.columns, grid.segments[elastic]
        self.groups = reaches // WIDTH + 1
        self.first_group = np.cumsum(self.groups) - self.groups
        count = WIDTH * int(self.groups.sum())
        # For each segment of the grid, its first cell, and B = a/(gA); NaN for a rigid one.
        self.first_cell = np.zeros(len(grid.reaches), dtype=np.intp)
        self.first_cell[elastic] = WIDTH * self.first_group
        self.impedance = grid.wave_speed_used / (system.context.gravity * system.columns["area"][grid.segments])
        impedance = self.impedance[elastic]

        # `cells[i]` is the cell of the place `gridded[i]`.
        self.gridded = np.flatnonzero(grid.reaches[places.segment])
        segment = places.segment[self.gridded]
        self.cells = cells = self.first_cell[segment] + places.rank[self.gridded]
        # For each point, its place among the cells followed by the nodes. The end of a segment is its node.
        self._cell_or_node = np.empty(len(places.head), dtype=np.intp)
        self._cell_or_node[self.gridded] = cells
        self._cell_or_node[places.first] = count + places.sources
        self._cell_or_node[places.last] = count + places.targets
        head, slack = places.head[self.gridded], min(max(count, 256), 4096)
        half_head = 0.5 * places.grade[self.gridded]
        half_flow = 0.5 * (self.impedance * system.columns["flow"][grid.segments])[segment]

        self.arrays = arrays = dict(zip(_FIELDS, aligned(len(_FIELDS), count), strict=True))
        arrays["forward"], arrays["backward"] = aligned(2, count + slack)
        arrays["forward"][slack + cells] = half_head + half_flow
        arrays["backward"][cells] = half_head - half_flow
        arrays["head_max"][:], arrays["head_min"][:], arrays["vapour"][:] = math.inf, -math.inf, NO_VAPOUR
        first, last = self.first_cell[elastic], self.first_cell[elastic] + reaches
        if system.case.settings.cavitation != "none":
            vapour = places.elevation[self.gridded] + system.context.vapour_pressure_head
            arrays["vapour"][cells] = np.where(head < vapour, NO_VAPOUR, vapour)
            arrays["vapour"][first] = arrays["vapour"][last] = NO_VAPOUR  # a cavity there is the node's
        # The envelopes start a hair wide, so that rounding in a pipe at rest does not keep moving them.
        arrays["head"][cells], arrays["head_max"][cells] = head, head + NEW_EXTREME
        arrays["head_min"][cells] = np.maximum(head - NEW_EXTREME, arrays["vapour"][cells])
        drag = np.array([columns["viscous"][own], columns["forward"][own] / impedance]) / (2.0 * reaches * impedance)
        arrays["friction"] = np.repeat(drag.T, self.groups, axis=0).ravel()
        addresses = {name: address(array) for name, array in arrays.items()}
        self.points = Points(slack=slack, count=count, fuses=MANY_REGISTERS, **addresses)
        self._substep_invariants = arrays["forward"], arrays["backward"]
        self.substepped_cells = WIDTH * int(self.groups[: self.substepped_count].sum())
        if self.substepped_count:
            count = self.substepped_cells
            forward, backward = system.context.keep(aligned(2, count + slack))
            forward[:] = arrays["forward"][: count + slack]
            backward[:] = arrays["backward"][: count + slack]
            addresses |= {"forward": address(forward), "backward": address(backward)}
            self._substep_invariants = forward, backward
        self.substep_points = Points(slack=slack, count=count, **addresses)
        # For each cell, the step, and the volume of cavity that one metre of `cavity` stands for.
        self.time_steps = np.repeat(grid.time_steps[elastic], WIDTH * self.groups)
        self.volume_scale = 2.0 * self.time_steps / np.repeat(impedance, WIDTH * self.groups)

        self.elastic_segments = segments = allocate(ElasticSegment, len(elastic))
        segments["first"], segments["last"] = first, last
        segments["source"] = address(system.nodes, places.sources[elastic])
        segments["target"] = address(system.nodes, places.targets[elastic])
        segments["conductance"], segments["flow"] = 1.0 / impedance, columns["flow"][own]
        # For each segment of the detailed kernel, its arrays by the fields of `Detail`.
        self.details: dict[int, dict[str, NDArray[np.float64]]] = {}
        self._substeps = grid.substeps

    def on_points(self, in_cells: NDArray[np.float64], at_nodes: NDArray[np.float64]) -> NDArray[np.float64]:
        """A value for each point of the result, from those of the cells and those of the nodes."""
        return np.concatenate([in_cells, at_nodes])[self._cell_or_node]

    def lowest_heads(self) -> NDArray[np.float64]:
        """The lower envelope of each cell."""
        return np.where(self.arrays["head_min"] == math.inf, self.arrays["vapour"], self.arrays["head_min"])

    def invariants(self, step: int) -> list[tuple[slice, NDArray[np.float64], NDArray[np.float64]]]:
        """For the short pipes and for the long ones: their cells, and views of the two invariants after a step."""
        short = self.substepped_cells
        long_invariants = self.arrays["forward"], self.arrays["backward"]
        tiers = (
            (slice(0, short), self.substep_points, self._substep_invariants, step * self._substeps),
            (slice(short, self.points.count), self.points, long_invariants, step),
        )
        views = []
        for cells, points, (forward, backward), own_step in tiers:
            slid = own_step - points.origin
            views.append((cells, forward[points.slack - slid :][cells], backward[slid:][cells]))
        return views

    def forget_extremes(self) -> None:
        """Have the kernels find the envelopes from the next step on."""
        arrays, cells = self.arrays, self.cells
        arrays["head_max"][cells] = -_NOT_YET
        arrays["head_min"][cells] = np.where(arrays["head_min"][cells] == math.inf, math.inf, _NOT_YET)


def aligned(rows: int, count: int) -> NDArray[np.float64]:
    """Rows of zeros that each start on a cache line."""
    per_line = _CACHE_LINE // 8
    width = -(-count // per_line) * per_line
    block = np.zeros(rows * width + per_line)
    skip = -address(block) % _CACHE_LINE // 8
    return block[skip : skip + rows * width].reshape(rows, width)[:, :count]
