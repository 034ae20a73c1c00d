"""How the load cases of a study differ, apart from their events."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from surge.report.sources.inputs import Entry, Inputs
from surge.report.sources.wording import counted, joined, named
from surge.values import Schedule

_MOST_NAMED = 4
_LONGEST_VALUE = 60  # letters. The schedule has any that is longer, such as a curve.


class Difference(NamedTuple):
    """What some elements have in one load case and not in another. The fluid and the like have no `names`.

    `words` go before the names. They are values, such as "roughness 1.5 mm for", or else "with the" or "without":
    then the difference `is_of_presence`.
    """

    words: str
    names: tuple[str, ...]
    noun: str
    is_of_presence: bool = False

    def __str__(self) -> str:
        if not self.names:
            return f"{self.words} the {self.noun}"
        if len(self.names) > _MOST_NAMED:
            return f"{self.words} {counted(len(self.names), self.noun)}"
        return f"{self.words} {named(self.names)}"


def is_operation(element: Any, key: str) -> bool:
    """Whether a key says what an event does to an element, and not what the element is."""
    value = element
    for part in key.split("."):
        value = getattr(value, part, None)
    if isinstance(value, Schedule) and not value.is_constant:
        return True
    operations = element.traits.operations if hasattr(element, "traits") else ()
    return any(key == each or key.startswith(f"{each}.") for each in operations)


def differences(own: Inputs, other: Inputs, *, with_operations: bool = False) -> list[Difference]:
    """The values that `own` has and `other` has not. Elements that differ in the same way share one."""
    groups: dict[tuple[str, str, bool], list[str]] = {}
    for entry in own.elements | other.elements:
        ours, theirs = own.elements.get(entry), other.elements.get(entry)
        is_of_class = entry[0] == "limits" and own.run.load_case.category != other.run.load_case.category
        if ours == theirs or is_of_class or (entry[0] == "triggers" and not with_operations):
            continue
        element: Any = theirs if ours is None else ours
        noun = element.traits.noun if hasattr(element, "traits") else (other if ours is None else own).kind(entry)
        is_of_presence = type(ours) is not type(theirs)
        if ours is None:
            words, noun = "without", "element" if entry[1] else noun
        elif is_of_presence:
            words = f"with the {noun}" if entry[1] else "with"
        else:
            words = joined(list(_changed(entry, own, other, with_operations)))
            if not words:
                continue
            words += " for"
        groups.setdefault((words, noun, is_of_presence), []).extend(filter(None, entry[1:]))
    found = []
    for (words, noun, is_of_presence), names in groups.items():
        found.append(Difference(words, tuple(names), noun, is_of_presence))
    return found


def _changed(entry: Entry, own: Inputs, other: Inputs, with_operations: bool) -> Iterator[str]:
    """Such as "roughness 1.5 mm"."""
    ours, theirs = ({each.key: each for each in inputs.values(entry)} for inputs in (own, other))
    elements = (own.elements[entry], other.elements[entry])
    is_of_class = own.run.load_case.category != other.run.load_case.category
    for key in ours | theirs:
        new, old = ours.get(key), theirs.get(key)
        if new and old and (new.cell.value, new.columns) == (old.cell.value, old.columns):
            continue
        if not with_operations and any(is_operation(element, key) for element in elements):
            continue
        is_of_start = key == "run_up" or (key.startswith("motor.") and not (new and old))
        if (is_of_class and key.startswith("limits.")) or (is_of_start and not with_operations):
            continue  # The class says the one, and the description of the start says the other.
        if new and new.cell.mark == "assumed" and (old is None or (old.cell.mark and entry[0] == "settings")):
            continue
        label = (new or theirs[key]).label
        if not label[:2].isupper() and "-" not in label and not label.startswith("K "):
            label = label.lower()
        if new is None:
            if not set(ours) - set(theirs) and not theirs[key].cell.mark:
                yield f"no {label}"
        elif new.text in ("yes", "no"):
            yield f"{label}: {new.text}"
        else:
            yield f"{label} {new.text}" if len(new.text) <= _LONGEST_VALUE else f"another {label}"
