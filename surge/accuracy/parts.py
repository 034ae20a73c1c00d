"""A part of a run: one stage, with all that is needed to judge it and to go on from its end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.estimate import ErrorEstimate, Past
from surge.accuracy.gauges import Gauges
from surge.accuracy.work import cost_of_a_look
from surge.solver import Resolution
from surge.solver.output.stage import Stage
from surge.solver.settling import Settling
from surge.solver.stepping.moving import SavedState

Floats = NDArray[np.float64]


class Spacing(NamedTuple):
    """What sets a grid. Its step `is_lengthened` if it is long only because the waves were smooth."""

    time_step: float
    short_pipes: frozenset[int] = frozenset()
    substeps: int = 0
    is_lengthened: bool = False

    def with_models(self, models: Resolution) -> Resolution:
        return replace(models, time_step=self.time_step, short_pipes=self.short_pipes, substeps=self.substeps)


@dataclass(eq=False)
class RunPart:
    stage: Stage
    resolution: Resolution
    spacing: Spacing
    gauges: Gauges
    settling: Settling
    past: Past
    state: SavedState
    disturbed: float  # when the run last went back to the first grid for something sharp
    is_reported: bool  # it is not after the duration that the case specifies
    coarseness: float  # how many times too long a specified step is for the pipes or the fastest event; else 1
    has_earlier_envelopes: bool  # on a specified step, the envelopes go on from the stage before
    measured_error: Floats | None = None  # of the grid, once it has been compared with another
    is_final: bool = False  # no finer grid can be had for it

    @property
    def is_lengthened(self) -> bool:
        return self.spacing.is_lengthened

    @property
    def cost(self) -> float:
        """The nominal seconds that it took."""
        stage, grid = self.stage, self.stage.transient.grid
        return (stage.last_step - stage.first_step) * grid.seconds_per_step + cost_of_a_look(grid)

    @cached_property
    def estimate(self) -> ErrorEstimate:
        return ErrorEstimate(
            self.stage, self.gauges, self.past, self.settling.surge, self.coarseness, self.is_lengthened
        )

    @property
    def reached(self) -> Floats:
        """The values of its gauges."""
        return self.estimate.reached

    @property
    def is_measured(self) -> bool:
        """Whether the error of its grid comes from a comparison that can be trusted."""
        return self.measured_error is not None and self.estimate.resolves_collapses

    @cached_property
    def errors(self) -> Floats:
        """The contributions to the error of each gauge, in the order of `SOURCES`. Set `measured_error` first."""
        return self.estimate.contributions(self.measured_error)
