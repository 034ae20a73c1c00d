"""The four ways to make a checked case: from data, by a change, by `extends`, and as a load case of another."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from surge.case.contents import MAX_PROBLEMS, Contents
from surge.case.load_cases.checking import checked_studies
from surge.case.load_cases.making import make_load_case
from surge.case.overlaying import Built, overlaid
from surge.case.reading.origin import CaseOrigin
from surge.errors import CaseError, InputProblem


def build(
    data: Any,
    origin: CaseOrigin,
    found: Iterable[InputProblem] = (),
    notes: tuple[str, ...] = (),
    check_scenarios: bool = True,
) -> Built:
    """A new case from its data and the input errors already found in its file. Raises CaseError."""
    problems = list(found)
    try:
        built = _overlaid(Built(Contents({}), origin, notes), data, problems, check_scenarios)
    except CaseError as error:
        problems += error.faults
    if problems:
        raise _refusal(map(origin.locate, problems))
    return built


def change(built: Built, overlay: Any) -> Built:
    """The case with an overlay merged over it. Raises CaseError."""
    problems: list[InputProblem] = []
    changed = _overlaid(built, overlay, problems)
    if problems:
        raise _refusal(problems)
    return changed


def extend(
    built: Built, overlay: Any, origin: CaseOrigin, found: Iterable[InputProblem], notes: tuple[str, ...]
) -> Built:
    """The case with the overlay of another file merged over it. Raises CaseError, with that file's lines."""
    problems = list(found)
    try:
        built = _overlaid(replace(built, origin=origin, notes=(*built.notes, *notes)), overlay, problems)
    except CaseError as error:
        problems += error.faults
    if problems:
        raise _refusal(map(origin.locate, problems))
    return built


def change_to_scenario(built: Built, name: str) -> Built:
    """The case with one of its scenarios merged over it, and no scenarios of its own. Raises CaseError."""
    problems: list[InputProblem] = []
    changed = make_load_case(built, name, problems, is_checked=True)
    if problems:
        raise _refusal(map(built.origin.locate, problems))
    return changed


def _overlaid(built: Built, overlay: Any, problems: list[InputProblem], check_scenarios: bool = True) -> Built:
    built, studies = overlaid(built, overlay, problems, check_scenarios)
    return checked_studies(built, studies, problems, check_scenarios) if studies else built


def _refusal(problems: Iterable[InputProblem]) -> CaseError:
    listed = sorted(dict.fromkeys(problems), key=lambda problem: (problem.file or "", problem.line or 0))
    if len(listed) > MAX_PROBLEMS:
        listed[MAX_PROBLEMS:] = [InputProblem(f"there are more input errors than these first {MAX_PROBLEMS}")]
    return CaseError(listed)
