"""The waste valve, and the hydraulic ram that it drives."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import surge
from surge.results import summarise
from surge.results.rams import describe_ram
from surge.values.display import DisplayUnits
from tests.elements.rigs import AREA, GRAVITY, IMPEDANCE, WEIGHT, Run, case_of, orifice, pipe, run_line

EXAMPLE = Path(__file__).parents[2] / "cases" / "hydraulic_ram.yaml"
SUPPLY, DELIVERY, LENGTH, CLOSING_FLOW = 4.0, 12.0, 10.0, 0.2
WASTE = {"type": "waste_valve", "diameter": 0.3, "closing_flow": CLOSING_FLOW, "closing_time": 1e-4}
INERTANCE, FREE_FLOW = LENGTH / (GRAVITY * AREA), orifice(0.3) * math.sqrt(SUPPLY)
# A rigid column gathers speed as FREE_FLOW·tanh(t/LAG).
LAG = INERTANCE * FREE_FLOW / SUPPLY
RUN_UP = LAG * math.atanh(CLOSING_FLOW / FREE_FLOW)


def ideal_ram(**waste):
    """With no losses but the waste valve's, and a drive pipe so stiff that its water is nearly rigid.

    The valve is so heavy that the least recoil opens it.
    """
    nodes = {
        "lake": {"type": "reservoir", "head": SUPPLY, "elevation": 0},
        "end": {"elevation": 0},
        "tank": {"type": "reservoir", "head": DELIVERY, "elevation": 0},
    }
    links = {
        "drive": pipe("lake", "end", LENGTH, wave_speed=5000),
        "delivery": {"type": "check_valve", "from": "end", "to": "tank", "diameter": 0.3},
    }
    valve = {"at": "end", **WASTE, "opening_pressure": 0.99 * SUPPLY * WEIGHT, **waste}
    return case_of(nodes, links, {"it": valve}, 6, 0.0005)


def test_the_valve_is_pushed_open_and_dragged_shut():
    run = Run(ideal_ram(start=1, closing_time=0.1))
    assert not run.device_flow[run.time <= 1].any() and run.events("opened")[0] == 1 + run.step
    gathering = (run.time > 1) & (run.time < 1 + RUN_UP)
    flow = FREE_FLOW * np.tanh((run.time[gathering] - 1) / LAG)
    assert run.device_flow[gathering] == approx(flow, abs=0.01 * CLOSING_FLOW)
    closed = run.events("closed")[0]
    assert closed == approx(1 + RUN_UP + 0.1, abs=0.004)
    assert run.at("opening", closed - 0.05) == approx(0.5)


def test_an_ideal_ram_matches_rigid_column_theory():
    duty = summarise(Run(ideal_ram()).result)["rams"]["it"]
    pumping = INERTANCE * CLOSING_FLOW / (DELIVERY - SUPPLY)
    pumped, wasted = CLOSING_FLOW * pumping / 2, FREE_FLOW * LAG * math.log(math.cosh(RUN_UP / LAG))
    assert duty["beat_time"] == approx(RUN_UP + pumping, rel=0.02)
    assert duty["delivery"] == approx(pumped / (RUN_UP + pumping), rel=0.02)
    assert duty["waste"] == approx(wasted / (RUN_UP + pumping), rel=0.02)
    assert duty["efficiency"] == approx(pumped * (DELIVERY - SUPPLY) / (wasted * SUPPLY), rel=0.02)
    assert duty["eytelwein"] == approx(1.12 - 0.2 * math.sqrt(2))


def test_a_valve_that_the_flow_cannot_lift_stays_open():
    run = Run(ideal_ram(closing_flow=1.1 * FREE_FLOW))
    assert run.device_flow[-1] == approx(FREE_FLOW, rel=1e-4) and not run.events("closed")
    duty = summarise(run.result)["rams"]["it"]
    assert duty["beat_time"] is duty["efficiency"] is None
    assert "no whole beat" in describe_ram(duty, DisplayUnits())


@pytest.mark.parametrize(("opening_pressure", "reopens"), [(1e5, False), (3e5, True)])
def test_the_valve_falls_open_only_below_its_opening_pressure(opening_pressure, reopens):
    valve = {
        **WASTE,
        "diameter": 0.03,
        "closing_flow": 0.001,
        "closing_time": 0.1,
        "opening_pressure": opening_pressure,
    }
    run = run_line(valve, [[0, 0], [1, 0], [2, 30 / IMPEDANCE]])
    assert run.events("opened")[1:2] == approx([1 + 20 / 30] * reopens, abs=2 * run.step)


def test_the_example_beats_by_itself_near_eytelweins_estimate():
    result = surge.simulate(surge.load(EXAMPLE))
    duty = json.loads(json.dumps(summarise(result)))["rams"]["waste"]
    assert duty["eytelwein"] == approx(1.12 - 0.2 * math.sqrt(17 / 3))
    assert duty["efficiency"] == approx(duty["eytelwein"], abs=0.15)
    arriving = result["flow"].sel(link="delivery", time=slice(20, None))
    assert arriving.mean() == approx(duty["delivery"], rel=0.02) and np.ptp(arriving.values) < 0.1 * duty["delivery"]


def test_thinned_histories_give_the_beat_but_no_flows():
    case = ideal_ram().with_changes({"settings.output_step": 0.1})
    duty = summarise(Run(case).result)["rams"]["it"]
    assert duty["beat_time"] > RUN_UP and duty["delivery"] is None
    assert "keep every step" in describe_ram(duty, DisplayUnits())


@pytest.mark.parametrize(
    "changes",
    [{"settings.record": ["end"]}, {"links.delivery": None}, {"devices.it.at": {"pipe": "drive", "chainage": 5}}],
)
def test_there_is_no_ram_to_report_without_a_recorded_delivery_valve(changes):
    case = ideal_ram().with_changes({"links.spare": pipe("tank", "lake", 10, friction_factor=1), **changes})
    assert summarise(Run(case).result)["rams"] == {}
