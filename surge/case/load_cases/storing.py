"""The load cases as a result file stores them: over a case that has no survey and no divided pipes."""

from dataclasses import replace
from typing import Any

from surge.case.contents import read_contents
from surge.case.load_cases.expansion import cross
from surge.case.load_cases.layers import entries_of
from surge.case.load_cases.making import make_load_case
from surge.case.load_cases.overlays import Data, difference
from surge.case.overlaying import Built
from surge.case.schema.load_case import STUDY_KEYS, without_studies
from surge.case.schema.sections import SURVEY_SECTIONS
from surge.errors import InputProblem


def stored_studies(built: Built) -> Data:
    """The sections `scenarios`, `events` and `conditions`, as a result file stores them.

    `scenarios` lists every load case. The other two keep that list right when the stored case is changed. An overlay
    that needs the survey is stored as its differences from the base case. If an event or a condition needs the survey,
    only the list is stored.
    """
    contents = built.contents
    has_survey = contents.single("route") or contents.names("routes") or contents.resolution.as_specified
    plain = _without_survey(built) if has_survey and contents.listed else built
    errors: list[InputProblem] = []
    crossed = cross(plain.contents.data, errors)
    keeps_events = bool(crossed) and not errors
    scenarios = plain.contents.scenarios
    if plain is not built:
        for name, listed in contents.listed.items():
            errors = []
            made = make_load_case(built, name, errors)
            if errors:
                continue
            if not (listed.event or _has_wildcard(listed.overlay)) or not _gives(plain, name, made):
                scenarios[name] = difference(_resolved(built), _resolved(made) | _part_of(made))
                keeps_events = keeps_events and not listed.event
    if not keeps_events:
        return {"scenarios": scenarios}
    studies = {key: plain.contents.data[key] for key in ("conditions", "events") if plain.contents.data.get(key)}
    return studies | {"scenarios": scenarios | {name: None for name in crossed if name not in scenarios}}


def _resolved(built: Built) -> Data:
    return without_studies(built.contents.resolution.data) | dict.fromkeys(SURVEY_SECTIONS)


def _part_of(made: Built) -> Data:
    part = made.contents.resolution.data.get("load_case")
    return {"load_case": part} if part else {}


def _without_survey(built: Built) -> Built:
    """The case as it will be read back. Its overlays name each part of a divided pipe."""
    parts: dict[str, list[str]] = {}
    for name, part in built.contents.resolution.parts.items():
        parts.setdefault(part.pipe, []).append(name)
    data = _resolved(built)
    for key in STUDY_KEYS:
        data[key] = _naming_parts(built.contents.data.get(key), parts, 2 if key == "conditions" else 1)
    return replace(built, contents=read_contents(data, built.origin.folder, []))


def _naming_parts(overlays: Any, parts: dict[str, list[str]], depth: int) -> Any:
    if not isinstance(overlays, dict):
        return overlays
    if depth:
        return {name: _naming_parts(each, parts, depth - 1) for name, each in overlays.items()}
    links: Data = {}
    for name, keys in entries_of(overlays, "links").items():
        links |= dict.fromkeys(parts.get(name, [name]), keys)
    return overlays | {"links": links} if links else overlays


def _has_wildcard(overlay: Data) -> bool:
    return any("*" in name for section in overlay for name in entries_of(overlay, section))


def _gives(plain: Built, name: str, wanted: Built) -> bool:
    """Whether the case without its survey gives the same load case."""
    errors: list[InputProblem] = []
    made = make_load_case(plain, name, errors)
    return not errors and _in_si(made) == _in_si(wanted)


def _in_si(built: Built) -> dict[Any, str]:
    entries = built.contents.all_entries()
    return {entry.path: entry.json for entry in entries if entry.path[0] not in SURVEY_SECTIONS}
