"""The check of a result against the limits of its case."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.results.record import case_data_of, warnings_of

if TYPE_CHECKING:
    import xarray as xr

PRESSURE_LIMITS = ("max_pressure", "min_pressure", "max_pressure_range")

# Pa. An outlet that sits at exactly 0 Pa must not break `min_pressure: 0` through rounding.
PRESSURE_ROUNDING = 1e-3
_TIE = 1e-12


@dataclass(frozen=True)
class Check:
    """One limit, at the place and time where its margin is least.

    `limit` is max_pressure, min_pressure or max_pressure_range (Pa, gauge; `element` is a pipe), or water_reserve or
    drained (m3 of water; `element` is a device, and `chainage` is None). `margin` is the distance from `value` to
    `allowed`, negative when the limit is broken. `relative_margin` ranks unlike limits: it is the margin over the size
    of the limit (one atmosphere at least), or over the volume that the reserve refers to. A drained device has no
    water left to measure a shortfall by, so it fails with a relative margin of -1, whatever its margin.
    """

    limit: str
    allowed: float
    value: float
    margin: float
    relative_margin: float
    element: str
    chainage: float | None
    time: float | None
    passed: bool


@dataclass(frozen=True)
class Verdict:
    """The outcome of `check_limits`. It is true when every check passed, or there was nothing to check."""

    checks: tuple[Check, ...]

    @property
    def passed(self) -> bool:
        """Whether every limit is met and nothing drained."""
        return all(check.passed for check in self.checks)

    @property
    def worst(self) -> Check | None:
        """The check with the least relative margin, or None if the case sets no limits and nothing drained."""
        return min(self.checks, key=lambda check: (check.passed, check.relative_margin), default=None)

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """The verdict as plain data: `passed`, `worst` and `checks`."""
        worst = self.worst
        return {
            "passed": self.passed,
            "worst": asdict(worst) if worst else None,
            "checks": [asdict(check) for check in self.checks],
        }


def check_limits(result: xr.Dataset) -> Verdict:
    """Check a result against the limits of the case that it holds.

    Pressures are checked at every grid point over every step. Pipes that share a value of a limit share one check.
    A vessel or tank that drains fails, with or without limits.
    """
    case = case_data_of(result)
    limits = case.get("limits") or {}
    own_limits = {name: link["limits"] for name, link in case.get("links", {}).items() if link.get("limits")}
    checks = [
        check for limit in PRESSURE_LIMITS for check in _pressure_checks(result, limit, limits.get(limit), own_limits)
    ]
    return Verdict((*checks, *_water_checks(result, limits.get("water_reserve"))))


def _pressure_checks(
    result: xr.Dataset, limit: str, general: float | None, own_limits: Mapping[str, Mapping[str, float | None]]
) -> Iterator[Check]:
    own = {pipe: limits[limit] for pipe, limits in own_limits.items() if limits.get(limit) is not None}
    if general is None and not own:
        return
    pipes = _values(result, "point_pipe")
    allowed_at = np.full(pipes.size, np.nan if general is None else general)
    if own:
        allowed_at = np.array([own.get(pipe, general) for pipe in pipes.tolist()], dtype=float)
    values, times = _checked_pressures(result, limit)
    margins = values - allowed_at if limit == "min_pressure" else allowed_at - values
    margins[np.abs(margins) < PRESSURE_ROUNDING] = 0.0

    for allowed in np.unique(allowed_at[np.isfinite(allowed_at)]).tolist():
        points = np.flatnonzero(allowed_at == allowed)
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


def first_least(values: np.ndarray, times: np.ndarray) -> int:
    """Where the least value is. Where many share it but for rounding, as at vapour pressure, where it came first."""
    tied = np.flatnonzero(values <= values.min() + _TIE * (1.0 + np.abs(values).max()))
    return int(tied[np.argmin(times[tied])])


def _checked_pressures(result: xr.Dataset, limit: str) -> tuple[np.ndarray, np.ndarray]:
    """What a limit bounds at each point, and when it occurred. A range is complete at the later of its two ends."""
    highest, highest_time = _values(result, "pressure_max"), _values(result, "head_max_time")
    lowest, lowest_time = _values(result, "pressure_min"), _values(result, "head_min_time")
    if limit == "max_pressure":
        return highest, highest_time
    if limit == "min_pressure":
        return lowest, lowest_time
    return highest - lowest, np.maximum(highest_time, lowest_time)


def _water_checks(result: xr.Dataset, reserve: float | None) -> Iterator[Check]:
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
        share = margin / references[device]
        yield Check("water_reserve", allowed, least, margin, share, device, None, time, passed=margin >= 0.0)


def reference_volumes(result: xr.Dataset) -> dict[str, float]:
    """For each device that stores water, the volume (m3) of which `water_reserve` is a share.

    That is the whole volume of a vessel, gas and water, and the water that a tank starts with.
    """
    if "water_volume" not in result:
        return {}
    volumes = _values(result, "water_volume")[0] + np.nan_to_num(_values(result, "gas_volume")[0])
    names = _values(result, "device").tolist()
    return {name: volume for name, volume in zip(names, volumes.tolist(), strict=True) if volume > 0}


def _values(result: xr.Dataset, name: str) -> np.ndarray:
    """`result[name].values` without building a DataArray, which would be most of the cost of a check in a sweep."""
    return result.variables[name].values
