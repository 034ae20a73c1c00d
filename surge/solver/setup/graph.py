"""Graph algorithms on numbered nodes."""

import heapq
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra


def _graph(count: int, pairs: Iterable[tuple[int, int]], weights: ArrayLike = 1.0) -> csr_array:
    ends = np.array(list(pairs), dtype=np.int32).reshape(-1, 2)
    order = np.argsort(ends[:, 0])
    starts = np.searchsorted(ends[order, 0], np.arange(count + 1)).astype(np.int32)
    return csr_array((np.broadcast_to(weights, len(ends))[order], ends[order, 1], starts), shape=(count, count))


def components(count: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    """For each node, a label that it shares with the nodes that the pairs connect it to. Node 0 has the label 0."""
    return list(_components(count, tuple(pairs)))


# The runs of a study ask again and again for the same few graphs.
@lru_cache(maxsize=32)
def _components(count: int, pairs: tuple[tuple[int, int], ...]) -> list[int]:
    return connected_components(_graph(count, pairs), directed=False)[1].tolist() if pairs else list(range(count))


def distances(count: int, pairs: list[tuple[int, int]], lengths: ArrayLike, starts: list[int]) -> NDArray[np.float64]:
    """How far each node is from the nearest of `starts`."""
    return np.asarray(dijkstra(_graph(count, pairs, lengths), directed=False, indices=starts, min_only=True))


def longest_path(count: int, pairs: list[tuple[int, int]], lengths: ArrayLike) -> float:
    """About the greatest distance between two nodes: from the node farthest from the longest edge, to its farthest."""
    start, reach = pairs[int(np.argmax(lengths))][0], 0.0
    for _ in range(2):
        found = np.nan_to_num(distances(count, pairs, lengths, [start]), posinf=0.0)
        start, reach = int(found.argmax()), float(found.max())
    return max(reach, float(np.max(lengths)))


def elimination_order(neighbours: dict[int, set[int]]) -> list[int]:
    """Order the nodes by least degree. Each set ends as the node's neighbours at the time it is eliminated."""
    heap = [(len(adjacent), node) for node, adjacent in neighbours.items()]
    heapq.heapify(heap)
    order: dict[int, None] = {}
    while heap:
        degree, node = heapq.heappop(heap)
        adjacent = neighbours[node]
        if node in order or degree != len(adjacent):
            continue
        order[node] = None
        for other in adjacent:
            joined = neighbours[other]
            joined |= adjacent
            joined -= {node, other}
            heapq.heappush(heap, (len(joined), other))
    return list(order)
