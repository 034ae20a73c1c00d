"""Lay out the air of a run, starting from the steady state."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from surge.elements.base.vent import VentState
from surge.elements.nodes.outfall import Discharge
from surge.native import address, allocate
from surge.solver.pipes.speed.tiling import SHORTEST_TILED
from surge.solver.pockets.records import Air, Barrel, Leg, Mask, Passage, PipeCavity, Space, Vent
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.open_air import leg_profile, vents_of
from surge.solver.setup.system import End, System
from surge.solver.setup.topology import DATUM
from surge.solver.stepping.large_cavities import small_cavities

# The area of a node that has no pipe, in m².
_NO_PIPE_AREA = 0.01
# What a forced flow draws from a node with no water is a warning from this fraction of the pipes that meet there.
_LARGE_FRACTION = 0.1
# Any further cavities inside the pipes stay at their grid points until one of these has closed.
_MOST_PIPE_CAVITIES = 64


class Pockets:
    """The records of `surge.solver.pockets`. There is a barrel for each segment of the grid, in its order."""

    def __init__(self, system: System, grid: Grid, places: Places, mesh: Mesh, tiers: tuple[int, int]) -> None:
        """`tiers` has the addresses of the tier of the time step and that of the sub-steps."""
        self.system, self.grid, self.places = system, grid, places
        self.vents = vents_of(system, with_inlets=True)
        stops = set(np.flatnonzero(system.fixed).tolist())
        elevations = system.topology.elevations
        self.nodes = sorted(set(range(len(elevations))) - stops, key=lambda node: -elevations[node])
        self.spaces, count = allocate(Space, len(self.nodes)), len(grid.segments)
        self._space_at = np.zeros(len(elevations), dtype=np.int64)
        self._space_at[self.nodes] = address(self.spaces, np.arange(len(self.nodes)))
        self._rank = {node: rank for rank, node in enumerate(self.nodes)}
        self.barrels, self.legs = allocate(Barrel, count), allocate(Leg, 2 * count)
        self.durations = np.zeros((2, len(places.head)))
        self.cavities = allocate(PipeCavity, _MOST_PIPE_CAVITIES)
        self._masks = allocate(Mask, len(self.legs) + 2 * len(self.cavities))
        self.legs["mask"] = address(self._masks, np.arange(len(self.legs)))
        self.cavities["masks"] = address(self._masks, len(self.legs) + 2 * np.arange(len(self.cavities)))
        self._pack_barrels(mesh, tiers)
        self._pack_legs()
        passages, vents = self._pack_spaces(), self._pack_vents()
        self.frames, self._every = np.zeros((0, 2 * count), dtype=np.float32), 0
        self.air = Air(
            spaces=address(self.spaces),
            space_count=len(self.spaces),
            barrels=address(self.barrels),
            barrel_count=count,
            passages=address(passages),
            passage_count=len(passages),
            vents=address(vents),
            vent_count=len(vents),
            cavities=address(self.cavities),
            cavity_count=len(self.cavities) if count else 0,
            cavity_room=len(self.cavities),
            is_present=True,
            is_new=True,
            atmospheric_head=system.context.atmospheric_head,
            vapour_pressure_head=system.context.vapour_pressure_head,
        )
        self._start(mesh)

    def keep_frames(self, count: int, every: int) -> None:
        """Follow the frames of the grade line: so many, and so many steps apart."""
        if not len(self.frames):
            self.frames = np.zeros((count, len(self.legs)), dtype=np.float32)
            self.air.frames = address(self.frames)
        elif every > self._every > 0:
            kept = self.frames[:: every // self._every].copy()
            self.frames[: len(kept)], self.frames[len(kept) :] = kept, 0.0
        self._every = every

    def cells_of_cavities(self) -> NDArray[np.intp]:
        """The grid points that show the volumes of the open `PipeCavity` records."""
        cavities = self.cavities[self.cavities["is_open"]]
        return np.asarray(self.barrels["first"][cavities["barrel_number"]] + cavities["middle"], dtype=np.intp)

    def _pack_barrels(self, mesh: Mesh, tiers: tuple[int, int]) -> None:
        system, grid, places, barrels = self.system, self.grid, self.places, self.barrels
        columns = system.columns[grid.segments]
        barrels["legs"] = address(self.legs, 2 * np.arange(len(barrels)))
        barrels["column"] = address(system.columns, grid.segments)
        barrels["segment"][mesh.elastic] = address(mesh.elastic_segments, np.arange(len(mesh.elastic)))
        barrels["tier"] = np.where(grid.substepped, tiers[1], tiers[0])
        barrels["steps"] = np.where(grid.substepped, grid.substeps, 1)
        barrels["first"], barrels["reaches"], barrels["length"] = mesh.first_cell, grid.reaches, places.lengths
        barrels["area"], barrels["inertance"] = columns["area"], columns["inertance"]
        barrels["conductance"] = 1.0 / mesh.impedance
        barrels["is_tiled"][mesh.elastic] = (mesh.groups >= SHORTEST_TILED) & ~grid.substepped[mesh.elastic]
        barrels["elevation"] = address(places.elevation, places.first)
        touched = np.isin(places.sources, list(system.air.pressures)) | np.isin(
            places.targets, list(system.air.pressures)
        )
        barrels["residual"] = np.where(touched, 0.0, columns["residual"])

    def _pack_legs(self) -> None:
        system, places, legs = self.system, self.places, self.legs
        own = np.arange(len(legs))
        self.leg_nodes = np.column_stack([places.sources, places.targets]).ravel()
        legs["space"] = self._space_at[self.leg_nodes]
        legs["barrel"] = address(self.barrels, own // 2)
        legs["other"], legs["sign"] = address(legs, own ^ 1), 1 - 2 * (own % 2)
        legs["low_point_time"] = legs["far_end_time"] = math.inf
        legs["durations"] = address(self.durations.ravel(), own % 2 * len(places.head) + places.first[own // 2])
        for number, node in enumerate(self.leg_nodes.tolist()):
            leg, end = legs[number], self.end_of(number)
            distance, level = leg_profile(system, end)
            leg["profile"] = system.context.curve(distance, level)
            if node not in self._rank:
                continue
            space = self.spaces[self._rank[node]]
            bore = system.topology.segments[end.segment].pipe.diameter
            far = int(self.leg_nodes[number ^ 1])
            leg["next"], space["legs"] = space["legs"], address(legs, number)
            # A climb of less than the bore does not seal the pipe, and may be no more than the survey's scatter.
            climb = level - np.minimum.accumulate(level) - bore
            rows = np.flatnonzero(climb > 0.0)[:1] + np.array([[-1], [0]])
            leg["low_point"] = np.interp(0.0, climb[rows[:, 0]], distance[rows[:, 0]]) if rows.size else math.inf
            flow = leg["sign"] * system.columns["flow"][end.segment]
            runs_down = end.segment in system.air.empty and flow > 1e-9
            falls = level[-1] < level[0] and level.max() <= level[0] + bore
            if self._rank.get(far, -1) > self._rank[node] and (falls or runs_down):
                leg["is_chute"] = True
                leg["capacity"] = self._capacity(end.segment, level[0] - level[-1])

    def _capacity(self, segment: int, fall: float) -> float:
        """The flow whose friction in the full pipe takes the whole `fall`."""
        flow = float(self.system.columns["area"][segment])
        for _ in range(20):
            loss = self.system.friction_loss(segment, flow)
            if loss == 0.0 or fall == 0.0:
                return math.inf
            flow *= math.sqrt(fall / loss)
        return flow

    def end_of(self, leg: int) -> End:
        return End(int(self.grid.segments[leg // 2]), leg % 2 == 0)

    def _pack_spaces(self) -> NDArray[np.void]:
        """Returns the passages between them."""
        system, spaces, nodes = self.system, self.spaces, self.system.nodes
        areas = np.zeros(len(nodes))
        np.maximum.at(areas, self.leg_nodes, np.repeat(self.barrels["area"], 2))
        spaces["node"] = address(nodes, np.array(self.nodes))
        spaces["pocket"] = self._space_at[self.nodes]
        spaces["area"] = np.where(areas > 0.0, areas, areas.max() or _NO_PIPE_AREA)[self.nodes]
        spaces["conductance"], spaces["outflow"] = nodes["conductance"][self.nodes], nodes["outflow"][self.nodes]
        spaces["small_cavity"] = small_cavities(system, self.grid, self.places)[self.nodes]
        spaces["reached_time"] = spaces["large_time"] = spaces["recent_low"] = math.inf
        volumes = np.bincount(self.leg_nodes, np.repeat(self.barrels["area"] * self.barrels["length"], 2), len(nodes))
        spaces["large_volume"] = _LARGE_FRACTION * volumes[self.nodes]
        gases = system.records(VentState, [{"polytropic": 1.2}] * len(spaces))
        spaces["gas"] = address(gases, np.arange(len(spaces)))
        passages, drawn_on = [], set()
        for number, each in enumerate(system.topology.placed):
            if not system.is_live(number) or (each.target == DATUM and each.source in self.vents):
                continue
            drawn_on |= {each.source, each.target}
            source, target = self._space_at[[each.source, each.target]].tolist()
            if source and target:
                passages.append({"branch": address(system.pool, number), "source": source, "target": target})
        spaces["has_shaft"] = [node in drawn_on for node in self.nodes]
        return system.records(Passage, passages)

    def _pack_vents(self) -> NDArray[np.void]:
        system = self.system
        numbers = [(node, number) for node, own in self.vents.items() for number in own]
        vents = system.records(Vent, [{"state": address(system.pool, number)} for _, number in numbers])
        for place, (node, number) in enumerate(numbers):
            space, element = self.spaces[self._rank[node]], system.topology.placed[number].element
            vents["next"][place], space["vents"] = space["vents"], address(vents, place)
            if isinstance(element, Discharge):
                space["is_outfall"], space["spills"] = True, element.weir is None
        return vents

    def _start(self, mesh: Mesh) -> None:
        """Put the air where the steady state has it."""
        system, steady, legs, spaces = self.system, self.system.air, self.legs, self.spaces
        flows = legs["sign"] * np.repeat(system.columns["flow"][self.grid.segments], 2)
        legs["flow"] = legs["spill"] = flows
        rooms: dict[int, float] = defaultdict(float)
        for number, node in enumerate(self.leg_nodes.tolist()):
            if node not in steady.pressures:
                continue
            end = self.end_of(number)
            barrel = self.barrels[number // 2]
            space = spaces[self._rank[node]]
            length = steady.dry.get(end, 0.0)
            if end.segment in steady.empty:
                barrel["is_empty"] = barrel["holds_air"] = True
                rooms[node] += 0.5 * barrel["area"] * barrel["length"]
                space["intake"] += flows[number]
            elif length:
                legs["dry"][number], barrel["holds_air"] = length * barrel["area"], True
                space["volume"] += legs["dry"][number]
                reaches = length / barrel["length"] * barrel["reaches"]
                most = barrel["reaches"] - 1 - legs["front"][number ^ 1]
                legs["front"][number] = min(math.ceil(reaches), most) if reaches > 0.5 else 0
                if 0 < most < reaches:  # The front is on the dry side. Its wall and its gas start from its own head.
                    rank = most if end.is_source else barrel["reaches"] - most
                    cell = barrel["first"] + rank
                    grade = self.places.grade[self.places.first[number // 2] + rank]
                    head, vapour = mesh.arrays["head"], mesh.arrays["vapour"][cell]
                    mesh.arrays["cavity"][cell] *= (head[cell] - vapour) / max(grade - vapour, 1e-6)
                    head[cell] = grade
        for node, pressure_head in steady.pressures.items():
            space, own = spaces[self._rank[node]], self.vents.get(node, [])
            if node in steady.vacuums:
                space["has_air"] = space["is_vapour"] = True
                space["lumped"] = space["small_cavity"] if space["legs"] else _NO_PIPE_AREA**1.5
                continue
            space["beyond"] = steady.sunk.get(node, 0.0) * space["area"]
            space["volume"] += space["beyond"]
            ratio = 1.0 + pressure_head / system.context.atmospheric_head
            compression = ratio ** (1.0 / system.states[own[0]].polytropic) if own else ratio
            space["has_air"] = True
            space["free_air"] = (space["volume"] + rooms[node]) * compression
            for number in own:
                state = system.states[number]
                space["intake"] += state.flow
                state.is_open = bool(space["free_air"] > 0.0)
                state.gas_pressure = pressure_head * system.context.specific_weight
        self.barrels["is_tiled"] &= ~self.barrels["holds_air"]
