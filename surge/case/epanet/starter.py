"""The commented case that `surge init network.inp` writes."""

import json
import os
import re
from os import PathLike
from pathlib import Path

from surge.case.epanet.events import ProposedEvent, Proposer
from surge.case.epanet.imported import name_some
from surge.case.epanet.network import convert
from surge.case.epanet.reader import read_snapshot
from surge.case.epanet.snapshot import EpanetNode, LinkKind, NodeKind, Snapshot
from surge.case.epanet.supply import supplied_nodes
from surge.errors import CaseError

# The trips of this many stations are switched on; then the greatest event of each other kind, up to this many in all.
_STATIONS_SWITCHED_ON, _MOST_SWITCHED_ON = 3, 5
# In a network of more links than this a run can take a minute, so only the first event is switched on.
_MANY_LINKS = 300
# The rest are comments, up to this many of a kind. Every junction has a demand, so fewer of those are listed.
_MOST_OF_A_KIND, _MOST_STOPS = 20, 2
_DAY = 86_400
# The pressure head (m of water) at which cold water boils, with a little to spare.
_BOILING = -10.0
_PLAIN_NAME = re.compile(r"(?!(null|true|false)$)[A-Za-z][A-Za-z0-9_.-]*", re.IGNORECASE)

_HEAD = """\
# The network comes from the EPANET file, and the sections below are laid over it.
format: 1
title: {title}
network:
  file: {file}
  hour: {hour}  # demands, tank levels and the states of pumps and valves are EPANET's at this hour
settings:
  wave_speed: {wave_speed}  # EPANET has none: put in yours. About {usual_speeds}
  display_units: {units}"""
_EXAMPLES = {
    "SI": {
        "wave_speed": "1000 m/s",
        "usual_speeds": "1000 to 1200 m/s in metal, 200 to 500 m/s in plastic",
        "limits": "{max_pressure: 16 bar, min_pressure: -2 m}",
        "vessel": "volume: 4 m3, gas_fraction: 0.4, area: 2 m2",
        "inertia": "2 kg*m2",
    },
    "US": {
        "wave_speed": "3300 ft/s",
        "usual_speeds": "3300 to 4000 ft/s in metal, 650 to 1600 ft/s in plastic",
        "limits": "{max_pressure: 230 psi, min_pressure: -3 psi}",
        "vessel": "volume: 140 ft3, gas_fraction: 0.4, area: 20 ft2",
        "inertia": "50 lb*ft2",
    },
}
_SCENARIOS = """\
# The events. Each is run beside the base case, which is the steady state. Put in your own times.
# To switch on another, remove the # before each of its lines.
scenarios:"""
_NO_EVENT = "# Nothing in this network makes a surge at this hour. Choose another, or add an event of your own."


def starter_case(inp_path: str | PathLike[str], case_path: str | PathLike[str]) -> str:
    """The text of a case, to be saved at `case_path`, whose scenarios are the events that a study needs."""
    source = Path(inp_path)
    seconds, network = _pumping_hour(source)
    system = "SI" if network.is_metric else "US"
    examples = _EXAMPLES[system]
    head = _HEAD.format(
        title=_quoted(network.title or source.stem),
        file=_quoted(_relative(source, Path(case_path).parent)),
        hour=f"{seconds / 3600:.8g}",
        units=system,
        **examples,
    )
    parts = [
        head + _boiling_setting(network),
        f"# limits: {examples['limits']}",
        _pump_data(network, examples["inertia"]),
        _vessel(network, examples["vessel"]),
        _scenarios(Proposer(network, convert(network).data["links"]).events(), len(network.links) > _MANY_LINKS),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _pumping_hour(source: Path) -> tuple[int, Snapshot]:
    """Time 0; or, if no pump delivers then, the time in the first day at which they deliver most."""
    network, _ = read_snapshot(source, 0, None)
    pumps = [link for link in network.links if link.kind is LinkKind.PUMP]
    least = 1e-5
    if not pumps or not network.duration or any(pump.flow > least for pump in pumps):
        return 0, network
    try:
        day, _ = read_snapshot(source, min(network.duration, _DAY), None)
        seconds, flow = max(day.pumped, key=lambda step: (step[0] % 900 == 0 and step[1] > least, step[1]))
        return (seconds, read_snapshot(source, seconds, None)[0]) if flow > least else (0, network)
    except CaseError:  # The later hours cannot be solved, but this one can.
        return 0, network


def _relative(source: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(source.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another drive.
        return source.resolve().as_posix()


def _quoted(text: str) -> str:
    if _PLAIN_NAME.fullmatch(text):
        return text
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(text, ensure_ascii=False))


def _comment(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text)


def _boiling_setting(network: Snapshot) -> str:
    supplied = supplied_nodes(network)
    low = []
    for node in network.nodes:
        metres_of_water = (node.head - node.elevation) * network.specific_gravity
        if node.name in supplied and metres_of_water < _BOILING:
            low.append(node.name)
    if not low:
        return ""
    return (
        f"\n  # The steady pressure is below vapour pressure at {_comment(name_some(low))}: check their elevations."
        "\n  steady_below_vapour: allow  # no cavities at those points, but everywhere else"
    )


def _pump_data(network: Snapshot, inertia: str) -> str:
    pumps = [link for link in network.links if link.kind is LinkKind.PUMP]
    if not pumps:
        return ""
    first = max(pumps, key=lambda pump: pump.flow)
    return (
        "# EPANET has no inertia or rated speed, so they are estimated. They decide how fast the pressure falls.\n"
        f"# links:\n#   {_quoted(first.name)}: {{inertia: {inertia}, rated: {{speed: 1450 rpm}}}}"
    )


def _vessel(network: Snapshot, size: str) -> str:
    running = [link for link in network.links if link.kind is LinkKind.PUMP and not link.is_shut]
    outlets: list[EpanetNode] = [pump.target for pump in sorted(running, key=lambda pump: -pump.flow)]
    places = [node for node in (*outlets, *network.nodes) if node.kind is NodeKind.JUNCTION] or network.nodes
    return f"# devices:\n#   vessel: {{type: air_vessel, at: {_quoted(places[0].name)}, {size}}}"


def _scenarios(kinds: list[list[ProposedEvent]], is_large: bool) -> str:
    if not kinds:
        return _NO_EVENT
    lines = [_SCENARIOS]
    taken = set[str]()
    room = 1 if is_large else _MOST_SWITCHED_ON
    for events in kinds:
        wanted = _STATIONS_SWITCHED_ON if events is kinds[0] and events[0].kind == "trip" else 1
        for rank, event in enumerate(events[: _MOST_STOPS if events[0].kind == "stop" else _MOST_OF_A_KIND]):
            name, is_on = _scenario_name(event, taken), rank < wanted and room > 0
            switch, room = "" if is_on else "# ", room - is_on
            lines += [f"  {switch}{_quoted(name)}:  # {_comment(event.description)}", f"  {switch}  {event.section}:"]
            lines += [f"  {switch}    {_quoted(element)}: {change}" for element, change in event.changes.items()]
    return "\n".join(lines)


def _scenario_name(event: ProposedEvent, taken: set[str]) -> str:
    """A name that will do for a file, also on systems that ignore letter case."""
    subject = re.sub(r"[^-\w]+", "_", event.subject).strip("_")
    name = f"{event.kind}_{subject[:40]}".rstrip("_")
    while name.casefold() in taken:
        name += "_"
    taken.add(name.casefold())
    return name
