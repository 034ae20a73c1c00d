"""The one rule for a name with a `*`, which overlays, sweeps, sizing, designs and fits all follow.

A `*` stands for any letters. A key under such a name goes to each element that can take it. An element cannot if its
type has no such key, if it gives an alternative to the key, or if the value is only a part of a group that it lacks.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from pydantic import BaseModel

from surge.case.schema.sections import class_of
from surge.tables import Scheduled
from surge.values.parameters import vocabulary
from surge.values.quantities import parts_of
from surge.values.words import listed

# Keys that do the same job in another type of element, so that a user may expect one wildcard to set both.
_COUNTERPARTS = {"trip": "crank_speed", "speed": "crank_speed"}


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that fit a pattern. One that is itself a name fits that name alone."""
    if not isinstance(names, Collection):
        names = list(names)
    if pattern in names:
        return [pattern]
    if "*" not in pattern:
        return []
    return [name for name in names if fits(name, pattern)]


def fits(name: str, pattern: str) -> bool:
    """Whether a name fits a pattern that has at least one `*`."""
    start, *middle, end = pattern.split("*")
    place = len(start)
    for part in middle:
        place = name.find(part, place)
        if place < 0:
            return False
        place += len(part)
    return name.startswith(start) and name[place:].endswith(end)


@dataclass
class Reach:
    """The elements that one key under a wildcard changes, and those that it skips."""

    names: list[str] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    """The elements that a user would expect it to reach, each with the reason why it does not."""

    def notes(self, path: str) -> list[str]:
        """What to tell the user of the skipped elements. `path` is the wildcard's dotted path."""
        by_reason: dict[str, list[str]] = {}
        for name, reason in self.skipped.items():
            by_reason.setdefault(reason, []).append(name)
        return [
            f"{path}: does not reach {listed(sorted(names), 'and', 5)}, since {reason}"
            for reason, names in sorted(by_reason.items())
        ]


@dataclass(frozen=True)
class Elements:
    """The data of one section's elements, by name. `wholes` gives the pipe of each part of a divided pipe."""

    section: str
    entries: Mapping[str, Any]
    wholes: Mapping[str, str]

    def whole(self, name: str) -> str:
        """The name that the element has in the case file."""
        return self.wholes.get(name, name)

    def is_wildcard(self, name: str) -> bool:
        """Whether it has a `*`, and is not simply the name of an element."""
        return "*" in name and name not in self.entries and name not in self.wholes.values()

    def fitting(self, pattern: str) -> list[str]:
        """The elements that a name or a wildcard stands for. A divided pipe stands for all its parts."""
        if self.is_wildcard(pattern):
            return [name for name in self.entries if fits(name, pattern) or fits(self.whole(name), pattern)]
        if pattern in self.entries:
            return [pattern]
        return [part for part, whole in self.wholes.items() if whole == pattern]

    def reach(self, pattern: str, key: str, value: Any) -> Reach:
        """The elements that `key: value` changes when it is given under a wildcard."""
        found = Reach()
        fitting = set(self.fitting(pattern))
        for name, entry in self.entries.items():
            if name not in fitting and not fits(self.whole(name).casefold(), pattern.casefold()):
                continue
            takes, reason = _takes(self.section, entry, key, value)
            if name not in fitting:
                if takes:
                    found.skipped[name] = "the letter case of the name differs"
            elif takes:
                found.names.append(name)
            elif reason:
                found.skipped[name] = reason
        return found


def _takes(section: str, entry: Any, key: str, value: Any) -> tuple[bool, str]:
    """Whether the entry can take the key. If it cannot, and that may surprise the user, also the reason."""
    model = class_of(section, entry) if isinstance(entry, dict) else None
    if model is None:
        return False, ""
    if key not in vocabulary(model).fields:
        if _COUNTERPARTS.get(key) in vocabulary(model).fields:
            return False, f"'{_COUNTERPARTS[key]}' takes its place there"
        return False, ""
    for other in alternatives_to(section, entry, key):
        if entry.get(other) is not None:
            return False, "" if value is None else f"'{other}' takes its place there"
    if _has_a_place(model, key, entry.get(key), value):
        return True, ""
    if key == "wall" and not entry.get(key):
        return False, "no 'wall' is given there"
    return False, ""


def alternatives_to(section: str, entry: Mapping[str, Any], key: str) -> list[str]:
    """The other keys by which the entry could give the same property, such as the other laws of friction."""
    model = class_of(section, entry)
    others = []
    if model:
        for group in model.alternatives:
            if key in group:
                others += [other for other in group if other != key]
    if key in _COUNTERPARTS:
        others.append(_COUNTERPARTS[key])
    return others


def _has_a_place(model: type[BaseModel], key: str, own: Any, value: Any) -> bool:
    """Whether a value is complete in itself, or changes a group or a list that the element has as `own`."""
    if not isinstance(value, dict) or key not in vocabulary(model).fields:
        return True
    if value and all(inner.isdecimal() for inner in value):
        return own is not None and not isinstance(own, str | int | float)
    is_schedule, group = _holds(model, key)
    if is_schedule:
        return is_whole_schedule(value) or isinstance(own, dict)
    if group is None:
        return True
    if isinstance(own, dict):
        return all(_has_a_place(group, inner, own.get(inner), item) for inner, item in value.items())
    fields = vocabulary(group).fields
    return all(inner in value for inner, attribute in fields.items() if group.model_fields[attribute].is_required())


def is_whole_schedule(value: Mapping[str, Any]) -> bool:
    """Whether the keys give a schedule of their own, and not only a change to one."""
    return ("from" in value and "to" in value) or any(key in value for key in ("table", "file", "mean"))


@cache
def _holds(model: type[BaseModel], key: str) -> tuple[bool, type[BaseModel] | None]:
    """Whether a key takes a schedule, and the class of the group of keys that it takes, if any."""
    parts = list(parts_of(model.model_fields[vocabulary(model).fields[key]].rebuild_annotation()))
    groups = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
    return any(isinstance(part, Scheduled) for part in parts), groups[0] if groups else None
