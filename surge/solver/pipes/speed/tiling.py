"""Divide the grid into spans that step with the nodes, and tiles that run a block of steps ahead.

The inside of a long pipe depends on its ends only after a delay, so a trapezoid of it can be advanced by itself.
The fringes beside it grow as it shrinks, and are advanced afterwards, with the nodes.

The trapezoid is cut into leaning tiles that fit the first-level cache. Every point sees the same arithmetic in any
tiling, so results do not depend on it, nor on the number of threads.
"""

import math
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from surge.solver.stepping.loop import BLOCK

# In groups of eight points.
TILE, DETAILED_TILE = 64, 16
SHORTEST_TILED = 6 * BLOCK


class Piece(NamedTuple):
    """The fields of a `Span`."""

    first: int
    stop: int
    first_drift: int = 0
    stop_drift: int = 0
    watched: bool = False
    kernel: int = 0
    detail: int = 0
    ceiling: float = -math.inf
    floor: float = math.inf


def tile(pipes: list[Piece], watched: list[int], threads: int) -> tuple[list[Piece], list[list[Piece]]]:
    """The stepped spans, and the tiles of each thread, for these segments and the sorted groups that probes read."""
    spans: list[Piece] = []
    insides: list[Piece] = []

    pending = watched[::-1]
    for pipe in pipes:
        first = pipe.first
        while first < pipe.stop:
            stop = min(pending[-1], pipe.stop) if pending else pipe.stop
            if stop - first >= SHORTEST_TILED:
                spans.append(pipe._replace(first=first, stop=first + 1))
                insides.append(pipe._replace(first=first + 1, stop=stop - 1))
                first = stop - 1
            spans.append(pipe if (first, stop) == pipe[:2] else pipe._replace(first=first, stop=stop))
            if stop < pipe.stop:
                # The detailed kernel keeps every head anyway, so its spans can be joined again.
                spans.append(pipe._replace(first=pending.pop(), stop=stop + 1, watched=not pipe.kernel))
            first = stop + 1

    workloads: list[list[Piece]] = [[] for _ in range(threads)]
    loads = [0] * threads
    for inside in insides:
        parts = max(1, min(threads, (inside.stop - inside.first) // SHORTEST_TILED))
        for first, stop in pairwise(_cuts(inside.first, inside.stop, parts)):
            spans += [
                inside._replace(first=first, stop=first, stop_drift=1),
                inside._replace(first=stop, stop=stop, first_drift=-1),
            ]
            idlest = loads.index(min(loads))
            loads[idlest] += stop - first
            # The first tile narrows from both sides, so it has a least width.
            width = DETAILED_TILE if inside.kernel else TILE
            cuts = _cuts(first, stop, -((first - stop) // width))
            cuts = [first, *(cut for cut in cuts if cut >= first + 2 * BLOCK)]
            workloads[idlest] += [
                inside._replace(first=start, stop=end, first_drift=1 if start == first else -1, stop_drift=-1)
                for start, end in pairwise(cuts)
            ]
    return _merged(spans), workloads


def _cuts(first: int, stop: int, parts: int) -> list[int]:
    return [first + (stop - first) * part // parts for part in range(parts + 1)]


def _merged(spans: list[Piece]) -> list[Piece]:
    """Join neighbours that use the same kernel."""
    firsts: list[Piece] = []
    lasts: list[Piece] = []
    for span in sorted(spans, key=attrgetter("first", "first_drift", "stop")):
        last = lasts[-1] if lasts else None
        if last and (last.stop, last.stop_drift, last[4:]) == (span.first, span.first_drift, span[4:]):
            lasts[-1] = span
        else:
            firsts.append(span)
            lasts.append(span)
    ends = zip(firsts, lasts, strict=True)
    return [first._replace(stop=last.stop, stop_drift=last.stop_drift) for first, last in ends]
