"""The charts of a sweep: bands on the envelopes, and what each input does to the extremes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from surge.report.figures.style import (
    GROUND,
    INK,
    LIMIT,
    MAXIMUM,
    MINIMUM,
    MUTED,
    STEADY,
    WIDTH,
    figure_style,
    legend_below,
    new_figure,
    plain,
    series_colour,
)
from surge.report.sources.lines import lines_of, stations_in
from surge.report.sources.routes import route_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.section import Section
from surge.studies.sweeps.dataset import parameters_of, ranked_inputs, warning_of_few_samples
from surge.studies.sweeps.record import ENVELOPES
from surge.values.display import DisplayUnits

if TYPE_CHECKING:
    import xarray as xr

_MOST_BARS, _MOST_COLUMNS, _MOST_DOTS = 15, 4, 2000
_OUTCOMES = {
    "highest_pressure": ("Highest pressure", "pressure"),
    "lowest_pressure": ("Lowest pressure", "pressure"),
    "largest_fall": ("Largest fall of head", "head"),
}
# The least span of a vertical axis, in SI, so that it does not magnify noise.
_LEAST_SPANS = {"pressure": 5e3, "head": 0.5}


def sweep_charts(swept: xr.Dataset, units: DisplayUnits) -> dict[str, Figure]:
    """The charts that this sweep has something to show in, by the names of their files."""
    if not np.isfinite(swept["highest_pressure"].values).any():
        return {}
    with figure_style():
        run, charts = _median_run(swept, units), {}
        main = route_of(run)
        in_stations = {pipe for station in stations_in(run, main) for pipe in station.pipes}
        for number, line in enumerate(lines_of(run, main, in_stations), 1):
            name = "sweep_envelopes" if number == 1 else f"sweep_envelopes_{number}"
            charts[name] = _envelopes(swept, Section(run, line.route))
        charts["sweep_inputs"] = _inputs(swept, units)
        if swept.sizes["parameter"] > 1 and np.isfinite(swept["influence"].values).any():
            charts["sweep_influence"] = _influence(swept)
    return charts


def _median_run(swept: xr.Dataset, units: DisplayUnits) -> ReportedRun:
    """The median envelopes in the form of a single run, by which a route through the pipes is chosen."""
    import xarray as xr

    flows = swept["flow_steady"].values.reshape(-1, swept.sizes["pipe"])[~swept["failed"].values.ravel()]
    median = xr.Dataset({name: swept[f"{name}_band"].sel(quantile=0.5).fillna(0.0) for name in ENVELOPES})
    median = median.assign(flow_steady=("pipe", np.median(flows, axis=0)), flow=(("time", "link"), np.empty((1, 0))))
    return ReportedRun(median.assign_coords(pipe=swept["pipe"].values).assign_attrs(swept.attrs), units=units.system)


def _envelopes(swept: xr.Dataset, section: Section) -> Figure:
    run, units = section.run, section.run.units
    distance = units.convert(section.distance, "length")
    figure, stack = new_figure(2.5, 2, legend_rows=2)
    for axes, quantity in zip(stack, ("head", "pressure"), strict=True):
        for end, label, colour in (("max", "Maximum", MAXIMUM), ("min", "Minimum", MINIMUM)):
            band = units.convert(section.along(swept[f"{quantity}_{end}_band"].values), quantity)
            least, low, median, high, greatest = band
            axes.plot(distance, median, color=colour, label=f"{label}, median")
            axes.fill_between(distance, low, high, color=colour, alpha=0.3, lw=0)
            axes.fill_between(distance, least, greatest, color=colour, alpha=0.13, lw=0)
        axes.margins(x=0.01)
    heads, pressures = stack
    pipe = units.convert(section.along("elevation"), "head")
    heads.plot(distance, units.convert(section.along("head_steady"), "head"), color=STEADY, label="Steady, median")
    heads.plot(distance, pipe, color=INK, lw=1.6, label="Pipe")
    bottom = heads.get_ylim()[0]
    heads.fill_between(distance, bottom, pipe, color=GROUND, lw=0, zorder=0.4)
    heads.set(ylim=(bottom, None), ylabel=run.heading("Head above datum", "head"))
    heads.set_title(f"Envelopes of {int((~swept['failed']).sum()):,} runs")
    handles, labels = heads.get_legend_handles_labels()
    handles += [Patch(color=MUTED, alpha=alpha, lw=0) for alpha in (0.43, 0.13)]
    labels += ["5 % to 95 % of the runs", "All runs"]
    for key in ("max_pressure", "min_pressure"):
        allowed = section.along(run.limit(key))
        if np.isfinite(allowed).any():
            lines = pressures.plot(distance, units.convert(allowed, "pressure"), color=LIMIT, lw=1.0, ls=(0, (6, 2)))
            if "Limit" not in labels:
                handles.append(lines[0])
                labels.append("Limit")
    start, finish = (plain(name, 24) for name in (section.route[0].start, section.route[-1].end))
    pressures.set_xlabel(run.heading(f"Distance from {start} to {finish}", "length"))
    pressures.set_ylabel(run.heading("Gauge pressure", "pressure"))
    legend_below(pressures, handles, labels)
    return figure


def _inputs(swept: xr.Dataset, units: DisplayUnits) -> Figure:
    """Each extreme against each of the inputs that matter most, with a dot for each run."""
    names, parameters = ranked_inputs(swept)[:_MOST_COLUMNS], parameters_of(swept)
    finished = np.flatnonzero(~swept["failed"].values.ravel())
    runs = np.sort(np.random.default_rng(0).permutation(finished)[:_MOST_DOTS])
    passed = swept["passed"].values.ravel()[runs]
    colours = np.where(passed, series_colour(0), MAXIMUM)
    figure, _ = new_figure(1.5, len(_OUTCOMES), legend_rows=2)
    rows = [axes.get_position() for axes in figure.axes]
    figure.clear()
    for box, (outcome, (title, kind)) in zip(rows, _OUTCOMES.items(), strict=True):
        values = units.convert(swept[outcome].values.ravel()[runs], kind)
        middle = (values.max() + values.min()) / 2
        half = 0.56 * max(np.ptp(values), units.convert(_LEAST_SPANS[kind], kind))
        gap, first = 0.18 / WIDTH, None
        width = (box.width + gap) / len(names) - gap
        for column, name in enumerate(names):
            axes = figure.add_axes((box.x0 + column * (width + gap), box.y0, width, box.height), sharey=first)
            factor, unit = parameters[name].shown_in(units)
            inputs = swept[name].variable.set_dims(swept["passed"].sizes).values.ravel()[runs]
            _draw_dots(axes, inputs, factor, values, colours, alone=len(parameters) == 1 and name in swept.dims)
            if first is None:
                first = axes
                axes.set(title=title, ylabel=units.unit(kind), ylim=(middle - half, middle + half))
            axes.tick_params(labelleft=column == 0, labelbottom=box is rows[-1])
            if box is rows[-1]:
                label = plain(parameters[name].path, 100 // len(names))
                axes.set_xlabel(f"{label}\n({unit})" if unit else label)
    kinds = {"Meets the limits": (passed, series_colour(0)), "Breaks a limit, or is unproven": (~passed, MAXIMUM)}
    if first is not None and np.isfinite(swept["margin"].values).any():
        shown = {label: colour for label, (which, colour) in kinds.items() if which.any()}
        handles = [Line2D([], [], ls="", marker="o", ms=4, color=colour) for colour in shown.values()]
        figure.legend(
            handles, list(shown), loc="lower left", bbox_to_anchor=(rows[0].x0, 0), ncols=2, borderaxespad=0.4
        )
    return figure


def _draw_dots(axes: Axes, inputs: Any, factor: float, values: np.ndarray, colours: np.ndarray, alone: bool) -> None:
    if inputs.dtype.kind in "fi":
        inputs = inputs * factor
        axes.xaxis.set_major_locator(MaxNLocator(max(round(axes.bbox.width / axes.figure.dpi / 0.55), 3)))
        if alone:
            order = np.argsort(inputs)
            axes.plot(inputs[order], values[order], color=series_colour(0), lw=0.8, zorder=1)
    else:
        inputs = [plain(word, 16) for word in inputs]
        axes.margins(x=0.25)
    few = len(values) <= 100
    axes.scatter(inputs, values, s=16 if few else 7, c=colours, lw=0, alpha=1.0 if few else 0.7, rasterized=not few)


def _influence(swept: xr.Dataset) -> Figure:
    names, parameters = ranked_inputs(swept)[:_MOST_BARS], parameters_of(swept)
    outcomes = {name: title for name, (title, _) in _OUTCOMES.items()} | {"margin": "Least margin"}
    outcomes = {name: title for name, title in outcomes.items() if swept["influence"].sel(outcome=name).count()}
    pitch = 0.8 / len(outcomes)
    figure, (axes,) = new_figure(0.2 + 0.15 * len(outcomes) * len(names) / 0.8, legend_rows=2)
    box = axes.get_position()
    axes.set_position((box.x0 + 0.22, box.y0, box.width - 0.22, box.height))
    for index, (outcome, label) in enumerate(outcomes.items()):
        fractions = 100 * swept["influence"].sel(parameter=names, outcome=outcome).values
        places = np.arange(len(names)) + pitch * (index - (len(outcomes) - 1) / 2)
        bars = axes.barh(places, fractions, 0.92 * pitch, color=series_colour(index), label=label)
        axes.bar_label(bars, [f"{fraction:.0f} %" for fraction in fractions], padding=2, size=7)
    axes.set_yticks(range(len(names)), [plain(parameters[name].path, 36) for name in names])
    axes.set(xlim=(0, 108), ylim=(len(names) - 0.45, -0.55), title="Which inputs matter most")
    warning = warning_of_few_samples(swept)
    if warning:
        axes.set_title(warning.partition(". ")[0], fontsize=8)
    axes.set_xlabel("Fraction of the variance that the input explains by itself (%)")
    axes.grid(False, axis="y")
    legend_below(axes)
    return figure
