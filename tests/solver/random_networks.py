"""Seeded random networks with random mixes of every kind of element, and the properties they must have.

Run many of them with `python -m tests.solver.random_networks FIRST STOP`. docs/validation.md has the count that miss.
"""

import copy
import math
import random
import sys
from collections import Counter

import numpy as np

import surge
from surge.elements import DEVICE_TYPES, LINK_TYPES
from surge.elements.nodes.junction import LEAST_DEMAND_HEAD
from surge.solver import plan
from surge.solver.output.dataset import findings_of
from surge.solver.simulation import prepare
from surge.solver.stepping.driver import Transient

TIME_STEP, DURATION = 0.01, 6.0


class Maker:
    """Builds a network at rest, and beside it the changes that are its events."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.extra = random.Random(-1 - seed)  # for air, so that the rest of a seed's network stays the same
        self.events = {}
        self.nodes, self.links, self.devices = {}, {}, {}

    def between(self, low, high):
        return self.random.uniform(low, high)

    def spread(self, low, high):
        return math.exp(self.between(math.log(low), math.log(high)))

    def chance(self, probability):
        return self.random.random() < probability

    def change(self, first, last, triggered=0.15):
        law = self.random.choice(["linear", "cosine", "power"])
        schedule = {"from": first, "to": last, "start": self.between(0, 2), "law": law}
        schedule["duration"] = self.random.choice([0.0, self.spread(0.02, 4)])
        if self.chance(triggered):
            schedule["trigger"] = "low"
        return schedule | ({"exponent": self.between(0.5, 3)} if law == "power" else {})

    def pipe(self, name):
        bore = self.spread(0.08, 0.8)
        pipe = {"length": self.spread(1e-4, 8) if self.chance(0.25) else self.spread(15, 600), "diameter": bore}
        pipe |= self.random.choice(
            [
                {"friction_factor": self.between(0.01, 0.04)},
                {"roughness": self.spread(1e-6, 1e-3)},
                {"hazen_williams": 110},
            ]
        )
        pipe["wave_speed"] = self.between(300, 1300)
        if self.chance(0.1):
            terms = [{"compliance": 1e-11, "retardation_time": self.spread(0.001, 2)} for _ in range(2)]
            pipe["wall"] = {"thickness": bore / 10, "creep": terms}
        return pipe

    def valve(self, name):
        first = 0.0 if self.chance(0.1) else self.between(0.2, 1)
        if self.chance(0.7):
            self.events[f"links.{name}.opening"] = self.change(first, self.random.choice([0.0, 0.0, 1.0]))
        shape = self.random.choice(["linear", "equal_percentage", "gate", "butterfly", "ball", "globe", "needle"])
        if self.chance(0.1):
            shape = "seated_butterfly"
        return {
            "diameter": self.spread(0.08, 0.4),
            "loss": self.spread(0.2, 300),
            "opening": first,
            "characteristic": shape,
        }

    def check_valve(self, name):
        slam = self.random.choice([0.0, self.between(0.05, 0.5), [[0, 0], [10, 0.6]]])
        closure = {"closing_time": self.spread(0.005, 2)} if self.chance(0.25) else {"reverse_velocity": slam}
        return {"diameter": self.spread(0.1, 0.4), "loss": self.random.choice([0.0, 2.0])} | closure

    def control_valve(self, name):
        controls = self.random.choice(["downstream_pressure", "upstream_pressure", "flow"])
        valve = {"controls": controls, "diameter": self.spread(0.1, 0.3), "loss": self.random.choice([0.0, 5.0])}
        valve |= (
            {"set_flow": self.spread(0.005, 0.1)} if controls == "flow" else {"set_pressure": self.between(2e5, 7e5)}
        )
        if self.chance(0.3):
            kv = 6e4 * valve["diameter"] ** 2
            valve |= {"loss": None, "kv": [[0.05, 0], [0.5, self.between(0.1, 0.7) * kv], [1, kv]]}
        if self.chance(0.2):
            self.events[f"links.{name}.opening"] = self.change(1.0, 0.0)
        if self.chance(0.6):
            times = self.random.choice([["stroke_time"], ["opening_time", "closing_time"]])
            valve |= {key: self.spread(0.2, 20) for key in times}
            if self.chance(0.3):
                valve |= {"dead_band_flow": 1e-3} if controls == "flow" else {"dead_band_pressure": 1e4}
        return valve

    def pump(self, name):
        flow, head = self.spread(0.01, 0.2), self.between(10, 60)
        pump = {"rated": {"flow": flow, "head": head, "speed": 1450, "efficiency": 0.8}}
        pump |= {"inertia": self.spread(0.002, 5), "check_valve": self.chance(0.6)}
        pump["quadrants"] = self.random.choice(["radial", "radial", "mixed", "axial"])
        if self.chance(0.4):
            pump["curve"] = [
                [0, head * self.between(1.1, 1.4)],
                [flow, head],
                [1.4 * flow, head * self.between(0.4, 0.8)],
            ]
        if pump["check_valve"] and self.chance(0.3):
            pump |= {"diameter": 0.2} | self.random.choice([{"reverse_velocity": 0.3}, {"closing_time": 0.2}])
        if self.chance(0.4):
            pump["count"] = self.random.randint(2, 4)
            pump["running"] = self.random.randint(1, pump["count"])
        self.events |= {f"links.{name}.{key}": value for key, value in self.drive(pump).items()}
        return pump

    def drive(self, pump):
        """The events of a pump. One that is to start is left at rest."""
        events, time = {}, 0.0
        torque = 9800 * pump["rated"]["flow"] * pump["rated"]["head"] / (0.8 * 152)
        motor = {"torque": [[0, 1.5 * torque], [0.85, 2.5 * torque], [1.03, 0]]}
        motor["voltage"] = self.random.choice([1.0, {"from": 0.5, "to": 1, "duration": self.between(0, 2)}])
        if self.chance(0.15):
            pump["speed"], time = 0.0, 2.0
            events["speed"] = self.change(0.0, 1.0)
        elif self.chance(0.15):
            pump["speed"], time = 0.0, self.between(0, 1)
            events |= {"speed": 1.0, "motor": motor | {"start": time}}
        if self.chance(0.7):
            time += self.between(0.01, 2)
            events["trip"] = {"trigger": "low"} if self.chance(0.2) and not events else time
            events["tripping"] = self.random.randint(1, pump.get("running", 1))
            if self.chance(0.4):
                time += self.spread(0.005, 2)
                events["restart"] = time
                if "speed" not in events:
                    events |= self.random.choice([{}, {"run_up": self.spread(0.1, 3)}, {"motor": motor}])
                if self.chance(0.3):
                    events["second_trip"] = time + self.spread(0.005, 2)
        return events

    def piston_pump(self, name):
        self.events[f"links.{name}.crank_speed"] = self.change(0.0, self.between(30, 200))
        return {"stroke_volume": self.spread(1e-4, 2e-3), "crank_speed": 0.0, "cylinders": self.random.randint(1, 4)}

    def device(self, kind, name, head, elevation):
        """A device that is idle at this steady head."""
        pressure, between, spread = 9800 * max(head - elevation, 1.0), self.between, self.spread
        vessel = {"volume": spread(0.02, 10)} | self.random.choice(
            [{"area": spread(1, 5)}, {"horizontal_diameter": 1.0}]
        )
        hole = {"diameter": spread(0.01, 0.15), "discharge_coefficient": 0.6}
        stroke = {"opening_time": spread(0.01, 1), "closing_time": spread(0.05, 3)}
        relief = {"set_pressure": pressure * 1.1, "full_open_pressure": pressure * between(1.101, 1.5)}
        if kind == "waste_valve":
            self.events[f"devices.{name}.start"] = between(0, 2)
        if kind == "leak":
            self.events[f"devices.{name}.opening"] = self.change(0.0, 1.0)
        device = {
            "air_vessel": vessel | {"gas_fraction": between(0.02, 0.98), "polytropic": between(1, 1.4)},
            "bladder_vessel": vessel | {"precharge_pressure": pressure * between(0.2, 1.2)},
            "vented_vessel": vessel | {"bottom": head - (depth := spread(1e-3, 30)), "vent_level": head - depth + 3e-3},
            "piston_damper": {"diameter": 0.2, "stroke": 0.4, "stiffness": spread(1e4, 1e6), "mass": between(0, 20)},
            "surge_tank": {"area": spread(0.01, 10), "bottom": head - spread(0.1, 20), "top": head + spread(0.1, 20)},
            "one_way_tank": {"area": spread(0.05, 5), "level": head - 2, "bottom": head - 2 - spread(0.02, 3)},
            "air_valve": {
                "inflow_diameter": spread(0.01, 0.2),
                "outflow_diameter": self.random.choice([0, 0.003, 0.05]),
            },
            "relief_valve": hole | relief | (stroke if self.chance(0.5) else {}),
            "surge_anticipation_valve": hole | stroke | {"low_pressure": 0.8 * pressure, "hold_time": between(0, 1)},
            "bursting_disc": hole | {"burst_pressure": pressure * between(1.05, 1.6)},
            "waste_valve": hole | {"closing_flow": spread(1e-3, 0.02), "closing_time": 0.05, "start": 1e3},
            "leak": hole | {"opening": 0.0},
        }[kind]
        if "connection" in DEVICE_TYPES[kind].model_fields and self.chance(0.5):
            device["connection"] = {"diameter": spread(0.05, 0.3), "loss_in": between(0, 30), "loss_out": between(0, 3)}
        return {"type": kind} | device

    def link(self, source, target, kinds):
        name, kind = f"L{len(self.links)}", self.random.choice(kinds)
        self.links[name] = {"type": kind, "from": source, "to": target} | getattr(self, kind)(name)

    def network(self):
        choose, junctions = self.random.choice, [f"J{number}" for number in range(self.random.randint(2, 9))]
        for name in junctions:
            node = self.nodes[name] = {"elevation": self.between(0, 30)}
            for key in ("demand", "outflow"):
                if self.chance(0.2):
                    node[key] = self.spread(1e-3, 0.02)
                    if self.chance(0.5):
                        self.events[f"nodes.{name}.{key}"] = self.change(node[key], choose([0.0, 1.5 * node[key]]), 0)
        kinds = ["pipe"] * 10 + ["valve", "pump"] * 2 + list(LINK_TYPES)
        for number in range(self.random.randint(1, 3)):
            name, head = f"R{number}", self.between(60, 100)
            self.nodes[name] = {"type": "reservoir", "head": head, "elevation": self.between(0, 30)}
            if self.chance(0.4):
                self.events[f"nodes.{name}.head"] = self.change(head, self.between(31, 130))
            self.link(name, choose(junctions) if number else junctions[0], ["pipe", "pipe", "pump", "valve"])
        for place, name in enumerate(junctions[1:], 1):
            self.link(choose(junctions[:place]), name, [kind for kind in kinds if kind != "piston_pump"])
        for _ in range(self.random.randint(0, 3)):
            self.link(*self.random.sample(junctions, 2), kinds)
        if self.extra.random() < 0.3:
            self.add_outfall(self.extra.choice(junctions))
        settings = {"duration": DURATION, "time_step": TIME_STEP, "cavitation": choose(["vapour", "vapour", "gas"])}
        settings["friction"] = choose(["steady", "steady", "quasi_steady", "unsteady"])
        triggers = {"low": {"node": choose(junctions), "pressure_below": 3e5, "delay": self.between(0, 1)}}
        return {
            "settings": settings,
            "nodes": self.nodes,
            "links": self.links,
            "devices": self.devices,
            "triggers": triggers,
        }

    def add_outfall(self, junction):
        """A branch over a crest with an air valve, which may stand open, to an outfall that is metered by a valve."""
        between, crest = self.extra.uniform, self.extra.uniform(50, 110)
        level = crest + between(-15, 3)
        weir = {"weir": {"level": level + between(0, 1), "width": 0.5, "area": 0.2}} if between(0, 1) < 0.3 else {}
        self.nodes |= {"crest": {"elevation": crest}, "end": {"elevation": level}}
        self.nodes["O"] = {"type": "outfall", "elevation": level} | weir
        pipe = {"type": "pipe", "diameter": between(0.08, 0.2), "friction_factor": 0.02, "wave_speed": 1000}
        self.links["climb"] = pipe | {"from": junction, "to": "crest", "length": between(120, 400)}
        self.links["fall"] = pipe | {"from": "crest", "to": "end", "length": between(20, 200)}
        self.links["flap"] = {"type": "valve", "from": "end", "to": "O", "diameter": 0.2, "loss": 1}
        curve = [[1e3, 0.05], [1e4, 0.15], [4e4, 0.2]]
        self.devices["vent"] = {"type": "air_valve", "at": "crest", "inflow_curve": curve, "outflow_diameter": 0.01}

    def add_trapped_air(self, heads):
        """At the top of a dead end."""
        junction = self.extra.choice([name for name in self.nodes if name[0] == "J"])
        if (level := self.nodes[junction]["elevation"] + self.extra.uniform(0, 10)) < heads[junction] - 5:
            self.nodes["top"] = {"elevation": level}
            pipe = {"type": "pipe", "length": 50, "diameter": 0.1, "friction_factor": 0.02, "wave_speed": 1000}
            self.links["stub"] = pipe | {"from": junction, "to": "top"}
            self.devices["air"] = {"type": "air_pocket", "at": "top", "gas_volume": self.extra.uniform(1e-3, 0.1)}

    def add_devices(self, heads):
        pipes = [name for name, link in self.links.items() if link["type"] == "pipe" and name[0] == "L"]
        places = self.random.choices([name for name in self.nodes if name[0] == "J"], k=3)
        for number in range(self.random.randint(0, 6)):
            at = self.random.choice(places)
            head, elevation = heads[at], self.nodes[at]["elevation"]
            if pipes and self.chance(0.25):
                name, share = self.random.choice(pipes), self.between(0.05, 0.95)
                ends = self.links[name]["from"], self.links[name]["to"]
                at = {"pipe": name, "chainage": share * self.links[name]["length"]}
                head = np.interp(share, [0, 1], [heads[end] for end in ends]).item()
                elevation = np.interp(share, [0, 1], [self.nodes[end]["elevation"] for end in ends]).item()
            if head > elevation + 5:
                kind = self.random.choice([kind for kind in DEVICE_TYPES if kind != "air_pocket"])
                self.devices[f"D{number}"] = self.device(kind, f"D{number}", head, elevation) | {"at": at}


def random_case(seed):
    """The data of a case at rest and the overlay of its events, or None if what was drawn has no steady state."""
    maker = Maker(seed)
    data = maker.network()
    case = surge.Case(**data)
    try:
        heads = plan(case).heads
    except surge.CaseError:
        return None
    maker.add_devices(heads)
    if maker.extra.random() < 0.2:
        maker.add_trapped_air(heads)
    return data | {"devices": maker.devices}, maker.events


def check_rest(data):
    """Nothing moves. Returns False, with nothing checked, if a pump is in an unstable balance and has moved."""
    result = surge.simulate(surge.Case(**data))
    if '"unstable"' in result.attrs["warnings"] and abs(result["head"] - result["head"][0]).max() > 1e-6:
        return False
    assert (result["head_max"] - result["head_min"]).values.max(initial=0) < 1e-6
    assert abs(result["head"] - result["head"][0]).max() < 1e-6
    assert abs(result["flow"] - result["flow"][0]).max() < 1e-6
    return True


def held_water(run):
    """The water in the pipes and nodes, from an arbitrary zero: the invariants in flight, less air and cavities."""
    mesh, nodes, step = run.mesh, run.system.nodes[1:], run.grid.time_step
    slid = max(run.model.step - 1, 0) - mesh.points.origin
    forward, backward = mesh.arrays["forward"][mesh.points.slack - slid :], mesh.arrays["backward"][slid:]
    total = (nodes["storage"] * nodes["head"]).sum() * step - nodes["cavity_volume"].sum()
    if run.pockets:
        barrels = run.pockets.barrels
        total -= run.pockets.spaces["volume"].sum() + (barrels["area"] * barrels["length"]) @ barrels["is_empty"]
        # A node with vapour shows the whole of its cavity, of which only the lumped part is not in the pipes.
        with_vapour = run.pockets.spaces[run.pockets.spaces["is_vapour"]]
        total += (with_vapour["last_cavity"] - with_vapour["lumped"]).sum()
    else:
        total -= sum(run.system.states[inlet].gas_volume for inlet in run.system.topology.air_inlets)
    reaches, conductances = run.grid.reaches[mesh.elastic], 1 / mesh.impedance[mesh.elastic]
    for first, count, conductance in zip(mesh.first_cell[mesh.elastic], reaches, conductances, strict=True):
        last = first + count
        in_flight = forward[first:last].sum() + backward[first + 1 : last + 1].sum()
        total += step * conductance * (in_flight - 2.0 * mesh.arrays["cavity"][first:last].sum())
    return total


def packed_water(run, result):
    """The most that the swing of head can pack into the reaches that were dry at some time."""
    was_dry = result.get("air_duration", 0) > 0
    was_dry |= result["pressure_min"] < result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"] + 1e4
    swing = ((result["head_max"] - result["head_min"]) * was_dry).values
    return np.nansum(2 * swing * TIME_STEP / run.mesh.impedance[run.places.segment])


def check_event(case):
    """The run ends finite, stays above vapour pressure and conserves volume. Returns the result."""
    run = Transient(*prepare(case))
    run.run(None, 1)  # The dry points of a part-full pipe take the pressure of their air in the first step.
    before = held_water(run)
    run.run(None)
    result = findings_of(run).to_dataset()
    for name in ("head", "flow", "head_max", "head_min", "device_flow"):
        assert np.isfinite(result[name]).all(), name
    vapour = result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"]
    assert min(result["pressure"].min(), result["pressure_min"].values.min(initial=0)) > vapour - 1e-3
    if any(getattr(link, "wall", None) for link in case.links.values()) or run.grid.divisions > 1:
        return result

    times, flows = result["time"].values, result["flow"]
    holds_water = ~np.isin(result["device_type"], ["air_valve", "air_pocket"])
    inflow = -result["device_flow"].values[:, holds_water].sum(axis=1)
    for name, link in case.links.items():
        inflow = inflow + flows.sel(link=name).values * (link.source.startswith("R") - (name == "flap"))
    for number, (name, node) in enumerate(case.nodes.items(), 1):
        if node.type == "junction" and not run.system.dead[number]:
            head = result["head"].sel(node=name).values
            met = run.system.starts.running_heads.get(name, head[0])
            share = np.sqrt(np.maximum(1.0 + (head - met) / max(met - node.elevation, LEAST_DEMAND_HEAD), 0.0))
            inflow = (
                inflow - [node.outflow.at(time) for time in times] - share * np.array([*map(node.demand.at, times)])
            )
    # Without friction the balance is exact. Friction taken at the foot of each characteristic upsets it by half the
    # share of the flow that it stops in one step, which is under 1 % in these pipes.
    every_flow = np.hstack([flows, result["device_flow"]])
    moved = abs(every_flow - every_flow[0]).sum(axis=0).max() * TIME_STEP
    error = inflow[2:].sum() * TIME_STEP - (held_water(run) - before)
    # A reach that a surface leaves or enters does so with the little water that its pressure had packed into it.
    packed = 0.0 if run.pockets is None else packed_water(run, result)
    assert abs(error) <= 1e-7 + 0.01 * moved + packed, (error, moved)
    return result


def rearranged(data, seed):
    """The same network with its entries shuffled and its pipes drawn the other way."""
    data, shuffler = copy.deepcopy(data), random.Random(seed)
    for link in data["links"].values():
        if link["type"] == "pipe":
            link["from"], link["to"] = link["to"], link["from"]
    for device in data["devices"].values():
        if isinstance(at := device["at"], dict):
            at["chainage"] = data["links"][at["pipe"]]["length"] - at["chainage"]
    for section in ("nodes", "links", "devices"):
        data[section] = dict(shuffler.sample(list(data[section].items()), len(data[section])))
    return data


def check_rearranged(data, events, result, seed):
    """Unless the column parts, the heads agree to 0.1 mm. Returns False for a system that amplifies rounding."""
    vapour = result.attrs["vapour_pressure"] - result.attrs["atmospheric_pressure"]
    parted = min(result["pressure"].min(), result["pressure_min"].values.min(initial=0)) < vapour + 1e4

    def difference(changed):
        other = surge.simulate(surge.Case(**changed).with_changes(events))
        return abs(result["head"] - other["head"]).max().item()

    if parted or (found := difference(rearranged(data, seed))) < 1e-4:
        return True
    # A regulator that hunts, say, makes any rounding grow. Then so must a change of gravity in its twelfth digit.
    nudged = data | {"settings": data["settings"] | {"gravity": result.attrs["gravity"] * (1 + 1e-12)}}
    assert difference(nudged) > 0.1 * found, found
    return False


def check_all(seed):
    """Check every property of one seed. Returns how it went."""
    return "no steady state" if (drawn := random_case(seed)) is None else check_network(*drawn, seed)


def check_network(data, events, seed=0):
    """Check every property of a network at rest and its events. The seed shuffles its entries."""
    if not check_rest(data):
        return "a pump hunts, with a warning"
    try:
        result = check_event(surge.Case(**data).with_changes(events))
    except surge.CaseError:  # an event that opens a valve can wake a part that has a demand and no steady supply
        return "no steady state"
    return "passed" if check_rearranged(data, events, result, seed) else "passed, but amplifies rounding"


if __name__ == "__main__":
    import traceback

    tally = Counter()
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            tally[check_all(seed)] += 1
        except Exception as error:
            tally["failed"] += 1
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == __file__]
            print(seed, frames[-1].name, frames[-1].lineno, type(error).__name__, str(error)[:200], flush=True)
    print(dict(tally))
