"""The cells of a table's columns as numbers in SI."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from surge.tables.remarks import ask_for_unit, check_gallons, is_us_flow, mention_of_feet, unit_in_remarks
from surge.tables.shape import Shape
from surge.tables.sheet import Cell, RowError, Sheet, cell_at, is_unsaved
from surge.values.numbers import decimal_mark, is_ambiguous, is_numeric, rough_number, split_station
from surge.values.quantities import OtherDatum
from surge.values.tables import Column
from surge.values.units import LENGTH
from surge.values.words import quoted

# What loggers, terrain models and survey programs write where they have no value.
_NO_DATA = re.compile(r"-(?:99+(?:\.9+|\.25)?|3276[78]|[13][.0-9]*e\+3[08])|9999+(?:\.9+)?")
_MAY_BE_NO_DATA = re.compile(r"^(?:-9|9.?99|-3.?2|-[13].*[eE])")


def no_data_rows(cells: Mapping[int, Cell]) -> list[int]:
    """The rows with a mark such as −9999 for a missing value. It counts only where it is far from all other values."""
    marked = {
        row: rough_number(cell)
        for row, cell in cells.items()
        if _MAY_BE_NO_DATA.search(str(cell)) and _NO_DATA.fullmatch(f"{rough_number(cell):.10g}")
    }
    if not marked:
        return []
    unmarked = [rough_number(cell) for row, cell in cells.items() if row not in marked]
    others = [number for number in unmarked if not math.isnan(number)]
    if len(others) < 2:
        return []
    least, greatest = min(others), max(others)
    room = max(greatest - least, 100.0)
    return sorted(row for row in marked if not least - room <= marked[row] <= greatest + 10 * room)


@dataclass
class Body:
    """The rows of a table within its sheet. `units` and `decimal` are those that the case gives."""

    sheet: Sheet
    shape: Shape
    indices: Sequence[int]
    units: Mapping[str, str]
    decimal: str | None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._marks_seen: dict[str, set[str]] = {}
        if self.decimal:
            return
        for name in self.shape.places:
            marks = [decimal_mark(cell) for cell in self.cells(name).values() if isinstance(cell, str)]
            self._marks_seen[name] = {mark for mark in marks if mark}

    @property
    def is_survey(self) -> bool:
        """Whether the table is a survey, whose units are settled together."""
        return "elevation" in self.shape.places

    def cells(self, name: str) -> dict[int, Cell]:
        """The cells of a column, by the index of their row in the sheet."""
        position, rows = self.shape.places[name][0], self.sheet.rows
        return {index: cell_at(rows[index], position) for index in self.indices}

    def refuse_a_comma_within_a_number(self, index: int) -> None:
        """Raises ValueError if a row has more numbers than there are headings, as decimal commas cause."""
        row, headings = self.sheet.rows[index], self.shape.headings
        width = len(headings)
        while width and not headings[width - 1]:
            width -= 1
        if self.sheet.separator == "," and 0 < width < len(row) and all(map(is_numeric, row[width:])):
            raise RowError(
                f"{self.sheet.place(index)}: has {len(row)} cells under {width} headings; "
                "a comma cannot both separate the cells and stand in a number, so save the file with semicolons"
            )

    def unit(self, column: Column) -> str:
        """The unit that the case, the heading or else a note gives a column. Raises ValueError."""
        position, in_heading = self.shape.places[column.name]
        given = self.units.get(column.name)
        try:
            column.quantity.scale(given or in_heading)
        except ValueError as error:
            if given:
                raise ValueError(f"{column.name}: {error}") from None
            advice = f", or give it with {{file: ..., units: {{{column.name}: UNIT}}}}"
            advice = "; convert the values" if isinstance(error, OtherDatum) else advice
            raise ValueError(f"in the heading {quoted(self.shape.headings[position])}, {error}{advice}") from None
        if given:
            return given
        unit = in_heading or self._unit_of_bare(column)
        check_gallons(self.remarks, column, unit)
        return unit

    @cached_property
    def remarks(self) -> list[str]:
        """The rows of text above and below the table, without its headings."""
        data, headings = set(self.indices), " ".join(self.shape.headings)
        rows = (row for index, row in enumerate(self.sheet.rows) if index not in data)
        texts = ([cell for cell in row if cell != "" and str(cell) not in headings] for row in rows)
        return self.sheet.remarks + [" ".join(map(str, cells)) for cells in texts if cells]

    def _unit_of_bare(self, column: Column) -> str:
        """The unit of a column whose heading has none. A length is never taken as metres against a sign of feet."""
        name, quantity = column.name, column.quantity
        has_own_units = any(
            isinstance(cell, str) and re.search(r"[^\W\deE]", cell) for cell in self.cells(name).values()
        )
        if name not in self.shape.main_columns or column.is_fraction or has_own_units:
            return ""
        note, (unit, remark) = "", unit_in_remarks(self.remarks, column) or ("", "")
        if unit and quantity.scale(unit) != (1, 0):
            note = f"the {name} is read in {unit}, since a note says {quoted(remark)}"
        elif not unit and quantity.dimension == LENGTH:
            flow = self.units.get("flow") or self.shape.places.get("flow", (0, ""))[1]
            if is_us_flow(flow):
                raise ValueError(
                    f"the {name} has no unit, and beside flows in {flow} it may be in ft or in m; "
                    + ask_for_unit(column, "ft")
                )
            mention = mention_of_feet(self.remarks)
            if mention and not self.is_survey:
                note = f"the {name} has no unit, so it is read in m, though a note says {quoted(mention)}"
        if note and note not in self.notes:
            self.notes.append(note)
        return unit

    def mark(self, name: str) -> str | None:
        """The mark that settles numbers such as 1,250: as shown by that column, or else by the others."""
        if self.decimal:
            return self.decimal
        marks = self._marks_seen[name] or set().union(*self._marks_seen.values())
        if len(marks) == 1:
            return next(iter(marks))
        # Semicolons separate the cells where a comma is the decimal mark, so there 1.250 is in doubt too.
        return "?" if marks or self.sheet.separator == ";" else None

    def numbers(self, column: Column, cells: Mapping[int, Cell], unit: str) -> list[float]:
        """Some cells of a column in SI. Raises ValueError."""
        quantity = column.quantity
        mark = self.mark(column.name)
        place = self.sheet.place
        numbers = []
        own_units: dict[str, int] = {}
        for row, cell in cells.items():
            problem = _problem(column, cell, mark, self.sheet.row_word)
            if problem:
                raise RowError(f"{place(row)}: {problem}")
            try:
                number, own_unit = quantity.read(cell, unit, mark if mark != "?" else None)
            except ValueError as error:
                raise RowError(f"{place(row)}: {column.name}: {error}") from None
            numbers.append(number)
            if number and not (isinstance(cell, str) and split_station(cell)):
                own_units.setdefault(own_unit, row)
        if "" in own_units:
            others = [each for each in own_units if quantity.scale(each) != (1, 0)]
            if others:
                where = place(own_units[""])
                raise RowError(f"{where}: the {column.name} has no unit, while other rows are in {others[0]}")
        if own_units and column.is_fraction:
            return self._as_fractions(column, numbers, "" in own_units, not any("%" in str(c) for c in cells.values()))
        if "" in own_units and quantity.unit not in ("", "m", "s"):
            self.notes.append(f"the {column.name} has no unit, so it is read in {quantity.unit}")
        return numbers

    def _as_fractions(self, column: Column, numbers: list[float], is_bare: bool, by_heading: bool) -> list[float]:
        name, most = column.name, max(numbers)
        if is_bare and 2 <= most <= 100:
            self.notes.append(f"the {name} has no unit and reaches {most:g}, so it is read as a percentage")
            return [column.quantity.read(number, "%")[0] for number in numbers]
        if not is_bare and by_heading and 0 < most <= 0.01 and name not in self.units:
            said = f"the {name} is headed as a percentage, but reaches only {100 * most:g}"
            if name == "efficiency" or self.sheet.hides_formats:
                self.notes.append(f"{said}, so that is read as {10_000 * most:g} %")
                return [float(f"{100 * number:.15g}") for number in numbers]
            self.notes.append(f"{said}; if that stands for {10_000 * most:g} %, take the % out of the heading")
        return numbers


def _problem(column: Column, cell: Cell, mark: str | None, row_word: str) -> str | None:
    if cell == "":
        leave_out = f"leave the column out with {{file: ..., columns: {{{column.name}: none}}}}"
        return (
            f"the {column.name} is empty; fill it in, or {leave_out if column.optional else f'delete the {row_word}'}"
        )
    if is_unsaved(cell) or (isinstance(cell, str) and cell.startswith("=")):
        return f"the {column.name} is a formula with no saved value; open the file in a spreadsheet program and save it"
    if isinstance(cell, str) and is_ambiguous(cell) and (mark == "?" or (mark is None and "," in cell)):
        return (
            f"{quoted(cell)} may have a decimal mark or a mark between thousands; "
            "say which the file uses with {file: ..., decimal: comma} or {file: ..., decimal: point}"
        )
    return None
