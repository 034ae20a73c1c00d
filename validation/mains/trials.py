"""What is measured on one seeded case: the error of its extremes, and the verdicts on limits close to them."""

import time
from collections.abc import Callable
from typing import NamedTuple

import xarray as xr

import surge
from surge import solver
from surge.results.summary import admits_air, has_cavities
from validation.mains.converged import Converged, converged_extremes
from validation.mains.families import FAMILIES

# The limits that are tried lie so far inside and outside the converged extremes, as fractions of the surge.
BROKEN_BY, MET_BY = 0.01, 0.05


class SeededTrial(NamedTuple):
    """Errors are fractions of the surge, and negative where the default does not reach the converged extreme."""

    family: str
    seed: int
    separates: bool  # a cavity forms, or air comes in
    surge: float  # the largest rise or fall from the steady state, in m
    high_error: float
    low_error: float
    unconverged: float  # how far the extremes of the two finest grids are apart
    broken_high: str  # the verdict on a limit that the converged run breaks
    broken_low: str
    cut_short: str  # the same as `broken_high`, with a duration that ends half way to the highest pressure
    coarse: str  # and with a specified time step, four times that of the first grid
    met: str  # the verdict on both limits, where the converged run meets them
    seconds: float  # of processor time, for the default run


def trial(
    family: str, seed: int, reference: Callable[[surge.Case, xr.Dataset], Converged] = converged_extremes
) -> SeededTrial:
    """Run a case with its defaults: with no limit, with each of two broken limits, and with limits that are met.

    The broken upper limit is also tried with a duration that is too short, and with a time step that is too long.

    A limit counts as broken if both of the finest grids break it, and as met if both meet it.
    """
    case = FAMILIES[family](seed)
    start = time.thread_time()
    result = surge.simulate(case)
    seconds = time.thread_time() - start
    fine = reference(case, result)

    rise = (result["head_max"] - result["head_steady"]).max()
    fall = (result["head_steady"] - result["head_min"]).max()
    surge_head = float(max(rise, fall))
    surge_pressure = surge_head * result.attrs["density"] * result.attrs["gravity"]

    def status(limits: dict[str, float], **settings: float) -> str:
        return surge.check_limits(surge.simulate(case.with_changes({"limits": limits, "settings": settings}))).status

    too_low = {"max_pressure": min(fine.highest) - BROKEN_BY * surge_pressure}
    peak_time = float(result["head_max_time"].values[result["pressure_max"].values.argmax()])
    first_step = solver.plan(case).time_step

    met = {"max_pressure": max(fine.highest) + MET_BY * surge_pressure}
    if not has_cavities(result):
        met["min_pressure"] = min(fine.lowest) - MET_BY * surge_pressure
    spread = max(abs(fine.highest[0] - fine.highest[1]), abs(fine.lowest[0] - fine.lowest[1]))
    return SeededTrial(
        family=family,
        seed=seed,
        separates=has_cavities(result) or admits_air(result),
        surge=surge_head,
        high_error=(float(result["pressure_max"].max()) - fine.highest[0]) / surge_pressure,
        low_error=(fine.lowest[0] - float(result["pressure_min"].min())) / surge_pressure,
        unconverged=spread / surge_pressure,
        broken_high=status(too_low),
        broken_low=status({"min_pressure": max(fine.lowest) + BROKEN_BY * surge_pressure}),
        cut_short=status(too_low, duration=max(0.5 * peak_time, 10.0 * first_step)),
        coarse=status(too_low, time_step=4.0 * first_step),
        met=status(met),
        seconds=seconds,
    )
