"""When things happen in a run, and how long a wave takes to cross the system."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from surge.elements import Element
from surge.solver.setup.graph import longest_path
from surge.solver.setup.system import System

# Up to this many segments, they are simply taken to lie end to end.
_FEW_SEGMENTS = 12
# The period of a system with no pipes, in seconds.
_NO_PIPES = 1.0


def _elements(system: System) -> Iterator[tuple[str, Element, Any]]:
    for number, each in enumerate(system.topology.placed):
        if system.is_live(number):
            yield each.name, each.element, system.states[number]
    for number, reservoir in system.reservoirs.items():
        yield system.topology.names[number], reservoir, None
    for name, controller in system.case.controllers.items():
        yield name, controller, None


def fastest_event(system: System) -> tuple[float, str]:
    """The shortest time over which an element changes, and its name."""
    events = ((element.fastest_event(system.context), name) for name, element, _ in _elements(system))
    return min(events, default=(math.inf, ""))


def known_actions(system: System) -> list[tuple[float, str]]:
    """Each time at which an element is told to start or end a change, as far as is known by now, with its name.

    A trigger that has not fired counts for nothing, and one that waits out its delay does count.
    """
    origins = {name: origin.time for name, origin in system.context.origins.items()} | {None: 0.0}
    actions = []
    for name, element, state in _elements(system):
        for trigger, time in element.action_times(state):
            if math.isfinite(origins.get(trigger, math.inf) + time):
                actions.append((origins[trigger] + time, name))
    return sorted(actions)


def last_action(system: System) -> tuple[float, str]:
    """The last of the `known_actions`."""
    return max(known_actions(system), default=(0.0, ""))


def fastest_change_at(system: System, time: float) -> float:
    """The `fastest_event` of the elements whose schedules are under way at a time."""
    origins = {name: origin.time for name, origin in system.context.origins.items()} | {None: 0.0}
    fastest = math.inf
    for _, element, _ in _elements(system):
        for schedule in element.schedules():
            since = time - origins.get(schedule.trigger, math.inf)
            if not schedule.is_constant and schedule.span[0] <= since < schedule.span[-1]:
                fastest = min(fastest, element.fastest_event(system.context))
    return fastest


def wave_period(system: System) -> float:
    """4L/a along the longest way through the pipes."""
    live = system.live_segments()
    if not len(live):
        return _NO_PIPES
    times = system.segment_lengths[live] / system.wave_speeds[live]
    if len(live) <= _FEW_SEGMENTS:
        return 4.0 * float(times.sum())
    sources, targets = system.segment_ends[live].T.tolist()
    pairs = list(zip(sources, targets, strict=True))
    links = [(each.source, each.target) for each in system.topology.placed if each.section != "devices" and each.target]
    lengths = np.concatenate([times, np.full(len(links), 1e-9)])
    return 4.0 * longest_path(len(system.nodes), pairs + links, lengths)
