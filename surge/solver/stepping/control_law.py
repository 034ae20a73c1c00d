"""The compiled equations of a controller.

    output = integral + e + T_d·de/dt,    e = (set point − measurement)/band

The output is found within the step, from the measurement at the end of that same step. An output that came one step
late would flip from step to step wherever the loop's gain is above 1, though the equation itself is stable.

Each link gets the output times the fraction of its own schedule. The controller acts while that fraction is 1 for
some link, and otherwise holds its output. So a start ramp hands over to it, and a stop ramp takes over from it.
"""

from __future__ import annotations

import math

import numpy as np

from surge.elements.base.branch import Clock
from surge.elements.base.control_records import CommandedState, ControllerState, Reading
from surge.elements.base.signals import value_at
from surge.native import kernel
from surge.native.pointers import call

# The output has turned once it has come back by this much.
_LEAST_SWING = 0.01
# A smaller difference of output is rounding.
_TOLERANCE = 1e-10


@kernel
def _read(reading: Reading) -> float:
    return reading.first[0] * reading.first_weight + reading.second[0] * reading.second_weight + reading.zero


@kernel
def _terms(controller: ControllerState, time: float) -> tuple[float, float, float, float]:
    """The measurement after its lag, and the proportional, integral and derivative changes of the output."""
    step, measured = time - controller.time, _read(controller.reading)
    if controller.lag > 0.0:
        measured += (controller.measured - measured) * math.exp(-step / controller.lag)
    error = controller.gain * (value_at(controller.set_point, time) - measured)
    derivative = -controller.gain * controller.derivative_time * (measured - controller.measured) / step
    return measured, error, error * controller.integral_rate * step, derivative


@kernel
def _is_acting(controller: ControllerState, time: float) -> bool:
    acting = False
    for index in range(controller.command_count):
        acting |= value_at(controller.commands[index].fraction, time) >= 1.0 - _TOLERANCE
    return acting


@kernel
def _reach(controller: ControllerState, time: float) -> tuple[float, float]:
    """The least and the greatest output that the bounds and the rate allow at `time`."""
    travel = controller.rate * (time - controller.time) if _is_acting(controller, time) else 0.0
    return max(controller.least, controller.output - travel), min(controller.greatest, controller.output + travel)


@kernel
def _command(controller: ControllerState, output: float, clock: Clock) -> bool:
    """Give the links an output. Say whether that has changed any of them."""
    controller.trial, changed = output, False
    for index in range(controller.command_count):
        command = controller.commands[index]
        value = output * value_at(command.fraction, clock.time)
        if value != command.signal.first:
            command.signal.first, changed = value, True
            call(command.follow, command.link, clock)
    return changed


def adjust_output(link: CommandedState, clock: Clock) -> None:
    """Move the trial towards the output that the law asks for, by the secant method, and solve the step again."""
    if not link.searches:
        return
    controller = link.controller
    trial = controller.trial
    if controller.trials == 0:
        controller.too_low, controller.too_high = -math.inf, math.inf
        link.adjusted = _command(controller, trial, clock)
        if link.adjusted:
            return
    _, error, gained, derivative = _terms(controller, clock.time)
    residual = controller.integral + gained + error + derivative - trial
    if controller.trials > 0:
        controller.slope = max(1.0, (controller.last_residual - residual) / (trial - controller.last_trial))
    if residual > 0.0:
        controller.too_low = trial
    else:
        controller.too_high = trial
    least, greatest = _reach(controller, clock.time)
    following = min(max(trial + residual / controller.slope, least), greatest)
    if abs(following - trial) > _TOLERANCE and not controller.too_low < following < controller.too_high:
        following = min(max(0.5 * (controller.too_low + controller.too_high), least), greatest)
    if abs(following - trial) <= _TOLERANCE:
        controller.trials = 0
        return
    controller.last_trial, controller.last_residual = trial, residual
    controller.trials += 1
    link.adjusted = _command(controller, following, clock)


@kernel
def regulate(controller: ControllerState, clock: Clock) -> None:
    """End the step that has just been solved.

    The integral stops while a bound or the rate holds the output back and the error would push it further, so it
    does not wind up. While a schedule is in charge, it follows, so that the hand-over makes no jump.
    """
    if clock.time < controller.time + 0.5 * clock.step:  # The run starts on this grid.
        for index in range(controller.command_count):
            command = controller.commands[index]
            command.link.controller, command.link.searches = controller, command.searches
        if clock.time == 0.0:
            controller.measured = _read(controller.reading)
        return
    measured, error, gained, derivative = _terms(controller, clock.time)
    held_back = controller.integral + gained + error + derivative - controller.trial
    least, greatest = _reach(controller, clock.time)
    if not _is_acting(controller, clock.time):
        gained = controller.trial - error - controller.integral if controller.integral_rate > 0.0 else 0.0
    elif held_back * gained > 0.0 and not least + _TOLERANCE < controller.trial < greatest - _TOLERANCE:
        gained = math.copysign(max(abs(gained) - abs(held_back), 0.0), gained)
    controller.integral += gained
    controller.time, controller.measured, controller.output = clock.time, measured, controller.trial
    controller.trials = 0
    _note_turn(controller, clock.time)


@kernel
def _note_turn(controller: ControllerState, time: float) -> None:
    onward = controller.direction * (controller.output - controller.farthest)
    if onward > 0.0:
        controller.farthest = controller.output
    elif onward < -_LEAST_SWING:
        if controller.turns % 4 == 0:
            controller.earlier_swing = controller.swing
        controller.swing = abs(controller.farthest - controller.turned_from)
        controller.swing_time = time - controller.turned_at
        controller.turned_from, controller.turned_at, controller.farthest = controller.farthest, time, controller.output
        controller.direction, controller.turns = -controller.direction, controller.turns + 1


def is_hunting(controller: np.void, time: float) -> bool:
    """Whether the output has swung to and fro for some time, and still does, hardly less than before."""
    still_swings = time - controller["turned_at"] < 3.0 * controller["swing_time"]
    return bool(controller["turns"] >= 8 and still_swings and controller["swing"] >= 0.95 * controller["earlier_swing"])
