"""What the page draws of a run along a line: envelopes, the duty point, a history and the moving wave."""

from typing import Any

import numpy as np

from surge.case import Case
from surge.report.figures.thinning import keep_peaks
from surge.results.limits import allowed_along
from surge.results.record import case_data_of, warnings_of
from surge.results.strength import bounds_of
from surge.values.display import DisplayUnits
from surge.values.messages import without_advice, worded
from surge.values.warnings import message_of
from surge.workbench.lines import DrawnLine

Result = Any
"""A Dataset, or the plain arrays of a preview."""


def _values(result: Result, name: str) -> np.ndarray:
    return np.asarray(result.variables[name].values)


def _points_on(result: Result, line: DrawnLine) -> tuple[np.ndarray, np.ndarray]:
    """The grid points along a line, in order, and the place of each."""
    pipes, distances = _values(result, "point_pipe"), _values(result, "chainage")
    points, places = [], []
    for pipe in line.pipes:
        own = np.flatnonzero(pipes == pipe.name)
        points.append(own[::-1] if pipe.backwards else own)
        places.append(line.place_of(pipe, distances[points[-1]]))
    return np.concatenate(points), np.concatenate(places)


def envelope_of(result: Result, line: DrawnLine, units: DisplayUnits) -> dict[str, Any]:
    """Heads and pressures along a line, with the strictest limit on each side and the vapour pressure."""
    points, places = _points_on(result, line)
    case, level = case_data_of(result), _values(result, "elevation")
    weight = result.attrs["density"] * result.attrs["gravity"]
    pressures = {
        "max": _values(result, "pressure_max"),
        "min": _values(result, "pressure_min"),
        "steady": (_values(result, "head_steady") - level) * weight,
        "upper": allowed_along(result, "max_pressure", case),
        "lower": allowed_along(result, "min_pressure", case),
        "vapour": np.full(level.shape, result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"]),
    }
    for bound in bounds_of(result, case):
        if bound.limit == "surge_pressure":
            pressures["upper"] = np.fmin(pressures["upper"], bound.allowed)
    return {
        "x": units.convert(places, "length"),
        "pressure": {key: units.convert(values[points], "pressure") for key, values in pressures.items()},
        "head": {key: units.convert((level + values / weight)[points], "head") for key, values in pressures.items()},
    }


def cautions_of(result: Result, units: DisplayUnits) -> dict[str, Any]:
    """Why a preview may be far from the truth, and what else its run has to say."""
    texts = [
        without_advice(worded(message_of(warning), units))
        for warning in warnings_of(result)
        if not warning["kind"].startswith("preview") and warning["kind"] != "input"
    ]
    return {"separates": bool(result.attrs["separates"]), "slams": bool(result.attrs["slams"]), "warnings": texts[:30]}


def duty_of(result: Result, case: Case, units: DisplayUnits) -> dict[str, Any]:
    """The steady flow and head of each pump with its curve, and the steady flow of each pipe."""
    pumps = []
    for index, name in enumerate(_values(result, "pump") if "pump_curve_flow" in result.variables else ()):
        flow, head = _values(result, "pump_flow")[0, index], _values(result, "pump_head")[0, index]
        pump = {"name": str(name), "flow": units.convert(flow, "flow"), "head": units.convert(head, "head")}
        pump["running"] = case.links[str(name)].in_service
        pump["curve_flow"] = units.convert(_values(result, "pump_curve_flow")[index], "flow")
        pump["curve_head"] = units.convert(_values(result, "pump_curve_head")[index], "head")
        pumps.append(pump)
    flows = units.convert(_values(result, "flow_steady"), "flow")
    return {"pumps": pumps, "flows": dict(zip(map(str, _values(result, "pipe")), flows.tolist(), strict=True))}


def history_of(result: Result, node: str, units: DisplayUnits) -> dict[str, Any] | None:
    """The pressure at a node or a probe, thinned so that every peak stays. None if it was not recorded."""
    columns = np.flatnonzero(_values(result, "node") == node)
    if not columns.size:
        return None
    times, pressures = _values(result, "time"), _values(result, "pressure")[:, columns[0]]
    rows = keep_peaks(pressures)
    return {"time": times[rows], "pressure": units.convert(pressures[rows], "pressure")}


def wave_of(result: Result, line: DrawnLine, units: DisplayUnits) -> dict[str, Any]:
    """The head along a line at each of the run's frames."""
    points, places = _points_on(result, line)
    if "head_frames" not in result.variables:
        return {"x": [], "time": [], "head": []}
    stride = 1 + len(points) // 600
    heads = _values(result, "head_frames")[:, points[::stride]].astype(float)
    return {
        "x": units.convert(places[::stride], "length"),
        "time": _values(result, "frame_time"),
        "head": units.convert(heads, "head"),
    }
