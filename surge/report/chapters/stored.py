"""Reading what `surge design`, `size`, `sweep` or `fit` left in the folder."""

import json
from collections.abc import Callable, Iterator
from functools import wraps
from typing import Any

from surge.errors import CaseError
from surge.report.document.model import Block, paragraph
from surge.report.figures.pictures import Picture
from surge.report.sources.study import Study
from surge.results import atomic_write

ChapterWriter = Callable[[Study], Iterator[Block]]


class OfAnotherSystem(Exception):
    """What is in the folder is not of this system, as when two cases use the default folder."""


def if_there_is(file: str) -> Callable[[ChapterWriter], ChapterWriter]:
    """Write a chapter only if the folder has a file. One that cannot be used must not cost the user the report."""

    def guard(write: ChapterWriter) -> ChapterWriter:
        @wraps(write)
        def guarded(study: Study) -> Iterator[Block]:
            if not (study.source / file).is_file():
                return
            try:
                blocks = list(write(study))
            except OfAnotherSystem:
                blocks = []
            except (CaseError, OSError, ValueError, LookupError, TypeError, AttributeError):
                blocks = [
                    paragraph(f"{file} is left out, since it or a file that goes with it cannot be read.", "note")
                ]
            yield from blocks

        return guarded

    return guard


def stored_summary(study: Study, file: str) -> Any:
    """The content of a JSON file in the folder."""
    return json.loads((study.source / file).read_text(encoding="utf-8"))


def stored_picture(study: Study, name: str, caption: str) -> Picture:
    """A chart in the folder, copied to the report's figures."""
    files = {suffix: (study.source / f"{name}.{suffix}").read_bytes() for suffix in ("png", "svg")}
    if not files["png"].startswith(b"\x89PNG"):
        raise ValueError(f"{name}.png is not a PNG file")
    for suffix, content in files.items():
        atomic_write(study.figure_folder / f"{name}.{suffix}", content)
    return Picture(name, caption, files["svg"].decode("utf-8"))
