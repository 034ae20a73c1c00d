"""What a sizing gives back, and its specification as a table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from surge.case import Case
from surge.errors import SurgeError
from surge.studies.sizing.specification import FIGURES
from surge.studies.trials.findings import Finding, texts_of
from surge.studies.trials.parameters import VariedParameter, find_parameter
from surge.values import markup
from surge.values.display import DisplayUnits

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False)
class Sizing:
    """The outcome of `size`. Everything is in SI, and pressures are gauge."""

    values: dict[str, float]
    """The least value, then the further values that go with it, by dotted path."""
    case: Case = field(repr=False)
    """The case with those values."""
    results: dict[str, xr.Dataset] = field(repr=False)
    """The runs that confirmed them, by load case."""
    specification: dict[str, dict[str, float]] = field(repr=False)
    """What the sized element must be and must stand, by load case."""
    trials: xr.Dataset = field(repr=False)
    """The extremes and the verdict at each size that was tried."""
    notes: tuple[str, ...] = field(init=False)
    """What to be wary of, such as a greater size that fails."""
    findings: tuple[Finding, ...] = field(repr=False)
    """The notes as data, in the form of a run's warnings."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", texts_of(self.findings))

    def _repr_html_(self) -> str:
        rows = specification_rows(self)
        header, figures = ("Specification", *self.specification, "Unit"), range(1, len(self.specification) + 1)
        table = markup.table(header, ((label, *numbers, unit) for label, unit, numbers in rows), len(rows), figures)
        path, unit, numbers = rows[0]
        return markup.block(f"Least {path}: {numbers[0]} {unit}".rstrip(), [table], self.notes)


class SizingError(SurgeError):
    """No value in the range meets the limits. The message says which limit fails, where and by how much.

    Args:
        message: The text of the error.
        trials: The extremes (SI) and the verdict at each size that was tried. It is kept as the attribute `trials`.
    """

    def __init__(self, message: str, trials: xr.Dataset) -> None:
        super().__init__(message, trials)
        self.trials = trials

    def __str__(self) -> str:
        return str(self.args[0])


def specification_rows(found: Sizing) -> list[tuple[str, str, list[str]]]:
    """The label, the display unit and the figure in each load case: for the sized values, then the element's duty."""
    units, load_cases = DisplayUnits(found.case.settings.display_units), list(found.specification.values())
    rows: list[tuple[str, str, list[str]]] = []
    for path, value in found.values.items():
        parameter = find_parameter(found.case, path)
        shown = parameter.format(value, units) if rows else parameter.format_least(value, units)
        number, _, unit = shown.partition(" ")
        rows.append((path, unit, [number] * len(load_cases)))
    for key, (label, kind) in FIGURES.items():
        numbers = []
        for figures in load_cases:
            if key not in figures:
                numbers.append("")
            elif key == "total_volume":
                numbers.append(VariedParameter(key, "m3").format_least(figures[key], units).partition(" ")[0])
            else:
                numbers.append(units.number(figures[key], kind))
        if any(numbers):
            rows.append((label, units.unit(kind), numbers))
    return rows
