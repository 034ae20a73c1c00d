"""The doubts that page one had no room for, and the warnings of the design cases."""

from collections.abc import Iterator

from surge.report.chapters.verdict import doubts_of, separation_of
from surge.report.document.model import Block, bullet, paragraph
from surge.report.document.tables import EMPTY, ReportTable, words
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import stated, type_name
from surge.results.alike import MergedWarning
from surge.values.messages import Figure

MOST_DOUBTS = 4
"""So many doubts are given in the summary."""

# These tell the modeller how the case was read, computed or stored. The statement of method covers the computing,
# and the summary has the cavities.
_LEFT_OUT = ("cavity", "thinned", "events", "input", "no_effect", "wave_speed", "rigid", "time_step")


def design_warnings(study: Study) -> list[MergedWarning]:
    """The warnings for the client, the gravest first. Those of a reference case alone are left out."""
    doubted = {(doubt.kind, doubt.element) for doubt in study.result.doubts}
    found = []
    for warning in study.result.warnings:
        is_said = warning.kind in _LEFT_OUT or (warning.kind, warning.element) in doubted
        if not is_said and _design_runs(study, warning):
            found.append(warning)
    return found


def _design_runs(study: Study, warning: MergedWarning) -> list[ReportedRun]:
    return [run for run in study.design if run.name in warning.load_cases]


def warnings(study: Study) -> Iterator[Block]:
    """The doubts that the summary had no room for, and a row for each warning."""
    doubts = doubts_of(study)[MOST_DOUBTS:]
    for doubt in doubts:
        yield bullet(doubt, "doubt", lead="Doubt.")
    rows, note = [], ""
    for warning in design_warnings(study):
        runs = _design_runs(study, warning)
        cases = "All" if len(runs) == len(study.design) else study.numbers(runs)
        rows.append([words(stated(warning.text, study.units)), words(cases) if len(study.design) > 1 else EMPTY])
        if len(runs) > 1 and any(isinstance(part, Figure) for part in warning.text.parts):
            note = "The figures of a warning are those of the load case with the least margin."
    table = ReportTable("design_warnings", "Warnings, the gravest first", ["Warning", "Load cases"], rows, note)
    yield table.without_empty_columns()
    if rows or doubts:
        return
    if study.result.doubts or separation_of(study):
        yield paragraph("There are none beyond those in the summary.")
    else:
        yield paragraph("The design cases have no warnings.")


def distinct_warnings(study: Study) -> ReportTable:
    """Each distinct warning once, with its advice for the modeller, for a spreadsheet."""
    rows = []
    for warning in study.result.warnings:
        rows.append([words(type_name(warning.kind)), words(warning.text), words(_cases(study, warning))])
    return ReportTable("distinct_warnings", "", ["Kind", "Warning", "Load cases"], rows).without_empty_columns()


def _cases(study: Study, warning: MergedWarning) -> str | None:
    runs = [study.by_name[name] for name in warning.load_cases]
    if len(study.runs) == 1:
        return None
    return runs[0].title if len(runs) == 1 else ", ".join(str(study.number(run)) for run in runs)
