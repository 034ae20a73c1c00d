"""The document as a Word file, with headings, captions and tables that Word knows for what they are.

Paragraphs and tables are written as XML, since python-docx takes seconds over a table of some hundreds of rows.
"""

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import count
from os import PathLike
from pathlib import Path
from typing import Any
from xml.sax.saxutils import quoteattr

from docx.oxml.ns import qn
from docx.shared import Twips
from docx.text.paragraph import Paragraph as WordParagraph

from surge.report.document.amounts import unbroken
from surge.report.document.model import Block, Chapter, Document, Heading, Paragraph, Signatures, TextSpan
from surge.report.document.tables import Cell, ReportTable, TablePart, lines_in
from surge.report.figures.pictures import Picture
from surge.report.figures.style import shorten, text_width
from surge.report.writers import word_xml as xml
from surge.report.writers.word_columns import GAP_AFTER_NUMBERS, TABLE_TYPE, column_widths, follows_numbers
from surge.report.writers.word_pages import pages_of
from surge.report.writers.word_template import BLUE, MUTED, blank_file, fill_in, open_template, style_ids

_AMBER, _RULE = "8A5A00", "D5DAE0"
_COLOURS = {"pass": "1D6B45", "fail": "B02A1E", "unproven": _AMBER}
_BANNERS = {"pass": "E8F4ED", "fail": "FBECEB", "unproven": "FDF5E3", "no_limits": "F1F3F5"}
_INDENT = 300  # twips, of which a point has 20
_FIRST_BOOKMARK = 9000  # clear of those of a template
# The settings that the schema puts after updateFields.
_AFTER_UPDATE_FIELDS = (
    "w:hdrShapeDefaults",
    "w:footnotePr",
    "w:endnotePr",
    "w:compat",
    "w:docVars",
    "w:rsids",
    "m:mathPr",
    "w:themeFontLang",
    "w:clrSchemeMapping",
    "w:shapeDefaults",
    "w:decimalSymbol",
    "w:listSeparator",
)
_BRIEF = 500  # letters
_TALL_ROW = 4  # lines. Such a row may stand alone on a page.


def word_file_of(document: Document, figures: Path, template: str | PathLike[str] | None) -> bytes:
    """The content of report.docx. `figures` is the folder of the PNG files."""
    writer = _Writer(document, figures, template)
    writer.write()
    content = io.BytesIO()
    writer.word.save(content)
    return content.getvalue()


class _Writer:
    def __init__(self, document: Document, figures: Path, template: str | PathLike[str] | None) -> None:
        self.document, self.figures, self.is_own = document, figures, template is None
        self.word = blank_file(document.us_paper) if template is None else open_template(template)
        self.styles = style_ids(self.word)
        facts = document.facts | {"Title": document.title, "Author": document.facts.get("Prepared by", "")}
        self.fields = {term.lower(): xml.printable(value) for term, value in facts.items()}
        body = self.word.element.body
        self.marker = fill_in(self.word, self.fields)
        if self.marker is None and len(body.xpath("*[not(self::w:sectPr)]")) == 1 and not body.xpath("*/*[*]"):
            self.marker = body[0]  # The one empty paragraph of a template that has only styles and a letterhead.
        self.end = body.get_or_add_sectPr() if self.marker is None else self.marker
        # The section that the report lies in is the first to end after it.
        section = self.end.xpath("(self::w:sectPr | descendant::w:sectPr | following::w:sectPr)[1]")
        self.width, self.height = _text_area(section[0] if section else body.get_or_add_sectPr())
        self.bookmarks = count(_FIRST_BOOKMARK)
        self.numbers_itself = bool(self.word.styles.element.get_by_id(self.styles["Heading 1"]).xpath("w:pPr/w:numPr"))

    def write(self) -> None:
        document = self.document
        self.add(self.paragraph("Title", xml.run(document.title)))
        terms = [[xml.run(term, colour=MUTED) + xml.run(f"\n{value}") for term, value in document.facts.items()]]
        sizes = [max(text_width(term), min(text_width(value), 170)) + 14 for term, value in document.facts.items()]
        self.add(self.grid(terms, sizes, f"{xml.border('top', BLUE, 12)}{xml.border('bottom', _RULE)}"))
        chapters = [(chapter, chapter.label) for chapter in document.body]
        chapters += [(chapter, f"Appendix {chapter.label}") for chapter in document.appendix]
        headings = [self.chapter(*chapters[0])]
        headings.append(self.add(self.paragraph("TOC Heading", xml.run("Contents"), "<w:keepNext/>")))
        entries = self.contents(chapters)
        for chapter, label in chapters[1:]:
            headings.append(self.chapter(chapter, label))
        if self.marker is not None and not self.marker.xpath("w:pPr/w:sectPr"):
            self.marker.getparent().remove(self.marker)
        pages = pages_of(self.word, headings, self.width, self.height)
        del pages[1]  # The contents do not list themselves.
        for entry, page in zip(entries, pages, strict=True):
            entry.xpath(".//w:t")[-1].text = str(page)
        properties = self.word.core_properties
        properties.title, properties.author = (shorten(self.fields[key], 250) for key in ("title", "author"))
        properties.comments = properties.last_modified_by = ""
        properties.created = properties.modified = datetime.now(UTC)
        if self.is_own:
            self.footer()
        else:
            self.ask_for_update()

    def ask_for_update(self) -> None:
        """A template's fonts and pages are not known well enough, so Word is asked to number the contents again."""
        settings = self.word.settings.element
        if not settings.xpath("w:updateFields"):
            request = xml.parsed('<w:updateFields w:val="true"></w:updateFields>')
            settings.insert_element_before(request, *_AFTER_UPDATE_FIELDS)

    def contents(self, chapters: Sequence[tuple[Chapter, str]]) -> list[Any]:
        """Word's own table of contents, with its entries already in it. The last text of each is its page."""
        tab = f'<w:tabs><w:tab w:val="right" w:leader="dot" w:pos="{self.width}"/></w:tabs>'
        start, end = xml.field_marks('TOC \\o "1-1" \\h \\z')
        entries: list[Any] = []
        for chapter, label in chapters:
            page = xml.field(f"PAGEREF {_bookmark(chapter)} \\h", "1")
            text = xml.run(f"{label}  {chapter.title}\t")
            runs = f'<w:hyperlink w:anchor="{_bookmark(chapter)}">{text}{page}</w:hyperlink>'
            if not entries:
                runs = start + runs
            if len(entries) == len(chapters) - 1:
                entries.append(self.add(self.paragraph("toc 1", runs + end, tab)))
            else:
                entries.append(self.add(self.paragraph("toc 1", runs, f"<w:keepNext/>{tab}")))
        return entries

    def footer(self) -> None:
        page = xml.run("Page ") + xml.field("PAGE", "1") + xml.run(" of ") + xml.field("NUMPAGES", "1")
        tab = f'<w:tabs><w:tab w:val="right" w:pos="{self.width}"/></w:tabs>'
        footer = self.paragraph("Surge Note", xml.run(shorten(self.document.title, 90) + "\t") + page, tab)
        old = self.word.sections[0].footer.paragraphs[0]._p
        old.getparent().replace(old, xml.parsed(footer))

    def add(self, markup: str) -> Any:
        element = xml.parsed(markup)
        self.end.addprevious(element)
        return element

    def paragraph(self, style: str, runs: str = "", properties: str = "") -> str:
        """`properties` must be in the order of the schema: keepNext, numPr, pBdr, shd, tabs, spacing, ind, jc."""
        return f"<w:p><w:pPr><w:pStyle w:val={quoteattr(self.styles[style])}/>{properties}</w:pPr>{runs}</w:p>"

    def chapter(self, chapter: Chapter, label: str) -> Any:
        """Write a chapter, and give its heading."""
        properties = ""
        if self.numbers_itself and label == chapter.label:
            text = chapter.title
        else:
            text = f"{label}  {chapter.title}"
            if self.numbers_itself:
                properties = '<w:numPr><w:numId w:val="0"/></w:numPr>'
        number = next(self.bookmarks)
        mark = f'<w:bookmarkStart w:id="{number}" w:name="{_bookmark(chapter)}"/>'
        runs = f'{mark}{xml.run(text)}<w:bookmarkEnd w:id="{number}"/>'
        heading = self.add(self.paragraph("Heading 1", runs, properties))
        for block, following in zip(chapter.blocks, [*chapter.blocks[1:], None], strict=True):
            # A chapter's opening words stay with the figure or the table that they introduce.
            is_brief = isinstance(block, Paragraph) and sum(len(span.text) for span in block.spans) < _BRIEF
            self.block(
                block, leads_in=block is chapter.blocks[0] and is_brief and isinstance(following, Picture | ReportTable)
            )
        return heading

    def block(self, block: Block, leads_in: bool) -> None:
        match block:
            case Paragraph():
                self.text(block, leads_in)
            case Heading():
                self.add(self.paragraph(f"Heading {block.level}", xml.run(block.text)))
            case Picture():
                self.picture(block)
            case ReportTable():
                self.table(block)
            case Signatures():
                self.signatures(block)

    def signatures(self, block: Signatures) -> None:
        last = self.end.getprevious()
        if last.tag == qn("w:p"):  # The boxes must not stand on a page by themselves.
            last.get_or_add_pPr().keepNext_val = True
        self.add(self.paragraph("Surge Note", properties="<w:keepNext/>"))
        prompt = xml.run("\nName, signature, date\n\n\n\n", colour=MUTED)
        boxes = [xml.run(role, bold=True) + prompt for role in block.roles]
        rules = "".join(xml.border(side, _RULE) for side in ("top", "left", "bottom", "right", "insideV"))
        self.add(self.grid([boxes], [1.0] * len(boxes), rules))

    def text(self, block: Paragraph, leads_in: bool) -> None:
        colour = _AMBER if block.look == "doubt" else None
        is_quote = block.look == "quote"
        runs = xml.run(f"{block.marker}\t", colour=colour) if block.marker else ""
        for span in block.spans:
            text = span.text if block.is_verbatim else unbroken(span.text)
            runs += xml.span(span._replace(text=text, italic=span.italic or is_quote), colour)

        properties = "<w:keepNext/><w:keepLines/>" if leads_in else ""
        indent = _INDENT * (block.depth + 1 if is_quote else block.depth)
        style = "Surge Note" if block.look == "note" else "Normal"
        if block.look in _BANNERS:
            style, fill = "Surge Verdict", _BANNERS[block.look]
            bar = xml.border("left", _COLOURS.get(block.look, MUTED), 36, space=6)
            borders = xml.border("top", fill, space=4) + bar + xml.border("bottom", fill, space=4)
            properties += f'<w:pBdr>{borders}</w:pBdr>{xml.shade(fill)}<w:ind w:left="200"/>'
        elif indent:
            properties += f'<w:ind w:left="{indent}" w:hanging="{_INDENT if block.marker else 0}"/>'
        self.add(self.paragraph("Surge List" if block.depth else style, runs, properties))

    def caption(self, word: str, block: Picture | ReportTable, text: str, properties: str = "") -> None:
        number = xml.field(f"SEQ {word} \\* ARABIC", str(self.document.number(block)), bold=True)
        runs = xml.run(f"{word} ", bold=True) + number + xml.run(". ", bold=True) + xml.run(unbroken(text))
        self.add(self.paragraph("Caption", runs, properties))

    def picture(self, picture: Picture) -> None:
        spacing = '<w:spacing w:before="80" w:after="0" w:line="240" w:lineRule="auto"/>'
        look = f'<w:keepNext/>{spacing}<w:jc w:val="center"/>'
        holder = WordParagraph(self.add(self.paragraph("Normal", properties=look)), self.word)
        shape = holder.add_run().add_picture(str(self.figures / f"{picture.name}.png"), width=Twips(self.width))
        tallest = Twips(int(0.85 * self.height))
        if shape.height > tallest:
            shape.width, shape.height = Twips(int(self.width * tallest / shape.height)), tallest
        for side in ("distL", "distR"):  # Otherwise LibreOffice pushes the picture into the right margin.
            shape._inline.set(side, "0")
        shape._inline.docPr.set("descr", xml.printable(picture.caption))
        self.caption("Figure", picture, picture.caption)

    def table(self, table: ReportTable) -> None:
        if table.name:
            self.caption("Table", table, table.title, "<w:keepNext/>")
        parts = list(table.parts())
        for part in parts:
            widths, shrink = column_widths(part, self.width)
            rules = xml.border("top", "1F2933") + xml.border("bottom", "1F2933") + xml.border("insideH", _RULE)
            rows = "".join(self.rows(part, widths, table))
            if shrink < 1:
                half_points = max(int(2 * TABLE_TYPE * shrink**1.4), 11)  # The padding does not shrink with the type.
                rows = rows.replace("</w:rPr>", f'<w:sz w:val="{half_points}"/></w:rPr>')
            self.add(xml.table(widths, rules, rows))
            note = table.note if part is parts[-1] else ""
            # Two tables with nothing between them would be joined into one.
            thin = '<w:spacing w:before="0" w:after="0" w:line="100" w:lineRule="exact"/>'
            self.add(self.paragraph("Surge Note", xml.run(unbroken(note)), "" if note else thin))

    def rows(self, part: TablePart, widths: Sequence[int], table: ReportTable) -> Iterator[str]:
        indents = [GAP_AFTER_NUMBERS if follows_numbers(part, index) else 0 for index in range(len(widths))]
        if part.headings:
            cells = ""
            for text, width, kind, indent in zip(part.headings, widths, part.columns, indents, strict=True):
                cells += self.cell(xml.run(text, bold=True), width, kind, "F4F6F8", keep=True, indent=indent)
            yield f"<w:tr><w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>{cells}</w:tr>"
        is_short = table.is_short
        for place, row in enumerate(part.rows):
            if place == len(part.rows) - 1:
                keep = bool(table.note)
            else:  # Neither the first row nor the last stands alone on a page, unless it is tall.
                is_at_an_end = place in (0, len(part.rows) - 2)
                keep = is_short or (is_at_an_end and lines_in(part.rows[0 if place == 0 else -1]) < _TALL_ROW)
            cells = ""
            for cell, width, kind, indent in zip(row, widths, part.columns, indents, strict=True):
                fill = "FDF3D7" if cell.mark == "assumed" else ""
                cells += self.cell(_cell_text(cell, is_verbatim=not table.name), width, kind, fill, keep, indent)
            yield f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{cells}</w:tr>"

    def cell(
        self, runs: str, width: int, kind: str = "words", fill: str = "", keep: bool = False, indent: int = 0
    ) -> str:
        properties = "<w:keepNext/>" if keep else ""
        if indent:
            properties += f'<w:ind w:left="{indent}"/>'
        properties += f'<w:jc w:val="{"right" if kind == "numbers" else "left"}"/>'
        look = f'<w:tcW w:w="{width}" w:type="dxa"/>'
        if fill:
            look += xml.shade(fill)
        return f"<w:tc><w:tcPr>{look}</w:tcPr>{self.paragraph('Surge Table', runs, properties)}</w:tc>"

    def grid(self, rows: Sequence[Sequence[str]], sizes: Sequence[float], rules: str) -> str:
        """A table that only lays out runs of text, in columns in proportion to `sizes`."""
        widths = [int(self.width * size / sum(sizes)) for size in sizes]
        cells = ("".join(map(self.cell, row, widths)) for row in rows)
        return xml.table(widths, rules, "".join(f"<w:tr><w:trPr><w:cantSplit/></w:trPr>{row}</w:tr>" for row in cells))


def _text_area(section: Any) -> tuple[int, int]:
    """The width and height between the margins, in twips. A template may leave them to Word's defaults."""

    def twips(tag: str, key: str, default: int) -> int:
        found = section.find(qn(f"w:{tag}"))
        value = "" if found is None else found.get(qn(f"w:{key}"), "")
        return int(value) if value.isdigit() else default

    across = twips("pgSz", "w", 12240) - twips("pgMar", "left", 1440) - twips("pgMar", "right", 1440)
    return across, twips("pgSz", "h", 15840) - twips("pgMar", "top", 1440) - twips("pgMar", "bottom", 1440)


def _cell_text(cell: Cell, is_verbatim: bool) -> str:
    text = cell.text if is_verbatim else unbroken(cell.text)
    if cell.mark == "item":
        title, end, rest = text.partition("\n")
        return xml.run(title, bold=True) + xml.run(end + rest)
    if cell.mark == "assumed":
        return xml.span(TextSpan(f"{text}*", italic=True))
    return xml.run(text, bold=cell.mark in _COLOURS, colour=_COLOURS.get(cell.mark))


def _bookmark(chapter: Chapter) -> str:
    return f"_Toc_{chapter.key}"
