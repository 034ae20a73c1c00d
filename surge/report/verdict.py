"""The verdict of a study, in words and in tables."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from surge.report.run import Run
from surge.report.tables import EMPTY, Cell, Table, amount, figure, words
from surge.results import verification_of, warnings_of
from surge.results.summary import extremes_of
from surge.results.wording import LIMIT_NAMES, describe_check, describe_verification, kind_of


class Finding(NamedTuple):
    """One scenario's outcome. `status` is pass, fail, none (nothing to check) or missing (no result)."""

    scenario: str
    status: str
    text: str
    cautions: tuple[str, ...] = ()

    @property
    def badge(self) -> str:
        """The status in a word or two."""
        return {"pass": "Pass", "fail": "Fail", "none": "No limits", "missing": "No result"}[self.status]


def findings_of(runs: Sequence[Run]) -> list[Finding]:
    """A finding for each run, then one for each scenario whose run failed."""
    missing: dict[str, str] = {}
    for run in runs:
        missing.update(json.loads(run.result.attrs.get("failed_scenarios", "{}")))
    return [*map(_finding, runs), *(Finding(name, "missing", reason) for name, reason in missing.items())]


def _finding(run: Run) -> Finding:
    cautions = []
    if count := len(warnings_of(run.result)):
        cautions.append(f"The run gave {count} warning{'s' * (count > 1)}: see section 8.")
    if verification := verification_of(run.result):
        cautions += describe_verification(verification, run.units)
    if (worst := run.verdict.worst) is None:
        return Finding(run.name, "none", "The case sets no limits, so nothing was checked.", tuple(cautions))
    broken = sorted((check for check in run.verdict.checks if not check.passed), key=lambda c: c.relative_margin)
    text = "; ".join(describe_check(check, run.units) for check in broken[:3] or [worst])
    more = f"; and {len(broken) - 3} more" * (len(broken) > 3)
    opening = "Broken" if broken else "Least margin"
    return Finding(run.name, "fail" if broken else "pass", f"{opening}: {text}{more}.", tuple(cautions))


def headline_of(findings: Sequence[Finding]) -> tuple[str, str]:
    """The status of the whole study (pass, fail, mixed or none), and a sentence. Only a clean sweep is a pass."""
    first, count = findings[0], len(findings)
    statuses = [finding.status for finding in findings]
    if set(statuses) == {"none"}:
        return "none", "No limits are set, so there is no verdict."
    if set(statuses) == {"pass"}:
        return "pass", "All limits are met" + ("." if count == 1 else f" in all {count} scenarios.")
    if count == 1:
        return "fail", "A limit is broken."
    clauses = []
    for status, verb in (
        ("pass", "All limits are met in"),
        ("fail", "A limit is broken in"),
        ("none", "No limits are set for"),
        ("missing", "There is no result for"),
    ):
        if names := [f"“{finding.scenario}”" for finding in findings if finding.status == status]:
            clauses.append(f"{verb} {', '.join(names) if len(names) <= 3 else f'{len(names)} of {count} scenarios'}.")
    return "fail" if first.status == "fail" else "mixed", " ".join(clauses)


def comparison_table(runs: Sequence[Run], findings: Sequence[Finding]) -> Table:
    """The extreme pressures of each scenario, with their places and times."""
    first, rows = runs[0], []
    for run, finding in zip(runs, findings, strict=False):
        row = [words(run.name), words(finding.badge, finding.status)]
        extremes = extremes_of(run.result)
        for key in ("max_pressure", "min_pressure"):
            found = extremes.get(key, {})
            row += [amount(found.get("value"), "pressure", run.units), words(found.get("pipe"))]
            row += [amount(found.get("chainage"), "length", run.units), amount(found.get("time"), "time", run.units)]
        rows.append(row)
    place = ["In pipe", first.heading("Chainage", "length"), "Time (s)"]
    header = ["Scenario", "Verdict", first.heading("Highest", "pressure"), *place, first.heading("Lowest", "pressure")]
    return Table("comparison", "Extreme pressures", header + place, rows, most_rows=200).without_empty_columns()


def checks_table(runs: Sequence[Run]) -> Table:
    """Every limit of every scenario, where its margin is least."""
    rows: list[list[Cell]] = []
    for run in runs:
        for check in sorted(run.verdict.checks, key=lambda check: check.passed):
            kind = kind_of(check)
            values = [amount(value, kind, run.units) for value in (check.allowed, check.value, check.margin)]
            if not check.passed and not float(values[2].text):  # A hair's breadth must not read as zero.
                values[2] = figure(run.units.convert(check.margin, kind), ".1g")
            rows.append(
                [
                    words(run.name),
                    words(LIMIT_NAMES[check.limit].capitalize()),
                    *([EMPTY] * 4 if check.limit == "drained" else [*values, words(run.units.unit(kind))]),
                    words(check.element),
                    amount(check.chainage, "length", run.units),
                    amount(check.time, "time", run.units),
                    words("Pass", "pass") if check.passed else words("Fail", "fail"),
                ]
            )
    chainage = runs[0].heading("Chainage", "length")
    header = ["Scenario", "Limit", "Allowed", "Found", "Margin", "Unit", "In", chainage, "Time (s)", "Result"]
    note = "Pressures are checked at every grid point and every time step. A negative margin breaks the limit."
    return Table("limits", "Check against the limits", header, rows, note, most_rows=120).without_empty_columns()
