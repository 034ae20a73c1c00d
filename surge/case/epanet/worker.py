"""Runs EPANET's toolkit on a clean copy, as a process of its own: `python worker.py SECONDS`.

It works in the current folder, on the file names below, and imports nothing from surge. So a crash of the toolkit
cannot take the caller with it, and the toolkit never meets a path that is not ASCII. Values leave in the file's own
units, but for pressure settings, which leave as metres of head.

Where version 2.3 of the toolkit gives a wrong solution and 2.2 a right one, it is steered to the right one here.
"""

import json
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

INPUT, REPORT, OUTPUT = "network.inp", "network.rpt", "network.json"

# The toolkit's codes, from epanet2_enums.h.
_NODE_VALUES = {
    "elevation": 0,
    "emitter": 3,
    "level": 8,
    "head": 10,
    "tank_diameter": 17,
    "volume_curve": 19,
    "min_level": 20,
    "max_level": 21,
    "can_overflow": 26,
    "emitter_flow": 29,
    "demand": 31,
    "full_demand": 32,
}
_LINK_VALUES = {
    "diameter": 0,
    "length": 1,
    "roughness": 2,
    "loss": 3,
    "first_status": 4,
    "first_setting": 5,
    "flow": 8,
    "status": 11,
    "setting": 12,
    "pattern": 15,
    "state": 16,
    "power": 18,
    "head_curve": 19,
    "efficiency_curve": 20,
    "loss_curve": 24,
    "opening_curve": 25,
    "leak_area": 26,
    "leak_expansion": 27,
}
_OPTIONS = {"emitter_exponent": 3, "law": 7, "efficiency": 8, "specific_gravity": 12, "viscosity": 13}
_NODE_COUNT, _LINK_COUNT, _CURVE_COUNT, _CONTROL_COUNT = 0, 2, 4, 5
_DURATION, _HYDRAULIC_STEP = 0, 1
_TRIALS, _ACCURACY, _UNBALANCED, _CHECK_EVERY, _CHECK_UNTIL, _DAMP_BELOW, _PRESSURE_UNITS = 0, 1, 14, 15, 16, 17, 25
_METRES, _FIRST_METRIC_FLOW_UNIT = 2, 5
_TANK = 2
_CHECK_PIPE, _PUMP, _PSV = 0, 2, 4
_HELD_SHUT, _CLOSED, _ACTIVE, _PRESSURE_NOT_REACHED = 1, 2, 4, 7
_UNBALANCED_WARNING, _UNSTABLE_WARNING, _FIRST_ERROR = 1, 2, 100

_FINE_ACCURACY = 1e-6
_LEAST_TRIALS, _EXTRA_TRIALS, _BISECTIONS = 200, 10, 60
_DAMPED = {_CHECK_EVERY: 10, _CHECK_UNTIL: 100, _DAMP_BELOW: 0.01}
# In the file's unit of length: a tank this near a bound is at it, and a node with this much suction is cut off.
_AT_BOUND, _CUT_OFF_SUCTION = 2e-4, 300.0
# A constant-power pump with less flow than this, in the file's unit for each unit of power, delivers nothing.
_IDLE_FRACTION = 1e-4
_ONE_KILOWATT = (
    "[JUNCTIONS]\nA 0\n[RESERVOIRS]\nLow 0\nHigh 10\n[PIPES]\nP A High 10 200 130\n[PUMPS]\nU Low A POWER 1\n"
    "[OPTIONS]\nUnits LPS\nAccuracy 0.00001\n"
)
# EPANET's constants: 1 hp lifts 8.814 ft3/s by 1 ft.
_LITRE_METRES_PER_KILOWATT = 8.814 / 0.7457 * 28.317 * 0.3048


class ToolkitError(Exception):
    """The toolkit returned an error code."""


class Project:
    """An open project of the toolkit. Nodes and links are counted from 0 here, and from 1 in the toolkit."""

    def __init__(self) -> None:
        import epanet

        self.toolkit = epanet
        self.handle = epanet.EN_createproject()[1]
        self.time = 0

    def call(self, function: str, *arguments: Any) -> tuple[Any, ...]:
        """The warning code of EN_<function>, followed by its results."""
        reply = getattr(self.toolkit, f"EN_{function}")(self.handle, *arguments)
        if reply[0] >= _FIRST_ERROR:
            raise ToolkitError(self.toolkit.EN_geterror(reply[0])[1])
        return tuple(reply)

    def get(self, what: str, *arguments: Any) -> Any:
        return self.call(f"get{what}", *arguments)[1]

    def indices(self, count: int) -> range:
        return range(1, self.get("count", count) + 1)

    def of_nodes(self, value: str) -> list[float]:
        return list(self.get("nodevalues", _NODE_VALUES[value]))

    def of_links(self, value: str) -> list[float]:
        return list(self.get("linkvalues", _LINK_VALUES[value]))

    def set_link(self, link: int, name: str, value: float) -> None:
        self.call("setlinkvalue", link + 1, _LINK_VALUES[name], value)

    @contextmanager
    def options(self, values: dict[int, Any]) -> Iterator[None]:
        """Set other options inside a `with` block, and restore them after it."""
        usual = {code: self.get("option", code) for code in values}
        try:
            for code, value in values.items():
                self.call("setoption", code, value)
            yield
        finally:
            for code, value in usual.items():
                self.call("setoption", code, value)


class Simulation:
    """The file's simulation, a step at a time. `held` has the links whose status is overruled in this step."""

    def __init__(self, project: Project) -> None:
        self.project = project
        links = project.indices(_LINK_COUNT)
        self.node_kinds = [project.get("nodetype", index) for index in project.indices(_NODE_COUNT)]
        self.link_kinds = [project.get("linktype", index) for index in links]
        self.ends = [[end - 1 for end in project.call("getlinknodes", index)[1:]] for index in links]
        self.pumps = [link for link, kind in enumerate(self.link_kinds) if kind == _PUMP]
        self.sustaining = [link for link, kind in enumerate(self.link_kinds) if kind == _PSV]
        self.tanks = [node for node, kind in enumerate(self.node_kinds) if kind == _TANK]
        self.elevations, self.patterns = project.of_nodes("elevation"), project.of_links("pattern")
        self.controls: dict[int, list[int]] = defaultdict(list)
        for index in project.indices(_CONTROL_COUNT):
            if project.get("controlenabled", index):
                self.controls[project.call("getcontrol", index)[2] - 1].append(index)
        self.held: dict[int, dict[str, float]] = {}
        self.history: dict[str, list[Any]] = {"unbalanced": [], "cut_off": [], "pumped": []}

    def advance(self, seconds: int) -> bool:
        """Simulate up to `seconds`, even between two of the file's steps. Returns whether the last step balanced."""
        project = self.project
        project.call("settimeparam", _DURATION, seconds)
        project.call("setoption", _TRIALS, max(project.get("option", _TRIALS), _LEAST_TRIALS))
        if project.get("option", _UNBALANCED) < 0:
            project.call("setoption", _UNBALANCED, _EXTRA_TRIALS)
        project.call("openH")
        project.call("initH", 0)
        while True:
            balanced = self._solve_step()
            flows = project.of_links("flow")
            self.history["pumped"].append((project.time, sum(flows[pump] for pump in self.pumps)))
            if project.time >= seconds:
                return balanced
            if not balanced:
                self.history["unbalanced"].append(project.time)
            elif self._cut_off_nodes(project.of_nodes("demand")):
                self.history["cut_off"].append(project.time)
            self._release()
            step = min(project.get("timeparam", _HYDRAULIC_STEP), seconds - project.time)
            project.call("settimeparam", _HYDRAULIC_STEP, step)
            project.time += project.call("nextH")[1]

    def balance(self) -> bool:
        """Solve the network as it stands. Returns whether that converged."""
        return self.project.call("runH")[0] not in (_UNBALANCED_WARNING, _UNSTABLE_WARNING)

    def solution(self) -> dict[str, Any]:
        links = {name: self.project.of_links(name) for name in _LINK_VALUES}
        for link, values in self.held.items():
            for name, value in values.items():
                links[name][link] = value
        return {"nodes": {name: self.project.of_nodes(name) for name in _NODE_VALUES}, "links": links}

    def _solve_step(self) -> bool:
        self._stop_pumps_at_tanks(*self._full_and_empty_tanks())
        balanced = self.balance()
        while self._open_starving_valves():
            balanced = self.balance()
        if not balanced:
            with self.project.options(_DAMPED):
                balanced = self.balance()
        return balanced

    def _full_and_empty_tanks(self) -> tuple[set[int], set[int]]:
        """The tanks that can take no water, and those that can give none. Each is put exactly at its bound.

        2.3 allows no tolerance, so a tank that rounding leaves a hair short of full goes on taking water for ever.
        """
        heads, lows, highs, spills = map(self.project.of_nodes, ("head", "min_level", "max_level", "can_overflow"))
        full, empty = set(), set()
        for tank in self.tanks:
            level, middle = heads[tank] - self.elevations[tank], (lows[tank] + highs[tank]) / 2
            if level >= highs[tank] - _AT_BOUND and not spills[tank]:
                full.add(tank)
                self._push_level(tank, max(middle, highs[tank] - _AT_BOUND), highs[tank] + _AT_BOUND)
            if level <= lows[tank] + _AT_BOUND:
                empty.add(tank)
                self._push_level(tank, min(middle, lows[tank] + _AT_BOUND), lows[tank] - _AT_BOUND)
        return full, empty

    def _push_level(self, tank: int, inside: float, outside: float) -> None:
        """Set the last level that the toolkit accepts on the way from `inside` to `outside`, by bisection."""
        project = self.project
        for _ in range(_BISECTIONS):
            trial = (inside + outside) / 2
            refused = project.toolkit.EN_setnodevalue(project.handle, tank + 1, _NODE_VALUES["level"], trial)[0]
            inside, outside = (inside, trial) if refused else (trial, outside)

    def _stop_pumps_at_tanks(self, full: set[int], empty: set[int]) -> None:
        """Stop the pumps that feed a full tank or draw from an empty one.

        2.3 judges by the sign of the flow, which turns once the pump is shut, so it opens and shuts it without end.
        """
        project = self.project
        blocked = [pump for pump in self.pumps if self.ends[pump][0] in empty or self.ends[pump][1] in full]
        if blocked:
            with project.options({_TRIALS: 1, _UNBALANCED: 0}), suppress(ToolkitError):
                self.balance()  # Only so that this step's patterns and controls act.
            speeds, states = project.of_links("setting"), project.of_links("state")
            for pump in blocked:
                if speeds[pump] and states[pump] != _CLOSED:
                    self._hold(pump, is_open=False, setting=speeds[pump], state=_HELD_SHUT)

    def _open_starving_valves(self) -> bool:
        """Open each PSV that could hold its setting only by starving the demands behind it. 2.3 keeps it shut."""
        if not self.sustaining:
            return False
        states, settings = self.project.of_links("state"), self.project.of_links("setting")
        starved = self._cut_off_nodes([1.0] * len(self.elevations))
        throttled = [valve for valve in self.sustaining if settings[valve] and states[valve] in (_ACTIVE, _CLOSED)]
        starving = [
            valve
            for valve in throttled
            if self.ends[valve][1] in starved and self.ends[valve][0] not in starved and valve not in self.held
        ]
        for valve in starving:
            self._hold(valve, is_open=True, setting=settings[valve], state=_PRESSURE_NOT_REACHED)
        return bool(starving)

    def _cut_off_nodes(self, counts: list[float]) -> set[int]:
        """EPANET meets a demand that is cut off through the shut links, at an absurd suction."""
        rows = enumerate(zip(self.project.of_nodes("head"), self.elevations, counts, strict=True))
        return {node for node, (head, elevation, count) in rows if count and elevation - head > _CUT_OFF_SUCTION}

    def _hold(self, link: int, is_open: bool, setting: float, state: int) -> None:
        self.held[link] = {"setting": setting, "state": state}
        self._let_act(link, False)
        self.project.set_link(link, "status", is_open)

    def _release(self) -> None:
        for link, values in self.held.items():
            self.project.set_link(link, "setting", values["setting"])
            self._let_act(link, True)
        self.held.clear()

    def _let_act(self, link: int, acts: bool) -> None:
        """Switch the controls and the speed pattern of a link on or off."""
        for index in self.controls.get(link, ()):
            self.project.call("setcontrolenabled", index, int(acts))
        if self.patterns[link]:
            self.project.set_link(link, "pattern", self.patterns[link] if acts else 0)

    def use_metres(self) -> None:
        """From now on, pressure settings are read and written as metres of head."""
        valves = {link: values for link, values in self.held.items() if link in self.sustaining}
        for valve, values in valves.items():
            self.project.set_link(valve, "setting", values["setting"])
        self.project.call("setoption", _PRESSURE_UNITS, _METRES)
        settings = self.project.of_links("setting")
        for valve, values in valves.items():
            values["setting"] = settings[valve]
            self.project.set_link(valve, "status", 1)

    def lifts_when_delivering(self, pumps: list[int]) -> dict[int, float]:
        """The lift of each pump at full speed, with the shut links in its way open. This ends the simulation."""
        project, lifts = self.project, {}
        if pumps:
            for link in range(len(self.ends)):
                self._let_act(link, False)
            for tank in self.tanks:
                project.call("setnodevalue", tank + 1, _NODE_VALUES["can_overflow"], 1)
        states = project.of_links("state")
        for pump in pumps:
            opened = [pump, *self._in_the_way(pump, states)]
            project.set_link(pump, "status", 0)
            for link in opened:
                project.set_link(link, "status", 1)
            with suppress(ToolkitError):
                if self.balance() and not self.idle_power_pumps([pump]):
                    heads = project.of_nodes("head")
                    lifts[pump] = heads[self.ends[pump][1]] - heads[self.ends[pump][0]]
            for link in opened:
                project.set_link(link, "status", 0)
        return lifts

    def idle_power_pumps(self, pumps: list[int]) -> list[int]:
        flows, powers, curves = map(self.project.of_links, ("flow", "power", "head_curve"))
        least = _IDLE_FRACTION * min(1.0, max(map(abs, flows)) or 1.0)
        return [pump for pump in pumps if not curves[pump] and flows[pump] < max(least, 1e-7) * powers[pump]]

    def _in_the_way(self, pump: int, states: list[float]) -> list[int]:
        """The closed pipes and valves that block a pump, on each side that has no tank, reservoir or demand."""
        touching = defaultdict(list)
        for link, ends in enumerate(self.ends):
            if self.link_kinds[link] != _PUMP:
                for end in ends:
                    touching[end].append(link)
        demands, found = self.project.of_nodes("full_demand"), []
        for start in self.ends[pump]:
            reached, waiting, closed = {start}, [start], []
            while waiting:
                for link in touching[waiting.pop()]:
                    if states[link] == _CLOSED and self.link_kinds[link] != _CHECK_PIPE:
                        closed.append(link)
                    else:
                        waiting += set(self.ends[link]) - reached
                        reached.update(self.ends[link])
            if not any(self.node_kinds[node] or demands[node] for node in reached):
                found += closed
        return found


def correct_constant_power(project: Project) -> list[float]:
    """Give each constant-power pump the power that the file states, and return those powers.

    Some builds of 2.3 turn kilowatts into horsepower twice. A pump of 1 kW shows what this one does.
    """
    powers = project.of_links("power")
    if project.get("flowunits") < _FIRST_METRIC_FLOW_UNIT or not any(powers):
        return powers
    Path("kilowatt.inp").write_text(_ONE_KILOWATT, encoding="ascii")
    probe = Project()
    for step in (("open", "kilowatt.inp", "kilowatt.rpt", ""), ("openH",), ("initH", 0), ("runH",)):
        probe.call(*step)
    shown = probe.of_links("power")[1]
    delivered = probe.of_links("flow")[1] * probe.of_nodes("head")[0] / _LITRE_METRES_PER_KILOWATT
    probe.call("close")
    for link, (power, curve) in enumerate(zip(powers, project.of_links("head_curve"), strict=True)):
        if power and not curve:
            project.set_link(link, "power", power / delivered)
    return [power / shown for power in powers]


def refined_solution(simulation: Simulation, balanced: bool) -> dict[str, Any]:
    """The solution, iterated further if that converges: demands and valve losses are read from it."""
    simulation.use_metres()
    found: dict[str, Any] = simulation.solution() | {"balanced": balanced, "looseness": 0.0}
    # Failing that, the solution at the file's own accuracy stands.
    with simulation.project.options({_ACCURACY: _FINE_ACCURACY}), suppress(ToolkitError):
        if simulation.balance():
            refined = simulation.solution()
            heads = zip(found["nodes"]["head"], refined["nodes"]["head"], refined["nodes"]["demand"], strict=True)
            # The head of a node that draws nothing may be arbitrary, behind shut links.
            looseness = max((abs(first - last) for first, last, demand in heads if demand), default=0.0)
            return refined | {"balanced": True, "looseness": looseness}
    return found


def describe(project: Project, seconds: int) -> dict[str, Any]:
    project.call("open", INPUT, REPORT, "")
    duration, powers = project.get("timeparam", _DURATION), correct_constant_power(project)
    simulation = Simulation(project)
    found = refined_solution(simulation, simulation.advance(seconds))
    lifts = simulation.lifts_when_delivering(simulation.idle_power_pumps(simulation.pumps))
    nodes, links = project.indices(_NODE_COUNT), project.indices(_LINK_COUNT)
    places = (project.toolkit.EN_getcoord(project.handle, index) for index in nodes)
    found["nodes"] |= {
        "name": [project.get("nodeid", index) for index in nodes],
        "kind": simulation.node_kinds,
        "coordinates": [None if missing else (x, y) for missing, x, y in places],
    }
    found["links"] |= {
        "name": [project.get("linkid", index) for index in links],
        "kind": simulation.link_kinds,
        "ends": simulation.ends,
        "power": powers,
        "delivering_lift": [lifts.get(index - 1, 0.0) for index in links],
    }
    return found | {
        "options": {name: project.get("option", code) for name, code in _OPTIONS.items()},
        "curves": [project.call("getcurve", index)[1:] for index in project.indices(_CURVE_COUNT)],
        "flow_unit": project.get("flowunits"),
        "duration": duration,
        "history": simulation.history,
    }


def main(seconds: int) -> None:
    project = Project()
    try:
        reply = describe(project, seconds)
    except ToolkitError as error:
        reply = {"error": str(error), "time": project.time}
    project.call("close")
    Path(OUTPUT).write_text(json.dumps(reply), encoding="ascii")


if __name__ == "__main__":
    main(int(sys.argv[1]))
