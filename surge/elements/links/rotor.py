"""The compiled equations of a rotor and its drive, in Suter's form.

With flow v, speed α, head h and torque β as fractions of rated, and x = π + atan2(v, α):
h = (α² + v²)·WH(x) and β = (α² + v²)·WB(x). A free rotor follows dα/dt = rate·(motor torque − β).
"""

import math

from surge.elements.base.branch import Clock, record_event_at, warn_once
from surge.elements.base.element import LogKind
from surge.elements.base.signals import INSTANT, Curve, Signal, TimeOrigin, interpolate, value_at
from surge.elements.links.check_valve import DISC_LOG_KINDS, DiscState, move_disc
from surge.native import Struct, kernel, struct

TRIP, START, RESTART, OFF_CURVE, LOW_SUCTION = range(len(DISC_LOG_KINDS), len(DISC_LOG_KINDS) + 5)
LOG_KINDS = (
    *DISC_LOG_KINDS,
    LogKind("trip"),
    LogKind("start"),
    LogKind("restart"),
    LogKind(
        "pump_range", "the pump ran under power beyond its maker's curve, and follows typical four-quadrant data there."
    ),
    LogKind("npsh", "the suction head fell below the pump's required NPSH."),
)

# What sets the speed: the schedule; nothing, before a start; the water alone; the water and the motor's torque; or
# the drive, on its way back to the schedule.
SCHEDULED, AT_REST, COASTING, MOTORING, RUNNING_UP = range(5)

# The most that the speed, as a fraction of rated, may change in a step on account of the flow changing in that step.
_COUPLING_LIMIT = 0.25
_STRIDE, _MOST_STRIDES = 0.1, 200
# A motor's curve has sharper bends than a pump's, so a stride under power changes the speed by this fraction at most.
_POWERED_CHANGE = 0.02
# A rotor that gains less than this fraction of its rated speed in a second has ended its run-up.
_LEAST_GAIN = 1e-3
# A pump that is gaining speed counts as on duty above this fraction of its rated speed.
_DUTY_SPEED = 0.8


@struct
class Switch(Struct):
    """A change of the power supply, `delay` after its origin."""

    origin: TimeOrigin
    delay: float
    mode: int
    event: int


@struct
class RotorState(DiscState):
    """Equal pumps that do the same, with their check valves. The flows are those of them all."""

    rated_flow: float
    rated_head: float
    head_curve: Curve
    torque_curve: Curve
    first_known: float  # the range of x that the maker's curve covers
    last_known: float
    least_suction_head: float
    has_check_valve: bool
    schedule: Signal
    switches: Switch  # in the order in which they must come
    switch_count: int
    switched: int  # how many have come
    switched_at: float
    mode: int
    run_down_rate: float  # rated torque / (inertia · rated angular speed)
    run_up_rate: float  # of a drive that ramps, in 1/s; 0 if a motor's torque runs it up
    motor_curve: Curve  # torque against speed, both as fractions of rated
    voltage: Signal  # as a fraction, against the time since the power came
    running_speed: float  # a motor has come up to speed at this α
    lagging: bool  # it has power, but is not up to speed
    gained_at: float  # when it last gained speed while it lagged
    most_v: float  # the greatest flow so far, as a fraction of rated
    alpha: float
    # Within a step, α = next_alpha + coupling·(v − last_v).
    next_alpha: float
    coupling: float
    last_v: float


@kernel
def _commanded_speed(rotor: RotorState, time: float) -> float:
    """The speed that the drive is told to have."""
    return value_at(rotor.schedule, time)


@kernel
def follow_schedule(rotor: RotorState, time: float) -> None:
    """Take up a speed that was commanded within the step, if the drive is in control of the rotor."""
    if rotor.mode == SCHEDULED:
        rotor.next_alpha = _commanded_speed(rotor, time)


@kernel
def _suter(curve: Curve, alpha: float, v: float) -> tuple[float, float, float]:
    """h or β, with its derivatives by α and by v."""
    value, slope = interpolate(curve, math.pi if v == 0.0 < alpha else math.pi + math.atan2(v, alpha))
    return (alpha * alpha + v * v) * value, 2.0 * alpha * value - v * slope, 2.0 * v * value + alpha * slope


@kernel
def _alpha_at(rotor: RotorState, v: float) -> tuple[float, float]:
    """The speed at the end of this step if the flow is `v`, with its derivative."""
    change = rotor.coupling * (v - rotor.last_v)
    if abs(change) > _COUPLING_LIMIT:
        return rotor.next_alpha + math.copysign(_COUPLING_LIMIT, change), 0.0
    return rotor.next_alpha + change, rotor.coupling


@kernel
def _spin(rotor: RotorState, duration: float, voltage: float) -> None:
    """Integrate dα = (voltage²·motor torque − β)·ds, with s = rate·t, at the last flow. Find how α follows the flow.

    The linearised trapezoidal rule is exact for a torque that goes with α², and an ordinary rotor takes one stride. A
    very light one takes several, which lean to backward Euler, so that it settles at zero torque without ringing.
    """
    alpha, coupling, done, span = rotor.alpha, 0.0, 0.0, rotor.run_down_rate * duration
    for _ in range(_MOST_STRIDES):
        if done >= span * (1.0 - 1e-12):
            break
        torque, by_alpha, by_v = _suter(rotor.torque_curve, alpha, rotor.last_v)
        size, stride = max(abs(alpha), abs(rotor.last_v)), span - done
        if voltage > 0.0:
            motor, motor_by_alpha = interpolate(rotor.motor_curve, alpha)
            torque, by_alpha = torque - voltage**2 * motor, by_alpha - voltage**2 * motor_by_alpha
            if abs(torque) > _POWERED_CHANGE * max(by_alpha, 1.0 / stride):
                stride = _POWERED_CHANGE / abs(torque)
        if stride * size > _STRIDE and not abs(torque) < _STRIDE * size * by_alpha:
            stride = _STRIDE / size
        stiffness = stride * max(by_alpha, 0.0)
        weight = 0.5 if stiffness < 2.0 else 1.0 - 1.0 / stiffness
        gain = stride / (1.0 + weight * stiffness)
        alpha -= gain * torque
        coupling -= gain * (by_alpha * coupling + by_v * (done + weight * stride) / span)
        done += stride
    rotor.next_alpha, rotor.coupling = alpha, coupling


@kernel
def _run_up(rotor: RotorState, start: float, end: float) -> None:
    """Take the rotor from the speed that it has to the commanded one. The drive does not brake one that is faster."""
    commanded = _commanded_speed(rotor, end)
    if rotor.alpha > commanded:
        _spin(rotor, end - start, 0.0)
    elif rotor.run_up_rate > 0.0:
        rotor.next_alpha = rotor.alpha + rotor.run_up_rate * (end - start)
    else:
        _spin(rotor, end - start, 1.0)
    if (rotor.alpha - commanded) * (rotor.next_alpha - commanded) <= 0.0:
        rotor.mode, rotor.next_alpha, rotor.coupling = SCHEDULED, commanded, 0.0


@kernel
def _advance(rotor: RotorState, start: float, end: float) -> None:
    """Find `next_alpha` at the time `end`, from `alpha` at `start`."""
    rotor.next_alpha, rotor.coupling = rotor.alpha, 0.0
    if rotor.mode == SCHEDULED:
        rotor.next_alpha = _commanded_speed(rotor, end)
    elif rotor.mode == COASTING:
        _spin(rotor, end - start, 0.0)
    elif rotor.mode == MOTORING:
        powered_at = rotor.switched_at if rotor.switched else 0.0
        _spin(rotor, end - start, value_at(rotor.voltage, 0.5 * (start + end) - powered_at))
    elif rotor.mode == RUNNING_UP:
        _run_up(rotor, start, end)


@kernel
def begin_rotor(rotor: RotorState, clock: Clock) -> None:
    """Advance the speed through the step, taking each switch at its own instant. A switch out of order is ignored."""
    start, rotor.last_v = clock.time - clock.step, rotor.flow / rotor.rated_flow
    while rotor.switched < rotor.switch_count:
        switch = rotor.switches[rotor.switched]
        time = switch.origin.time + switch.delay
        if not rotor.switched_at < time < clock.time - INSTANT:
            break
        _advance(rotor, start, max(start, time))
        start, rotor.alpha, rotor.mode = max(start, time), rotor.next_alpha, switch.mode
        rotor.switched, rotor.switched_at = rotor.switched + 1, time
        record_event_at(clock, rotor.number, switch.event, time)
    _advance(rotor, start, clock.time)


@kernel
def rotor_drop(rotor: RotorState, flow: float) -> tuple[float, float]:
    """The head lost through the pumps and a check valve that is closing, and its slope against the flow."""
    v = flow / rotor.rated_flow
    alpha, alpha_by_v = _alpha_at(rotor, v)
    head, by_alpha, by_v = _suter(rotor.head_curve, alpha, v)
    resistance = rotor.reverse * max(-flow, 0.0)
    slope = 2.0 * resistance - rotor.rated_head / rotor.rated_flow * (by_v + by_alpha * alpha_by_v)
    return resistance * flow - rotor.rated_head * head, slope


@kernel
def commit_rotor(rotor: RotorState, clock: Clock) -> None:
    v, before = rotor.flow / rotor.rated_flow, rotor.alpha
    rotor.alpha = _alpha_at(rotor, v)[0]
    if rotor.mode == RUNNING_UP:
        rotor.lagging = rotor.alpha < _commanded_speed(rotor, clock.time)
    else:
        rotor.lagging = rotor.mode == MOTORING and rotor.alpha < rotor.running_speed
    if rotor.lagging and rotor.alpha - before > _LEAST_GAIN * clock.step:
        rotor.gained_at = clock.time
    if rotor.has_check_valve:
        move_disc(rotor, clock)
    rotor.most_v = max(rotor.most_v, v)
    # Every trip, stop and start passes off the maker's curve. Only a pump that is on duty gets a warning.
    on_duty = rotor.mode != COASTING and not rotor.lagging and rotor.alpha > 0.0
    on_duty = on_duty and (rotor.alpha == before or rotor.alpha > max(before, _DUTY_SPEED))
    if rotor.last_known < math.inf and abs(v) > 0.01 and (on_duty or clock.time < 1.5 * clock.step):
        angle = math.pi + math.atan2(v, rotor.alpha)
        if not rotor.first_known - 1e-9 <= angle <= rotor.last_known + 1e-9:
            warn_once(clock, rotor, OFF_CURVE)
    if v > 0.0 and rotor.alpha > 0.0 and rotor.source.head < rotor.least_suction_head:
        warn_once(clock, rotor, LOW_SUCTION)
