"""An air vessel: a closed tank with a cushion of gas over the water."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Clock
from surge.elements.base.element import Equations, LogKind
from surge.elements.base.signals import Curve, interpolate
from surge.elements.base.site import Site
from surge.elements.base.store import ConnectedDevice, StoreState, begin_store, commit_store, volume_at
from surge.elements.base.traits import VESSEL_DUTY, VESSEL_SPECIFICATION, Role, Traits
from surge.native import kernel, struct
from surge.tables import Columns
from surge.values import Area, Bore, Column, Length, NonNegative, Number, Positive, Table, Volume

# The gas keeps at least this fraction of its volume over one step, which keeps trial pressures finite.
_LEAST_REMAINING = 1e-6
# Within this fraction, five terms of the binomial series are exact to rounding.
_NEAR = 1e-3

VolumeTable = Annotated[
    Table,
    Columns(
        Column("depth", NonNegative[Length], synonyms=("height", "level", "h")),
        Column("volume", NonNegative[Volume], synonyms=("v", "water volume", "capacity")),
    ),
]


@struct
class VesselState(StoreState):
    levels: Curve  # against the stored volume
    capacity: float
    polytropic: float
    known_gas_volume: float  # a point of the gas law: the steady state, or the last time that air came in
    known_gas_head: float  # absolute
    near_ratio: float  # the last compression whose power was worked out, its inverse, and that power
    per_near_ratio: float
    near_power: float
    vent_gas_volume: float  # the gas above a vent; 0 for a closed vessel
    atmospheric_head: float
    specific_weight: float
    level: float
    gas_volume: float
    gas_pressure: float


@kernel
def _power(vessel: VesselState, ratio: float) -> float:
    """ratioⁿ. Near the last ratio that was computed, the binomial series is faster, and exact to rounding."""
    change, n = (ratio - vessel.near_ratio) * vessel.per_near_ratio, vessel.polytropic
    if not (vessel.near_ratio > 0.0 and abs(change) < _NEAR):
        vessel.near_ratio, vessel.per_near_ratio, vessel.near_power = ratio, 1.0 / ratio, math.pow(ratio, n)
        return vessel.near_power
    second = 0.5 * n * (n - 1.0)
    third = second * (n - 2.0) * (1.0 / 3.0)
    series = n + second * change + change * change * (third + third * (n - 3.0) * 0.25 * change)
    return vessel.near_power + vessel.near_power * change * series


@kernel
def _surface(vessel: VesselState, water: float) -> tuple[float, float, float]:
    """The level, the gauge pressure head of the gas, and how fast their sum rises with the stored volume."""
    gas = vessel.capacity - water
    absolute = vessel.known_gas_head * _power(vessel, vessel.known_gas_volume / gas)
    level, rise = interpolate(vessel.levels, water)
    if vessel.vent_gas_volume > 0.0 and absolute <= vessel.atmospheric_head:
        return level, 0.0, rise
    return level, absolute - vessel.atmospheric_head, rise + vessel.polytropic * absolute / gas


def begin(vessel: VesselState, clock: Clock) -> None:
    begin_store(vessel, clock)
    vessel.high = (vessel.capacity - vessel.stored) * (1.0 - _LEAST_REMAINING) / clock.step
    vessel.flow = min(vessel.flow, 0.5 * vessel.high)


def law(vessel: VesselState, flow: float, clock: Clock) -> None:
    level, gas_head, stiffness = _surface(vessel, volume_at(vessel, flow))
    vessel.drop += level + gas_head
    vessel.slope += stiffness * vessel.lead


def commit(vessel: VesselState, clock: Clock) -> None:
    commit_store(vessel, clock)
    vessel.level, gas_head, vessel.stiffness = _surface(vessel, vessel.water_volume)
    vessel.gas_volume, vessel.gas_pressure = vessel.capacity - vessel.water_volume, gas_head * vessel.specific_weight
    if vessel.vent_gas_volume > 0.0 and gas_head == 0.0:
        vessel.known_gas_volume = min(vessel.gas_volume, vessel.vent_gas_volume)
        vessel.known_gas_head = vessel.atmospheric_head


def vessel_equations(drained: str) -> Equations:
    """The equations of a gas vessel, with its own words for running out of water."""
    outputs = ("level", "gas_volume", "water_volume", "gas_pressure")
    return Equations(VesselState, begin, law, commit, outputs, log_kinds=(LogKind("drained", drained),))


class Vessel(ConnectedDevice):
    """What all gas vessels have. Give the shape by one of `area`, `horizontal_diameter` and `volume_table`."""

    alternatives = (("area", "horizontal_diameter", "volume_table"), ("gas_volume", "gas_fraction"))

    volume: Positive[Volume] = Field(description="The whole volume, gas and water.")
    area: Positive[Area] | None = Field(None, description="The cross-section of an upright vessel.")
    horizontal_diameter: Bore | None = Field(None, description="The diameter of a cylinder lying on its side.")
    volume_table: VolumeTable | None = Field(
        None, description="Rows of `[depth, volume]` of water, from `[0, 0]` up to at least `volume`."
    )
    bottom: Length | None = Field(None, description="Level of the vessel's floor. Otherwise the node's elevation.")
    polytropic: Annotated[Number, Field(ge=1, le=1.7)] = Field(1.2, description="n in p·Vⁿ = constant.")

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if sum(shape is not None for shape in (self.area, self.horizontal_diameter, self.volume_table)) != 1:
            raise ValueError("give exactly one of area, horizontal_diameter and volume_table")
        table = self.volume_table
        if table is not None:
            if table["volume"][0] != 0.0 or (np.diff(table["volume"]) <= 0.0).any():
                raise ValueError("the volumes in volume_table must rise from 0")
            if table["volume"][-1] < self.volume * (1.0 - 1e-9):
                raise ValueError(f"volume_table ends at {table['volume'][-1] / self.volume:.1%} of the vessel's volume")
        return self

    def levels(self, site: Site) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Water volumes, and the level at each."""
        bottom = site.elevation if self.bottom is None else self.bottom
        if self.volume_table is not None:
            return self.volume_table["volume"], bottom + self.volume_table["depth"]
        if self.horizontal_diameter is not None:
            wetted = np.linspace(0.0, 2.0 * np.pi, 401)
            depths = 0.5 * self.horizontal_diameter * (1.0 - np.cos(0.5 * wetted))
            return self.volume * (wetted - np.sin(wetted)) / (2.0 * np.pi), bottom + depths
        return np.array([0.0, self.volume]), bottom + np.array([0.0, self.volume / (self.area or math.nan)])

    def charge(self, state: VesselState, site: Site, gas_volume: float, gas_head: float | None = None) -> None:
        """Start with this much gas, at the main's pressure unless its absolute `gas_head` is given."""
        self.connect(state, site)
        context, (volumes, levels) = site.context, self.levels(site)
        state.levels, state.capacity, state.polytropic = context.curve(volumes, levels), self.volume, self.polytropic
        state.stored = state.water_volume = self.volume - gas_volume
        state.known_gas_volume = state.gas_volume = self.volume - state.stored
        state.level = float(np.interp(state.stored, volumes, levels))
        state.atmospheric_head, state.specific_weight = context.atmospheric_head, context.specific_weight
        state.known_gas_head = gas_head or site.head - state.level + context.atmospheric_head
        state.gas_pressure = (state.known_gas_head - context.atmospheric_head) * context.specific_weight
        state.stiffness = self.polytropic * state.known_gas_head / gas_volume
        if state.known_gas_head <= 0.0:
            head, level = site.show(site.head, "level"), site.show(state.level, "level")
            site.refuse("", f"the steady head, {head}, cannot hold the water up at {level}")

    def squeezed_gas(self, site: Site, gas_volume: float, gas_head: float) -> float:
        """The steady volume (m³) of a gas charged at this volume and absolute head, by Boyle's law: p·V = constant."""
        volumes, levels = self.levels(site)
        least, most = 0.0, gas_volume
        while True:  # Bisection, until no number lies between the two.
            squeezed = 0.5 * (least + most)
            if not least < squeezed < most:
                break
            level = np.interp(self.volume - squeezed, volumes, levels)
            if (site.head - level + site.context.atmospheric_head) * squeezed > gas_head * gas_volume:
                most = squeezed
            else:
                least = squeezed
        return squeezed


class AirVessel(Vessel):
    """A vessel whose gas a compressor keeps at a set volume. Give one of `gas_volume` and `gas_fraction`."""

    traits: ClassVar[Traits] = Traits(
        "air vessel",
        Role.STORAGE,
        symbols.VESSEL,
        size="{volume}",
        specification=(
            "Total volume {volume}",
            "Gas in steady flow: {gas_fraction} of the volume",
            "Gas in steady flow: {gas_volume}",
            *VESSEL_SPECIFICATION,
        ),
        duty=VESSEL_DUTY,
    )

    equations: ClassVar[Equations] = vessel_equations(
        "the vessel drained. From then it gives no water; a real one would blow its air into the main."
    )

    type: Literal["air_vessel"] = "air_vessel"
    gas_volume: Positive[Volume] | None = Field(None, description="The gas in the steady state.")
    gas_fraction: Annotated[Number, Field(gt=0, lt=1)] | None = Field(
        None, description="The gas in the steady state, as a fraction of the whole volume."
    )

    @model_validator(mode="after")
    def _check_gas(self) -> Self:
        if (self.gas_volume is None) == (self.gas_fraction is None):
            raise ValueError("give exactly one of gas_volume and gas_fraction")
        if self.gas_volume is not None and self.gas_volume >= self.volume:
            raise ValueError("gas_volume must be less than volume")
        return self

    def settle(self, state: VesselState, site: Site) -> None:
        self.charge(state, site, self.gas_volume or self.volume * (self.gas_fraction or math.nan))
