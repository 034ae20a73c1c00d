"""Sub-steps: short pipes keep their water hammer, while the long ones keep their long step.

The short pipes that must be elastic, with every node that they reach through valves, pumps and other short pipes, take
a whole number of sub-steps within each step of the rest.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.solver.setup.graph import components
from surge.solver.setup.resolution import seconds_of
from surge.solver.setup.system import System

# A short pipe fits the sub-step when its wave speed need change by no more than this fraction.
GOOD_FIT = 0.02
# To come nearer to the first of these fits, it takes up to so many times as many sub-steps, if they cost no more
# than this fraction of what is affordable.
_CLOSE_FIT, _MORE_FOR_FIT, _WORK_FOR_FIT = 0.005, 2.5, 0.1
_FEW = 8
MOST_SUBSTEPS = 2000


class SubstepGrid(NamedTuple):
    steps: int  # within each step
    nodes: NDArray[np.bool_]
    reaches: NDArray[np.intp]  # of each segment of the grid; 0 if it is not elastic at the sub-step
    seconds: float  # the nominal cost of one sub-step


def misfit(reaches: NDArray[np.float64]) -> NDArray[np.float64]:
    """By what fraction a wave speed changes when `reaches` is rounded. It is 1 where that leaves a rigid column."""
    whole = np.floor(reaches + 0.5)
    return np.where(whole > 0, np.abs(reaches / np.maximum(whole, 1.0) - 1.0), 1.0)


def substep_grid(
    system: System,
    ends: NDArray[np.intp],
    in_steps: NDArray[np.float64],
    stable: NDArray[np.float64],
    wanted: NDArray[np.bool_],
    rigid: NDArray[np.bool_],
    affordable: float,
    choices: range,
    has_gas: NDArray[np.bool_],
) -> SubstepGrid:
    """The fewest sub-steps among the `choices` that fit the `wanted` segments, or else the best that is affordable.

    For each segment, `ends` has its two nodes, `in_steps` its travel time and `stable` the longest step that its
    friction allows, both in steps. `rigid` marks those that have no reach at the long step. The sub-steps
    within one step may take `affordable` nominal seconds.
    """
    fixed, short = np.array(system.fixed), wanted | rigid
    links = [(each.source, each.target) for number, each in enumerate(system.topology.placed) if system.is_live(number)]
    pairs = [(one, other) for one, other in links + ends[short].tolist() if not (fixed[one] or fixed[other])]
    labels = np.array(components(len(fixed), pairs))
    nodes = np.isin(labels, labels[ends[wanted]]) & ~fixed
    members = wanted | (short & nodes[ends].any(axis=1))
    branches = sum(nodes[one] or nodes[other] for one, other in links) + 2 * nodes[np.unique(ends[has_gas])].sum()

    at_nodes = seconds_of(0.0, nodes.sum() + members.sum(), branches)
    in_pipes = seconds_of(in_steps[members].sum(), 0, 0)
    counts = np.array(choices)
    if len(counts) > 1:
        most = max(2, int((np.sqrt(at_nodes**2 + 4.0 * in_pipes * min(affordable, 1.0)) - at_nodes) / (2.0 * in_pipes)))
        counts = np.arange(min(choices.start, math.ceil(0.8 * most)), min(most + 1, choices.stop))
    errors = misfit(counts[:, None] * in_steps[wanted])
    errors[counts[:, None] * stable[wanted] < 1.0] = 1.0
    # Of many short pipes, a few may fit less well.
    excess = np.maximum(errors - GOOD_FIT, 0.0).mean(axis=1)
    best = int(np.maximum(excess, GOOD_FIT * (wanted.sum() > _FEW)).argmin())
    is_cheap = counts * (at_nodes + counts * in_pipes) <= _WORK_FOR_FIT * affordable
    nearby = best + np.flatnonzero(((counts <= _MORE_FOR_FIT * counts[best]) & is_cheap)[best:])
    if len(nearby):
        best = int(nearby[np.maximum(errors[nearby].mean(axis=1), _CLOSE_FIT).argmin()])
    reaches = np.floor(counts[best] * in_steps + 0.5) * (members & (counts[best] * stable >= 1.0))
    return SubstepGrid(int(counts[best]), nodes, reaches.astype(np.intp), float(at_nodes + counts[best] * in_pipes))
