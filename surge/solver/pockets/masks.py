"""Set aside the vapour head and the lower envelope of a grid point, while it stands for a surface."""

import math

from surge.native import kernel
from surge.solver.pipes.fast import NEW_EXTREME, Points, windows
from surge.solver.pockets.records import Mask
from surge.solver.setup.system import NO_VAPOUR


@kernel
def put_mask(mask: Mask, points: Points, cell: int, step: int, dry_head: float) -> None:
    """The envelopes are given the point's true head, which is no less than `dry_head`."""
    forward, backward = windows(points, step)
    mask.is_on, mask.cell, mask.vapour = True, cell, points.vapour[cell]
    mask.head = max(forward[cell] + backward[cell], dry_head)
    mask.head_min, mask.head_min_step = points.head_min[cell], points.head_min_step[cell]
    if mask.head_min == math.inf:  # That marks a cavity, and the point has none from now on.
        mask.head_min = mask.vapour
    if mask.head < mask.head_min - NEW_EXTREME:
        mask.head_min, mask.head_min_step = mask.head, step
    if mask.head > points.head_max[cell] + NEW_EXTREME:
        points.head_max[cell], points.head_max_step[cell] = mask.head, step
    points.vapour[cell], points.head_min[cell], points.cavity[cell] = NO_VAPOUR, -math.inf, 0.0


@kernel
def lift_mask(mask: Mask, points: Points) -> None:
    """Two surfaces can stand on one point until their cavities are joined, as between sub-steps.

    Only the first mask on a point has its true values, so only that one gives them back.
    """
    if mask.is_on:
        cell, mask.is_on = mask.cell, False
        points.head[cell] = mask.head
        if mask.head_min > -math.inf:
            points.vapour[cell] = mask.vapour
            points.head_min[cell], points.head_min_step[cell] = mask.head_min, mask.head_min_step
