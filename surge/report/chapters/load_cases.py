"""The load cases: what happens in each, in which conditions, and with what outcome."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from surge.elements.base.traits import Role
from surge.report.chapters.verdict import badge, verdict_note
from surge.report.document.model import Block, bullet, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, amount, figure, words
from surge.report.figures import pictures
from surge.report.sources.differences import Difference, differences
from surge.report.sources.events import events_of
from surge.report.sources.protection import place_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, named, pattern_of, spanned
from surge.results.wording import LIMIT_NAMES
from surge.values.messages import Message

_NO_EVENT = "nothing is operated"


class EventStudied(NamedTuple):
    """The load cases of one event, which differ only in their conditions or in the device that has failed."""

    title: str
    description: str
    runs: list[ReportedRun]


def events_studied(study: Study) -> list[EventStudied]:
    """A figure that differs among the load cases of an event is given as a range."""
    groups: dict[object, dict[ReportedRun, Message]] = {}
    for run in study.runs:
        text = events_of(run, study.actions[run])
        groups.setdefault((run.load_case.event or run, pattern_of(text)), {})[run] = text
    found = []
    for group in groups.values():
        runs = list(group)
        first, failed = runs[0], [run.failed_device for run in runs if run.failed_device]
        phrases = [spanned(list(group.values()), study.units) or _NO_EVENT, *_changes(study, first)]
        if len(set(failed)) > 1:
            phrases.append(f"with each of {named(dict.fromkeys(failed))} out of service in turn")
        elif failed:
            phrases.append(f"with {named(failed[:1])} out of service")
        shared = _shared_conditions(study, runs)
        if shared:
            phrases.append(f"with {shared}")
        found.append(EventStudied(first.event_title, capitalised("; ".join(phrases)), runs))
    return found


def _shared_conditions(study: Study, runs: Sequence[ReportedRun]) -> str:
    """The conditions to which some load cases are restricted, such as "level low"."""
    shared = []
    for condition, option in runs[0].conditions.items():
        has_others = any(run.conditions.get(condition, option) != option for run in study.runs)
        if has_others and all(run.conditions.get(condition) == option for run in runs):
            shared.append(f"{condition} {option}")
    return ", ".join(shared)


def description_of(study: Study, run: ReportedRun) -> str:
    """All that sets one load case apart."""
    phrases = [spanned([events_of(run, study.actions[run])], study.units) or _NO_EVENT, *_changes(study, run)]
    if run.failed_device:
        phrases.append(f"with {named([run.failed_device])} out of service")
    if run.conditions:
        phrases.append("with " + ", ".join(f"{condition} {option}" for condition, option in run.conditions.items()))
    return capitalised("; ".join(phrases))


def _changes(study: Study, run: ReportedRun) -> list[str]:
    """How a load case differs from the first that has the same conditions, in all but what its events say."""
    base = next(other for other in (study.lead, *study.runs) if other.conditions == run.conditions)
    if base is run:
        return []
    if base.case.devices and not run.case.devices and not run.failed_device:
        ignored, phrases = set(base.case.devices), ["with no protection device"]
    else:
        ignored, phrases = {run.failed_device or "", base.failed_device or ""}, []
    found = differences(study.inputs(run), study.inputs(base))
    is_same_event = events_of(run, study.actions[run]) == events_of(base, study.actions[base])
    if is_same_event and not found:
        found = differences(study.inputs(run), study.inputs(base), with_operations=True)
    values = []
    for difference in found:
        if difference.names and ignored.issuperset(difference.names):
            continue
        if difference.is_of_presence:
            phrases.append(str(difference) + _size_and_place(run, base, difference))
        else:
            values.append(str(difference))
    if values:
        phrases.append(f"with {', '.join(values)}")
    return phrases


def _size_and_place(run: ReportedRun, base: ReportedRun, difference: Difference) -> str:
    """Of a leak or the like that a load case adds. The schedule has those of the protection."""
    if len(difference.names) != 1 or difference.names[0] in base.case.devices:
        return ""
    device = run.case.devices.get(difference.names[0])
    if device is None or device.traits.role is not Role.CONDITION:
        return ""
    diameter = getattr(device, "diameter", None)
    size = f" of {run.units.format(diameter, 'diameter')}" if diameter else ""
    return f"{size} at {place_of(run, device.at)}"


def _conditions(study: Study) -> Iterator[Block]:
    """What each option of each condition sets, found from two load cases that differ in nothing else."""
    options: dict[str, dict[str, str]] = {}
    for run in study.runs:
        for condition, option in run.conditions.items():
            known = options.setdefault(condition, {})
            if not known.get(option):
                known[option] = _meaning(study, run, condition)
    for condition, known in options.items():
        for option, meaning in known.items():
            if meaning:
                yield bullet(f"{meaning}.", lead=f"{capitalised(condition)} {option}:")


def _meaning(study: Study, run: ReportedRun, condition: str) -> str:
    found: dict[str, None] = {}
    for other in study.runs:
        apart = [key for key, option in run.conditions.items() if other.conditions.get(key) != option]
        if apart == [condition] and (other.load_case.event, other.failed_device) == (
            run.load_case.event,
            run.failed_device,
        ):
            found.update(dict.fromkeys(map(str, differences(study.inputs(run), study.inputs(other)))))
    return ", ".join(found)


def load_cases(study: Study) -> Iterator[Block | None]:
    """Each event with its class, frequency, extremes and verdict; the conditions; and the laws of the valves."""
    events = events_studied(study)
    if len(study.runs) + len(study.missing) > 1 or "load_case" in study.lead.result.attrs:
        rows = [[_numbers(study, event.runs), *_about(study, event), *_outcome(study, event.runs)] for event in events]
        header = ["No.", "What happens", "Class", "Times a year", *_outcome_header(study)]
        for name in study.missing:
            rows.append([EMPTY, words(name), *[EMPTY] * (len(header) - 3), words("No result", "unproven")])
        title = "The load cases"
        if len(events) < len(study.runs):
            title = "The events, each with the worst of its load cases"
        yield ReportTable("events_and_outcomes", title, header, rows, verdict_note(study)).without_empty_columns()
    conditions = list(_conditions(study))
    if conditions:
        yield paragraph("The events are run in these conditions.")
        yield from conditions
    yield pictures.law_picture(study)


def each_load_case(study: Study) -> Iterator[Block]:
    """The extremes of every load case, and the limit that it comes nearest to."""
    if len(study.runs) == 1:
        return
    rows = []
    for run in study.runs:
        worst = study.verdict_of(run).worst
        nearest = words(capitalised(LIMIT_NAMES[worst.limit])) if worst else EMPTY
        flow = amount(run.greatest_steady_flow, "flow", study.units)
        *pressures, verdict = _outcome(study, [run])
        duration = figure(float(run.result.attrs["duration"]), ",.0f" if run.result.attrs["duration"] > 99 else ".3g")
        rows.append([_numbers(study, [run]), words(run.title), flow, duration, *pressures, nearest, verdict])
    header = ["No.", "Load case", study.lead.heading("Steady flow", "flow"), "Time run (s)"]
    header += [*_outcome_header(study)[:-1], "Nearest limit", "Verdict"]
    yield ReportTable(
        "outcomes", "The outcome of each load case", header, rows, verdict_note(study)
    ).without_empty_columns()


def _numbers(study: Study, runs: Sequence[ReportedRun]) -> Cell:
    return words(study.numbers(runs), "quantity")


def _about(study: Study, event: EventStudied) -> list[Cell]:
    load_case = event.runs[0].load_case
    has_classes = any(run.load_case.category != "normal" for run in study.runs)
    category = words(load_case.category.capitalize()) if has_classes else EMPTY
    return [words(f"{event.title}\n{event.description}", "item"), category, figure(load_case.frequency or None, ",.6g")]


def _outcome_header(study: Study) -> list[str]:
    names = ("Highest in the mains", "Lowest in the mains", "Highest in station pipework")
    if not study.stations:
        names = ("Highest", "Lowest", "")
    return [*(study.lead.heading(name, "pressure") for name in names), "Verdict"]


def _outcome(study: Study, runs: Sequence[ReportedRun]) -> list[Cell]:
    highest, lowest, in_stations = [], [], []
    for run in runs:
        for pipe, points in run.points.items():
            if pipe in study.station_pipes:
                in_stations.append(run["pressure_max"][points].max())
            else:
                highest.append(run["pressure_max"][points].max())
                lowest.append(run["pressure_min"][points].min())
    extremes = (max(highest, default=None), min(lowest, default=None), max(in_stations, default=None))
    return [*(amount(value, "pressure", study.units) for value in extremes), badge(study, runs)]
