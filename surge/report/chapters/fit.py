"""The report's chapter on a fit that `surge fit` left in the folder."""

import math
from collections.abc import Iterator

from surge.errors import CaseError
from surge.report.chapters.stored import OfAnotherSystem, if_there_is, stored_picture, stored_summary
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import Cell, ReportTable, words
from surge.report.sources.study import Study
from surge.report.sources.wording import counted, in_words, joined, stated

_SUMMARY = "fit.json"  # As for a design, the modules of the search are imported only if it is there.


@if_there_is(_SUMMARY)
def fit(study: Study) -> Iterator[Block]:
    """Which values were fitted and to what, how well, and whether this report uses them."""
    from surge.studies.fitting.fit_summary import chart_name
    from surge.studies.trials.findings import notes_of

    found = stored_summary(study, _SUMMARY)
    if found["title"] != study.lead.case.title or not study.lead.case.links.keys() & set(found["links"]):
        raise OfAnotherSystem
    shown, traces = found["shown"], found["traces"]
    records = [f"the {trace['quantity']} logged at “{trace['at']}”" for trace in traces.values()]
    yield paragraph(
        f"{counted(len(shown), 'value')} of the model {'was' if len(shown) == 1 else 'were'} fitted to "
        f"{joined(records)}. The agreement below is the result of that fit, and is no independent check of the model. "
        "The intervals allow for the scatter about the fit, and not for errors in the inputs that were held fixed."
    )
    rows = []
    for path, each in shown.items():
        figures = [words(each[key], "quantity") for key in ("value", "interval", "range")]
        rows.append([Cell(path, in_words(study.lead.case, path)), *figures, words(each["remark"])])
    header = ["What was fitted", "Value", "95 % interval", "Searched", "Remark"]
    yield ReportTable("fit", "The fitted values", header, rows).without_empty_columns()
    yield from (paragraph(stated(note, study.units), "doubt") for note in notes_of(found))
    unused = [path for path, value in found["changes"].items() if not _is_used(study, path, value)]
    if unused:
        names = joined([in_words(study.lead.case, path) for path in unused])
        yield paragraph(f"The rest of this report does not use the fitted {names}.", "doubt")
    for number, (name, trace) in enumerate(traces.items(), 1):
        caption = f"“{name}” and the fitted run at {counted(trace['points'], 'point')}, with residual and spectra."
        yield stored_picture(study, chart_name(number), caption)


def _is_used(study: Study, path: str, value: float) -> bool:
    for run in study.runs:
        try:
            if math.isclose(run.case.value_at(path), value, rel_tol=1e-6):
                return True
        except (CaseError, TypeError):
            continue
    return False
