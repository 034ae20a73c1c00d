"""How far a result depends on the grid and on the cavity model."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.errors import SurgeError
from surge.results import Check, Verdict, case_data_of, check_limits
from surge.results.limits import checks_of
from surge.results.summary import has_cavities

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case


@dataclass(frozen=True)
class _Rerun:
    """Another grid or model, its cost in first runs, and how many times the shift it causes counts as doubt."""

    kind: str
    label: str
    fraction_of_step: float
    settings: dict[str, Any]
    work: float
    doubt_factor: float


# In a first-order scheme, halving the step removes half the error: the whole error is twice the shift.
_HALF_STEP = _Rerun("time_step", "half the time step", 0.5, {}, work=4.0, doubt_factor=2.0)


def with_verification(
    result: xr.Dataset, case: Case, *, models: bool = True, progress: Callable[[float], None] | None = None
) -> xr.Dataset:
    """The result with the findings of `verify` in its `verification` attribute."""
    return result.assign_attrs(verification=json.dumps(verify(result, case, models=models, progress=progress)))


def verify(
    result: xr.Dataset, case: Case, *, models: bool = True, progress: Callable[[float], None] | None = None
) -> dict[str, Any]:
    """Run the case again at half the time step and, if the column separated, with another cavity model.

    The reruns make the short pipes elastic that could hide a wave. Without `models`, only the step is changed.

    Returns `verdict_could_change` (None if a rerun failed and the rest found no doubt) and `reruns`. Each rerun has
    `kind`, `label` and `error` and, with no error, `passed`, `max_pressure` and `min_pressure` (`value`, and `shift`
    from the first run) and `envelope_shift`, the most that either envelope moved at any place. All are in Pa.
    """
    reruns = [_HALF_STEP, *(_other_model(result, case) if models else ())]
    verdict = Verdict(check_limits(result).checks)
    findings: list[dict[str, Any]] = []
    could_change = False

    def report(start: float, work: float, fraction: float) -> None:
        if progress:
            progress((start + fraction * work) / sum(rerun.work for rerun in reruns))

    for index, rerun in enumerate(reruns):
        finding: dict[str, Any] = {"kind": rerun.kind, "label": rerun.label, "error": None}
        findings.append(finding)
        start = sum(earlier.work for earlier in reruns[:index])
        try:
            other = _solve(case, rerun, partial(report, start, rerun.work))
        except SurgeError as error:
            finding["error"] = str(error)
            continue
        other_verdict = Verdict(check_limits(other).checks)
        finding |= {"passed": other_verdict.passed, **_shifts(result, other)}
        could_change |= verdict_in_doubt(verdict, other_verdict, rerun.doubt_factor)
        could_change |= verdict.status == "pass" and _breaks_further_on(result, other, rerun.doubt_factor)

    is_incomplete = any(finding["error"] for finding in findings)
    return {"verdict_could_change": None if is_incomplete and not could_change else could_change, "reruns": findings}


def verdict_in_doubt(verdict: Verdict, other: Verdict, doubt_factor: float) -> bool:
    """Whether a rerun reversed the verdict, or moved the margins so far that a better run might.

    A margin is in doubt when it is smaller than `doubt_factor` times its shift. A pass needs every margin beyond
    doubt, and a failure needs only one.
    """
    if verdict.passed != other.passed:
        return True
    counterparts = {check.identity: check for check in other.checks}

    def in_doubt(check: Check) -> bool:
        counterpart = counterparts.get(check.identity)
        if counterpart is None or counterpart.passed != check.passed:
            return True
        return check.limit != "drained" and abs(check.margin) < doubt_factor * abs(counterpart.margin - check.margin)

    if verdict.passed:
        return any(map(in_doubt, verdict.checks))
    return all(in_doubt(check) for check in verdict.checks if not check.passed)


def _breaks_further_on(result: xr.Dataset, other: xr.Dataset, doubt_factor: float) -> bool:
    """Whether a limit would be broken anywhere, if the envelopes went that many times as far as the rerun took them."""
    from surge.accuracy.findings.band import heads_at, widened

    higher, lower = (heads_at(result, other, name) - result[name].values for name in ("head_max", "head_min"))
    further = widened(result, metres=doubt_factor * higher.clip(0.0), lower_by=-doubt_factor * lower.clip(None, 0.0))
    return not all(check.passed for check in checks_of(further, case_data_of(result)))


def _solve(case: Case, rerun: _Rerun, progress: Callable[[float], None]) -> xr.Dataset:
    from surge.accuracy.analysis import Analysis
    from surge.accuracy.simulation import finished

    changed = case.with_changes({"settings": rerun.settings})
    return finished(
        Analysis(changed, progress, histories=False, fineness=1.0 / rerun.fraction_of_step), progress
    ).to_dataset()


def _other_model(result: xr.Dataset, case: Case) -> list[_Rerun]:
    vapour_gauge = result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"]
    is_below_vapour = case.settings.cavitation == "none" and bool((result["pressure_min"].values < vapour_gauge).any())
    # The default has chosen the gas model already, since the other puts spikes on the peaks.
    if case.settings.cavitation == "auto" or not (has_cavities(result) or is_below_vapour):
        return []
    model = "gas" if case.settings.cavitation == "vapour" else "vapour"
    return [_Rerun("cavitation", f"the {model} cavity model", 1.0, {"cavitation": model}, work=1.0, doubt_factor=1.0)]


def _shifts(result: xr.Dataset, other: xr.Dataset) -> dict[str, Any]:
    def extreme(variable: str, pick: Callable[[np.ndarray], Any]) -> dict[str, float]:
        # A case with no pipe has no envelope, only its nodes.
        first, second = (
            float(pick(run[variable if run.sizes.get("point") else "pressure"].values)) for run in (result, other)
        )
        return {"value": second, "shift": second - first}

    return {
        "max_pressure": extreme("pressure_max", np.max),
        "min_pressure": extreme("pressure_min", np.min),
        "envelope_shift": _largest_head_shift(result, other) * float(result.attrs["density"] * result.attrs["gravity"]),
    }


def _largest_head_shift(result: xr.Dataset, other: xr.Dataset) -> float:
    """The most that an envelope of head differs (m), at the grid points of `result`."""
    if not result.sizes.get("point"):
        return 0.0
    from surge.accuracy.findings.band import heads_at

    shifts = (heads_at(result, other, name) - result[name].values for name in ("head_max", "head_min"))
    return max(float(np.abs(shift).max()) for shift in shifts)
