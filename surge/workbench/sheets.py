"""How a table was read, so that the user can see it before anything is run."""

from pathlib import Path
from typing import Any

import numpy as np

from surge.elements.links.profile import SURVEY
from surge.elements.links.pump_sheet import MakersCurve
from surge.errors import CaseError
from surge.report.figures.thinning import keep_peaks
from surge.tables import Columns
from surge.tables.cells import read_sheets
from surge.tables.source import TableFile
from surge.values import Table
from surge.values.context import ReadingContext, reading
from surge.values.display import DisplayUnits
from surge.values.input_errors import validated
from surge.values.messages import worded
from surge.workbench.pump_facts import stated_on_sheet

_KINDS = {"chainage": "length", "elevation": "length", "flow": "flow", "head": "head", "efficiency": "percent"}


def surveys_in(file: Path) -> list[dict[str, Any]]:
    """Each sheet of a workbook that reads as a survey, with its first and last level. A text file has no sheets."""
    try:
        sheets = read_sheets(file, None)
    except ValueError as error:
        raise CaseError(str(error)) from None
    found = []
    for sheet in sheets:
        if sheet.name is not None and not sheet.is_hidden:
            levels = _levels_in(SURVEY, sheets, TableFile(file=file.name, sheet=sheet.name))
            if levels is not None:
                found.append({"sheet": sheet.name, "first_level": levels[0], "last_level": levels[-1]})
    return found


def _levels_in(columns: Columns, sheets: Any, source: TableFile) -> np.ndarray | None:
    try:
        with reading(ReadingContext()):
            return columns.from_sheets(sheets, source.file, source)["elevation"]
    except ValueError:
        return None


def as_read(kind: str, value: Any, folder: Path, units: DisplayUnits) -> dict[str, Any]:
    """The columns of a survey or a pump sheet in the units shown, and the reader's notes. Raises CaseError."""
    with reading(ReadingContext(folder)) as surroundings:
        try:
            table: Table = SURVEY.parse(value) if kind == "survey" else validated(MakersCurve, value)
            stated = stated_on_sheet(value) if kind == "pump" else {}
        except ValueError as error:
            raise CaseError(str(error)) from None
    rows = keep_peaks(table[table.names[1]])
    columns = {name: units.convert(table[name][rows], _KINDS[name]) for name in table.names if name in _KINDS}
    notes = [worded(note, units) for note in surroundings.notes]
    return {"count": len(table), "columns": columns, "notes": notes, "stated": stated}
