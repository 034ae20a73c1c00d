"""Cycles of pressure, and the damage that they do."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# Of a long ringing, only so many turning points on each side of the extremes are joined to other events.
_JOINED_TURNS = 12
# A step between the end of one event and the start of the next is ignored up to this fraction of their whole range.
_SMALL_STEP = 0.05


class FatigueCurve(NamedTuple):
    """The pressure `ranges` that are allowed for rising numbers of `cycles`."""

    cycles: Floats
    ranges: Floats

    def damage(self, ranges: ArrayLike) -> Floats:
        """1/N for one cycle of each range.

        The curve is straight between its rows on logarithmic axes, and goes on straight past both ends. So there is no
        endurance limit, unless the last rows are nearly level.
        """
        known, damages = np.log(self.ranges[::-1]), -np.log(self.cycles[::-1])
        wanted = np.log(np.maximum(ranges, 1e-300))
        row = np.clip(np.searchsorted(known, wanted) - 1, 0, len(known) - 2)
        slope = np.diff(damages) / np.diff(known)
        return np.asarray(np.exp(np.minimum(damages[row] + slope[row] * (wanted - known[row]), 100.0)))


def count_cycles(history: ArrayLike) -> Floats:
    """The range of each cycle in a history that is repeated, largest first, by rainflow counting.

    The history is closed into a loop and opened at its highest point, so every cycle is a whole one.
    """
    import rainflow

    values = np.asarray(history, dtype=float)
    top = int(values.argmax())
    counted = list(rainflow.extract_cycles([*values[top:].tolist(), *values[: top + 1].tolist()]))
    halves = sorted((size for size, _, count, _, _ in counted if count < 1.0), reverse=True)
    ranges = np.array([*halves[::2], *(size for size, _, count, _, _ in counted if count == 1.0)])
    return np.asarray(-np.sort(-ranges[ranges > 0.0]))


def residue_of(history: ArrayLike) -> Floats:
    """The turning points that close no cycle within a history, from its first value to its last.

    Only these can make cycles with the events before and after it.
    """
    import rainflow

    values = np.asarray(history, dtype=float)
    indices = {0, len(values) - 1}
    for _, _, count, start, end in rainflow.extract_cycles(values.tolist()):
        if count < 1.0:
            indices.update((start, end))
    residue = values[sorted(indices)]
    first, last = sorted((int(residue.argmax()), int(residue.argmin())))
    is_kept = np.zeros(len(residue), dtype=bool)
    is_kept[max(first - _JOINED_TURNS, 0) : last + _JOINED_TURNS + 1] = True
    is_kept[[0, -1]] = True
    return np.asarray(residue[is_kept])


class RepeatedEvent(NamedTuple):
    """The `residue_of` an event's pressures, and how many times the event happens."""

    residue: Sequence[float]
    times: float


class JoinedCycle(NamedTuple):
    """A cycle between turning points of two events, or of the same one. The events are given by number."""

    range: float
    times: float
    first: int
    second: int


def joined_cycles(events: Sequence[RepeatedEvent]) -> list[JoinedCycle]:
    """The cycles that events make when their histories are joined, one after the other.

    The events are put in sequences that repeat, and each sequence is counted by rainflow. Two events that happen
    equally often, such as a start and a stop, make one sequence. A rare event joins the sequence of the frequent ones
    as often as it happens.
    """
    groups = sorted(_groups(events), key=lambda group: -group[1])
    pressures = [pressure for event in events for pressure in event.residue]
    small_step = _SMALL_STEP * (max(pressures, default=0.0) - min(pressures, default=0.0))
    cycles: list[JoinedCycle] = []
    sequence: list[int] = []
    for index, (members, times) in enumerate(groups):
        for member in members:
            sequence.insert(_place_in(sequence, member, events, small_step), member)
        times_with_more = groups[index + 1][1] if index + 1 < len(groups) else 0.0
        if times > times_with_more:
            cycles += _cycles_of(sequence, events, times - times_with_more)
    return cycles


def _groups(events: Sequence[RepeatedEvent]) -> list[tuple[list[int], float]]:
    """Which events go together, and how many times. They are chosen to do the most damage.

    The highest peak is paired with the lowest trough as often as both happen, then the next, and so on. A group is a
    closed chain of such pairs: the peak of a start with the trough of a stop, and the peak of that stop with the
    trough of the start.
    """
    numbers = [number for number, event in enumerate(events) if event.times > 0.0]
    peaks = sorted(numbers, key=lambda number: max(events[number].residue))
    troughs = sorted(numbers, key=lambda number: -min(events[number].residue))
    # Exact fractions, so that each event has as many peaks left as troughs, and every chain closes.
    peaks_left = {number: Fraction(events[number].times) for number in numbers}
    troughs_left = dict(peaks_left)
    pairs: dict[tuple[int, int], Fraction] = {}
    while peaks:
        peak, trough = peaks[-1], troughs[-1]
        pairs[peak, trough] = min(peaks_left[peak], troughs_left[trough])
        peaks_left[peak] -= pairs[peak, trough]
        troughs_left[trough] -= pairs[peak, trough]
        if not peaks_left[peak]:
            peaks.pop()
        if not troughs_left[trough]:
            troughs.pop()

    groups = []
    while pairs:
        chain = [next(iter(pairs))[0]]
        while chain[-1] not in chain[:-1]:
            chain.append(next(trough for peak, trough in pairs if peak == chain[-1]))
        chain = chain[chain.index(chain[-1]) :]
        times = min(pairs[pair] for pair in pairwise(chain))
        for pair in pairwise(chain):
            pairs[pair] -= times
            if not pairs[pair]:
                del pairs[pair]
        groups.append((chain[:-1], float(times)))
    return groups


def _place_in(sequence: Sequence[int], member: int, events: Sequence[RepeatedEvent], small_step: float) -> int:
    """The best place for an event in a sequence: where the event before it ends at the pressure at which it starts.

    Of equally good places the last is taken, which keeps the order of the pairs.
    """
    own = events[member].residue
    steps = []
    for index, before in enumerate(sequence):
        end, start = events[before].residue[-1], events[sequence[(index + 1) % len(sequence)]].residue[0]
        steps.append(abs(own[0] - end) + abs(start - own[-1]) - abs(start - end))
    good_enough = min(steps, default=0.0) + small_step
    return max((index + 1 for index, step in enumerate(steps) if step <= good_enough), default=0)


def _cycles_of(sequence: Sequence[int], events: Sequence[RepeatedEvent], times: float) -> list[JoinedCycle]:
    """Rainflow counting of a sequence that repeats. As in `count_cycles`, it is opened at its highest point."""
    import rainflow

    values: list[float] = []
    owners: list[int] = []
    for member in sequence:
        values += events[member].residue
        owners += [member] * len(events[member].residue)
    top = values.index(max(values))
    values, owners = values[top:] + values[: top + 1], owners[top:] + owners[: top + 1]
    cycles = []
    for size, _, count, start, end in rainflow.extract_cycles(values):
        if size > 0.0:
            cycles.append(JoinedCycle(size, count * times, owners[start], owners[end]))
    return cycles
