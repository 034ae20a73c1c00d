"""The notes that a study gives beside its answer.

A finding has the form of a run's warning: a `kind`, the `message`, its `parts` with the figures in SI, and any facts.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from surge.results import warnings_of
from surge.results.record import Variables
from surge.values.display import DisplayUnits
from surge.values.messages import Message, advice, worded
from surge.values.warnings import message_of, warning

Finding = dict[str, Any]


def finding(kind: str, text: str, element: str = "", **facts: Any) -> Finding:
    """A finding about an `element` or a dotted path, or else about the whole study."""
    return warning(kind, element, text, **facts)


def in_units(findings: Iterable[Finding], units: DisplayUnits) -> tuple[Finding, ...]:
    """The findings with each `message` in these units."""
    return tuple(each | {"message": worded(message_of(each), units)} for each in findings)


def texts_of(findings: Iterable[Finding]) -> tuple[str, ...]:
    """The messages alone, which the user knows as the study's `notes`."""
    return tuple(each["message"] for each in findings)


def notes_of(stored: Mapping[str, Any]) -> list[Message]:
    """The notes in a study's JSON file, to be shown in any units. Releases 0.1 and 0.2 stored only their text."""
    if "findings" in stored:
        return [message_of(each) for each in stored["findings"]]
    return [Message([note]) for note in stored.get("notes", ())]


def spill_findings(results: Mapping[str, Variables]) -> Iterator[Finding]:
    """A spill breaks no limit and caps the pressure, so it lets a very small tank pass."""
    tanks = []
    for result in results.values():
        tanks += [each["element"] for each in warnings_of(result) if each["kind"] == "overflow"]
    for tank in dict.fromkeys(tanks):
        text = f"This size relies on {tank} spilling, which breaks no limit."
        text += advice("If it must not spill, add `allow_spill: false` to the limits.")
        yield finding("spill", text, tank)
