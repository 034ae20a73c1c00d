"""The boundary conditions of one step: from the characteristics that reach the nodes to those that leave them.

A pipe's end delivers Q = (2C − H)/B to its node, where C is the invariant that arrives. Summed over the pipes, that is
conductance·(free_head − H), and the node's elements take it from there: equation (11) of docs/method.md.
"""

import math

from surge.elements.base.branch import CLUSTERED, FIXED, Clock, Node
from surge.elements.base.signals import Signal, value_at
from surge.native import Function, Struct, kernel, struct
from surge.native.pointers import call
from surge.solver.pipes.fast import Points, Span, windows
from surge.solver.stepping.cluster import Cluster, solve_directly


@struct
class ElasticSegment(Struct):
    """An elastic segment of pipe between two nodes."""

    first: int
    last: int
    source: Node
    target: Node
    conductance: float  # 1/B
    flow: float  # at the source
    end_flow: float  # at the target
    still_head: float  # the head at the source at which no water would enter in this step
    # Beside an air pocket, `first` or `last` is the grid point at the water's surface. Its head is below the node's.
    source_fall: float
    target_fall: float


@struct
class Level(Struct):
    """A reservoir whose head varies."""

    node: Node
    schedule: Signal


@struct
class Tier(Struct):
    """The pipes and clusters that share a time step."""

    start: float  # the time of step 0
    time_step: float
    points: Points
    segments: ElasticSegment
    segment_count: int
    clusters: Cluster
    cluster_count: int
    spans: Span  # advanced step by step, with the nodes
    span_count: int
    levels: Level
    level_count: int
    solve: Function
    cover_dry_points: Function  # null if air has no way in
    air: int  # the address of the record that it takes
    culprit: int  # the branch at which a solve failed, or −1


@kernel
def gather(tier: Tier, step: int) -> None:
    """Bring the invariants that reach the pipes' ends to their nodes."""
    forward, backward = windows(tier.points, step)
    for index in range(tier.segment_count):
        segment = tier.segments[index]
        segment.still_head = 2.0 * backward[segment.first] + segment.source_fall
        segment.source.supply += segment.conductance * segment.still_head
        segment.target.supply += segment.conductance * (2.0 * forward[segment.last] + segment.target_fall)


@kernel
def scatter(tier: Tier, step: int) -> None:
    """Start the invariants that leave the nodes."""
    forward, backward = windows(tier.points, step)
    for index in range(tier.segment_count):
        segment = tier.segments[index]
        head, arriving = segment.source.head - segment.source_fall, backward[segment.first]
        forward[segment.first] = head - arriving
        segment.flow = (head - 2.0 * arriving) * segment.conductance
        head, arriving = segment.target.head - segment.target_fall, forward[segment.last]
        backward[segment.last] = head - arriving
        segment.end_flow = (2.0 * arriving - head) * segment.conductance


@kernel
def set_levels(tier: Tier, time: float) -> None:
    """Give the reservoirs their heads."""
    for index in range(tier.level_count):
        level = tier.levels[index]
        level.node.head = level.node.free_head = value_at(level.schedule, time)


@kernel
def _solve_junction(node: Node, time_step: float) -> None:
    """The closed form for a node with nothing but pipes, a constant draw and perhaps a vapour cavity."""
    head = filled = node.free_head
    if node.cavity_volume > 0.0:
        head = filled = head - node.cavity_volume * node.impedance / time_step
        node.cavity_volume = 0.0
    if node.demand > 0.0 and head > node.tap_level:
        drain, pressure_head = node.demand * node.impedance, head - node.tap_level
        root = 2.0 * pressure_head / (drain + math.sqrt(drain * drain + 4.0 * pressure_head))
        head -= drain * root
    if head < node.vapour_head:
        head = node.vapour_head
        drawn = node.demand * math.sqrt(max(0.0, head - node.tap_level))
        node.cavity_volume = ((head - filled) * node.conductance + drawn) * time_step
    node.head = head


@kernel
def solve_node(node: Node, time_step: float) -> bool:
    """Find a node's free head and, if it is a plain junction, its head. Say whether that has a cavity."""
    cavitating = False
    if node.role != FIXED:
        node.free_head = (node.supply + node.storage * node.head - node.outflow) * node.impedance
        if node.role != CLUSTERED:
            _solve_junction(node, time_step)
            cavitating = node.cavity_volume > 0.0
    node.supply = 0.0
    return cavitating


@kernel
def _solve_cluster(cluster: Cluster, solve: Function, clock: Clock) -> None:
    """Solve without the cavities while there are none, and again with them if a head falls below vapour head."""
    first = branch = cluster.branches
    while branch:
        if branch.begin:
            call(branch.begin, branch, clock)
        branch = branch.next
    if not cluster.cavitating:
        if cluster.direct:
            solve_directly(cluster)
        else:
            call(solve, cluster, first, clock)
        for index in range(cluster.size):
            node = cluster.rows[index].node
            if node.head < node.vapour_head:
                cluster.cavitating, cluster.culprit = True, -1
    if cluster.cavitating:
        first = branch = cluster.with_cavities
        for _ in range(cluster.size):
            call(branch.begin, branch, clock)
            branch = branch.next
        call(solve, cluster, first, clock)
    branch = first
    while branch:
        if branch.commit:
            call(branch.commit, branch, clock)
        branch = branch.next
    if cluster.cavitating:
        cluster.cavitating = False
        for index in range(cluster.size):
            if cluster.rows[index].node.cavity_volume > 0.0:
                cluster.cavitating = True


@kernel
def solve_clusters(tier: Tier, clock: Clock) -> bool:
    """Solve the nodes that have elements, and say whether any has a cavity."""
    cavitating = False
    for index in range(tier.cluster_count):
        cluster = tier.clusters[index]
        _solve_cluster(cluster, tier.solve, clock)
        cavitating |= cluster.cavitating
        if cluster.culprit >= 0:
            tier.culprit = cluster.culprit
            break
    return cavitating
