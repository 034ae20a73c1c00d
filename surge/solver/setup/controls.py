"""How a case starts: the outputs of its controllers, and the demands of zones whose supply has yet to start."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from surge.case import Case
from surge.elements import Controller, Junction, Lumped, Probe, Reservoir
from surge.elements.devices.surge_tank import SurgeTank
from surge.errors import CaseError, InputProblem, SolverError
from surge.solver.setup.graph import components
from surge.solver.setup.starts import ControllerStart, Starts
from surge.solver.setup.steady import solve_steady
from surge.solver.setup.system import System
from surge.solver.setup.topology import DATUM, profile_of

_SAMPLES, _MOST_ROUNDS = 9, 100
_OUTPUT_TOLERANCE = 1e-12


def find_starts(case: Case) -> Starts:
    """What the steady state of a case needs to know first."""
    waiting = _waiting_demands(case)
    if not (case.controllers or waiting):
        return Starts()
    running_heads = {}
    if waiting:
        changes = {name: link.in_operation() for name, link in case.links.items() if isinstance(link, Lumped)}
        running = _for_trials(case, changes)
        system = System(running, Starts(_find_outputs(running, {})))
        heads = solve_steady(system).heads
        running_heads = {name: float(heads[system.topology.numbers[name]]) for name in waiting}
    return Starts(_find_outputs(case, running_heads), running_heads)


def _for_trials(case: Case, changes: Mapping[str, Mapping[str, Any]]) -> Case:
    """The case with new keys for some links. It has no cavities, since a crest may boil in a trial."""
    links = {name: keys for name, keys in changes.items() if keys}
    return case.with_changes({"settings": {"cavitation": "none"}, "links": links})


def _waiting_demands(case: Case) -> list[str]:
    """The junctions with a demand that no tank can feed until a pump has started or a valve has opened."""
    starting = [name for name, link in case.links.items() if isinstance(link, Lumped) and link.in_operation()]
    if not starting:
        return []
    numbers = {name: number for number, name in enumerate(case.nodes, 1)}
    pairs = [(DATUM, numbers[name]) for name, node in case.nodes.items() if isinstance(node, Reservoir)]
    for device in case.devices.values():
        if isinstance(device, SurgeTank) and device.level is not None:
            at = device.at
            pairs.append((DATUM, numbers[case.links[at.pipe].source if isinstance(at, Probe) else at]))
    later = []
    for name, link in case.links.items():
        if name in starting:
            later.append((numbers[link.source], numbers[link.target]))
        elif not (link.never_opens or getattr(link, "closed", False)):
            pairs.append((numbers[link.source], numbers[link.target]))
    now = components(len(numbers) + 1, pairs)
    afterwards = components(len(numbers) + 1, pairs + later)
    waiting = []
    for name, node in case.nodes.items():
        has_demand = isinstance(node, Junction) and node.demand.bounds[1] > 0.0
        if has_demand and now[numbers[name]] != now[DATUM] and afterwards[numbers[name]] == afterwards[DATUM]:
            waiting.append(name)
    return waiting


def _find_outputs(case: Case, running_heads: Mapping[str, float]) -> dict[str, ControllerStart]:
    """Each controller in turn finds its output by Brent's method, until none has to move."""
    outputs = {}
    for name, controller in case.controllers.items():
        outputs[name] = _after_ramp(case, name) or ControllerStart(controller.max_output)
    if not outputs:
        return outputs
    acting = [name for name in outputs if _after_ramp(case, name) is None]
    for name in outputs.keys() - acting:
        # Its direction of action shows only once its links are running.
        running = {link: {case.links[link].commanded: 1.0} for link in case.controllers[name].acts_on}
        starting = {link: each.in_operation() for link, each in case.links.items() if isinstance(each, Lumped)}
        sign = _find_start(_for_trials(case, starting | running), name, Starts(outputs)).sign
        outputs[name] = outputs[name]._replace(sign=sign)
    free = _for_trials(case, {})
    for _ in range(_MOST_ROUNDS):
        before = dict(outputs)
        for name in acting:
            outputs[name] = _find_start(free, name, Starts(outputs, running_heads))
        if len(acting) <= 1 or all(abs(outputs[name].output - before[name].output) < 1e-9 for name in acting):
            return outputs
    message = "the controllers pull against each other, so there is no steady state; let one act on both links"
    raise CaseError(case.locate(InputProblem(message, ("controllers", acting[0]))))


def _after_ramp(case: Case, name: str) -> ControllerStart | None:
    """For a controller that waits for the schedules of all its links, the output at which it will take over."""
    controller, tops = case.controllers[name], []
    for link in controller.acts_on:
        schedule = getattr(case.links[link], case.links[link].commanded)
        if schedule.initial == schedule.bounds[1]:
            return None
        tops.append(schedule.bounds[1])
    return ControllerStart(min(max(*tops, controller.min_output), controller.max_output))


def warn_of_reach(system: System) -> None:
    """Name each controller that starts at a bound."""
    for name, start in system.starts.controllers.items():
        if not start.holds:
            output = round(start.output, 6)
            message = f"{name}: the set point is out of reach, so the controller starts at an output of {output:g}."
            system.context.warn("set_point", name, message)


def _find_start(case: Case, name: str, starts: Starts) -> ControllerStart:
    from scipy.optimize import brentq

    controller, errors = case.controllers[name], []

    def excess(output: float) -> float:
        trial = replace(starts, controllers={**starts.controllers, name: ControllerStart(output)})
        try:
            return _excess(System(case, trial), controller)
        except (CaseError, SolverError) as error:
            errors.append(error)
            return np.nan

    outputs = np.linspace(controller.min_output, controller.max_output, _SAMPLES)
    excesses = np.array([excess(output) for output in outputs.tolist()])
    outputs, excesses = outputs[np.isfinite(excesses)], excesses[np.isfinite(excesses)]
    if len(outputs) < 2 and errors:
        raise errors[-1]
    if np.ptp(excesses) < 1e-9 and len(outputs) > 1:
        message = f"in the steady state, {' and '.join(controller.acts_on)} has no effect on what is measured"
        raise CaseError(case.locate(InputProblem(message, ("controllers", name, "acts_on"))))
    sign = 1.0 if excesses[-1] >= excesses[0] else -1.0
    crossings = np.flatnonzero(excesses[:-1] * excesses[1:] <= 0.0)
    if len(crossings):
        least, greatest = outputs[crossings[-1] : crossings[-1] + 2]
        return ControllerStart(float(brentq(excess, least, greatest, xtol=_OUTPUT_TOLERANCE)), sign, True)
    nearest = float(outputs[-1] if sign * excesses[-1] < 0.0 else outputs[0])
    if nearest not in (controller.min_output, controller.max_output):  # the way to the set point has no steady state
        raise errors[-1 if nearest == outputs[-1] else 0]
    return ControllerStart(nearest, sign, False)


def _excess(system: System, controller: Controller) -> float:
    """How far the measurement is above its set point. For a tank, which is held at a level, how fast it fills."""
    steady, case, wanted = solve_steady(system), system.case, controller.set_point.initial
    if controller.link is not None:
        return float(steady.flows[system.link_branches()[controller.link]] - wanted)
    if controller.device is not None:
        place = system.place_of("devices", controller.device)
        flow, state = float(steady.flows[place]), system.states[place]
        if controller.quantity == "flow":
            return flow - wanted
        is_given = getattr(system.topology.placed[place].element, "level", None) is not None
        return flow if is_given else float(getattr(state, "level", np.nan) - wanted)
    name = controller.node or ""
    if name in case.nodes:
        node = case.nodes[name]
        if controller.quantity == "level" and isinstance(node, Reservoir) and node.tank is not None:
            return float(steady.flows[system.place_of("nodes", name)])
        head, elevation = steady.heads[system.topology.numbers[name]], node.elevation
    else:
        probe = case.probes[name]
        segments = [each for each in system.topology.segments if each.name == probe.pipe]
        segment = next(each for each in segments if each.end >= probe.chainage)
        head = np.interp(probe.chainage, [segment.start, segment.end], steady.heads[[segment.source, segment.target]])
        elevation = np.interp(probe.chainage, *profile_of(case, segment.pipe))
    if controller.quantity == "level":
        return float(head - wanted)
    return float((head - elevation) * system.context.specific_weight - wanted)
