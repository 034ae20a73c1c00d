"""Which of a survey's columns is the level of the pipe, and which are the ground and the coordinates.

The ground is never taken for the pipe. Headings decide where they can. Where they cannot, the numbers show whether
another column could be the level, and that column is then named or asked about.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.tables.headings import EXACT, ColumnHeading, is_unit
from surge.tables.sheet import AmbiguousColumns
from surge.tables.vocabulary import PIPE_LEVELS, ColumnRole, names_a_level, names_degrees, role_of
from surge.values.tables import Column
from surge.values.units import LENGTH, parse_unit
from surge.values.words import listed, quoted

COORDINATES = ("easting", "northing")
CHOOSE = "choose with {file: ..., columns: {elevation: HEADING or NUMBER}}"

# A column that keeps within this of a level, in the sheet's own unit, may be another level of the same route.
_NEAR = 30.0


def is_survey(columns: Sequence[Column]) -> bool:
    """Whether the table is a pipe's profile."""
    return [column.name for column in columns[:2]] == ["chainage", "elevation"]


def is_counter(numbers: NDArray[np.float64]) -> bool:
    """Whether a column only numbers the rows."""
    return len(numbers) > 2 and numbers[0] == round(np.nan_to_num(numbers[0])) and bool(np.all(np.diff(numbers) == 1))


@dataclass
class Survey:
    """The headings as they read for the elevation, and the first numbers of each column that has any, or NaN."""

    elevation: Column
    headings: Sequence[ColumnHeading]
    numbers: Mapping[int, NDArray[np.float64]]
    notes: list[str]

    def __post_init__(self) -> None:
        self.roles = {at: role_of(heading.text) for at, heading in enumerate(self.headings)}
        if any(names_degrees(self.headings[at].text) for at in self._with(ColumnRole.NORTHING)):
            self.roles |= {
                at: ColumnRole.EASTING for at in self._with(ColumnRole.OTHER) if names_degrees(self.headings[at].text)
            }
        others = [at for at in self.numbers if self.roles[at] not in (ColumnRole.EASTING, ColumnRole.NORTHING)]
        self.coordinates = {}
        pairs = self._with(ColumnRole.EASTING), self._with(ColumnRole.NORTHING)
        if all(pairs) and others:
            best = (max(each, key=self._preference) for each in pairs)
            self.coordinates = dict(zip(COORDINATES, best, strict=True))
        for at in (*pairs[0], *pairs[1]):
            if at not in self.coordinates.values() and len(self.headings[at].text.partition(" ")[0]) == 1:
                self.roles[at] = ColumnRole.UNKNOWN  # A lone x or y is an axis of the long section.

    def _preference(self, at: int) -> tuple[bool, int]:
        """Prefer grid coordinates to degrees, and `Northing` to `N`, which may only number the points."""
        return not names_degrees(self.headings[at].text), len(self.headings[at].text)

    def _with(self, *roles: ColumnRole) -> list[int]:
        return [at for at in self.numbers if self.roles[at] in roles]

    def _named(self, positions: Sequence[int]) -> str:
        return listed((quoted(self.headings[at].text or f"column {at + 1}") for at in positions), "and")

    def may_be_chainage(self, at: int) -> bool:
        """Whether its heading allows it to be the chainage."""
        return self.roles[at] not in (ColumnRole.EASTING, ColumnRole.NORTHING) and not names_a_level(
            self.headings[at].text
        )

    def _above(self, at: int, other: int) -> NDArray[np.float64]:
        difference = self.numbers[at] - self.numbers[other]
        return difference[np.isfinite(difference)]

    def _is_near(self, at: int, level: int) -> bool:
        gaps = self._above(at, level)
        return bool(gaps.size and np.median(np.abs(gaps)) <= _NEAR and not is_counter(self.numbers[at]))

    def _follows(self, at: int, level: int) -> bool:
        """Whether a column rises and falls with a level, or keeps close beside it."""
        if not self._is_near(at, level):
            return False
        gaps, levels = self._above(at, level), self.numbers[level]
        return bool(np.std(gaps) < 0.7 * np.nanstd(levels) or np.abs(gaps).max() < 0.2 * np.nanmin(np.abs(levels)))

    def pipe_level(self, taken: Sequence[int]) -> int | None:
        """The column of the pipe's level, or None if no heading names any level. Raises ValueError where in doubt."""

        def free(*roles: ColumnRole) -> list[int]:
            return [at for at in self._with(*roles) if at not in taken]

        def free_lengths(*roles: ColumnRole) -> list[int]:
            return [at for at in free(*roles) if self._has_a_length_unit(at)]

        levels = free_lengths(*PIPE_LEVELS, ColumnRole.LEVEL) or free(*PIPE_LEVELS, ColumnRole.LEVEL)
        ground = free_lengths(ColumnRole.GROUND)
        unknown = free_lengths(ColumnRole.UNKNOWN)
        others = free(ColumnRole.OTHER, ColumnRole.DEPTH, ColumnRole.EASTING, ColumnRole.NORTHING)
        for at in self._with(ColumnRole.PIPE):  # `Pipe` alone may head its number or its size.
            beside = [other for other in (*levels, *ground) if other != at]
            is_level = names_a_level(self.headings[at].text) or any(self._is_near(at, other) for other in beside)
            if at in levels and beside and not is_level:
                levels.remove(at)
        of_pipe = [at for at in levels if self.roles[at] is not ColumnRole.LEVEL]
        if of_pipe:  # A heading names the invert, the centreline or the crown.
            best = min(self.roles[at].value for at in of_pipe)
            level = self._only([at for at in of_pipe if self.roles[at].value == best])
            other_levels = [at for at in levels if at != level]
        elif levels:  # A plain level is the pipe's, unless another column follows it lower down.
            level = self._only(levels)
            self._refuse_an_empty_pipe_column()
            other_levels = [at for at in unknown if self._is_near(at, level)]
            doubtful = [*other_levels, *(at for at in others if names_a_level(self.headings[at].text))]
            below = [at for at in doubtful if self._follows(at, level) and self._above(at, level).mean() < 0]
            self._only([level, *below])
            depths = self._with(ColumnRole.DEPTH)
            if depths and not ground:
                self.notes.append(
                    f"{self._named([level])} is read as the level of the pipe, and {self._named(depths)} is not used; "
                    "if that is the level of the ground, add a column for the pipe's"
                )
        elif ground:  # Only the ground is named, so the pipe is the column that follows it.
            self._refuse_an_empty_pipe_column()
            below = [at for at in unknown if self._follows(at, ground[0])]
            if not below:
                raise ValueError(
                    f"has the level of the ground, under {self._named(ground)}, but none of the pipe; add a column "
                    f"'Invert level' or, if the pipe lies on the ground, {CHOOSE}"
                )
            level, other_levels = self._only(below), ground
        else:
            return None
        if self.roles[level] is not ColumnRole.LEVEL:
            other_levels += [at for at in unknown if at != level and self._follows(at, level)]
        other_levels += [at for at in ground if at not in other_levels and np.sum(np.sign(self._above(level, at))) > 0]
        is_plain = self.roles[level] is not ColumnRole.LEVEL or self.headings[level].fit == EXACT or bool(ground)
        if other_levels or not is_plain:
            passed_over = f", and not {self._named(other_levels)}" if other_levels else ""
            self.notes.append(f"the column {self._named([level])} is read as the elevation{passed_over}")
        return level

    def _has_a_length_unit(self, at: int) -> bool:
        """False only if the heading surely has a unit of something else. Words in brackets may be no unit at all."""
        try:
            unit = self.headings[at].unit
            return not unit or is_unit(unit, self.elevation) or parse_unit(unit, ask_pint=False).dimension == LENGTH
        except ValueError:
            return True

    def _only(self, positions: Sequence[int]) -> int:
        if len(positions) > 1:
            raise AmbiguousColumns(
                f"has several columns that could be the elevation: {self._named(positions)}; {CHOOSE}"
            )
        return positions[0]

    def _refuse_an_empty_pipe_column(self) -> None:
        for at, role in self.roles.items():
            is_level = role is ColumnRole.INVERT or (role in PIPE_LEVELS and names_a_level(self.headings[at].text))
            if is_level and at not in self.numbers:
                raise ValueError(f"has no numbers under {self._named([at])}; fill them in, or {CHOOSE}")

    def ground(self, taken: Sequence[int]) -> int | None:
        """The column of the ground's level: the first, if there are several."""
        return next(
            (at for at in self._with(ColumnRole.GROUND) if at not in taken and self._has_a_length_unit(at)), None
        )
