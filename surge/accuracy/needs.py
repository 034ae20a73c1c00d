"""Which parts of a run need a finer grid.

A part does if one of its gauges, with its error added, passes a limit, or passes the extreme of the whole run by more
than the tolerance. Arrays here have an entry for each part, each side and each gauge.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants
from surge.accuracy.estimate import GRID, SCATTER, SHORT_PIPES, SHORT_WAVES, WAVE_SPEED
from surge.accuracy.parts import RunPart

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Aim:
    """How well the extremes are to be known where no check depends on them."""

    tolerance: float  # a fraction of the surge
    only_hidden_waves: bool  # what the grid does not show at all is looked for, but its usual error is accepted
    is_only_a_check: bool  # the finer grids are not reported, so they can confirm a pass but not make one


class Needs:
    """For each part, how far it could go `past_limit` and `past_tolerance`, in fractions of the surge. Often 0."""

    def __init__(self, parts: list[RunPart], aim: Aim) -> None:
        self._parts, self._aim, self._gauges = parts, aim, parts[0].gauges
        self._reached = np.array([part.reached for part in parts])
        self._errors = np.array([part.errors for part in parts])
        self._total = self._errors.sum(axis=1)
        self._is_reported = np.array([part.is_reported for part in parts])
        self._extremes = self._reached[self._is_reported].max(axis=0)
        self._scales = self._gauges.scales(self._extremes, max(part.settling.surge for part in parts))

        # A finer grid cannot remove the scatter, so it is of no use once little else is left.
        scatter = self._errors[:, SCATTER]
        self._can_gain = self._total - scatter > np.maximum(constants.FINEST_TOLERANCE * self._scales, 0.25 * scatter)
        self.past_limit = self._worst_of_each_part(self._past_limit())
        self.past_tolerance = self._worst_of_each_part(self._past_tolerance())

    def _worst_of_each_part(self, past: Floats) -> Floats:
        return np.asarray(np.where(self._can_gain, past / self._scales, 0.0).max(axis=(1, 2), initial=0.0))

    def _grid_error_if(self, condition: list[bool]) -> Floats:
        """The error of the grid in the parts that meet a condition, and 0 in the others."""
        return np.where(np.array(condition)[:, None, None], self._errors[:, GRID], 0.0)

    def _past_limit(self) -> Floats:
        allowed = self._gauges.allowed(self._extremes)
        least = self._reached if self._aim.is_only_a_check else self._reached - self._total
        if (least > allowed + 1e-9).any() or self._gauges.has_drained(self._extremes):
            return np.zeros_like(self._reached)  # Nothing can make it a pass.
        assumed = self._grid_error_if([not part.is_measured for part in self._parts])
        past = self._reached + self._total + (constants.CAUTION - 1.0) * assumed - allowed
        # After the duration, the first grid will do for a full pipe.
        is_separated = np.array([part.past.is_separated for part in self._parts])
        past[~self._is_reported & ~is_separated] = 0.0
        return np.asarray(past)

    def _past_tolerance(self) -> Floats:
        gauges, later = self._gauges, ~self._is_reported
        tolerance, errors = self._aim.tolerance * self._scales, self._errors_to_reduce()
        past = self._reached + errors - gauges.of_each_pipe(self._extremes) - tolerance
        past[:, :, gauges.water] = past[:, :, gauges.levels] = 0.0
        if later.any():
            # After the duration, the only question is whether a worse pressure comes. It may be plain that one does.
            beyond = (self._reached[later] - gauges.of_all_pipes(self._extremes) - tolerance)[:, :, gauges.segments]
            past[later] = 0.0
            if not (beyond > 0.0).any():
                past[later, :, gauges.segments] = beyond + errors[later, :, gauges.segments]
        return np.asarray(past)

    def _errors_to_reduce(self) -> Floats:
        errors, parts, segments = self._errors, self._parts, self._gauges.segments
        if self._aim.only_hidden_waves:
            too_coarse = self._grid_error_if([part.coarseness > 1.0 for part in parts])
            return np.asarray(errors[:, SHORT_PIPES] + errors[:, SHORT_WAVES] + errors[:, WAVE_SPEED] + too_coarse)
        # The first grid is chosen to be good enough for the pressures in a full pipe.
        accepted = self._grid_error_if([not (part.is_measured or part.past.is_separated) for part in parts])
        reducible = self._total - errors[:, SCATTER]
        reducible[:, :, segments] -= accepted[:, :, segments]
        return np.asarray(reducible)
