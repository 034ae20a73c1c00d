"""All the runs of one load case, from its steady state to a result with its error."""

from __future__ import annotations

import json
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from surge.accuracy import constants
from surge.accuracy.course import march, run_to_the_end
from surge.accuracy.needs import Aim
from surge.accuracy.parts import RunPart
from surge.accuracy.refinement import Refinement
from surge.accuracy.stages import NeedsOtherModels, Stages
from surge.accuracy.work import Work
from surge.errors import SolverError
from surge.solver import Findings, Resolution, Setup
from surge.solver.output.dataset import findings_of_stages
from surge.solver.setup.mesh import Places

if TYPE_CHECKING:
    from surge.case import Case

# A result has the points of its finest grid, unless that has more than twice so many, and twice those of the first.
_RESULT_POINTS, _LEAST_SEGMENT_REACHES = 500, 8


class Analysis:
    """Runs a load case. `found` is the result, before its error and its doubts are added.

    `parts` is the best run, which goes on past a specified duration. `reported` has the stages of the result: with a
    specified time step they are those of that step. `whole` has those and the stages that follow from them.
    A `fineness` of 2 halves every step and the tolerance, and reports
    the best run whatever the case specifies.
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
        self.case_data, settings, layout = json.loads(case.to_json()), case.settings, self.setup.layout
        is_kept = settings.time_step is not None and fineness == 1.0
        first_step = (settings.time_step or layout.automatic_step) / fineness
        first_grid = layout.grid(Resolution(time_step=first_step))
        first_run = first_grid.steps * first_grid.seconds_per_step
        is_reference = case.load_case is not None and case.load_case.category == "reference"
        effort = constants.LESSER_EFFORT if verdict_only or is_reference else 1.0
        self.work = Work(first_run, effort, progress, runs=1.0 if is_kept else 3.0)
        models = Resolution(histories=histories, every_step=not is_kept)
        self.stages = Stages(self.setup, self.case_data, models, self.work, first_step, is_kept)
        tolerance = constants.TOO_COARSE if is_kept else constants.TOLERANCE / fineness
        aim = Aim(tolerance, only_hidden_waves=is_kept or verdict_only, is_only_a_check=is_kept)
        while True:
            with suppress(NeedsOtherModels):
                self._run(aim)
                break
        self.gauges = self.stages.gauges
        self.found = self._findings()

    def _run(self, aim: Aim) -> None:
        stages = self.stages
        stages.keeps_rows = True
        first_run = run_to_the_end(stages, None)
        stages.keeps_rows = not aim.is_only_a_check
        refinement = Refinement(stages, first_run, aim)
        refinement.refine()
        self.parts, self.grids = refinement.parts, refinement.grids
        self.whole = first_run if aim.is_only_a_check else self.parts
        self.reported = [part for part in self.whole if part.is_reported]
        stages.close()
        stages.keeps_rows = False

    def _findings(self) -> Findings:
        stages = [part.stage for part in self.reported]
        finest = max((stage.transient for stage in stages), key=lambda run: (run.grid.points, -run.grid.time_step))
        self.grid, self.places = finest.grid, finest.places
        first = self.gauges.first_places
        if self.grid.points > 2 * max(len(first.head), _RESULT_POINTS):
            self.places = self._fewer_points(first)
        self.setup.system.context.warnings = list(finest.warnings)
        return findings_of_stages(stages, self.grid, self.places, even=self.stages.keeps_step)

    def _fewer_points(self, first: Places) -> Places:
        reaches = self.grid.reaches
        fewer = np.maximum(np.ceil(reaches * _RESULT_POINTS / reaches.sum()), _LEAST_SEGMENT_REACHES)
        fewer = np.minimum(reaches, np.maximum(fewer.astype(np.intp), first.last - first.first))
        return self.setup.places_with(self.grid, fewer)

    def go_on(self, until: float, most_work: float) -> list[RunPart]:
        """The whole run, continued unseen to the time `until` if `most_work` allows."""
        with suppress(SolverError, NeedsOtherModels):
            self.whole = self.whole + march(self.stages, self.whole[-1], min(most_work, self.work.left), until)
        return self.whole
