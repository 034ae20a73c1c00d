"""Overlays of an imported network. The user's value always replaces an assumption of the import."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pydantic import ValidationError

from surge.case.epanet.imported import Baseline, name_some
from surge.case.epanet.nodes import OUTLET_DEPTH
from surge.elements import Reservoir
from surge.values.tables import looks_like_file

_AT_REST = (0, "0", "0 %", "0%")
_PLAIN_VALVE_KEYS = {"characteristic", "kv", "cv"}


def completed(
    overlay: dict[str, Any], data: dict[str, Any], assumed: Mapping[str, str], baseline: Baseline
) -> dict[str, Any]:
    """The overlay, with the keys that its entries imply for the imported elements in `data`."""
    implied: dict[str, dict[str, Any]] = {"nodes": {}, "links": {}}
    for name, entry in _entries(overlay, "nodes").items():
        if f"nodes.{name}.tank" in assumed and "type" not in entry and _is_schedule(entry.get("head")):
            implied["nodes"][name] = {"tank": None} | entry
    for name, entry in _entries(overlay, "links").items():
        kind = (data["links"].get(name) or {}).get("type") if isinstance(data.get("links"), dict) else None
        if kind == "pump" and f"links.{name}.closed" in assumed and _starts(entry):
            implied["links"][name] = {"closed": False} | entry
        elif kind == "pipe" and f"links.{name}.shut_end" in assumed and entry.get("closed") is False:
            implied["links"][name] = {"shut_end": None} | entry
        elif kind == "control_valve" and name in baseline.throttles and _PLAIN_VALVE_KEYS & entry.keys():
            implied["links"][name] = {"type": "valve"} | entry
    return overlay | {section: overlay[section] | entries for section, entries in implied.items() if entries}


def lowered_outlets(overlay: dict[str, Any], data: dict[str, Any], assumed: Mapping[str, str]) -> dict[str, Any]:
    """A further overlay that keeps each assumed outlet under water where `overlay` lowers a reservoir's head."""
    lowered = {}
    for name, entry in _entries(overlay, "nodes").items():
        if "head" in entry and f"nodes.{name}.elevation" in assumed:
            with suppress(ValidationError, KeyError):  # An input error in the entry is reported when the case is read.
                reservoir = Reservoir.model_validate(data["nodes"][name])
                lowest = reservoir.head.bounds[0]
                if lowest < reservoir.elevation:
                    lowered[name] = {"elevation": lowest - OUTLET_DEPTH}
    return {"nodes": lowered} if lowered else {}


def idle_events(links: Mapping[str, Any], assumed: Mapping[str, str], is_load_case: bool) -> list[str]:
    """A warning if the case trips or slows pumps that are off in EPANET. In a load case, they may be standby pumps."""
    off = {name: link for name, link in links.items() if link.type == "pump" and f"links.{name}.closed" in assumed}
    pumps = {name: link for name, link in links.items() if link.type == "pump"}
    acting = [name for name, pump in pumps.items() if pump.trip is not None or not pump.speed.is_constant]
    names = [name for name in acting if name in off]
    if not names or (is_load_case and len(names) < len(acting)):
        return []
    return [
        f"EPANET has {name_some(names)} off at this hour, so the trip or change of speed does nothing; "
        "choose another `hour`, or give `closed: false`"
    ]


def _entries(overlay: dict[str, Any], section: str) -> dict[str, dict[str, Any]]:
    entries = overlay.get(section)
    return {name: each for name, each in entries.items() if isinstance(each, dict)} if isinstance(entries, dict) else {}


def _is_schedule(value: Any) -> bool:
    if isinstance(value, str):
        return looks_like_file(value)
    return not (value is None or isinstance(value, int | float) or hasattr(value, "magnitude"))


def _starts(entry: dict[str, Any]) -> bool:
    """Whether the entry of a pump that is off brings it up to speed. A ramp down to rest does not."""
    speed, motor = entry.get("speed"), entry.get("motor")
    if isinstance(motor, dict) and motor.get("start") is not None:
        return True
    return _is_schedule(speed) and not _only_stops(speed)


def _only_stops(speed: Any) -> bool:
    """Whether a schedule of speed, as a law or as rows, begins running and ends at rest."""
    if isinstance(speed, dict) and "table" not in speed:
        return speed.get("to") in _AT_REST
    rows = speed["table"] if isinstance(speed, dict) else speed
    if not (isinstance(rows, list) and rows and all(isinstance(row, list) and row for row in rows)):
        return False
    return rows[0][-1] not in _AT_REST and rows[-1][-1] in _AT_REST
