"""A check valve, which may let some flow back before it slams. Pumps carry the same mechanism."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.branch import Branch, Clock, record_event, record_figures, warn_once
from surge.elements.base.element import Equations, Link, LoggedEvent, LogKind, Lumped
from surge.elements.base.signals import Curve, interpolate
from surge.elements.base.site import Context, Site
from surge.elements.base.traits import CAPACITY, Role, Traits
from surge.elements.links.valve import CLOSED, OPENED, SEAT_LOG_KINDS, SEATED
from surge.native import kernel, struct
from surge.physics.friction import bore_area, loss_resistance
from surge.tables import Columns
from surge.values import (
    Acceleration,
    Bore,
    Column,
    Either,
    KeyedError,
    NonNegative,
    Number,
    Positive,
    Table,
    Time,
    Velocity,
)
from surge.values.messages import advice, message

# A forward flow below this, in m³/s, is rounding and does not lift the disc.
_LIFTING_FLOW = 1e-10
# The time, in seconds, in which a disc settles to a lower flow. Earlier flows then no longer bear on its slam.
_MEMORY = 1.0
# The fraction of a bore's length of water that opens the disc in a brisk flow.
_BRISK_FRACTION = 0.2
# The heads show a slam if the one after the valve rises by this fraction of Joukowsky's head.
_SHOWN_FRACTION = 0.25
# A disc that takes this long to close, in seconds, is damped: it makes no hammer in the short pipework of a station.
_DAMPED_CLOSURE = 1.0

PAST_TABLE, SLAM = range(len(SEAT_LOG_KINDS), len(SEAT_LOG_KINDS) + 2)
DISC_LOG_KINDS = (
    *SEAT_LOG_KINDS,
    LogKind("slam_range", "the deceleration passed the last row of the maker's table, so the real slam may be harder."),
    LogKind("slam", figures=("deceleration", "reverse_velocity", "joukowsky_head")),
)

SlamTable = Annotated[
    Table,
    Columns(
        Column("deceleration", NonNegative[Acceleration], synonyms=("dv/dt", "decel")),
        Column("reverse_velocity", NonNegative[Velocity], synonyms=("velocity", "vr", "reverse velocity")),
    ),
]
ReverseVelocity = Annotated[float | Table, Either(NonNegative[Velocity], SlamTable)]


@struct
class DiscState(Branch):
    slam: Curve  # reverse flow at closure against the rate of fall of the flow; null unless given
    closing_time: float  # 0 unless given
    area: float
    head_per_velocity: float  # a/g
    body: float  # the resistance when open
    seat: float  # the resistance for K = 1
    shut: bool
    lifted: bool  # it has opened fully since its last slam
    lifting_flow: float  # after a slam, it is fully open again at this flow,
    lifting_volume: float  # or once this volume has passed
    passed_volume: float  # since it opened
    peak_flow: float  # since it opened
    recent_flow: float  # the peak, fading as the disc settles
    deceleration: float  # m³/s²
    mark_flow: float  # where the deceleration is measured from
    mark_time: float
    reversed: bool
    last_flow: float
    shut_at: float  # the end of a timed closure; infinity unless one is under way
    reverse_flow: float  # the greatest of this closure
    head_before: float  # after the valve, before this closure
    just_slammed: bool
    unseen_flow: float  # the reverse flow of the hardest slam that the heads did not show


def settle_disc(
    state: DiscState, site: Site, diameter: float, reverse_velocity: float | Table, closing_time: float | None
) -> None:
    """Start the disc open or shut, as the steady flow has it. `state.area` is that of its bore."""
    state.shut, state.shut_at, state.last_flow = state.flow <= _LIFTING_FLOW, math.inf, state.flow
    if reverse_velocity == 0.0 and closing_time is None:
        return
    state.peak_flow = state.recent_flow = state.mark_flow = state.flow
    state.lifted, state.lifting_volume, state.head_before = True, state.area * diameter, site.target_head
    state.head_per_velocity, state.deceleration = site.wave_speed / site.context.gravity, math.inf
    if closing_time is not None:
        state.closing_time, state.low = closing_time, 0.0 if state.shut else -math.inf
        state.body, state.seat = state.reverse, 1.0 / (2.0 * site.context.gravity * state.area**2)
        return
    if isinstance(reverse_velocity, Table):
        rows = state.area * np.array([reverse_velocity["deceleration"], reverse_velocity["reverse_velocity"]])
    else:
        rows = state.area * np.array([[0.0], [reverse_velocity]])
    state.slam, state.low = site.context.curve(*rows), 0.0 if state.shut else -rows[1, -1]


@kernel
def begin_disc(disc: DiscState, clock: Clock) -> None:
    """In a timed closure the open fraction τ falls evenly from 1 to 0, and adds K = (1/τ − 1)² to reverse flow."""
    if disc.shut_at < math.inf:
        tau = (disc.shut_at - clock.time) / disc.closing_time
        if tau < SEATED:
            disc.low = 0.0
        else:
            disc.reverse = disc.body + disc.seat * (1.0 / tau - 1.0) ** 2


@kernel
def _measure_deceleration(disc: DiscState, clock: Clock) -> None:
    """The mean deceleration from half of the flow's recent peak until the flow reverses.

    The remembered peak decays with time. Otherwise a long period of low flow would lower the mean, and hide the slam.
    """
    disc.recent_flow = max(disc.recent_flow * math.exp(-clock.step / _MEMORY), disc.flow)
    if disc.flow >= 0.5 * disc.recent_flow:
        disc.mark_flow, disc.mark_time, disc.reversed = disc.flow, clock.time, False
        disc.deceleration = disc.flow / clock.step
    elif not disc.reversed:
        disc.deceleration = (disc.mark_flow - disc.flow) / (clock.time - disc.mark_time)
        disc.reversed = disc.flow < 0.0


@kernel
def _slam(disc: DiscState, clock: Clock) -> None:
    """Log a closure on reverse flow, with Joukowsky's head aV/g in the valve's bore."""
    if disc.slam and disc.slam.count > 1 and disc.deceleration > disc.slam.x[disc.slam.count - 1]:
        warn_once(clock, disc, PAST_TABLE)
    _measure_deceleration(disc, clock)
    velocity = disc.reverse_flow / disc.area
    record_figures(clock, disc.number, SLAM, disc.deceleration / disc.area, velocity, disc.head_per_velocity * velocity)
    disc.lifted, disc.just_slammed = False, True
    disc.lifting_flow = min(2.0 * disc.reverse_flow, max(0.9 * disc.peak_flow, 1.25 * disc.reverse_flow))


@kernel
def _check_slam_shows(disc: DiscState) -> None:
    """In the step after a slam, check whether the head rose. A vessel, tank or reservoir may have absorbed it."""
    expected = disc.head_per_velocity * disc.reverse_flow / disc.area
    if disc.target.impedance > 0.0:
        expected = min(expected, disc.target.impedance * disc.reverse_flow)
    if not disc.target.head - disc.head_before >= _SHOWN_FRACTION * expected:
        disc.unseen_flow = max(disc.unseen_flow, disc.reverse_flow)
    disc.just_slammed, disc.reverse_flow = False, 0.0


@kernel
def _allow_reverse_flow(disc: DiscState, clock: Clock) -> None:
    """Set how much may flow back through a fully open valve in the next step."""
    if disc.slam:
        disc.low = -interpolate(disc.slam, disc.deceleration)[0]
    elif disc.flow >= 0.0:
        disc.low, disc.shut_at, disc.reverse = -math.inf, math.inf, disc.body
    elif disc.shut_at == math.inf:
        since_reversal = clock.step * disc.flow / (disc.flow - disc.last_flow)
        disc.shut_at = clock.time - since_reversal + disc.closing_time
    if disc.slam or disc.flow >= 0.0:
        disc.head_before, disc.reverse_flow = disc.target.head, 0.0


@kernel
def move_disc(disc: DiscState, clock: Clock) -> None:
    """After a step: open or shut the disc, and set how much may flow back in the next step.

    A maker's figure describes a disc that starts fully open. The echoes of a slam reopen the valve only briefly, at
    no more than the velocity it shut at, and it then shuts as an ideal one does. It counts as fully open again once a
    length of water of one bore has passed. A fifth of that will do at twice that velocity, or at nine tenths of its
    earlier peak if that is well above the echo. The disc must travel, so no flow lifts it at once.
    """
    if disc.just_slammed:
        _check_slam_shows(disc)
    disc.reverse_flow = max(disc.reverse_flow, -disc.flow)
    if disc.shut and disc.flow > _LIFTING_FLOW:
        disc.shut = False
        record_event(clock, disc.number, OPENED)
    elif not disc.shut and disc.flow <= disc.low:
        record_event(clock, disc.number, CLOSED)
        if disc.reverse_flow > _LIFTING_FLOW:
            _slam(disc, clock)
        disc.shut, disc.low, disc.shut_at = True, 0.0, math.inf
        disc.peak_flow = disc.recent_flow = disc.passed_volume = 0.0
    if not disc.shut and (disc.slam or disc.closing_time > 0.0):
        _follow_open_disc(disc, clock)
    disc.last_flow = disc.flow


@kernel
def _follow_open_disc(disc: DiscState, clock: Clock) -> None:
    _measure_deceleration(disc, clock)
    disc.peak_flow, disc.passed_volume = max(disc.peak_flow, disc.flow), disc.passed_volume + disc.flow * clock.step
    if disc.passed_volume >= disc.lifting_volume * (_BRISK_FRACTION if disc.peak_flow >= disc.lifting_flow else 1.0):
        disc.lifted = True
    if disc.lifted:
        _allow_reverse_flow(disc, clock)


def review_disc(state: DiscState, site: Site, events: list[LoggedEvent]) -> None:
    """Warn of the hardest slam that the heads do not show, because no pipe lies after the valve."""
    if state.unseen_flow == 0.0 or site.has_pipe[1] or state.closing_time >= _DAMPED_CLOSURE:
        return
    slams = [event for event in events if event.kind == "slam"]
    unseen = state.unseen_flow / state.area
    if slams:
        slam = min(slams, key=lambda event: abs(event.figures["reverse_velocity"] - unseen))
        figures = slam.figures
        text = message(
            "the check valve slams on a reverse velocity of {velocity}, after a deceleration of {deceleration}. ",
            velocity=site.show(figures["reverse_velocity"], "velocity"),
            deceleration=site.show(figures["deceleration"], "acceleration"),
        )
        if math.isfinite(site.wave_speed):
            text += message(
                "That is a Joukowsky head of {head} at a wave speed of {wave_speed}. ",
                head=site.show(figures["joukowsky_head"], "head"),
                wave_speed=site.show(site.wave_speed, "velocity"),
            )
        text += "No pipe lies between the valve and the vessel, tank or reservoir after it, so the results omit it."
        site.warn("slam", text + advice("Add that pipe, however short."), slam.time, doubt=True)


def begin(valve: DiscState, clock: Clock) -> None:
    begin_disc(valve, clock)


def commit(valve: DiscState, clock: Clock) -> None:
    move_disc(valve, clock)


class CheckValve(Link, Lumped):
    """Passes flow from `from` to `to`, shuts as it turns, and reopens. Beside a pump it is a bypass."""

    traits: ClassVar[Traits] = Traits("check valve", Role.CHECK_VALVE, symbols.CHECK_VALVE, specification=CAPACITY[:2])

    equations: ClassVar[Equations] = Equations(DiscState, begin=begin, commit=commit, log_kinds=DISC_LOG_KINDS)
    alternatives = (("reverse_velocity", "closing_time"),)

    type: Literal["check_valve"] = "check_valve"
    diameter: Bore = Field(description="The bore.")
    loss: NonNegative[Number] = Field(0.0, description="K when open.")
    reverse_velocity: ReverseVelocity = Field(
        0.0, description="The velocity at which it shuts, or rows of `[deceleration, reverse_velocity]`. 0 is ideal."
    )
    closing_time: Positive[Time] | None = Field(
        None, description="In place of `reverse_velocity`: the time from the reversal of the flow until it is shut."
    )

    @model_validator(mode="after")
    def _check_closure(self) -> Self:
        if self.closing_time is not None and self.reverse_velocity != 0.0:
            raise KeyedError("closing_time", "give either closing_time or reverse_velocity")
        return self

    def uses(self, key: str) -> bool:
        return key != "reverse_velocity" or self.closing_time is None

    def action_times(self, state: DiscState) -> Iterator[tuple[str | None, float]]:
        if self.closing_time is not None and 0.0 < state.shut_at < math.inf:
            yield None, state.shut_at

    def fastest_event(self, context: Context) -> float:
        return self.closing_time or math.inf

    def pack(self, state: DiscState, site: Site) -> None:
        state.high, state.area = math.inf, bore_area(self.diameter)
        state.forward = state.reverse = loss_resistance(self.loss, self.diameter, site.context.gravity)

    def settle(self, state: DiscState, site: Site) -> None:
        settle_disc(state, site, self.diameter, self.reverse_velocity, self.closing_time)

    def review(self, state: DiscState, site: Site, events: list[LoggedEvent]) -> None:
        review_disc(state, site, events)
