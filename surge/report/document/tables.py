"""A table of the report: cells with a value for the CSV file and a text for the page."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from surge.results.files import write_columns, write_csv
from surge.values.display import DisplayUnits

_NOTHING = 5e-4
_LETTERS_ACROSS = 104  # what a printed page holds
_SHORT = 12  # lines
_LONG = 24  # A longer text is always free to wrap.
_LONGEST_WORD = 14  # that is never split


class Cell(NamedTuple):
    """`mark` is "assumed", a verdict's status, "quantity" (text with a unit) or "item" (its first line is a title).

    `note` says why it was assumed.
    """

    value: float | str | None
    text: str
    mark: str = ""
    note: str = ""

    @property
    def is_number(self) -> bool:
        """Whether the cell is aligned as a number."""
        return isinstance(self.value, int | float) or self.mark == "quantity"


EMPTY = Cell(None, "")


def words(text: object, mark: str = "") -> Cell:
    """A cell of text."""
    return EMPTY if text is None else Cell(str(text), str(text), mark)


def figure(value: float | None, form: str = "z.4g") -> Cell:
    """A cell with a number as it is. NaN gives an empty one."""
    return EMPTY if value is None or value != value else Cell(float(value), format(value, form))


def amount(value: float | None, kind: str | None, units: DisplayUnits, *, beside: float = 0.0) -> Cell:
    """A cell with an SI value in the display units.

    Rounding noise is shown as zero, and so is a value that is nothing `beside` another of its row.
    """
    if value is None or value != value or kind is None:
        return figure(value)
    value = float(value) if abs(value) > 1e-9 else 0.0
    return Cell(units.convert(value, kind), units.number(value if abs(value) > _NOTHING * abs(beside) else 0.0, kind))


class TablePart(NamedTuple):
    """Part of a table as the report shows it.

    Each column is of "numbers", short "names" kept whole, "words" that wrap at spaces, or "text" that wraps anywhere.
    """

    headings: list[str]
    columns: list[str]
    rows: list[list[Cell]]


@dataclass
class ReportTable:
    """A table, which the report always shows whole. `name` is that of its CSV file.

    One with no name has no caption and no file. One that `splits` is shown in several parts if it is too wide, each
    starting with the first column.
    """

    name: str
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""
    splits: bool = False

    @property
    def has_file(self) -> bool:
        """Whether it is written as CSV."""
        return bool(self.name and self.rows)

    @property
    def is_short(self) -> bool:
        """Whether to keep it on one page."""
        return sum(map(lines_in, self.rows)) <= _SHORT and not self.splits

    def without_empty_columns(self) -> "ReportTable":
        """The table without the columns that no row fills."""
        filled = [index for index in range(len(self.header)) if any(row[index].text for row in self.rows)]
        self.header = [self.header[index] for index in filled]
        self.rows = [[row[index] for index in filled] for row in self.rows]
        return self

    def parts(self) -> Iterator[TablePart]:
        """What the report shows."""
        rows = self.rows
        longest = [max(len(row[index].text) for row in rows) for index in range(len(self.header))]
        # The least width of each column, in letters, with its padding.
        widths = []
        for length, heading in zip(longest, self.header, strict=True):
            longest_word = max(map(len, heading.split()), default=0)
            widths.append(2 + max(length if length <= _LONG else _LONGEST_WORD, 1.15 * longest_word))
        first, *others = range(len(self.header))
        parts = [[first]]
        for index in others:
            if self.splits and sum(widths[column] for column in (*parts[-1], index)) > _LETTERS_ACROSS:
                parts.append([first])
            parts[-1].append(index)
        for part in parts:
            fits = sum(widths[index] for index in part) <= _LETTERS_ACROSS
            kinds = []
            for index in part:
                if longest[index] <= _LONG and any(row[index].is_number for row in rows):
                    kinds.append("numbers")
                elif longest[index] <= (_LONG if fits else 10):
                    kinds.append("names")
                else:
                    kinds.append(_wrapping(row[index] for row in rows))
            yield TablePart([self.header[index] for index in part], kinds, [[row[i] for i in part] for row in rows])

    def write(self, folder: Path) -> None:
        """Write every row. If any value was assumed, a last column names those of each row."""
        header, rows = self.header, [[_stored(cell.value) for cell in row] for row in self.rows]
        if any(cell.mark == "assumed" for row in self.rows for cell in row):
            for values, row in zip(rows, self.rows, strict=True):
                values.append("; ".join(name for name, cell in zip(header, row, strict=True) if cell.mark == "assumed"))
            header = [*header, "Assumed"]
        write_csv(folder / f"{self.name}.csv", header, rows)


@dataclass(frozen=True)
class Listing:
    """Numbers for a CSV file alone, too many to make a cell of each. A row has a label, and a value in each column."""

    name: str
    header: list[str]
    labels: list[str]
    columns: list[np.ndarray]

    def write(self, folder: Path) -> None:
        """Write every row."""
        write_columns(folder / f"{self.name}.csv", self.header, self.labels, [each.tolist() for each in self.columns])


def lines_in(row: Sequence[Cell]) -> int:
    """About how many lines a row takes, if no column is wider than half of the page."""
    counts = []
    for cell in row:
        counts.append(sum(1 + 2 * len(line) // _LETTERS_ACROSS for line in cell.text.split("\n")))
    return max(counts)


def _wrapping(cells: Iterable[Cell]) -> str:
    return "text" if any(len(word) > _LONGEST_WORD for cell in cells for word in cell.text.split()) else "words"


def _stored(value: float | str | None) -> float | str | None:
    """Ten digits drop the noise that a change of units leaves."""
    return float(f"{value:.10g}") if isinstance(value, float) else value
