"""The extremes of a case on grids far finer than the default, from plain runs that refine nothing themselves."""

import math
from dataclasses import dataclass

import numpy as np
import xarray as xr

import surge
from surge import solver
from surge.elements import Pipe
from surge.results.summary import has_cavities

# The work of the run that looks for late extremes, and of the fine ones, in point updates and in time steps.
_SCOUTING_WORK, _FINE_WORK = (1e8, 1e6), (6e8, 3e6)
# No grid needs more reaches than this in its shortest pipe and in all its pipes together.
_ENOUGH_IN_SHORTEST, _ENOUGH_IN_ALL = 64, 6400
# Every slam of a check valve after a trip, and most of each fast stroke, come within this many seconds.
_EVENT_TIME = 4.0


@dataclass(frozen=True)
class Converged:
    """Gauge pressures in Pa. Each pair is the extreme on the finest grid, and on one with half as many reaches."""

    highest: tuple[float, float]
    lowest: tuple[float, float]


def converged_extremes(case: surge.Case, default: xr.Dataset) -> Converged:
    """Run `case` with the models of `default`, until after every extreme that `default` or a longer run shows.

    The longer run lasts twice as long as the default did. The first seconds are also run alone, on a finer grid still.
    A run in which a vapour cavity forms is repeated with free gas, as `cavitation: auto` would do.
    """
    pipes = [link for link in case.links.values() if isinstance(link, Pipe)]
    travel_times = [pipe.length / (pipe.wave_speed or math.nan) for pipe in pipes]

    models = {"cavitation": "gas" if has_cavities(default) else "vapour"}
    if default["friction_unsteady"].any():
        models["friction"] = "unsteady"
    elif default["friction_varies"].any():
        models["friction"] = "quasi_steady"

    def run(duration: float, work: tuple[float, float], coarser: int = 1) -> xr.Dataset:
        step = _time_step(travel_times, duration, work) * coarser
        settings = {"duration": duration, "time_step": step, "output_step": max(duration / 10.0, step), "frames": 0}
        result = solver.simulate(case.with_changes({"settings": settings | models}))
        if models["cavitation"] == "vapour" and has_cavities(result):
            models["cavitation"] = "gas"
            return run(duration, work, coarser)
        return result

    longer = run(2.0 * default.attrs["duration"], _SCOUTING_WORK)
    last = max(_time_of_extremes(default), _time_of_extremes(longer))
    duration = max(_EVENT_TIME, 1.02 * last + 4.0 * sum(travel_times))
    highest, lowest = [], []
    for coarser in (1, 2):
        first, whole = run(_EVENT_TIME, _FINE_WORK, coarser), run(duration, _FINE_WORK, coarser)
        # The finer run alone counts for the first seconds.
        later_highs = whole["pressure_max"].values[whole["head_max_time"].values > _EVENT_TIME]
        later_lows = whole["pressure_min"].values[whole["head_min_time"].values > _EVENT_TIME]
        highest.append(float(later_highs.max(initial=first["pressure_max"].values.max())))
        lowest.append(float(later_lows.min(initial=first["pressure_min"].values.min())))
    return Converged((highest[0], highest[1]), (lowest[0], lowest[1]))


def _time_step(travel_times: list[float], duration: float, work: tuple[float, float]) -> float:
    """About the shortest step that the work allows. Twice that step still fits the pipes as well as can be."""
    updates, steps = work
    total, shortest = sum(travel_times), min(travel_times)
    enough = min(shortest / _ENOUGH_IN_SHORTEST, total / _ENOUGH_IN_ALL)
    step = max(enough, math.sqrt(total * duration / updates), duration / steps)
    if step > shortest:
        return step
    due = math.ceil(shortest / step / 2)
    counts = np.arange(math.ceil(1.2 * due), math.ceil(0.8 * due) - 1, -1)
    reaches = np.outer(counts, travel_times) / shortest
    misfits = np.abs(reaches / np.round(reaches) - 1.0).max(axis=1)
    return shortest / (2 * int(counts[misfits.argmin()]))


def _time_of_extremes(result: xr.Dataset) -> float:
    """When the later of the highest and the lowest pressure came. Vapour pressure counts from its first time."""
    highest = int(np.argmax(result["pressure_max"].values))
    lowest = result["pressure_min"].values
    at_lowest = lowest <= lowest.min() + 1000.0
    return max(float(result["head_max_time"][highest]), float(result["head_min_time"].values[at_lowest].min()))
