"""The numbers of a table file or a DataFrame, in SI."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from surge.tables.geographic import as_degrees
from surge.tables.heading_rows import upright
from surge.tables.meanings import other_quantity
from surge.tables.numbers import Body, no_data_rows
from surge.tables.shape import Shape, find_shape
from surge.tables.sheet import AmbiguousColumns, Cell, RowError, Sheet, cell_at, in_file
from surge.tables.source import TableFile
from surge.tables.survey import is_survey
from surge.tables.survey_rows import read_survey
from surge.tables.vocabulary import names_degrees, words_of
from surge.values.context import current
from surge.values.input_errors import KeyedError
from surge.values.numbers import is_numeric, rough_number, starts_with_number
from surge.values.tables import MAX_TABLE_ROWS, Column
from surge.values.words import canonical, listed, plural, quoted, suggestion

MARKS = {"point": ".", "comma": ",", None: None}
_TITLE_ROWS = 100
_SUMMARY_WORDS = ("total", "totals", "sum", "subtotal", "average", "mean", "grand_total", "итого", "всего", "summe")
_NUMBERED_NOTE = re.compile(r"[0-9]{1,2}[.):] ?[^\W\d]{2}|[0-9]{1,2}[.):]? \S+ +[^\W\d]")


class Rows(NamedTuple):
    """The values of each column that a table has, the number of each row, the word for one, and the headings.

    `wording` has the titles and notes as well.
    """

    values: dict[str, list[float]]
    numbers: Sequence[int]
    word: str = "row"
    wording: str = ""


def read_columns(sheets: list[Sheet], file: str, source: TableFile, columns: Sequence[Column]) -> Rows:
    """The one table with these columns in some sheets. Raises ValueError."""
    chosen, units = by_column(source.columns, "columns", columns), by_column(source.units, "units", columns)
    if is_survey(columns):
        sheets = [_with_angles_as_numbers(sheet) for sheet in sheets]
    sheet, shape = choose_sheet(sheets, source.sheet, columns, chosen, file)
    try:
        body = Body(sheet, shape, _data_rows(sheet, shape), units, MARKS[source.decimal], shape.notes + sheet.notes)
        for index in body.indices:
            body.refuse_a_comma_within_a_number(index)
        if is_survey(columns):
            values, indices = read_survey(body, columns)
        else:
            values, indices = _read_plain(body, columns)
    except ValueError as error:
        raise in_file(file, error) from None
    kept = _rising_rows([values[column.name] for column in columns if column.name in values and not column.extra])
    numbers = [sheet.numbers[indices[at]] for at in kept]
    hidden = sorted(sheet.hidden_rows.intersection(numbers))
    if hidden:
        which = f"{plural(sheet.row_word, len(hidden))} {listed(hidden, 'and', 6)}"
        body.notes.append(f"the table is read with its hidden {which}; delete what is not meant")
    for name in shape.main_columns:
        if shape.places[name][0] in sheet.hidden_columns:
            body.notes.append(f"the {name} is read from hidden cells, under {quoted(shape.heading(name))}")
    for name in units:
        if name not in shape.places:
            body.notes.append(f"'units' has no effect on the {name}, which is not there")
    current().notes += (f"{file}: {note}" for note in body.notes)
    values = {name: [column[at] for at in kept] for name, column in values.items()}
    return Rows(values, numbers, sheet.row_word, " ".join([*shape.headings, *body.remarks[:_TITLE_ROWS]]))


def _rising_rows(columns: Sequence[Sequence[float]]) -> list[int]:
    """The indices of the rows, without repeats. They are reversed if the first column falls all the way."""
    rows = list(zip(*columns, strict=True))
    kept = [at for at in range(len(rows)) if at == 0 or rows[at] != rows[at - 1]]
    firsts = [row[0] for row in rows]
    if firsts and firsts[0] > firsts[-1] and all(above >= below for above, below in pairwise(firsts)):
        kept.reverse()
    return kept


def _with_angles_as_numbers(sheet: Sheet) -> Sheet:
    """Latitudes and longitudes may be in degrees, minutes and seconds."""
    if not any(names_degrees(str(cell)) for row in sheet.rows[:_TITLE_ROWS] for cell in row):
        return sheet
    return replace(sheet, rows=[[as_degrees(cell) for cell in row] for row in sheet.rows])


def _read_plain(body: Body, columns: Sequence[Column]) -> tuple[dict[str, list[float]], list[int]]:
    values: dict[str, list[float]] = {}
    for column in columns:
        if column.name in body.shape.places:
            cells = body.cells(column.name)
            marked = no_data_rows(cells) if values else []
            if marked:
                raise RowError(
                    f"{body.sheet.place(marked[0])}: {quoted(cells[marked[0]])} stands for a missing {column.name}; "
                    f"fill it in, or delete the {body.sheet.row_word}"
                )
            if column.name == "efficiency" and "flow" in values:
                cells = _with_none_at_no_flow(cells, values["flow"])
            values[column.name] = _own_quantity(body, column, cells)
    return values, list(body.indices)


def _own_quantity(body: Body, column: Column, cells: Mapping[int, Cell]) -> list[float]:
    """The numbers of a column in SI, converted if its heading names another quantity."""
    position, unit = body.shape.places[column.name]
    heading = body.shape.headings[position]
    other = other_quantity(column.name, heading, body.remarks)
    if other is None or other.convert is None:
        return body.numbers(column, cells, body.unit(column))
    has_own_unit = bool(unit) and re.fullmatch(other.own_units, unit, re.I)
    numbers = body.numbers(column, cells, "" if has_own_unit else body.unit(column))
    body.notes.append(f"the column {quoted(heading)} is {other.noun}, so its values are {other.how}")
    with np.errstate(over="ignore"):
        return list(other.convert(np.array(numbers)).tolist())


def _with_none_at_no_flow(efficiencies: dict[int, Cell], flows: list[float]) -> dict[int, Cell]:
    """Data sheets leave the efficiency at shut-off blank. It is 0 by definition."""
    rows = zip(efficiencies.items(), flows, strict=True)
    return {row: 0.0 if flow == 0 and cell in ("", "-", "—") else cell for (row, cell), flow in rows}


def by_column(given: Mapping[str, str], key: str, columns: Sequence[Column]) -> dict[str, str]:
    """What the case gives under `key`, by the standard names of the columns. Raises KeyedError."""
    names = [column.name for column in columns]
    for name in given:
        if canonical(name) not in names:
            raise KeyedError((key, name), f"the table has no such column{suggestion(name, names)}")
    return {canonical(name): value for name, value in given.items()}


def _has_numbers(sheet: Sheet) -> bool:
    return sum(sum(map(is_numeric, row)) >= 2 for row in sheet.rows[:200]) >= 2


def sheets_named(sheets: list[Sheet], name: str | None, file: str) -> list[Sheet]:
    """The sheet of this name, or with no name all of them. Raises KeyedError."""
    if name is None:
        return sheets
    named = [sheet for sheet in sheets if sheet.name and canonical(sheet.name) == canonical(name)]
    if not named:
        titles = [sheet.name for sheet in sheets if sheet.name]
        raise KeyedError("sheet", f"{file} has no sheet {quoted(name)}{suggestion(name, titles)}")
    return named


def choose_sheet(
    sheets: list[Sheet], name: str | None, columns: Sequence[Column], chosen: Mapping[str, str], file: str
) -> tuple[Sheet, Shape]:
    """The one sheet that holds the table, upright, and where the table is in it. Raises ValueError."""
    sheets = [sheet for sheet in sheets_named(sheets, name, file) if sheet.rows]
    with_numbers = [sheet for sheet in sheets if _has_numbers(sheet)]
    has_visible_numbers = any(not sheet.is_hidden for sheet in with_numbers)
    wished = {words_of(choice) for choice in chosen.values()}
    found, problems, ambiguities = [], [], []
    for sheet in sheets:
        if sheet.is_hidden and has_visible_numbers:  # A hidden sheet is usually an earlier revision.
            continue
        where = f"{file}, sheet {quoted(sheet.name)}," if len(sheets) > 1 else file
        try:
            turned = upright(sheet, columns, wished)
            found.append((turned, find_shape(turned, columns, chosen)))
        except AmbiguousColumns as error:
            ambiguities.append(f"{where} {error}")
        except ValueError as error:
            problems.append(f"{where} {error}")
    if ambiguities:
        raise ValueError("; ".join(ambiguities[:3]))
    if not found:
        raise ValueError("; ".join(problems[:3]) or f"{file} is empty")
    with_headings = [(sheet, shape) for sheet, shape in found if shape.named]
    if with_headings:
        found = with_headings
    if len(found) > 1:
        titles = [quoted(sheet.name) for sheet, _ in found]
        raise ValueError(f"{file} has such a table on {listed(titles, 'and')}; choose with {{file: ..., sheet: NAME}}")
    sheet, shape = found[0]
    others = [
        each
        for each in with_numbers
        if each.name != sheet.name and (each.is_hidden or _may_hold_the_table(each, columns))
    ]
    if others or (sheet.is_hidden and name is None) or (len(sheets) > 1 and not shape.named):
        passed_over = listed(map(_sheet_in_words, others))
        read = f"{_sheet_in_words(sheet)} is read"
        shape.notes.append(f"{read}, and not {passed_over}" if others else read)
    return sheet, shape


def _sheet_in_words(sheet: Sheet) -> str:
    noun = "hidden sheet" if sheet.is_hidden else "sheet"
    return f"the {noun} {quoted(sheet.name)}"


def _may_hold_the_table(sheet: Sheet, columns: Sequence[Column]) -> bool:
    """Whether a sheet whose headings are not all known could still hold such a table."""
    try:
        return len(sheet.rows) > 3 and bool(find_shape(sheet, columns, {}))
    except ValueError:
        return False


def _data_rows(sheet: Sheet, shape: Shape) -> list[int]:
    """The rows of the table: all but remarks, repeated headings, and the notes under it."""
    positions = [shape.places[name][0] for name in shape.main_columns]
    indices: list[int] = []
    for index in range(shape.first, _end_of_table(sheet, shape.first, positions)):
        row = sheet.rows[index]
        cells = [cell_at(row, position) for position in positions]
        if str(row[0]).startswith(("#", "//")) and not str(row[0]).isupper() and not any(map(is_numeric, cells[:1])):
            continue
        if is_a_total(row):
            continue
        if not any(is_numeric(cell) or starts_with_number(str(cell)) or _is_broken(cell) for cell in cells):
            is_heading = len(row) > 1 and all(str(row[at]) in shape.headings[at] for at in positions if at < len(row))
            if is_heading or sum(cell != "" for cell in cells) < 2 or not _numbers_follow(sheet, index, positions):
                continue
        indices.append(index)
    if len(indices) > MAX_TABLE_ROWS:
        raise ValueError(f"has more than {MAX_TABLE_ROWS:,} rows, which is the limit; thin the table")
    return indices


def is_a_total(row: Sequence[Cell]) -> bool:
    """Whether a row sums up those above it."""
    return canonical(row[0]).rstrip(":") in _SUMMARY_WORDS


def _is_broken(cell: Cell) -> bool:
    """Whether a cell is a formula as text, or the error that one gave."""
    return isinstance(cell, str) and re.match(r"=[\w(+-]|#[A-Z/]{3}", cell) is not None


def _end_of_table(sheet: Sheet, first: int, positions: list[int]) -> int:
    """Where the notes under a table begin. A row that continues the table is not a note, even if it has an error."""
    rows = sheet.rows
    full = (
        at for at in range(len(rows) - 1, first - 1, -1) if all(_is_value(cell_at(rows[at], p)) for p in positions[:2])
    )
    last = next(full, len(rows))
    for index in range(last + 1, len(rows)):
        cells = [cell_at(rows[index], position) for position in positions]
        if not any(isinstance(cell, str) and re.search(r"[^\W\d]{2}", cell) for cell in rows[index]):
            continue
        follows = sheet.numbers[index] == sheet.numbers[index - 1] + 1
        carries_on = _is_value(cells[0]) and rough_number(cells[0]) > rough_number(cell_at(rows[last], positions[0]))
        has_a_label = not follows or not any(map(_is_value, cells[1:])) or cells[0] not in ("", "n/a")
        if not (any(map(_is_broken, cells)) or (follows and carries_on)) and has_a_label:
            return index
    return len(rows)


def _is_value(cell: Cell) -> bool:
    return is_numeric(cell) and not (isinstance(cell, str) and _NUMBERED_NOTE.match(cell))


def _numbers_follow(sheet: Sheet, index: int, positions: list[int]) -> bool:
    rows = sheet.rows[index + 1 : index + 20]
    return any(all(is_numeric(cell_at(row, position)) for position in positions) for row in rows)
