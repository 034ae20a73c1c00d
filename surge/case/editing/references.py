"""Renaming and removing what has a name, together with everything in the case that refers to it."""

from collections.abc import Iterator
from typing import Any

from surge.case.editing.case_text import CaseText, overlay_depth
from surge.case.load_cases.overlays import Data, split_path
from surge.case.load_cases.wildcards import fits
from surge.case.reading.origin import KeyPath
from surge.case.reading.text_edits import ABSENT, value_in, with_value
from surge.case.schema.forms import REFERENCES
from surge.errors import CaseError, InputProblem
from surge.values.quantities import parse_name

_HOLDERS_OF_PATHS = ("vary", "sizes")


def rename(text: CaseText, path: KeyPath, name: str) -> CaseText:
    """Rename an element, a route, an event, a scenario, a condition or a group of conditions. Raises CaseError."""
    try:
        name = parse_name(name).strip()
    except ValueError as error:
        raise CaseError(InputProblem(str(error), path)) from None
    if name == path[-1]:
        return text
    if value_in(text.below, path) is not ABSENT or value_in(text.data, path) is ABSENT:
        raise CaseError(InputProblem("its name comes from another file, and can be changed only there", path))
    if any(value_in(data, (*path[:-1], name)) is not ABSENT for data in (text.data, text.below)):
        raise CaseError(InputProblem(f"there is already a '{name}'", path))
    _check_wildcards(text.data, path, name)

    data = text.data
    for place, value in list(_mentions(data, path, name)):
        data = with_value(data, place, value)
    edited = text.holding(data)
    for place, key in _dotted_mentions(text.data, path, name):
        edited = edited.with_key_renamed(place, key)
    for place in _changes_of(text.data, path):
        edited = edited.with_key_renamed(place, name, shared=True)
    return edited.with_key_renamed(path, name)


def remove(text: CaseText, path: KeyPath) -> CaseText:
    """Remove what has a name, with the changes that load cases make to it and its place in any list.

    A single key that names it, such as a pipe's `to`, stays. That is an input error which the user must decide on.
    """
    data = text.data
    for place in [*_changes_of(data, path), *(place for place, _ in _dotted_mentions(data, path, ""))]:
        data = with_value(data, place, ABSENT)
    for place, value in reversed(list(_mentions(data, path, ""))):
        if isinstance(place[-1], int) and value == "":
            data = with_value(data, place, ABSENT)
        elif place[-1] == "minimise":  # A search for the size of what is gone has no meaning.
            data = with_value(data, place[:-1], ABSENT)
    for emptied in (("design", "sizes"), ("design",)):
        if value_in(data, emptied) == {}:
            data = with_value(data, emptied, ABSENT)
    is_inherited = value_in(text.below, path) is not ABSENT
    return text.holding(with_value(data, path, None if is_inherited else ABSENT))


def overlays_in(data: Data) -> Iterator[KeyPath]:
    """The path of each event, scenario and condition."""
    for section in ("events", "scenarios", "conditions"):
        for name, entry in _entries(data.get(section)):
            if section == "conditions":
                yield from ((section, name, option) for option, _ in _entries(entry))
            else:
                yield section, name


def _entries(value: Any) -> list[tuple[str, Any]]:
    return list(value.items()) if isinstance(value, dict) else []


def _changes_of(data: Data, path: KeyPath) -> list[KeyPath]:
    """The entries by which overlays change an element."""
    places = [(*overlay, *path) for overlay in overlays_in(data)] if not overlay_depth(path) else []
    return [place for place in places if value_in(data, place) is not ABSENT]


def _leaves(value: Any, path: KeyPath = ()) -> Iterator[tuple[KeyPath, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, (*path, key))
    elif isinstance(value, list):
        for index, item in enumerate(value):
            yield from _leaves(item, (*path, index))
    else:
        yield path, value


def _key_of(place: KeyPath) -> str:
    return str(place[-2] if isinstance(place[-1], int) else place[-1])


def _names_in(place: KeyPath, section: str | int) -> bool:
    """Whether the value at a place is a name from a section. The `from` of a schedule is not."""
    key, within = _key_of(place), place[overlay_depth(place) :]
    if key in ("from", "to") and (len(within) != 3 or within[0] != "links"):
        return False
    return section in REFERENCES.get(key, ())


def _mentions(data: Data, path: KeyPath, name: str) -> Iterator[tuple[KeyPath, str]]:
    """Each value that refers to the element at `path`, and its new value if the element is renamed."""
    section, old = path[0], str(path[-1])
    for place, value in _leaves(data):
        if place[-1] == "minimise":
            renamed = _in_dotted(str(value), data, path, name)
        elif not _names_in(place, section):
            continue
        elif section == "conditions":
            renamed = _in_condition(str(value), path, name)
        elif section == "events" and str(value).startswith(f"{old}-"):
            renamed = name and name + str(value).removeprefix(old)
        else:
            renamed = _in_name(str(value), data, path, name)
        if renamed is not None:
            yield place, renamed


def _in_name(word: str, data: Data, path: KeyPath, name: str) -> str | None:
    """A word that is the name, or that of a part of the divided pipe, with the new name in it."""
    old = str(path[-1])
    if word == old:
        return name
    is_divided = value_in(data, (*path, "ranges")) is not ABSENT and value_in(data, (*path[:-1], word)) is ABSENT
    if is_divided and word.startswith(f"{old}_") and word.removeprefix(f"{old}_").isdecimal():
        return name and name + word.removeprefix(old)
    return None


def _in_condition(word: str, path: KeyPath, name: str) -> str | None:
    group, dot, option = word.partition(".")
    if word == path[-1]:
        return name
    if dot and group == path[1] and len(path) == 2:
        return name and f"{name}.{option}"
    if dot and (group, option) == path[1:]:
        return name and f"{group}.{name}"
    return None


def _in_dotted(dotted: str, data: Data, path: KeyPath, name: str) -> str | None:
    keys = split_path(dotted, data)
    if len(keys) < 2 or keys[0] != path[0]:
        return None
    renamed = _in_name(str(keys[1]), data, path, name)
    return renamed and ".".join(map(str, (keys[0], renamed, *keys[2:])))


def _dotted_mentions(data: Data, path: KeyPath, name: str) -> Iterator[tuple[KeyPath, str]]:
    """The keys that are dotted paths into the element, such as those of `design.sizes`, and their new form."""
    for section, keys in data.items():
        for holder in _HOLDERS_OF_PATHS:
            for dotted, _ in _entries(keys.get(holder) if isinstance(keys, dict) else None):
                renamed = _in_dotted(dotted, data, path, name)
                if renamed is not None:
                    yield (section, holder, dotted), renamed
    for overlay in overlays_in(data):
        for word, _ in _entries(value_in(data, (*overlay, path[0]))):
            renamed = _in_name(word, data, path, name)
            if renamed is not None and word != path[-1]:
                yield (*overlay, path[0], word), renamed


def _check_wildcards(data: Data, path: KeyPath, name: str) -> None:
    """Refuse a new name that changes what a wildcard matches, since a load case would change without notice."""
    patterns = [str(value) for place, value in _leaves(data) if _names_in(place, path[0])]
    for overlay in overlays_in(data):
        patterns += [word for word, _ in _entries(value_in(data, (*overlay, path[0])))]
    for pattern in patterns:
        if "*" in pattern and fits(name, pattern) != fits(str(path[-1]), pattern):
            message = f"that name would change which {path[0]} the wildcard '{pattern}' stands for; choose another"
            raise CaseError(InputProblem(message, path))


def lists_naming(data: Data, key: str, name: str) -> Iterator[tuple[KeyPath, list[Any]]]:
    """Each list of names under such a key that holds the name, with its path."""
    for place, value in _leaves(data):
        if _key_of(place) == key and str(value) == name:
            if isinstance(place[-1], int):
                yield place[:-1], value_in(data, place[:-1])
            else:
                yield place, [value]


def with_starts_following(text: CaseText, path: KeyPath, old: Any, new: Any) -> CaseText:
    """An event that starts from an element's own value, such as a hydrant's flow, starts from its new value."""
    if overlay_depth(path) or old is ABSENT or not isinstance(new, str | int | float):
        return text
    for overlay in overlays_in(text.data):
        if value_in(text.data, (*overlay, *path, "from")) == old:
            text = text.set((*overlay, *path, "from"), new)
    return text


def is_named(data: Data, path: KeyPath) -> bool:
    """Whether any value in the data names what is at `path`."""
    return any(True for _ in _mentions(data, path, ""))
