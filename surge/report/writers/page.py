"""The document as one HTML page that needs no other file."""

import base64
import json
from collections.abc import Iterator
from html import escape
from importlib.resources import files
from urllib.parse import quote

from surge.report.document.amounts import AMOUNT
from surge.report.document.model import (
    Block,
    Chapter,
    Document,
    Files,
    Heading,
    Paragraph,
    Player,
    Signatures,
    TextSpan,
)
from surge.report.document.tables import Cell, Listing, ReportTable
from surge.report.figures.pictures import Picture
from surge.report.figures.style import shorten

_PLAYER = """<div id="player" hidden>
<h3>The grade line in time</h3>
<svg viewBox="0 0 760 340" role="img" aria-label="The grade line along the profile at the chosen time"></svg>
<div class="controls">
<button type="button">Play</button>
<input type="range" min="0" value="0" step="1" aria-label="Time">
<output></output>
<select aria-label="Load case"></select>
</div>
</div>"""


def page_of(document: Document) -> str:
    """The page. All text of the document is escaped here."""
    title, chapters = escape(document.title), (*document.body, *document.appendix)
    facts = "".join(f"<div><dt>{term}</dt><dd>{escape(value)}</dd></div>" for term, value in document.facts.items())
    links = "".join(f'<a href="#{each.key}"><span>{each.label}</span>{escape(each.title)}</a>' for each in chapters)
    footer = f'content: "{_css_string(document.title)}"; color: #5b6773; font: 8pt Arial, sans-serif;'
    first, *others = [_chapter(document, each) for each in document.body]
    body = "\n".join([first, f'<nav><p class="kicker">Contents</p><div>{links}</div></nav>', *others])
    appendix = "\n".join(_chapter(document, each) for each in document.appendix)
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{title}</title>
<style>
{_asset("report.css")}
@page {{ size: {"letter" if document.us_paper else "A4"}; @bottom-left {{ {footer} }} }}
</style>
</head>
<body>
<main>
<header>
<p class="kicker">Surge analysis</p>
<h1>{title}</h1>
<dl>{facts}</dl>
</header>
{body}
<section class="appendix">
<p class="kicker">Appendix</p>
{appendix}
</section>
{_files(document.files)}
</main>
</body>
</html>
"""


def _asset(name: str) -> str:
    return (files("surge.report.writers") / "assets" / name).read_text(encoding="utf-8")


def _chapter(document: Document, chapter: Chapter) -> str:
    parts = [f'<h2 id="{chapter.key}"><span>{chapter.label}</span> {escape(chapter.title)}</h2>']
    return "\n".join(parts + [_block(document, block) for block in chapter.blocks])


def _files(files: Files) -> str:
    entries = []
    for path, item in zip(files.paths, files.items, strict=True):
        entries.append(f"<li>{escape(path)} {_links(item)}</li>")
    return f"<details><summary>Supporting files</summary><ul>{''.join(entries)}</ul></details>"


def _block(document: Document, block: Block) -> str:
    match block:
        case Paragraph():
            return _paragraph(block)
        case Heading():
            return f"<h{block.level + 1}>{escape(block.text)}</h{block.level + 1}>"
        case Picture():
            caption = escape(block.caption)
            source = base64.b64encode(block.svg.encode("utf-8")).decode("ascii")
            return (
                f'<figure>\n<img src="data:image/svg+xml;base64,{source}" alt="{caption}">\n'
                f"<figcaption><b>Figure {document.number(block)}.</b> {caption} {_links(block)}</figcaption>\n</figure>"
            )
        case ReportTable():
            return "\n".join(_table(document, block))
        case Player():
            data = json.dumps(block.data).replace("<", "\\u003c")
            script = f'<script type="application/json" id="frames">{data}</script>'
            return f"{_PLAYER}\n{script}\n<script>\n{_asset('player.js')}</script>"
        case Signatures():
            boxes = "".join(f"<div><b>{role}</b>Name, signature, date</div>" for role in block.roles)
            return f"<footer>{boxes}</footer>"


def _paragraph(block: Paragraph) -> str:
    text = "".join(_span(span, block.is_verbatim) for span in block.spans)
    if block.marker:
        text = f'<span class="marker">{escape(block.marker)}</span>{text}'
    if block.depth:
        return f'<p class="{block.look} item" style="margin-left: {1.5 * block.depth:g}em">{text}</p>'
    return f'<p class="{block.look}">{text}</p>'


def _span(span: TextSpan, is_verbatim: bool) -> str:
    html = escape(span.text) if is_verbatim else _with_whole_amounts(span.text)
    html = html.replace("\n", "<br>")
    for tag, is_on in (("code", span.code), ("em", span.italic), ("strong", span.bold)):
        if is_on:
            html = f"<{tag}>{html}</{tag}>"
    return html


def _with_whole_amounts(text: str) -> str:
    """The text, escaped. The style sheet keeps each amount on one line."""
    return AMOUNT.sub(r'<span class="amount">\g<0></span>', escape(text))


def _links(item: Picture | ReportTable | Listing) -> str:
    folder, suffixes = ("figures", ("png", "svg")) if isinstance(item, Picture) else ("tables", ("csv",))
    links = (f'<a href="{folder}/{quote(item.name)}.{suffix}">{suffix.upper()}</a>' for suffix in suffixes)
    return f'<span class="files">{" ".join(links)}</span>'


def _table(document: Document, table: ReportTable) -> Iterator[str]:
    anchor = f' id="table-{escape(table.name)}"' if table.name else ""
    yield f'<div class="{"table short" if table.is_short else "table"}"{anchor}>'
    if table.name:
        yield f'<p class="caption"><b>Table {document.number(table)}.</b> {escape(table.title)} {_links(table)}</p>'
    for part in table.parts():
        yield '<div class="scroll"><table>'
        if part.headings:
            cells = (
                f'<th class="{kind}">{escape(text)}</th>'
                for kind, text in zip(part.columns, part.headings, strict=True)
            )
            yield f"<thead><tr>{''.join(cells)}</tr></thead>"
        yield "<tbody>"
        for row in part.rows:
            yield f"<tr>{''.join(map(_cell, row, part.columns))}</tr>"
        yield "</tbody></table></div>"
    if table.note:
        yield f'<p class="note">{_with_whole_amounts(table.note)}</p>'
    yield "</div>"


def _cell(cell: Cell, kind: str) -> str:
    text = _with_whole_amounts(cell.text)
    if cell.mark == "item":
        title, end, rest = text.partition("\n")
        return f'<td class="{kind} "><strong>{title}</strong>{end}{rest}</td>'
    note = f' title="{escape(cell.note)}"' if cell.note else ""
    return f'<td class="{kind} {cell.mark}"{note}>{text}</td>'


def _css_string(text: str) -> str:
    """The inside of a CSS string, with all but letters and digits written as code points."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):06x}" for letter in shorten(text, 90))
