"""The events that a surge study of a network needs, with the most important first."""

import math
from collections import defaultdict
from typing import NamedTuple

from surge.case.epanet.imported import Entry, name_some
from surge.case.epanet.snapshot import GRAVITY, EpanetLink, EpanetNode, LinkKind, NodeKind, Snapshot
from surge.case.epanet.starter_units import FileUnits
from surge.case.epanet.supply import supplied_nodes

# Events are ranked by Joukowsky's head, a·ΔV/g, at this wave speed (m/s). One below the least (m) is left out.
WAVE_SPEED = 1000.0
_LEAST_SURGE = 2.0
_TRICKLE = 1e-6  # m3/s
# Pumps are of one station if no more than this length of pipe (m) lies between them.
_STATION_REACH = 60.0
# A hydrant draws about this (m3/s), where that changes the pressure by the given fraction, from this pressure (m) up.
_HYDRANT_FLOW, _HYDRANT_FRACTION, _HYDRANT_PRESSURE = 0.03, 0.3, 5.0

_TRIP = "{trip: 1 s}"
_START = "{closed: false, speed: {from: 0, to: 1, start: 1 s, duration: 2 s}}"
_CLOSURE = "{opening: {from: 1, to: 0, start: 1 s, duration: 2 s}}"
_OPENING = "{opening: {from: 0, to: 1, start: 1 s, duration: 2 s}}"


class ProposedEvent(NamedTuple):
    """A scenario. `changes` has the YAML for each element of `section`, and `surge` is a rough change of head."""

    kind: str
    subject: str
    description: str
    section: str
    changes: dict[str, str]
    surge: float


class Proposer:
    """Finds the events of one network. `entries` are its imported links."""

    def __init__(self, network: Snapshot, entries: dict[str, Entry]) -> None:
        self.network, self.entries, self.units = network, entries, FileUnits(network)
        self.supplied = supplied_nodes(network)
        self.links_at: dict[str, list[EpanetLink]] = defaultdict(list)
        for link in network.links:
            for end in (link.source, link.target):
                self.links_at[end.name].append(link)

    def events(self) -> list[list[ProposedEvent]]:
        """The events of each kind that are large enough to matter. Trips are ranked by power, the rest by surge."""
        pumps = [link for link in self.network.links if link.kind is LinkKind.PUMP]
        valves = [link for link in self.network.links if link.kind > LinkKind.PUMP]
        junctions = [n for n in self.network.nodes if n.kind is NodeKind.JUNCTION and n.name in self.supplied]
        kinds = self._trips(pumps)
        starts = [self._start(pump) for pump in pumps if self.entries[pump.name].get("closed")]
        closures = [self._closure(valve) for valve in valves if not valve.is_shut]
        openings = [self._opening(valve) for valve in valves if self.entries[valve.name].get("opening") == 0]
        flow_stops = [self._flow_stop(node) for node in junctions if node.full_demand]
        for kind in (starts, closures, openings, flow_stops, self._hydrant(junctions)):
            kinds.append(sorted(kind, key=lambda event: -event.surge))
        large_kinds = []
        for kind in kinds:
            large = [event for event in kind if event.surge >= _LEAST_SURGE]
            if large:
                large_kinds.append(large)
        return large_kinds

    def _trips(self, pumps: list[EpanetLink]) -> list[list[ProposedEvent]]:
        """Three kinds of trip: of each station, of all stations together, and of one pump beside others."""
        running = [pump for pump in pumps if not (pump.is_shut or pump.is_idle_power_pump) and pump.flow > _TRICKLE]
        # A pump's head drop is negative, so the most powerful station comes first.
        stations = sorted(self._stations(running), key=lambda station: sum(p.flow * p.head_drop for p in station))
        station_trips = [self._station_trip(station) for station in stations]
        power_failures = [self._power_failure(running)] if len(stations) > 1 else []
        single_trips = []
        for station in stations:
            if len(station) > 1:
                largest = max(station, key=lambda pump: pump.flow)
                single_trips.append(self._single_trip(largest))
        return [station_trips, power_failures, single_trips]

    def _stations(self, pumps: list[EpanetLink]) -> list[list[EpanetLink]]:
        stations: list[tuple[set[str], list[EpanetLink]]] = []
        for pump in pumps:
            yard, members = self._yard(pump), [pump]
            for station in [station for station in stations if station[0] & yard]:
                stations.remove(station)
                yard, members = yard | station[0], station[1] + members
            stations.append((yard, members))
        return [members for _, members in stations]

    def _yard(self, pump: EpanetLink) -> set[str]:
        """The nodes near a pump: within half the length of pipe that still counts as one station."""
        distances = {pump.source.name: 0.0, pump.target.name: 0.0}
        waiting = list(distances)
        while waiting:
            name = waiting.pop()
            for link in self.links_at[name]:
                other = (link.target if link.source.name == name else link.source).name
                distance = distances[name] + link.length
                if distance <= _STATION_REACH / 2 and distance < distances.get(other, math.inf):
                    distances[other] = distance
                    waiting.append(other)
        return set(distances)

    def _impedance(self, node: EpanetNode) -> float:
        """The rise of head for each m³/s that is stopped at a node, a/(gΣA).

        The sum is over the mains that meet the node, directly or through fittings.
        """
        reached, waiting, area = {node.name}, [node], 0.0
        while waiting:
            here = waiting.pop()
            if here.kind is not NodeKind.JUNCTION:
                return 0.0
            for link in self.links_at[here.name]:
                other = link.target if link.source is here else link.source
                if link.kind >= LinkKind.PUMP or link.is_shut:
                    continue
                if link.length > _STATION_REACH / 2 or (other.kind is not NodeKind.JUNCTION and here is node):
                    area += math.pi / 4 * link.diameter**2
                elif other.name not in reached:
                    reached.add(other.name)
                    waiting.append(other)
        if not area:  # Only short pipes, or only valves.
            bores = [link.diameter for name in reached for link in self.links_at[name]]
            area = math.pi / 4 * max(bores) ** 2
        return WAVE_SPEED / (GRAVITY * area) if area else 0.0

    def _surge(self, link: EpanetLink, flow: float) -> float:
        return abs(flow) * max(self._impedance(link.source), self._impedance(link.target))

    def _duty(self, link: EpanetLink) -> str:
        return f"{link.source.name} to {link.target.name}, {self.units.flow(abs(link.flow))}"

    def _station_trip(self, pumps: list[EpanetLink]) -> ProposedEvent:
        first = max(pumps, key=lambda pump: pump.flow)
        if len(pumps) == 1:
            text = f"Pump {first.name} loses power: {self._duty(first)} at {self.units.length(-first.head_drop)}"
        else:
            text = f"All the running pumps of a station lose power: {name_some([pump.name for pump in pumps])}"
        subject = first.name if len(pumps) == 1 else f"station_{first.name}"
        return ProposedEvent("trip", subject, text, "links", {pump.name: _TRIP for pump in pumps}, abs(first.head_drop))

    def _power_failure(self, pumps: list[EpanetLink]) -> ProposedEvent:
        changes, surge = {pump.name: _TRIP for pump in pumps}, max(abs(pump.head_drop) for pump in pumps)
        return ProposedEvent("trip", "all", "Every running pump loses power", "links", changes, surge)

    def _single_trip(self, pump: EpanetLink) -> ProposedEvent:
        text = f"Pump {pump.name} trips while the others run, which is when a check valve slams"
        return ProposedEvent("trip", pump.name, text, "links", {pump.name: _TRIP}, self._surge(pump, pump.flow))

    def _start(self, pump: EpanetLink) -> ProposedEvent:
        rated = self.entries[pump.name]["rated"]
        can_lift = self.entries[pump.name]["curve"][0][1] + pump.head_drop
        is_fed = pump.source.name in self.supplied and not pump.source.is_empty and not pump.target.is_full
        surge = min(self._surge(pump, rated["flow"]), can_lift) if is_fed and pump.target.name in self.supplied else 0.0
        text = f"Pump {pump.name}, which is off, starts: {pump.source.name} to {pump.target.name}"
        text += ". Unlike in EPANET, water passes it at rest" if pump.head_drop > 0 else ""
        return ProposedEvent("start", pump.name, text, "links", {pump.name: _START}, surge)

    def _closure(self, valve: EpanetLink) -> ProposedEvent:
        text = f"{valve.kind.name} {valve.name} shuts from where EPANET has it: {self._duty(valve)}"
        return ProposedEvent("shut", valve.name, text, "links", {valve.name: _CLOSURE}, self._surge(valve, valve.flow))

    def _opening(self, valve: EpanetLink) -> ProposedEvent:
        is_fed = {valve.source.name, valve.target.name} <= self.supplied
        text = f"{valve.kind.name} {valve.name}, which is shut, opens wide: {valve.source.name} to {valve.target.name}"
        surge = abs(valve.head_drop) / 2 if is_fed else 0.0
        return ProposedEvent("open", valve.name, text, "links", {valve.name: _OPENING}, surge)

    def _flow_stop(self, node: EpanetNode) -> ProposedEvent:
        """The flow is given to six figures, so that the steady state stays where it is."""
        key, flow = ("outflow", node.full_demand) if node.full_demand < 0 else ("demand", node.demand)
        ramp = f"{{{key}: {{from: {self.units.flow(flow, 6)}, to: 0, start: 1 s, duration: 1 s}}}}"
        text = f"The {'inflow' if flow < 0 else 'demand'} at {node.name} stops"
        return ProposedEvent("stop", node.name, text, "nodes", {node.name: ramp}, abs(flow) * self._impedance(node))

    def _hydrant(self, junctions: list[EpanetNode]) -> list[ProposedEvent]:
        """The draw that changes the pressure by a set fraction, where that is closest to a usual hydrant flow."""
        options = []
        for node in junctions:
            pressure = node.head - node.elevation
            if pressure <= _HYDRANT_PRESSURE or node.full_demand < 0:
                continue
            impedance = self._impedance(node)
            if impedance:
                surge = max(_HYDRANT_FRACTION * min(pressure, 100.0), _LEAST_SURGE)
                options.append((abs(math.log(surge / impedance / _HYDRANT_FLOW)), surge / impedance, surge, node.name))
        if not options:
            return []
        _, flow, surge, name = min(options)
        draw = self.units.flow(flow, 2)
        table = f"{{outflow: [[1 s, 0], [6 s, {draw}], [20 s, {draw}], [20.2 s, 0]]}}"
        return [
            ProposedEvent(
                "hydrant", name, f"A hydrant at {name} opens, and is then shut fast", "nodes", {name: table}, surge
            )
        ]
