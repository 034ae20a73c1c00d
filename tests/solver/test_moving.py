"""Large cavities and air pockets that meet a move to a coarser or a finer grid, in seeded mains.

Run many of them with `python -m tests.solver.test_moving FIRST STOP`.
"""

import random
import sys

import numpy as np
import pytest

import surge
from surge.solver import Resolution, Setup
from surge.solver.output.stage import end_stage
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.large_cavities import bore_volume
from surge.solver.stepping.moving import SavedState, move
from tests.solver.hilly_mains import hilly_main
from tests.solver.lines import joint, pipe, system, tank, valve


def with_air(dice):
    """A pump trips below crests that have air valves."""
    data, events = hilly_main(dice.randrange(10_000))
    return surge.Case(**data).with_changes(events | {"settings.steady_below_vapour": "allow"})


def with_cavities(dice):
    """A valve shuts at the top of a main that falls over several crests. Some of them are nodes."""
    rows = [(0.0, 40.0)]
    for _ in range(dice.randint(1, 4)):
        rows.append((rows[-1][0] + dice.uniform(10, 150), rows[-1][1] - dice.uniform(0, 10)))
        rows.append((rows[-1][0] + dice.uniform(10, 150), rows[-1][1] + dice.uniform(0, 8)))
    rows.append((rows[-1][0] + dice.uniform(200, 600), 0.0))
    cuts = [0, *(row for row in range(1, len(rows) - 1) if dice.random() < 0.3), len(rows) - 1]
    nodes = {"top": tank(120, 40)} | {f"n{row}": joint(rows[row][1]) for row in cuts}
    nodes["foot"] = tank(dice.uniform(0, 15))
    closing = {"from": 1, "to": 0, "duration": dice.uniform(0, 10)}
    links = {"gate": valve("top", "n0", opening=closing)}
    for first, last in zip(cuts, cuts[1:], strict=False):
        profile = [[chainage - rows[first][0], level] for chainage, level in rows[first : last + 1]]
        links[f"p{first}"] = pipe(f"n{first}", f"n{last}", profile[-1][0], friction_factor=0.02, profile=profile)
    links["throttle"] = valve(f"n{cuts[-1]}", "foot", loss=dice.uniform(200, 1000))
    return system(nodes, links, 300, 0.005, cavitation=dice.choice(["vapour", "gas"]))


def on_grid(setup, step, start):
    resolution = Resolution(time_step=step, histories=False)
    return Transient(*setup.lay_out(setup.layout.grid(resolution), resolution), start)


def void_in(run):
    """The volume of all the air and vapour. A node with a large cavity holds the volume of its whole pocket."""
    at_nodes = run.system.nodes["cavity_volume"].copy()
    volume = run.mesh.arrays["cavity"] @ run.mesh.volume_scale
    if run.pockets:
        spaces, barrels = run.pockets.spaces, run.pockets.barrels
        is_vapour = spaces["is_vapour"]
        at_nodes[np.array(run.pockets.nodes)[is_vapour]] = spaces["lumped"][is_vapour]
        volume += spaces["volume"].sum() + (barrels["area"] * barrels["length"]) @ barrels["is_empty"]
    return volume + at_nodes.sum()


def check_moves(make_case, seed):
    """Run a main through eight moves, and check the volume of its voids at each. Returns the greatest volume."""
    dice = random.Random(seed)
    setup = Setup(make_case(dice))
    finest = setup.layout.period / 4 / 400
    run, greatest = on_grid(setup, finest, 0.0), 0.0
    for _ in range(8):
        run.run(None, run.step_at(run.now + dice.uniform(1, 8)))
        stage = end_stage(run)
        assert (stage.envelopes.head_min <= stage.envelopes.head_max).all()
        assert (stage.envelopes.head_min - run.places.elevation).min() > -200
        flows = stage.channels[run.recorder.segment_channels]
        greatest_flow = max(-flows["low"].min(), flows["high"].max(), setup.steady.flows.max())
        before, saved = void_in(run), SavedState(run, stage.memory)

        factors = [factor for factor in (1, 3, 8, 20) if factor * finest != run.grid.time_step]
        run = on_grid(setup, dice.choice(factors) * finest, run.now)
        move(saved, run)
        run.run(None, run.step_at(run.now))
        # In that one step, water can leave two cavities on both sides.
        # Free gas takes the volume that its head gives it.
        allowed = 4 * greatest_flow * (run.now - run.start)
        if run.grid.has_gas.any():
            allowed += bore_volume(setup.system.columns["area"]).max()
        assert void_in(run) == pytest.approx(before, abs=allowed)
        greatest = max(greatest, before)
    return greatest


@pytest.mark.parametrize("seed", [0, 1, 2, 3, 4, 5, 26, 34])
def test_air_pockets_keep_their_volume(seed):
    assert check_moves(with_air, seed) > 1.0


@pytest.mark.parametrize("seed", [3, 15, 20, 35, 36, 39, 45, 48, 50])
def test_large_cavities_keep_their_volume(seed):
    """In these, a small cavity falls on the points of a large one, or a large one is closing as the run moves."""
    assert check_moves(with_cavities, seed) > 1.0


@pytest.mark.parametrize("seed", [84, 108, 151, 326])
def test_a_cavity_is_not_put_on_a_point_or_a_node_that_started_below_vapour_pressure(seed):
    assert check_moves(with_air, seed) > 0.1


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        for make_case in (with_air, with_cavities):
            try:
                check_moves(make_case, seed)
            except (AssertionError, surge.SurgeError) as error:
                print(seed, make_case.__name__, "FAILED", repr(error)[:200], flush=True)
