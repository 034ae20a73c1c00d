"""SI values in the units that a summary or a report shows."""

import math
from dataclasses import dataclass
from typing import Any

from surge.constants import STANDARD_GRAVITY
from surge.values.units import FOOT, GALLON, HORSEPOWER, INCH, POUND, PSI

# For each kind: the unit shown, its size in SI, and the decimals that are worth showing at the least.
_SHOWN: dict[str, dict[str, tuple[str, float, int]]] = {
    "SI": {
        "length": ("m", 1.0, 0),
        "head": ("m", 1.0, 1),
        "level": ("m", 1.0, 2),
        "diameter": ("mm", 1e-3, 0),
        "pressure": ("bar", 1e5, 2),
        "flow": ("L/s", 1e-3, 0),
        "velocity": ("m/s", 1.0, 0),
        "acceleration": ("m/s²", 1.0, 0),
        "force": ("kN", 1e3, 0),
        "volume": ("m³", 1.0, 0),
        "air_volume": ("m³", 1.0, 0),
        "air_flow": ("L/s", 1e-3, 0),
        "chainage": ("m", 1.0, 0),
        "area": ("m²", 1.0, 0),
        "time": ("s", 1.0, 1),
        "speed": ("rpm", 1.0, 0),
        "inertia": ("kg·m²", 1.0, 0),
        "power": ("kW", 1e3, 0),
        "ratio": ("", 1.0, 3),
        "percent": ("%", 0.01, 0),
        "duration": ("s", 1.0, 0),
    },
    "US": {
        "length": ("ft", FOOT, 0),
        "head": ("ft", FOOT, 1),
        "level": ("ft", FOOT, 2),
        "diameter": ("in", INCH, 0),
        "pressure": ("psi", PSI, 1),
        "flow": ("gpm", GALLON / 60, 0),
        "velocity": ("ft/s", FOOT, 0),
        "acceleration": ("ft/s²", FOOT, 0),
        "force": ("lbf", POUND * STANDARD_GRAVITY, 0),
        "volume": ("gal", GALLON, 0),
        "air_volume": ("ft³", FOOT**3, 0),
        "air_flow": ("SCFM", FOOT**3 / 60, 0),
        "chainage": ("ft", FOOT, 0),
        "area": ("ft²", FOOT**2, 0),
        "time": ("s", 1.0, 1),
        "speed": ("rpm", 1.0, 0),
        "inertia": ("lb·ft²", POUND * FOOT**2, 0),
        "power": ("hp", HORSEPOWER, 0),
        "ratio": ("", 1.0, 3),
        "percent": ("%", 0.01, 0),
        "duration": ("s", 1.0, 0),
    },
}
_FIXED_DECIMALS = ("head", "pressure", "ratio")
# So little of these is what the solver leaves of zero. So small a volume or time may be that of a laboratory rig.
_ZERO_IF_TINY = (
    "flow",
    "velocity",
    "acceleration",
    "force",
    "power",
    "speed",
    "level",
    "air_flow",
    "chainage",
    "percent",
)
# These are settings more often than results, so 90 s is not written 90.0 s.
_NO_TRAILING_ZEROS = ("percent", "duration", "chainage")


def shown_units() -> set[str]:
    """Every unit of either system."""
    return {unit for kinds in _SHOWN.values() for unit, _, _ in kinds.values() if unit}


def _station(feet: float) -> str:
    """A chainage in hundreds of feet and feet, such as 12+50."""
    whole = round(feet)
    hundreds, rest = divmod(abs(whole), 100)
    sign = "-" if whole < 0 else ""
    return f"{sign}{hundreds}+{rest:02d}"


@dataclass(frozen=True)
class DisplayUnits:
    """The units of one system, `SI` or `US`, for each kind of quantity that is shown.

    In US units a `volume` of water or of a tank is in gallons, and an `air_volume` in a pipe in cubic feet. A
    `chainage` is written as a station. An `air_flow` is in SCFM, so give it at the standard pressure and temperature.
    """

    system: str = "SI"

    def __post_init__(self) -> None:
        if self.system.upper() not in _SHOWN:
            raise ValueError(f"the display units are SI or US, not {self.system!r}")
        object.__setattr__(self, "system", self.system.upper())

    def unit(self, kind: str) -> str:
        """The unit in which a kind is shown."""
        return _SHOWN[self.system][kind][0]

    def convert(self, value: Any, kind: str) -> Any:
        """A number or an array, from SI to the unit shown."""
        return value / _SHOWN[self.system][kind][1]

    def number(self, value: float, kind: str) -> str:
        """The converted number as text: heads and pressures to fixed decimals, the rest to three figures or more."""
        shown, decimals = float(self.convert(value, kind)), _SHOWN[self.system][kind][2]
        if not math.isfinite(shown):
            return "-"
        if kind == "chainage" and self.system == "US":
            return _station(shown)
        if kind == "ratio" and abs(shown) >= 100.0:
            return f"{shown:.3g}"
        if 0 < abs(shown) < 1e-4 and kind not in _FIXED_DECIMALS:
            return f"{0:.{decimals}f}" if kind in _ZERO_IF_TINY else f"{shown:.2e}"
        if shown and kind not in _FIXED_DECIMALS:
            decimals = max(decimals, 2 - math.floor(math.log10(abs(float(f"{shown:.3g}")))))
        text = f"{shown:z.{decimals}f}"
        if kind in _NO_TRAILING_ZEROS and "." in text:
            return text.rstrip("0").rstrip(".")
        return text

    def format(self, value: float, kind: str) -> str:
        """The converted number with its unit, such as `12.35 bar`. A value that is not finite gives a dash."""
        if kind == "chainage" and self.system == "US" and math.isfinite(value):
            return f"Sta {self.number(value, kind)}"
        return f"{self.number(value, kind)} {self.unit(kind)}".rstrip() if math.isfinite(value) else "-"

    def in_full(self, value: float, kind: str = "length") -> str:
        """As `format`, with the digits that an input error needs: 7400.3 m is past the end of a pipe of 7400 m."""
        shown = float(self.convert(value, kind))
        if kind == "chainage" and self.system == "US" and math.isfinite(shown):
            hundreds, feet = divmod(round(abs(shown), 3), 100.0)
            sign = "-" if shown < 0 else ""
            return f"Sta {sign}{hundreds:.0f}+" + f"{feet:06.3f}".rstrip("0").rstrip(".")
        digits = 10 if kind == "chainage" else 6
        return f"{shown:.{digits}g} {self.unit(kind)}"
