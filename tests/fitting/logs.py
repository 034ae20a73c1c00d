"""Traces of a frictionless main whose outflow is stopped, from its transfer function and not from the solver."""

import numpy as np

from tests.sizing.systems import AREA, DENSITY, DIAMETER, GRAVITY, HEAD, LENGTH, stopped_main

START, STOPPING, FLOW = 1.0, 0.4, 0.02


def main(changes=None):
    outflow = {"from": FLOW, "to": 0, "start": START, "duration": STOPPING}
    return stopped_main({"nodes.end.outflow": outflow, "settings.duration": 30}).with_changes(changes or {})


def logged(impedance_of, duration=30.0, noise=0.05, shift=0.0):
    """Rows of time and head at the end, where a fall of flow q(s) raises the head by impedance_of(s)·q(s)."""
    count, period = 1 << 16, 4.0 * duration
    times, damping = np.arange(count) * period / count, 12.0 / period
    fall = FLOW * np.clip((times - START) / STOPPING, 0, 1)
    s = damping + 2j * np.pi * np.fft.rfftfreq(count, period / count)
    rise = np.fft.irfft(impedance_of(s) * np.fft.rfft(fall * np.exp(-damping * times))) * np.exp(damping * times)
    at = np.linspace(0, duration, 1201)
    heads = HEAD + np.interp(at, times, rise) + np.random.default_rng(1).normal(0, noise, len(at))
    return np.column_stack([at - shift, heads]).tolist()


def polar(modulus, angle):
    """A complex number. Wine's C library has no functions of complex numbers, so they are written with this."""
    return modulus * (np.cos(angle) + 1j * np.sin(angle))


def pipe(s, speed, length=LENGTH, upstream=0.0):
    """The impedance at the end of a pipe, given that at its start."""
    own = speed / (GRAVITY * AREA)
    exponent = -2 * s * length / speed
    round_trip = polar(np.exp(exponent.real), exponent.imag)
    tanh = (1 - round_trip) / (1 + round_trip)
    return own * (upstream + own * tanh) / (own + upstream * tanh)


def creeping(s, speed, compliance, retardation, thickness):
    """The complex wave speed of a Kelvin-Voigt wall with expansion joints."""
    inverse_square = speed**-2 + DENSITY * DIAMETER / thickness * compliance / (1 + s * retardation)
    return polar(np.abs(inverse_square) ** -0.5, -0.5 * np.angle(inverse_square))


def with_log(case, rows, name="logger", at="end", quantity="head"):
    return case.with_changes({"report": {"measured": {name: {"at": at, quantity: rows}}}})
