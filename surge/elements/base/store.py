"""What devices that hold water have in common: the connection, and the account of the stored volume."""

import math

from pydantic import Field

from surge.elements.base.branch import Branch, Clock, warn_once
from surge.elements.base.element import Device
from surge.elements.base.site import Site
from surge.native import kernel, struct
from surge.physics.friction import loss_resistance
from surge.values import Bore, NonNegative, Number, Parameters

DRAINED = 0

# Slightly over the trapezoidal rule's one half, which damps the numerical oscillation that a kink in a law starts.
_LEAST_WEIGHT = 0.505
# The least conductance (m²/s) assumed around a store when judging its stiffness, since links may add to its pipes'.
_LEAST_CONDUCTANCE = 0.01


class Connection(Parameters):
    """The branch between the main and a device."""

    diameter: Bore = Field(description="The bore that the losses refer to.")
    loss_in: NonNegative[Number] = Field(0.0, description="K for flow into the device.")
    loss_out: NonNegative[Number] = Field(0.0, description="K for flow out of the device.")


class ConnectedDevice(Device):
    """A device that may have a loss between it and the main."""

    connection: Connection | None = Field(None, description="Losses on the way in and out. Without it there are none.")

    @property
    def connection_bore(self) -> float | None:
        return None if self.connection is None else self.connection.diameter

    def connect(self, state: Branch, site: Site) -> None:
        if self.connection is not None:
            unit = loss_resistance(1.0, self.connection.diameter, site.context.gravity)
            state.forward, state.reverse = self.connection.loss_in * unit, self.connection.loss_out * unit


@struct
class StoreState(Branch):
    """Each step's flow lasts one step, centred near that step's time. So `stored` runs about half a step ahead.

    That is the trapezoidal rule, in a form that conserves volume exactly and stops cleanly at empty.
    """

    stored: float
    lead: float  # the time from `stored` to now, over which the new flow has run
    stiffness: float  # rise in head for each m³ stored
    water_volume: float
    air_opening: float  # 1 if it may run out of water in this step, and otherwise 0


@kernel
def runs_out(store: StoreState) -> float:
    """1 if what is left would not last for two steps at the last outflow, and otherwise 0."""
    return 1.0 if 2.0 * min(store.flow, 0.0) <= store.low else 0.0


@kernel
def begin_store(store: StoreState, clock: Clock) -> None:
    """Limit the outflow to the water that is left. A stiff store is weighted towards backward Euler."""
    store.low, store.high = -store.stored / clock.step, math.inf
    store.air_opening = runs_out(store)
    conductance = store.source.conductance if store.source.conductance < math.inf else 0.0
    ringing = store.stiffness * clock.step * max(conductance, _LEAST_CONDUCTANCE)
    store.lead = clock.step * max(_LEAST_WEIGHT, 1.0 - 1.0 / max(ringing, 1.0))


@kernel
def volume_at(store: StoreState, flow: float) -> float:
    """The water held now, if the inflow is `flow`."""
    return store.stored + flow * store.lead


@kernel
def commit_store(store: StoreState, clock: Clock) -> None:
    """Add the step's flow to the stored volume. If the device drains, log its first kind of entry, a warning."""
    store.water_volume = volume_at(store, store.flow)
    if store.flow > store.low:
        store.stored = max(0.0, store.stored + store.flow * clock.step)
    elif store.stored > 0.0:
        store.stored = 0.0
        warn_once(clock, store, DRAINED)
