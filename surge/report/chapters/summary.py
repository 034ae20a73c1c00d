"""Page one."""

from collections.abc import Iterator

from surge.report.chapters.extremes import extremes, uncertain_results
from surge.report.chapters.load_cases import EventStudied, events_studied
from surge.report.chapters.relied_on import summary_of_protection
from surge.report.chapters.system import system_of
from surge.report.chapters.verdict import doubts_of, findings_of, headline_of, separation_of
from surge.report.chapters.warned import MOST_DOUBTS, design_warnings
from surge.report.chapters.water_lost import bursts_of, draining_of, spills_of
from surge.report.document.model import Block, Heading, bullet, paragraph
from surge.report.figures import pictures
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, counted, stated

_MOST_EVENTS = 8


def summary(study: Study) -> Iterator[Block]:
    """The verdict with the extremes and its doubts, the system, the events, and the protection relied on."""
    status, headline = headline_of(study)
    yield paragraph(headline, status)
    yield from map(bullet, findings_of(study))
    doubts = doubts_of(study)
    for doubt in doubts[:MOST_DOUBTS]:
        yield bullet(doubt, "doubt", lead="Doubt.")
    if len(doubts) > MOST_DOUBTS:
        yield bullet(f"The chapter of warnings has {counted(len(doubts) - MOST_DOUBTS, 'more doubt')}.", "doubt")
    yield from extremes(study)
    yield from uncertain_results(study)
    separation = separation_of(study)
    if separation:
        yield bullet(separation, "doubt", lead="Column separation.")
    for lead, text in (("Burst.", bursts_of(study)), ("Draining.", draining_of(study)), ("Spill.", spills_of(study))):
        if text:
            yield bullet(text, lead=lead)
    warnings = design_warnings(study)
    if warnings:
        text = stated(warnings[0].text, study.units)
        if len(warnings) > 1:
            text += f" The chapter of warnings has {len(warnings) - 1:,} more."
        yield bullet(text, lead="Warning.")

    yield Heading("The system")
    yield paragraph(system_of(study))
    yield Heading("Events studied")
    events = events_studied(study)
    if len(events) > _MOST_EVENTS:
        titles = "; ".join(dict.fromkeys(event.title for event in events))
        yield paragraph(f"{titles}. The chapter of load cases describes each.")
    else:
        for event in events:
            yield bullet(f"{event.description}.", lead=_lead_of(study, event))
    yield Heading("Protection relied on")
    yield from map(bullet, summary_of_protection(study))
    drawn = [step for line in study.lines for step in line.route]
    is_all_drawn = study.lead.points.keys() <= {step.link for step in drawn} | study.station_pipes
    yield pictures.system_picture(study.lead, study.route, study.figure_folder, marked=None if is_all_drawn else drawn)


def _lead_of(study: Study, event: EventStudied) -> str:
    """Such as "Load cases 1 and 2 (emergency)."."""
    if len(study.runs) == 1:
        return ""
    lead, category = capitalised(study.numbered(event.runs)), event.runs[0].load_case.category
    return f"{lead}." if category == "normal" else f"{lead} ({category})."
