"""The one bound on the work of a load case, and the progress towards it.

Work is counted in nominal seconds. They are worked out from the size of the grid, and never read from the clock, so
every machine gives the same result.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

from surge.accuracy import constants

if TYPE_CHECKING:
    from surge.solver import Plan
    from surge.solver.setup.grid import Grid


def work_bound(plan: Plan) -> float:
    """The most work, in seconds on a typical computer, that a load case with this first run may take."""
    return Work(plan.estimated_seconds).bound


def cost_of_setting_up(grid: Grid) -> float:
    """Nominal seconds to build a grid and move a run to it."""
    return 4e-3 + 1e-4 * len(grid.reaches) + 3e-7 * grid.points


def cost_of_a_look(grid: Grid) -> float:
    """Nominal seconds to end a stage, save its state and estimate its error."""
    return 1e-3 + 3e-6 * len(grid.reaches) + 1e-7 * grid.points


def cost_of_surfaces(grid: Grid) -> float:
    """Nominal seconds in each step for the air and the large cavities."""
    return 1.5e-7 * len(grid.reaches)


class Work:
    """Counts what a load case has `spent` of its `bound`. A task that no check depends on may take `optional`.

    `first_run` is the forecast for one run on the first grid. For the `progress`, `runs` of those are expected in all.
    """

    def __init__(
        self, first_run: float, effort: float = 1.0, progress: Callable[[float], None] | None = None, runs: float = 1.0
    ) -> None:
        self.bound = max(effort * constants.BOUND_SECONDS, constants.BOUND_RUNS * first_run)
        self._optional = max(effort * constants.OPTIONAL_SECONDS, constants.OPTIONAL_RUNS * first_run)
        self.spent = 0.0
        self._expected, self._progress = runs * first_run, progress

    @property
    def left(self) -> float:
        return self.bound - self.spent

    @property
    def optional(self) -> float:
        return min(self._optional, self.left)

    @property
    def can_start_again(self) -> bool:
        """Whether there is more work left than has been spent."""
        return self.left > self.spent

    def allowance(self, reserved: float = 0.0) -> float:
        """What one more run may take: half of what is left, once the `reserved` work has been paid for."""
        return 0.5 * (self.left - reserved)

    def to_reach(self, until: float) -> float:
        """The work that a run may take to its end. One that ends when it has settled gets half of the bound."""
        return min(0.5 * self.bound, self.left) if until == math.inf else math.inf

    def spend(self, seconds: float) -> None:
        self.spent += seconds
        if self._progress:
            # The whole is not known beforehand, so the last tenth of the bar is approached ever more slowly.
            done = self.spent / self._expected
            self._progress(0.9 * done if done < 1.0 else 1.0 - 0.1 / done)
