"""A table as a case gives it: written rows, a file or a DataFrame."""

import hashlib
from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, ClassVar

from pydantic import GetCoreSchemaHandler, GetJsonSchemaHandler, ValidationError
from pydantic_core import core_schema

from surge.errors import CaseError
from surge.tables.cells import MAX_TABLE_BYTES, read_sheets
from surge.tables.headings import match_written_headings
from surge.tables.reader import Rows, read_columns
from surge.tables.sheet import RowError, Sheet
from surge.tables.source import TableFile
from surge.tables.survey import is_survey
from surge.tables.workbooks import frame_sheet, is_frame
from surge.values.context import ReadingContext, current, find_file, reading
from surge.values.input_errors import KeyedError, inner_json_schema, problems_of, validated
from surge.values.numbers import starts_with_number
from surge.values.tables import MAX_TABLE_ROWS, Column, Table
from surge.values.text import read_bytes
from surge.values.words import listed, plural, quoted

_MOST_TABLES_KEPT = 64


class Columns:
    """Annotation of a `Table`: its columns, of which the first must rise.

    With `jumps`, a value of the first column may stand in two rows running, or in any number of a survey's.
    """

    file_keys: ClassVar[type[TableFile]] = TableFile

    def __init__(self, *columns: Column, jumps: bool = False, least_rows: int = 2) -> None:
        self.columns, self.jumps, self.least_rows = columns, jumps, least_rows
        self._by_place = [column for column in columns if not column.extra]
        # The workbench loads its case after every edit, and finding a table in its sheets is most of that work.
        self._read_before: dict[object, tuple[Table, list[str]]] = {}

    def parse(self, value: Any) -> Table:
        """The table in SI. Raises ValueError."""
        if isinstance(value, Table):
            if {column.name for column in self.columns if not column.optional} <= set(value.names):
                return value
            value = value.to_data()
        if isinstance(value, str | PathLike):
            value = {"file": fspath(value)}
        if isinstance(value, Mapping):
            source = self.file_keys.model_validate(value)
            return self.from_file(find_file(source.file), source)
        if is_frame(value):
            name = "the DataFrame"
            return self.from_sheets([frame_sheet(value, name)], name, TableFile(file=name))
        if hasattr(value, "tolist"):
            value = value.tolist()
        if not isinstance(value, list | tuple):
            raise ValueError(f"expected rows of {self._row_form()} or the name of a file, but got {quoted(value)}")
        return self._from_rows(value)

    def from_file(self, path: Path, source: TableFile) -> Table:
        """The table in a file. Raises ValueError."""
        context = current()
        try:
            digest = hashlib.sha256(read_bytes(path, MAX_TABLE_BYTES)).digest()
        except CaseError:
            digest = b""  # Reading it gives the error.
        key = (digest, path.name, repr(source), context.specific_weight, context.atmospheric_pressure)
        known = self._read_before.get(key)
        if known:
            context.files_read += 1
            context.notes += known[1]
            return known[0]
        count = len(context.notes)
        with reading(context):
            table = self.from_sheets(read_sheets(path, source.encoding), path.name, source)
        if len(self._read_before) >= _MOST_TABLES_KEPT:
            self._read_before.clear()
        self._read_before[key] = (table, context.notes[count:])
        return table

    def from_sheets(self, sheets: list[Sheet], file: str, source: TableFile) -> Table:
        """The table in the sheets of a file. Raises ValueError."""
        current().files_read += 1
        return self._checked(read_columns(sheets, file, source, self.columns), file)

    def _row_form(self) -> str:
        names = [f"{column.name} (optional)" if column.optional else column.name for column in self._by_place]
        return f"[{', '.join(names)}]"

    def _from_rows(self, rows: Sequence[Any]) -> Table:
        if len(rows) > MAX_TABLE_ROWS:
            raise ValueError(f"has more than {MAX_TABLE_ROWS:,} rows, which is the limit; thin the table")
        for index, row in enumerate(rows):
            if not isinstance(row, list | tuple):
                raise KeyedError(index, f"expected a row {self._row_form()}, but got {quoted(row)}")
        width = len(rows[0]) if rows else len(self._by_place)
        layout = [(column, index, "") for index, column in enumerate(self._by_place[:width])]
        headed = bool(rows and rows[0]) and all(_is_heading(cell) for cell in rows[0])
        if headed:
            layout = match_written_headings(rows[0], self.columns)
        least = sum(not column.optional for column in self.columns)
        values: dict[str, list[float]] = {column.name: [] for column, _, _ in layout}
        for index in range(headed, len(rows)):
            row = rows[index]
            if len(row) != width or not least <= width <= len(self.columns if headed else self._by_place):
                wanted = self._row_form() if index == 0 else f"{width} like the first"
                hint = "; inside brackets, write decimals with a point" if len(row) > least else ""
                raise KeyedError(index, f"the row has {len(row)} values, but should have {wanted}{hint}")
            for column, position, unit in layout:
                try:
                    values[column.name].append(column.quantity.read(row[position], unit)[0])
                except ValueError as error:
                    raise KeyedError(index, f"{column.name}: {error}") from None
        return self._checked(Rows(values, range(1 + headed, len(rows) + 1)), None)

    def _checked(self, found: Rows, file: str | None) -> Table:
        values, row_numbers, row_word, wording = found

        def error_at(index: int, message: str) -> ValueError:
            if file:
                return RowError(f"{file}, {row_word} {row_numbers[index]}: {message}")
            return KeyedError(row_numbers[index] - 1, message)

        if len(row_numbers) < self.least_rows:
            rows = f"{self.least_rows} {plural('row', self.least_rows)}"
            raise ValueError(f"{file or 'the table'} needs at least {rows} of {self._row_form()}")
        for column in self.columns:
            numbers = values.get(column.name)
            if numbers:
                for extreme in (min(numbers), max(numbers)):
                    try:
                        # These are in SI by now: a note on a bare number would mislead.
                        with reading(ReadingContext()):
                            validated(column.kind, extreme)
                    except ValueError as error:
                        raise error_at(values[column.name].index(extreme), f"{column.name} {error}") from None
        name, unit = self.columns[0].name, self.columns[0].quantity.unit
        first = values[name]
        may_drop = is_survey(self.columns) and first[0] != first[-1]
        for index in range(1, len(first)):
            is_jump = self.jumps and (
                may_drop if is_survey(self.columns) else index < 2 or first[index - 2] < first[index]
            )
            if first[index] < first[index - 1] or (first[index] == first[index - 1] and not is_jump):
                here, before = (f"{first[at]:.10g} {unit}".strip() for at in (index, index - 1))
                raise error_at(index, f"{name} must rise from row to row, but {here} follows {before}")
        headed = list(values) != [column.name for column in self._by_place[: len(values)]]
        return Table(values, file, row_numbers, headed, row_word, wording)

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(Table.to_data)
        return core_schema.no_info_plain_validator_function(self.parse, serialization=dump)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        rows = {"type": "array", "items": {"type": "array", "items": {"type": ["number", "string"]}}}
        return {
            "anyOf": [rows, {"type": "string"}, inner_json_schema(self.file_keys, handler)],
            "x-kind": f"table of {listed((column.name for column in self._by_place), 'and')}",
        }


def _is_heading(cell: Any) -> bool:
    return isinstance(cell, str) and not starts_with_number(cell) and "+" not in cell


def read_table(path: str | PathLike[str], columns: Columns | Sequence[Column], /, **options: Any) -> Table:
    """The table in a text file or a workbook. `options` are those of `TableFile`. Raises CaseError."""
    layout = columns if isinstance(columns, Columns) else Columns(*columns)
    try:
        return layout.from_file(Path(path), layout.file_keys(file=fspath(path), **options))
    except ValidationError as error:
        raise CaseError(problems_of(error)) from None
    except ValueError as error:
        raise CaseError(str(error)) from None
