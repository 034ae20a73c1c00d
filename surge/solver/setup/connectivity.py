"""Find the parts of a network that have no source of water."""

import math
from collections import defaultdict
from typing import NamedTuple

from surge.elements.nodes.outfall import Discharge
from surge.errors import InputProblem
from surge.solver.setup.graph import components
from surge.solver.setup.system import System
from surge.solver.setup.topology import DATUM, some_of
from surge.values.messages import message


class Supply(NamedTuple):
    resting: list[float]  # the head that each node keeps if nothing sets it: the top of the part it is open to
    pockets: list[list[int]]  # parts that only one-way links join to a source


def check_supply(system: System) -> Supply:
    """Refuse parts with no source, and freeze those behind links that never open."""
    topology, count = system.topology, len(system.fixed)
    pipes = [(each.source, each.target) for each in topology.segments]
    links = [(each, state) for each, state in zip(topology.placed, system.states, strict=True) if each.target != DATUM]
    outfalls = {
        each.source: each.element.brim(site)
        for each, site in zip(topology.placed, system.sites, strict=True)
        if isinstance(each.element, Discharge)
    }
    sources = {*system.reservoirs, *outfalls} | {
        each.source
        for each, state in zip(topology.placed, system.states, strict=True)
        if each.target == DATUM and state.low == -math.inf
    }

    def unsupplied(labels: list[int]) -> dict[int, list[int]]:
        supplied, parts = {DATUM, *(labels[node] for node in sources)}, defaultdict(list)
        for node, label in enumerate(labels):
            if label not in supplied:
                parts[label].append(node)
        return parts

    now = components(count, pipes + [(each.source, each.target) for each, state in links if state.low < 0 < state.high])
    tops: dict[int, float] = defaultdict(lambda: -math.inf)
    for label, elevation in zip(now, topology.elevations, strict=True):
        tops[label] = max(tops[label], elevation)
    for segment in topology.segments:
        if segment.pipe.profile is not None:
            tops[now[segment.source]] = max(tops[now[segment.source]], segment.pipe.profile["elevation"].max())
    for node, brim in outfalls.items():
        tops[now[node]] = max(tops[now[node]], brim)
    for each in topology.placed:
        level = getattr(each.element, "initial_level", None)
        if level is not None:
            tops[now[each.source]] = level
            sources.add(each.source)
    resting = [tops[label] for label in now]
    if not unsupplied(now):
        return Supply(resting, [])

    ever = components(count, pipes + [(e.source, e.target) for e, _ in links if not e.element.never_opens])
    every_link = [(topology.numbers[link.source], topology.numbers[link.target]) for link in system.case.links.values()]
    for nodes in unsupplied(components(count, pipes + every_link + [(e.source, e.target) for e, _ in links])).values():
        if nodes[0] not in topology.out_of_service:
            text = f"no reservoir is connected to {some_of([topology.names[node] for node in nodes])}"
            system.context.problems.append(
                InputProblem(f"{text}, so nothing sets the head", ("nodes", topology.names[nodes[0]]))
            )
    system.raise_problems()

    for nodes in unsupplied(ever).values():
        head = max(resting[node] for node in nodes)
        for node in nodes:
            system.dead[node] = True
            system.fix(node, head)
        if nodes[0] not in topology.out_of_service:
            names = [topology.names[node] for node in nodes]
            text = message(
                "Closed links cut off {nodes}. That part stays at a head of {head}, draws nothing, "
                "and is left out of the envelopes.",
                nodes=some_of(names),
                head=system.context.show(head, "head"),
            )
            system.context.warn("cut_off", names[0], text)

    opened = components(count, pipes + [(each.source, each.target) for each, state in links if state.low < state.high])
    parted = unsupplied(opened)
    for nodes in parted.values():
        if not system.dead[nodes[0]]:
            _warn_of_no_source(system, nodes)
    return Supply(resting, [nodes for nodes in unsupplied(now).values() if opened[nodes[0]] not in parted])


def check_pockets(system: System, supply: Supply) -> None:
    """Warn of the pockets whose one-way links all stayed shut in the steady solve, so that nothing set their head."""
    for nodes in supply.pockets:
        if all(abs(system.nodes["head"][node] - supply.resting[node]) < 1e-6 for node in nodes):
            _warn_of_no_source(system, nodes)


def _warn_of_no_source(system: System, nodes: list[int]) -> None:
    names = [system.topology.names[node] for node in nodes]
    text = f"At time 0, shut links part {some_of(names)} from every reservoir. That part starts full"
    system.context.warn("no_source", names[0], f"{text}, with zero pressure at its highest point.")
