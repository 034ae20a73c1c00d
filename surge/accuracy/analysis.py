"""All the runs of one load case, from its steady state to a result with its error."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from surge.accuracy import constants
from surge.accuracy.course import run_on
from surge.accuracy.estimate import HIDDEN_WAVES, REDUCIBLE
from surge.accuracy.parts import RunPart
from surge.accuracy.refinement import refined
from surge.accuracy.specified import check_of_step, past_the_duration
from surge.accuracy.stages import NeedsOtherModels, Purpose, Stages
from surge.accuracy.work import Work
from surge.errors import CaseError, SolverError
from surge.solver import Findings, Resolution, Setup
from surge.solver.output.dataset import findings_of_stages
from surge.solver.output.stage import periods_of

if TYPE_CHECKING:
    from surge.case import Case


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
        is_specified = settings.time_step is not None and fineness == 1.0
        first_step = (settings.time_step or layout.automatic_step) / fineness
        first_grid = layout.grid(Resolution(time_step=first_step))
        is_reference = case.load_case is not None and case.load_case.category == "reference"
        effort = constants.LESSER_EFFORT if verdict_only or is_reference else 1.0
        self.work = Work(first_grid.steps * first_grid.seconds_per_step, effort, progress, 1.0 if is_specified else 3.0)
        tolerance, automatic_sources = constants.TOLERANCE / fineness, HIDDEN_WAVES if verdict_only else REDUCIBLE
        # The usual error of a specified step is accepted. But a force on a short leg can be far out.
        sources = HIDDEN_WAVES if is_specified and not case.supports else automatic_sources

        purpose = Purpose.SPECIFIED if is_specified else Purpose.AUTOMATIC
        models = Resolution(histories=histories, every_step=not is_specified)
        self.stages = Stages(self.setup, self.case_data, self.work, tolerance, sources, models, first_step, purpose)
        while True:
            try:
                self._run(automatic_sources)
                break
            except NeedsOtherModels as need:
                self.stages = replace(self.stages, models=need.models)
        self.quantities = self.reported[0].quantities
        self.found = self._findings()

    def _run(self, sources_for_a_check: list[int]) -> None:
        stages = self.stages
        self.reported = run_on(stages, [], stages.duration, self.work.to_reach(stages.duration))
        if stages.purpose == Purpose.AUTOMATIC:
            self.reported = refined(stages, self.reported, stages.duration)
        stages.close()
        best: list[RunPart] | None = self.reported
        if stages.purpose == Purpose.SPECIFIED:
            best = check_of_step(stages, self.reported, sources_for_a_check)
        self.best, self.is_checked = best or self.reported, best is not None
        self.whole = self.best if stages.duration == math.inf else past_the_duration(stages, self.best)
        self.continued = self.whole if self.best is self.reported else self.reported

    def doublings(self) -> Iterator[None]:
        """Lengthen the `continued` run, for as long as the caller asks and the optional work lasts.

        Each turn doubles the time since the last action.
        """
        stages, stop = self.stages.past_the_end(), self.work.spent + self.work.optional
        stages.is_repeating = True  # The result is made, so its friction stays.
        with suppress(CaseError, SolverError):
            while self.work.spent < stop and not self.continued[-1].settling.has_run_away:
                last = self.continued[-1].settling
                until = max(2.0 * last.now - min(last.action, last.now), last.earliest_end, last.now + last.period)
                self.continued = run_on(stages, self.continued, until, stop - self.work.spent)
                yield

    def _findings(self) -> Findings:
        stages = [part.stage for part in self.reported]
        finest = max((stage.transient for stage in stages), key=lambda run: (run.grid.points, -run.grid.time_step))
        self.grid, self.places = finest.grid, self.setup.places_of_result(finest, self.quantities.first_places)
        self.setup.system.context.warnings = list(finest.warnings)
        is_even = self.stages.purpose == Purpose.SPECIFIED and len(periods_of(stages)) == 1
        return findings_of_stages(stages, self.grid, self.places, even=is_even)
