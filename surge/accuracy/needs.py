"""Which parts of a run need a finer grid.

A part does if one of its extremes, with its error added, passes a limit. It also does if it passes the extreme of the
whole run by more than the tolerance, unless every contribution to its error is within the tolerance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import CAUTION, FINEST_TOLERANCE
from surge.accuracy.estimate import GRID, SCATTER
from surge.accuracy.parts import RunPart

Floats = NDArray[np.float64]


class Aim(NamedTuple):
    """Where no check depends on them, the contributions of these `sources` are kept within the `tolerance`."""

    tolerance: float  # a fraction of the surge
    sources: list[int]
    is_reported: bool = True  # If not, a finer grid can confirm a pass, but cannot make one.


class Needs(NamedTuple):
    """For each part, how far it could go past a limit and past the tolerance, in fractions of the surge. Often 0."""

    past_limit: Floats
    past_tolerance: Floats


def needs_of(parts: list[RunPart], aim: Aim) -> Needs:
    """The arrays within have an entry for each part, each side and each quantity."""
    quantities = parts[0].quantities
    reached, errors = np.array([part.reached for part in parts]), np.array([part.errors for part in parts])
    extremes, total = reached.max(axis=0), errors.sum(axis=1)
    scales = quantities.scales(extremes, max(part.settling.surge for part in parts))

    allowed = quantities.allowed(extremes)
    is_assumed = np.array([not part.is_measured for part in parts])[:, None, None]
    past_limit = reached + total + (CAUTION - 1.0) * is_assumed * errors[:, GRID] - allowed
    least = reached - total if aim.is_reported else reached
    if (least > allowed + 1e-9).any() or quantities.has_drained(extremes):
        past_limit[:] = 0.0  # Nothing can make it a pass.

    tolerance, reducible = aim.tolerance * scales, errors[:, aim.sources]
    past_tolerance = reached + reducible.sum(axis=1) - quantities.of_each_pipe(extremes) - tolerance
    past_tolerance[reducible.max(axis=1) <= (1.0 + 1e-9) * tolerance] = 0.0
    past_tolerance[:, :, quantities.water] = past_tolerance[:, :, quantities.levels] = 0.0

    # A finer grid cannot remove the scatter, so it is of no use once little else is left.
    scatter = errors[:, SCATTER]
    can_gain = total - scatter > np.maximum(FINEST_TOLERANCE * scales, 0.25 * scatter)

    def worst_of_each_part(past: Floats) -> Floats:
        return np.asarray(np.where(can_gain, past / scales, 0.0).max(axis=(1, 2), initial=0.0))

    return Needs(worst_of_each_part(past_limit), worst_of_each_part(past_tolerance))
