"""The figures that describe one run, as plain data in SI."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.constants import LEAST_HEAD_CHANGE
from surge.results.forces import forces_of
from surge.results.limits import first_least, verdict_of
from surge.results.rams import ram_duties
from surge.results.record import (
    Variables,
    band_of,
    case_data_of,
    load_case_of,
    project_chainage,
    verification_of,
    warnings_of,
)
from surge.results.verdict import Verdict

if TYPE_CHECKING:
    import xarray as xr


def summarise(result: xr.Dataset, verdict: Verdict | None = None) -> dict[str, Any]:
    """Everything that `summary.json` holds for one run. All values are SI, and pressures are gauge.

    - `extremes`: see `extremes_of`.
    - `band`: see `band_of`.
    - `joukowsky`: `head` and `pressure` of a sudden stop, with the `pipe`, `velocity` and `wave_speed` behind them.
      They are those of the pipe where the head is largest, and `longest` has those of the longest pipe.
    - `pumps`, `devices`: name -> history -> `steady`, `min`, `min_time`, `max`, `max_time` and `final`.
    - `forces`: see `forces_of`.
    - `rams`: see `ram_duties`.
    - `events`: each with `time`, `element` and `kind`, and any figures of its own, such as those of a slam.
    - `title`, `load_case`, `grid`, `warnings`, `verdict` and `verification`.

    Pass the result's `verdict` if it is already known.
    """
    if verdict is None:
        verdict = verdict_of(result)
    band = band_of(result)
    if band:
        band.pop("checks", None)
    return {
        "title": str(result.attrs.get("title", "")),
        "load_case": load_case_of(result) or None,
        "verdict": verdict.to_dict(),
        "extremes": extremes_of(result),
        "band": band,
        "joukowsky": _joukowsky(result),
        "pumps": _duty(result, "pump"),
        "devices": _duty(result, "device"),
        "forces": forces_of(result),
        "rams": ram_duties(result),
        "events": _events(result),
        "warnings": warnings_of(result),
        "grid": {
            "duration": float(result.attrs["duration"]),
            "time_step": float(result.attrs["time_step"]),
            "output_step": float(result.attrs["output_step"]),
            "points": result.sizes.get("point", 0),
        },
        "verification": verification_of(result),
    }


def extremes_of(result: xr.Dataset) -> dict[str, dict[str, Any]]:
    """The extremes over all pipes, each with `value`, `pipe`, `chainage` and `time`. Empty if there are no pipes.

    They are `max_pressure`, `min_pressure`, `max_head`, `min_head`, the largest `rise` and `fall` of head from the
    steady state (both positive) and, if one formed, the largest `cavity` (m3, with no time).
    """
    if not result.sizes.get("point"):
        return {}
    variables = result.variables
    steady, highest, lowest = (variables[name].values for name in ("head_steady", "head_max", "head_min"))
    chainages = project_chainage(result)

    def located(values: np.ndarray, sign: int, times: str | None) -> dict[str, Any]:
        point = first_least(-sign * values, variables[times].values) if times else int(np.argmax(sign * values))
        return {
            "value": float(values[point]),
            "pipe": str(variables["point_pipe"].values[point]),
            "chainage": float(chainages[point]),
            "time": float(variables[times].values[point]) if times else None,
        }

    extremes = {
        "max_pressure": located(variables["pressure_max"].values, 1, "head_max_time"),
        "min_pressure": located(variables["pressure_min"].values, -1, "head_min_time"),
        "max_head": located(highest, 1, "head_max_time"),
        "min_head": located(lowest, -1, "head_min_time"),
        "rise": located(highest - steady, 1, "head_max_time"),
        "fall": located(steady - lowest, 1, "head_min_time"),
    }
    if has_cavities(result):
        extremes["cavity"] = located(variables["cavity_volume_max"].values, 1, None)
    return extremes


def admits_air(result: Variables) -> bool:
    """Whether a device let air into the pipes."""
    admitted = result.variables.get("air_admitted_extremes")
    return admitted is not None and bool((admitted.values[1] > 0.0).any())


def has_cavities(result: Variables) -> bool:
    """Whether the column separated. The gas model always holds some gas, so its volume alone does not tell."""
    return any(warning["kind"] in ("cavity", "large_cavity") for warning in warnings_of(result))


def _joukowsky(result: xr.Dataset) -> dict[str, Any] | None:
    """ΔH = a V / g in the pipe where that is largest, or None if no pipe has a steady flow.

    That is often a short steel pipe in a station, so `longest` has the same figures for the longest pipe with a flow.
    """
    if not result.sizes.get("pipe"):
        return None
    links = case_data_of(result)["links"]
    columns = (result[name].values.tolist() for name in ("pipe", "flow_steady", "wave_speed"))
    flowing = []
    for pipe, flow, wave_speed in zip(*columns, strict=True):
        velocity = abs(flow) / (math.pi / 4 * links[pipe]["diameter"] ** 2)
        head = wave_speed * velocity / float(result.attrs["gravity"])
        if head >= LEAST_HEAD_CHANGE:
            pressure = float(result.attrs["density"]) * wave_speed * velocity
            flowing.append(
                {"head": head, "pressure": pressure, "pipe": pipe, "velocity": velocity, "wave_speed": wave_speed}
            )
    if not flowing:
        return None
    largest = max(flowing, key=lambda figures: figures["head"])
    return largest | {"longest": max(flowing, key=lambda figures: links[figures["pipe"]]["length"])}


def _duty(result: xr.Dataset, axis: str) -> dict[str, dict[str, dict[str, float]]]:
    if not result.sizes.get(axis):
        return {}
    variables = result.variables
    duty: dict[str, dict[str, dict[str, float]]] = {str(name): {} for name in variables[axis].values}
    for quantity, history in variables.items():
        if history.dims != ("time", axis):
            continue
        lowest, highest = variables[f"{quantity}_extremes"].values
        lowest_time, highest_time = variables[f"{quantity}_extremes_time"].values
        for index, element in enumerate(duty.values()):
            if np.isfinite(history.values[0, index]):
                element[str(quantity)] = {
                    "steady": float(history.values[0, index]),
                    "min": float(lowest[index]),
                    "min_time": float(lowest_time[index]),
                    "max": float(highest[index]),
                    "max_time": float(highest_time[index]),
                    "final": float(history.values[-1, index]),
                }
    return duty


def _events(result: xr.Dataset) -> list[dict[str, Any]]:
    if "event_time" not in result:
        return []
    events: list[dict[str, Any]] = [{} for _ in range(result["event_time"].size)]
    for name in map(str, result):
        if not name.startswith("event_"):
            continue
        key = name.removeprefix("event_")
        for event, value in zip(events, result[name].values.tolist(), strict=True):
            if isinstance(value, str) or math.isfinite(value):  # NaN is a figure that this kind of event lacks.
                event[key] = value
    return events
