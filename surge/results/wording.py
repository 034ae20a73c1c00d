"""Checks and findings as sentences, so that the terminal and the report say the same."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from surge.results.limits import PRESSURE_LIMITS, Check

if TYPE_CHECKING:
    from surge.values.display import DisplayUnits

LIMIT_NAMES = {
    "max_pressure": "maximum pressure",
    "min_pressure": "minimum pressure",
    "max_pressure_range": "pressure range",
    "water_reserve": "water reserve",
    "drained": "must not drain",
}


def kind_of(check: Check) -> str:
    """The kind of quantity, as `DisplayUnits` names it, of a check's values."""
    return "pressure" if check.limit in PRESSURE_LIMITS else "volume"


def describe_place(element: str, chainage: float | None, units: DisplayUnits) -> str:
    """Such as "main at 1250 m"."""
    return element if chainage is None else f"{element} at {units.format(chainage, 'length')}"


def describe_check(check: Check, units: DisplayUnits) -> str:
    """What was found, where and when, and how far that is from the limit. It starts in lower case, with no stop."""
    when = f" after {units.format(check.time, 'time')}" if check.time else " from the start"
    if check.limit == "drained":
        return f"{check.element} drains{when}"
    value, allowed, margin = (units.format(x, kind_of(check)) for x in (check.value, check.allowed, abs(check.margin)))
    return (
        f"{LIMIT_NAMES[check.limit]} is {value} in {describe_place(check.element, check.chainage, units)}{when}, "
        f"{margin} {'inside' if check.passed else 'beyond'} the limit of {allowed}"
    )


def describe_verification(findings: dict[str, Any], units: DisplayUnits) -> list[str]:
    """A sentence for each rerun of `--verify`, then one on whether the verdict could change."""
    closing = {
        True: "The verdict COULD CHANGE: a margin is within the numerical doubt. Use a smaller settings.time_step, "
        "or a design with more margin.",
        False: "The verdict holds: these shifts are too small to change it.",
        None: "It is not known whether the verdict could change, since a rerun failed.",
    }
    reruns = [_describe_rerun(rerun, units) for rerun in findings["reruns"]]
    return [*reruns, closing[findings["verdict_could_change"]]]


def _describe_rerun(rerun: dict[str, Any], units: DisplayUnits) -> str:
    if rerun["error"]:
        return f"The run with {rerun['label']} failed: {rerun['error']}"
    shifts = (units.format(rerun[extreme]["shift"], "pressure") for extreme in ("max_pressure", "min_pressure"))
    highest, lowest = (shift if shift.startswith("-") else f"+{shift}" for shift in shifts)
    return (
        f"With {rerun['label']}, the highest pressure moves by {highest}, the lowest by {lowest}, "
        f"and the envelopes by at most {units.format(rerun['envelope_shift'], 'pressure')}."
    )
