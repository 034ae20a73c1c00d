"""Tell when nothing more can happen in a run.

A run is looked at after each stage. It has settled when all of these hold:

- No head, flow or store of water has passed its earlier range for as long again as it took to reach that range, and
  for two wave periods at least. Ranges start afresh at each action, since a later event may be the smaller one.
- For two wave periods, no cavity has been closing, no air pocket has been closing or growing, and no volume of air or
  water has been shrinking at a rate that would use it up within a day. One that only opens and closes again and again,
  while nothing grows, does not count after six periods.
- Where a controller or a regulating valve acts, no swing of its flow has been growing, however small, for ten periods.
"""

import ctypes
import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from surge.elements.nodes.reservoir import MovingLevel
from surge.solver.output.stage import Stage
from surge.solver.setup.actions import known_actions
from surge.solver.stepping.driver import Transient

Floats = NDArray[np.float64]

# The wave periods of the three rules. A loop of feedback may be unstable and yet start from next to nothing.
_QUIET_PERIODS, _REPEATING_PERIODS, _FEEDBACK_PERIODS = 2.0, 6.0, 10.0
_DAY = 86_400.0  # s
# Less growth does not count. The first is a fraction of the surge for a head, and of the largest volume for water or
# air. The second is a fraction of the largest change of flow, which tells less about the pressures.
_GROWTH, _FLOW_GROWTH = 0.005, 0.02
# An open tank whose level has moved by less than this fraction of the surge is only drifting, as a service reservoir
# does. The heads may follow it by as much.
_DRIFT_LEVEL = 0.1
# A pocket has closed if within a stage it lost this fraction of its largest volume.
_CLOSING_FRACTION = 0.1
# A head that has risen by this many metres will never stop.
RUNAWAY_HEAD = 3000.0
# A stage has at least so many steps. It doubles up to a wave period, and is then this fraction of the time gone by.
STAGE_STEPS, _STAGE_FRACTION = 256, 0.25
# Rounding errors stay below these: of a head at rest and a moving one (m), a flow (m³/s), a volume (m³) and a fraction.
_AT_REST, _LEAST_HEAD, _LEAST_FLOW, _LEAST_VOLUME, _LEAST_AMPLITUDE = 1e-7, 1e-3, 1e-7, 1e-6, 1e-6
_EVENT = "the event was not over"


@dataclass(frozen=True)
class Settling:
    """What a run has shown up to the time `now`. `reason` says in words what last kept it going."""

    period: float
    feedback_time: float
    actions: tuple[tuple[float, str], ...]  # times and elements, in order
    reason: str
    # Each of these has a row of least values and one of greatest values.
    whole_range: Floats  # of the followed channels, since the start
    recent_range: Floats  # and since the last action
    pressures: Floats  # the pressure head in each segment
    now: float = 0.0
    surge: float = 0.0  # the greatest rise or fall of head from the steady state, in metres
    has_run_away: bool = False
    # When a range last grew, a volume was last closing, and a swing under feedback last grew.
    grew: float = 0.0
    closing: float = 0.0
    oscillated: float = 0.0
    had_closed: bool = False  # a cavity or a pocket did, in the last stage
    largest_cavity: float = 0.0
    cavities: Floats | float = 0.0  # in each segment
    most_air: Floats | float = 0.0
    air: Floats | None = None  # `Stage.air`
    commanded: Floats | float = 0.0  # the values under feedback, and how far they swung to and fro in the last stage
    amplitudes: Floats | float = math.inf

    @property
    def action(self) -> float:
        """The last time at which an element is told to change."""
        return self.actions[-1][0] if self.actions else 0.0

    @property
    def actor(self) -> str:
        return self.actions[-1][1] if self.actions else ""

    @property
    def earliest_end(self) -> float:
        """When the run will have settled if nothing more happens."""
        quiet = _QUIET_PERIODS * self.period
        after_growth = self.grew + max(quiet, self.grew - self.action)
        after_oscillation = max(self.oscillated, self.action) + self.feedback_time
        return max(after_growth, after_oscillation, self.closing + quiet, self.action + quiet)

    @property
    def is_settled(self) -> bool:
        is_at_rest = not self.actions and self.surge < _AT_REST
        return self.now > 0.0 and (is_at_rest or self.now >= self.earliest_end - 1e-6 * self.period)

    def next_action(self, time_step: float) -> float:
        """The first action that is a step or more away."""
        return min((time for time, _ in self.actions if time > self.now + 0.999 * time_step), default=math.inf)

    def latest_action(self, time_step: float) -> float:
        """The last action that has come, or that comes within a step."""
        return max((time for time, _ in self.actions if time <= self.now + 0.999 * time_step), default=0.0)

    def end_of_stage(self, time_step: float, grid_start: float = 0.0, first_step: float = 0.0) -> float:
        """When the next stage should end.

        Stages are short after an action or on a new grid. They then double, up to a wave period, and after that grow
        with the time. An action counts as come if it is within a step, of this grid or of the first.
        """
        near = max(time_step, first_step)
        elapsed = self.now - max(self.latest_action(near), grid_start)
        length = max(STAGE_STEPS * time_step, min(elapsed, max(self.period, _STAGE_FRACTION * elapsed)))
        end = self.now + length
        if self.now < self.earliest_end:
            end = min(end, max(self.earliest_end, self.now + 0.5 * length))
        # A stage ends just before an action, so that the run can go back to there.
        return min(end, self.next_action(near) - 0.999 * time_step)


class Watch:
    """Knows which channels to look at. It serves every grid of a case."""

    def __init__(self, run: Transient) -> None:
        system, count = run.system, len(run.system.nodes)
        self._system, self._steady_heads, self._period = system, run.steady.heads, run.grid.period
        self._first_step = run.grid.time_step
        water, level, gas = (device_channels(run, name) for name in ("water_volume", "level", "gas_volume"))
        stores = water >= 0
        tanks = [count + each.source for each in system.topology.placed if isinstance(each.element, MovingLevel)]
        levels = np.where(gas < 0, level, -1)[stores]
        groups = (
            np.arange(count, 2 * count),
            run.recorder.segment_channels,
            water[stores],
            gas[gas >= 0],
            levels,
            tanks,
        )
        self._followed = np.concatenate(groups).astype(np.intp)
        ends = np.cumsum([len(group) for group in groups]).tolist()
        self._heads, self._flows, self._water = slice(0, ends[0]), slice(ends[0], ends[1]), slice(ends[1], ends[2])
        self._ranged, self._volumes, self._levels = slice(0, ends[2]), slice(ends[1], ends[3]), slice(ends[3], None)
        self._is_open_tank = self._followed[self._levels] >= 0

        controllers = system.case.controllers.values()
        commanded, channels = {link for controller in controllers for link in controller.acts_on}, []
        for axis, variable in (("pump", "pump_flow"), ("valve", "opening")):
            for column, number in enumerate(run.selection.members[axis]):
                placed = system.topology.placed[number]
                is_set = placed.name in commanded or getattr(placed.element, "regulates", False)
                if placed.section == "links" and is_set:
                    channels.append(run.recorder.histories[variable].channels[column])
        self._commanded = np.array(channels, dtype=np.intp)
        slowest = max([self._period, *(each.lag + (each.integral_time or 0.0) for each in controllers)])
        self._feedback_time = _FEEDBACK_PERIODS * slowest if channels else 0.0
        self._first = self._steady_settling(run)

    def _steady_settling(self, run: Transient) -> Settling:
        actions, places = tuple(known_actions(self._system)), run.places
        no_range = np.full((2, len(self._followed)), [[math.inf], [-math.inf]])
        return Settling(
            period=self._period,
            feedback_time=self._feedback_time,
            actions=actions,
            reason=_EVENT if actions else "no wave had yet crossed the system twice",
            whole_range=no_range,
            recent_range=no_range,
            pressures=_ranges_in_segments(places.head - places.elevation, places.head - places.elevation, places.first),
            commanded=values_of(run.recorder.channels[self._commanded]),
        )

    def at_start(self) -> Settling:
        """The steady state."""
        return self._first

    def after(self, before: Settling, stage: Stage) -> Settling:
        """Take in the stage that has just been run."""
        places, envelopes, channels = stage.transient.places, stage.envelopes, stage.channels
        own = np.array([channels["low"][self._followed], channels["high"][self._followed]])
        rise = own[1, self._heads] - self._steady_heads
        surge = max(before.surge, rise.max(), (self._steady_heads - own[0, self._heads]).max())
        surge = np.maximum(envelopes.head_max - places.head, places.head - envelopes.head_min).max(initial=surge)
        actions = tuple(sorted({*before.actions[-1:], *known_actions(self._system)}))
        now = replace(
            before,
            now=stage.end,
            surge=float(surge),
            actions=actions,
            has_run_away=bool(rise.max() > RUNAWAY_HEAD),
            whole_range=_spanning(before.whole_range, own),
        )
        is_acting = before.now + self._first_step < now.action or before.action < now.action
        lowest, highest = now.whole_range[:, self._levels]
        moved = (highest - lowest)[self._is_open_tank]
        drift = moved[moved < _DRIFT_LEVEL * now.surge].max(initial=0.0)
        now = self._with_growth(now, stage, own, drift)
        now = self._with_closing(now, stage, before.whole_range, own)
        now = self._with_feedback(now, stage)
        if is_acting:
            now = replace(now, recent_range=self._first.recent_range)
        if now.now + self._first_step < now.action:
            now = replace(now, reason=_EVENT)
        return now

    def _with_growth(self, now: Settling, stage: Stage, own: Floats, drift: float) -> Settling:
        """Note whether something has passed its range. The heads may follow a level that has moved by `drift`."""
        places, (low, high) = stage.transient.places, now.whole_range
        margins = np.full(len(low), math.inf)
        head = max(drift, _GROWTH * now.surge, _LEAST_HEAD)
        margins[self._heads] = head
        margins[self._flows] = max(_FLOW_GROWTH * (high - low)[self._flows].max(initial=0.0), _LEAST_FLOW)
        margins[self._water] = _GROWTH * high[self._water]
        recent, ranged = now.recent_range, self._ranged
        grown = np.maximum(recent[0, ranged] - own[0, ranged], own[1, ranged] - recent[1, ranged]) > margins[ranged]
        lowest, highest = stage.envelopes.head_min - places.elevation, stage.envelopes.head_max - places.elevation
        pressures = _spanning(now.pressures, _ranges_in_segments(lowest, highest, places.first))
        grew_in_a_pipe = bool((np.abs(pressures - now.pressures) > head).any())
        if grew_in_a_pipe or grown[self._heads].any():
            reason = "the surge was still growing"
        elif grown[self._water].any():
            reason = "a vessel or a tank was still swinging"
        elif grown.any():
            reason = "the flow was still changing"
        else:
            return now
        return replace(now, grew=now.now, reason=reason, recent_range=_spanning(recent, own), pressures=pressures)

    def _with_closing(self, now: Settling, stage: Stage, earlier: Floats, own: Floats) -> Settling:
        """Note whether a cavity, an air pocket or a store is on its way to being empty."""
        shrinking = min((stage.end - stage.start) / _DAY, _GROWTH)
        lowest, before = own[0, self._volumes], earlier[0, self._volumes]
        runs_down = (lowest > 0.0) & (before - lowest > shrinking * lowest + _LEAST_VOLUME) & np.isfinite(before)
        if runs_down.any():
            now = replace(now, closing=now.now, reason="a volume of air or water was still running down")

        has_closed = is_changing = False
        if stage.has_cavities or np.count_nonzero(now.cavities):
            first = stage.transient.places.first
            most, cavities = np.add.reduceat(stage.largest_cavities, first), np.add.reduceat(stage.cavities, first)
            largest = max(now.largest_cavity, float(most.max()))
            closed = most - cavities > _CLOSING_FRACTION * largest
            has_closed = bool(closed.any())
            # A large cavity may take many stages to grow or to close. Its slam is still to come.
            least = _GROWTH * largest
            stayed_open = ~closed | ((cavities > 0.0) & (most < now.cavities + least))
            is_changing = bool((stayed_open & (now.cavities - cavities > least)).any())
            is_changing |= bool(cavities.max() > now.largest_cavity + least)
            now = replace(now, largest_cavity=largest, cavities=cavities)
        if np.count_nonzero(stage.air) or now.air is not None:
            earlier_air = stage.air if now.air is None else now.air
            most_air = np.maximum(now.most_air, stage.air[1])
            closed = (stage.air[0] == 0.0) & (stage.air[1] > np.maximum(_CLOSING_FRACTION * most_air, _LEAST_VOLUME))
            has_closed |= bool(closed.any())
            is_changing |= bool((~closed & _air_is_changing(stage.air, earlier_air, now.most_air, shrinking)).any())
            now = replace(now, air=stage.air, most_air=most_air)
        # A pocket may open and close for ever. That shows nothing new, once no range has grown for long.
        long_since = now.grew + max(_REPEATING_PERIODS * now.period, now.grew - now.action)
        only_repeats = now.had_closed and stage.start > long_since
        if is_changing or (has_closed and not only_repeats):
            now = replace(now, closing=now.now, reason="a cavity or an air pocket had yet to close")
        return now if now.had_closed == has_closed else replace(now, had_closed=has_closed)

    def _with_feedback(self, now: Settling, stage: Stage) -> Settling:
        """Note whether a pump or a valve under feedback went further beyond its net change than in the stage before."""
        if not len(self._commanded):
            return now
        own = stage.channels[self._commanded]
        values = values_of(own)
        amplitudes = own["high"] - own["low"] - np.abs(values - now.commanded)
        if (amplitudes > (1.0 + _FLOW_GROWTH) * now.amplitudes + _LEAST_AMPLITUDE * np.abs(own["high"])).any():
            now = replace(now, oscillated=now.now, reason="the swing of a controller or a regulating valve was growing")
        return replace(now, commanded=values, amplitudes=amplitudes)


def _air_is_changing(air: Floats, earlier: Floats, most: Floats | float, shrinking: float) -> NDArray[np.bool_]:
    """For each pocket, whether it is losing its air, or has more than ever and so may yet close.

    Each is judged by itself: a small one can slam beside a crest that stays open. Water that swings to and fro in a leg
    does not lower the whole range of its air, so that does not keep the run going.
    """
    (low, high, now), (earlier_low, earlier_high, last) = air, earlier
    grew = high > np.maximum(most, last) + _GROWTH * high + _LEAST_VOLUME
    least = shrinking * high + _LEAST_VOLUME
    sinks = (high < earlier_high - least) & (low < earlier_low - least)
    shrinks = (now < last - least) & (now <= low)
    return np.asarray((grew | sinks | shrinks) & (now > 0.0))


def _spanning(one: Floats, other: Floats) -> Floats:
    spanning = np.maximum(one, other)
    spanning[0] = np.minimum(one[0], other[0])
    return spanning


def _ranges_in_segments(lowest: Floats, highest: Floats, first: NDArray[np.intp]) -> Floats:
    return np.array([np.minimum.reduceat(lowest, first), np.maximum.reduceat(highest, first)])


def values_of(channels: NDArray[np.void]) -> Floats:
    """What these channels read now."""
    return np.array([ctypes.c_double.from_address(source).value for source in channels["source"].tolist()])


def device_channels(run: Transient, variable: str) -> NDArray[np.intp]:
    """The channel of a variable for each device, or −1."""
    history = run.recorder.histories.get(variable)
    return np.full(len(run.selection.members["device"]), -1) if history is None else history.channels
