"""Tables and schedules, as compiled code reads them."""

from __future__ import annotations

import math

from surge.native import Floats, Struct, kernel, struct

TABLE, POWER, COSINE, SINE = range(4)

# Times closer than this are one instant, so that rounding cannot bring a jump forward by a step.
INSTANT = 1e-10


@struct
class Curve(Struct):
    """y against x, linear between rows and held outside them. A repeated x is a jump just after it."""

    x: Floats
    y: Floats
    count: int
    row: int  # where the last search ended


@kernel
def interpolate(curve: Curve, at: float) -> tuple[float, float]:
    """The value of `curve`, and its slope."""
    x, y, last = curve.x, curve.y, curve.count - 1
    if not at > x[0]:
        return y[0], 0.0
    if at > x[last]:
        return y[last], 0.0
    row = curve.row
    if not x[row] < at <= x[row + 1]:
        row = 0
        while last - row > 1:
            middle = (row + last) >> 1
            if x[middle] < at:
                row = middle
            else:
                last = middle
        curve.row = row
    slope = (y[row + 1] - y[row]) / (x[row + 1] - x[row])
    return y[row] + slope * (at - x[row]), slope


@struct
class TimeOrigin(Struct):
    """When a schedule's own time starts: 0, or when its trigger fires (infinity until then)."""

    time: float


@struct
class Signal(Struct):
    """A schedule. A sine oscillates about `first` with amplitude `last`."""

    origin: TimeOrigin
    shape: int
    table: Curve
    start: float
    end: float
    first: float
    last: float
    exponent: float
    frequency: float  # rad/s
    phase: float


@kernel
def value_at(signal: Signal, time: float) -> float:
    """The value of a schedule. At the instant of a jump it is the value before."""
    since = max(0.0, time - signal.origin.time)
    if signal.shape == SINE:
        angle = signal.frequency * (min(max(since, signal.start), signal.end) - signal.start)
        return signal.first + signal.last * math.sin(angle + signal.phase)
    if since <= signal.start + INSTANT:
        return signal.first
    if signal.shape == TABLE:
        value, slope = interpolate(signal.table, since - INSTANT)
        if since > signal.end - INSTANT and slope != 0.0:
            return interpolate(signal.table, signal.end)[0]
        return value + slope * INSTANT
    if since >= signal.end - INSTANT:
        return signal.last
    fraction = (since - signal.start) / (signal.end - signal.start)
    if signal.shape == COSINE:
        left = 0.5 + 0.5 * math.cos(math.pi * fraction)
    else:
        left = 1.0 - fraction if signal.exponent == 1.0 else math.pow(1.0 - fraction, signal.exponent)
    return signal.last + (signal.first - signal.last) * left
