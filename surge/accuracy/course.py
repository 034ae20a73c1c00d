"""Advance a run stage by stage, on a step that follows the event.

The run starts on the first grid. Once the waves are smooth, the step is lengthened. If something sharp then comes, the
run goes back to the state before it, and returns to the first grid.
"""

from __future__ import annotations

import math

from surge.accuracy import constants
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.sharpness import sharpest_bend
from surge.accuracy.stages import Stages
from surge.accuracy.work import cost_of_setting_up
from surge.constants import LEAST_HEAD_CHANGE
from surge.errors import CaseError, SolverError
from surge.solver.setup.actions import fastest_change_at
from surge.solver.setup.time_step import STEPS_PER_EVENT


def run_to_the_end(stages: Stages, last: RunPart | None) -> list[RunPart]:
    """Go on until the run has settled. With a specified duration, go on to that, and then look past it."""
    if stages.duration == math.inf:
        return march(stages, last, min(0.5 * stages.work.bound, stages.work.left))
    parts = [] if stages.is_past_duration(last) else march(stages, last, math.inf, stages.duration)
    last = parts[-1] if parts else last
    assert last is not None
    return parts + _look_ahead(stages, last)


def _look_ahead(stages: Stages, last: RunPart) -> list[RunPart]:
    """The stages after the duration. There are none if the event is not over, or the end is too far off."""
    settling, most_work = last.settling, min(constants.OPTIONAL_SECONDS, stages.work.left)
    if settling.is_settled or settling.has_run_away or settling.action > last.stage.end + last.stage.time_step:
        return []
    try:
        grid = stages.grid_for(stages.first_spacing(last), settling.earliest_end - last.stage.end)
        return march(stages, last, most_work) if grid.steps * grid.seconds_per_step <= most_work else []
    except (CaseError, SolverError):
        return []


def run_on_one_grid(stages: Stages, last: RunPart | None, spacing: Spacing, until: float) -> list[RunPart]:
    """Go on from the end of a part to the time `until`."""
    disturbed = last.disturbed if last else 0.0
    parts = [stages.run(last, spacing, until, disturbed)]
    while not _has_reached(stages, parts[-1], until):
        parts.append(stages.run(parts[-1], spacing, until, disturbed))
    return parts


def march(stages: Stages, last: RunPart | None, most_work: float, until: float | None = None) -> list[RunPart]:
    """Go on from the end of a part to the time `until`, or else until the run has settled, within `most_work`."""
    parts: list[RunPart] = []
    pace, stop = _Pace(stages, last), stages.work.spent + most_work
    while last is None or (stages.work.spent < stop and not _is_over(stages, last, until)):
        spacing, end = pace.spacing_after(last), min(until or math.inf, pace.return_at)
        try:
            part = stages.run(last, spacing, end, pace.disturbed, stop - stages.work.spent)
        except SolverError:
            if pace.lengthened is None:
                raise
            pace.return_at = 0.0
            continue
        if pace.accepts(last, part):
            parts.append(part)
            last = part
            if until is None and stages.pauses_after(part):
                break
    return parts


def _is_over(stages: Stages, last: RunPart, until: float | None) -> bool:
    may_end = stages.duration == math.inf or stages.is_past_duration(last)
    if may_end and last.settling.has_run_away:
        return True
    if until is None:
        return may_end and last.settling.is_settled
    return _has_reached(stages, last, until)


def _has_reached(stages: Stages, part: RunPart, time: float) -> bool:
    """A time is reached to within a step, but the duration in full."""
    if time >= stages.duration - 1e-9 and not stages.is_past_duration(part):
        return False
    return part.stage.end >= time - 1.001 * part.spacing.time_step


class _Pace:
    """Decides when to lengthen the step, and when to return to the first grid.

    The step is as long as keeps the second differences of head under a `DETAIL`. Twice that is something sharp.
    """

    def __init__(self, stages: Stages, last: RunPart | None) -> None:
        self._stages = stages
        self.lengthened = last.spacing if last and last.is_lengthened else None
        self.disturbed = last.disturbed if last else 0.0
        self.return_at = math.inf  # shortly before something sharp that lies ahead
        self._smooth_since = self._longest_step = math.inf

    def spacing_after(self, last: RunPart | None) -> Spacing:
        """A lengthened step ends before an action, before the duration ends, and before something sharp."""
        if last and self.lengthened:
            now = last.stage.end
            stops = [time for time, _ in last.settling.actions if time > now - 1e-9] + [self.return_at]
            if not self._stages.is_past_duration(last):
                stops.append(self._stages.duration)
            if min(stops) < now + 2.0 * self.lengthened.time_step:
                self.lengthened, self.disturbed = None, now
                self.return_at = self._smooth_since = math.inf
        return self.lengthened or self._stages.first_spacing(last)

    def accepts(self, last: RunPart | None, part: RunPart) -> bool:
        """Whether a stage can stand. If its step was too long, the next stops a wave period before the cause."""
        bend, time = sharpest_bend(part.stage)
        if last and self.lengthened and bend > 2.0 * constants.DETAIL * last.settling.surge:
            self.return_at = min(time, self.return_at) - max(last.settling.period, 2.0 * part.stage.time_step)
            if self.return_at < last.stage.end and last.spacing != part.spacing:
                self._longest_step = 0.6 * part.stage.time_step  # It was sharp from its start.
            return False

        # A second difference grows with the square of the step. In half a wave period, every wave has met a node.
        factor = math.sqrt(constants.DETAIL * part.settling.surge / (bend + 1e-300))
        self._smooth_since = min(self._smooth_since, part.stage.start) if factor > 2.0 else math.inf
        if self.return_at == math.inf and part.stage.end - self._smooth_since >= 0.49 * part.settling.period:
            self._lengthen(part, 4.0 if factor > 4.0 else 2.0)
        return True

    def _lengthen(self, part: RunPart, factor: float) -> None:
        stages, grid = self._stages, part.stage.transient.grid
        is_kept = stages.keeps_step and not stages.is_past_duration(part)
        has_paid_for_itself = part.stage.last_step * grid.seconds_per_step > 2.0 * cost_of_setting_up(grid)
        if is_kept or not has_paid_for_itself or part.settling.surge < LEAST_HEAD_CHANGE:
            return
        for_schedules = fastest_change_at(stages.setup.system, part.stage.end) / STEPS_PER_EVENT
        step = stages.setup.layout.step_up_to(min(factor * part.spacing.time_step, self._longest_step, for_schedules))
        if step > 1.5 * grid.time_step:
            self.lengthened, self._smooth_since = Spacing(step, is_lengthened=True), math.inf
