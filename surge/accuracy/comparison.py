"""The error of a grid, from two runs of the same span of time."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import CAUTION, STILL_TO_COME
from surge.accuracy.estimate import GRID, SHORT_PIPES
from surge.accuracy.parts import RunPart

Floats = NDArray[np.float64]


def compare(new: list[RunPart], old: list[RunPart], gain: float) -> float:
    """Give the `new` parts the error of their grid, from the `old` ones that they replace.

    The error is what the change of each extreme shows, but no less than the old error divided by `gain`.
    Returns the largest change of a pressure head, in metres.
    """
    extremes, old_extremes = _greatest([part.reached for part in new]), _greatest([part.reached for part in old])
    change = extremes - old_extremes
    # An extreme that shrank may grow again, since ringing on top of a peak does not converge steadily.
    measured = STILL_TO_COME * np.abs(change)
    if old[0].has_earlier_envelopes:
        # The old extreme may be from before this span, so it only shows how far the new one may reach.
        measured = np.where(change < 0.0, -change, measured)

    # Waves that a rigid column hid have now come to light. For them, this is a first grid.
    hidden = _greatest([_hidden_in_rigid_columns(part) for part in old])
    is_new = (change > 0.0) & (change < hidden)
    assumed = CAUTION * _greatest([part.estimate.assumed_error for part in new])
    measured = np.where(is_new, np.minimum(measured, assumed), measured)

    old_error = _greatest([part.reached + part.errors[GRID] / part.coarseness for part in old]) - old_extremes
    old_error = np.minimum(old_error, _greatest([part.estimate.greatest_error for part in new]))
    error = np.maximum(measured, old_error / gain)
    for part in new:
        # The error of an extreme says little of a lesser peak, which may be growing faster.
        growing = np.where(is_new, 0.0, STILL_TO_COME * _growth(part, old))
        lesser = np.minimum(np.maximum(error, growing), part.estimate.greatest_error)
        part.measured_error = np.where(part.reached == extremes, np.maximum(lesser, error), lesser)
    return float(np.abs(change[:, new[0].gauges.segments]).max(initial=0.0))


def _hidden_in_rigid_columns(part: RunPart) -> Floats:
    is_rigid = np.zeros(part.gauges.count, dtype=bool)
    is_rigid[part.gauges.segments] = part.stage.transient.grid.reaches == 0
    return np.where(is_rigid, part.errors[SHORT_PIPES], 0.0)


def _growth(part: RunPart, old: list[RunPart]) -> Floats:
    """How far a part passes the old ones of about its time. A peak may come a little sooner or later on each grid."""
    slack = 0.25 * part.settling.period
    start, end = part.stage.start - slack, part.stage.end + slack
    beside = [each.reached for each in old if each.stage.start < end and each.stage.end > start]
    return np.asarray(part.reached - _greatest(beside)) if beside else np.full_like(part.reached, math.inf)


def _greatest(gauges: list[Floats]) -> Floats:
    return np.asarray(np.max(gauges, axis=0))
