"""What the checks of class and fatigue need beyond the end of a run. The run goes on unseen to find it."""

from __future__ import annotations

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.analysis import Analysis
from surge.accuracy.findings.cycles import add_cycles
from surge.accuracy.parts import RunPart
from surge.solver import Array

Floats = NDArray[np.float64]

# The final heads are found once a doubling of the run moves them by no more than this fraction of the widest range.
_SETTLED_FRACTION = 0.005


def add_structural_checks(analysis: Analysis) -> None:
    """Add to the result the variables that its case's `checks` need."""
    add_cycles(analysis)
    if analysis.reported[0].stage.means is not None:
        words = "head that lasts after the event, or the steady head where that is higher"
        analysis.found.variables["head_lasting"] = Array(("point",), _final_heads(analysis), "m", words)


def _final_heads(analysis: Analysis) -> Floats:
    """The heads about which the system oscillates in the end, such as the static head once a valve has shut.

    The time since the last action is doubled until the mean over its later half stops changing. If the work runs out
    first, the last change is added, to be safe. Heads that stay well under the steady ones need not be exact.
    """
    places = analysis.places
    steady, highest, lowest = (analysis.found.variables[f"head_{name}"].values for name in ("steady", "max", "min"))
    tolerance = _SETTLED_FRACTION * float((highest - lowest).max()) + 1e-6

    def rise_by(time: float) -> Floats:
        ended = [part for part in analysis.continued if part.stage.end < time + part.stage.time_step]
        at_nodes = _mean_rises(ended or analysis.continued[:1])
        ends = np.column_stack([places.first, places.last]).ravel()
        at_ends = np.column_stack([at_nodes[places.sources], at_nodes[places.targets]]).ravel()
        return np.interp(np.arange(len(steady)), ends, at_ends)

    for _ in chain([None], analysis.doublings()):
        last = analysis.continued[-1].settling
        action = min(last.action, last.now)
        rise = rise_by(last.now)
        change = np.abs(rise - rise_by(0.5 * (action + last.now)))
        is_known = (change <= tolerance) | (rise + 2.0 * change < 0.0)
        if is_known.all() and last.is_settled:
            change[:] = 0.0
            break
        if last.now <= action + last.period:
            change = highest - steady
    heads = np.minimum(steady + rise + change, highest)
    return np.asarray(np.where(heads > steady + tolerance, heads, steady))


def _mean_rises(parts: list[RunPart]) -> Floats:
    """The mean rise of head at each node over the last stages, which go back half way to the last action if they can.

    The weight of a step rises and falls in a triangle, so that little is left of a cycle that is cut short. That mean
    is twice the second divided difference of the rise, integrated twice over time.
    """
    times, once, twice = [0.0], np.zeros(1), [np.zeros(1)]
    for part in parts:
        stage = part.stage
        assert stage.means is not None
        twice.append(twice[-1] + once * (stage.end - times[-1]) + stage.means["twice"] * stage.time_step**2)
        once = once + stage.means["once"] * stage.time_step
        times.append(stage.end)
    end, action = times[-1], min(parts[-1].settling.action, times[-1])
    if len(times) < 3:
        return np.asarray(2.0 * twice[-1] / end**2)
    first = max(index for index, time in enumerate(times[:-2]) if time <= 0.5 * (action + end))
    middle = min(range(first + 1, len(times) - 1), key=lambda index: abs(2.0 * times[index] - times[first] - end))
    early = (twice[middle] - twice[first]) / (times[middle] - times[first])
    late = (twice[-1] - twice[middle]) / (end - times[middle])
    return np.asarray(2.0 * (late - early) / (end - times[first]))
