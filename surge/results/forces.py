"""The forces on a result's supports: their extremes, and their histories as text for pipe-stress programs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from surge.case.route.supports import Located, supports_of
from surge.results.files import atomic_write, distinct_file_names
from surge.results.record import Variables, case_of
from surge.values.display import DisplayUnits


def forces_of(result: Variables) -> dict[str, dict[str, Any]]:
    """For each support in service: `type`, `pipe`, `chainage`, a bend's `angle` (rad), a leg's `end_chainage` and
    any other `end_pipe`; and in N, the `steady` force, `min` and `max` with their times, and the `largest` in size."""
    if "force" not in result.variables:
        return {}
    case = case_of(result)
    located, names = supports_of(case), result.variables["support"].values.tolist()
    steady = result.variables["force"].values[0].tolist()
    extremes, times = (result.variables[f"force_extremes{end}"].values.T.tolist() for end in ("", "_time"))
    forces = {}
    for name, first, (low, high), (low_time, high_time) in zip(names, steady, extremes, times, strict=True):
        if math.isfinite(high):
            forces[name] = _place_of(located[name], case.links) | {"steady": first, "largest": max(high, -low)}
            forces[name] |= {"min": low, "min_time": low_time, "max": high, "max_time": high_time}
    return forces


def _place_of(support: Located, links: Mapping[str, Any]) -> dict[str, Any]:
    chainage = float(links[support.pipe].chainage_at(support.start))
    place: dict[str, Any] = {"pipe": support.pipe, "chainage": chainage, "type": support.type}
    if support.angle is not None:
        place["angle"] = support.angle
    if support.parts:
        last = support.parts[-1]
        place["end_chainage"] = float(links[last.pipe].chainage_at(last.end if last.sign > 0.0 else last.start))
        if last.pipe != support.pipe:
            place["end_pipe"] = last.pipe
    return place


def governing_forces(results: Mapping[str, Variables]) -> dict[str, dict[str, Any]]:
    """`forces_of` each support in the load case in which its force is largest, which is named by `scenario`."""
    governing: dict[str, dict[str, Any]] = {}
    for scenario, result in results.items():
        for name, force in forces_of(result).items():
            if name not in governing or force["largest"] > governing[name]["largest"]:
                governing[name] = force | {"scenario": scenario}
    return governing


def force_history(result: Variables, support: int) -> tuple[np.ndarray, np.ndarray]:
    """Times and forces. Where the history is thinned, the two extremes are put back in it."""
    variables = result.variables
    times = np.r_[variables["force_extremes_time"].values[:, support], variables["time"].values]
    forces = np.r_[variables["force_extremes"].values[:, support], variables["force"].values[:, support]]
    times, first = np.unique(np.round(times, 8), return_index=True)
    return times, forces[first]


def write_force_histories(results: Mapping[str, Variables], folder: Path, units: DisplayUnits) -> list[Path]:
    """A file for each load case and support, with time in s and force in N or lbf, and no heading."""
    unit, size = ("lbf", 1.0 / units.convert(1.0, "force")) if units.system == "US" else ("N", 1.0)
    histories = {}
    for scenario, result in results.items():
        if "force" not in result.variables:
            continue
        steady_forces = result.variables["force"].values[0]
        for index, name in enumerate(result.variables["support"].values.tolist()):
            if math.isfinite(steady_forces[index]):
                histories[f"{scenario}_{name}_{unit}"] = (result, index)
    written = []
    for label, stem in distinct_file_names(histories).items():
        times, forces = force_history(*histories[label])
        rows = zip(times.tolist(), (np.round(forces / size, 3) + 0.0).tolist(), strict=True)
        written.append(atomic_write(folder / f"{stem}.txt", "".join(f"{time:.8f} {x:.3f}\n" for time, x in rows)))
    return written
