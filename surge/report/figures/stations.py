"""The pipework of stations: its envelope, and the first seconds at the place where the pressure goes highest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from surge.report.figures.histories import Panel, curve_of, event_start, has_history
from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import INK, Legend, legend_name, plain, series_colour
from surge.report.sources.lines import PumpingStation
from surge.report.sources.routes import PipeGraph
from surge.report.sources.run import ReportedRun
from surge.report.sources.section import Section

# s. The first seconds are this many at least, and a peak that comes later than the second figure is drawn apart.
_SHORTEST_VIEW, _LATEST_PEAK = 3.0, 15.0
# Fractions of the widest range in the first seconds: that which is as good as it, and that of a peak worth drawing.
_NEARLY, _SHARP = 0.8, 0.2


class View(NamedTuple):
    """Part of the history of pressure at a node in one run, between two times in s."""

    title: str
    run: ReportedRun
    panel: Panel
    times: tuple[float, float]


def highest_in(run: ReportedRun, station: PumpingStation) -> tuple[float, str]:
    """The highest pressure of the station in Pa, and its pipe."""
    peaks = [(float(run["pressure_max"][run.points[pipe]].max()), pipe) for pipe in station.pipes if pipe in run.points]
    return max(peaks, default=(-np.inf, station.pipes[0]))


def sections_through(station: PumpingStation, runs: Sequence[ReportedRun]) -> list[Section]:
    """The way through the station that meets its highest pressure, in each run."""
    worst = max(runs, key=lambda run: highest_in(run, station))
    through = PipeGraph(worst).route_through(highest_in(worst, station)[1])
    route = [step for step in through if step.link in station.pipes or step.link in station.fittings]
    sections = [Section(run, route, worst) for run in runs]
    return [section for section in sections if section.pieces]


def views_of(station: PumpingStation, runs: Sequence[ReportedRun]) -> list[View]:
    """The first seconds of the run that moves the pressure most, and those about a sharp peak that comes later."""
    worst = max(runs, key=lambda run: highest_in(run, station))
    pipe = worst.case.links[highest_in(worst, station)[1]]
    panels = [Panel("pressure", node) for node in (pipe.source, pipe.target)]
    panels = [panel for panel in panels if has_history(worst, panel)]
    if not panels:
        return []
    panel = max(panels, key=lambda panel: curve_of(worst, panel)[1].max())

    firsts = {}
    for run in (worst, *runs):
        start = event_start(run)
        if start is not None and has_history(run, panel):
            firsts[run] = start, *curve_of(run, panel, (start - 1.0, start + _LATEST_PEAK))
    if not firsts:
        return []
    widest = max(float(np.ptp(pressures)) for _, _, pressures in firsts.values())
    run = next(run for run, (_, _, pressures) in firsts.items() if np.ptp(pressures) >= _NEARLY * widest)
    start, times, pressures = firsts[run]
    length = max(1.6 * float(times[pressures.argmax()] - start), _SHORTEST_VIEW)
    views = [View("First seconds", run, panel, (max(start - 0.1 * length, 0.0), min(start + length, run["time"][-1])))]

    times, pressures = curve_of(worst, panel)
    peak = float(times[pressures.argmax()])
    about = (max(peak - _SHORTEST_VIEW, 0.0), min(peak + _SHORTEST_VIEW, float(times[-1])))
    is_shown = run is worst and peak <= views[0].times[1]
    if not is_shown and np.ptp(curve_of(worst, panel, about)[1]) > _SHARP * widest:
        views.append(View("At the peak", worst, panel, about))
    return views


def draw_view(axes: Axes, view: View, number: int) -> Legend:
    """The pressure against time, with its peak. `number` sets its colour."""
    run, units = view.run, view.run.units
    times, pressures = curve_of(run, view.panel, view.times)
    shown = units.convert(pressures, "pressure")
    (line,) = axes.plot(times, shown, lw=1.0, color=series_colour(number))
    axes.set(xlim=view.times, xlabel="Time (s)")
    axes.set_title(f"{view.title}, at {plain(view.panel.at, 18)}", size=7.5)
    axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    axes.tick_params(labelleft=False)
    peak = int(shown.argmax())
    text = units.format(pressures[peak], "pressure")
    places = around("n ne nw e w", 4)
    Labeller(axes).put(text, times[peak], shown[peak], places, size=7, over_lines=True, color=INK)
    return {legend_name(run.title): line}
