"""Histories against time, with measured traces laid over them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from surge.elements.base.traits import Role
from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import INK, MUTED, REFERENCE, Legend, plain, series_look
from surge.report.figures.thinning import keep_peaks
from surge.report.sources.run import ReportedRun
from surge.report.sources.wording import type_name

# The kind of quantity that a variable's `units` mean, as `DisplayUnits` names it.
_KINDS = {"m": "head", "Pa": "pressure", "m3 s-1": "flow", "m3": "volume", "rpm": "speed", "m s-1": "velocity"}
_KINDS |= {"N": "force", "W": "power"}
_TRACE_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1)))
_MOST_NODES, _MOST_OF_A_KIND, _MOST_DEVICES = 4, 2, 4
_MOST_CURVES, _EVEN_ROWS = 3, 400
_AXIS_NAMES = {"device_flow": "Flow", "pump_flow": "Flow", "pump_head": "Head", "gas_volume": "Volume"}
_LABEL_ROOM = 12.0  # points
_NOTICEABLE = 0.01  # m of head
_LEAST_SHOWN = 150.0  # s
_UNSEEN, _RUN_DOWN = 0.002, 0.02  # of a history's range


Looks = Mapping[ReportedRun, dict[str, Any]]
"""The style of line of each run."""


class Panel(NamedTuple):
    """One history: a variable, and the element that it belongs to."""

    quantity: str
    at: str


class HistoryCurve(NamedTuple):
    """A measured history, in SI."""

    label: str
    times: np.ndarray
    values: np.ndarray


def history_names(run: ReportedRun) -> list[str]:
    """The variables that have a value for each time and element."""
    return [str(name) for name, each in run.result.variables.items() if each.ndim == 2 and each.dims[0] == "time"]


def axis_of(run: ReportedRun, quantity: str) -> str:
    """The axis of elements that a history has."""
    return str(run.result.variables[quantity].dims[1])


def kind_of(run: ReportedRun, quantity: str, at: str = "") -> str | None:
    """The kind of a variable for `DisplayUnits`, or None for one that is shown as it is. `at` is its element."""
    for duty in run.case.devices[at].traits.duty if at in run.case.devices else ():
        if duty.history == quantity:
            return duty.quantity
    kind = _KINDS.get(run.result.variables[quantity].attrs.get("units", ""))
    return "level" if quantity == "level" else kind


def has_history(run: ReportedRun, panel: Panel) -> bool:
    """Whether the run recorded this history."""
    if panel.quantity not in run:
        return False
    index = run.index(axis_of(run, panel.quantity)).get(panel.at)
    return index is not None and bool(np.isfinite(run[panel.quantity][0, index]))


def curve_of(
    run: ReportedRun, panel: Panel, between: tuple[float, float] = (-np.inf, np.inf)
) -> tuple[np.ndarray, np.ndarray]:
    """Times and values in SI, few enough to draw. The true extremes are among them, even in a thinned result."""
    index = run.index(axis_of(run, panel.quantity))[panel.at]
    times, values = run["time"], run[panel.quantity][:, index].astype(float)
    factor = run.air_flow_factor if panel.quantity == "air_flow" else 1.0
    first, last = np.searchsorted(times, between)
    first = max(first - 1, 0)
    kept = first + keep_peaks(values[first : last + 1])
    # Rows may be unevenly spaced, so some are kept by their time as well.
    even = np.linspace(times[kept[0]], times[kept[-1]], _EVEN_ROWS)
    kept = np.union1d(kept, np.searchsorted(times, even, side="right") - 1)
    times, values = times[kept], values[kept]
    source = "head" if panel.quantity == "pressure" else panel.quantity
    if f"{source}_extremes" not in run:
        return times, factor * values
    peaks, peak_times = run[f"{source}_extremes"][:, index], run[f"{source}_extremes_time"][:, index]
    if panel.quantity == "pressure":
        peaks = (peaks - run["node_elevation"][index]) * run.specific_weight
    within = (peak_times >= between[0]) & (peak_times <= between[1])
    times, order = np.unique(np.concatenate([peak_times[within], times]), return_index=True)
    return times, factor * np.concatenate([peaks[within], values])[order]


def traces_of(run: ReportedRun, panel: Panel) -> Iterator[HistoryCurve]:
    """The case's measured traces of a history. A head can lie over a pressure, and a pressure over a head."""
    for label, trace in run.case.report.measured.items():
        converts = {trace.quantity, panel.quantity} == {"head", "pressure"}
        if trace.at == panel.at and (trace.quantity == panel.quantity or converts):
            table = getattr(trace, trace.quantity)
            values = table[trace.quantity]
            if converts:
                elevation, weight = run["node_elevation"][run.index("node")[panel.at]], run.specific_weight
                values = values / weight + elevation if panel.quantity == "head" else (values - elevation) * weight
            yield HistoryCurve(label, table["time"] + trace.time_shift, values)


def telling_runs(runs: Sequence[ReportedRun], panel: Panel, against: Sequence[ReportedRun] = ()) -> list[ReportedRun]:
    """The runs to draw a history for. Of many, those in which it goes highest and lowest, and one to set `against`."""
    having = [run for run in runs if has_history(run, panel)]
    if len(having) <= _MOST_CURVES:
        return having
    design = [run for run in having if run not in against] or having
    curves = {run: curve_of(run, panel)[1] for run in design}
    # A pump that only runs down is highest where nothing happens to it.
    moving = {run: values for run, values in curves.items() if np.ptp(values) > 1e-6} or curves
    chosen = [max(moving, key=lambda run: np.nanmax(moving[run])), min(moving, key=lambda run: np.nanmin(moving[run]))]
    return [run for run in having if run in (*chosen, *against[:1])]


def event_start(run: ReportedRun) -> float | None:
    """The first recorded time at which a head has moved, or None if none does."""
    moved = np.flatnonzero((np.abs(run["head"] - run["head"][0]) > _NOTICEABLE).any(axis=1))
    return float(run["time"][moved[0]]) if moved.size else None


def first_seconds(runs: Sequence[ReportedRun]) -> tuple[float, float] | None:
    """The times that show how the events begin, or None if the whole history is short enough to show that.

    They run from just before the first change of head for three pipe periods 2L/a: at most 20 s, or a fifth of the run.
    """
    starts, periods = [], [0.0]
    for run in runs:
        start = event_start(run)
        if start is not None:
            starts.append(start)
        lengths = [run.case.links[pipe].length for pipe in run.index("pipe")]
        periods.append(2 * float(np.sum(lengths / run["wave_speed"])) if lengths else 0.0)
    length, duration = min(3 * max(periods), 20.0), max(float(run.result.attrs["duration"]) for run in runs)
    if not starts or not 0 < min(4 * length, 20.0) < duration:
        return None
    length = min(length, duration / 5)
    return (min(starts) - 0.1 * length if min(starts) > 0.3 * length else 0.0), min(starts) + length


def telling_end(curves: Sequence[tuple[np.ndarray, np.ndarray]], running_down: Sequence[bool]) -> float:
    """Where to end histories whose long tail would squeeze the event: well after the last extreme.

    A pump that is `running_down` never quite stops, so the last of its fall does not count.
    """
    reached = 0.0
    for (times, values), is_speed in zip(curves, running_down, strict=True):
        for sign in (1, -1):
            reached = max(reached, float(times[_first_at(values, sign, _RUN_DOWN if is_speed else _UNSEEN)]))
    end, whole = max(1.3 * reached, _LEAST_SHOWN), max(float(times[-1]) for times, _ in curves)
    return end if 1.5 * end < whole else whole


def _first_at(values: np.ndarray, sign: int, fraction: float) -> int:
    """Where a history first comes within a fraction of its range of its greatest (1) or least (-1) value."""
    tolerance = fraction * (np.nanmax(values) - np.nanmin(values))
    return int(np.argmax(sign * values >= np.nanmax(sign * values) - tolerance))


def looks_of(runs: Sequence[ReportedRun], against: Sequence[ReportedRun] = ()) -> Looks:
    """A colour for each run. The first that the design is set `against` is grey, as it is in the long sections."""
    looks: dict[ReportedRun, dict[str, Any]] = {}
    coloured = 0
    for run in runs:
        if run in against[:1]:
            looks[run] = {"color": REFERENCE, "zorder": 3}
        else:
            looks[run] = {**series_look(coloured), "zorder": 4 - coloured / 1000}
            coloured += 1
    return looks


def _shown_kind(run: ReportedRun, panel: Panel) -> tuple[str | None, float]:
    """The kind of quantity that a history is drawn as, and the factor from SI."""
    kind = "percent" if panel.quantity == "opening" else kind_of(run, *panel)
    return kind, run.units.convert(1.0, kind) if kind else 1.0


def draw_start(axes: Axes, runs: Sequence[ReportedRun], panel: Panel, looks: Looks, times: tuple[float, float]) -> None:
    """The part of a history between two times."""
    scale = _shown_kind(runs[0], panel)[1]
    for run in runs:
        at, values = curve_of(run, panel, times)
        axes.plot(at, values * scale, lw=1.0, **looks[run])
    for index, trace in enumerate(traces_of(runs[0], panel)):
        within = (trace.times >= times[0]) & (trace.times <= times[1])
        axes.plot(trace.times[within], trace.values[within] * scale, **_trace_look(index, len(trace.times)))
    axes.set(xlim=times, xlabel="Time (s)")


def _trace_look(index: int, count: int) -> dict[str, Any]:
    marks = {"ls": "none", "marker": "os^"[index % 3], "ms": 3, "mfc": "none", "mew": 0.7}
    look = marks if count <= 80 else {"ls": _TRACE_DASHES[index % 3], "lw": 0.7}
    return {"color": (INK, MUTED)[index % 2], "zorder": 5, **look}


def draw_history(
    axes: Axes,
    runs: Sequence[ReportedRun],
    panel: Panel,
    traces: Sequence[HistoryCurve] = (),
    looks: Looks | None = None,
    end: float | None = None,
) -> Legend:
    """A history in each run that has it, up to the time `end`, with its extremes marked."""
    looks = looks or looks_of(runs)
    having = [run for run in runs if has_history(run, panel)]
    first = having[0]
    kind, scale = _shown_kind(first, panel)
    end = end or max(float(run.result.attrs["duration"]) for run in having)
    legend: Legend = {}
    curves = {run: curve_of(run, panel) for run in having}
    for run, (times, values) in curves.items():
        label = plain(run.title, 80) if len(looks) > 1 else "Computed"
        (legend[label],) = axes.plot(times, values * scale, lw=1.0, label=label, **looks[run])
    lines = list(curves.values())
    for index, trace in enumerate([*traces_of(first, panel), *traces]):
        within = (trace.times >= 0) & (trace.times <= end)
        times, values = trace.times[within], trace.values[within]
        kept = keep_peaks(values)
        label = f"Measured: {plain(trace.label, 30)}" if trace.label else "Measured"
        if not within.any():
            label += " (outside these times)"
        (legend[label],) = axes.plot(times[kept], values[kept] * scale, label=label, **_trace_look(index, len(kept)))
        lines.append((times[kept], values[kept]))

    drawn = np.concatenate([values for _, values in lines]) * scale
    low, high = float(np.nanmin(drawn)), float(np.nanmax(drawn))
    moves = high - low > 1e-4 * max(abs(low), abs(high), 1e-2)
    # Above and below the curves there is room for a label.
    height = axes.bbox.height * 72 / axes.figure.dpi
    margin = _LABEL_ROOM / max(height - 2 * _LABEL_ROOM, _LABEL_ROOM) * (high - low)
    if not moves:
        margin = 0.05 * max(abs(high), 1.0)
    axes.set(xlim=(0, end), ylim=(low - margin, high + margin), xlabel="Time (s)")
    axes.set_ylabel(first.heading(_AXIS_NAMES.get(panel.quantity) or type_name(panel.quantity), kind))
    axes.set_title(title_of(first, panel))
    if moves and len(curves) <= _MOST_CURVES:
        labeller = Labeller(axes)
        for times, values in lines:
            labeller.avoid_line(times, values * scale)
        for sign in (1, -1):
            _mark_extremes(labeller, curves, panel, looks, sign, (high - low) / scale)
    return legend


def _mark_extremes(
    labeller: Labeller,
    curves: Mapping[ReportedRun, tuple[np.ndarray, np.ndarray]],
    panel: Panel,
    looks: Looks,
    sign: int,
    extent: float,
) -> None:
    """Label the greatest (1) or the least (-1) value of each curve. Only the outermost may stand over other curves.

    A label is never level with its point, where the curve before it would read as a minus sign.
    """
    offers = around("n ne nw" if sign > 0 else "s se sw", 2.5, 7, 12)
    outermost_first = sorted(curves, key=lambda run: -np.nanmax(sign * curves[run][1]))
    for run in outermost_first:
        (times, values), (kind, scale) = curves[run], _shown_kind(run, panel)
        at = int(np.nanargmax(sign * values))
        if min(abs(values[at] - values[0]), abs(values[at])) <= 0.01 * extent:
            continue  # Neither the steady value nor zero is news.
        text = run.units.number(values[at], kind) if kind else f"{values[at]:z.3g}"
        time = times[at] if times[at] <= labeller.axes.get_xlim()[1] else times[_first_at(values, sign, _UNSEEN)]
        place, colour = (time, values[at] * scale), looks[run]["color"]
        is_placed = labeller.put(text, *place, offers, size=7, color=colour)
        if not is_placed and run is outermost_first[0]:
            is_placed = labeller.put(text, *place, offers, size=7, color=colour, over_lines=True)
        if is_placed:
            labeller.axes.plot(*place, "o", ms=2.6, color=colour, zorder=6)


def title_of(run: ReportedRun, panel: Panel) -> str:
    """Such as "Pressure at station"."""
    axis = axis_of(run, panel.quantity)
    if panel.quantity == "device_flow":
        return f"Flow into {plain(panel.at)}"
    if panel.quantity == "force":
        return f"Force on {plain(panel.at)}"
    device = run.case.devices.get(panel.at)
    if panel.quantity == "gas_volume" and device is not None and device.traits.role is Role.AIR_VALVE:
        return f"Air pocket at {plain(panel.at)}"
    if axis == "node":
        word = "in" if panel.at in run.joints else "at"
        return f"{type_name(panel.quantity)} {word} {plain(run.node_label(panel.at))}"
    word = "in" if panel.quantity in ("flow", "level", "gas_volume") else "of"
    return f"{type_name(panel.quantity)} {word} {plain(panel.at)}"


def chosen_panels(runs: Sequence[ReportedRun]) -> list[Panel]:
    """The histories that the case names or, if it names none, those that move most; and all that were measured."""
    spec = runs[0].case.report
    measured = [Panel(trace.quantity, trace.at) for trace in spec.measured.values()]
    panels = [panel for name in spec.histories for panel in _panels_of(runs, name)] or _liveliest(runs)
    # A measured head takes the place of the pressure at the same node.
    panels = [panel for panel in panels if panel.quantity != "pressure" or Panel("head", panel.at) not in measured]
    return [panel for panel in dict.fromkeys(measured + panels) if any(has_history(run, panel) for run in runs)]


def unrecorded(runs: Sequence[ReportedRun]) -> list[str]:
    """The elements whose history the case asks for, and no run has."""
    spec = runs[0].case.report
    measured = [Panel(trace.quantity, trace.at) for trace in spec.measured.values()]
    names = [panel.at for panel in measured if not any(has_history(run, panel) for run in runs)]
    return list(dict.fromkeys(names + [name for name in spec.histories if not _panels_of(runs, name)]))


def _panels_of(runs: Sequence[ReportedRun], name: str) -> list[Panel]:
    panels = [Panel(quantity, name) for quantity in ("pressure", "flow", "speed", "opening", "gas_volume", "level")]
    return [panel for panel in (*panels, Panel("device_flow", name)) if any(has_history(run, panel) for run in runs)]


def _ranges(runs: Sequence[ReportedRun], quantity: str) -> dict[str, float]:
    """The greatest range of a history in any run, for each element that has it, widest first."""
    ranges: dict[str, float] = {}
    for run in runs:
        if quantity in run:
            values = run[f"{quantity}_extremes"] if f"{quantity}_extremes" in run else run[quantity]
            for name, extent in zip(run.index(axis_of(run, quantity)), np.ptp(values, axis=0).tolist(), strict=True):
                if np.isfinite(extent):
                    ranges[name] = max(extent, ranges.get(name, 0.0))
    return dict(sorted(ranges.items(), key=lambda item: -round(item[1], 6)))


def _governing_nodes(runs: Sequence[ReportedRun], chosen: Sequence[str], moving: Sequence[str]) -> list[str]:
    """The nodes with the highest and the lowest pressure of the design cases, unless one `chosen` comes as far."""
    design = [run for run in runs if run.load_case.category != "reference"] or runs
    found: list[str] = []
    candidates = set(moving)
    for row, sign in ((1, 1), (0, -1)):
        reached: dict[str, float] = {}
        for run in (run for run in design if "head_extremes" in run):
            heads = sign * (run["head_extremes"][row] - run["node_elevation"])
            for name, head in zip(run.index("node"), heads.tolist(), strict=True):
                if name in candidates and np.isfinite(head):
                    reached[name] = max(head, reached.get(name, -np.inf))
        shown = max((reached.get(name, -np.inf) for name in (*chosen, *found)), default=-np.inf)
        if reached and max(reached.values()) > shown + _NOTICEABLE:
            found.append(max(reached, key=reached.__getitem__))
    return found


def _liveliest(runs: Sequence[ReportedRun]) -> list[Panel]:
    def moving(quantity: str) -> list[str]:
        return [name for name, extent in _ranges(runs, quantity).items() if extent > 1e-6]

    case, nodes = runs[0].case, list(_ranges(runs, "head"))
    hosts = {device.at for device in case.devices.values() if isinstance(device.at, str)}
    watched = [name for name in nodes if name in case.probes] + [name for name in nodes if name in hosts]
    leading = [name for name in nodes if name not in case.probes][:1]
    places = list(dict.fromkeys(leading + watched))[:_MOST_NODES]
    places += _governing_nodes(runs, places, moving("head"))
    if len(places) < 2:
        places += [name for name in moving("head") if name not in places][:1]
    panels = [Panel("pressure", name) for name in places]

    speeds, flows = moving("speed"), moving("flow")
    openings = [name for name in moving("opening") if any(name in run.case.links for run in runs)]
    pipes = {name for run in runs for name in run.points}
    acting = [name for name in flows if name in speeds or name in openings] or [n for n in flows if n not in pipes]
    panels += [Panel("flow", name) for name in acting[:1] + [name for name in flows if name in pipes][:1]]
    panels += [Panel("speed", name) for name in speeds[:_MOST_OF_A_KIND]]
    panels += [Panel("opening", name) for name in openings[:_MOST_OF_A_KIND]]
    telling = {quantity: moving(quantity) for quantity in ("gas_volume", "level", "device_flow")}
    devices = {name: device for run in runs for name, device in run.case.devices.items()}
    for name in sorted(telling["device_flow"], key=lambda name: devices[name].traits.role.value)[:_MOST_DEVICES]:
        panels.append(Panel(next(quantity for quantity, names in telling.items() if name in names), name))
    distinct: list[Panel] = []
    for panel in panels:
        if not any(_are_alike(runs, panel, other) for other in distinct):
            distinct.append(panel)
    return distinct


def _are_alike(runs: Sequence[ReportedRun], one: Panel, other: Panel) -> bool:
    """Whether two histories are the same in every run that has both, as those of two equal pumps are."""
    having = [run for run in runs if has_history(run, one) and has_history(run, other)]
    if one.quantity != other.quantity or not having:
        return False
    for run in having:
        index = run.index(axis_of(run, one.quantity))
        first, second = run[one.quantity][:, index[one.at]], run[one.quantity][:, index[other.at]]
        if np.abs(first - second).max() > _UNSEEN * np.ptp(first):
            return False
    return True
