"""`surge run`: the case and its scenarios, from the file to the verdict and the report."""

from typing import Annotated

import typer

from surge.cli import console
from surge.cli.failures import Status, show_scenario_errors
from surge.cli.options import DEFAULT_OUTPUT, CaseFile, OutputFolder, Scenarios, Workers, prepare_folder


def run(
    case_file: CaseFile,
    output: OutputFolder = DEFAULT_OUTPUT,
    scenario: Scenarios = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with status 3 if any scenario breaks a limit.")
    ] = False,
    verify: Annotated[
        bool,
        typer.Option(
            "--verify",
            help="Run again at half the time step and, where cavities formed, with the other cavity model, "
            "and say whether the verdict could change.",
        ),
    ] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Write only the .nc files and summary.json.")] = False,
    workers: Workers = None,
) -> None:
    """Run a case and its scenarios, and write the report."""
    from surge.case import load

    case = load(case_file)

    from surge.cli.summaries import show_comparison, show_summary
    from surge.results import summarise
    from surge.results.folder import SUMMARY_FILE, RunFolder, with_failures
    from surge.studies.scenarios import choose_scenarios, run_scenarios
    from surge.values.display import DisplayUnits

    cases = choose_scenarios(case, scenario or ())
    folder = RunFolder(prepare_folder(output), cases)
    console.say(case.title or case_file.name, "bold")
    with console.progress("Running") as advance:
        outcomes = run_scenarios(cases, verify=verify, workers=workers, progress=advance, keep=folder.save)
    if not outcomes.results:
        status = show_scenario_errors(outcomes.errors, len(cases))
        console.complain(f"Nothing was written to {output}.")
        raise typer.Exit(status)

    summaries = {name: summarise(result) for name, result in outcomes.results.items()}
    failures = {name: str(error) or type(error).__name__ for name, error in outcomes.errors.items()}
    units = DisplayUnits(case.settings.display_units)
    for name, summary in summaries.items():
        show_summary(name, summary, units)
    if len(cases) > 1:
        show_comparison(list(cases), summaries, units)
    console.say()
    status = show_scenario_errors(outcomes.errors, len(cases))

    folder.save_summary(summaries, failures)
    console.say(f"Results in {output}: {', '.join(folder.files[name] for name in summaries)}, {SUMMARY_FILE}")
    stale = folder.leftovers(summaries)
    if not no_report:
        from surge.report import write_report

        console.say(f"Report: {write_report(with_failures(outcomes.results, failures), output)}")
    elif (output / "report.html").exists():
        stale.append("report.html")
    if stale:
        console.say(f"Also in {output}, but no part of this run: {', '.join(stale)}", "yellow")

    if not status and strict and not all(summary["verdict"]["passed"] for summary in summaries.values()):
        status = Status.LIMIT_BROKEN
    raise typer.Exit(status)
