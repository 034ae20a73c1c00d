"""The parameters of any element as cells in display units, read from its class so that new types need nothing here."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from surge.elements import Controller
from surge.report.document.tables import Cell, words
from surge.report.sources.wording import type_name
from surge.tables import Columns
from surge.values import Parameters, Schedule, Table
from surge.values.display import DisplayUnits
from surge.values.quantities import Quantity, parts_of, quantity_of
from surge.values.units import FOOT, INCH, POUND, PSI

_MOST_ROWS_IN_A_CELL, _MOST_ROWS_IN_A_SENTENCE = 4, 12
_PERCENTAGES = ("gas_fraction", "efficiency", "water_reserve", "opening", "speed", "travel", "voltage", "_output")
_KINDS = {
    "m": "length",
    "m2": "area",
    "m3": "volume",
    "m/s": "velocity",
    "m3/s": "flow",
    "Pa": "pressure",
    "kg*m2": "inertia",
    "W": "power",
}
_SMALL_LENGTHS = ("diameter", "thickness", "roughness", "bore", "stroke")
_CHOICES = ("characteristic", "controls", "friction", "friction_law", "wall.material")  # Never the user's own text.
_UNUSED = {"closed": "no", "opening": "1", "speed": "1", "demand": "0", "outflow": "0"}
_UNUSED |= {"lag": "0", "derivative_time": "0", "delay": "0"}
_LABELS = {
    "quadrants": "Four-quadrant data",
    "connection.loss_in": "K into the device",
    "connection.loss_out": "K out of the device",
}
_PROPER_WORDS = {
    "Hazen williams": "Hazen-Williams",
    "Npsh": "NPSH",
    "poisson": "Poisson's ratio",
    "Polytropic": "Polytropic exponent",
    "Limits m": "M",
}


class Unit(NamedTuple):
    """A display unit: shown = SI / size + offset."""

    name: str
    size: float = 1.0
    offset: float = 0.0

    def convert(self, value: float) -> float:
        """An SI value in this unit."""
        return value / self.size + self.offset

    def number(self, value: float) -> str:
        """An SI value in this unit: every digit of one that was given in it, and four figures of any other."""
        shown = self.convert(value)
        specified = f"{shown:z.7g}"
        if abs(float(specified) - shown) <= 1e-10 * abs(shown):
            return specified
        return f"{shown:z.0f}" if 1e3 <= abs(shown) < 1e9 else f"{shown:z.4g}"

    def rounded(self, value: float) -> str:
        """An SI value in this unit, to the three figures that a typical or a derived value is worth."""
        return f"{float(f'{self.convert(value):.3g}'):z.7g}"

    def text(self, value: float) -> str:
        """The number and the unit. A small orifice in inches is given as it is sold, such as 3/32 in."""
        sixty_fourths = round(64 * self.convert(value), 6)
        if self.name == "in" and 0 < sixty_fourths < 64 and sixty_fourths % 1 == 0:
            return f"{Fraction(int(sixty_fourths), 64)} in"
        return f"{self.number(value)} {self.name}".rstrip()

    def difference(self, value: float) -> str:
        """The text of a difference between two values, to which the offset does not apply."""
        return self._replace(offset=0.0).text(value)


# The kinds of quantity that only inputs have: in SI, then in US units.
_INPUT_UNITS = {
    "stress": (Unit("GPa", 1e9), Unit("ksi", 1e3 * PSI)),
    "absolute pressure": (Unit("kPa abs", 1e3), Unit("psia", PSI)),
    "density": (Unit("kg/m³"), Unit("lb/ft³", POUND / FOOT**3)),
    "kinematic viscosity": (Unit("cSt", 1e-6), Unit("cSt", 1e-6)),
    "temperature": (Unit("°C"), Unit("°F", 5 / 9, 32.0)),
    "acceleration": (Unit("m/s²"), Unit("ft/s²", FOOT)),
    "compliance": (Unit("1/GPa", 1e-9), Unit("1/ksi", 1e-3 / PSI)),
    "torque": (Unit("N·m"), Unit("lbf·ft", PSI * INCH**2 * FOOT)),
    "angle": (Unit("deg", math.pi / 180), Unit("deg", math.pi / 180)),
    "mass": (Unit("kg"), Unit("lb", POUND)),
    "stiffness": (Unit("N/m"), Unit("lbf/in", PSI * INCH)),
}


class Parameter(NamedTuple):
    """One value of an element. A table has its `heading` and `cell`, and a sentence its `label` and `text`.

    `key` is dotted. One that is a table also has its `columns`.
    """

    key: str
    heading: str
    cell: Cell
    text: str
    columns: tuple[tuple[str, Unit, list[float]], ...] = ()

    @property
    def is_unused(self) -> bool:
        """Whether the value says only that a feature is not used."""
        return _UNUSED.get(self.key) == self.cell.text

    @property
    def label(self) -> str:
        """The heading without its unit."""
        return _LABELS.get(self.key) or _heading(self.key, "")


def unit_of(quantity: Quantity | None, key: str, units: DisplayUnits) -> Unit:
    """The unit in which a key of this kind is shown."""
    if quantity is None:
        return Unit("")
    if quantity.noun in _INPUT_UNITS:
        si_unit, us_unit = _INPUT_UNITS[quantity.noun]
        return us_unit if units.system == "US" else si_unit
    kind = "diameter" if quantity.unit == "m" and key.endswith(_SMALL_LENGTHS) else _KINDS.get(quantity.unit)
    return Unit(units.unit(kind), 1 / units.convert(1.0, kind)) if kind else Unit(quantity.unit)


@cache
def _fields(model: type[BaseModel], units: DisplayUnits) -> list[tuple[str, str, Unit, Any]]:
    """The attribute, key, unit and annotation of each parameter of a class."""
    fields = []
    for attribute, field in model.model_fields.items():
        if attribute not in ("type", "coordinates"):
            annotation = field.rebuild_annotation()
            unit = unit_of(quantity_of(annotation), attribute, units)
            fields.append((attribute, field.alias or attribute, unit, annotation))
    return fields


def units_of_keys(model: type[BaseModel], units: DisplayUnits) -> dict[str, Unit]:
    """The unit in which each attribute of a class is shown."""
    return {attribute: unit for attribute, _, unit, _ in _fields(model, units)}


def _in_a_sentence(key: str, unit: Unit) -> Unit:
    """A fraction is written as a percentage."""
    return Unit("%", 0.01) if not unit.name and key.endswith(_PERCENTAGES) else unit


def _in_words(key: str, text: str, stored: str | None = None) -> Parameter:
    return Parameter(key, _heading(key, ""), Cell(text if stored is None else stored, text), text)


@cache
def _heading(key: str, unit: str) -> str:
    name = type_name(key.replace(".", " "))
    for spelt, proper in _PROPER_WORDS.items():
        name = name.replace(spelt, proper)
    return f"{name} ({unit})" if unit else name


def parameters_of(
    element: Parameters, units: DisplayUnits, implied: Mapping[str, Any], prefix: str = ""
) -> Iterator[Parameter]:
    """Every value that is set, or `implied` by key. Those of a part, such as a wall, have dotted keys.

    A default that has no effect is left out.
    """
    for attribute, name, unit, annotation in _fields(type(element), units):
        key = prefix + name
        value = implied.get(key, getattr(element, attribute))
        if value is None or (type(value) is tuple and not value):
            continue
        if not element.uses(name) and value == type(element).model_fields[attribute].default:
            continue
        if isinstance(value, Schedule) and value.law == "constant":
            value = value.initial
        if isinstance(element, Controller) and name == "proportional_band":  # It is in the unit of the set point.
            unit = units_of_keys(Controller, units)[f"set_{element.quantity}"]
        if type(value) is float and key in implied and unit.name:
            cell = Cell(unit.convert(value), unit.rounded(value))
            yield Parameter(key, _heading(key, unit.name), cell, f"{cell.text} {unit.name}")
        elif type(value) is float or type(value) is int:
            cell = Cell(unit.convert(value), unit.number(value))
            yield Parameter(key, _heading(key, unit.name), cell, _in_a_sentence(key, unit).text(value))
        elif type(value) is bool:
            yield _in_words(key, "yes" if value else "no")
        elif type(value) is str:
            yield _in_words(key, value.replace("_", " ") if key in _CHOICES else value, value)
        elif isinstance(value, Parameters):
            yield from parameters_of(value, units, implied, f"{key}.")
        elif isinstance(value, Schedule):
            yield _schedule(key, value, unit)
        elif isinstance(value, Table):
            kinds = next(part for part in parts_of(annotation) if isinstance(part, Columns)).columns
            columns = []
            for column in kinds:
                if column.name in value:
                    unit = unit_of(column.quantity, column.name, units)
                    columns.append((column.name, unit, value[column.name].tolist()))
            yield _table(key, tuple(columns))
        elif isinstance(value, tuple) and isinstance(value[0], Parameters):
            for index, item in enumerate(value):
                yield from parameters_of(item, units, implied, f"{key}.{index + 1}.")
        elif type(value) is tuple and type(value[0]) is float:
            numbers = ", ".join(map(unit.number, value))
            yield Parameter(key, _heading(key, unit.name), words(numbers), f"{numbers} {unit.name}".rstrip())
        else:
            yield _in_words(key, ", ".join(map(str, value)) if type(value) is tuple else str(value))


def _table(key: str, columns: tuple[tuple[str, Unit, list[float]], ...], ending: str = "") -> Parameter:
    count = len(columns[0][2])
    rows = (", ".join(unit.text(values[row]) for _, unit, values in columns) for row in range(count))
    text = "\n".join(rows) if count <= _MOST_ROWS_IN_A_CELL else f"{count} rows"
    return Parameter(key, _heading(key, ""), words(text + ending), _rows_in_words(columns) + ending, columns)


def _rows_in_words(columns: tuple[tuple[str, Unit, list[float]], ...]) -> str:
    """Such as "0.35 m/s at 3 m/s²; 1.2 m/s at 10 m/s²". A long table is given by its ends."""
    rows = []
    for values in zip(*(values for _, _, values in columns), strict=True):
        texts = [_in_a_sentence(name, unit).text(value) for (name, unit, _), value in zip(columns, values, strict=True)]
        rows.append(f"{', '.join(texts[1:])} at {texts[0]}")
    if len(rows) > _MOST_ROWS_IN_A_SENTENCE:
        return f"a curve of {len(rows)} points, from {rows[0]} to {rows[-1]}"
    return "; ".join(rows)


def _schedule(key: str, schedule: Schedule, unit: Unit) -> Parameter:
    ending = f", from trigger {schedule.trigger}" if schedule.trigger else ""
    if schedule.law == "table":
        return _table(key, (("time", Unit("s"), list(schedule.times)), ("value", unit, list(schedule.values))), ending)
    (start, end), (first, second) = schedule.times, map(unit.text, schedule.values)
    if schedule.law == "sine":
        text = f"{first} ± {second}, period {schedule.period:.5g} s, from {start:.5g} s"
        if math.isfinite(end):
            text += f" to {end:.5g} s"
    elif end == start:
        text = f"{first} to {second} at {start:.5g} s"
    else:
        law = f"power {schedule.exponent:g}" if schedule.law == "power" else schedule.law
        text = f"{first} to {second} between {start:.5g} and {end:.5g} s, {law}"
    return _in_words(key, text + ending)
