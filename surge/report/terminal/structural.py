"""The rules of the structural checks, the forces and the fatigue of a whole study, as the terminal shows them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from surge.report.terminal import console
from surge.report.terminal.summaries import MOST_ROWS, show_lines
from surge.results.rules import RULE_NAMES
from surge.results.wording import describe_life, describe_place, describe_support

if TYPE_CHECKING:
    from surge.values.display import DisplayUnits


def show_checks(study: Mapping[str, Any], units: DisplayUnits) -> None:
    """What `summarise_study` gives. A case with no `checks` and no `supports` shows nothing."""
    if not study["rules"]:
        return
    console.heading("Checks of the pipes, over all design cases")
    for key, rule in study["rules"].items():
        console.say(f"  {RULE_NAMES[key]}. {rule}")
        if key == "forces":
            _show_forces(study["forces"], units)
        elif key == "fatigue" and study["fatigue"]:
            _show_fatigue(study["fatigue"], units)


def _show_forces(forces: Mapping[str, Mapping[str, Any]], units: DisplayUnits) -> None:
    rows = []
    for name, force in sorted(forces.items(), key=lambda each: -each[1]["largest"]):
        steady, largest = (units.format(round(force[key], 3), "force") for key in ("steady", "largest"))
        rows.append((name, describe_support(force, units), steady, largest, force["scenario"]))
    _show_table(("Support", "Place", "Steady", "Largest", "Scenario"), rows, (2, 3))


def _show_fatigue(fatigue: Mapping[str, Any], units: DisplayUnits) -> None:
    rows = []
    for pipe in fatigue["pipes"]:
        place = describe_place(pipe["pipe"], pipe["chainage"], units)
        figures = units.format(pipe["largest_range"], "pressure"), units.format(pipe["damage"], "ratio")
        verdict = "ok" if pipe["damage"] <= 1.0 else console.styled("BROKEN", "red")
        rows.append((place, *figures, describe_life(pipe["life"]), verdict))
    _show_table(("Worst point", "Largest range", "Miner's sum", "Life (years)", ""), rows, (1, 2, 3))
    if fatigue["status"] == "unproven":
        show_lines([f"  {doubt}" for doubt in fatigue["doubts"]], "yellow")


def _show_table(header: tuple[str, ...], rows: list[Any], right: tuple[int, ...]) -> None:
    if rows:
        console.table(header, rows[:MOST_ROWS], right=right)
    if len(rows) > MOST_ROWS:
        console.say(f"  ... and {len(rows) - MOST_ROWS:,} more in summary.json")
