"""How finely one run is to be solved, and what it will cost."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Resolution:
    """What a rerun changes. The default is the case as it stands. Stretches go by their place in the topology."""

    time_step: float | None = None  # in place of the case's own, or of the automatic one
    short_pipes: frozenset[int] = frozenset()  # stretches that must keep their water hammer, however short
    short_step: float = math.inf  # the longest step that those may take
    varying_friction: frozenset[int] = frozenset()  # stretches whose friction factor must follow the flow
    free_gas: frozenset[int] = frozenset()  # stretches that take the gas model
    expected_duration: float | None = None  # of a run that ends by itself, as an earlier run found it
    settling_budget: float = 20.0  # nominal seconds for a run that ends by itself, or four times its first guess
    cheap_run: float = 1.0  # short pipes set the step of the whole grid if it then takes no more nominal seconds
    histories: bool = True
    most_rows: float = math.inf  # of a history, unless the case gives an output step
    automatic_step: bool = False  # even if the case gives a longer one


def seconds_of(points: float, nodes: float, branches: float, detailed_points: float = 0.0) -> float:
    """The nominal cost of one step on a current desktop core.

    Budgets of work are counted in these seconds and never by the clock, so that every machine gives the same result.
    """
    return 1e-9 * (0.5 * points + 2.0 * detailed_points + 25.0 * nodes + 150.0 * branches)
