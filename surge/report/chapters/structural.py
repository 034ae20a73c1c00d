"""Pressure class, collapse, fatigue and forces: the rules and the answer in the body, the working in the appendix."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from surge.report.chapters.verdict import case_cell, status_cell
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, amount, figure, words
from surge.report.figures.pictures import force_picture
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.results.fatigue import PipeFatigue
from surge.results.forces import forces_of, governing_forces
from surge.results.wording import describe_life, describe_support
from surge.values.display import DisplayUnits

FORCE_FOLDER = "forces"
_MOST_PIPES, _MOST_PANELS = 30, 2


def fatigue(study: Study) -> Iterator[Block]:
    """The life of each pipe. The margins of class and collapse are in the table of governing cases."""
    yield _lives(study)


def forces(study: Study) -> Iterator[Block]:
    """The largest force on each support, after the rule by which it is found, and their histories."""
    rule = study.result.rules.get("forces")
    if rule:
        yield paragraph(rule)
        yield _largest_forces(study)
        yield from _force_histories(study)


def working(study: Study) -> Iterator[Block]:
    """Class and collapse pipe by pipe, and what each load case adds to fatigue."""
    for table in (_classes(study), _collapse(study)):
        if len(table.rows) > _MOST_PIPES:
            table.title += f": the {_MOST_PIPES} nearest to their limit, of {len(table.rows):,}"
            table.name, table.rows = f"{table.name}_least_margins", table.rows[:_MOST_PIPES]
        yield table
    if study.result.fatigue:
        yield paragraph(
            "Cycles are counted at evenly spaced points of each pipe, at every time step, and the count goes on after "
            "the end of each run while the pressure oscillates. The histories of the events are joined in an order "
            "that puts the highest pressure with the lowest, so a start and a stop make one large cycle. Where an "
            "event "
            "was run in several conditions, the worst condition is taken. The curve is straight between its rows on "
            "logarithmic axes, and goes on below the last, with no endurance limit.",
            lead="Fatigue.",
        )
        yield _fatigue_at_worst_point(study)


def _force_histories(study: Study) -> Iterator[Block]:
    """Those of the largest forces on each kind of support."""
    by_kind: dict[str, list[str]] = {}
    for name, force in _by_size(study).items():
        by_kind.setdefault(force["type"], []).append(name)
    most = 1 if len(by_kind) > 2 else _MOST_PANELS
    names = [name for group in by_kind.values() for name in group[:most]]
    if names:
        yield force_picture([run for run in study.design if "force" in run], names, study.figure_folder)


def supporting_tables(study: Study) -> list[ReportTable]:
    """Every pipe and every load case."""
    return [_classes(study), _collapse(study), _fatigue_parts(study), _all_forces(study)]


def _lives(study: Study) -> ReportTable:
    rows, units, is_doubted = [], study.units, bool(study.result.fatigue_verdict.doubts)
    for pipe in study.result.fatigue.pipes if study.result.fatigue else ():
        most = max(pipe.parts, key=lambda part: part.damage, default=None)
        row = [
            words(pipe.pipe),
            amount(pipe.chainage, "chainage", units),
            amount(pipe.largest_range, "pressure", units),
        ]
        row += [
            amount(pipe.damage, "ratio", units),
            _life(pipe),
            case_cell(study, study.by_name[most.load_case]) if most else EMPTY,
        ]
        rows.append([*row, status_cell("fail" if pipe.damage > 1.0 else "unproven" if is_doubted else "pass")])
    place = "Worst point (station)" if units.system == "US" else "Worst point (m)"
    header = ["Pipe", place, study.lead.heading("Largest range", "pressure")]
    header += ["Miner's sum", "Life (years)", "Most damage from", "Result"]
    title = "Fatigue at the worst point of each pipe"
    return ReportTable("fatigue", title, header, rows, study.result.scope).without_empty_columns()


def _life(pipe: PipeFatigue) -> Cell:
    return Cell(pipe.life if np.isfinite(pipe.life) else None, describe_life(pipe.life), "quantity")


def _fatigue_at_worst_point(study: Study) -> ReportTable:
    """The rows of the pipe with the most damage, with each load case by its title."""
    table = _fatigue_parts(study)
    worst = table.rows[0][0].text if table.rows else ""
    rows = [[words(study.label(study.by_name[row[1].text])), *row[2:]] for row in table.rows if row[0].text == worst]
    title = f"What each load case adds to fatigue, at the worst point of “{worst}”"
    return ReportTable("fatigue_of_worst_pipe", title, table.header[1:], rows, table.note)


def _fatigue_parts(study: Study) -> ReportTable:
    rows = []
    for pipe in study.result.fatigue.pipes if study.result.fatigue else ():
        for part in sorted(pipe.parts, key=lambda part: -part.damage):
            row = [words(pipe.pipe), words(part.load_case), figure(part.frequency, ",.6g")]
            row += [amount(part.highest, "pressure", study.units), amount(part.lowest, "pressure", study.units)]
            damage = Cell(part.damage, f"{part.damage:.3f}" if part.damage >= 0.001 else "under 0.001")
            rows.append([*row, figure(part.cycles, ",.0f"), damage])
    header = ["Pipe", "Load case", "Times a year", *(study.lead.heading(x, "pressure") for x in ("Highest", "Lowest"))]
    header += ["Cycles each time", "Part of Miner's sum"]
    note = "The damage of a cycle that two load cases make together is shared equally between them."
    return ReportTable("fatigue_parts", "What each load case adds to fatigue, at the worst points", header, rows, note)


def _worst_in_each_pipe(study: Study, limit: str) -> dict[str, tuple[float, float, ReportedRun]]:
    """What is allowed, what is found and in which design case, where each pipe's margin is least."""
    worst: dict[str, tuple[float, float, ReportedRun]] = {}
    for run in study.design:
        columns = (run.by_pipe(np.maximum, each).tolist() for each in (run.allowed(limit), run.pressures(limit)))
        for pipe, allowed, found in zip(run.points, *columns, strict=True):
            if np.isfinite(allowed) and (pipe not in worst or allowed - found < worst[pipe][0] - worst[pipe][1]):
                worst[pipe] = allowed, found, run
    return dict(sorted(worst.items(), key=lambda each: -each[1][1] / each[1][0]))


def _classes(study: Study) -> ReportTable:
    working, rows = _worst_in_each_pipe(study, "working_pressure"), []
    for pipe, (allowed, found, run) in _worst_in_each_pipe(study, "surge_pressure").items():
        values = run.case.links[pipe].rating, *working[pipe][:2], allowed, found
        row = [words(pipe), *(amount(value, "pressure", study.units) for value in values)]
        rows.append([*row, case_cell(study, run), case_cell(study, working[pipe][2])])
    names = ("Rating", "Allowed working", "Working", "Allowed with surge", "With surge")
    header = ["Pipe", *(study.lead.heading(name, "pressure") for name in names)]
    header += ["Case of the surge", "Case of the working pressure"]
    note = ""
    if len(study.design) > 1:
        note = "The working pressure and the surge are each from the load case that comes nearest to its own limit."
    return ReportTable("pressure_class", "Pressure class of each pipe", header, rows, note).without_empty_columns()


def _collapse(study: Study) -> ReportTable:
    rows = []
    for name, (allowed, found, run) in _worst_in_each_pipe(study, "collapse").items():
        pipe = run.case.links[name]
        row = [words(name), figure((pipe.wall.collapse_modulus or pipe.wall.youngs_modulus) / _size(run.units), ",.6g")]
        row += [figure(pipe.wall.poissons_ratio), figure(pipe.sdr, ".1f")]
        row += [amount(value, "pressure", study.units) for value in (pipe.collapse_pressure, allowed, found)]
        rows.append([*row, case_cell(study, run)])
    header = ["Pipe", f"E ({'psi' if study.units.system == 'US' else 'MPa'})", "Poisson's ratio", "SDR"]
    header += [*(study.lead.heading(name, "pressure") for name in ("Collapses at", "Allowed", "Found")), "Case"]
    note = "Each pressure is that outside less that inside. A pipe in which it stays negative is never under load."
    return ReportTable("collapse", "Collapse of each pipe", header, rows, note).without_empty_columns()


def _size(units: DisplayUnits) -> float:
    """Of the unit of a modulus, in Pa."""
    return float(1.0 / units.convert(1.0, "pressure")) if units.system == "US" else 1e6


def _by_size(study: Study) -> dict[str, dict[str, Any]]:
    found = governing_forces({run.name: run.result for run in study.design})
    return dict(sorted(found.items(), key=lambda each: -each[1]["largest"]))


def _force(newtons: float, units: DisplayUnits) -> Cell:
    return amount(round(newtons, 2), "force", units)


def _largest_forces(study: Study) -> ReportTable:
    rows, units = [], study.units
    for name, force in _by_size(study).items():
        row = [words(name), words(describe_support(force, units))]
        row += [_force(force["steady"], units), _force(force["largest"], units)]
        rows.append([*row, case_cell(study, study.by_name[force["scenario"]])])
    header = ["Support", "Place", *(study.lead.heading(x, "force") for x in ("Steady", "Largest")), "Governing case"]
    table = ReportTable("forces", "The largest force on each support", header, rows)
    return table.without_empty_columns()


def _all_forces(study: Study) -> ReportTable:
    rows, units = [], study.units
    for run in study.runs:
        for name, force in forces_of(run.result).items():
            row = [words(run.name), words(name), _force(force["steady"], units)]
            for end in ("max", "min"):
                row += [_force(force[end], units), amount(force[f"{end}_time"], "time", units)]
            rows.append(row)
    steady, highest, lowest = (study.lead.heading(name, "force") for name in ("Steady", "Highest", "Lowest"))
    header = ["Scenario", "Support", steady, highest, "Time of highest (s)", lowest, "Time of lowest (s)"]
    note = "A bend's force is positive outwards, and a leg's towards the “to” end of its pipe."
    return ReportTable("forces_by_case", "Forces in each load case", header, rows, note)
