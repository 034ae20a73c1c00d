"""The envelopes of a stage or of a run, on the points of a grid, and what they say about cavities."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.constants import NEAR_VAPOUR
from surge.errors import SolverError
from surge.solver.pipes.fast import NEW_EXTREME
from surge.solver.pockets.marks import hide_sunk_levels
from surge.solver.setup.grid import Grid, failure_advice
from surge.solver.setup.mesh import Places
from surge.solver.setup.system import System
from surge.solver.setup.topology import some_of
from surge.solver.stepping.driver import Transient
from surge.values.messages import Figure, Message, message

Floats = NDArray[np.float64]


class Envelopes(NamedTuple):
    """The result variables of these names."""

    head_max: Floats
    head_min: Floats
    head_max_time: Floats
    head_min_time: Floats
    cavity_volume_max: Floats
    air_duration: Floats


def envelopes_of(run: Transient, air_duration: Floats) -> Envelopes:
    """The extremes of the present stage. The ends of each segment take those of their node."""
    places, mesh, step = run.places, run.mesh, run.grid.time_step
    count, channels = len(run.system.nodes), run.recorder.channels
    cavities, heads = channels[:count], channels[count : 2 * count]
    along = mesh.on_points
    arrays = mesh.arrays
    found = Envelopes(
        head_max=along(arrays["head_max"], heads["high"]),
        head_min=along(mesh.lowest_heads(), heads["low"]),
        head_max_time=run.start + along(arrays["head_max_step"] * mesh.time_steps, heads["high_step"] * step),
        head_min_time=run.start + along(arrays["head_min_step"] * mesh.time_steps, heads["low_step"] * step),
        cavity_volume_max=along(arrays["largest_cavity"] * mesh.volume_scale, np.maximum(cavities["high"], 0.0)),
        air_duration=air_duration,
    )
    np.copyto(found.head_max, places.head, where=found.head_max == places.head + NEW_EXTREME)
    np.copyto(found.head_min, places.head, where=found.head_min == places.head - NEW_EXTREME)
    finite = np.isfinite(found.head_max + found.head_min)
    if not finite.all():
        point = int(finite.argmin())
        pipe = run.system.topology.segments[run.grid.segments[places.segment[point]]].name
        when = f"{found.head_max_time[point]:.6g} s"
        raise SolverError(f"{pipe}: the head ran away by {when}. {failure_advice(run.system, run.grid)}")
    if run.pockets:
        hide_sunk_levels(run.pockets, found.head_max, found.head_min)
    return found


def combined(first: Envelopes, second: Envelopes) -> Envelopes:
    """The envelopes of two spans of time together, on the same points. An extreme keeps its first time."""
    is_higher = second.head_max > first.head_max + NEW_EXTREME
    is_lower = second.head_min < first.head_min - NEW_EXTREME
    return Envelopes(
        head_max=np.maximum(first.head_max, second.head_max),
        head_min=np.minimum(first.head_min, second.head_min),
        head_max_time=np.where(is_higher, second.head_max_time, first.head_max_time),
        head_min_time=np.where(is_lower, second.head_min_time, first.head_min_time),
        cavity_volume_max=np.maximum(first.cavity_volume_max, second.cavity_volume_max),
        air_duration=first.air_duration + second.air_duration,
    )


def on_other_points(envelopes: Envelopes, own: Places, places: Places, vapour_head: float) -> Envelopes:
    """Envelopes on the points of another grid. Each segment keeps its highest and its lowest pressure.

    Heads are interpolated, so a crest between two points gets its low pressure. Beside air or a cavity it is the
    pressure that is even, and not the head. `vapour_head` is the gauge pressure head at which the liquid boils.
    """
    if np.array_equal(own.position, places.position):
        return envelopes

    def along(values: Floats) -> Floats:
        return np.interp(places.position, own.position, values)

    nearest, targets = own.nearest(places.position), places.nearest(own.position)
    boils = (envelopes.head_min - own.elevation < vapour_head + NEAR_VAPOUR) & (envelopes.cavity_volume_max > 0.0)
    is_even = along((boils | (envelopes.air_duration > 0.0)).astype(float)) > 0.0
    extremes = []
    for sign, heads, times in (
        (1.0, envelopes.head_max, envelopes.head_max_time),
        (-1.0, envelopes.head_min, envelopes.head_min_time),
    ):
        pressures = heads - own.elevation
        moved = along(heads) - places.elevation
        moved = np.where(is_even, np.maximum(moved, along(pressures)), moved)
        moved = np.maximum(moved, min(vapour_head, pressures.min()))
        moved_times = times[nearest]
        furthest = np.maximum.reduceat(sign * pressures, own.first)[own.segment]
        points = np.flatnonzero(sign * pressures == furthest)
        points = points[sign * pressures[points] > sign * moved[targets[points]]]
        moved[targets[points]], moved_times[targets[points]] = pressures[points], times[points]
        extremes.append((moved + places.elevation, moved_times))
    (highest, highest_times), (lowest, lowest_times) = extremes
    cavities = np.zeros(len(places.head))
    np.maximum.at(cavities, targets, envelopes.cavity_volume_max)
    boiling = targets[boils]
    lowest[boiling] = np.minimum(
        lowest[boiling], places.elevation[boiling] + (envelopes.head_min - own.elevation)[boils]
    )
    air_duration = envelopes.air_duration[nearest]
    return Envelopes(np.maximum(highest, lowest), lowest, highest_times, lowest_times, cavities, air_duration)


def warn_of_cavities(system: System, grid: Grid, places: Places, found: Envelopes) -> None:
    """Say where the column separates."""
    model, vapour_head = system.case.settings.cavitation, system.context.vapour_pressure_head
    above_vapour = found.head_min - places.elevation - vapour_head
    volumes, times = found.cavity_volume_max, found.head_min_time
    separated = above_vapour < 0.0 if model == "none" else (volumes > 0.0) & (above_vapour < NEAR_VAPOUR)
    separated &= places.head - places.elevation >= vapour_head
    if not separated.any():
        return
    names = list(grid.pipes)

    def warn(kind: str, point: int, text: Message) -> None:
        name = names[grid.pipe_of[places.segment[point]]]
        chainage = Figure(float(system.case.links[name].chainage_at(places.chainage[point])), "chainage")
        text = message("{name}, at {chainage}: ", name=name, chainage=chainage) + text
        system.context.warn(kind, name, text, float(times[point]), doubt=kind == "below_vapour")

    points = np.flatnonzero(separated)
    pipes = [names[pipe] for pipe in np.unique(grid.pipe_of[places.segment[points]])]
    where = message(" (in {pipes})", pipes=some_of(pipes, 5)) if len(pipes) > 1 else ""
    if model == "none":
        text = message(
            "the pressure falls below vapour pressure{where}. With cavities off, that is not physical.", where=where
        )
        warn("below_vapour", int(points[above_vapour[points].argmin()]), text)
        return
    largest = int(points[volumes[points].argmax()])
    volume = Figure(float(volumes[largest]), "air_volume")
    text = message("the column separates{where}. The largest cavity is here, {volume}.", where=where, volume=volume)
    warn("cavity", largest, text)
