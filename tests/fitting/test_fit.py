"""Fits recover the values behind traces that were calculated independently, and say when they cannot."""

import numpy as np
import pytest
from scipy.signal import lfilter

import surge
from surge.studies.fitting.intervals import uncertainty
from surge.studies.fitting.noise import noise_of
from tests.fitting.logs import FLOW, creeping, logged, main, pipe, polar, with_log
from tests.sizing.systems import AREA, ATMOSPHERE, DENSITY, GRAVITY, HEAD, LENGTH

SPEED, SHIFT, OUTFLOW = "links.main.wave_speed", "report.measured.logger.time_shift", "nodes.end.outflow.from"


def fit(case, vary):
    return surge.fit(case, vary, workers=1)


def assert_recovered(found, truth, rel):
    assert found.values == pytest.approx(truth, rel=rel)
    assert all(low <= truth[path] <= high for path, (low, high) in found.intervals.items()), found.intervals
    assert not found.notes


@pytest.fixture(scope="module")
def plain():
    return with_log(main(), logged(lambda s: pipe(s, 1037.0), duration=10))


@pytest.mark.parametrize("speed", [283.0, 1391.0])
def test_wave_speed_and_clock_are_found_in_wide_ranges(speed):
    case = with_log(main(), logged(lambda s: pipe(s, speed), shift=-41.3))
    found = fit(case, {SPEED: [200, 1500], SHIFT: ["-2 min", "2 min"]})
    assert_recovered(found, {SPEED: speed, SHIFT: -41.3}, 5e-4)
    assert found.traces["logger"].rms == pytest.approx(0.05, rel=0.2)


def test_two_pipes_are_told_apart_by_two_traces_with_their_own_clocks():
    first, second = 1130.0, 420.0
    tail = {"type": "pipe", "from": "joint", "to": "end", "length": 300, "diameter": 0.5, "friction_factor": 0}
    case = main({"nodes.joint": {"elevation": 0}, "links.main.to": "joint", "links.tail": tail | {"wave_speed": 900}})

    def at_joint(s):
        phase = s * 300 / second
        growth = polar(np.exp(phase.real), phase.imag)
        cosh, sinh = (growth + 1 / growth) / 2, (growth - 1 / growth) / 2
        return pipe(s, first) / (cosh + pipe(s, first) * GRAVITY * AREA / second * sinh)

    case = with_log(case, logged(lambda s: pipe(s, second, 300, pipe(s, first))))
    case = with_log(case, logged(at_joint, shift=0.7), "other", "joint")
    other = "report.measured.other.time_shift"
    found = fit(case, {SPEED: [600, 1400], "links.tail.wave_speed": [250, 1000], other: [-3, 3]})
    assert_recovered(found, {SPEED: first, "links.tail.wave_speed": second, other: 0.7}, 5e-3)


def test_creep_is_found_with_the_wave_speed():
    wall = {"thickness": 0.04, "restraint": "joints", "creep": [{"compliance": 1e-10, "retardation_time": 1}]}
    case = with_log(main({"links.main.wall": wall}), logged(lambda s: pipe(s, creeping(s, 380, 1.5e-10, 0.6, 0.04))))
    compliance, time = (f"links.main.wall.creep.0.{key}" for key in ("compliance", "retardation_time"))
    found = fit(case, {SPEED: [200, 600], compliance: [1e-11, 1e-9], time: [0.05, 5]})
    assert_recovered(found, {SPEED: 380, compliance: 1.5e-10, time: 0.6}, 0.02)


@pytest.fixture(scope="module")
def vessel():
    """The swing is small, so that the gas is a linear spring."""
    device = {"type": "air_vessel", "at": "end", "volume": 20, "gas_volume": 5, "area": 10, "polytropic": 1.2}
    absolute_head = HEAD - 1.7 + ATMOSPHERE / (DENSITY * GRAVITY)
    storage = 1 / (1.2 * absolute_head / 3.0 + 1 / 10)
    rows = logged(lambda s: 1 / (1 / pipe(s, 1000) + s * storage), duration=60, noise=0.03)
    return with_log(main({"devices.vessel": device, "settings.duration": None}), rows)


def test_gas_volume_is_found_with_no_duration(vessel):
    found = fit(vessel, {"devices.vessel.gas_volume": ["200 L", "15000 L"]})
    assert found.values["devices.vessel.gas_volume"] == pytest.approx(3.0, rel=0.005)
    assert found.traces["logger"].times[-1] == 60
    assert found.overlay.splitlines()[1].endswith(" L")


def test_gas_volume_and_exponent_cannot_be_told_apart(vessel):
    short = vessel.with_changes({"settings.duration": 20})
    found = fit(short, {"devices.vessel.gas_volume": [1, 8], "devices.vessel.polytropic": [1, 1.4]})
    assert "gas_volume and devices.vessel.polytropic can hardly be told apart" in found.notes[0]
    assert found.values["devices.vessel.gas_volume"] / found.values["devices.vessel.polytropic"] == pytest.approx(
        2.5, rel=0.01
    )


def test_a_bound_and_a_value_with_no_effect_are_named(plain):
    found = fit(plain, {SPEED: [900, 1100], OUTFLOW: ["5 L/s", "18 L/s"], "nodes.end.elevation": [0, 5]})
    assert found.values[OUTFLOW] == 0.018
    assert found.intervals["nodes.end.elevation"] == (0, 5)
    assert [each["kind"] for each in found.findings] == ["end_of_range", "not_determined", "above_noise"]
    assert "lies on the greatest value allowed, 18 L/s" in found.notes[0]
    assert "nodes.end.elevation is not determined" in found.notes[1]


def test_points_count_for_the_time_that_they_stand_for():
    """The flow is steady, and the gauge reads 1 m more for a tenth of the time but in nine tenths of the rows."""
    rows = [[time, HEAD] for time in np.arange(0, 0.9, 0.01)] + [[t, HEAD + 1] for t in np.linspace(0.9, 1, 810)]
    found = fit(with_log(main(), rows), {"nodes.lake.head": [190, 210]})
    assert found.traces["logger"].computed[0] == pytest.approx(HEAD + 0.1, abs=0.02)


def test_a_residual_of_several_times_the_noise_is_said_to_void_the_intervals():
    """The wall creeps a little, and the model's does not. The fit looks good, but its interval misses the truth."""
    rows = logged(lambda s: pipe(s, creeping(s, 1000, 2e-12, 0.6, 0.04)), duration=10, noise=0.02)
    found = fit(with_log(main(), rows), {SPEED: [900, 1100]})
    (finding,) = found.findings
    assert finding["kind"] == "above_noise" and "intervals do not hold" in found.notes[0]
    assert finding["noise"] == pytest.approx(0.02, rel=0.25) and "may be too narrow" in found.overlay
    assert not found.intervals[SPEED][0] <= 1000 <= found.intervals[SPEED][1]


def test_the_noise_of_a_trace_is_found_beside_fronts_and_in_coarse_readings():
    times = np.arange(4000) / 100
    signal = 10 * np.sign(np.sin(times)) + np.sin(3 * times)
    assert noise_of(signal + np.random.default_rng(0).normal(0, 0.1, 4000)) == pytest.approx(0.1, rel=0.06)
    assert noise_of(np.round(2 * signal) / 2) == pytest.approx(np.std(np.round(2 * signal) / 2 - signal), rel=0.15)


def test_a_range_that_misses_the_truth_is_a_poor_fit(plain):
    assert "The fit to 'logger' is poor" in fit(plain, {SPEED: [400, 800]}).notes[-1]


def test_a_typed_step_that_cannot_hold_the_wave_speed_is_said(plain):
    found = fit(plain.with_changes({"settings.time_step": 0.1}), {"links.*.wave_speed": [900, 1100]})
    assert found.values["links.*.wave_speed"] == pytest.approx(1037, rel=1e-3)
    assert "depends on the grid" in found.notes[0]


def test_the_result_is_the_same_wherever_it_ran(plain):
    vary = {"links.main.length": ["2500 ft", "4000 ft"], OUTFLOW: [0.01, 0.05]}
    case = plain.with_changes({SPEED: 1037})
    found = surge.fit(case, vary, workers=2)
    assert_recovered(found, {"links.main.length": LENGTH, OUTFLOW: FLOW}, 2e-3)
    assert found.overlay == fit(case, vary).overlay


@pytest.mark.parametrize(
    "changes, vary, said",
    [
        ({}, None, "does not say what to fit"),
        ({"report": None}, {SPEED: [900, 1100]}, "no trace to fit to"),
        ({}, {SPEED: [1100, 900]}, "least value first"),
        ({}, {SPEED: [900, 1100], "links.*.wave_speed": [900, 1100]}, "fitted twice"),
        ({}, {"settings.duration": [5, 9]}, "no property of the system"),
        ({}, {"report.measured.loger.time_shift": [0, 1]}, "did you mean"),
        ({}, {SHIFT: [100, 200]}, "too few points within the run"),
        ({}, {SPEED: [-9, -1]}, "wave_speed"),
    ],
)
def test_bad_input_is_refused(plain, changes, vary, said):
    with pytest.raises(surge.CaseError, match=said):
        fit(plain.with_changes(changes), vary)


@pytest.mark.parametrize("memory", [[1.0], [1, -0.98], [1, -2 * 0.995 * np.cos(0.06), 0.995**2]])
def test_intervals_cover_the_truth_under_correlated_errors(memory):
    """White errors, drifting ones, and ones that ring at the very frequency that is fitted."""
    steps, random = np.arange(2000), np.random.default_rng(0)
    slopes = 1e4 * np.column_stack([np.ones(2000), np.sin(0.06 * steps), steps / 2000 * np.cos(0.06 * steps)])
    misses, widths = [], []
    for _ in range(200):
        errors = lfilter([1.0], memory, random.normal(size=4000))[2000:]
        misses.append(np.linalg.lstsq(slopes, errors)[0])
        widths.append(uncertainty([errors - slopes @ misses[-1]], slopes).half_widths)
    coverage = np.mean(np.abs(misses) <= widths, axis=0)
    assert coverage.min() > 0.9
    assert (np.median(widths, axis=0) < 4 * np.std(misses, axis=0)).all()
