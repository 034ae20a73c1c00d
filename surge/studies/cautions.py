"""Ways for a verdict to mislead: the run had no surge, it ended too soon, or it broke a limit before any event."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from surge.results import check_limits, warnings_of
from surge.results.summary import LEAST_HEAD_CHANGE, extremes_of
from surge.results.wording import LIMIT_NAMES

if TYPE_CHECKING:
    import xarray as xr

INCONCLUSIVE = ("no_surge", "duration")
"""The kinds of warning after which a pass proves nothing."""

_LEAST_WATER_SHARE = 1e-3  # Less is drift and rounding.


def with_cautions(result: xr.Dataset) -> xr.Dataset:
    """The result with any `no_surge`, `duration` and `steady_limit` warnings added."""
    extremes = extremes_of(result)
    end = float(result["time"].values[-1])
    added: list[dict[str, Any]] = []
    if extremes and max(extremes["rise"]["value"], extremes["fall"]["value"]) < LEAST_HEAD_CHANGE:
        message = (
            "No head moved by as much as a millimetre. Is there an event within settings.duration, "
            "and does the pump or valve that it acts on carry any flow?"
        )
        added.append({"kind": "no_surge", "element": "case", "time": None, "message": message})
    # A grid of characteristics may repeat each value on two steps, so the step before the last counts too.
    for element, what in _still_growing(result, extremes, late=end - 1.5 * result.attrs["time_step"]):
        message = f"{element}: {what} when the run ended, so worse may follow. Lengthen settings.duration."
        added.append({"kind": "duration", "element": element, "time": end, "message": message})
    for pipe, limit in _broken_when_steady(result):
        message = f"{pipe}: the steady state already breaks the limit on {limit}, which no surge protection can mend."
        added.append({"kind": "steady_limit", "element": pipe, "time": 0.0, "message": message})
    return result.assign_attrs(warnings=json.dumps(warnings_of(result) + added)) if added else result


def _broken_when_steady(result: xr.Dataset) -> Iterator[tuple[str, str]]:
    weight = result.attrs["density"] * result.attrs["gravity"]
    steady = "point", (result["head_steady"].values - result["elevation"].values) * weight
    for check in check_limits(result.assign(pressure_max=steady, pressure_min=steady)).checks:
        if not check.passed and check.limit in ("max_pressure", "min_pressure"):
            yield check.element, LIMIT_NAMES[check.limit]


def _still_growing(result: xr.Dataset, extremes: dict[str, dict[str, Any]], late: float) -> Iterator[tuple[str, str]]:
    for name, movement in (("rise", "rising"), ("fall", "falling")):
        if extremes and extremes[name]["value"] > LEAST_HEAD_CHANGE and extremes[name]["time"] > late:
            yield extremes[name]["pipe"], f"the head was still {movement}"
    if "water_volume" in result:
        least, times = result["water_volume_extremes"].values[0], result["water_volume_extremes_time"].values[0]
        emptying = (times > late) & (least < (1 - _LEAST_WATER_SHARE) * result["water_volume"].values[0])
        for device in result["device"].values[emptying].tolist():
            yield device, "it was still emptying"
