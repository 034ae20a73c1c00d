"""A logger's file: time and one quantity, perhaps with clock times, absolute pressure, gaps and very many rows."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from surge.tables.cells import read_content, split_lines, text_sheet
from surge.tables.clock import CLOCK, DAY, Stamp, elapsed, read_stamp, spread_ties
from surge.tables.columns import Columns
from surge.tables.headings import is_unit
from surge.tables.log_times import (
    TimeColumns,
    as_fractions,
    as_spreadsheet_days,
    clock_columns,
    clock_stamps,
    date_of,
    day_stamps,
    is_milliseconds,
    may_be_dates,
    stamps_on,
)
from surge.tables.numbers import Body, no_data_rows
from surge.tables.reader import MARKS, by_column, choose_sheet
from surge.tables.shape import Shape
from surge.tables.sheet import Cell, RowError, Sheet, cell_at, in_file
from surge.tables.source import TableFile
from surge.values import Column, Name
from surge.values.context import current
from surge.values.input_errors import KeyedError
from surge.values.numbers import is_numeric, rough_number, tidy
from surge.values.tables import MAX_TABLE_ROWS, Table
from surge.values.words import quoted

MAX_LOG_BYTES, MAX_LOG_ROWS = 250_000_000, 5_000_000
# The layout of a log is found from this many of its first lines.
_HEAD_LINES = 600
# A longer text goes straight to the quick reader.
_LONG_LINES = 50_000
# Of a log that is too long for a table, this many rows are kept as they are, and as many means stand for the rest.
_KEPT_ROWS, _BLOCK_ROWS = 50_000, 1000
_ABSOLUTE = re.compile(
    r"(?<![a-z])(bar|psi|[km]?pa)(?:[ _-]?a(?:bs(?:olute)?)?(?![a-z])| ?\(a(?:bs)?\))"
    r"|[ _,]*(?:[(\[]abs(?:olute?)?\.?[)\]]|(?<![a-z])abs(?:olute?)?(?![a-z])\.?)",
    re.I,
)
# Among decimal commas a point separates the thousands, and is left to the careful reader.
_POINT_FOR_COMMA = str.maketrans(",.", ".,")

Rows = Iterable[tuple[int, Sequence[Cell]]]


class LogFile(TableFile):
    """A logger's file, with what the file itself leaves open."""

    start: Name | None = Field(
        None,
        description="In a log with clock times, the one at which the run begins. By default, its earliest.",
    )


class Log(Columns):
    """Annotation of a `Table` of time and one quantity that a logger wrote."""

    file_keys: ClassVar[type[TableFile]] = LogFile

    def from_file(self, path: Path, source: TableFile) -> Table:
        """The log in a file. Raises ValueError."""
        content = read_content(path, source.encoding, MAX_LOG_BYTES)
        if not isinstance(content, str):
            return self.from_sheets(content, path.name, source)
        lines = content.split("\n")
        if len(lines) <= _LONG_LINES:
            return self.from_sheets([text_sheet(content, path.name)], path.name, source)
        if len(lines) > MAX_LOG_ROWS:
            raise ValueError(f"{path.name} has more than {MAX_LOG_ROWS:,} rows, which is the limit; cut out the event")
        current().files_read += 1
        head = text_sheet("\n".join(lines[:_HEAD_LINES]), path.name)
        return _Layout([head], path.name, source, self.columns).read(split_lines(lines, head.separator or ","))

    def from_sheets(self, sheets: list[Sheet], file: str, source: TableFile) -> Table:
        """An ordinary table is read as any other. Raises ValueError."""
        current().files_read += 1
        texts = []
        for sheet in sheets:
            for row in sheet.rows[:100]:
                texts += [cell for cell in row if isinstance(cell, str)]
        is_special = getattr(source, "start", None) or any(map(_ABSOLUTE.search, [*texts, *source.units.values()]))
        if not is_special and not any(map(is_milliseconds, texts)):
            notes = len(current().notes)
            try:
                table = super().from_sheets(sheets, file, source)
                if not may_be_dates(table["time"][0]) and not any(map(date_of, texts)):
                    return table
            except RowError:
                pass
            except ValueError:
                if not any(map(CLOCK.fullmatch, texts)):
                    raise
            del current().notes[notes:]
        layout = _Layout(sheets, file, source, self.columns)
        return layout.read(zip(layout.sheet.numbers, layout.sheet.rows, strict=True))


def _has_elapsed_time(head: Sheet, shape: Shape, time: Column) -> bool:
    """Whether the column that was taken for the time is one, and not a temperature under `T`."""
    at, unit = shape.places["time"]
    cells = [cell_at(row, at) for row in head.rows[shape.first :]]
    numbers = [rough_number(cell) for cell in cells if is_numeric(cell)]
    if is_milliseconds(shape.heading("time")):
        return False
    return shape.named and (not unit or is_unit(unit, time)) and bool((np.diff(numbers) > 0.0).all())


class _Layout:
    """Where a log has its time and its values, and in what form."""

    def __init__(self, sheets: list[Sheet], file: str, source: TableFile, columns: Sequence[Column]) -> None:
        self.file, self.columns, self.start = file, columns, getattr(source, "start", None)
        self.name = columns[1].name
        chosen, units = by_column(source.columns, "columns", columns), by_column(source.units, "units", columns)
        gauge_chosen, gauge_units = ({key: self._gauge(text) for key, text in each.items()} for each in (chosen, units))
        head, self.shape, self.is_clock = self._find(sheets, source.sheet, gauge_chosen)
        self.sheet = next(sheet for sheet in sheets if sheet.name == head.name)
        self.time_at, self.value_at = (self.shape.places[column.name][0] for column in columns)
        sample = []
        for at in range(self.shape.first, len(head.rows)):
            row = head.rows[at]
            if is_numeric(cell_at(row, self.time_at)) and is_numeric(cell_at(row, self.value_at)):
                sample.append(at)
        if not sample:
            raise ValueError(f"{file} has no row with a time and a {self.name} among its first {_HEAD_LINES}")
        self.first_number, row = head.numbers[self.shape.first], self.sheet.rows[sample[0]]
        dates = [at for at, cell in enumerate(row) if at != self.time_at and date_of(cell)]
        others = [at for at in range(len(self.shape.headings)) if at not in (self.time_at, self.value_at)]
        milliseconds = [at for at in others if is_milliseconds(self.shape.headings[at])]
        self.time_columns = TimeColumns(self.time_at, min(dates, default=None), min(milliseconds, default=None))
        said = [units.get(self.name, ""), *(cell_at(each, self.value_at) for each in self.sheet.rows[: sample[0] + 1])]
        self.is_absolute = any(self._gauge(cell) != cell for cell in said)
        notes = self.shape.notes + head.notes
        for cell in (cell for row in self.sheet.rows[: self.shape.first] for cell in row):
            gauge = self._gauge(cell)
            if gauge != cell:  # A note quotes the heading as the file has it.
                notes = [note.replace(quoted(gauge), quoted(cell)) for note in notes]
        self.body = Body(head, self.shape, sample, gauge_units, MARKS[source.decimal], notes)

    def _gauge(self, cell: Any) -> Any:
        """A heading or a unit of pressure without its mark of being absolute."""
        if self.name != "pressure" or not isinstance(cell, str):
            return cell
        return _ABSOLUTE.sub(lambda found: found[1] or "", cell).strip()

    def _find(self, sheets: list[Sheet], name: str | None, chosen: Mapping[str, str]) -> tuple[Sheet, Shape, bool]:
        """A column of elapsed time is taken before one of clock times, unless the case gives a `start`."""
        heads = [replace(s, rows=[list(map(self._gauge, row)) for row in s.rows[:_HEAD_LINES]]) for s in sheets]
        clocks = [at for head in heads for at in clock_columns(head.rows[-3:])]
        if not (self.start and clocks):
            try:
                head, shape = choose_sheet(heads, name, self.columns, chosen, self.file)
                if not clocks or _has_elapsed_time(head, shape, self.columns[0]):
                    return head, shape, False
            except ValueError:
                if not clocks:
                    raise
        for head in heads:
            for row in head.rows:
                for at, cell in enumerate(row):
                    if CLOCK.fullmatch(str(cell)) or date_of(cell):
                        row[at] = 0.0 if at in clocks else ""
        head, shape = choose_sheet(heads, name, self.columns, {"time": str(clocks[0] + 1), **chosen}, self.file)
        return head, shape, shape.places["time"][0] in clocks

    def read(self, rows: Rows) -> Table:
        """The table from all the rows of the log, with their numbers. Raises ValueError."""
        try:
            times, values = self._read(rows)
        except csv.Error as error:
            raise ValueError(f"{self.file} cannot be read as a table ({error})") from None
        except KeyedError:
            raise
        except ValueError as error:
            raise in_file(self.file, error) from None
        if self.is_absolute:
            atmosphere = current().atmospheric_pressure
            values -= atmosphere
            self.body.notes.append(f"the pressure is absolute, so {atmosphere / 1e3:g} kPa is taken off")
        if len(times) > MAX_TABLE_ROWS:
            count = len(times)
            times, values, each = _thinned(times, values)
            self.body.notes.append(
                f"of its {count:,} rows, the {_KEPT_ROWS:,} where the {self.name} moves most are kept as they are, "
                f"and the rest as means of {each}"
            )
        current().notes += (f"{self.file}: {note}" for note in self.body.notes)
        return Table({"time": times, self.name: values}, self.file)

    def _read(self, rows: Rows) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        numbers, value_cells, fractions, dates = [], [], [], []
        time_cells: list[Cell] = []
        where = self.time_columns
        for number, row in rows:
            if number >= self.first_number and any(row):
                numbers.append(number)
                time_cells.append(where.text_of(row) if self.is_clock else cell_at(row, self.time_at))
                value_cells.append(cell_at(row, self.value_at))
                fractions.append(where.fraction_of(row))
                if where.date is not None and not self.is_clock:
                    dates.append(date_of(cell_at(row, where.date)))
        values = self._numbers(self.columns[1], value_cells)
        within_second = as_fractions(fractions)
        stamps: list[Stamp | None] | None
        if self.is_clock:
            stamps = clock_stamps(list(map(str, time_cells)), within_second)
        else:
            times = self._numbers(self.columns[0], time_cells)
            stamps = self._stamps_of_numbers(times, dates)
            if stamps is None and np.array_equal(times, times.round(), equal_nan=True):
                times += within_second
        if stamps is not None:
            times = np.array([0.0 if stamp else math.nan for stamp in stamps])
        elif self.start:
            raise KeyedError("start", f"{self.file} has no clock times; move its times with the trace's time_shift")
        timed, is_whole = np.flatnonzero(np.isfinite(times)), np.isfinite(times + values)
        if np.count_nonzero(is_whole) < 2:
            raise ValueError(f"needs at least 2 rows with a time and a {self.name}")
        if stamps is not None:
            known = [stamp for stamp in stamps if stamp]
            times[timed] = elapsed(known, self._start(), lambda at: f"row {numbers[timed[at]]}", self.body.notes)
            if not self.start:
                earliest = int(times[timed].argmin())
                first = time_cells[timed[earliest]] if self.is_clock else str(known[earliest])
                self.body.notes.append(f"time 0 is its earliest row, {quoted(first)}; 'start' can name another")
        gaps = np.flatnonzero(~is_whole)
        if len(gaps):
            self.body.notes.append(
                f"{len(gaps):,} of its rows lack a time or a {self.name} and are left out, from row {numbers[gaps[0]]}"
            )
        kept = np.flatnonzero(is_whole)
        kept = kept[::-1] if times[kept[0]] > times[kept[-1]] else kept
        kept = kept[np.append(True, (np.diff(times[kept]) != 0.0) | (np.diff(values[kept]) != 0.0))]
        back = np.flatnonzero(np.diff(times[kept]) < 0.0)
        if len(back):
            before, here = kept[back[0] : back[0] + 2]
            raise RowError(
                f"row {numbers[here]}: time must rise from row to row, "
                f"but {times[here]:.10g} s follows {times[before]:.10g} s"
            )
        if times[kept[0]] == times[kept[-1]]:
            raise ValueError("has the same time in every row")
        ties = np.count_nonzero(np.diff(times[kept]) == 0.0)
        if ties:
            self.body.notes.append(f"{ties:,} of its rows repeat a time, and are spread evenly after it")
        return spread_ties(times[kept]), values[kept]

    def _stamps_of_numbers(self, times: NDArray[np.float64], dates: Sequence[str | None]) -> list[Stamp | None] | None:
        """The stamps that a column of numbers stands for, or None if it is the elapsed time."""
        unit = self.body.unit(self.columns[0])
        if dates and not unit and np.nanmax(times) < 1.0:
            if np.allclose(times, times.round(4), rtol=0.0, atol=1e-9, equal_nan=True):
                return None
            self.body.notes.append("its times are read as fractions of a day, as a spreadsheet holds them")
            return stamps_on(dates, DAY * times)
        if dates and self.sheet.name is not None and str(cell_at(self.sheet.rows[-1], self.time_at)).endswith(" s"):
            return stamps_on(dates, times)  # A workbook's time of day, in a cell with the format of a duration.
        counted = as_spreadsheet_days(times, unit, self.shape.heading("time"))
        if counted is None:
            return None
        self.body.notes.append(f"its times are read as {counted[1]}")
        return day_stamps(counted[0])

    def _start(self) -> Stamp | None:
        if self.start and not read_stamp(self.start):
            raise KeyedError("start", f"{quoted(self.start)} is no clock time, such as 14:02:10 or 2024-03-01 14:02:10")
        return read_stamp(self.start) if self.start else None

    def _numbers(self, column: Column, cells: Sequence[Cell]) -> NDArray[np.float64]:
        """A column in SI, with NaN for a gap. The careful reader takes the first rows, to refuse what is in doubt."""
        unit, mark = self.body.unit(column), self.body.mark(column.name)
        self.body.numbers(column, self.body.cells(column.name), unit)
        factor, offset = column.quantity.scale(unit)

        def numbers() -> Iterator[float]:
            for cell in cells:
                try:
                    yield float(cell.translate(_POINT_FOR_COMMA) if mark == "," and isinstance(cell, str) else cell)
                except ValueError:
                    yield carefully(self._gauge(tidy(str(cell))))

        def carefully(cell: str) -> float:
            try:
                return (column.quantity.read(cell, unit, None if mark == "?" else mark)[0] - offset) / factor
            except ValueError:
                return math.nan

        found = np.fromiter(numbers(), float, len(cells))
        found[~np.isfinite(found)] = math.nan
        if column.name != "time":
            levels = np.unique(found[np.isfinite(found)]).tolist()
            ends = dict(enumerate(levels[:5] + levels[5:][-5:]))
            found[np.isin(found, [ends[at] for at in no_data_rows(ends)])] = math.nan
        return found * factor + offset


def _thinned(
    times: NDArray[np.float64], values: NDArray[np.float64]
) -> tuple[NDArray[np.float64], NDArray[np.float64], int]:
    """The rows where the value moves most as they are, and the rest as means; and the number of rows in a mean."""
    rows, firsts = np.arange(len(times)), np.arange(0, len(times), _BLOCK_ROWS)
    ranges = np.maximum.reduceat(values, firsts) - np.minimum.reduceat(values, firsts)
    is_kept = np.isin(rows // _BLOCK_ROWS, np.argsort(-ranges, kind="stable")[: _KEPT_ROWS // _BLOCK_ROWS])
    each, steps = math.ceil(len(times) / _KEPT_ROWS), np.diff(times, prepend=-math.inf)
    after_gap = steps > each * np.median(steps)
    starts = np.flatnonzero(is_kept | np.roll(is_kept, 1) | after_gap | (rows % each == 0))
    if len(starts) > MAX_TABLE_ROWS:
        starts = np.flatnonzero(is_kept | (rows % each == 0))
    counts = np.diff(starts, append=len(times))
    return np.add.reduceat(times, starts) / counts, np.add.reduceat(values, starts) / counts, each
