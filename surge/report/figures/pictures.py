"""The report's figures: the drawings, each on a page-wide figure with its legend, saved as PNG and SVG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surge.report.figures import plan, stations, style
from surge.report.figures.envelopes import OFF_SCALE, draw_envelope, draw_steady
from surge.report.figures.governing import draw_governing, draw_lowest, needs_lowest_enlarged
from surge.report.figures.histories import (
    Looks,
    Panel,
    axis_of,
    chosen_panels,
    curve_of,
    draw_history,
    draw_start,
    first_seconds,
    looks_of,
    telling_end,
    telling_runs,
)
from surge.report.figures.laws import draw_laws, laws_of
from surge.report.figures.lettering import Lettering
from surge.report.figures.pumps import draw_pump_curves, stations_with_curves
from surge.report.figures.schematic import Schematic
from surge.report.figures.sketch import draw_sketch, sketch_height
from surge.report.sources.routes import Route
from surge.report.sources.run import ReportedRun
from surge.report.sources.section import Section
from surge.report.sources.study import Study, once_for_a_study
from surge.report.sources.wording import joined, named
from surge.studies.system_curves import with_system_curves

_PANELS_IN_A_FIGURE = 4
_MOST_STATIONS_DRAWN = 8
_MOST_STATIONS = 3
_START_FRACTION, _START_GAP = 0.26, 0.045  # of the figure's width
_MOST_LINKS_OFF_THE_ROUTE = 3  # in a schematic, where a map could be drawn
_HISTORY_GROUPS = ("node", "link", "device")


class Picture(NamedTuple):
    """A saved figure: the name of its files, its caption and its SVG."""

    name: str
    caption: str
    svg: str


def _finish(figure: Figure, legends: Sequence[style.Legend], folder: Path, name: str, caption: str) -> Picture:
    """Put one legend under the last axes, make room for it, and save."""
    entries = {label: handle for legend in legends for label, handle in legend.items()}
    last = min(figure.axes, key=lambda axes: (round(axes.get_position().y0, 3), axes.get_position().x0))
    has_scale = last.axison and bool(last.get_xlabel())
    depth = style.AXIS_DEPTH if has_scale else 0.08
    columns = style.legend_columns(list(entries))
    rows = -(-len(entries) // columns)
    style.grow(figure, below=rows * style.LEGEND_ROW + depth - style.AXIS_DEPTH)
    lettering = Lettering(figure)
    lettering.add_legend(entries, columns, last.get_position().y0 * figure.get_figheight() - depth)
    for axes in figure.axes:
        lettering.take_over_scales(axes)
    return Picture(name, caption, style.save_figure(figure, folder, name))


def _share_scale(upper: Sequence[Axes], lowest: Axes) -> None:
    for axes in upper:
        axes.set(xlabel="", xlim=lowest.get_xlim())
        axes.tick_params(bottom=False, labelbottom=False)


def _stack(height: float, rows: int | Sequence[float] = 1, top: float = 0.1) -> tuple[Figure, list[Axes]]:
    return style.new_figure(height, rows, legend_rows=0, top=top)


def _bare(height: float, top: float = 0.05) -> tuple[Figure, Axes]:
    """Axes with no scales, which may use the margins."""
    figure, (axes,) = _stack(height, top=top)
    box = axes.get_position()
    axes.set_position((0.01, box.y0, 0.98, box.height))
    return figure, axes


def system_picture(
    run: ReportedRun, route: Route, folder: Path, name: str = "system", marked: Route | None = None
) -> Picture:
    """A schematic of a small system along a `route`, or else a map where there are coordinates, with links `marked`."""
    places = plan.places_of(run)
    if places and len(run.case.links) - len(route) > _MOST_LINKS_OFF_THE_ROUTE:
        figure, axes = _bare(min(_plan_height(places), 3.2))
        return _finish(figure, [plan.draw_map(axes, run, places, marked or [])], folder, name, "The system in plan.")
    layout = Schematic(run, route)
    figure, axes = _bare(min(sketch_height(layout), 7.0))
    caption = "The system, not to scale."
    if layout.left_out:
        caption += f" Only the main route is drawn, and not the {layout.left_out:,} other pipes, pumps and valves."
    return _finish(figure, [draw_sketch(axes, run, layout)], folder, name, caption)


def _plan_height(places: plan.Places) -> float:
    return min(max(0.6 + 6.4 * plan.height_over_width(places), 2.0), 4.6)


def pump_picture(runs: Sequence[ReportedRun], folder: Path) -> Picture | None:
    """The curves of the pumping stations that matter most, if there are pumps."""
    groups = stations_with_curves(runs[0])
    if not groups:
        return None
    order = list(runs[0].case.links)
    shown = sorted(groups[:_MOST_STATIONS], key=lambda station: order.index(station[0]))
    runs = [ReportedRun(with_system_curves(run.result, run.case), run.name, run.units.system) for run in runs]
    figure, stack = style.new_figure(1.8 if len(shown) == 1 else 1.1, len(shown), legend_rows=0, gap=0.48)
    legends = [draw_pump_curves(axes, runs, station) for axes, station in zip(stack, shown, strict=True)]
    for axes, station in zip(stack, shown, strict=True):
        axes.set_title(style.plain(", ".join(station), 70))
    for axes, legend in zip(stack[:-1], legends, strict=False):
        axes.set_xlabel("")
        if list(legend) != list(legends[-1]):
            axes.legend(list(legend.values()), list(legend), loc="lower left", ncols=2)
    has_system = any(label.startswith("System") for legend in legends for label in legend)
    caption = "Pump and system curves" if has_system else "Pump curves"
    if len(shown) < len(groups):
        caption += f" of {len(shown)} of the {len(groups)} stations, those that move most"
    caption += "."
    if any("System curve, highest" in legend for legend in legends):
        caption += " The system curves span the conditions of the load cases."
    return _finish(figure, legends[-1:], folder, "pump_curves", caption)


def envelope_picture(section: Section, folder: Path, name: str) -> Picture:
    """One run's envelopes of head over the profile."""
    figure, (axes,) = _stack(3.1)
    caption = f"The highest and lowest head at each place, in “{section.run.title}”."
    return _finish(figure, [draw_envelope(axes, section)], folder, name, caption)


def steady_picture(section: Section, folder: Path, name: str, title: str) -> Picture:
    """The steady grade line over the profile."""
    figure, (axes,) = _stack(3.1, top=style.TOP)
    if not np.isfinite(section.along("head_steady")).any():
        title = f"{title} (there is no steady state, so no grade line is drawn)".strip()
    axes.set_title(style.plain(title, 100))
    return _finish(figure, [draw_steady(axes, section)], folder, name, title)


def governing_picture(
    design: Sequence[Section],
    against: Sequence[Section],
    folder: Path,
    name: str,
    title: str = "",
    is_main: bool = True,
) -> Picture:
    """The envelope over the design cases: heads over the profile, and pressures against the limits."""
    enlarges = needs_lowest_enlarged(design)
    heights = [2.1, 1.5] if is_main else [1.4, 1.2]
    if enlarges:
        heights.append(0.85 if is_main else 0.7)
    figure, stack = style.new_figure(1.0, heights, legend_rows=0, top=0.1, gap=0.16)
    legends = [draw_governing(stack[0], design, against, "head")]
    legends.append(draw_governing(stack[1], design, against, "pressure", labels_lowest=not enlarges))
    if enlarges:
        legends.append(draw_lowest(stack[2], design))
    _share_scale(stack[:-1], stack[-1])
    caption = "the highest and lowest head and pressure at each place"
    if len(design) > 1:
        caption += f", over {len(design)} load cases"
    elif against:
        caption += f", in “{design[0].run.title}”"
    if against:
        caption += f", against “{against[0].run.title}”" if len(against) == 1 else ", against the reference cases"
    caption = f"{title}: {caption}." if title else f"{caption[0].upper()}{caption[1:]}."
    peak = max((float(np.nanmax(section.along("pressure_max"))) for section in against), default=-np.inf)
    if peak > max(float(np.nanmax(section.along("pressure_max"))) for section in design):
        caption += f" The grey line reaches {design[0].run.units.format(peak, 'pressure')}."
    if enlarges:
        caption += " The lowest pressure is enlarged below."
    return _finish(figure, _without_repeats(legends), folder, name, caption)


def _without_repeats(legends: list[style.Legend]) -> list[style.Legend]:
    """A limit that is off the scale of only one of the axes is listed once."""
    for label in [label for legend in legends for label in legend]:
        for legend in legends:
            legend.pop(label + OFF_SCALE, None)
    return legends


def station_pictures(study: Study) -> list[Picture]:
    """A row for each station: its envelope and its first seconds. The highest pressure comes first."""
    ranked = sorted(study.stations, key=lambda each: max(stations.highest_in(run, each) for run in study.design))[::-1]
    shown = ranked[:_MOST_STATIONS_DRAWN]
    pictures: list[Picture] = []
    for first in range(0, len(shown), _PANELS_IN_A_FIGURE):
        group = shown[first : first + _PANELS_IN_A_FIGURE]
        figure, stack = style.new_figure(1.35 if len(group) == 1 else 1.1, len(group), legend_rows=0, gap=0.64)
        legends, viewed = [], dict[ReportedRun, int]()
        for axes, station in zip(stack, group, strict=True):
            views, box = stations.views_of(station, study.design), axes.get_position()
            gap = 0.03
            width = (box.width - gap * len(views)) / (len(views) + 1)
            axes.set_position((box.x0, box.y0, width, box.height))
            sections = stations.sections_through(station, study.design)
            legends.append(draw_governing(axes, sections, [], "pressure", labels_lowest=False))
            axes.set_title(style.plain(", ".join(step.link for step in sections[0].route), 34), size=7.5)
            axes.set_xlabel(study.lead.heading("Distance along the pipework", "length"))
            axes.locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
            for place, view in enumerate(views, 1):
                beside = figure.add_axes((box.x0 + place * (width + gap), box.y0, width, box.height))
                beside.set_ylim(axes.get_ylim())
                legends.append(stations.draw_view(beside, view, viewed.setdefault(view.run, len(viewed))))
        caption = "Station pipework: the highest and lowest pressure along it, and the first seconds of the load case"
        caption += " in which it moves most."
        if len(shown) < len(ranked):
            caption += f" The {len(shown)} of {len(ranked)} stations with the highest pressures are drawn."
        name = "station_pipework" if first == 0 else f"station_pipework_{len(pictures) + 1}"
        pictures.append(_finish(figure, _without_repeats(legends), study.figure_folder, name, caption))
    return pictures


def law_picture(study: Study) -> Picture | None:
    """The law of each valve that a load case moves."""
    panels = laws_of(study)
    if not panels:
        return None
    figure, stack = style.new_figure(1.2 if len(panels) < 3 else 0.9, len(panels), legend_rows=0, gap=0.5)
    legends, moved = [], []
    for axes, (valves, laws) in zip(stack, panels, strict=True):
        legends.append(draw_laws(axes, laws))
        axes.set_title(style.plain(", ".join(valves), 80))
        if axes is not stack[-1]:
            axes.set_xlabel("")
        moved += valves
    caption = f"The movement of {named(dict.fromkeys(moved))}, as it was computed."
    if any(len({law.number for law in laws}) < len(laws) for _, laws in panels):
        caption += " An event has a line for each of its conditions, and the fastest is labelled."
    return _finish(figure, legends if len(study.runs) > 1 else [], study.figure_folder, "valve_laws", caption)


@once_for_a_study
def plan_pictures(study: Study) -> dict[ReportedRun, dict[str, Picture]]:
    """The plans of each run, by what they are coloured by."""
    folder = study.figure_folder
    return {run: _plans(run, study.runs, folder, study.file_names[run.name], study.of(run)) for run in study.runs}


def _plans(run: ReportedRun, runs: Sequence[ReportedRun], folder: Path, suffix: str, of: str) -> dict[str, Picture]:
    """The plan coloured by the highest and by the lowest pressure, if there are coordinates. `runs` share a scale."""
    places = plan.places_of(run) if run.points else {}
    pictures = {}
    for colouring in ("max_pressure", "min_pressure") if places else ():
        figure, axes = _bare(min(_plan_height(places), 3.4), top=style.TOP)
        legend = plan.draw_plan(axes, run, places, colouring, runs)
        caption = f"The {plan.COLOURINGS[colouring][0].lower()} in each pipe{of}."
        pictures[colouring] = _finish(figure, [legend], folder, f"plan_{colouring}_{suffix}", caption)
    return pictures


def history_pictures(runs: Sequence[ReportedRun], against: Sequence[ReportedRun], folder: Path) -> list[Picture]:
    """The chosen histories, a few to a figure, each with its first seconds beside it."""
    start = first_seconds(runs)
    groups: dict[str, list[Panel]] = {axis: [] for axis in _HISTORY_GROUPS}
    for panel in chosen_panels(runs):
        axis = axis_of(next(run for run in runs if panel.quantity in run), panel.quantity)
        if axis not in groups:  # A pump or a valve, which may be a device.
            axis = "link" if any(panel.at in run.case.links for run in runs) else "device"
        groups[axis].append(panel)
    # A load case has the same colour in every figure.
    telling = {panel: telling_runs(runs, panel, against) for panels in groups.values() for panel in panels}
    drawn = [run for run in runs if any(run in shown for shown in telling.values())]
    looks = looks_of(drawn if len(drawn) > 1 else runs, against)
    pictures = []
    for axis, panels in groups.items():
        enlarged = None if axis == "device" else start  # A tank hardly moves in the first seconds.
        for page, first in enumerate(range(0, len(panels), _PANELS_IN_A_FIGURE), 1):
            own = {panel: telling[panel] for panel in panels[first : first + _PANELS_IN_A_FIGURE]}
            figure, legends, remark = _histories(own, looks, enlarged)
            if all(list(legend) == ["Computed"] for legend in legends):
                legends = []
            file = f"histories_{axis}s" if page == 1 else f"histories_{axis}s_{page}"
            quantities = dict.fromkeys(panel.quantity.removeprefix("device_").replace("_", " ") for panel in own)
            caption = f"Histories of {joined(list(quantities))}."
            pictures.append(_finish(figure, legends, folder, file, caption + remark))
    return pictures


def force_picture(runs: Sequence[ReportedRun], supports: Sequence[str], folder: Path) -> Picture:
    """A panel for each of a few supports, with the load cases in which its force goes highest and lowest."""
    panels = [Panel("force", name) for name in supports]
    telling = {panel: telling_runs(runs, panel) for panel in panels}
    drawn = [run for run in runs if any(run in shown for shown in telling.values())]
    figure, legends, remark = _histories(telling, looks_of(drawn if len(drawn) > 1 else runs), first_seconds(runs))
    caption = "Histories of the largest forces." + remark
    return _finish(figure, legends if len(runs) > 1 else [], folder, "histories_forces", caption)


def _histories(
    telling: Mapping[Panel, Sequence[ReportedRun]], looks: Looks, start: tuple[float, float] | None
) -> tuple[Figure, list[style.Legend], str]:
    """The figure of some panels with their runs, its legends, and what its caption must say of the times drawn."""
    curves, running_down = [], []
    for panel, runs in telling.items():
        curves += [curve_of(run, panel) for run in runs]
        running_down += [panel.quantity == "speed"] * len(runs)
    # The panels share one scale, which must be final before their labels are placed.
    end = whole = max(float(times[-1]) for times, _ in curves)
    if not any(run.case.report.measured for run in looks):
        end = telling_end(curves, running_down)
    remark = " The first seconds are enlarged on the right." if start else ""
    if end < whole:
        remark += f" There is no new extreme from {end:.0f} s to the end, at {whole:.0f} s."
    height = 0.82 if len(telling) > 2 else 1.15
    figure, stack = style.new_figure(height, len(telling), legend_rows=0, top=0.22, gap=0.25)
    legends, enlarged = [], []
    for axes, (panel, runs) in zip(stack, telling.items(), strict=True):
        box = axes.get_position()
        if start:
            axes.set_position((box.x0, box.y0, box.width - _START_FRACTION - _START_GAP, box.height))
        legends.append(draw_history(axes, runs, panel, looks=looks, end=end))
        if start:
            enlarged.append(figure.add_axes((box.x1 - _START_FRACTION, box.y0, _START_FRACTION, box.height)))
            draw_start(enlarged[-1], runs, panel, looks, start)
            enlarged[-1].set_ylim(axes.get_ylim())
            enlarged[-1].tick_params(labelleft=False)
            enlarged[-1].locator_params(axis="x", nbins=4, steps=[1, 2, 5, 10])
    for column in filter(None, (stack, enlarged)):
        _share_scale(column[:-1], column[-1])
    return figure, legends, remark
