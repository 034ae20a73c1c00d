"""An event, its conditions and its failed device, joined into the one overlay of a load case.

The result does not depend on their order. First come the elements that any of them adds or removes. Each change then
goes to the elements that are left, as if those had been in the case from the start.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from surge.case.load_cases.overlays import Data, merge
from surge.case.load_cases.wildcards import is_whole_schedule, matching
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import InputProblem


@dataclass(frozen=True)
class Layer:
    """One of the overlays of a load case, and the path at which the case gives it."""

    path: tuple[str, ...]
    overlay: Data

    def entries(self, section: str) -> Data:
        """What it gives in a section of named elements."""
        return entries_of(self.overlay, section)


@dataclass(frozen=True)
class Joined:
    """The overlay of a load case. `changes` are its layers without the elements that they add."""

    overlay: Data
    changes: tuple[Layer, ...]
    clashes: tuple[InputProblem, ...]


def entries_of(data: Any, section: str) -> Data:
    """The entries of a section, by name. A section that is absent or malformed has none."""
    entries = data.get(section) if isinstance(data, dict) else None
    return entries if isinstance(entries, dict) else {}


def added_by(overlay: Data, section: str, data: Data) -> Data:
    """The elements that an overlay adds to a section of the case."""
    existing, added = entries_of(data, section), {}
    for name, keys in entries_of(overlay, section).items():
        if name in existing or "*" in name or not isinstance(keys, dict):
            continue
        if "type" in keys or None in NAMED_SECTIONS[section]:
            added[name] = keys
    return added


def clash(path: Sequence[str], first: Layer, second: Layer) -> InputProblem:
    """The input error for a key to which two layers give different values."""
    noun = "event" if first.path[0] == "events" else "condition"
    message = f"{'.'.join(path)} is also set by the {noun} '{first.path[-1]}'"
    return InputProblem(f"{message}; set it in one place, or list the event's `conditions`", second.path)


def join(layers: Sequence[Layer], data: Data, optional: Mapping[str, set[str]]) -> Joined:
    """The layers as one overlay of the case's `data`.

    `optional` has the names, by section, that only some conditions add. Where such an element is absent, a change to
    it is left out.
    """
    changes = [Layer(layer.path, dict(layer.overlay)) for layer in layers]
    additions = [Layer(layer.path, {}) for layer in layers]
    for section in NAMED_SECTIONS:
        if any(layer.entries(section) for layer in layers):
            _sort_entries(section, changes, additions, data, optional.get(section, set()))
    clashes: list[InputProblem] = []
    overlay, added = _together(changes, clashes), _together(additions, clashes)
    for section, entries in added.items():
        own = dict(entries_of(overlay, section))
        for name, keys in entries.items():
            # Within one layer a name wins over a wildcard, so only the others' wildcards change a new element's keys.
            for layer, addition in zip(changes, additions, strict=True):
                if name not in addition.entries(section):
                    keys = _left_by_wildcards(keys, section, name, layer)
            own[name] = merge(keys, own.get(name, {}), [], (section, name))
        overlay[section] = own
    return Joined(overlay, tuple(changes), tuple(clashes))


def _sort_entries(section: str, changes: list[Layer], additions: list[Layer], data: Data, optional: set[str]) -> None:
    """Move each layer's new elements to its `additions`, and drop its changes to elements that are not there."""
    existing = entries_of(data, section)
    added = [added_by(layer.overlay, section, data) for layer in changes]
    known = set(existing).union(*added)
    removed: set[str] = set()
    for layer in changes:
        removed |= _removed_by(layer.entries(section), known)
    possible = optional.union(*added)
    present = set(existing) | (known - removed)
    for layer, addition, own in zip(changes, additions, added, strict=True):
        kept: Data = {}
        for name, keys in layer.entries(section).items():
            is_absent = matching(name, possible) and not matching(name, present)
            if name not in own and not is_absent:
                kept[name] = None if name in removed and isinstance(keys, dict) else keys
        if isinstance(layer.overlay.get(section), dict):
            layer.overlay[section] = kept
        if own.keys() - removed:
            addition.overlay[section] = {name: keys for name, keys in own.items() if name not in removed}


def _removed_by(entries: Data, known: set[str]) -> set[str]:
    """The elements that a layer removes. Its wildcard does not remove an element that the layer also names."""
    removed = set()
    for pattern, keys in entries.items():
        if keys is None:
            removed |= {name for name in matching(pattern, known) if entries.get(name) is None}
    return removed


def _left_by_wildcards(keys: Data, section: str, name: str, layer: Layer) -> Data:
    """The keys of a new element, except those that a layer's wildcards will set or remove."""
    for pattern, changed in layer.entries(section).items():
        if "*" in pattern and matching(pattern, [name]) and isinstance(changed, dict):
            if changed.get("product") is not None:
                keys = merge(keys, {"product": changed["product"]}, [], (section, name))
            keys = _without(keys, changed)
    return keys


def _without(keys: Data, changed: Data) -> Data:
    kept = dict(keys)
    for key, value in changed.items():
        if key == "type":
            continue
        if not isinstance(value, dict) or is_whole_schedule(value):
            kept.pop(key, None)
        elif isinstance(kept.get(key), dict):
            kept[key] = _without(kept[key], value)
    return kept


def _together(layers: Sequence[Layer], clashes: list[InputProblem]) -> Data:
    overlay: Data = {}
    for number, layer in enumerate(layers):
        for earlier in layers[:number]:
            clashes += (clash(path, earlier, layer) for path in differences(earlier.overlay, layer.overlay))
        overlay = _united(overlay, layer.overlay, ())
    return overlay


def differences(first: Any, second: Any, path: tuple[str, ...] = ()) -> list[tuple[str, ...]]:
    """The paths at which two overlays give different values. Removing an element contradicts no change to it."""
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return [] if _is_removal(first, second, path) or first == second else [path]
    found = []
    for key in first:
        if key in second:
            found += differences(first[key], second[key], (*path, key))
    return found


def _united(first: Any, second: Any, path: tuple[str, ...]) -> Any:
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return None if _is_removal(first, second, path) else second
    both = first | second
    for key in first.keys() & second.keys():
        both[key] = _united(first[key], second[key], (*path, key))
    return both


def _is_removal(first: Any, second: Any, path: tuple[str, ...]) -> bool:
    """Whether one overlay removes an entry of a section, and the other changes it."""
    return len(path) == 2 and {type(first), type(second)} == {dict, type(None)}
