"""The system curve that each pump works against, traced by steady states at other speeds."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.case import Case
from surge.elements.base.traits import Role
from surge.errors import SurgeError
from surge.values import Schedule

if TYPE_CHECKING:
    import xarray as xr

_POINTS = 12
_SLOWEST, _FASTEST = 0.3, 1.2
# The static lift is found to this fraction, in so many more steady states at most.
# A trickle is a fraction of the greatest flow.
_SAME_LIFT, _HALVINGS, _TRICKLE = 0.002, 8, 0.05

# Each curve costs up to twenty steady states of the whole network: pumps times links is kept below this.
_MOST_WORK = 4000
_MOST_PUMPS = 12
_OF_THE_STEADY_STATE = ("format", "fluid", "nodes", "links", "devices", "probes")
_SETTINGS = ("gravity", "atmospheric_pressure", "wave_speed")
_LONG_NAMES = {
    "system": ("flow along the system curve", "head that the system asks of the pump"),
    "station": ("flow of all pumps in parallel with this one", "head that the system asks of the pumps in parallel"),
}


def with_system_curves(result: xr.Dataset, case: Case) -> xr.Dataset:
    """The result with `system_curve_flow` and `system_curve_head` (pump, system_point), padded with NaN.

    Only the pump's own speed is varied, so its curve is what it sees with every other pump as it was, and the duty
    point lies on it. In a large network the pumps that trip or change speed come first, and the rest get no curve.

    Pumps that run in parallel also get `station_curve_flow` and `station_curve_head`: the system curve proper, against
    the flow of them all, found by varying their speeds together. A result that has its curves is returned as it is.
    """
    pumps = result["pump"].values.tolist() if "pump" in result.coords else []
    links: dict[str, Any] = dict(case.links)
    candidates = [name for name in pumps if _has_curve(links[name]) and not links[name].closed]
    candidates.sort(key=lambda name: links[name].trip is None and links[name].speed.is_constant)
    candidates = candidates[: min(_MOST_WORK // len(links), _MOST_PUMPS)]
    stations = []
    for station in stations_of(case):
        in_service = [name for name in station if not links[name].closed]
        if len(in_service) > 1 and set(in_service) & set(candidates):
            stations.append(in_service)
    groups = {}
    if candidates and "system_curve_flow" not in result:
        groups["system"] = [[name] for name in candidates]
    if stations and "station_curve_flow" not in result:
        groups["station"] = stations
    if not groups:
        return result
    system = _steady_system(result, case)
    axes, added = ("pump", "system_point"), {}
    for kind, members in groups.items():
        curves = np.full((len(pumps), _POINTS, 2), np.nan)
        for names in members:
            points = _trace(system, tuple(names))
            if len(points) > 1:
                curves[[pumps.index(name) for name in names], : len(points)] = points
        if not np.isnan(curves).all():
            flow, head = _LONG_NAMES[kind]
            added[f"{kind}_curve_flow"] = (axes, curves[..., 0], {"units": "m3 s-1", "long_name": flow})
            added[f"{kind}_curve_head"] = (axes, curves[..., 1], {"units": "m", "long_name": head})
    return result.assign(added) if added else result


def _has_curve(link: Any) -> bool:
    return hasattr(link, "quadrants")


def _steady_system(result: xr.Dataset, case: Case) -> str:
    """As JSON, the case with nothing that happens later. Load cases that start alike give the same text.

    The curve is a property of the pipework. So each controller is held at the output with which the run started, and
    the curve goes on where a summit or the suction side would boil. A vessel or a feed tank passes no steady flow, but
    would refuse a head far from its own, so it is left out.
    """
    whole = json.loads(case.to_json())
    data = {section: whole[section] for section in _OF_THE_STEADY_STATE if section in whole}
    data["settings"] = {key: whole["settings"][key] for key in _SETTINGS if key in whole["settings"]}
    data["settings"]["cavitation"] = "none"
    for section in ("nodes", "links", "devices"):
        for name, element in getattr(case, section).items():
            given = data[section][name]
            for key, value in vars(element).items():
                if isinstance(value, Schedule):
                    given[key] = value.initial
            for key in element.traits.operations:
                given.pop(key.partition(".")[0], None)
            if _has_curve(element):
                given.pop("run_up", None)
                given["speed"] = element.initial_speed
            if element.traits.role is Role.STORAGE and not (hasattr(element, "top") and element.level is not None):
                del data[section][name]
    for controller in case.controllers.values():
        for name in controller.acts_on:
            link = case.links[name]
            history = result[link.commanded][0]
            start = float(history.sel({history.dims[0]: name})) if name in history[history.dims[0]] else np.nan
            if link.commanded == "speed":
                start /= link.rated.speed or np.nan
            if np.isfinite(start):
                data["links"][name][link.commanded] = start
    return json.dumps(data)


def stations_of(case: Case) -> list[list[str]]:
    """The pumps, in groups that stand in parallel: their own pipework joins the same two headers or reservoirs."""
    links = case.links
    joined: dict[str, list[str]] = defaultdict(list)
    for name, link in links.items():
        joined[link.source].append(name)
        joined[link.target].append(name)

    def header(name: str, node: str) -> object:
        while case.nodes[node].traits.role is Role.JUNCTION and len(joined[node]) == 2:
            name = next(other for other in joined[node] if other != name)
            if links[name].traits.role is Role.PUMP:
                break
            node = links[name].target if links[name].source == node else links[name].source
        end = case.nodes[node]
        return (
            end.head.initial if end.traits.role is Role.RESERVOIR else node
        )  # Each pump may be drawn with its own sump.

    stations: dict[tuple[object, object], list[str]] = defaultdict(list)
    for name, link in links.items():
        if _has_curve(link):
            stations[header(name, link.source), header(name, link.target)].append(name)
    return list(stations.values())


@lru_cache(maxsize=64)
def _trace(system: str, names: tuple[str, ...]) -> list[tuple[float, float]]:
    """(flow, head) in rising flow. Each new fraction of the steady speeds halves the widest gap in flow."""
    try:
        case = Case.from_json(system)
    except SurgeError:
        return []
    steady = {name: case.links[name].speed.initial for name in names}
    steady = steady if any(steady.values()) else dict.fromkeys(names, 1.0)
    fractions = [_SLOWEST, 1.0, _FASTEST]
    found: dict[float, tuple[float, float]] = {}
    for _ in range(_POINTS):
        fraction = fractions.pop() if fractions else _speed_in_widest_gap(found)
        if fraction is None:
            continue
        point = _duty_point(case, {name: fraction * speed for name, speed in steady.items()})
        if point:
            found[fraction] = point
    points = sorted({flow: head for flow, head in found.values() if flow > 0.0}.items())
    idle = [fraction for fraction, (flow, _) in found.items() if flow == 0.0]
    if not idle or not points:
        return points

    # A pump that is too slow to open a check valve beyond it has only its own head at no flow across it. The static
    # lift is the head at which water begins to pass, so close in on the speed at which it does.
    slow, fast = max(idle), min(fraction for fraction, (flow, _) in found.items() if flow > 0.0)
    for _ in range(_HALVINGS):
        if found[fast][1] - found[slow][1] <= _SAME_LIFT * abs(found[fast][1]):
            break
        fraction = (slow + fast) / 2
        point = _duty_point(case, {name: fraction * speed for name, speed in steady.items()})
        if not point:
            break
        found[fraction] = point
        slow, fast = (slow, fraction) if point[0] > 0.0 else (fraction, fast)
    (flow, head), lift = found[fast], found[slow][1]
    is_held_back = flow < _TRICKLE * points[-1][0] and head - lift > _SAME_LIFT * abs(head)  # By a sustaining valve.
    return [(0.0, head if is_held_back else lift), *points]


def _speed_in_widest_gap(found: dict[float, tuple[float, float]]) -> float | None:
    gaps = {
        (slower + faster) / 2: max(found[faster][0], 0.0) - max(found[slower][0], 0.0)
        for slower, faster in pairwise(sorted(found))
    }
    return max(gaps, key=gaps.__getitem__, default=None)


def _duty_point(case: Case, speeds: Mapping[str, float]) -> tuple[float, float] | None:
    """The flow of these pumps together, and the head across the one that gives most."""
    from surge.solver.simulation import steady_heads_and_flows

    # With a check valve, a slow pump gives the point at no flow.
    links = {name: {"speed": speed, "check_valve": True} for name, speed in speeds.items()}
    try:
        heads, flows = steady_heads_and_flows(case.with_changes({"links": links}))
    except SurgeError:
        return None
    flow, pump = sum(flows[name] for name in speeds), case.links[max(speeds, key=flows.__getitem__)]
    return 0.0 if abs(flow) < 1e-9 else flow, heads[pump.target] - heads[pump.source]
