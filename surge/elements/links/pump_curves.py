"""Join a maker's pump curve to four-quadrant data, so that the efficiency stays below 100 % everywhere."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Past each end of the maker's curve, its difference from the four-quadrant data fades out over this angle.
BLEND_ANGLE = 0.5
# Rows this close in angle follow the maker's straight lines to about a millionth of the head.
_ROW_ANGLE = 0.002
# The least power that a pump loses at α² + v² = 1, as a fraction of its rated shaft power. A pump rated as all but
# perfect loses less, but still enough to cover the straight lines between rows.
_LEAST_LOSS, _PERFECT_LOSS = 0.01, 2e-4

STALLED_ANGLES = (0.5 * np.pi, 1.5 * np.pi)
RATED_ANGLE = 1.25 * np.pi


def suter_angle(v: Array) -> Array:
    """x at rated speed, for a flow as a fraction of rated."""
    return np.pi + np.arctan(v)


def blend(angle: Array, typical: Array, v: Array, fraction: Array) -> tuple[Array, Array]:
    """A Suter curve that gives `fraction` of rated at the flows `v` and rated speed, and is `typical` far from them."""
    return _blended(tuple(np.asarray(each, dtype=float).tobytes() for each in (angle, typical, v, fraction)))


# The runs of a study mostly share their pumps' curves.
@lru_cache(maxsize=128)
def _blended(curves: tuple[bytes, ...]) -> tuple[Array, Array]:
    angle, typical, v, fraction = (np.frombuffer(each, dtype=float) for each in curves)
    known = suter_angle(v)
    corners = angle[(angle > known[0]) & (angle < known[-1])]
    dense = np.unique(np.concatenate([known, corners, np.arange(known[0], known[-1], _ROW_ANGLE)]))
    dense_v = np.tan(dense - np.pi)
    difference = np.interp(dense_v, v, fraction) / (1.0 + dense_v**2) - np.interp(dense, angle, typical)
    # The fade ends by standstill, where a pump must be a loss whatever its curve.
    faded = np.concatenate([[known[0] - BLEND_ANGLE], dense, [min(known[-1] + BLEND_ANGLE, STALLED_ANGLES[1])]])
    rows = np.union1d(angle, faded)
    return rows, np.interp(rows, angle, typical) + np.interp(rows, faded, np.pad(difference, 1))


def keep_head_falling(angle: Array, head: Array, after: float) -> Array:
    """Lower a blended curve wherever, past the angle `after`, more flow at the same speed would give more head.

    The blend could otherwise make a second duty point beyond the end of the maker's curve.
    """
    rows = np.flatnonzero((angle >= after) & (angle < 1.5 * np.pi - 1e-3))
    scale = 1.0 + np.tan(angle[rows] - np.pi) ** 2
    falling = head.copy()
    falling[rows] = np.minimum.accumulate(head[rows] * scale) / scale
    return falling


def spare_power(angle: Array, head: Array, torque: Array, efficiency: float) -> Array:
    """Power in at the shaft less power given to the water, at α² + v² = 1, as a fraction of the rated shaft power."""
    return efficiency * np.sin(angle) * head - np.cos(angle) * torque


def keep_losing(head: tuple[Array, Array], torque: tuple[Array, Array], efficiency: float) -> tuple[Array, Array]:
    """The `torque` curve, moved against the rotation wherever the pump would otherwise lose too little power.

    Head and torque may come from different pumps. A tripped pump that gave head at no torque would drive itself.
    """
    return _losing(tuple(np.asarray(each, dtype=float).tobytes() for each in (*head, *torque)), efficiency)


@lru_cache(maxsize=16)
def _losing(curves: tuple[bytes, ...], efficiency: float) -> tuple[Array, Array]:
    head_angle, heads, torque_angle, torques = (np.frombuffer(each, dtype=float) for each in curves)
    head, torque = (head_angle, heads), (torque_angle, torques)
    rows = np.unique(np.concatenate([head[0], torque[0], np.arange(0.0, 2.0 * np.pi, _ROW_ANGLE)]))
    stalled = efficiency * np.abs(np.interp(STALLED_ANGLES, *head)).min()
    least = min(_LEAST_LOSS, max(0.25 * (1.0 - efficiency), _PERFECT_LOSS), 0.5 * stalled)
    given = np.interp(rows, *torque)
    lacking = np.maximum(least - spare_power(rows, np.interp(rows, *head), given, efficiency), 0.0)
    return (rows, given - lacking / np.cos(rows)) if lacking.any() else torque
