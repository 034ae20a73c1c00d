"""The cheapest combination of stock sizes that passes.

A design that fails is taken to rule out all with no more of any protection. That is only mostly true, so at the end the
cheaper designs that were ruled out are tried as well: all if they are few, and otherwise those nearest to the answer.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Sizes = tuple[int, ...]
Mask = NDArray[np.bool_]
Passes = Callable[[Sequence[Sizes]], list[bool]]
"""Whether each of some designs passes. One that has failed must never pass later."""


class StockSearch:
    """All the combinations, the cheapest first, and what is known of them.

    `prices` has the price of each size of each item, and `is_protection` whether more of that item should be safer.
    """

    def __init__(
        self, prices: Sequence[Sequence[float]], is_protection: Sequence[bool], passes: Passes, exhaustive: int
    ) -> None:
        shape = [len(each) for each in prices]
        grid = np.indices(shape).reshape(len(shape), -1).T if shape else np.zeros((1, 0), dtype=int)
        totals = sum((np.array(each)[grid[:, item]] for item, each in enumerate(prices)), np.zeros(len(grid)))
        self._grid = grid[np.lexsort((grid.sum(axis=1), totals.round(9)))]
        self._protection = np.array(is_protection, dtype=bool)
        self._passes, self._exhaustive = passes, exhaustive
        self._last: int | None = None
        self._failed, self._ruled_out = np.zeros((2, len(grid)), dtype=bool)

    def cheapest(self, allowed: Mask | None = None) -> Sizes | None:
        """The cheapest that passes, of those `allowed`. It starts from its last answer, if that still passes."""
        hopeful = np.ones(len(self._grid), dtype=bool) if allowed is None else allowed.copy()
        best: int | None = None
        if self._last is not None and hopeful[self._last] and self._try(np.array([self._last])):
            best = self._last
            hopeful[best:] = False
        while True:
            rows = np.flatnonzero(hopeful & ~self._ruled_out)
            if len(rows):
                # Step down from the best while that works. Else the most costly, if it fails, rules out the most.
                near = rows[self._steps(rows, best) == 1] if best is not None else rows[:0]
                rows = near[:1] if len(near) else rows[-1:]
            else:
                rows = self._second_look(np.flatnonzero(hopeful & ~self._failed), best, is_first=allowed is None)
            passing = self._try(rows)
            if passing:
                best = self._last = passing[0]
                hopeful[best:] = False
            elif not len(rows):
                return None if best is None else self._sizes(best)

    def untried(self, best: Sizes | None) -> int:
        """How many designs cheaper than this one were ruled out without a run."""
        end = None if best is None else int((self._grid == best).all(axis=1).argmax())
        return int((~self._failed[:end]).sum())

    def unlike(self, offered: Sequence[Sizes], *, in_kind: bool) -> Mask:
        """The designs that are not just an offered one made larger. With `in_kind`, they must use other items."""
        grid, allowed = self._grid[:, self._protection], np.ones(len(self._grid), dtype=bool)
        for sizes in (np.array(each, dtype=int)[self._protection] for each in offered):
            allowed &= ~(grid >= sizes).all(axis=1)
            if in_kind:
                allowed &= ((grid == 0) & (sizes > 0)).any(axis=1)
        return allowed

    def _second_look(self, rows: NDArray[np.intp], best: int | None, *, is_first: bool) -> NDArray[np.intp]:
        """Which untried designs to run: the neighbours of the best or, if none has passed, an even sample."""
        if len(rows) <= self._exhaustive:
            return rows
        if best is not None:
            return rows[self._steps(rows, best) == 1]
        if not is_first:
            return rows[:0]
        spread = np.linspace(0, len(self._grid) - 1, self._exhaustive).round().astype(np.intp)
        return np.intersect1d(rows, spread)

    def _steps(self, rows: NDArray[np.intp], best: int) -> NDArray[np.intp]:
        return np.asarray(np.abs(self._grid[rows] - self._grid[best]).sum(axis=1))

    def _try(self, rows: NDArray[np.intp]) -> list[int]:
        """Those that pass."""
        verdicts = dict(zip(rows.tolist(), self._passes([self._sizes(row) for row in rows]), strict=True))
        for row in (row for row, passed in verdicts.items() if not passed):
            own = self._grid[row]
            self._failed[row] = True
            self._ruled_out |= np.where(self._protection, self._grid <= own, self._grid == own).all(axis=1)
        return [row for row, passed in verdicts.items() if passed]

    def _sizes(self, row: int) -> Sizes:
        return tuple(self._grid[row].tolist())
