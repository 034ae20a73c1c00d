"""The appendix: what a checker needs to follow the study."""

from collections.abc import Iterator

import numpy as np

from surge.elements.base.traits import Role
from surge.report.document.model import Block, Player, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, words
from surge.report.figures import pictures
from surge.report.figures.histories import unrecorded
from surge.report.sources.differences import is_operation
from surge.report.sources.parameters import Parameter
from surge.report.sources.protection import items_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.specification import filled, lines_of_values
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, named, span_of
from surge.report.writers.player import player_data
from surge.results.rams import describe_ram, ram_duties

_MOST_ROWS, _ROWS_OF_A_NETWORK = 40, 15
_LIQUID = (
    "The liquid is {name} at {temperature}, with a density of {density}, a bulk modulus of {bulk_modulus}, "
    "a viscosity of {kinematic_viscosity} and a vapour pressure of {vapour_pressure}."
)


def steady_state(study: Study) -> Iterator[Block | None]:
    """The liquid, the levels and the flows before any event, with the pump and system curves."""
    inputs = study.inputs(study.lead)
    fluid, settings = ({each.key: each for each in inputs.values((key, ""))} for key in ("fluid", "settings"))
    text = f"{filled(_LIQUID, fluid)} {filled('The atmospheric pressure is {atmospheric_pressure}.', settings)}"
    yield paragraph(f"{text} A value marked * was assumed." if "*" in text else text)
    yield _nodes(study)
    yield _flows(study)
    yield _other_elements(study)
    yield pictures.pump_picture(study.design, study.figure_folder)


def _selected(table: ReportTable, ranks: list[float], title: str) -> ReportTable:
    """Of a network, only the rows of the highest rank. `title` has a place for their number and for that of all."""
    if len(table.rows) > _MOST_ROWS:
        table.title = title.format(_ROWS_OF_A_NETWORK, f"{len(table.rows):,}")
        table.rows = [table.rows[index] for index in np.argsort(ranks)[::-1][:_ROWS_OF_A_NETWORK]]
    return table.without_empty_columns()


def _range_note(rows: list[list[Cell]]) -> str:
    has_ranges = any(cell.mark == "quantity" and " to " in cell.text for row in rows for cell in row)
    return "A range covers the design cases that start with water flowing." if has_ranges else ""


def _nodes(study: Study) -> ReportTable:
    rows, ranks, units = [], [], study.units
    for name, node in study.lead.case.nodes.items():
        heads = [float(run["head"][0, run.index("node")[name]]) for run in study.flowing if name in run.index("node")]
        if not np.isfinite(heads).any():
            continue
        pressures = [(head - node.elevation) * study.lead.specific_weight for head in heads]
        row = [words(study.lead.node_label(name)), words(_details(study, study.lead, "nodes", name) or None)]
        for values, kind in (([node.elevation], "level"), (heads, "head"), (pressures, "pressure")):
            row.append(words(span_of(values, kind, units, with_unit=False), "quantity"))
        rows.append(row)
        ranks.append(max(pressures) if node.traits.role is Role.JUNCTION else np.inf)
    header = ["Node", "What it is", study.lead.heading("Pipe level", "level"), study.lead.heading("Head", "head")]
    header.append(study.lead.heading("Pressure", "pressure"))
    table = ReportTable("steady_levels", "Levels and steady heads", header, rows, _range_note(rows))
    return _selected(
        table, ranks, "Levels and steady heads at {} of the {} nodes: reservoirs, then the highest pressures"
    )


def _flows(study: Study) -> ReportTable:
    rows, ranks, units = [], [], study.units
    for name, link in study.lead.case.links.items():
        flows = [run.steady_flows[name] for run in study.flowing if np.isfinite(run.steady_flows.get(name, np.nan))]
        if not flows:
            continue
        row = [words(name), words(capitalised(link.traits.noun))]
        row += [words(study.lead.node_label(link.source)), words(study.lead.node_label(link.target))]
        row.append(words(span_of(flows, "flow", units, with_unit=False), "quantity"))
        if link.traits.role is Role.PIPE:
            velocities = [flow / (np.pi / 4 * link.diameter**2) for flow in flows]
            row.append(words(span_of(velocities, "velocity", units, with_unit=False), "quantity"))
        else:
            row.append(EMPTY)
        rows.append(row)
        ranks.append(max(map(abs, flows)))
    header = ["Name", "What it is", "From", "To", study.lead.heading("Flow", "flow")]
    header.append(study.lead.heading("Velocity", "velocity"))
    table = ReportTable("steady_flows", "Steady flows", header, rows, _range_note(rows))
    return _selected(table, ranks, "The {} greatest steady flows, of the {} pipes, pumps and valves")


def _details(study: Study, run: ReportedRun, section: str, name: str) -> str:
    """What an element is, with the values that no other table has."""
    element = getattr(run.case, section)[name]
    values: dict[str, Parameter] = {}
    for value in study.inputs(run).values((section, name)):
        is_elsewhere = value.key.partition(".")[0] in ("elevation", "head", "from", "to", "at")
        if not (is_elsewhere or value.is_unused or is_operation(element, value.key)):
            values[value.key] = value
    lines = lines_of_values(element.traits.specification, values)
    if element.traits.role is not Role.JUNCTION:
        lines.insert(0, capitalised(element.traits.noun))
    return "; ".join(lines)


def _other_elements(study: Study) -> ReportTable:
    """Leaks, trapped air, and the valves that stand open or shut throughout."""
    scheduled = {item.name for item in items_of(study) if item.traits.role.is_scheduled}
    rows = []
    for item in items_of(study):
        if item.name not in scheduled:
            where = "" if study.lead in item.runs else f", only in {study.numbered(item.runs)}"
            details = _details(study, item.runs[0], "devices", item.name)
            rows.append([words(item.name), words(f"{details}; {item.place}{where}")])
    links = [name for name, link in study.lead.case.links.items() if link.traits.role is not Role.PIPE]
    if len(links) <= _MOST_ROWS:
        for name in links:
            if name not in scheduled:
                rows.append([words(name), words(_details(study, study.lead, "links", name))])
    return ReportTable("other_elements", "Elements that are not in the schedule", ["Name", "What it is"], rows)


def plans(study: Study) -> Iterator[Block]:
    """The plans of the design cases that have the highest and the lowest pressure, if there are coordinates."""
    for colouring, run in (("max_pressure", study.highest_in), ("min_pressure", study.lowest_in)):
        if run is not None:
            yield from (each for key, each in pictures.plan_pictures(study)[run].items() if key == colouring)


def histories(study: Study) -> Iterator[Block]:
    """The histories that the case names, or those that move most."""
    runs = [study.lead, *(run for run in study.runs if run is not study.lead)]
    if len(runs) > 3:
        yield paragraph("Each history is drawn for the load cases in which it goes highest and lowest.")
    names = unrecorded(runs)
    if names:
        yield paragraph(f"The histories of {named(names)} were not recorded.")
    yield from pictures.history_pictures(study.runs, study.against, study.figure_folder)
    for run in study.design:
        for valve, duty in ram_duties(run.result).items():
            yield paragraph(describe_ram(duty, run.units), lead=f"The ram at “{valve}”{study.of(run)}:")
    data = player_data(list(study.sections.values()))
    if data:
        yield Player(data)
