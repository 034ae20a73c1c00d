"""The one list of load cases: each event in each combination of conditions, with each of some devices failing in
turn, and then the scenarios.

It is made anew from the data of every changed case, so it always fits the elements that the case has.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

from pydantic import ValidationError

from surge.case.load_cases.layers import Layer, added_by, entries_of, join
from surge.case.load_cases.overlays import Data, merge
from surge.case.load_cases.wildcards import matching
from surge.case.schema.load_case import EVENT_KEYS, STUDY_KEYS, Event
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import InputProblem
from surge.values.input_errors import problems_of
from surge.values.words import canonical, quoted, suggestion

MAX_SCENARIOS = 1000


@dataclass(frozen=True)
class ListedCase:
    """One load case or scenario."""

    overlay: Any
    """All that it changes in the base case."""
    sources: tuple[Layer, ...]
    """The overlays that it was made from, as the case gives them. The event, or the scenario, is first."""
    changes: tuple[Layer, ...] = ()
    """What its event and each condition change, apart from adding elements."""
    errors: tuple[InputProblem, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def event(self) -> str | None:
        """The name of its event, if it comes from one of the case's `events`."""
        return self.sources[0].path[1] if self.sources[0].path[0] == "events" else None


def list_load_cases(data: Data) -> dict[str, ListedCase]:
    """The load cases and scenarios of a case's data, by name.

    An entry of `scenarios` with the name of a load case changes that one load case, or leaves it out if it is null.
    """
    listed = cross(data, []) if data.get("events") else {}
    for name, overlay in entries_of(data, "scenarios").items():
        source = Layer(("scenarios", name), overlay)
        if overlay is None:
            listed.pop(name, None)
        elif not is_amendment(name, overlay, data):
            listed[name] = ListedCase(overlay, (source,))
        elif name in listed:
            amended = merge(listed[name].overlay, overlay, [], source.path)
            listed[name] = replace(listed[name], overlay=amended, sources=(*listed[name].sources, source))
    return listed


def is_amendment(name: str, overlay: Any, data: Data) -> bool:
    """Whether an entry of `scenarios` changes a load case of an event, and is not a scenario of its own."""
    event = entries_of(overlay, "load_case").get("event")
    return isinstance(event, str) and event in entries_of(data, "events") and f"{name}-".startswith(f"{event}-")


def cross(data: Data, problems: list[InputProblem]) -> dict[str, ListedCase]:
    """The load cases that the `events` and `conditions` of a case give, by name."""
    groups = {}
    for group, options in _overlays(data.get("conditions"), ("conditions",), problems).items():
        groups[group] = _overlays(options, ("conditions", group), problems)
        if not options:
            problems.append(
                InputProblem("is empty; give its conditions by name, each with an overlay", ("conditions", group))
            )
        for option, keys in groups[group].items():
            problems += _misplaced(keys, ("conditions", group, option))
    cases: dict[str, ListedCase] = {}
    unused = list(groups)
    for name, keys in _overlays(data.get("events"), ("events",), problems).items():
        path = ("events", name)
        problems += _misplaced(keys, path)
        try:
            event = Event.model_validate({key: keys[key] for key in EVENT_KEYS if key in keys})
        except ValidationError as error:
            problems += problems_of(error, path)
            unused = []
            continue
        chosen = _chosen(event, groups, path, problems)
        unused = [group for group in unused if group not in chosen]
        made = _Crossing(name, event, keys, chosen, data).load_cases(MAX_SCENARIOS - len(cases), problems)
        if made is None:
            problems.append(InputProblem(f"there are more than {MAX_SCENARIOS} load cases, which is the limit", path))
            return {}
        for label, case in made:
            if label in cases:
                problems.append(InputProblem(f"two load cases would have the name '{label}'; rename an event", path))
            cases[label] = case
    problems += (InputProblem("no event is run in it; see `events`", ("conditions", group)) for group in unused)
    return cases


def failing(word: str, devices: Data) -> list[str]:
    """The devices that a word of `each_fails` stands for: by name or wildcard, or else by type."""
    by_type = [name for name, keys in devices.items() if type_of(keys) == canonical(word)]
    return matching(word, devices) or by_type


def type_of(keys: Any) -> str:
    """The type of a device, in its standard spelling."""
    return canonical(keys.get("type")) if isinstance(keys, dict) else ""


def _overlays(given: Any, path: tuple[str, ...], problems: list[InputProblem]) -> dict[str, Data]:
    if given is None:
        return {}
    if not isinstance(given, dict):
        problems.append(InputProblem(f"expected overlays by name, but got {quoted(given)}", path))
        return {}
    wrong = [name for name, each in given.items() if not isinstance(each, dict)]
    problems += (
        InputProblem(f"expected keys with values, but got {quoted(given[name])}", (*path, name)) for name in wrong
    )
    return {name: each for name, each in given.items() if name not in wrong}


def _misplaced(keys: Data, path: tuple[str, ...]) -> list[InputProblem]:
    problems = []
    for key in keys:
        if path[0] == "conditions" and key in (*EVENT_KEYS, "load_case") and key != "title":
            problems.append(InputProblem("belongs to an event", (*path, key)))
        elif key in ("network", *STUDY_KEYS) and key not in EVENT_KEYS:
            problems.append(InputProblem("cannot be changed in a load case; use a scenario", path))
    return problems


def _chosen(
    event: Event, groups: Mapping[str, Data], path: tuple[str, ...], problems: list[InputProblem]
) -> dict[str, Data]:
    """The conditions of each group in which the event is run."""
    wanted: set[tuple[str, str]] = set()
    pairs = [(group, option) for group, options in groups.items() for option in options]
    for word in groups if event.conditions is None else event.conditions:
        found = [pair for pair in pairs if word in (pair[0], ".".join(pair))]
        found = found or [pair for pair in pairs if word == pair[1]]
        if len({group for group, _ in found}) > 1:
            message = f"several groups have a '{word}'; write '{'.'.join(found[0])}' or the like"
            problems.append(InputProblem(message, (*path, "conditions")))
        elif not found and word not in groups:
            hint = suggestion(word, [*groups, *(option for _, option in pairs)])
            problems.append(InputProblem(f"there is no condition or group '{word}'{hint}", (*path, "conditions")))
        wanted.update(found)
    chosen: dict[str, Data] = {}
    for group, option in pairs:
        if (group, option) in wanted:
            chosen.setdefault(group, {})[option] = groups[group][option]
    return chosen


class _Crossing:
    """One event, with the conditions in which it is run."""

    def __init__(self, name: str, event: Event, keys: Data, groups: dict[str, Data], data: Data) -> None:
        self.name, self.event, self.groups, self.data = name, event, groups, data
        self.layer = Layer(("events", name), {key: value for key, value in keys.items() if key not in EVENT_KEYS})
        self.optional: dict[str, set[str]] = {section: set() for section in NAMED_SECTIONS}
        self.all_devices = entries_of(data, "devices") | added_by(keys, "devices", data)
        for options in groups.values():
            for overlay in options.values():
                self.all_devices |= added_by(overlay, "devices", data)
                for section, names in self.optional.items():
                    names.update(added_by(overlay, section, data))

    def load_cases(self, most: int, problems: list[InputProblem]) -> list[tuple[str, ListedCase]] | None:
        """Its load cases with their names, or None if there are more than `most`."""
        if math.prod(map(len, self.groups.values())) > most:
            return None
        notes = self._check_each_fails(problems)
        by_device: dict[str | None, list[dict[str, str]]] = {}
        for options in product(*self.groups.values()):
            conditions = dict(zip(self.groups, options, strict=True))
            for device in self._failing(conditions):
                by_device.setdefault(device, []).append(conditions)
        if sum(map(len, by_device.values())) > most:
            return None
        cases = []
        for device, combinations in by_device.items():
            for conditions in combinations:
                words = [self.name, *conditions.values()]
                if device is not None:
                    words.append(f"without_{device}")
                cases.append(("-".join(words), self._load_case(conditions, device, notes)))
        return cases

    def _check_each_fails(self, problems: list[InputProblem]) -> tuple[str, ...]:
        """A word that fits no device is an input error. If a later change removed the device, it is only a note."""
        notes = []
        places_air_valves = entries_of(self.data, "design").get("air_valves") is not None
        for word in self.event.each_fails:
            if failing(word, self.all_devices) or (places_air_valves and canonical(word) == "air_valve"):
                continue
            message = f"no device has the name or the type '{word}'"
            problems.append(
                InputProblem(message + suggestion(word, self.all_devices, 8), (*self.layer.path, "each_fails"))
            )
            notes.append(f"events.{self.name}.each_fails: {message} any more, so none of those fails")
        return tuple(notes)

    def _layers(self, conditions: dict[str, str]) -> list[Layer]:
        layers = [self.layer]
        for group, option in conditions.items():
            own = {key: value for key, value in self.groups[group][option].items() if key not in EVENT_KEYS}
            layers.append(Layer(("conditions", group, option), own))
        return layers

    def _failing(self, conditions: dict[str, str]) -> list[str | None]:
        """The devices that fail in turn, of those that are there in these conditions. None stands for no device."""
        if not self.event.each_fails:
            return [None]
        changes = entries_of(join(self._layers(conditions), self.data, self.optional).overlay, "devices")
        devices = dict(entries_of(self.data, "devices"))
        for pattern, keys in changes.items():
            if keys is None:
                for name in matching(pattern, devices):
                    if changes.get(name) is None:
                        del devices[name]
            elif isinstance(keys, dict) and "type" in keys:
                devices |= dict.fromkeys(matching(pattern, devices) or [pattern], keys)
        found: list[str | None] = []
        for word in self.event.each_fails:
            is_a_name = bool(matching(word, self.all_devices))
            found += matching(word, devices) if is_a_name else failing(word, devices)
        return list(dict.fromkeys(found)) or [None]

    def _load_case(self, conditions: dict[str, str], device: str | None, notes: tuple[str, ...]) -> ListedCase:
        sources = self._layers(conditions)
        layers, labels = list(sources), []
        for group, option in conditions.items():
            labels.append(str(self.groups[group][option].get("title") or f"{group} {option}".replace("_", " ")))
        if device is not None:
            labels.append(f"{device} fails")
            layers.append(Layer(self.layer.path, {"devices": {device: None}}))
        joined = join(layers, self.data, self.optional)
        title = self.event.title or self.name
        part = {
            "title": f"{title}: {', '.join(labels)}" if labels else title,
            "class": self.event.category,
            "frequency": self.event.frequency,
            "event": self.name,
            "conditions": conditions,
            "failed_device": device,
        }
        return ListedCase(joined.overlay | {"load_case": part}, tuple(sources), joined.changes, joined.clashes, notes)
