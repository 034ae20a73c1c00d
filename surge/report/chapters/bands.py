"""What makes up the band of each governing check. Numerical error is shown apart from uncertain input."""

from collections.abc import Iterator, Mapping

from surge.report.chapters.verdict import located
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import ReportTable, words
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised
from surge.results import Check, warnings_of
from surge.results.record import ERROR_SOURCES, errors_of
from surge.results.wording import LIMIT_NAMES, kind_of
from surge.values.display import DisplayUnits

# A band that is less than this fraction of the margin cannot bear on the verdict, and is not broken down.
_NOTABLE = 0.02


def bands(study: Study) -> Iterator[Block]:
    """A row for each governing check whose band could matter, or that rests on uncertain input."""
    rows, is_unrecorded = [], False
    for found in study.result.governing:
        check, run = found.check, study.by_name.get(found.load_case or "")
        if run is None:
            continue
        if errors_of(run.result) is None:
            is_unrecorded = is_unrecorded or check.band > 0.0
            continue
        numerical = _parts(_contributions(run, check, "numerical"), kind_of(check), study.units)
        uncertain = _parts(uncertain_input(study, check), kind_of(check), study.units)
        if uncertain or (numerical and check.band > _NOTABLE * abs(check.margin)):
            limit = f"{capitalised(LIMIT_NAMES[check.limit])}\n{located(study, check).element}"
            rows.append([words(limit, "item"), words(numerical or "Negligible"), words(uncertain or None)])
    note = f"The other bands are under {100 * _NOTABLE:g} % of their margin." if rows else ""
    if any(row[2].text for row in rows):
        note += " Uncertain input is no part of the band, and a finer grid would not reduce it."
    header = ["Limit", "Numerical error, which is the band", "Uncertain input"]
    yield ReportTable("bands", "What makes up each band", header, rows, note).without_empty_columns()
    if is_unrecorded:
        yield paragraph(_of_an_earlier_release(study), "note")


def _contributions(run: ReportedRun, check: Check, group: str) -> Mapping[str, float]:
    for each in (errors_of(run.result) or {}).get("checks", ()):
        if (each["limit"], each["key"]) == check.identity:
            return dict(each[group])
    return {}


def uncertain_input(study: Study, check: Check) -> dict[str, float]:
    """By how much each source could take the result past the one that governs, in any design case."""
    beyond: dict[str, float] = {}
    for run in study.design:
        for own in study.verdict_of(run).checks:
            if own.identity == check.identity:
                for source, amount in _contributions(run, own, "input").items():
                    beyond[source] = max(amount - (own.margin - check.margin), beyond.get(source, 0.0))
    return beyond


def _parts(amounts: Mapping[str, float], kind: str, units: DisplayUnits) -> str:
    """A line for each contribution that can be seen beside their sum, the largest first."""
    lines, least = [], 0.01 * sum(amounts.values())
    for source in sorted(amounts, key=lambda source: -amounts[source]):
        if amounts[source] > least and float(units.number(amounts[source], kind)):
            lines.append(f"{units.format(amounts[source], kind)} for {ERROR_SOURCES.get(source, source)}")
    return "\n".join(lines)


def _of_an_earlier_release(study: Study) -> str:
    """Releases 0.1 and 0.2 stored only the sum."""
    text = "The band is the numerical error of the grid and the time step."
    if any(each["kind"] == "slam_range" for run in study.design for each in warnings_of(run.result)):
        text += (
            " Beside a check valve whose deceleration passed the last row of its maker's table, it also allows for a"
            " harder slam. That part is uncertain input."
        )
    return text
