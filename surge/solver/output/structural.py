"""The compiled readings that the structural checks need: forces, turning points of head, and mean heads."""

from surge.native import Floats, Struct, kernel, struct
from surge.solver.pipes.fast import Points, windows


@struct
class FlowSum(Struct):
    """Σ weight·Q over some grid points of one segment. With no `points`, it is weight·Q of a rigid column."""

    points: Points
    first: int
    count: int
    weights: Floats  # at a grid point they include 1/B, since C⁺ − C⁻ = BQ
    column_flow: Floats
    substepped: bool  # the segment takes the sub-steps
    total: float


@kernel
def add_up(flows: FlowSum, step: int) -> None:
    if not flows.points:
        flows.total = flows.weights[0] * flows.column_flow[0]
        return
    forward, backward = windows(flows.points, step)
    total, first = 0.0, flows.first
    for index in range(flows.count):
        total += flows.weights[index] * (forward[first + index] - backward[first + index])
    flows.total = total


@struct
class Force(Struct):
    """The `sums` of a bend or another fitting give its flow, and those of a leg its momentum, ∫ρQ dx."""

    sums: FlowSum
    sum_count: int
    force: float
    is_fitting: bool
    head: Floats
    elevation: float
    per_head: float  # for a bend, 2·sin(θ/2)·ρgA
    per_flow_squared: float  # and 2·sin(θ/2)·ρ/A
    head_after: Floats  # null but for a valve
    elevation_after: float
    per_head_after: float
    substepped: bool  # the whole leg takes the sub-steps
    time_step: float
    momentum: float
    previous: float  # the size of a leg's force one step ago,
    lesser: float  # the lesser of the two before this one,
    held: float  # and the most that it has kept up for three steps


@kernel
def find_force(force: Force, step: int, substepped: bool) -> None:
    """On a fitting, F sums terms pA + ρQ²/A. Along a leg, F = −d/dt ∫ρQ dx. `step` counts sub-steps if `substepped`."""
    total = 0.0
    for index in range(force.sum_count):
        flows = force.sums[index]
        if flows.substepped == substepped or step == 0:
            add_up(flows, step)
        total += flows.total
    if force.is_fitting:
        force.force = force.per_head * (force.head[0] - force.elevation) + force.per_flow_squared * total * total
        if force.per_head_after > 0.0:
            force.force -= force.per_head_after * (force.head_after[0] - force.elevation_after)
    elif step == 0:
        force.momentum = total
    elif force.substepped == substepped:
        force.force, force.momentum = (force.momentum - total) / force.time_step, total
        size = abs(force.force)
        force.held = max(force.held, min(size, force.lesser))
        force.lesser, force.previous = min(size, force.previous), size


@struct
class Station(Struct):
    """A place at which the turning points of the head are kept, for counting cycles."""

    head: Floats
    gate: float  # a head must come back by more than this to have turned
    direction: float  # 1 while it rises, −1 while it falls, and 0 until it first leaves the steady state
    extreme: float  # since it last turned


@struct
class Turn(Struct):
    station: int
    step: int  # at which it was seen to have turned
    head: float


@struct
class Turns(Struct):
    stations: Station
    station_count: int
    log: Turn
    capacity: int
    count: int  # goes on past the capacity


@kernel
def log_turns(turns: Turns, step: int) -> None:
    for index in range(turns.station_count):
        station = turns.stations[index]
        change = station.head[0] - station.extreme
        if change * station.direction > 0.0:
            station.extreme = station.head[0]
        elif abs(change) > station.gate:
            if station.direction != 0.0:
                if turns.count < turns.capacity:
                    turn = turns.log[turns.count]
                    turn.station, turn.step, turn.head = index, step, station.extreme
                turns.count += 1
            station.direction = 1.0 if change > 0.0 else -1.0
            station.extreme = station.head[0]


@struct
class Mean(Struct):
    """A node's rise of head, summed over the steps, and the sum of those sums."""

    head: Floats
    steady: float
    once: float
    twice: float


@kernel
def add_to_mean(mean: Mean) -> None:
    mean.once += mean.head[0] - mean.steady
    mean.twice += mean.once
