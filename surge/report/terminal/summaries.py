"""The summary of a run, and the comparison of several, as the terminal shows them."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from surge.report.terminal import console
from surge.results import Check, Verdict
from surge.results.alike import merge_alike
from surge.results.rams import describe_ram
from surge.results.verdict import is_doubt
from surge.results.wording import (
    EXTREMES,
    LIMIT_NAMES,
    STATUS_WORDS,
    describe_band,
    describe_check,
    describe_place,
    describe_slams,
    describe_verification,
    has_figures,
    has_place,
    kind_of,
)

if TYPE_CHECKING:
    from rich.text import Text

    from surge.values.display import DisplayUnits

MOST_ROWS = 8
MOST_COMPARED = 30
STATUS_COLOURS = {"pass": "green", "fail": "red", "unproven": "yellow", "no_limits": ""}

_DUTIES = {
    "gas_volume": ("gas", "volume"),
    "water_volume": ("water", "volume"),
    "level": ("level", "level"),
    "speed": ("speed", "speed"),
    "pump_flow": ("flow", "flow"),
}
_TOTALS = {"discharged_volume": ("discharged", "volume"), "air_admitted": ("air admitted", "air_volume")}


def show_summary(name: str, summary: Mapping[str, Any], verdict: Verdict, units: DisplayUnits) -> None:
    """The extremes, the Joukowsky figure, the duty of pumps and devices, the warnings and the verdict of one run."""
    grid = summary["grid"]
    console.say()
    duration = format(grid["duration"], ".4g" if grid["duration"] < 1000.0 else ".0f")
    console.say(f"{name}: {duration} s in steps of {grid['time_step']:.3g} s, {grid['points']:,} points", "bold")
    _show_extremes(summary["extremes"], units)
    if summary["band"]:
        console.say(f"  {describe_band(summary['band'], units)}")
    if summary["joukowsky"]:
        _show_joukowsky(summary["joukowsky"], units)
    pumps = sorted(summary["pumps"].items(), key=lambda pump: not _moves(pump[1].get("speed")))
    duties = {element: _describe_duty(duty, units) for element, duty in [*summary["devices"].items(), *pumps]}
    show_lines([f"{element}: {text}" for element, text in duties.items() if text])
    show_lines([f"{valve}: {describe_ram(duty, units)}" for valve, duty in summary["rams"].items()])
    show_lines(describe_slams(summary["events"], units))
    # A doubt that decides the verdict is said once, beside it.
    warnings = summary["warnings"]
    if verdict.status == "unproven":
        warnings = [warning for warning in warnings if not is_doubt(warning)]
    show_warnings(warnings, units=units)
    _show_verdict(verdict, units)
    if verdict.status in ("pass", "unproven") and separates(summary):
        console.say("  The column separates where no limit forbids it: see the warning above.", "yellow")
    if is_reference(summary):
        console.say("  This case is there for reference, and does not count towards the study's verdict.")
    findings = summary["verification"]
    if findings:
        sentences = describe_verification(findings, units, has_verdict=bool(summary["verdict"]["checks"]))
        show_lines(sentences, "" if findings["verdict_could_change"] is False else "yellow")


def is_reference(summary: Mapping[str, Any]) -> bool:
    """Whether a run is there only for comparison."""
    return (summary["load_case"] or {}).get("class") == "reference"


def check_row(check: Check, units: DisplayUnits) -> tuple[str | Text, ...]:
    """The limit, the values allowed and found, the margin, the place, the time, and whether it is met."""
    return (
        LIMIT_NAMES[check.limit],
        *(_amount(check, value, units) for value in (check.allowed, check.value, check.margin)),
        describe_place(check.element, check.chainage, units),
        _time(check.time, units),
        "ok" if check.passed else console.styled("BROKEN", "red"),
    )


def show_comparison(names: Sequence[str], summaries: Mapping[str, Mapping[str, Any]], units: DisplayUnits) -> None:
    """One row for each scenario, including those that have no summary because they failed."""
    console.say()
    console.say("Comparison", "bold")
    hidden = max(len(names) - MOST_COMPARED, 0)
    if hidden:
        worst = set(sorted(names, key=lambda name: _gravity(summaries.get(name)))[:MOST_COMPARED])
        names = [name for name in names if name in worst]
    console.table(
        ("Scenario", "Highest", "Lowest", "Least margin", "Limit", "Verdict"),
        ((name, *_compared(summaries.get(name), units)) for name in names),
        right=(1, 2, 3),
    )
    if hidden:
        console.say(f"  ... and {hidden:,} more with wider margins in summary.json")


def _gravity(summary: Mapping[str, Any] | None) -> tuple[bool, float]:
    """A key that sorts the gravest outcome first."""
    if summary is None:
        return False, -math.inf
    return summary["verdict"]["passed"], (summary["verdict"]["worst"] or {}).get("relative_margin", math.inf)


def show_warnings(
    warnings: Sequence[Mapping[str, Any]], rest: str = "in summary.json", units: DisplayUnits | None = None
) -> None:
    """The warnings of one run. `rest` says where those are that there is no room for."""
    lines = [(warning["kind"], f"warning: {warning['message']}") for warning in merge_alike(warnings, units)]
    show_lines(in_turns(lines), "yellow", rest)


def in_turns(lines: Sequence[tuple[str, str]]) -> list[str]:
    """Lines, each with its kind. The first of each kind comes before the second of any, so that none is hidden."""
    seen: Counter[str] = Counter()
    numbered = []
    for kind, line in lines:
        seen[kind] += 1
        numbered.append((seen[kind], line))
    return [line for _, line in sorted(numbered, key=lambda pair: pair[0])]


def show_lines(lines: Sequence[str], style: str = "", rest: str = "in summary.json") -> None:
    """Indented lines, cut short with a note on where the `rest` are."""
    for line in lines[:MOST_ROWS]:
        console.say(f"  {line}", style)
    if len(lines) > MOST_ROWS:
        console.say(f"  ... and {len(lines) - MOST_ROWS:,} more {rest}".rstrip(), style)


def _show_extremes(extremes: Mapping[str, Mapping[str, Any]], units: DisplayUnits) -> None:
    rows = []
    for key, (label, kind) in EXTREMES.items():
        if key not in extremes:
            continue
        extreme, place, time = extremes[key], "", ""
        if has_place(key, extreme):
            place, time = describe_place(extreme["pipe"], extreme["chainage"], units), _time(extreme["time"], units)
        rows.append((label, units.format(extreme["value"], kind), place, time))
    if rows:
        console.table(("Extreme", "Value", "Place", "Time"), rows, right=(1, 3))


def _show_joukowsky(largest: Mapping[str, Any], units: DisplayUnits) -> None:
    def describe(figures: Mapping[str, Any]) -> str:
        head, pressure = units.format(figures["head"], "head"), units.format(figures["pressure"], "pressure")
        return f"{head} ({pressure}) from stopping {units.format(figures['velocity'], 'velocity')} in {figures['pipe']}"

    text, longest = describe(largest), largest["longest"]
    if units.format(longest["head"], "head") != units.format(largest["head"], "head"):
        text += f", and {describe(longest)}"
    console.say(f"  Joukowsky, for comparison: {text}")


def _describe_duty(duty: Mapping[str, Mapping[str, float]], units: DisplayUnits) -> str:
    phrases = []
    for key, (label, kind) in _DUTIES.items():
        if _moves(duty.get(key)):
            least, greatest = (units.format(round(duty[key][end], 10), kind) for end in ("min", "max"))
            phrases.append(f"{label} {least} to {greatest}")
    for key, (label, kind) in _TOTALS.items():
        if key in duty and duty[key]["final"] > 0:
            phrases.append(f"{label} {units.format(duty[key]['final'], kind)}")
    air = duty.get("air_flow", {"max": 0.0, "min": 0.0})
    for way, flow in (("in", air["max"]), ("out", -air["min"])):
        if flow > 0.0:
            phrases.append(f"greatest flow of free air {way} {units.format(flow, 'air_flow')}")
    return ", ".join(phrases)


def _moves(history: Mapping[str, float] | None) -> bool:
    return history is not None and history["max"] - history["min"] > 1e-9


def separates(summary: Mapping[str, Any]) -> bool:
    """Whether the column separates anywhere in a run."""
    return "cavity" in summary["extremes"]


def _show_verdict(verdict: Verdict, units: DisplayUnits) -> None:
    if verdict.status == "no_limits":
        console.say("  No verdict: the case sets no limits.")
        return
    checks = sorted(verdict.checks, key=lambda check: check.rank)
    rows = [check_row(check, units) for check in checks[:MOST_ROWS]]
    if rows:
        console.table(("Limit", "Allowed", "Found", "Margin", "Place", "Time", ""), rows, right=(1, 2, 3, 5))
    if len(checks) > MOST_ROWS:
        console.say(f"  ... and {len(checks) - MOST_ROWS:,} more in summary.json")
    word, style = STATUS_WORDS[verdict.status], f"bold {STATUS_COLOURS[verdict.status]}"
    if verdict.status == "unproven":
        console.say(f"  {word}: the limits are met in this run, but that does not prove them.", style)
        show_lines([f"  {doubt}" for doubt in verdict.doubts], "yellow")
    else:
        console.say(f"  {word}: {describe_check(checks[0], units)}.", style)


def _compared(summary: Mapping[str, Any] | None, units: DisplayUnits) -> list[str | Text]:
    if summary is None:
        return ["", "", "", "", console.styled("no result", "red")]
    extremes, verdict = summary["extremes"], summary["verdict"]
    pressures = [
        units.format(extremes[key]["value"], "pressure") if extremes else "" for key in ("max_pressure", "min_pressure")
    ]
    if verdict["worst"] is None:
        return [*pressures, "", "", STATUS_WORDS[verdict["status"]]]
    worst = Check(**verdict["worst"])
    word, style = STATUS_WORDS[verdict["status"]], STATUS_COLOURS[verdict["status"]]
    category = (summary["load_case"] or {}).get("class", "normal")
    if category != "normal":
        word = f"{word} ({category})"
    if is_reference(summary):
        style = ""
    return [*pressures, _amount(worst, worst.margin, units), LIMIT_NAMES[worst.limit], console.styled(word, style)]


def _amount(check: Check, value: float, units: DisplayUnits) -> str:
    return units.format(value, kind_of(check)) if has_figures(check) else ""


def _time(time: float | None, units: DisplayUnits) -> str:
    return "" if time is None else units.format(time, "time")
