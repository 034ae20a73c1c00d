"""`surge check`: the input, the steady state and the grid, without running the transient."""

from typing import Annotated

import typer

from surge.cli.failures import show_scenario_errors, warn_of_excused
from surge.cli.monitor import TerminalMonitor
from surge.cli.options import DEFAULT_OUTPUT, CaseFile, OutputFolder, Scenarios
from surge.report.terminal import console
from surge.report.terminal.check import show_check
from surge.workspace import Workspace


def check(
    case_file: CaseFile,
    scenario: Scenarios = None,
    everything: Annotated[
        bool, typer.Option("--all", help="List every node, link and warning, and every value assumed or derived.")
    ] = False,
    draw: Annotated[
        bool, typer.Option("--draw", help="Draw the sketch, and each long section with its steady grade line.")
    ] = False,
    output: OutputFolder = DEFAULT_OUTPUT,
) -> None:
    """Check a case, and show its steady state and grid.

    The first scenario is shown in full, and each gets a line with the time and size of its first run.
    """
    workspace = Workspace(case_file, output)
    found = workspace.check(scenario or ())
    show_check(workspace.title, found, everything=everything)
    warn_of_excused(found.excused)
    if draw:
        drawings = workspace.draw(found, monitor=TerminalMonitor(workspace.title))
        console.say(f"Drawings in {drawings[0].parent}: {', '.join(drawing.name for drawing in drawings)}")
    if found.errors:
        raise typer.Exit(show_scenario_errors(found.errors, len(found.cases)))
    console.say("The case is ready to run.", "green")
