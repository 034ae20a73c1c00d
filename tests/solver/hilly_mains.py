"""Seeded pumping mains over hills, with open crests, and the properties they must have.

Run many of them with `python -m tests.solver.hilly_mains FIRST STOP`.
"""

import random
import sys

import numpy as np

import surge
from surge.solver import Resolution
from surge.solver.output.dataset import findings_of
from surge.solver.simulation import prepare
from surge.solver.stepping.driver import Transient

DURATION = 300.0


def hilly_main(seed):
    """The data of a main at rest, and the overlay of its power failure and perhaps its restart."""
    dice = random.Random(seed)
    between, chance = dice.uniform, lambda probability: dice.random() < probability
    datum, bore = between(-20, 300), between(0.15, 0.5)
    rows, crests = [(0.0, datum)], []
    for _ in range(dice.randint(1, 4)):
        rows.append((rows[-1][0] + between(100, 600), max(rows[-1][1] + between(3, 10), datum + between(10, 35))))
        crests.append(len(rows) - 1)
        rows.append((rows[-1][0] + between(100, 500), max(datum + 1, rows[-1][1] - between(4, 18))))
    if chance(0.4):
        rows.append((rows[-1][0] + between(100, 400), rows[-1][1] + between(1, 12)))

    end = rows[-1][1]
    outlet = dice.choice(
        [
            {"type": "outfall"},
            {"type": "outfall"},
            {"type": "outfall", "weir": {"level": end + between(0.2, 2), "width": 1.0, "area": between(0.3, 2)}},
            {"type": "reservoir", "head": end + dice.choice([0, between(0.5, 6)])},
        ]
    )
    nodes = {"well": {"type": "reservoir", "head": datum + between(-3, 3), "elevation": datum - 4}}
    nodes |= {"station": {"elevation": datum}, "n0": {"elevation": datum}}
    pipe = {"type": "pipe", "diameter": bore, "wave_speed": between(300, 1100)}
    pipe |= dice.choice([{"friction_factor": 0.02}, {"roughness": between(5e-5, 1.5e-3)}])
    flow, lift = between(0.6, 1.4) * 0.785 * bore**2, max(level for _, level in rows) - datum
    head = lift + 4 + 0.025 * rows[-1][0] / bore * 0.05
    pump = {"type": "pump", "from": "well", "to": "station", "inertia": between(0.05, 0.5) * flow * head}
    pump |= {"rated": {"flow": flow, "head": head, "speed": 1450, "efficiency": 0.75}, "check_valve": chance(0.8)}
    links = {"pump": pump, "spool": pipe | {"from": "station", "to": "n0", "length": between(1, 8)}}

    devices, cuts = {}, [0, *(row for row in range(1, len(rows) - 1) if chance(0.3)), len(rows) - 1]
    for first, last in zip(cuts, cuts[1:], strict=False):
        name, start, length = f"p{first}", rows[first][0], rows[last][0] - rows[first][0]
        nodes[f"n{last}"] = {"elevation": rows[last][1]}
        profile = [[chainage - start, level] for chainage, level in rows[first : last + 1]]
        links[name] = pipe | {"from": f"n{first}", "to": f"n{last}", "length": length, "profile": profile}
        places = [rows[row][0] - start for row in crests if first < row <= last and chance(0.9)]
        for place in places + [between(0.05, 0.95) * length] * chance(0.25):
            orifices = {"inflow_diameter": between(0.03, 0.1), "outflow_diameter": dice.choice([0, 0.005, 0.02, 0.05])}
            devices[f"v{len(devices)}"] = {"type": "air_valve", "at": {"pipe": name, "chainage": place}} | orifices
    if outlet["type"] == "outfall" and chance(0.2):
        nodes["mouth"] = outlet | {"elevation": end}
        links["gate"] = {"type": "valve", "from": f"n{cuts[-1]}", "to": "mouth", "diameter": bore, "loss": 1}
    else:
        nodes[f"n{cuts[-1]}"] |= outlet
    if chance(0.3):
        vessel = {"volume": 60 * flow, "gas_fraction": 0.3, "area": 2, "connection": {"diameter": bore, "loss_in": 80}}
        devices["vessel"] = {"type": "air_vessel", "at": "n0"} | vessel
    events = {"links.pump.trip": 1.0}
    if chance(0.6):
        events |= {"links.pump.restart": between(15, 120), "links.pump.run_up": between(3, 15)}
    settings = {"duration": DURATION, "cavitation": dice.choice(["vapour", "gas"])}
    settings["friction"] = dice.choice(["steady", "quasi_steady", "unsteady"])
    return {"settings": settings, "nodes": nodes, "links": links, "devices": devices}, events


def run_of(case, **resolution):
    run = Transient(*prepare(case, Resolution(**resolution)))
    run.run(None)
    return run, findings_of(run).to_dataset()


def air_in(run):
    """The volume of all the air in the pipes, and of the cavities."""
    spaces, barrels = run.pockets.spaces, run.pockets.barrels
    cavities = run.system.nodes["cavity_volume"].sum() + run.mesh.arrays["cavity"] @ run.mesh.volume_scale
    return spaces["volume"].sum() + (barrels["area"] * barrels["length"]) @ barrels["is_empty"] + cavities


def check_rest(data, **resolution):
    result = run_of(surge.Case(**data).with_changes({"settings.duration": 60}), **resolution)[1]
    assert (result["head_max"] - result["head_min"]).max() < 1e-5
    assert abs(result["flow"] - result["flow"][0]).max() < 1e-6
    assert np.nansum(result["air_admitted"][-1] if "air_admitted" in result else 0) < 1e-5


def check_conservation(case, **resolution):
    """What the pump delivers and the outlet does not pass has displaced air. Air comes and goes by the vents alone."""
    run = Transient(*prepare(case, Resolution(**resolution)))
    if run.pockets is None:
        return
    pockets, step, outlet = run.pockets, run.grid.time_step, list(case.nodes)[-1]
    run.run(None, 1)
    air, free_air = air_in(run), pockets.spaces["free_air"].sum()
    run.run(None)
    result = findings_of(run).to_dataset()
    assert np.isfinite(result["head"]).all()
    if case.nodes[outlet].type == "reservoir" and not run.grid.substeps:
        admitted = np.nansum(result["air_flow"][2:]) * step
        change = pockets.spaces["free_air"].sum() - free_air
        assert abs(admitted - change) < 1e-6 + 1e-4 * np.nansum(result["air_admitted"][-1]), (admitted, change)
    # Water is counted up to the last node, by the flows of a dummy pipe after it.
    if "tail" in case.links:
        flows = result["flow"].sel(link="pump") - result["flow"].sel(link="tail")
        if "vessel" in case.devices:
            flows = flows - result["device_flow"].sel(device="vessel")
        barrels = pockets.barrels
        give = 9.81 * barrels["area"] * barrels["length"] / run.grid.wave_speed**2
        elastic = give.sum() * float((result["head_max"] - result["head_min"]).max())
        gained, displaced = float(flows[2:].sum()) * step, air - air_in(run)
        assert abs(gained - displaced) < elastic + 0.002 * abs(flows).sum() * step, (gained, displaced, elastic)


def metered(data):
    """The same main into a tank, through a valve whose flow is in the result."""
    last = list(data["nodes"])[-1]
    level = data["nodes"][last]["elevation"]
    nodes = data["nodes"] | {last: {"elevation": level}}
    nodes["tank"] = {"type": "reservoir", "head": level + 1, "elevation": level}
    tail = {"type": "valve", "from": last, "to": "tank", "diameter": 0.3, "loss": 1}
    return data | {"nodes": nodes, "links": data["links"] | {"tail": tail}}


def grid_shift(case):
    """By what share of the largest pocket its size moves, and by what share of the surge the peak, on a finer grid.

    It takes the gas model: the vapour model's spikes come and go with a change of one part in a billion.
    """
    case = case.with_changes({"settings.cavitation": "gas"})
    run, coarse = run_of(case)
    if not case.devices:
        return 0.0, 0.0
    fine = run_of(case, time_step=run.grid.time_step / 3)[1]
    volumes = [np.nan_to_num(each["gas_volume_extremes"].values[1]) for each in (coarse, fine)]
    peaks = [float(each["pressure_max"].max()) for each in (coarse, fine)]
    shift = np.abs(volumes[0] - volumes[1]).max(initial=0) / max(volumes[1].max(initial=0), 0.01)
    return float(shift), abs(peaks[0] / peaks[1] - 1)


def check_all(seed):
    """Check every property of one seed. Returns the shifts on a finer grid, or None if an unvented crest boils."""
    data, events = hilly_main(seed)
    try:
        check_rest(data)
        check_rest(data, short_pipes=frozenset({0}))
        check_conservation(surge.Case(**metered(data)).with_changes(events))
    except surge.CaseError as error:
        if "below vapour pressure" not in str(error):
            raise
        return None
    return grid_shift(surge.Case(**data).with_changes(events))


if __name__ == "__main__":
    import traceback

    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        try:
            shifts = check_all(seed)
            print(seed, "boils" if shifts is None else "pocket {:.1%}, peak {:.1%}".format(*shifts), flush=True)
        except Exception as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == __file__]
            print(seed, "FAILED", frames[-1].name, frames[-1].lineno, repr(error)[:200], flush=True)
