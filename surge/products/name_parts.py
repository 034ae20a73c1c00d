"""Reading a pipe's name. Each part is removed once it is understood, so that no word is ignored."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from surge.values.numbers import split_fraction, tidy
from surge.values.units import PSI
from surge.values.words import listed

BAR = 1e5
MM_IN_AN_INCH = 25.4
NUMBER = r"(\d{1,5}(?:\.\d{1,4})?)"

_INCH = r'(?:inch(?:es)?|in\.?|")'
_DIAMETER = r"(?:dn/od|od|dn|de|da|d|dia\.?|ø)"
_FRACTION = r"(?<![\w.])(?:\d{1,2}[ -])?\d/\d(?= ?(?:in|\"))|\d{0,2} ?[¼½¾]"
# From DN 100 on, the nominal size in inches is DN/25.
_SMALL_SIZES = {15: 0.5, 20: 0.75, 25: 1.0, 32: 1.25, 40: 1.5, 50: 2.0, 65: 2.5, 80: 3.0, 90: 3.5}


@dataclass
class Dimensions:
    """What a name gives, in mm and Pa. The `bore` is given only where a lining narrows it."""

    material: str
    outside_diameter: float
    thickness: float
    source: str
    bore: float | None = None
    rating: float | None = None
    """The class that the pipe has if its name states none."""
    strength: float | None = None
    """The highest class that the wall can carry, if that is not `rating`."""
    refuses_higher_class: bool = False
    remarks: list[str] = field(default_factory=list)


class NameParts:
    """The words of a name that are not yet understood. `stated_class` is its pressure class in Pa, if it has one."""

    def __init__(self, name: str) -> None:
        text = tidy(name).casefold().replace("_", " ")
        text = re.sub(r"″|”|''", '"', text)
        text = re.sub(r"[ø⌀∅φ]|(?<![^\W\d])ф(?= ?\d)", " ø", text)
        text = re.sub(r"(?<=\d),(?=\d(?!\d))", ".", text)
        text = re.sub(r"(?<=\d)(?=s?dr|pn|dn|sch)|(?<=mm)(?=od)", " ", text)
        text = re.sub(_FRACTION, _as_decimal, text)
        self.rest = " ".join(text.replace("мм", "mm").split())
        self.stated_class = self._pressure_class()

    def take(self, pattern: str) -> str | None:
        """The part that the pattern's group matches, or else the whole match."""
        match = self._remove(pattern)
        return None if match is None else next(filter(None, match.groups()), match[0])

    def take_all(self, pattern: str) -> None:
        """Remove words that do not bear on the sizes."""
        while self._remove(pattern):
            pass

    def number(self, pattern: str) -> float | None:
        """The number that the pattern's group matches."""
        found = self.take(pattern)
        return None if found is None else float(found)

    def inches(self) -> float | None:
        """A nominal size in inches."""
        return self.number(rf"nps ?{NUMBER}|(?:ø ?)?{NUMBER}[ -]?{_INCH}")

    def millimetres(self) -> float | None:
        """A size in mm. It may be a bare number, so take every other part first."""
        return self.number(rf"(?:{_DIAMETER}[ =-]{{0,2}})?{NUMBER} ?(?:mm)?")

    def nominal_size(self) -> float | None:
        """A DN, or a bare number that stands for one."""
        return self.number(rf"(?:(?:dn|nb|nw|ду|ø)[ -]?)?{NUMBER} ?(?:mm)?(?: ?nb)?")

    def size_and_wall(self) -> tuple[float, float] | None:
        """The outside diameter and the wall in mm, from `315x18.7` or `12.75 x 0.375 in`."""
        unit = rf"(mm|{_INCH})?"
        match = self._remove(rf"(?:{_DIAMETER} ?)?{NUMBER} ?{unit} ?[x×х*] ?{NUMBER} ?{unit}")
        if match is None:
            return None
        size, size_unit, wall, wall_unit = match.groups()
        return _in_mm(size, size_unit or wall_unit), _in_mm(wall, wall_unit or size_unit)

    def wall(self) -> float | None:
        """A wall in mm, from `wall 8 mm`, `0.375 in wall` or `e=8`."""
        for pattern in (
            rf"{NUMBER} ?(mm|{_INCH}) (?:wall|wt|thick)(?! ?\d)",
            rf"(?:wall|wt|[est] ?=) ?{NUMBER} ?(mm|{_INCH})?",
        ):
            match = self._remove(pattern)
            if match:
                return _in_mm(match[1], match[2])
        return None

    def left_over(self) -> list[str]:
        """The words that were not understood."""
        return [word for word in re.split(r"[\s,;/()]+", self.rest) if word.strip("-.")]

    def _pressure_class(self) -> float | None:
        classes = []
        for pattern, unit in (
            (rf"pn[ -]?{NUMBER}(?: ?bar)?", BAR),
            (rf"{NUMBER} ?bars?", BAR),
            (rf"{NUMBER} ?(?:mpa|мпа)", 1e6),
            (rf"(?:(?:pressure )?class |pc ?)?{NUMBER} ?psi", PSI),
        ):
            number = self.number(pattern)
            if number:
                classes.append(number * unit)
        return min(classes, default=None)

    def _remove(self, pattern: str) -> re.Match[str] | None:
        match = re.search(rf"(?<![\w.])(?:{pattern})(?![\w.])", self.rest)
        if match:
            self.rest = f"{self.rest[: match.start()]} {self.rest[match.end() :]}"
        return match


def _as_decimal(match: re.Match[str]) -> str:
    fraction = split_fraction(match[0].strip())
    return f" {fraction[0]:g}" if fraction else match[0]


def _in_mm(number: str, unit: str | None) -> float:
    return float(number) if unit in (None, "mm") else MM_IN_AN_INCH * float(number)


def inches_of(nominal_size: float) -> float:
    """The nominal size in inches that a DN stands for."""
    return _SMALL_SIZES.get(int(nominal_size), nominal_size / 25.0)


def required(value: float | None, what: str) -> float:
    """A part that the name must have. Raises ValueError."""
    if not value:
        raise ValueError(f"give {what}")
    return value


def require_one_of(value: float, known: Iterable[float], subject: str) -> None:
    """Raises ValueError, with the choices."""
    choices = list(known)
    if value not in choices:
        raise ValueError(f"{subject} one of {listed((f'{each:g}' for each in choices), most=50)}, not {value:g}")


def tabled(table: str, size: float) -> tuple[float, float]:
    """The outside diameter and the wall in mm, from one of the pipe tables of the fluids package."""
    from fluids.piping import schedule_lookup

    sizes, _, outsides, walls = schedule_lookup[table]
    require_one_of(size, sizes, "its nominal size is")
    return outsides[sizes.index(size)], walls[sizes.index(size)]
