"""Store the error of a result: its bands along the pipes, and the contributions to the error of each check."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.analysis import Analysis
from surge.accuracy.contributions import NAMES, contributions_beyond
from surge.accuracy.findings.band import Widened, extreme_pressure, margin_losses, surge_amplitudes, widened
from surge.accuracy.findings.near_failures import doubts_of_draining, doubts_of_separation
from surge.accuracy.findings.slams import heads_past_slam_tables
from surge.accuracy.parts import extremes_in
from surge.results import Check
from surge.results.limits import checks_of
from surge.results.wording import LIMIT_NAMES
from surge.solver import Array
from surge.solver.output.dataset import VARIABLES
from surge.solver.output.stage import periods_of
from surge.values.messages import advice, message
from surge.values.warnings import warning

Floats = NDArray[np.float64]


def add_errors(analysis: Analysis) -> list[dict[str, Any]]:
    """Add the bands and the contributions to the result. Returns the doubts that the bands do not show."""
    result, spread = analysis.found, _Spread(analysis)
    contributions = contributions_beyond(analysis.best, spread.reported)
    total = contributions.sum(axis=0)
    worst = spread.widened_by(total)
    for side, heads in zip(("max", "min"), spread.along_pipes(total), strict=True):
        axis, units, long_name = VARIABLES[f"head_{side}_band"]
        result.variables[f"head_{side}_band"] = Array((axis,), heads, units, long_name)

    checks = checks_of(result, analysis.case_data)
    bands, from_input = np.zeros((2, len(checks)))
    fractions = np.zeros((len(NAMES), len(checks)))
    doubts: list[dict[str, Any]] = []
    if checks:
        worst_checks = checks_of(worst, analysis.case_data)
        bands = margin_losses(checks, worst_checks)
        doubts += doubts_of_separation(checks, worst_checks)
        doubts += doubts_of_draining(checks, analysis.best, spread.reported + total)
        for index, check in enumerate(checks):
            fractions[:, index] = spread.fractions_of(check, contributions)
        harder = heads_past_slam_tables(result, analysis.setup)
        if harder.any():
            with_slam = checks_of(widened(worst, metres=harder, lower_by=0.0), analysis.case_data)
            from_input = (margin_losses(checks, with_slam) - bands).clip(0.0)

    band: dict[str, Any] = {"grids": _grids(analysis)}
    for side in ("max", "min"):
        value = extreme_pressure(result, side)
        shift = abs(extreme_pressure(worst, side) - value)
        band[f"{side}_pressure"] = [value - shift, value + shift]
    band["checks"] = [[*check.identity, float(each)] for check, each in zip(checks, bands, strict=True)]
    result.attrs["band"] = json.dumps(band)

    rows = []
    for index, check in enumerate(checks):
        row = {
            "limit": check.identity[0],
            "key": check.identity[1],
            "numerical": _named(bands[index] * fractions[:, index]),
        }
        rows.append(row | {"input": {"slam_table": float(from_input[index])} if from_input[index] else {}})
        if check.passed and bands[index] <= check.margin < bands[index] + from_input[index]:
            doubts.append(_doubt_of_slam(check))
    errors = {"periods": _periods(analysis), "checks": rows, "forces": _forces(analysis, spread, contributions)}
    result.attrs["errors"] = json.dumps(errors, ensure_ascii=False)
    return doubts


class _Spread:
    """Carries errors from the quantities to the points and the devices of the result. `reported` has its quantities."""

    def __init__(self, analysis: Analysis) -> None:
        self._result, self._places, self._quantities = analysis.found, analysis.places, analysis.quantities
        places, variables = self._places, analysis.found.variables
        self.reported = extremes_in(analysis.reported)
        pressures = np.array(
            [variables["head_max"].values - places.elevation, places.elevation - variables["head_min"].values]
        )
        extremes = np.maximum.reduceat(pressures, places.first, axis=1)
        self.reported[:, self._quantities.segments] = extremes
        # The band of a segment is widest where its extreme is, and narrows towards a reservoir.
        amplitudes = surge_amplitudes(analysis.found)
        is_extreme = pressures == extremes[:, places.segment]
        at_extreme = np.maximum.reduceat(is_extreme * amplitudes, places.first, axis=1)[:, places.segment]
        self._taper = np.where(is_extreme, 1.0, np.minimum(amplitudes / (at_extreme + 1e-300), 1.0))

    def along_pipes(self, errors: Floats) -> Floats:
        return np.asarray(errors[:, self._places.segment] * self._taper)

    def widened_by(self, errors: Floats) -> Widened:
        higher, lower = self.along_pipes(errors)
        worst = widened(self._result, metres=higher, lower_by=lower)
        for name, columns in (("water_volume", self._quantities.water), ("level", self._quantities.levels)):
            devices = self._quantities.owners[name]
            if len(devices):
                extremes = self._result.variables[f"{name}_extremes"]
                values = extremes.values.copy()
                values[:, devices] += [-errors[1, columns], errors[0, columns]]
                worst.variables[f"{name}_extremes"] = extremes._replace(values=values)
        return worst

    def fractions_of(self, check: Check, contributions: Floats) -> Floats:
        """The fraction of a check's band that each contribution makes up, from the quantity that reaches furthest."""
        quantities = self._quantities
        columns = quantities.segments
        if check.chainage is None:
            columns = quantities.levels if check.limit == "spill" else quantities.water
        own = columns.start + np.flatnonzero(quantities.names[columns] == check.element)
        sides = [0, 1] if check.limit == "max_pressure_range" else [1]
        if check.limit in ("max_pressure", "surge_pressure", "working_pressure", "spill"):
            sides = [0]
        amounts = np.zeros(len(contributions))
        for side in sides if len(own) else ():
            furthest = (self.reported[side, own] + contributions[:, side, own].sum(axis=0)).argmax()
            amounts += contributions[:, side, own[furthest]]
        if not amounts.any():
            amounts = contributions[:, sides].sum(axis=(1, 2))
        return np.asarray(amounts / (amounts.sum() + 1e-300))


def _named(amounts: Floats) -> dict[str, float]:
    return {name: amount for name, amount in zip(NAMES, amounts.tolist(), strict=True) if amount > 0.0}


def _grids(analysis: Analysis) -> int:
    """How many grids were compared where the most were."""
    measured = [part.spacing.time_step for part in analysis.best if part.measured_error is not None]
    if not measured:
        return 1 if analysis.best[0] is analysis.reported[0] else 2
    return max(2, 1 + round(math.log2(analysis.stages.first_step / min(measured))))


def _periods(analysis: Analysis) -> list[list[float]]:
    periods = []
    for last in periods_of([part.stage for part in analysis.reported]):
        substep = last.time_step / max(last.transient.grid.substeps, 1)
        periods.append([round(last.transient.start, 9), round(last.end, 9), last.time_step, substep])
    return periods


def _forces(analysis: Analysis, spread: _Spread, contributions: Floats) -> dict[str, dict[str, float]]:
    quantities, forces = analysis.quantities, {}
    for column, name in enumerate(quantities.names[quantities.forces].tolist(), quantities.forces.start):
        side = (spread.reported[:, column] + contributions[:, :, column].sum(axis=0)).argmax()
        forces[name] = _named(contributions[:, side, column])
    return forces


def _doubt_of_slam(check: Check) -> dict[str, Any]:
    text = message(
        "{pipe}: the limit on {limit} could be broken if the slam goes on growing past the last row of the check "
        "valve's table.",
        pipe=check.element,
        limit=LIMIT_NAMES[check.limit],
    )
    text += advice("Add the maker's rows for higher decelerations to `reverse_velocity`.")
    return warning("slam_table", check.element, text, check.time, doubt=True)
