"""All the load cases of a study together, as the terminal shows them: a table, what governs, and one verdict."""

from collections.abc import Sequence

from surge.report.terminal import console
from surge.report.terminal.structural import show_checks
from surge.report.terminal.summaries import (
    MOST_ROWS,
    STATUS_COLOURS,
    check_row,
    in_turns,
    separates,
    show_comparison,
    show_lines,
    show_summary,
)
from surge.results.alike import MergedWarning
from surge.results.study import StudyResult
from surge.results.wording import STATUS_WORDS, describe_check
from surge.values.words import listed

MOST_IN_FULL = 4
"""With more load cases than this, only the one with the least margin is shown in full."""


def show_study(names: Sequence[str], study: StudyResult) -> None:
    """Print a study. `names` include the load cases that gave no result."""
    is_long = len(names) > MOST_IN_FULL
    in_full = list(study.results)
    if is_long:
        in_full = [found.load_case for found in study.governing if found.load_case][:1]
    for name in in_full:
        show_summary(name, study.summaries[name], study.verdicts[name], study.units)
    if len(names) > 1:
        show_comparison(names, study.summaries, study.units)
    if is_long:
        _show_governing(study)
        _show_other_warnings(study, in_full)
    show_checks(study.summary, study.units)
    if len(names) > 1 or study.fatigue or study.left_out:
        show_verdict(study)
        separating = [name for name in study.design if separates(study.summaries[name])]
        if separating and study.verdict.status in ("pass", "unproven"):
            console.warn(
                f"The column separates in {listed(separating, 'and', 6)}, at places where no limit forbids it."
            )


def show_verdict(study: StudyResult) -> None:
    """Print the verdict on a study, with its doubts and any load cases that it does not cover."""
    status = study.verdict.status
    if status != "no_limits":
        subject = "This part of the study" if study.left_out else "The study"
        text = f"{subject}: {STATUS_WORDS[status]}: {_reason(study)}."
        if study.reference:
            text += " Reference cases do not count."
        console.say()
        console.say(text, f"bold {STATUS_COLOURS[status]}")
    if status == "unproven":
        doubts = [f"{name}: there is no result." for name in study.missing]
        show_lines(doubts + [_with_load_cases(doubt) for doubt in study.doubts], "yellow")
    if study.scope:
        console.warn(study.scope)


def _reason(study: StudyResult) -> str:
    if study.verdict.status == "unproven":
        return "the limits are met in these runs, but that does not prove them"
    worst = study.governing[0]
    if worst.load_case is None:
        return f"over all load cases, {describe_check(worst.check, study.units)}"
    return f"in {worst.load_case}, {describe_check(worst.check, study.units)}"


def _show_governing(study: StudyResult) -> None:
    rows = []
    for found in study.governing:
        rows.append((*check_row(found.check, study.units), found.load_case or "all together"))
    if not rows:
        return
    shown = rows[: 2 * MOST_ROWS]
    console.heading("Governing load cases")
    console.table(("Limit", "Allowed", "Found", "Margin", "Place", "Time", "", "Load case"), shown, right=(1, 2, 3, 5))
    if len(rows) > len(shown):
        console.say(f"  ... and {len(rows) - len(shown):,} more in summary.json")


def _show_other_warnings(study: StudyResult, shown: Sequence[str]) -> None:
    """The warnings of the design cases, but for those that a load case which is shown in full has too."""
    lines = []
    for warning in study.warnings:
        if warning.load_cases[0] in study.design and not set(warning.load_cases) & set(shown):
            lines.append((warning.kind, f"warning: {_with_load_cases(warning)}"))
    if lines:
        console.heading("Warnings in the other load cases" if shown else "Warnings")
        show_lines(in_turns(lines), "yellow")


def _with_load_cases(warning: MergedWarning) -> str:
    if not warning.load_cases:
        return warning.text
    first, *others = warning.load_cases
    if others:
        return f"in {first} and {len(others)} more: {warning.text}"
    return f"in {first}: {warning.text}"
