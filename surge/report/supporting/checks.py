"""The tables of each load case's verdict, checks and warnings."""

from collections.abc import Iterator, Sequence

from surge.report.chapters.load_cases import description_of, events_studied
from surge.report.chapters.verdict import badge, check_cells, status_cell
from surge.report.document.tables import EMPTY, Cell, ReportTable, amount, figure, words
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import type_name
from surge.results import Verdict, warnings_of
from surge.results.alike import text_of
from surge.results.summary import extremes_of
from surge.results.wording import LIMIT_NAMES


def load_case_tables(study: Study) -> Iterator[ReportTable]:
    """A row for each load case and, if some share an event, a row for each event."""
    if len(study.runs) + len(study.missing) == 1 and "load_case" not in study.lead.result.attrs:
        return
    rows = [_row(study, run.title, description_of(study, run), [run]) for run in study.runs]
    yield _load_case_table(study, "load_cases", rows)
    events = events_studied(study)
    if len(events) < len(study.runs):
        yield _load_case_table(study, "events_studied", [_row(study, *event) for event in events])


def _row(study: Study, title: str, description: str, runs: Sequence[ReportedRun]) -> list[Cell]:
    load_case, has_classes = runs[0].load_case, any(run.load_case.category != "normal" for run in study.runs)
    row = [figure(study.number(runs[0]), ".0f") if len(runs) == 1 else words(study.numbers(runs)), words(title)]
    row += [words(load_case.category.capitalize()) if has_classes else EMPTY, figure(load_case.frequency, ",.6g")]
    highest = max((run["pressure_max"].max() for run in runs if run.points), default=None)
    lowest = min((run["pressure_min"].min() for run in runs if run.points), default=None)
    row += [words(description), amount(highest, "pressure", study.units), amount(lowest, "pressure", study.units)]
    return [*row, badge(study, runs)]


def _load_case_table(study: Study, name: str, rows: list[list[Cell]]) -> ReportTable:
    for missing, reason in study.missing.items():
        rows.append([EMPTY, words(missing), EMPTY, EMPTY, words(reason), EMPTY, EMPTY, words("No result")])
    header = ["No.", "Load case", "Class", "Times a year", "What happens"]
    header += [study.lead.heading("Highest", "pressure"), study.lead.heading("Lowest", "pressure"), "Verdict"]
    return ReportTable(name, "", header, rows).without_empty_columns()


def comparison_table(study: Study) -> ReportTable:
    """The extreme pressures of each load case, with their places and times."""
    first, rows = study.lead, []
    for run in study.runs:
        row = [words(run.name), badge(study, [run])]
        extremes = extremes_of(run.result)
        for key in ("max_pressure", "min_pressure"):
            found = extremes.get(key, {})
            row += [amount(found.get("value"), "pressure", run.units), words(found.get("pipe"))]
            row += [amount(found.get("chainage"), "length", run.units), amount(found.get("time"), "time", run.units)]
        rows.append(row)
    place = ["In pipe", first.heading("Chainage", "length"), "Time (s)"]
    header = ["Scenario", "Verdict", first.heading("Highest", "pressure"), *place, first.heading("Lowest", "pressure")]
    return ReportTable("comparison", "", header + place, rows).without_empty_columns()


def checks_table(study: Study) -> ReportTable:
    """Every limit of every load case, where its margin is least. Fatigue is that of the one load case alone."""
    rows = []
    for run in study.runs:
        verdict = study.verdict_of(run)
        for check in sorted(verdict.checks, key=lambda check: check.passed):
            row = [words(run.name), words(LIMIT_NAMES[check.limit].capitalize()), *check_cells(check, run.units)]
            row += [words(check.element), amount(check.chainage, "length", run.units)]
            rows.append(
                [*row, amount(check.time, "time", run.units), status_cell(Verdict((check,), verdict.doubts).status)]
            )
    header = ["Scenario", "Limit", "Allowed", "Found", "Margin", "Band", "Unit", "In"]
    header += [study.lead.heading("Chainage", "length"), "Time (s)", "Result"]
    return ReportTable("limits", "", header, rows).without_empty_columns()


def every_warning(study: Study) -> ReportTable:
    """Every warning of every load case."""
    rows = []
    for run in study.runs:
        for warning in warnings_of(run.result):
            row = [words(run.name), words(type_name(warning["kind"])), words(warning["element"])]
            rows.append([*row, amount(warning["time"], "time", run.units), words(text_of(warning, study.units))])
    return ReportTable(
        "warnings", "", ["Scenario", "Kind", "Element", "Time (s)", "Message"], rows
    ).without_empty_columns()
