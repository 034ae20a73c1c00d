"""Check a time step or a duration that the case specifies, by runs that are not reported."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from surge.accuracy.constants import COARSE_STEP, MISLEADING
from surge.accuracy.course import is_over, run_on
from surge.accuracy.parts import RunPart
from surge.accuracy.refinement import refined
from surge.accuracy.stages import Stages
from surge.accuracy.windows import next_window
from surge.errors import CaseError, SolverError


def check_of_step(stages: Stages, reported: list[RunPart], sources: list[int]) -> list[RunPart] | None:
    """The run that gives the error of one on a specified step. It is None if that error cannot be told.

    If the `reported` run shows the need, the case is run and refined as if it had no specified step, for the errors
    of these `sources`. A step that is much longer than the automatic one may show no sign of what it misses, so it is
    always checked in that way.
    """
    automatic_step = stages.setup.layout.automatic_step
    is_coarse = stages.first_step > COARSE_STEP * automatic_step
    checking = stages.for_a_check(min(stages.first_step, automatic_step))
    if is_coarse or next_window(replace(checking, tolerance=MISLEADING), reported):
        checking.sources = sources
        with suppress(CaseError, SolverError):
            run = run_on(checking, [], stages.duration, stages.work.allowance())
            if is_over(run[-1], stages.duration):
                return refined(checking, run, stages.duration)
    return None if is_coarse else reported


def past_the_duration(stages: Stages, run: list[RunPart]) -> list[RunPart]:
    """The `run`, continued until it has settled. It is not if the event is not over, or if the end is too far off."""
    last, most_work = run[-1], stages.work.optional
    if is_over(last, math.inf) or last.settling.action > last.stage.end + last.stage.time_step:
        return run
    with suppress(CaseError, SolverError):
        checking = stages.past_the_end()
        resolution = checking.first_spacing(last).with_models(checking.models)
        grid = stages.setup.layout.grid(resolution, last.settling.earliest_end - last.stage.end)
        if grid.steps * grid.seconds_per_step <= most_work:
            whole = run_on(checking, run, math.inf, most_work)
            return refined(checking, whole, math.inf) if is_over(whole[-1], math.inf) else whole
    return run
