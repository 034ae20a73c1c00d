"""Small helpers for the sentences of a report."""

from collections.abc import Iterable, Sequence

from surge.case import Case
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import CaseError
from surge.values.display import DisplayUnits
from surge.values.messages import Advice, Figure, Message, without_advice, worded

_MOST_NAMED = 8
# The least cavity or air pocket that is worth a figure, in the unit that is shown.
_LEAST_AIR_VOLUME = {"SI": 0.001, "US": 0.01}


def joined(items: Sequence[str], most: int = _MOST_NAMED) -> str:
    """Such as "a, b and c", or "a, b, c and 5 others"."""
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1:,} others"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def named(names: Iterable[str], most: int = _MOST_NAMED) -> str:
    """Such as "“a” and “b”"."""
    return joined([f"“{name}”" for name in names], most)


def counted(count: int, noun: str) -> str:
    """Such as "1 pipe" or "1,200 pipes"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def type_name(kind: str) -> str:
    """A type or key as words: `air_vessel` is "Air vessel"."""
    return capitalised(kind.replace("_", " "))


def span_of(values: Iterable[float], kind: str, units: DisplayUnits, with_unit: bool = True) -> str:
    """Such as "300 to 350 mm", or one value if that is all there is. The `values` are in SI."""
    values = list(values)
    ends = dict.fromkeys([units.number(min(values), kind), units.number(max(values), kind)])
    return f"{' to '.join(ends)} {units.unit(kind) if with_unit else ''}".rstrip()


def pattern_of(text: Message) -> tuple[str, ...]:
    """What two messages have in common if they differ only in their figures."""
    return tuple(part.quantity if isinstance(part, Figure) else str(part) for part in text.parts)


def spanned(texts: Sequence[Message], units: DisplayUnits) -> str:
    """Messages of one pattern as one, with a range wherever their figures differ."""
    words = []
    for parts in zip(*(text.parts for text in texts), strict=True):
        figures = [part for part in parts if isinstance(part, Figure)]
        if not figures:
            words.append(str(parts[0]))
            continue
        span = span_of([figure.value for figure in figures], figures[0].quantity, units)
        is_range = len({units.number(figure.value, figure.quantity) for figure in figures}) > 1
        words.append(span.replace(" to ", "–") if is_range else span)
    return "".join(words)


def air_volume(volume: float, units: DisplayUnits) -> str:
    """The size of a cavity or of an air pocket, from m3."""
    least = _LEAST_AIR_VOLUME[units.system]
    if units.convert(volume, "air_volume") < least:
        return f"under {least:g} {units.unit('air_volume')}"
    return units.format(volume, "air_volume")


def stated(text: str, units: DisplayUnits) -> str:
    """What a message states, in the units of the report and without its advice for the modeller."""
    statement = without_advice(text)
    if not isinstance(statement, Message):
        return statement
    parts: list[str | Figure | Advice] = []
    for part in statement.parts:
        if isinstance(part, Figure) and part.quantity == "air_volume":
            parts.append(air_volume(part.value, units))
        else:
            parts.append(part)
    return worded(Message(parts), units)


def in_words(case: Case, path: str) -> str:
    """Such as "volume of “vessel”", for devices.vessel.volume."""
    try:
        section, *keys = map(str, case.split_path(path))
    except CaseError:
        return path
    if section not in NAMED_SECTIONS or len(keys) < 2:
        return path
    owner = f"all {section}" if keys[0] == "*" else f"“{keys[0]}”"
    return f"{' '.join(keys[1:]).replace('_', ' ')} of {owner}"
