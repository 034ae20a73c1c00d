"""Reading a report back."""

import csv
import re
from pathlib import Path
from tempfile import TemporaryDirectory

import docx

from surge.report.sources.run import runs_of
from surge.report.sources.study import Study

_SCRATCH = TemporaryDirectory()  # For the figures of a test that does not look at them.


def table(page, name):
    with (page.parent / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def text_of(page):
    """Without the marks that keep a number with its unit."""
    return re.sub(r'<span class="amount">(.*?)</span>', r"\1", page.read_text(encoding="utf-8"))


def text_in_word(file):
    return " ".join(docx.Document(file).element.xpath("//w:t/text()")).replace("\u00a0", " ")


def study_of(*results, units=None, folder=None, **named):
    folder = folder or Path(_SCRATCH.name)
    runs = runs_of({str(index): each for index, each in enumerate(results)} | named, units)
    return Study(runs, folder, folder)


def rows_of(blocks, name):
    """The texts of a table among some blocks, by heading."""
    (found,) = (block for block in blocks if getattr(block, "name", "") == name)
    return [{key: cell.text for key, cell in zip(found.header, row, strict=True)} for row in found.rows]


def words_of(blocks):
    return " ".join("".join(span.text for span in block.spans) for block in blocks if hasattr(block, "spans"))
