"""What a report is made of. The page and the Word file are both written from this, and add nothing to it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from surge.report.document.tables import Listing, ReportTable
from surge.report.figures.pictures import Picture


class TextSpan(NamedTuple):
    """A run of text in one type. A line end in it breaks the line."""

    text: str
    bold: bool = False
    italic: bool = False
    code: bool = False


@dataclass(frozen=True)
class Paragraph:
    """`look` is body, note, doubt, quote or code; or, for the verdict's banner, its status.

    An item of a list has a `depth` of 1 or more, and its first paragraph has a `marker`: a bullet or a number.
    The engineer's own text `is_verbatim`: not even a space of it is changed.
    """

    spans: Sequence[TextSpan]
    look: str = "body"
    depth: int = 0
    marker: str = ""
    is_verbatim: bool = False


BULLET = "•"


def paragraph(text: str, look: str = "body", *, lead: str = "") -> Paragraph:
    """Plain text, after a `lead` in bold."""
    spans = [TextSpan(f"{lead} ", bold=True)] if lead else []
    return Paragraph([*spans, TextSpan(text)], look)


def bullet(text: str, look: str = "body", *, lead: str = "") -> Paragraph:
    """An item of a list."""
    return Paragraph(paragraph(text, lead=lead).spans, look, depth=1, marker=BULLET)


@dataclass(frozen=True)
class Heading:
    """A heading within a chapter. The chapter's own is of level 1."""

    text: str
    level: int = 2


@dataclass(frozen=True)
class Files:
    """Figures and tables that are written beside the report. A screen links to them, and paper does not name them."""

    items: Sequence[Picture | ReportTable | Listing]

    @property
    def paths(self) -> list[str]:
        """Where each is, from the report's folder."""
        return [f"figures/{x.name}.png" if isinstance(x, Picture) else f"tables/{x.name}.csv" for x in self.items]


@dataclass(frozen=True)
class Player:
    """The data of the time slider, which only a screen can show."""

    data: dict[str, Any]


@dataclass(frozen=True)
class Signatures:
    """A box to sign in for each role."""

    roles: Sequence[str] = ("Prepared", "Checked", "Approved")


Block = Paragraph | Heading | Picture | ReportTable | Player | Signatures


@dataclass(frozen=True)
class Chapter:
    """`label` is its number, or its letter in the appendix. `key` is its anchor on the page."""

    key: str
    label: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """`facts` fill the title block. The table of contents follows the first chapter."""

    title: str
    facts: dict[str, str]
    body: Sequence[Chapter]
    appendix: Sequence[Chapter]
    files: Files
    us_paper: bool
    _numbers: dict[int, int] = field(default_factory=dict, init=False)

    def __post_init__(self) -> None:
        for kind in (Picture, ReportTable):
            captioned = (block for block in self.blocks() if isinstance(block, kind) and block.name)
            self._numbers.update({id(block): number for number, block in enumerate(captioned, 1)})

    def blocks(self) -> Iterator[Block]:
        """Every block, in order."""
        return (block for chapter in (*self.body, *self.appendix) for block in chapter.blocks)

    def number(self, block: Picture | ReportTable) -> int:
        """The number in the caption of a figure or table."""
        return self._numbers[id(block)]

    def tables(self) -> Iterator[ReportTable | Listing]:
        """The tables that have a file of their own."""
        for item in (*self.blocks(), *self.files.items):
            if isinstance(item, Listing) or (isinstance(item, ReportTable) and item.has_file):
                yield item
