"""The pipe kernels against the reference scheme in heads and flows, on grids that are and are not tiled."""

import ctypes

import numpy as np
import pytest

from surge.solver import reference, simulate
from surge.solver.output.dataset import findings_of
from surge.solver.pipes.fast import Span
from surge.solver.pipes.speed import tiling
from surge.solver.setup import mesh
from surge.solver.simulation import prepare
from surge.solver.stepping import driver
from surge.solver.stepping.driver import Transient
from tests.solver.lines import (
    AREA,
    BORE,
    GRAVITY,
    VAPOUR_HEAD,
    VISCOSITY,
    WAVE_SPEED,
    head_at,
    joint,
    pipe,
    stopped,
    system,
    tank,
)
from tests.solver.random_networks import held_water

CREEP = {"thickness": 0.05, "creep": [{"compliance": 1e-10, "retardation_time": 0.1}]}
# Two terms, in a wall held at one end: c = 1 − μ/2 = 0.8, so ρgcD/e = 80,000 Pa for each metre of head.
SOFT_WALL = {"thickness": 0.05, "poisson": 0.4, "restraint": "upstream"}
SOFT_WALL["creep"] = [{"compliance": 2e-11, "retardation_time": 0.05}, {"compliance": 1e-11, "retardation_time": 1}]
SOFT_TERMS = ((8e4 * 2e-11, 0.05), (8e4 * 1e-11, 1.0))
DATUM = 250.0


def constant(speed):
    return 0.02


def hazen_williams(speed):
    slope = 10.667 * (AREA / 120) ** 1.852 / BORE**4.871
    return slope * 2 * GRAVITY * BORE * np.maximum(speed, 1e-12) ** -0.148


def swamee_jain(speed):
    return 0.25 / np.log10(0.004 / 3.7 + 5.74 / (speed * BORE / VISCOSITY) ** 0.9) ** 2


def both(reaches, steps, head, factor=constant, *, main=None, fall=0.0, left=0.0, models=None, **settings):
    """A main of 1 km, high above datum, whose flow of 1 m/s falls to `left` in 0.3 s: our run, and the reference."""
    keys = {"main": main or {"friction_factor": 0.02}, "duration": steps / reaches, "time_step": 1 / reaches}
    lifted = {"tank": {"head": DATUM + head, "elevation": DATUM}, "end": {"elevation": DATUM - fall}}
    case = stopped(closing_time=0.3, **keys, **settings)
    result = simulate(case.with_changes({"nodes": lifted, "nodes.end.outflow.to": left * AREA}))
    vapour = DATUM + VAPOUR_HEAD - np.linspace(0, fall, reaches + 1)
    pipeline = reference.Main(1000.0, BORE, WAVE_SPEED, vapour, factor, GRAVITY, **(models or {}))
    return result, reference.solve(
        pipeline, DATUM + head, lambda time: AREA * max(left, 1 - (1 - left) * time / 0.3), steps
    )


def compare(result, solution, tolerance):
    expected = solution.head
    assert head_at(result, "end") == pytest.approx(expected[:, -1], abs=tolerance)
    assert result["head_max"].values == pytest.approx(expected.max(axis=0), abs=tolerance)
    assert result["head_min"].values == pytest.approx(expected.min(axis=0), abs=tolerance)
    points = np.arange(expected.shape[1])
    for name in ("head_max", "head_min"):
        steps = np.round(result[f"{name}_time"].values / result.attrs["time_step"]).astype(int)
        assert expected[steps, points] == pytest.approx(result[name].values, abs=tolerance + 1e-6)
    rows = np.round(result["frame_time"].values / result.attrs["time_step"]).astype(int)
    assert abs(result["head_frames"].values - expected[rows]).max() < tolerance + 1e-4
    volumes = solution.cavity_volume
    assert result["cavity_volume_max"].values == pytest.approx(volumes.max(axis=0), rel=1e-4, abs=1e-12)
    assert result["cavity_volume"].sel(node="end").values == pytest.approx(volumes[:, -1], rel=1e-4, abs=1e-12)


@pytest.mark.parametrize("reaches", [1, 2, 7, 8, 9, 100, 255, 256, 777, 1000])
def test_friction_envelopes_and_frames(reaches):
    compare(*both(reaches, 5 * reaches, 200), 1e-9)


@pytest.mark.parametrize(("reaches", "steps"), [(10, 100), (100, 300), (1000, 2250)])
def test_vapour_cavities_along_a_sloping_pipe(reaches, steps):
    """Collapses amplify rounding, so two programs agree for only some hundred steps after the first cavity."""
    result, solution = both(reaches, steps, 30, fall=20, cavitation="vapour")
    assert (result["cavity_volume_max"] > 0).sum() > 0.05 * reaches
    compare(result, solution, 1e-7)


@pytest.mark.parametrize("reaches", [50, 1000])
def test_quasi_steady_friction_follows_the_flow(reaches):
    result, solution = both(
        reaches, 5 * reaches, 200, hazen_williams, main={"hazen_williams": 120}, friction="quasi_steady"
    )
    # The solver reads the law from a table, which is good to 1e-4 of the loss of about 2 m.
    compare(result, solution, 2e-4)
    frozen = both(reaches, 5 * reaches, 200, main={"hazen_williams": 120}, friction="steady")[0]
    assert abs(head_at(frozen, "end") - solution.head[:, -1]).max() > 0.01


@pytest.mark.parametrize("reaches", [20, 900])
def test_unsteady_friction_in_a_rough_pipe(reaches):
    """The flow stays turbulent, so that the reference needs one law of friction."""
    main = {"roughness": 0.004 * BORE, "friction_law": "swamee_jain"}
    models = {"viscosity": VISCOSITY, "relative_roughness": 0.004}
    keys = {"main": main, "left": 0.7, "friction": "unsteady"}
    result, solution = both(reaches, 5 * reaches, 200, swamee_jain, models=models, **keys)
    compare(result, solution, 2e-4)
    smooth = both(reaches, 5 * reaches, 200, swamee_jain, models={"viscosity": VISCOSITY}, **keys)[1]
    assert abs(smooth.head - solution.head).max() > 0.01


# On a fine grid, vapour cavities amplify the rounding of two programs past any tolerance within a few steps.
@pytest.mark.parametrize(
    ("reaches", "cavitation"), [(12, "vapour"), (100, "vapour"), (12, "gas"), (100, "gas"), (900, "gas")]
)
@pytest.mark.parametrize("extra", ["", "creep", "unsteady", "creep unsteady"])
def test_each_cavity_model_with_creep_and_unsteady_friction(reaches, cavitation, extra):
    models, main, settings = {}, {"friction_factor": 0.02}, {"cavitation": cavitation}
    if cavitation == "gas":
        models["free_gas"] = 1e-7 * 10.2
    if "creep" in extra:
        models["creep"], main["wall"] = SOFT_TERMS, SOFT_WALL
    if "unsteady" in extra:
        models["viscosity"], settings["friction"] = VISCOSITY, "unsteady"
    steps = {12: 84, 100: 300, 900: 2290 if "creep" in extra else 2070}[reaches]  # soon after the first cavities
    result, solution = both(reaches, steps, 20, main=main, fall=20, models=models, **settings)
    assert (solution.cavity_volume[:, 1:-1].max(axis=0) > 1e-6).sum() > 0.05 * reaches
    compare(result, solution, 1e-5)


@pytest.mark.parametrize("keys", [{}, {"friction": "unsteady"}, {"cavitation": "gas"}, {"wall": CREEP}])
def test_threads_and_probes_change_no_digit(keys):
    main = {"roughness": 1e-4, "wall": keys.get("wall")}
    settings = {key: value for key, value in keys.items() if key != "wall"}
    case = stopped(30, closing_time=0.1, main=main, duration=3, time_step=1 / 5000, threads=1, **settings)
    alone = simulate(case)
    for changes in ({"settings.threads": 3}, {"probes.middle": {"pipe": "main", "chainage": 333.3}}):
        other = simulate(case.with_changes(changes))
        for name in ("head_max", "head_min", "head_max_time", "head_min_time", "cavity_volume_max", "flow"):
            assert np.array_equal(alone[name], other[name]), name


@pytest.mark.parametrize("fuses", [False, True])
@pytest.mark.parametrize(("head", "left", "threads"), [(200, 0, 1), (200, 0.6, 2), (60, 0, 1)])
def test_calm_tiles_change_no_digit(monkeypatch, fuses, head, left, threads):
    """A full stop, a partial one, and one with cavities, against the same runs with no tiles at all."""
    keys = {"closing_time": 0.1, "main": {"friction_factor": 0.05}, "duration": 25, "time_step": 1 / 2000}
    case = stopped(head, threads=threads, **keys).with_changes({"nodes.end.outflow.to": left * AREA})
    monkeypatch.setattr(mesh, "MANY_REGISTERS", fuses)
    run, calm = Transient(*prepare(case)), []
    tiles = [
        Span.from_address(run.model.tiles + number * ctypes.sizeof(Span)) for number in range(run.model.tile_count)
    ]
    monkeypatch.setattr(driver, "_CHUNK_SECONDS", 0.0)
    run.run(lambda share: calm.extend(tile.floor < np.inf for tile in tiles))
    assert np.mean(calm) > 0.2
    monkeypatch.setattr(tiling, "SHORTEST_TILED", 10**9)
    assert findings_of(run).to_dataset().identical(simulate(case))


@pytest.mark.parametrize("cavitation", ["vapour", "gas"])
def test_cavities_conserve_volume_exactly(cavitation):
    nodes = {"tank": tank(20), "knee": joint(15), "end": joint(outflow={"from": AREA, "to": 0, "duration": 0.05})}
    links = {"up": pipe("tank", "knee", 300), "down": pipe("knee", "end", 700)}
    run = Transient(*prepare(system(nodes, links, duration=20, cavitation=cavitation)))
    before = held_water(run)
    run.run(None)
    inflow = run.recorder.histories["flow"].values[1:, 0].sum() * 0.01 - AREA * (0.8 + 0.6 + 0.4 + 0.2) * 0.01
    assert run.mesh.arrays["largest_cavity"].max() > 1
    assert held_water(run) - before == pytest.approx(inflow, abs=1e-10)


def test_free_gas_slows_a_small_wave_as_in_a_bubbly_mixture():
    """1/a² = 1/a₀² + ρα/p, with the gas fraction α and the gas's absolute pressure p in the pipe."""
    fraction, pressure = 1e-3, 1e4 * (20 - VAPOUR_HEAD)
    speed = (WAVE_SPEED**-2 + 1000 * fraction * 102_000 / pressure**2) ** -0.5
    keys = {"duration": 5, "time_step": 0.001, "cavitation": "gas", "free_gas_fraction": fraction}
    result = simulate(stopped(20, velocity=1e-4, closing_time=0.2, **keys))
    rise = head_at(result, "end") - 20
    assert rise[1000] == pytest.approx(speed * 1e-4 / GRAVITY, rel=1e-3)
    assert result["time"][500 + np.argmax(rise[500:] < 0)] == pytest.approx(0.1 + 2000 / speed, abs=0.003)


@pytest.mark.parametrize("friction", ["steady", "unsteady"])
def test_with_hardly_any_gas_and_no_cavity_the_models_agree(friction):
    keys = {"closing_time": 0.2, "main": {"roughness": 1e-4, "wall": CREEP}, "duration": 8, "friction": friction}
    gas, vapour = (simulate(stopped(cavitation=model, **keys)) for model in ("gas", "vapour"))
    assert abs(gas["head"] - vapour["head"]).max() < 0.01
