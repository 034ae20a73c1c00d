"""How finely a run is to be solved, and what it will cost."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """The grid and the models of a run. The default is the case as it stands. Segments go by place in the topology."""

    time_step: float | None = None  # in place of the case's own, or of the automatic one
    short_pipes: frozenset[int] = frozenset()  # segments that must keep their water hammer, however short
    short_step: float = math.inf  # the longest sub-step that those may take
    substep_work: float = 4.0  # nominal seconds for all their sub-steps
    substeps: int = 0  # the number of sub-steps in a step, if it has been chosen already
    varying_friction: frozenset[int] = frozenset()  # segments whose friction factor follows the flow
    unsteady_friction: frozenset[int] = frozenset()
    free_gas: frozenset[int] = frozenset()  # segments that take the gas model
    histories: bool = True
    every_step: bool = False  # the histories keep each step that there is room for, whatever the `output_step`


def seconds_of(points: float, nodes: float, branches: float, detailed_points: float = 0.0) -> float:
    """The nominal cost of one step on a current desktop core.

    Work is counted in these seconds and never by the clock, so that every machine gives the same result. A point counts
    among the `detailed_points` once for each of gas, varying friction and unsteady friction.
    """
    return 1e-9 * (0.5 * points + 0.8 * detailed_points + 30.0 * nodes + 200.0 * branches)
