"""Pump and system curves, with the steady duty point."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import GRID, INK, MUTED, Legend, plain, series_colour
from surge.report.sources.run import ReportedRun
from surge.studies.system_curves import stations_of

_SAME_HEAD = 0.01  # Curves that differ by less than this fraction are drawn as one.


class PumpPlotCurve(NamedTuple):
    """Head against rising flow."""

    flow: np.ndarray
    head: np.ndarray

    def head_at(self, flows: np.ndarray) -> np.ndarray:
        """The head between the points of a system curve, on which it goes with the square of the flow."""
        return np.interp(flows**2, self.flow**2, self.head)


def pumps_with_curves(run: ReportedRun) -> list[str]:
    """The pumps that have a curve: first those whose speed or flow moves most."""
    if "pump_curve_flow" not in run:
        return []
    slows = np.nan_to_num(np.ptp(run["speed_extremes"], axis=0)) > 1e-6
    ranges = np.nan_to_num(np.ptp(run["pump_flow_extremes"], axis=0)).round(6)
    pumps = {
        name: index for name, index in run.index("pump").items() if np.isfinite(run["pump_curve_head"][index]).any()
    }
    flows = np.nan_to_num(run["pump_flow"][0])
    return sorted(pumps, key=lambda name: (not slows[pumps[name]], -ranges[pumps[name]], -flows[pumps[name]]))


def stations_with_curves(run: ReportedRun) -> list[list[str]]:
    """The groups of pumps in parallel, in the order of `pumps_with_curves`."""
    known = pumps_with_curves(run)
    stations = [[name for name in station if name in known] for station in stations_of(run.case)]
    return sorted(filter(None, stations), key=lambda station: min(map(known.index, station)))


def draw_pump_curves(axes: Axes, runs: Sequence[ReportedRun], station: Sequence[str]) -> Legend:
    """Head against flow for one pump and for several together, with the system curves and duty points of the runs.

    In parallel, flows add at the same head. The system curves of the runs are shown by the highest and the lowest.
    """
    first, units = runs[0], runs[0].units
    legend: Legend = {}
    lines: list[PumpPlotCurve] = []

    def draw(curve: PumpPlotCurve, label: str, **style: Any) -> None:
        lines.append(PumpPlotCurve(units.convert(curve.flow, "flow"), units.convert(curve.head, "head")))
        (legend[label],) = axes.plot(*lines[-1], lw=1.3, label=label, **style)

    for order, (label, curve) in enumerate(_pump_curves(runs, station).items()):
        draw(curve, label, color=series_colour(order))
    systems = list(filter(None, (_system_curve(run, station) for run in runs)))
    if systems:
        flows = np.unique(np.concatenate([curve.flow for curve in systems]))
        flows = flows[flows <= min(curve.flow[-1] for curve in systems)]
        asked = np.array([curve.head_at(flows) for curve in systems])
        means = asked.mean(axis=1)
        lowest, highest = systems[means.argmin()], systems[means.argmax()]
        if np.ptp(asked, axis=0).max() < _SAME_HEAD * np.abs(asked).max():
            draw(systems[0], "System curve", color=MUTED, ls=(0, (5, 2)))
        else:
            draw(highest, "System curve, highest", color=MUTED, ls=(0, (5, 2)))
            draw(lowest, "System curve, lowest", color=MUTED, ls=(0, (1.5, 1.5)))
            heads = units.convert(asked, "head")
            shade = axes.fill_between(units.convert(flows, "flow"), heads.min(axis=0), heads.max(axis=0), color=GRID)
            legend["Range of the load cases"] = shade
    flows, heads = (np.concatenate(values) for values in zip(*lines, strict=True))
    axes.set(xlim=(0, 1.03 * np.nanmax(flows)), ylim=(min(0, np.nanmin(heads)), 1.12 * np.nanmax(heads)))
    axes.set(xlabel=first.heading("Flow", "flow"), ylabel=first.heading("Pump head", "head"))

    labeller = Labeller(axes)
    for line in lines:
        labeller.avoid_line(*line)
    points = sorted(filter(None, (_duty_point(run, station) for run in runs)))
    duties = {f"{units.format(flow, 'flow')}, {units.format(head, 'head')}": (flow, head) for flow, head in points}
    for order, (text, (flow, head)) in enumerate(duties.items()):
        place = units.convert(flow, "flow"), units.convert(head, "head")
        (legend["Duty point"],) = axes.plot(*place, "o", ms=5, color=INK, mec="white", mew=0.7, zorder=6)
        if order in (0, len(duties) - 1):
            labeller.put(text, *place, around("ne n sw s e w nw se", 8, 16, 28, 40), leader=10)
    return legend


def _stored(run: ReportedRun, kind: str, name: str) -> PumpPlotCurve | None:
    if f"{kind}_curve_flow" not in run or name not in run.index("pump"):
        return None
    flow, head = (run[f"{kind}_curve_{key}"][run.index("pump")[name]] for key in ("flow", "head"))
    known = np.isfinite(flow + head)
    return PumpPlotCurve(flow[known], head[known]) if known.any() else None


def _units_of(run: ReportedRun, names: Sequence[str], with_standby: bool = False) -> list[tuple[str, PumpPlotCurve]]:
    """The name and curve of each single pump. The curve of an element with a `count` is that of all that run."""
    found = []
    for name in names:
        curve = _stored(run, "pump", name)
        if curve:
            count = getattr(run.case.links[name], "count", 1)
            running = getattr(run.case.links[name], "running", None) or count
            found += [(name, PumpPlotCurve(curve.flow / running, curve.head))] * (count if with_standby else running)
    return found


def _running(run: ReportedRun, station: Sequence[str]) -> list[str]:
    return [
        name for name in station if name in run.index("pump") and run["pump_flow"][0, run.index("pump")[name]] > 1e-9
    ]


def _pump_curves(runs: Sequence[ReportedRun], station: Sequence[str]) -> dict[str, PumpPlotCurve]:
    """Each distinct curve by its label: of single pumps, of those that run together in some case, and of them all."""
    every = _units_of(runs[0], station, with_standby=True)
    groups = [[unit] for unit in every] + [_units_of(run, _running(run, station)) for run in runs] + [every]
    kinds = [curve for group in groups for _, curve in group]
    distinct: dict[tuple[int, ...], list[tuple[str, PumpPlotCurve]]] = {}
    for group in filter(None, groups):
        key = sorted(next(index for index, kind in enumerate(kinds) if _are_alike(kind, curve)) for _, curve in group)
        distinct.setdefault(tuple(key), group)
    are_alike = sum(len(group) == 1 for group in distinct.values()) == 1
    curves: dict[str, PumpPlotCurve] = {}
    for group in sorted(distinct.values(), key=len):
        if not are_alike:
            label = plain(" + ".join(name for name, _ in group), 40)
        elif len(group) > 1:
            label = f"{len(group)} pumps together"
        else:
            label = "One pump" if len(every) > 1 else "Pump curve"
        if label in curves:
            label += ", at another speed"
        curves[label] = _in_parallel([curve for _, curve in group])
    return curves


def _are_alike(one: PumpPlotCurve, other: PumpPlotCurve) -> bool:
    flows = one.flow[one.flow <= other.flow[-1]]
    apart = np.abs(np.interp(flows, *one) - np.interp(flows, *other))
    return bool(flows.size and apart.max() <= _SAME_HEAD * np.abs(one.head).max())


def _in_parallel(curves: Sequence[PumpPlotCurve]) -> PumpPlotCurve:
    if len(curves) == 1:
        return curves[0]
    heads = np.unique(np.concatenate([curve.head for curve in curves]))[::-1]
    heads = heads[heads >= max(curve.head[-1] for curve in curves)]
    # Where a curve droops towards no flow, the pump works on its falling part.
    flows = np.zeros_like(heads)
    for curve in curves:
        top = curve.head.argmax()
        flows += np.interp(heads, curve.head[top:][::-1], curve.flow[top:][::-1], right=0.0)
    return PumpPlotCurve(flows, heads)


def _system_curve(run: ReportedRun, station: Sequence[str]) -> PumpPlotCurve | None:
    """What one pump sees is the system curve only if no other runs beside it."""
    running = _running(run, station)
    stored = [_stored(run, "station", name) for name in station]
    stored += [_stored(run, "system", name) for name in running or station if len(running) <= 1]
    return next(filter(None, stored), None)


def _duty_point(run: ReportedRun, station: Sequence[str]) -> tuple[float, float] | None:
    indices = [run.index("pump")[name] for name in _running(run, station)]
    if not indices:
        return None
    flows = run["pump_flow"][0, indices]
    return float(flows.sum()), float(run["pump_head"][0, indices][flows.argmax()])
