"""The error of a grid, from two runs of the same span of time."""

from __future__ import annotations

import numpy as np

from surge.accuracy.constants import CAUTION, MOST_GAIN, STILL_TO_COME
from surge.accuracy.estimate import GRID
from surge.accuracy.parts import RunPart, extremes_in


def compare(new: list[RunPart], old: list[RunPart]) -> None:
    """Give the `new` parts the error of their grid, from the `old` ones that they replace.

    error = max(STILL_TO_COME × the change of the extreme, the old error / MOST_GAIN)

    An extreme that shrank may grow again, so the change counts either way. A lesser peak may be growing faster than the
    extreme, so each part is also compared with the old ones of about its own time. Parts that were only run
    again on the same grid gain nothing.
    """
    change = np.abs(extremes_in(new) - extremes_in(old))
    gain = 1.0 if new[-1].spacing == old[-1].spacing else MOST_GAIN

    quantities = new[0].quantities
    was_rigid = np.any([part.stage.transient.grid.reaches == 0 for part in old], axis=0)
    has_new_waves = np.zeros(quantities.count, dtype=bool)
    has_new_waves[quantities.segments] = was_rigid & (new[0].stage.transient.grid.reaches > 0)

    for part in new:
        crossing = part.settling.period / 4.0  # A peak may come a little sooner or later on each grid.
        start, end = part.stage.start - crossing, part.stage.end + crossing
        beside = [each for each in old if each.stage.start < end and each.stage.end > start] or old
        old_extremes = extremes_in(beside)
        old_error = np.max([each.reached + each.errors[GRID] for each in beside], axis=0) - old_extremes
        error = np.maximum(STILL_TO_COME * np.maximum(change, part.reached - old_extremes), old_error / gain)
        # A rigid column showed nothing of the waves in its pipe. For those, this is a first grid.
        part.measured_error = np.where(has_new_waves, np.minimum(error, CAUTION * part.estimate.assumed_error), error)
