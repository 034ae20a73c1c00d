"""What a value needs to know of the case around it while it is being read."""

import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath

from surge.constants import STANDARD_ATMOSPHERE, STANDARD_GRAVITY
from surge.values.display import DisplayUnits

WATER_SPECIFIC_WEIGHT = 998.2 * STANDARD_GRAVITY


@dataclass
class ReadingContext:
    """The surroundings of the values being read, and what the reading has to tell the user.

    `specific_weight` is ρg in N/m³, which turns a head into a pressure. Outside a case it is that of water at 20 °C.
    """

    folder: Path = Path()
    specific_weight: float = WATER_SPECIFIC_WEIGHT
    notes: list[str] = field(default_factory=list)
    files_read: int = 0
    atmospheric_pressure: float = STANDARD_ATMOSPHERE
    display_units: DisplayUnits = field(default_factory=DisplayUnits)


_CURRENT: ContextVar[ReadingContext | None] = ContextVar("reading", default=None)


def current() -> ReadingContext:
    """The reading in progress in this thread, or a fresh one."""
    return _CURRENT.get() or ReadingContext()


@contextmanager
def reading(surroundings: ReadingContext) -> Iterator[ReadingContext]:
    """Read values in these surroundings."""
    token = _CURRENT.set(surroundings)
    try:
        yield surroundings
    finally:
        _CURRENT.reset(token)


def find_file(name: str) -> Path:
    """The file that a case names: relative to the case's folder, with either slash, and in any letter case.

    A case written on Windows so opens elsewhere too. A name that matches nothing is returned as it stands.
    """
    path = current().folder / name.strip().replace("\\", "/")
    try:
        if path.exists() or PureWindowsPath(name).drive:
            return path
        found = Path(path.anchor)
        below_root = path.parts[1:] if path.anchor else path.parts
        for part in below_root:
            if not (found / part).exists():
                (part,) = (entry.name for entry in found.iterdir() if _folded(entry.name) == _folded(part))
            found /= part
    except (OSError, ValueError):
        return path
    return found


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
