"""The first wave from a valve that opens, or fails open, as if it did so at once."""

import math
from typing import NamedTuple

import numpy as np

from surge.elements import ControlValve, Reservoir, Valve
from surge.physics.friction import bore_area, loss_resistance
from surge.studies.estimate.lines import SteadySystem


class ValveSide(NamedTuple):
    """A node, and B = a/(gA) of its pipes together, in s/m². That is 0 at a reservoir, which holds its head."""

    node: str
    impedance: float


class SuddenOpening(NamedTuple):
    """`gain` is ΔQ in m³/s. The head falls by BΔQ upstream, and rises by BΔQ downstream."""

    valve: str
    upstream: ValveSide
    downstream: ValveSide
    gain: float


def sudden_openings(system: SteadySystem) -> list[SuddenOpening]:
    """For each valve that opens, the greatest gain of flow first.

    ΔQ solves ΔH − (B₁ + B₂)ΔQ = R(Q + ΔQ)². ΔH and Q are the steady drop and flow, and R is the open valve's
    resistance. A valve is left out unless each of its sides has a pipe or a reservoir.
    """
    openings = []
    for name, valve in system.case.links.items():
        widest = _widest_opening(valve)
        if widest is None or not {valve.source, valve.target} <= system.heads.keys():
            continue
        inlet, outlet = sorted((valve.source, valve.target), key=lambda node: -system.heads[node])
        upstream, downstream = _side(system, inlet), _side(system, outlet)
        impedance = upstream.impedance + downstream.impedance
        if not 0.0 < impedance < math.inf:
            continue
        loss = float(valve.loss_at(np.array([widest]))[0])
        resistance = loss_resistance(loss, valve.diameter, system.case.settings.gravity)
        flow = abs(system.flows.get(name, 0.0))
        drive = system.heads[inlet] - system.heads[outlet] + impedance * flow
        new_flow = 2.0 * drive / (impedance + math.sqrt(impedance**2 + 4.0 * resistance * drive))
        if new_flow > flow:
            openings.append(SuddenOpening(name, upstream, downstream, new_flow - flow))
    return sorted(openings, key=lambda opening: -opening.gain)


def _widest_opening(link: object) -> float | None:
    """From 0 to 1, or None if the link is no valve that opens further."""
    if isinstance(link, ControlValve) and link.fails is not None and link.fails.to == "open":
        return 1.0
    if isinstance(link, Valve) and link.opening.law != "sine" and link.opening.bounds[1] > link.opening.initial:
        return link.opening.bounds[1]
    return None


def _side(system: SteadySystem, node: str) -> ValveSide:
    if isinstance(system.case.nodes[node], Reservoir):
        return ValveSide(node, 0.0)
    admittance = 0.0
    for name, wave_speed in system.wave_speeds.items():
        pipe = system.case.links[name]
        if node in (pipe.source, pipe.target):
            admittance += system.case.settings.gravity * bore_area(pipe.diameter) / wave_speed
    return ValveSide(node, 1.0 / admittance if admittance else math.inf)
