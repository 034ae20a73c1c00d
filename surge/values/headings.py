"""Which heading of a table stands for which column, and in what unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from surge.values.numbers import tidy
from surge.values.tables import Column
from surge.values.words import listed, quoted

# Headings that any table may use for a column of this name, besides the column's own synonyms.
_SYNONYMS = {
    "chainage": "station, stationing, sta, distance, dist, ch, chain, kp, pk, km, cumulative distance, "
    "abscisse, abscisa, distancia, estaca, progressiva, progresiva, stationierung, пикет, расстояние",
    "elevation": "level, invert, invert level, il, elev, el, z, height, altitude, rl, reduced level, centreline, "
    "centerline, cota, cote, quota, hohe, hoehe, отметка",
    "flow": "q, flow rate, flowrate, discharge, capacity, debit, caudal, vazao, portata, forderstrom, расход, подача",
    "head": "h, total head, tdh, hmt, hauteur, altura, prevalenza, forderhohe, напор",
    "efficiency": "eff, effy, eta, η, rendement, rendimiento, rendimento, wirkungsgrad, кпд",
    "time": "t, elapsed time, temps, tiempo, tempo, zeit, время",
}
_BRACKETED = re.compile(r"(.*?)[(\[{]([^()\[\]{}]*(?:\([^()]*\)[^()\[\]{}]*)?)[)\]}](.*)")
_LONGEST = 120
EXACT, PARTLY = 2, 1


@dataclass(frozen=True)
class Heading:
    """A heading as it reads for one column. `fit` is `EXACT`, `PARTLY` (it holds a known word) or 0."""

    text: str
    unit: str
    fit: int


def words_of(text: str) -> str:
    """Text in lower case, without accents or punctuation."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text)
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare.casefold()))


def read_heading(text: str, column: Column) -> Heading:
    """Part a heading such as `Q [l/s]`, `Chainage, km` or `flow_m3_h` into name and unit, and see if it fits."""
    name, unit = _name_and_unit(" ".join(tidy(text[:_LONGEST]).split()), column)
    known = {words_of(word) for word in (column.name, *column.synonyms, *_SYNONYMS.get(column.name, "").split(","))}
    words = words_of(name)
    if words and (words in known or known.issuperset(words.split())):
        fit = EXACT
    else:
        fit = PARTLY if any(len(word) > 2 and f" {word} " in f" {words} " for word in known) else 0
    return Heading(text, unit, fit)


def is_unit(text: str, column: Column) -> bool:
    """Whether text is a common unit of the column's quantity."""
    try:
        column.quantity.scale(text, ask_pint=False)
    except ValueError:
        return False
    return bool(text)


def _name_and_unit(text: str, column: Column) -> tuple[str, str]:
    brackets, name = [], text
    while match := _BRACKETED.fullmatch(name):
        brackets.append(match[2].strip())
        name = f"{match[1]} {match[3]}".strip()
    for inside in brackets:
        if is_unit(unit := re.sub(r"^(?:in|en|em) (?=\S)", "", inside, flags=re.I), column):
            return name or unit, unit
    if is_unit(name, column) and words_of(name) not in map(words_of, (*column.synonyms, "h", "t")):
        return name, name
    for gap in re.finditer(r" (?:in|en|em) (?=\S)|[ ,_/:]+", name, re.I):
        tail = name[gap.end() :]
        for unit in (tail, tail.replace("_per_", "/").replace("_", "/"), _SQUEEZED.get(tail.casefold(), "")):
            if is_unit(unit, column) and unit != "-":
                return name[: gap.start()], unit
    if brackets:  # Not a common unit of this quantity: pint may know it, or else it is refused by name.
        return name, brackets[-1]
    # What follows a comma or holds a slash is surely meant as a unit, and must not be passed over.
    match = re.fullmatch(r"(.+?)(?:, ?(\S+)|[ _](\S+/\S+))", name)
    return (match[1], match[2] or match[3]) if match else (name, "")


_SQUEEZED = {"ls": "L/s", "m3h": "m3/h", "m3s": "m3/s", "m3d": "m3/d", "lmin": "L/min"}


def match_typed_headings(headings: Sequence[str], columns: Sequence[Column]) -> list[tuple[Column, int, str]]:
    """For the heading row of a typed table: each column that it has, with its position and unit."""
    layout = []
    for column in columns:
        readings: Mapping[int, Heading] = {at: read_heading(text, column) for at, text in enumerate(headings)}
        exact = [at for at, heading in readings.items() if heading.fit == EXACT]
        if len(exact) == 1:
            layout.append((column, exact[0], readings[exact[0]].unit))
        elif not column.optional:
            raise ValueError(f"the first row is read as headings, and should name {column.name} once")
    if unused := [text for at, text in enumerate(headings) if at not in {position for _, position, _ in layout}]:
        raise ValueError(f"the heading {quoted(unused[0])} is not {listed(column.name for column in columns)}")
    return layout
