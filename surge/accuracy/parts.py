"""A part of a run: one stage, with all that is needed to judge it and to go on from its end."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.estimate import ErrorEstimate, Past
from surge.accuracy.quantities import Quantities
from surge.solver import Resolution
from surge.solver.output.stage import Stage
from surge.solver.settling import Settling, Watch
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
    spacing: Spacing
    quantities: Quantities
    watch: Watch
    settling: Settling
    past: Past
    state: SavedState
    cost: float  # the nominal seconds that it took
    measured_error: Floats | None = None  # of the grid, once it has been compared with another

    @cached_property
    def estimate(self) -> ErrorEstimate:
        return ErrorEstimate(self.stage, self.quantities, self.past, self.settling.surge, self.spacing.is_lengthened)

    @property
    def reached(self) -> Floats:
        """The extremes of the quantities in this stage."""
        return self.estimate.reached

    @cached_property
    def errors(self) -> Floats:
        """The contributions to the error of each extreme, in the order of `SOURCES`. Set `measured_error` first."""
        return self.estimate.contributions(self.measured_error)

    @property
    def is_measured(self) -> bool:
        """Whether the error of its grid comes from a comparison that can be trusted."""
        return self.measured_error is not None and self.estimate.is_fine_enough


def allowed_in(parts: list[RunPart]) -> Floats:
    """What the limits allow each extreme, given what these parts have reached."""
    return parts[0].quantities.allowed([part.stage for part in parts], extremes_in(parts))


def extremes_in(parts: list[RunPart]) -> Floats:
    """The extremes of the quantities in all these parts."""
    return np.asarray(np.max([part.reached for part in parts], axis=0))
