"""The error of a whole run, from the errors of its parts."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import CAUTION, FINEST_TOLERANCE
from surge.accuracy.estimate import GRID, SHORT_PIPES, SOURCES
from surge.accuracy.needs import past_limit
from surge.accuracy.parts import RunPart

Floats = NDArray[np.float64]

NAMES = (*SOURCES, "grid_assumed")


def contributions_beyond(parts: list[RunPart], reported: Floats) -> Floats:
    """How far the `parts` may pass each `reported` extreme, with a row for each of the `NAMES`.

    The part that counts is the one whose extreme plus error is greatest. It need not be the one with the extreme.
    """
    reached, errors = np.array([part.reached for part in parts]), np.array([part.errors for part in parts])
    # An assumed error that a check depends on, and that could not be measured, counts with caution.
    is_doubtful = (past_limit(parts) > 0.0) & [not part.is_measured for part in parts]
    errors[is_doubtful, GRID] *= CAUTION
    furthest = (reached + errors.sum(axis=1)).argmax(axis=0)
    contributions = np.take_along_axis(errors, furthest[None, None], axis=0)[0]
    beyond = np.take_along_axis(reached, furthest[None], axis=0)[0] - reported

    # If that part stays below the reported extreme, only the rest of its error counts.
    total = contributions.sum(axis=0)
    contributions *= (total + np.minimum(beyond, 0.0)).clip(0.0) / (total + 1e-300)
    # If it passes it, the reported grid was out by that much.
    contributions[GRID] += beyond.clip(0.0)

    # The open air holds the pressure at exactly zero. A slight error there only moves the water's surface.
    segments, slight = parts[0].quantities.segments, FINEST_TOLERANCE * parts[-1].settling.surge
    is_held = (np.abs(reported[1, segments]) < 1e-6) & (contributions[:, 1, segments].sum(axis=0) <= slight)
    contributions[:, 1, segments] *= ~is_held

    is_assumed = np.array([part.measured_error is None for part in parts])[furthest]
    assumed = contributions[GRID] * is_assumed
    contributions[GRID] -= assumed
    return np.concatenate([contributions, [assumed]])


def with_hidden_waves(parts: list[RunPart]) -> Floats:
    """The extremes of these parts, with what their short pipes may hide."""
    return np.asarray(np.max([part.reached + part.errors[SHORT_PIPES] for part in parts], axis=0))
