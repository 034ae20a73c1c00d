"""The Word file that a report starts from: the firm's template, or a blank one. And the styles that it must have."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from surge.errors import CaseError, InputProblem
from surge.values.text import read_bytes

if TYPE_CHECKING:
    from docx.document import Document as WordFile

WORD_FILE = "report.docx"
INK, MUTED, BLUE = "1F2933", "5B6773", "17466F"
FIELDS = ("title", "project", "author", "revision", "date")
"""What a template may ask for, as in {{title}}. A paragraph {{report}} marks where the report goes."""

_MOST_UNPACKED_BYTES = 200_000_000
_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")
_OF_A_TEMPLATE, _OF_A_DOCUMENT = b"wordprocessingml.template.main", b"wordprocessingml.document.main"


class Style(NamedTuple):
    """A paragraph style. Sizes and spaces are in points."""

    size: float | None = None
    before: float = 0
    after: float = 4
    bold: bool | None = None
    colour: str | None = None
    outline: int | None = None


STYLES = {
    "Normal": Style(size=9.5, colour=INK),
    "Title": Style(size=20, after=6, bold=True, colour=BLUE),
    "Heading 1": Style(size=13, before=11, bold=True, colour=BLUE, outline=0),
    "Heading 2": Style(size=10.5, before=7, after=2, bold=True, colour=INK, outline=1),
    "Heading 3": Style(size=9.5, before=5, after=2, bold=True, colour=MUTED, outline=2),
    "TOC Heading": Style(size=13, before=11, bold=True, colour=BLUE),
    "toc 1": Style(size=9, after=1),
    "Caption": Style(size=8.5, before=5, after=3, bold=False, colour=INK),
    "Surge List": Style(after=2),
    "Surge Verdict": Style(size=11, before=4, after=7, bold=True),
    "Surge Note": Style(size=8, before=2, after=5, colour=MUTED),
    "Surge Table": Style(size=8, before=1, after=1),
}


def check_template(template: str | PathLike[str] | None, folder: str | PathLike[str]) -> None:
    """Raise CaseError if a report in `folder` could not be made from this template. None is no template."""
    if template is not None:
        open_template(template)
        target = Path(folder) / WORD_FILE
        if target.exists() and target.samefile(template):
            raise CaseError(
                InputProblem("the report would replace this template; give it another name", file=str(template))
            )


def open_template(template: str | PathLike[str]) -> WordFile:
    """A .docx or .dotx file. Raises CaseError."""
    import docx
    from lxml.etree import XMLSyntaxError

    def refuse(message: str) -> CaseError:
        return CaseError(InputProblem(message, file=str(template)))

    content, copy = read_bytes(template), io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as given, zipfile.ZipFile(copy, "w") as changed:
            if sum(member.file_size for member in given.infolist()) > _MOST_UNPACKED_BYTES:
                raise refuse(f"unpacks to more than {_MOST_UNPACKED_BYTES / 1e6:g} MB, the limit for a template")
            for name in given.namelist():
                # A .dotx file differs from a document only in the type that it declares.
                part = given.read(name)
                changed.writestr(name, part.replace(_OF_A_TEMPLATE, _OF_A_DOCUMENT) if name[0] == "[" else part)
        word = docx.Document(copy)
    except (zipfile.BadZipFile, zipfile.zlib.error, XMLSyntaxError, KeyError, ValueError, RuntimeError):  # type: ignore[attr-defined]
        raise refuse(
            "is not a Word template; save it from Word as .docx or .dotx, with no macros or password"
        ) from None
    for paragraph in _paragraphs(word):
        text = _text_of(paragraph)
        for name in _PLACEHOLDER.findall(text):
            if name.lower() not in (*FIELDS, "report"):
                raise refuse(f"{{{{{name}}}}} is not known; a template may use {', '.join(FIELDS)} and report")
            is_alone = _PLACEHOLDER.fullmatch(text.strip()) and paragraph.getparent() is word.element.body
            if name.lower() == "report" and not is_alone:
                raise refuse("{{report}} must be a paragraph of its own, outside any table, header or footer")
    return word


def blank_file(us_paper: bool) -> WordFile:
    """An empty document on A4 or Letter paper, in our own styles."""
    import docx
    from docx.shared import Mm

    word = docx.Document()
    section = word.sections[0]
    section.page_width, section.page_height = (Mm(215.9), Mm(279.4)) if us_paper else (Mm(210), Mm(297))
    section.left_margin = section.right_margin = Mm(18)
    section.top_margin, section.bottom_margin, section.footer_distance = Mm(16), Mm(18), Mm(9)
    for name in STYLES.keys() & {style.name for style in word.styles}:
        for look in word.styles[name].element.xpath("w:pPr | w:rPr"):
            look.getparent().remove(look)
        _set_style(word.styles[name], STYLES[name])
    word.styles["Normal"].font.name = "Arial"
    word.styles["Normal"].paragraph_format.line_spacing = 1.05
    return word


def style_ids(word: WordFile) -> dict[str, str]:
    """The identifier of each of `STYLES`. A template's own are kept, and those that it lacks are added."""
    from docx.enum.style import WD_STYLE_TYPE

    known = {style.name.lower(): style for style in word.styles if style.name}
    for name, look in STYLES.items():
        if name.lower() not in known:
            style = word.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=not name.startswith("Surge"))
            style.base_style = known.get("normal")
            _set_style(known.setdefault(name.lower(), style), look)
    return {name: known[name.lower()].style_id for name in STYLES}


def _set_style(style: Any, look: Style) -> None:
    from docx.oxml import OxmlElement
    from docx.oxml.ns import qn
    from docx.shared import Pt, RGBColor

    style.font.size, style.font.bold = look.size and Pt(look.size), look.bold
    if look.colour:
        style.font.color.rgb = RGBColor.from_string(look.colour)
    spacing = style.paragraph_format
    spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(look.before), Pt(look.after), 1.0
    if look.outline is not None:
        spacing.keep_with_next = True
        style.element.pPr.append(OxmlElement("w:outlineLvl", {qn("w:val"): str(look.outline)}))


def fill_in(word: WordFile, values: Mapping[str, str]) -> Any:
    """Put the values of `FIELDS` in the template. Returns the paragraph {{report}}, or None if there is none."""
    from docx.oxml.ns import qn

    marker = None
    for paragraph in _paragraphs(word):
        texts = _texts(paragraph)
        # Word cuts a paragraph into runs at any letter. The value goes into the run in which its placeholder starts.
        for found in reversed(list(_PLACEHOLDER.finditer(_text_of(paragraph)))):
            if found[1].lower() == "report":
                marker = paragraph if marker is None else marker
            value, position = values.get(found[1].lower(), ""), 0
            for text in texts:
                old = text.text or ""
                start, end = max(found.start() - position, 0), min(found.end() - position, len(old))
                position += len(old)
                if start < end:
                    text.text, value = old[:start] + value + old[end:], ""
                    text.set(qn("xml:space"), "preserve")
    return marker


def _paragraphs(word: WordFile) -> Iterator[Any]:
    """Those of the body, the headers and the footers, with their tables and text boxes."""
    from docx.oxml.ns import qn

    related = (link.target_part for link in word.part.rels.values() if link.reltype.endswith(("/header", "/footer")))
    for part in (word.part, *related):
        yield from list(part.element.iter(qn("w:p")))


def _texts(paragraph: Any) -> list[Any]:
    return list(paragraph.xpath("w:r/w:t | w:hyperlink/w:r/w:t | w:sdt/w:sdtContent/w:r/w:t"))


def _text_of(paragraph: Any) -> str:
    return "".join(text.text or "" for text in _texts(paragraph))
