"""The widths of the columns of a table in Word, in twips."""

from surge.report.document.amounts import unbroken
from surge.report.document.tables import TablePart
from surge.report.writers.word_pages import arial_width
from surge.report.writers.word_template import STYLES
from surge.report.writers.word_xml import CELL_PADDING

TABLE_TYPE = STYLES["Surge Table"].size or 8.0  # points
GAP_AFTER_NUMBERS = 80
_NARROWEST = 200
_BOLD, _WIDER = 1.1, 1.06  # times as wide as Arial: bold type, and the font that a template may have
_BOLD_MARKS = ("pass", "fail", "unproven")


def follows_numbers(part: TablePart, index: int) -> bool:
    """Whether a column of text starts where one of numbers ends, so that the two could be read together."""
    return index > 0 and part.columns[index - 1] == "numbers" and part.columns[index] != "numbers"


def column_widths(part: TablePart, total: float) -> tuple[list[int], float]:
    """Each column gets room for its longest word, and what is left goes to those whose text would wrap.

    If even the words do not fit, the second value is the fraction of their width that there is room for.
    """
    least, whole = [], []
    for index in range(len(part.columns)):
        longest_word, longest_line = _needs(part, index)
        least.append(min(longest_word, total / 4))
        whole.append(max(least[-1], min(longest_line, 0.7 * total)))
    if sum(whole) <= total:
        return [int(width * total / sum(whole)) for width in whole], 1.0
    if sum(least) >= total:
        return [int(width * total / sum(least)) for width in least], total / sum(least)

    # Short texts are made whole first. The others get the spare room by the square root of what they lack.
    widths, spare = list(least), total - sum(least)
    lacking = [most - fewest for most, fewest in zip(whole, least, strict=True)]
    order = sorted(range(len(lacking)), key=lambda index: lacking[index])
    for turn, index in enumerate(order):
        claims = sum(lacking[other] ** 0.5 for other in order[turn:])
        given = min(lacking[index], spare * lacking[index] ** 0.5 / (claims or 1.0))
        widths[index] += given
        spare -= given
    return [int(width) for width in widths], 1.0


def _needs(part: TablePart, index: int) -> tuple[float, float]:
    """The width that a column needs for its longest word, and for its longest line."""
    cells = [row[index] for row in part.rows]
    lines: set[str] = set()
    for cell in cells:
        lines.update(unbroken(f"{cell.text}*" if cell.note else cell.text).split("\n"))
    words = lines if part.columns[index] == "numbers" else {word for line in lines for word in line.split(" ")}
    longest_word = max(map(_width, words))
    if any(cell.mark in _BOLD_MARKS for cell in cells):
        longest_word *= _BOLD
    for word in part.headings[index].split() if part.headings else ():
        longest_word = max(longest_word, _BOLD * _width(word))
    gap = GAP_AFTER_NUMBERS if follows_numbers(part, index) else 0
    return max(longest_word, _NARROWEST) + gap, max(map(_width, lines)) + gap


def _width(text: str) -> float:
    return 20 * TABLE_TYPE * _WIDER * arial_width(text) + 2 * CELL_PADDING + 10
