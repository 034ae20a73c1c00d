"""A rotodynamic pump, as a case describes it. Its equations are in `rotor.py` and `pump_set.py`."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base import symbols
from surge.elements.base.element import Equations, LoggedEvent
from surge.elements.base.outputs import CURVE_POINTS
from surge.elements.base.site import Context, Site
from surge.elements.base.traits import Role, Traits
from surge.elements.links.check_valve import ReverseVelocity, review_disc, settle_disc
from surge.elements.links.drive import Moment, Motor, Switching, changes_from, speed_at_load
from surge.elements.links.pump_curves import Array, spare_power, suter_angle
from surge.elements.links.pump_data import PumpData
from surge.elements.links.pump_set import PUMP, PumpState
from surge.elements.links.rotor import (
    AT_REST,
    COASTING,
    MOTORING,
    RESTART,
    RUNNING_UP,
    SCHEDULED,
    START,
    TRIP,
    RotorState,
    Switch,
)
from surge.native import address
from surge.physics.friction import bore_area
from surge.physics.pumps import angular_speed
from surge.tables import Scheduled
from surge.values import (
    Bore,
    Head,
    KeyedError,
    Number,
    Positive,
    Schedule,
    Table,
    Time,
)
from surge.values.messages import advice, message

# With no maker's curve, typical data are trusted for a steady flow between these fractions of rated.
_USUAL_DUTY = (0.5, 1.3)
# A maker's curve should pass within this fraction of the rated head.
_RATED_MISS = 0.1
# With neither a motor nor a run-up time, a restart has this many times the pump's rated torque.
_TYPICAL_TORQUE = 1.5
# A motor has come up to speed at this fraction of its synchronous speed.
_RUNNING_FRACTION = 0.9
# Below this fraction of its greatest speed, a pump has yet to start.
_STARTED = 0.5
MOST_PUMPS = 100
# A pump has delivered once its flow reaches this fraction of rated.
_DELIVERING = 0.1


class Pump(PumpData):
    """A centrifugal, mixed-flow or axial pump in all four quadrants, or several equal ones in parallel."""

    traits: ClassVar[Traits] = Traits(
        "pump",
        Role.PUMP,
        symbols.PUMP,
        specification=(
            "Inertia of each pump with its motor: {inertia}",
            "Drive runs up from rest to full speed in {run_up}",
            "Pumps in parallel: {count}",
            "In service: {running}",
            "Stages: {stages}. The rated head and the curve are those of one stage",
            "Rated duty {rated.flow} at {rated.head}",
            "Rated speed {rated.speed}",
            "Rated efficiency {rated.efficiency}",
        ),
        operations=("trip", "tripping", "restart", "second_trip", "motor.start"),
    )

    commanded = "speed"
    equations: ClassVar[Equations] = PUMP
    alternatives = (("reverse_velocity", "closing_time"),)

    check_valve: bool = Field(True, description="Whether a check valve stops reverse flow.")
    reverse_velocity: ReverseVelocity = Field(0.0, description="As for a `check_valve`. It needs `diameter`.")
    diameter: Bore | None = Field(None, description="The bore of the check valve.")
    closing_time: Positive[Time] | None = Field(None, description="As for a `check_valve`. It needs `diameter`.")
    count: Annotated[int, Field(ge=1, le=MOST_PUMPS)] = Field(
        1, description="Equal pumps in parallel. The other keys describe one of them."
    )
    running: Annotated[int, Field(ge=0)] | None = Field(
        None, description="How many are in service. Otherwise all. The rest are isolated."
    )
    tripping: Annotated[int, Field(ge=1)] | None = Field(None, description="How many of those trip. Otherwise all.")
    trip: Moment | None = Field(None, description="The time of power failure, or `{trigger: name}`.")
    restart: Moment | None = Field(None, description="When the power returns: a time, or `{trigger: name}`.")
    second_trip: Moment | None = Field(None, description="When it fails again, after the restart.")
    run_up: Positive[Time] | None = Field(
        None, description="The time that the drive takes from rest to rated speed, in a restart with no `motor`."
    )
    motor: Motor | None = Field(None, description="The motor's torque, for a start or a restart.")
    speed: Annotated[Schedule, Scheduled(Annotated[Number, Field(ge=0, le=10)])] = Field(
        Schedule.constant(1.0), description="As a fraction of rated, with power. Water can pass a stopped pump."
    )
    npsh_required: Positive[Head] | None = Field(None, description="A run warns when the suction head falls below it.")
    closed: bool = Field(False, description="Isolated: no water passes.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        needed = {"rated.speed": self.rated.speed, "rated.efficiency": self.rated.efficiency, "inertia": self.inertia}
        missing = [key for key, value in needed.items() if value is None]
        if missing and (self._switchings() or self.inertia == "estimate"):
            if self.trip is not None:
                reason = "a trip"
            elif self._switchings():
                reason = "a start"
            else:
                reason = "an estimate of inertia"
            raise ValueError(f"{reason} needs {' and '.join(missing)}")
        for key, absent in (("reverse_velocity", 0.0), ("closing_time", None)):
            if getattr(self, key) != absent and not (self.check_valve and self.diameter):
                raise ValueError(f"{key} needs check_valve: true, and the valve's diameter")
        if self.closing_time is not None and self.reverse_velocity != 0.0:
            raise KeyedError("closing_time", "give either closing_time or reverse_velocity")
        return self

    @model_validator(mode="after")
    def _check_switching(self) -> Self:
        for key, needed in (("restart", "trip"), ("second_trip", "restart"), ("tripping", "trip")):
            if getattr(self, key) is not None and getattr(self, needed) is None:
                raise KeyedError(key, f"has no effect without `{needed}`")
        if self.in_service > self.count:
            raise KeyedError("running", f"is more than `count`, which is {self.count}")
        if (self.tripping or 0) > self.in_service > 0:
            raise KeyedError("tripping", f"is more than the number running, which is {self.in_service}")
        timed = [each for each in self._switchings() if each.trigger is None]
        for earlier, later in pairwise(timed):
            if later.delay <= earlier.delay:
                raise KeyedError(
                    later.key, f"must come after `{earlier.key}` at {earlier.delay:g} s; both count from 0"
                )
        if self.motor is not None and self.run_up is not None:
            raise KeyedError("run_up", "give either run_up or a motor, whose torque then sets the run-up")
        has_trigger = self.motor is not None and self.motor.voltage.trigger is not None
        if has_trigger and (self.restart is not None or not self._runs_on_motor):
            text = "its times count from each start, so give the trigger to `start` or `restart` instead"
            raise KeyedError(("motor", "voltage"), text)
        if self.speed.bounds != (1.0, 1.0) and any(each.mode == MOTORING for each in self._switchings()):
            raise KeyedError(
                "speed", "the motor's torque sets the speed; for a drive that follows this, leave out `motor`"
            )
        return self

    @property
    def in_service(self) -> int:
        """How many of the pumps run."""
        return self.count if self.running is None else self.running

    @property
    def initial_speed(self) -> float:
        """In the steady state, as a fraction of rated."""
        return 0.0 if self.motor is not None and self.motor.start is not None else self.speed.initial

    @property
    def never_opens(self) -> bool:
        return self.closed or self.in_service == 0

    def uses(self, key: str) -> bool:
        if key in ("count", "stages"):
            return bool(getattr(self, key) > 1)
        if key == "run_up":
            return self.restart is not None
        if key == "diameter":
            return self.reverse_velocity != 0.0 or self.closing_time is not None
        if key == "motor":
            return self._runs_on_motor or any(each.mode == MOTORING for each in self._switchings())
        return key != "reverse_velocity" or (self.check_valve and self.closing_time is None)

    def _switchings(self) -> list[Switching]:
        """The changes of the power supply, in the order in which they must come."""
        moments = (
            (self.motor.start if self.motor else None, "motor.start", MOTORING, START),
            (self.trip, "trip", COASTING, TRIP),
            (self.restart, "restart", MOTORING if self.motor else RUNNING_UP, RESTART),
            (self.second_trip, "second_trip", COASTING, TRIP),
        )
        return [Switching.at(moment, key, mode, event) for moment, key, mode, event in moments if moment is not None]

    @property
    def _runs_on_motor(self) -> bool:
        """Whether the motor's torque sets the speed from time 0, so that a fall of voltage slows the pump."""
        return self.motor is not None and self.motor.start is None and self.motor.voltage_falls_first

    def _groups(self) -> list[int]:
        """How many pumps each rotor stands for: those that trip, and then any that do not."""
        tripping = self.tripping or self.in_service
        return [number for number in (tripping, self.in_service - tripping) if number]

    def trigger_names(self) -> list[str]:
        names = [each.trigger for each in self._switchings()]
        if self.motor is not None:
            names.append(self.motor.voltage.trigger)
        return super().trigger_names() + [name for name in names if name is not None]

    def action_times(self, state: PumpState) -> Iterator[tuple[str | None, float]]:
        yield from super().action_times(state)
        if self.motor is not None and self._runs_on_motor:
            for time in self.motor.voltage.span:
                yield self.motor.voltage.trigger, time
        for each in self._switchings():
            yield each.trigger, each.delay
            if self.motor is not None and each.mode == MOTORING and not self.motor.voltage.is_constant:
                yield each.trigger, each.delay + self.motor.voltage.span[1]
        for rotor in _rotors(state):
            yield from ((None, time) for time in (rotor.gained_at, rotor.shut_at) if 0.0 < time < math.inf)

    def fastest_event(self, context: Context) -> float:
        times = [super().fastest_event(context), self.closing_time or math.inf]
        if self._runs_on_motor:
            times.append(1.0 / self._run_down_rate(context))
        for each in self._switchings():
            if each.mode == RUNNING_UP and self.run_up is not None:
                times.append(self.run_up)
            else:
                torque = 1.0 if each.mode == COASTING else self._motor_curve(context)[1].max()
                times.append(1.0 / (torque * self._run_down_rate(context)))
        return min(times)

    def _motor_curve(self, context: Context) -> tuple[Array, Array]:
        """The motor's torque against its speed, as fractions of the pump's rated values."""
        if self.motor is None:
            return np.zeros(1), np.full(1, _TYPICAL_TORQUE)
        speed, torque = self.motor.curve()
        return speed, torque * angular_speed(self.rated.speed or math.nan) / self._rated_power(context)

    def pack(self, state: PumpState, site: Site) -> None:
        if self._runs_on_motor and not self._check_running_motor(site):
            return
        groups = self._groups()
        rotors = site.context.keep((RotorState * len(groups))())
        self._pack_pump(rotors[0], site)
        self._pack_drive(rotors[0], site)
        if len(groups) > 1:
            rotors[1] = rotors[0]
            rotors[1].switch_count = sum(each.event == START for each in self._switchings())
        for rotor, number in zip(rotors, groups, strict=True):
            rotor.source, rotor.target, rotor.number = state.source, state.target, state.number
            rotor.rated_flow, rotor.area = number * self.rated.flow, number * bore_area(self.diameter or 0.0)
            # Starting from the right of the curve finds the stable duty point, where a hump gives two.
            rotor.flow = rotor.rated_flow * rotor.alpha
        state.rotors, state.rotor_count = address(rotors[0]), len(groups)
        state.rated_speed, state.flow = self.rated.speed or math.nan, sum(rotor.flow for rotor in rotors)
        state.low, state.high = rotors[0].low, math.inf

    def _check_running_motor(self, site: Site) -> bool:
        """Refuse a fall of voltage that cannot be modelled. Returns whether the input is valid."""
        if None in (self.rated.speed, self.rated.efficiency, self.inertia):
            site.refuse("motor.voltage", "a fall of voltage needs rated.speed, rated.efficiency and inertia")
            return False
        if self.speed.bounds != (1.0, 1.0):
            site.refuse("speed", "the motor's voltage sets the speed; give either `speed` or a fall of `voltage`")
            return False
        return True

    def command(self, state: PumpState, signal: Any) -> None:
        for rotor in _rotors(state):
            rotor.schedule = signal

    def in_operation(self) -> dict[str, Any]:
        full_speed = self.speed.bounds[1]
        if self.never_opens or self.initial_speed >= _STARTED * full_speed:
            return {}
        return {"speed": full_speed, "motor": None}

    def _pack_pump(self, rotor: RotorState, site: Site) -> None:
        context, rated, head_curve = site.context, self.rated, self._head_curve()
        rotor.rated_head, rotor.head_curve = self.rated_head, context.curve(*head_curve)
        rotor.last_known = math.inf
        if self.curve is not None:
            rotor.first_known, rotor.last_known = suter_angle(self.curve["flow"][[0, -1]] / rated.flow)
        rotor.least_suction_head = -math.inf
        if self.npsh_required is not None:
            rotor.least_suction_head = site.elevation + context.vapour_pressure_head + self.npsh_required
        rotor.has_check_valve, rotor.low = self.check_valve, 0.0 if self.check_valve else -math.inf
        if self._switchings() or self._runs_on_motor:
            rotor.torque_curve = context.curve(*self._torque_curve(head_curve))
            efficiency = rated.efficiency or math.nan
            if isinstance(self.quadrants, Table) and spare_power(*self._typical_curves(), efficiency).min() < -1e-3:
                site.warn("pump_range", "its quadrants give out more power than they take, so their torque is altered.")

    def _pack_drive(self, rotor: RotorState, site: Site) -> None:
        context, switchings = site.context, self._switchings()
        rotor.schedule, rotor.alpha, rotor.next_alpha = (
            context.signal(self.speed),
            self.initial_speed,
            self.initial_speed,
        )
        if not (switchings or self._runs_on_motor):
            return
        rotor.mode = MOTORING if self._runs_on_motor else SCHEDULED
        rotor.run_down_rate, rotor.run_up_rate = self._run_down_rate(context), 1.0 / (self.run_up or math.inf)
        rotor.motor_curve = context.curve(*self._motor_curve(context))
        if self.motor is not None:
            rotor.voltage = context.signal(self.motor.voltage)
            rotor.running_speed = _RUNNING_FRACTION * self.motor.torque["speed"][-1]
        if not switchings:
            return
        switches = context.keep((Switch * len(switchings))())
        for switch, each in zip(switches, switchings, strict=True):
            switch.origin, switch.delay = context.origin(each.trigger), each.delay
            switch.mode, switch.event = each.mode, each.event
        rotor.switches, rotor.switch_count, rotor.switched_at = address(switches[0]), len(switches), -math.inf
        if switchings[0].event == START:
            rotor.mode = AT_REST
        last = switchings[-1]
        stays_off = last.mode == COASTING and last.trigger == self.speed.trigger and len(self._groups()) == 1
        if stays_off and max(changes_from(self.speed, last.delay), default=0.0) > 0.0:
            key = "`restart`, the time at which the power returns" if self.restart is None else "no `second_trip`"
            site.refuse("speed", f"it rises after the trip, when the pump has no power. To restart it, give {key}")

    def settle(self, state: PumpState, site: Site) -> None:
        state.speed, state.pump_flow = self.initial_speed * state.rated_speed, state.flow
        state.pump_head = site.target_head - site.head
        for rotor, number in zip(_rotors(state), self._groups(), strict=True):
            rotor.flow = state.flow * number / self.in_service
            if self.check_valve:
                settle_disc(rotor, site, self.diameter or 0.0, self.reverse_velocity, self.closing_time)
        if self.motor is not None and self._runs_on_motor:
            self._balance_motor(state, site, self.motor.voltage.initial)
        self._warn_of_duty(state, site)

    def _balance_motor(self, state: PumpState, site: Site, voltage: float) -> None:
        """Scale the speeds of the motor's curve, so that it gives the pump's steady torque at rated speed.

        The two differ by a part of the motor's slip. The steady state is then the same as in the other load cases.
        """
        v = np.array(state.flow / (self.rated.flow * self.in_service))
        load = float((1.0 + v**2) * np.interp(suter_angle(v), *self._torque_curve(self._head_curve())))
        speed, torque = self._motor_curve(site.context)
        running_speed = speed_at_load(speed, voltage**2 * torque, load)
        if running_speed < _RUNNING_FRACTION * speed[-2]:
            site.refuse("motor.torque", "the motor is too weak to keep the pump at speed; check the torque's unit")
            return
        for rotor in _rotors(state):
            rotor.motor_curve = site.context.curve(speed / running_speed, torque)

    def _warn_of_duty(self, state: PumpState, site: Site) -> None:
        rated = self.rated
        if self.curve is not None and self.curve["flow"][0] <= rated.flow <= self.curve["flow"][-1]:
            head = float(np.interp(rated.flow, self.curve["flow"], self.curve["head"]))
            if abs(head / rated.head - 1.0) > _RATED_MISS:
                text = message(
                    "its curve gives {head} at the rated flow, but the rated head is {rated_head}. "
                    "The torque after a trip rests on the rated point.",
                    head=site.show(head, "head"),
                    rated_head=site.show(rated.head, "head"),
                )
                site.warn("pump_range", text)
        if self.initial_speed == 0.0:
            return
        duty = state.flow / (self.initial_speed * rated.flow * self.in_service)
        if duty > 1e-3 and state.slope < 0.0 and (self.curve is None or (np.diff(self.curve["head"]) > 0.0).any()):
            site.warn("unstable", "at the duty point the head rises with the flow, so it may hunt with no event.")
        if _rotors(state)[0].shut and state.pump_head > 0.0:
            lift = site.show(state.pump_head, "head")
            site.warn("pump_range", message("the pump delivers nothing against the steady lift of {lift}.", lift=lift))
        elif abs(duty) < 1e-3:
            causes = advice(
                "If that is not meant, look for a shut valve, a check valve whose `from` and `to` are swapped, "
                "or a lift that is too high."
            )
            text = message("the pump runs, but delivers nothing in the steady state.")
            site.warn("pump_range", text + causes, dead_headed=True)
        elif self.curve is None and not _USUAL_DUTY[0] <= duty <= _USUAL_DUTY[1]:
            text = message(
                "the steady flow is {duty} % of rated at this speed, where pumps differ widely.",
                duty=f"{100.0 * duty:.0f}",
            )
            site.warn("pump_range", text + advice("Check `rated`, or give the maker's `curve`."))

    def review(self, state: PumpState, site: Site, events: list[LoggedEvent]) -> None:
        rotors = _rotors(state)
        review_disc(max(rotors, key=lambda rotor: rotor.unseen_flow / (rotor.area or 1.0)), site, events)
        self._warn_of_switching(rotors[0], site)
        if any(rotor.most_v > _DELIVERING for rotor in rotors):  # It began against a shut valve, which then opened.
            for each in list(site.context.warnings):
                if each["element"] == site.name and each.get("dead_headed"):
                    site.context.warnings.remove(each)
        lagging = next((rotor for rotor in rotors if rotor.lagging), None)
        is_switched_off = self.motor is not None and self.motor.voltage.values[-1] == 0.0
        if lagging is not None and not is_switched_off:
            speed = site.show(lagging.alpha * state.rated_speed, "speed")
            site.warn("stall", f"it has power, but at the end of the run it turns at only {speed}.")
        restarted = next((event.time for event in events if event.kind == "restart"), None)
        if restarted is not None and not (self.motor or self.run_up) and self.speed.is_constant:
            text = f"its restart is taken as direct on line, with {_TYPICAL_TORQUE:g} times the rated torque."
            site.warn("restart", text + advice("Give its `motor`, or the `run_up` time of its drive."), restarted)

    def _warn_of_switching(self, rotor: RotorState, site: Site) -> None:
        """Warn of a trip or a restart that had no effect because the triggers fired in the wrong order."""
        origins, switchings = site.context.origins, self._switchings()
        if 0 < rotor.switched < len(switchings):
            last, waiting = switchings[rotor.switched - 1 : rotor.switched + 1]
            time = origins[waiting.trigger].time + waiting.delay
            if time <= rotor.switched_at:
                site.warn(
                    "no_effect", f"`{waiting.key}` had no effect, since it did not come after `{last.key}`.", time
                )
        elif rotor.mode == COASTING and len(self._groups()) == 1:
            began = origins[self.speed.trigger].time
            if began < math.inf and changes_from(self.speed, rotor.switched_at - began):
                text = "its `speed` changes after the trip, to no effect."
                site.warn("no_effect", text + advice("The key `restart` brings the power back."), rotor.switched_at)

    def facts(self, state: PumpState, site: Site) -> dict[str, Any]:
        alpha, rated_flow = self.initial_speed or 1.0, self.rated.flow * max(self.in_service, 1)
        first, last = (0.0, 1.5) if self.curve is None else self.curve["flow"][[0, -1]] / self.rated.flow
        duty = state.flow / (alpha * rated_flow) if self.initial_speed else 1.0
        v = np.linspace(max(0.0, min(first, duty)), max(last, 1.05 * duty), CURVE_POINTS)
        head = (1.0 + v**2) * np.interp(suter_angle(v), *self._head_curve())
        return {
            "inertia": self._inertia(site.context),
            "pump_curve_flow": v * alpha * rated_flow,
            "pump_curve_head": head * alpha**2 * self.rated_head,
        }


def _rotors(state: PumpState) -> list[RotorState]:
    """The records that `pack` made. A pump that never opens has none."""
    return list((RotorState * state.rotor_count).from_address(cast(int, state.rotors))) if state.rotor_count else []
