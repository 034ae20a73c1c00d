"""What a workbook holds besides the values that its readers give: hidden rows and columns, and broken formulas."""

import io
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import iterparse

from surge.tables.sheet import MAX_COLUMNS, UNSAVED, Cell

_ERROR = "#ERROR"
_MOST_REPEATS = 10_000
# The records of an xls file, by their numbers in Microsoft's [MS-XLS].
_FORMULA, _EOF, _COLUMN_INFO, _BOUND_SHEET, _BOOL_OR_ERROR, _ROW, _BOF = 0x06, 0x0A, 0x7D, 0x85, 0x205, 0x208, 0x809
_LONGEST_RECORD = 8224


@dataclass
class Concealed:
    """Of one sheet. Rows count from 1, and columns from 0. `cells` stand in for what the reader gives."""

    rows: set[int] = field(default_factory=set)
    columns: set[int] = field(default_factory=set)
    cells: dict[int, dict[int, Cell]] = field(default_factory=dict)

    def put(self, row: int, column: int, cell: Cell) -> None:
        """Set the cell that stands in at a place."""
        if column < MAX_COLUMNS:
            self.cells.setdefault(row, {})[column] = cell

    def with_stand_ins(self, number: int, row: list[Cell]) -> list[Cell]:
        """A row with its stand-ins."""
        for column, cell in self.cells.get(number, {}).items():
            row += [""] * (column + 1 - len(row))
            row[column] = cell
        return row


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def in_xlsx(xml: bytes) -> Concealed:
    """From the XML of one sheet."""
    found = Concealed()
    number = 0
    zeros = []
    is_calculated = False
    if not re.search(rb"""hidden=["'][1t]|<(?:\w+:)?f[ >/]""", xml):
        return found
    for _, element in iterparse(io.BytesIO(xml)):
        is_hidden = element.get("hidden") in ("1", "true")
        if _local(element.tag) == "col" and is_hidden:
            found.columns.update(range(int(element.get("min", 1)) - 1, min(int(element.get("max", 0)), MAX_COLUMNS)))
        elif _local(element.tag) == "row":
            number, column = int(element.get("r", number + 1)), -1
            found.rows.update([number] if is_hidden else [])
            for cell in element:
                letters = cell.get("r", "").rstrip("0123456789")[::-1]
                column = (
                    sum((ord(each) - 64) * 26**at for at, each in enumerate(letters)) - 1 if letters else column + 1
                )
                parts = {_local(part.tag): part.text for part in cell}
                if "f" not in parts:
                    continue
                if parts.get("v") == "0":
                    zeros.append((number, column))
                elif parts.get("v") or cell.get("t") in ("str", "inlineStr"):
                    is_calculated = True
                else:
                    found.put(number, column, UNSAVED)
            element.clear()
    # Some programs that cannot calculate write 0 for every formula.
    if not is_calculated:
        for number, column in zeros:
            found.put(number, column, UNSAVED)
    return found


def in_ods(xml: bytes) -> dict[str, Concealed]:
    """From the XML of all sheets, by name."""
    sheets = {}
    found = Concealed()
    number = 1
    columns = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = _local(element.tag)
        if tag not in ("table", "table-column", "table-row"):
            continue
        keys = {_local(key): value for key, value in element.items()}
        is_hidden = keys.get("visibility", "visible") != "visible"
        if tag == "table":
            sheets[keys.get("name", "")], found, number, columns = found, Concealed(), 1, 0
        elif tag == "table-column":
            start, columns = columns, columns + int(keys.get("number-columns-repeated", 1))
            found.columns.update(range(start, min(columns, MAX_COLUMNS)) if is_hidden else ())
        else:
            repeats, column = int(keys.get("number-rows-repeated", 1)), 0
            found.rows.update(range(number, number + min(repeats, _MOST_REPEATS)) if is_hidden else ())
            for cell in element:
                own, shown = {_local(key): value for key, value in cell.items()}, "".join(cell.itertext()).strip()
                if "formula" in own and own.get("value-type") == "error":
                    found.put(number, column, shown if shown.startswith("#") else _ERROR)
                elif "formula" in own and "value-type" not in own and len(cell) == 0:
                    found.put(number, column, UNSAVED)
                column += int(own.get("number-columns-repeated", 1))
            number += repeats
        element.clear()
    return sheets


def in_xls(content: bytes) -> list[Concealed] | None:
    """For each sheet in order, or None if the records do not lie in one piece in the file, as they mostly do."""
    start = content.find(struct.pack("<4H", _BOF, 16, 0x600, 5))
    try:
        offsets = [struct.unpack_from("<I", data)[0] for kind, data in _records(content, start) if kind == _BOUND_SHEET]
        return [_xls_sheet(content, start + offset) for offset in offsets]
    except (ValueError, IndexError, struct.error):
        return None


def _records(content: bytes, position: int) -> Iterator[tuple[int, bytes]]:
    """From a BOF record to its EOF. A chart within a sheet has a pair of its own."""
    depth = 0
    while True:
        kind, size = struct.unpack_from("<2H", content, position)
        if kind == _BOF:
            depth += 1
        elif kind == _EOF:
            depth -= 1
        if position < 0 or kind == 0 or size > _LONGEST_RECORD or (depth < 1 and kind != _EOF):
            raise ValueError("not a record")
        if depth < 1:
            return
        if depth == 1:
            yield kind, content[position + 4 : position + 4 + size]
        position += 4 + size


def _xls_sheet(content: bytes, position: int) -> Concealed:
    found = Concealed()
    for kind, data in _records(content, position):
        if kind == _ROW and data[12] & 0x20:
            found.rows.add(struct.unpack_from("<H", data)[0] + 1)
        elif kind == _COLUMN_INFO and data[8] & 1:
            first, last = struct.unpack_from("<2H", data)
            found.columns.update(range(first, min(last + 1, MAX_COLUMNS)))
        elif (kind == _BOOL_OR_ERROR and data[7]) or (kind == _FORMULA and data[6] == 2 and data[12:14] == b"\xff\xff"):
            row, column = struct.unpack_from("<2H", data)
            found.put(row + 1, column, _ERROR)
    return found
