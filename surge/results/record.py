"""What a result records of its own making, in its attributes: the case, the warnings and the grid check."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from surge.errors import CaseError

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case

BASE = "base"
"""The name under which a case itself is listed beside its scenarios."""


def case_of(result: xr.Dataset) -> Case:
    """The case that gave this result, ready to run again."""
    from surge.case import Case

    return Case.from_json(_case_text(result))


def case_data_of(result: xr.Dataset) -> dict[str, Any]:
    """The case that gave this result, as plain data in SI. Much quicker than `case_of` on a large network."""
    return json.loads(_case_text(result))


def warnings_of(result: xr.Dataset) -> list[dict[str, Any]]:
    """The warnings of the run, each with `kind`, `element`, `time` (s, or None) and `message`."""
    return json.loads(result.attrs.get("warnings", "[]"))


def verification_of(result: xr.Dataset) -> dict[str, Any] | None:
    """The findings of `--verify`, as `surge.studies.verify.verify` returns them, or None if it was not asked for."""
    return json.loads(result.attrs.get("verification", "null"))


def _case_text(result: xr.Dataset) -> str:
    if "case" not in result.attrs:
        raise CaseError("this Dataset has lost its `case` attribute; pass the result as `simulate` returned it")
    return result.attrs["case"]
