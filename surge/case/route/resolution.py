"""The plain data of a case, and the record of how it came from the user's input."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, NamedTuple

from pydantic import ValidationError

from surge.case.load_cases.overlays import Data
from surge.case.reading.origin import KeyPath
from surge.case.route.survey import ROUNDING
from surge.elements import Pipe
from surge.errors import InputProblem
from surge.values import Length, Table
from surge.values.display import DisplayUnits
from surge.values.input_errors import KeyedError, adapter_for, problems_of, validated


class PipePart(NamedTuple):
    """One of the pipes into which `ranges` divide another."""

    pipe: str
    chainage: tuple[float, float]


class Derived(NamedTuple):
    """A value that follows from others, in SI, and what it follows from."""

    value: Any
    source: str


@dataclass
class ResolvedCase:
    """The plain data of a case, and how it came from the user's input."""

    data: Data = field(default_factory=dict)
    derived: dict[KeyPath, Derived] = field(default_factory=dict)
    parts: dict[str, PipePart] = field(default_factory=dict)
    wholes: dict[str, Data] = field(default_factory=dict)
    """The keys of each divided pipe, as one pipe."""
    as_specified: dict[KeyPath, Any] = field(default_factory=dict)
    """The values that are not those of the plain data, such as a device's chainage along the route. In SI."""
    tables: dict[str, Table] = field(default_factory=dict)
    """The pipes' own profiles that had to be read."""
    unresolved: set[KeyPath] = field(default_factory=set)
    """The entries that lack keys because of an input error, and so cannot be read."""
    overridden: list[tuple[str, str]] = field(default_factory=list)
    """Each pipe and key of it that its ranges set throughout."""
    lines: dict[str, Pipe] = field(default_factory=dict)
    """The length, chainage and profile of each pipe that has a chainage or ranges, and of each part."""
    on_route: dict[str, str | None] = field(default_factory=dict)
    """Each pipe that was given a chainage or a route, and the name of that route if it has one."""
    remarked: set[tuple[str, str]] = field(default_factory=set)
    """Each product and remark on it that is already among the notes."""
    notes: list[str] = field(default_factory=list)
    problems: list[InputProblem] = field(default_factory=list)
    units: DisplayUnits = field(default_factory=DisplayUnits)
    """Those in which input errors give their figures."""

    def worded(self, ends: tuple[float, float], kind: str = "chainage") -> str:
        """Two ends, for a message."""
        return " to ".join(self.units.in_full(end, kind) for end in ends)

    def retraced(self, problem: InputProblem) -> InputProblem:
        """The input error, moved to the user's own pipe if it is in one part of a divided pipe."""
        if len(problem.path) > 1 and problem.path[0] == "links" and problem.path[1] in self.parts:
            return replace(problem, path=("links", self.parts[str(problem.path[1])].pipe, *problem.path[2:]))
        return problem

    def entries(self, section: str) -> Data:
        """The entries of a section, as resolved so far."""
        found = self.data.get(section)
        return found if isinstance(found, dict) else {}

    @contextmanager
    def at(self, *path: str) -> Iterator[None]:
        """Note a ValueError within the block as an input error of this entry, and go on after the block."""
        try:
            yield
        except ValueError as error:
            self.problems.append(InputProblem(str(error), (*path, *getattr(error, "path", ()))))
            self.unresolved.add(path)

    def derive(self, path: KeyPath, value: Any, source: str) -> None:
        """List a value as derived."""
        self.derived[path] = Derived(value, source)

    def change(self, section: str, changed: Callable[[KeyPath, Data], Data]) -> None:
        """Apply a function to each entry of a section. If no entry changes, the section stays the same object."""
        entries, others = self.entries(section), {}
        for name, entry in entries.items():
            if isinstance(entry, dict):
                with self.at(section, name):
                    other = changed((section, name), entry)
                    if other is not entry:
                        others[name] = other
        if others:
            self.data[section] = entries | others


def read_length(specified: Any, *path: str | int) -> float:
    """A specified length in SI. Raises KeyedError."""
    try:
        return float(validated(Length, specified))
    except ValueError as error:
        raise KeyedError(path, str(error)) from None


@cache
def _annotation_of(key: str) -> Any:
    return Pipe.model_fields[key].rebuild_annotation()


def read_pipe_key(key: str, link: Data) -> Any:
    """One key of a pipe in SI, or None. Raises KeyedError."""
    if link.get(key) is None:
        return None
    try:
        return adapter_for(_annotation_of(key)).validate_python(link[key])
    except ValidationError as error:
        first = problems_of(error, (key,))[0]
        raise KeyedError(first.path, first.message) from None


def covers(ends: tuple[float, float], *chainages: float) -> bool:
    """Whether the chainages lie between two ends, in either order."""
    return all(min(ends) - ROUNDING <= chainage <= max(ends) + ROUNDING for chainage in chainages)
