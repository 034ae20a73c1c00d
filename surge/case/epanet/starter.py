"""The commented case that `surge init network.inp` writes."""

import json
import os
import re
from os import PathLike
from pathlib import Path

from surge.case.epanet.imported import Entry
from surge.case.epanet.network import convert
from surge.case.epanet.reader import read_snapshot
from surge.case.epanet.snapshot import Link, LinkKind, Node, NodeKind, Snapshot
from surge.values.display import DisplayUnits

_TRIP = "{trip: 1 s}"
_START = "{closed: false, speed: {from: 0, to: 1, start: 1 s, duration: 5 s}}"
_CLOSURE = "{opening: {from: 1, to: 0, start: 1 s, duration: 5 s}}"
_OPENING = "{opening: {from: 0, to: 1, start: 1 s, duration: 5 s}}"
_HYDRANT = "{outflow: {from: 0, to: 10 L/s, start: 1 s, duration: 2 s}}"
_PLAIN_NAME = re.compile(r"(?!(null|true|false)$)[A-Za-z][A-Za-z0-9_.-]*", re.IGNORECASE)

_HEAD = """\
# The network comes from the EPANET file, and the sections below are laid over it.
format: 1
title: {title}
network:
  file: {file}
  hour: 0  # demands, tank levels and the states of pumps and valves are EPANET's at this hour
settings:
  duration: 60 s
  wave_speed: 1000 m/s  # EPANET has none: put in yours. About 1000 to 1200 m/s in metal, 200 to 500 m/s in plastic
  display_units: {units}
"""
_PUMPS = "  # Pumps. Speed and inertia are assumed until given: {trip: 1 s, inertia: 2 kg*m2, rated: {speed: 1450 rpm}}"
_VALVES = "  # Valves. An opening of 1 is the position in which EPANET found the valve, or wide open if it was shut."
_LIMITS = "# limits: {max_pressure: 16 bar, min_pressure: -2 m}"


def starter_case(inp_path: str | PathLike[str], case_path: str | PathLike[str]) -> str:
    """The text of a case, to be saved at `case_path`, that lists the pumps and valves and sets one of them off."""
    source = Path(inp_path)
    network, _ = read_snapshot(source, 0.0, None)
    entries = convert(network).data["links"]
    head = _HEAD.format(
        title=_quoted(network.title or source.stem),
        file=_quoted(_relative(source, Path(case_path).parent)),
        units="SI" if network.is_metric else "US",
    )
    flowing = [link for link in network.links if link.kind >= LinkKind.PUMP and link.flow]
    chosen = max(flowing, key=lambda link: (link.kind is LinkKind.PUMP, abs(link.flow)), default=None)
    parts = [
        head.rstrip(),
        _links(network, entries, chosen),
        _nodes(network, chosen is None),
        _devices(network),
        _LIMITS,
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _relative(source: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(source.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return source.resolve().as_posix()


def _quoted(text: str) -> str:
    if _PLAIN_NAME.fullmatch(text):
        return text
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False))


def _links(network: Snapshot, entries: dict[str, Entry], chosen: Link | None) -> str:
    pumps = [link for link in network.links if link.kind is LinkKind.PUMP]
    valves = [link for link in network.links if link.kind > LinkKind.PUMP]
    lines = ["# The event. Remove the # before each line that is to take part.", "links:"]
    for links, advice in ((pumps, _PUMPS), (valves, _VALVES)):
        lines += [advice] if links else []
        for link in links:
            entry, switch = entries[link.name], "" if link is chosen else "# "
            lines.append(f"  {switch}{_quoted(link.name)}: {_event(entry)}  # {_describe(link, entry, network)}")
    return "\n".join(lines) if pumps or valves else ""


def _event(entry: Entry) -> str:
    if entry["type"] == "pump":
        return _START if entry.get("closed") else _TRIP
    return _OPENING if entry.get("opening") == 0 else _CLOSURE


def _describe(link: Link, entry: Entry, network: Snapshot) -> str:
    units = DisplayUnits("SI" if network.is_metric else "US")
    route = f"{_quoted(link.source.name)} to {_quoted(link.target.name)}"
    flow = units.format(link.flow, "flow")
    if link.kind is LinkKind.PUMP:
        duty = f"{flow} at {units.format(-link.head_drop, 'head')}"
        return f"{route}, {'off' if entry.get('closed') else duty}"
    return f"{link.kind.name}, {route}, {'shut' if link.is_shut else flow}"


def _nodes(network: Snapshot, needs_event: bool) -> str:
    lines = []
    junctions = _of_kind(network, NodeKind.JUNCTION)
    if needs_event and junctions:
        busiest = max(junctions, key=lambda node: node.demand)
        lines.append("  # No pump or valve carries water, so the event is a hydrant that opens.")
        lines.append(f"  {_quoted(busiest.name)}: {_HYDRANT}")
    if tanks := _of_kind(network, NodeKind.TANK):
        lines.append("  # Tanks hold their level. To let one move, use its line here and its line under `devices`.")
        lines += [f"  # {_quoted(tank.name)}: {{type: junction}}" for tank in tanks]
    return "\n".join(["nodes:", *lines]) if lines else ""


def _devices(network: Snapshot) -> str:
    outlets = [link.target for link in network.links if link.kind is LinkKind.PUMP and link.flow]
    places = [node for node in (*outlets, *network.nodes) if node.kind is NodeKind.JUNCTION] or network.nodes
    vessel = f"{{type: air_vessel, at: {_quoted(places[0].name)}, volume: 4 m3, gas_fraction: 0.4, area: 2 m2}}"
    tanks = [f"  # {_quoted(tank.name)}: {_surge_tank(tank)}" for tank in _of_kind(network, NodeKind.TANK)]
    return "\n".join(["devices:", f"  # vessel: {vessel}", *tanks])


def _of_kind(network: Snapshot, kind: NodeKind) -> list[Node]:
    return [node for node in network.nodes if node.kind is kind]


def _surge_tank(tank: Node) -> str:
    return f"{{type: surge_tank, at: {_quoted(tank.name)}, area: {tank.tank_area:.5g} m2, level: {tank.head:.8g} m}}"
