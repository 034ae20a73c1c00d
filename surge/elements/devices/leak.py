"""A leak or a burst: an orifice to the air that may open on a schedule."""

import math
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from surge.elements.base.branch import Branch, Clock, record_event
from surge.elements.base.element import AirWay, Equations
from surge.elements.base.signals import Signal, value_at
from surge.elements.base.site import Site
from surge.elements.base.store import ConnectedDevice
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import OUTLET_DUTY, Role, Traits
from surge.elements.links.valve import CLOSED, OPENED, SEAT_LOG_KINDS, SEATED
from surge.native import kernel, struct
from surge.physics.friction import bore_area
from surge.tables import Scheduled
from surge.values import Bore, Fraction, Number, Positive, Schedule


@struct
class LeakState(Branch):
    schedule: Signal
    coefficient: float  # flow at 1 m of pressure head, fully open
    exponent: float
    air_opening: float  # the open fraction of the hole, for water as for air
    discharged_volume: float


@kernel
def _open_to(leak: LeakState, fraction: float) -> None:
    leak.air_opening, leak.high = fraction, math.inf if fraction >= SEATED else 0.0


def begin(leak: LeakState, clock: Clock) -> None:
    was_shut = leak.high == 0.0
    _open_to(leak, value_at(leak.schedule, clock.time))
    if was_shut != (leak.high == 0.0):
        record_event(clock, leak.number, OPENED if was_shut else CLOSED)


def law(leak: LeakState, flow: float, clock: Clock) -> None:
    capacity = leak.air_opening * leak.coefficient
    # Straight below a trickle, since an exponent above 1 has an infinite slope at no flow.
    ratio = max(flow / capacity, 1e-6)
    head_per_flow = math.pow(ratio, 1.0 / leak.exponent - 1.0) / capacity
    leak.drop += head_per_flow * flow
    leak.slope += head_per_flow / leak.exponent if ratio > 1e-6 else head_per_flow


def commit(leak: LeakState, clock: Clock) -> None:
    leak.discharged_volume += leak.flow * clock.step


class Leak(ConnectedDevice):
    """Q = opening·C·(pressure head)^exponent, and nothing below zero pressure. Give `diameter` or `coefficient`."""

    traits: ClassVar[Traits] = Traits(
        "leak",
        Role.CONDITION,
        Symbol(strokes=(((0, -1), (-0.7, 0.5)), ((0, -1), (0, 0.9)), ((0, -1), (0.7, 0.5)))),
        duty=OUTLET_DUTY,
    )

    equations: ClassVar[Equations] = Equations(LeakState, begin, law, commit, ("discharged_volume",), SEAT_LOG_KINDS)
    alternatives = (("diameter", "coefficient"),)

    type: Literal["leak"] = "leak"
    diameter: Bore | None = Field(None, description="The diameter of the hole, so that C = Cd·A·√(2g).")
    discharge_coefficient: Annotated[Number, Field(gt=0, le=1)] = Field(0.6, description="Cd, with `diameter`.")
    coefficient: Positive[Number] | None = Field(None, description="C: m³/s at 1 m of pressure head.")
    exponent: Annotated[Number, Field(ge=0.1, le=3)] = Field(
        0.5, description="The exponent of the pressure head, with `coefficient`."
    )
    opening: Annotated[Schedule, Scheduled(Fraction)] = Field(
        Schedule.constant(1.0), description="The open fraction of the hole. A burst goes from 0 to 1."
    )
    admits_air: bool = Field(False, description="Whether suction draws air in through the hole, as at an open burst.")

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if (self.diameter is None) == (self.coefficient is None):
            raise ValueError("give exactly one of diameter and coefficient")
        if self.diameter is not None and self.exponent != 0.5:
            raise ValueError("a hole of a given diameter has the exponent 0.5; give a coefficient instead")
        if self.admits_air and self.diameter is None:
            raise ValueError("a hole that admits air needs its `diameter`")
        return self

    def air_way(self) -> AirWay | None:
        return AirWay(self.diameter, is_hole=True) if self.admits_air else None

    def uses(self, key: str) -> bool:
        if key == "admits_air":
            return self.diameter is not None
        return key != ("exponent" if self.coefficient is None else "discharge_coefficient")

    def pack(self, state: LeakState, site: Site) -> None:
        self.connect(state, site)
        hole = self.discharge_coefficient * bore_area(self.diameter or 0.0) * math.sqrt(2.0 * site.context.gravity)
        state.coefficient, state.exponent, state.offset = self.coefficient or hole, self.exponent, site.elevation
        state.schedule = site.context.signal(self.opening)
        _open_to(state, self.opening.initial)
