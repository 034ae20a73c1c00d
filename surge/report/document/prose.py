"""The engineer's own Markdown, as blocks. It stays text: HTML is shown as written, and nothing is fetched or linked."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from surge.report.document.model import BULLET, Block, Heading, Paragraph, TextSpan
from surge.report.document.tables import ReportTable, words
from surge.report.sources.study import Study

if TYPE_CHECKING:
    from markdown_it.rules_block import StateBlock
    from markdown_it.rules_inline import StateInline
    from markdown_it.tree import SyntaxTreeNode

_DEEPEST_HEADING = 3
# Stars with a word, a number or a bracket hard against them on both sides, as in 2*5 or (a+b)**2, are arithmetic.
_ARITHMETIC = re.compile(r"(?<=[\w)\]%°])\*+(?=[\w(\[]|[-+−.]\d)")
# A line that starts with "> 5 bar" or ">= 5 bar" is a comparison, and not a quotation.
_COMPARISON = re.compile(r">=|> ?[-+−]?\.?\d")


def engineers_text(study: Study, key: str) -> list[Block]:
    """The text under a key of the case's `report` section. A first heading that only repeats the key is dropped."""
    text = getattr(study.lead.case.report, key)
    blocks = read_markdown(text) if text else []
    if blocks and isinstance(blocks[0], Heading) and blocks[0].text.casefold() == key:
        del blocks[0]
    top = min((block.level for block in blocks if isinstance(block, Heading)), default=0)
    for place, block in enumerate(blocks):
        if isinstance(block, Heading):
            blocks[place] = Heading(block.text, min(block.level - top + 2, _DEEPEST_HEADING))
        elif isinstance(block, Paragraph):
            blocks[place] = replace(block, is_verbatim=True)
    return blocks


def read_markdown(text: str) -> list[Block]:
    """CommonMark with tables, but no mark that may be part of a figure is taken for markup."""
    from markdown_it import MarkdownIt
    from markdown_it.tree import SyntaxTreeNode

    parser = MarkdownIt("commonmark", {"html": False, "maxNesting": 100}).enable("table").disable("reference")
    parser.inline.ruler.before("escape", "literal", _keep_literal)
    parser.block.ruler.at("blockquote", _quotation, {"alt": ["paragraph", "reference", "blockquote", "list"]})
    return list(_blocks(SyntaxTreeNode(parser.parse(text)).children, "body", 0))


def _keep_literal(state: StateInline, silent: bool) -> bool:
    """Keep the stars of arithmetic, and the backslashes of a Windows path. One before * or | still escapes it."""
    found = _ARITHMETIC.match(state.src, state.pos)
    text = found[0] if found else ""
    if state.src[state.pos] == "\\" and state.src[state.pos + 1 : state.pos + 2] not in ("*", "|", "\n"):
        text = "\\"
    if not silent:
        state.pending += text
    state.pos += len(text)
    return bool(text)


def _quotation(state: StateBlock, line: int, end_line: int, silent: bool) -> bool:
    from markdown_it.rules_block import blockquote

    if _COMPARISON.match(state.src, state.bMarks[line] + state.tShift[line]):
        return False
    return blockquote(state, line, end_line, silent)


def _blocks(nodes: Sequence[SyntaxTreeNode], look: str, depth: int) -> Iterator[Block]:
    for node in nodes:
        if node.type == "heading":
            yield Heading(_text(node), int(node.tag[1]))
        elif node.type == "paragraph":
            yield Paragraph(list(_spans(node, TextSpan(""))), look, depth)
        elif node.type in ("fence", "code_block"):
            yield Paragraph([TextSpan(node.content.rstrip("\n"), code=True)], "code", depth)
        elif node.type == "blockquote":
            yield from _blocks(node.children, "quote", depth)
        elif node.type == "table":
            header, *rows = ([_text(cell) for cell in row.children] for part in node.children for row in part.children)
            cells = [list(map(words, row)) for row in rows or [[""] * len(header)]]
            yield ReportTable("", "", header, cells)
        elif node.type in ("bullet_list", "ordered_list"):
            # Each item keeps the number that it was given, unless all have the same one.
            numbers = [item.info for item in node.children]
            if len(set(numbers)) == 1 and node.type == "ordered_list":
                numbers = [str(int(numbers[0]) + step) for step in range(len(numbers))]
            for number, item in zip(numbers, node.children, strict=True):
                inner = list(_blocks(item.children, look, depth + 1))
                starts_with_text = inner and isinstance(inner[0], Paragraph) and not inner[0].marker
                first = inner.pop(0) if starts_with_text else Paragraph([], look, depth + 1)
                assert isinstance(first, Paragraph)
                yield replace(first, marker=f"{number}{item.markup}" if node.type == "ordered_list" else BULLET)
                yield from inner


def _spans(node: SyntaxTreeNode, type_of: TextSpan) -> Iterator[TextSpan]:
    for child in node.children:
        if child.type in ("softbreak", "hardbreak"):
            yield type_of._replace(text=" " if child.type == "softbreak" else "\n")
        elif child.type in ("text", "code_inline"):
            yield type_of._replace(text=child.content, code=child.type == "code_inline")
        else:
            bold, italic = type_of.bold or child.type == "strong", type_of.italic or child.type == "em"
            yield from _spans(child, type_of._replace(bold=bold, italic=italic))
            address = child.attrs.get("href") or child.attrs.get("src")
            if address and child.markup != "autolink":
                yield type_of._replace(text=f" ({address})")


def _text(node: SyntaxTreeNode) -> str:
    return "".join(span.text for span in _spans(node, TextSpan("")))
