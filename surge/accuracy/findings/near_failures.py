"""Separation and draining may be checked only once they happen. These are the doubts for when they nearly do."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.parts import RunPart, allowed_in
from surge.results import Check
from surge.values.messages import message
from surge.values.warnings import warning


def doubts_of_separation(checks: list[Check], worst_checks: list[Check]) -> list[dict[str, Any]]:
    """A `min_pressure` below vapour pressure forbids separation. `worst_checks` are those with the error added."""
    separations = [check for check in worst_checks if check.limit == "separation"]
    if not separations or any(check.limit == "separation" for check in checks):
        return []
    pipe = separations[0].element
    text = message("{pipe}: the lowest pressure is within the numerical error of vapour pressure.", pipe=pipe)
    return [warning("narrow_margin", pipe, text, separations[0].time, doubt=True, limit="separation")]


def doubts_of_draining(checks: list[Check], parts: list[RunPart], worst: NDArray[np.float64]) -> list[dict[str, Any]]:
    """A store with no `water_reserve` must still not drain. `worst` has the extremes with the error added."""
    quantities = parts[0].quantities
    checked = {check.element for check in checks if check.limit in ("drained", "water_reserve")}
    may_be_empty = (worst > allowed_in(parts))[1, quantities.water]
    doubts = []
    for name in quantities.names[quantities.water][may_be_empty].tolist():
        if name not in checked:
            text = message("{name}: it may drain, since the water left is less than the numerical error.", name=name)
            doubts.append(warning("narrow_margin", name, text, doubt=True, limit="drained"))
    return doubts
