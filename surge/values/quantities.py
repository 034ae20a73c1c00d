"""Quantities: floats in SI that may be written with a unit."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from numbers import Integral, Real
from typing import Annotated, Any, TypeVar, get_args

from pydantic import Field, GetCoreSchemaHandler
from pydantic_core import core_schema

from surge.constants import STANDARD_GRAVITY, ZERO_CELSIUS
from surge.errors import CaseError
from surge.values import units
from surge.values.context import current
from surge.values.input_errors import validated
from surge.values.numbers import (
    MAX_VALUE_CHARACTERS,
    AmbiguousNumber,
    split_fraction,
    split_number,
    split_station,
    tidy,
)
from surge.values.words import listed, quoted

BARE_BORE_NOTED = 4.0
BARE_BORE_REFUSED = 10.0
BARE_PRESSURE_NOTED = 1000.0
MAX_MAGNITUDE = 1e30
MAX_NAME_CHARACTERS = 200

_DATUM = re.compile(r"(bar|psi|[km]?pa)(?:[ _-]?(a|abs|absolute|g|gauge)| ?\((a|abs|g)\))", re.I)
_NOMINAL_SIZE = re.compile(r"(?:dn|nb|nps|nw|od|de|da|ду|дн|[øφ⌀])[ .=]{0,3}[0-9]|.*[0-9] ?(?:mm )?(?:dn|nb|od)$", re.I)
_PRESSURE_CLASS = re.compile(r"pn[ -]?([0-9]{1,3}(?:[.,][0-9])?)", re.I)
_INERTIA_NAME = re.compile(r"[ (]*(?:([gp]d)|w[rk]|mr)\^?[2²][ )=:]*", re.I)
_RELATIVE_LEVEL = re.compile(r"[0-9.].{0,40} (?:above|below) -?[0-9.].{0,40}", re.I)
_TIMES = re.compile(r"([0-9]{1,3}) ?[x×] *+(?!10[\^⁻⁰¹²³⁴])(.+)")
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f\ud800-\udfff]")


class OtherDatum(ValueError):
    """An absolute pressure where a gauge one is wanted, or the reverse."""


@dataclass(frozen=True, eq=False)
class Quantity:
    """A kind of quantity. As annotation of a float, it reads a bare number or a number with a unit.

    A kind has either a `dimension`, or `spellings` that map each of its units to a factor and an offset.
    """

    noun: str
    unit: str
    examples: tuple[str, ...]
    dimension: units.Dimension | None = None
    spellings: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    through_liquid: bool = False
    absolute: bool = False

    def scale(self, unit: str, ask_pint: bool = True) -> tuple[float, float]:
        """The factor and offset that take a value in `unit` to this kind's own unit."""
        if unit in ("", "-"):
            return 1.0, 0.0
        advice = f"use {listed(self.examples)}" if self.examples else "write a plain number"
        wrong = f"'{unit}' is not a unit of {self.noun}; {advice}"
        if self.dimension is None:
            spelling = unit.casefold().replace(" ", "")
            if spelling not in self.spellings:
                raise ValueError(wrong)
            return self.spellings[spelling]
        datum = _DATUM.fullmatch(unit)
        if datum:
            if (datum[2] or datum[3]).lower().startswith("a") != self.absolute:
                raise OtherDatum(f"this pressure is {'absolute' if self.absolute else 'gauge'}, but '{unit}' is not")
            unit = datum[1]
        try:
            factor, dimension = units.parse_unit(unit, ask_pint)
        except ValueError as error:
            raise ValueError(f"{error}" if ";" in str(error) else f"{error}; {advice}") from None
        if dimension == (-2, 1, 0):  # kg/cm2 and lb/in2, as gauges are marked, stand for the weight of that mass.
            factor, dimension = factor * STANDARD_GRAVITY, units.PRESSURE
        if dimension == self.dimension:
            return factor, 0.0
        if self.through_liquid and dimension == units.LENGTH:
            return factor * current().specific_weight, 0.0
        if self.through_liquid and dimension == units.PRESSURE:
            return factor / current().specific_weight, 0.0
        raise ValueError(wrong)

    def read(self, value: Any, unit: str = "", decimal: str | None = None) -> tuple[float, str]:
        """The value in SI, and the unit it was in. A value with no unit of its own is in `unit`."""
        if type(value) is str and not self.through_liquid:
            return _read_text(self, value, unit, decimal)
        return self._read(value, unit, decimal)

    def _read(self, value: Any, unit: str, decimal: str | None) -> tuple[float, str]:
        if type(value) is float:
            number = value
        elif isinstance(value, str) and self.dimension == units.LENGTH and _RELATIVE_LEVEL.fullmatch(value):
            return self._relative_level(value, decimal), "m"
        elif isinstance(value, str):
            number, unit = self._split(tidy(value), unit, decimal)
        elif isinstance(value, Real) and not isinstance(value, bool):
            number = math.inf if isinstance(value, int) and abs(value) > MAX_MAGNITUDE else float(value)
        elif hasattr(value, "magnitude") and hasattr(value, "units"):
            return self.read(value.magnitude, f"{value.units:~C}")
        else:
            raise ValueError(f"expected {self.wanted}, but got {quoted(value)}")
        if unit:
            factor, offset = self.scale(unit)
            # Fifteen digits drop the rounding of the product, so that 350 mm is the same float as 0.35 m.
            number = float(f"{number * factor + offset:.15g}") if (factor, offset) != (1, 0) else number
        if not abs(number) <= MAX_MAGNITUDE:
            raise ValueError(f"must be a finite number of ordinary size, but is {quoted(value)}")
        return number, unit

    def _relative_level(self, text: str, decimal: str | None) -> float:
        """A level such as `305 ft below 2850 ft`, as a borehole's record gives it."""
        offset_text, word, datum_text = re.split(" (above|below) ", text, maxsplit=1, flags=re.I)
        offset, offset_unit = self._read(offset_text, "", decimal)
        datum, datum_unit = self._read(datum_text, "", decimal)
        if not (offset_unit and datum_unit):
            raise ValueError(f"give both numbers of {quoted(text)} a unit, as in '3 m below 120 m'")
        return round(datum - offset if word.lower() == "below" else datum + offset, 9)

    def _split(self, text: str, unit: str, decimal: str | None) -> tuple[float, str]:
        if self.dimension == units.LENGTH and _NOMINAL_SIZE.match(text[:MAX_VALUE_CHARACTERS]):
            raise ValueError(
                f"{quoted(text)} is a nominal or an outside size, from which the bore may differ by a fifth; "
                "give the bore from the maker's table, with its unit, as in '300 mm'"
            )
        rating = _PRESSURE_CLASS.fullmatch(text) if self.dimension == units.PRESSURE else None
        if rating:
            return split_number(rating[1])[0], "barg"
        station = split_station(text) if self.dimension == units.LENGTH else None
        if station:
            number, digits, own_unit = station
            unit = own_unit or unit
            if digits == 2 and unit.casefold() in ("", "km"):
                raise ValueError(f"the station {quoted(text)} may be in feet or in metres; give its unit")
            return number, "m" if unit.casefold() in ("km", "км") else unit
        fraction = split_fraction(text[:MAX_VALUE_CHARACTERS]) if self.dimension == units.LENGTH else None
        if fraction and (fraction[1] or unit):
            return fraction[0], fraction[1] or unit
        try:
            number, own_unit = split_number(text, decimal)
        except AmbiguousNumber as error:
            raise AmbiguousNumber(f"{quoted(text)} {error}; write the one you mean") from None
        except ValueError:
            if text.casefold().lstrip("+-.").split(" ")[0] in ("inf", "infinity", "nan"):
                raise ValueError(f"must be a finite number, but is {quoted(text)}") from None
            raise ValueError(f"expected {self.wanted}, but got {quoted(text)}") from None
        if own_unit == "-" or (own_unit[:1] in tuple("0123456789*^+-,.:") and not own_unit.startswith("1/")):
            raise ValueError(f"expected {self.wanted}, but got {quoted(text)}")
        return number, own_unit or unit

    @property
    def wanted(self) -> str:
        """What to ask the user for."""
        return f"a number with a unit of {self.noun}, such as '2 {self.examples[0]}'" if self.unit else "a number"

    def parse(self, value: Any) -> float:
        """The value in SI. Raises ValueError."""
        if type(value) is float and abs(value) <= MAX_MAGNITUDE:
            return value
        return self.read(value)[0]

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": ["number", "string"], "x-kind": f"{self.noun} ({self.unit})" if self.unit else "number"}


# A sweep reads the same texts for each of its runs.
_read_text = lru_cache(maxsize=4096)(Quantity._read)


class _Pressure(Quantity):
    def parse(self, value: Any) -> float:
        number, unit = self.read(value)
        if not unit and 0 < abs(number) < BARE_PRESSURE_NOTED:
            current().notes.append(
                f"a pressure given as a bare {number:g} is read as {number:g} Pa, which is next to nothing; "
                f"write the unit you mean, as in '{number:g} bar' or '{number:g} m'"
            )
        return number


class _Bore(Quantity):
    def parse(self, value: Any) -> float:
        number, unit = (value, "") if type(value) is float and abs(value) <= MAX_MAGNITUDE else self.read(value)
        if number >= BARE_BORE_REFUSED and not unit:
            raise ValueError(
                f"a bare number is in metres, and a bore of {number:g} m is unlikely; "
                f"write '{number:g} mm', or the unit you mean"
            )
        if number >= BARE_BORE_NOTED and not unit:
            current().notes.append(f"a bore given as a bare {number:g} is read as {number:g} m")
        return number


class _Inertia(Quantity):
    """One inertia, or the sum of those on one shaft, as in `5 x 0.11 lb*ft2 + 3.9 lb*ft2`.

    Makers may quote the flywheel effect GD², which is the mass times the diameter of gyration squared, and so 4·I.
    """

    def parse(self, value: Any) -> float:
        if not isinstance(value, str) or len(value) > MAX_VALUE_CHARACTERS:
            return super().parse(value)
        terms = re.split(r"(?<![eE])\+", value.strip().removeprefix("+"))
        if len(terms) > 1 and not all(re.search(r"[^\W\deEx]", term) for term in terms):
            raise ValueError(f"give each part of {quoted(value)} its unit, as in '1.4 kg*m2 + 2.9 kg*m2'")
        total = 0.0
        for term in terms:
            times = _TIMES.fullmatch(term.strip())
            total += int(times[1]) * self._one(times[2]) if times else self._one(term)
        return total

    def _one(self, value: str) -> float:
        named = _INERTIA_NAME.search(value)
        text = _INERTIA_NAME.sub(" ", value).strip()
        by_weight = re.search(r"(?:kgf|kp|кгс|(N))[ *·.-]?[mм]\^?[2²]$", text)
        if named and named[1]:
            if by_weight:
                return super().parse(text[: by_weight.start()]) / (4 * STANDARD_GRAVITY if by_weight[1] else 4)
            return super().parse(text) / 4
        if by_weight:
            raise ValueError(
                f"'{by_weight[0]}' is a unit of GD², which is four times the moment of inertia; "
                f"if that is what the maker gives, write 'GD2 {text}'"
            )
        return super().parse(text)


class _Text:
    """Annotation of a name: any text on one line, also where it looks like a number."""

    @staticmethod
    def parse(value: Any) -> str:
        if type(value) is not str:
            if not isinstance(value, str | Integral | float):
                raise ValueError(f"expected a name, but got {quoted(value)}")
            value = str(value).lower() if isinstance(value, bool) else str(value)
        if not value.strip():
            raise ValueError("a name cannot be empty")
        if len(value) > MAX_NAME_CHARACTERS or _CONTROL_CHARACTERS.search(value):
            raise ValueError(f"a name must be one line of at most {MAX_NAME_CHARACTERS} characters")
        return value

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self.parse, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": ["string", "number", "boolean"], "x-kind": "name"}


def _spellings(*rows: tuple[str, float, float]) -> dict[str, tuple[float, float]]:
    spellings = {}
    for words, factor, offset in rows:
        for word in words.split():
            spellings[word] = (factor, offset)
    return spellings


_TURNS = _spellings(
    ("rpm r.p.m. 1/min /min min-1 min^-1 min⁻¹ r/min rev/min u/min tr/min giri/min об/мин 1/мин мин-1 мин⁻¹", 1.0, 0.0),
    ("rps rev/s r/s", 60.0, 0.0),
    ("rad/s", 30 / math.pi, 0.0),
)
_DEGREES = _spellings(
    ("degc °c ºc ℃ c celsius °с", 1.0, 0.0),
    ("degf °f ºf ℉ f fahrenheit", 5 / 9, -160 / 9),
    ("k kelvin", 1.0, -ZERO_CELSIUS),
)
_ANGLES = _spellings(("rad radian radians", 1.0, 0.0), ("deg ° º degree degrees", math.pi / 180, 0.0))
_PRESSURE_UNITS = ("bar", "kPa", "psi", "m")

Length = Annotated[float, Quantity("length", "m", ("m", "mm", "km", "ft", "in"), units.LENGTH)]
Area = Annotated[float, Quantity("area", "m2", ("m2", "cm2", "ft2"), (2, 0, 0))]
Volume = Annotated[float, Quantity("volume", "m3", ("m3", "L", "ft3", "gal"), units.VOLUME)]
Time = Annotated[float, Quantity("time", "s", ("s", "ms", "min", "h"), units.TIME)]
Velocity = Annotated[float, Quantity("velocity", "m/s", ("m/s", "ft/s"), units.VELOCITY)]
Acceleration = Annotated[float, Quantity("acceleration", "m/s2", ("m/s2", "ft/s2"), (1, 0, -2))]
Flow = Annotated[float, Quantity("flow", "m3/s", ("L/s", "m3/s", "m3/h", "gpm"), units.FLOW)]
Density = Annotated[float, Quantity("density", "kg/m3", ("kg/m3", "lb/ft3"), (-3, 1, 0))]
Viscosity = Annotated[float, Quantity("kinematic viscosity", "m2/s", ("cSt", "m2/s", "ft2/s"), (2, 0, -1))]
Inertia = Annotated[float, _Inertia("moment of inertia", "kg*m2", ("kg*m2", "lb*ft2"), (2, 1, 0))]
Mass = Annotated[float, Quantity("mass", "kg", ("kg", "t", "lb"), units.MASS)]
Stiffness = Annotated[float, Quantity("stiffness", "N/m", ("N/m", "kN/m", "lbf/in"), (0, 1, -2))]
Compliance = Annotated[float, Quantity("compliance", "1/Pa", ("1/GPa", "1/Pa", "1/psi"), (1, -1, 2))]
Power = Annotated[float, Quantity("power", "W", ("kW", "W", "hp"), units.POWER)]
RotationalSpeed = Annotated[float, Quantity("rotational speed", "rpm", ("rpm", "rad/s"), spellings=_TURNS)]
Temperature = Annotated[float, Quantity("temperature", "degC", ("degC", "degF", "K"), spellings=_DEGREES)]
Angle = Annotated[float, Quantity("angle", "rad", ("deg", "rad"), spellings=_ANGLES)]
Number = Annotated[float, Quantity("a pure number", "", (), units.NONE)]
Modulus = Annotated[float, Quantity("stress", "Pa", ("GPa", "MPa", "psi"), units.PRESSURE)]
Pressure = Annotated[float, _Pressure("pressure", "Pa", _PRESSURE_UNITS, units.PRESSURE, through_liquid=True)]
AbsolutePressure = Annotated[
    float, Quantity("absolute pressure", "Pa", _PRESSURE_UNITS, units.PRESSURE, through_liquid=True, absolute=True)
]
Head = Annotated[float, Quantity("head", "m", ("m", "ft", "bar", "psi"), units.LENGTH, through_liquid=True)]
Bore = Annotated[float, _Bore("length", "m", ("mm", "m", "in"), units.LENGTH), Field(gt=0)]
Name = Annotated[str, _Text()]

_Kind = TypeVar("_Kind")
Positive = Annotated[_Kind, Field(gt=0)]
NonNegative = Annotated[_Kind, Field(ge=0)]
Fraction = Annotated[Number, Field(ge=0, le=1)]

parse_name = _Text.parse


def parts_of(annotation: Any) -> Iterator[Any]:
    """The annotation and all that it is made of, outermost first."""
    yield annotation
    inner = () if isinstance(annotation, type) else getattr(annotation, "members", ())
    for part in (*get_args(annotation), *inner):
        yield from parts_of(part)


def quantity_of(annotation: Any) -> Quantity | None:
    """The kind of quantity that an annotated type holds, if it holds one."""
    return next((part for part in parts_of(annotation) if isinstance(part, Quantity)), None)


def parse_quantity(text: str | float, annotation: Any) -> float:
    """Text such as `6 m3` in SI, checked against an annotated type such as `Positive[Volume]`. Raises CaseError."""
    try:
        return float(validated(annotation, text))
    except ValueError as error:
        raise CaseError(str(error)) from None
