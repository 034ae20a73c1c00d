"""The law by which a valve moved: its recorded opening against time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import Legend, legend_name, series_look
from surge.report.figures.thinning import keep_peaks
from surge.report.sources.movements import Movement, history_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study

_MOST_POINTS_LABELLED = 5


class ValveLaw(NamedTuple):
    """How a valve moved in a run. `number` is that of its event, which sets its colour."""

    valve: str
    movement: Movement
    run: ReportedRun
    number: int


def laws_of(study: Study) -> list[tuple[list[str], list[ValveLaw]]]:
    """The valves and the distinct laws of each panel. Valves that move alike share one.

    Closures are drawn apart from openings, beside which those of a throttled valve would be too flat to read.
    """
    events: dict[object, int] = {}
    by_valve: dict[tuple[str, bool], dict[str, ValveLaw]] = {}
    for run in study.runs:
        for action in study.actions[run]:
            movement = action.movement
            if action.key != "opening" or movement is None or action.element not in run.case.links:
                continue
            closes = movement.positions[-1] < movement.positions[0]
            laws = by_valve.setdefault((action.element, closes), {})
            if str(action.words) not in laws:
                number = events.setdefault(run.load_case.event or run, len(events))
                laws[str(action.words)] = ValveLaw(action.element, movement, run, number)
    panels: dict[tuple[str, ...], tuple[list[str], list[ValveLaw]]] = {}
    for (valve, _), laws in by_valve.items():
        if any(law.movement.times[-1] > law.movement.times[0] for law in laws.values()):
            valves, _ = panels.setdefault(tuple(laws), ([], list(laws.values())))
            valves.append(valve)
    return list(panels.values())


def draw_laws(axes: Axes, laws: Sequence[ValveLaw]) -> Legend:
    """The opening against the time since the valve began to move, with its start, its break points and its end."""
    longest = max(law.movement.times[-1] - law.movement.times[0] for law in laws) or 1.0
    start, end = -0.06 * longest, 1.12 * longest
    legend: Legend = {}
    curves = []
    for law in laws:
        times, openings = _curve(law, start, end)
        (line,) = axes.plot(times, 100.0 * openings, lw=1.3, **series_look(law.number))
        legend.setdefault(legend_name(law.run.event_title), line)
        curves.append((times, 100.0 * openings))
    top = max(float(openings.max()) for _, openings in curves)
    axes.set(xlim=(start, end), ylim=(-0.06 * top, 1.25 * top), ylabel="Opening (%)")
    axes.set_yticks([tick for tick in axes.get_yticks() if 0.0 <= tick <= min(1.25 * top, 100.0)])
    axes.set_xlabel("Time from the start of the movement (s)")

    labeller, units, labelled = Labeller(axes), laws[0].run.units, set()
    for curve in curves:
        labeller.avoid_line(*curve)
    fastest: dict[int, ValveLaw] = {}  # Of an event's conditions, only this one is labelled.
    for law in sorted(laws, key=lambda law: law.movement.stroke_time):
        fastest.setdefault(law.number, law)
    for law in fastest.values():
        points = list(zip(law.movement.times, law.movement.positions, strict=True))
        for time, position in points if len(points) <= _MOST_POINTS_LABELLED else (points[0], points[-1]):
            since, colour = time - law.movement.times[0], series_look(law.number)["color"]
            text = f"{units.format(position, 'percent')} at {units.format(since, 'duration')}"
            axes.plot(since, 100.0 * position, "o", ms=3.5, color=colour, zorder=6)
            if text not in labelled:
                labelled.add(text)
                offers = around("ne n nw sw s", 4, 10, 18)
                if not labeller.put(text, since, 100.0 * position, offers, size=7, color=colour, leader=12):
                    labeller.put(text, since, 100.0 * position, offers, size=7, color=colour, over_lines=True)
    return legend


def _curve(law: ValveLaw, start: float, end: float) -> tuple[np.ndarray, np.ndarray]:
    """The recorded history, with the exact break points, which may fall between two recorded times."""
    movement, history = law.movement, history_of(law.run, law.valve, "opening")
    times, openings = np.array(movement.times) - movement.times[0], np.array(movement.positions)
    if history is None:
        return np.r_[start, times, end], np.r_[openings[0], openings, openings[-1]]
    recorded = law.run["time"] - movement.times[0]
    wanted = (recorded > start) & (recorded < end) & (np.abs(recorded[:, None] - times[[0, -1]]).min(axis=1) > 1e-6)
    times, openings = np.r_[start, times, recorded[wanted]], np.r_[openings[0], openings, history[wanted]]
    order = np.argsort(times, kind="stable")
    kept = order[keep_peaks(openings[order])]
    return times[kept], openings[kept]
