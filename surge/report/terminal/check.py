"""What `surge check` prints: the steady state, the grid, the size of each run, and the warnings."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from surge.report.terminal import console

if TYPE_CHECKING:
    from surge.case import Case
    from surge.solver import Plan
    from surge.studies.checking import CaseCheck
    from surge.values.display import DisplayUnits

_MOST_ROWS = 12
_FLOW_DECIMALS = 10  # Of m3/s: what lies beyond is the rounding of the solve.


def show_check(title: str, found: CaseCheck, *, everything: bool) -> None:
    """The first load case in full, and a line for each. With `everything`, no list is cut short."""
    if found.plans:
        first = next(iter(found.plans))
        console.say(title, "bold")
        _show_steady_state(first, found.cases[first], found.plans[first], found.units, everything)
        _show_pipes(first, found.cases[first], found.plans[first], found.units, everything)
        _show_runs(found.plans)
        _show_warnings(found, everything)
        _show_assumptions(found.cases[first], everything)
    for warning in found.design_warnings:
        console.warn(warning)


def _show_steady_state(name: str, case: Case, plan: Plan, units: DisplayUnits, everything: bool) -> None:
    weight = case.liquid.density * case.settings.gravity
    pressures = {
        node: (plan.heads[node] - element.elevation) * weight
        for node, element in case.nodes.items()
        if node in plan.heads
    }
    console.heading(f"Steady state of {name}")
    nodes = _shortlist(list(pressures), pressures, everything)
    console.table(
        ("Node", "Head", "Pressure"),
        ((node, units.format(plan.heads[node], "head"), units.format(pressures[node], "pressure")) for node in nodes),
        right=(1, 2),
    )
    _show_rest(len(pressures) - len(nodes), "with higher pressures")

    rows = []
    for link in _shortlist(list(plan.flows), {link: -abs(flow) for link, flow in plan.flows.items()}, everything):
        element, flow = case.links[link], round(plan.flows[link], _FLOW_DECIMALS)
        diameter = getattr(element, "diameter", None)
        velocity = units.format(flow / (math.pi / 4 * diameter**2), "velocity") if diameter else ""
        gain = units.format(plan.heads[element.target] - plan.heads[element.source], "head")
        rows.append((link, element.type, units.format(flow, "flow"), velocity, gain))
    console.table(("Link", "Type", "Flow", "Velocity", "Head change"), rows, right=(2, 3, 4))
    _show_rest(len(plan.flows) - len(rows), "with less flow")


def _show_pipes(name: str, case: Case, plan: Plan, units: DisplayUnits, everything: bool) -> None:
    changes = {pipe: grid.wave_speed_used / grid.wave_speed - 1 for pipe, grid in plan.pipes.items() if grid.reaches}
    rows = []
    for pipe in _shortlist(list(plan.pipes), {pipe: -abs(changes.get(pipe, 0.0)) for pipe in plan.pipes}, everything):
        grid = plan.pipes[pipe]
        reaches, change = (f"{grid.reaches:,}", f"{100 * changes[pipe]:+z.2f} %") if grid.reaches else ("rigid", "")
        length = units.format(case.links[pipe].length, "length")
        rows.append((pipe, length, reaches, units.format(grid.wave_speed, "velocity"), change))
    if rows:
        console.heading(f"Grid of {name}")
        console.table(("Pipe", "Length", "Reaches", "Wave speed", "Adjusted by"), rows, right=(1, 2, 3, 4))
        _show_rest(len(plan.pipes) - len(rows), "with smaller adjustments")


def _show_runs(plans: dict[str, Plan]) -> None:
    from rich.filesize import decimal

    from surge.accuracy import work_bound

    console.heading("Runs")
    rows = (
        (
            name,
            f"{plan.time_step:.3g} s",
            f"{plan.steps:,}",
            f"{plan.points:,}",
            f"{plan.output_step:.3g} s",
            decimal(int(plan.history_bytes)),
            _roughly(plan.estimated_seconds),
            _roughly(work_bound(plan)),
        )
        for name, plan in plans.items()
    )
    header = ("Scenario", "Time step", "Steps", "Points", "Output step", "Histories", "First run", "At most")
    console.table(header, rows, right=range(1, 8))
    console.say(
        "  The grid is that of the first run. surge then shortens or lengthens the step as the event needs, until the "
        "run has settled. The last column bounds all that work, on a typical computer. The report takes more."
    )


def _show_warnings(found: CaseCheck, everything: bool) -> None:
    shown = found.warnings if everything else found.warnings[:_MOST_ROWS]
    if shown:
        console.heading("Warnings")
    for warning in shown:
        if len(warning.load_cases) == len(found.plans):
            console.warn(f"  {warning.text}")
        else:
            console.warn(f"  {', '.join(warning.load_cases)}: {warning.text}")
    _show_rest(len(found.warnings) - len(shown), "")


def _show_assumptions(case: Case, everything: bool) -> None:
    if everything and case.assumed:
        console.heading("Assumed")
        for path, note in case.assumed.items():
            console.say(f"  {path}: {note}")
    console.say()
    if case.assumed and not everything:
        console.say(f"{len(case.assumed):,} values are defaults, or were derived or assumed; --all lists them.")


def _shortlist(names: Sequence[str], rank: dict[str, float], everything: bool) -> Sequence[str]:
    """All the names in the case's order if they are few or wanted, and otherwise those that rank lowest."""
    return names if everything or len(names) <= _MOST_ROWS else sorted(names, key=rank.__getitem__)[:_MOST_ROWS]


def _show_rest(count: int, which: str) -> None:
    if count:
        console.say(f"  ... and {count:,} more {which}".rstrip() + "; --all lists them")


def _roughly(seconds: float) -> str:
    if seconds < 1:
        return "under 1 s"
    size, unit = (3600, "h") if seconds >= 7200 else (60, "min") if seconds >= 120 else (1, "s")
    return f"about {seconds / size:,.0f} {unit}"
