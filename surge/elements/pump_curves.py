"""Join a maker's pump curve to four-quadrant data."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Past each end of the maker's curve, its difference from the four-quadrant data fades out over this angle.
BLEND_ANGLE = 0.5
# Rows this close in angle follow the maker's straight lines to about a millionth of the head.
_ROW_ANGLE = 0.002


def suter_angle(v: Array) -> Array:
    """x at rated speed, for a flow as a share of rated."""
    return np.pi + np.arctan(v)


def blend(angle: Array, typical: Array, v: Array, share: Array) -> tuple[Array, Array]:
    """A Suter curve that gives `share` of rated at the flows `v` and rated speed, and is `typical` far from them."""
    known = suter_angle(v)
    dense = np.union1d(known, np.arange(known[0], known[-1], _ROW_ANGLE))
    dense_v = np.tan(dense - np.pi)
    difference = np.interp(dense_v, v, share) / (1.0 + dense_v**2) - np.interp(dense, angle, typical)
    faded = np.concatenate([[known[0] - BLEND_ANGLE], dense, [known[-1] + BLEND_ANGLE]])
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
