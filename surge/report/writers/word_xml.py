"""The pieces of Word's XML that a report is written in. Lengths are in twips, of which a point has 20."""

import re
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

from surge.report.document.model import TextSpan

CELL_PADDING = 80
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_BREAKS = {"\n": "<w:br/>", "\t": "<w:tab/>"}


def printable(text: str) -> str:
    """With a space for each character that XML cannot hold."""
    return _NOT_XML.sub(" ", text)


def parsed(markup: str) -> Any:
    """The element of some XML, which need not declare its namespace."""
    return parse_xml(markup.replace(">", f" {nsdecls('w')}>", 1))


def table(widths: Sequence[int], rules: str, rows: str) -> str:
    """A table with fixed columns. `rules` are its borders."""
    margins = "".join(f'<w:{side} w:w="{CELL_PADDING}" w:type="dxa"/>' for side in ("left", "right"))
    columns = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
    return (
        f'<w:tbl><w:tblPr><w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblInd w:w="{CELL_PADDING}" w:type="dxa"/>'
        f'<w:tblBorders>{rules}</w:tblBorders><w:tblLayout w:type="fixed"/><w:tblCellMar>{margins}</w:tblCellMar>'
        f"</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{rows}</w:tbl>"
    )


def border(side: str, colour: str, eighths: int = 4, space: int = 0) -> str:
    """A line that is some `eighths` of a point thick, and `space` points from the text."""
    return f'<w:{side} w:val="single" w:sz="{eighths}" w:space="{space}" w:color="{colour}"/>'


def shade(fill: str) -> str:
    """A background colour."""
    return f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>'


def run(text: str, *, bold: bool = False, colour: str | None = None) -> str:
    """A run of plain or bold text."""
    return span(TextSpan(text, bold=bold), colour)


def span(text: TextSpan, colour: str | None = None) -> str:
    """A run in any type. All text of the document is escaped here."""
    look = '<w:rFonts w:ascii="Courier New" w:hAnsi="Courier New"/>' if text.code else ""
    if text.bold:
        look += "<w:b/>"
    if text.italic:
        look += "<w:i/>"
    if colour:
        look += f'<w:color w:val="{colour}"/>'
    content = ""
    for piece in re.split("([\n\t])", printable(text.text)):
        if piece:
            content += _BREAKS.get(piece) or f'<w:t xml:space="preserve">{escape(piece)}</w:t>'
    return f"<w:r><w:rPr>{look}</w:rPr>{content}</w:r>" if content else ""


def field(code: str, shown: str, bold: bool = False) -> str:
    """A number that Word keeps up to date."""
    start, end = field_marks(code, bold)
    return start + run(shown, bold=bold) + end


def field_marks(code: str, bold: bool = False) -> tuple[str, str]:
    """What stands before the text of a field, and what stands after it."""
    look = "<w:rPr><w:b/></w:rPr>" if bold else "<w:rPr></w:rPr>"

    def mark(kind: str) -> str:
        return f'<w:r>{look}<w:fldChar w:fldCharType="{kind}"/></w:r>'

    instruction = f'<w:r>{look}<w:instrText xml:space="preserve"> {code} </w:instrText></w:r>'
    return mark("begin") + instruction + mark("separate"), mark("end")
