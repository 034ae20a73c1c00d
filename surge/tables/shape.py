"""Where in a sheet a table's rows begin, and which of its columns are the wanted ones."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from surge.tables.heading_rows import find_headings
from surge.tables.headings import EXACT, PARTLY, ColumnHeading, is_unit, read_heading
from surge.tables.sheet import AmbiguousColumns, Sheet, cell_at
from surge.tables.survey import COORDINATES, Survey, is_counter, is_survey
from surge.tables.vocabulary import ColumnRole, words_of
from surge.values.numbers import is_numeric, rough_number
from surge.values.tables import Column
from surge.values.text import STRAY
from surge.values.words import listed, plural, quoted, suggestion

_ROWS_SAMPLED = 500
_NOT_BY_ORDER = (ColumnRole.EASTING, ColumnRole.NORTHING, ColumnRole.GROUND, ColumnRole.DEPTH)
_CLOCK_TIME = re.compile(r"\b[0-9]{1,2}:[0-9]{2}\b")
_CLOSED_WORDS = {"closure", "closed", "closing", "close", "shut"}


@dataclass
class Shape:
    """`first` is the index of the first row after the headings. `places` gives each column's position and unit."""

    first: int
    headings: list[str]
    places: dict[str, tuple[int, str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    named: bool = False
    """Whether every column was found by its heading."""
    main_columns: list[str] = field(default_factory=list)
    """The columns that the table rests on."""

    def heading(self, name: str) -> str:
        """The heading under which a column was found."""
        return self.headings[self.places[name][0]]


def find_shape(sheet: Sheet, columns: Sequence[Column], chosen: Mapping[str, str]) -> Shape:
    """Find the columns by their headings, or by `chosen` headings or numbers. Raises ValueError where in doubt."""
    columns = [each for each in columns if not (each.optional and words_of(chosen.get(each.name, "")) == "none")]
    chosen = {column.name: chosen[column.name] for column in columns if column.name in chosen}
    along_coordinates = is_survey(columns) and words_of(chosen.get("chainage", "")) == "none"
    if along_coordinates:
        del chosen["chainage"]
    main = [column for column in columns if not column.extra]
    shape = Shape(*find_headings(sheet, columns, {words_of(choice) for choice in chosen.values()}))
    width, numbers = _first_numbers(sheet, shape.first)
    if not numbers:
        raise ValueError(f"has no rows of two or more numbers; it should list {_wanted(columns)}{_clock_hint(sheet)}")
    shape.headings += [""] * (width - len(shape.headings))
    readings = {column.name: [read_heading(text, column) for text in shape.headings] for column in columns}
    found = {name: _chosen_position(choice, shape.headings, readings[name]) for name, choice in chosen.items()}
    shape.named, numeric = True, list(numbers)
    if is_survey(columns):
        survey = Survey(columns[1], readings["elevation"], numbers, shape.notes)
        main = _match_survey(survey, columns, readings["chainage"], found, shape)
        if along_coordinates:
            if not all(name in found for name in COORDINATES):
                raise ValueError("has no easting and northing to measure the chainage along")
            found.pop("chainage", None)
            main = [column for column in columns if column.name in (*COORDINATES, "elevation")]
        numeric = [at for at in numeric if survey.roles[at] not in _NOT_BY_ORDER or at in found.values()]
    else:
        for fit in (EXACT, PARTLY):
            for column in main:
                if column.name not in found:
                    free = [at for at in numeric if at not in found.values()]
                    free = _without_conversions(column, readings[column.name], free, numbers)
                    _match(column, fit, readings[column.name], free, found, shape)
    missing = [column for column in main if column.name not in found and not column.optional]
    if missing:
        _check_not_text(missing, readings, list(numbers), sheet, shape)
        _by_order(missing, [at for at in numeric if at not in found.values()], columns, found, shape)
    shape.main_columns = [column.name for column in main if column.name in found]
    if len(set(found.values())) < len(found):
        raise ValueError("'columns' gives the same column twice")
    for column in columns:
        if column.name in shape.main_columns and column.name not in chosen:
            _check_sense(column, shape.headings[found[column.name]])
        if column.name in found:
            at = found[column.name]
            shape.places[column.name] = (at, readings[column.name][at].unit)
    return shape


def _first_numbers(sheet: Sheet, first: int) -> tuple[int, dict[int, np.ndarray]]:
    """The width of the table, and the numbers in its first rows for each column that has any. Other cells are NaN."""
    sample = [row for row in sheet.rows[first : first + _ROWS_SAMPLED] if any(map(is_numeric, row))]
    full_rows = [row for row in sample if sum(map(is_numeric, row)) > 1]
    if full_rows:
        sample = full_rows
    width = max(map(len, sample), default=0)
    numbers = {}
    for at in range(width):
        cells = [cell_at(row, at) for row in sample]
        if any(map(is_numeric, cells)):
            numbers[at] = np.array([rough_number(cell) for cell in cells])
    return width, numbers


def find_named_columns(sheet: Sheet, columns: Sequence[Column], chosen: Mapping[str, str]) -> Shape | None:
    """Find columns of text or numbers by their headings alone, or None if one that is required is not there."""
    columns = [each for each in columns if words_of(chosen.get(each.name, "")) != "none"]
    shape = Shape(*find_headings(sheet, columns, {words_of(choice) for choice in chosen.values()}), named=True)
    if not shape.headings:
        return None
    readings = {column.name: [read_heading(text, column) for text in shape.headings] for column in columns}
    found = {
        name: _chosen_position(chosen[name], shape.headings, readings[name]) for name in readings if name in chosen
    }
    for fit in (EXACT, PARTLY):
        for column in columns:
            if column.name not in found and not (column.extra and fit == PARTLY):
                free = [at for at in range(len(shape.headings)) if at not in found.values()]
                free = [at for at in free if readings[column.name][at].fit == fit]
                _match(column, fit, readings[column.name], free, found, shape)
    if not all(column.optional or column.name in found for column in columns):
        return None
    shape.main_columns = list(found)
    shape.places = {name: (at, readings[name][at].unit) for name, at in found.items()}
    return shape


def _match_survey(
    survey: Survey, columns: Sequence[Column], chainages: Sequence[ColumnHeading], found: dict[str, int], shape: Shape
) -> list[Column]:
    """Add a survey's columns to `found`. Returns those that it rests on, which with no chainage are its coordinates."""
    by_name = {column.name: column for column in columns}
    for name, at in survey.coordinates.items():
        if name in by_name and at not in found.values():
            found.setdefault(name, at)
    has_coordinates = all(name in found for name in COORDINATES)
    free = [
        at for at in survey.numbers if at not in found.values() and chainages[at].fit and survey.may_be_chainage(at)
    ]
    if len(free) > 1 or has_coordinates:
        # `Station` may only number the points.
        distances = [at for at in free if not _numbers_the_points(survey.numbers[at], chainages[at])]
        if distances or has_coordinates:
            free = distances
        # `Distance` may be that from the point before.
        cumulative = [at for at in free if not _rises_and_falls(survey.numbers[at])]
        if cumulative:
            free = cumulative
    for fit in (EXACT, PARTLY):
        if "chainage" not in found:
            _match(columns[0], fit, chainages, free, found, shape)
    if "elevation" not in found:
        level = survey.pipe_level([*found.values(), *free])
        if level is not None:
            found["elevation"] = level
    if "ground" in by_name:
        ground = survey.ground(list(found.values()))
        if ground is not None:
            found.setdefault("ground", ground)
    along = ["chainage"] if "chainage" in found or not has_coordinates else COORDINATES
    return [by_name[name] for name in (*along, "elevation")]


def _numbers_the_points(numbers: np.ndarray, heading: ColumnHeading) -> bool:
    return is_counter(numbers) and not heading.unit and "chainage" not in words_of(heading.text)


def _rises_and_falls(numbers: np.ndarray) -> bool:
    steps = np.diff(numbers)
    return bool(np.any(steps < 0) and np.any(steps > 0))


def _without_conversions(
    column: Column, readings: Sequence[ColumnHeading], free: list[int], numbers: Mapping[int, NDArray[np.float64]]
) -> list[int]:
    """Makers often give the flow in two units. Of columns that agree to within their rounding, the first will do."""
    with_units = [at for at in free if readings[at].fit and is_unit(readings[at].unit, column)]
    in_si = {at: numbers[at] * column.quantity.scale(readings[at].unit)[0] for at in with_units}
    repeats = [
        at
        for first, at in combinations(with_units, 2)
        if readings[at].unit != readings[first].unit and np.allclose(in_si[at], in_si[first], rtol=0.02)
    ]
    return [at for at in free if at not in repeats]


def _wanted(columns: Sequence[Column]) -> str:
    return listed((column.name for column in columns if not column.optional), "and")


def _clock_hint(sheet: Sheet) -> str:
    last = sheet.rows[-1] if sheet.rows else []
    has_clock = any(_CLOCK_TIME.search(str(cell)) for cell in last)
    return "; give times as seconds from the start, not as clock times" if has_clock else ""


def _check_not_text(
    missing: list[Column], readings: Mapping[str, list[ColumnHeading]], numeric: list[int], sheet: Sheet, shape: Shape
) -> None:
    """Refuse a column that has its heading but no numbers, so that another column is not taken in its place."""
    for column in missing:
        for at, heading in enumerate(readings[column.name]):
            if heading.fit == EXACT and at not in numeric:
                raise ValueError(
                    f"has no numbers under {quoted(heading.text)} in {sheet.place(shape.first)}"
                    + (_clock_hint(sheet) or f"; head the column of numbers {quoted(column.name)} in its place")
                )


def _check_sense(column: Column, heading: str) -> None:
    """Refuse a heading that is damaged, or says that the column is measured from another zero than the one wanted."""
    if STRAY in heading:
        raise ValueError(f"has a byte that is not UTF-8 in the heading {quoted(heading)}; save it again as UTF-8")
    words = set(words_of(heading).split())
    if column.quantity.through_liquid and not column.quantity.absolute and words & {"abs", "absolute"}:
        raise ValueError(f"has absolute values under {quoted(heading)}; subtract the atmosphere to make them gauge")
    if "opening" in (column.name, *column.synonyms) and words & _CLOSED_WORDS and not words & {"open", "opening"}:
        raise ValueError(
            f"has the heading {quoted(heading)}, but needs the opening, which is 0 when shut; "
            "make it so, and head it 'opening'"
        )


def _read_as(column: Column, heading: ColumnHeading) -> str:
    unit = heading.unit or column.quantity.unit
    return f"the column {quoted(heading.text)} is read as the {column.name}{f' in {unit}' if unit else ''}"


def _chosen_position(choice: str, headings: Sequence[str], readings: Sequence[ColumnHeading]) -> int:
    for matches in (
        [at for at, text in enumerate(headings) if words_of(text) == words_of(choice)],
        [at for at, each in enumerate(readings) if words_of(each.text) == words_of(f"{choice} {each.unit}")],
    ):
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise AmbiguousColumns(f"has several columns headed {quoted(choice)}; give the number of the one you mean")
    if choice.isdecimal() and 1 <= int(choice) <= len(headings):
        return int(choice) - 1
    raise ValueError(f"has no column {quoted(choice)}{suggestion(choice, filter(None, headings))}")


def _match(
    column: Column, fit: int, readings: Sequence[ColumnHeading], free: list[int], found: dict[str, int], shape: Shape
) -> None:
    """Add a column to `found` if one of the `free` headings has this `fit` to it. Raises AmbiguousColumns."""
    alike = [at for at in free if readings[at].fit == fit]
    # A heading whose unit is of another kind, as in `Station (no.)`, gives way to one whose unit is right.
    with_right_unit = [at for at in alike if not readings[at].unit or is_unit(readings[at].unit, column)]
    fitting = with_right_unit or alike
    if len(fitting) > 1 and fit == EXACT:
        with_own_name = [at for at in fitting if column.name in words_of(readings[at].text)]
        fitting = with_own_name or fitting
    if len(fitting) > 1:
        raise AmbiguousColumns(
            f"has several columns that could be the {column.name}: "
            f"{listed((quoted(readings[at].text) for at in alike), 'and')}; "
            f"choose with {{file: ..., columns: {{{column.name}: HEADING or NUMBER}}}}"
        )
    if not fitting:
        return
    found[column.name] = at = fitting[0]
    others = [quoted(readings[other].text) for other in free if other != at and readings[other].fit]
    if others or fit != EXACT:
        passed_over = f", and not {listed(others)}" if others else ""
        shape.notes.append(_read_as(column, readings[at]) + passed_over)


def _by_order(
    missing: list[Column], free: list[int], columns: Sequence[Column], found: dict[str, int], shape: Shape
) -> None:
    """Columns with no known heading are taken in order, but only if there is no other way to take them."""
    shape.named = False
    if len(free) != len(missing):
        headings = [quoted(text) for text in shape.headings if text]
        has = f"its headings are {listed(headings, 'and', 12)}" if headings else "it has no headings"
        count = f"{len(free) + len(found)} {plural('column', len(free) + len(found))} of numbers"
        raise ValueError(
            f"has no column headed {listed(column.name for column in missing)}: {has}, and it has {count}; "
            f"head the columns {_wanted(columns)}, or choose with {{file: ..., columns: {{{missing[0].name}: NUMBER}}}}"
        )
    for column, at in zip(missing, free, strict=True):
        found[column.name] = at
        if shape.headings[at]:
            shape.notes.append(_read_as(column, read_heading(shape.headings[at], column)))
