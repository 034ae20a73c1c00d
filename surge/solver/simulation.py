"""From a case to a result on one grid, and the set-up that all the grids of a case share."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from surge.case import Case
from surge.solver.compilation import compile_all
from surge.solver.output.dataset import findings_of_stages
from surge.solver.output.selection import Selection
from surge.solver.output.stage import Stage, end_stage
from surge.solver.settling import Watch
from surge.solver.setup.controls import find_starts, warn_of_reach
from surge.solver.setup.grid import Grid, Layout
from surge.solver.setup.imported import compare_with_import
from surge.solver.setup.mesh import Places
from surge.solver.setup.resolution import Resolution
from surge.solver.setup.steady import Steady, solve_steady
from surge.solver.setup.system import System
from surge.solver.stepping.driver import Progress, Transient
from surge.solver.stepping.memory import Memory

if TYPE_CHECKING:
    import xarray as xr

# Nominal seconds of work after which a run on one grid stops, though it has not settled.
_MOST_WORK = 20.0
# A result from a very fine grid is brought to about so many points, but each segment keeps so many reaches.
_RESULT_POINTS, _LEAST_SEGMENT_REACHES = 500, 8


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


class Setup:
    """A case in its steady state, from which any number of grids can start."""

    def __init__(self, case: Case) -> None:
        if not isinstance(case, Case):
            raise TypeError(f"expected a Case, not {type(case).__name__}; read a file with surge.load")
        compile_all()
        self.case = case
        self.system = system = System(case, find_starts(case))
        warn_of_reach(system)
        for note in case.notes:
            system.context.warn("input", "case", note)
        self.steady = solve_steady(system)
        compare_with_import(system, self.steady)
        self.layout = Layout(system)
        self._memory, self._warnings = Memory(system), system.context.warnings

    def return_to_steady_state(self) -> None:
        """Leave the present grid. What is kept or warned of from here on belongs to the next one."""
        self._memory.restore()
        self.system.context.kept, self.system.context.warnings = [], list(self._warnings)

    def lay_out(
        self, grid: Grid, resolution: Resolution, duration: float | None = None
    ) -> tuple[System, Steady, Grid, Places, Selection]:
        """The arguments of a `Transient` on this grid. `duration` is that of the whole run, if that is longer."""
        self.return_to_steady_state()
        self.layout.warn_of_coarseness(grid)
        places = Places(self.system, grid)
        return self.system, self.steady, grid, places, Selection(self.system, grid, resolution, duration)

    def places_of_result(self, finest: Transient, first: Places) -> Places:
        """The points of a run's finest grid, or fewer if it has very many. They are no fewer than the `first` had."""
        grid = finest.grid
        if grid.points <= 2 * max(len(first.head), _RESULT_POINTS):
            return finest.places
        fewer = np.maximum(np.ceil(grid.reaches * _RESULT_POINTS / grid.reaches.sum()), _LEAST_SEGMENT_REACHES)
        fewer = np.minimum(grid.reaches, np.maximum(fewer.astype(np.intp), first.last - first.first))
        self.return_to_steady_state()
        return Places(self.system, replace(grid, reaches=fewer))


class Run:
    """A case solved on one grid, up to its duration or else until it has settled. `found` is what it showed.

    With no duration it stops after `most_work` nominal seconds at the latest.
    """

    def __init__(
        self, case: Case, resolution: Resolution, progress: Progress | None = None, most_work: float = _MOST_WORK
    ) -> None:
        self.case, self.resolution = case, resolution
        self.transient = transient = Transient(*prepare(case, resolution))
        self.grid = transient.grid
        if case.settings.duration is None:
            stages = self._run_until_settled(progress, math.ceil(most_work / self.grid.seconds_per_step))
        else:
            transient.run(progress)
            stages = [end_stage(transient)]
        transient.recorder.close(transient.steps_done)
        self.found = findings_of_stages(stages, self.grid, transient.places)

    def _run_until_settled(self, progress: Progress | None, most_steps: int) -> list[Stage]:
        transient, grid, watch = self.transient, self.grid, Watch(self.transient)
        settling = watch.at_start()
        stages: list[Stage] = []

        def report(_: float) -> None:
            if progress:
                progress(min(transient.steps_done / grid.steps, 1.0))

        while not (settling.is_settled or settling.has_run_away or transient.steps_done >= most_steps):
            transient.run(report, min(transient.step_at(settling.end_of_stage(grid.time_step)), most_steps))
            stages.append(end_stage(transient, stages[-1] if stages else None))
            settling = watch.after(settling, stages[-1])
            transient.forget_extremes(envelopes=False)
        return stages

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
    first = grid.first_segments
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
    setup, resolution = Setup(case), resolution or Resolution()
    return setup.lay_out(setup.layout.grid(resolution), resolution)
