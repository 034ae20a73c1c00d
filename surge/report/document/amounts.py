"""Finding each number with its unit in a text, so that the end of a line does not come between them."""

import re

from surge.values.display import shown_units

# The units of inputs, beside those of results.
_OTHER_UNITS = ("ms", "kPa", "MPa", "GPa", "ksi", "psia", "kg/m³", "lb/ft³", "cSt", "°C", "°F", "N·m", "lbf·ft")
_UNITS = "|".join(re.escape(unit) for unit in sorted({*shown_units(), *_OTHER_UNITS}, key=len, reverse=True))

_QUANTITY = rf"(?<![\w.-])(?:E = )?-?\d[\d.,/–]* (?:{_UNITS})(?![\w/])(?: \[\d+\])?"

AMOUNT = re.compile(rf"{_QUANTITY}|\bν = [\d.]+|\bSta -?\d+\+\d+")
"""Such as 12.5 bar, 3/32 in or Sta 12+50. A load case's number in square brackets stays with it."""


def unbroken(text: str) -> str:
    """The text with a no-break space in each amount, and a true minus sign, since Word breaks a line after a hyphen."""
    return AMOUNT.sub(lambda amount: amount[0].replace(" ", "\u00a0").replace("-", "−"), text)
