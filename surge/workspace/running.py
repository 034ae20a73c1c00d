"""Running a study's load cases, and saving the results, the summary and the report."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from surge.workspace.monitor import Monitor
from surge.workspace.outcome import RunOutcome
from surge.workspace.reporting import PAGE, WORD_FILE, ReportOptions, save_report

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case
    from surge.results.folder import RunFolder
    from surge.results.outputs import HeldFolder

_POLL_SECONDS = 0.1


def run_and_save(
    case: Case,
    cases: dict[str, Case],
    held: HeldFolder,
    report: ReportOptions,
    monitor: Monitor,
    *,
    verify: bool = False,
    workers: int | None = None,
    done: Mapping[str, xr.Dataset] | None = None,
    after_search: bool = False,
) -> RunOutcome:
    """Run some load `cases` of a case, and save and report them. Those that are already `done` are only saved.

    `after_search` says that a design or a fit has just saved its own files, which belong with these results.
    """
    from surge.results.folder import SUMMARY_FILE, RunFolder, with_failures
    from surge.results.ownership import REPORT
    from surge.results.study import StudyResult, marks_of_study
    from surge.studies.scenarios import without_references

    folder = RunFolder(held, cases, marks_of_study(case))
    held.claim(REPORT, report.pages)
    results, all_errors = _run(cases, folder, done or {}, report, monitor, verify=verify, workers=workers)
    if not results:
        outcome = RunOutcome(list(cases), None, all_errors, {}, held.home)
        monitor.on_study(outcome)
        return outcome

    errors, excused = without_references(all_errors, cases)
    failures = {name: str(error) or type(error).__name__ for name, error in errors.items()}
    study = StudyResult(with_failures(results, failures))
    folder.save_summary(study)
    files = [*(folder.files[name] for name in results), SUMMARY_FILE]
    outcome = RunOutcome(list(cases), study, errors, excused, held.path, files)
    monitor.on_study(outcome)

    if after_search:  # The overlay that a search saves has a relative path in it, so it stays where it is.
        save_report(study.results, held, held.path, report, monitor)
    else:  # The findings of earlier searches are in the folder that was asked for.
        save_report(study.results, held, held.home, report, monitor)
        held.return_home()
    _note_other_files(held, folder, list(results), report, monitor)
    return replace(outcome, folder=held.path, pages=[held.path / page for page in report.pages])


def compile_solver(monitor: Monitor) -> None:
    """Compile the solver, if that has not been done. It takes up to a minute, and is needed once."""
    from surge.solver.compilation import compile_all, is_compiled

    if _hears_ctrl_c() or is_compiled():
        compile_all()
        return
    # The compiler cannot be interrupted. So it has its own thread, which goes on if the wait for it is cancelled.
    compiler = threading.Thread(target=compile_all, daemon=True)
    with monitor.stage("Compiling the solver", is_guess=True) as advance:
        compiler.start()
        while compiler.is_alive():
            advance(0.0)
            compiler.join(_POLL_SECONDS)


def _hears_ctrl_c() -> bool:
    return threading.current_thread() is threading.main_thread()


def _run(
    cases: dict[str, Case],
    folder: RunFolder,
    done: Mapping[str, xr.Dataset],
    report: ReportOptions,
    monitor: Monitor,
    *,
    verify: bool,
    workers: int | None,
) -> tuple[dict[str, xr.Dataset], dict[str, Exception]]:
    """The result or the error of each load case. Each result is saved as soon as it is there."""
    from surge.studies.scenarios import run_scenarios
    from surge.studies.system_curves import with_system_curves

    results = {name: with_system_curves(result, cases[name]) for name, result in done.items()}
    errors: dict[str, Exception] = {}
    if done:
        with monitor.stage("Saving") as advance:
            for count, (name, result) in enumerate(results.items(), 1):
                folder.save(name, result)
                monitor.on_load_case(name, result, None)
                advance(count / len(done))

    rest = {name: case for name, case in cases.items() if name not in done}
    if rest:
        compile_solver(monitor)
        # Importing while the runs go on saves a second. Ctrl-C can interrupt that, but `Monitor.cancel` cannot.
        meanwhile = report.import_writers if _hears_ctrl_c() else None
        with monitor.stage("Running") as advance:
            outcomes = run_scenarios(
                rest,
                verify=verify,
                system_curves=bool(report.pages),
                workers=workers,
                progress=advance,
                keep=folder.save,
                ended=monitor.on_load_case,
                meanwhile=meanwhile,
            )
        results.update(outcomes.results)
        errors = outcomes.errors
    return {name: results[name] for name in cases if name in results}, errors


def _note_other_files(
    held: HeldFolder, folder: RunFolder, saved: list[str], report: ReportOptions, monitor: Monitor
) -> None:
    unwanted = [page for page in (PAGE, WORD_FILE) if page not in report.pages]
    gone = [page for page in unwanted if page in held.withdrawn]
    if gone:
        monitor.on_note(f"No longer in {held.path}, as the results have changed: {', '.join(gone)}")
    others = folder.leftovers(saved) + [page for page in unwanted if (held.path / page).exists()]
    if others:
        monitor.on_note(f"Also in {held.path}, but no part of this run: {', '.join(others)}")
