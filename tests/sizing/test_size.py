"""`surge.size` against closed forms."""

import math
import pickle

import pytest
from scipy.optimize import brentq

import surge
from surge import solver
from surge.accuracy.constants import FINEST_TOLERANCE
from surge.results import verification_of
from surge.studies.design import DesignError, design
from surge.studies.sizing import SizingError
from surge.studies.sizing.specification import specify
from surge.studies.trials.parameters import VariedParameter
from surge.values.display import DisplayUnits
from tests.sizing.systems import (
    AREA,
    ATMOSPHERE,
    DENSITY,
    GRAVITY,
    HEAD,
    JOUKOWSKY,
    LENGTH,
    OUTFLOW,
    STEADY,
    STOPPING_TIME,
    VELOCITY,
    WAVE_SPEED,
    WITH_ERROR,
    stopped_main,
)

RISE = 3e5
MICHAUD_TIME = 2 * DENSITY * LENGTH * VELOCITY * WITH_ERROR / RISE
VOLUME, FRACTION = "devices.vessel.volume", "devices.vessel.gas_fraction"


@pytest.fixture(scope="module")
def closing():
    sizing = {"minimise": STOPPING_TIME, "between": ["0 s", "0.5 min"]}
    return stopped_main({"settings.duration": 40, "limits.max_pressure": STEADY + RISE, "sizing": sizing})


def vessel_case(limits):
    """So wide that its level stays put, on a pipe so stiff that the column is rigid."""
    vessel = {"type": "air_vessel", "at": "end", "volume": 10, "gas_fraction": 0.5, "area": 1e4, "polytropic": 1.0}
    changes = {"devices.vessel": vessel, "links.main.wave_speed": 2e4, "limits": limits}
    return stopped_main(changes | {"settings": {"duration": 30, "time_step": 0.025}})


def swing(gas):
    """The least and greatest gas volume over that at rest, r: p V (r - 1 - ln r) is the column's kinetic energy."""
    energy = 0.5 * DENSITY * AREA * LENGTH * VELOCITY**2 / ((STEADY + ATMOSPHERE) * gas)
    return [brentq(lambda r: r - 1 - math.log(r) - energy, *ends) for ends in ((1e-6, 1), (1, 100))]


def least_gas(rise):
    return brentq(lambda gas: (STEADY + ATMOSPHERE) * (1 / swing(gas)[0] - 1) - rise, 0.1, 100)


def test_the_closing_time_is_michauds(closing):
    found = surge.size(closing)
    assert MICHAUD_TIME <= found.values[STOPPING_TIME] <= 1.01 * MICHAUD_TIME
    assert found.case.value_at(STOPPING_TIME) == found.values[STOPPING_TIME]
    assert surge.check_limits(found.results["base"]).passed
    assert found.results["base"].sizes["time"] > 100
    assert found.notes == ()


def test_the_answer_does_not_depend_on_the_workers(closing):
    shares = []
    assert surge.size(closing, workers=1).trials.identical(
        surge.size(closing, workers=3, progress=shares.append).trials
    )
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_the_hardest_scenario_sets_the_size(closing):
    case = closing.with_changes({"scenarios": {"flood": {OUTFLOW: 1.5 * AREA}, "drought": {OUTFLOW: 0.5 * AREA}}})
    found = surge.size(case, scenarios=["base", "flood", "drought"])
    assert found.values[STOPPING_TIME] == pytest.approx(1.5 * MICHAUD_TIME, rel=0.01)
    assert list(found.results) == list(found.specification) == ["base", "flood", "drought"]


def test_a_reference_case_sets_the_size_only_if_it_alone_is_named(closing):
    case = closing.with_changes({"scenarios": {"flood": {OUTFLOW: 1.5 * AREA, "class": "reference"}}})
    for names, share in ((["base", "flood"], 1.0), (["flood"], 1.5)):
        assert surge.size(case, scenarios=names).values[STOPPING_TIME] == pytest.approx(share * MICHAUD_TIME, rel=0.01)


def test_a_narrow_window_is_found_and_the_failures_above_it_are_told(closing):
    # A stop in t leaves a swing of ρ a v |t - T| / t, where T is the nearest multiple of 4 L / a.
    case = closing.with_changes({"limits": {"max_pressure": None, "min_pressure": STEADY - 0.03 * JOUKOWSKY}})
    found = surge.size(case, between=[1, 7.3])
    assert found.values[STOPPING_TIME] == pytest.approx(4 * LENGTH / WAVE_SPEED / 1.03, rel=0.01)
    assert "Bigger is not safer" in found.notes[0]
    assert "7.3 s fails" in found.notes[0]


def test_of_sizes_that_pass_in_windows_it_leads_with_the_one_above_which_all_pass(closing):
    # By the same rule, the swing is under 15 % from 3.48 to 4.71 s, and at every time from 6.96 s to the range's end.
    case = closing.with_changes({"limits": {"max_pressure": None, "min_pressure": STEADY - 0.15 * JOUKOWSKY}})
    found = surge.size(case, between=[2, 9], scan=16)
    assert found.values[STOPPING_TIME] == pytest.approx(8 * LENGTH / WAVE_SPEED / 1.15, rel=0.01)
    assert "A smaller size" in found.notes[0]
    assert verification_of(found.results["base"])["verdict_could_change"] is False


def test_the_tank_area_is_that_of_the_mass_oscillation():
    upsurge, tank = 5.0, {"type": "surge_tank", "at": "end", "area": 1}
    settings = {"duration": 150, "time_step": 0.1}
    limits = {"max_pressure": STEADY + DENSITY * GRAVITY * upsurge}
    found = surge.size(
        stopped_main({"devices.tank": tank, "settings": settings, "limits": limits}), "devices.tank.area", [0.1, 10]
    )
    area = LENGTH * AREA / GRAVITY * (WITH_ERROR / upsurge) ** 2
    assert found.values["devices.tank.area"] == pytest.approx(area, rel=0.012)
    figures = found.specification["base"]
    assert figures["highest_level"] - figures["level_at_rest"] == pytest.approx(upsurge, rel=0.01)


def test_a_tank_that_passes_by_spilling_is_flagged():
    tank = {"type": "surge_tank", "at": "end", "area": 1, "top": HEAD + 2}
    case = stopped_main({"devices.tank": tank, "settings.duration": 30, "limits.max_pressure": STEADY + RISE})
    assert "relies on tank spilling" in surge.size(case, "devices.tank.area", [0.1, 0.2], scan=3).notes[-1]


def drawn_main():
    """A draw at the end of a main at rest, which the atmosphere holds at its head. It all goes to the pocket."""
    valve = {"type": "air_valve", "at": "end", "inflow_diameter": 0.1, "outflow_diameter": 0.01}
    changes = {"nodes.end": {"elevation": HEAD - 1e-3, "outflow": {"from": 0, "to": 0.05}}, "devices.vent": valve}
    return stopped_main(changes | {"settings.duration": 1.5, "limits.min_pressure": -100})


def test_an_air_valve_is_specified_by_its_pocket():
    case = drawn_main()
    figures = specify(case, solver.simulate(case), "devices.vent.inflow_diameter")
    assert figures["fastest_pocket_growth"] == pytest.approx(0.05, rel=0.01)
    assert "greatest_inflow" not in figures


def test_it_gives_up_after_the_scan_if_no_run_settles(monkeypatch):
    monkeypatch.setattr("surge.accuracy.constants.BOUND_SECONDS", 0.1)
    case = drawn_main().with_changes({"settings.duration": None})
    with pytest.raises(surge.SizingError, match="had not settled") as raised:
        surge.size(case, "devices.vent.inflow_diameter", ["200 mm", "300 mm"], scan=3, workers=1)
    assert raised.value.trials.sizes["size"] == 3
    with pytest.raises(DesignError, match="no run settles"):
        design(case, {"devices.vent.inflow_diameter": [0.2, 0.22, 0.24, 0.26, 0.28]}, workers=1)


@pytest.mark.parametrize(
    ("path", "unit", "value", "system", "shown"),
    [
        (VOLUME, "m3", 2.333, "SI", "2.333 m³"),
        (VOLUME, "m3", 2.000001, "SI", "2.000001 m³"),
        (VOLUME, "m3", 1.0, "US", "264.18 gal"),
        (VOLUME, "m3", 3.0, "US", "792.52 gal"),  # 792.516
        (VOLUME, "m3", 200.0, "SI", "200 m³"),
        ("devices.vent.inflow_diameter", "m", 0.012341, "SI", "12.341 mm"),
    ],
)
def test_the_size_that_is_shown_is_never_less_than_the_one_that_passed(path, unit, value, system, shown):
    assert VariedParameter(path, unit).format_least(value, DisplayUnits(system)) == shown


def test_the_vessel_and_its_specification_follow_from_the_energy_of_the_column():
    found = surge.size(vessel_case({"max_pressure": STEADY + RISE}), VOLUME, ["1 m3", "20000 L"])
    volume, figures = found.values[VOLUME], found.specification["base"]
    # The size must cover the band, which refining brings down to the scatter and the finest tolerance.
    assert 2 * least_gas(RISE / WITH_ERROR) <= volume <= 1.01 * 2 * least_gas(RISE / (WITH_ERROR + FINEST_TOLERANCE))
    least, greatest = swing(volume / 2)
    expected = {
        "total_volume": volume,
        "gas_volume_at_rest": volume / 2,
        "least_gas_volume": least * volume / 2,
        "greatest_gas_volume": greatest * volume / 2,
        "precharge": (STEADY + ATMOSPHERE) / 2 - ATMOSPHERE,
        "peak_pressure": (STEADY + ATMOSPHERE) / least - ATMOSPHERE,
    }
    assert {key: figures[key] for key in expected} == pytest.approx(expected, rel=1e-3)


def test_varying_the_gas_fraction_gives_the_vessel_that_just_keeps_its_reserve():
    case = vessel_case({"max_pressure": STEADY + RISE, "water_reserve": "20 %"})
    found = surge.size(case, VOLUME, [1, 20], vary={FRACTION: ["20 %", "95 %"]}, workers=1)
    gas = least_gas(RISE / WITH_ERROR)
    volume = gas * swing(gas)[1] / 0.8
    assert found.values == pytest.approx({VOLUME: volume, FRACTION: gas / volume}, rel=0.015)


def test_a_relief_valve_passes_the_flow_that_the_allowed_rise_does_not_stop():
    valve = {"type": "relief_valve", "at": "end", "diameter": 0.1, "discharge_coefficient": 0.6}
    valve |= {"set_pressure": STEADY + 1e4, "full_open_pressure": STEADY + 2e4}
    case = stopped_main({"devices.relief": valve, "limits.max_pressure": STEADY + RISE, "settings.duration": 1.5})
    flow = AREA * VELOCITY * (1 - RISE / JOUKOWSKY)
    bore = math.sqrt(4 / math.pi * flow / (0.6 * math.sqrt(2 * (STEADY + RISE) / DENSITY)))
    found = surge.size(case, "devices.relief.diameter", ["10 mm", "12 in"])
    assert bore <= found.values["devices.relief.diameter"] <= 1.01 * bore
    assert found.specification["base"]["discharged_volume"] == pytest.approx(1.5 * flow, rel=0.03)


def test_when_nothing_works_the_error_says_which_limit_fails_where_and_by_how_much(closing):
    with pytest.raises(SizingError) as caught:
        surge.size(closing, between=[1, 5])
    excess = (2 * DENSITY * LENGTH * VELOCITY / 5 - RISE) / 1e5
    for words in ("nearest is 5 s", "maximum pressure", "main at 1000 m", f"{excess:.2f} bar beyond", "greater end"):
        assert words in str(caught.value)
    assert not pickle.loads(pickle.dumps(caught.value)).trials["passed"].any()


def test_a_flat_margin_does_not_rule_out_greater_values(closing):
    # Every stop within 2 L / a gives the whole rise, yet a slower one passes.
    with pytest.raises(SizingError, match="may beyond it"):
        surge.size(closing.with_changes({"settings.time_step": 0.05}), between=[0.2, 1])


def test_an_answer_that_rests_on_the_range_or_on_the_duration_is_flagged(closing):
    assert "a smaller one may do" in surge.size(closing, between=[10, 20]).notes[0]
    extended = surge.size(closing.with_changes({"settings.duration": 1.5}))
    assert "settings.duration ends before" in extended.notes[0] and extended.case.settings.duration is None
    assert extended.values[STOPPING_TIME] == pytest.approx(MICHAUD_TIME, rel=0.011)


def test_sizes_that_the_case_refuses_are_passed_over():
    changes = {"devices.vessel": {"gas_fraction": None, "gas_volume": 8}}
    found = surge.size(vessel_case({"max_pressure": STEADY + RISE}).with_changes(changes), VOLUME, [1, 20])
    assert found.values[VOLUME] == pytest.approx(8 * swing(8)[1], rel=0.012)
    assert "gas_volume must be less than volume" in found.trials["reason"].values[0, 0]


@pytest.mark.parametrize(
    ("changes", "keys", "words"),
    [
        ({"sizing": None}, {}, "does not say what to size"),
        ({"limits.max_pressure": None}, {}, "sets no limits"),
        ({}, {"minimise": "links.main.diameter"}, "sizing.between"),
        ({}, {"minimise": "links.mian.diameter", "between": [0.1, 1]}, "did you mean 'main'"),
        ({}, {"minimise": "links.main", "between": [0.1, 1]}, "group of values"),
        ({}, {"minimise": "links.main.diameter", "between": [100, 400]}, "100 mm"),
        ({}, {"minimise": "settings.frames", "between": [1, 9]}, "any value in a range"),
        ({}, {"between": [5, 1]}, "least value first"),
        ({}, {"between": [1, 2, 3]}, "give 2 values"),
        ({}, {"between": ["1 m", "2 m"]}, "not a unit of time"),
        ({}, {"between": [-2, -1]}, "sizing.between"),
        ({}, {"between": [1, math.inf]}, "finite"),
        ({}, {"between": [1, 10**400]}, "finite"),
        ({}, {"scenarios": ["flod"]}, "no scenario 'flod'"),
        ({"scenarios": {"slow": {STOPPING_TIME: 9}}}, {"scenarios": ["slow"]}, "'slow' sets"),
        ({"scenarios": {"shut": {"nodes.end.outflow": None}}}, {"scenarios": ["shut"]}, "'shut' removes"),
        ({}, {"vary": {"NODES.end.outflow.Duration": [1, 2]}}, "named twice"),
        ({}, {"workers": 0}, "workers"),
    ],
)
def test_bad_requests_are_refused(closing, changes, keys, words):
    with pytest.raises(surge.CaseError, match=words):
        surge.size(closing.with_changes(changes), **keys)


def test_a_case_that_never_runs_gives_its_own_error(closing):
    with pytest.raises(surge.CaseError, match="vapour"):
        surge.size(closing.with_changes({"nodes.end.elevation": 300}))
