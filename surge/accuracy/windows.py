"""Choose the span of a run to repeat next, and the finer grid for it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import groupby

from surge.accuracy import constants
from surge.accuracy.needs import Aim, Needs
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.stages import Stages
from surge.accuracy.work import cost_of_a_look, cost_of_setting_up
from surge.constants import LEAST_HEAD_CHANGE
from surge.errors import CaseError
from surge.solver import Resolution
from surge.solver.setup.time_step import MOST_REACHES_FOR_EVENTS


@dataclass(frozen=True)
class Window:
    """The parts from `first` up to `stop`, to be run again on a `spacing`."""

    first: int
    stop: int
    spacing: Spacing
    cost: float
    decides_a_check: bool
    has_whole_history: bool  # it starts where the disturbance began


class WindowChoice:
    """`optional_work` is what is left for windows that no check depends on."""

    def __init__(self, stages: Stages, parts: list[RunPart], aim: Aim, optional_work: float) -> None:
        self._stages, self._parts, self._optional_work = stages, parts, optional_work
        self._needs = needs = Needs(parts, aim)
        self._need = needs.past_limit.clip(needs.past_tolerance)
        self._surge = max(part.settling.surge for part in parts)

    def cheapest(self) -> Window | None:
        """Neighbouring parts of one kind that need refining make a window. Those within the duration go first."""
        if self._surge < LEAST_HEAD_CHANGE:
            return None
        windows = []
        for kind, group in groupby(range(len(self._parts)), self._kind_of):
            window = self._window_for(list(group)) if kind else None
            if window:
                windows.append(window)
        return min(windows, key=lambda each: (not self._parts[each.stop - 1].is_reported, each.cost), default=None)

    def _kind_of(self, index: int) -> tuple[float, bool, bool] | None:
        part = self._parts[index]
        if part.is_final or self._need[index] == 0.0:
            return None
        return part.stage.time_step, bool(part.estimate.short_pipes(self._surge)), part.is_reported

    def _window_for(self, group: list[int]) -> Window | None:
        """A window stops at its worst part, since that may leave the later ones nothing to decide.

        It may take half of the work that is left, once what follows it has been paid for.
        """
        cause, stop = group[0], group[int(self._need[group].argmax())] + 1
        decides = bool(self._needs.past_limit[group].any()) and self._parts[cause].is_reported
        room = 0.5 * (self._stages.work.left - sum(part.cost for part in self._parts[cause + 1 :]))
        if not decides:
            room = min(room, self._optional_work)
        # Go back to where the disturbance began. If that costs too much, go back only one stage.
        parts, step = self._parts, self._finer_step(cause)
        beginning = self._beginning(cause, step)
        for first in dict.fromkeys((beginning, max(beginning, cause - 1))):
            resolution = self._finer_resolution(parts[first:stop], parts[cause:stop], step, room)
            try:
                grid = self._stages.setup.layout.grid(resolution, parts[stop - 1].stage.end - parts[first].stage.start)
            except CaseError:  # It is past a limit of size.
                return None
            cost = grid.steps * self._stages.cost_of_a_step(grid)
            cost += cost_of_setting_up(grid) + (stop - first) * cost_of_a_look(grid)
            if cost <= room:
                is_lengthened = parts[cause].is_lengthened and step > self._first_step(cause)
                spacing = Spacing(step, resolution.short_pipes, grid.substeps, is_lengthened)
                return Window(first, stop, spacing, cost, decides, has_whole_history=first == beginning)
        return None

    def _first_step(self, index: int) -> float:
        return self._stages.first_spacing(self._parts[index - 1] if index else None).time_step

    def _finer_step(self, cause: int) -> float:
        """Half the step, as a rule."""
        part, layout = self._parts[cause], self._stages.setup.layout
        half, first_step = 0.5 * part.spacing.time_step, self._first_step(cause)
        if part.is_lengthened:
            return layout.step_up_to(half) if half > 1.5 * first_step else first_step
        if part.coarseness > 1.0 and layout.fastest_event[0] < 2.0 * part.spacing.time_step:
            # A specified step can miss a fast event altogether, and so can half of it.
            return min(half, max(layout.automatic_step, layout.reaches_across(1.0) / MOST_REACHES_FOR_EVENTS))
        return half

    def _beginning(self, cause: int, step: float) -> int:
        """The first part since the system was last at rest, or calm, or on a grid as fine as `step`."""
        first, is_fine = cause, step <= self._first_step(cause)
        while first > 0:
            part = self._parts[first - 1]
            is_at_rest = part.settling.surge < 1e-6
            if is_at_rest or (part.is_lengthened and is_fine) or part.spacing.time_step < 1.01 * step:
                break
            first -= 1
        return first

    def _finer_resolution(self, parts: list[RunPart], causes: list[RunPart], step: float, room: float) -> Resolution:
        """Short pipes that hide waves get sub-steps. Those are halved with the step, until they give reaches enough."""
        short, substep = frozenset[int](), math.inf
        for part in causes:
            short |= part.estimate.short_pipes(self._surge)
        for part in parts:
            short |= part.spacing.short_pipes
            grid = part.stage.transient.grid
            reaches = grid.reaches[grid.substepped & (grid.reaches > 0)]
            if len(reaches) and part.spacing.time_step < 2.02 * step:
                factor = 0.5 if reaches.min() < constants.SUBSTEP_REACHES else 1.0
                substep = min(substep, factor * grid.time_step / grid.substeps)
        return replace(
            self._stages.models, time_step=step, short_pipes=short, short_step=substep, substep_work=0.5 * room
        )
