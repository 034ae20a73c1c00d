"""What valves that discharge to the air have in common: Q = opening·Cd·A·√(2g·pressure head)."""

import math
from typing import Annotated

from pydantic import Field

from surge.elements.base.branch import Branch, Clock, record_event
from surge.elements.base.site import Site
from surge.elements.base.store import ConnectedDevice
from surge.elements.links.valve import CLOSED, OPENED, SEATED
from surge.native import kernel, struct
from surge.physics.friction import bore_area
from surge.values import Bore, Number
from surge.values.messages import Message, message

OUTPUTS = ("opening", "discharged_volume")


@struct
class OutletState(Branch):
    capacity: float  # flow at 1 m of pressure head, fully open
    approach: float  # the connection's resistance on the way to the valve
    opening: float
    discharged_volume: float


@kernel
def open_to(outlet: OutletState, clock: Clock, opening: float) -> None:
    """Give the valve an opening for this step, and log it if that shuts or opens it."""
    if (opening < SEATED) != (outlet.opening == 0.0):
        record_event(clock, outlet.number, CLOSED if opening < SEATED else OPENED)
    if opening < SEATED:
        outlet.opening = outlet.high = 0.0
    else:
        outlet.opening, outlet.high = opening, math.inf
        outlet.forward = outlet.approach + 1.0 / (opening * outlet.capacity) ** 2


@kernel
def book_discharge(outlet: OutletState, clock: Clock) -> None:
    """Add the step's flow to the volume discharged."""
    outlet.discharged_volume += outlet.flow * clock.step


class Outlet(ConnectedDevice):
    """An orifice to the air at the node's elevation."""

    diameter: Bore = Field(description="The diameter of the orifice, fully open.")
    discharge_coefficient: Annotated[Number, Field(gt=0, le=1)] = Field(0.6, description="Cd, fully open.")

    def fit(self, state: OutletState, site: Site) -> None:
        """Fill in the orifice and the connection."""
        self.connect(state, site)
        state.offset, state.approach = site.elevation, state.forward
        state.capacity = self.discharge_coefficient * bore_area(self.diameter) * math.sqrt(2.0 * site.context.gravity)


def steady_pressure(site: Site) -> Message:
    """The steady pressure at a device, for a message."""
    head = site.head - site.elevation
    pressure = site.show(head * site.context.specific_weight, "pressure")
    return message("the steady pressure, {pressure} ({head})", pressure=pressure, head=site.show(head, "head"))
