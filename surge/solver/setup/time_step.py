"""Choose a time step that resolves the events and fits the pipes."""

import numpy as np
from numpy.typing import NDArray

STEPS_PER_EVENT = 20
# Along the pipes, all told.
LEAST_REACHES, MOST_REACHES_FOR_EVENTS = 100, 4000
LEAST_STEPS = 200
# The step is not refined past these, unless the case asks: point updates in the run, and steps.
AFFORDABLE_WORK, AFFORDABLE_STEPS = 3e10, 2e6

_FINE_FIT, _FIT = 0.001, 0.01
# A pipe with this fraction of the whole travel time must fit by itself, and so must each of a few pipes.
_DECISIVE_FRACTION, _FEW_PIPES = 0.02, 20
_CANDIDATES = 500


def pipes_that_matter(travel_times: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The pipes with half a percent of the whole travel time each, and the longest that together hold 80 % of it."""
    ordered = np.sort(travel_times)[::-1]
    total = ordered.sum()
    return travel_times >= min(0.005 * total, ordered[np.searchsorted(np.cumsum(ordered), 0.8 * total)])


def choose_time_step(travel_times: NDArray[np.float64], duration: float, event: float, ceiling: float) -> float:
    """The longest step up to `ceiling` that resolves `event` and keeps the wave speeds that matter within 1 %.

    Where a step up to three times shorter keeps them within 0.1 %, that one is taken.
    """
    if not len(travel_times):
        return max(min(event / STEPS_PER_EVENT, duration / LEAST_STEPS), duration / AFFORDABLE_STEPS)
    total, times = travel_times.sum(), travel_times[pipes_that_matter(travel_times)]
    longest = times.max()
    shortest_step = max(np.sqrt(total * duration / AFFORDABLE_WORK), duration / AFFORDABLE_STEPS)
    for_event = max(event / STEPS_PER_EVENT, min(total / MOST_REACHES_FOR_EVENTS, event / 2.0))
    wanted = max(min(for_event, total / LEAST_REACHES, duration / LEAST_STEPS, ceiling), shortest_step)
    if wanted > 2.0 * longest:
        return float(wanted)

    # Every candidate fits the longest pipe exactly. With 50 reaches or more, any pipe is within 1 %.
    fewest = np.ceil(longest / wanted - 1e-9)
    if len(times) == 1:
        return float(longest / fewest)
    most = max(fewest, min(max(3.0 * fewest, np.ceil(50.0 * longest / times.min())), longest // shortest_step))
    counts = np.unique(np.round(np.geomspace(fewest, most, _CANDIDATES)))
    errors = _misfits(counts, times, total)
    fitting = np.flatnonzero(errors <= _FIT)
    if not len(fitting):
        return float(longest / counts[errors.argmin()])
    fine = np.flatnonzero((errors <= _FINE_FIT) & (counts <= 3.0 * counts[fitting[0]]))
    return float(longest / counts[fine[0] if len(fine) else fitting[0]])


def fitted_step(travel_times: NDArray[np.float64], ceiling: float) -> float:
    """The step that changes the wave speeds least, of those from `ceiling` down to four fifths of it."""
    times = travel_times[pipes_that_matter(travel_times)]
    fewest = np.ceil(times.max() / ceiling - 1e-9)
    counts = np.unique(np.round(np.geomspace(fewest, 1.25 * fewest, _CANDIDATES // 10)))
    return float(times.max() / counts[_misfits(counts, times, travel_times.sum()).argmin()])


def _misfits(counts: NDArray[np.floating], times: NDArray[np.float64], total: float) -> NDArray[np.float64]:
    """For each number of reaches in the longest pipe, the fraction by which the wave speeds must change."""
    reaches = counts[:, None] * (times / times.max())
    misfits = np.abs(reaches / np.maximum(np.round(reaches), 1.0) - 1.0)
    # In a network no one pipe decides much, so there the mean counts, weighted by travel time.
    mean = np.sqrt(misfits**2 @ times / times.sum())
    must_fit = (times >= _DECISIVE_FRACTION * total) | (len(times) <= _FEW_PIPES)
    return np.asarray(np.maximum(mean, misfits[:, must_fit].max(axis=1, initial=0.0)))
