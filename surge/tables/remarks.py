"""What the titles and notes around a table say of its units."""

import re
from collections.abc import Iterator, Sequence

from surge.tables.headings import EXACT, is_unit, read_heading
from surge.tables.vocabulary import words_of
from surge.values.tables import Column
from surge.values.words import listed, quoted

_LONGEST = 400
_FEET = re.compile(r"(?<![\d.])(?<!\d[ -])\b(?:feet|ft|pieds|pies)\b(?![/23²³])", re.I)
# As in "head in feet", "Levels (ft)" or "Units: feet".
_STATEMENT = re.compile(r"(?:\b(?:in|en|em) |[:=(\[] ?)(?=(?:US survey |US |Imperial )?([^\W\d][\w/³]*))", re.I)
_FILLERS = {"note", "notes", "nota", "nb", "all", "the", "are", "is", "given", "shown", "measured", "expressed"}
_FILLERS |= {"values", "unit", "units"}
_EVERY_LENGTH = ("", "dimensions", "measurements", "figures")
_OF_A_DATUM = re.compile(r"u|s|us|survey|international|intl|in|vertical|datum|above|a?msl|n[ag]vd\d*|\d+")
_GALLONS = re.compile(r"(?:gp[mhd]|mgd|m?gal(?:lons?)?|mg)\b", re.I)
_IMPERIAL = re.compile(r"\b(?:(?:imp(?:erial)?|uk|british|canadian)\W{0,2}(?:gal|gp[mhd]|mgd)|igpm|imgd)", re.I)
_US_FLOW = re.compile(r"gp[mhd]\b|mgd|gal|cfs|ft[3³]", re.I)


def unit_in_remarks(remarks: Sequence[str], column: Column) -> tuple[str, str] | None:
    """The unit that a remark gives a column, and that remark. Raises ValueError if they give several."""
    found = {}
    for remark in remarks:
        for subjects, unit in _statements(remark[:_LONGEST], column):
            if any(_names(subject, column, unit) for subject in subjects):
                found[column.quantity.scale(unit)] = (unit, remark)
    if len(found) > 1:
        units = listed((unit for unit, _ in found.values()), "and")
        raise ValueError(f"its notes give the {column.name} in {units}; {ask_for_unit(column)}")
    return next(iter(found.values()), None)


def _statements(remark: str, column: Column) -> Iterator[tuple[list[str], str]]:
    """Each unit of the column's quantity that a remark states, with the words for what is in it."""
    for clause in re.split(r"[;,]|\. ", remark):
        start = 0
        for match in _STATEMENT.finditer(clause):
            unit = "ft" if _FEET.fullmatch(match[1]) else match[1]
            is_whole = not re.match(r" per | ?/", clause[match.end(1) :])
            if unit.casefold() != "in" and is_whole and is_unit(unit, column):
                first, *others = re.split(r" and | et | y | & ", clause[start : match.start()])
                if start and others:
                    yield others, unit
                else:
                    yield [first, *others], unit
                start = match.end(1)


def _names(subject: str, column: Column, unit: str) -> bool:
    """Whether words mean this column. "All dimensions in mm" is said of a drawing, so only feet count for all."""
    words = " ".join(word for word in words_of(subject).split() if word not in _FILLERS)
    if words in _EVERY_LENGTH:
        return unit == "ft"
    return any(read_heading(each, column).fit == EXACT for each in (words, words.removesuffix("s")))


def mention_of_feet(remarks: Sequence[str]) -> str | None:
    """A remark that speaks of feet as a unit, and not only of a figure such as "3 ft"."""
    return next((remark for remark in remarks if _FEET.search(remark[:_LONGEST])), None)


def title_in_feet(remarks: Sequence[str]) -> str | None:
    """A remark that gives feet as the unit of the whole survey, such as "Datum NAVD88, US survey feet"."""
    for remark in remarks:
        for clause in re.split(r"[;,()\[\]]|\. | - ", remark[:_LONGEST]):
            others = [word for word in words_of(_FEET.sub(" ", clause)).split() if word not in _FILLERS]
            if _FEET.search(clause) and all(_OF_A_DATUM.fullmatch(word) for word in others):
                return remark
    return None


def check_gallons(remarks: Sequence[str], column: Column, unit: str) -> None:
    """Plain gallons are US ones, so ask where a remark speaks of Imperial ones, which are a fifth larger."""
    if not _GALLONS.match(unit):
        return
    remark = next(filter(_IMPERIAL.search, remarks), None)
    if remark:
        raise ValueError(
            f"{quoted(unit)} means US gallons, but a note says {quoted(remark)}; "
            f"{ask_for_unit(column)}, such as igpm for Imperial gallons a minute or USgpm"
        )


def is_us_flow(unit: str) -> bool:
    """Whether a unit of flow is one that goes with heads in feet."""
    return _US_FLOW.search(unit) is not None


def ask_for_unit(column: Column, unit: str = "UNIT") -> str:
    """How to settle a column's unit."""
    return f"say which in the heading, or with {{file: ..., units: {{{column.name}: {unit}}}}}"
