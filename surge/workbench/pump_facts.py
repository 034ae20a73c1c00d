"""What the titles and notes of a pump sheet state: the speed, the inertia and the number of stages.

A value is taken only if the sheet leaves no doubt of it. The page shows it, and the user may give another.
"""

import re
from typing import Any

from surge.tables.cells import read_sheets
from surge.tables.source import TableFile
from surge.values.context import find_file

_LONGEST_ROW = 400
_RPM = r"(?:rpm|r/min|rev/min|1/min|min-1|min⁻¹|U/min|tr/min)"
# One number, which is not the end of a range or a choice.
_REVOLUTIONS = r"(?<![\d.,])(?<!\d[/–-])(?<!\d [/–-] )(?<!\d to )(?<!\d or )(\d[ .,]?\d{3}|\d{3})(?![.,]?\d)"
_SPEED = re.compile(rf"{_REVOLUTIONS}[ |]*{_RPM}|{_RPM}[)\]:= |]+{_REVOLUTIONS}[ |]*$", re.I)
_STAGES = re.compile(r"(?<![\d.,])(\d{1,2})[ -]stages?\b", re.I)
_HEAD_OF_A_STAGE = re.compile(r"(?:head|performance)[^|]{0,12}(?:per |/ ?)stage", re.I)
_FLYWHEEL_EFFECT = re.compile(r"[GP]D\^?[2²]", re.I)
_INERTIA = re.compile(
    r"(?P<label>[^\d;]*(?:(?:[GP]D|W[RK])\^?2[^\d;]*)?)(?P<number>\d+(?:[.,]\d+)?)[ |]*"
    r"(?P<unit>(?:kg[ *·.-]?m|lb[ *·.-]?ft)\^?[2²])(?P<per_stage> per stage)?",
    re.I,
)


def stated_on_sheet(value: Any) -> dict[str, Any]:
    """`speed`, `inertia` and `stages`, as far as the file of a pump curve states them. Raises ValueError."""
    if not isinstance(value, str | dict):
        return {}
    source = TableFile.model_validate({"file": value} if isinstance(value, str) else value)
    rows = []
    for sheet in read_sheets(find_file(source.file), source.encoding):
        if source.sheet in (None, sheet.name) and not sheet.is_hidden:
            for cells in sheet.rows:
                texts = [cell if isinstance(cell, str) else f"{cell:g}" for cell in cells]
                rows.append(_joined(texts, sheet.separator)[:_LONGEST_ROW])
    return stated_in(rows)


def _joined(cells: list[str], separator: str | None) -> str:
    """A row as one text. A comma between digits may have been a decimal mark, so it is put back."""
    row = " | ".join(cells)
    return re.sub(r"(?<=\d) \| (?=\d)", ",", row) if separator == "," else row


def stated_in(rows: list[str]) -> dict[str, Any]:
    """The same for the text of each row."""
    stated: dict[str, Any] = {}
    speeds: set[str] = set()
    stages: set[int] = set()
    for row in rows:
        for match in _SPEED.finditer(row):
            speeds.add(re.sub(r"\D", "", match[1] or match[2]))
        stages.update(map(int, _STAGES.findall(row)))
    if len(speeds) == 1:
        stated["speed"] = f"{speeds.pop()} rpm"
    stage_count = stages.pop() if len(stages) == 1 else None
    if stage_count and any(map(_HEAD_OF_A_STAGE.search, rows)):
        stated["stages"] = stage_count
    inertia = _inertia_in(rows, stage_count)
    if inertia:
        stated["inertia"] = inertia
    return stated


def _inertia_in(rows: list[str], stage_count: int | None) -> str | None:
    """The total, or else that of the pump plus that of the motor. Any other figure may be a part or the whole."""
    parts: dict[str, list[str]] = {"total": [], "pump": [], "motor": []}
    mentions_flywheel_effect = any(map(_FLYWHEEL_EFFECT.search, rows))
    for row in rows:
        for match in _INERTIA.finditer(row):
            label = match["label"].lower()
            is_pump, is_motor = bool(re.search("pump|bowl|impeller", label)), "motor" in label
            is_total = bool(re.search(r"total|combined|pump ?(?:\+|and|with|incl\w*\.?) ?motor", label))
            if (is_pump == is_motor and not is_total) or re.fullmatch(r"[1-9]\d*,\d{3}", match["number"]):
                return None
            if match["per_stage"] or "stage" in label:
                if stage_count is None:
                    return None
                times = f"{stage_count} x "
            else:
                times = ""
            flywheel_effect = "GD2 " if _FLYWHEEL_EFFECT.search(label) else ""
            if mentions_flywheel_effect and not flywheel_effect:
                return None
            unit = "kg·m²" if match["unit"].lower().startswith("kg") else "lb·ft²"
            part = "total" if is_total else "motor" if is_motor else "pump"
            parts[part].append(f"{times}{flywheel_effect}{match['number'].replace(',', '.')} {unit}")
    if parts["total"]:
        return parts["total"][0] if len(parts["total"]) == 1 else None
    if len(parts["pump"]) == len(parts["motor"]) == 1:
        return f"{parts['pump'][0]} + {parts['motor'][0]}"
    return None
