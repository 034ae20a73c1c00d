"""Point a channel at each number that is followed, and keep room for the histories and the frames."""

import math
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.elements import Probe
from surge.elements.base.outputs import HISTORIES
from surge.native import address, allocate
from surge.native.compiler import compiled
from surge.native.lanes import WIDTH
from surge.solver.output.forces import Forces
from surge.solver.output.frames import Frames, FrameStrip
from surge.solver.output.recording import Channel, Recording, Tap, Trace, add_row
from surge.solver.output.selection import Selection, rows_for
from surge.solver.output.stations import Stations
from surge.solver.output.structural import Mean
from surge.solver.pipes.fast import NEW_EXTREME
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.system import System
from surge.solver.setup.topology import profile_of

_FLOW_MARGIN, _FORCE_MARGIN = 1e-12, 1e-3
_FEW_COLUMNS, _SHARED_BYTES = 64, 32e6
_NEVER = -1


@dataclass
class History:
    """A variable's values, and for each column its channel (−1 where the element has no such quantity)."""

    axis: str
    values: NDArray[np.float64]
    channels: NDArray[np.intp]


def _tables(rows: int, widths: list[int]) -> list[NDArray[np.float64]]:
    """Tables of zeros. A few columns share one block, which is quicker to get, and each lies in one piece."""
    if sum(widths) > _FEW_COLUMNS or 8 * rows * sum(widths) > _SHARED_BYTES:
        return [np.zeros((rows, width)) for width in widths]
    block = np.zeros((sum(widths), rows))
    return [block[start:stop].T for start, stop in pairwise(accumulate(widths, initial=0))]


class Recorder:
    """The first channels follow the cavity of every node, by its number, and the next its head."""

    frames: Frames
    means: NDArray[np.void] | None
    stations: Stations | None
    head_frames: NDArray[np.float32]

    def __init__(self, system: System, grid: Grid, places: Places, mesh: Mesh, selection: Selection) -> None:
        self._system, self._grid, self._places, self._mesh = system, grid, places, mesh
        self._selection = selection
        case, topology, count = system.case, system.topology, len(system.nodes)
        self.watched_groups: set[int] = set()
        read = {*selection.axes["node"], *(each.node for each in (*case.triggers.values(), *case.controllers.values()))}
        probes = {name: probe for name, probe in case.probes.items() if name in read}
        self.taps = allocate(Tap, len(probes))
        self.elevations = {name: topology.elevations[number] for name, number in topology.numbers.items()}
        for index, (name, probe) in enumerate(probes.items()):
            self.elevations[name] = self._place_tap(Tap.from_address(address(self.taps, index)), probe)

        every_node, every_tap = np.arange(count), np.arange(len(self.taps))
        sources = [address(system.nodes[field], every_node) for field in ("cavity_volume", "head")]
        sources += [address(self.taps[field], every_tap) for field in ("cavity_volume", "head")]
        self._sources: list[int] = np.concatenate(sources).tolist()
        self._head_channels = {name: count + number for name, number in topology.numbers.items()}
        self._head_channels |= {name: number for number, name in enumerate(probes, 2 * count + len(self.taps))}
        heads = np.array([self._head_channels[name] for name in selection.axes["node"]], dtype=np.intp)
        self.flow_sources = self._flow_sources()
        wanted = {
            "head": ("node", heads),
            "cavity_volume": ("node", heads - np.where(heads < 2 * count, count, len(self.taps))),
            "flow": ("link", self._add([self.flow_sources[name] for name in selection.axes["link"]])),
        }
        for name, fields in selection.fields.items():
            axis = HISTORIES[name].axis
            supplied = [self._field(number, fields.get(number)) for number in selection.members[axis]]
            wanted[name] = axis, self._add(supplied)
        self.forces = Forces(system, grid, mesh, selection.supports, self._place_tap) if selection.supports else None
        if self.forces:
            wanted["force"] = "support", self._add(self.forces.sources)

        # The flow in every segment is followed, whether or not its history is kept.
        followed = {source: number for number, source in enumerate(self._sources)}
        flows = self._segment_flows.tolist()
        further = [source for source in flows if source not in followed]
        followed.update(zip(further, self._add(further).tolist(), strict=True))
        self.segment_channels = np.array([followed[source] for source in flows], dtype=np.intp)

        self.channels = channels = allocate(Channel, len(self._sources))
        channels["source"] = self._sources
        channels["margin"] = _FLOW_MARGIN
        channels["margin"][count : 2 * count] = channels["margin"][heads] = NEW_EXTREME
        self.histories = {name: History(axis, np.zeros((0, len(own))), own) for name, (axis, own) in wanted.items()}
        self.recording = Recording(
            taps=address(self.taps),
            tap_count=len(self.taps),
            channels=address(channels),
            channel_count=len(channels),
            node_count=count,
            every=selection.every,
        )
        self.recording.substeps = grid.substeps
        self._make_traces()
        self._follow_structure()
        self._make_tables(rows_for(grid.steps, selection.every), 1)
        self._make_frames()

    def _make_traces(self) -> None:
        """Trace the head at each node, then the flow in each segment, and then the heads that take sub-steps."""
        count = len(self._system.nodes)
        heads = self.channels["source"][count : 2 * count]
        sources = np.concatenate([heads, self._segment_flows, heads[self._grid.substepped_nodes]])
        outer = count + len(self._segment_flows)
        self.traces = allocate(Trace, len(sources))
        self.traces["source"] = sources
        self.recording.traces, self.recording.trace_count = address(self.traces), outer
        self.recording.substep_traces = address(self.traces, outer)
        self.recording.substep_trace_count = len(sources) - outer

    def start_from(self, heads: NDArray[np.float64], flows: NDArray[np.float64]) -> None:
        """Tell the traces the first head at each node, and the first flow in each segment."""
        self.traces["last"] = self.traces["before"] = np.concatenate([heads, flows, heads[self._grid.substepped_nodes]])
        self.forget_extremes()

    def continue_traces(self, earlier: NDArray[np.void], ratio: float) -> None:
        """Go on from the traces of another grid, whose step was shorter by this `ratio`, so that no bend shows."""
        count = self.recording.trace_count
        last = earlier["last"][:count]
        change = min(ratio, 4.0) * (last - earlier["before"][:count])
        self.traces["last"][:count] = last - change
        self.traces["before"][:count] = last - 2.0 * change

    def forget_extremes(self) -> None:
        """Start a new stage."""
        self.channels["low"] = self.traces["held_low"] = math.inf
        self.channels["high"] = self.traces["held_high"] = -math.inf
        self.traces["jump"] = self.traces["travel"] = self.traces["bend"] = 0.0
        if self.means is not None:
            self.means["once"] = self.means["twice"] = 0.0

    def _follow_structure(self) -> None:
        """Add the forces on the supports, and what the case's `checks` need."""
        system, recording, checks = self._system, self.recording, self._system.case.checks
        forces = self.forces
        if forces:
            own = self.histories["force"].channels
            own = own[own >= 0]
            self.channels["margin"][own] = _FORCE_MARGIN
            self.watched_groups |= forces.watched_groups
            recording.bend_taps = address(forces.taps)
            recording.bend_count = len(forces.taps)
            recording.forces = address(forces.records)
            recording.force_count = len(forces.records)
            if len(own):
                recording.force_channels = address(self.channels, own[0])
                recording.force_channel_count = len(own)
        self.stations, self.means = None, None
        if checks and checks.fatigue and self._grid.pipes:
            self.stations = Stations(system, self._grid, self._places, self._mesh)
            self.watched_groups |= self.stations.watched_groups
            recording.turns = address(self.stations.turns)
        if checks and checks.pressure_class and self._grid.pipes:
            self.means = allocate(Mean, len(system.nodes))
            self.means["head"] = address(system.nodes["head"], np.arange(len(system.nodes)))
            self.means["steady"] = system.nodes["head"]
            recording.means, recording.mean_count = address(self.means), len(self.means)

    def make_room(self, last_step: int) -> None:
        """Prepare for a run that goes on to this step. What is kept so far is thinned if it must be."""
        recording, frames, selection = self.recording, self.frames, self._selection
        if recording.due == _NEVER:
            return
        factor = selection.thin_for(last_step)
        rows = rows_for(last_step, selection.every)
        if rows > len(self.histories["head"].values) or factor > 1:
            self._make_tables(2 * rows, factor)
        while frames.every and last_step // frames.every >= len(self.head_frames):
            kept = self.head_frames[: frames.due // frames.every : 2].copy()
            self.head_frames[: len(kept)], frames.every = kept, 2 * frames.every
            frames.due = len(kept) * frames.every

    def close(self, last_step: int) -> None:
        """End the histories and the frames with the step just taken. The extremes can still grow afterwards."""
        recording, frames = self.recording, self.frames
        if recording.due == _NEVER:
            return
        if last_step % recording.every:
            compiled(add_row).run(address(recording), last_step)
        self.row_steps = np.arange(0.0, recording.row * recording.every, recording.every)
        self.row_steps[-1:] = np.minimum(self.row_steps[-1:], last_step)
        for history in self.histories.values():
            history.values = history.values[: recording.row]
        self.frame_steps = np.arange(0, frames.due, frames.every or 1)
        self.head_frames = self.head_frames[: len(self.frame_steps)]
        recording.due, frames.every = _NEVER, 0

    def _make_tables(self, rows: int, factor: int) -> None:
        """New tables of so many rows, which start with one row in `factor` of the old ones."""
        recording, channels = self.recording, self.channels
        widths = [len(history.channels) for history in self.histories.values()]
        tables = _tables(rows, widths)
        kept = -(-recording.row // factor)
        for history, values in zip(self.histories.values(), tables, strict=True):
            (columns,) = (history.channels >= 0).nonzero()
            if len(columns):
                own = history.channels[columns]
                values[:kept] = history.values[: recording.row : factor]
                channels["column"][own] = address(values) + values.strides[1] * columns
                channels["stride"][own] = values.strides[0] // values.itemsize
            history.values = values
        recording.every = self._selection.every
        recording.row, recording.due = kept, kept * recording.every

    def _make_frames(self) -> None:
        """Room for the frames of the grade line. A rigid column shows the heads of its two nodes."""
        system, grid, places, mesh = self._system, self._grid, self._places, self._mesh
        count = self._selection.frames
        every = math.ceil(self._selection.steps_in_all / (count - 1)) if count > 1 else 0
        self.head_frames = np.empty((count if every else 0, grid.points), dtype=np.float32)
        rigid = grid.reaches == 0
        ends = np.concatenate([places.sources[rigid], places.targets[rigid]])
        self._strips = strips = allocate(FrameStrip, len(mesh.elastic) + len(ends))
        cells = address(mesh.arrays["head"], mesh.first_cell[mesh.elastic])
        strips["heads"] = np.concatenate([cells, address(system.nodes["head"], ends)])
        strips["place"] = np.concatenate([places.first[mesh.elastic], places.first[rigid], places.last[rigid]])
        strips["count"] = np.concatenate([grid.reaches[mesh.elastic] + 1, np.ones_like(ends)])
        self.frames = Frames(
            strips=address(strips),
            strip_count=len(strips),
            heads=address(self.head_frames),
            width=grid.points,
            every=every,
        )

    def head_source(self, name: str) -> int:
        """The address of the head at a node or a probe."""
        return self._sources[self._head_channels[name]]

    def _add(self, sources: list[int]) -> NDArray[np.intp]:
        """New channels for these addresses, and −1 for each that is null."""
        numbers = []
        for source in sources:
            if source:
                numbers.append(len(self._sources))
                self._sources.append(source)
            else:
                numbers.append(-1)
        return np.array(numbers, dtype=np.intp)

    def _field(self, number: int, field: str | None) -> int:
        state = self._system.states[number]
        return address(state) + state.offset_of(field) if field else 0

    def _flow_sources(self) -> dict[str, int]:
        """The address of the flow at the `from` end of each link."""
        system, grid, mesh = self._system, self._grid, self._mesh
        sources = address(system.pool["flow"], np.arange(system.first_demand))
        sources[system.first_column + grid.segments[mesh.elastic]] = address(
            mesh.elastic_segments["flow"], np.arange(len(mesh.elastic))
        )
        self._segment_flows = sources[system.first_column + grid.segments]
        addresses = sources.tolist()
        return {name: addresses[branch] for name, branch in system.link_branches().items()}

    def _place_tap(self, tap: Any, probe: Probe) -> float:
        """Point a tap at the grid points either side of a probe, and return the probe's elevation."""
        system, grid, mesh = self._system, self._grid, self._mesh
        own = [(place, each) for place, each in enumerate(system.topology.segments) if each.name == probe.pipe]
        place, each = next((pair for pair in own if probe.chainage <= pair[1].end), own[-1])
        segment = int(np.searchsorted(grid.segments, place))
        reaches = 1 if system.dead[each.source] else max(1, int(grid.reaches[segment]))
        position = min(1.0, (probe.chainage - each.start) / (each.end - each.start)) * reaches
        before = min(int(position + 1e-9), reaches - 1)
        tap.weight = position - before if position - before > 1e-9 else 0.0

        def read(rank: int) -> tuple[int, int, float]:
            if rank in (0, reaches):
                node = each.target if rank else each.source
                return address(system.nodes["head"], node), address(system.nodes["cavity_volume"], node), 1.0
            cell = int(mesh.first_cell[segment]) + rank
            self.watched_groups.add(cell // WIDTH)
            scale = float(mesh.volume_scale[cell])
            return address(mesh.arrays["head"], cell), address(mesh.arrays["cavity"], cell), scale

        sides = read(before), read(before + 1)
        tap.before, tap.after = sides[0][0], sides[1][0]
        tap.cavity, tap.cavity_scale = sides[round(tap.weight)][1:]
        elevation = float(np.interp(probe.chainage, *profile_of(system.case, each.pipe)))
        boils = system.case.settings.cavitation != "none"
        tap.least_head = elevation + system.context.vapour_pressure_head if boils else -math.inf
        return elevation
