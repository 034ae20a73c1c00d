"""The waste valve of a hydraulic ram: the flow drags it shut, and the recoil lets it fall open."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal

from pydantic import Field

from surge.elements.base import symbols
from surge.elements.base.branch import Clock
from surge.elements.base.element import Equations
from surge.elements.base.outlet import OUTPUTS, Outlet, OutletState, book_discharge, open_to, steady_pressure
from surge.elements.base.signals import INSTANT
from surge.elements.base.site import Context, Site
from surge.elements.base.traits import OUTLET_DUTY, OUTLET_SPECIFICATION, Role, Traits
from surge.elements.links.valve import SEAT_LOG_KINDS
from surge.native import struct
from surge.values import Flow, NonNegative, Positive, Pressure, Time


@struct
class WasteValveState(OutletState):
    closing_flow: float
    closing_time: float
    opening_head: float  # above datum
    start: float  # when it is pushed open; infinity afterwards
    shut_at: float  # when this beat's stroke ends; infinity until the flow has started it


def begin(valve: WasteValveState, clock: Clock) -> None:
    if clock.time > valve.start + INSTANT:
        # From now on it cannot hold a vacuum: what the recoil draws in counts as a flow backwards.
        valve.start, valve.shut_at, valve.low = math.inf, math.inf, -math.inf
    open_to(valve, clock, min(1.0, (valve.shut_at - clock.time) / valve.closing_time))


def commit(valve: WasteValveState, clock: Clock) -> None:
    book_discharge(valve, clock)
    if valve.start < math.inf:
        return
    if valve.opening == 0.0 and (valve.flow < 0.0 or valve.source.head < valve.opening_head):
        valve.shut_at = math.inf
    elif valve.shut_at == math.inf and valve.flow >= valve.closing_flow:
        valve.shut_at = clock.time + valve.closing_time


class WasteValve(Outlet):
    """Shuts itself when its flow reaches `closing_flow`, and falls open when the pressure behind it drops."""

    traits: ClassVar[Traits] = Traits(
        "waste valve", Role.CONDITION, symbols.VALVE, specification=OUTLET_SPECIFICATION, duty=OUTLET_DUTY
    )

    equations: ClassVar[Equations] = Equations(
        WasteValveState, begin=begin, commit=commit, outputs=OUTPUTS, log_kinds=SEAT_LOG_KINDS
    )

    type: Literal["waste_valve"] = "waste_valve"
    closing_flow: Positive[Flow] = Field(description="The flow whose drag starts to shut it.")
    closing_time: Positive[Time] = Field(description="The time that it takes to shut.")
    opening_pressure: NonNegative[Pressure] = Field(
        0.0, description="It opens below this pressure, its weight per area."
    )
    start: NonNegative[Time] = Field(0.0, description="It is held shut until this time, and then pushed open.")

    def action_times(self, state: WasteValveState) -> Iterator[tuple[str | None, float]]:
        yield None, self.start

    def fastest_event(self, context: Context) -> float:
        return self.closing_time

    def settle(self, state: WasteValveState, site: Site) -> None:
        if site.head <= site.head_at(self.opening_pressure):
            site.refuse("opening_pressure", f"must be below {steady_pressure(site)}, which has to hold the valve shut")
        self.fit(state, site)
        state.reverse += 1.0 / state.capacity**2
        state.closing_flow, state.closing_time = self.closing_flow, self.closing_time
        state.opening_head = site.head_at(self.opening_pressure)
        state.start, state.shut_at = self.start, -math.inf
