"""The histories and the frames of a run, joined from its periods on different grids."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.solver.output.stage import Stage, periods_of
from surge.solver.output.thinning import SMALL_BYTES, needed_rows
from surge.solver.pockets.marks import marks_of
from surge.solver.setup.mesh import Places
from surge.solver.stepping.driver import Transient

Floats = NDArray[np.float64]

# A history that varies by less than this fraction of the widest of its kind is drawn only as well as that needs.
_SLIGHT = 0.05


class Extremes(NamedTuple):
    """The least and the greatest value of each channel, and their times. A last column of NaN serves channel −1."""

    values: Floats
    times: Floats


class Series(NamedTuple):
    times: Floats
    tables: dict[str, Floats]


def tidy(times: Floats) -> Floats:
    """Times without the rounding of a product, so that 0.35 selects the step at 0.35 s."""
    return np.round(times, 11)


def extremes_of(stages: list[Stage]) -> Extremes:
    """The extremes of the channels over all the stages. Each keeps the time at which it first came."""
    count, margins = len(stages[0].channels), stages[0].channels["margin"]
    values, times = np.full((2, 2, count + 1), np.nan)
    for row, (sign, side) in enumerate(((-1.0, "low"), (1.0, "high"))):
        signed = sign * np.array([stage.channels[side] for stage in stages])
        furthest = signed.max(axis=0)
        first = (signed >= furthest - margins).argmax(axis=0)
        when = np.array([each.transient.start + each.time_step * each.channels[f"{side}_step"] for each in stages])
        is_known = furthest > -math.inf
        values[row, :-1] = np.where(is_known, sign * furthest, np.nan)
        times[row, :-1] = np.where(is_known, when[first, np.arange(count)], np.nan)
    return Extremes(values, tidy(times))


def joined_histories(stages: list[Stage]) -> Series:
    """Every row that was kept."""
    times: list[Floats] = []
    tables = []
    for stage in periods_of(stages):
        recorder = stage.transient.recorder
        rows = slice(1 if times else 0, np.searchsorted(recorder.row_steps, stage.last_step, "right"))
        times.append(stage.transient.start + recorder.row_steps[rows] * stage.time_step)
        tables.append({name: history.values[rows] for name, history in recorder.histories.items()})
    if len(times) == 1:
        return Series(tidy(times[0]), tables[0])
    joined = {name: np.concatenate([each[name] for each in tables]) for name in tables[0]}
    return Series(tidy(np.concatenate(times)), joined)


def at_even_times(series: Series, output_step: float) -> Series:
    """The histories at the multiples of `output_step`, and at their end."""
    end = series.times[-1]
    times = tidy(np.minimum(output_step * np.arange(math.ceil(end / output_step - 1e-6) + 1), end))
    after = np.searchsorted(series.times, times).clip(1)
    weights = ((times - series.times[after - 1]) / (series.times[after] - series.times[after - 1]))[:, None]
    tables = {}
    for name, values in series.tables.items():
        tables[name] = values[after - 1] + weights * (values[after] - values[after - 1])
    return Series(times, tables)


def where_they_bend(series: Series, stages: list[Stage], extremes: Extremes) -> Series:
    """The histories at the times that are needed to draw them, with their true extremes.

    An extreme that came between two rows, as in a sub-step, goes into the nearer row.
    """
    recorder, row_bytes = stages[0].transient.recorder, stages[0].transient.selection.row_bytes
    times, tables = series
    if len(times) * row_bytes > SMALL_BYTES:
        scaled = [np.zeros((len(times), 0))]
        for name, history in recorder.histories.items():
            ranges = np.nan_to_num(np.ptp(extremes.values[:, history.channels], axis=0))
            varies = ranges > 1e3 * recorder.channels["margin"][history.channels]
            if varies.any():
                scaled.append(tables[name][:, varies] / np.maximum(ranges[varies], _SLIGHT * ranges.max()))
        rows = needed_rows(times, np.concatenate(scaled, axis=1), row_bytes, [0.0, *(stage.end for stage in stages)])
        if extremes.times.size < len(rows):
            rows = np.union1d(rows, _nearest_rows(times, extremes.times[np.isfinite(extremes.times)]))
        times, tables = times[rows], {name: values[rows] for name, values in tables.items()}
    extreme_rows = np.maximum(_nearest_rows(times, extremes.times), 1)
    is_after_start = extremes.times > 0.0
    for name, history in recorder.histories.items():
        sides, columns = np.nonzero(is_after_start[:, history.channels])
        channels = history.channels[columns]
        tables[name][extreme_rows[sides, channels], columns] = extremes.values[sides, channels]
    return Series(times, tables)


def _nearest_rows(times: Floats, wanted: Floats) -> NDArray[np.intp]:
    return np.searchsorted(0.5 * (times[1:] + times[:-1]), wanted)


def joined_frames(stages: list[Stage], places: Places) -> dict[str, NDArray[np.generic]]:
    """`frame_time`, `head_frames` and `air_frames` on these points, or nothing if no frames were kept."""
    periods = periods_of(stages)
    owners: list[int] = []  # for each frame, the number of its period
    rows: list[int] = []  # and its row there
    for number, stage in enumerate(periods):
        steps = stage.transient.recorder.frame_steps
        kept = np.flatnonzero((steps <= stage.last_step) & ((steps > 0) | (number == 0))).tolist()
        owners += [number] * len(kept)
        rows += kept
    if not rows:
        return {}
    count = min(len(rows), stages[0].transient.selection.frames)
    chosen = np.linspace(0, len(rows) - 1, count).round().astype(int)
    chosen_rows = np.array(rows)[chosen]
    starts = np.searchsorted(np.array(owners)[chosen], np.arange(len(periods) + 1)).tolist()

    times = np.empty(count)
    heads = np.empty((count, len(places.head)), dtype=np.float32)
    states = np.zeros(heads.shape, dtype=np.int8)
    for stage, (start, stop) in zip(periods, pairwise(starts), strict=True):
        transient, own_rows = stage.transient, chosen_rows[start:stop]
        times[start:stop] = transient.start + transient.recorder.frame_steps[own_rows] * stage.time_step
        _copy_frames(transient, own_rows, places, heads[start:stop], states[start:stop])
    return {"frame_time": tidy(times), "head_frames": heads, "air_frames": states}


def _copy_frames(
    transient: Transient, rows: NDArray[np.intp], places: Places, heads: NDArray[np.float32], states: NDArray[np.int8]
) -> None:
    """Fill `heads` and `states` on these `places` from some frames of a transient. A dry point keeps its pressure."""
    recorder, own = transient.recorder, transient.places
    marks = marks_of(transient.pockets, len(recorder.frame_steps)) if transient.pockets else {}
    nearest = own.nearest(places.position)
    if "air_frames" in marks:
        states[:] = marks["air_frames"][rows][:, nearest]
    is_same_grid = np.array_equal(own.position, places.position)
    for frame, row in enumerate(rows.tolist()):
        own_heads = recorder.head_frames[row]
        if is_same_grid:
            heads[frame] = own_heads
        else:
            dry_heads = (own_heads - own.elevation)[nearest] + places.elevation
            heads[frame] = np.where(states[frame], dry_heads, np.interp(places.position, own.position, own_heads))
