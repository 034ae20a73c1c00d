"""Repeat on finer grids the spans of time whose error could change a result.

The run goes back to where the disturbance began, and repeats it at half the step. The difference between the two is the
new error of the grid. What followed is then out of date, and is run again from the better state.
"""

from __future__ import annotations

from contextlib import suppress

from surge.accuracy.comparison import compare
from surge.accuracy.course import run_on
from surge.accuracy.parts import RunPart
from surge.accuracy.stages import Stages
from surge.accuracy.windows import Window, next_window, window_that_follows
from surge.errors import SolverError


def refined(stages: Stages, run: list[RunPart], until: float) -> list[RunPart]:
    """A `run` that ends at the time `until`, refined as far as is needed and the work allows."""
    stages.is_repeating = True
    improved = _repeat_windows(stages, run)
    while improved:
        run = run_on(stages, improved, until, stages.work.to_reach(until))
        stages.optional_spent += sum(part.cost for part in run[len(improved) :])
        improved = _repeat_windows(stages, run)
    return run


def _repeat_windows(stages: Stages, run: list[RunPart]) -> list[RunPart]:
    """Repeat the windows that need it. Returns the run up to the end of the last one, or nothing if there was none.

    The parts after a repeated window are out of date. They stay in the list to show which extremes are still to come.
    If a finer grid cannot be solved, the coarser one stands with its error.
    """
    parts, first_out_of_date = run, len(run)
    with suppress(SolverError):
        while True:
            window = next_window(stages, parts)
            if window is None or window.first > first_out_of_date:
                window = window_that_follows(parts, first_out_of_date)
            if window is None:
                break
            finer = _repeat(stages, parts, window)
            parts = parts[: window.first] + finer + parts[window.stop :]
            first_out_of_date = window.first + len(finer)
            if window.is_optional:
                stages.optional_spent += sum(part.cost for part in finer)
    return [] if parts is run else parts[:first_out_of_date]


def _repeat(stages: Stages, parts: list[RunPart], window: Window) -> list[RunPart]:
    """The parts of a window on its finer grid, with their measured error."""
    old, step = parts[window.first : window.stop], window.spacing.time_step
    end = old[-1].stage.end - 0.5 * step
    new = [stages.run(parts[window.first - 1] if window.first else None, window.spacing, end)]
    while new[-1].stage.end < end - step:
        new.append(stages.run(new[-1], window.spacing, end))
    compare(new, old)
    return new
