"""The `Case`: a system, its events and its limits, checked and in SI."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from types import MappingProxyType
from typing import Any

from surge.case import paths
from surge.case.building import build, change, change_to_scenario, extend
from surge.case.epanet.overlaying import idle_events
from surge.case.input_checks.plausibility import unusual_values
from surge.case.load_cases.following import words_of_each_fails
from surge.case.load_cases.layers import entries_of
from surge.case.load_cases.overlays import given_over_product, split_path
from surge.case.load_cases.storing import stored_studies
from surge.case.load_cases.wildcards import matching
from surge.case.notebook import case_html
from surge.case.overlaying import Built, Request
from surge.case.reading.origin import CaseOrigin, KeyPath
from surge.case.reading.writing import plain_data, with_bore_units, without_nulls, write_yaml
from surge.case.reading.yaml_reader import MAX_CASE_BYTES, read_yaml
from surge.case.route.derived import derived_notes
from surge.case.schema.checks import ChecksSpec
from surge.case.schema.design import DesignSpec
from surge.case.schema.fit import FitSpec
from surge.case.schema.load_case import STUDY_KEYS, LoadCase
from surge.case.schema.report import ReportSpec
from surge.case.schema.sections import FORMAT, NAMED_SECTIONS, SURVEY_SECTIONS, TOP_KEYS, Fluid, Limits, Settings
from surge.case.schema.sizing import SizingSpec
from surge.case.schema.sweep import SweepSpec
from surge.errors import CaseError, InputProblem
from surge.physics.fluids import Liquid
from surge.values.context import ReadingContext, find_file, reading
from surge.values.text import read_text
from surge.values.words import canonical, nearest, suggestion

_MOST_EXTENDING = 10
_encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


class Case:
    """A system, its events and its limits, checked and in SI. It never changes, and needs no file once it is made.

    Raises `CaseError`, with every input error that was found.

    Args:
        **data: The sections of a case file. A bare number in them is in SI, and paths start from the working folder.
    """

    format = FORMAT
    _built: Built

    def __init__(self, /, **data: Any) -> None:
        vars(self)["_built"] = build(data, CaseOrigin(Path.cwd()))

    @classmethod
    def _of(cls, built: Built) -> "Case":
        case = object.__new__(cls)
        vars(case)["_built"] = built
        return case

    @property
    def title(self) -> str:
        """The title, on one line."""
        return self._built.contents.title

    @property
    def fluid(self) -> Fluid:
        """The `fluid` section."""
        return self._built.contents.single("fluid")

    @property
    def liquid(self) -> Liquid:
        """The properties of the fluid, in SI."""
        return self.fluid.liquid

    @property
    def settings(self) -> Settings:
        """The `settings` section."""
        return self._built.contents.single("settings")

    @property
    def limits(self) -> Limits:
        """The `limits` section."""
        return self._built.contents.single("limits")

    @property
    def sizing(self) -> SizingSpec | None:
        """The `sizing` section, if there is one."""
        return self._built.contents.single("sizing")

    @property
    def checks(self) -> ChecksSpec | None:
        """The `checks` section, if there is one."""
        return self._built.contents.single("checks")

    @property
    def design(self) -> DesignSpec | None:
        """The `design` section, if there is one."""
        return self._built.contents.single("design")

    @property
    def fit(self) -> FitSpec | None:
        """The `fit` section, if there is one."""
        return self._built.contents.single("fit")

    @property
    def sweep(self) -> SweepSpec | None:
        """The `sweep` section, if there is one."""
        return self._built.contents.single("sweep")

    @property
    def report(self) -> ReportSpec:
        """The `report` section."""
        return self._built.contents.single("report")

    @property
    def routes(self) -> Mapping[str, Any]:
        """The named surveys. The case that a result stores has none: each pipe holds its own part."""
        return MappingProxyType(self._built.contents.elements["routes"])

    @property
    def nodes(self) -> Mapping[str, Any]:
        """The nodes by name."""
        return MappingProxyType(self._built.contents.elements["nodes"])

    @property
    def links(self) -> Mapping[str, Any]:
        """The pipes, valves and pumps by name."""
        return MappingProxyType(self._built.contents.elements["links"])

    @property
    def devices(self) -> Mapping[str, Any]:
        """The devices by name."""
        return MappingProxyType(self._built.contents.elements["devices"])

    @property
    def probes(self) -> Mapping[str, Any]:
        """The probes by name."""
        return MappingProxyType(self._built.contents.elements["probes"])

    @property
    def triggers(self) -> Mapping[str, Any]:
        """The triggers by name."""
        return MappingProxyType(self._built.contents.elements["triggers"])

    @property
    def controllers(self) -> Mapping[str, Any]:
        """The controllers by name."""
        return MappingProxyType(self._built.contents.elements["controllers"])

    @property
    def supports(self) -> Mapping[str, Any]:
        """The supports by name."""
        return MappingProxyType(self._built.contents.elements["supports"])

    @property
    def scenarios(self) -> Mapping[str, dict[str, Any]]:
        """A copy of each scenario's overlay, by name. The load cases that `events` give are among them."""
        return MappingProxyType(plain_data(self._built.contents.scenarios))

    @property
    def load_case(self) -> LoadCase | None:
        """The title, class and frequency of this case within a study, if it has any."""
        return self._built.contents.single("load_case")

    @property
    def load_cases(self) -> tuple[str, ...]:
        """The names of all that a study runs: the scenarios, after `base` unless there are `events`."""
        overlays = self._built.contents.scenarios
        has_events = any((overlay.get("load_case") or {}).get("event") for overlay in overlays.values())
        return tuple(overlays) if has_events else ("base", *overlays)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of how the input was read."""
        built = self._built
        of_entries = [note for entry in built.contents.all_entries() for note in entry.notes]
        if built.baseline is not None:
            of_entries += built.baseline.warnings(built.assumed)
            of_entries += idle_events(self.links, built.assumed, bool(built.requests))
        notes = (*built.notes, *built.study_notes, *of_entries, *built.check_notes, *unusual_values(built.contents))
        return tuple(dict.fromkeys(notes))

    @cached_property
    def assumed(self) -> Mapping[str, str]:
        """A note for each value that the user did not give, by dotted path: a default, or one derived or assumed."""
        return MappingProxyType(json.loads(self._assumed_json))

    def with_changes(self, changes: Mapping[str, Any]) -> "Case":
        """A new case with an overlay merged over this one.

        For example, `case.with_changes({"devices.vessel.volume": "6 m3", "devices.vent": None})`.

        Args:
            changes: The new values, by section or by dotted path. A bare number is in SI. None removes an entry.
        """
        return self._of(change(self._built, changes))

    def scenario(self, name: str) -> "Case":
        """The case with one of its scenarios merged over it.

        Args:
            name: The name of a scenario or a load case. "base" gives the case itself.
        """
        known = self._built.contents.listed
        if name == "base":
            return self._of(replace(self._built, requests=())) if known else self
        if name not in known:
            raise CaseError(f"there is no scenario '{name}'{suggestion(name, ['base', *known])}")
        return self._of(change_to_scenario(self._built, name))

    def split_path(self, path: str) -> KeyPath:
        """The keys of a dotted path, in their standard spelling. Names may hold dots.

        Args:
            path: Keys joined by dots, such as "links.main.length".
        """
        return split_path(path, self._built.contents.data)

    def value_at(self, path: str) -> Any:
        """The value at a dotted path, in SI. It is None for a key that could be given but is not.

        Args:
            path: Keys joined by dots, such as "links.main.length".
        """
        return paths.find(self._built.contents, path).value

    def unit_at(self, path: str) -> str:
        """The unit of `value_at`. It is empty for a pure number, and for what is not a number.

        Args:
            path: Keys joined by dots, such as "links.main.length".
        """
        quantity = paths.find(self._built.contents, path).quantity
        return quantity.unit if quantity else ""

    def parse_value(self, path: str, value: Any) -> Any:
        """A value such as `6 m3` as the key at a dotted path would read it: in SI, or in its standard spelling.

        Args:
            path: Keys joined by dots, such as "links.main.length".
            value: Text with a unit, a number in SI, or a word.
        """
        with reading(ReadingContext(self._built.origin.folder, self._built.contents.specific_weight)):
            return paths.find(self._built.contents, path).parse(value)

    def locate(self, problem: InputProblem) -> InputProblem:
        """The input error with the file and line that its path points to, if the case came from a file.

        Args:
            problem: One of the `faults` of a `CaseError`.
        """
        return self._built.origin.locate(problem)

    def to_dict(self) -> dict[str, Any]:
        """The whole case as plain data in SI, with its defaults and its tables, and with all that it derives.

        Routes and ranges appear as plain pipes, and `scenarios` lists every load case.
        """
        return dict(json.loads(self._json))

    def to_json(self) -> str:
        """`to_dict` as JSON text, which `from_json` reads back."""
        return self._json

    def assumed_json(self) -> str:
        """`assumed` as JSON text."""
        return self._assumed_json

    @classmethod
    def from_json(cls, text: str) -> "Case":
        """The case that `to_json` wrote.

        Args:
            text: The JSON text, and not the name of a file.
        """
        try:
            data = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise CaseError(f"the case is not valid JSON: {error}") from None
        return cls._of(build(with_bore_units(data), CaseOrigin(Path.cwd()), check_scenarios=False))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a case file that needs no other file. Values keep the units they were given in.

        Args:
            path: The YAML file to write. A file that surge saved is replaced. Any other is renamed and kept.
        """
        data = self._built.contents.data
        sections = {}
        for key in TOP_KEYS[1:]:
            if data.get(key):
                sections[key] = data[key] if key in STUDY_KEYS else without_nulls(data[key])
        write_yaml({"format": FORMAT} | sections, Path(path))

    @cached_property
    def _json(self) -> str:
        contents = self._built.contents
        members = [f'"format":{FORMAT}', f'"title":{_encode(contents.title)}']
        members += (entry.json for section, entry in contents.singles.items() if section != "route")
        for section in NAMED_SECTIONS:
            if section in SURVEY_SECTIONS:
                continue
            members.append(f'"{section}":{{{",".join([entry.json for entry in contents.entries[section].values()])}}}')
        for section, overlays in stored_studies(self._built).items():
            members.append(f'"{section}":{_encode(plain_data(overlays))}')
        return f"{{{','.join(members)}}}"

    @cached_property
    def _assumed_json(self) -> str:
        defaults = "".join([entry.defaults_json for entry in self._built.contents.all_entries()])
        imported = _encode(self._built.assumed | derived_notes(self._built.contents))[1:-1]
        return f"{{{(defaults + imported).removesuffix(',')}}}"

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a case never changes; make a new one with with_changes")

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._built,)

    def __eq__(self, other: object) -> bool:
        return self.to_dict() == other.to_dict() if isinstance(other, Case) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.title, len(self.nodes), len(self.links)))

    def _repr_html_(self) -> str:
        return case_html(self.title, self._built.contents.resolution.data, self.notes)

    def __repr__(self) -> str:
        return f"<Case {self.title!r}: {len(self.nodes)} nodes, {len(self.links)} links, {len(self.devices)} devices>"


def targets_of(case: Case, path: str) -> paths.Targets:
    """The values that a dotted path stands for, by the wildcard rule of overlays. Raises CaseError."""
    return paths.targets(case._built.contents, path)


def requests_of(case: Case) -> tuple[Request, ...] | None:
    """What the event of a load case, or a scenario, asks for. It is None for a case that is neither."""
    return case._built.requests


def values_over_product(case: Case, load_case: str, pipe: str) -> dict[str, Any]:
    """What a load case sets in place of the values of a pipe's product, such as a lower rating, by dotted path."""
    plain, changed = (entries_of(each._built.contents.data, "links") for each in (case, case.scenario(load_case)))
    if pipe not in plain or pipe not in changed:
        return {}
    return {f"links.{pipe}.{key}": value for key, value in given_over_product(plain[pipe], changed[pipe]).items()}


def names_in_load_cases(case: Case, section: str) -> set[str]:
    """The elements of a section that a load case picks out by their names, and would miss if they were renamed."""
    contents = case._built.contents
    patterns: set[str] = set()
    for listed in contents.listed.values():
        for source in listed.sources:
            patterns.update(source.entries(section))
    if section == "devices":
        for event in entries_of(contents.data, "events").values():
            patterns.update(words_of_each_fails(event))
    names: set[str] = set()
    for pattern in patterns - {"*"}:
        names.update(matching(pattern, contents.names(section)))
    return names


def load(path: str | PathLike[str]) -> Case:
    """Read a case file, with the tables and the network that it names.

    Raises `CaseError`, with every input error that was found and its line.

    Args:
        path: The YAML file. Paths in it start from its folder.

    >>> surge.example("rising_main").save("main.yaml")
    >>> surge.load("main.yaml").value_at("links.main.length")
    2400.0
    """
    return Case._of(_read(fspath(path), ()))


def load_text(text: str, path: str | PathLike[str]) -> Case:
    """The case that a file would give if it held this text. Raises CaseError."""
    return Case._of(_read(fspath(path), (), text))


def _read(file: str, extending: tuple[Path, ...], text: str | None = None) -> Built:
    """`extending` are the files that led to this one by their key `extends`."""
    if Path(file).suffix.lower() in (".inp", ".net"):
        raise CaseError(InputProblem("is an EPANET model, not a case; `surge init` writes a case for it", file=file))
    with reading(ReadingContext()) as surroundings:
        document = read_yaml(read_text(file, limit=MAX_CASE_BYTES) if text is None else text, file)
    if not isinstance(document.data, dict):
        reason = "is empty" if document.data is None else "is not a case file"
        raise CaseError(InputProblem(f"{reason}: it should have the sections settings, nodes and links", file=file))
    origin = CaseOrigin(Path(file).absolute().parent, file, document.lines)
    data, notes = dict(document.data), tuple(surroundings.notes)
    key = next((key for key in data if canonical(key) == "extends"), None)
    if key is None:
        for written in data:  # Without its base, all else in the file would seem wrong too.
            if nearest(canonical(written).partition(".")[0], (*TOP_KEYS, "extends")) == "extends":
                raise CaseError(origin.locate(InputProblem("unknown key; did you mean 'extends'?", (str(written),))))
        return build(data, origin, document.faults, notes)
    name, extending = data.pop(key), (*extending, Path(file).resolve())
    try:
        if not isinstance(name, str):
            raise CaseError("give the name of one case file")
        with reading(ReadingContext(origin.folder)):
            base = find_file(name)
        if base.resolve() in extending or len(extending) > _MOST_EXTENDING:
            raise CaseError(f"the files extend one another in a circle, or more than {_MOST_EXTENDING} deep")
        extended = _read(str(base), extending)
    except CaseError as error:
        own = (each if each.path or each.line else InputProblem(str(each), (key,)) for each in error.faults)
        raise CaseError(map(origin.locate, own)) from None
    return extend(extended, data, origin, document.faults, notes)
