"""The ceiling: invariants updated in place with friction, and no envelope, cavity, valve or output."""

import numba
import numpy as np

_SLACK = 4096


@numba.njit(fastmath=True)
def _rub(forward: np.ndarray, backward: np.ndarray, friction: float) -> None:
    for point in range(len(forward)):
        flow = forward[point] - backward[point]
        loss = friction * flow * abs(flow)
        forward[point] -= loss
        backward[point] += loss


@numba.njit
def bare_loop(reaches: int, steps: int) -> float:
    """A main from a reservoir to a dead end. Returns the last head there."""
    count = reaches + 1
    forward, backward, slid = np.full(count + _SLACK, 200.0), np.full(count + _SLACK, 100.0), 0
    for _ in range(steps):
        if slid == _SLACK:
            forward[_SLACK:], backward[:count], slid = forward[:count].copy(), backward[_SLACK:].copy(), 0
        slid += 1
        ahead, behind = forward[_SLACK - slid : _SLACK - slid + count], backward[slid : slid + count]
        ahead[0], behind[-1] = 300.0 - behind[0], ahead[-1]
        _rub(ahead, behind, 1e-7)
    return 2.0 * backward[slid + reaches]
