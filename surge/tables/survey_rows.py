"""A survey's rows as a profile: with gaps in its levels, and with coordinates in place of a chainage."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from surge.tables.numbers import Body, no_data_rows
from surge.tables.remarks import ask_for_unit, mention_of_feet, title_in_feet
from surge.tables.sheet import Cell, RowError, cell_at
from surge.tables.survey import COORDINATES
from surge.tables.survey_plan import (
    PlanCheck,
    SurveyPlan,
    coordinate_names,
    from_degrees,
    is_geographic,
    refuse_unnamed_degrees,
)
from surge.values.context import current
from surge.values.numbers import split_station
from surge.values.tables import Column
from surge.values.words import listed, quoted

_BLANKS = ("", "-", "--", "—", "n/a", "na", "nan", "null")
_FEET = ("ft", "feet", "foot", "ftus", "usft", "'")
# Where the ground stands this much higher over the pipe than anywhere else, in metres, a crest may have been missed.
_UNSEEN_CREST = 5.0
# A first chainage past this, in metres, is more like a grid reference.
_LIKE_AN_EASTING = 1e5


def read_survey(body: Body, columns: Sequence[Column]) -> tuple[dict[str, list[float]], list[int]]:
    """The values of each column, and the indices of the rows that have a level of the pipe. Raises ValueError."""
    by_name, places = {column.name: column for column in columns}, body.shape.places
    level_unit = _level_unit(body, by_name)
    cells = body.cells("elevation")
    marked = no_data_rows(cells)
    if marked:
        body.notes.append(f"{quoted(cells[marked[0]])} stands for no level, so {_passed_over(body, marked)}")
    filled = _filled(cells)
    if "chainage" in places:
        chainage, chainage_unit = _chainage(body, by_name["chainage"], _if_feet(level_unit))
    levels = dict(zip(filled, body.numbers(by_name["elevation"], filled, level_unit), strict=True))
    plan: SurveyPlan | None
    if "chainage" in places:
        along = dict(zip(body.indices, chainage, strict=True))
        plan = _checked_plan(body, by_name, along, levels, chainage_unit)
    else:
        plan = _plan(body, by_name, list(body.indices), _if_feet(level_unit))
        refuse_unnamed_degrees(body, plan, list(levels.values()) or [0.0])
        along = dict(zip(body.indices, [0.0, *np.cumsum(plan.steps).round(6).tolist()], strict=False))
        body.notes.append(
            f"the chainage is measured along the coordinates {coordinate_names(body)}, "
            f"which give {current().display_units.in_full(plan.steps.sum())}"
        )
    values = {"chainage": [along[index] for index in levels], "elevation": list(levels.values())}
    extras = {}
    if plan is not None:
        extras["easting"] = _across_gaps(dict(zip(plan.rows, plan.easting.tolist(), strict=True)), along)
        extras["northing"] = _across_gaps(dict(zip(plan.rows, plan.northing.tolist(), strict=True)), along)
    ground = _ground(body, by_name["ground"], along, level_unit) if "ground" in places else {}
    if ground:
        extras["ground"] = ground
    for name, extra in extras.items():
        values[name] = [extra[index] for index in levels]
    blank = sorted(cells.keys() - levels.keys() - set(marked))
    surveyed = _filled(body.cells("ground")) if ground else {}
    unseen = _unseen(blank, along, values, surveyed, ground) if levels else []
    if unseen:
        body.notes.append(f"{_passed_over(body, unseen)}, since there is no level; the pipe is taken as straight there")
    return values, list(levels)


def _if_feet(unit: str) -> str:
    return unit if unit.casefold().split(" ")[0] in _FEET else ""


def _has_own_units(body: Body, name: str) -> bool:
    return any(re.search(r"[0-9] ?(?:[^\W\deE]|')", str(cell)) for cell in body.cells(name).values())


def _level_unit(body: Body, columns: Mapping[str, Column]) -> str:
    """The unit of the levels. If they have none, they are in feet where the ground, the title or the chainage is."""
    unit = body.unit(columns["elevation"])
    if unit or _has_own_units(body, "elevation"):
        return unit
    places, title = body.shape.places, title_in_feet(body.remarks)
    chainage_unit = body.units.get("chainage") or places.get("chainage", (0, ""))[1]
    if _if_feet(places.get("ground", (0, ""))[1]):
        reason = "the ground is in feet"
    elif title:
        reason = f"a note says {quoted(title)}"
    elif _if_feet(chainage_unit):
        reason = "the chainage is in feet"
    else:
        mention = mention_of_feet(body.remarks)
        if mention:
            body.notes.append(f"the levels have no unit, so they are read in m, though a note says {quoted(mention)}")
        return ""
    body.notes.append(
        f"the levels have no unit, and are read in feet, since {reason}; "
        "if they are in metres, say so with {file: ..., units: {elevation: m}}"
    )
    return "ft"


def _plan(body: Body, columns: Mapping[str, Column], rows: list[int], usual_unit: str) -> SurveyPlan:
    """The coordinates of some rows in m. Raises ValueError."""
    coordinates = []
    for name in COORDINATES:
        cells = body.cells(name)
        unit = "" if is_geographic(body) else body.unit(columns[name]) or usual_unit
        coordinates.append(np.array(body.numbers(columns[name], {row: cells[row] for row in rows}, unit)))
    plan = SurveyPlan(rows, *coordinates)
    return from_degrees(body, plan) if is_geographic(body) and rows else plan


def _checked_plan(
    body: Body, columns: Mapping[str, Column], along: Mapping[int, float], levels: Mapping[int, float], unit: str
) -> SurveyPlan | None:
    """The coordinates, if the first and the last row have them and they fit the chainage, which is in `unit`."""
    if not along or not all(name in body.shape.places for name in COORDINATES):
        return None
    rows = sorted(_filled(body.cells("easting")).keys() & _filled(body.cells("northing")).keys())
    if not {min(along), max(along)} <= set(rows):
        return None
    try:
        plan = _plan(body, columns, rows, _if_feet(unit))
        own_unit = "m" if is_geographic(body) else body.unit(columns["easting"])
    except ValueError as error:
        body.notes.append(f"the coordinates are left out ({error})")
        return None
    check = PlanCheck(
        body,
        along,
        levels,
        chainage_unit=columns["chainage"].quantity.scale(unit)[0],
        is_chainage_bare=not unit and not _has_own_units(body, "chainage"),
        plan_unit=columns["easting"].quantity.scale(own_unit or _if_feet(unit))[0],
        is_plan_bare=not own_unit,
    )
    return check.checked(plan)


def _passed_over(body: Body, indices: Sequence[int]) -> str:
    numbers, word = listed((body.sheet.numbers[index] for index in indices), "and", 6), body.sheet.row_word
    return f"{word}s {numbers} are skipped" if len(indices) > 1 else f"{word} {numbers} is skipped"


def _filled(cells: Mapping[int, Cell]) -> dict[int, Cell]:
    blank = {row for row, cell in cells.items() if isinstance(cell, str) and cell.casefold() in _BLANKS}
    blank.update(no_data_rows(cells))
    return {row: cell for row, cell in cells.items() if row not in blank}


def _chainage(body: Body, column: Column, in_feet: str) -> tuple[list[float], str]:
    """The chainage of every row, and its unit if anything gives one. `in_feet` is the unit of the levels if so."""
    cells, unit = body.cells("chainage"), body.unit(column)
    position = body.shape.places["chainage"][0]
    heading = body.shape.headings[position]
    if not unit and body.shape.headings[position + 1 : position + 2] in (["+"], ["плюс"], ["Плюс"]):
        # Russian sheets may give the picket and the metres past it a column each.
        for index, cell in cells.items():
            cells[index] = _as_station(cell, cell_at(body.sheet.rows[index], position + 1))
    readings = [split_station(cell) for cell in cells.values() if isinstance(cell, str)]
    stations = [station for station in readings if station]
    in_hundreds = any(digits == 2 and not own_unit for _, digits, own_unit in stations)
    if not unit and in_hundreds:
        # A station is 100 of the unit of the levels: of feet in the US, and of metres where it is called a picket.
        unit = in_feet or ("m" if heading.casefold().startswith(("пикет", "пк", "пікет")) else "")
        if not unit:
            raise RowError(
                f"{body.sheet.place(min(cells))}: stations such as 12+50 may be in feet or in metres; "
                + ask_for_unit(column, "ft")
            )
    elif not unit and not stations and not _has_own_units(body, "chainage"):
        title, mention = title_in_feet(body.remarks), mention_of_feet(body.remarks)
        if title:
            unit = "ft"
            body.notes.append(f"the chainage is read in feet, since a note says {quoted(title)}")
        elif in_feet:
            body.notes.append(f"the chainage has no unit, so it is read in m, though the levels are in {in_feet}")
        elif mention:
            body.notes.append(f"the chainage has no unit, so it is read in m, though a note says {quoted(mention)}")
    numbers = body.numbers(column, cells, unit)
    is_named = body.shape.named and len(heading.partition(" ")[0].rstrip(",")) > 1
    if numbers and min(numbers) > _LIKE_AN_EASTING and not (stations or is_named):
        body.notes.append(
            f"the chainage starts at {min(numbers):.7g} m, like an easting; "
            "if it is one, give the northing too, and head the two so"
        )
    return numbers, unit


def _as_station(picket: Cell, metres: Cell) -> str:
    """A picket and the metres past it as one text, such as `ПК4+10`. It is empty if there is no picket."""
    whole = f"{picket:.12g}" if isinstance(picket, float) else picket
    past = f"{metres:.12g}" if isinstance(metres, float) else metres
    if not whole:
        return ""
    return f"ПК{whole.upper().removeprefix('ПК')}+{(past or '0').lstrip('+')}"


def _ground(body: Body, column: Column, along: Mapping[int, float], level_unit: str) -> dict[int, float]:
    """The level of the ground in every row. No result depends on it, so it is left out if it cannot be read."""
    cells = _filled(body.cells(column.name))
    try:
        known = dict(zip(cells, body.numbers(column, cells, body.unit(column) or level_unit), strict=True))
    except ValueError as error:
        body.notes.append(f"the {column.name} is left out ({error})")
        return {}
    return _across_gaps(known, along) if known else {}


def _across_gaps(known: dict[int, float], along: Mapping[int, float]) -> dict[int, float]:
    """A value for every row, on a straight line between the rows that have one."""
    chainages, numbers = zip(*sorted((along[row], number) for row, number in known.items()), strict=True)
    return dict(zip(along, np.interp(list(along.values()), chainages, numbers).tolist(), strict=True)) | known


def _unseen(
    blank: list[int],
    along: Mapping[int, float],
    values: Mapping[str, list[float]],
    surveyed: Mapping[int, Cell],
    ground: Mapping[int, float],
) -> list[int]:
    """The rows with no level of the pipe that need a warning. Those with only an ordinary ground level do not."""
    if not (blank and ground):
        return blank
    chainages, levels = zip(*sorted(zip(values["chainage"], values["elevation"], strict=True)), strict=True)
    pipe = np.interp([along[row] for row in blank], chainages, levels)
    covers = np.subtract(values["ground"], values["elevation"])
    least, most = min(covers.min(), 0.0) - _UNSEEN_CREST, covers.max() + _UNSEEN_CREST
    rows = zip(blank, pipe, strict=True)
    return [row for row, level in rows if row not in surveyed or not least <= ground[row] - level <= most]
