"""What a result's attributes record about its run: the case, the warnings and the grid check."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Protocol
from weakref import WeakValueDictionary

import numpy as np

from surge.errors import CaseError

if TYPE_CHECKING:
    from surge.case import Case

BASE = "base"
"""The name under which a case itself is listed beside its scenarios."""

ERROR_SOURCES = {
    "grid": "the change from one grid to the next",
    "grid_assumed": "an allowance for the size of the time step",
    "peak": "a peak that falls between two time steps",
    "short_pipes": "waves in pipes that are too short for the grid",
    "wave_speed": "the change of wave speed that fits a pipe to the grid",
    "short_waves": "pulses that are shorter than a time step",
    "profile": "crests and dips between two grid points",
    "scatter": "the scatter among fine grids",
    "slam_table": "a slam past the last row of the maker's table",
}
"""What each contribution to the error of a check stands for. The last is uncertain input, and the others numerical."""

# A report asks for the case of each result several times, and reading a large one takes seconds.
_cases_in_use: WeakValueDictionary[str, Case] = WeakValueDictionary()


class Variables(Protocol):
    """What a check needs of a result. A Dataset has it."""

    @property
    def variables(self) -> Mapping[Any, Any]: ...

    @property
    def attrs(self) -> dict[Any, Any]: ...


def case_of(result: Variables) -> Case:
    """The case that gave this result, ready to run again."""
    return _case_from(_case_text(result))


@lru_cache(maxsize=2)
def _case_from(text: str) -> Case:
    from surge.case import Case

    return _cases_in_use.get(text) or _cases_in_use.setdefault(text, Case.from_json(text))


def case_data_of(result: Variables) -> dict[str, Any]:
    """The case that gave this result, as plain data in SI. Much quicker than `case_of` on a large network."""
    return json.loads(_case_text(result))


def load_case_of(result: Variables, case: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Its `title`, `class`, `frequency` and so on, as far as they are given. `case` saves reading the case again."""
    if "load_case" in result.attrs:
        return dict(json.loads(result.attrs["load_case"]))
    return dict((case or case_data_of(result)).get("load_case") or {})


def project_chainage(result: Variables, case: Mapping[str, Any] | None = None) -> np.ndarray:
    """The project's chainage at each point. In a pipe that has none, it is the distance from the `from` end."""
    chainages, pipes = (result.variables[name].values for name in ("chainage", "point_pipe"))
    chainages = chainages.copy()
    for name, link in (case or case_data_of(result))["links"].items():
        if link.get("chainage"):
            own = pipes == name
            chainages[own] = chainage_in(link, chainages[own])
    return np.asarray(chainages)


def chainage_in(link: Mapping[str, Any], distance: Any) -> np.ndarray:
    """`Pipe.chainage_at`, for a pipe as `case_data_of` gives it."""
    from surge.elements.links.pipe import Pipe
    from surge.values import Table

    keys = {"length": link["length"], "chainage": link.get("chainage")}
    rows = link.get("profile")
    if keys["chainage"] and rows:
        has_heading = isinstance(rows[0][0], str)
        if has_heading:
            rows = rows[1:]
        keys["profile"] = Table({"chainage": [row[0] for row in rows], "elevation": [row[1] for row in rows]})
    return Pipe.model_construct(**keys).chainage_at(distance)


def warnings_of(result: Variables) -> list[dict[str, Any]]:
    """The warnings of the run, each with `kind`, `element`, `time` (s, or None) and `message`."""
    return json.loads(result.attrs.get("warnings", "[]"))


def band_of(result: Variables) -> dict[str, Any] | None:
    """The numerical error of a run, or None if it was not estimated.

    `max_pressure` and `min_pressure` are each a low and a high bound in Pa, `grids` is the number of grids behind them,
    and `checks` has the limit, the key and the band of each check (see `Check.identity`).
    """
    return json.loads(result.attrs.get("band", "null"))


def errors_of(result: Variables) -> dict[str, Any] | None:
    """The contributions to the error of a run, or None for a preview or a result of release 0.1 or 0.2.

    `checks` has, for each check, its `limit` and `key` (see `Check.identity`) and two tables by the names of
    `ERROR_SOURCES`, in the unit of the check: `numerical`, which adds up to its band, and `input`, which is apart from
    that. `forces` has the numerical ones of the largest force on each support, in N. `periods` has the start, the end,
    the time step and the sub-step, in seconds, of each grid that the run was on.
    """
    return json.loads(result.attrs.get("errors", "null"))


def verification_of(result: Variables) -> dict[str, Any] | None:
    """The findings of `--verify`, as `surge.accuracy.verify.verify` returns them, or None if it was not asked for."""
    return json.loads(result.attrs.get("verification", "null"))


def _case_text(result: Variables) -> str:
    if "case" not in result.attrs:
        raise CaseError("this Dataset has lost its `case` attribute; pass the result as `simulate` returned it")
    return result.attrs["case"]
