"""Pressure-reducing, pressure-sustaining and flow-control valves. Their equations are in `regulator.py`."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self, cast

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.element import Equations, LoggedEvent
from surge.elements.base.site import Context, Site
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import CAPACITY, Role, Traits
from surge.elements.links.capacity import RatedValve
from surge.elements.links.regulator import (
    DOWNSTREAM,
    FLOW,
    REGULATOR,
    SPELLS,
    UPSTREAM,
    ControlState,
    Spell,
    tau_for,
)
from surge.elements.links.valve import throttle
from surge.native import Function, address, allocate
from surge.physics.friction import bore_area, loss_resistance
from surge.tables import Scheduled
from surge.values import Flow, Fraction, KeyedError, Name, NonNegative, Parameters, Positive, Pressure, Schedule, Time
from surge.values.messages import Message, advice, message
from surge.values.warnings import message_of

_CONTROLS = {"downstream_pressure": DOWNSTREAM, "upstream_pressure": UPSTREAM, "flow": FLOW}

# Smaller errors (m, m³/s) are rounding, and do not move the valve.
_HEAD_TOLERANCE, _FLOW_TOLERANCE = 1e-7, 1e-11
# Only a first guess rests on this wave speed, in m/s.
_USUAL_WAVE_SPEED = 1000.0
# An error is worth a warning from this fraction of the setting, and for a pressure from this head (m) at the least.
_NOTABLE_FRACTION, _NOTABLE_HEAD = 0.1, 2.0
# In less time than this (s) a real valve would hardly have moved.
_NOTABLE_TIME = 2.0
# A valve hunts if it turns this often in each of the last two quarters of the run, with this fraction of its error.
_HUNTING_TURNS, _HUNTING_FRACTION = 4, 0.9
_FIRST_SPELL = 1e-3


class ValveFailure(Parameters):
    """The valve stops regulating, and moves evenly from where it stands until it is fully open or shut."""

    to: Literal["open", "shut"] = Field(description="Where it ends.")
    start: NonNegative[Time] = Field(0.0, description="When it begins to move.")
    duration: NonNegative[Time] = Field(description="How long it takes to get there.")
    trigger: Name | None = Field(None, description="With it, `start` counts from the firing of this trigger.")

    @property
    def progress(self) -> Schedule:
        """The fraction of the way that the valve has gone."""
        times = (self.start, self.start + self.duration)
        return Schedule("linear", times, (0.0, 1.0), trigger=self.trigger)


class ControlValve(RatedValve):
    """A valve that throttles to a setting. Give one of `loss`, `kv` and `cv`. The pressure kinds pass no flow back."""

    traits: ClassVar[Traits] = Traits(
        "control valve",
        Role.REGULATOR,
        Symbol((symbols.BOW_TIE,), (((0, 0), (0, 1)), ((-0.5, 1), (0.5, 1))), holds_water=True),
        specification=(
            "Holds the {controls} at {set_pressure}",
            "Limits the {controls} to {set_flow}",
            "When it regulates, a full stroke takes {stroke_time}",
            "When it regulates, a full opening takes {opening_time}",
            "When it regulates, a full closure takes {closing_time}",
            "Dead band ± {dead_band_pressure}",
            "Dead band ± {dead_band_flow}",
            *CAPACITY,
        ),
        operations=("fails",),
    )

    equations: ClassVar[Equations] = REGULATOR
    alternatives = (("set_pressure", "set_flow"), ("dead_band_pressure", "dead_band_flow"), ("loss", "kv", "cv"))

    type: Literal["control_valve"] = "control_valve"
    controls: Literal["downstream_pressure", "upstream_pressure", "flow"] = Field(
        description="Pressure-reducing, pressure-sustaining or flow-control."
    )
    set_pressure: Pressure | None = Field(None, description="The gauge pressure to hold.")
    set_flow: NonNegative[Flow] | None = Field(None, description="The flow not to exceed.")
    stroke_time: Positive[Time] | None = Field(
        None, description="The least time for a whole stroke. Without a time the valve holds its steady opening."
    )
    opening_time: Positive[Time] | None = Field(None, description="The time to open, in place of `stroke_time`.")
    closing_time: Positive[Time] | None = Field(None, description="The time to shut, in place of `stroke_time`.")
    dead_band_pressure: Positive[Pressure] | None = Field(
        None, description="The valve stands still within this much either side of `set_pressure`."
    )
    dead_band_flow: Positive[Flow] | None = Field(None, description="The dead band on each side of `set_flow`.")
    opening: Annotated[Schedule, Scheduled(Fraction)] = Field(
        Schedule.constant(1.0), description="Multiplies the valve's own opening, to force it shut."
    )
    fails: ValveFailure | None = Field(None, description="It fails open or shut, as in `{to: open, duration: 5 s}`.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        own, other = ("flow", "pressure") if self.controls == "flow" else ("pressure", "flow")
        if getattr(self, f"set_{own}") is None or getattr(self, f"set_{other}") is not None:
            raise ValueError(f"a valve that controls {self.controls} needs set_{own}, and not set_{other}")
        if getattr(self, f"dead_band_{other}") is not None:
            raise KeyedError(f"dead_band_{other}", f"a valve that controls {self.controls} takes dead_band_{own}")
        times = (self.stroke_time, self.opening_time, self.closing_time)
        if None not in times or (self.stroke_time is None and times.count(None) == 2):
            raise ValueError("give stroke_time, or both opening_time and closing_time")
        if getattr(self, f"dead_band_{own}") is not None and not self.regulates:
            raise KeyedError(f"dead_band_{own}", "a dead band needs a valve that moves; give stroke_time")
        curve = self.makers_curve()
        if curve is not None and curve[1][0] > 0.0:
            raise KeyedError("kv" if self.kv else "cv", "a control valve must shut tight, with 0 at no travel")
        return self

    @property
    def regulates(self) -> bool:
        """Whether the valve follows its setting in a surge. If not, it is frozen at its steady opening."""
        return (self.opening_time or self.stroke_time) is not None

    @property
    def never_opens(self) -> bool:
        return self.opening.bounds[1] == 0.0

    def schedules(self) -> Iterator[Schedule]:
        yield from super().schedules()
        if self.fails is not None:
            yield self.fails.progress

    def fastest_event(self, context: Context) -> float:
        times = (self.stroke_time, self.opening_time, self.closing_time)
        return min([super().fastest_event(context), *filter(None, times)])

    def _setting(self, site: Site) -> float:
        if self.set_pressure is None:
            return self.set_flow or 0.0
        elevation = site.target_elevation if self.controls == "downstream_pressure" else site.elevation
        return elevation + self.set_pressure / site.context.specific_weight

    def _tau_at(self, opening: float) -> float:
        curve = self.makers_curve()
        return opening if curve is None else float(np.interp(opening, *curve))

    def loss_at(self, openings: np.ndarray) -> np.ndarray:
        """K on the valve's bore at these openings s: K₀ + (1/s − 1)², or K₀/τ² on a maker's curve. Infinite if shut."""
        curve = self.makers_curve()
        with np.errstate(divide="ignore"):
            if curve is None:
                return np.asarray(self.open_loss + (1.0 / openings - 1.0) ** 2)
            return np.asarray(self.open_loss / np.interp(openings, *curve) ** 2)

    def pack(self, state: ControlState, site: Site) -> None:
        context = site.context
        unit = loss_resistance(1.0, self.diameter, context.gravity)
        curve = self.makers_curve()
        if curve is None:
            state.body, state.seat, state.recovery = self.open_loss * unit, unit, 1.0
        else:
            state.seat = self.open_loss * unit
            state.characteristic, state.travel = context.curve(*curve), context.curve(*curve[::-1])
        state.schedule, state.allowed, state.ceiling = context.signal(self.opening), self.opening.initial, 1.0
        if self.fails is not None:
            state.failure = context.signal(self.fails.progress)
            state.failed_position = 1.0 if self.fails.to == "open" else 0.0
        state.controls, state.setting = _CONTROLS[self.controls], self._setting(site)
        state.bore_impedance = _USUAL_WAVE_SPEED / (context.gravity * bore_area(self.diameter))
        throttle(state, self._tau_at(state.allowed))
        if self.set_pressure is None:
            state.high = min(state.high, state.setting)
            state.tolerance, state.dead_band = _FLOW_TOLERANCE, self.dead_band_flow or 0.0
            state.notable_error = max(_NOTABLE_FRACTION * state.setting, _FLOW_TOLERANCE)
        else:
            state.low = 0.0
            state.tolerance = _HEAD_TOLERANCE
            state.dead_band = (self.dead_band_pressure or 0.0) / context.specific_weight
            state.notable_error = max(_NOTABLE_FRACTION * self.set_pressure / context.specific_weight, _NOTABLE_HEAD)
        if self.regulates:
            state.opening_rate = 1.0 / (self.opening_time or self.stroke_time or math.inf)
            state.closing_rate = 1.0 / (self.closing_time or self.stroke_time or math.inf)
            state.spells, state.spell_length = address(context.keep(allocate(Spell, SPELLS))), _FIRST_SPELL
        else:
            state.adjust = Function(0)

    def steady_excess(self, site: Site) -> float | None:
        if self.controls == "flow" or self.opening.initial == 0.0:
            return None
        setting = self._setting(site)
        return site.target_head - setting if self.controls == "downstream_pressure" else setting - site.head

    def settle(self, state: ControlState, site: Site) -> None:
        if self.controls == "flow":
            throttled = state.flow >= state.setting
        else:
            throttled = (self.steady_excess(site) or 0.0) > -_HEAD_TOLERANCE
        if state.allowed == 0.0:
            state.position = 0.0 if self.regulates else 1.0
        elif throttled:
            opening = tau_for(state, state.flow if state.flow > _FLOW_TOLERANCE else 0.0, site.head - site.target_head)
            curve = self.makers_curve()
            if opening > 0.0 and curve is not None:
                openings, taus = curve
                opening = float(np.interp(opening, taus, openings))
            state.position = min(1.0, opening / state.allowed)
        else:
            state.position = 1.0
        state.offset, state.opening = 0.0, state.position * state.allowed
        state.direction, state.turning_point = 1.0, state.position
        throttle(state, self._tau_at(state.opening))

    def review(self, state: ControlState, site: Site, events: list[LoggedEvent]) -> None:
        if self.regulates:
            self._warn_of_hunting(state, site)
        elif state.time_in_error >= _NOTABLE_TIME:
            self._warn_of_being_frozen(state, site)

    def _show_error(self, error: float, site: Site) -> Message:
        if self.controls == "flow":
            return site.show(error, "flow")
        return site.show(error * site.context.specific_weight, "pressure")

    def _warn_of_hunting(self, state: ControlState, site: Site) -> None:
        spells = np.ctypeslib.as_array((Spell * (state.spell + 1)).from_address(cast(int, state.spells)))
        third, last = np.array_split(spells, 4)[2:]
        if min(third["turns"].sum(), last["turns"].sum()) < _HUNTING_TURNS:
            return
        error = last["largest_error"].max()
        if error >= max(_HUNTING_FRACTION * third["largest_error"].max(), state.dead_band + 0.5 * state.notable_error):
            text = (
                "the valve hunts: at the end of the run it still oscillates, up to {error} from its setting. "
                "The amplitude depends on its speed and its Cv against travel, so check both with the maker."
            )
            site.warn("hunting", message(text, error=self._show_error(error, site)))

    def _warn_of_being_frozen(self, state: ControlState, site: Site) -> None:
        """One warning serves a whole network. It names the first two such valves."""
        warnings = site.context.warnings
        earlier = next((each for each in warnings if each["kind"] == "frozen"), None)
        if earlier is None:
            text = message(
                "it is frozen at its steady opening, though it missed its setting by up to {error} "
                "and would have moved.",
                error=self._show_error(state.largest_error, site),
            )
            site.warn("frozen", text + advice("Give it a `stroke_time`."))
        elif "also" not in earlier:
            warnings.remove(earlier)
            text = message_of(earlier) + f" Other control valves are frozen too, such as {site.name}."
            site.context.warn("frozen", earlier["element"], text, also=site.name)
