"""The text of a case, edited by paths in the standard form, however the file spells, dots or shortens its keys."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from surge.case.load_cases.overlays import Data, expand
from surge.case.reading.origin import KeyPath
from surge.case.reading.text_edits import ABSENT, YamlText, differences, value_in, with_value
from surge.case.schema.load_case import STUDY_KEYS
from surge.errors import CaseError, InputProblem


class CaseText:
    """The text of a case. An edit returns a new one with exactly the data that was asked for, or raises CaseError.

    `below` is the data that the file is laid over: that of the case which it extends, or of its imported network.
    """

    def __init__(self, text: str | YamlText, below: Data | None = None) -> None:
        self._yaml = text if isinstance(text, YamlText) else YamlText(text)
        self.below = below or {}

    @property
    def text(self) -> str:
        return self._yaml.text

    @cached_property
    def data(self) -> Data:
        """The file's own data in standard form: nested, and with each key in its one spelling. Raises CaseError."""
        errors: list[InputProblem] = []
        data: Data = expand(self._yaml.data, self._names, errors)
        if errors:
            raise CaseError(errors)
        return data

    @cached_property
    def _names(self) -> Data:
        """Data with the names of all the elements, by which a dotted key is split where a name holds a dot."""
        names = dict(self.below)
        for section, entries in expand(self._yaml.data, self.below, []).items():
            if isinstance(entries, dict) and section not in STUDY_KEYS:
                names[section] = (names.get(section) or {}) | entries
        return names

    def set(self, path: KeyPath, value: Any, *, shared: bool = False) -> "CaseText":
        """Change or add a value, or remove it with ABSENT. With `shared`, its copies by an anchor change too."""
        if shared:
            written = [place for place, keys in self._keys(self._yaml.data, (), (), path) if keys == path]
            if len(written) == 1 and value is not ABSENT:
                return CaseText(self._yaml.set_shared(written[0], value), self.below).set(path, value)
        return self.holding(with_value(self.data, path, value))

    def copies_of(self, path: KeyPath, value: Any) -> list[KeyPath]:
        """The other places that `set` would change with `shared`."""
        if "&" not in self.text:
            return []
        alone, together = self.set(path, value), self.set(path, value, shared=True)
        return [place for place, _ in differences(alone.data, together.data)]

    def holding(self, intended: Data) -> "CaseText":
        """The text, edited so that it holds this data. The data is in standard form."""
        edited = self
        for path, value in differences(self.data, intended):
            edited = edited._with(path, value)
        for path, _ in differences(_without_empty(edited.data), _without_empty(expand(intended, self._names, []))):
            raise CaseError(
                InputProblem("the edited file would not read back as intended, so nothing is changed", path)
            )
        return edited

    def with_key_renamed(self, path: KeyPath, name: str, *, shared: bool = False) -> "CaseText":
        """Rename the last key of a path, also within dotted keys. References to the key are not changed."""
        text, depth = self._yaml, len(path) - 1
        for place, keys in self._keys(text.data, (), (), path):
            if keys[: len(path)] != path:
                continue
            above = self._standard(place[:-1])
            parts = self._split(str(place[-1]), above)
            parts[depth - len(above)] = name
            text = text.rename(place, ".".join(parts), shared)
        return CaseText(text, self.below)

    def _split(self, key: str, above: KeyPath) -> list[str]:
        """The standard keys that one key of the file stands for."""
        parts, nested = [], expand({key: None}, self._names, [], above)
        while nested:
            [(part, nested)] = nested.items()
            parts.append(part)
        return parts or [key]

    def _standard(self, place: KeyPath) -> KeyPath:
        """The standard form of a path as the file spells it."""
        keys: KeyPath = ()
        for depth, step in enumerate(place, 1):
            keys = self._inner(keys, step, value_in(self._yaml.data, place[:depth]))
        return keys

    def _inner(self, keys: KeyPath, step: str | int, value: Any) -> KeyPath:
        """The standard path of an entry. A short form, as in `fluid: sewage`, stands for one key more."""
        if isinstance(step, int):
            return (*keys, step)
        inner = (*keys, *self._split(step, keys))
        if (
            len(inner) <= 4
            and value is not None
            and {"fluid", "network", "catalogue", "route", "routes"} & {*inner[-2:]}
        ):
            full = expand(value, self._names, [], inner)
            if isinstance(full, dict) and len(full) == 1:
                [key] = full
                if not isinstance(value, dict) or (key == "survey" and key not in map(str.lower, value)):
                    return (*inner, key)
        return inner

    def _keys(self, data: Any, place: KeyPath, keys: KeyPath, path: KeyPath) -> Iterator[tuple[KeyPath, KeyPath]]:
        """The file's entries on the way to a path, and the first at or under it, with their standard paths."""
        if not isinstance(data, dict | list):
            return
        steps = data if isinstance(data, dict) else range(len(data))
        for step in steps:
            inner = self._inner(keys, step, data[step])
            common = min(len(inner), len(path))
            if inner[:common] == path[:common]:
                yield (*place, step), inner
                if len(inner) < len(path):
                    yield from self._keys(data[step], (*place, step), inner, path)

    def _with(self, path: KeyPath, value: Any) -> "CaseText":
        text = self._yaml
        found = list(self._keys(text.data, (), (), path))
        within = [(place, keys) for place, keys in found if len(keys) >= len(path)]
        if value is not ABSENT and [keys for _, keys in within] == [path]:
            return CaseText(text.set(within[0][0], value), self.below)
        for place, _ in within:
            text = text.set(place, ABSENT)
        if value is ABSENT:
            return CaseText(text, self.below)
        above = [(place, keys) for place, keys in found if len(keys) < len(path)]
        place, keys = max(above, key=lambda entry: len(entry[1]), default=((), ()))
        rest = path[len(keys) :]
        if not place:
            for short_place, short_keys in self._keys(text.data, place, keys, (*keys, rest[0])):
                # A short form has no room for another key.
                if len(short_keys) == 2 and "." not in str(short_place[-1]):
                    text = text.set(short_place, {short_keys[-1]: value_in(text.data, short_place)})
                    place, keys, rest = short_place, short_keys[:1], path[1:]
        if keys and keys[0] in STUDY_KEYS and len(keys) == overlay_depth(keys):
            rest, value = _dotted(rest, value)
        return CaseText(text.set((*place, *rest), value), self.below)


def overlay_depth(path: KeyPath) -> int:
    """How many keys of a path name the event, condition or scenario that it is in. It is 0 in the base case."""
    if not path or path[0] not in STUDY_KEYS:
        return 0
    return 3 if path[0] == "conditions" else 2


def _dotted(path: KeyPath, value: Any) -> tuple[KeyPath, Any]:
    """A change in an overlay as one dotted key, as an engineer would write it: `links.pump.trip: 1 s`."""
    while len(path) < 3 and isinstance(value, dict) and len(value) == 1:
        [(key, value)] = value.items()
        path = (*path, key)
    if all(isinstance(key, str) and "." not in key for key in path):
        return (".".join(map(str, path)),), value
    return path, value


def _without_empty(data: Any) -> Any:
    """The data without its empty mappings. Taking out `a.b.c` leaves no `a.b` in the file, and that means the same."""
    if not isinstance(data, dict):
        return data
    pruned = {key: _without_empty(value) for key, value in data.items()}
    return {key: value for key, value in pruned.items() if value != {}}
