"""Figures of a pump that follow from its rated point."""

import math

from surge.constants import STANDARD_GRAVITY


def angular_speed(speed_rpm: float) -> float:
    """ω = 2πn/60, in rad/s."""
    return speed_rpm * math.pi / 30.0


def specific_speed(speed_rpm: float, flow: float, head: float) -> float:
    """n√Q/H^0.75, with n in rpm, Q in m³/s through one impeller eye and H in m across one stage."""
    return speed_rpm * math.sqrt(flow) / head**0.75


def shaft_power(
    density: float, flow: float, head: float, efficiency: float, gravity: float = STANDARD_GRAVITY
) -> float:
    """P = ρgQH/η, in W."""
    return density * gravity * flow * head / efficiency


def estimate_inertia(shaft_power_watts: float, speed_rpm: float) -> float:
    """The inertia (kg m²) of a pump and its motor, by Thorley's correlations (at second hand).

    With P in kW and n in rpm, the pump has 1.5e7 (P/n³)^0.9556 and the motor 118 (P/n)^1.48.
    Real machines scatter widely about them.
    """
    kilowatts = shaft_power_watts / 1000.0
    return 1.5e7 * (kilowatts / speed_rpm**3) ** 0.9556 + 118.0 * (kilowatts / speed_rpm) ** 1.48
