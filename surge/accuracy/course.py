"""Advance a run stage by stage, on a step that follows the event.

The run starts on the first grid. Once the waves are smooth, the step is lengthened. If something sharp then comes, the
run goes back, and returns to the first grid a wave period before it.

Smoothness is judged by the second difference of the heads, H(t + Δt) − 2H(t) + H(t − Δt).
"""

from __future__ import annotations

import math

from surge.accuracy.constants import SHARP, SMOOTH
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.sharpness import greatest_second_difference
from surge.accuracy.stages import Purpose, Stages
from surge.accuracy.work import cost_of_setting_up
from surge.constants import LEAST_HEAD_CHANGE
from surge.errors import SolverError
from surge.solver.setup.actions import fastest_change_at
from surge.solver.setup.time_step import STEPS_PER_EVENT


def run_on(stages: Stages, parts: list[RunPart], until: float, most_work: float) -> list[RunPart]:
    """The `parts` with the stages that follow them, up to the time `until` and within `most_work`.

    If `until` is infinite, the run goes on until it has settled.
    """
    parts, stop = list(parts), stages.work.spent + most_work
    sharp_at = -math.inf
    while not parts or (stages.work.spent < stop and not is_over(parts[-1], until)):
        last = parts[-1] if parts else None
        spacing, end = _next_spacing(stages, parts, sharp_at)
        try:
            part = stages.run(last, spacing, min(end, until), stop - stages.work.spent)
        except SolverError:
            if not (last and spacing.is_lengthened):
                raise
            sharp_at = last.stage.end + spacing.time_step
            continue
        difference, time = greatest_second_difference(part.stage)
        if last and spacing.is_lengthened and difference > SHARP * last.settling.surge:
            sharp_at = max(time, last.stage.end + spacing.time_step)
        else:
            parts.append(part)
    return parts


def is_over(last: RunPart, until: float) -> bool:
    """Whether a run has reached the time `until`, or has settled if that is infinite."""
    if until == math.inf:
        return last.settling.is_settled or last.settling.has_run_away
    return last.stage.end > until - 1e-6 * last.spacing.time_step


def _next_spacing(stages: Stages, parts: list[RunPart], sharp_at: float) -> tuple[Spacing, float]:
    """The spacing of the next stage, and the time by which that must end."""
    if not parts or stages.purpose == Purpose.SPECIFIED:
        return stages.first_spacing(None), math.inf
    last, now = parts[-1], parts[-1].stage.end
    spacing = last.spacing if last.spacing.is_lengthened else None
    # A lengthened step ends before the next action, before the duration and before something sharp.
    stops = [stages.duration, *(time for time, _ in last.settling.actions)]
    end = min((time for time in stops if time > now - 1e-9), default=math.inf)
    if sharp_at > now:
        end = min(end, sharp_at - last.settling.period)
    else:
        spacing = _longer_spacing(stages, parts) or spacing
    if spacing and end > now + 2.0 * spacing.time_step:
        return spacing, end - spacing.time_step
    return stages.first_spacing(last), math.inf


def _longer_spacing(stages: Stages, parts: list[RunPart]) -> Spacing | None:
    """A longer step, if the last half wave period was smooth. In that time every wave has met a node."""
    last, grid = parts[-1], parts[-1].stage.transient.grid
    since = last.stage.end - 0.5 * last.settling.period
    # Leaving this grid and returning to it must cost less than it has taken so far.
    is_worth_it = 2.0 * cost_of_setting_up(grid) < last.stage.last_step * grid.seconds_per_step
    if last.stage.transient.start > since or not is_worth_it or last.settling.surge < LEAST_HEAD_CHANGE:
        return None
    difference = max(greatest_second_difference(part.stage)[0] for part in parts if part.stage.end > since)
    # A second difference grows with the square of the step.
    for factor in (4.0, 2.0):
        if factor**2 * difference < SMOOTH * last.settling.surge:
            for_schedules = fastest_change_at(stages.setup.system, last.stage.end) / STEPS_PER_EVENT
            step = stages.setup.layout.step_up_to(min(factor * last.spacing.time_step, for_schedules))
            # A schedule, the friction or the length of the pipes may allow too little to be worth a new grid.
            return Spacing(step, is_lengthened=True) if step > 1.5 * grid.time_step else None
    return None
