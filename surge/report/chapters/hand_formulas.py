"""The check of the simulation by hand formulas."""

from collections.abc import Iterator, Sequence

import numpy as np

from surge.report.document.model import Block, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, words
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.studies.estimate import Estimate, estimate_table
from surge.values.display import DisplayUnits

_MOST_ROWS = 16
_INPUT_KINDS = ("velocity", "time")


def hand_formulas(study: Study) -> Iterator[Block]:
    """Estimates beside the simulated values. Each element's is that of the design case with the highest pressure."""
    chosen: dict[Estimate, ReportedRun] = {}
    for run in sorted(study.design, key=lambda run: -run["pressure_max"].max(initial=-np.inf)):
        compared = _compared(study, run)
        if chosen:
            shown = {(each.subject, each.quantity) for each in chosen}
            estimates = [each for each in compared if (each.subject, each.quantity) not in shown]
        else:
            estimates = _inputs(study, run, compared) + compared
        chosen.update(dict.fromkeys(estimates, run))
    if not chosen:
        return
    estimates = list(chosen)[:_MOST_ROWS]
    header, rows = estimate_cells(estimates, study.units)
    for estimate, row in zip(estimates, rows, strict=True):
        row.insert(0, words(study.number(chosen[estimate]), "quantity") if len(study.runs) > 1 else EMPTY)
    yield paragraph(
        "The formulas leave out friction, reflections and any protection, so they check only the size of a result."
    )
    table = ReportTable("hand_formulas", "Hand formulas beside the simulation", ["Load case", *header], rows)
    yield table.without_empty_columns()


def estimate_cells(estimates: Sequence[Estimate], units: DisplayUnits) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows of a table of estimates."""
    header, texts = estimate_table(estimates, units)
    marks = ["quantity" if heading in ("By hand", "Simulated") else "" for heading in header]
    return header, [list(map(words, row, marks)) for row in texts]


def _compared(study: Study, run: ReportedRun) -> list[Estimate]:
    """The estimates that have a simulated value. A pressure is not given again as a head, or as a stress."""
    estimates = []
    for estimate in study.estimates[run]:
        if estimate.simulated is not None and estimate.subject not in study.station_pipes:
            estimates.append(estimate)
    with_pressure = {each.subject for each in estimates if each.kind == "pressure"}
    best = {}  # Of several formulas for one simulated value, the last allows for most.
    for estimate in estimates:
        if estimate.kind not in ("head", "stress") or estimate.subject not in with_pressure:
            best[estimate.subject, estimate.simulated] = estimate
    return list(best.values())


def _inputs(study: Study, run: ReportedRun, compared: list[Estimate]) -> list[Estimate]:
    """The wave speed, the velocity and the pipe's period, from which the first of the `compared` follows."""
    if not compared:
        return []
    return [each for each in study.estimates[run] if each.subject == compared[0].subject and each.kind in _INPUT_KINDS]
