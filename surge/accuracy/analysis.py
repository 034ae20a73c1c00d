"""All the runs of one load case, from its steady state to a result with its error."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from surge.accuracy import constants
from surge.accuracy.course import is_over, run_on
from surge.accuracy.estimate import HIDDEN_WAVES, REDUCIBLE
from surge.accuracy.needs import Aim
from surge.accuracy.parts import RunPart
from surge.accuracy.refinement import refined
from surge.accuracy.stages import NeedsOtherModels, Purpose, Stages
from surge.accuracy.windows import next_window
from surge.accuracy.work import Work
from surge.errors import CaseError, SolverError
from surge.solver import Findings, Resolution, Setup
from surge.solver.output.dataset import findings_of_stages
from surge.solver.output.stage import periods_of
from surge.solver.setup.time_step import LEAST_REACHES

if TYPE_CHECKING:
    from surge.case import Case

# A result has the points of its finest grid, unless that has more than twice so many, and twice those of the first.
_RESULT_POINTS, _LEAST_SEGMENT_REACHES = 500, 8


class Analysis:
    """Runs a load case. `found` is the result, before its error and its doubts are added.

    There are four runs, which are the same one unless the case specifies a time step or a duration:

    - `reported` gives the result.
    - `best` gives its error. It is on finer grids than a specified time step, where those are needed.
    - `whole` goes on from `best`, past a specified duration.
    - `continued` goes on from `reported`, as far as the checks of class and fatigue need.

    A `fineness` of 2 halves every step and the tolerance, and refines a specified step like any other.
    """

    def __init__(
        self,
        case: Case,
        progress: Callable[[float], None] | None = None,
        *,
        histories: bool = True,
        verdict_only: bool = False,
        fineness: float = 1.0,
    ) -> None:
        self.case, self.setup = case, Setup(case)
        self.case_data = json.loads(case.to_json())
        settings, layout = case.settings, self.setup.layout
        self._until = settings.duration or math.inf
        is_specified = settings.time_step is not None and fineness == 1.0
        first_step = (settings.time_step or layout.automatic_step) / fineness
        first_grid = layout.grid(Resolution(time_step=first_step))
        is_reference = case.load_case is not None and case.load_case.category == "reference"
        effort = constants.LESSER_EFFORT if verdict_only or is_reference else 1.0
        self.work = Work(first_grid.steps * first_grid.seconds_per_step, effort, progress, 1.0 if is_specified else 3.0)
        self._aim = Aim(constants.TOLERANCE / fineness, HIDDEN_WAVES if is_specified or verdict_only else REDUCIBLE)
        self._checking_aim = self._aim._replace(is_reported=False)

        purpose = Purpose.SPECIFIED if is_specified else Purpose.AUTOMATIC
        models = Resolution(histories=histories, every_step=not is_specified)
        self.stages = Stages(self.setup, self.case_data, self.work, models, first_step, purpose)
        self.reported = self._reported_run()
        self.quantities = self.reported[0].quantities
        self.is_checked = True
        self.best = self._check_of_step() if is_specified else self.reported
        self.whole = self._look_past_duration() if settings.duration else self.best
        self.continued = self.whole if self.best is self.reported else self.reported
        self.found = self._findings()

    def _reported_run(self) -> list[RunPart]:
        while True:
            with suppress(NeedsOtherModels):
                run = run_on(self.stages, [], self._until, self.work.to_reach(self._until))
                if self.stages.purpose == Purpose.AUTOMATIC:
                    run = refined(self.stages, run, self._until, self._aim)
                self.stages.close()
                return run

    def _checking_stages(self, first_step: float) -> Stages:
        return replace(self.stages, first_step=first_step, purpose=Purpose.CHECK, is_repeating=False)

    def _check_of_step(self) -> list[RunPart]:
        """Run the case again with steps that follow the event, if the run on the specified step shows the need.

        A step that is too long for the pipes or for the fastest event may show no sign of what it misses. So it is
        always checked, from the automatic grid. If the work runs out first, the result is not `is_checked`.
        """
        layout, grid, run = self.setup.layout, self.reported[0].stage.transient.grid, self.reported
        has_few_reaches = bool(grid.pipes) and grid.reaches.sum() < LEAST_REACHES
        is_coarse = has_few_reaches or 2.0 * grid.time_step > layout.fastest_event[0]
        step = min(self.stages.first_step, layout.automatic_step) if is_coarse else self.stages.first_step
        stages, is_finer = self._checking_stages(step), step < self.stages.first_step
        if is_finer or next_window(stages, run, self._checking_aim, self.work.optional):
            with suppress(CaseError, SolverError):
                again = run_on(stages, [], self._until, 0.5 * self.work.left)
                run = again if is_over(again[-1], self._until) else run
        self.is_checked = run is not self.reported or not is_finer
        return refined(stages, run, self._until, self._checking_aim)

    def _stages_after_the_end(self) -> Stages:
        return self._checking_stages(max(self.stages.first_step, self.setup.layout.automatic_step))

    def _look_past_duration(self) -> list[RunPart]:
        """The run until it has settled, unless the event is not over or the end is too far off."""
        last, most_work = self.best[-1], min(constants.OPTIONAL_SECONDS, self.work.left)
        if is_over(last, math.inf) or last.settling.action > last.stage.end + last.stage.time_step:
            return self.best
        with suppress(CaseError, SolverError):
            stages = self._stages_after_the_end()
            resolution = stages.first_spacing(last).with_models(stages.models)
            grid = self.setup.layout.grid(resolution, last.settling.earliest_end - last.stage.end)
            if grid.steps * grid.seconds_per_step <= most_work:
                whole = run_on(stages, self.best, math.inf, most_work)
                return refined(stages, whole, math.inf, self._checking_aim) if is_over(whole[-1], math.inf) else whole
        return self.best

    def doublings(self) -> Iterator[None]:
        """Lengthen the `continued` run, for as long as the caller asks and the optional work lasts.

        Each turn doubles the time since the last action.
        """
        stages, stop = self._stages_after_the_end(), self.work.spent + min(self.work.optional, self.work.left)
        with suppress(CaseError, SolverError):
            while self.work.spent < stop and not self.continued[-1].settling.has_run_away:
                last = self.continued[-1].settling
                until = max(2.0 * last.now - min(last.action, last.now), last.earliest_end, last.now + last.period)
                self.continued = run_on(stages, self.continued, until, stop - self.work.spent)
                yield

    def _findings(self) -> Findings:
        stages = [part.stage for part in self.reported]
        finest = max((stage.transient for stage in stages), key=lambda run: (run.grid.points, -run.grid.time_step))
        self.grid, self.places = finest.grid, finest.places
        first, reaches = self.quantities.first_places, self.grid.reaches
        if self.grid.points > 2 * max(len(first.head), _RESULT_POINTS):
            fewer = np.maximum(np.ceil(reaches * _RESULT_POINTS / reaches.sum()), _LEAST_SEGMENT_REACHES)
            fewer = np.minimum(reaches, np.maximum(fewer.astype(np.intp), first.last - first.first))
            self.places = self.setup.places_with(self.grid, fewer)
        self.setup.system.context.warnings = list(finest.warnings)
        is_even = self.stages.purpose == Purpose.SPECIFIED and len(periods_of(stages)) == 1
        return findings_of_stages(stages, self.grid, self.places, even=is_even)
