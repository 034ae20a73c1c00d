"""Checks and findings as sentences, so that the terminal and the report say the same."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from surge.constants import LEAST_HEAD_CHANGE
from surge.results.check import Check
from surge.values.messages import Figure, Message, message, worded

if TYPE_CHECKING:
    from surge.values.display import DisplayUnits

LIMIT_NAMES = {
    "max_pressure": "maximum pressure",
    "min_pressure": "minimum pressure",
    "max_pressure_range": "pressure range",
    "water_reserve": "water reserve",
    "drained": "must not drain",
    "separation": "must not separate",
    "spill": "must not spill",
    "working_pressure": "class: working",
    "surge_pressure": "class: surge",
    "collapse": "collapse",
    "fatigue": "fatigue",
}

# What a check bounds, where the name of its limit does not say.
_BOUNDED = {
    "working_pressure": "the working pressure",
    "surge_pressure": "the pressure with surge",
    "collapse": "the pressure towards collapse",
    "fatigue": "Miner's sum for fatigue",
}
_OWNERS = {"working_pressure": "the class's", "surge_pressure": "the class's"}
_KINDS = {"water_reserve": "volume", "drained": "volume", "spill": "level", "fatigue": "ratio"}
# A fatigue curve says nothing of lives beyond this, in years.
_LONGEST_LIFE = 10_000
_MOST_DECIMALS = 6

STATUS_WORDS = {"pass": "PASS", "fail": "FAIL", "unproven": "UNPROVEN", "no_limits": "no limits"}

# The name and the kind of quantity of each of `extremes_of`.
EXTREMES = {
    "max_pressure": ("Highest pressure", "pressure"),
    "min_pressure": ("Lowest pressure", "pressure"),
    "max_head": ("Highest head", "head"),
    "min_head": ("Lowest head", "head"),
    "rise": ("Largest rise of head", "head"),
    "fall": ("Largest fall of head", "head"),
    "cavity": ("Largest cavity", "air_volume"),
}


def has_place(key: str, extreme: Mapping[str, Any]) -> bool:
    """Whether an extreme has a place. A rise or a fall of zero has none."""
    return key not in ("rise", "fall") or extreme["value"] >= LEAST_HEAD_CHANGE


def kind_of(check: Check) -> str:
    """The kind of quantity, as `DisplayUnits` names it, of a check's values."""
    return _KINDS.get(check.limit, "pressure")


def has_figures(check: Check) -> bool:
    """Whether a check has values to show. A forbidden event that has happened, such as draining, has no margin."""
    return check.passed or check.limit not in ("drained", "separation", "spill")


def place_of(element: str, chainage: float | None) -> Message:
    """Such as "main at 1250 m", in any units."""
    if chainage is None:
        return message("{element}", element=element)
    return message("{element} at {chainage}", element=element, chainage=Figure(chainage, "chainage"))


def describe_place(element: str, chainage: float | None, units: DisplayUnits) -> str:
    """`place_of`, in these units."""
    return worded(place_of(element, chainage), units)


def describe_check(check: Check, units: DisplayUnits) -> Message:
    """What was found, where and when, and how far that is from the limit. It starts in lower case, with no stop."""
    if check.limit == "fatigue":
        when = message("")
    elif check.time:
        when = message(" after {time}", time=Figure(check.time, "time"))
    else:
        when = message(" from the start")

    if check.limit == "drained":
        template = "{place} drains{when}"
    elif check.limit == "separation" and check.passed:
        template = "the pressure stays {margin} above vapour pressure in {place}"
    elif check.limit == "separation":
        template = "the column separates in {place}{when}{reason}"
    elif check.limit == "spill":
        template = "{place} stays {margin} below its top" if check.passed else "{place} spills{when}"
    else:
        template = "{subject} is {value} in {place}{when}, {margin} {side} {owner} limit of {allowed}"

    value, allowed, margin = _figures(check, units)
    text = message(
        template,
        subject=_BOUNDED.get(check.limit) or LIMIT_NAMES[check.limit],
        value=value,
        place=place_of(check.element, check.chainage),
        when=when,
        margin=margin,
        side="inside" if check.passed else "beyond",
        owner=_OWNERS.get(check.limit, "the"),
        allowed=allowed,
        reason=_why_forbidden(check),
    )
    return Message(text.parts, units)


def _why_forbidden(check: Check) -> Message:
    """For a column that separated: the size of the largest cavity, and the limit that forbids it."""
    text, found = message(""), check._separation
    if found is None:
        return text
    if found.cavity:
        volume, pipe = found.cavity
        elsewhere = "" if pipe == check.element else f", in {pipe}"
        text = message(" (largest cavity {size}{elsewhere})", size=Figure(volume, "air_volume"), elsewhere=elsewhere)
    if found.min_pressure is None:
        return text + ", which `allow_separation: false` forbids"
    return text + message(
        ". This is forbidden by {owner} `min_pressure` of {limit}: the pressure cannot fall below vapour pressure "
        "({vapour}), so a limit that low means that the column must not separate",
        owner="that pipe's" if found.is_pipes_own else "the case's",
        limit=Figure(found.min_pressure, "pressure"),
        vapour=Figure(check.allowed, "pressure"),
    )


def _figures(check: Check, units: DisplayUnits) -> list[Figure | str]:
    """The value, the limit and the margin, with more decimals if a broken limit would seem to be met exactly."""
    kind, values = kind_of(check), (check.value, check.allowed, abs(check.margin))
    margin = float(units.convert(abs(check.margin), kind))
    if check.passed or not 0.0 < margin < 1.0 or float(units.number(check.margin, kind)):
        return [Figure(value, kind) for value in values]
    decimals = min(-math.floor(math.log10(margin)), _MOST_DECIMALS)
    return [f"{units.convert(value, kind):z.{decimals}f} {units.unit(kind)}".rstrip() for value in values]


def describe_life(years: float) -> str:
    """A fatigue life in years, to the two figures that it is good for."""
    if years > _LONGEST_LIFE:
        return f"over {_LONGEST_LIFE:,}"
    # Rounded down, so that a life just short of the design life never reads as enough.
    unit = 10.0 ** (math.floor(math.log10(max(years, 1e-9))) - 1)
    return f"{math.floor(years / unit + 1e-9) * unit:,.6g}"


def describe_support(force: Mapping[str, Any], units: DisplayUnits) -> str:
    """What and where one of `forces_of` is, such as "45° bend, main at 2000 m"."""
    place = describe_place(force["pipe"], force["chainage"], units)
    if force["type"] == "bend":
        return f"{math.degrees(force['angle']):.3g}° bend, {place}"
    if force["type"] != "leg":
        return f"{force['type'].replace('_', ' ')}, {place}"
    if "end_pipe" in force:
        return f"leg, {place} to {describe_place(force['end_pipe'], force['end_chainage'], units)}"
    return f"leg, {place} to {units.format(force['end_chainage'], 'chainage')}"


def describe_narrow_margin(check: Check) -> Message:
    """The doubt that a margin within the numerical error raises."""
    return message(
        "{place}: the margin of {margin} ({limit}) is less than the numerical error, {band}.",
        place=place_of(check.element, check.chainage),
        margin=Figure(check.margin, kind_of(check)),
        limit=LIMIT_NAMES[check.limit],
        band=Figure(check.band, kind_of(check)),
    )


def describe_band(band: Mapping[str, Any], units: DisplayUnits) -> str:
    """Between what the highest pressure lies."""
    low, high = (units.format(value, "pressure") for value in band["max_pressure"])
    grids = f", by {band['grids']} grids" if band["grids"] > 1 else ""
    if low == high:
        return f"The highest pressure is {high}{grids}."
    return f"The highest pressure lies between {low} and {high}{grids}."


def describe_slams(events: Sequence[Mapping[str, Any]], units: DisplayUnits) -> list[str]:
    """A sentence for each check valve that slammed, with the figures of its hardest slam."""
    slams: dict[str, list[Mapping[str, Any]]] = {}
    for event in events:
        if event["kind"] == "slam":
            slams.setdefault(event["element"], []).append(event)
    sentences = []
    for valve, own in slams.items():
        worst = max(own, key=lambda slam: slam["reverse_velocity"])
        kinds = {
            "time": "time",
            "deceleration": "acceleration",
            "reverse_velocity": "velocity",
            "joukowsky_head": "head",
        }
        time, rate, velocity, head = (units.format(worst.get(key, math.nan), kind) for key, kind in kinds.items())
        slam = "slams" if len(own) == 1 else f"slams {len(own)} times, hardest"
        figures = f"deceleration {rate}, reverse velocity {velocity} and Joukowsky head {head}"
        sentences.append(f"{valve}: {slam} at {time}, with {figures}")
    return sentences


def describe_verification(findings: dict[str, Any], units: DisplayUnits, *, has_verdict: bool = True) -> list[str]:
    """A sentence for each rerun of `--verify`, then one on whether the verdict, if there is any, could change."""
    closing = {
        True: "The verdict COULD CHANGE: a margin is within the numerical error. Choose a design with more "
        "margin, or give a shorter settings.time_step than this run had.",
        False: "The verdict holds: these shifts are too small to change it.",
        None: "It is not known whether the verdict could change, since a rerun failed.",
    }
    reruns = [_describe_rerun(rerun, units) for rerun in findings["reruns"]]
    could_change = findings["verdict_could_change"]
    return [*reruns, closing[could_change]] if has_verdict or could_change else reruns


def _describe_rerun(rerun: dict[str, Any], units: DisplayUnits) -> str:
    if rerun["error"]:
        return f"The run with {rerun['label']} failed: {rerun['error']}"
    highest, lowest = (_signed(rerun[extreme]["shift"], units) for extreme in ("max_pressure", "min_pressure"))
    return (
        f"With {rerun['label']}, the highest pressure moves by {highest}, the lowest by {lowest}, "
        f"and the envelopes by at most {units.format(rerun['envelope_shift'], 'pressure')}."
    )


def _signed(shift: float, units: DisplayUnits) -> str:
    sign = "+" if float(units.number(shift, "pressure")) > 0 else ""
    return sign + units.format(shift, "pressure")
