"""Results whose extremes reach further, and what that takes from the margins of their checks."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from surge.results import Check
from surge.results.record import Variables


class Widened(NamedTuple):
    """A result whose extremes reach further. It is enough for `checks_of`."""

    variables: dict[Any, Any]
    attrs: dict[Any, Any]


class _Values(NamedTuple):
    values: NDArray[np.float64]


def widened(
    result: Variables,
    fraction: float = 0.0,
    metres: ArrayLike = 0.0,
    *,
    lower_by: ArrayLike | None = None,
) -> Widened:
    """The result with each amplitude from the steady state greater by a `fraction`, and each envelope by some `metres`.

    `lower_by` gives other metres for the lower envelope.
    """
    variables, attrs = dict(result.variables), result.attrs
    steady, elevation = variables["head_steady"].values, variables["elevation"].values
    weight = attrs["density"] * attrs["gravity"]
    vapour = elevation + (attrs["vapour_pressure"] - attrs["atmospheric_pressure"]) / weight
    for side, sign in (("max", 1.0), ("min", -1.0)):
        head = variables[f"head_{side}"].values
        further = np.maximum(
            head
            + fraction * (head - steady)
            + sign * np.asarray(metres if sign > 0.0 or lower_by is None else lower_by),
            np.minimum(vapour, head),
        )
        variables[f"head_{side}"], variables[f"pressure_{side}"] = (
            _Values(further),
            _Values((further - elevation) * weight),
        )
    for name in ("water_volume", "level"):
        if f"{name}_extremes" in variables:
            extremes = variables[f"{name}_extremes"].values
            variables[f"{name}_extremes"] = _Values(extremes + fraction * (extremes - variables[name].values[0]))
    return Widened(variables, attrs)


def margin_losses(checks: Sequence[Check], others: Sequence[Check]) -> NDArray[np.float64]:
    """For each check, how much of its margin is gone in another result. All of it and more, if it is broken there."""
    counterparts = {other.identity: other for other in others}
    losses = []
    for check in checks:
        other = counterparts.get(check.identity, check)
        loss = max(check.margin - other.margin, 0.0)
        losses.append(loss if other.passed or not check.passed else max(loss, 1.001 * check.margin + 1e-9))
    return np.array(losses)


def extreme_pressure(result: Variables, side: str) -> float:
    """The highest (`max`) or lowest (`min`) pressure in any pipe, in Pa. It is 0 if there are no pipes."""
    values = result.variables[f"pressure_{side}"].values
    return float(getattr(values, side)()) if values.size else 0.0


def largest_surge(result: Variables) -> float:
    """The greatest rise or fall of head from the steady state, in metres."""
    return float(surge_amplitudes(result).max(initial=0.0))


def surge_amplitudes(result: Variables) -> NDArray[np.float64]:
    """At each point, the greater of the rise and the fall of head."""
    steady, highest, lowest = (result.variables[f"head_{name}"].values for name in ("steady", "max", "min"))
    return np.maximum(highest - steady, steady - lowest)


def heads_at(result: Variables, other: Variables, name: str) -> NDArray[np.float64]:
    """An envelope of `other`, which may have another grid, at the points of `result`."""
    chainages = [each.variables["chainage"].values for each in (result, other)]
    if chainages[0] is chainages[1] or not chainages[0].size:
        return np.asarray(other.variables[name].values)
    # Lay the pipes end to end with gaps between them, so that one interpolation serves them all.
    places = []
    for each, chainage in zip((result, other), chainages, strict=True):
        pipes = each.variables["point_pipe"].values
        places.append(np.cumsum([0, *(pipes[1:] != pipes[:-1])]) * 2.0 * chainages[0].max() + chainage)
    return np.interp(places[0], places[1], other.variables[name].values)
