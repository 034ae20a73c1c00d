"""The errors that surge raises on purpose."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class InputProblem:
    """One thing wrong with the input: what it is, and where."""

    message: str
    path: tuple[str | int, ...] = ()
    file: str | None = None
    line: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        source = self.file
        if self.file and self.line:
            source = f"{self.file}, line {self.line}"
            if self.column:
                source += f", column {self.column}"
        return ": ".join(part for part in (source, ".".join(map(str, self.path)), self.message) if part)


class SurgeError(Exception):
    """The base of every error that surge raises on purpose."""


class CaseError(SurgeError):
    """The input is wrong. The attribute `faults` lists every input error that was found.

    Args:
        faults: A message, or the input errors. Each has a `message`, a `path`, a `file` and a `line`.
    """

    def __init__(self, faults: str | InputProblem | Iterable[InputProblem]) -> None:
        if isinstance(faults, str):
            faults = InputProblem(faults)
        self.faults = (faults,) if isinstance(faults, InputProblem) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class SolverError(SurgeError):
    """The equations could not be solved. The message names the element and the time."""
