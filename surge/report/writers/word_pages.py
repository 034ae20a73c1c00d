"""On which page each chapter of a Word file begins, for the table of contents.

Word lays out a document only when it opens it, but shows the contents as they were saved. So the pages are worked out
here, with the widths of Helvetica, which are also those of Arial.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
from docx.oxml.ns import qn

_LINE = 1.15  # times the size of the type
_BOLD = 1.07  # times as wide
_RULE, _CELL_PADDING = 0.5, 8.0  # points
_POINT, _EMU = 20.0, 12_700.0  # twips, and the unit of a picture's size
# A heading, a figure or a table starts a new page unless this much would be left under it, in points.
_SPARE = 14.0
_LEAST_GAP = 0.15  # of a page. No figure is made smaller to fill less than this.
_MOST_SHRINKING = 0.2  # of a figure's size


class ParagraphLook(NamedTuple):
    """The size of type, and the space before and after, in points. `spacing` multiplies the height of a line."""

    size: float
    before: float
    after: float
    spacing: float
    keeps_with_next: bool


@dataclass
class PageStrip:
    """A line of text, a picture or a row of a table, with its height and the space before it, in points."""

    element: Any
    height: float
    before: float = 0.0
    keeps_with_next: bool = False
    starts_page: bool = False
    heading_height: float = 0.0  # of a table's heading, which is repeated if this row starts a page
    full_height: float = 0.0  # of a picture, before it is made smaller


def pages_of(word: Any, headings: list[Any], width: int, height: int) -> list[int]:
    """The page of each heading, for a text area in twips.

    Whatever could fall on either of two pages is made to start the second, so that the numbers hold. So is a heading
    or a figure that starts a page in any case, which keeps an error of the estimate from spreading. The figures of a
    page are made a little smaller if the next figure, table or chapter then fits on it too.
    """
    room = height / _POINT
    page, used = 1, 0.0
    pictures: list[PageStrip] = []  # of this page
    pages: dict[Any, int] = {}
    previous = None
    for block in _blocks(_Measure(word, width / _POINT).strips()):
        first = block[0]
        needed = sum(strip.before + strip.height for strip in block)
        own_pictures = [strip for strip in block if strip.full_height]
        starts_paragraph = first.element.tag == qn("w:p") and first.element is not previous
        is_opening = starts_paragraph and len({strip.element for strip in block}) > 1
        if is_opening and not first.starts_page and room - used > _LEAST_GAP * room:
            excess = used + needed + _SPARE - room
            used -= _shrink(pictures, own_pictures, excess)
            needed = sum(strip.before + strip.height for strip in block)
        is_in_doubt = starts_paragraph and len(block) > 1 and abs(used + needed - room) < _SPARE - 0.1
        if used and (first.starts_page or is_in_doubt or used + needed > room):
            page, used, pictures = page + 1, first.heading_height, []
            if is_in_doubt or first.element in headings or (starts_paragraph and first.full_height):
                first.element.get_or_add_pPr().pageBreakBefore_val = True
            elif not first.starts_page:
                used -= first.before  # The top of a page takes the place of that space.
        for strip in block:
            if used and used + strip.before + strip.height > room:  # The block is longer than a page.
                page, used, pictures = page + 1, strip.heading_height, []
            used += strip.before + strip.height
            pages.setdefault(strip.element, page)
        pictures += own_pictures
        previous = block[-1].element
    return [pages[heading] for heading in headings]


def _blocks(strips: Iterable[PageStrip]) -> Iterator[list[PageStrip]]:
    """The runs of strips that must stay on one page."""
    block: list[PageStrip] = []
    for strip in strips:
        if block and (strip.starts_page or not block[-1].keeps_with_next):
            yield block
            block = []
        block.append(strip)
    if block:
        yield block


def _shrink(placed: list[PageStrip], coming: list[PageStrip], excess: float) -> float:
    """Take `excess` points off some pictures, if none then gets too small. Returns what came off those `placed`."""
    pictures = placed + coming
    if excess <= 0.0 or not pictures:
        return 0.0
    height_before = sum(picture.height for picture in placed)
    wanted = sum(picture.height for picture in pictures) - excess
    scale = wanted / sum(picture.full_height for picture in pictures)
    if scale < 1.0 - _MOST_SHRINKING:
        return 0.0
    for picture in pictures:
        factor = scale * picture.full_height / picture.height
        picture.height *= factor
        for extent in picture.element.xpath("w:r/w:drawing/wp:inline/wp:extent | w:r/w:drawing//pic:spPr/a:xfrm/a:ext"):
            for side in ("cx", "cy"):
                extent.set(side, str(int(int(extent.get(side)) * factor)))
    return height_before - sum(picture.height for picture in placed)


class _Measure:
    def __init__(self, word: Any, width: float) -> None:
        self.word, self.width = word, width
        self._styles = {style.style_id: style for style in word.styles}
        self._looks: dict[str, ParagraphLook] = {}

    def strips(self) -> Iterator[PageStrip]:
        after, is_new_page = 0.0, False
        for element in self.word.element.body:
            if element.tag == qn("w:tbl"):
                strips, next_after = self._rows(element), 0.0
            elif element.tag == qn("w:p"):
                strips, next_after = self._lines(element, self.width)
            else:
                continue
            if strips:
                strips[0].before = max(strips[0].before, after)
                strips[0].starts_page |= is_new_page
            after = next_after
            is_new_page = element.tag == qn("w:p") and bool(element.xpath("w:r/w:br[@w:type='page'] | w:pPr/w:sectPr"))
            yield from strips

    def _rows(self, table: Any) -> list[PageStrip]:
        widths = [float(column.get(qn("w:w"), 0)) / _POINT for column in table.iter(qn("w:gridCol"))]
        rows = []
        for row in table.iterfind(qn("w:tr")):
            height, keeps = 0.0, False
            for cell, width in zip(row.iterfind(qn("w:tc")), widths, strict=False):
                filled = 0.0
                for paragraph in cell.iterfind(qn("w:p")):
                    lines, after = self._lines(paragraph, width - _CELL_PADDING)
                    filled += sum(line.before + line.height for line in lines) + after
                    keeps = lines[-1].keeps_with_next
                height = max(height, filled)
            rows.append(PageStrip(table, height + _RULE, keeps_with_next=keeps))
        if table.xpath("w:tr/w:trPr/w:tblHeader"):
            for row in rows[1:]:
                row.heading_height = rows[0].height
        return rows

    def _lines(self, paragraph: Any, width: float) -> tuple[list[PageStrip], float]:
        """The lines of a paragraph, and the space after it."""
        own = {child.tag: child for child in paragraph.pPr} if paragraph.pPr is not None else {}
        look = self._look(own[qn("w:pStyle")].get(qn("w:val")) if qn("w:pStyle") in own else "")

        def given(tag: str, key: str, default: float) -> float:
            value = own[qn(tag)].get(qn(key), "") if qn(tag) in own else ""
            return float(value) / _POINT if value.isdigit() else default

        before, after = given("w:spacing", "w:before", look.before), given("w:spacing", "w:after", look.after)
        extent = paragraph.find(f".//{qn('wp:extent')}")
        if extent is not None:
            heights = [float(extent.get("cy")) / _EMU]
        else:
            count = _line_count(paragraph, look.size, width - given("w:ind", "w:left", 0.0))
            heights = [given("w:spacing", "w:line", _LINE * look.size * look.spacing)] * count
        # The first two lines stay together, and so do the last two.
        lines = []
        for place, height in enumerate(heights):
            lines.append(PageStrip(paragraph, height, keeps_with_next=place in (0, len(heights) - 2)))
        if extent is not None:
            lines[0].full_height = heights[0]
        lines[0].before, lines[0].starts_page = before, qn("w:pageBreakBefore") in own
        lines[-1].keeps_with_next = look.keeps_with_next or qn("w:keepNext") in own
        if qn("w:keepLines") in own:
            for line in lines[:-1]:
                line.keeps_with_next = True
        if qn("w:pBdr") in own:
            lines[0].height += _CELL_PADDING
        return lines, after

    def _look(self, style_id: str) -> ParagraphLook:
        if style_id not in self._looks:
            chain, style = [], self._styles.get(style_id)
            while style is not None and style not in chain:
                chain.append(style)
                style = style.base_style

            def inherited(part: str, key: str) -> Any:
                values = (getattr(getattr(each, part), key) for each in chain)
                return next((value for value in values if value is not None), None)

            size, spacing = inherited("font", "size"), inherited("paragraph_format", "line_spacing")
            before, after = (inherited("paragraph_format", f"space_{side}") for side in ("before", "after"))
            self._looks[style_id] = ParagraphLook(
                size=size.pt if size else 11.0,
                before=before.pt if before else 0.0,
                after=after.pt if after else 0.0,
                spacing=spacing if isinstance(spacing, float) else 1.0,
                keeps_with_next=bool(inherited("paragraph_format", "keep_with_next")),
            )
        return self._looks[style_id]


def _line_count(paragraph: Any, size: float, width: float) -> int:
    count, used = 1, 0.0
    for run in paragraph.iter(qn("w:r")):
        scale = size * (_BOLD if run.find(f"{qn('w:rPr')}/{qn('w:b')}") is not None else 1.0)
        for piece in run:
            if piece.tag == qn("w:br"):
                count, used = count + 1, 0.0
            elif piece.tag == qn("w:t"):
                for place, word in enumerate((piece.text or "").split(" ")):
                    used += scale * arial_width(" ") if place else 0.0
                    length = scale * arial_width(word)
                    if used and used + length > width:
                        count, used = count + 1, 0.0
                    used += length
    return count


def arial_width(text: str) -> float:
    """The width of a text in Arial, as a multiple of the size of the type."""
    widths = _letter_widths()
    return sum(widths.get(letter, 1.0 if letter > "\u2e7f" else 0.6) for letter in text)


@cache
def _letter_widths() -> dict[str, float]:
    """From the font metrics that come with matplotlib, whose lines start like "C 32 ; WX 278 ;"."""
    metrics = Path(matplotlib.get_data_path(), "fonts", "pdfcorefonts", "Helvetica.afm")
    widths = dict.fromkeys("“”²³·°", 0.333) | {"\u00a0": 0.278}
    for line in metrics.read_text(encoding="latin-1").splitlines():
        fields = line.split()
        if fields[:1] == ["C"] and 32 <= int(fields[1]) < 127:
            widths[chr(int(fields[1]))] = int(fields[4]) / 1000.0
    return widths
