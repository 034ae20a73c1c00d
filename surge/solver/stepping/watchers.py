"""Connect the triggers and the controllers to what they watch, and to what they set."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.elements import Controller, Trigger
from surge.elements.base.control_records import Command, ControllerState, Reading
from surge.elements.trigger import TriggerState
from surge.errors import InputProblem
from surge.native import address
from surge.native.compiler import compiled
from surge.solver.output.histories import Recorder
from surge.solver.setup.starts import fraction_of
from surge.solver.setup.system import System
from surge.solver.stepping.control_law import is_hunting


def _measurement(
    system: System, recorder: Recorder, path: tuple[str, str], watcher: Trigger | Controller
) -> dict[str, Any]:
    """The address of what is `watched`. In the units of the case, that is (watched − datum)·scale."""
    if watcher.node is not None:
        datum, weight = recorder.elevations[watcher.node], system.context.specific_weight
        return {"watched": recorder.head_source(watcher.node), "datum": datum, "scale": weight}
    if watcher.link is not None:
        return {"watched": recorder.flow_sources[watcher.link], "datum": 0.0, "scale": 1.0}
    state = system.states[system.place_of("devices", watcher.device or "")]
    quantity = watcher.quantity
    if quantity not in state.formats:
        system.context.problems.append(InputProblem(f"{watcher.device} has no {quantity}", (*path, "device")))
        quantity = "flow"
    return {"watched": address(state) + state.offset_of(quantity), "datum": 0.0, "scale": 1.0}


def pack_triggers(system: System, recorder: Recorder) -> NDArray[np.void]:
    """Triggers are numbered downwards from −1, to tell them from branches."""
    rows = []
    for number, (name, trigger) in enumerate(system.case.triggers.items()):
        measured = _measurement(system, recorder, ("triggers", name), trigger)
        (_, sign, threshold) = trigger.condition
        rows.append(
            {
                "watched": measured["watched"],
                "sign": sign,
                "threshold": measured["datum"] + threshold / measured["scale"],
                "delay": trigger.delay,
                "origin": system.context.origin(name),
                "number": -1 - number,
            }
        )
    return system.records(TriggerState, rows)


def _reading(system: System, recorder: Recorder, name: str, controller: Controller) -> Reading:
    """What a controller measures. A probe's head and a pipe's flow are stored too late, so it reads their parts."""
    measured = _measurement(system, recorder, ("controllers", name), controller)
    watched, scale = measured["watched"], measured["scale"]
    zero = -measured["datum"] * scale
    if controller.quantity == "level":
        scale, zero = 1.0, 0.0
    for place, tap in enumerate(recorder.taps):
        if watched == address(recorder.taps["head"], place):
            first = int(tap["before"])
            second = int(tap["after"])
            weight = float(tap["weight"])
            return Reading(
                first=first, second=second, first_weight=scale * (1.0 - weight), second_weight=scale * weight, zero=zero
            )
    if controller.link is not None:
        segments = recorder._mesh.elastic_segments
        branch = system.link_branches()[controller.link]
        for place in np.flatnonzero(address(segments["flow"], np.arange(len(segments))) == watched).tolist():
            node = system.sources[branch]
            conductance = float(segments["conductance"][place])
            segments["still_head"][place] = system.nodes["head"][node] - segments["flow"][place] / conductance
            first = address(system.nodes["head"], node)
            second = address(segments["still_head"], place)
            return Reading(first=first, second=second, first_weight=conductance, second_weight=-conductance)
    return Reading(first=watched, second=watched, first_weight=scale, zero=zero)


def _commands(system: System, controller: Controller) -> NDArray[np.void]:
    """The links that a controller sets."""
    rows = []
    places = [system.place_of("links", link) for link in controller.acts_on]
    places = [place for place in places if system.is_live(place)]
    for place in places:
        _, name, link, _, _ = system.topology.placed[place]
        schedule = getattr(system.case.links[name], str(link.commanded))
        assert link.equations.follow is not None
        rows.append(
            {
                "link": address(system.pool, place),
                "searches": set(places).isdisjoint(_later_branches(system, place)),
                "follow": compiled(link.equations.follow).address,
                "signal": system.commands[place],
                "fraction": system.context.signal(fraction_of(schedule)),
            }
        )
    return system.records(Command, rows)


def _later_branches(system: System, branch: int) -> Iterator[int]:
    """The branches that follow one in the list of its cluster."""
    pool = system.pool
    while pool["next"][branch]:
        branch = (int(pool["next"][branch]) - address(pool)) // pool.strides[0]
        yield branch


def pack_controllers(system: System, recorder: Recorder) -> NDArray[np.void]:
    """Each starts from its steady output."""
    rows = []
    for name, controller in system.case.controllers.items():
        start, commands = system.starts.controllers[name], _commands(system, controller)
        row = {
            "reading": address(system.context.keep(_reading(system, recorder, name, controller))),
            "set_point": system.context.signal(controller.set_point),
            "gain": start.sign / controller.proportional_band,
            "integral_rate": 1.0 / (controller.integral_time or math.inf),
            "derivative_time": controller.derivative_time,
            "lag": controller.lag,
            "least": controller.min_output,
            "greatest": controller.max_output,
            "rate": 1.0 / controller.ramp_time if controller.ramp_time else math.inf,
            "commands": address(commands),
            "command_count": len(commands),
            "direction": 1.0,
            "slope": 1.0,
            **dict.fromkeys(("integral", "output", "trial", "farthest", "turned_from"), start.output),
        }
        rows.append(row)
    return system.records(ControllerState, rows)


def warn_of_hunting(system: System, controllers: NDArray[np.void], time: float) -> None:
    """Name each controller that is still swinging at the end of a run."""
    for name, state in zip(system.case.controllers, controllers, strict=True):
        if is_hunting(state, time):
            period = system.context.units.format(2.0 * state["swing_time"], "time")
            message = f"{name}: the controller hunts. Its output still swings by {state['swing']:.0%} every {period}."
            system.context.warn("hunting", name, f"{message} Widen its band, or lengthen its integral time.")
