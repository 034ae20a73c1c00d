"""Run one stage of a load case: on the grid that ran last, or on a new one that starts from a saved state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants
from surge.accuracy.estimate import Past
from surge.accuracy.gauges import Gauges
from surge.accuracy.models import models_needed, with_unsteady_friction
from surge.accuracy.parts import RunPart, Spacing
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
        self._seen_until = 0.0
        self._live: Transient | None = None
        self._latest: RunPart | None = None  # the part at whose end the live grid stands

    def is_past_duration(self, before: RunPart | None) -> bool:
        """Whether what follows a part is after the duration that the case specifies."""
        return before is not None and before.stage.end > self.duration - 1e-6 * before.stage.time_step

    def pauses_after(self, part: RunPart) -> bool:
        """Whether to refine before going on. What follows a hidden slam would only have to be run again."""
        is_automatic = self.duration == math.inf and not self.keeps_step
        return is_automatic and part.stage.has_slam and part.estimate.hides_more_than(part.settling.surge)

    def first_spacing(self, before: RunPart | None) -> Spacing:
        """The spacing that serves after a part, until another is needed."""
        step = self.first_step
        if self.keeps_step and self.is_past_duration(before):
            step = max(step, self.setup.layout.automatic_step)
        if before and before.past.has_cavities:
            while self.setup.layout.reaches_across(step) < constants.REACHES_AFTER_CAVITY:
                step *= 0.5
        return Spacing(max(step, self.first_step) if self.keeps_step else step)

    def grid_for(self, spacing: Spacing, duration: float) -> Grid:
        return self.setup.layout.grid(spacing.with_models(self.models), duration)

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
        earlier, wanted = self.models, models_needed(self.models, part)
        # Ringing is judged when it is first seen. A repeat depends on the limits, and those must not choose the model.
        if before and (part.stage.start >= self._seen_until or spacing.short_pipes):
            wanted = with_unsteady_friction(wanted, self.setup, before, part, self.keeps_step)
        self._seen_until = max(self._seen_until, part.stage.end - 0.5 * part.stage.time_step)
        if wanted == earlier:
            return part
        # Unsteady friction acts on the whole history of the flow, and the result of a specified step has one grid.
        is_kept = self._is_kept(before, spacing)
        if (is_kept or wanted.unsteady_friction != earlier.unsteady_friction) and self.work.can_start_again:
            self.models, self._seen_until = wanted, 0.0
            raise NeedsOtherModels
        if is_kept:
            return part
        self.models = wanted
        return self._run_once(before, spacing, until, disturbed, most_work)

    def _is_kept(self, before: RunPart | None, spacing: Spacing) -> bool:
        return self.keeps_step and spacing == Spacing(self.first_step) and not self.is_past_duration(before)

    def _run_once(
        self, before: RunPart | None, spacing: Spacing, until: float, disturbed: float, most_work: float
    ) -> RunPart:
        resolution, is_kept = spacing.with_models(self.models), self._is_kept(before, spacing)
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
        end = self._end_of_stage(settling, transient.grid, disturbed, is_kept)
        if settling.next_action(spacing.time_step) < until - spacing.time_step:
            until = math.inf  # This stage ends at that action.
        self._advance(transient, self._last_step(transient, end, until, spacing.is_lengthened), most_work)
        stage = end_stage(transient, on_this_grid.stage if on_this_grid else None)
        self.work.spend(cost_of_a_look(transient.grid))
        if before is None:
            self.gauges = Gauges(stage, self._case)
        self._latest = RunPart(
            stage=stage,
            resolution=resolution,
            spacing=spacing,
            gauges=self.gauges,
            settling=self._watch.after(settling, stage),
            past=(before.past if before else Past()).after(stage, lost),
            state=SavedState(transient, stage.memory),
            disturbed=disturbed,
            is_reported=not self.is_past_duration(before),
            has_earlier_envelopes=is_kept and on_this_grid is not None,
            coarseness=self._coarseness(transient.grid) if is_kept else 1.0,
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
        return transient, np.maximum(lost, lost[grid.reaches > constants.FRONT_WIDTH].max(initial=0.0))

    def _end_of_stage(self, settling: Settling, grid: Grid, disturbed: float, is_kept: bool) -> float:
        now, step = settling.now, grid.time_step * grid.divisions
        if is_kept and self.duration < math.inf:
            # It is seldom run again, so a few long stages will do.
            length = max(settling.period, now - settling.latest_action(step))
            return min(now + length, settling.next_action(step) - 0.999 * step)
        worth_a_look = 2.0 * cost_of_a_look(grid) / grid.seconds_per_step * grid.time_step
        return settling.next_look(step, disturbed, self.first_step, worth_a_look)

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
