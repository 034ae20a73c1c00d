"""Pipes, with their friction law and their state."""

import math

from surge.case.epanet.imported import Entry, Imported
from surge.case.epanet.snapshot import FOOT, Law, Link, LinkKind, Node, NodeKind, State, tidy

_FULL_WITHIN = 1e-6


def add_pipe(link: Link, law: Law, into: Imported) -> None:
    entry = {"type": "pipe", **ends(link), "length": link.length, "diameter": link.diameter, **_friction(link, law)}
    if "friction_factor" in entry:
        into.assumed[f"links.{link.name}.friction_factor"] = (
            "its roughness exceeds its bore: EPANET's fully rough factor"
        )
    if link.loss:
        entry["loss"] = link.loss
    if link.kind is LinkKind.CHECK_PIPE:
        entry["check_valve"] = True
    into.data["links"][link.name] = entry
    if link.state is State.HELD_SHUT:
        _hold_at_tank(link, entry, into)
    elif link.is_shut and link.kind is LinkKind.PIPE:
        entry["closed"] = True


def ends(link: Link) -> Entry:
    return {"from": link.source.name, "to": link.target.name}


def _friction(link: Link, law: Law) -> Entry:
    if law is Law.HAZEN_WILLIAMS:
        return {"hazen_williams": link.roughness}
    if law is Law.DARCY_WEISBACH and link.roughness > link.diameter:
        return {"friction_factor": tidy(0.25 / max(math.log10(link.roughness / link.diameter / 3.7) ** 2, 1e-6))}
    if law is Law.DARCY_WEISBACH:
        return {"roughness": link.roughness, "friction_law": "swamee_jain"}
    return {"manning": _manning(link.roughness, link.diameter)}


def _manning(roughness: float, diameter: float) -> float:
    """The n for which 10.294 n^2 L Q^2 / D^(16/3) is EPANET's loss. It is about 0.3 % below the file's n.

    EPANET works in feet, with rounded constants: h / L = (n V / 1.49)^2 / (D / 4)^1.333.
    """
    velocity_in_feet = 1 / (math.pi / 4 * diameter**2) / FOOT
    slope = (roughness * velocity_in_feet / 1.49) ** 2 / (diameter / FOOT / 4) ** 1.333
    return tidy(math.sqrt(slope * diameter ** (16 / 3) / 10.294))


def _hold_at_tank(link: Link, entry: Entry, into: Imported) -> None:
    """A full tank takes no water but can give it, and an empty one the reverse: the pipe gets a check valve."""
    tanks = [end for end in (link.source, link.target) if end.kind is NodeKind.TANK]
    if len(tanks) != 1 or link.kind is LinkKind.CHECK_PIPE:
        entry["closed"] = True
        into.assumed[f"links.{link.name}.closed"] = "EPANET holds it shut at a full or empty tank"
        return
    tank = tanks[0]
    reason = f"tank {tank.name} is " + ("full: it can only empty" if _is_full(tank) else "empty: it can only fill")
    if _is_full(tank) != (tank is link.source):
        entry["from"], entry["to"] = entry["to"], entry["from"]
        reason += ". For that the pipe is drawn the other way than in EPANET"
    entry["check_valve"] = True
    into.assumed[f"links.{link.name}.check_valve"] = reason


def _is_full(tank: Node) -> bool:
    return tank.head >= tank.tank_top - _FULL_WITHIN
