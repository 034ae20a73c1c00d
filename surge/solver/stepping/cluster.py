"""Solve a cluster: nodes joined by branches. The steady state is the same solve, with every pipe as a branch.

The equations say that a sum of the branches' energies is least, subject to their bounds. So Newton's method with a line
search and an active set converges from any start. Each iteration eliminates the flows, which leaves a conductance
network in the heads, and that is solved by star-mesh elimination. It never subtracts, so conductances that differ by
sixteen orders of magnitude lose nothing.
"""

import math

from surge.elements.base.branch import Branch, Clock, Edge, Node
from surge.native import Struct, kernel, struct
from surge.native.pointers import call, same

HEAD_TOLERANCE = 1e-10
_ROUNDING = 1e-14
# Stands in for the slope of a flat or falling law, in m per m³/s.
_LEAST_SLOPE = 1e-6
# Far from the solution the stand-in is steeper: the worst excess of head over this flow, in m³/s. Otherwise the
# rounding of a large head, through a branch with no loss, would outweigh small flows and turn their sign.
_LARGE_FLOW = 1e3
# A solve that is stuck takes turns with this one, which resolves the trickle that fills a node with no pipes.
_SMALL_FLOW = 1e-3
_SEARCH_TRIALS = 60
# Branches adjust all at once at first, which treats equal ones alike. Those that upset each other then take turns.
_JOINT_ADJUSTMENTS, _MOST_ADJUSTMENTS = 4, 80


@struct
class Row(Struct):
    """A node in the order of elimination, with its edges to later nodes in that same order."""

    node: Node
    edges: Edge
    count: int


@struct
class Cluster(Struct):
    rows: Row
    size: int
    branches: Branch  # a linked list
    with_cavities: Branch  # the same list, with a cavity for each node put in front
    cavitating: bool
    elastic: bool  # an elastic pipe ends at each node
    direct: bool  # one branch with no law of its own, which has a closed form
    iteration_limit: int
    culprit: int  # after a failure, the number of the branch furthest from its law; otherwise −1


@kernel
def _evaluate(branch: Branch, flow: float, clock: Clock) -> None:
    resistance = (branch.forward if flow > 0.0 else branch.reverse) * abs(flow)
    branch.drop = branch.offset + (branch.linear + resistance) * flow
    branch.slope = branch.linear + 2.0 * resistance
    if branch.law:
        call(branch.law, branch, flow, clock)


@kernel
def _excess(branch: Branch) -> float:
    """The head that drives the branch beyond what its law takes."""
    return branch.source.head - branch.target.head - branch.drop


@kernel
def _tolerance(branch: Branch) -> float:
    size = abs(branch.source.head) + abs(branch.target.head) + abs(branch.offset) + abs(branch.slope * branch.flow)
    return HEAD_TOLERANCE + _ROUNDING * size


@kernel
def _is_balanced(cluster: Cluster, first: Branch, slack: float) -> bool:
    """Find each node's imbalance of flow. Say whether all nodes and free branches are within tolerance."""
    for index in range(cluster.size):
        node = cluster.rows[index].node
        node.imbalance = node.conductance * (node.free_head - node.head)
        node.tolerance = node.conductance * (abs(node.head) + abs(node.free_head) + 1.0)
    balanced = True
    branch = first
    while branch:
        branch.source.imbalance -= branch.flow
        branch.target.imbalance += branch.flow
        branch.source.tolerance += abs(branch.flow)
        branch.target.tolerance += abs(branch.flow)
        if not (branch.held or abs(_excess(branch)) <= slack * _tolerance(branch)):
            balanced = False
        branch = branch.next
    for index in range(cluster.size):
        node = cluster.rows[index].node
        if not abs(node.imbalance) <= slack * _ROUNDING * node.tolerance:
            balanced = False
    return balanced


@kernel
def _release(first: Branch, slack: float) -> bool:
    """Free the branches that are being pushed away from their bound. Say whether there were any."""
    released = False
    branch = first
    while branch:
        if branch.held and branch.low < branch.high:
            inward = _excess(branch) if branch.flow <= branch.low else -_excess(branch)
            if not inward <= slack * _tolerance(branch):
                branch.held, released = False, True
        branch = branch.next
    return released


@kernel
def _assemble(cluster: Cluster, first: Branch, large_flow: float) -> None:
    for index in range(cluster.size):
        row = cluster.rows[index]
        row.node.ground, row.node.load = row.node.conductance, row.node.imbalance
        for place in range(row.count):
            row.edges[place].conductance = 0.0
    least_slope = _LEAST_SLOPE
    branch = first
    while branch:
        if not branch.held:
            least_slope = max(least_slope, abs(_excess(branch)) / large_flow)
        branch = branch.next
    branch = first
    while branch:
        if not branch.held:
            conductance = 1.0 / max(branch.slope, least_slope)
            push = conductance * _excess(branch)
            branch.change = conductance
            branch.source.load -= push
            branch.target.load += push
            if branch.edge:
                branch.edge.conductance += conductance
            else:
                branch.source.ground += conductance
                branch.target.ground += conductance
        branch = branch.next


@kernel
def _eliminate(cluster: Cluster) -> None:
    """Solve for each node's `shift` of head. Afterwards `ground` holds the inverse of the pivot."""
    for index in range(cluster.size):
        row = cluster.rows[index]
        node, pivot = row.node, row.node.ground
        for place in range(row.count):
            pivot += row.edges[place].conductance
        for place in range(row.count):
            neighbour = row.edges[place].node
            fraction = row.edges[place].conductance / pivot
            neighbour.ground += fraction * node.ground
            neighbour.load += fraction * node.load
            mesh = row.edges[place].onward
            for later in range(place + 1, row.count):
                while not same(mesh.node, row.edges[later].node):
                    mesh = mesh[1]
                mesh.conductance += fraction * row.edges[later].conductance
        node.ground = 1.0 / pivot
    for index in range(cluster.size - 1, -1, -1):
        row = cluster.rows[index]
        load = row.node.load
        for place in range(row.count):
            load += row.edges[place].conductance * row.edges[place].node.shift
        row.node.shift = load * row.node.ground


@kernel
def _room(branch: Branch) -> float:
    """The fraction of its change that takes a branch to a bound."""
    if branch.change == 0.0:
        return math.inf
    return ((branch.high if branch.change > 0.0 else branch.low) - branch.flow) / branch.change


@kernel
def _flow_after(branch: Branch, fraction: float) -> float:
    if fraction >= _room(branch):
        return branch.high if branch.change > 0.0 else branch.low
    return min(max(branch.flow + fraction * branch.change, branch.low), branch.high)


@kernel
def _take_step(cluster: Cluster, first: Branch, clock: Clock, strict: bool) -> None:
    """Move the heads all the way, and the flows until one meets a bound or the energy stops falling."""
    fraction, descent, noise, storage = 1.0, 0.0, 0.0, 0.0
    branch = first
    while branch:
        if not branch.held:
            drive = _excess(branch) + (branch.source.shift - branch.target.shift)
            branch.change *= drive
            descent += branch.change * drive
            noise += abs(branch.change) * _tolerance(branch)
            fraction = min(fraction, _room(branch))
        branch = branch.next
    for index in range(cluster.size):
        node = cluster.rows[index].node
        node.head += node.shift
        gained = node.conductance * node.shift - node.imbalance
        storage += gained * gained / node.conductance
    descent += storage

    # `rate` is the energy's derivative along the step, which is −descent at its start.
    short, long = 0.0, fraction
    for _ in range(_SEARCH_TRIALS):
        rate = (fraction - 1.0) * storage
        branch = first
        while branch:
            if not branch.held:
                _evaluate(branch, _flow_after(branch, fraction), clock)
                rate -= _excess(branch) * branch.change
            branch = branch.next
        tried = fraction
        if not rate <= noise + (0.0 if strict else 0.5 * descent):
            long = fraction
        elif fraction < long and rate < -0.5 * descent:
            short = fraction
        else:
            break
        fraction = 0.5 * (short + long) if short > 0.0 else 0.25 * long

    branch = first
    while branch:
        if not branch.held:
            branch.held, branch.flow = tried >= _room(branch), _flow_after(branch, tried)
        branch = branch.next


def solve(cluster: Cluster, first: Branch, clock: Clock) -> None:
    """Find the flows of the branches listed from `first`, and the heads. On failure, set `cluster.culprit`.

    In a time step, solve again for as long as some branch adjusts itself to the solution.
    """
    for done in range(_MOST_ADJUSTMENTS + 1):
        _balance(cluster, first, clock)
        if clock.step == 0.0 or cluster.culprit >= 0 or done == _MOST_ADJUSTMENTS:
            return
        if not _adjust(first, clock, done < _JOINT_ADJUSTMENTS):
            return


@kernel
def _adjust(first: Branch, clock: Clock, jointly: bool) -> bool:
    """Show the solution to each branch that has an `adjust`. Say whether any has changed."""
    adjusted = False
    branch = first
    while branch and (jointly or not adjusted):
        if branch.adjust:
            branch.adjusted = False
            call(branch.adjust, branch, clock)
            adjusted |= branch.adjusted
        branch = branch.next
    return adjusted


@kernel
def _quadratic_flow(branch: Branch, drive: float, linear: float) -> float:
    """The flow q at which `drive` = `linear`·q + (forward or reverse)·q|q|."""
    square = branch.forward if drive > 0.0 else branch.reverse
    return 2.0 * drive / (linear + math.sqrt(linear * linear + 4.0 * square * abs(drive))) if drive else 0.0


@kernel
def _start_well(cluster: Cluster, first: Branch, clock: Clock) -> None:
    """Where all branches but one are at a bound, as beside a shut check valve, start from its closed form.

    Only its own law is taken as straight. That is mostly the solution already, and saves the iterations.
    """
    free, count, branch = first, 0, first
    while branch:
        if not branch.held:
            free, count = branch, count + 1
        branch = branch.next
    if count > 1 or not cluster.elastic:
        return
    for index in range(cluster.size):
        cluster.rows[index].node.head = cluster.rows[index].node.free_head
    branch = first
    while branch:
        if branch.held:
            _draw(branch)
        branch = branch.next
    if count == 0:
        return
    resistance = (free.forward if free.flow > 0.0 else free.reverse) * abs(free.flow)
    linear = free.slope - 2.0 * resistance
    drive = _excess(free) + (linear + resistance) * free.flow
    flow = _quadratic_flow(free, drive, linear + free.source.impedance + free.target.impedance)
    if linear >= 0.0 and free.low < flow < free.high:
        free.flow = flow
        _evaluate(free, flow, clock)
    _draw(free)


@kernel
def _draw(branch: Branch) -> None:
    """Change the heads of a branch's nodes by what its flow takes from their pipes."""
    branch.source.head -= branch.flow * branch.source.impedance
    branch.target.head += branch.flow * branch.target.impedance


@kernel
def _balance(cluster: Cluster, first: Branch, clock: Clock) -> None:
    branch = first
    while branch:
        branch.flow = min(max(branch.flow, branch.low), branch.high)
        branch.held = not branch.low < branch.flow < branch.high
        if branch.low < branch.high:
            _evaluate(branch, branch.flow, clock)
        branch = branch.next
    if clock.step > 0.0:
        _start_well(cluster, first, clock)

    for iteration in range(cluster.iteration_limit):
        # A law with a solve of its own inside may be noisier than the tolerance. The last resort is a micrometre.
        slack = 1.0 if 2 * iteration < cluster.iteration_limit else 1e4
        if _is_balanced(cluster, first, slack) and not _release(first, slack):
            return
        stuck = 4 * iteration > cluster.iteration_limit
        _assemble(cluster, first, _SMALL_FLOW if stuck and iteration // 8 % 2 else _LARGE_FLOW)
        _eliminate(cluster)
        _take_step(cluster, first, clock, iteration > 30)

    worst, cluster.culprit = -1.0, first.number
    branch = first
    while branch:
        if not (branch.held or abs(_excess(branch)) <= worst):
            worst, cluster.culprit = abs(_excess(branch)), branch.number
        branch = branch.next


@kernel
def solve_directly(cluster: Cluster) -> None:
    """The closed form for one branch whose drop is quadratic."""
    branch = cluster.branches
    source, target, flow = branch.source, branch.target, branch.low
    if branch.low < branch.high:
        drive = source.free_head - target.free_head - branch.offset
        linear = source.impedance + target.impedance + branch.linear
        flow = min(max(_quadratic_flow(branch, drive, linear), branch.low), branch.high)
        if not math.isfinite(flow):
            cluster.culprit = branch.number
    branch.flow = flow
    source.head = source.free_head - flow * source.impedance
    target.head = target.free_head + flow * target.impedance
