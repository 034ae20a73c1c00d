"""Where a sheet's headings are: in one row, in several, or down the side of a table that runs across the page."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from surge.tables.headings import EXACT, has_unit_word, is_unit, read_heading
from surge.tables.sheet import MAX_COLUMNS, Cell, Sheet, cell_at
from surge.tables.vocabulary import ColumnRole, role_of, words_of
from surge.values.numbers import is_numeric
from surge.values.tables import Column

_ROWS_SEARCHED = 100
_MOST_HEADING_ROWS = 4


def _score(texts: Sequence[Cell], columns: Sequence[Column], wished: Collection[str]) -> int:
    """How well some cells name the columns."""
    fits = []
    for text in texts:
        if isinstance(text, str) and text:
            is_wished = words_of(text) in wished
            fits.append([EXACT if is_wished else read_heading(text, column).fit for column in columns])
    return min(sum(map(max, fits)), sum(map(max, zip(*fits, strict=True)))) if len(fits) > 1 else 0


def upright(sheet: Sheet, columns: Sequence[Column], wished: Collection[str]) -> Sheet:
    """The sheet with its table running down the page. Makers print each quantity as a row, with its name before it."""
    if len(sheet.rows) > _ROWS_SEARCHED:
        return sheet
    starts = {}  # For each row that has a label and then numbers, the position of its first number.
    for index, row in enumerate(sheet.rows):
        numeric = [at for at, cell in enumerate(row) if is_numeric(cell)]
        if len(numeric) >= 2 and any(row[: numeric[0]]):
            starts[index] = numeric[0]
    if len(starts) < 2:
        return sheet
    start = min(starts.values())
    labels = [_label(sheet.rows[index], start, columns) for index in starts]
    text_rows = [row for row in sheet.rows if sum(map(is_numeric, row)) < 2]
    down = max((_score(row, columns, wished) for row in text_rows), default=0)
    width = max(len(sheet.rows[index]) for index in starts)
    is_wide = not down and width - start > max(len(starts), len(columns)) and all(len(row) < 3 for row in text_rows)
    if _score(labels, columns, wished) <= max(down, EXACT) and not is_wide:
        return sheet
    if width >= MAX_COLUMNS:
        raise ValueError(f"runs across {MAX_COLUMNS} columns or more, which is the limit; lay the table down the page")
    rows: list[list[Cell]] = []
    for at in range(start, width):
        rows.append([cell_at(sheet.rows[index], at) for index in starts])
    return replace(
        sheet,
        rows=[list(labels), *rows],
        numbers=list(range(start, width + 1)),
        row_word="column",
        remarks=[" ".join(map(str, row)).strip() for row in text_rows],
        hidden_rows={at + 1 for at in sheet.hidden_columns},
        hidden_columns={at for at, index in enumerate(starts) if sheet.numbers[index] in sheet.hidden_rows},
    )


def _label(row: Sequence[Cell], start: int, columns: Sequence[Column]) -> str:
    """The heading of a row whose numbers begin at `start`. A pump's name may come before it, and its unit come last."""
    texts = [str(cell) for cell in row[:start] if cell != ""]
    fitting = [at for at, text in enumerate(texts) if any(read_heading(text, each).fit == EXACT for each in columns)]
    if not is_numeric(row[-1]) and row[-1] != "-" and _is_a_unit(str(row[-1]), columns):
        texts.append(str(row[-1]))
    name, *others = texts[min(fitting, default=0) :] or [""]
    return " ".join([name, *(f"({text.strip('()[]')})" if _is_a_unit(text, columns) else text for text in others)])


def find_headings(sheet: Sheet, columns: Sequence[Column], wished: Collection[str]) -> tuple[int, list[str]]:
    """The index of the first row after the headings, and the whole heading of each column.

    The headings are the row of text that names most columns, or else the last one before the numbers, together with
    the rows above and below that belong to it.
    """
    rows = sheet.rows[:_ROWS_SEARCHED]
    counts = [sum(map(is_numeric, row)) for row in rows]
    scores = {}
    for index, count in enumerate(counts):
        if count < 2:
            is_above_numbers = max(counts[index + 1 : index + 5], default=0) >= 2
            scores[index] = _score(rows[index], columns, wished) if is_above_numbers else 0
    best = max(scores, key=lambda index: scores[index], default=0)
    start = next((index for index, count in enumerate(counts) if count >= 2), len(rows))
    if not scores.get(best) or (best > start and scores[best] < 2 * EXACT):
        text_rows = [index for index in range(start) if counts[index] == 0 and len(rows[index]) > 1]
        if not text_rows:
            return next((index for index in range(start) if counts[index] and len(rows[index]) > 1), start), []
        best = text_rows[-1]
    if any(min(counts[index : index + 3]) >= 2 for index in range(best - 2)) and len(rows[start]) >= len(rows[best]):
        raise ValueError(f"has rows of numbers above the headings in {sheet.place(best)}; keep one table in it")
    top, first = best, best + 1
    while first < len(rows) and counts[first] == 0:
        first += 1
    while top and best - top < 2 and not counts[top - 1] and _belongs_above(sheet, top, first, columns):
        top -= 1
    heading_rows = rows[top : min(first, top + _MOST_HEADING_ROWS)]
    block = [list(map(str, row)) for row in heading_rows if len(row) > 1]
    if first + 1 < len(rows) and _numbers_the_columns(rows[first]):
        first += 1
    return first, _joined(block, columns)


def _belongs_above(sheet: Sheet, top: int, first: int, columns: Sequence[Column]) -> bool:
    """Whether the row above some headings is the upper part of them, and not a title."""
    above, row = sheet.rows[top - 1], sheet.rows[top]
    if len(above) < 2 or sheet.numbers[top - 1] + 1 != sheet.numbers[top]:
        return False
    data = sheet.rows[first] if first < len(sheet.rows) else []
    fills_a_gap = any(is_numeric(cell) and cell_at(above, at) and not cell_at(row, at) for at, cell in enumerate(data))
    texts = [str(cell) for cell in row if cell]
    is_incomplete = len(set(texts)) < len(texts) or all(_is_a_unit(text, columns) for text in texts)
    left = next(at for at, cell in enumerate(row) if cell != "")
    return fills_a_gap or is_incomplete or not any(above[: left + 1])


def _numbers_the_columns(row: Sequence[Cell]) -> bool:
    """Official forms put 1, 2, 3 and so on under the headings."""
    texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in row if cell != ""]
    return len(texts) > 2 and texts == [str(number + 1) for number in range(len(texts))]


def _is_a_unit(text: str, columns: Sequence[Column]) -> bool:
    if text[:1] in ("(", "[") or any(is_unit(text, column) for column in columns):
        return text not in ("H", "T")
    return has_unit_word(text) and role_of(text) is ColumnRole.UNKNOWN


def _without_ruled_lines(row: list[str]) -> list[str]:
    """The row with an empty cell in place of each line such as `-----`."""
    return ["" if re.fullmatch(r"[-=:_]*", text) else text for text in row]


def _joined(block: list[list[str]], columns: Sequence[Column]) -> list[str]:
    """One heading for each column. A merged cell has its text at its left, and stands over all the names below it."""
    width = max(map(len, block), default=0)
    block = [_without_ruled_lines(row) + [""] * (width - len(row)) for row in block]
    for row in block[1:]:
        if any(_is_a_unit(text, columns) for text in row if text):
            # In a row of units, any other word that is no heading must be refused as a unit, and not passed over.
            row[:] = [text if _is_a_name(text, columns) else f"({text.strip('()[]')})" for text in row]
    for row, below in zip(block, block[1:], strict=False):
        for at in range(1, width):
            if not row[at] and all(text and text[0] != "(" for text in below[at - 1 : at + 1]):
                row[at] = row[at - 1]
    return [" ".join(dict.fromkeys(filter(None, texts))) for texts in zip(*block, strict=True)]


def _is_a_name(text: str, columns: Sequence[Column]) -> bool:
    if not text or _is_a_unit(text, columns):
        return not text
    return role_of(text) is not ColumnRole.UNKNOWN or any(read_heading(text, column).fit for column in columns)
