"""Rows of cells, whatever they came from."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from surge.values.numbers import tidy
from surge.values.tables import MAX_TABLE_ROWS

MAX_COLUMNS = 256
MAX_CELLS = 3_000_000
SPARE_ROWS = 300
"""Allowed beyond a table's own, for titles and remarks."""

Cell = str | float
UNSAVED = math.nan
"""The cell of a formula whose value the workbook does not hold. It counts as a number until it is read."""


class TooLong(ValueError):
    """A file past the limit on rows or cells."""

    def __init__(self, file: str) -> None:
        limit = f"{MAX_TABLE_ROWS:,} rows or {MAX_CELLS:,} cells"
        super().__init__(f"{file} has more than {limit}, which is the limit; thin the table")


class RowError(ValueError):
    """An input error in one row of a table. Its message begins with that row."""


class AmbiguousColumns(ValueError):
    """Several columns fit equally well. The sheet may still hold the table, so no other sheet is read in its place."""


def in_file(file: str, error: ValueError) -> ValueError:
    """The error with the name of its file before it."""
    return RowError(f"{file}, {error}") if isinstance(error, RowError) else ValueError(f"{file}: {error}")


@dataclass
class Sheet:
    """The rows that are not empty, and their numbers in the file, from 1. An empty cell is empty text."""

    name: str | None
    rows: list[list[Cell]]
    numbers: list[int]
    separator: str | None = None
    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    """By their numbers in the file."""
    hidden_columns: set[int] = field(default_factory=set)
    """By their positions in a row."""
    hides_formats: bool = False
    """Whether a cell that shows 80 % would come as 0.8."""
    row_word: str = "row"
    """It is `column` once a table that ran across the page has been turned."""
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    """The titles and notes that were left behind when the table was turned."""

    def place(self, index: int) -> str:
        """Where a row is in the file, such as `row 14`."""
        return f"{self.row_word} {self.numbers[index]}"


def sheet_of(name: str | None, rows: Iterable[tuple[int, Iterable[Cell]]], file: str) -> Sheet:
    """A sheet from numbered rows. Raises TooLong."""
    sheet, cells = Sheet(name, [], []), 0
    for number, given in rows:
        row = [tidy(cell) if isinstance(cell, str) else cell for cell in given]
        while row and row[-1] == "":
            row.pop()
        if row:
            sheet.rows.append(row)
            sheet.numbers.append(number)
            cells += len(row)
        if len(sheet.rows) > MAX_TABLE_ROWS + SPARE_ROWS or cells > MAX_CELLS:
            raise TooLong(file)
    return sheet


def cell_at(row: Sequence[Cell], position: int) -> Cell:
    """A cell, which is empty past the end of the row."""
    return row[position] if position < len(row) else ""


def is_unsaved(cell: Cell) -> bool:
    """Whether a cell is a formula with no value."""
    return isinstance(cell, float) and math.isnan(cell)
