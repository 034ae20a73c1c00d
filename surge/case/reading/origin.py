"""Where a case came from, so that an input error can be given its file, line and column."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from surge.case.reading.yaml_reader import TextPosition
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import InputProblem
from surge.values.words import canonical

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class CaseOrigin:
    """The file of a case, the folder that its paths start from, and the position of each key in it.

    In a `scenario`, that scenario's own lines come before those of the base case.
    """

    folder: Path
    file: str | None = None
    lines: Mapping[KeyPath, TextPosition] = field(default_factory=dict)
    scenario: str | None = None
    _index: dict[str, TextPosition] = field(default_factory=dict, repr=False, compare=False)

    def locate(self, problem: InputProblem) -> InputProblem:
        """The error with the file, and the position of its key or else of the nearest key above it."""
        if problem.file or not self.file:
            return problem
        depth, position = self._nearest(problem.path)
        if self.scenario is not None:
            own_depth, own_position = self._nearest(("scenarios", self.scenario, *problem.path))
            if own_depth - 2 >= max(depth, 1):
                depth, position = own_depth - 2, own_position
        if len(problem.path) > 1 and problem.path[0] in NAMED_SECTIONS and depth < 2:
            position = self._nearest(("network",))[1] or position
        line, column = position or (None, None)
        return replace(problem, file=self.file, line=line, column=column)

    def _nearest(self, path: KeyPath) -> tuple[int, TextPosition | None]:
        if not self._index:
            self._index.update({_loosely(specified): line for specified, line in self.lines.items()})
            for dotted, first in list(self._index.items()):  # The line of a.b.c stands for a.b too, if that has none.
                above = dotted.rpartition(".")[0]
                while "." in above and above not in self._index:
                    self._index[above] = first
                    above = above.rpartition(".")[0]
        for depth in range(len(path), 0, -1):
            position = self.lines.get(path[:depth]) or self._index.get(_loosely(path[:depth]))
            if position:
                return depth, position
        return 0, None


def _loosely(path: KeyPath) -> str:
    """The same text for a path however its keys were spelled, and whether they were nested or dotted."""
    return canonical(".".join(map(str, path)))
