"""Run one stage of a load case: on the grid that ran last, or on a new one that starts from a saved state."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants
from surge.accuracy.estimate import Past
from surge.accuracy.models import with_friction_for_ringing, with_gas_and_varying_friction
from surge.accuracy.parts import RunPart, Spacing
from surge.accuracy.quantities import Quantities
from surge.accuracy.work import Work, cost_of_a_look, cost_of_setting_up, cost_of_surfaces
from surge.solver import Resolution, Setup
from surge.solver.output.stage import end_stage
from surge.solver.settling import Settling, Watch
from surge.solver.setup.grid import Grid
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.moving import SavedState, move


class Purpose(Enum):
    AUTOMATIC = "the result, on the steps that the event needs"
    SPECIFIED = "the result, on the one step that the case specifies"
    CHECK = "a run that only checks the result, and so keeps no histories"


class NeedsOtherModels(Exception):
    """The load case must start again from the steady state, with these `models`."""

    def __init__(self, models: Resolution) -> None:
        self.models = models


@dataclass
class Stages:
    """Makes the stages of a run. Each follows from the part `before` it, or else from the steady state."""

    setup: Setup
    case_data: Mapping[str, Any]
    work: Work
    tolerance: float  # where no check depends on them, the errors of the `sources` are kept within this
    sources: list[int]
    models: Resolution
    first_step: float
    purpose: Purpose
    quantities: Quantities | None = None  # made from the first stage
    is_repeating: bool = field(default=False, init=False)  # it has been through the event once
    optional_spent: float = field(default=0.0, init=False)  # on all repeating but the windows that checks need
    _live: Transient | None = field(default=None, init=False)
    _latest: RunPart | None = field(default=None, init=False)  # the part at whose end the live grid stands

    @property
    def duration(self) -> float:
        """The duration that the case specifies, or infinity."""
        return self.setup.case.settings.duration or math.inf

    def for_a_check(self, first_step: float) -> Stages:
        """The stages of another run, which starts with the models of this one and is not reported."""
        return replace(self, first_step=first_step, purpose=Purpose.CHECK)

    def past_the_end(self) -> Stages:
        """The stages that go on after the result has ended. They need no finer step than the automatic one."""
        return self.for_a_check(max(self.first_step, self.setup.layout.automatic_step))

    def first_spacing(self, before: RunPart | None) -> Spacing:
        """The spacing that serves after a part, until another is needed."""
        step = self.first_step
        if before and before.past.has_cavities and self.purpose != Purpose.SPECIFIED:
            while self.setup.layout.reaches_across(step) < constants.REACHES_AFTER_CAVITY:
                step *= 0.5
        return Spacing(step)

    def cost_of_a_step(self, grid: Grid) -> float:
        """Nominal seconds, with those for moving the water's surfaces once the run has any."""
        has_pockets = self._live is not None and self._live.pockets is not None
        return grid.seconds_per_step + (cost_of_surfaces(grid) if has_pockets else 0.0)

    def close(self) -> None:
        """End the histories of the grid that ran last."""
        if self._live is not None:
            self._live.recorder.close(self._live.steps_done)

    def run(self, before: RunPart | None, spacing: Spacing, until: float, most_work: float = math.inf) -> RunPart:
        """One stage, which ends by the time `until`. If it shows the need for other models, it is repeated."""
        part = self._run_once(before, spacing, until, most_work)
        models = with_gas_and_varying_friction(self.models, self.setup, part)
        # What is repeated depends on the limits, and those must not choose the friction. But a short pipe can ring
        # only once it has sub-steps.
        if before and (spacing.short_pipes or not self.is_repeating):
            models = with_friction_for_ringing(models, self.setup, before, part)
        if models == self.models:
            return part

        # Unsteady friction acts on the whole history of the flow, and the result of a specified step has one grid.
        needs_history = models.unsteady_friction != self.models.unsteady_friction or self.purpose == Purpose.SPECIFIED
        self.models = models
        if needs_history and self.work.can_start_again:
            raise NeedsOtherModels(models)
        return self._run_once(before, spacing, until, most_work)

    def _run_once(self, before: RunPart | None, spacing: Spacing, until: float, most_work: float) -> RunPart:
        spent = self.work.spent
        if before and before is self._latest and spacing == before.spacing:
            earlier, transient, lost = before.stage, before.stage.transient, None
            earlier.memory.restore()
            # A run on a specified step is never repeated in part. Its envelopes go on, which is quicker in a long pipe.
            transient.forget_extremes(envelopes=self.purpose != Purpose.SPECIFIED)
        else:
            earlier = None
            transient, lost = self._new_grid(before, spacing, until)
        self._latest = None
        watch = before.watch if before else Watch(transient)
        settling = before.settling if before else watch.at_start()

        self._advance(transient, self._last_step(transient, settling, until, most_work))
        stage = end_stage(transient, earlier)
        self.work.spend(cost_of_a_look(transient.grid))
        self.quantities = self.quantities or Quantities(stage, self.case_data)
        self._latest = RunPart(
            stage=stage,
            spacing=spacing,
            quantities=self.quantities,
            watch=watch,
            settling=watch.after(settling, stage),
            past=(before.past if before else Past()).after(stage, lost),
            state=SavedState(transient, stage.memory),
            cost=self.work.spent - spent,
        )
        return self._latest

    def _new_grid(
        self, before: RunPart | None, spacing: Spacing, until: float
    ) -> tuple[Transient, NDArray[np.float64] | None]:
        """A grid that starts from the end of a part, and the pulses in each segment that were too short for it."""
        self.close()
        layout, resolution = self.setup.layout, spacing.with_models(self.models)
        start, expected_end = before.stage.end if before else 0.0, layout.expected_duration
        if before and self.duration == math.inf:
            expected_end = max(expected_end, before.settling.earliest_end, start + layout.period)
        # The length of a grid only sets the room for its histories.
        length = 0.0 if self.purpose == Purpose.CHECK else min(until, expected_end) - start
        grid = layout.grid(resolution, max(length, spacing.time_step))
        self._live = transient = Transient(*self.setup.lay_out(grid, resolution, expected_end), start)
        self.work.spend(cost_of_setting_up(grid))
        lost = None
        if before:
            lost = move(before.state, transient)
            transient.recorder.continue_traces(before.stage.traces, grid.time_step / before.stage.time_step)
        if self.purpose == Purpose.CHECK:
            transient.recorder.close(0)
        return transient, lost

    def _last_step(self, transient: Transient, settling: Settling, until: float, most_work: float) -> int:
        """A stage does not cross a specified duration, so it lies either in the result or after it."""
        grid, grid_start = transient.grid, 0.0  # The new grid after the duration is no reason for short stages.
        if transient.now < self.duration - 1e-6 * grid.time_step:
            until, grid_start = min(until, self.duration), transient.start
        end = settling.end_of_stage(grid.time_step * grid.divisions, grid_start, self.first_step)
        out_of_work = transient.now + most_work / self.cost_of_a_step(grid) * grid.time_step
        return transient.step_at(min(end, until, out_of_work))

    def _advance(self, transient: Transient, last_step: int) -> None:
        done = transient.steps_done

        def count(_: float) -> None:
            nonlocal done
            steps, done = transient.steps_done - done, transient.steps_done
            self.work.spend(steps * self.cost_of_a_step(transient.grid))

        transient.run(count, last_step)
