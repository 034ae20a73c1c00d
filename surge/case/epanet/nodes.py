"""Junctions, reservoirs and tanks, with their emitters and leakage."""

import math
from collections import defaultdict
from itertools import pairwise

from surge.case.epanet.imported import Entry, Imported, name_some
from surge.case.epanet.snapshot import GRAVITY, EpanetLink, EpanetNode, LinkKind, NodeKind, Snapshot, tidy

_LEAK_DISCHARGE_COEFFICIENT = 0.6
# Where a pressure-driven demand or an emitter is shut off, EPANET leaves a trickle of either sign (m3/s).
_TRICKLE = 1e-8
# A pipe is taken to leave a reservoir this far (m) below the surface: the depth of a usual service reservoir.
OUTLET_DEPTH = 4.0
# Between two slices of a volume curve, the area changes over this fraction of each.
_STEP_FRACTION = 1e-5
# A tank that starts at its least level has not drained until it falls this much (m) further, or to its floor.
_LEAST_DRAWDOWN = 0.1


def add_nodes(network: Snapshot, into: Imported) -> None:
    links_at = defaultdict(list)
    for link in network.links:
        for end in (link.source, link.target):
            links_at[end.name].append(link)
    for node in network.nodes:
        if node.kind is NodeKind.JUNCTION:
            entry = _junction(node)
        elif node.kind is NodeKind.TANK:
            entry = {"type": "reservoir", "head": node.head, "elevation": min(node.elevation, node.head)}
            entry["tank"] = _tank(node)
            into.assumed[f"nodes.{node.name}.tank"] = "an EPANET tank: its level moves as its flow departs from steady"
        else:
            elevation, reason = _outlet(node, links_at[node.name])
            entry = {"type": "reservoir", "head": node.head, "elevation": elevation}
            into.assumed[f"nodes.{node.name}.elevation"] = f"EPANET gives no outlet elevation: {reason}"
        if node.coordinates and all(map(math.isfinite, node.coordinates)):
            entry["coordinates"] = node.coordinates
        into.data["nodes"][node.name] = entry
    _add_emitters(network, into)
    _add_leakage(network, into)


def _outlet(reservoir: EpanetNode, links: list[EpanetLink]) -> tuple[float, str]:
    """The elevation of a reservoir's outlet, and the reason for it.

    A low outlet would lay the pipes level and hide their low pressures, so it is near the surface. But no pipe can
    climb more than its length: a short one shows that the head stands for the pressure in a main.
    """

    def far_elevation(link: EpanetLink) -> float:
        other = link.target if link.source is reservoir else link.source
        return other.head - OUTLET_DEPTH if other.kind is NodeKind.RESERVOIR else other.elevation

    lowest = min([reservoir.head, *map(far_elevation, links)])
    pipes = [link for link in links if link.kind < LinkKind.PUMP and not link.is_closed_pipe]
    near_surface = reservoir.head - OUTLET_DEPTH
    if not pipes or lowest >= near_surface:
        return tidy(lowest), "that of the lowest neighbouring node, or the water level if lower"
    reach = min(far_elevation(pipe) + pipe.length for pipe in pipes)
    if reach < near_surface:
        return tidy(reach), "as near the surface as the length of its pipe allows"
    return tidy(near_surface), f"{OUTLET_DEPTH:g} m below the surface"


def _tank(tank: EpanetNode) -> Entry:
    """With a volume curve, the area of each slice is its volume over its height."""
    rows = []
    for (low, below), (high, above) in pairwise(tank.volume_curve):
        if above > below:
            area, step = tidy((above - below) / (high - low)), _STEP_FRACTION * (high - low)
            rows += [[tidy(tank.elevation + depth), area] for depth in (low + step, high - step)]
    bottom = tidy(min(tank.head, max(tank.elevation, min(tank.tank_bottom, tank.head - _LEAST_DRAWDOWN))))
    entry: dict[str, object] = {"area": tank.tank_area, "bottom": bottom}
    if len(rows) > 2:
        entry["area"] = rows
    elif rows:  # One slice has one area.
        entry["area"] = rows[0][1]
    return entry | ({"top": tank.tank_top} if tank.tank_top > bottom else {})


def _junction(node: EpanetNode) -> Entry:
    entry: Entry = {"type": "junction", "elevation": node.elevation}
    if node.full_demand < 0:
        entry["outflow"] = node.full_demand
    elif node.demand > _TRICKLE or node.demand == node.full_demand != 0:
        entry["demand"] = min(node.demand, node.full_demand)
    return entry


def _add_emitters(network: Snapshot, into: Imported) -> None:
    """A leak lets nothing in, so what an emitter draws in under suction becomes a fixed inflow."""
    sucking = []
    for node in network.nodes:
        if node.emitter:
            into.data["devices"][f"emitter {node.name}"] = _leak(node.name, node.emitter, network.emitter_exponent)
        if node.emitter_flow < -_TRICKLE:
            junction = into.data["nodes"][node.name]
            junction["outflow"] = tidy(junction.get("outflow", 0.0) + node.emitter_flow)
            sucking.append(node.name)
    if sucking:
        into.notes.append(
            f"the pressure is negative at the emitters of {name_some(sucking)}: "
            "the water that EPANET lets in there is kept as a fixed inflow"
        )


def _add_leakage(network: Snapshot, into: Imported) -> None:
    """Q = 0.6 (A + m h) sqrt(2 g h), with each pipe's A and m shared among the junctions at its ends."""
    areas: dict[str, float] = defaultdict(float)
    expansions: dict[str, float] = defaultdict(float)
    for link in network.links:
        if link.leak_area or link.leak_expansion:
            junctions = [end.name for end in (link.source, link.target) if end.kind is NodeKind.JUNCTION]
            for name in junctions:
                areas[name] += link.leak_area / len(junctions)
                expansions[name] += link.leak_expansion / len(junctions)
    for label, sizes, exponent in (("leakage", areas, 0.5), ("expanding leakage", expansions, 1.5)):
        for name, size in sizes.items():
            if size:
                coefficient = tidy(_LEAK_DISCHARGE_COEFFICIENT * size * math.sqrt(2 * GRAVITY))
                into.data["devices"][f"{label} {name}"] = _leak(name, coefficient, exponent)


def _leak(node: str, coefficient: float, exponent: float) -> Entry:
    return {"type": "leak", "at": node, "coefficient": coefficient, "exponent": exponent}
