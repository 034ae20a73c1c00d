"""The report's chapter on a design that `surge design` left in the folder."""

import re
from collections.abc import Iterator
from typing import Any

from surge.report.chapters.stored import OfAnotherSystem, if_there_is, stored_summary
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import ReportTable, words
from surge.report.sources.study import Study
from surge.report.sources.wording import counted, stated

# The modules of the search are imported only if this file is there, since that takes as long as drawing a figure.
_SUMMARY = "design.json"


@if_there_is(_SUMMARY)
def design(study: Study) -> Iterator[Block]:
    """The protection that was chosen, what sets each size, and the alternatives."""
    from surge.studies.design.design_summary import describe_total, fingerprint
    from surge.studies.trials.findings import notes_of

    found = stored_summary(study, _SUMMARY)
    if found["title"] != study.lead.case.title:
        raise OfAnotherSystem
    designs, units = found["designs"], study.units
    best = designs[0]
    subject = "The design" if len(designs) == 1 else "Design 1"
    total = describe_total(best["volume"], best["cost"], units)
    if total:
        subject += f"{total},"
    text = (
        f"The protection was chosen from stock sizes, for the least {'volume' if best['cost'] is None else 'cost'}. "
        f"{subject} passes in {counted(len(best['load_cases']), 'load case')}, and on a finer grid."
    )
    yield paragraph(" ".join([text, *(stated(note, units) for note in notes_of(best))]))

    ours = {fingerprint(run.case) for run in study.design}
    matching = [number for number, each in enumerate(designs, 1) if ours <= set(each["load_cases"].values())]
    number = matching[0] if matching else 1
    if not matching:
        yield paragraph("The rest of this report is for other protection or other inputs than these designs.", "doubt")
    elif len(designs) > 1:
        yield paragraph(f"The rest of this report is for design {number}.")
    rows = []
    for line in designs[number - 1]["schedule"]:
        rows.append([words(_label(line)), words(_typeset(line["size"])), words(_reason(study, line))])
    title = "The design" if len(designs) == 1 else f"Design {number}"
    yield ReportTable("design", f"{title}, and what sets each size", ["Item", "Size", "What sets it"], rows)
    if len(designs) > 1:
        yield _alternatives(study, designs)


def _alternatives(study: Study, designs: list[dict[str, Any]]) -> ReportTable:
    sizes = []
    for each in designs:
        sizes.append({_label(line): _typeset(line["size"]) for line in each["schedule"]})
    rows = []
    for item in dict.fromkeys(item for each in sizes for item in each):
        rows.append([words(item), *(words(each.get(item, "none")) for each in sizes)])
    if any(each["volume"] for each in designs):
        rows.append([words("Total volume"), *(words(study.units.format(each["volume"], "volume")) for each in designs)])
    if designs[0]["cost"] is not None:
        rows.append([words("Total cost"), *(words(f"{each['cost']:,.10g}") for each in designs)])
    header = ["Item", *(f"Design {number}" for number in range(1, len(designs) + 1))]
    title = "The alternatives, each confirmed in the same way"
    return ReportTable("design_alternatives", title, header, rows, splits=True)


def _label(line: dict[str, Any]) -> str:
    """Such as "vessel: volume". Release 0.2 stored only the path, devices.vessel.volume."""
    return str(line.get("label") or line["item"].removeprefix("devices.").replace(".", ": ", 1))


def _typeset(text: str) -> str:
    """A size as the user wrote it, with m³ for m3 and the like."""
    return re.sub(r"(?<=[\d *])(m|ft)([23])\b", lambda unit: unit[1] + "²³"[int(unit[2]) - 2], text)


def _reason(study: Study, line: dict[str, Any]) -> str:
    """With each load case under its number in this report."""
    from surge.studies.design.design_result import reason_of_line

    def name_of(name: str) -> str:
        return study.numbered([study.by_name[name]]) if name in study.by_name else f"“{name}”"

    return _typeset(stated(reason_of_line(line, name_of), study.units))
