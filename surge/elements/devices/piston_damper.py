"""A damper whose water pushes a piston against a spring."""

from typing import ClassVar, Literal

from pydantic import Field

from surge.elements.base import symbols
from surge.elements.base.branch import Clock, warn_once
from surge.elements.base.element import Equations, LogKind
from surge.elements.base.site import Site
from surge.elements.base.store import DRAINED, ConnectedDevice, StoreState, begin_store, commit_store
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import CONNECTION, FLOW_IN, FLOW_OUT, LEAST_WATER, Role, Traits
from surge.native import struct
from surge.physics.friction import bore_area
from surge.values import Bore, Length, Mass, NonNegative, Positive, Pressure, Stiffness

FULL = 1
LOG_KINDS = (
    LogKind("drained", "the piston came back to its seat, and from then the damper could give no water."),
    LogKind("end_stop", "the piston reached the end of its stroke, and from then the damper could take no water."),
)


@struct
class DamperState(StoreState):
    seat_head: float  # at which the piston leaves its seat
    capacity: float
    inertance: float  # m/(ρgA²)


def begin(damper: DamperState, clock: Clock) -> None:
    begin_store(damper, clock)
    damper.high = max(0.0, damper.capacity - damper.stored) / clock.step
    # Backward Euler for the mass, as for a rigid column. A piston on a stop has lost its speed.
    inertia = damper.inertance / clock.step
    moving = damper.flow if damper.low < 0.0 < damper.high else 0.0
    damper.offset = damper.seat_head + damper.stiffness * damper.stored - inertia * moving
    damper.linear = damper.stiffness * damper.lead + inertia


def commit(damper: DamperState, clock: Clock) -> None:
    commit_store(damper, clock)
    if damper.flow >= damper.high:
        damper.stored = damper.capacity
        warn_once(clock, damper, FULL)


class PistonDamper(ConnectedDevice):
    """(p − preload_pressure)·A = stiffness·x + mass·ẍ, with the travel x between 0 and `stroke`."""

    traits: ClassVar[Traits] = Traits(
        "piston damper",
        Role.STORAGE,
        Symbol((((-0.6, -1), (0.6, -1), (0.6, 0), (-0.6, 0)),), (symbols.SPRING,), holds_water=True),
        size="{diameter} bore",
        specification=("Bore {diameter} and stroke {stroke}", CONNECTION),
        duty=(LEAST_WATER, FLOW_IN, FLOW_OUT),
    )

    equations: ClassVar[Equations] = Equations(
        DamperState, begin=begin, commit=commit, outputs=("water_volume",), log_kinds=LOG_KINDS
    )

    type: Literal["piston_damper"] = "piston_damper"
    diameter: Bore = Field(description="The diameter of the piston.")
    stroke: Positive[Length] = Field(description="The piston's travel, from its seat to its end stop.")
    stiffness: Positive[Stiffness] = Field(description="The stiffness of the spring.")
    preload_pressure: NonNegative[Pressure] = Field(0.0, description="The pressure that lifts the piston off its seat.")
    mass: NonNegative[Mass] = Field(0.0, description="The mass of all that moves with the piston.")

    def settle(self, state: DamperState, site: Site) -> None:
        self.connect(state, site)
        area = bore_area(self.diameter)
        per_head = site.context.specific_weight * area * area
        state.stiffness, state.inertance = self.stiffness / per_head, self.mass / per_head
        state.seat_head, state.capacity = site.head_at(self.preload_pressure), area * self.stroke
        wanted = (site.head - state.seat_head) / state.stiffness
        state.stored = state.water_volume = min(max(wanted, 0.0), state.capacity)
        if wanted <= 0.0:
            state.warned |= 1 << DRAINED  # The seat is where this damper is meant to rest.
        elif wanted >= state.capacity:
            site.warn("end_stop", "the steady pressure holds the piston on its end stop, so it can take no water.")
            state.warned |= 1 << FULL
