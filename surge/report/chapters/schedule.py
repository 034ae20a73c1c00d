"""The schedule: all that the verdict relies on, what to buy or to set, and the worst that each item meets."""

from collections.abc import Iterator, Sequence

from surge.elements.base.traits import Role
from surge.report.document.model import Block
from surge.report.document.tables import ReportTable, amount, words
from surge.report.sources.duty import Extreme
from surge.report.sources.protection import Item, alike, items_of
from surge.report.sources.run import STILL, ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import air_volume, capitalised, named

_FLOWS_AND_VOLUMES = ("flow", "air_flow", "volume", "air_volume")
_MOST_IN_A_ROW = 2  # More devices than this of one specification get a table of their own for their duty.


def schedule(study: Study) -> Iterator[Block]:
    """Items with the same specification share a row."""
    groups = alike([item for item in items_of(study) if item.traits.role.is_scheduled])
    rows, apart = [], []
    for group in groups:
        is_apart = len(group) > _MOST_IN_A_ROW and group[0].name in group[0].runs[0].case.devices
        places = [] if is_apart else [_place(study, item) for item in group]
        noun = capitalised(group[0].traits.noun) + ("s" if len(group) > 1 else "")
        title = "\n".join([f"{noun}:", *(places or [", ".join(item.name for item in group)])])
        rows.append([words(title, "item"), words(_specification(study, group)), words(_duty(study, group))])
        if is_apart:
            apart += group
    notes = []
    if any("*" in row[1].text for row in rows):
        notes.append("A value marked * was assumed, and is to be confirmed with the supplier.")
    if any("[" in cell.text for row in rows for cell in row[1:]):
        notes.append("Numbers in square brackets are load cases.")
    if any(each.quantity == "air_flow" for group in groups for each in group[0].duty):
        notes.append(_air_note(study))
    header = ["Item and place", "Specification", "Worst duty"]
    title = "What the verdict relies on, the most important first"
    yield ReportTable("schedule", title, header, rows, " ".join(notes)).without_empty_columns()
    for traits in dict.fromkeys(item.traits for item in apart):
        yield _duty_of_each(study, [item for item in items_of(study) if item.traits == traits])


def device_schedule(study: Study) -> ReportTable:
    """The schedule with a row for each item, for a spreadsheet."""
    rows = []
    for item in items_of(study):
        place = [capitalised(item.traits.noun), capitalised(item.place)]
        if item.level is not None:
            place.append(f"Pipe level {study.units.format(item.level, 'head')}")
        texts = (item.name, "\n".join(filter(None, place)), _specification(study, [item]), _duty(study, [item]))
        rows.append([words(text) for text in texts])
    return ReportTable("device_schedule", "", ["Device", "Type and place", "Specification", "Duty"], rows)


def _air_note(study: Study) -> str:
    if study.units.system == "US":
        return "Flows of air are at 14.7 psia and 60 °F."
    return "Flows of air are of free air."


def _place(study: Study, item: Item) -> str:
    if item.is_built_in:
        return f"{item.place} “{item.name}”"
    text = f"“{item.name}” {item.place}".rstrip()
    return text if item.level is None else f"{text}\nPipe level {study.units.format(item.level, 'head')}"


def _cases(study: Study, runs: Sequence[ReportedRun]) -> str:
    return f" [{study.numbers(runs)}]" if len(study.design) > 1 else ""


def _specification(study: Study, group: Sequence[Item]) -> str:
    """The lines that the items share, each with the load cases in which it holds for any of them."""
    first, lines = group[0], []
    runs = [run for run in study.design if any(run in item.runs for item in group)]
    for law in first.laws:
        lines.append(law + _cases(study, [run for run in runs if any(run in item.laws[law] for item in group)]))
    for line in first.specification:
        having = [run for run in runs if any(run in item.specification[line] for item in group)]
        lines.append(line if having == runs else line + _cases(study, having))
    if study.lead not in runs and first.specification:
        lines.append(f"{'Studied' if first.traits.role is Role.CONTROL else 'Fitted'} only in {study.numbered(runs)}")
    return "\n".join(lines)


def _duty(study: Study, group: Sequence[Item]) -> str:
    """The worst of the group for each line. A flow or a volume that is nothing is left out."""
    worst: dict[str, Extreme] = {}
    for item in group:
        for extreme in item.duty:
            known = worst.setdefault(extreme.label, extreme)
            if (extreme.value > known.value) == extreme.greatest and extreme.value != known.value:
                worst[extreme.label] = extreme
    lines = [group[0].steady_gas] if len({item.steady_gas for item in group}) == 1 and group[0].steady_gas else []
    for extreme in worst.values():
        if extreme.greatest and extreme.quantity in _FLOWS_AND_VOLUMES and extreme.value < STILL:
            continue
        value = study.units.format(extreme.value, extreme.quantity)
        if extreme.quantity == "air_volume":
            value = air_volume(extreme.value, study.units)
        if extreme.remark:
            value += f", {extreme.remark}"
        lines.append(f"{extreme.label}: {value}{_cases(study, [extreme.run])}")
    if all(item.is_idle for item in group):
        lines.append("Does not act in any design case" if len(study.design) > 1 else "Does not act")
    return "\n".join(lines)


def _duty_of_each(study: Study, items: Sequence[Item]) -> ReportTable:
    columns = {extreme.label: extreme.quantity for item in items for extreme in item.duty}
    rows = []
    for item in items:
        own = {extreme.label: extreme.value for extreme in item.duty}
        row = [words(item.name), words(capitalised(item.place.removeprefix("at ")))]
        row.append(amount(item.level, "head", study.units))
        for label, kind in columns.items():
            row.append(amount(own.get(label), kind, study.units))
        rows.append(row)
    header = ["Name", "Place", study.lead.heading("Pipe level", "head")]
    header += [study.lead.heading(label, kind) for label, kind in columns.items()]
    noun = items[0].traits.noun
    name = f"schedule_{noun.replace(' ', '_').replace('-', '_')}"
    names_by_gas: dict[str, list[str]] = {}
    for item in items:
        if item.steady_gas:
            names_by_gas.setdefault(item.steady_gas, []).append(item.name)
    sentences = []
    for gas, names in names_by_gas.items():
        subject = named(names) if len(names) == 1 else f"Each of {named(names, len(names))}"
        sentences.append(f"{subject} {gas[0].lower()}{gas[1:]}.")
    idle = [item.name for item in items if item.is_idle]
    if idle:
        verb = "does" if len(idle) == 1 else "do"
        sentences.append(
            f"{named(idle, len(idle))} {verb} not act{' in any design case' if len(study.design) > 1 else ''}."
        )
    note = " ".join(sentences)
    return ReportTable(
        name, f"The place and the worst duty of each {noun}", header, rows, note, splits=len(header) > 10
    )
