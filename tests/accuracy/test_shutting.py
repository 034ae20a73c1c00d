"""The peak after a check valve shuts on a falling flow, in a pipe that the first grid gives a reach or two."""

import pytest

import surge
from surge.results import band_of
from surge.solver import Resolution, Run
from validation.mains.stations import station_main

G, DATUM, LEVEL, FALL, SPEED = 9.80665, 240.0, 340.0, 20.0, 1200.0


def decelerating_riser(reverse_velocity, length=24.0, pieces=1, **changes):
    """The supply falls over whole wave periods of a smooth riser, whose water then slows evenly at g·FALL/length."""
    ramp, loss, bore = 4 * length / SPEED * 4, 0.1, 0.2
    start = LEVEL + loss * 2.5**2 / (2 * G)
    pipe = {"type": "pipe", "diameter": bore, "wave_speed": SPEED, "friction_factor": 0}
    names = [f"joint {number}" for number in range(pieces)] + ["tank"]
    supply = {"from": start, "to": LEVEL - FALL, "start": 0.3, "duration": ramp}
    valve = {"diameter": bore, "loss": loss, "reverse_velocity": reverse_velocity}
    return surge.Case(
        nodes={name: {"elevation": DATUM} for name in names}
        | {
            "supply": {"type": "reservoir", "head": supply, "elevation": DATUM},
            "tank": {"type": "reservoir", "head": LEVEL, "elevation": DATUM},
            "town": {"type": "reservoir", "head": LEVEL - 5, "elevation": DATUM + 50},
        },
        links={
            "valve": {"type": "check_valve", "from": "supply", "to": names[0], **valve},
            "main": pipe | {"from": "tank", "to": "town", "length": 4800, "friction_factor": 0.02},
        }
        | {
            f"riser {number}": pipe | {"from": names[number], "to": names[number + 1], "length": length / pieces}
            for number in range(pieces)
        },
    ).with_changes(changes)


def exact_peak(reverse_velocity):
    """Joukowsky's head, and then a rise at (a/g)·deceleration for 2L/a, which is twice the fall."""
    return LEVEL - FALL + SPEED * reverse_velocity / G + 2 * FALL


@pytest.mark.parametrize(("reverse_velocity", "pieces"), [(0.0, 1), (0.1, 1), (0.3, 1), (0.3, 3)])
def test_the_default_finds_the_tip_of_the_ramp_and_its_band_holds_it(reverse_velocity, pieces):
    result, exact = surge.simulate(decelerating_riser(reverse_velocity, pieces=pieces)), exact_peak(reverse_velocity)
    assert float(result["head_max"].max()) == pytest.approx(exact, abs=0.02 * (exact - LEVEL))
    weight = result.attrs["density"] * result.attrs["gravity"]
    assert band_of(result)["max_pressure"][1] >= (exact - DATUM - 0.05) * weight


def test_the_first_grid_alone_misses_that_peak():
    first = Run(decelerating_riser(0.1), Resolution()).result
    assert float(first["head_max"].max()) < exact_peak(0.1) - 0.05 * (exact_peak(0.1) - LEVEL)


@pytest.mark.parametrize("settings", [{}, {"time_step": 0.02}])
def test_a_limit_just_under_that_peak_does_not_pass(settings):
    limit = f"{exact_peak(0.1) - DATUM - 0.3} m"
    case = decelerating_riser(0.1, limits={"max_pressure": limit}, settings=settings)
    assert surge.check_limits(surge.simulate(case)).status in ("fail", "unproven")


def test_substeps_find_it_where_a_finer_grid_everywhere_is_slow():
    case = decelerating_riser(0.3, length=7, **{"links.main.length": 48_000})
    result, exact = surge.simulate(case), exact_peak(0.3)
    assert result.attrs["inner_step"] < result.attrs["time_step"]
    assert float(result["head_max"].max()) == pytest.approx(exact, abs=0.02 * (exact - LEVEL))


@pytest.mark.parametrize("seed", [3, 15, 28])
def test_a_pump_behind_a_vessel_has_the_peak_of_a_far_finer_grid(seed):
    case = station_main(seed, "vessel").with_changes({"settings": {"duration": 2.0, "friction": "steady"}})
    riser = case.links["riser 0"]
    fine = Run(case, Resolution(time_step=riser.length / riser.wave_speed / 200, histories=False)).result
    rise = float((fine["head_max"] - fine["head_steady"]).max())
    assert float(surge.simulate(case)["head_max"].max()) == pytest.approx(
        float(fine["head_max"].max()), abs=0.03 * rise
    )
