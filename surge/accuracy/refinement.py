"""Run again on finer grids the spans of time whose error could change a result.

The run goes back to where the disturbance began, and repeats it at half the step. The difference between the two is the
new error of the grid. What followed is then out of date. It is run again last, from the better state.
"""

from __future__ import annotations

import math
from itertools import groupby

from surge.accuracy import constants
from surge.accuracy.comparison import compare
from surge.accuracy.course import march, run_on_one_grid, run_to_the_end
from surge.accuracy.estimate import GRID
from surge.accuracy.needs import Aim, Needs
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.stages import Stages
from surge.accuracy.windows import Window, WindowChoice
from surge.errors import SolverError


class Refinement:
    """Improves the `parts` of a run. Those from `_up_to_date` on do not yet follow from the ones before them."""

    def __init__(self, stages: Stages, parts: list[RunPart], aim: Aim) -> None:
        self._stages, self._aim = stages, aim
        self.parts, self._up_to_date = list(parts), len(parts)
        self._has_ended = not stages.pauses_after(parts[-1])  # the last part is the end of the run
        self._optional_work = stages.work.optional
        self.grids = 1

    def refine(self) -> None:
        """Refine as far as can be done. An error that a check still depends on unmeasured counts with caution."""
        self._refine_and_follow_on()
        for part, past_limit in zip(self.parts, Needs(self.parts, self._aim).past_limit, strict=True):
            if past_limit > 0.0 and not part.is_measured:
                part.errors = part.estimate.contributions(constants.CAUTION * part.errors[GRID])

    def _refine_and_follow_on(self) -> None:
        """Refine while that is needed and there is work left. Then bring the rest up to date, if it is reported."""
        while True:
            window = WindowChoice(self._stages, self.parts, self._aim, self._optional_work).cheapest()
            if window and window.first > self._up_to_date:
                self._follow_on(window.first)
            elif window:
                self._run_finer(window)
            elif self._aim.is_only_a_check:
                return
            elif self._up_to_date < len(self.parts):
                self._follow_on(len(self.parts))
            elif not self._has_ended:
                rest = run_to_the_end(self._stages, self.parts[-1])
                self.parts += rest
                self._up_to_date = len(self.parts)
                self._has_ended = not (rest and self._stages.pauses_after(rest[-1]))
            else:
                return

    def _run_finer(self, window: Window) -> None:
        stages, old, spent = self._stages, self.parts[window.first : window.stop], self._stages.work.spent
        try:
            new = run_on_one_grid(stages, self._before(window.first), window.spacing, old[-1].stage.end)
        except SolverError:
            _make_final(old)
            return
        if not window.decides_a_check:
            self._optional_work -= stages.work.spent - spent
        if window.has_whole_history:
            compare(new, old, constants.MOST_GAIN)
        elif compare(new, old, 1.0) < constants.FINEST_TOLERANCE * old[-1].settling.surge:
            # Any sharp peak has been found. The rest of the error comes from earlier stages, which cost too much.
            _make_final(new)
        self._replace(window.first, window.stop, new)
        self.grids = max(self.grids, 2, 1 + round(math.log2(stages.first_step / window.spacing.time_step)))

    def _follow_on(self, stop: int) -> None:
        """Run the next parts that are out of date again, but none from `stop` on. Refined ones keep their grid."""

        def refined_spacing(part: RunPart) -> Spacing | None:
            return None if part.measured_error is None else part.spacing

        first, before = self._up_to_date, self._before(self._up_to_date)
        spacing, group = next(groupby(self.parts[first:stop], refined_spacing))
        old = list(group)
        if spacing is not None:
            new = run_on_one_grid(self._stages, before, spacing, old[-1].stage.end)
            compare(new, old, 1.0)
        elif old[-1] is not self.parts[-1]:
            new = march(self._stages, before, math.inf, old[-1].stage.end)
        else:
            new = []  # The end must be found anew.
        self._replace(first, first + len(old), new)

    def _before(self, index: int) -> RunPart | None:
        return self.parts[index - 1] if index else None

    def _replace(self, first: int, stop: int, new: list[RunPart]) -> None:
        if stop == len(self.parts):
            self._has_ended = False
        self.parts[first:stop] = new
        self._up_to_date = first + len(new)


def _make_final(parts: list[RunPart]) -> None:
    for part in parts:
        part.is_final = True
