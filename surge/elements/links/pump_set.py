"""The compiled equations of equal pumps in parallel, as one branch.

Those that trip share one rotor's equations, and those that keep their power another's. The two have the same head
across them, and their flows add up to that of the branch.
"""

import math

from surge.elements.base.branch import Clock
from surge.elements.base.control_records import CommandedState
from surge.elements.base.element import Equations
from surge.elements.links.check_valve import begin_disc
from surge.elements.links.rotor import LOG_KINDS, RotorState, begin_rotor, commit_rotor, follow_schedule, rotor_drop
from surge.native import kernel, struct

# The two heads agree to this fraction of the rated head.
_TOLERANCE = 1e-13
_MOST_TRIALS = 100
# On a hump of the curve a flow can divide in several ways, and the solve may leap between them. After this many tries
# in a step, each rotor resists a change of its flow, as the inertia of its water would. The resistance is in rated
# heads for each rated flow.
_PATIENCE, _RESISTANCE = 100, 3.0


@struct
class PumpState(CommandedState):
    rotors: RotorState  # those that trip come first
    rotor_count: int
    tries: int  # of the law, in this step
    rated_speed: float  # rpm
    speed: float
    pump_flow: float
    pump_head: float


@kernel
def _resisted(rotor: RotorState, flow: float, gained: float, resistance: float) -> tuple[float, float]:
    drop, slope = rotor_drop(rotor, flow)
    return drop + resistance * gained / rotor.rated_flow, slope + resistance / rotor.rated_flow


@kernel
def _divide(pump: PumpState, flow: float) -> tuple[float, float, float]:
    """The part of `flow` that the first rotor takes, with the drop and its slope. Either check valve may be shut."""
    first, second = pump.rotors[0], pump.rotors[1]
    rated = first.rated_flow + second.rated_flow
    resistance = _RESISTANCE * first.rated_head if pump.tries > _PATIENCE else 0.0
    least, most = first.low, max(first.low, flow - second.low)
    below, above = -math.inf, math.inf
    own = even = first.flow + (flow - first.flow - second.flow) * first.rated_flow / rated
    if first.shut != second.shut:
        own = least if first.shut else most
    for _ in range(_MOST_TRIALS):
        own = min(max(own, least), most)
        drop, slope = _resisted(first, own, own - even, resistance)
        other_drop, other_slope = _resisted(second, flow - own, even - own, resistance)
        excess, stiffness = drop - other_drop, slope + other_slope
        if abs(excess) <= _TOLERANCE * first.rated_head:
            break
        if own == (least if excess > 0.0 else most):
            return own, min(drop, other_drop), (other_slope if excess > 0.0 else slope) - resistance / rated
        below, above = (below, own) if excess > 0.0 else (own, above)
        if above - below <= _TOLERANCE * rated:
            break
        # Newton's method, in strides that cannot leap far where a curve is flat or has a hump.
        own -= excess / max(stiffness, abs(excess) / (0.25 * (rated + abs(own))))
        if not below < own < above:
            own = 0.5 * (below + above) if above - below < math.inf else own
    return own, drop, slope * other_slope / stiffness - resistance / rated if stiffness != 0.0 else 0.0


def begin(pump: PumpState, clock: Clock) -> None:
    pump.low, pump.tries = 0.0, 0
    for index in range(pump.rotor_count):
        rotor = pump.rotors[index]
        begin_rotor(rotor, clock)
        if rotor.has_check_valve:
            begin_disc(rotor, clock)
        pump.low += rotor.low


def follow(pump: PumpState, clock: Clock) -> None:
    for index in range(pump.rotor_count):
        follow_schedule(pump.rotors[index], clock.time)


def law(pump: PumpState, flow: float, clock: Clock) -> None:
    if pump.rotor_count == 1:
        drop, slope = rotor_drop(pump.rotors, flow)
    else:
        pump.tries += 1
        _, drop, slope = _divide(pump, flow)
    pump.drop += drop
    pump.slope += slope


def commit(pump: PumpState, clock: Clock) -> None:
    first = pump.rotors[0]
    if pump.rotor_count == 1:
        first.flow = pump.flow
    else:
        second = pump.rotors[1]
        first.flow = first.low if pump.flow <= pump.low else _divide(pump, pump.flow)[0]
        at_bound = pump.flow <= pump.low or first.flow >= pump.flow - second.low
        second.flow = second.low if at_bound else pump.flow - first.flow
    for index in range(pump.rotor_count):
        rotor = pump.rotors[index]
        rotor.warned = pump.warned
        commit_rotor(rotor, clock)
        pump.warned = rotor.warned
    pump.speed, pump.pump_flow = first.alpha * pump.rated_speed, pump.flow
    pump.pump_head = pump.target.head - pump.source.head


PUMP = Equations(
    PumpState, begin, law, commit, outputs=("speed", "pump_flow", "pump_head"), log_kinds=LOG_KINDS, follow=follow
)
