"""The sub-steps of short pipes and their nodes, within one step of the long pipes.

A long pipe meets them at a port. What arrives there in one step is spread over the sub-steps along a straight line
with the same mean, whose slope is the lesser of those to the step before and the step after (minmod). So a front stays
sharp and a ramp stays smooth. What leaves is the mean over the sub-steps, which conserves volume exactly.
"""

from surge.elements.base.branch import Clock, Node
from surge.elements.trigger import TriggerState, watch
from surge.native import Struct, kernel, struct
from surge.native.pointers import call
from surge.solver.output.recording import Channel, Recording, read_taps, widen
from surge.solver.pipes.fast import advance_span, rewind, windows
from surge.solver.stepping.boundaries import (
    ElasticSegment,
    Tier,
    gather,
    scatter,
    set_levels,
    solve_clusters,
    solve_node,
)


@struct
class Port(Struct):
    """The end of a long pipe at a sub-stepped node. Flows here are those that the pipe would deliver at zero head."""

    node: Node
    stand_in: Node  # what the long pipe takes for its node
    segment: ElasticSegment
    is_source: bool
    supply: float
    slope: float  # its change over one step
    # The node's head: at the start of the step, and its range within it.
    first_head: float
    highest: float
    lowest: float
    lost_pulse: float  # the most that it has gone and come back within one step, which the long pipe does not carry


@struct
class Member(Struct):
    """A sub-stepped node, or a channel that must see every sub-step."""

    node: Node
    channel: Channel


@struct
class Substepping(Struct):
    tier: Tier
    count: int  # within each step
    ports: Port
    port_count: int
    nodes: Member
    node_count: int
    channels: Member
    channel_count: int
    recording: Recording
    triggers: TriggerState
    trigger_count: int


@kernel
def _open_ports(substepping: Substepping, outer: Tier, step: int) -> None:
    forward, backward = windows(outer.points, step)
    for index in range(substepping.port_count):
        port = substepping.ports[index]
        before = port.stand_in.supply - port.supply
        port.supply = port.stand_in.supply
        port.slope = 0.0
        port.stand_in.supply = port.stand_in.head = 0.0
        port.first_head = port.highest = port.lowest = port.node.head
        pipe = port.segment
        if pipe.last - pipe.first > 1:
            if port.is_source:
                after = pipe.conductance * (2.0 * backward[pipe.first + 1] + pipe.source_fall) - port.supply
            else:
                after = pipe.conductance * (2.0 * forward[pipe.last - 1] + pipe.target_fall) - port.supply
            if before * after > 0.0:
                port.slope = before if abs(before) < abs(after) else after


@kernel
def _note_lost_pulses(substepping: Substepping) -> None:
    for index in range(substepping.port_count):
        port = substepping.ports[index]
        above = port.highest - max(port.first_head, port.node.head)
        below = min(port.first_head, port.node.head) - port.lowest
        port.lost_pulse = max(port.lost_pulse, above, below)


def take_substeps(substepping: Substepping, outer: Tier, clock: Clock, step: int) -> None:
    """Advance the sub-stepped nodes and pipes to the time of `step`."""
    tier, points = substepping.tier, substepping.tier.points
    _open_ports(substepping, outer, step)
    clock.step = tier.time_step
    if step == 1:  # The invariants of the steady state have yet to meet the friction of their first reach.
        if tier.cover_dry_points:
            call(tier.cover_dry_points, tier.air, tier, 0)
        for index in range(tier.span_count):
            advance_span(points, tier.spans[index], 0, 0)
    for index in range(substepping.node_count):
        substepping.nodes[index].node.mean_head = 0.0
    for lead in range(substepping.count):
        own_step = (step - 1) * substepping.count + lead + 1
        clock.time = tier.start + own_step * clock.step
        gather(tier, own_step)
        for index in range(substepping.port_count):
            port = substepping.ports[index]
            port.node.supply += port.supply + port.slope * ((lead + 0.5) / substepping.count - 0.5)
        set_levels(tier, clock.time)
        for index in range(substepping.node_count):
            solve_node(substepping.nodes[index].node, clock.step)
        solve_clusters(tier, clock)
        if tier.culprit >= 0:
            outer.culprit = tier.culprit
            return
        scatter(tier, own_step)
        for index in range(substepping.port_count):
            port = substepping.ports[index]
            port.stand_in.head += port.node.head / substepping.count
            port.highest = max(port.highest, port.node.head)
            port.lowest = min(port.lowest, port.node.head)
        for index in range(substepping.node_count):
            substepping.nodes[index].node.mean_head += substepping.nodes[index].node.head / substepping.count
        if tier.cover_dry_points:
            call(tier.cover_dry_points, tier.air, tier, own_step)
        for index in range(tier.span_count):
            advance_span(points, tier.spans[index], own_step, 0)
        if own_step + 1 - points.origin > points.slack:
            rewind(points, own_step)
        read_taps(substepping.recording)
        for index in range(substepping.channel_count):
            channel = substepping.channels[index].channel
            widen(channel, channel.source[0], own_step / substepping.count)
        for index in range(substepping.trigger_count):
            watch(substepping.triggers[index], clock)
    _note_lost_pulses(substepping)
    clock.step, clock.time = outer.time_step, outer.start + step * outer.time_step
