"""The system curve that each pump works against, traced by steady states at other speeds."""

from __future__ import annotations

from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.errors import SurgeError

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case

_POINTS = 12
_SLOWEST, _FASTEST = 0.3, 1.2

# Each curve costs a dozen steady states of the whole network: pumps times links is kept below this.
_MOST_WORK = 4000
_MOST_PUMPS = 12


def with_system_curves(result: xr.Dataset, case: Case) -> xr.Dataset:
    """The result with `system_curve_flow` and `system_curve_head` (pump, system_point), padded with NaN.

    Only the pump's own speed is varied, so its curve is what it sees with every other pump as it was, and the duty
    point lies on it. In a large network the pumps that trip or change speed come first, and the rest get no curve.
    """
    pumps = result["pump"].values.tolist() if "pump" in result.coords else []
    links: dict[str, Any] = dict(case.links)
    candidates = [name for name in pumps if links[name].type == "pump" and not links[name].closed]
    candidates.sort(key=lambda name: links[name].trip is None and links[name].speed.is_constant)
    curves = np.full((len(pumps), _POINTS, 2), np.nan)
    for name in candidates[: min(_MOST_WORK // len(links), _MOST_PUMPS)]:
        points = _trace(case, name, links[name])
        if len(points) > 1:
            curves[pumps.index(name), : len(points)] = points
    if np.isnan(curves).all():
        return result
    axes = ("pump", "system_point")
    return result.assign(
        system_curve_flow=(axes, curves[..., 0], {"units": "m3 s-1", "long_name": "flow along the system curve"}),
        system_curve_head=(axes, curves[..., 1], {"units": "m", "long_name": "head that the system asks of the pump"}),
    )


def _trace(case: Case, name: str, pump: Any) -> list[tuple[float, float]]:
    """(flow, head) in rising flow. Each new speed halves the widest gap in flow that is left."""
    steady_speed = pump.speed.initial or 1.0
    speeds = [share * steady_speed for share in (_SLOWEST, 1.0, _FASTEST)]
    found: dict[float, tuple[float, float]] = {}
    for _ in range(_POINTS):
        speed = speeds.pop() if speeds else _speed_in_widest_gap(found)
        if speed is not None and (point := _duty_point(case, name, pump, speed)):
            found[speed] = point
    return sorted({flow: head for flow, head in found.values() if flow >= 0.0}.items())


def _speed_in_widest_gap(found: dict[float, tuple[float, float]]) -> float | None:
    gaps = {
        (slower + faster) / 2: max(found[faster][0], 0.0) - max(found[slower][0], 0.0)
        for slower, faster in pairwise(sorted(found))
    }
    return max(gaps, key=gaps.__getitem__, default=None)


def _duty_point(case: Case, name: str, pump: Any, speed: float) -> tuple[float, float] | None:
    from surge.solver import plan

    # The curve is a property of the pipework: it goes on where a summit or the suction side would boil.
    # With a check valve, a slow pump gives the point at no flow.
    changes = {"links": {name: {"speed": speed, "trip": None, "check_valve": True}}, "settings": {"cavitation": "none"}}
    try:
        steady = plan(case.with_changes(changes))
    except SurgeError:
        return None
    flow = steady.flows[name]
    return 0.0 if abs(flow) < 1e-9 else flow, steady.heads[pump.target] - steady.heads[pump.source]
