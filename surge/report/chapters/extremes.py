"""The figures that a reviewer looks for on page one: the extreme pressures, and any that rests on uncertain input."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from surge.report.chapters.bands import uncertain_input
from surge.report.chapters.verdict import leading_checks, located, place_in_pipe
from surge.report.document.model import Block, bullet
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, joined
from surge.results.limits import first_least
from surge.results.record import ERROR_SOURCES
from surge.results.wording import kind_of


class ExtremePressure(NamedTuple):
    """A pressure in Pa, with its run and its grid point."""

    pressure: float
    run: ReportedRun
    point: int


def extreme_pressure(runs: Sequence[ReportedRun], pipes: Collection[str], end: str) -> ExtremePressure | None:
    """The highest ("max") or the lowest ("min") pressure of some pipes in some runs. None if no run has such a pipe."""
    sign = 1 if end == "max" else -1
    worst = None
    for run in runs:
        points = np.flatnonzero(np.isin(run["point_pipe"], list(pipes)))
        if not points.size:
            continue
        pressures = run[f"pressure_{end}"][points]
        place = first_least(-sign * pressures, run[f"head_{end}_time"][points])
        if worst is None or sign * pressures[place] > sign * worst.pressure:
            worst = ExtremePressure(float(pressures[place]), run, int(points[place]))
    return worst


def extremes(study: Study) -> Iterator[Block]:
    """The mains are given apart from station pipework, which has its own limits. Then come the reference cases."""
    stated = [found.check for found in leading_checks(study)]  # These are not given again.
    for lead, end in (("Highest pressure.", "max"), ("Lowest pressure.", "min")):
        in_mains = extreme_pressure(study.design, study.main_pipes, end)
        if in_mains is None:
            continue
        text = f"{_with_place(study, in_mains, end)}."
        in_stations = extreme_pressure(study.design, study.station_pipes, end)
        sign = 1 if end == "max" else -1
        if in_stations is not None and sign * in_stations.pressure > sign * in_mains.pressure:
            text = f"In the mains, {text} In station pipework, {_with_place(study, in_stations, end)}."
        elif any(np.isclose(check.value, in_mains.pressure) and check.limit == f"{end}_pressure" for check in stated):
            continue
        yield bullet(text, lead=lead)

    reference = [run for run in study.reference if run not in study.design]
    highest = extreme_pressure(reference, study.main_pipes, "max")
    lowest = extreme_pressure(reference, study.main_pipes, "min")
    if highest is not None and lowest is not None:
        low, high = (study.units.format(each.pressure, "pressure") for each in (lowest, highest))
        cases = f"“{reference[0].event_title}”" if len(reference) == 1 else f"reference {study.numbered(reference)}"
        where = " in the mains" if study.stations else ""
        yield bullet(f"In {cases}, the pressure{where} ranges from {low} to {high}.", lead="For comparison.")


def _with_place(study: Study, extreme: ExtremePressure, end: str) -> str:
    """Such as "4.89 bar in main at 6 m (load case 7), where the limit is 15.00 bar"."""
    run, point = extreme.run, extreme.point
    place = place_in_pipe(run, str(run["point_pipe"][point]), float(run.chainages[point]))
    text = f"{study.units.format(extreme.pressure, 'pressure')} in {place}"
    if len(study.runs) > 1:
        text += f" ({study.numbered([run])})"
    allowed = run.limit(f"{end}_pressure")[point]
    if np.isfinite(allowed):
        text += f", where the limit is {study.units.format(allowed, 'pressure')}"
    return text


def uncertain_results(study: Study) -> Iterator[Block]:
    """For each source of uncertain input, the governing check that it could move most."""
    largest: dict[str, tuple[float, str]] = {}
    for found in study.result.governing:
        check, kind = found.check, kind_of(found.check)
        for source, amount in uncertain_input(study, check).items():
            if amount <= largest.get(source, (0.0, ""))[0] or not float(study.units.number(amount, kind)):
                continue
            value, change, margin = (study.units.format(each, kind) for each in (check.value, amount, check.margin))
            text = f"{ERROR_SOURCES.get(source, source)} could change the {value} in {located(study, check).element}"
            largest[source] = amount, f"{text} by {change}, against a margin of {margin}"
    if largest:
        text = joined([text for _, text in largest.values()])
        yield bullet(f"{capitalised(text)}.", "doubt", lead="Uncertain input.")
