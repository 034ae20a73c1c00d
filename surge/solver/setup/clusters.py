"""Sort branches into clusters, and lay out each cluster's elimination."""

from collections import defaultdict
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from surge.elements.base.branch import CLUSTERED, Edge
from surge.native import address, allocate
from surge.solver.setup.graph import components, elimination_order
from surge.solver.setup.system import System
from surge.solver.stepping.cluster import Cluster, Row


def link_clusters(system: System, branches: list[int], *, cavities: bool) -> NDArray[np.void]:
    """The `Cluster` records of these branches of the pool. Their nodes are marked as clustered."""
    pool, fixed, sources, targets = system.pool, system.fixed, system.sources, system.targets
    joining = [branch for branch in branches if not (fixed[sources[branch]] or fixed[targets[branch]])]
    labels = components(len(fixed), ((sources[branch], targets[branch]) for branch in joining))

    neighbours: dict[int, set[int]] = defaultdict(set)
    members: dict[int, list[int]] = defaultdict(list)
    for branch in joining:
        if sources[branch] != targets[branch]:
            neighbours[sources[branch]].add(targets[branch])
            neighbours[targets[branch]].add(sources[branch])
    for branch in branches:
        node = targets[branch] if fixed[sources[branch]] else sources[branch]
        if fixed[node]:  # A branch between two given heads is a cluster with no node.
            members[-1 - branch].append(branch)
        else:
            members[labels[node]].append(branch)
            neighbours.setdefault(node, set())
    nodes_of: dict[int, list[int]] = {label: [] for label in members}
    for node in elimination_order(neighbours):
        nodes_of[labels[node]].append(node)
    order = [node for nodes in nodes_of.values() for node in nodes]
    system.nodes["role"][order] = CLUSTERED
    pool["edge"][branches] = 0
    rows = _lay_out_rows(system, order, neighbours, joining)

    start, stride = address(pool), pool.strides[0]
    elastic = system.nodes["elastic"].tolist()
    has_law = (pool["law"] | pool["adjust"]).tolist()
    has_cavity = (system.nodes["cavity_volume"] > 0.0).tolist()
    chained: list[int] = []
    following: list[int] = []
    records, row = [], address(rows)
    for label, own in members.items():
        nodes = nodes_of[label]
        chain = own
        if cavities:
            chain = [system.first_cavity + node for node in nodes] + own
        chained += chain
        following += [start + stride * branch for branch in chain[1:]] + [0]
        is_elastic = all(elastic[node] for node in nodes)
        records.append(
            {
                "rows": row,
                "size": len(nodes),
                "branches": start + stride * own[0],
                "with_cavities": start + stride * chain[0],
                "cavitating": any(has_cavity[node] for node in nodes),
                "elastic": is_elastic,
                "direct": is_elastic and len(own) == 1 and not has_law[own[0]],
                "iteration_limit": 400 + 4 * len(chain),
                "culprit": -1,
            }
        )
        row += len(nodes) * rows.itemsize
    pool["next"][chained] = following
    return system.records(Cluster, records)


def _lay_out_rows(
    system: System, order: list[int], neighbours: dict[int, set[int]], joining: list[int]
) -> NDArray[np.void]:
    rank = {node: place for place, node in enumerate(order)}
    later = [sorted(map(rank.__getitem__, neighbours[node])) for node in order]
    starts = list(accumulate(map(len, later), initial=0))
    rows, edges = system.context.keep((allocate(Row, len(order)), allocate(Edge, starts[-1])))
    rows["node"] = address(system.nodes, np.array(order, dtype=int))
    if joining:
        rows["edges"] = address(edges, np.array(starts[:-1]))
        rows["count"] = np.diff(starts)
        ends = np.array([end for row in later for end in row])
        edges["node"], edges["onward"] = rows["node"][ends], rows["edges"][ends]
        places = []
        for branch in joining:
            first, second = rank[system.sources[branch]], rank[system.targets[branch]]
            if second < first:
                first, second = second, first
            places.append(starts[first] + later[first].index(second))
        system.pool["edge"][joining] = address(edges, np.array(places))
    return rows
