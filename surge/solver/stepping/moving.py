"""Save the state of a run, and go on from it on another grid.

Heads and flows are interpolated along each pipe. Cavities, air and the water in vessels keep their volume.
"""

import inspect
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.constants import NEAR_VAPOUR
from surge.elements.base.control_records import ControllerState
from surge.elements.trigger import TriggerState
from surge.native import Struct, address
from surge.native.compiler import compiled
from surge.native.lanes import WIDTH
from surge.solver.pipes.detailed_setup import LEAST_GAS_HEAD
from surge.solver.pipes.friction_table import undo_friction
from surge.solver.pockets.records import Barrel, Leg, PipeCavity, Space
from surge.solver.setup.system import NO_VAPOUR
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.large_cavities import bore_volume
from surge.solver.stepping.memory import Memory, copy_of
from surge.solver.stepping.open_ends import OpenEnd

Floats = NDArray[np.float64]

# The fields of these records that describe the grid, and so do not move.
_OF_THE_GRID = {"front", "first", "reaches", "steps", "conductance", "is_tiled"}
_MEMORIES = ("friction_memory", "creep_memory")


class SavedState:
    """A transient between two steps. `memory` has the shared records of the same moment."""

    def __init__(self, transient: Transient, memory: Memory) -> None:
        mesh = transient.mesh
        self.transient, self.time, self.memory = transient, transient.now, memory
        self.records = {kind: copy_of(records) for kind, records in _own_records(transient).items()}
        tiers = mesh.invariants(transient.steps_done)
        self.forward = np.concatenate([forward for _, forward, _ in tiers])
        self.backward = np.concatenate([backward for _, _, backward in tiers])
        self.heads = mesh.arrays["head"].copy()
        self.cavities = mesh.arrays["cavity"] * mesh.volume_scale
        if transient.pockets:  # A cavity that has surfaces moves in its own record.
            self.cavities[transient.pockets.cells_of_cavities()] = 0.0
        self.memories = {}
        for segment, arrays in mesh.details.items():
            for name in _MEMORIES:
                if name in arrays:
                    self.memories[segment, name] = arrays[name].copy()


class _Water(NamedTuple):
    """The state at each point of a grid."""

    head: Floats
    flow: Floats
    is_wet: NDArray[np.bool_]


def move(saved: SavedState, transient: Transient) -> Floats:
    """Give a transient that has yet to take a step the saved state of another.

    Returns, for each segment, the height in metres of the highest pulse that was too short for the new grid.
    """
    system, grid, places, mesh = transient.system, transient.grid, transient.places, transient.mesh
    saved.memory.restore_elements()
    if Space in saved.records and transient.pockets is None:
        transient.add_pockets()
    for kind, records in _own_records(transient).items():
        for field in _plain_fields(kind):
            records[field] = saved.records[kind][field]
    nodes, fixed = system.nodes, np.array(system.fixed)
    nodes["head"] = saved.memory.nodes["head"]
    nodes["free_head"][fixed] = nodes["head"][fixed]

    old, old_places = _water_of(saved), saved.transient.places
    head, flow = np.zeros((2, len(places.head)))
    lost = np.zeros(len(grid.reaches))
    if len(lost):
        # Beside air, the first wet point stands for all the water up to the surface.
        wet = _nearest_chosen(old.is_wet, old_places.segment)
        head = np.interp(places.position, old_places.position, old.head[wet])
        flow = np.interp(places.position, old_places.position, old.flow[wet])
        rigid = grid.reaches == 0
        mean_flows = np.add.reduceat(old.flow[wet], old_places.first) / (old_places.last - old_places.first + 1)
        flow = np.where(rigid[places.segment], mean_flows[places.segment], flow)
        system.columns["flow"][grid.segments[rigid]] = mean_flows[rigid]
        lost = _lost_pulses(saved.transient, old, transient, head, flow)
    if transient.pockets:
        _place_surfaces(transient, head)
    _fill_pipes(transient, head, flow)
    _move_cavities(saved, old, transient)
    _move_memories(saved, transient)

    elastic = mesh.elastic_segments
    elastic["flow"] = flow[places.first[mesh.elastic]]
    elastic["end_flow"] = flow[places.last[mesh.elastic]]
    still_heads = (
        nodes["head"][places.sources[mesh.elastic]]
        - mesh.elastic_segments["flow"] / mesh.elastic_segments["conductance"]
    )
    mesh.elastic_segments["still_head"] = still_heads
    transient.lay_tiles()
    transient.forget_extremes(envelopes=True)
    transient.recorder.start_from(nodes["head"], flow[places.first])
    head[places.first], head[places.last] = nodes["head"][places.sources], nodes["head"][places.targets]
    if transient.recorder.stations:
        transient.recorder.stations.start_from(head)
    return lost


def _own_records(transient: Transient) -> dict[type[Struct], NDArray[np.void]]:
    """The records that each grid has anew, and that hold some of the state."""
    records = {TriggerState: transient.triggers, ControllerState: transient.controllers, OpenEnd: transient.open_ends}
    if transient.pockets:
        pockets = transient.pockets
        records |= {Space: pockets.spaces, Leg: pockets.legs, Barrel: pockets.barrels, PipeCavity: pockets.cavities}
    return records


@cache
def _plain_fields(kind: type[Struct]) -> list[str]:
    """The fields of a record that are no pointers, and do not describe the grid."""
    fields = []
    for base in kind.__mro__:
        for name, hint in inspect.get_annotations(base).items():
            if getattr(hint, "__name__", hint) in ("float", "int", "bool") and name not in _OF_THE_GRID:
                fields.append(name)
    return fields


def _water_of(saved: SavedState) -> _Water:
    """The invariants have already met the friction of their next reach, so that is taken back."""
    old = saved.transient
    system, grid, places, mesh = old.system, old.grid, old.places, old.mesh
    heads = np.where(saved.cavities > 0.0, mesh.arrays["vapour"], saved.forward + saved.backward)
    flows = saved.forward - saved.backward
    drag, undo = mesh.arrays["friction"], compiled(undo_friction).run
    for segment, first in zip(mesh.elastic.tolist(), (WIDTH * mesh.first_group).tolist(), strict=True):
        reaches = int(grid.reaches[segment])
        if segment in mesh.details:
            heads[first : first + reaches + 1] = saved.heads[first : first + reaches + 1]
        table = address(system.columns, int(grid.segments[segment])) if grid.follows_flow[segment] else 0
        undo(address(flows, first), reaches, float(mesh.impedance[segment]), table, address(drag, 2 * first // WIDTH))

    head = np.zeros(len(places.head))
    head[places.first] = saved.memory.nodes["head"][places.sources]
    head[places.last] = saved.memory.nodes["head"][places.targets]
    flow = saved.memory.pool["flow"][system.first_column + grid.segments][places.segment]
    head[mesh.gridded], flow[mesh.gridded] = heads[mesh.cells], flows[mesh.cells]
    is_wet = np.ones(len(head), dtype=bool)
    if Leg in saved.records:
        fronts = saved.records[Leg]["front"].reshape(-1, 2)[places.segment]
        from_end = places.last[places.segment] - np.arange(len(head))
        is_wet = (places.rank >= fronts[:, 0]) & (from_end >= fronts[:, 1])
        # A rigid column has no point for its surface. The head at its full end stands for that.
        dry = saved.records[Leg]["dry"].reshape(-1, 2) > 0.0
        is_wet[places.first[(grid.reaches == 0) & dry[:, 0] & ~dry[:, 1]]] = False
        is_wet[places.last[(grid.reaches == 0) & dry[:, 1] & ~dry[:, 0]]] = False
    return _Water(head, flow, is_wet)


def _nearest_chosen(is_chosen: NDArray[np.bool_], segments: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each point, the last chosen one up to it in its segment, or else the next."""
    points = np.arange(len(is_chosen))
    if is_chosen.all():
        return points
    before = np.maximum.accumulate(np.where(is_chosen, points, 0))
    after = np.minimum.accumulate(np.where(is_chosen, points, points[-1])[::-1])[::-1]
    return np.where(is_chosen[before] & (segments[before] == segments), before, after)


def _lost_pulses(old: Transient, water: _Water, new: Transient, head: Floats, flow: Floats) -> Floats:
    """How far each old invariant lies outside the range of the two new ones around it. A front loses nothing."""
    places, old_places = new.places, old.places
    segment = old_places.segment
    before = np.minimum(np.searchsorted(places.position, old_places.position, "right") - 1, places.last[segment] - 1)
    area = new.system.columns["area"][new.grid.segments]
    impedance = (new.grid.wave_speed / (new.system.context.gravity * area))[segment]
    lost = np.zeros(len(segment))
    for sign in (1.0, -1.0):
        own = water.head + sign * impedance * water.flow
        left, right = (head[point] + sign * impedance * flow[point] for point in (before, before + 1))
        lost = np.maximum(lost, np.maximum(own - np.maximum(left, right), np.minimum(left, right) - own))
    # Half of an invariant is the head of its wave.
    return np.maximum.reduceat(0.5 * lost * water.is_wet, old_places.first)


def _place_surfaces(transient: Transient, head: Floats) -> None:
    """Put each front at the first wet point, and give the dry points the pressure of their air."""
    assert transient.pockets
    places, nodes = transient.places, transient.system.nodes
    legs, barrels = transient.pockets.legs, transient.pockets.barrels
    legs["front"] = 0
    barrels["is_tiled"] &= ~barrels["holds_air"]
    for number in np.flatnonzero((legs["dry"] > 0.0) | np.repeat(barrels["is_empty"], 2)).tolist():
        barrel, node = barrels[number // 2], transient.pockets.leg_nodes[number]
        reaches = legs["dry"][number] / (barrel["area"] * barrel["length"]) * barrel["reaches"]
        if reaches > 0.5:
            legs["front"][number] = min(np.ceil(reaches), barrel["reaches"] - 1 - legs["front"][number ^ 1])
        count = barrel["reaches"] + 1 if barrel["is_empty"] else legs["front"][number]
        first, last = places.first[number // 2], places.last[number // 2]
        dry = slice(last + 1 - count, last + 1) if number % 2 else slice(first, first + count)
        head[dry] = places.elevation[dry] + nodes["head"][node] - nodes["elevation"][node]


def _fill_pipes(transient: Transient, head: Floats, flow: Floats) -> None:
    mesh, segment = transient.mesh, transient.places.segment[transient.mesh.gridded]
    heads, waves = mesh.arrays["head"], np.zeros(mesh.points.count)
    heads[mesh.cells] = np.maximum(head[mesh.gridded], mesh.arrays["vapour"][mesh.cells])
    waves[mesh.cells] = mesh.impedance[segment] * flow[mesh.gridded]
    for cells, forward, backward in mesh.invariants(0):
        forward[:], backward[:] = 0.5 * (heads + waves)[cells], 0.5 * (heads - waves)[cells]
    for number, arrays in mesh.details.items():
        if "last_flow" in arrays:
            first = mesh.first_cell[number]
            arrays["last_flow"][:] = waves[first : first + len(arrays["last_flow"])]


def _move_cavities(saved: SavedState, water: _Water, transient: Transient) -> None:
    """Free gas takes the volume that its head gives it. Each open cavity goes to the nearest point."""
    system, places, mesh, old = transient.system, transient.places, transient.mesh, saved.transient
    arrays, nodes = mesh.arrays, system.nodes
    for segment, own in mesh.details.items():
        if "gas" in own:
            cells = slice(mesh.first_cell[segment], mesh.first_cell[segment] + len(own["gas"]))
            partial_head = np.maximum(arrays["head"][cells] - arrays["vapour"][cells], NEAR_VAPOUR)
            arrays["cavity"][cells] = own["gas"] / partial_head
    partial_head = np.maximum(nodes["head"] - nodes["vapour_head"], LEAST_GAS_HEAD)
    is_open = (partial_head < NEAR_VAPOUR) & (saved.memory.nodes["cavity_volume"] > 0.0)
    nodes["cavity_volume"] = np.where(
        is_open, saved.memory.nodes["cavity_volume"], system.cavities["gas"] / partial_head
    )

    cells, points = old.mesh.cells, old.mesh.gridded
    boils = water.head[points] < old.mesh.arrays["vapour"][cells] + NEAR_VAPOUR
    # With free gas, the head in a closing cavity is above vapour head. A large one is open all the same.
    areas = system.columns["area"][old.grid.segments][old.places.segment[points]]
    is_open = saved.cavities[cells] > np.where(boils, 0.0, bore_volume(areas))
    if is_open.any():
        # A point that starts below vapour head has no cavity, so its neighbour takes this one.
        can_boil = mesh.on_points(arrays["vapour"], nodes["vapour_head"]) > NO_VAPOUR
        nearest = _nearest_chosen(can_boil, places.segment)[places.nearest(old.places.position[points[is_open]])]
        volumes = np.bincount(nearest, saved.cavities[cells[is_open]], len(places.head)).astype(float)
        if transient.pockets:
            _join_to_pockets(transient, volumes)
        free = ~np.array(system.fixed)
        for ends, owners in ((places.first, places.sources), (places.last, places.targets)):
            np.add.at(nodes["cavity_volume"], owners, volumes[ends] * free[owners])
            volumes[ends] = 0.0
        moved = volumes[mesh.gridded] / mesh.volume_scale[mesh.cells]
        arrays["cavity"][mesh.cells] = np.maximum(arrays["cavity"][mesh.cells], moved)
        _hold_at_vapour_head(transient, mesh.cells[moved > 0.0])
    for clusters in transient.clusters:
        clusters["cavitating"] = nodes["cavity_volume"].any()


def _join_to_pockets(transient: Transient, volumes: Floats) -> None:
    """Take from `volumes` each cavity that falls between a node's air or vapour and its surface. It joins that."""
    assert transient.pockets
    pockets, places = transient.pockets, transient.places
    for space, node in zip(pockets.spaces, pockets.nodes, strict=True):
        if not space["has_air"]:
            continue
        for number in np.flatnonzero(pockets.leg_nodes == node).tolist():
            leg = pockets.legs[number]
            first, last = places.first[number // 2], places.last[number // 2]
            covered = (
                slice(first, first + leg["front"] + 1) if leg["sign"] > 0 else slice(last - leg["front"], last + 1)
            )
            leg["dry"] += volumes[covered].sum()
            space["volume"] += volumes[covered].sum()
            volumes[covered] = 0.0


def _hold_at_vapour_head(transient: Transient, opened: NDArray[np.intp]) -> None:
    """Otherwise the first step would take the head above vapour head for water that fills the cavity."""
    arrays = transient.mesh.arrays
    fall = np.zeros(len(arrays["head"]))
    fall[opened] = arrays["head"][opened] - arrays["vapour"][opened]
    arrays["head"] -= fall
    arrays["head_min"][opened] = np.inf
    for cells, forward, backward in transient.mesh.invariants(0):
        forward -= 0.5 * fall[cells]
        backward -= 0.5 * fall[cells]


def _move_memories(saved: SavedState, transient: Transient) -> None:
    """The terms of creep are the same on every grid. So are those of unsteady friction, but for the quickest."""
    old, new = saved.transient, transient
    for (segment, name), memory in saved.memories.items():
        room = new.mesh.details.get(segment, {}).get(name)
        if room is None:
            continue
        old_reaches = int(old.grid.reaches[segment])
        reaches = int(new.grid.reaches[segment])
        terms = memory.reshape(old_reaches // WIDTH + 1, -1, WIDTH)
        new_terms = room.reshape(reaches // WIDTH + 1, -1, WIDTH)
        count, scale = min(terms.shape[1], new_terms.shape[1]), 1.0
        if name == "friction_memory":
            count = count - 1
            scale = new.mesh.impedance[segment] / old.mesh.impedance[segment]
        ranks = np.arange(new_terms.shape[0] * WIDTH) * old_reaches / reaches
        for term in range(count):
            values = np.interp(ranks, np.arange(old_reaches + 1), terms[:, term].ravel()[: old_reaches + 1], right=0.0)
            new_terms[:, term] = scale * values.reshape(-1, WIDTH)
