"""A finished run as the variables and attributes of result format 1."""

import json
from collections import defaultdict
from functools import reduce
from typing import Any

import numpy as np

from surge.elements.base.branch import EVENT_CAPACITY
from surge.elements.base.element import LoggedEvent
from surge.elements.base.outputs import CURVE_POINTS, EVENT_FIGURES, FACTS, HISTORIES, Variable
from surge.solver.output.envelopes import Envelopes, combined, on_other_points, warn_of_cavities
from surge.solver.output.findings import Array, Findings
from surge.solver.output.series import at_even_times, extremes_of, joined_frames, joined_histories, where_they_bend
from surge.solver.output.stage import Stage, end_stage, periods_of
from surge.solver.pockets.marks import marks_of, warn_of_air
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Places
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.open_ends import warn_of_backflow
from surge.solver.stepping.watchers import warn_of_hunting
from surge.values.messages import message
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
    "friction_unsteady": Variable("pipe", "1", "1 if the friction was unsteady"),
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
    """Everything that a transient found, as one stage."""
    run.recorder.close(run.steps_done)
    return findings_of_stages([end_stage(run)], run.grid, run.places)


def findings_of_stages(stages: list[Stage], grid: Grid, places: Places, *, even: bool = True) -> Findings:
    """Everything that a run found, on these `places`. `grid` is its finest. Its histories must have been closed.

    If they need not be `even`, the histories are brought to the case's `output_step`, or else thinned.
    The system is left as it was at the end of the last stage, with the warnings of the run added to its own.
    """
    variables: dict[str, Array] = {}

    def add(name: str, values: Any, before: tuple[str, ...] = (), after: tuple[str, ...] = ()) -> None:
        axis, units, long_name = VARIABLES[name]
        variables[name] = Array((*before, axis, *after), values, units, long_name)

    stages[-1].memory.restore()
    run = stages[0].transient
    system, selection, recorder = run.system, run.selection, run.recorder
    case, weight = system.case, system.context.specific_weight
    axes = {axis: names for axis, names in selection.axes.items() if names or axis != "valve"}
    extremes, series = extremes_of(stages), joined_histories(stages)
    if not even and case.settings.output_step:
        series = at_even_times(series, case.settings.output_step)
    elif not even:
        series = where_they_bend(series, stages, extremes)
    add("time", series.times)
    for axis, names in (axes | {"pipe": list(grid.pipes), "extreme": ["min", "max"]}).items():
        add(axis, _text(names))
    elevations = np.array([recorder.elevations[name] for name in axes["node"]], dtype=float)
    add("node_elevation", elevations)
    add("link_type", _text([case.links[name].type for name in axes["link"]]))
    add("device_type", _text([device.type for device in case.devices.values()]))
    add("point_pipe", variables["pipe"].values[grid.pipe_of[places.segment]])
    add("chainage", places.chainage)
    pipes = [run.system.case.links[name] for name in run.grid.pipes]
    if any(pipe.chainage for pipe in pipes):
        owners = run.grid.pipe_of[places.segment]
        along = [pipe.chainage_at(places.chainage[owners == number]) for number, pipe in enumerate(pipes)]
        add("route_chainage", np.concatenate(along))
    add("elevation", places.elevation)

    for name, history in recorder.histories.items():
        own = history.channels
        series.tables[name][:, own < 0] = np.nan
        add(name, series.tables[name], ("time",))
        if len(own):
            dimensions, (_, units, long_name) = ("extreme", history.axis), VARIABLES[name]
            values, times = extremes.values[:, own], extremes.times[:, own]
            variables[f"{name}_extremes"] = Array(dimensions, values, units, f"extremes of {long_name}")
            variables[f"{name}_extremes_time"] = Array(dimensions, times, "s", f"times of extreme {long_name}")
    pressures = series.tables["head"] - elevations
    add("pressure", np.multiply(pressures, weight, out=pressures), ("time",))

    found = _envelopes_on(places, stages)
    warn_of_cavities(system, grid, places, found)
    _warn_of_forces(stages, variables)
    on_points = found._asdict() | joined_frames(stages, places)
    if found.air_duration.any() or system.air.lengths_of_air:
        marks = marks_of(run.pockets, 0) if run.pockets else {}
        steady = marks.get("air_steady", np.zeros(len(run.places.head), dtype=np.int8))
        on_points["air_steady"] = steady[run.places.nearest(places.position)]
    else:
        on_points = {name: values for name, values in on_points.items() if not name.startswith("air_")}
    add("head_steady", places.head)
    for name, array in on_points.items():
        add(name, array, ("frame",) if array.ndim == 2 else ())
    add("pressure_max", (found.head_max - places.elevation) * weight)
    add("pressure_min", (found.head_min - places.elevation) * weight)
    if stages[-1].transient.pockets:
        warn_of_air(stages[-1].transient.pockets)

    first = grid.first_segments
    add("wave_speed", grid.wave_speed[first])
    add("wave_speed_used", grid.wave_speed_used[first])
    add("reaches", grid.pipe_reaches)
    last_grid = stages[-1].transient.grid
    for name, is_used in (("friction_varies", last_grid.follows_flow), ("friction_unsteady", last_grid.is_unsteady)):
        add(name, np.bincount(grid.pipe_of, is_used, len(grid.pipes)).astype(bool).astype(np.intp))
    add("flow_steady", run.steady.flows[system.first_column + grid.segments[first]])
    add("friction_factor", run.steady.friction_factors[grid.segments[first]])
    for name, values in _facts_of(run).items():
        add(name, values, after=("curve_point",) if values.ndim == 2 else ())
    events = _read_log(stages)
    if events:
        when, elements, kinds, figures = zip(*events, strict=True)
        for name in dict.fromkeys(name for each in figures for name in each):
            add(f"event_{name}", np.array([each.get(name, np.nan) for each in figures]))
        add("event_time", np.array(when))
        add("event_element", _text(elements))
        add("event_kind", _text(kinds))

    return Findings(variables, _attributes(stages, grid, series.times, even), _COORDINATES)


def _text(names: Any) -> np.ndarray:
    return np.array(names, dtype=str)


def _envelopes_on(places: Places, stages: list[Stage]) -> Envelopes:
    vapour_head, periods = stages[0].transient.system.context.vapour_pressure_head, []
    for last in periods_of(stages):
        own = reduce(combined, [stage.envelopes for stage in stages if stage.transient is last.transient])
        periods.append(on_other_points(own, last.transient.places, places, vapour_head))
    return reduce(combined, periods)


def _warn_of_forces(stages: list[Stage], variables: dict[str, Array]) -> None:
    """Each force is judged on the grid on which it was largest."""
    if "force_extremes" not in variables:
        return
    sizes = np.nan_to_num(np.abs(variables["force_extremes"].values))
    times = variables["force_extremes_time"].values
    peaks = sizes.max(axis=0)
    peak_times = times[sizes.argmax(axis=0), np.arange(sizes.shape[1])]
    for last in periods_of(stages):
        assert last.transient.recorder.forces
        is_own = (peak_times > last.transient.start) & (peak_times <= last.end + 1e-9)
        last.transient.recorder.forces.warn_of_steep_fronts(peaks * is_own)


def _facts_of(run: Transient) -> dict[str, np.ndarray]:
    facts = {}
    for name, (axis, _, _) in FACTS.items():
        members = run.selection.members[axis]
        if members:
            missing = np.full(CURVE_POINTS, np.nan) if "curve" in name else np.nan
            facts[name] = np.array([run.steady.facts[number].get(name, missing) for number in members], dtype=float)
    return facts


def _read_log(stages: list[Stage]) -> list[LoggedEvent]:
    """The events in order of time. Each element reviews its own, and the warnings go to the run's list."""
    run = stages[-1].transient
    system, triggers, events = run.system, list(run.system.case.triggers), []
    own: dict[int, list[LoggedEvent]] = defaultdict(list)
    entries = []
    for last in periods_of(stages):
        entries += last.transient.log[: last.logged].tolist()
    for exact, number, code, *figures in sorted(entries, key=lambda entry: entry[:3]):
        time = round(exact, 11)
        if number < 0:
            events.append(LoggedEvent(time, triggers[-1 - number], "triggered", {}))
            continue
        placed = system.topology.placed[number]
        logged = placed.element.equations.log_kinds[code]
        if logged.warning is None:
            events.append(LoggedEvent(time, placed.name, logged.kind, dict(zip(logged.figures, figures, strict=False))))
            own[number].append(events[-1])
        else:
            system.sites[number].warn(logged.kind, logged.warning, time)
    for number, placed in enumerate(system.topology.placed):
        if system.is_live(number):
            placed.element.review(system.states[number], system.sites[number], own[number])
    warn_of_backflow(system, run.open_ends)
    warn_of_hunting(system, run.controllers, run.clock.time)
    if any(stage.logged >= EVENT_CAPACITY for stage in stages):
        system.context.warn("events", "settings", f"Only the first {EVENT_CAPACITY:,} events are listed.")
    return events


def _attributes(stages: list[Stage], grid: Grid, times: np.ndarray, even: bool) -> dict[str, Any]:
    run, periods = stages[0].transient, periods_of(stages)
    case, context = run.system.case, run.system.context
    steps = sum(last.last_step for last in periods)
    if even:
        every = min(run.selection.every, steps)
        output_step, is_thinned = grid.time_step * every, every > grid.divisions
        if is_thinned and run.selection.is_automatic:
            text = message(
                "To save room, the histories keep one step in {count}. Envelopes and extremes come from every step.",
                count=str(every // grid.divisions),
            )
            context.warn("thinned", "settings", text)
    else:
        output_step = case.settings.output_step or float(np.diff(times).min())
        is_thinned = len(times) <= steps
    substep = min(last.time_step / max(last.transient.grid.substeps, 1) for last in periods)
    return {
        "format": FORMAT,
        "surge_version": __version__,
        "title": case.title or "",
        "case": case.to_json(),
        "assumed": case.assumed_json(),
        **({"load_case": case.load_case.model_dump_json()} if case.load_case else {}),
        "warnings": json.dumps(context.warnings, ensure_ascii=False),
        "time_step": grid.time_step,
        "steps": steps,
        "output_step": output_step,
        "inner_step": substep,
        "duration": case.settings.duration or round(stages[-1].end, 9),
        "thinned": int(is_thinned or substep < grid.time_step),
        "density": context.liquid.density,
        "gravity": context.gravity,
        "vapour_pressure": context.liquid.vapour_pressure,
        "atmospheric_pressure": context.atmospheric_pressure,
    }
