"""An air valve, which lets air in below atmospheric pressure and out above it, and air that is trapped with none."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Clock
from surge.elements.base.element import Device, Equations
from surge.elements.base.signals import Curve
from surge.elements.base.site import Site
from surge.elements.base.store import ConnectedDevice
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import CONNECTION, Duty, Role, Traits
from surge.elements.base.vent import LEAST_AIR, LIMITING_SPEED, VentState, all_orifices, balance_air, divide_air, nozzle
from surge.elements.links.valve import SEAT_LOG_KINDS
from surge.native import kernel, struct
from surge.physics.friction import bore_area
from surge.tables import Columns
from surge.values import (
    Bore,
    Column,
    Flow,
    KeyedError,
    Length,
    NonNegative,
    Number,
    Parameters,
    Positive,
    Pressure,
    Table,
    Volume,
)
from surge.values.quantities import quantity_of

# Air that cannot leave keeps at least this fraction of its volume over one step, which keeps trial pressures finite.
_LEAST_REMAINING = 1e-6
# A maker's curve is read at this many further points, so that it keeps its shape between the rows.
_CURVE_POINTS = 200

BoreOrZero = Annotated[float, quantity_of(Bore), Field(ge=0)]
Polytropic = Annotated[Number, Field(ge=1, le=1.7)]
AirCurve = Annotated[
    Table,
    Columns(
        Column("pressure", NonNegative[Pressure], synonyms=("differential pressure", "vacuum", "dp", "p")),
        Column("flow", NonNegative[Flow], synonyms=("air flow", "free air", "capacity", "q")),
    ),
]


@struct
class AirValveState(VentState):
    first_outlet: float
    first_curve: Curve
    second_outlet: float
    second_curve: Curve  # always null: that stage is a plain orifice
    switch_volume: float
    switch_pressure: float


def begin(valve: AirValveState, clock: Clock) -> None:
    # The second stage looks a step ahead, so that the last air cannot slip out through the first.
    nearly_gone = valve.gas_volume - max(valve.flow, 0.0) * clock.step < valve.switch_volume
    if nearly_gone or valve.gas_pressure > valve.switch_pressure:
        valve.outlet, valve.outlet_curve = valve.second_outlet, valve.second_curve
    elif valve.switch_volume > 0.0 or valve.gas_pressure <= 0.0:
        valve.outlet, valve.outlet_curve = valve.first_outlet, valve.first_curve
    set_bounds(valve, clock)


@kernel
def set_bounds(valve: AirValveState, clock: Clock) -> None:
    """Limit the inflow of water to the volume of the pocket. A valve with no inlet and no air does nothing."""
    valve.low, valve.high = -math.inf, valve.gas_volume / clock.step
    if valve.shared or valve.inlet + valve.gas_volume == 0.0:
        valve.low = valve.high = 0.0
    elif valve.outlet == 0.0:
        valve.high *= 1.0 - _LEAST_REMAINING
        valve.flow = min(valve.flow, 0.5 * valve.high)


def law(valve: AirValveState, flow: float, clock: Clock) -> None:
    logarithm, rate = balance_air(valve, valve.free_air, max(0.0, valve.gas_volume - flow * clock.step), clock.step)
    valve.drop += valve.atmospheric_head * math.expm1(logarithm)
    valve.slope += valve.atmospheric_head * math.exp(logarithm) * rate * clock.step


def commit(valve: AirValveState, clock: Clock) -> None:
    if valve.shared:
        return
    before = valve.free_air
    volume = max(0.0, valve.gas_volume - valve.flow * clock.step)
    logarithm = balance_air(valve, before, volume, clock.step)[0]
    root = math.sqrt(abs(logarithm))
    if all_orifices(valve, root, logarithm >= 0.0)[0] > 0.0:
        valve.free_air = volume * math.exp(logarithm / valve.polytropic)
    if valve.free_air < LEAST_AIR or (valve.flow >= valve.high and valve.outlet > 0.0):
        valve.free_air = volume = logarithm = 0.0
    valve.gas_volume, valve.gas_pressure = volume, valve.atmospheric_pressure * math.expm1(logarithm)
    divide_air(valve, clock, valve.free_air - before, root)


def start_pocket(state: AirValveState, site: Site, polytropic: float) -> None:
    state.offset, state.polytropic = site.elevation, polytropic
    state.atmospheric_head = site.context.atmospheric_head
    state.atmospheric_pressure = site.context.atmospheric_pressure
    state.switch_volume, state.switch_pressure = -math.inf, math.inf


def _orifice_curve(curve: Table, site: Site, *, outward: bool) -> Any:
    """The orifice that passes a maker's flows, as a `Curve` against √|ln r|. Between rows the flow is linear in it."""
    given = curve["pressure"] > 0.0
    ratios = curve["pressure"][given] / site.context.atmospheric_pressure
    rows = np.sqrt(np.abs(np.log1p(ratios if outward else -ratios)))
    roots = np.union1d(rows, np.linspace(rows[0], rows[-1], _CURVE_POINTS))
    fluxes = [nozzle(root * root, outward)[0] for root in roots.tolist()]
    return site.context.curve(roots, np.interp(roots, rows, curve["flow"][given]) / fluxes)


class NonSlam(Parameters):
    """A smaller outflow orifice that takes over. Give one of `below_volume` and `above_pressure`."""

    alternatives = (("below_volume", "above_pressure"),)

    diameter: Bore = Field(description="The diameter of the smaller orifice.")
    below_volume: Positive[Volume] | None = Field(
        None, description="It is used while the air volume is less than this."
    )
    above_pressure: Positive[Pressure] | None = Field(
        None, description="It is used from when the air passes this pressure until the pressure is back to zero."
    )

    @model_validator(mode="after")
    def _check_switch(self) -> Self:
        if (self.below_volume is None) == (self.above_pressure is None):
            raise ValueError("give exactly one of below_volume and above_pressure")
        return self


class AirValve(ConnectedDevice):
    """Lets air in below atmospheric pressure and out above it. For each way, give an orifice or the maker's curve."""

    traits: ClassVar[Traits] = Traits(
        "air valve",
        Role.AIR_VALVE,
        Symbol((((-0.7, 0.5), (0, -0.8), (0.7, 0.5)),), (((0, 0.5), (0, 1)),)),
        size="{inflow_diameter} inlet and {outflow_diameter} outlet",
        specification=(
            "Inflow orifice {inflow_diameter}",
            "Outflow orifice {outflow_diameter}",
            "Anti-slam orifice {non_slam.diameter}",
            "Anti-slam below a pocket of {non_slam.below_volume}",
            "Anti-slam above {non_slam.above_pressure}",
            "Cd = {discharge_coefficient}",
            CONNECTION,
            "Polytropic exponent {polytropic}",
        ),
        duty=(
            Duty("Air drawn in", "air_flow", "air_flow"),
            Duty("Air let out", "air_flow", "air_flow", greatest=False, reverse=True),
            Duty("Largest pocket", "gas_volume", "air_volume"),
            Duty("Free air admitted", "air_admitted", "air_volume"),
        ),
        operations=("initial_level",),
    )

    alternatives = (("inflow_diameter", "inflow_curve"), ("outflow_diameter", "outflow_curve"))
    equations: ClassVar[Equations] = Equations(
        AirValveState, begin, law, commit, ("gas_volume", "gas_pressure", "air_admitted", "air_flow"), SEAT_LOG_KINDS
    )

    type: Literal["air_valve"] = "air_valve"
    inflow_diameter: Bore | None = Field(None, description="The orifice that lets air in.")
    outflow_diameter: BoreOrZero | None = Field(
        None, description="The orifice that lets air out. 0 is a vacuum breaker."
    )
    inflow_curve: AirCurve | None = Field(
        None, description="Rows of `[pressure, flow]`: how far below the atmosphere, and the free air that enters."
    )
    outflow_curve: AirCurve | None = Field(
        None, description="Rows of `[pressure, flow]`: how far above the atmosphere, and the free air that leaves."
    )
    discharge_coefficient: Annotated[Number, Field(gt=0, le=1)] = Field(0.6, description="Cd of every orifice.")
    polytropic: Polytropic = Field(1.2, description="n in p/ρⁿ = constant, in the pocket.")
    non_slam: NonSlam | None = Field(None, description="A second stage that slows the last of the air.")
    initial_level: Length | None = Field(
        None, description="For a main that starts shut off and part empty: the level of the water in it."
    )

    @model_validator(mode="after")
    def _check_orifices(self) -> Self:
        for way in ("inflow", "outflow"):
            diameter, curve = getattr(self, f"{way}_diameter"), getattr(self, f"{way}_curve")
            if (diameter is None) == (curve is None):
                raise ValueError(f"give exactly one of {way}_diameter and {way}_curve")
            if curve is not None:
                pressure, flow = curve["pressure"], curve["flow"]
                if (np.diff(flow) < 0.0).any() or ((flow > 0.0) != (pressure > 0.0)).any() or not flow.any():
                    message = "the flow must be zero at no pressure, above zero at any other, and never fall"
                    raise KeyedError((f"{way}_curve",), message)
        stage = self.non_slam
        if stage is not None and self.outflow_diameter is not None and stage.diameter >= self.outflow_diameter:
            raise KeyedError(("non_slam", "diameter"), "the second stage must be smaller than outflow_diameter")
        return self

    def uses(self, key: str) -> bool:
        return key != "discharge_coefficient" or bool(self.inflow_diameter or self.outflow_diameter or self.non_slam)

    def pack(self, state: AirValveState, site: Site) -> None:
        if self.inflow_curve is not None and self.inflow_curve["pressure"][-1] >= site.context.atmospheric_pressure:
            deepest = site.show(self.inflow_curve["pressure"][-1], "pressure")
            site.refuse("inflow_curve", f"a vacuum of {deepest} is more than the whole atmosphere; check the unit")

    def settle(self, state: AirValveState, site: Site) -> None:
        self.connect(state, site)
        start_pocket(state, site, self.polytropic)
        per_area = self.discharge_coefficient * LIMITING_SPEED
        state.inlet = per_area * bore_area(self.inflow_diameter or 0.0)
        state.first_outlet = per_area * bore_area(self.outflow_diameter or 0.0)
        if self.inflow_curve is not None:
            state.inlet, state.inlet_curve = 1.0, _orifice_curve(self.inflow_curve, site, outward=False)
        if self.outflow_curve is not None:
            state.first_outlet, state.first_curve = 1.0, _orifice_curve(self.outflow_curve, site, outward=True)
        state.outlet, state.outlet_curve = state.first_outlet, state.first_curve
        stage = self.non_slam
        if stage is not None:
            state.second_outlet = per_area * bore_area(stage.diameter)
            state.switch_volume = stage.below_volume or -math.inf
            state.switch_pressure = stage.above_pressure or math.inf


class AirPocket(Device):
    """Air that is trapped at a high point when the run starts. It has no way out, unless it reaches a vent."""

    traits: ClassVar[Traits] = Traits(
        "air pocket",
        Role.CONDITION,
        Symbol((symbols.arc(0, -0.5, 1, 0, 180),)),
        duty=(
            Duty("Highest gas pressure", "gas_pressure", "pressure"),
            Duty("Largest pocket", "gas_volume", "air_volume"),
        ),
    )

    equations: ClassVar[Equations] = Equations(
        AirValveState, begin, law, commit, ("gas_volume", "gas_pressure"), SEAT_LOG_KINDS
    )

    type: Literal["air_pocket"] = "air_pocket"
    gas_volume: Positive[Volume] = Field(description="The volume of the air at the steady pressure.")
    polytropic: Polytropic = Field(1.2, description="n in p/ρⁿ = constant.")

    def settle(self, state: AirValveState, site: Site) -> None:
        start_pocket(state, site, self.polytropic)
