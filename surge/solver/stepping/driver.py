"""Put a run together, and drive the compiled loop in chunks."""

import math
import os
from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from surge.elements.base.branch import EVENT_CAPACITY, FIXED, Clock, LogEntry, Node
from surge.errors import SolverError
from surge.native import Function, address, dtype_of
from surge.native.compiler import compiled
from surge.native.lanes import WIDTH
from surge.solver.output.histories import Recorder
from surge.solver.output.selection import Selection
from surge.solver.pipes.detailed_setup import pieces_of
from surge.solver.pipes.fast import Points, Span
from surge.solver.pipes.speed.tiling import SHORTEST_TILED, Piece, tile
from surge.solver.pockets.packing import Pockets
from surge.solver.pockets.pipe_cavities import cover_dry_points
from surge.solver.pockets.stage import move_surfaces
from surge.solver.setup.graph import components
from surge.solver.setup.grid import Grid, failure_advice
from surge.solver.setup.junctions import join
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.open_air import vents_of
from surge.solver.setup.steady import Steady
from surge.solver.setup.system import System
from surge.solver.stepping.boundaries import Level, Tier
from surge.solver.stepping.cluster import solve
from surge.solver.stepping.large_cavities import cavity_watches
from surge.solver.stepping.loop import BLOCK, Model, advance, advance_tiles
from surge.solver.stepping.open_ends import OpenEnd, open_ends
from surge.solver.stepping.substeps import Member, Port, Substepping, take_substeps
from surge.solver.stepping.watchers import pack_controllers, pack_triggers

# Threads pay for themselves from about this many points each.
POINTS_PER_THREAD = 100_000
_CHUNK_SECONDS = 0.1

Progress = Callable[[float], None]


class Transient:
    """The records of one grid, and the loop over them. It is built in the steady state, at the time `start`.

    The grids of a case share its `system`, so only the one that was built or restored last may run.
    """

    def __init__(
        self, system: System, steady: Steady, grid: Grid, places: Places, selection: Selection, start: float = 0.0
    ) -> None:
        self.start = start
        self._kept, self.warnings = system.context.kept, system.context.warnings
        self.system, self.steady, self.grid, self.places, self.selection = system, steady, grid, places, selection
        self.mesh = mesh = Mesh(system, grid, places)
        pieces, short = pieces_of(system, grid, mesh), mesh.substepped_count
        self.clusters = clusters, substep_clusters = join(system, grid, places, mesh)
        self.recorder = recorder = Recorder(system, grid, places, mesh, selection)
        recorder.start_from(steady.heads, system.columns["flow"][grid.segments])
        levels = []
        for node, reservoir in system.reservoirs.items():
            if not reservoir.head.is_constant:
                levels.append({"node": address(system.nodes, node), "schedule": system.context.signal(reservoir.head)})
        self._levels = system.records(Level, levels)
        self.triggers = pack_triggers(system, recorder)
        self.controllers = pack_controllers(system, recorder)
        self.open_ends = system.records(OpenEnd, open_ends(system, grid, mesh))
        system.raise_problems()

        ports = self._ports() if grid.substeps else []
        watched = recorder.watched_groups | {port.pop("next_cell") // WIDTH for port in ports}
        self.ports = system.records(Port, ports)
        self._watched = sorted(group for group in watched if group >= mesh.substepped_cells // WIDTH)
        self._pieces = dict(zip(mesh.elastic[short:].tolist(), pieces[short:], strict=True))

        self.log = np.empty(EVENT_CAPACITY + 64 * system.first_column, dtype_of(LogEntry))
        self.clock = Clock(time=start, step=grid.time_step, log=address(self.log))
        self.tier = self._tier(grid.time_step, mesh.points, mesh.elastic_segments[short:], clusters, [])
        self.model = Model(
            clock=address(self.clock),
            tier=address(self.tier),
            recording=address(recorder.recording),
            frames=address(recorder.frames),
            **_arrays(node=system.nodes, trigger=self.triggers, controller=self.controllers, open_end=self.open_ends),
        )
        self._tiers = tiers = [self.tier]
        if grid.substeps:
            substepping = self._substeps(substep_clusters, pieces[:short])
            tiers.append(Tier.from_address(cast(int, substepping.tier)))
            self.model.substepping = address(substepping)
            self.model.take_substeps = Function(compiled(take_substeps).address)
        self.pockets: Pockets | None = None
        if vents_of(system) or system.air.vacuums:
            self.add_pockets()
        else:
            watches = cavity_watches(system, grid, places, mesh)
            self.model.cavity_watches = address(watches)
            self.model.cavity_watch_count = len(watches)
        self.lay_tiles()

    def add_pockets(self) -> None:
        """Build the records of air and of large cavities. A case with no air valve or outfall may never need them."""
        tiers = address(self._tiers[0]), address(self._tiers[-1])
        self.pockets = pockets = Pockets(self.system, self.grid, self.places, self.mesh, tiers)
        self.model.needs_pockets = False
        self.model.move_surfaces = Function(compiled(move_surfaces).address)
        for tier in self._tiers:
            tier.air = address(pockets.air)
            tier.cover_dry_points = Function(compiled(cover_dry_points).address)
        if self.recorder.frames.every:
            pockets.keep_frames(len(self.recorder.head_frames), self.recorder.frames.every)

    def lay_tiles(self) -> None:
        """Divide the long pipes into spans and tiles. One that holds air steps with its nodes, since its ends move."""
        system, pieces, watched, whole = self.system, dict(self._pieces), self._watched, []
        if self.pockets:
            barrels = self.pockets.barrels
            for segment in [each for each in pieces if not barrels["is_tiled"][each]]:
                piece = pieces[segment]
                if piece.stop - piece.first >= SHORTEST_TILED:
                    outside = [group for group in watched if not piece.first <= group < piece.stop]
                    whole.append(pieces.pop(segment)._replace(watched=outside != watched))
                    watched = outside
        threads = system.case.settings.threads or max(1, min(available_cores(), self.grid.points // POINTS_PER_THREAD))
        spans, workloads = tile(list(pieces.values()), watched, threads)
        self._workload_ends = list(accumulate((len(workload) for workload in workloads if workload), initial=0))
        tiles = system.records(Span, [piece._asdict() for workload in workloads for piece in workload])
        stepped = system.records(Span, [span._asdict() for span in spans + whole])
        self._tiles = tiles
        self.tier.spans, self.tier.span_count = address(stepped), len(stepped)
        self.model.tiles, self.model.tile_count = address(tiles), len(tiles)
        self.model.must_tile_again = False

    def forget_extremes(self, *, envelopes: bool) -> None:
        """Start a new stage. Without `envelopes`, those in the pipes go on, which is quicker in a long pipe."""
        self.recorder.forget_extremes()
        self.ports["lost_pulse"] = 0.0
        self.mesh.arrays["largest_cavity"][:] = self.mesh.arrays["cavity"]
        if envelopes:
            self.mesh.forget_extremes()
            self._tiles["floor"] = math.inf

    @cached_property
    def rigid_chains(self) -> NDArray[np.intp]:
        """For each segment, a label that rigid columns share if they are joined to each other."""
        places, rigid = self.places, self.grid.reaches == 0
        ends = zip(places.sources[rigid].tolist(), places.targets[rigid].tolist(), strict=True)
        return np.array(components(len(self.system.nodes), ends))[places.sources]

    def step_at(self, time: float) -> int:
        """The first whole step that reaches a time, and that is still to be taken."""
        parts = self.grid.divisions
        return max(math.ceil((time - self.start) / self.grid.time_step / parts - 1e-6) * parts, self.steps_done + parts)

    @property
    def now(self) -> float:
        return self.start + self.steps_done * self.grid.time_step

    @property
    def steps_done(self) -> int:
        return max(self.model.step - 1, 0)

    def _tier(
        self, step: float, points: Points, segments: NDArray[np.void], clusters: NDArray[np.void], spans: list[Piece]
    ) -> Tier:
        records = self.system.records(Span, [span._asdict() for span in spans])
        arrays = _arrays(segment=segments, cluster=clusters, span=records, level=self._levels)
        tier = Tier(time_step=step, points=address(points), solve=compiled(solve).address, culprit=-1, **arrays)
        tier.start = self.start
        return self.system.context.keep(tier)

    def _ports(self) -> list[dict[str, Any]]:
        """Wherever a long pipe meets a sub-stepped node, give it a stand-in for that node."""
        system, mesh, ports = self.system, self.mesh, []
        for end, nodes, is_source in (("source", self.places.sources, True), ("target", self.places.targets, False)):
            meeting = np.flatnonzero(self.grid.substepped_nodes[nodes[mesh.elastic]])
            for place in meeting[meeting >= mesh.substepped_count].tolist():
                segment, node = mesh.elastic_segments[place], nodes[mesh.elastic[place]]
                stand_in = system.context.keep(Node(role=FIXED))
                segment[end] = address(stand_in)
                next_cell = segment["first"] + 1 if is_source else segment["last"] - 1
                inflow = -segment["flow"] if is_source else segment["flow"]
                ports.append(
                    {
                        "node": address(system.nodes, node),
                        "stand_in": address(stand_in),
                        "segment": address(mesh.elastic_segments, place),
                        "next_cell": int(next_cell),
                        "is_source": is_source,
                        "supply": segment["conductance"] * system.nodes["head"][node] + inflow,
                    }
                )
        return ports

    def _substeps(self, clusters: NDArray[np.void], pieces: list[Piece]) -> Substepping:
        system, grid, mesh, recorder = self.system, self.grid, self.mesh, self.recorder
        spans = [piece._replace(watched=True) for piece in pieces]
        segments = mesh.elastic_segments[: mesh.substepped_count]
        tier = self._tier(grid.time_step / grid.substeps, mesh.substep_points, segments, clusters, spans)
        nodes, count = np.flatnonzero(grid.substepped_nodes), len(system.nodes)
        channels = np.concatenate([nodes, count + nodes, 2 * count + np.arange(2 * len(recorder.taps))])
        arrays = _arrays(
            port=self.ports,
            node=system.records(Member, [{"node": each} for each in address(system.nodes, nodes)]),
            channel=system.records(Member, [{"channel": each} for each in address(recorder.channels, channels)]),
            trigger=self.triggers,
        )
        substepping = Substepping(
            tier=address(tier), count=grid.substeps, recording=address(recorder.recording), **arrays
        )
        return system.context.keep(substepping)

    def run(self, progress: Progress | None, last_step: int | None = None) -> None:
        """Advance to the grid's last step or to a given one, returning to Python often enough for Ctrl-C.

        `progress` gets the fraction of those steps that is done.
        """
        model, frames = self.model, self.recorder.frames
        self.system.context.kept = self._kept  # What is built on the way belongs to this grid.
        model.last_step = last_step or self.grid.steps
        self.recorder.make_room(model.last_step)
        self.mesh.points.watched_step = frames.due if frames.every else 0
        model.block = 1  # The loop goes on from there in longer blocks.
        if self.pockets and frames.every:
            self.pockets.keep_frames(len(self.recorder.head_frames), frames.every)
        while model.block:
            with closing(self._in_threads() if len(self._workload_ends) > 2 else self._in_one_thread()) as chunks:
                for _ in chunks:
                    self._check()
                    if progress is not None:
                        progress(min(self.steps_done / model.last_step, 1.0))
                    if model.needs_pockets:
                        self.add_pockets()
                    if model.must_tile_again:
                        self.lay_tiles()
                        break

    def _in_one_thread(self) -> Generator[None, None, None]:
        blocks = max(1, int(_CHUNK_SECONDS / (BLOCK * self.grid.seconds_per_step)))
        while self.model.block:
            compiled(advance).run(address(self.model), blocks, compiled(advance_tiles).address)
            yield

    def _in_threads(self) -> Generator[None, None, None]:
        run_tiles, model = compiled(advance_tiles).run, address(self.model)
        own, *workloads = pairwise(self._workload_ends)
        with ThreadPoolExecutor(len(workloads)) as pool:
            while self.model.block:
                others = [pool.submit(run_tiles, model, *workload) for workload in workloads]
                run_tiles(model, *own)
                for other in others:
                    other.result()
                compiled(advance).run(model, 1, 0)
                yield

    def _check(self) -> None:
        """Raise SolverError if a step has failed."""
        system = self.system
        finite_heads = np.isfinite(system.nodes["head"])
        finite_flows = np.isfinite(self.mesh.elastic_segments["flow"])
        if self.tier.culprit >= 0:
            failure = f"{system.name_of(self.tier.culprit)}: the solve failed at"
        elif not finite_heads.all():
            failure = f"{system.topology.names[finite_heads.argmin()]}: the head ran away by"
        elif not finite_flows.all():  # Between two reservoirs no node would show it.
            segment = self.grid.segments[self.mesh.elastic[finite_flows.argmin()]]
            failure = f"{system.topology.segments[segment].name}: the flow ran away by"
        else:
            return
        raise SolverError(f"{failure} {self.clock.time:.6g} s. {failure_advice(system, self.grid)}")


def _arrays(**records: NDArray[np.void]) -> dict[str, int]:
    """For each name, the two fields that stand for an array: `names` and `name_count`."""
    fields = {f"{name}s": address(array) for name, array in records.items()}
    return fields | {f"{name}_count": len(array) for name, array in records.items()}


def available_cores() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
