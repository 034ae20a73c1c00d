"""From a case to a result on one grid, stage by stage."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from surge.case import Case
from surge.solver.compilation import compile_all
from surge.solver.output.dataset import findings_of
from surge.solver.output.findings import Findings
from surge.solver.output.selection import Selection
from surge.solver.setup.controls import find_starts, warn_of_reach
from surge.solver.setup.grid import Grid, make_grid
from surge.solver.setup.imported import compare_with_import
from surge.solver.setup.mesh import Places
from surge.solver.setup.resolution import Resolution
from surge.solver.setup.steady import Steady, solve_steady
from surge.solver.setup.system import System
from surge.solver.stepping.driver import Progress, Transient
from surge.solver.stepping.settling import Settling

if TYPE_CHECKING:
    import xarray as xr

# With no event, a run that has not moved after so many steps never will.
_STEPS_AT_REST, _AT_REST = 200, 1e-7


class PipePlan(NamedTuple):
    reaches: int
    wave_speed: float
    wave_speed_used: float


@dataclass(frozen=True)
class Plan:
    """The steady state and the first grid of a case, without the run. With no duration, `steps` is a first guess."""

    time_step: float
    steps: int
    points: int
    output_step: float
    history_bytes: int
    estimated_seconds: float
    warnings: list[dict[str, Any]]
    heads: dict[str, float]
    flows: dict[str, float]
    pipes: dict[str, PipePlan]


class Run:
    """A case solved on one grid, up to its duration or else until it has settled. `found` is what it showed by then."""

    def __init__(self, case: Case, resolution: Resolution, progress: Progress | None = None) -> None:
        self.case, self.resolution = case, resolution
        self.transient = Transient(*prepare(case, resolution))
        self.grid, self.settling = self.transient.grid, Settling(self.transient, progress)
        if case.settings.duration is not None:
            self.settling.run_to(self.grid.steps)
        elif self.settling.actor or not self._stays_at_rest():
            first_guess = self.grid.steps * self.grid.seconds_per_step
            self.settling.run_on(max(resolution.settling_budget, 4.0 * first_guess))
        self.seconds = self.transient.steps_done * self.grid.seconds_per_step
        self.found = self.findings()

    def _stays_at_rest(self) -> bool:
        self.settling.run_to(_STEPS_AT_REST * self.grid.substeps)
        return bool(abs(self.transient.system.nodes["head"] - self.transient.steady.heads).max() < _AT_REST)

    def findings(self) -> Findings:
        """What the run has found by now. Its histories end where they did when this was first called."""
        return findings_of(self.transient)

    @cached_property
    def result(self) -> "xr.Dataset":
        """`found`, as a Dataset."""
        return self.found.to_dataset()


def simulate(case: Case, *, progress: Progress | None = None) -> "xr.Dataset":
    """One run on the first grid, with none of the checks and reruns of `surge.simulate`."""
    return Run(case, Resolution(), progress).result


def plan(case: Case, resolution: Resolution | None = None) -> Plan:
    """Solve the steady state and lay out the grid."""
    system, steady, grid, _, selection = prepare(case, resolution)
    heads, flows = _by_name(system, steady)
    first = grid.first_stretches
    rows = zip(
        grid.pipe_reaches.tolist(), grid.wave_speed[first].tolist(), grid.wave_speed_used[first].tolist(), strict=True
    )
    return Plan(
        time_step=grid.time_step,
        steps=grid.steps,
        points=grid.points,
        output_step=grid.time_step * min(selection.every, grid.steps),
        history_bytes=selection.bytes,
        estimated_seconds=grid.steps * grid.seconds_per_step,
        warnings=system.context.warnings,
        heads=heads,
        flows=flows,
        pipes={name: PipePlan(*row) for name, row in zip(grid.pipes, rows, strict=True)},
    )


def steady_heads_and_flows(case: Case) -> tuple[dict[str, float], dict[str, float]]:
    """The head at each node and the flow in each link, with no grid."""
    compile_all()
    system = System(case, find_starts(case))
    return _by_name(system, solve_steady(system))


def _by_name(system: System, steady: Steady) -> tuple[dict[str, float], dict[str, float]]:
    case, branches = system.case, system.link_branches()
    heads = dict(zip(case.nodes, steady.heads[1:].tolist(), strict=False))
    return heads, {name: float(steady.flows[branches[name]]) for name in case.links}


def prepare(case: Case, resolution: Resolution | None = None) -> tuple[System, Steady, Grid, Places, Selection]:
    """Everything that comes before the first step."""
    if not isinstance(case, Case):
        raise TypeError(f"expected a Case, not {type(case).__name__}; read a file with surge.load")
    compile_all()
    resolution = resolution or Resolution()
    system = System(case, find_starts(case))
    warn_of_reach(system)
    for note in case.notes:
        system.context.warn("input", "case", note)
    steady = solve_steady(system)
    compare_with_import(system, steady)
    grid = make_grid(system, resolution)
    return system, steady, grid, Places(system, grid), Selection(system, grid, resolution)
