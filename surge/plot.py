"""Figures of results. Each function draws on the matplotlib axes `ax`, or on a new figure, and returns the axes.

Your backend and style are left as they are. Labels are placed for the size that the axes have when the function is
called.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

from surge.case.schema.measured import TRACE_COLUMNS
from surge.errors import CaseError
from surge.report.figures import envelopes, histories, pumps, style
from surge.report.figures import plan as plans
from surge.report.figures.schematic import Schematic
from surge.report.figures.sketch import draw_sketch, sketch_height
from surge.report.sources.routes import route_of
from surge.report.sources.run import ReportedRun, runs_of
from surge.report.sources.section import Section
from surge.studies.system_curves import with_system_curves
from surge.tables import read_table
from surge.values.context import ReadingContext, reading
from surge.values.words import suggestion

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes

__all__ = ["compare", "envelope", "history", "plan", "pump_curves", "sketch"]


def envelope(
    result: xr.Dataset,
    quantity: str = "head",
    *,
    path: Sequence[str] | None = None,
    units: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The long section: pipe, steady grade line, maximum and minimum, vapour line, limits and elements.

    Args:
        result: The result of one run.
        quantity: "head" or "pressure".
        path: Nodes or links that the section passes, in order. By default it is the case's `report.path`, or else it
            follows the steady flow through the pipe that the surge moves most.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> result = surge.simulate(surge.example("rising_main"))
    >>> surge.plot.envelope(result, "pressure").figure.savefig("envelope.png")
    """
    (section,) = _sections([ReportedRun(result, units=units)], quantity, path)
    axes = _axes(ax)
    return _with_legend(axes, envelopes.draw_envelope(axes, section, quantity), ax)


def compare(
    results: Mapping[str, xr.Dataset],
    quantity: str = "head",
    *,
    path: Sequence[str] | None = None,
    units: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The envelopes of several results, by name, along the route of the first.

    Args:
        results: The results by name.
        quantity: "head" or "pressure".
        path: As for `envelope`.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> results = surge.run_scenarios(surge.example("valve_closure"), ["base", "two_stage"])
    >>> axes = surge.plot.compare(results)
    """
    sections = _sections(runs_of(results, units), quantity, path)
    axes = _axes(ax)
    return _with_legend(axes, envelopes.draw_comparison(axes, sections, quantity), ax)


def history(
    results: xr.Dataset | Mapping[str, xr.Dataset],
    quantity: str,
    at: str,
    *,
    measured: Any = None,
    units: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A history such as "pressure", "head", "flow", "speed", "gas_volume" or "level", of one result or of several.

    The curve passes through its true extremes, even if the result is thinned.

    Args:
        results: One result, or several by name.
        quantity: The name of the history.
        at: The node, probe, link or device.
        measured: A table file, or rows of time (s) and value (SI), to draw over the history. The traces of the case's
            `report.measured` are always shown.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> result = surge.simulate(surge.example("rising_main"))
    >>> axes = surge.plot.history(result, "gas_volume", "vessel", units="US")
    """
    runs, panel = runs_of(results, units), histories.Panel(quantity, str(at))
    _check_choice("quantity", quantity, [name for run in runs for name in histories.history_names(run)])
    having = []
    for run in runs:
        for name in run.index(histories.axis_of(run, quantity)) if quantity in run else ():
            if histories.has_history(run, histories.Panel(quantity, name)):
                having.append(name)
    if panel.at not in having:
        raise CaseError(f"the result has no history of {quantity} at '{at}'{suggestion(panel.at, having, 8)}")
    traces = [] if measured is None else [_trace(runs[0], quantity, measured)]
    axes = _axes(ax)
    legend = histories.draw_history(axes, runs, panel, traces)
    return _with_legend(axes, legend if list(legend) != ["Computed"] else {}, ax)


def pump_curves(
    result: xr.Dataset, pump: str | None = None, *, units: str | None = None, ax: Axes | None = None
) -> Axes:
    """The curves of a pump and of those in parallel with it, alone and together, with the system curve and duty point.

    Args:
        result: The result of one run.
        pump: The name of the pump. By default, the one whose speed or flow moves most.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> result = surge.simulate(surge.example("rising_main"))
    >>> axes = surge.plot.pump_curves(result, "pump")
    """
    run = ReportedRun(result, units=units)
    stations = pumps.stations_with_curves(run)
    if not stations:
        raise CaseError("the result has no pump with a curve")
    if pump is not None:
        _check_choice("pump", pump, pumps.pumps_with_curves(run))
    station = next(names for names in stations if pump is None or pump in names)
    run = ReportedRun(with_system_curves(result, run.case), units=units)
    axes = _axes(ax)
    return _with_legend(axes, pumps.draw_pump_curves(axes, [run], station), ax)


def plan(
    result: xr.Dataset, quantity: str = "max_pressure", *, units: str | None = None, ax: Axes | None = None
) -> Axes:
    """The network in plan, with each pipe coloured by its "max_pressure", "min_pressure" or "pressure_range".

    Args:
        result: The result of one run.
        quantity: Which of those three gives the colour.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> places = {"sump": [0, 0], "station": [10, 0], "outlet": [2000, 1300]}
    >>> changes = {f"nodes.{node}.coordinates": place for node, place in places.items()}
    >>> axes = surge.plot.plan(surge.simulate(surge.example("rising_main").with_changes(changes)), "min_pressure")
    """
    run = ReportedRun(result, units=units)
    _check_choice("quantity", quantity, list(plans.COLOURINGS))
    places = plans.places_of(run)
    if not run.points or not places:
        raise CaseError("a plan needs pipes, and `coordinates` on at least half of the nodes")
    axes = _axes(ax, height=5.0)
    return _with_legend(axes, plans.draw_plan(axes, run, places, quantity), ax)


def sketch(result: xr.Dataset, *, units: str | None = None, ax: Axes | None = None) -> Axes:
    """A schematic of the system, not to scale. Of a large network it shows the route of the long section.

    Args:
        result: The result of one run.
        units: "SI" or "US". By default, the display units of the case.
        ax: The matplotlib axes to draw on. By default, those of a new figure.

    >>> result = surge.simulate(surge.example("rising_main"))
    >>> axes = surge.plot.sketch(result)
    """
    run = ReportedRun(result, units=units)
    layout = Schematic(run, route_of(run))
    axes = _axes(ax, height=sketch_height(layout))
    return _with_legend(axes, draw_sketch(axes, run, layout), ax)


def _check_choice(name: str, given: str, choices: Sequence[str]) -> None:
    if given not in choices:
        raise CaseError(f"there is no {name} '{given}' to plot{suggestion(str(given), dict.fromkeys(choices), 16)}")


def _sections(runs: Sequence[ReportedRun], quantity: str, path: Sequence[str] | None) -> list[Section]:
    _check_choice("quantity", quantity, ("head", "pressure"))
    route = route_of(runs[0], path)
    if not route:
        raise CaseError("the result has no pipes, so it has no long section")
    return [Section(run, route, runs[0]) for run in runs]


def _trace(run: ReportedRun, quantity: str, source: Any) -> histories.HistoryCurve:
    if quantity not in TRACE_COLUMNS:
        raise CaseError(f"a measured trace can be one of {', '.join(TRACE_COLUMNS)}, but not {quantity}")
    is_file = isinstance(source, str | PathLike)
    # A pressure that the file gives as a head is one of the case's liquid.
    with reading(ReadingContext(specific_weight=run.specific_weight)):
        try:
            table = read_table(source, TRACE_COLUMNS[quantity]) if is_file else TRACE_COLUMNS[quantity].parse(source)
        except ValueError as error:
            raise CaseError(f"measured: {error}") from None
    return histories.HistoryCurve(table.file or "", table["time"], table[quantity])


def _axes(given: Axes | None, height: float = 3.8) -> Axes:
    if given is not None:
        return given
    from matplotlib import pyplot

    total = height + 1.0
    return pyplot.figure(figsize=(8.5, total), layout="none").add_axes((0.1, 0.6 / total, 0.87, height / total))


def _with_legend(axes: Axes, legend: style.Legend, given: Axes | None) -> Axes:
    """A figure of our own grows to take the legend below. In the user's, there is sure to be room only inside."""
    if legend and given is None:
        depth = 0.6 if axes.get_xlabel() else 0.1
        rows = style.legend_below(axes, list(legend.values()), list(legend), depth)
        style.grow(axes.figure, below=rows * style.LEGEND_ROW + depth - 0.55)  # type: ignore[arg-type]
    elif legend:
        axes.legend(list(legend.values()), list(legend), fontsize=style.SMALL, ncols=1 + len(legend) // 5, loc="best")
    return axes
