"""What every way in or out for air has in common: the orifices, and the gas law of the pocket behind them.

Air is counted as free air, which is its volume at the atmosphere's pressure and 20 °C. With r the ratio of the pocket's
absolute pressure to the atmosphere's, a pocket of volume V holds V·r^(1/n) of it. Each step is backward Euler, as for
a cavity, so that the pocket ends at exactly no volume.

A vent accounts for the volume of its pocket. Where that volume lies in the pipes is the work of `surge.solver.pockets`.
"""

from __future__ import annotations

import math

from surge.constants import AIR_GAS_CONSTANT, AIR_HEAT_CAPACITY_RATIO, AIR_TEMPERATURE
from surge.elements.base.branch import Branch, Clock, record_event
from surge.elements.base.signals import Curve, interpolate
from surge.elements.links.valve import CLOSED, OPENED
from surge.native import kernel, struct

# (γ − 1)/γ, the speed of air that has expanded to nothing, and the logarithm of the pressure ratio that chokes it.
_EXPANSION = 1.0 - 1.0 / AIR_HEAT_CAPACITY_RATIO
LIMITING_SPEED = math.sqrt(2.0 * AIR_GAS_CONSTANT * AIR_TEMPERATURE / _EXPANSION)
_CHOKING = math.log(0.5 * (AIR_HEAT_CAPACITY_RATIO + 1.0)) / _EXPANSION

# Less free air than this, in m³, is rounding.
LEAST_AIR = 1e-12
# The pocket's pressure is sought within a factor of e^(7²) of the atmosphere's.
_WIDEST_ROOT = 7.0


@struct
class VentState(Branch):
    """The flow of this branch is the water that enters the pocket."""

    # Cd·A times the limiting speed, for each orifice. A maker's curve multiplies it by a factor, against √|ln r|.
    inlet: float
    outlet: float
    inlet_curve: Curve
    outlet_curve: Curve
    polytropic: float
    atmospheric_head: float
    atmospheric_pressure: float
    free_air: float
    gas_volume: float
    gas_pressure: float
    air_admitted: float
    air_flow: float
    is_open: bool
    is_outfall: bool  # it has no orifice, and solves its pocket whatever air valves stand beside it
    shared: bool  # its pocket spans several nodes or vents, so the solver or a partner steps the air, and it is idle
    partner: VentState  # the next vent of such a pocket


@kernel
def nozzle(logarithm: float, outward: bool) -> tuple[float, float]:
    """The flow of free air for a unit orifice at |ln r| = `logarithm`, and the derivative of its logarithm.

    With β = exp(−logarithm) it is √(β^(2/γ) − β^((γ+1)/γ)) times the upstream pressure in atmospheres.
    """
    unchoked = min(logarithm, _CHOKING)
    cooling = -math.expm1(-_EXPANSION * unchoked)
    flux = math.exp((logarithm if outward else 0.0) - unchoked / AIR_HEAT_CAPACITY_RATIO) * math.sqrt(cooling)
    growth = 0.5 * _EXPANSION * (1.0 - cooling) / cooling - 1.0 / AIR_HEAT_CAPACITY_RATIO
    return flux, growth + (1.0 if outward else 0.0)


@kernel
def orifice_of(vent: VentState, root: float, outward: bool) -> tuple[float, float]:
    """The orifice that is in use at √|ln r| = `root`, and its derivative by that."""
    size, curve = (vent.outlet, vent.outlet_curve) if outward else (vent.inlet, vent.inlet_curve)
    if not curve:
        return size, 0.0
    factor, rise = interpolate(curve, root)
    return size * factor, size * rise


@kernel
def all_orifices(vent: VentState, root: float, outward: bool) -> tuple[float, float]:
    """The same for a vent and its partners together."""
    total, total_rise = orifice_of(vent, root, outward)
    partner = vent.partner
    while partner:
        size, rise = orifice_of(partner, root, outward)
        total, total_rise, partner = total + size, total_rise + rise, partner.partner
    return total, total_rise


@kernel
def balance_air(vent: VentState, free_air: float, volume: float, step: float) -> tuple[float, float]:
    """ln r in a pocket that starts a step with `free_air` and ends it with `volume`, and its rise as the volume falls.

    The unknown is √|ln r|, in which the nozzle's law is smooth at r = 1. The air's balance rises with it.
    """
    surplus = free_air - volume
    if abs(surplus) < LEAST_AIR**2:
        return 0.0, 0.0
    outward = surplus > 0.0
    sign = 1.0 if outward else -1.0
    # Start from the balance for small differences of pressure, which is a quadratic.
    linear, square = step * all_orifices(vent, 0.0, outward)[0] * math.sqrt(_EXPANSION), volume / vent.polytropic
    root = min(2.0 * abs(surplus) / (linear + math.sqrt(linear * linear + 4.0 * square * abs(surplus))), 1.5)
    least, most, rate = 0.0, _WIDEST_ROOT, 0.0
    for _ in range(100):
        logarithm = root * root
        compression = math.expm1(sign * logarithm / vent.polytropic)
        flux, growth = nozzle(logarithm, outward)
        size, rise = all_orifices(vent, root, outward)
        balance = sign * volume * compression + step * flux * size - abs(surplus)
        slope = square * (1.0 + compression) + step * flux * max(size * growth + 0.5 * rise / root, 0.0)
        rate, change = (1.0 + compression) / slope, balance / (2.0 * root * slope)
        if abs(change) <= 1e-9 * root:
            root -= change
            break
        if balance > 0.0:
            most = root
        else:
            least = root
        root = root - change if least < root - change < most else 0.5 * (least + most)
    return sign * root * root, rate


@kernel
def book_air(vent: VentState, clock: Clock, admitted: float, is_open: bool) -> None:
    """Record the free air that came in during a step, and log the vent's opening or closing."""
    admitted = admitted if abs(admitted) > LEAST_AIR else 0.0
    vent.air_flow = admitted / clock.step
    vent.air_admitted += max(0.0, admitted)
    if is_open != vent.is_open:
        vent.is_open = is_open
        record_event(clock, vent.number, OPENED if is_open else CLOSED)


@kernel
def divide_air(vent: VentState, clock: Clock, admitted: float, root: float) -> None:
    """Divide the air flow of a pocket among `vent` and its partners, in proportion to their orifices."""
    left, partner, outward = admitted, vent.partner, admitted < 0.0
    total = all_orifices(vent, root, outward)[0] if partner else 0.0
    while partner:
        part = admitted * orifice_of(partner, root, outward)[0] / total if total > 0.0 else 0.0
        partner.gas_volume, partner.gas_pressure = vent.gas_volume, vent.gas_pressure
        book_air(partner, clock, part, vent.free_air > 0.0)
        left, partner = left - part, partner.partner
    book_air(vent, clock, left, vent.free_air > 0.0)
