"""Reading the tables of the outside data folder."""

import csv
from pathlib import Path

import numpy as np

from surge.errors import CaseError, Fault
from surge.values.text import read_text
from validation.model import Array


def text_columns(path: Path, *names: str) -> list[list[str]]:
    """The named columns of a comma-separated file with one row of headings."""
    rows = list(csv.DictReader(read_text(path).splitlines(), restval=""))
    if missing := [name for name in names if not rows or name not in rows[0]]:
        raise CaseError(Fault(f"expected rows under the heading {', '.join(missing)}", file=str(path)))
    return [[row[name] for row in rows] for name in names]


def number_columns(path: Path, *names: str) -> Array:
    """The same as numbers, one row of the array for each name."""
    try:
        return np.array(text_columns(path, *names), dtype=float)
    except ValueError as error:
        raise CaseError(Fault(str(error), file=str(path))) from None
