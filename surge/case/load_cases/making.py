"""One entry of the list of load cases, made into a case of its own."""

from dataclasses import replace
from typing import Any

from surge.case.contents import Contents
from surge.case.load_cases.expansion import ListedCase
from surge.case.load_cases.layers import Layer, clash, differences, entries_of
from surge.case.load_cases.overlays import Data
from surge.case.load_cases.targets import elements_of, over, skipped_by, wildcard_values
from surge.case.load_cases.wildcards import Elements, matching
from surge.case.overlaying import Built, Request, overlaid
from surge.case.reading.origin import KeyPath
from surge.case.schema.load_case import with_load_case, without_studies
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import CaseError, InputProblem


def make_load_case(built: Built, name: str, problems: list[InputProblem], *, is_checked: bool = False) -> Built:
    """The case of a load case or a scenario. Each input error is added to `problems`, at the place that gives it."""
    listed = built.contents.listed[name]
    contents = replace(built.contents, data=without_studies(built.contents.data))
    made = replace(built, contents=contents, origin=replace(built.origin, scenario=name))
    overlay = _for_devices_left(listed.overlay, built.contents, is_checked)
    found: list[InputProblem] = []
    try:
        made, _ = overlaid(made, with_load_case(overlay, True), found)
    except CaseError as error:
        found += error.faults
    if name in built.of_scenarios and "network" not in overlay:
        baseline, assumed = built.of_scenarios[name]
        made = replace(made, baseline=baseline, assumed=assumed)
    in_base = {problem.path for problem in problems}
    errors = [*listed.errors, *_clashes_of_wildcards(listed.changes, made.contents)]
    errors = errors or [_at_its_source(problem, listed) for problem in found if problem.path not in in_base]
    problems += [error for error in dict.fromkeys(errors) if error not in problems]
    notes = (*made.notes, *listed.notes, *_skipped(listed.changes, made.contents))
    return replace(made, notes=tuple(dict.fromkeys(notes)), requests=_requests(listed.sources[0], made.contents))


def _for_devices_left(overlay: Data, contents: Contents, is_checked: bool) -> Data:
    """A load case without what it says of devices that a design has left out, or has yet to place.

    Until it `is_checked` a name may be misspelled, so only a wildcard that removes devices may fit none.
    """
    devices = entries_of(overlay, "devices")
    if not (contents.data.get("design") and devices):
        return overlay
    known = [*contents.names("devices"), *(name for name in devices if "type" in entries_of(devices, name))]
    kept = {}
    for name, keys in devices.items():
        may_be_absent = is_checked or ("*" in name and keys is None)
        if matching(name, known) or not may_be_absent:
            kept[name] = keys
    return overlay | {"devices": kept}


def _at_its_source(problem: InputProblem, listed: ListedCase) -> InputProblem:
    """The input error, moved to the event, condition or scenario that holds the longest part of its path."""
    source = max(listed.sources, key=lambda layer: _depth_in(layer.overlay, problem.path))
    return replace(problem, path=(*source.path, *problem.path))


def _depth_in(data: Any, path: KeyPath) -> int:
    """How many keys of a path the data has."""
    if not (path and isinstance(data, dict)):
        return 0
    fitting = [key for key in data if matching(key, [str(path[0])])]
    return max((1 + _depth_in(data[key], path[1:]) for key in fitting), default=0)


def _clashes_of_wildcards(layers: tuple[Layer, ...], contents: Contents) -> list[InputProblem]:
    """Each key that gets one value from a wildcard of one layer, and a different value from another layer."""
    clashes = []
    for section in NAMED_SECTIONS:
        if not any("*" in name for layer in layers for name in layer.entries(section)):
            continue
        elements = elements_of(contents, section)
        given = [(layer, *_values(layer.entries(section), elements)) for layer in layers]
        for number, (layer, values, by_wildcard) in enumerate(given):
            for earlier, earlier_values, earlier_by_wildcard in given[:number]:
                for name, key in sorted((by_wildcard | earlier_by_wildcard) & values.keys() & earlier_values.keys()):
                    paths = differences(earlier_values[name, key], values[name, key], (section, name, key))
                    clashes += [clash(path, earlier, layer) for path in paths[:1]]
    return clashes


def _values(entries: Data, elements: Elements) -> tuple[dict[tuple[str, str], Any], set[tuple[str, str]]]:
    """The value that a layer gives to each element and key, and which of those a wildcard reaches."""
    patterns, named = _apart(entries, elements)
    values = wildcard_values(patterns, elements, [])
    by_wildcard = set(values)
    for target in named:
        for name in elements.fitting(target):
            for key, value in entries_of(named, target).items():
                values[name, key] = over(values.get((name, key)), value)
    return values, by_wildcard


def _apart(entries: Data, elements: Elements) -> tuple[Data, Data]:
    patterns = {name: keys for name, keys in entries.items() if elements.is_wildcard(name)}
    return patterns, {name: keys for name, keys in entries.items() if name not in patterns}


def _skipped(layers: tuple[Layer, ...], contents: Contents) -> list[str]:
    """Notes on what each layer's wildcards skip, also because of what another layer has changed."""
    notes = []
    for layer in layers:
        for section in NAMED_SECTIONS:
            if any("*" in name for name in layer.entries(section)):
                elements = elements_of(contents, section)
                notes += skipped_by(*_apart(layer.entries(section), elements), elements)
    return notes


def _requests(event: Layer, contents: Contents) -> tuple[Request, ...]:
    requests = []
    for section in NAMED_SECTIONS:
        entries = event.entries(section)
        if not entries:
            continue
        elements = elements_of(contents, section)
        for target in entries:
            for key, value in entries_of(entries, target).items():
                if value is None:
                    continue
                is_wildcard = elements.is_wildcard(target)
                reached = elements.reach(target, key, value).names if is_wildcard else elements.fitting(target)
                requests.append(Request(section, target, key, tuple(reached)))
    return tuple(requests)
