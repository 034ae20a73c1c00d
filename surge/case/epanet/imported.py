"""What an import hands to the case."""

from collections.abc import Sequence
from typing import Any, NamedTuple

Entry = dict[str, Any]

_NAMES_SHOWN = 8


class Imported(NamedTuple):
    """`data` is a plain case in SI. `assumed` maps dotted paths to reasons, and `notes` are warnings."""

    data: dict[str, Any]
    assumed: dict[str, str]
    notes: list[str]


def name_some(names: Sequence[str]) -> str:
    """The first few of `names`, and a count of the rest."""
    rest = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest} more" if rest > 0 else "")


def unused_name(wanted: str, taken: set[str]) -> str:
    """`wanted`, lengthened until it is not among `taken`."""
    while wanted in taken:
        wanted += "'"
    return wanted
