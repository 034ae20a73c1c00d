"""The chart of a sizing: the extremes against the size, with the limits drawn in."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from surge.report.figures.style import (
    INK,
    LIMIT,
    MAXIMUM,
    SMALL,
    STEADY,
    figure_style,
    legend_below,
    legend_columns,
    new_figure,
    plain,
    series_colour,
)
from surge.studies.trials.parameters import VariedParameter
from surge.values.display import DisplayUnits

if TYPE_CHECKING:
    import xarray as xr

_TITLES = {
    "max_pressure": "Highest pressure",
    "min_pressure": "Lowest pressure",
    "max_pressure_range": "Widest range of pressure",
    "surge_pressure": "Highest pressure, against the class",
    "collapse": "Pressure towards collapse",
    "fatigue": "Fatigue, over all the load cases",
    "water_reserve": "Least water left",
}
_LABELS = {"water_reserve": "Fraction (%)", "fatigue": "Miner's sum"}
_OVERALL = {"max_pressure": "highest_pressure", "min_pressure": "lowest_pressure"}
_MARKERS = "osD^v<>p"


class _Series(NamedTuple):
    """What one limit bounds, by size and scenario, as it is shown. `allowed` is NaN if there is no limit."""

    values: np.ndarray
    allowed: float
    label: str


def sizing_chart(trials: xr.Dataset, units: DisplayUnits) -> Figure:
    """A panel for each kind of limit, from the `trials` of a `Sizing` or a `SizingError`."""
    unit = trials["size"].attrs["units"]
    parameter = VariedParameter(trials["size"].attrs["long_name"], "" if unit == "1" else unit)
    factor, shown_unit = parameter.shown_in(units)
    sizes, answer = trials["size"].values * factor, trials.attrs["answer"]
    panels = {}
    for limit in _TITLES:
        series = list(_series_of(trials, limit, units))
        if series:
            panels[limit] = series
    names = [plain(name, 36) for name in trials["scenario"].values]
    key = [*names, "Limit", "Limit broken", "Sizes that pass", "Run failed"]
    with figure_style():
        figure, stack = new_figure(1.55, len(panels), legend_rows=math.ceil(len(key) / legend_columns(key)), top=0.55)
        for axes, (limit, series) in zip(stack, panels.items(), strict=True):
            label_sizes(axes, sizes)
            for index, each in enumerate(series):
                _draw_series(axes, sizes, each, names, _MARKERS[index % len(_MARKERS)], limit)
            _draw_verdicts(axes, sizes, trials, answer * factor)
            axes.set_title(_TITLES[limit])
            axes.set_ylabel(_LABELS.get(limit, f"Gauge ({units.unit('pressure')})"))
            if limit == "fatigue":
                axes.set_yscale("symlog", linthresh=1.0)
            axes.margins(y=0.14)
            axes.tick_params(labelbottom=axes is stack[-1])
        stack[-1].set_xlabel(plain(parameter.path, 80) + (f" ({shown_unit})" if shown_unit else ""))
        found = "Nothing in the range meets the limits"
        if math.isfinite(answer):
            found = f"Least {plain(parameter.path)}: {parameter.format_least(answer, units)}"
        figure.text(stack[0].get_position().x0, 1 - 0.2 / figure.get_figheight(), found, size=10, weight="bold")
        legend: dict[str, Any] = {}
        for axes in stack:
            handles, labels = axes.get_legend_handles_labels()
            legend |= {label: handle for handle, label in zip(handles, labels, strict=True) if label not in legend}
        legend_below(stack[-1], list(legend.values()), list(legend))
    return figure


def label_sizes(axes: Axes, values: np.ndarray) -> None:
    """Make the horizontal axis logarithmic, with plain numbers, if these values span a wide ratio."""
    if 0 < 8 * values.min() <= values.max():
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if values.max() < 1e3 * values.min() else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())


def _series_of(trials: xr.Dataset, limit: str, units: DisplayUnits) -> Iterator[_Series]:
    checks = [index for index, name in enumerate(trials["check_limit"].values.tolist()) if name == limit]
    kind = "ratio" if limit == "fatigue" else "pressure"
    factor = 100.0 if limit == "water_reserve" else units.convert(1.0, kind)
    for index in checks:
        allowed, device = float(trials["check_allowed"].values[index]), str(trials["check_device"].values[index])
        label = f"{plain(device, 24)}, {100 * allowed:g} %" if device else units.format(allowed, kind)
        yield _Series(trials["checked"].values[..., index] * factor, allowed * factor, label)
    if not checks and limit in _OVERALL:
        yield _Series(trials[_OVERALL[limit]].values * factor, math.nan, "")


def _draw_series(axes: Axes, sizes: np.ndarray, series: _Series, names: list[str], marker: str, limit: str) -> None:
    is_floor = limit in ("min_pressure", "water_reserve")
    for index, values in enumerate(series.values.T):
        axes.plot(sizes, values, marker=marker, ms=3, color=series_colour(index), label=names[index] + "\u2060")
        broken = values < series.allowed if is_floor else values > series.allowed
        broken |= (values <= 0.0) & (limit == "water_reserve")
        if broken.any():
            axes.plot(sizes[broken], values[broken], marker, ms=6, mfc="none", mec=MAXIMUM, label="Limit broken")
    if math.isfinite(series.allowed):
        axes.axhline(series.allowed, color=LIMIT, ls=(0, (6, 2)), lw=1.0, label="Limit")
        axes.annotate(
            series.label,
            (1.0, series.allowed),
            (-2, 2),
            xycoords=axes.get_yaxis_transform(),
            textcoords="offset points",
            ha="right",
            va="bottom",
            color=LIMIT,
            size=SMALL,
        )


def _draw_verdicts(axes: Axes, sizes: np.ndarray, trials: xr.Dataset, answer: float) -> None:
    passed, failed = trials["passed"].all("scenario").values, trials["margin"].isnull().any("scenario").values
    upright = axes.get_xaxis_transform()
    if passed.any():
        axes.fill_between(
            sizes, 0, 1, passed, color=STEADY, alpha=0.1, lw=0, transform=upright, label="Sizes that pass"
        )
        alone = passed & ~np.append(passed[1:], False) & ~np.append(False, passed[:-1])
        axes.vlines(sizes[alone], 0, 1, color=STEADY, alpha=0.1, lw=6, transform=upright)
        axes.axvline(answer, color=STEADY, lw=1.0)
    if failed.any():
        axes.plot(sizes[failed], [0.04] * failed.sum(), "x", ms=4, color=INK, transform=upright, label="Run failed")
