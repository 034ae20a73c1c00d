"""A relief valve: its area follows the pressure, as fast as it can move."""

import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Clock, record_event
from surge.elements.base.element import Equations
from surge.elements.base.outlet import OUTPUTS, Outlet, OutletState, book_discharge, steady_pressure
from surge.elements.base.site import Context, Site
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import OUTLET_DUTY, OUTLET_SPECIFICATION, Role, Traits
from surge.elements.links.valve import CLOSED, OPENED, SEAT_LOG_KINDS, SEATED
from surge.native import kernel, struct
from surge.values import KeyedError, NonNegative, Positive, Pressure, Time
from surge.values.messages import message


@struct
class ReliefState(OutletState):
    set_head: float
    band: float  # the further head that opens it fully
    opening_rate: float  # strokes a second
    closing_rate: float
    least: float  # the openings that it can reach in this step
    most: float


@kernel
def lift(valve: ReliefState, flow: float) -> tuple[float, float, float]:
    """The opening that passes `flow`, the pressure head that this takes, and its slope against the flow."""
    duty = flow / valve.capacity  # opening·√head
    root = math.sqrt(valve.set_head + valve.most * valve.band)
    if duty >= valve.most * root:
        opening = valve.most
    elif duty < valve.least * math.sqrt(valve.set_head + valve.least * valve.band):
        opening = valve.least
    else:
        # (root² − set_head)·root = duty·band is convex, so Newton's method falls straight to its solution.
        for _ in range(100):
            change = ((root * root - valve.set_head) * root - duty * valve.band) / (3.0 * root * root - valve.set_head)
            root -= change
            if change <= 1e-9 * root:
                break
        slope = 2.0 * root * valve.band / (valve.capacity * (3.0 * root * root - valve.set_head))
        return duty / root, root * root, slope
    root = duty / opening
    return opening, root * root, 2.0 * root / (opening * valve.capacity)


def begin(valve: ReliefState, clock: Clock) -> None:
    valve.least = valve.opening - valve.closing_rate * clock.step
    if valve.least < SEATED:
        valve.least = 0.0
    valve.most = min(1.0, valve.opening + valve.opening_rate * clock.step)


def law(valve: ReliefState, flow: float, clock: Clock) -> None:
    _, head, slope = lift(valve, flow)
    valve.drop += head
    valve.slope += slope


def commit(valve: ReliefState, clock: Clock) -> None:
    book_discharge(valve, clock)
    was_open, valve.opening = valve.opening >= SEATED, lift(valve, valve.flow)[0]
    if was_open != (valve.opening >= SEATED):
        record_event(clock, valve.number, CLOSED if was_open else OPENED)


class ReliefValve(Outlet):
    """Discharges to the air. Its area grows linearly from `set_pressure` to `full_open_pressure`."""

    traits: ClassVar[Traits] = Traits(
        "relief valve",
        Role.RELIEF,
        Symbol((symbols.SEAT,), (symbols.SPRING,)),
        size="{diameter}, set at {set_pressure}",
        specification=(
            "Lifts at {set_pressure}, and is fully open at {full_open_pressure}",
            "Opens in {opening_time} and closes in {closing_time}",
            *OUTLET_SPECIFICATION,
        ),
        duty=OUTLET_DUTY,
    )

    equations: ClassVar[Equations] = Equations(ReliefState, begin, law, commit, OUTPUTS, SEAT_LOG_KINDS)

    type: Literal["relief_valve"] = "relief_valve"
    set_pressure: Positive[Pressure] = Field(description="The gauge pressure at which it starts to open.")
    full_open_pressure: Positive[Pressure] = Field(description="The gauge pressure at which it is fully open.")
    opening_time: NonNegative[Time] = Field(0.0, description="The least time for a whole stroke open.")
    closing_time: NonNegative[Time] = Field(0.0, description="The least time for a whole stroke shut.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.full_open_pressure < self.set_pressure:
            raise KeyedError("full_open_pressure", "must be at least set_pressure")
        return self

    def fastest_event(self, context: Context) -> float:
        return min(self.opening_time or math.inf, self.closing_time or math.inf)

    def pack(self, state: ReliefState, site: Site) -> None:
        self.fit(state, site)
        state.high, state.most = math.inf, 1.0
        state.set_head = self.set_pressure / site.context.specific_weight
        state.band = (self.full_open_pressure - self.set_pressure) / site.context.specific_weight
        state.opening_rate = 1.0 / self.opening_time if self.opening_time else math.inf
        state.closing_rate = 1.0 / self.closing_time if self.closing_time else math.inf

    def settle(self, state: ReliefState, site: Site) -> None:
        state.opening = lift(state, state.flow)[0]
        if state.opening >= SEATED:
            text = "it is open at {pressure}, and discharges {flow} from the start."
            site.warn("discharging", message(text, pressure=steady_pressure(site), flow=site.show(state.flow, "flow")))
