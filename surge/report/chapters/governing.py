"""The worst of all design cases: the envelopes, and which case governs each limit and each pipe."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from surge.formulas import joukowsky
from surge.physics.friction import bore_area
from surge.report.chapters.bands import bands
from surge.report.chapters.verdict import case_cell, check_cells, located, pipes_breaking, status_cell
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, amount, words
from surge.report.figures import pictures
from surge.report.sources.duty import hardest_slam
from surge.report.sources.run import PIPE_LIMITS, STILL, ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import counted, joined
from surge.results import Check
from surge.results.study import GoverningCheck
from surge.results.wording import LIMIT_NAMES

# Of more pipes than this, as in a network, the table has those that break a limit or separate, and a few others.
_MOST_PIPES, _PIPES_OF_A_NETWORK = 30, 10
_MOST_IN_THEIR_ORDER, _MOST_LIMITS = 6, 16


def envelope(study: Study) -> Iterator[Block]:
    """A figure for each line and for the station pipework, with the Joukowsky pressure and the worst slam."""
    yield paragraph(" ".join([_lines_drawn(study), *_joukowsky(study), _slam(study)]).rstrip())
    for number, line in enumerate(study.lines, 1):
        if number > 1:
            name = f"long_section_{number}"
        else:
            name = "comparison" if len(study.runs) > 1 else f"envelope_{study.file_names[study.lead.name]}"
        sections = study.sections_along(line)
        against = [section for section in sections if section.run in study.against]
        design = [section for section in sections if section.run in study.design and section not in against]
        if design:
            title = study.title_of(line) if len(study.lines) > 1 else ""
            yield pictures.governing_picture(design, against, study.figure_folder, name, title, is_main=number == 1)
    yield from pictures.station_pictures(study)


def _lines_drawn(study: Study) -> str:
    if not study.lines:
        return "The system has no pipes, so it has no long section."
    route = study.lines[0].route
    if len(study.lines) == 1:
        text = f"The long section runs from “{route[0].start}” to “{route[-1].end}”."
    else:
        text = f"The system is drawn in {counted(len(study.lines), 'long section')}."
    if study.stations:
        text += " Station pipework has a figure of its own."
    pipes = study.lead.points.keys()
    drawn = len(pipes & ({step.link for line in study.lines for step in line.route} | study.station_pipes))
    if drawn < len(pipes):
        text += (
            f" The figures show {drawn:,} of the {len(pipes):,} pipes, among them those with the highest and the lowest"
            " pressure. The verdict covers them all."
        )
    return text


def _joukowsky(study: Study) -> Iterator[str]:
    """The greatest ρaV of a steady flow in the mains, and in station pipework, which is stiffer and has far more."""
    greatest: dict[bool, tuple[float, str]] = {}
    for run in study.design:
        for name in run.points:
            velocity = abs(run.steady_flows[name]) / bore_area(run.case.links[name].diameter)
            pressure = joukowsky(run.result.attrs["density"], run["wave_speed"][run.index("pipe")[name]], velocity)
            is_in_station = name in study.station_pipes
            if abs(run.steady_flows[name]) > STILL and pressure > greatest.get(is_in_station, (0.0, ""))[0]:
                greatest[is_in_station] = pressure, name
    phrases = []
    for _, (pressure, name) in sorted(greatest.items()):
        phrases.append(f"{study.units.format(pressure, 'pressure')} in “{name}”")
    if phrases:
        yield f"For scale, the Joukowsky pressure of a sudden stop of the steady flow is up to {joined(phrases)}."


def _slam(study: Study) -> str:
    slam = hardest_slam(study.design)
    if slam is None:
        return ""
    velocity, pressure = study.units.format(slam.velocity, "velocity"), study.units.format(slam.pressure, "pressure")
    return (
        f"The hardest slam of a check valve is at “{slam.valve}”{study.of(slam.run)}. It stops a reverse flow of "
        f"{velocity}, which is a Joukowsky pressure of {pressure}."
    )


def cases(study: Study) -> Iterator[Block]:
    """The case that governs each limit, and each pipe."""
    limits = limits_table(study, name="least_margins")
    if len(limits.rows) > _MOST_LIMITS:
        limits = limits_table(study, name="least_margins", only_notable=True)
    yield limits
    yield from bands(study)
    pipes = pipes_table(study, name="extremes_by_pipe")
    if len(pipes.rows) > _MOST_PIPES:
        notable = sum(each.is_notable for each in _extremes_by_pipe(study))
        shown = max(min(notable, _MOST_PIPES), _PIPES_OF_A_NETWORK)
        pipes.title = f"The extreme pressures in the {shown} worst of the {len(pipes.rows):,} pipes"
        pipes.rows = pipes.rows[:shown]
    yield pipes


def limits_table(study: Study, name: str = "governing_limits", only_notable: bool = False) -> ReportTable:
    """Each value of each limit. With `only_notable`, the worst of each kind of limit, and all that are not met."""
    rows, seen = [], set()
    for found in study.result.governing:
        check = found.check
        if only_notable and check.limit in seen and check.passed and not check.is_within_band:
            continue
        seen.add(check.limit)
        limit = LIMIT_NAMES[check.limit].capitalize()
        row = [
            Cell(limit, f"{limit} (emergency)" if _is_for_emergencies(study, check) else limit),
            *check_cells(check, study.units),
        ]
        row.append(words(located(study, check).element))
        row.append(case_cell(study, study.by_name.get(found.load_case or "")))
        rows.append([*row, _failing(study, found), status_cell(found.status)])
    header = ["Limit", "Allowed", "Found", "Margin", "Band", "Unit", "Where", "Governing case"]
    header += ["Pipes that fail", "Result"]
    notes = [study.result.scope, "A negative margin breaks the limit."]
    if any(row[4].text for row in rows):
        notes.append("The band is how much of the margin the error of the calculation could take.")
    title = "The least margin to each kind of limit" if only_notable else "The least margin to each limit"
    return ReportTable(name, title, header, rows, " ".join(notes).strip()).without_empty_columns()


def _is_for_emergencies(study: Study, check: Check) -> bool:
    """Whether only the emergency cases have this value of a limit, in a study that has normal cases too."""
    having, others = set(), set()
    for run in study.design:
        if any(own.identity == check.identity for own in study.verdict_of(run).checks):
            having.add(run.load_case.category)
        else:
            others.add(run.load_case.category)
    return having == {"emergency"} and "normal" in others


def _failing(study: Study, found: GoverningCheck) -> Cell:
    if found.check.limit not in PIPE_LIMITS or len(study.lead.points) < 2:
        return EMPTY
    broken, bound = pipes_breaking(study, found.check.limit, found.check.allowed)
    return words(f"{broken:,} of {bound:,}", "quantity") if broken or len(study.lead.points) > _MOST_PIPES else EMPTY


class PipeExtremes(NamedTuple):
    """Over the design cases, in Pa. `margin` is the least to a limit of pressure, or infinite if there is none."""

    pipe: str
    highest: float
    highest_in: ReportedRun
    lowest: float
    lowest_in: ReportedRun
    margin: float
    separates: bool

    @property
    def is_notable(self) -> bool:
        return self.margin < 0.0 or self.separates


def _extremes_by_pipe(study: Study) -> list[PipeExtremes]:
    separating = {name for run in study.design for name in run["point_pipe"][run.separates].tolist()}
    by_pipe: dict[str, list[tuple[float, float, float, ReportedRun]]] = {}
    for run in study.design:
        highest, lowest = run["pressure_max"], run["pressure_min"]
        margins = np.fmin(run.limit("max_pressure") - highest, lowest - run.limit("min_pressure"))
        columns = (run.by_pipe(np.maximum, highest), run.by_pipe(np.minimum, lowest), run.by_pipe(np.fmin, margins))
        for name, high, low, margin in zip(run.points, *columns, strict=True):
            by_pipe.setdefault(name, []).append((high, low, np.inf if np.isnan(margin) else margin, run))
    extremes = []
    for name, found in by_pipe.items():
        high, _, _, highest_in = max(found, key=lambda each: each[0])
        _, low, _, lowest_in = min(found, key=lambda each: round(each[1]))
        margin = round(min(each[2] for each in found), 0)
        extremes.append(PipeExtremes(name, high, highest_in, low, lowest_in, margin, name in separating))
    return extremes


def pipes_table(study: Study, name: str = "governing_pipes") -> ReportTable:
    """Of many pipes, those that break a limit or separate come first, then the least margin or the widest range."""
    extremes, note = _extremes_by_pipe(study), ""
    if len(extremes) > _MOST_IN_THEIR_ORDER:
        extremes.sort(
            key=lambda each: (each.margin >= 0.0, not each.separates, each.margin, each.lowest - each.highest)
        )
        order = "least margin" if any(np.isfinite(each.margin) for each in extremes) else "widest range"
        note = f"Pipes with the {order} come first."
        if any(each.is_notable for each in extremes):
            note = f"Pipes that break a limit or separate come first, then those with the {order}."
    rows = []
    for each in extremes:
        row = [words(each.pipe), amount(each.highest, "pressure", study.units), case_cell(study, each.highest_in)]
        row += [amount(each.lowest, "pressure", study.units), case_cell(study, each.lowest_in)]
        rows.append([*row, words("Yes") if each.separates else EMPTY])
    highest, lowest = study.lead.heading("Highest", "pressure"), study.lead.heading("Lowest", "pressure")
    header = ["Pipe", highest, "Case of the highest", lowest, "Case of the lowest", "Separates"]
    return ReportTable(name, "The extreme pressures in each pipe", header, rows, note).without_empty_columns()
