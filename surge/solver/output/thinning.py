"""Choose the rows of the histories that are needed to draw them with straight lines."""

import math

import numpy as np
from numpy.typing import NDArray

from surge.native import Floats, address
from surge.native.compiler import compiled

# Histories of up to so many bytes, or rows, keep every row.
SMALL_BYTES, _FEW_ROWS = 400e3, 300
# The lines stay within the first of these fractions of each history's range. That is doubled, up to the second, until
# the histories are small.
_LEAST_DEVIATION, _USUAL_DEVIATION = 0.0025, 0.02
# Those that ring are still large then. The fraction is doubled further, until they are no more than so many times the
# small size. Past the last fraction, rows are simply left out.
_LARGE, _MOST_DEVIATION = 5, 0.16


def select_rows(times: Floats, rows: int, values: Floats, columns: int, room: Floats, kept: Floats) -> None:
    """Mark in `kept` the rows between which straight lines stay within 1 of all the `values`, which lie row by row.

    From the last row kept, each later row narrows the range of slopes that pass near enough to it. A line can end at
    any row whose own slope is still in that range. `room` has two numbers for each column.
    """
    last, row = 0, 1
    kept[0] = kept[rows - 1] = 1.0
    while row < rows:
        if row == last + 1:
            for column in range(columns):
                room[column], room[columns + column] = -math.inf, math.inf
        rate, fits = 1.0 / (times[row] - times[last]), True
        for column in range(columns):
            slope = (values[row * columns + column] - values[last * columns + column]) * rate
            least, most = room[column], room[columns + column]
            fits &= (least <= slope) & (slope <= most)
            room[column] = max(least, slope - rate)
            room[columns + column] = min(most, slope + rate)
        if fits or row == last + 1:
            row += 1
        else:
            last = row - 1
            kept[last] = 1.0


def needed_rows(
    times: NDArray[np.float64], scaled: NDArray[np.float64], row_bytes: int, stage_times: list[float]
) -> NDArray[np.intp]:
    """The rows to keep. `scaled` has a column for each history that varies, in fractions of its range."""
    rows, deviation = np.arange(len(times)), _LEAST_DEVIATION
    few = max(int(SMALL_BYTES / row_bytes), _FEW_ROWS)
    while len(rows) > (few if deviation <= _USUAL_DEVIATION else _LARGE * few) and deviation <= _MOST_DEVIATION:
        values, own_times = np.ascontiguousarray(scaled[rows] / deviation), times[rows]
        kept, room = np.zeros(len(rows)), np.zeros(2 * values.shape[1] + 1)
        compiled(select_rows).run(
            address(own_times), len(rows), address(values), values.shape[1], address(room), address(kept)
        )
        rows, deviation = rows[kept > 0.0], 2.0 * deviation
    if len(rows) > _LARGE * few:
        # Each stage gets as many slots, since stages are short where much happens. A slot keeps its first and last row.
        slots = np.floor(np.interp(times[rows], stage_times, np.linspace(0.0, 0.5 * _LARGE * few, len(stage_times))))
        rows = rows[(np.diff(slots, prepend=-1.0) > 0.0) | (np.diff(slots, append=math.inf) > 0.0)]
    # A calm span keeps rows too, so that any window of time holds some, and every nth row still follows the history.
    evenly = np.searchsorted(times, np.linspace(times[0], times[-1], max(few // 2, _FEW_ROWS)))
    return np.union1d(rows, evenly)
