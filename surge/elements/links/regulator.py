"""The compiled equations of a control valve.

In each step the valve takes the position that meets its setting at the end of that same step, within the travel that
its speed allows. A position corrected one step late would reflect the shortest wave with a gain above 1.
"""

import math

from surge.elements.base.branch import Clock, Node
from surge.elements.base.element import Equations
from surge.elements.base.signals import Curve, Signal, interpolate, value_at
from surge.elements.links.valve import SEAT_LOG_KINDS, ThrottleState, note_seating, throttle
from surge.native import Struct, kernel, struct

DOWNSTREAM, UPSTREAM, FLOW = range(3)
# The run is remembered in this many spells of equal length. When they are used up, pairs of them are merged.
SPELLS = 64
# The valve has turned once it has gone back by this fraction of its position.
_TURN = 0.02


@struct
class Spell(Struct):
    """What the valve did in a part of the run."""

    largest_error: float
    turns: int


@struct
class ControlState(ThrottleState):
    schedule: Signal
    characteristic: Curve  # τ against the opening; null where they are equal
    travel: Curve  # its inverse
    controls: int
    setting: float  # a head or a flow, as are the errors, the dead band and the tolerance
    dead_band: float
    tolerance: float
    opening_rate: float  # strokes a second; 0 holds the position
    closing_rate: float
    position: float  # the valve's own; opening = position·allowed
    allowed: float  # by the schedule
    ceiling: float  # on the position, after a forced closure
    bore_impedance: float  # a first guess for a node that has no pipes
    failure: Signal  # the fraction of the way from `working_position` to `failed_position`; null if it never fails
    failed_position: float
    working_position: float  # where it stood when it failed
    has_failed: bool
    # The search within a step.
    was_shut: bool
    least: float
    most: float
    trials: int
    aim: float  # the edge of the dead band that it is making for
    source_impedance: float  # the fall of the head before the valve, for each m³/s more through it
    target_impedance: float  # the rise of the head after it
    last_position: float
    last_error: float
    last_flow: float
    last_source_head: float
    last_target_head: float
    # For the review of a valve that is frozen.
    notable_error: float
    largest_error: float
    time_in_error: float
    # For the review of one that regulates.
    spells: Spell
    spell: int
    spell_length: float
    direction: float
    turning_point: float


@kernel
def open_valve(valve: ControlState, position: float) -> None:
    """Set the loss and the bounds for a position."""
    valve.position, valve.opening = position, position * valve.allowed
    throttle(valve, interpolate(valve.characteristic, valve.opening)[0] if valve.characteristic else valve.opening)
    is_stuck_open = valve.has_failed and valve.failed_position > 0.0
    if valve.controls != FLOW and not is_stuck_open:
        valve.low = 0.0


@kernel
def tau_for(valve: ControlState, flow: float, drop: float) -> float:
    """The τ that passes `flow` with this drop, from drop = (body + seat·(1/τ − recovery)²)·flow²."""
    if flow <= 0.0:
        return 0.0
    return 1.0 / max(1.0, valve.recovery + math.sqrt(max(0.0, drop / (flow * flow) - valve.body) / valve.seat))


@kernel
def _error(valve: ControlState) -> float:
    """How far the valve is from its setting. Positive calls for it to open."""
    if valve.controls == FLOW:
        return valve.setting - valve.flow
    return valve.setting - valve.target.head if valve.controls == DOWNSTREAM else valve.source.head - valve.setting


@kernel
def _impedance(valve: ControlState, node: Node) -> float:
    return node.impedance if node.elastic else valve.bore_impedance


@kernel
def _measure_impedances(valve: ControlState) -> None:
    """Estimate the impedance on each side of the valve.

    At first it is that of the pipes. Later it follows from the last two solutions, which include all other elements at
    the valve's nodes.
    """
    if valve.trials == 0:
        valve.source_impedance = _impedance(valve, valve.source)
        valve.target_impedance = _impedance(valve, valve.target)
    elif valve.position != valve.last_position and valve.flow != valve.last_flow:
        more = valve.flow - valve.last_flow
        valve.source_impedance = abs((valve.source.head - valve.last_source_head) / more)
        valve.target_impedance = abs((valve.target.head - valve.last_target_head) / more)


@kernel
def _wanted_position(valve: ControlState, error: float) -> float:
    """The position that removes `error`, if the head on each side changes by its impedance times the change of flow."""
    more = error
    if valve.controls != FLOW:
        more /= max(valve.target_impedance if valve.controls == DOWNSTREAM else valve.source_impedance, 1e-12)
    drop = valve.source.head - valve.target.head - more * (valve.source_impedance + valve.target_impedance)
    tau = tau_for(valve, valve.flow + more, drop)
    return (interpolate(valve.travel, tau)[0] if valve.travel else tau) / valve.allowed


def begin(valve: ControlState, clock: Clock) -> None:
    """Find the travel that this step allows. While the schedule forces the valve shut, it does not regulate."""
    allowed = value_at(valve.schedule, clock.time)
    valve.was_shut, valve.trials = valve.high == 0.0, 0
    if allowed > valve.allowed:
        valve.ceiling = 1.0
    if allowed < valve.allowed or allowed == 0.0:
        valve.least = valve.most = valve.ceiling = valve.position
    else:
        valve.least = max(valve.position - valve.closing_rate * clock.step, 0.0)
        valve.most = min(valve.position + valve.opening_rate * clock.step, valve.ceiling)
    valve.allowed = allowed
    progress = value_at(valve.failure, clock.time) if valve.failure else 0.0
    if progress > 0.0:
        if not valve.has_failed:
            valve.has_failed, valve.working_position = True, valve.position
        valve.position = (1.0 - progress) * valve.working_position + progress * valve.failed_position
        valve.least = valve.most = valve.position
    open_valve(valve, valve.position)


def adjust(valve: ControlState, clock: Clock) -> None:
    """Move towards the setting, and have the step solved again. Between two pipes the first move is exact."""
    error = _error(valve)
    if valve.trials == 0:
        valve.aim = min(max(error, -valve.dead_band), valve.dead_band)
    error -= valve.aim
    if abs(error) <= valve.tolerance or valve.position == (valve.most if error > 0.0 else valve.least):
        valve.last_position = valve.position
        return
    _measure_impedances(valve)
    position, last = valve.position, valve.last_position
    wanted = min(max(_wanted_position(valve, error), valve.least), valve.most)
    overshot = valve.trials > 0 and error * valve.last_error < 0.0 and (last - position) * error > 0.0
    if overshot and not min(position, last) < wanted < max(position, last):
        wanted = position + (last - position) * error / (error - valve.last_error)
    valve.last_position, valve.last_error, valve.last_flow = position, error, valve.flow
    valve.last_source_head, valve.last_target_head = valve.source.head, valve.target.head
    valve.trials, valve.adjusted = valve.trials + 1, wanted != position
    open_valve(valve, wanted)


@kernel
def _note_frozen(valve: ControlState, clock: Clock) -> None:
    """For a valve that holds its opening, add up the time in which a regulating one would have moved."""
    error = _error(valve)
    if valve.allowed < 1.0 or abs(error) < valve.notable_error:
        return
    can_open = valve.position < 1.0 and valve.source.head > valve.target.head
    if can_open if error > 0.0 else valve.flow > 0.0:
        valve.time_in_error += clock.step
        valve.largest_error = max(valve.largest_error, abs(error))


@kernel
def _note_motion(valve: ControlState, clock: Clock) -> None:
    """Keep the largest error and the number of turns of each spell."""
    spells = valve.spells
    while clock.time >= SPELLS * valve.spell_length:
        valve.spell_length *= 2.0
        for index in range(SPELLS):
            error, turns = 0.0, 0
            for merged in range(2 * index, min(2 * index + 2, SPELLS)):
                error, turns = max(error, spells[merged].largest_error), turns + spells[merged].turns
            spells[index].largest_error, spells[index].turns = error, turns
    valve.spell = int(clock.time / valve.spell_length)
    spell = spells[valve.spell]
    spell.largest_error = max(spell.largest_error, abs(_error(valve)))
    onward = (valve.position - valve.turning_point) * valve.direction
    if onward < -_TURN * valve.turning_point:
        valve.direction, valve.turning_point, spell.turns = -valve.direction, valve.position, spell.turns + 1
    elif onward > 0.0:
        valve.turning_point = valve.position


def commit(valve: ControlState, clock: Clock) -> None:
    note_seating(valve, clock, valve.was_shut)
    if valve.spells:
        _note_motion(valve, clock)
    elif not valve.has_failed:
        _note_frozen(valve, clock)


REGULATOR = Equations(
    ControlState, begin=begin, adjust=adjust, commit=commit, outputs=("opening",), log_kinds=SEAT_LOG_KINDS
)
