"""What a dotted path points to: its value, its unit, and how it reads a new value."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from surge.case.contents import Contents
from surge.case.load_cases.overlays import merge, split_path
from surge.case.load_cases.targets import elements_of
from surge.case.reading.origin import KeyPath
from surge.case.schema.sections import LIQUID_PROPERTIES, NAMED_SECTIONS, SINGLE_SECTIONS
from surge.elements import Pipe
from surge.elements.links.pipe import PipeRange, Wall
from surge.errors import CaseError, InputProblem
from surge.tables import Columns, Scheduled
from surge.tables.scheduled import VALUE_KEYS, ScheduleLaw
from surge.values import Length, Name, Schedule, Table
from surge.values.context import ReadingContext, reading
from surge.values.input_errors import validated
from surge.values.parameters import vocabulary
from surge.values.quantities import Quantity, parts_of, quantity_of
from surge.values.words import canonical, quoted, suggestion


@dataclass(frozen=True)
class Found:
    """A value of a case, and its annotated type."""

    path: KeyPath
    value: Any
    annotation: Any

    @property
    def quantity(self) -> Quantity | None:
        """The kind of quantity that the key takes."""
        return quantity_of(self.annotation)

    def parse(self, value: Any) -> Any:
        """A new value for the key: a quantity in SI, a word in its standard spelling, a flag or a count.

        The bounds of a quantity are not checked, since it may as well be a spread or the end of a range.
        """
        literals = [part for part in parts_of(self.annotation) if get_origin(part) is Literal]
        words = {canonical(word): word for literal in literals for word in get_args(literal)}
        try:
            if isinstance(value, str) and canonical(value) in words:
                return words[canonical(value)]
            return self.quantity.parse(value) if self.quantity else validated(self.annotation, value)
        except ValueError as error:
            raise CaseError(InputProblem(str(error), self.path)) from None


def find(contents: Contents, dotted: str) -> Found:
    """Follow a dotted path. A constant schedule is given as its number. Raises CaseError."""
    path = split_path(dotted, contents.data)
    section = str(path[0])
    if section in SINGLE_SECTIONS:
        found = Found(path[:1], contents.single(section), SINGLE_SECTIONS[section])
    elif section in NAMED_SECTIONS:
        found = Found(path[:1], dict(contents.elements[section]) if len(path) == 1 else contents.elements[section], Any)
    elif path == ("title",):
        return Found(path, contents.title, str)
    else:
        raise CaseError(
            InputProblem(f"unknown section{suggestion(section, [*SINGLE_SECTIONS, *NAMED_SECTIONS])}", path[:1])
        )
    if section == "links" and len(path) > 1 and path[1] in contents.resolution.wholes:
        found = Found(found.path, {path[1]: _whole_pipe(contents, str(path[1]))}, Any)
    for key in path[1:]:
        if key == "route_chainage":
            found = Found((*found.path, key), None, Length)
        elif (*found.path, key) in contents.resolution.as_specified and key == "route":
            found = Found((*found.path, key), None, Name)
        else:
            found = _step(found, str(key))
        found = replace(found, value=contents.resolution.as_specified.get(found.path, found.value))
    if section == "fluid" and path[-1] in LIQUID_PROPERTIES:
        return Found(path, getattr(contents.single("fluid").liquid, str(path[-1])), found.annotation)
    if isinstance(found.value, Schedule) and found.value.law == "constant":
        return Found(path, found.value.initial, found.annotation)
    return found


@dataclass(frozen=True)
class Targets:
    """The values that a dotted path stands for. `path` and `paths` are in the standard spelling."""

    path: str
    paths: tuple[str, ...]
    is_wildcard: bool = False
    notes: tuple[str, ...] = ()
    """On the elements that the wildcard skips, although a user would expect it to reach them."""


def targets(contents: Contents, dotted: str) -> Targets:
    """What a dotted path stands for: just those values that it would set in an overlay. Raises CaseError."""
    keys = [str(key) for key in split_path(dotted, contents.data)]
    path, section = ".".join(keys), keys[0]
    if section not in NAMED_SECTIONS or len(keys) < 3 or not elements_of(contents, section).is_wildcard(keys[1]):
        find(contents, path)
        return Targets(path, (path,))
    elements = elements_of(contents, section)
    pattern = keys[1]
    key = keys[2]
    value: Any = 0.0
    for inner in reversed(keys[3:]):
        value = {inner: value}
    reach = elements.reach(pattern, key, value)
    notes = tuple(reach.notes(path))
    if not elements.fitting(pattern):
        raise CaseError(InputProblem(f"none of the {section} has such a name", (section, pattern)))
    if not reach.names:
        raise CaseError("; ".join([f"none of the {section} has a value for {'.'.join(keys[2:])}", *notes]))
    names = reach.names if key in PipeRange.model_fields else dict.fromkeys(map(elements.whole, reach.names))
    paths = tuple(".".join([section, name, *keys[2:]]) for name in names)
    find(contents, paths[0])
    return Targets(path, paths, True, notes)


def _whole_pipe(contents: Contents, name: str) -> Pipe:
    """A divided pipe as the user specified it. A key that only its ranges give is taken from its first part."""
    resolution = contents.resolution
    first = next(part for part, (whole, _) in resolution.parts.items() if whole == name)
    keys = merge(
        contents.entries["links"][first].data, {"chainage": None} | resolution.wholes[name], [], ("links", name)
    )
    given = contents.elements["links"][first].model_dump(exclude_none=True)
    for key in ("diameter", "wall"):
        keys[key] = merge(given.get(key), keys[key], [], ("pipe", key)) if keys.get(key) is not None else given.get(key)
    with reading(ReadingContext(specific_weight=contents.specific_weight)):
        return Pipe.model_validate(keys)


def _step(parent: Found, key: str) -> Found:
    path, value = (*parent.path, key), parent.value
    parts = list(parts_of(parent.annotation))
    scheduled = next((part for part in parts if isinstance(part, Scheduled)), None)
    models = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
    if isinstance(value, dict) and parent.path[2:3] == ("ranges",) and parent.path[-1] == "wall":
        found = _field(Wall, None, path)
        return replace(found, value=None if value.get(key) is None else found.parse(value[key]))
    if isinstance(value, dict):
        if key not in value:
            raise CaseError(InputProblem(f"there is none of this name{suggestion(key, value, 8)}", path))
        return Found(path, value[key], Any)
    if key.isdecimal() and len(key) < 10 and isinstance(value, tuple | list | Table | Schedule):
        return _item(parent, int(key), scheduled.columns if scheduled else None)
    if scheduled:
        found = _field(ScheduleLaw, None, path)
        keys = value.to_data() if value else None
        known = keys.get(key) if isinstance(keys, dict) else None
        return Found(path, known, scheduled.kind if key in VALUE_KEYS else found.annotation)
    if isinstance(value, BaseModel):
        return _field(type(value), value, path)
    if models:
        return _field(models[0], None, path)
    raise CaseError(InputProblem(f"is a single value, with no {quoted(key)} in it", parent.path))


def _field(model: type[BaseModel], parameters: Any, path: KeyPath) -> Found:
    fields, spellings, _ = vocabulary(model)
    if path[-1] not in spellings:
        raise CaseError(InputProblem(f"unknown key{suggestion(path[-1], fields)}", path))
    attribute = fields[spellings[str(path[-1])]]
    return Found(path, getattr(parameters, attribute, None), _annotation_of(model, attribute))


@cache
def _annotation_of(model: type[BaseModel], attribute: str) -> Any:
    return model.model_fields[attribute].rebuild_annotation()


def _item(parent: Found, index: int, columns: Columns | None) -> Found:
    items = parent.value.to_data() if isinstance(parent.value, Table | Schedule) else parent.value
    if isinstance(parent.value, Table):
        items = items[parent.value.heading_rows :]
    if not isinstance(items, list | tuple) or index >= len(items):
        raise CaseError(InputProblem("there is no such item; items are counted from 0", (*parent.path, index)))
    annotation = parent.annotation
    if isinstance(parent.value, Table | Schedule):
        columns = columns or next(part for part in parts_of(annotation) if isinstance(part, Columns))
        names = parent.value.names if isinstance(parent.value, Table) else ("time", "value")
        annotation = [column.kind for column in columns.columns if column.name in names]
    elif isinstance(annotation, list):
        annotation = annotation[index]
    elif any(get_args(part) == (Length, Length) for part in parts_of(annotation)):
        annotation = Length
    return Found((*parent.path, index), items[index], annotation)
