"""The least value in a range above which the margin is not negative. The margin need not rise with the value."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

Margins = Callable[[Sequence[float]], list[float]]
"""The margin at each of some values: negative where a limit is broken, and minus infinity where the run failed."""

_MOST_PEAKS = 3
# Near zero a fraction of the value means nothing, so this fraction of the range stands in for the value.
_LEAST_FRACTION_OF_RANGE = 1e-3


@dataclass(frozen=True)
class SearchRange:
    """A range to search. It is divided in equal ratios if it is positive, and otherwise in equal steps."""

    least: float
    greatest: float
    tolerance: float

    def at(self, position: float) -> float:
        """The value at a position from 0 to 1, with no more digits than the tolerance needs."""
        if not 0.0 < position < 1.0:
            return self.least if position <= 0.0 else self.greatest
        if self.least > 0.0:
            value = self.least * (self.greatest / self.least) ** position
        else:
            value = self.least + position * (self.greatest - self.least)
        decimals = -math.floor(math.log10(self.resolution(value) / 3))
        return min(max(round(value, decimals), self.least), self.greatest)

    def spread(self, count: int) -> list[float]:
        """So many values, from the least to the greatest."""
        return [self.at(index / (count - 1)) for index in range(count)]

    def position(self, value: float) -> float:
        """The inverse of `at`."""
        if self.least > 0.0:
            return math.log(value / self.least) / math.log(self.greatest / self.least)
        return (value - self.least) / (self.greatest - self.least)

    def resolution(self, value: float) -> float:
        """The tolerance of a value or, if that is smaller, of the range: a level above datum has no natural zero."""
        width = self.greatest - self.least
        floor = 0.0 if self.least > 0.0 else _LEAST_FRACTION_OF_RANGE * width
        return self.tolerance * max(min(abs(value), width), floor)

    def middle(self, low: float, high: float) -> float | None:
        """A value between two, or None if they are already within the tolerance."""
        middle = self.at((self.position(low) + self.position(high)) / 2)
        return middle if high - low > self.resolution(low) and low < middle < high else None


def find_least(margins: Margins, span: SearchRange, scan: int, also: Iterable[float] = ()) -> float | None:
    """The least value of the highest window of values that pass, or None.

    It scans the range (and the values in `also`), and halves the gap between the first value of that window and the
    failing one below it. If nothing passes, it looks for a narrow window wherever the margin peaks.
    """
    seen: dict[float, float] = {}

    def measure(values: Iterable[float | None]) -> None:
        new = sorted({value for value in values if value is not None} - seen.keys())
        seen.update(zip(new, margins(new), strict=True))

    def start_of_window() -> float:
        highest = max((value for value, margin in seen.items() if margin >= 0.0), default=math.inf)
        failing = max((value for value, margin in seen.items() if margin < 0.0 and value < highest), default=-math.inf)
        return min((value for value in seen if value > failing), default=math.inf)

    measure([*span.spread(scan), *also])
    for low, peak, high in _peaks(seen):
        while start_of_window() == math.inf:
            middles = span.middle(low, peak), span.middle(peak, high)
            if middles == (None, None):
                break
            measure(middles)
            nearby = sorted(value for value in seen if low <= value <= high)
            low, peak, high = _with_neighbours(nearby, nearby.index(max(nearby, key=seen.__getitem__)))
    while True:
        start = start_of_window()
        if start == math.inf:
            return None
        below = [value for value in seen if value < start]
        middle = span.middle(max(below), start) if below else None
        if middle is None:
            return start
        measure([middle])


def _peaks(seen: dict[float, float]) -> list[tuple[float, float, float]]:
    """The few greatest local maxima of the margin, each with its two neighbours, in rising order of value."""
    values = sorted(seen)
    triples = [_with_neighbours(values, index) for index in range(len(values))]
    peaks = [
        (low, peak, high)
        for low, peak, high in triples
        if seen[peak] >= max(seen[low], seen[high]) and seen[peak] > min(seen[low], seen[high])
    ]
    return sorted(sorted(peaks, key=lambda triple: -seen[triple[1]])[:_MOST_PEAKS])


def _with_neighbours(values: list[float], index: int) -> tuple[float, float, float]:
    return values[max(index - 1, 0)], values[index], values[min(index + 1, len(values) - 1)]
