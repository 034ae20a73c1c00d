"""The check of a result against the limits of its case."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from surge.case import Case
from surge.constants import NEAR_VAPOUR
from surge.results.alike import text_of
from surge.results.check import Separation
from surge.results.fatigue import Fatigue, checks_fatigue, loading_of
from surge.results.record import (
    Variables,
    band_of,
    case_data_of,
    case_of,
    chainage_in,
    load_case_of,
    verification_of,
    warnings_of,
)
from surge.results.strength import along_pipes, bounds_of
from surge.results.verdict import PRESSURE_LIMITS, Check, Verdict, is_doubt
from surge.results.wording import describe_narrow_margin
from surge.values.display import DisplayUnits
from surge.values.messages import advice, message
from surge.values.warnings import warning

# Pa. An outlet that sits at exactly 0 Pa must not break `min_pressure: 0` through rounding.
PRESSURE_ROUNDING = 1e-3
_TIE = 1e-12


def verdict_of(result: Variables) -> Verdict:
    """`check_limits`, for one run."""
    case = case_data_of(result)
    verdict, loading = verdict_without_fatigue(result, case), loading_of(result, case)
    return with_fatigue(verdict, Fatigue([loading]) if loading else None, DisplayUnits(verdict._display_units))


def with_fatigue(verdict: Verdict, fatigue: Fatigue | None, units: DisplayUnits) -> Verdict:
    """The verdict with the check of fatigue and its doubts, if there is one."""
    if fatigue is None:
        return replace(verdict, _display_units=units.system)
    checks, doubts = (*verdict.checks, fatigue.check), (*verdict.doubts, *fatigue.doubts(units))
    return replace(verdict, checks=checks, doubts=doubts, _display_units=units.system)


def verdict_without_fatigue(
    result: Variables, case: Mapping[str, Any] | None = None, units: DisplayUnits | None = None
) -> Verdict:
    """All that one run can decide by itself. Its doubts are worded in `units`, by default those of the case."""
    case = case or case_data_of(result)
    units = units or DisplayUnits(case["settings"].get("display_units", "SI"))
    checks = checks_of(result, case)
    band = band_of(result)
    if band:
        bands = {(limit, key): width for limit, key, width in band.get("checks", ())}
        checks = [replace(check, band=bands.get(check.identity, 0.0)) for check in checks]
    doubts = doubts_of(result, case, checks)
    is_no_evidence = result.attrs.get("preview") or any(doubt.get("load_cases") for doubt in doubts)
    return Verdict(
        tuple(checks),
        tuple(text_of(doubt, units) for doubt in doubts),
        _can_pass=not is_no_evidence,
        _display_units=units.system,
    )


def doubts_of(result: Variables, case: Mapping[str, Any], checks: Sequence[Check]) -> list[dict[str, Any]]:
    """The reasons why a run may not confirm its `checks`, each in the form of a warning."""
    doubts = [each for each in warnings_of(result) if is_doubt(each)]
    for check in checks:
        if check.is_within_band:
            text = describe_narrow_margin(check)
            doubts.append(warning("narrow_margin", check.element, text, check.time, limit=check.limit))
    findings = verification_of(result)
    if findings and findings["verdict_could_change"] is not False:
        doubts.append(warning("verification", "case", "The check on a finer grid did not confirm the verdict."))
    is_uncounted = checks_fatigue(case) and "station_point" not in result.variables
    if is_uncounted and load_case_of(result, case).get("class") != "reference":
        text = message("No cycles were counted for fatigue.") + advice("Is any pipe that it names in service?")
        doubts.append(warning("fatigue", "case", text))
    return doubts


def checks_of(result: Variables, case: Mapping[str, Any]) -> list[Check]:
    """Each limit of the case, as `case_data_of` gives it, at the place where its margin is least."""
    limits = case.get("limits") or {}
    checks = [check for limit in PRESSURE_LIMITS for check in _pressure_checks(result, limit, case)]
    checks += [check for bound in bounds_of(result, case) for check in _least_margins(result, *bound)]
    checks += _separation_checks(result, case)
    checks = [_in_project_chainage(check, case) for check in checks]
    water = list(_water_checks(result, limits.get("water_reserve")))
    if limits.get("allow_draining") and water:
        water = [check for check in water if not may_drain(case_of(result), check.element)]
    checks += water
    return checks + list(_spill_checks(result, case) if limits.get("allow_spill") is False else ())


def may_drain(case: Case, name: str) -> bool:
    """Whether `allow_draining` lets a store run empty. It does if air then gets in. No device is a reservoir's tank."""
    is_permitted = bool(case.limits and case.limits.allow_draining)
    return is_permitted and (name not in case.devices or case.devices[name].air_way() is not None)


def _in_project_chainage(check: Check, case: Mapping[str, Any]) -> Check:
    link = case.get("links", {}).get(check.element, {})
    return replace(check, chainage=float(chainage_in(link, check.chainage))) if link.get("chainage") else check


def allowed_along(result: Variables, limit: str, case: Mapping[str, Any] | None = None) -> np.ndarray:
    """One of `PRESSURE_LIMITS` at each point of the result, in Pa, or NaN where none is set.

    A pipe's own limit overrides the case's. `case` saves reading `case_data_of(result)` again.
    """
    allowed = _allowed(result, limit, case or case_data_of(result))
    return np.full(_values(result, "point_pipe").size, np.nan if allowed is None else allowed)


def _allowed(result: Variables, limit: str, case: Mapping[str, Any]) -> np.ndarray | float | None:
    """`allowed_along`, or just the case's own limit if no pipe overrides it."""
    general, links = (case.get("limits") or {}).get(limit), case.get("links", {})
    own = {name: link["limits"].get(limit) for name, link in links.items() if link.get("limits")}
    own = {name: value for name, value in own.items() if value is not None}
    return along_pipes(result, own, general) if own else general


def _pressure_checks(result: Variables, limit: str, case: Mapping[str, Any]) -> Iterator[Check]:
    allowed = _allowed(result, limit, case)
    if allowed is not None:
        yield from _least_margins(result, limit, allowed, *_checked_pressures(result, limit))


def _points_allowed(allowed_at: np.ndarray | float, count: int) -> list[tuple[float, np.ndarray]]:
    """Each value that is allowed, from the least, with the points where it holds."""
    if not isinstance(allowed_at, np.ndarray):
        return [(float(allowed_at), np.arange(count))] if count else []
    distinct = np.unique(allowed_at[np.isfinite(allowed_at)]).tolist()
    return [(allowed, np.flatnonzero(allowed_at == allowed)) for allowed in distinct]


def _least_margins(
    result: Variables, limit: str, allowed_at: np.ndarray | float, values: np.ndarray, times: np.ndarray
) -> Iterator[Check]:
    """A check for each value that is allowed."""
    pipes = _values(result, "point_pipe")
    margins = values - allowed_at if limit == "min_pressure" else allowed_at - values
    margins[np.abs(margins) < PRESSURE_ROUNDING] = 0.0

    for allowed, points in _points_allowed(allowed_at, len(pipes)):
        point = points[first_least(margins[points], times[points])]
        margin = float(margins[point])
        yield Check(
            limit=limit,
            allowed=allowed,
            value=float(values[point]),
            margin=margin,
            relative_margin=margin / max(abs(allowed), float(result.attrs["atmospheric_pressure"])),
            element=str(pipes[point]),
            chainage=float(_values(result, "chainage")[point]),
            time=float(times[point]),
            passed=margin >= 0.0,
        )


def _separation_checks(result: Variables, case: Mapping[str, Any]) -> Iterator[Check]:
    """The checks that the column does not separate, wherever that is forbidden.

    A `min_pressure` below vapour pressure forbids it too, since such a limit could otherwise never be broken.
    """
    vapour = float(result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"])
    near = NEAR_VAPOUR * float(result.attrs["density"] * result.attrs["gravity"])
    if case["settings"]["cavitation"] not in ("auto", "gas"):
        near = PRESSURE_ROUNDING
    is_forbidden = (case.get("limits") or {}).get("allow_separation") is False
    least = -np.inf if is_forbidden else _allowed(result, "min_pressure", case)
    if least is None:
        return
    (points,) = np.full(_values(result, "point_pipe").size, least < vapour + near).nonzero()
    if not len(points):
        return
    values, times = _checked_pressures(result, "min_pressure")
    point = points[first_least(values[points], times[points])]
    margin = float(values[point]) - vapour
    passed = margin > near
    if is_forbidden or not passed:
        pipe = str(_values(result, "point_pipe")[point])
        yield Check(
            limit="separation",
            allowed=vapour,
            value=float(values[point]),
            margin=margin if passed else min(margin, 0.0),
            relative_margin=margin / float(result.attrs["atmospheric_pressure"]) if passed else -1.0,
            element=pipe,
            chainage=float(_values(result, "chainage")[point]),
            time=float(times[point]),
            passed=passed,
            _separation=None if passed else _separation_in(pipe, case, largest_cavity(result)),
        )


def _separation_in(pipe: str, case: Mapping[str, Any], cavity: tuple[float, str] | None) -> Separation:
    """Which limit of the case forbids the column to separate in a pipe whose check of that has failed."""
    limits = case.get("limits") or {}
    if limits.get("allow_separation") is False:
        return Separation(min_pressure=None, is_pipes_own=False, cavity=cavity)
    own = (case["links"].get(pipe, {}).get("limits") or {}).get("min_pressure")
    least = limits.get("min_pressure") if own is None else own
    return Separation(min_pressure=least, is_pipes_own=own is not None, cavity=cavity)


def separated_points(result: Variables) -> np.ndarray:
    """Whether the column separates at each point or, with cavities off, would. Free gas alone is no cavity."""
    kinds = {warning["kind"] for warning in warnings_of(result)}
    over_vapour = (
        _values(result, "pressure_min") + result.attrs["atmospheric_pressure"] - result.attrs["vapour_pressure"]
    )
    if "cavity" in kinds:
        near = NEAR_VAPOUR * result.attrs["density"] * result.attrs["gravity"]
        return np.asarray((_values(result, "cavity_volume_max") > 0.0) & (over_vapour < near))
    return np.asarray((over_vapour < 0.0) & ("below_vapour" in kinds))


def largest_cavity(result: Variables) -> tuple[float, str] | None:
    """Its volume in m3 and its pipe, or None if there is none."""
    if "cavity_volume_max" not in result.variables:
        return None
    volumes = _values(result, "cavity_volume_max") * separated_points(result)
    if not volumes.any():
        return None
    return float(volumes.max()), str(_values(result, "point_pipe")[volumes.argmax()])


def _spill_checks(result: Variables, case: Mapping[str, Any]) -> Iterator[Check]:
    """The freeboard of each tank with a `top`, as a fraction of what it started with."""
    spilled = {each["element"]: each["time"] for each in reversed(warnings_of(result)) if each["kind"] == "overflow"}
    for index, name in enumerate(_values(result, "device").tolist()):
        top = case["devices"][name].get("top")
        if top is None:
            continue
        if name in spilled:
            yield Check("spill", top, top, 0.0, -1.0, name, None, spilled[name], passed=False)
            continue
        highest, time = (float(_values(result, f"level_extremes{end}")[1, index]) for end in ("", "_time"))
        fraction = (top - highest) / max(top - float(_values(result, "level")[0, index]), _TIE)
        yield Check("spill", top, highest, top - highest, fraction, name, None, time, passed=highest <= top)


def first_least(values: np.ndarray, times: np.ndarray) -> int:
    """The index of the least value. If several are equal to rounding, as at vapour pressure, the earliest in time."""
    least, greatest = float(values[values.argmin()]), float(values[values.argmax()])
    (tied,) = (values <= least + _TIE * (1.0 + max(-least, greatest))).nonzero()
    return int(tied[times[tied].argmin()])


def _checked_pressures(result: Variables, limit: str) -> tuple[np.ndarray, np.ndarray]:
    """What a limit bounds at each point, and when it occurred. A range is complete at the later of its two ends."""
    if limit == "max_pressure":
        return _values(result, "pressure_max"), _values(result, "head_max_time")
    if limit == "min_pressure":
        return _values(result, "pressure_min"), _values(result, "head_min_time")
    highest, highest_time = _checked_pressures(result, "max_pressure")
    lowest, lowest_time = _checked_pressures(result, "min_pressure")
    return highest - lowest, np.maximum(highest_time, lowest_time)


def _water_checks(result: Variables, reserve: float | None) -> Iterator[Check]:
    warnings = reversed(warnings_of(result))
    drained = {warning["element"]: warning["time"] for warning in warnings if warning["kind"] == "drained"}
    references = reference_volumes(result) if reserve else {}
    for device in dict.fromkeys([*references, *drained]):
        allowed = (reserve or 0.0) * references.get(device, 0.0)
        if device in drained:
            yield Check("drained", allowed, 0.0, 0.0 - allowed, -1.0, device, None, drained[device], passed=False)
            continue
        index = _values(result, "device").tolist().index(device)
        least = float(_values(result, "water_volume_extremes")[0, index])
        time = float(_values(result, "water_volume_extremes_time")[0, index])
        margin = least - allowed
        fraction = margin / references[device]
        yield Check("water_reserve", allowed, least, margin, fraction, device, None, time, passed=margin >= 0.0)


def reference_volumes(result: Variables) -> dict[str, float]:
    """For each device that stores water, the volume (m3) of which `water_reserve` is a fraction.

    That is the whole volume of a vessel, gas and water, and the water that a tank starts with.
    """
    if "water_volume" not in result.variables:
        return {}
    water, gas = _values(result, "water_volume")[0], _values(result, "gas_volume")[0]
    volumes = water + np.where(np.isnan(gas), 0.0, gas)
    names = _values(result, "device").tolist()
    return {name: volume for name, volume in zip(names, volumes.tolist(), strict=True) if volume > 0}


def _values(result: Variables, name: str) -> np.ndarray:
    """`result[name].values` without building a DataArray, which would be most of the cost of a check in a sweep."""
    return result.variables[name].values
