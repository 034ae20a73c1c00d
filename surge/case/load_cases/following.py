"""Updating the load cases when an overlay changes their case."""

from typing import Any

from surge.case.load_cases.expansion import cross, failing, is_amendment, type_of
from surge.case.load_cases.layers import entries_of
from surge.case.load_cases.overlays import Data, merge
from surge.case.schema.load_case import STUDY_KEYS, with_load_case
from surge.errors import InputProblem
from surge.values.words import listed


def with_studies(data: Data, overlay: Data, problems: list[InputProblem], notes: list[str]) -> Data:
    """The data with an overlay of its `events`, `conditions` and `scenarios`.

    An entry of `scenarios` that has the name of a load case is kept as a change to that load case alone. The events
    stay, so the load cases still follow later changes.
    """
    if not (overlay or entries_of(data, "scenarios")):
        return data
    earlier, given = data, dict(entries_of(overlay, "scenarios"))
    data = merge(data, {key: value for key, value in overlay.items() if key != "scenarios"}, problems)
    crossed = cross(data, []) if data.get("events") else {}
    scenarios = {}
    for name, own in entries_of(data, "scenarios").items():
        if name in crossed or not (own is None or is_amendment(name, own, earlier)):
            scenarios[name] = own
        elif own is not None and is_amendment(name, own, data):
            notes.append(f"scenarios.{name}: has no effect, since the events no longer give that load case")
    for name, own in list(given.items()):
        if name in crossed and own is None:
            scenarios[name] = given.pop(name)
        elif name in crossed and own == crossed[name].overlay:  # As `Case.to_dict` lists it.
            del given[name]
        elif name in crossed and isinstance(own, dict) and name not in _plain(scenarios, data):
            if crossed[name].event in entries_of(earlier, "events"):
                own = with_load_case(own, True)
                given[name] = own | {"load_case": entries_of(own, "load_case") | {"event": crossed[name].event}}
        elif name not in crossed and is_amendment(name, own, data):
            del given[name]
    if crossed and all(scenarios.get(name, {}) is None for name in crossed):
        data = {key: value for key, value in data.items() if key not in STUDY_KEYS}
        scenarios = {name: own for name, own in scenarios.items() if name not in crossed}
    if scenarios or entries_of(data, "scenarios"):
        data = data | {"scenarios": scenarios}
    if "scenarios" not in overlay:
        return data
    changes = given if isinstance(overlay["scenarios"], dict) else overlay["scenarios"]
    return dict(merge(data, {"scenarios": changes}, problems))


def _plain(scenarios: Data, data: Data) -> list[str]:
    return [name for name, own in scenarios.items() if own is not None and not is_amendment(name, own, data)]


def with_replacements_failing(data: Data, earlier: Data, removed: Data) -> Data:
    """The data, with each new device added to `each_fails` if it replaces a device that was listed there.

    `removed` has the devices that this or an earlier change has removed. A new device of the same type may be one of
    those under another name, and leaving it out would pass a design that needs it.
    """
    devices = entries_of(data, "devices")
    added = [name for name in devices if name not in entries_of(earlier, "devices")]
    if not (added and removed):
        return data
    events = dict(entries_of(data, "events"))
    for event, keys in events.items():
        words = words_of_each_fails(keys)
        reached = {name for word in words for name in failing(word, devices)}
        changed: list[str] = []
        for word in words:
            types = {type_of(removed[name]) for name in failing(word, removed)}
            successors = [name for name in added if type_of(devices[name]) in types and name not in reached]
            if failing(word, devices) or not successors:
                changed.append(word)
            changed += successors
        if changed != words:
            events[event] = keys | {"each_fails": list(dict.fromkeys(changed))}
    return data | {"events": events} if events else data


def words_of_each_fails(event: Any) -> list[str]:
    """An event's `each_fails`, as the case gives it."""
    words = event.get("each_fails") if isinstance(event, dict) else None
    if isinstance(words, str):
        return [words]
    return [str(word) for word in words] if isinstance(words, list) else []


def notes_on_fixed_load_cases(data: Data, earlier: Data) -> list[str]:
    """A note if elements are added to a case that has only the load cases of its events, as release 0.2 stored it."""
    added: list[str] = []
    for section in ("links", "devices"):
        added += [name for name in entries_of(data, section) if name not in entries_of(earlier, section)]
    if added:
        for name, overlay in entries_of(earlier, "scenarios").items():
            is_kept = name in entries_of(data, "scenarios")
            if is_kept and entries_of(overlay, "load_case").get("event") and not is_amendment(name, overlay, data):
                names = listed(added, "and", 5)
                return [f"the load cases were stored without their events, and may miss {names}; change the case file"]
    return []
