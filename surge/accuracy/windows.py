"""Choose the span of a run to repeat next, and the finer grid for it."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import groupby, takewhile
from typing import NamedTuple

import numpy as np

from surge.accuracy.constants import CALM_PERIODS, SUBSTEP_REACHES
from surge.accuracy.needs import past_limit, past_tolerance
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.stages import Purpose, Stages
from surge.accuracy.work import cost_of_a_look, cost_of_setting_up
from surge.constants import LEAST_HEAD_CHANGE
from surge.errors import CaseError
from surge.solver import Resolution


class Window(NamedTuple):
    """The parts from `first` up to `stop`, to be run again on a `spacing`."""

    first: int
    stop: int
    spacing: Spacing
    is_optional: bool  # no check depends on it


def next_window(stages: Stages, parts: list[RunPart]) -> Window | None:
    """The window for the part in greatest need that the work allows. An earlier disturbance goes first."""
    if max(part.settling.surge for part in parts) < LEAST_HEAD_CHANGE:
        return None
    for_limits = past_limit(parts, can_make_a_pass=stages.purpose != Purpose.CHECK)
    need = np.maximum(for_limits, past_tolerance(parts, stages.tolerance, stages.sources))
    for _, disturbance in groupby(range(len(parts)), lambda index: parts[index].spacing.is_lengthened):
        in_need = [index for index in disturbance if need[index] > 0.0]
        for index in sorted(in_need, key=lambda index: -need[index]):
            room = stages.work.allowance(reserved=sum(part.cost for part in parts[index + 1 :]))
            is_optional = for_limits[index] == 0.0
            if is_optional:
                room = min(room, stages.work.optional - stages.optional_spent)
            window = _window_up_to(stages, parts, index, room, is_optional)
            if window:
                return window
    return None


def window_that_follows(parts: list[RunPart], first: int) -> Window | None:
    """The parts from `first` on that were refined to one spacing. When they are run again, they keep it."""
    if first == len(parts) or parts[first].measured_error is None:
        return None
    spacing = parts[first].spacing
    count = len(list(takewhile(lambda part: part.spacing == spacing, parts[first:])))
    return Window(first, first + count, spacing, is_optional=True)


def _window_up_to(stages: Stages, parts: list[RunPart], last: int, room: float, is_optional: bool) -> Window | None:
    """The window that halves the step of the `last` part, if it costs no more than `room`."""
    layout, part = stages.setup.layout, parts[last]
    step, first_step = 0.5 * part.spacing.time_step, stages.first_spacing(parts[last - 1] if last else None).time_step
    if part.spacing.is_lengthened:
        step = max(layout.step_up_to(step), first_step)
    is_lengthened = part.spacing.is_lengthened and step > first_step

    # Go back to where the disturbance began: where the system was last at rest, or calm, or on a grid as fine.
    first = last
    while first > 0:
        earlier = parts[first - 1]
        is_at_rest = earlier.settling.surge < LEAST_HEAD_CHANGE
        has_lasted = earlier.stage.end - earlier.stage.transient.start > CALM_PERIODS * earlier.settling.period
        is_calm = earlier.spacing.is_lengthened and has_lasted and not is_lengthened
        if is_at_rest or is_calm or earlier.spacing.time_step <= step:
            break
        first -= 1

    resolution = _with_substeps(replace(stages.models, time_step=step), parts[first : last + 1], room)
    try:
        grid = layout.grid(resolution, part.stage.end - parts[first].stage.start)
    except CaseError:  # It is past a limit of size.
        return None
    cost = cost_of_setting_up(grid) + (last + 1 - first) * cost_of_a_look(grid)
    if cost + grid.steps * stages.cost_of_a_step(grid) > room:
        return None
    return Window(first, last + 1, Spacing(step, resolution.short_pipes, grid.substeps, is_lengthened), is_optional)


def _with_substeps(resolution: Resolution, parts: list[RunPart], room: float) -> Resolution:
    """Short pipes that hide waves get sub-steps. Those are halved with the step, until they give reaches enough."""
    short, substep = frozenset[int](), math.inf
    for part in parts:
        short |= part.spacing.short_pipes | part.estimate.short_pipes(parts[-1].settling.surge)
        grid = part.stage.transient.grid
        reaches = grid.reaches[grid.substepped & (grid.reaches > 0)]
        if len(reaches):
            factor = 0.5 if reaches.min() < SUBSTEP_REACHES else 1.0
            substep = min(substep, factor * grid.time_step / grid.substeps)
    return replace(resolution, short_pipes=short, short_step=substep, substep_work=0.5 * room)
