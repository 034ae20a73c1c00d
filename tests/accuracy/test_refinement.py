"""Friction that follows a growing flow, peaks after separation, and margins within the numerical error."""

import json
import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import surge
from surge.accuracy import constants, refinement
from surge.accuracy.analysis import Analysis
from surge.results import band_of, summarise
from surge.results.record import errors_of
from surge.solver import reference
from surge.solver.stepping.driver import Transient
from tests.solver.lines import AREA, BORE, GRAVITY, VISCOSITY, flow_in, joint, pipe, stopped, system, tank, valve
from validation.mains.families import FAMILIES
from validation.mains.generator import PROTECTIONS, hilly_main
from validation.mains.stations import LAYOUTS, station_main
from validation.mains.trapped_air import trapped_air_main
from validation.mains.wellfields import wellfield


@pytest.mark.parametrize("trickle", [0.0, 0.11, 0.5])
def test_a_flow_that_grows_meets_its_own_friction(trickle):
    def factor(speed):
        return 0.25 / math.log10(2e-5 / 3.7 + 5.74 / (speed * BORE / VISCOSITY) ** 0.9) ** 2

    nodes = {"lake": tank(140, 100), "end": joint(100, outflow=trickle * AREA), "air": tank(100, 100)}
    links = {
        "main": pipe("lake", "end", 2000, roughness=1e-5, friction_law="swamee_jain"),
        "gate": valve("end", "air", opening={"from": 0, "to": 1, "duration": 40}),
    }
    case = system(nodes, links, 200, None)
    speed = brentq(lambda v: (factor(v) * 2000 / BORE * v**2 + (v - trickle) ** 2) / (2 * GRAVITY) - 40, 1, 10)
    assert flow_in(surge.simulate(case), "main")[-1] == approx(speed * AREA, rel=1e-3)
    assert flow_in(surge.simulate(case.with_changes({"settings.friction": "steady"})), "main")[-1] < 0.96 * speed * AREA


def test_a_swing_that_does_not_ring_keeps_its_factor_and_the_fast_kernel():
    vessel = {"type": "air_vessel", "at": "end", "volume": 20, "gas_fraction": 0.5, "area": 4}
    case = stopped(closing_time=5, main={"roughness": 1e-4}, duration=None, time_step=None)
    result = surge.simulate(case.with_changes({"devices.vessel": vessel}))
    assert not result["friction_varies"].any() and not result["friction_unsteady"].any()


def parting(**settings):
    keys = {"closing_time": 0.3, "main": {"friction_factor": 0.02}, "duration": 12, "time_step": None}
    return stopped(30, **(keys | settings)).with_changes({"nodes.end.elevation": -20})


def test_a_peak_after_separation_is_converged_repeatable_and_has_a_band():
    main = reference.Main(1000, BORE, 1000, -10 - np.linspace(0, 20, 801), lambda _: 0.02, GRAVITY, free_gas=1.02e-6)
    heads = reference.solve(main, 30, lambda time: AREA * max(0, 1 - time / 0.3), 9600).head
    expected = 1e4 * (heads - main.vapour_head - 10).max()
    result = surge.simulate(parting())
    low, high = summarise(result)["band"]["max_pressure"]
    assert float(result["pressure_max"].max()) == approx(expected, rel=0.02) and low < expected < high < 1.1 * low
    rougher = surge.simulate(parting().with_changes({"links.main.friction_factor": 0.02002}))
    assert float(rougher["pressure_max"].max()) == approx(float(result["pressure_max"].max()), rel=0.005)
    assert (result["head_max_band"] >= 0).all() and result["head_max_band"].max() > 1

    inside = surge.simulate(
        parting().with_changes({"limits.max_pressure": 0.5 * (result["pressure_max"].max().item() + high)})
    )
    verdict = surge.check_limits(inside)
    assert verdict.status == "unproven" and "numerical error" in verdict.doubts[0] and verdict.worst.is_within_band


def test_a_specified_step_keeps_its_run():
    case = parting(cavitation="gas", time_step=0.02).with_changes({"limits.max_pressure": 5e6})
    assert np.array_equal(surge.simulate(case)["head"], surge.solver.simulate(case)["head"])


def narrow(margin, **settings):
    """Line packing, whose peak is a little low on a coarse grid. The limit lies `margin` above that on a fine one."""
    case = stopped(closing_time=0.5, main={"friction_factor": 0.3}, duration=None, time_step=1 / 3200, frames=0)
    limit = float(surge.solver.simulate(case)["pressure_max"].max()) + margin
    return case.with_changes({"limits.max_pressure": limit, "settings": {"time_step": None} | settings})


@pytest.mark.parametrize(("margin", "status"), [(-1000, "fail"), (20_000, "pass"), (200_000, "pass")])
def test_a_narrow_margin_gets_a_finer_grid(margin, status):
    result = surge.simulate(narrow(margin))
    assert surge.check_limits(result).status in ((status, "unproven") if margin < 0 else (status,))
    assert (band_of(result)["grids"] == 1) == (margin > 100_000)


def test_a_typed_step_that_passes_only_by_its_error_is_unproven():
    verdict = surge.check_limits(surge.simulate(narrow(-1000, time_step=0.05)))
    assert all(check.passed for check in verdict.checks) and verdict.status == "unproven"


def test_with_no_work_to_spare_the_usual_error_stands(monkeypatch):
    monkeypatch.setattr(constants, "BOUND_SECONDS", 0.0)
    monkeypatch.setattr(constants, "BOUND_RUNS", 0.0)
    assert surge.check_limits(surge.simulate(narrow(20_000))).status == "unproven"


def test_every_path_gives_one_verdict(tmp_path):
    from surge.cli import main

    case = stopped(closing_time=9, duration=3, time_step=None).with_changes({"limits.max_pressure": 5e6})
    case.save(tmp_path / "case.yaml")
    assert main(["run", str(tmp_path / "case.yaml"), "-o", str(tmp_path / "out"), "--no-report", "--strict"]) == 3
    summary = json.loads((tmp_path / "out" / "summary.json").read_text(encoding="utf-8"))
    verdict = surge.check_limits(surge.simulate(case))
    assert verdict.status == "unproven" and summary["scenarios"]["base"]["verdict"] == verdict.to_dict()
    assert surge.check_limits(surge.open_result(tmp_path / "out" / "base.nc")) == verdict
    swept = surge.sweep(case, {"links.main.wave_speed": [1000]}, workers=1)
    assert (swept["status"].item(), swept["passed"].item()) == ("unproven", False)


def test_a_long_network_is_refined_until_the_pipe_with_cavities_has_reaches_enough():
    """The first grid has thousands of reaches along the trunk, but few in the branch in which the column parts."""
    nodes = {"far": tank(330, 290), "lake": tank(330, 290), "end": joint(300)}
    nodes["end"]["outflow"] = {"from": AREA, "to": 0, "duration": 0.3}
    links = {"trunk": pipe("far", "lake", 30_000), "branch": pipe("lake", "end", 300, friction_factor=0.02)}
    result = surge.simulate(system(nodes, links, 4, None))
    assert result["cavity_volume_max"].max() > 1e-4 and result["reaches"].sel(pipe="branch") >= 100


def test_a_band_that_was_not_measured_after_separation_is_wide():
    spool = {"nodes.tip": joint(-20), "links.spool": pipe("end", "tip", 2, diameter=0.1)}
    result = surge.simulate(parting(time_step=0.01).with_changes(spool))
    rise = 1e4 * float((result["head_max"] - result["head_steady"])[int(result["pressure_max"].values.argmax())])
    assert band_of(result)["max_pressure"][1] > float(result["pressure_max"].max()) + 0.2 * rise


def test_a_suction_after_air_has_a_band_though_the_grids_agree():
    result = surge.simulate(hilly_main(12, "air_valves"))
    lowest = float(result["pressure_min"].min())
    assert -9e4 < lowest < -1e4 and band_of(result)["min_pressure"][0] < 1.04 * lowest


def test_a_specified_step_starts_again_at_once_when_a_cavity_comes_early(monkeypatch):
    steps_without_gas, run = {}, Transient.run

    def counted(transient, *arguments):
        run(transient, *arguments)
        if not transient.grid.has_gas.any():
            steps_without_gas[transient] = transient.steps_done

    monkeypatch.setattr(Transient, "run", counted)
    keys = {"time_step": 0.02, "duration": 100, "friction": "steady"}
    automatic, with_gas = (surge.simulate(parting(cavitation=model, **keys)) for model in ("auto", "gas"))
    assert 0 < sum(steps_without_gas.values()) < 0.25 * 100 / 0.02
    assert automatic["head_max"].values == approx(with_gas["head_max"].values)


def test_one_small_jump_during_the_oscillation_of_a_vessel_is_not_ringing():
    assert not surge.simulate(surge.example("rising_main"))["friction_unsteady"].any()


def test_two_coarse_grids_that_agree_on_a_collapse_do_not_prove_a_pass():
    """Steps of 0.12 and 0.06 s give 8.4 and 8.7 bar. Plain runs on thousands of reaches give over 10.6 bar."""
    case = hilly_main(400, PROTECTIONS[400 % len(PROTECTIONS)])
    result = surge.simulate(case.with_changes({"settings.time_step": 0.119, "limits.max_pressure": 10.6e5}))
    assert float(result["pressure_max"].max()) < 9e5 and surge.check_limits(result).status == "unproven"


def test_a_limit_does_not_choose_the_friction():
    """Long after its peak this main all but rings, and a finer grid for the limit tips it over."""
    case = hilly_main(7013, PROTECTIONS[7013 % len(PROTECTIONS)])
    free, limited = surge.simulate(case), surge.simulate(case.with_changes({"limits.max_pressure": 6.109e5}))
    assert free["friction_unsteady"].item() == limited["friction_unsteady"].item()


def test_a_well_column_that_rings_against_its_air_valve_has_a_wide_band():
    """Whether the valve just shuts decides the suction. Plain runs on fine grids give from −0.3 to −0.98 bar."""
    case = wellfield(7018).with_changes({"settings.duration": 6, "limits.min_pressure": -0.9e5})
    result = surge.simulate(case)
    assert band_of(result)["min_pressure"][0] < -0.9e5 and surge.check_limits(result).status != "pass"


def test_a_peak_that_shrinks_on_a_finer_grid_may_grow_again():
    """Halving the step gives 8.94, 9.19 and 9.06 bar in a riser. Plain runs on 8,800 and 17,700 reaches give 9.256."""
    case = station_main(8001, LAYOUTS[8001 % len(LAYOUTS)])
    result = surge.simulate(case.with_changes({"settings.time_step": 0.12535, "limits.max_pressure": 9.2265e5}))
    assert surge.check_limits(result).status == "unproven"


def test_a_coarse_stage_after_a_cavity_is_not_taken_for_a_calm_one():
    """It is refined with the peak that follows from it. Plain runs on fine grids give 18.87 and 18.90 bar."""
    result = surge.simulate(trapped_air_main(9015).with_changes({"limits.max_pressure": 18.72e5}))
    assert float(result["pressure_max"].max()) == approx(18.89e5, rel=0.01)
    assert surge.check_limits(result).status != "pass"


def test_a_specified_step_that_jumps_over_a_closure_is_unproven():
    opening = [[1.02, 1], [1.05, 0], [1.08, 1], [20, 1], [25, 0.8]]
    nodes = {"lake": tank(100), "end": joint(), "sump": tank(90)}
    links = {
        "main": pipe("lake", "end", 3000, friction_factor=0.02),
        "gate": valve("end", "sump", loss=200, opening=opening),
    }
    case = system(nodes, links, 30, None, {"limits": {"max_pressure": 13e5}})
    assert surge.check_limits(surge.simulate(case)).status == "fail"
    assert surge.check_limits(surge.simulate(case.with_changes({"settings.time_step": 0.1}))).status == "unproven"


def test_an_error_that_could_not_be_measured_counts_with_caution(monkeypatch):
    """The margin is about twice the usual error of a first grid."""
    case = stopped(closing_time=0.5, main={"friction_factor": 0.02}, duration=None, time_step=None)
    free = surge.simulate(case)
    rise = 1e4 * float((free["head_max"] - free["head_steady"]).max())
    case = case.with_changes({"limits.max_pressure": float(free["pressure_max"].max()) + 0.06 * rise})
    assert surge.check_limits(surge.simulate(case)).status == "pass"
    monkeypatch.setattr(refinement, "next_window", lambda *_: None)
    assert surge.check_limits(surge.simulate(case)).status == "unproven"


def test_what_a_finer_grid_found_later_stays_when_an_earlier_stage_is_refined_again():
    """The first grid gives −0.1 bar in a well's column. The lowest pressure comes just after the slam."""
    case = surge.example("wellfield").scenario("one_trips-low")
    fine = surge.solver.simulate(case.with_changes({"settings": {"time_step": 4e-4, "duration": 3, "frames": 0}}))
    assert float(fine["pressure_min"].min()) < -0.5e5
    assert float(surge.simulate(case)["pressure_min"].min()) < -0.5e5


def test_if_a_finer_grid_cannot_be_solved_the_first_one_stands_with_its_error(monkeypatch):
    case, run = narrow(20_000), Transient.run
    first_step = surge.solver.plan(case).time_step

    def fail_on_a_finer_grid(transient, *arguments):
        if transient.grid.time_step < first_step:
            raise surge.SolverError("end: the solve failed")
        run(transient, *arguments)

    monkeypatch.setattr(Transient, "run", fail_on_a_finer_grid)
    result = surge.simulate(case)
    assert result.attrs["time_step"] == first_step and surge.check_limits(result).status == "unproven"


def test_a_long_step_is_not_checked_against_half_of_itself():
    """Steps of 18 and 9 ms give 8.8 bar in a riser. Plain runs on thousands of reaches give 9.313."""
    case = station_main(11001, LAYOUTS[11001 % len(LAYOUTS)])
    result = surge.simulate(case.with_changes({"settings.time_step": 0.01826, "limits.max_pressure": 9.28e5}))
    assert surge.check_limits(result).status == "unproven"


def test_a_riser_that_rings_on_one_or_two_reaches_gets_more():
    """Plain runs with 1, 2, 4, 8 and 22 reaches in the riser give 20.6, 21.1, 20.0, 19.4 and 19.0 m."""
    result = surge.simulate(station_main(11005, LAYOUTS[11005 % len(LAYOUTS)]))
    assert float(result["pressure_min"].min()) / 9810 == approx(19.0, abs=0.5)


def test_a_suction_among_slams_of_air_scatters_with_the_amplitude():
    """Plain runs on 1,200 to 2,400 reaches give from −6.2 to −7.5 m, with a standard deviation of 0.6 m."""
    case = hilly_main(11011, PROTECTIONS[11011 % len(PROTECTIONS)]).with_changes({"limits.min_pressure": -0.9e5})
    (check,) = errors_of(surge.simulate(case))["checks"]
    assert check["numerical"]["scatter"] / 9810 == approx(0.6, abs=0.2)


def test_a_short_calm_before_a_slam_of_air_is_refined_with_it():
    """Long steps let in 3 % more air, and the slam then gives 39 m. Plain runs on fine grids give 47 to 49 m."""
    case = FAMILIES["sewage"](12002).with_changes({"settings.duration": 12.5, "settings.friction": "unsteady"})
    assert float(surge.simulate(case)["pressure_max"].max()) / 9810 == approx(48, abs=1.5)


def test_a_slam_on_top_of_a_slow_rise_scatters_with_the_whole_rise():
    """Plain runs on 236, 580 and 1,160 reaches give 55.0, 56.5 and 56.3 m. The slam itself adds only 10 m."""
    result = surge.simulate(FAMILIES["fillings"](12013).with_changes({"limits.max_pressure": 55.9 * 9810}))
    assert surge.check_limits(result).status != "pass"


def test_running_the_rest_again_counts_as_optional_work():
    """This main rings for ten minutes after its slam, so each finer window leaves a long rest to run."""
    assert Analysis(FAMILIES["fillings"](14005), histories=False).work.spent < 1.5 * constants.OPTIONAL_SECONDS
