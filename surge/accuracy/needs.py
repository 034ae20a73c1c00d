"""Which parts of a run need a finer grid.

Both functions give, for each part, how far it could go past what is acceptable, in fractions of the surge. That is
often 0. The arrays within them have three axes: the part, the side (highest or lowest) and the quantity.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import CAUTION, FINEST_TOLERANCE, LEAST_GAIN
from surge.accuracy.estimate import GRID, SCATTER
from surge.accuracy.parts import RunPart, allowed_in, extremes_in

Floats = NDArray[np.float64]


def past_limit(parts: list[RunPart], *, can_make_a_pass: bool = True) -> Floats:
    """extreme + error − limit. An error of the grid that was not measured counts `CAUTION` times.

    It is 0 everywhere once some limit is broken by more than the error. If the finer grids are not reported, they can
    confirm a pass but cannot make one. Then any broken limit is enough.
    """
    reached, allowed = np.array([part.reached for part in parts]), allowed_in(parts)
    errors = np.array([part.errors.sum(axis=0) for part in parts])
    least = reached - errors if can_make_a_pass else reached
    if (least > allowed + 1e-9).any() or parts[0].quantities.has_drained(extremes_in(parts)):
        return np.zeros(len(parts))
    for index, part in enumerate(parts):
        if not part.is_measured:
            errors[index] += (CAUTION - 1.0) * part.errors[GRID]
    return _worst_of_each_part(parts, reached + errors - allowed)


def past_tolerance(parts: list[RunPart], tolerance: float, sources: list[int]) -> Floats:
    """extreme + the errors of these `sources` − (the extreme of the whole run + tolerance), for pressures and forces.

    It is 0 where each of those errors is within the tolerance.
    """
    quantities, acceptable = parts[0].quantities, tolerance * _scales(parts)
    reached = np.array([part.reached for part in parts])
    errors = np.array([part.errors[sources] for part in parts])
    past = reached + errors.sum(axis=1) - quantities.of_each_pipe(extremes_in(parts)) - acceptable
    past[errors.max(axis=1) <= (1.0 + 1e-9) * acceptable] = 0.0
    past[:, :, quantities.water] = past[:, :, quantities.levels] = 0.0
    return _worst_of_each_part(parts, past)


def _worst_of_each_part(parts: list[RunPart], past: Floats) -> Floats:
    """A finer grid cannot remove the scatter, so it is of no use once little else is left."""
    if not (past > 0.0).any():
        return np.zeros(len(parts))
    scales, scatter = _scales(parts), np.array([part.errors[SCATTER] for part in parts])
    removable = np.array([part.errors.sum(axis=0) for part in parts]) - scatter
    can_gain = removable > np.maximum(FINEST_TOLERANCE * scales, LEAST_GAIN * scatter)
    return np.asarray(np.where(can_gain, past / scales, 0.0).max(axis=(1, 2), initial=0.0))


def _scales(parts: list[RunPart]) -> Floats:
    return parts[0].quantities.scales(extremes_in(parts), max(part.settling.surge for part in parts))
