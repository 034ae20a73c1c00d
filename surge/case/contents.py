"""A case's data read into parameter objects, section by section and entry by entry."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import BaseModel, ValidationError

from surge.case.load_cases.expansion import ListedCase, list_load_cases
from surge.case.load_cases.overlays import Data
from surge.case.reading.origin import KeyPath
from surge.case.reading.writing import with_bore_units
from surge.case.route.profiles import check_water_level
from surge.case.route.resolution import ResolvedCase
from surge.case.route.resolving import Surveys, resolve
from surge.case.schema.load_case import STUDY_KEYS, is_emergency
from surge.case.schema.sections import (
    FORMAT,
    NAMED_SECTIONS,
    OPTIONAL_SECTIONS,
    SINGLE_SECTIONS,
    TOP_KEYS,
    Route,
    class_of,
)
from surge.constants import STANDARD_GRAVITY
from surge.elements.nodes.reservoir import Reservoir
from surge.errors import CaseError, InputProblem
from surge.products import Product
from surge.values import Acceleration, Parameters, Positive, Schedule, Table
from surge.values.context import WATER_SPECIFIC_WEIGHT, ReadingContext, reading
from surge.values.display import DisplayUnits
from surge.values.input_errors import problems_of, validated
from surge.values.parameters import vocabulary
from surge.values.quantities import parts_of, quantity_of
from surge.values.words import listed, nearest, quoted, suggestion

MAX_PROBLEMS = 100
MAX_TITLE_CHARACTERS = 1000

_GRAVITY = Positive[Acceleration]
_NEVER_ALL_SPECIFIED = {"frames", "friction", "cavitation", "gravity", "atmospheric_pressure", "display_units"}


class Given(NamedTuple):
    """A key, dotted within its entry, with its value in SI and as written, and the parameters that hold it."""

    key: str
    value: Any
    specified: Any
    owner: Parameters


def _given(parameters: Parameters, data: Any, prefix: str) -> Iterator[Given]:
    fields = vocabulary(type(parameters)).fields
    if isinstance(data, dict):
        for key, specified in data.items():
            if specified is not None and key in fields:
                value = parameters.__dict__[fields[key]]
                yield Given(prefix + key, value, specified, parameters)
                if type(specified) is dict and isinstance(value, Parameters):
                    yield from _given(value, specified, f"{prefix}{key}.")


@dataclass(eq=False)
class CaseEntry:
    """One element or single section: its data as given, with no file left to read, and its parameters.

    A changed case shares the entries that did not change, and with them the texts that are cached here.
    """

    path: KeyPath
    data: Any
    parameters: Any
    notes: tuple[str, ...] = ()
    """On how its given values were read. They go when the values do."""

    @cached_property
    def json(self) -> str:
        """The member `"name":{...}` of a JSON object, in SI and with the defaults."""
        text = self.parameters.__pydantic_serializer__.to_json(self.parameters, exclude_none=True, by_alias=True)
        return f"{json.encoder.encode_basestring(self.path[-1])}:{text.decode()}"  # type: ignore[arg-type]

    @cached_property
    def given(self) -> list[Given]:
        """Each key that the case gives, also within parts such as a wall."""
        return list(_given(self.parameters, self.data, ""))

    @cached_property
    def unused_keys(self) -> list[Given]:
        """The given keys that the entry's other keys leave without effect."""
        return [each for each in self.given if not each.owner.uses(each.key.rpartition(".")[2])]

    @cached_property
    def laws(self) -> list[tuple[str, dict[str, Any]]]:
        """Each key whose schedule follows a law, with that law's keys in SI."""
        return [(each.key, dict(each.value.keys)) for each in self.given if type(each.value) is Schedule]

    @cached_property
    def trigger_names(self) -> list[str]:
        """The triggers that the element waits for."""
        return list(self.parameters.trigger_names())

    @cached_property
    def defaults_json(self) -> str:
        """The members `"dotted.path":"note",` of a JSON object, for each default that applies."""
        defaults = () if self.path[0] in OPTIONAL_SECTIONS else _defaults(self.parameters)
        if not defaults:
            return ""
        start = json.encoder.encode_basestring(".".join(map(str, self.path)))[:-1]
        return "".join([f'{start}.{key}":"{note}",' for key, note in defaults])


@dataclass
class Contents:
    """All that was read. An entry with an input error is in `data`, but not in `entries`.

    `data` is the case as the user wrote it, which overlays are merged over. The entries are read from its `resolution`.
    """

    data: Data
    title: str = ""
    specific_weight: float = WATER_SPECIFIC_WEIGHT
    singles: dict[str, CaseEntry] = field(default_factory=dict)
    entries: dict[str, dict[str, CaseEntry]] = field(default_factory=dict)
    elements: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The parameters of `entries`."""
    notes: list[str] = field(default_factory=list)
    """On the files that were read this time."""
    listed: dict[str, ListedCase] = field(default_factory=dict)
    """Its load cases and scenarios. They stay here when `data` is stripped to make a scenario."""
    base: "Contents | None" = None
    """For a scenario, the case that it was laid over."""
    is_saved: bool = False
    """Whether a program wrote it, with every default spelled out and every number in SI."""
    resolution: ResolvedCase = field(default_factory=ResolvedCase)

    @property
    def scenarios(self) -> Data:
        """The overlay of each load case and each scenario, by name."""
        return {name: listed.overlay for name, listed in self.listed.items()}

    def single(self, section: str) -> Any:
        """The parameters of a single section, or None if it is absent or in error."""
        return self.singles[section].parameters if section in self.singles else None

    def names(self, section: str) -> Data:
        """The data of a named section, with any entries that are in error."""
        found = (section in NAMED_SECTIONS and self.resolution.data.get(section)) or self.data.get(section)
        return found if isinstance(found, dict) else {}

    def all_entries(self) -> Iterator[CaseEntry]:
        """Every single section and every element."""
        yield from self.singles.values()
        for entries in self.entries.values():
            yield from entries.values()


def check_format(number: Any) -> None:
    """Refuse a case in another format, whose other keys could only give misleading input errors."""
    try:
        known = number is None or (float(number) == FORMAT and number is not True)
        newer = not known and float(number) > FORMAT
    except (TypeError, ValueError, OverflowError):
        known = newer = False
    if newer:
        message = f"this case is in format {number}, but this version of surge reads format {FORMAT}; upgrade surge"
        raise CaseError(InputProblem(message, ("format",)))
    if not known:
        raise CaseError(InputProblem(f"must be {FORMAT}, but is {quoted(number)}", ("format",)))


def read_contents(data: Data, folder: Path, problems: list[InputProblem], earlier: Contents | None = None) -> Contents:
    """Read merged data, adding to `problems`. Whatever is the very same object as in `earlier` is not read again."""
    check_format(data.get("format"))
    problems += (InputProblem(f"unknown key{suggestion(key, TOP_KEYS)}", (key,)) for key in data if key not in TOP_KEYS)
    contents = Contents(dict(data), _title(data.get("title"), problems))
    contents.listed = list_load_cases(data)
    contents.is_saved = contents.names("settings").keys() >= _NEVER_ALL_SPECIFIED
    if earlier is None:
        contents.notes += _blank_limits(contents)
    elif earlier.listed and earlier.data.keys().isdisjoint(STUDY_KEYS):
        contents.base = earlier
    else:
        contents.base = earlier.base
    with reading(ReadingContext(folder, display_units=_display_units(contents))) as surroundings:
        reader = _Reader(contents, earlier, surroundings, problems)
        reader.read_single("fluid")
        contents.specific_weight = surroundings.specific_weight = _specific_weight(contents)
        if earlier and earlier.specific_weight != contents.specific_weight:
            reader.earlier = None
        reader.read_single("route")
        reader.read_named("routes")
        reader.read_single("catalogue")
        surroundings.notes.clear()
        specified = contents.data
        units, laid = surroundings.display_units, _same_pipework(contents, reader.earlier)
        resolution = resolve(specified, _surveys(contents), contents.single("catalogue"), units, laid)
        problems += resolution.problems
        contents.notes += surroundings.notes if resolution.tables else ()
        contents.resolution, contents.data, unread = resolution, resolution.data, dict(resolution.data)
        for section in SINGLE_SECTIONS:
            if section not in ("fluid", "route", "catalogue"):
                reader.read_single(section)
            if section == "settings" and contents.single(section):
                surroundings.atmospheric_pressure = contents.single(section).atmospheric_pressure
        for section in NAMED_SECTIONS:
            if section != "routes":
                reader.read_named(section)
    if resolution.on_route:
        for name, node in contents.elements["nodes"].items():
            if isinstance(node, Reservoir) and ("nodes", name, "elevation") in resolution.derived:
                problems += check_water_level(name, node, resolution.notes, resolution.units)
    contents.data = _as_specified(specified, unread, resolution.data)
    for name, profile in resolution.tables.items():
        contents.data["links"][name] = contents.data["links"][name] | {"profile": profile}
    for name, key in resolution.overridden:
        before = (earlier.data.get("links") or {}).get(name, {}) if earlier else {}
        if before.get(key) != specified["links"][name][key]:
            contents.notes.append(f"links.{name}.{key}: has no effect, since the pipe's ranges set it throughout")
    return contents


def _surveys(contents: Contents) -> Surveys:
    surveys: dict[str | None, Route | None] = {}
    if contents.data.get("route") is not None:
        surveys[None] = contents.single("route")
    for name in contents.names("routes"):
        surveys[name] = contents.elements["routes"].get(name)
    return surveys


def _same_pipework(contents: Contents, earlier: Contents | None) -> ResolvedCase | None:
    """The earlier resolution, if the pipes, nodes and surveys have not changed, as when only a device moves."""
    if earlier is None or not earlier.resolution.lines or earlier.resolution.problems:
        return None
    for section in ("links", "nodes", "route", "routes", "catalogue", "settings"):
        if contents.data.get(section) is not earlier.data.get(section):
            return None
    if is_emergency(contents.data) != is_emergency(earlier.resolution.data):
        return None
    return earlier.resolution


def _as_specified(specified: Any, unread: Any, read: Any) -> Any:
    """The user's data with the tables that were read, given its resolved form before and after the reading."""
    if specified is unread:
        return read
    if not (isinstance(specified, dict) and isinstance(unread, dict) and isinstance(read, dict)):
        return specified
    return {
        key: _as_specified(value, unread.get(key), read.get(key)) if key in read else value
        for key, value in specified.items()
    }


def _blank_limits(contents: Contents) -> Iterator[str]:
    """Warn of blank limits. In an overlay a null removes a limit, but in the case its figure was forgotten."""
    holders = {
        f"links.{name}.limits": link["limits"]
        for name, link in contents.names("links").items()
        if isinstance(link, dict) and "limits" in link
    }
    for path, limits in {"limits": contents.data.get("limits"), **holders}.items():
        if isinstance(limits, dict):
            for key, value in limits.items():
                if value is None:
                    yield f"{path}.{key}: is blank, so it sets no limit; fill it in, or delete it"


def _title(title: Any, problems: list[InputProblem]) -> str:
    if isinstance(title, dict | list) or len(str(title)) > MAX_TITLE_CHARACTERS:
        problems.append(
            InputProblem(f"expected text of at most {MAX_TITLE_CHARACTERS} characters; put it in quotes", ("title",))
        )
    words = "" if title is None else str(title).encode(errors="replace").decode()
    return " ".join("".join(letter if letter >= " " else " " for letter in words).split())


def _display_units(contents: Contents) -> DisplayUnits:
    """The units of the messages about surveys, which are read before the settings are."""
    system = str(contents.names("settings").get("display_units"))
    return DisplayUnits("US" if system.upper() == "US" else "SI")


def _specific_weight(contents: Contents) -> float:
    fluid = contents.single("fluid")
    if fluid is None:
        return WATER_SPECIFIC_WEIGHT
    given = contents.names("settings").get("gravity")
    try:
        gravity = STANDARD_GRAVITY if given is None else validated(_GRAVITY, given)
    except ValueError:  # It is reported with the rest of the settings.
        gravity = STANDARD_GRAVITY
    return float(fluid.liquid.density * gravity)


@dataclass
class _Reader:
    contents: Contents
    earlier: Contents | None
    surroundings: ReadingContext
    problems: list[InputProblem]

    def read_single(self, section: str) -> None:
        data = self.contents.data.get(section)
        entry = self.earlier.singles.get(section) if self.earlier else None
        if data is None and section in OPTIONAL_SECTIONS:
            return
        if entry is None or entry.data is not data:
            entry = self.read_entry(SINGLE_SECTIONS[section], data, (section,))
        if entry:
            self.contents.singles[section] = entry
            if data is not None:
                self.contents.data[section] = entry.data

    def read_named(self, section: str) -> None:
        contents, earlier = self.contents, self.earlier
        given = contents.data.get(section)
        if given is not None and not isinstance(given, dict):
            self.problems.append(
                InputProblem(f"expected entries by name, as 'name: {{...}}', but got {quoted(given)}", (section,))
            )
        if earlier and given is earlier.resolution.data.get(section):
            contents.entries[section], contents.elements[section] = earlier.entries[section], earlier.elements[section]
            return
        known = earlier.entries[section] if earlier else {}
        entries = {}
        kept = {}
        for name, data in contents.names(section).items():
            entry = known.get(name)
            if (section, name) in contents.resolution.unresolved:
                entry = None
            elif entry is None or entry.data is not data:
                entry = self.read_element(section, name, data) if len(self.problems) <= MAX_PROBLEMS else None
            if entry:
                entries[name] = entry
            kept[name] = entry.data if entry else data
        if isinstance(given, dict):
            contents.data[section] = kept
        contents.entries[section] = entries
        contents.elements[section] = {name: entry.parameters for name, entry in entries.items()}

    def read_element(self, section: str, name: str, data: Any) -> CaseEntry | None:
        if not isinstance(data, dict):
            hint = "; put a space after each colon" if ":" in str(data) else ""
            self.problems.append(
                InputProblem(f"expected keys with values, but got {quoted(data)}{hint}", (section, name))
            )
            return None
        model = class_of(section, data)
        if model is None:
            self.problems.append(InputProblem(self._why_no_type(section, name, data), (section, name, "type")))
            return None
        return self.read_entry(model, data, (section, name))

    def _why_no_type(self, section: str, name: str, data: dict[str, Any]) -> str:
        """The message for an element whose `type` is missing, unknown or in the wrong section."""
        types = [each for each in NAMED_SECTIONS[section] if each]
        word = data.get("type")
        if word is None:
            message = f"is required but missing; choose from {listed(types)}"
            if "from" in data or "at" in data:
                return message
            match = nearest(name, (other for other in self.contents.names(section) if other != name))
            return f"{message}, or did you mean to change '{match}'?" if match else message
        for home in ("nodes", "links", "devices"):
            if class_of(home, data):
                return f"{quoted(word)} belongs under '{home}'; here, choose from {listed(types)}"
        return f"{quoted(word)} is not known{suggestion(word, types)}"

    def read_entry(self, model: type[Parameters], data: Any, path: KeyPath) -> CaseEntry | None:
        surroundings = self.surroundings
        surroundings.files_read = 0
        surroundings.notes.clear()
        try:
            parameters = model.model_validate({} if data is None else data)
        except ValidationError as error:
            self.problems += problems_of(error, path)
            return None
        except UnicodeEncodeError:
            self.problems.append(InputProblem("holds text that is not valid Unicode", path))
            return None
        notes = tuple([f"{'.'.join(map(str, path))}: {note}" for note in surroundings.notes])
        if not surroundings.files_read:
            return CaseEntry(path, data, parameters, notes)
        self.contents.notes += notes
        return CaseEntry(path, _without_files(data, parameters), parameters)


def _without_files(data: Any, value: Any) -> Any:
    """The data with each table in the place of the name of its file."""
    if isinstance(value, Table):
        return value
    if isinstance(value, str) and value.endswith("\n"):  # The text of a file, as in `report.scope`.
        return value
    if isinstance(value, Schedule):
        return value.to_data() if value.law == "table" and not value.keys else data
    if isinstance(value, tuple) and value and isinstance(value[0], Product) and not isinstance(data, list):
        return [with_bore_units(product.model_dump(exclude_none=True)) for product in value]
    if isinstance(value, BaseModel) and isinstance(data, dict):
        fields = vocabulary(type(value)).fields
        return {key: _without_files(item, getattr(value, fields.get(key, ""), None)) for key, item in data.items()}
    if isinstance(value, dict) and isinstance(data, dict):
        return {key: _without_files(item, value.get(key)) for key, item in data.items()}
    if isinstance(value, list | tuple) and isinstance(data, list) and len(value) == len(data):
        return [_without_files(item, inner) for item, inner in zip(data, value, strict=True)]
    return data


def default_text(model: type[BaseModel], attribute: str) -> str | None:
    """A key's default as it is written in a case file, or None if there is none to show."""
    info = model.model_fields[attribute]
    default = info.default.to_data() if isinstance(info.default, Schedule) else info.default
    if isinstance(default, bool):
        return str(default).lower()
    if isinstance(default, int | float):
        quantity = quantity_of(info.rebuild_annotation())
        return f"{default:g} {quantity.unit if quantity else ''}".strip()
    return default if isinstance(default, str) else None


@cache
def _default_notes(model: type[BaseModel]) -> dict[str, tuple[str, str]]:
    """For each attribute whose default is an assumption: its key and a note. No flow and `false` are none."""
    texts = {key: (attribute, default_text(model, attribute)) for key, attribute in vocabulary(model).fields.items()}
    return {
        attribute: (key, f"default: {text}")
        for key, (attribute, text) in texts.items()
        if text not in (None, "false", "0 m3/s") and key != "type"
    }


@cache
def _nesting_attributes(model: type[BaseModel]) -> list[str]:
    """The attributes that may hold parameters of their own."""
    attributes = []
    for attribute, info in model.model_fields.items():
        parts = parts_of(info.rebuild_annotation())
        if any(isinstance(part, type) and Parameters in part.__mro__ for part in parts):
            attributes.append(attribute)
    return attributes


def _defaults(parameters: Parameters) -> list[tuple[str, str]]:
    """The dotted key and the note of each default that applies."""
    model, given = type(parameters), parameters.__pydantic_fields_set__
    notes = _default_notes(model).items()
    found = [default for attribute, default in notes if attribute not in given and parameters.uses(default[0])]
    for attribute in _nesting_attributes(model):
        value = parameters.__dict__[attribute]
        if value is not None and isinstance(value, Parameters):
            found += ((f"{attribute}.{key}", note) for key, note in _defaults(value))
    return found
