"""A finished run as the variables and attributes of result format 1."""

import json
from collections import defaultdict
from typing import Any

import numpy as np

from surge.elements.base.branch import EVENT_CAPACITY
from surge.elements.base.element import Event
from surge.elements.base.outputs import CURVE_POINTS, EVENT_FIGURES, FACTS, HISTORIES, Variable
from surge.solver.output.envelopes import envelopes_of
from surge.solver.output.findings import Array, Findings
from surge.solver.pockets.marks import marks_of, warn_of_air
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.open_ends import warn_of_backflow
from surge.solver.stepping.watchers import warn_of_hunting
from surge.version import __version__

FORMAT = 1

_OWN = {
    "time": Variable("time", "s", "time from the steady state"),
    "node": Variable("node", "1", "node or probe"),
    "link": Variable("link", "1", "link"),
    "pump": Variable("pump", "1", "pump"),
    "valve": Variable("valve", "1", "valve"),
    "device": Variable("device", "1", "device"),
    "pipe": Variable("pipe", "1", "pipe"),
    "support": Variable("support", "1", "bend or leg"),
    "extreme": Variable("extreme", "1", "which extreme"),
    "node_elevation": Variable("node", "m", "elevation above datum"),
    "link_type": Variable("link", "1", "type of link"),
    "device_type": Variable("device", "1", "type of device"),
    "point_pipe": Variable("point", "1", "pipe of the point"),
    "route_chainage": Variable("point", "m", "the project's chainage, in a case whose pipes have one"),
    "chainage": Variable("point", "m", "distance from the pipe's from end"),
    "elevation": Variable("point", "m", "elevation above datum"),
    "frame_time": Variable("frame", "s", "time of the frame"),
    "head": Variable("node", "m", "piezometric head"),
    "pressure": Variable("node", "Pa", "gauge pressure"),
    "cavity_volume": Variable("node", "m3", "cavity volume"),
    "flow": Variable("link", "m3 s-1", "flow at the from end"),
    "force": Variable("support", "N", "force"),
    "head_steady": Variable("point", "m", "steady head"),
    "head_max": Variable("point", "m", "highest head"),
    "head_min": Variable("point", "m", "lowest head"),
    "pressure_max": Variable("point", "Pa", "highest gauge pressure"),
    "pressure_min": Variable("point", "Pa", "lowest gauge pressure"),
    "head_max_time": Variable("point", "s", "time of the highest head"),
    "head_min_time": Variable("point", "s", "time of the lowest head"),
    "cavity_volume_max": Variable("point", "m3", "largest cavity volume"),
    "head_frames": Variable("point", "m", "head at the times of the frames"),
    "air_steady": Variable("point", "1", "steady state of the pipe: 0 full, 1 part full, 2 empty"),
    "air_frames": Variable("point", "1", "state of the pipe at the times of the frames: 0 full, 1 part full, 2 empty"),
    "air_duration": Variable("point", "s", "time for which the pipe was part full or empty"),
    "wave_speed": Variable("pipe", "m s-1", "wave speed"),
    "wave_speed_used": Variable("pipe", "m s-1", "wave speed on the grid"),
    "reaches": Variable("pipe", "1", "number of reaches"),
    "friction_factor": Variable("pipe", "1", "Darcy factor in the steady state, fittings included"),
    "friction_varies": Variable("pipe", "1", "1 if the friction factor followed the flow"),
    "head_max_band": Variable("point", "m", "how much higher the highest head may be, by numerical error"),
    "head_min_band": Variable("point", "m", "how much lower the lowest head may be, by numerical error"),
    "flow_steady": Variable("pipe", "m3 s-1", "steady flow"),
    "event_time": Variable("event", "s", "time of the event"),
    "event_element": Variable("event", "1", "element of the event"),
    "event_kind": Variable("event", "1", "kind of event"),
}
VARIABLES = _OWN | HISTORIES | FACTS | {f"event_{name}": each for name, each in EVENT_FIGURES.items()}
_COORDINATES = tuple(_OWN)[: list(_OWN).index("head")]


def findings_of(run: Transient) -> Findings:
    """Gather everything that a run found."""
    variables: dict[str, Array] = {}

    def add(name: str, values: Any, before: tuple[str, ...] = (), after: tuple[str, ...] = ()) -> None:
        axis, units, long_name = VARIABLES[name]
        variables[name] = Array((*before, axis, *after), values, units, long_name)

    system, grid, places, selection, recorder = run.system, run.grid, run.places, run.selection, run.recorder
    case, weight = system.case, system.context.specific_weight
    axes = {axis: names for axis, names in selection.axes.items() if names or axis != "valve"}
    recorder.close(run.steps_done)
    steps = np.arange(len(recorder.pressures), dtype=float) * selection.every
    steps[-1] = run.steps_done
    add("time", _tidy(np.multiply(steps, grid.time_step, out=steps)))
    for axis, names in (axes | {"pipe": list(grid.pipes), "extreme": ["min", "max"]}).items():
        add(axis, _text(names))
    elevations = np.array([recorder.elevations[name] for name in axes["node"]], dtype=float)
    add("node_elevation", elevations)
    add("link_type", _text([case.links[name].type for name in axes["link"]]))
    add("device_type", _text([device.type for device in case.devices.values()]))
    add("point_pipe", variables["pipe"].values[grid.pipe_of[places.stretch]])
    add("chainage", places.chainage)
    pipes = [run.system.case.links[name] for name in run.grid.pipes]
    if any(pipe.chainage for pipe in pipes):
        owners = run.grid.pipe_of[places.stretch]
        along = [pipe.chainage_at(places.chainage[owners == number]) for number, pipe in enumerate(pipes)]
        add("route_chainage", np.concatenate(along))
    add("elevation", places.elevation)

    extremes, times = _extremes_of(run)
    for name, history in recorder.histories.items():
        add(name, history.values, ("time",))
        if len(history.channels):
            dimensions, (_, units, long_name) = ("extreme", history.axis), VARIABLES[name]
            own = history.channels
            variables[f"{name}_extremes"] = Array(dimensions, extremes[:, own], units, f"extremes of {long_name}")
            variables[f"{name}_extremes_time"] = Array(dimensions, times[:, own], "s", f"times of extreme {long_name}")
    pressures = np.subtract(recorder.histories["head"].values, elevations, out=recorder.pressures)
    add("pressure", np.multiply(pressures, weight, out=pressures), ("time",))

    found = envelopes_of(run)
    add("head_steady", places.head)
    recorder.warn_of_forces()
    for name, values in found.items():
        add(name, values)
    add("pressure_max", (found["head_max"] - places.elevation) * weight)
    add("pressure_min", (found["head_min"] - places.elevation) * weight)
    if len(recorder.frame_steps):
        add("frame_time", _tidy(recorder.frame_steps * grid.time_step))
        add("head_frames", recorder.head_frames, ("frame",))
    if run.pockets:
        for name, marks in marks_of(run.pockets, len(recorder.frame_steps)).items():
            add(name, marks, ("frame",) * (marks.ndim - 1))
        warn_of_air(run.pockets)

    first = grid.first_stretches
    add("wave_speed", grid.wave_speed[first])
    add("wave_speed_used", grid.wave_speed_used[first])
    add("reaches", grid.pipe_reaches)
    add("friction_varies", np.bincount(grid.pipe_of, grid.follows_flow, len(grid.pipes)).astype(bool).astype(np.intp))
    add("flow_steady", run.steady.flows[system.first_column + grid.stretches[first]])
    add("friction_factor", run.steady.friction_factors[grid.stretches[first]])
    for name, values in _facts_of(run).items():
        add(name, values, after=("curve_point",) * (values.ndim - 1))
    if events := _read_log(run):
        when, elements, kinds, figures = zip(*events, strict=True)
        for name in dict.fromkeys(name for each in figures for name in each):
            add(f"event_{name}", np.array([each.get(name, np.nan) for each in figures]))
        add("event_time", np.array(when))
        add("event_element", _text(elements))
        add("event_kind", _text(kinds))

    return Findings(variables, _attributes(run), _COORDINATES)


def _text(names: Any) -> np.ndarray:
    return np.array(names, dtype=str)


def _tidy(times: np.ndarray) -> np.ndarray:
    """Times without the rounding of a product, so that 0.35 selects the step at 0.35 s."""
    return np.round(times, 11, out=times)


def _extremes_of(run: Transient) -> tuple[np.ndarray, np.ndarray]:
    """The least and greatest value of each channel, and their times. A last column of NaN serves channel −1."""
    channels = run.recorder.channels
    table = np.full((4, len(channels) + 1), np.nan)
    table[:, :-1] = [channels[field] for field in ("low", "high", "low_step", "high_step")]
    table[:, :-1][:, channels["low"] > channels["high"]] = np.nan
    return table[:2], _tidy(table[2:] * run.grid.time_step)


def _facts_of(run: Transient) -> dict[str, np.ndarray]:
    facts = {}
    for name, (axis, _, _) in FACTS.items():
        if members := run.selection.members[axis]:
            missing = np.full(CURVE_POINTS, np.nan) if "curve" in name else np.nan
            facts[name] = np.array([run.steady.facts[number].get(name, missing) for number in members], dtype=float)
    return facts


def _read_log(run: Transient) -> list[Event]:
    """The events in order of time. Each element reviews its own, and the warnings go to the run's list."""
    system, triggers, events = run.system, list(run.system.case.triggers), []
    own: dict[int, list[Event]] = defaultdict(list)
    for exact, number, code, *figures in sorted(run.log[: run.clock.logged].tolist(), key=lambda entry: entry[:3]):
        time = round(exact, 11)
        if number < 0:
            events.append(Event(time, triggers[-1 - number], "triggered", {}))
            continue
        placed = system.topology.placed[number]
        logged = placed.element.equations.log_kinds[code]
        if logged.warning is None:
            events.append(Event(time, placed.name, logged.kind, dict(zip(logged.figures, figures, strict=False))))
            own[number].append(events[-1])
        else:
            system.sites[number].warn(logged.kind, logged.warning, time)
    for number, placed in enumerate(system.topology.placed):
        if system.is_live(number):
            placed.element.review(system.states[number], system.sites[number], own[number])
    warn_of_backflow(system, run.open_ends)
    warn_of_hunting(system, run.controllers, run.clock.time)
    if run.clock.logged >= EVENT_CAPACITY:
        system.context.warn("events", "settings", f"Only the first {EVENT_CAPACITY:,} events are listed.")
    return events


def _attributes(run: Transient) -> dict[str, Any]:
    case, context, grid = run.system.case, run.system.context, run.grid
    every = min(run.selection.every, run.steps_done)
    if every > grid.substeps and run.selection.is_automatic:
        message = f"To save room, the histories keep one step in {every // grid.substeps}."
        context.warn("thinned", "settings", f"{message} Envelopes and extremes come from every step.")
    return {
        "format": FORMAT,
        "surge_version": __version__,
        "title": case.title or "",
        "case": case.to_json(),
        "assumed": case.assumed_json(),
        **({"load_case": case.load_case.model_dump_json()} if case.load_case else {}),
        "warnings": json.dumps(context.warnings, ensure_ascii=False),
        "time_step": grid.time_step,
        "output_step": grid.time_step * every,
        "inner_step": grid.time_step / max(grid.inner_steps, 1),
        "duration": case.settings.duration or round(run.steps_done * grid.time_step, 9),
        "thinned": int(every > grid.substeps or grid.inner_steps > 0),
        "density": context.liquid.density,
        "gravity": context.gravity,
        "vapour_pressure": context.liquid.vapour_pressure,
        "atmospheric_pressure": context.atmospheric_pressure,
    }
