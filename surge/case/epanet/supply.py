"""Finds the demands that shut links cut off from every tank and reservoir."""

from collections import defaultdict

from surge.case.epanet.snapshot import NodeKind, Snapshot


def stranded_nodes(network: Snapshot) -> set[str]:
    """The nodes of every part that has a demand or an inflow, but no open path to a tank or a reservoir."""
    neighbours = defaultdict(list)
    for link in network.links:
        if not link.is_shut:
            neighbours[link.source.name].append(link.target.name)
            neighbours[link.target.name].append(link.source.name)

    def reached_from(waiting: list[str]) -> set[str]:
        reached = set(waiting)
        while waiting:
            for name in neighbours[waiting.pop()]:
                if name not in reached:
                    reached.add(name)
                    waiting.append(name)
        return reached

    supplied = reached_from([node.name for node in network.nodes if node.kind is not NodeKind.JUNCTION])
    return reached_from([node.name for node in network.nodes if node.full_demand and node.name not in supplied])
