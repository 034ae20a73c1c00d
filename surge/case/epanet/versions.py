"""What EPANET 2.2, which wrote most files, reads differently from the toolkit of version 2.3."""

from surge.case.epanet.cleaning import CleanCopy, InputRow, is_number
from surge.errors import CaseError, InputProblem

_METRIC_FLOWS = ("LPS", "LPM", "MLD", "CMH", "CMD", "CMS", "SI")
# 2.3 refuses a Darcy-Weisbach roughness of 0. This one, in mm or millifeet, is as smooth.
_SMOOTH = "1e-9"


def bring_up_to_date(copy: CleanCopy) -> None:
    """Rewrite the rows that 2.2 reads and 2.3 does not, and note the pressures that the two read differently."""
    junctions = {row.words[0] for row in _rows(copy, "JUNCTIONS")}
    is_darcy = _option(copy, "HEADL").startswith("D-W")
    rows: list[InputRow] = []
    for row in copy.rows:
        words = row.words
        if row.section == "PUMPS" and len(words) > 3 and is_number(words[3]):
            rows += _old_pump(row, copy)
        elif row.section == "DEMANDS" and words[0].upper().startswith("MULT") and words[0] not in junctions:
            rows += _aside(row, "OPTIONS", [["Demand", "Multiplier", *words[1:2]]])
        else:
            if is_darcy and row.section == "PIPES" and len(words) > 5 and is_number(words[5]) and not float(words[5]):
                words[5] = _SMOOTH
            rows.append(row)
    copy.rows[:] = rows
    note = _pressure_note(copy)
    if note:
        copy.notes.append(note)


def _old_pump(row: InputRow, copy: CleanCopy) -> list[InputRow]:
    """A row of EPANET 1 gives a power; or a head and a flow; or the shut-off head and two such pairs."""
    route, figures = row.words[:3], row.words[3:]
    if len(figures) == 1:
        return [InputRow(row.line, row.section, [*route, "POWER", *figures])]
    if len(figures) in (3, 4) or not all(map(is_number, figures)):
        message = (
            f"[PUMPS] {copy.restore(route[0])}: give HEAD and a curve's ID, or POWER and a value. A row of bare "
            "numbers is a power, a head and a flow, or the shut-off head and two pairs of head and flow"
        )
        raise CaseError(InputProblem(message, (), copy.file, row.line))
    curve = f"~{len(copy.originals)}~"
    copy.originals[curve] = f"of pump {copy.restore(route[0])}"
    pairs = figures if len(figures) == 2 else [figures[0], "0", *figures[1:5]]
    points = [[curve, flow, head] for head, flow in zip(pairs[::2], pairs[1::2], strict=True)]
    return [*_aside(row, "CURVES", points), InputRow(row.line, row.section, [*route, "HEAD", curve])]


def _aside(row: InputRow, section: str, lines: list[list[str]]) -> list[InputRow]:
    """Rows of another section, with their headings, to insert in place of `row`."""
    inner = [InputRow(row.line, section, words) for words in lines]
    return [InputRow(row.line, "", [f"[{section}]"]), *inner, InputRow(row.line, "", [f"[{row.section}]"])]


def _pressure_note(copy: CleanCopy) -> str | None:
    """2.2 knows only psi with US flows, and only metres of water and kPa with metric ones, also for emitters."""
    if _needs_new_version(copy):
        return None
    is_metric, unit = _option(copy, "UNIT").startswith(_METRIC_FLOWS), _pressure_unit(copy)
    gravity = next((row.words[-1] for row in _options(copy, "SPEC")), "1")
    is_water = not is_number(gravity) or abs(float(gravity) - 1.0) < 0.005
    settings = _pressure_settings(copy)
    emitters = (
        ["emitters"]
        if any(is_number(row.words[-1]) and float(row.words[-1]) for row in _rows(copy, "EMITTERS"))
        else []
    )
    if is_metric and unit == "PSI":
        affected, old, new = settings, "metres", "psi"
        advice = "write `Pressure METERS` in [OPTIONS]"
    elif not is_metric and unit in ("METERS", "KPA"):
        affected = settings
        old = "psi"
        new = "metres" if unit == "METERS" else "kPa"
        advice = "write `Pressure PSI` in [OPTIONS]"
    elif is_metric and unit == "KPA":
        affected, old, new = emitters, "kPa", "metres"
        advice = "multiply the emitters' coefficients by (9.8 × specific gravity) to the power of their exponent"
    elif is_metric and not is_water:
        affected, old, new = settings + emitters, "metres of water", "metres of the liquid"
        advice = f"divide those pressures by the specific gravity, {gravity}"
    else:
        return None
    if not affected:
        return None
    return (
        f"EPANET 2.2 reads the pressures of its {' and '.join(affected)} in {old}, and 2.3 in {new}. They are read "
        f"here as in 2.3. If the model was made in 2.2 or earlier, {advice}"
    )


def _needs_new_version(copy: CleanCopy) -> bool:
    """Whether the file has something that 2.2 refuses, so that only one reading can be meant."""
    return (
        any(row.words == ["[LEAKAGE]"] for row in copy.rows)
        or bool(_options(copy, "BACK"))
        or _option(copy, "UNIT") == "CMS"
        or _pressure_unit(copy) in ("BAR", "FEET")
        or any(row.words[4].upper() == "PCV" for row in _rows(copy, "VALVES"))
    )


def _pressure_settings(copy: CleanCopy) -> list[str]:
    """The kinds of thing in the file that are set by a pressure."""
    junctions = {row.words[0] for row in _rows(copy, "JUNCTIONS")}
    found = {
        "valves": any(row.words[4].upper() in ("PRV", "PSV", "PBV") for row in _rows(copy, "VALVES")),
        "controls": any(len(row.words) > 7 and row.words[5] in junctions for row in _rows(copy, "CONTROLS")),
        "rules": any("PRESSURE" in map(str.upper, row.words[3:4]) for row in _rows(copy, "RULES")),
        "demands": any(row.words[-1].upper() == "PDA" for row in _options(copy, "DEMA")),
    }
    return [kind for kind, is_there in found.items() if is_there]


def _pressure_unit(copy: CleanCopy) -> str:
    named = [row.words[1].upper() for row in _options(copy, "PRES") if not row.words[1].upper().startswith("EXP")]
    units = ("PSI", "KPA", "METERS", "BAR", "FEET")
    return next((unit for unit in units if named and named[0].startswith(unit)), "")


def _rows(copy: CleanCopy, section: str) -> list[InputRow]:
    return [row for row in copy.rows if row.section == section]


def _options(copy: CleanCopy, start: str) -> list[InputRow]:
    """The rows of an option, with the last, which is the one that holds, first."""
    rows = reversed(_rows(copy, "OPTIONS"))
    return [row for row in rows if len(row.words) > 1 and row.words[0].upper().startswith(start)]


def _option(copy: CleanCopy, start: str) -> str:
    return next((row.words[1].upper() for row in _options(copy, start)), "")
