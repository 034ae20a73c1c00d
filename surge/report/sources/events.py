"""What was done to the system in a run, in words. The times and the positions are those of the results."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from surge.elements.base.traits import Role
from surge.report.sources.movements import Movement, failure_of, history_of, movement_of, origin_of
from surge.report.sources.parameters import Unit, units_of_keys
from surge.report.sources.run import ReportedRun
from surge.report.sources.wording import named
from surge.values import Schedule
from surge.values.messages import Figure, Message, joined, message

_MOST_STAGES = 4
_SHUT = 1e-4
_NO_AIR = 1e-6  # m3
_UP_TO_SPEED = 0.98  # of the highest speed after a start


class DescribedAction(NamedTuple):
    """One thing that an element did. `time` is None if it did not come about, or is only how the run starts.

    `words` follow the element's name, and `before` goes in front of it. `key` is the key of the case that asked for it.
    """

    element: str
    key: str
    time: float | None
    words: Message
    before: str = ""
    trigger: str | None = None
    movement: Movement | None = None


def actions_of(run: ReportedRun) -> list[DescribedAction]:
    """Everything that the load case does to its elements, in the order in which it happened."""
    case, actions = run.case, list[DescribedAction]()
    for name, element in (*case.links.items(), *case.nodes.items(), *case.devices.items(), *case.controllers.items()):
        if getattr(element, "closed", False):
            continue
        if element.traits.role is Role.PUMP and not element.never_opens:
            actions += _switchings(run, name, element)
        if getattr(element, "initial_level", None) is not None:
            actions.append(_drained(run, name, element.initial_level))
        if getattr(element, "fails", None):
            actions.append(_failure(run, name, element.fails))
        for key, value in vars(element).items():
            if isinstance(value, Schedule) and not value.is_constant:
                actions.append(_scheduled(run, name, element, key))
    return sorted(actions, key=lambda action: np.inf if action.time is None else round(action.time, 6))


def events_of(run: ReportedRun, actions: Sequence[DescribedAction] | None = None) -> Message:
    """Such as "power failure at “a” and “b”; after 5 s, “c” closes ...". It is empty if nothing is done."""
    groups: dict[tuple[object, ...], list[DescribedAction]] = {}
    for action in actions_of(run) if actions is None else actions:
        time = None if action.time is None else round(action.time, 3)
        groups.setdefault((time, action.before, str(action.words), action.trigger), []).append(action)
    phrases, times = [], list[float]()
    for group in groups.values():
        first, names = group[0], named([action.element for action in group])
        if len(group) > 1 and (first.movement or not first.before):
            names = f"each of {names}"
        phrase = first.before + names + first.words
        if first.time is not None:
            if first.trigger is not None:
                phrase += _cause(run, first.trigger)
            if times and first.time - times[-1] > 1e-3:
                phrase = message("after {wait}, ", wait=_seconds(first.time - times[0])) + phrase
            times.append(first.time)
        phrases.append(phrase)
    return joined("; ", phrases)


def _seconds(value: float) -> Figure:
    return Figure(value, "duration")


def _cause(run: ReportedRun, name: str) -> Message:
    trigger = run.case.triggers[name]
    quantity, sign, threshold = trigger.condition
    delay = message(", with a delay of {delay}", delay=_seconds(trigger.delay)) if trigger.delay else ""
    return message(
        " (on {quantity} {passes} {threshold} at {place}{delay})",
        delay=delay,
        quantity=quantity,
        place=named([trigger.node or trigger.link or trigger.device]),
        passes="above" if sign > 0 else "below",
        threshold=Figure(threshold, quantity),
    )


def _switchings(run: ReportedRun, name: str, pump: Any) -> Iterator[DescribedAction]:
    """The trips and starts of a pump, at the times of its log."""
    motor = getattr(pump, "motor", None)
    trips, tripping = run.logged(name, "trip"), getattr(pump, "tripping", None)
    some = f"{tripping} of the {pump.in_service} pumps of " if tripping and tripping < pump.in_service else ""
    trips = sorted(set(trips))
    asked = (
        ("motor.start", motor.start if motor else None, run.logged(name, "start"), "start of "),
        ("trip", getattr(pump, "trip", None), trips[:1], f"power failure at {some}"),
        ("restart", getattr(pump, "restart", None), run.logged(name, "restart"), f"restart of {some}"),
        ("second_trip", getattr(pump, "second_trip", None), trips[1:], f"second power failure at {some}"),
    )
    for key, moment, times, before in asked:
        if moment is None:
            continue
        trigger = getattr(moment, "trigger", None)
        if trigger:
            before = before.replace("power failure at", "trip of")
        if not times:
            yield DescribedAction(name, key, None, message(" in this run"), f"no {before}", trigger)
            continue
        # The log has the end of the time step, which differs from run to run.
        time = origin_of(run, trigger) if trigger else moment
        time = time if time is not None and abs(time - times[0]) < 1.0 else times[0]
        words = _run_up(run, name, pump, time) if key in ("motor.start", "restart") else message("")
        yield DescribedAction(name, key, time, words, before, trigger)
    if motor and not motor.voltage.is_constant:
        yield _voltage(run, name, motor)


def _run_up(run: ReportedRun, name: str, pump: Any, start: float) -> Message:
    if pump.run_up is not None:
        return message(" on a ramp of {ramp} from rest to full speed", ramp=_seconds(pump.run_up))
    speeds = history_of(run, name, "speed")
    if not pump.speed.is_constant or speeds is None or pump.tripping:
        return message("")
    after = np.flatnonzero(run["time"] >= start)
    if not after.size:
        return message("")
    reached = after[np.argmax(speeds[after] >= _UP_TO_SPEED * speeds[after].max())]
    how = ""
    if pump.motor is None or pump.motor.voltage.bounds == (1.0, 1.0):
        how = " across the line" if run.units.system == "US" else " direct on line"
    time = float(f"{run['time'][reached] - start:.2g}")
    top = Figure(float(f"{speeds[after].max() * pump.rated.speed:.3g}"), "speed")
    return message("{how}, reaching {top} in {time}", how=how, top=top, time=_seconds(time))


def _drained(run: ReportedRun, name: str, level: float) -> DescribedAction:
    """The state of a pipe that may start with air in it."""
    index = run.index("device").get(name)
    words = message(" drained to a level of {level}", level=Figure(level, "head"))
    if index is not None and "gas_volume" in run:
        volume = float(run["gas_volume"][0, index])
        if volume > _NO_AIR:
            words += message(" ({air} of air)", air=Figure(volume, "air_volume"))
        else:
            words = message(" full")
    return DescribedAction(name, "initial_level", None, words, "with the pipe at ")


def _failure(run: ReportedRun, name: str, failure: Any) -> DescribedAction:
    movement, origin = failure_of(run, name, failure), origin_of(run, failure.trigger)
    if origin is None or origin + failure.start > run.result.attrs["duration"]:
        return DescribedAction(name, "opening", None, message(" does not fail in this run"))
    words = message(" fails {way}", way=failure.to)
    if movement is not None:
        words += ": it " + _of_valve(movement, is_actuated=True)
    return DescribedAction(name, "opening", origin + failure.start, words, "", failure.trigger, movement)


def _voltage(run: ReportedRun, name: str, motor: Any) -> DescribedAction:
    """The times of a voltage schedule count from the last start, or from 0 for a pump that runs already."""
    starts = [*run.logged(name, "start"), *run.logged(name, "restart")]
    origin = max(starts) if starts else origin_of(run, motor.voltage.trigger)
    movement = movement_of(run, replace(motor.voltage, trigger=None), None) if motor.voltage.law != "sine" else None
    if origin is None or not (starts or motor.voltage_falls_first):
        return DescribedAction(name, "motor.voltage", None, message(" is not changed in this run"), "the voltage at ")
    if movement is None:
        return DescribedAction(name, "motor.voltage", origin, message(" varies"), "the voltage at ")
    words = " " + _of_quantity(movement, Unit("%", 0.01))
    return DescribedAction(name, "motor.voltage", origin + movement.times[0], words, "the voltage at ", None, movement)


def _scheduled(run: ReportedRun, name: str, element: Any, key: str) -> DescribedAction:
    schedule, unit = getattr(element, key), units_of_keys(type(element), run.units)[key]
    is_position = key in ("opening", "speed")
    before = "" if is_position else f"the {key.replace('_', ' ')} at "
    if schedule.law == "sine":
        origin = origin_of(run, schedule.trigger)
        size = Figure(abs(schedule.values[1]), "percent") if is_position else unit.difference(abs(schedule.values[1]))
        words = message(
            " oscillates by ± {size}, with a period of {period}", size=size, period=_seconds(schedule.period)
        )
        if origin is None:
            return DescribedAction(name, key, None, message(" does not move"), before, schedule.trigger)
        return DescribedAction(name, key, origin + schedule.times[0], words, before, schedule.trigger)
    # A drive has no say once the power has failed, unless the power returns.
    trips = run.logged(name, "trip") if not run.logged(name, "restart") else []
    movement = movement_of(run, schedule, history_of(run, name, key), min(trips, default=np.inf))
    if movement is None:
        return DescribedAction(name, key, None, message(" is not changed in this run"), before, schedule.trigger)
    if key == "opening":
        words = _of_valve(movement, is_actuated=element.traits.role is not Role.CONDITION)
    elif key == "speed":
        words = _of_drive(movement)
    else:
        words = _of_quantity(movement, unit)
    if movement.is_unfinished:
        words += ", when it trips" if trips else ", when the run ends"
    return DescribedAction(name, key, movement.times[0], " " + words, before, schedule.trigger, movement)


def _opening(position: float) -> str:
    if position < _SHUT:
        return "shut"
    if position > 1.0 - _SHUT:
        return "fully open"
    return message("{position} open", position=Figure(position, "percent"))


def _speed(fraction: float) -> str:
    if fraction < _SHUT:
        return "rest"
    if abs(fraction - 1.0) < _SHUT:
        return "full speed"
    return message("{fraction} speed", fraction=Figure(fraction, "percent"))


def _of_valve(movement: Movement, is_actuated: bool) -> Message:
    positions = movement.positions
    verb = "closes" if positions[1] < positions[0] else "opens"
    if movement.law == "regulated":
        verb = "closes" if positions[-1] < positions[0] else "opens"
    return _course(movement, verb, [_opening(each) for each in positions], "a full stroke" if is_actuated else "")


def _of_drive(movement: Movement) -> Message:
    first, second = movement.positions[:2]
    verb = "slows" if second < first else "speeds up"
    if first < _SHUT:
        verb = "starts"
    elif movement.positions[-1] < _SHUT and second < first:
        verb = "stops"
    return _course(movement, verb, [_speed(each) for each in movement.positions], "a full ramp")


def _of_quantity(movement: Movement, unit: Unit) -> Message:
    verb = "falls" if movement.positions[1] < movement.positions[0] else "rises"
    return _course(movement, verb, [unit.text(each) for each in movement.positions], "")


def _course(movement: Movement, verb: str, places: Sequence[str], stroke: str) -> Message:
    """Such as "closes from 40 % open to shut in 90 s (a full stroke in 225 s)", with every break point of a few."""
    times, positions = movement.times, movement.positions
    start = message("{verb} from {start} ", verb=verb, start=places[0])
    if movement.law in ("linear", "table") and len(times) - 1 <= _MOST_STAGES:
        stages = []
        for place, (earlier, later), (before, after) in zip(
            places[1:], pairwise(times), pairwise(positions), strict=True
        ):
            if before == after:
                stages.append(message("holds for {time}", time=_seconds(later - earlier)))
                continue
            stage = ("goes " if stages else "") + message("to {place} ", place=place) + _within(later - earlier)
            if stroke and later > earlier:
                time = _seconds((later - earlier) / abs(after - before))
                if abs(after - before) < 1.0 - _SHUT:
                    stage += message(" (at the rate of {stroke} in {time})", stroke=stroke, time=time)
                elif stroke == "a full stroke":
                    stage += " (a full stroke at a steady rate)"
            stages.append(stage)
        return start + joined(", then ", stages)

    text = start + message("to {end} ", end=places[-1]) + _within(times[-1] - times[0])
    if times[-1] == times[0]:
        return text
    text += _shape(movement, places)
    if stroke and 0.0 < movement.stroke_time < np.inf:
        fastest = _seconds(movement.stroke_time)
        text += message(" (at its fastest, the rate of {stroke} in {time})", stroke=stroke, time=fastest)
    return text


def _within(duration: float) -> Message:
    return message("in {time}", time=_seconds(duration)) if duration > 0.0 else message("at once")


def _shape(movement: Movement, places: Sequence[str]) -> Message:
    """How a movement that is not a few straight stages gets from its start to its end."""
    if movement.law == "power":
        fastest = "first" if movement.exponent > 1.0 else "last"
        return message(", fastest at {when}, by a power law of exponent {n:g}", when=fastest, n=movement.exponent)
    if movement.law == "cosine":
        return message(", by a cosine law")
    if movement.law == "regulated":
        text = message(", still under its own control")
        return text + message(", by way of {widest}", widest=places[1]) if len(places) > 2 else text
    positions = np.array(movement.positions)
    text = message(", along a curve of {count} points", count=len(positions))
    ends = (0, len(positions) - 1)
    for turn in sorted({int(positions.argmin()), int(positions.argmax())}):
        if positions[turn] not in positions[list(ends)]:
            after = _seconds(movement.times[turn] - movement.times[0])
            text += message(", by way of {place} after {time}", place=places[turn], time=after)
    if not (np.diff(positions) > 0).any() or not (np.diff(positions) < 0).any():
        travelled = np.abs(positions - positions[0])
        half = float(np.interp(travelled[-1] / 2, travelled, movement.times)) - movement.times[0]
        text += message(", half of the way in the first {time}", time=_seconds(half))
    return text
