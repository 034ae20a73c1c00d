"""A bladder vessel: a sealed charge of gas, separated from the water by a membrane."""

from typing import ClassVar, Literal

from pydantic import Field

from surge.elements.base import symbols
from surge.elements.base.element import Equations
from surge.elements.base.site import Site
from surge.elements.base.store import DRAINED
from surge.elements.base.traits import VESSEL_DUTY, VESSEL_SPECIFICATION, Role, Traits
from surge.elements.devices.air_vessel import Vessel, VesselState, vessel_equations
from surge.values import NonNegative, Pressure


class BladderVessel(Vessel):
    """A vessel whose gas was charged with no water in it. It gives no water once it is empty."""

    traits: ClassVar[Traits] = Traits(
        "bladder vessel",
        Role.STORAGE,
        symbols.VESSEL,
        size="{volume}, precharged to {precharge_pressure}",
        specification=("Total volume {volume}", "Precharge {precharge_pressure}", *VESSEL_SPECIFICATION),
        duty=VESSEL_DUTY,
    )

    equations: ClassVar[Equations] = vessel_equations("the vessel emptied, and from then it could give no water.")

    type: Literal["bladder_vessel"] = "bladder_vessel"
    precharge_pressure: NonNegative[Pressure] = Field(description="Gauge pressure of the gas with the vessel empty.")

    def settle(self, state: VesselState, site: Site) -> None:
        """The vessel filled slowly, so its gas reached the steady pressure at constant temperature."""
        context, (_, levels) = site.context, self.levels(site)
        charge = self.precharge_pressure / context.specific_weight + context.atmospheric_head
        if site.head - levels[0] + context.atmospheric_head <= charge:
            self.charge(state, site, self.volume, charge)
            site.warn("empty", "the pre-charge is not below the steady pressure, so it has no water for a downsurge.")
            state.warned |= 1 << DRAINED
            return
        self.charge(state, site, self.squeezed_gas(site, self.volume, charge))
