"""A vacuum that is held in the steady state, as under the check valve at the head of a well.

Water at rest stands no higher than its head less the vapour pressure head. Above that level the pipe holds vapour.
"""

import numpy as np

from surge.solver.setup.graph import components
from surge.solver.setup.open_air import leg_profile
from surge.solver.setup.system import End, System
from surge.solver.setup.topology import DATUM, some_of
from surge.values.messages import message

# Water that moves slower than this, in m/s, is at rest.
_AT_REST = 1e-4
# The vapour is given this much more head, in m, so that rounding cannot take it below vapour pressure.
_ROUNDING = 1e-9


def hold_vacuums(system: System) -> None:
    """Put vapour above the water wherever a shut link holds a vacuum, or a zone with no supply has drained.

    Any other node below vapour pressure is more likely a wrong level or a siphon that cannot run, and is left as it is.
    """
    nodes, topology, settings = system.nodes, system.topology, system.case.settings
    boiling = (nodes["head"] < nodes["vapour_head"]) & ~np.array(system.fixed)
    boiling[list(system.air.pressures)] = False
    if settings.steady_below_vapour == "allow" or not boiling.any():
        return
    is_moving = np.abs(system.pool["flow"][: system.first_demand]) > _AT_REST * system.columns["area"].max(initial=0.0)
    joined: list[tuple[int, int]] = []
    held: list[int] = []
    moving: list[int] = []
    for branch in range(system.first_demand):
        ends = system.sources[branch], system.targets[branch]
        is_shut = branch < system.first_column and abs(nodes["head"][ends[0]] - nodes["head"][ends[1]]) > _AT_REST
        if is_moving[branch]:
            moving += ends
        elif is_shut and ends[1] != DATUM:
            held += ends
        elif boiling[ends[0]] and boiling[ends[1]]:
            joined.append(ends)
    moving += np.flatnonzero(nodes["outflow"]).tolist()
    parts = np.array(components(len(nodes), joined))
    is_held = np.isin(parts, parts[held]) | bool(system.starts.running_heads)
    vacuums = np.flatnonzero(boiling & is_held & ~np.isin(parts, parts[moving])).tolist()
    if not vacuums:
        return

    air, vapour_head = system.air, system.context.vapour_pressure_head + _ROUNDING
    for number, segment in enumerate(topology.segments):
        for end, node in ((End(number, True), segment.source), (End(number, False), segment.target)):
            if node in vacuums:
                _lay_vapour(system, end, nodes["head"][node] - vapour_head)
    for node in vacuums:
        air.pressures[node] = vapour_head
        nodes["head"][node] = nodes["elevation"][node] + vapour_head
    air.vacuums = set(vacuums)
    volume = 0.0
    for end in air.vapour_ends:
        volume += air.dry[end] * system.columns["area"][end.segment] * (0.5 if end.segment in air.empty else 1.0)
    names = [topology.names[node] for node in vacuums]
    text = message(
        "The water at rest cannot stand as high as {nodes}, so the run starts with a vapour cavity of {volume} there.",
        nodes=some_of(names),
        volume=system.context.show(volume, "air_volume"),
    )
    system.context.warn("vacuum", names[0], text)


def _lay_vapour(system: System, end: End, surface_level: float) -> None:
    """Find how far from one end of a pipe the water's surface is."""
    air, (distance, level) = system.air, leg_profile(system, end)
    air.vapour_ends.add(end)
    wet = np.flatnonzero(level <= surface_level)
    if len(wet):
        rows = [wet[0], max(wet[0] - 1, 0)]
        air.dry[end] = float(np.interp(surface_level, level[rows], distance[rows]))
    else:
        air.dry[end] = float(distance[-1])
        air.empty.add(end.segment)
