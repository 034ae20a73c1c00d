"""Valves. An opening of 1 always means the position in which EPANET found the valve."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from surge.case.epanet.imported import Entry, Imported, unused_name
from surge.case.epanet.pipes import ends
from surge.case.epanet.pumps import one_point_curve, pump_entry
from surge.case.epanet.snapshot import GRAVITY, EpanetLink, LinkKind, Snapshot, State, tidy

_CONTROLS = {LinkKind.PRV: "downstream_pressure", LinkKind.PSV: "upstream_pressure", LinkKind.FCV: "flow"}
# Below either of these, EPANET's solution says nothing reliable about a loss coefficient.
_LEAST_VELOCITY = 1e-5
_LEAST_DROP = 1e-4
# A valve this many times wider than every pipe that it touches has a dummy bore.
_DUMMY_BORE = 4.0
# A flow-control valve that is set to this velocity (m/s) never throttles, and passes water both ways.
_UNREACHED_VELOCITY = 1000.0
# A PSV that cannot hold its setting is set this far (m) below the pressure that it has.
_PSV_ALLOWANCE = 0.5
_STARVING = (
    "the PSVs {} cannot hold their setting and still feed the demands behind them. They are wide open, as in "
    "EPANET 2.2, and are set just below the pressure that they have"
)


def widest_pipes(network: Snapshot) -> dict[str, float]:
    """The largest bore of a pipe at each node, or 0."""
    widest: dict[str, float] = defaultdict(float)
    for link in network.links:
        if link.kind < LinkKind.PUMP:
            for end in (link.source, link.target):
                widest[end.name] = max(widest[end.name], link.diameter)
    return widest


def with_real_bore(link: EpanetLink, widest: dict[str, float], into: Imported) -> EpanetLink:
    """A valve with a dummy bore, changed to the bore of its pipes.

    Models often give a valve a huge bore to remove its loss. It would then throttle only at the very end of its stroke.
    The loss coefficients are scaled by D⁴, so that the head loss stays the same.
    """
    bore = max(widest[link.source.name], widest[link.target.name])
    if not 0 < _DUMMY_BORE * bore < link.diameter:
        return link
    into.assumed[f"links.{link.name}.diameter"] = f"the bore of its pipes, in place of the file's {link.diameter:g} m"
    scale = (bore / link.diameter) ** 4
    setting = tidy(link.setting * scale) if link.kind is LinkKind.TCV else link.setting
    return replace(link, diameter=bore, loss=tidy(link.loss * scale), setting=setting)


def add_valve(link: EpanetLink, network: Snapshot, into: Imported) -> None:
    entry = {"type": "valve", **ends(link), "diameter": link.diameter, "loss": link.loss}
    into.data["links"][link.name] = entry
    if link.kind in _CONTROLS:
        _control_valve(link, entry, into)
    elif link.kind is LinkKind.TCV:
        if link.state is State.ACTIVE or link.setting:
            entry["loss"] = max(link.setting, 0.0)
    elif link.kind is LinkKind.PCV:
        _positional_valve(link, entry, into)
    elif link.kind is LinkKind.GPV or link.setting:
        _valve_with_given_drop(link, entry, network, into)
    if link.kind is LinkKind.PBV and entry["type"] == "valve":
        _never_throttling(link, entry, into)
    if link.is_shut and (link.kind not in _CONTROLS or link.is_fixed or link.state is State.HELD_SHUT):
        entry["opening"] = 0.0


def _control_valve(link: EpanetLink, entry: Entry, into: Imported) -> None:
    """A PRV, PSV or FCV is a control valve at every hour, whether it regulates, is wide open or is shut."""
    if link.is_fixed and not link.is_shut:
        _never_throttling(link, entry, into)
        into.assumed[f"links.{link.name}.controls"] = (
            f"a {link.kind.name} whose status is OPEN: as in EPANET, it ignores its setting and passes water both ways"
        )
        return
    setting = link.first_setting if link.is_fixed else link.setting
    if link.kind is LinkKind.PSV and link.state is State.PRESSURE_NOT_REACHED:
        setting = min(setting, tidy(link.source.head - link.source.elevation - _PSV_ALLOWANCE))
        into.guess(link.name, "set_pressure", "just below the steady pressure: the file's cannot be held", _STARVING)
    entry |= {"type": "control_valve", "controls": _CONTROLS[link.kind]}
    if link.kind is not LinkKind.FCV:
        entry["set_pressure"] = f"{setting!r} m"
    elif setting > 0:
        entry["set_flow"] = setting
    elif link.is_fixed or link.state is State.ACTIVE:
        _never_throttling(link, entry, into)
        entry["opening"] = 0.0
    else:
        entry["set_flow"] = 0.0
    if link.is_fixed or link.state not in (State.ACTIVE, State.CLOSED):
        into.baseline.throttles.add(link.name)


def _never_throttling(link: EpanetLink, entry: Entry, into: Imported) -> None:
    unreached = tidy(_UNREACHED_VELOCITY * math.pi / 4 * link.diameter**2)
    entry |= {"type": "control_valve", "controls": "flow", "set_flow": unreached}
    into.assumed[f"links.{link.name}.set_flow"] = "a flow that is never reached, so that the valve does not regulate"
    into.baseline.throttles.add(link.name)


def _positional_valve(link: EpanetLink, entry: Entry, into: Imported) -> None:
    """K = K_open / (fraction of full capacity)^2, with the fraction read from the valve's curve, or linear."""
    if link.state is not State.ACTIVE and not link.setting or link.setting >= 100:
        return
    inner = [point for point in link.curve if 0 < point[0] < 100]
    shut, wide = (next((point for point in link.curve if point[0] == end), (end, end)) for end in (0.0, 100.0))
    openings, capacities = np.array([shut, *inner, wide]).T
    fraction = min(float(np.interp(link.setting, openings, capacities)) / 100, 1.0)
    if link.setting <= 0 or fraction <= 0:
        entry["opening"] = 0.0
        return
    is_past_curve = link.curve and link.setting > link.curve[-1][0]
    entry["loss"] = (is_past_curve and _solved_loss(link)) or tidy(link.loss / fraction**2)
    into.assumed[f"links.{link.name}.loss"] = f"a PCV: its loss at {link.setting:g} % open"


def _valve_with_given_drop(link: EpanetLink, entry: Entry, network: Snapshot, into: Imported) -> None:
    """A GPV or a PBV: the orifice that has the same drop at the steady flow."""
    path = f"links.{link.name}"
    loss = _solved_loss(link)
    if loss:
        entry["loss"] = loss
        into.assumed[f"{path}.loss"] = (
            f"a {link.kind.name}: the loss coefficient that gives its drop at the steady flow"
        )
    elif link.is_shut or abs(link.head_drop) < _LEAST_DROP or (link.kind is LinkKind.GPV and not _has_flow(link)):
        if link.curve and min(link.curve[-1]) > 0:
            entry["loss"] = _loss_coefficient(link.diameter, *link.curve[-1])
            into.assumed[f"{path}.loss"] = "a GPV with no steady flow: the loss coefficient at the end of its curve"
    elif _has_flow(link):
        _add_booster(link, entry, network, into)
    else:
        high, low = (link.source, link.target) if link.head_drop > 0 else (link.target, link.source)
        entry |= {"type": "control_valve", "controls": "downstream_pressure", "from": high.name, "to": low.name}
        entry["set_pressure"] = f"{tidy(low.head - into.data['nodes'][low.name]['elevation'])!r} m"
        into.assumed[f"{path}.type"] = (
            f"a {link.kind.name} with no steady flow: it holds the pressure that EPANET found"
        )


def _add_booster(link: EpanetLink, entry: Entry, network: Snapshot, into: Imported) -> None:
    """EPANET forces a PBV's drop even against the flow, so that it adds head. Only a pump can do that."""
    taken = {element.name for element in network.nodes} | {element.name for element in network.links}
    name = unused_name(f"{link.name} booster", taken)
    point = abs(link.flow), abs(link.head_drop)
    booster = pump_entry(point, one_point_curve(point), network.efficiency)
    route = {"from": link.target.name, "to": name} if link.flow < 0 else {"from": name, "to": link.target.name}
    elevation = min(into.data["nodes"][end.name]["elevation"] for end in (link.source, link.target))
    into.data["nodes"][name] = {"type": "junction", "elevation": elevation}
    if link.source.coordinates and link.target.coordinates:
        middle = np.mean([link.source.coordinates, link.target.coordinates], axis=0)
        into.data["nodes"][name]["coordinates"] = middle.tolist()
    into.data["links"][name] = booster | route
    entry |= {"to": name, "loss": 0.0}
    into.assumed[f"links.{name}.curve"] = f"the head that {link.kind.name} {link.name} adds in EPANET"
    into.notes.append(
        f"water runs backwards through {link.kind.name} {link.name}, so in EPANET it adds {point[1]:.3g} m of head, "
        f"which no real valve does; the pump `{name}` stands in for that"
    )


def _has_flow(link: EpanetLink) -> bool:
    return abs(link.flow) > _LEAST_VELOCITY * math.pi / 4 * link.diameter**2


def _solved_loss(link: EpanetLink) -> float | None:
    """The loss coefficient in EPANET's solution, if there is a flow and a drop along it to work it back from."""
    drop = link.head_drop if link.flow > 0 else -link.head_drop
    return _loss_coefficient(link.diameter, link.flow, drop) if _has_flow(link) and drop >= _LEAST_DROP else None


def _loss_coefficient(diameter: float, flow: float, drop: float) -> float:
    return tidy(2 * GRAVITY * drop * (math.pi / 4 * diameter**2 / flow) ** 2)
