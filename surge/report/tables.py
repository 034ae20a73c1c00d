"""A table of the report: cells with a value for the CSV file and a text for the page."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from surge.results import write_csv
from surge.values.display import DisplayUnits

MOST_ROWS = 30
_MOST_COLUMNS = 11


class Cell(NamedTuple):
    """`mark` is "assumed", "pass" or "fail", and `note` says why a value was assumed."""

    value: float | str | None
    text: str
    mark: str = ""
    note: str = ""

    @property
    def is_number(self) -> bool:
        """Whether the cell is aligned as a number."""
        return isinstance(self.value, int | float)


EMPTY = Cell(None, "")


def words(text: object, mark: str = "") -> Cell:
    """A cell of text."""
    return EMPTY if text is None else Cell(str(text), str(text), mark)


def figure(value: float | None, form: str = "z.4g") -> Cell:
    """A cell with a number as it is. NaN gives an empty one."""
    return EMPTY if value is None or value != value else Cell(float(value), format(value, form))


def amount(value: float | None, kind: str | None, units: DisplayUnits) -> Cell:
    """A cell with an SI value in the display units. Rounding noise about zero is shown as zero."""
    if value is None or value != value or kind is None:
        return figure(value)
    value = float(value) if abs(value) > 1e-9 else 0.0
    return Cell(units.convert(value, kind), units.number(value, kind))


@dataclass
class Table:
    """`name` is that of the CSV file. A `sheet` is shown on its side, with a column for each row."""

    name: str
    title: str
    header: list[str]
    rows: list[list[Cell]]
    note: str = ""
    sheet: bool = False
    most_rows: int = MOST_ROWS

    def without_empty_columns(self) -> "Table":
        """The table without the columns that no row fills."""
        filled = [index for index in range(len(self.header)) if any(row[index].text for row in self.rows)]
        self.header = [self.header[index] for index in filled]
        self.rows = [[row[index] for index in filled] for row in self.rows]
        return self

    def blocks(self) -> Iterator[tuple[list[tuple[str, bool]], list[list[Cell]]]]:
        """What the page shows: headings, each with whether it is over numbers, and rows. A wide table is split."""
        rows = self.rows[: self.most_rows]
        if self.sheet:
            turned = [[words(heading), *(row[index] for row in rows)] for index, heading in enumerate(self.header)]
            yield [], turned
            return
        parts = -(-(len(self.header) - 1) // (_MOST_COLUMNS - 1))
        width = -(-(len(self.header) - 1) // max(parts, 1))
        for start in range(1, max(len(self.header), 2), max(width, 1)):
            columns = [0, *range(start, min(start + width, len(self.header)))]
            headings = [(self.header[index], any(row[index].is_number for row in rows)) for index in columns]
            yield headings, [[row[index] for index in columns] for row in rows]

    def write(self, folder: Path) -> None:
        """Write every row. If any value was assumed, a last column names those of each row."""
        header, rows = self.header, [[_stored(cell.value) for cell in row] for row in self.rows]
        if any(cell.mark == "assumed" for row in self.rows for cell in row):
            for values, row in zip(rows, self.rows, strict=True):
                values.append("; ".join(name for name, cell in zip(header, row, strict=True) if cell.mark == "assumed"))
            header = [*header, "Assumed"]
        write_csv(folder / f"{self.name}.csv", header, rows)


def _stored(value: float | str | None) -> float | str | None:
    """Ten digits drop the noise that a change of units leaves."""
    return float(f"{value:.10g}") if isinstance(value, float) else value
