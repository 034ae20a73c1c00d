"""Recognising surge's files by their contents, in a folder of release 0.1, which has no list of them."""

import mmap
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

# The sets of files that are written together. RESULTS are the .nc files of `surge run`.
RESULTS, SUMMARY, REPORT, SIZING, SWEEP = "results", "summary", "report", "sizing", "sweep"

_RESULT = rb"\A\x89HDF(?s:.*?)surge_version"
_JSON = rb'\A\{\s*(?:"format": \d+,\s*)?"surge_version":'
_LINKED_FILE = re.compile(r'<a href="((?:figures|tables)/[^"/]+\.(?:png|svg|csv))"')
_SWEEP_CHARTS = [f"sweep_{chart}.{kind}" for chart in ("envelopes", "inputs", "influence") for kind in ("png", "svg")]

# A file that can be recognised, its set, the mark in it, and the files that are always written with it.
_WITNESSES: tuple[tuple[str, str, bytes, list[str]], ...] = (
    ("summary.json", SUMMARY, _JSON, []),
    ("report.html", REPORT, rb"<dt>Program</dt><dd>surge ", []),
    ("sizing.json", SIZING, _JSON, ["sized.yaml", "specification.csv"]),
    ("trials.csv", SIZING, rb"\A.*,scenario,passed,margin,highest_pressure", ["sizing.png", "sizing.svg"]),
    ("sweep.nc", SWEEP, _RESULT, ["sweep.csv", *_SWEEP_CHARTS]),
)


def is_result(file: Path) -> bool:
    """Whether surge wrote this NetCDF file, even if it has been damaged since."""
    return _holds(file, _RESULT)


def recognise(folder: Path, listed: set[str]) -> Iterator[tuple[str, str]]:
    """The name and the set of each of surge's files in the folder that is not `listed`, other than RESULTS."""
    for witness, group, mark, companions in _WITNESSES:
        if witness not in listed and _holds(folder / witness, mark):
            if group == REPORT:
                page = (folder / witness).read_text(encoding="utf-8", errors="replace")
                companions = list(map(unquote, _LINKED_FILE.findall(page)))
            yield from ((name, group) for name in {witness, *companions} - listed)


def _holds(file: Path, mark: bytes) -> bool:
    with (
        suppress(OSError, ValueError),
        file.open("rb") as opened,
        mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_READ) as content,
    ):
        return bool((re.match if mark.startswith(rb"\A") else re.search)(mark, content))
    return False
