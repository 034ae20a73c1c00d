"""Run one stage of a load case: on the grid that ran last, or on a new one that starts from a saved state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants
from surge.accuracy.estimate import RunPart, Spacing
from surge.accuracy.gauges import Gauges
from surge.accuracy.models import models_needed, ringing_segments
from surge.accuracy.work import Work, cost_of_a_look, cost_of_setting_up, cost_of_surfaces
from surge.solver import Resolution, Setup
from surge.solver.output.stage import end_stage
from surge.solver.settling import Settling, Watch
from surge.solver.setup.grid import Grid
from surge.solver.setup.time_step import LEAST_REACHES
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.moving import SavedState, move


class NeedsOtherModels(Exception):
    """The run must start again from the steady state, with the `models` that have now been chosen."""


class Stages:
    """Makes the stages of one load case. Each follows from the one `before` it, or from the steady state.

    If it `keeps_step`, the first step is one that the case specifies, and the result must come from that step alone.
    Only a stage within the duration has histories, and only while it `keeps_rows`.
    """

    gauges: Gauges
    _watch: Watch

    def __init__(
        self, setup: Setup, case: Mapping[str, Any], models: Resolution, work: Work, first_step: float, keeps_step: bool
    ) -> None:
        self.setup, self.models, self.work, self._case = setup, models, work, case
        self.first_step, self.keeps_step, self.keeps_rows = first_step, keeps_step, True
        self.duration = setup.case.settings.duration or math.inf
        self._wanted = models  # with all that the stages so far have shown the need for
        self._live: Transient | None = None
        self._latest: RunPart | None = None  # the part at whose end the live grid stands

    def is_past_duration(self, before: RunPart | None) -> bool:
        """Whether what follows a part is after the duration that the case specifies."""
        return before is not None and before.stage.end > self.duration - 1e-6 * before.stage.time_step

    def first_spacing(self, before: RunPart | None) -> Spacing:
        """The spacing that serves after a part, until another is needed."""
        step = self.first_step
        if self.keeps_step and self.is_past_duration(before):
            step = max(step, self.setup.layout.automatic_step)
        if before and before.after_cavities and not self.work.is_trial:
            while self.setup.layout.reaches_across(step) < constants.REACHES_AFTER_CAVITY:
                step *= 0.5
        return Spacing(max(step, self.first_step) if self.keeps_step else step)

    def grid_for(self, spacing: Spacing, duration: float) -> Grid:
        return self.setup.layout.grid(replace(self.models, **spacing._asdict()), duration)

    def cost_of_a_step(self, grid: Grid) -> float:
        """Nominal seconds, with those for moving the water's surfaces once the run has any."""
        has_pockets = self._live is not None and self._live.pockets is not None
        return grid.seconds_per_step + (cost_of_surfaces(grid) if has_pockets else 0.0)

    def close(self) -> None:
        """End the histories of the grid that ran last."""
        if self._live is not None:
            self._live.recorder.close(self._live.steps_done)

    def run(
        self, before: RunPart | None, spacing: Spacing, until: float, disturbed: float, most_work: float = math.inf
    ) -> RunPart:
        """One stage, which ends by the time `until`. If it shows the need for other models, it is run again with them.

        `disturbed` is when something sharp last began, since stages are short after that.
        """
        part = self._run_once(before, spacing, until, disturbed, most_work)
        self._wanted = models_needed(self._wanted, part)
        ringing = ringing_segments(self.setup, before, part, self.keeps_step) - self.models.unsteady_friction
        if ringing and self.work.can_start_again:
            self._wanted = replace(self._wanted, unsteady_friction=self.models.unsteady_friction | ringing)
            self.models = self._wanted
            raise NeedsOtherModels
        if self._wanted == self.models:
            return part
        if not self._is_kept(before, spacing):
            self.models = self._wanted
            if before and before.after_cavities:
                return part  # Its error is taken as large anyway, so it is run again if it matters.
            return self._run_once(before, spacing, until, disturbed, most_work)
        # The result of a specified step comes from one grid. So it first finds out all that it needs, unless
        # little is lost by starting again now.
        is_over = self.is_past_duration(part) if self.duration < math.inf else part.settling.is_settled
        is_first_need = not (self.models.free_gas or self.models.varying_friction)
        is_early = part.stage.end < constants.EARLY_IN_A_RUN * self.setup.layout.expected_duration
        if (is_over or (is_first_need and is_early)) and self.work.can_start_again:
            self.models = self._wanted
            raise NeedsOtherModels
        return part

    def _is_kept(self, before: RunPart | None, spacing: Spacing) -> bool:
        return self.keeps_step and spacing == Spacing(self.first_step) and not self.is_past_duration(before)

    def _run_once(
        self, before: RunPart | None, spacing: Spacing, until: float, disturbed: float, most_work: float
    ) -> RunPart:
        resolution, is_kept = replace(self.models, **spacing._asdict()), self._is_kept(before, spacing)
        is_lengthened = spacing.time_step > 1.01 * self.first_spacing(before).time_step
        on_this_grid = before if before and self._can_go_on(before, resolution) else None
        if on_this_grid:
            transient, lost = on_this_grid.stage.transient, None
            on_this_grid.stage.memory.restore()
            transient.forget_extremes(envelopes=not is_kept)
        else:
            transient, lost = self._new_grid(before, resolution, until)
        if before is None:
            self._watch = Watch(transient)
        settling = before.settling if before else self._watch.at_start()

        self._latest = None
        end = self._end_of_stage(settling, spacing.time_step, disturbed, is_kept, is_lengthened)
        if settling.next_action(spacing.time_step) < until - spacing.time_step:
            until = math.inf  # This stage ends at that action.
        self._advance(transient, self._last_step(transient, end, until, is_lengthened), most_work)
        stage = end_stage(transient, on_this_grid.stage if on_this_grid else None)
        self.work.spend(cost_of_a_look(transient.grid))
        if before is None:
            self.gauges = Gauges(stage, self._case)
        lost_pulses, lost_until = _pulses_still_lost(before, lost, transient)
        self._latest = RunPart(
            stage=stage,
            resolution=resolution,
            gauges=self.gauges,
            settling=self._watch.after(settling, stage),
            state=SavedState(transient, stage.memory),
            disturbed=disturbed,
            is_reported=not self.is_past_duration(before),
            is_lengthened=is_lengthened,
            coarseness=self._coarseness(transient.grid) if is_kept else 1.0,
            after_cavities=stage.has_cavities or bool(before and before.after_cavities),
            after_air=stage.has_air_slam or stage.has_compressed_air or bool(before and before.after_air),
            lost_pulses=lost_pulses,
            lost_until=lost_until,
        )
        return self._latest

    def _can_go_on(self, before: RunPart, resolution: Resolution) -> bool:
        """The look past the duration has a grid of its own, so that the reported one stays as it ended."""
        ends_the_result = before.is_reported and self.is_past_duration(before)
        return before is self._latest and resolution == before.resolution and not ends_the_result

    def _coarseness(self, grid: Grid) -> float:
        too_few = LEAST_REACHES / max(int(grid.reaches.sum()), 1) if grid.pipes else 1.0
        return max(1.0, too_few, 2.0 * grid.time_step / self.setup.layout.fastest_event[0])

    def _new_grid(
        self, before: RunPart | None, resolution: Resolution, until: float
    ) -> tuple[Transient, NDArray[np.float64] | None]:
        """A grid that starts from the end of a part, and the pulses in each segment that were too short for it."""
        self.close()
        layout, start = self.setup.layout, before.stage.end if before else 0.0
        expected_end = layout.expected_duration
        if before and (self.duration == math.inf or self.is_past_duration(before)):
            expected_end = max(expected_end, before.settling.earliest_end, start + layout.period)
        grid = layout.grid(resolution, max(min(until, expected_end) - start, resolution.time_step or 0.0))
        has_rows = self.keeps_rows and not self.is_past_duration(before)
        if not has_rows:
            grid = replace(grid, steps=grid.divisions)
        self._live = transient = Transient(*self.setup.lay_out(grid, resolution, expected_end), start)
        self.work.spend(cost_of_setting_up(grid))
        if before is None:
            return transient, None
        lost = move(before.state, transient)
        transient.recorder.continue_traces(before.stage.traces, min(grid.time_step / before.stage.time_step, 4.0))
        if not has_rows:
            transient.recorder.close(0)
        # A pulse in a long pipe travels on, to any other.
        return transient, np.maximum(lost, lost[grid.reaches > constants.FRONT_REACHES].max(initial=0.0))

    def _end_of_stage(
        self, settling: Settling, step: float, disturbed: float, is_kept: bool, is_lengthened: bool
    ) -> float:
        now = settling.now
        if is_kept and self.duration < math.inf:
            # It is seldom run again, so a few long stages will do.
            length = max(settling.period, now - settling.latest_action(step))
            return min(now + length, settling.next_action(step) - 0.999 * step)
        end = settling.next_look(step, disturbed, self.first_step)
        if is_lengthened:
            end = min(end, now + max(constants.LONG_STAGE_STEPS * step, settling.period))
        return end

    def _last_step(self, run: Transient, end: float, until: float, is_lengthened: bool) -> int:
        """A stage ends at the step nearest to `until`, and at the duration. A lengthened step stops short of that."""
        step = run.grid.time_step * run.grid.divisions
        is_within_duration = run.start < self.duration - 1e-9
        if until - end < 0.25 * (end - run.now):  # The rest is not worth a stage of its own.
            end = until if is_within_duration and until >= self.duration else until - 0.5 * step
        if is_within_duration:
            end = min(end, self.duration - 0.999 * step if is_lengthened else self.duration)
        return run.step_at(end)

    def _advance(self, transient: Transient, last_step: int, most_work: float) -> None:
        grid, done = transient.grid, transient.steps_done
        if most_work < math.inf:
            affordable = math.ceil(most_work / self.cost_of_a_step(grid) / grid.divisions)
            last_step = min(last_step, done + max(affordable, 1) * grid.divisions)

        def count(_: float) -> None:
            nonlocal done
            steps, done = transient.steps_done - done, transient.steps_done
            self.work.spend(steps * self.cost_of_a_step(grid))

        transient.run(count, last_step)


def _pulses_still_lost(
    before: RunPart | None, newly_lost: NDArray[np.float64] | None, run: Transient
) -> tuple[NDArray[np.float64], float]:
    """A pulse that a coarser grid dropped counts as an error for one wave period. Returns those, and until when."""
    pulses, until = np.zeros(len(run.grid.reaches)), 0.0
    if before and before.stage.end < before.lost_until:
        pulses, until = before.lost_pulses, before.lost_until
    if newly_lost is not None and newly_lost.any():
        pulses, until = np.maximum(pulses, newly_lost), run.start + run.grid.period
    return pulses, until
