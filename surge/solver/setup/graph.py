"""Graph algorithms on numbered nodes. They do without scipy.sparse, whose import takes longer than most runs."""

import heapq
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray


def components(count: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    """For each node, a label that it shares with the nodes that the pairs connect it to. Node 0 has the label 0."""
    # Each node points to an earlier one of its part, and the first of a part points to itself.
    earlier = list(range(count))
    for one, other in pairs:
        one, other = _first_of_part(earlier, one), _first_of_part(earlier, other)
        if one < other:
            earlier[other] = one
        else:
            earlier[one] = other
    labels: list[int] = []
    parts = 0
    for node in range(count):
        if earlier[node] == node:
            labels.append(parts)
            parts += 1
        else:
            labels.append(labels[earlier[node]])
    return labels


def _first_of_part(earlier: list[int], node: int) -> int:
    while earlier[node] != node:
        earlier[node] = earlier[earlier[node]]  # This shortens the next search.
        node = earlier[node]
    return node


def distances(count: int, pairs: list[tuple[int, int]], lengths: ArrayLike, starts: list[int]) -> NDArray[np.float64]:
    """How far each node is from the nearest of `starts`, by Dijkstra's method. Infinite if there is no way."""
    return _distances(_neighbours(count, pairs, lengths), starts)


def longest_path(count: int, pairs: list[tuple[int, int]], lengths: ArrayLike) -> float:
    """About the greatest distance between two nodes: from the node farthest from the longest edge, to its farthest."""
    neighbours = _neighbours(count, pairs, lengths)
    start, reach = pairs[int(np.argmax(lengths))][0], 0.0
    for _ in range(2):
        found = np.nan_to_num(_distances(neighbours, [start]), posinf=0.0)
        start, reach = int(found.argmax()), float(found.max())
    return max(reach, float(np.max(lengths)))


def _neighbours(count: int, pairs: list[tuple[int, int]], lengths: ArrayLike) -> list[dict[int, float]]:
    """For each node, the length of the shortest edge to each of its neighbours."""
    neighbours: list[dict[int, float]] = [{} for _ in range(count)]
    for (one, other), length in zip(pairs, np.broadcast_to(lengths, len(pairs)).tolist(), strict=True):
        if length < neighbours[one].get(other, math.inf):
            neighbours[one][other] = neighbours[other][one] = length
    return neighbours


def _distances(neighbours: list[dict[int, float]], starts: list[int]) -> NDArray[np.float64]:
    found = [math.inf] * len(neighbours)
    heap = [(0.0, start) for start in sorted(starts)]
    while heap:
        distance, node = heapq.heappop(heap)
        if distance < found[node]:
            found[node] = distance
            for other, length in neighbours[node].items():
                if found[other] == math.inf:
                    heapq.heappush(heap, (distance + length, other))
    return np.array(found)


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
            joined.discard(node)
            joined.discard(other)
            heapq.heappush(heap, (len(joined), other))
    return list(order)
