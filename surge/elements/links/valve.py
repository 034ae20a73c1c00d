"""A valve that follows a schedule."""

import math
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Clock, record_event
from surge.elements.base.control_records import CommandedState
from surge.elements.base.element import Equations, LoggedEvent, LogKind
from surge.elements.base.signals import Curve, Signal, interpolate, value_at
from surge.elements.base.site import Site
from surge.elements.base.traits import CAPACITY, Role, Traits
from surge.elements.links.capacity import KV_PER_CV, RatedValve, loss_of_kv
from surge.elements.links.characteristics import (
    OPEN_AREAS,
    SEATED_BUTTERFLY_BORE,
    SEATED_BUTTERFLY_CV,
    STROKE,
    Array,
    equal_percentage,
    jet_area,
)
from surge.native import Function, kernel, struct
from surge.physics.friction import loss_resistance
from surge.tables import Columns, Scheduled
from surge.values import Column, Either, KeyedError, NonNegative, Number, Schedule, Table
from surge.values.messages import advice, message

CLOSED, OPENED = range(2)
SEAT_LOG_KINDS = (LogKind("closed"), LogKind("opened"))

# A valve whose relative flow area is below this is shut.
SEATED = 1e-9
# The idealised curves that are furthest from a real valve's, and what to use in their place.
_QUARTER_TURN = {"butterfly": ", or try `characteristic: seated_butterfly`", "ball": ""}
# Below this opening their shape governs the flow.
_THROTTLING = 0.5
# A surge counts from this head (m). One with this fraction of Joukowsky's head cannot be made much worse by a curve.
_NOTABLE_SURGE, _FULL_SURGE = 2.0, 0.9

CharacteristicTable = Annotated[
    Table,
    Columns(
        Column("opening", NonNegative[Number], synonyms=("stroke", "position", "travel", "lift", "open")),
        Column("tau", NonNegative[Number], synonyms=("τ", "relative flow", "relative kv", "kv/kvs", "relative cv")),
    ),
]
CharacteristicName = Literal[
    "linear", "equal_percentage", "gate", "butterfly", "seated_butterfly", "ball", "globe", "needle"
]


@struct
class ThrottleState(CommandedState):
    """A passage whose head loss is (body + seat·(1/τ − recovery)²)·q|q|."""

    body: float
    seat: float
    recovery: float
    opening: float


@kernel
def throttle(state: ThrottleState, tau: float) -> None:
    """Set the loss and the bounds for a relative flow area τ."""
    if tau < SEATED:
        state.low = state.high = 0.0
    else:
        jet = 1.0 / tau - state.recovery
        state.low, state.high = -math.inf, math.inf
        state.forward = state.reverse = state.body + state.seat * jet * jet


@kernel
def note_seating(state: ThrottleState, clock: Clock, was_shut: bool) -> None:
    """Log the event if the valve has just shut or opened."""
    if was_shut != (state.high == 0.0):
        record_event(clock, state.number, OPENED if was_shut else CLOSED)


@struct
class ValveState(ThrottleState):
    schedule: Signal
    characteristic: Curve
    was_shut: bool  # as last logged
    # For the review of an idealised curve.
    last_opening: float
    greatest_flow: float
    stopped_head: float  # Joukowsky's head for the greatest flow
    throttles: bool  # it has been closing on a flow, in the part of its stroke that governs
    peak_drop: float  # since then
    fall_back: float  # how far the drop has come back from that peak


@kernel
def _take_opening(valve: ValveState, clock: Clock) -> None:
    """Go to the opening that the valve is told to have now."""
    opening = value_at(valve.schedule, clock.time)
    if opening != valve.opening:
        valve.opening = opening
        throttle(valve, interpolate(valve.characteristic, opening)[0] if valve.characteristic else opening)


def begin(valve: ValveState, clock: Clock) -> None:
    _take_opening(valve, clock)
    note_seating(valve, clock, valve.was_shut)
    valve.was_shut = valve.high == 0.0


def follow(valve: ValveState, clock: Clock) -> None:
    _take_opening(valve, clock)


def commit(valve: ValveState, clock: Clock) -> None:
    """Follow the surge that a closure makes across the valve."""
    valve.greatest_flow = max(valve.greatest_flow, abs(valve.flow))
    valve.stopped_head = valve.greatest_flow * (valve.source.impedance + valve.target.impedance)
    drop = abs(valve.source.head - valve.target.head)
    if valve.opening < min(valve.last_opening, _THROTTLING) and abs(valve.flow) > 0.01 * valve.greatest_flow:
        valve.throttles = True
    valve.last_opening = valve.opening
    if valve.throttles:
        valve.peak_drop = max(valve.peak_drop, drop)
        valve.fall_back = max(valve.fall_back, valve.peak_drop - drop)


class Valve(RatedValve):
    """Q = τA√(2gΔH/K) in either direction. Give one of `loss`, `kv` and `cv`. With `loss: 0`, K = (1/τ − 1)²."""

    traits: ClassVar[Traits] = Traits("valve", Role.VALVE, symbols.VALVE, specification=CAPACITY)

    commanded = "opening"
    equations: ClassVar[Equations] = Equations(
        ValveState, begin=begin, commit=commit, outputs=("opening",), log_kinds=SEAT_LOG_KINDS, follow=follow
    )
    alternatives = (("loss", "kv", "cv"),)

    type: Literal["valve"] = "valve"
    opening: Annotated[Schedule, Scheduled(NonNegative[Number])] = Field(
        Schedule.constant(1.0), description="0 is shut and 1 is fully open. Only a sine may go above 1."
    )
    characteristic: Annotated[str | Table, Either(CharacteristicName, CharacteristicTable)] = Field(
        "linear", description="A named type, or rows of `[opening, tau]`."
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if self.characteristic != "linear" and not self.uses("characteristic"):
            raise KeyedError("characteristic", "the maker's rows of kv or cv are the characteristic, so leave this out")
        widest = self.opening.bounds[1]
        if widest > 1.0 and not (self.opening.law == "sine" and self._tau_table() is None and widest <= 2.0):
            raise ValueError(f"the opening reaches {widest:g}, but 1 is fully open; write a percentage as '50 %'")
        table = self.characteristic
        if isinstance(table, Table):
            if table["opening"][0] != 0.0 or table["opening"][-1] != 1.0:
                raise ValueError("the characteristic must run from opening 0 to opening 1")
            if table["tau"].max() > 1.0:
                raise ValueError("tau in the characteristic is a fraction of the fully open flow, so at most 1")
        return self

    def uses(self, key: str) -> bool:
        return key != "characteristic" or self.makers_curve() is None

    @property
    def never_opens(self) -> bool:
        return self.opening.bounds[1] == 0.0 and math.isinf(self.loss_at(np.zeros(1))[0])

    def under_control(self, schedule: Schedule) -> Any:
        keys: dict[str, Any] = vars(self) | {"opening": schedule}
        return ControlledValve.model_construct(**keys)

    def in_operation(self) -> dict[str, Any]:
        widest = min(self.opening.bounds[1], 1.0)
        return {"opening": widest} if self.opening.initial == 0.0 < widest else {}

    def _tau_table(self) -> tuple[Array, Array] | None:
        """τ against the opening, unless they are equal."""
        curve = self.makers_curve()
        if curve is not None:
            return curve
        if self.characteristic == "seated_butterfly":
            return np.linspace(0.0, 1.0, len(SEATED_BUTTERFLY_CV)), SEATED_BUTTERFLY_CV / SEATED_BUTTERFLY_CV[-1]
        if isinstance(self.characteristic, Table):
            return self.characteristic["opening"], self.characteristic["tau"]
        if self.characteristic in OPEN_AREAS:
            return STROKE, jet_area(self.characteristic)
        return None if self.characteristic == "linear" else (STROKE, equal_percentage())

    def _loss_terms(self) -> tuple[float, float, float]:
        """body, seat and recovery in K = body + seat·(1/τ − recovery)²."""
        if self.characteristic == "seated_butterfly":
            makers = loss_of_kv(SEATED_BUTTERFLY_CV[-1] * KV_PER_CV, SEATED_BUTTERFLY_BORE)
            return self.open_loss - makers, makers, 0.0
        shaped = isinstance(self.characteristic, str) and self.characteristic in OPEN_AREAS
        return (self.open_loss, 1.0, 1.0) if shaped or self.open_loss == 0.0 else (0.0, self.open_loss, 0.0)

    def loss_at(self, openings: Array) -> Array:
        """K on the valve's bore at these openings; infinite where it is shut."""
        table, (body, seat, recovery) = self._tau_table(), self._loss_terms()
        tau = np.asarray(openings if table is None else np.interp(openings, *table))
        return np.where(tau < SEATED, np.inf, body + seat * (1.0 / np.maximum(tau, SEATED) - recovery) ** 2)

    def pack(self, state: ValveState, site: Site) -> None:
        unit, (body, seat, recovery) = loss_resistance(1.0, self.diameter, site.context.gravity), self._loss_terms()
        state.body, state.seat, state.recovery = body * unit, seat * unit, recovery
        state.schedule = site.context.signal(self.opening)
        tau = state.opening = self.opening.initial
        table = self._tau_table()
        if table is not None:
            state.characteristic, tau = site.context.curve(*table), float(np.interp(tau, *table))
        throttle(state, tau)
        state.last_opening, state.was_shut = state.opening, state.high == 0.0
        is_quarter_turn = isinstance(self.characteristic, str) and self.characteristic in _QUARTER_TURN
        if self.opening.is_constant or not is_quarter_turn:
            state.commit = Function(0)

    def review(self, state: ValveState, site: Site, events: list[LoggedEvent]) -> None:
        surge = state.peak_drop - abs(site.head - site.target_head)
        if min(surge, state.fall_back) > _NOTABLE_SURGE and surge < _FULL_SURGE * state.stopped_head:
            text = message(
                "its closure raises the head across it by {surge}, and that rests on an idealised {kind} curve. "
                "A real valve seats sooner, and may give over twice as much.",
                surge=site.show(surge, "head"),
                kind=self.characteristic,
            )
            other_curve = _QUARTER_TURN[str(self.characteristic)]
            site.warn("idealised", text + advice(f"Give the maker's `cv` or `kv` against travel{other_curve}."))


class ControlledValve(Valve):
    """A valve that a controller sets. It can open, though it starts shut."""

    @property
    def never_opens(self) -> bool:
        return False
