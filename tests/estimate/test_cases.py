"""The hand formulas for a case, against closed forms and against the run that they stand beside."""

import math

import pytest

import surge
from surge.constants import STANDARD_GRAVITY as G
from surge.studies.estimate import estimate_case, estimate_table, hand_checks
from surge.values.display import DisplayUnits

AREA = math.pi / 16
SHUT = {"from": 1, "to": 0, "start": 0.5, "duration": 6}


def pipe(source, target, length=1000, **keys):
    sizes = {"length": length, "diameter": 0.5, "wave_speed": 1000, "friction_factor": 0}
    return {"type": "pipe", "from": source, "to": target, **sizes, **keys}


def reservoir(head):
    return {"type": "reservoir", "head": head, "elevation": 0}


def gravity_main(**changes):
    """1 m/s through a valve that takes all of 100 m."""
    valve = {"type": "valve", "from": "end", "to": "air", "diameter": 0.5, "loss": 200 * G, "opening": SHUT}
    return surge.Case(
        format=1,
        fluid={"density": 1000},
        settings={"duration": 12, "time_step": 0.02, "cavitation": "none"},
        nodes={"tank": reservoir(100), "end": {"elevation": 0}, "air": reservoir(0)},
        links={"main": pipe("tank", "end"), "valve": valve},
    ).with_changes(changes)


def pumping_main(**changes):
    """Two pumps that lift 0.5 m/s each."""
    rated = {"flow": AREA / 2, "head": 60, "speed": 1450, "efficiency": 0.8}
    pump = {"type": "pump", "from": "sump", "to": "station", "rated": rated, "inertia": 0.01, "trip": 0}
    return surge.Case(
        format=1,
        fluid={"density": 1000},
        settings={"duration": 60, "time_step": 0.02, "cavitation": "none"},
        nodes={"sump": reservoir(0), "station": {"elevation": 0}, "outlet": reservoir(60)},
        links={"one": pump, "two": pump, "main": pipe("station", "outlet")},
    ).with_changes(changes)


def checked(case):
    return {row.quantity: row for row in hand_checks(surge.simulate(case))}


def test_a_fast_closure_meets_joukowsky():
    rows = checked(gravity_main(**{"links.valve.opening.duration": 1, "links.main.wall": {"thickness": 0.01}}))
    assert rows["Phase"].value == pytest.approx(2)
    assert (rows["Direct hammer"].value, rows["Direct hammer"].simulated) == pytest.approx((1e6, 1e6))
    stress = (1e6 + 1e5 * G) * 25
    assert (rows["Hoop stress"].value, rows["Hoop stress"].simulated) == pytest.approx((stress, stress))


@pytest.mark.parametrize(
    "characteristic", ["linear", "equal_percentage", "gate", "butterfly", [[0, 0], [0.5, 0.2], [1, 1]]]
)
def test_allievi_follows_the_law_of_the_valve(characteristic):
    rows = checked(gravity_main(**{"links.valve.characteristic": characteristic}))
    assert rows["Indirect hammer"].value == pytest.approx(2e6 / 6)
    assert rows["Peak rise at the valve"].value == pytest.approx(rows["Peak rise at the valve"].simulated, rel=1e-3)


def test_the_direction_of_a_pipe_and_what_is_recorded_change_nothing():
    plain = checked(gravity_main())
    other = checked(gravity_main(**{"links.main": pipe("end", "tank"), "settings.record": ["air"]}))
    assert list(plain) == list(other)
    for quantity, row in plain.items():
        assert (other[quantity].value, other[quantity].simulated) == pytest.approx((row.value, row.simulated))


def test_a_case_gives_the_same_figures_as_its_result():
    for case in (gravity_main(), pumping_main()):
        values = [row.value for row in hand_checks(surge.simulate(case))]
        assert [row.value for row in estimate_case(case)] == pytest.approx(values)


def test_a_partial_closure_stops_part_of_the_flow():
    rows = checked(gravity_main(**{"links.valve.opening": {"from": 1, "to": 0.25, "duration": 0}}))
    assert rows["Direct hammer"].value == pytest.approx(0.75e6)


def test_pipes_in_series_add_their_travel_times_and_inertia():
    wide = pipe("tank", "joint", 2000, diameter=1.0, wave_speed=500)
    changes = {"nodes.joint": {"elevation": 0}, "links.wide": wide, "links.main.from": "joint"}
    rows = checked(gravity_main(**changes, **{"links.valve.opening.duration": 30}))
    assert rows["Phase"].value == pytest.approx(10)
    assert rows["Indirect hammer"].value == pytest.approx(2000 * (1000 + 2000 / 4) / 30)


def test_a_surge_tank_part_way_swings_on_the_pipe_upstream_of_it():
    tank = {"type": "surge_tank", "at": {"pipe": "main", "chainage": 800}, "area": 1.0}
    swing = checked(gravity_main(**{"devices.shaft": tank, "settings.duration": 60}))["Swing in the surge tank"]
    assert swing.value == pytest.approx(math.sqrt(800 * AREA / G))
    assert swing.simulated == pytest.approx(swing.value, rel=0.02)


def test_parallel_pumps_stop_one_column():
    rows = checked(pumping_main())
    assert rows["Direct hammer"].subject == "one, two"
    assert rows["Direct hammer"].value == pytest.approx(1e6)
    assert rows["Shaft power"].value == pytest.approx(1000 * G * AREA / 2 * 60 / 0.8)
    assert checked(pumping_main(**{"links.two.trip": None}))["Direct hammer"].value == pytest.approx(0.5e6)


def test_a_large_vessel_follows_the_rigid_column():
    vessel = {"type": "air_vessel", "at": "station", "volume": 30, "gas_volume": 10, "area": 1000}
    rows = checked(pumping_main(**{"devices.vessel": vessel}))
    for quantity in ("Greatest gas volume", "Least gas volume"):
        assert rows[quantity].value - 10 == pytest.approx(rows[quantity].simulated - 10, rel=0.03)
    for quantity in ("Direct hammer", "Direct hammer, as head"):
        assert "by hand without the protection, simulated with it" in rows[quantity].note


def test_the_swing_of_a_vessel_is_left_out_if_only_one_pump_of_two_trips():
    vessel = {"type": "air_vessel", "at": "station", "volume": 30, "gas_volume": 10, "area": 1000}
    rows = checked(pumping_main(**{"devices.vessel": vessel, "links.two.trip": None}))
    assert "Period of a small swing" in rows
    assert not {"Greatest gas volume", "Least gas volume"} & rows.keys()


def test_with_no_event_the_possible_hammer_is_given_and_with_no_flow_nothing():
    assert checked(gravity_main(**{"links.valve.opening": 1}))["Direct hammer"].value == pytest.approx(1e6)
    assert checked(gravity_main(**{"links.valve.opening": 0})) == {}


def test_the_table_is_in_display_units():
    header, rows = estimate_table(estimate_case(gravity_main()), DisplayUnits("US"))
    assert "Simulated" not in header
    assert ["Direct hammer", "ρa·v₀", "145.0 psi"] in [row[1:4] for row in rows]


def test_pumps_that_run_on_are_listed_only_if_none_stops():
    def listed(case):
        return {each.subject for each in estimate_case(case) if each.quantity == "Duty flow"}

    case = pumping_main()
    first, second = (name for name, link in case.links.items() if hasattr(link, "trip"))
    one_stops = case.with_changes({f"links.{second}.trip": None})
    assert listed(one_stops) == {first}
    assert listed(one_stops.with_changes({f"links.{first}.trip": None})) == {first, second}


def test_a_bank_of_pumps_gives_the_duty_of_each():
    rows = checked(pumping_main(**{"links.two": None, "links.one.count": 2}))
    assert rows["Duty flow"].value == pytest.approx(AREA / 2)
    assert rows["Shaft power"].value == pytest.approx(1000 * G * AREA / 2 * 60 / 0.8)
    assert checked(pumping_main(**{"links.two": None, "links.one.count": 2, "links.one.tripping": 1}))[
        "Direct hammer"
    ].value == pytest.approx(0.5e6)


@pytest.mark.parametrize("opening", [1, SHUT])
def test_a_control_valve_that_fails_shut_stops_its_flow(opening):
    control = {"type": "control_valve", "controls": "flow", "set_flow": AREA, "loss": 2, "opening": opening}
    valve = {"from": "end", "to": "air", "diameter": 0.5, "fails": {"to": "shut", "duration": 1}} | control
    case = gravity_main(**{"links.valve": None}).with_changes({"links.valve": valve})
    rows = checked(case)
    assert (rows["Closing time"].subject, rows["Closing time"].value) == ("valve", 1)
    assert (rows["Direct hammer"].value, rows["Direct hammer"].simulated) == pytest.approx((1e6, 1e6), rel=1e-3)


def test_a_control_valve_that_fails_open_sends_a_fall_upstream():
    """With K = 2 the new velocity v solves 100 − (a/g)(v − 1) = 2v²/2g, and the pressure falls by ρa(v − 1)."""
    control = {"type": "control_valve", "controls": "flow", "set_flow": AREA, "loss": 2}
    valve = {"from": "end", "to": "air", "diameter": 0.5, "fails": {"to": "open", "duration": 0.1}} | control
    case = gravity_main(**{"links.valve": None}).with_changes({"links.valve": valve, "settings.duration": 1.5})
    velocity = -500 + math.sqrt(500**2 + 1000 + 100 * G)
    rows = checked(case)
    assert list(rows) == ["Gain of flow on opening", "Fall upstream"]
    assert (rows["Fall upstream"].value, rows["Fall upstream"].simulated) == pytest.approx([1e6 * (velocity - 1)] * 2)


def test_a_shut_valve_that_opens_between_two_pipes_halves_the_difference_of_head():
    opening = {"from": 0, "to": 1, "start": 0.5, "duration": 0}
    changes = {"nodes.beyond": {"elevation": 0}, "links.tail": pipe("beyond", "air"), "settings.duration": 2}
    rows = checked(gravity_main(**changes, **{"links.valve": {"to": "beyond", "loss": 1e-6, "opening": opening}}))
    for side in ("Fall upstream", "Rise downstream"):
        assert (rows[side].value, rows[side].simulated) == pytest.approx([50_000 * G] * 2)


def test_allievi_follows_a_throttled_control_valve_through_two_stages():
    control = {"type": "control_valve", "controls": "flow", "set_flow": AREA, "loss": 2}
    valve = {"from": "end", "to": "air", "diameter": 0.5, "opening": [[0.5, 1], [2.5, 0.3], [8.5, 0]]} | control
    row = checked(gravity_main(**{"links.valve": None}).with_changes({"links.valve": valve}))["Peak rise at the valve"]
    assert row.value == pytest.approx(row.simulated, rel=0.01)


def test_pumps_on_two_branches_stop_the_whole_flow_of_the_main_that_they_feed():
    changes = {"nodes.far": {"elevation": 0}, "links.two.to": "far", "links.branch": pipe("far", "station", 800)}
    rows = [row for row in estimate_case(pumping_main(**changes)) if row.quantity == "Direct hammer"]
    assert {row.subject: row.value for row in rows} == pytest.approx({"one": 1e6, "two": 5e5}, rel=1e-3)
