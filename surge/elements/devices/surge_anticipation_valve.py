"""A surge anticipation valve: the downsurge opens it, so that it is open when the upsurge comes back."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Clock
from surge.elements.base.element import Equations
from surge.elements.base.outlet import OUTPUTS, Outlet, OutletState, book_discharge, open_to, steady_pressure
from surge.elements.base.site import Context, Site
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import OUTLET_DUTY, OUTLET_SPECIFICATION, Role, Traits
from surge.elements.links.valve import SEAT_LOG_KINDS
from surge.native import struct
from surge.values import KeyedError, NonNegative, Positive, Pressure, Time


@struct
class AnticipatorState(OutletState):
    low_head: float  # the pilots, as heads above datum
    high_head: float
    opening_time: float
    hold_time: float
    closing_time: float
    start: float  # of the cycle, as if it had opened from shut
    armed: bool  # the low pilot can start a cycle


def begin(valve: AnticipatorState, clock: Clock) -> None:
    since = clock.time - valve.start
    closing = 1.0 - (since - valve.opening_time - valve.hold_time) / valve.closing_time
    open_to(valve, clock, min(since / valve.opening_time, 1.0, closing))


def commit(valve: AnticipatorState, clock: Clock) -> None:
    book_discharge(valve, clock)
    head = valve.source.head
    if head > valve.high_head or (valve.armed and head < valve.low_head):
        valve.start, valve.armed = clock.time - valve.opening * valve.opening_time, False
    elif valve.opening == 0.0 and head >= valve.low_head:
        valve.armed = True


class SurgeAnticipationValve(Outlet):
    """When the main's pressure passes a pilot's setting it opens, stays open for a time, and shuts."""

    traits: ClassVar[Traits] = Traits(
        "surge anticipation valve",
        Role.RELIEF,
        Symbol((symbols.SEAT,), (symbols.SPRING,), holds_water=True),
        size="{diameter}",
        specification=(
            "Opens below {low_pressure}",
            "Opens above {high_pressure}",
            "Opens in {opening_time}, holds for {hold_time} and closes in {closing_time}",
            *OUTLET_SPECIFICATION,
        ),
        duty=OUTLET_DUTY,
    )

    equations: ClassVar[Equations] = Equations(
        AnticipatorState, begin=begin, commit=commit, outputs=OUTPUTS, log_kinds=SEAT_LOG_KINDS
    )

    type: Literal["surge_anticipation_valve"] = "surge_anticipation_valve"
    low_pressure: Pressure = Field(description="A fall below this pressure starts the cycle.")
    high_pressure: Positive[Pressure] | None = Field(
        None, description="A rise above this pressure starts it too, at any time."
    )
    opening_time: Positive[Time] = Field(description="The time from shut to fully open.")
    hold_time: NonNegative[Time] = Field(description="How long it stays fully open.")
    closing_time: Positive[Time] = Field(description="The time from fully open to shut.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.high_pressure is not None and self.high_pressure <= self.low_pressure:
            raise KeyedError("high_pressure", "must be above low_pressure")
        return self

    def action_times(self, state: AnticipatorState) -> Iterator[tuple[str | None, float]]:
        if math.isfinite(state.start):
            yield None, state.start + self.opening_time + self.hold_time + self.closing_time

    def fastest_event(self, context: Context) -> float:
        return min(self.opening_time, self.closing_time)

    def settle(self, state: AnticipatorState, site: Site) -> None:
        self.fit(state, site)
        state.low_head, state.high_head = site.head_at(self.low_pressure), site.head_at(self.high_pressure or math.inf)
        state.opening_time, state.hold_time, state.closing_time = self.opening_time, self.hold_time, self.closing_time
        state.start, state.armed = -math.inf, True
        if site.head <= state.low_head:
            site.refuse("low_pressure", f"must be below {steady_pressure(site)}, or the valve opens with no surge")
        if site.head >= state.high_head:
            site.refuse("high_pressure", f"must be above {steady_pressure(site)}, or the valve opens with no surge")
        if self.low_pressure / site.context.specific_weight <= site.context.vapour_pressure_head:
            site.refuse("low_pressure", "must be above vapour pressure, or no downsurge can reach it")
