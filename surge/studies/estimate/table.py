"""One answer of a hand formula, and a table of them as text."""

from collections.abc import Sequence
from dataclasses import dataclass

from surge.values.display import DisplayUnits
from surge.values.units import PSI

_STRESS_UNITS = {"SI": ("MPa", 1e6), "US": ("ksi", 1e3 * PSI)}


@dataclass(frozen=True)
class Estimate:
    """`value` is in SI, and so is `simulated`, its counterpart in a run. `subject` names the element.

    `kind` is one of those of `DisplayUnits`, or "stress" or "number".
    """

    subject: str
    quantity: str
    formula: str
    value: float
    kind: str
    simulated: float | None = None
    note: str = ""


def estimate_table(estimates: Sequence[Estimate], units: DisplayUnits) -> tuple[list[str], list[list[str]]]:
    """The header and the rows as text, without any column that would be empty."""
    columns = {
        "Element": [each.subject for each in estimates],
        "Quantity": [each.quantity for each in estimates],
        "Formula": [each.formula for each in estimates],
        "By hand": [_shown(each.value, each.kind, units) for each in estimates],
        "Simulated": [_shown(each.simulated, each.kind, units) for each in estimates],
        "Note": [each.note for each in estimates],
    }
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    return list(filled), [list(row) for row in zip(*filled.values(), strict=True)]


def _shown(value: float | None, kind: str, units: DisplayUnits) -> str:
    if value is None:
        return ""
    if kind == "number":
        return f"{value:.0f}" if abs(value) >= 99.95 else f"{value:#.3g}"
    if kind == "stress":
        unit, size = _STRESS_UNITS[units.system]
        return f"{_shown(value / size, 'number', units)} {unit}"
    return units.format(value, kind)
