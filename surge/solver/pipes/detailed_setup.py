"""Set up the segments that need the detailed kernel."""

import numpy as np

from surge.elements import Pipe
from surge.elements.links.column import REFERENCE_VELOCITY, SLOW_VELOCITY
from surge.native import address
from surge.native.compiler import compiled
from surge.native.lanes import WIDTH
from surge.physics.weighting import recursion_terms
from surge.solver.pipes.detailed import Detail, advance_detailed
from surge.solver.pipes.friction_table import TABLE_SIZE, tabulate_friction
from surge.solver.pipes.speed.tiling import Piece
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, aligned
from surge.solver.setup.system import System
from surge.solver.setup.topology import some_of
from surge.values.messages import message

# The least partial pressure head of the free gas in the steady state, in metres.
LEAST_GAS_HEAD = 1e-6


def pieces_of(system: System, grid: Grid, mesh: Mesh) -> list[Piece]:
    """The groups of each elastic segment, with its kernel."""
    pipes = list(grid.pipes.values())
    creeping = [pipe.wall is not None and bool(pipe.wall.creep) for pipe in pipes]
    is_detailed = grid.follows_flow | grid.is_unsteady | grid.has_gas | np.array(creeping, dtype=bool)[grid.pipe_of]
    pieces = []
    rows = zip(mesh.elastic.tolist(), mesh.first_group.tolist(), mesh.groups.tolist(), strict=True)
    for segment, first, groups in rows:
        if not is_detailed[segment]:
            pieces.append(Piece(first, first + groups))
            continue
        number = grid.pipe_of[segment]
        pipe = pipes[number]
        builder = _DetailBuilder(system, grid, mesh, segment, groups * WIDTH)
        if grid.follows_flow[segment]:
            builder.add_friction_table()
        if grid.is_unsteady[segment]:
            builder.add_unsteady_friction(pipe)
        if creeping[number]:
            builder.add_creep(pipe)
        if grid.has_gas[segment]:
            builder.add_gas()
        pieces.append(
            Piece(first, first + groups, kernel=compiled(advance_detailed).address, detail=address(builder.detail))
        )
    if any(creeping):
        short = zip(grid.pipes, creeping, grid.pipe_reaches, strict=True)
        names = [name for name, creeps, reaches in short if creeps and reaches < 2]
        if names:
            text = message("Creep needs two reaches or more, so it is left out in {pipes}.", pipes=some_of(names))
            system.context.warn("creep", names[0], text)
    return pieces


class _DetailBuilder:
    def __init__(self, system: System, grid: Grid, mesh: Mesh, segment: int, cells: int) -> None:
        self.system, self.mesh, self.cells = system, mesh, cells
        self.time_step = float(grid.time_steps[segment])
        self.reaches = int(grid.reaches[segment])
        self.wave_speed = float(grid.wave_speed_used[segment])
        self.impedance = float(mesh.impedance[segment])
        self.place = int(grid.segments[segment])
        self.column = system.columns[self.place]
        self.detail = system.context.keep(Detail(start=int(mesh.first_cell[segment])))
        self._arrays = mesh.details.setdefault(segment, {})
        self._set(table=np.zeros(TABLE_SIZE))

    def _set(self, **arrays: np.ndarray) -> None:
        for field, array in arrays.items():
            room = self._arrays[field] = aligned(1, array.size)[0]
            room[:] = array.ravel()
            setattr(self.detail, field, address(room))

    def add_friction_table(self) -> None:
        column = address(self.system.columns, self.place)
        compiled(tabulate_friction).run(address(self.detail), column, self.reaches, self.impedance)

    def add_unsteady_friction(self, pipe: Pipe) -> None:
        step = 4.0 * self.system.context.liquid.kinematic_viscosity * self.time_step / pipe.diameter**2
        flow, area = abs(self.column["flow"]), self.column["area"]
        if self.system.case.settings.friction == "auto" and flow < SLOW_VELOCITY * area:
            flow = REFERENCE_VELOCITY * area  # The laminar function would damp a turbulent surge too much.
        reynolds = flow * self.column["reynolds_per_flow"]
        decay, gain = recursion_terms(float(reynolds), float(self.column["relative_roughness"]), step)
        # The loss is 16ν/(gD²) times the convolution, for each metre. In half a reach and in BQ, that is 2·step.
        gain = 2.0 * step * gain
        self.detail.friction_terms, self.detail.friction_gain = len(decay), gain.sum()
        self._set(
            friction_weights=np.column_stack([decay, gain, decay * gain]),
            friction_kept=np.zeros(self.cells),
            friction_memory=np.zeros(self.cells * len(decay)),
            last_flow=np.full(self.cells, self.impedance * self.column["flow"]),
        )

    def add_creep(self, pipe: Pipe) -> None:
        """Each term keeps u, the head that its strain has yet to follow. Its strain grows by ΔH − Δu."""
        wall = pipe.wall
        if wall is None or self.reaches < 2:
            return
        hoop = self.system.context.liquid.density * wall.factor_for(pipe.diameter) * pipe.diameter / wall.thickness
        softness = self.wave_speed**2 * hoop * np.array([term.compliance for term in wall.creep])
        steps = self.time_step / np.array([term.retardation_time for term in wall.creep])
        relaxed = -np.expm1(-steps)
        # The wall of the two end half-reaches is lumped with the points next to them.
        fraction = np.zeros(self.cells)
        fraction[1 : self.reaches] = 0.5
        np.add.at(fraction, [1, self.reaches - 1], 0.25)
        self.detail.creep_terms = len(steps)
        self._set(
            creep_weights=np.column_stack([1.0 - relaxed, softness * relaxed * relaxed / steps]),
            creep_memory=np.zeros(self.cells * len(steps)),
            creep_pending=np.zeros(self.cells),
            creep_give=1.0 / (1.0 + fraction * (softness @ (1.0 - relaxed / steps))),
            creep_fraction=fraction,
        )

    def add_gas(self) -> None:
        context, arrays = self.system.context, self.mesh.arrays
        inside = slice(self.detail.start + 1, self.detail.start + self.reaches)
        gas = np.zeros(self.cells)
        fraction = self.system.case.settings.free_gas_fraction
        gas[1 : self.reaches] = fraction * context.atmospheric_head * self.wave_speed**2 / (2.0 * context.gravity)
        partial_head = np.maximum(arrays["head"][inside] - arrays["vapour"][inside], LEAST_GAS_HEAD)
        arrays["cavity"][inside] = arrays["largest_cavity"][inside] = gas[1 : self.reaches] / partial_head
        self.detail.has_gas = True
        self._set(gas=gas)
