"""Two ways for a run to pass its limits and prove nothing: it had no surge, or it ended too soon."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from surge.results import warnings_of
from surge.results.summary import extremes_of

if TYPE_CHECKING:
    import xarray as xr

# Smaller changes than these are drift and rounding, not a surge.
_LEAST_HEAD = 1e-3
_LEAST_WATER_SHARE = 1e-3


def with_cautions(result: xr.Dataset) -> xr.Dataset:
    """The result with a `no_surge` warning if nothing moved, and a `duration` one for each extreme still growing."""
    extremes = extremes_of(result)
    end = float(result["time"].values[-1])
    added: list[dict[str, Any]] = []
    if extremes and max(extremes["rise"]["value"], extremes["fall"]["value"]) < _LEAST_HEAD:
        message = (
            "No head moved by as much as a millimetre. Is there an event within settings.duration, "
            "and does the pump or valve that it acts on carry any flow?"
        )
        added.append({"kind": "no_surge", "element": "case", "time": None, "message": message})
    # A grid of characteristics may repeat each value on two steps, so the step before the last counts too.
    for element, what in _still_growing(result, extremes, late=end - 1.5 * result.attrs["time_step"]):
        message = f"{element}: {what} when the run ended, so worse may follow. Lengthen settings.duration."
        added.append({"kind": "duration", "element": element, "time": end, "message": message})
    return result.assign_attrs(warnings=json.dumps(warnings_of(result) + added)) if added else result


def _still_growing(result: xr.Dataset, extremes: dict[str, dict[str, Any]], late: float) -> Iterator[tuple[str, str]]:
    for name, movement in (("rise", "rising"), ("fall", "falling")):
        if extremes and extremes[name]["value"] > _LEAST_HEAD and extremes[name]["time"] > late:
            yield extremes[name]["pipe"], f"the head was still {movement}"
    if "water_volume" in result:
        least, times = result["water_volume_extremes"].values[0], result["water_volume_extremes_time"].values[0]
        emptying = (times > late) & (least < (1 - _LEAST_WATER_SHARE) * result["water_volume"].values[0])
        for device in result["device"].values[emptying].tolist():
            yield device, "it was still emptying"
