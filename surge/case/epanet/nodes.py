"""Junctions, reservoirs and tanks, with their emitters and leakage."""

import math
from collections import defaultdict

from surge.case.epanet.imported import Entry, Imported, name_some
from surge.case.epanet.snapshot import GRAVITY, Node, NodeKind, Snapshot, tidy

_LEAK_DISCHARGE_COEFFICIENT = 0.6
# Where a pressure-driven demand or an emitter is shut off, EPANET leaves a trickle of either sign (m3/s).
_TRICKLE = 1e-8


def add_nodes(network: Snapshot, into: Imported) -> None:
    lowest = _lowest_neighbours(network)
    for node in network.nodes:
        if node.kind is NodeKind.JUNCTION:
            entry = _junction(node)
        elif node.kind is NodeKind.TANK:
            entry = {"type": "reservoir", "head": node.head, "elevation": min(node.elevation, node.head)}
            into.assumed[f"nodes.{node.name}.head"] = "an EPANET tank: it holds this level during the transient"
        else:
            entry = {"type": "reservoir", "head": node.head, "elevation": min(lowest[node.name], node.head)}
            into.assumed[f"nodes.{node.name}.elevation"] = (
                "EPANET gives no outlet elevation: that of the lowest neighbouring node, or the water level if lower"
            )
        if node.coordinates and all(map(math.isfinite, node.coordinates)):
            entry["coordinates"] = node.coordinates
        into.data["nodes"][node.name] = entry
    _add_emitters(network, into)
    _add_leakage(network, into)


def _lowest_neighbours(network: Snapshot) -> dict[str, float]:
    lowest: dict[str, float] = defaultdict(lambda: math.inf)
    for link in network.links:
        for end, other in ((link.source, link.target), (link.target, link.source)):
            if end.kind is NodeKind.RESERVOIR:
                level = other.head if other.kind is NodeKind.RESERVOIR else other.elevation
                lowest[end.name] = min(lowest[end.name], level)
    return lowest


def _junction(node: Node) -> Entry:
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
