"""Whether what a case asked for really happened in its run.

A pump that was already off, a trigger that never fired and a closure after the end of the run all leave the heads low,
so the run would pass. Each is a doubt. Protection that merely stood by, and a standby pump beside one that did trip,
are not.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from surge.accuracy.analysis import Analysis
from surge.case import Case
from surge.case.case import requests_of
from surge.case.overlaying import Request
from surge.case.schema.sections import NAMED_SECTIONS
from surge.constants import LEAST_HEAD_CHANGE
from surge.elements.links.control_valve import ValveFailure
from surge.elements.links.drive import OnTrigger
from surge.tables import Scheduled
from surge.values import Parameters, Schedule
from surge.values.messages import Figure, advice, message
from surge.values.quantities import parts_of
from surge.values.warnings import warning
from surge.values.words import listed

_ACTING_SECTIONS = ("nodes", "links", "devices", "controllers")
_NO_FLOW = 1e-9  # m³/s
# The keys that switch a pump's power, and the kind of event that the run logs for each.
_LOGGED_AS = {"trip": "trip", "second_trip": "trip", "restart": "restart", "motor.start": "start"}


@dataclass(frozen=True)
class RequestedAction:
    """A change in time that a case asks of an element. `start` counts from the `trigger`, if it has one."""

    section: str
    name: str
    key: str
    trigger: str | None
    start: float
    rises: bool = False

    def is_like(self, other: RequestedAction) -> bool:
        """Whether both do the same, as the trips of two pumps do. A start and a stop do not."""
        return (self.key, self.rises) == (other.key, other.rises)

    def is_asked_by(self, request: Request) -> bool:
        """Whether it comes from this key of an event."""
        return (self.section, self.key.split(".")[0]) == (request.section, request.key) and self.name in request.reached


@dataclass(frozen=True)
class Omission:
    """An action that did not happen. Its `cause` is "idle", "trigger", "late" or "order"."""

    action: RequestedAction
    cause: str
    reason: str


def warnings_of_events(run: Analysis) -> list[dict[str, Any]]:
    """A doubt for each thing that the case asked for, and that did not happen."""
    case, requests = run.case, requests_of(run.case)
    is_event = case.load_case is not None and case.load_case.event is not None
    actions = list(_actions_of(case))
    omissions = [found for found in (_omission(run, action) for action in actions) if found is not None]
    omitted = {omission.action for omission in omissions}
    done = [action for action in actions if action not in omitted]
    has_moved = _has_moved(run)
    if case.scenarios and not has_moved and (requests is None or "base" not in case.load_cases):
        return [_only_the_base_case(case)]
    if case.scenarios and not done and all(omission.cause == "trigger" for omission in omissions):
        return []  # It is the steady state of its scenarios, and its protection stands by.

    doubts = []
    for omission in omissions:
        is_asked = any(omission.action.is_asked_by(request) for request in requests or ())
        if omission.cause == "late" or not (done or has_moved):
            doubts.append(_did_not_happen(omission))
        elif omission.cause == "idle":
            if is_asked and not any(action.is_like(omission.action) for action in done):
                doubts.append(_did_not_happen(omission))
        elif is_asked and is_event:
            doubts.append(_did_not_happen(omission))
    if is_event:
        doubts += _with_no_element(requests or (), done)
    return doubts


def starts_an_action(case: Case) -> bool:
    """Whether the case itself makes anything happen. What waits for a trigger only stands by."""
    return any(action.trigger is None for action in _actions_of(case))


def _actions_of(case: Case) -> Iterator[RequestedAction]:
    for section in _ACTING_SECTIONS:
        for name, element in getattr(case, section).items():
            yield from _timed_keys(element, section, name, "")


def _timed_keys(parameters: Parameters, section: str, name: str, prefix: str) -> Iterator[RequestedAction]:
    """The actions of one element, or of a group of its keys."""
    for attribute in _timed_attributes(type(parameters)):
        value, key = getattr(parameters, attribute), prefix + attribute
        if isinstance(value, Schedule):
            if not value.is_constant:
                yield RequestedAction(section, name, key, value.trigger, value.span[0], value.bounds[1] > value.initial)
        elif isinstance(value, ValveFailure):
            yield RequestedAction(section, name, key, value.trigger, value.start)
        elif isinstance(value, OnTrigger):
            yield RequestedAction(section, name, key, value.trigger, 0.0)
        elif isinstance(value, Parameters):
            yield from _timed_keys(value, section, name, f"{key}.")
        elif value is not None:
            yield RequestedAction(section, name, key, None, value)


@cache
def _timed_attributes(model: type[Parameters]) -> list[str]:
    """The keys that take a schedule or a moment, or a group of keys with one."""
    found = []
    for attribute, field in model.model_fields.items():
        for part in parts_of(field.rebuild_annotation()):
            is_group = isinstance(part, type) and Parameters in part.__mro__
            if (
                isinstance(part, Scheduled)
                or part in (OnTrigger, ValveFailure)
                or (is_group and _timed_attributes(part))
            ):
                found.append(attribute)
                break
    return found


def _omission(run: Analysis, action: RequestedAction) -> Omission | None:
    """Why an action did not happen, or None if it did."""
    element, end = getattr(run.case, action.section)[action.name], run.found.attrs["duration"]
    if getattr(element, "never_opens", False):
        return Omission(action, "idle", "it is out of service")
    if action.key == "motor.voltage" and not element.uses("motor"):
        return Omission(action, "idle", "the pump is neither started nor running on its motor")
    start = action.start
    if action.trigger is not None:
        start += min(_times_of(run, action.trigger, "triggered"), default=math.inf)
        if start == math.inf:
            return Omission(action, "trigger", message("the trigger '{name}' never fired", name=action.trigger))
    if start >= end:
        times = {"start": Figure(start, "time"), "end": Figure(end, "time")}
        reason = message("it is due at {start}, and the run ends at {end}", **times)
        return Omission(action, "late" if action.trigger is None else "trigger", reason)
    if action.key in _LOGGED_AS:
        needed = 2 if action.key == "second_trip" else 1
        if len(_times_of(run, action.name, _LOGGED_AS[action.key])) < needed:
            return Omission(action, "order", "the pump was not running or stopped as that needs")
    if action.key == "speed" and element.tripping is None and _has_lost_power(run, action.name, start):
        return Omission(action, "order", "the pump had already lost its power")
    if action.key == "trip" and _is_pump_idle(run, action.name):
        return Omission(action, "idle", "the pump delivers no water")
    return None


def _times_of(run: Analysis, element: str, kind: str) -> list[float]:
    """When the run logged an event of this kind."""
    variables = run.found.variables
    if "event_time" not in variables:
        return []
    rows = (variables["event_element"].values == element) & (variables["event_kind"].values == kind)
    return list(variables["event_time"].values[rows].tolist())


def _has_lost_power(run: Analysis, name: str, time: float) -> bool:
    """Whether a pump had tripped by this time, and never restarted."""
    return min(_times_of(run, name, "trip"), default=math.inf) <= time and not _times_of(run, name, "restart")


def _is_pump_idle(run: Analysis, name: str) -> bool:
    """Whether a pump never turned, or never carried any flow."""
    variables = run.found.variables
    column = variables["pump"].values.tolist().index(name)
    speeds, flows = (variables[f"{each}_extremes"].values[:, column] for each in ("speed", "pump_flow"))
    return bool(np.abs(flows).max() < _NO_FLOW or (speeds[1] == 0.0))


def _has_moved(run: Analysis) -> bool:
    """Whether any head in a pipe changed. With no pipe there is nothing to judge by."""
    highest, lowest = (run.found.variables[name].values for name in ("head_max", "head_min"))
    return not highest.size or bool((highest - lowest).max() >= LEAST_HEAD_CHANGE)


def _only_the_base_case(case: Case) -> dict[str, Any]:
    names = list(case.scenarios)
    text = message(
        "Nothing happens in the base case, so this run says nothing of the load cases: {names}.",
        names=listed(names, "and"),
    )
    text += advice("`surge run` and `surge.run_scenarios(case)` run them all.")
    return warning("no_event", "case", text, doubt=True, load_cases=names)


def _did_not_happen(omission: Omission) -> dict[str, Any]:
    action = omission.action
    text = message(
        "{name}: its `{key}` did not take place, since {reason}.",
        name=action.name,
        key=action.key,
        reason=omission.reason,
    )
    return warning("event_missed", action.name, text, doubt=True, key=action.key, cause=omission.cause)


def _with_no_element(requests: tuple[Request, ...], done: list[RequestedAction]) -> Iterator[dict[str, Any]]:
    """A doubt for each action of the event whose elements the conditions have all taken away."""
    for request in requests:
        if request.reached or request.section not in ("nodes", "links"):
            continue
        is_timed = any(request.key in _timed_attributes(model) for model in NAMED_SECTIONS[request.section].values())
        if is_timed and not any(action.key.split(".")[0] == request.key for action in done):
            text = message(
                "{target}: its `{key}` did not take place, since this load case has no such element.",
                target=request.target,
                key=request.key,
            )
            yield warning("event_missed", request.target, text, doubt=True, key=request.key, cause="absent")
