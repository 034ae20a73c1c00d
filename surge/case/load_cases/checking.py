"""Checking the load cases that an overlay gives or changes, and taking in the files that they name."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from surge.case.contents import MAX_PROBLEMS
from surge.case.load_cases.expansion import MAX_SCENARIOS, ListedCase, cross, is_amendment, list_load_cases
from surge.case.load_cases.layers import entries_of
from surge.case.load_cases.making import make_load_case
from surge.case.load_cases.overlays import Data, difference, names_a_file, with_tables_from
from surge.case.overlaying import Built
from surge.case.schema.load_case import STUDY_KEYS, without_studies
from surge.errors import InputProblem
from surge.values.words import quoted


def checked_studies(built: Built, changed: Data, problems: list[InputProblem], make_each: bool) -> Built:
    """The case, with its list checked. With `make_each`, the load cases that are new or `changed` are made too.

    None of them then needs a file. What was noted on reading a file is kept, since it will not be read again.
    """
    names = _names_to_check(built, changed, problems)
    if not make_each:
        return built
    built = replace(built, of_scenarios=dict(built.of_scenarios))
    data, listed = built.contents.data, built.contents.listed
    notes: list[str] = []
    of_files: list[str] = []
    for name in names:
        if len(problems) > MAX_PROBLEMS:
            break
        made = make_load_case(built, name, problems)
        start = "" if listed[name].event else f"scenarios.{name}: "
        notes += [start + note for note in made.notes if note not in built.notes]
        of_files += [start + note for note in made.contents.notes if note not in built.notes]
        if listed[name].event:
            _take_in_tables(data, listed[name], made.contents.data)
            continue
        if "network" in listed[name].overlay:
            overlay = difference(without_studies(data), made.contents.data)
            built.of_scenarios[name] = made.baseline, made.assumed
        else:
            overlay = with_tables_from(listed[name].overlay, made.contents.data)
        data["scenarios"] = data["scenarios"] | {name: overlay}
    for name in built.of_scenarios.keys() - listed.keys():
        del built.of_scenarios[name]
    built.contents.listed = list_load_cases(data)
    return replace(built, notes=(*built.notes, *dict.fromkeys(of_files)), study_notes=tuple(dict.fromkeys(notes)))


def _names_to_check(built: Built, changed: Data, problems: list[InputProblem]) -> list[str]:
    """The load cases that the overlay affects. The list as a whole is checked first."""
    data, listed, names = built.contents.data, built.contents.listed, []
    scenarios = entries_of(data, "scenarios")
    plain = [name for name, own in scenarios.items() if own is not None and not is_amendment(name, own, data)]
    if changed.get("scenarios") is not None and not isinstance(changed["scenarios"], dict):
        problems.append(
            InputProblem(f"expected overlays by name, but got {quoted(changed['scenarios'])}", ("scenarios",))
        )
    if len(plain) > MAX_SCENARIOS:
        problems.append(
            InputProblem(f"there are more than {MAX_SCENARIOS}, which is the limit; use a sweep", ("scenarios",))
        )
        return []
    found: list[InputProblem] = []
    crossed = cross(data, found)
    paths = [(name, ("scenarios", name)) for name in plain]
    clashes = list(_name_clashes([*paths, *((name, case.sources[0].path) for name, case in crossed.items())]))
    problems += clashes
    if changed.keys() - {"scenarios"}:
        problems += found
        if not (found or clashes):
            names += [name for name in crossed if name in listed]
    for name in entries_of(changed, "scenarios"):
        overlay = scenarios.get(name)
        if overlay is None or name not in listed:
            continue
        if not isinstance(overlay, dict):
            problems.append(InputProblem(f"expected a partial case, but got {quoted(overlay)}", ("scenarios", name)))
            continue
        nested = [key for key in STUDY_KEYS if key in overlay]
        if nested:
            problems.append(
                InputProblem(f"a scenario cannot have {nested[0]} of its own", ("scenarios", name, nested[0]))
            )
        elif overlay and name not in names:
            names.append(name)
    return names


def _name_clashes(names: Iterable[tuple[str, tuple[str, ...]]]) -> Iterator[InputProblem]:
    """Each scenario's result is a file of its name, also on systems that ignore letter case."""
    taken = {"base": "the base case"}
    for name, path in names:
        stem = name.strip().casefold()
        if stem in taken:
            yield InputProblem(f"its result would have the same file name as that of {taken[stem]}; rename it", path)
        taken.setdefault(stem, f"the scenario '{name}'")


def _take_in_tables(data: Data, listed: ListedCase, read: Data) -> None:
    """In a load case's event and conditions, replace each file name by the table that was `read` from it."""
    tables = with_tables_from(listed.overlay, read)
    for source in listed.sources:
        if names_a_file(source.overlay):
            data.update(_with_tables(data, source.path, listed.overlay, tables))


def _with_tables(given: Any, path: tuple[str, ...], overlay: Any, tables: Any) -> Any:
    """`given`, with `tables` under `path` wherever it names the same file as the load case's `overlay` does."""
    if path:
        return given | {path[0]: _with_tables(given[path[0]], path[1:], overlay, tables)}
    if not names_a_file(given):
        return given
    if not all(isinstance(each, dict) for each in (given, overlay, tables)):
        return tables if given == overlay else given
    if "file" in given:
        return tables if given == overlay else given
    return {key: _with_tables(value, (), overlay.get(key), tables.get(key)) for key, value in given.items()}
