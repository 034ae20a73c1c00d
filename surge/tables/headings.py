"""Which heading of a table stands for which column, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from surge.tables.vocabulary import PIPE_LEVELS, SYNONYMS, ColumnRole, role_of, words_of
from surge.values import units
from surge.values.numbers import tidy
from surge.values.tables import Column
from surge.values.words import listed, quoted

_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*(?:\([^()]*\)[^()\[\]{}]*)?)[)\]}](.*)")
_LONGEST = 120
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{3})(?=[A-Z])")
# A single digit is taken for the number of a pump or a gauge.
_NUMBER_WORD = re.compile(r"[x×*]?[0-9][0-9.,^]+s?", re.I)
_MOST_UNIT_WORDS = 4
# Units that are ordinary words too. They count only at the end of a heading, or in brackets.
_ALSO_WORDS = ("in", "foot", "yard", "day", "second", "min", "mod", "mad", "um")
_UNIT_WORDS = {"rpm", "hz", "deg", "degrees"}.union(
    symbol.casefold()
    for symbol, unit in units.SYMBOLS.items()
    if len(symbol) > 1 and unit.dimension in (units.LENGTH, units.PRESSURE, units.FLOW)
).difference(_ALSO_WORDS)
EXACT, PARTLY = 2, 1


@dataclass(frozen=True)
class ColumnHeading:
    """A heading as it reads for one column. `fit` is `EXACT`, `PARTLY` (it holds a known word) or 0."""

    text: str
    unit: str
    fit: int


def read_heading(text: str, column: Column) -> ColumnHeading:
    """Split a heading such as `Q [l/s]`, `Chainage, km` or `flow_m3_h` into name and unit, and see if it fits."""
    name, unit = _name_and_unit(" ".join(tidy(text[:_LONGEST]).split()), column)
    known = {words_of(word) for word in (column.name, *column.synonyms, *SYNONYMS.get(column.name, "").split(","))}
    words = words_of(name)
    if words and (words in known or known.issuperset(words.split())):
        fit = EXACT
    else:
        fit = PARTLY if any(len(word) > 2 and f" {word} " in f" {words} " for word in known) else 0
    if not fit and column.name == "elevation" and role_of(text) in (*PIPE_LEVELS, ColumnRole.GROUND, ColumnRole.LEVEL):
        fit = PARTLY
    return ColumnHeading(text, unit, fit)


def is_unit(text: str, column: Column) -> bool:
    """Whether text is a common unit of the column's quantity."""
    try:
        column.quantity.scale(text, ask_pint=False)
    except ValueError:
        return False
    return bool(text)


def has_unit_word(text: str) -> bool:
    """Whether text holds a word that is surely a unit, of whatever quantity."""
    return not _UNIT_WORDS.isdisjoint(text.casefold().split())


def _name_and_unit(text: str, column: Column) -> tuple[str, str]:
    brackets, name = [], _CAMEL_HUMP.sub(" ", text)
    match = _BRACKETED.fullmatch(name)
    while match:
        brackets.append(match[2].strip())
        name = f"{match[1]} {match[3]}".strip()
        match = _BRACKETED.fullmatch(name)
    for inside in brackets:
        unit = re.sub(r"^(?:in|en|em) (?=\S)", "", inside, flags=re.I)
        if is_unit(unit, column):
            return name or unit, unit
    if is_unit(name, column) and words_of(name) not in map(words_of, (*column.synonyms, "h", "t")):
        return name, name
    for gap in re.finditer(r" (?:in|en|em) (?=\S)|[ ,_/:-]+", name, re.I):
        before, tail = name[: gap.start()].rpartition(" ")[2], name[gap.end() :]
        if _NUMBER_WORD.fullmatch(before):
            continue
        for unit in (tail, tail.replace("_per_", "/").replace("_", "/"), _SQUEEZED.get(tail.casefold(), "")):
            if is_unit(unit, column) and unit != "-":
                return name[: gap.start()], unit
    within = _unit_within(name, column)
    if within:
        return within
    if column.quantity.dimension == units.LENGTH:  # As in `Level (invert)`.
        brackets = [inside for inside in brackets if role_of(inside) is ColumnRole.UNKNOWN]
    if brackets:  # Not a common unit of this quantity: pint may know it, or else it is refused by name.
        return name, brackets[-1]
    # What follows a comma or holds a slash is surely meant as a unit, and must not be passed over.
    match = re.fullmatch(r"(.+?)(?:, ?(\S+)|[ _](\S+/\S+))", name)
    if not match or role_of(match[2] or match[3]) in (*PIPE_LEVELS, ColumnRole.GROUND):
        return name, ""
    return match[1], match[2] or match[3]


def _unit_within(name: str, column: Column) -> tuple[str, str] | None:
    """A unit anywhere among the words, as in `Feet of head`.

    One of another quantity, or one with a number before it, is returned too, so that it is refused and not passed over.
    Only both together, as in `Head at 1450 rpm`, are clearly not meant as the column's unit.
    """
    words = re.split(r"[ ,_:-]+", name)
    for count in range(_MOST_UNIT_WORDS, 0, -1):
        for start in range(len(words) - count + 1):
            unit = " ".join(words[start : start + count])
            if words[start].casefold() in _ALSO_WORDS or (count == 1 and len(unit) < 2 and start == 0):
                continue
            fits = is_unit(unit, column)
            follows_number = start > 0 and _NUMBER_WORD.fullmatch(words[start - 1])
            if fits and follows_number:
                return " ".join(words[: start - 1]), f"{words[start - 1]} {unit}"
            if fits or (unit.casefold() in _UNIT_WORDS and not follows_number):
                return " ".join(words[:start] + words[start + count :]), unit
    return None


_SQUEEZED = {"ls": "L/s", "m3h": "m3/h", "m3s": "m3/s", "m3d": "m3/d", "lmin": "L/min"}


def match_written_headings(headings: Sequence[str], columns: Sequence[Column]) -> list[tuple[Column, int, str]]:
    """For the heading row of a table in a case file: each column that it has, with its position and unit."""
    layout = []
    for column in columns:
        readings: Mapping[int, ColumnHeading] = {at: read_heading(text, column) for at, text in enumerate(headings)}
        exact = [at for at, heading in readings.items() if heading.fit == EXACT]
        if len(exact) == 1:
            layout.append((column, exact[0], readings[exact[0]].unit))
        elif not column.optional:
            raise ValueError(f"the first row is read as headings, and should name {column.name} once")
    used = {position for _, position, _ in layout}
    unused = [text for at, text in enumerate(headings) if at not in used]
    if unused:
        raise ValueError(f"the heading {quoted(unused[0])} is not {listed(column.name for column in columns)}")
    return layout
