"""The chapters of the report, in order.

To add one, write a function that takes the `Study` and yields blocks of `model`, and list it here. A chapter that
yields nothing is left out, and so is a table with no rows. Numbers, CSV files, the page and the Word file follow.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import count
from string import ascii_uppercase

from surge.report.chapters import (
    appendix,
    criteria,
    governing,
    hand_formulas,
    load_cases,
    method,
    schedule,
    side_studies,
    structural,
    summary,
    warned,
)
from surge.report.chapters import design as design_chapter
from surge.report.chapters import fit as fit_chapter
from surge.report.document.model import Block, Chapter, Document, Files, Signatures
from surge.report.document.prose import engineers_text
from surge.report.document.tables import Listing, ReportTable
from surge.report.sources.study import Study
from surge.report.supporting.listing import supporting_figures, supporting_tables
from surge.studies.cancelling import stop_if_cancelled
from surge.version import __version__

Contents = Sequence[tuple[str, str, Callable[[Study], Iterable[Block | None]]]]

BODY: Contents = (
    ("verdict", "Summary", summary.summary),
    ("scope", "Scope", partial(engineers_text, key="scope")),
    ("criteria", "Criteria", criteria.criteria),
    ("method", "Method", method.method),
    ("cases", "Load cases", load_cases.load_cases),
    ("fit", "Fit to measurements", fit_chapter.fit),
    ("envelope", "Pressure envelopes", governing.envelope),
    ("governing", "Governing cases", governing.cases),
    ("fatigue", "Fatigue", structural.fatigue),
    ("forces", "Forces on supports", structural.forces),
    ("devices", "Schedule of protection", schedule.schedule),
    ("design", "Design of the protection", design_chapter.design),
    ("sizing", "Sizing", side_studies.sizing),
    ("sweep", "Sensitivity", side_studies.sweep),
    ("warnings", "Warnings", warned.warnings),
    ("recommendations", "Recommendations", partial(engineers_text, key="recommendations")),
)
APPENDIX: Contents = (
    ("checks", "Each load case", load_cases.each_load_case),
    ("working", "Working of the checks of the pipes", structural.working),
    ("steady", "Steady state", appendix.steady_state),
    ("hand", "Check by hand formulas", hand_formulas.hand_formulas),
    ("plans", "Plans", appendix.plans),
    ("histories", "Histories", appendix.histories),
    ("charts", "Charts of the sizing and the sweep", side_studies.charts),
)


def document_of(study: Study) -> Document:
    """The report of a study. Its figures are saved as it is made."""
    body = _chapters(study, BODY, map(str, count(1)))
    body[-1] = replace(body[-1], blocks=[*body[-1].blocks, Signatures()])
    appendices = _chapters(study, APPENDIX, iter(ascii_uppercase))
    shown = {
        block.name for chapter in (*body, *appendices) for block in chapter.blocks if isinstance(block, ReportTable)
    }
    tables = [table for table in supporting_tables(study) if not _is_empty(table) and table.name not in shown]
    case = study.lead.case
    facts = {
        "Project": case.report.project,
        "Prepared by": case.report.author,
        "Revision": case.report.revision,
        "Date": date.today().isoformat(),
        "Program": f"surge {__version__}",
        "Units": f"{study.units.system}, gauge pressures",
    }
    return Document(
        title=case.title or "Surge analysis",
        facts={term: value for term, value in facts.items() if value},
        body=body,
        appendix=appendices,
        files=Files([*supporting_figures(study), *tables]),
        us_paper=study.units.system == "US",
    )


def _chapters(study: Study, contents: Contents, labels: Iterator[str]) -> list[Chapter]:
    chapters = []
    for key, title, write in contents:
        blocks = []
        for block in write(study):
            stop_if_cancelled()
            if block is not None and not _is_empty(block):
                blocks.append(block)
        if blocks:
            chapters.append(Chapter(key=key, label=next(labels), title=title, blocks=blocks))
    return chapters


def _is_empty(block: Block | Listing) -> bool:
    return isinstance(block, ReportTable) and not block.rows
