"""One overlay laid over a case: import, merge, read and cross-check. A new case is an overlay of nothing."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import ValidationError

from surge.case.contents import Contents, check_format, read_contents
from surge.case.epanet.imported import Baseline
from surge.case.epanet.overlaying import completed, lowered_outlets
from surge.case.input_checks.references import check_case, check_report
from surge.case.load_cases.following import notes_on_fixed_load_cases, with_replacements_failing, with_studies
from surge.case.load_cases.layers import entries_of
from surge.case.load_cases.overlays import Data, expand, merge, with_tables_from
from surge.case.load_cases.targets import aimed
from surge.case.reading.origin import CaseOrigin
from surge.case.reading.writing import with_bore_units
from surge.case.schema.load_case import STUDY_KEYS, is_emergency, outranking_emergency_limits, with_load_case
from surge.case.schema.sections import NAMED_SECTIONS, Network
from surge.errors import CaseError, InputProblem
from surge.values.context import ReadingContext, find_file, reading
from surge.values.input_errors import problems_of
from surge.values.words import canonical, quoted


@dataclass(frozen=True)
class Request:
    """A key that the event of a load case sets, and the elements that it reached. `target` may be a wildcard."""

    section: str
    target: str
    key: str
    reached: tuple[str, ...]


@dataclass(frozen=True)
class Built:
    """All that a case is made of.

    With an imported network, `network` is that section and `layers` are the overlays laid over the import so far: a
    change of file or hour imports anew and lays them over it again. A scenario with a network of its own is kept as
    its differences from the base case, so `of_scenarios` has the `baseline` and the `assumed` of each such one.
    """

    contents: Contents
    origin: CaseOrigin
    notes: tuple[str, ...] = ()
    check_notes: tuple[str, ...] = ()
    assumed: dict[str, str] = field(default_factory=dict)
    network: Data | None = None
    layers: tuple[Data, ...] = ()
    baseline: Baseline | None = None
    of_scenarios: dict[str, tuple[Baseline | None, dict[str, str]]] = field(default_factory=dict)
    removed_devices: Data = field(default_factory=dict)
    """The devices that changes have taken out of a case with events."""
    study_notes: tuple[str, ...] = ()
    """On single load cases. The others do not inherit these."""
    requests: tuple[Request, ...] | None = None
    """For a load case or a scenario, what it asks for."""


def overlaid(built: Built, overlay: Any, problems: list[InputProblem], check_names: bool = True) -> tuple[Built, Data]:
    """The case with an overlay merged over it, and what the overlay says of events, conditions and scenarios.

    The load cases are listed, but not checked. With `check_names`, the names in the `report` section are.
    """
    if not isinstance(overlay, Mapping):
        raise CaseError(f"expected keys with values, but got {quoted(overlay)}")
    is_new = not built.contents.entries
    early = _sections(overlay, ("format", "network"))
    if early:
        first = expand(early, {}, problems)
        check_format(first.get("format"))
        if first.get("network") is not None:
            try:
                built = _imported(built, merge(built.network, first["network"], problems, ("network",)), problems)
            except CaseError:
                if is_new:
                    _check_without_network(overlay, built.origin, problems)
                raise
    earlier = built.contents
    # Scenarios come last, since their dotted paths may hold names that this same overlay brings.
    late = _sections(overlay, STUDY_KEYS)
    own = {key: value for key, value in overlay.items() if key not in early and key not in late}
    by_name = aimed(with_load_case(expand(own, earlier.data, problems), False), earlier, built.origin.folder, problems)
    own, notes = by_name.overlay, by_name.notes
    if is_emergency(own) or is_emergency(earlier.data):
        own = outranking_emergency_limits(own, earlier.data)
    if is_new:
        own = _with_empty_entries(own, built.network is not None)
    data, assumed = _laid_over(built, own, problems)
    removed = _removed_devices(built, data)
    data = with_replacements_failing(data, earlier.data, removed)
    studies = expand(late, data, problems) if late else {}
    data = with_studies(data, studies, problems, notes)
    notes += notes_on_fixed_load_cases(data, earlier.data)
    contents = read_contents(data, built.origin.folder, problems, earlier if earlier.entries else None)
    check_notes = (*contents.resolution.notes, *check_case(contents, problems))
    problems[:] = map(contents.resolution.retraced, problems)
    if check_names and "report" in own and built.origin.scenario is None:
        check_report(contents, problems)
    built = replace(
        built,
        contents=contents,
        notes=(*built.notes, *notes, *contents.notes),
        check_notes=check_notes,
        assumed=assumed,
        layers=(*built.layers, with_tables_from(own, contents.data)) if built.network else (),
        removed_devices=removed,
        study_notes=(),
    )
    return built, studies


def _sections(overlay: Mapping[str, Any], sections: tuple[str, ...]) -> Data:
    return {key: value for key, value in overlay.items() if canonical(key).partition(".")[0] in sections}


def _removed_devices(built: Built, data: Data) -> Data:
    if not data.get("events"):
        return {}
    known = built.removed_devices | entries_of(built.contents.data, "devices")
    return {name: keys for name, keys in known.items() if name not in entries_of(data, "devices")}


def _laid_over(built: Built, overlay: Data, problems: list[InputProblem]) -> tuple[Data, dict[str, str]]:
    """The case's data with an overlay merged over it, and what is then still assumed."""
    if built.baseline is None:
        return merge(built.contents.data, overlay, problems), built.assumed
    overlay = completed(overlay, built.contents.data, built.assumed, built.baseline)
    data, assumed = merge(built.contents.data, overlay, problems), _still_assumed(built.assumed, overlay)
    with reading(ReadingContext(built.origin.folder)):
        outlets = lowered_outlets(overlay, data, assumed)
    return merge(data, outlets, problems), assumed


def _check_without_network(data: Mapping[str, Any], origin: CaseOrigin, problems: list[InputProblem]) -> None:
    """When an import fails, add the input errors of the sections that mean the same whatever it holds."""
    dependent = (*NAMED_SECTIONS, "network", "class", "frequency", *STUDY_KEYS)
    own = {key: value for key, value in data.items() if canonical(key).partition(".")[0] not in dependent}
    read_contents(expand(own, {}, problems), origin.folder, problems)


def _with_empty_entries(own: Data, has_network: bool) -> Data:
    """In a case file, an empty section says nothing. With no network to remove it from, nor does an empty entry."""
    own = {
        key: value
        for key, value in own.items()
        if value is not None or key not in (*NAMED_SECTIONS, "fluid", "settings")
    }
    if not has_network:
        for section in NAMED_SECTIONS:
            if isinstance(own.get(section), dict):
                own[section] = {name: {} if entry is None else entry for name, entry in own[section].items()}
    return own


def _imported(built: Built, section: Any, problems: list[InputProblem]) -> Built:
    from surge.case.epanet import read_network

    with reading(ReadingContext(built.origin.folder)) as surroundings:
        try:
            network = Network.model_validate(section)
        except ValidationError as error:
            raise CaseError(problems_of(error, ("network",))) from None
        try:
            imported = read_network(find_file(network.file), round(network.hour * 3600), network.encoding)
        except CaseError as error:
            raise CaseError(each if each.file else replace(each, path=("network",)) for each in error.faults) from None
    layers = built.layers if built.network else (built.contents.data,)
    new = Built(
        Contents(with_bore_units(imported.data)),
        built.origin,
        notes=(*(() if built.network else built.notes), *surroundings.notes, *imported.notes),
        assumed=imported.assumed,
        network=section,
        layers=layers,
        baseline=imported.baseline,
    )
    for layer in layers:
        data, assumed = _laid_over(new, layer, problems)
        new = replace(new, contents=Contents(data), assumed=assumed)
    new.contents.data.update({key: built.contents.data[key] for key in STUDY_KEYS if key in built.contents.data})
    return new


def _still_assumed(assumed: dict[str, str], overlay: Data) -> dict[str, str]:
    """The assumptions of an import but those that an overlay replaces or removes."""
    if not assumed:
        return assumed
    replaced = set(_leaves(overlay, ""))
    starts = tuple(f"{path}." for path in replaced)
    return {path: note for path, note in assumed.items() if path not in replaced and not path.startswith(starts)}


def _leaves(overlay: Data, prefix: str) -> Iterable[str]:
    for key, value in overlay.items():
        if isinstance(value, dict) and not isinstance(value.get("file"), str):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield prefix + key
