"""Tables of numbers in SI."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.values.input_errors import validated
from surge.values.quantities import Quantity, quantity_of

MAX_TABLE_ROWS = 200_000

_FILE_NAME = re.compile(r"\.(csv|tsv|txt|dat|tab|prn|xls[xmb]?|ods)\s*$|^\D.*\.[a-z]{2,4}$", re.I)


def looks_like_file(text: str) -> bool:
    """Whether text names a file, and not a quantity or a word."""
    return _FILE_NAME.search(text[-300:]) is not None


def is_array(value: object) -> bool:
    """Whether a value is an array, and not a single number."""
    return bool(getattr(value, "ndim", False))


@dataclass(frozen=True)
class Column:
    """One column of a table: its name, the annotated type of its values, and other headings that it goes by.

    An `extra` column is an optional one that is taken only under its heading, and never by its place in a row.
    """

    name: str
    kind: Any
    synonyms: tuple[str, ...] = ()
    optional: bool = False
    extra: bool = False

    @cached_property
    def quantity(self) -> Quantity:
        """The kind of quantity in the column."""
        quantity = quantity_of(self.kind)
        if quantity is None:
            raise TypeError(f"the column {self.name} needs an annotated quantity as its kind")
        return quantity

    @property
    def is_fraction(self) -> bool:
        """Whether the values are pure numbers that cannot be much above 1, so that larger ones must be percentages."""
        if self.quantity.unit:
            return False
        try:
            validated(self.kind, 20.0)
        except ValueError:
            return True
        return self.name in ("efficiency", "opening", "tau")


class Table:
    """Named columns of equal length. It is immutable, and equal to any table with the same names and numbers.

    `file`, `row_numbers` and `row_word` say where the rows came from, for messages. `headed` is set where the rows
    cannot be written without their headings: with an extra column, or an optional one left out before another.
    `wording` is the text of the file's headings, titles and notes.
    """

    __slots__ = ("_columns", "_file", "_headed", "_row_numbers", "_row_word", "wording")

    def __init__(
        self,
        columns: Mapping[str, Iterable[float]],
        file: str | None = None,
        row_numbers: Sequence[int] = (),
        headed: bool = False,
        row_word: str = "row",
        wording: str = "",
    ) -> None:
        self._columns = {name: np.array(list(values), dtype=float) for name, values in columns.items()}
        for values in self._columns.values():
            values.flags.writeable = False
        self._file, self._row_numbers, self._headed = file, tuple(row_numbers), headed
        self._row_word, self.wording = row_word, wording

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns, in order."""
        return tuple(self._columns)

    @property
    def file(self) -> str | None:
        """The name of the file that the table was read from."""
        return self._file

    @property
    def heading_rows(self) -> int:
        """How many rows of `to_data` come before the numbers."""
        return int(self._headed)

    def place(self, index: int) -> str:
        """Where a row came from, such as `survey.csv, row 14`."""
        number = self._row_numbers[index] if self._row_numbers else index % len(self) + 1
        return f"{self._file}, {self._row_word} {number}" if self._file else f"row {number}"

    def to_data(self) -> list[list[Any]]:
        """The rows in SI, after a row of headings if they need one."""
        rows = np.column_stack(list(self._columns.values())).tolist()
        return [list(self._columns), *rows] if self._headed else rows

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        """A copy of one column."""
        return self._columns[name].copy()

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __len__(self) -> int:
        return len(next(iter(self._columns.values())))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        return self.names == other.names and all(np.array_equal(self[name], other[name]) for name in self.names)

    def __hash__(self) -> int:
        return hash((self.names, *((values + 0.0).tobytes() for values in self._columns.values())))

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._columns, self._file, self._row_numbers, self._headed, self._row_word)

    def __repr__(self) -> str:
        return f"Table({', '.join(self.names)}; {len(self)} rows)"
