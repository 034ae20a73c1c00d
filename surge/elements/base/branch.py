"""What an element looks like to the solver: a branch, with a flow, bounds on it and a law for its head drop.

A link runs from one node to another. A device runs from its node to the datum, so its flow is into the device and its
drop is the head at the node. In each step the solver finds the flow q between `low` and `high` at which

    source.head − target.head = offset + linear·q + (forward or reverse)·q|q| + whatever `law` adds.

At a bound the equation gives way: a check valve is `low = 0`, a shut valve `low = high = 0`, and a forced flow
`low = high = q`. The drop must be continuous in q, and must rise with q at least at large flows.
"""

from __future__ import annotations

from surge.native import Function, Struct, kernel, struct

# Events past this many are dropped. The log has further room, which only warnings use.
EVENT_CAPACITY = 100_000

# The role of a node: its head is given, has a closed form, or is solved with a cluster.
FIXED, PLAIN, CLUSTERED = range(3)


@struct
class Node(Struct):
    """A place with one head. Its pipes deliver conductance·(free_head − head) to the branches that meet here."""

    head: float
    mean_head: float  # over the sub-steps of the last step, if it takes them
    free_head: float
    conductance: float  # m²/s; infinite at a reservoir
    impedance: float  # its inverse
    supply: float  # conductance·free_head, while it is being summed
    storage: float  # the part of the conductance that is compression of rigid columns
    outflow: float
    demand: float  # flow at 1 m of head above `tap_level`
    tap_level: float  # the head at which the demand stops
    elevation: float
    vapour_head: float
    cavity_volume: float
    role: int
    elastic: bool  # an elastic pipe ends here, or the head is fixed
    substepped: bool  # it takes the sub-steps of the short pipes
    # Working space of the cluster solve.
    imbalance: float
    tolerance: float
    ground: float
    load: float
    shift: float


@struct
class Edge(Struct):
    """An entry of a cluster's matrix: the conductance to a node that is eliminated later."""

    conductance: float
    node: Node
    onward: Edge  # that node's own edges


@struct
class Branch(Struct):
    """The fields that every element has. An element's own record extends this one."""

    source: Node
    target: Node
    flow: float
    low: float
    high: float
    offset: float
    linear: float
    forward: float
    reverse: float
    drop: float  # the solver sets these two from the terms above; `law` adds to them
    slope: float  # d(drop)/dq
    adjusted: bool  # `adjust` sets this to have the step solved again
    # The solver's own.
    begin: Function
    law: Function
    adjust: Function
    commit: Function
    next: Branch
    edge: Edge
    held: bool
    change: float
    number: int
    warned: int


@struct
class LogEntry(Struct):
    """A line of the log: the `code`-th kind of entry of an element, at a time."""

    time: float
    element: int
    code: int
    first: float  # the `figures` of its kind
    second: float
    third: float


@struct
class Clock(Struct):
    """The time being solved for, and the log. In the steady state `step` is 0."""

    time: float
    step: float
    log: LogEntry
    logged: int


@kernel
def record_event(clock: Clock, element: int, code: int) -> None:
    """Log that the `code`-th kind of entry of the element with this `number` happened now."""
    record_event_at(clock, element, code, clock.time)


@kernel
def record_event_at(clock: Clock, element: int, code: int, time: float) -> None:
    """The same, for something that happened between steps."""
    if clock.logged < EVENT_CAPACITY:
        _append(clock, element, code, time)


@kernel
def record_figures(clock: Clock, element: int, code: int, first: float, second: float, third: float) -> None:
    """Log an event that comes with numbers, in the order of its kind's `figures`."""
    if clock.logged < EVENT_CAPACITY:
        entry = clock.log[clock.logged]
        entry.first, entry.second, entry.third = first, second, third
        _append(clock, element, code, clock.time)


@kernel
def warn_once(clock: Clock, branch: Branch, code: int) -> None:
    """Log the `code`-th kind of entry of an element, the first time only."""
    if not branch.warned & (1 << code):
        branch.warned |= 1 << code
        _append(clock, branch.number, code, clock.time)


@kernel
def _append(clock: Clock, element: int, code: int, time: float) -> None:
    entry = clock.log[clock.logged]
    entry.time, entry.element, entry.code = time, element, code
    clock.logged += 1
