"""A text file or a workbook as rows of cells."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from surge.errors import CaseError
from surge.tables.clock import CLOCK
from surge.tables.sheet import MAX_COLUMNS, Sheet, TooLong, sheet_of
from surge.tables.vocabulary import count_known_words
from surge.tables.workbooks import LAST_SHEET_ROW, is_workbook, workbook_sheets
from surge.values.context import current
from surge.values.numbers import is_numeric, tidy
from surge.values.text import decode, read_bytes

MAX_TABLE_BYTES = 20_000_000

_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 300


def read_sheets(path: Path, encoding: str | None) -> list[Sheet]:
    """The sheets of a workbook, or the one of a text file. Raises ValueError."""
    content = read_content(path, encoding, MAX_TABLE_BYTES)
    return [text_sheet(content, path.name)] if isinstance(content, str) else content


def read_content(path: Path, encoding: str | None, limit: int) -> list[Sheet] | str:
    """The sheets of a workbook, or the text of a text file. The content decides which it is. Raises ValueError."""
    try:
        content = read_bytes(path, limit)
        if is_workbook(content):
            current().notes += [f"{path.name}: 'encoding' has no effect on a workbook"] if encoding else []
            return workbook_sheets(content, path.name)
        text = decode(content, str(path), encoding, keep_strays=True, count_known_words=count_known_words)
    except CaseError as error:
        hint = "" if str(path).isprintable() else " (within double quotes, write a path with forward slashes)"
        raise ValueError(f"{error}{hint}") from None
    if re.match(r"\s*<(!doctype|html|\?xml|table)", text[:200], re.I):
        raise ValueError(f"{path.name} is an HTML or XML page, not a table; save it as xlsx or as CSV")
    return text


def text_sheet(text: str, file: str) -> Sheet:
    """The cells of a text, split by the separator that fits it best. Raises ValueError."""
    if text.count("\n") > LAST_SHEET_ROW + 1:
        raise TooLong(file)
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.I)
    if declared:
        separator, lines[0] = declared[1], ""
    else:
        sample = [line[:5000] for line in islice(filter(str.strip, lines), _SAMPLE_LINES)]
        separator = max(_SEPARATORS, key=lambda candidate: _fitness(sample, candidate))
    try:
        sheet = sheet_of(None, split_lines(lines, separator), file)
    except csv.Error as error:
        raise ValueError(f"{file} cannot be read as a table ({error}); look for a quotation mark left open") from None
    sheet.separator = separator
    return sheet


def split_lines(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row. Raises csv.Error."""
    if separator == " ":
        for number, line in enumerate(lines, 1):
            cells = re.findall(r"\S+(?: [(\[][^\s)\]]{1,20}[)\]])?", line[:5000])
            yield number, [cell.strip('"') for cell in cells[:MAX_COLUMNS]]
        return
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    number = 1
    for row in reader:
        runs_on = reader.line_num > number
        if runs_on and any(cell.count("\n") > 1 and separator in cell and re.search(r"\n[-\d]", cell) for cell in row):
            raise csv.Error(f"a cell in row {number} runs on over the rows below")
        yield number, row[:MAX_COLUMNS]
        number = reader.line_num + 1


def _fitness(sample: list[str], separator: str) -> int:
    """How many lines the separator splits into two or more numbers or clock times.

    The earlier separator wins a tie.

    Decimal commas make the comma look like a separator, but then another one is left between digits inside a cell.
    """
    fitting = 0
    for line in sample:
        try:
            _, cells = next(split_lines([line], separator))
        except csv.Error:
            continue
        if separator == "," and any(re.search(r"[0-9]\s*[;\t|]\s*-?[0-9]|^[0-9]+ +-?[0-9]+$", cell) for cell in cells):
            continue
        fitting += sum(is_numeric(cell) or bool(CLOCK.fullmatch(cell)) for cell in map(tidy, cells)) >= 2
    return fitting
