"""A bursting disc. It is a relief valve that opens at one pressure and then stays fully open."""

import math
from typing import ClassVar, Literal

from pydantic import Field

from surge.elements.base.branch import Clock, record_event
from surge.elements.base.element import Equations, LogKind
from surge.elements.base.outlet import OUTPUTS, Outlet, book_discharge, steady_pressure
from surge.elements.base.site import Site
from surge.elements.base.traits import OUTLET_DUTY, OUTLET_SPECIFICATION, Role, Traits
from surge.elements.devices.relief_valve import ReliefState, law, lift
from surge.elements.links.valve import SEATED
from surge.values import Positive, Pressure

BURST = 0


def commit(disc: ReliefState, clock: Clock) -> None:
    book_discharge(disc, clock)
    disc.opening = lift(disc, disc.flow)[0]
    if disc.least == 0.0 and disc.opening >= SEATED:
        disc.least = 1.0
        record_event(clock, disc.number, BURST)


class BurstingDisc(Outlet):
    """Bursts when the pressure reaches `burst_pressure`, and discharges to the air from then on."""

    traits: ClassVar[Traits] = Traits(
        "bursting disc",
        Role.RELIEF,
        size="{diameter}, bursting at {burst_pressure}",
        specification=("Bursts at {burst_pressure}", *OUTLET_SPECIFICATION),
        duty=OUTLET_DUTY,
    )

    equations: ClassVar[Equations] = Equations(
        ReliefState, law=law, commit=commit, outputs=OUTPUTS, log_kinds=(LogKind("burst"),)
    )

    type: Literal["bursting_disc"] = "bursting_disc"
    burst_pressure: Positive[Pressure] = Field(description="The gauge pressure at which it bursts.")

    def settle(self, state: ReliefState, site: Site) -> None:
        if site.head >= site.head_at(self.burst_pressure):
            site.refuse("burst_pressure", f"{steady_pressure(site)}, would burst the disc before the run starts")
        self.fit(state, site)
        state.high, state.most, state.set_head = math.inf, 1.0, self.burst_pressure / site.context.specific_weight
