"""A case as packed records: its nodes, and one pool of all its branches."""

import ctypes
import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.case import Case
from surge.elements import Junction, Pipe, Reservoir
from surge.elements.base.branch import FIXED, PLAIN, Branch, Node
from surge.elements.base.element import Equations
from surge.elements.base.site import Context, Site
from surge.elements.devices.air_inlet import AirInlet
from surge.elements.links.column import COLUMN, ColumnState, loss_per_flow
from surge.elements.nodes.cavity import CavityState
from surge.errors import CaseError
from surge.native import Struct, address, allocate, dtype_of
from surge.native.compiler import compiled
from surge.physics import friction
from surge.solver.setup.starts import Starts
from surge.solver.setup.topology import DATUM, topology_of
from surge.solver.stepping.control_law import adjust_output
from surge.values import Schedule
from surge.values.display import DisplayUnits

# The vapour head where cavities are not modelled. It is finite, so that arithmetic on it stays finite.
NO_VAPOUR = -1e30

_FRICTION_LAWS = {"colebrook": friction.COLEBROOK, "swamee_jain": friction.SWAMEE_JAIN, "altshul": friction.ALTSHUL}


class End(NamedTuple):
    """One end of a segment, by its place in the topology."""

    segment: int
    is_source: bool


@dataclasses.dataclass
class SteadyAir:
    """The air and the vapour that the pipes hold in the steady state."""

    # At each node that has any: its gauge pressure head, and how far below the node a link has drawn the water.
    pressures: dict[int, float] = dataclasses.field(default_factory=dict)
    sunk: dict[int, float] = dataclasses.field(default_factory=dict)
    vacuums: set[int] = dataclasses.field(default_factory=set)  # those nodes that hold vapour
    vapour_ends: set[End] = dataclasses.field(default_factory=set)  # and the ends that meet them
    dry: dict[End, float] = dataclasses.field(default_factory=dict)  # the length from an end to the water's surface
    empty: set[int] = dataclasses.field(default_factory=set)  # the segments that have no surface
    flows: NDArray[np.float64] = dataclasses.field(default_factory=lambda: np.zeros(0))  # of each segment

    @property
    def lengths_of_air(self) -> dict[End, float]:
        """`dry`, without the vapour."""
        return {end: length for end, length in self.dry.items() if end not in self.vapour_ends}


class System:
    """The pool holds the elements, then a column for each segment, then a demand and a cavity for each node.

    A branch's `number` is its place in the pool.
    """

    def __init__(self, case: Case, starts: Starts) -> None:
        settings, self.starts = case.settings, starts
        self.case, self.topology = case, topology_of(case, starts)
        self.context = Context(
            case.liquid, settings.gravity, settings.atmospheric_pressure, DisplayUnits(settings.display_units)
        )
        placed = self.topology.placed
        segments = self.topology.segments
        count = len(self.topology.names)
        self.first_column = len(placed)
        self.first_demand = self.first_column + len(segments)
        self.first_cavity = self.first_demand + count
        sources = [each.source for each in segments]
        targets = [each.target for each in segments]
        self.sources = [each.source for each in placed] + sources + 2 * list(range(count))
        self.targets = [each.target for each in placed] + targets + 2 * count * [DATUM]
        # A row for each segment: its two nodes, and where it starts and ends along its pipe.
        self.segment_ends = np.array([sources, targets], dtype=np.intp).T
        self.segment_chainages = np.array([[each.start for each in segments], [each.end for each in segments]]).T
        self.segment_lengths = self.segment_chainages[:, 1] - self.segment_chainages[:, 0]
        liquid = self.context.liquid
        speeds = [each.pipe.wave_speed_in(liquid) or settings.wave_speed or 0.0 for each in segments]
        self.wave_speeds = np.array(speeds, dtype=float)

        self.nodes = allocate(Node, count)
        self.reservoirs = {
            self.topology.numbers[name]: node
            for name, node in case.nodes.items()
            if isinstance(node, Reservoir) and node.tank is None
        }
        self.fixed = [False] * count
        self.dead = [False] * count
        self.air = SteadyAir()
        self.demands = np.zeros(count)
        self.shared_blocks: list[NDArray[np.uint8]] = []  # see `surge.solver.stepping.memory`
        self.shared_owners: list[Any] = []  # keeps alive what those blocks point to
        self._pack_nodes()

        records: set[type[Branch]] = {ColumnState, CavityState, *(each.element.equations.state for each in placed)}
        stride = max(map(ctypes.sizeof, records))
        self.pool = allocate(Branch, len(self.sources), stride)
        self.pool["source"] = address(self.nodes, np.array(self.sources))
        self.pool["target"] = address(self.nodes, np.array(self.targets))
        self.pool["number"] = np.arange(len(self.pool))
        self.columns = self.pool[self.first_column : self.first_demand].view(dtype_of(ColumnState, stride))
        self.cavities = self.pool[self.first_cavity :].view(dtype_of(CavityState, stride))
        self._pack_columns()

        self.states: list[Any] = []
        self.sites: list[Site] = []
        self._pack_elements()
        self.commands = self._hand_to_controllers()
        self.raise_problems()

    def fix(self, node: int, head: float) -> None:
        """Give a node its head."""
        self.fixed[node] = True
        record = Node.from_address(address(self.nodes, node))
        record.head = record.free_head = head
        record.role, record.elastic, record.conductance, record.impedance = FIXED, True, math.inf, 0.0

    def is_live(self, branch: int) -> bool:
        """Whether water can ever pass a branch."""
        if branch < self.first_column and self.topology.placed[branch].element.never_opens:
            return False
        return not self.dead[self.sources[branch]]

    def live_segments(self) -> NDArray[np.intp]:
        """The places in the topology of the segments that are in service."""
        return np.flatnonzero(~np.array(self.dead)[self.segment_ends[:, 0]])

    def friction_loss(self, segment: int, flow: float) -> float:
        """The head that a full segment takes from a flow. It has the sign of the flow."""
        return loss_per_flow(ColumnState.from_address(address(self.columns, segment)), abs(flow)) * flow

    def name_of(self, branch: int) -> str:
        """The element that a branch stands for."""
        if branch < self.first_column:
            return self.topology.placed[branch].name
        if branch < self.first_demand:
            return self.topology.segments[branch - self.first_column].name
        return self.topology.names[self.sources[branch]]

    def place_of(self, section: str, name: str) -> int:
        """The branch of an element of the case."""
        return [each[:2] for each in self.topology.placed].index((section, name))

    def link_branches(self) -> dict[str, int]:
        """The branch at the `from` end of each link."""
        branches: dict[str, int] = {}
        for number, segment in enumerate(self.topology.segments, self.first_column):
            branches.setdefault(segment.name, number)
        for number, each in enumerate(self.topology.placed):
            if each.section in ("links", "pipes"):
                branches[each.name] = number
        return branches

    def records(self, kind: type[Struct], rows: Sequence[Mapping[str, Any]]) -> NDArray[np.void]:
        """An array of records with these fields, which lives as long as the system."""
        records = allocate(kind, len(rows))
        for field in rows[0] if rows else ():
            records[field] = [row[field] for row in rows]
        return self.context.keep(records)

    def raise_problems(self) -> None:
        """Stop if anything has been refused."""
        if self.context.problems:
            raise CaseError([self.case.locate(problem) for problem in self.context.problems])

    def _hand_to_controllers(self) -> dict[int, int]:
        """Give each link that a controller sets a constant `Signal` for its schedule. Returns those, by branch."""
        signals = {}
        for controller in self.case.controllers.values():
            for name in controller.acts_on:
                branch = self.place_of("links", name)
                link, state = self.topology.placed[branch].element, self.states[branch]
                signals[branch] = self.context.signal(Schedule.constant(getattr(link, str(link.commanded)).initial))
                link.command(state, signals[branch])
                state.adjust = compiled(adjust_output).address
        return signals

    def _pack_nodes(self) -> None:
        nodes = self.nodes
        nodes["role"], nodes["elevation"] = PLAIN, self.topology.elevations
        boils = self.case.settings.cavitation != "none"
        nodes["vapour_head"] = nodes["elevation"] + self.context.vapour_pressure_head if boils else NO_VAPOUR
        outflows = nodes["outflow"]
        for number, (name, node) in enumerate(self.case.nodes.items(), 1):
            if isinstance(node, Junction):
                is_met = node.demand.is_constant and name not in self.starts.running_heads
                demand = node.demand.initial if is_met else 0.0
                outflows[number] = (node.outflow.initial if node.outflow.is_constant else 0.0) + demand
                self.demands[number] = max(demand, 0.0)
        self.fix(DATUM, 0.0)
        for number, reservoir in self.reservoirs.items():
            self.fix(number, reservoir.head.initial)

    def _pack_elements(self) -> None:
        placed = self.topology.placed
        elevations = self.topology.elevations
        count = len(self.nodes)
        fastest = np.zeros(count)  # the greatest wave speed of the pipes that meet at each node
        for ends in self.segment_ends.T:
            np.maximum.at(fastest, ends, self.wave_speeds)
        fastest_of_all = max(self.wave_speeds.tolist(), default=math.nan)
        piped = fastest > 0.0
        piped[[*self.reservoirs, *(each.source for each in placed if each.section == "devices")]] = False
        for number, (section, name, element, source, target) in enumerate(placed):
            state = element.equations.state.from_address(address(self.pool, number))
            site = Site(self.context, section, name, elevations[source], elevations[target])
            site.wave_speed = float(max(fastest[source], fastest[target]) or fastest_of_all)
            site.has_pipe = bool(piped[source]), bool(piped[target])
            for role, entry in entries_of(element.equations).items():
                setattr(state, role, entry)
            if not element.never_opens:
                element.pack(state, site)
            self.states.append(state)
            self.sites.append(site)
        for inlet, owner in self.topology.air_inlets.items():
            AirInlet.follow(self.states[inlet], self.states[owner])

    def _pack_columns(self) -> None:
        columns, segments = self.columns, self.topology.segments
        columns["low"] = -math.inf
        columns["high"] = math.inf
        columns["law"] = entries_of(COLUMN)["law"]
        rows = [self._friction_of(each.pipe, each.end - each.start) for each in segments]
        for field in rows[0] if rows else ():
            columns[field] = [row[field] for row in rows]

    def _friction_of(self, pipe: Pipe, length: float) -> dict[str, float]:
        gravity, bore = self.context.gravity, pipe.diameter
        area = friction.bore_area(bore)
        unit = friction.loss_resistance(length / bore, bore, gravity)
        square = unit * ((pipe.friction_factor or 0.0) + pipe.loss * bore / pipe.length)
        if pipe.manning:
            square += length * friction.manning_resistance(pipe.manning, bore)
        hazen_williams = friction.hazen_williams_resistance(pipe.hazen_williams, bore) if pipe.hazen_williams else 0.0
        return {
            "square": square,
            "darcy": 0.0 if pipe.roughness is None else unit,
            "hazen_williams": length * hazen_williams,
            "reynolds_per_flow": bore / (area * self.context.liquid.kinematic_viscosity),
            "relative_roughness": (pipe.roughness or 0.0) / bore,
            "friction_law": _FRICTION_LAWS[pipe.friction_law],
            "area": area,
            "inertance": length / (gravity * area),
        }


def entries_of(equations: Equations) -> dict[str, int]:
    """The address of each compiled function of an element, by the field of `Branch` that holds it."""
    functions = {"begin": equations.begin, "law": equations.law, "adjust": equations.adjust, "commit": equations.commit}
    return {role: compiled(function).address if function else 0 for role, function in functions.items()}
