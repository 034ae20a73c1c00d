"""Events crossed with conditions, wildcards, and the classes of load cases."""

from pathlib import Path

import pytest

import surge
from surge import Case, CaseError

PIPE = {"type": "pipe", "length": 500, "diameter": 0.3, "wave_speed": 1000}
VENT = {"type": "air_valve", "inflow_diameter": 0.05, "outflow_diameter": 0.005}
SHUT = {"nodes.end.outflow": [[1, 0.05], [2, 0]]}
CONDITIONS = {
    "level": {"low": {"nodes.source.head": 90}, "high": {"title": "top water level", "nodes.source.head": 110}},
    "roughness": {"new": {}, "old": {"links.*.roughness": "1.5 mm"}},
}


def study(**changes):
    data = {
        "nodes": {
            "source": {"type": "reservoir", "head": 100, "elevation": 20},
            "joint": {"elevation": 30},
            "end": {"elevation": 10, "outflow": 0.05},
        },
        "links": {
            "first": PIPE | {"from": "source", "to": "joint", "roughness": "0.1 mm"},
            "second": PIPE | {"from": "joint", "to": "end", "friction_factor": 0.02},
        },
        "devices": {"av1": VENT | {"at": "joint"}, "av2": VENT | {"at": "end"}},
        "limits": {"max_pressure": "10 bar", "min_pressure": 0, "emergency": {"max_pressure": "25 bar"}},
        "conditions": CONDITIONS,
        "events": {
            "stop": SHUT | {"title": "Normal stop", "frequency": "80 a day"},
            "blocked": SHUT | {"class": "emergency", "conditions": ["low"], "each_fails": "air_valve"},
        },
    }
    return Case(**data).with_changes(changes)


def test_each_event_is_crossed_with_the_conditions_and_the_failures():
    case = study()
    assert case.load_cases == (
        *("stop-low-new", "stop-low-old", "stop-high-new", "stop-high-old"),
        *("blocked-low-without_av1", "blocked-low-without_av2"),
    )
    old = case.scenario("stop-high-old")
    assert old.value_at("nodes.source.head") == 110 and old.links["first"].roughness == 0.0015
    assert old.links["second"].friction_factor == 0.02
    assert old.load_case.title == "Normal stop: top water level, roughness old"
    assert (old.load_case.event, old.load_case.frequency) == ("stop", 80 * 365)
    assert list(case.scenario("blocked-low-without_av1").devices) == ["av2"]


def test_conditions_are_chosen_by_group_by_name_or_by_both():
    chosen = study(**{"events.blocked": None, "events.stop.conditions": ["level.high", "roughness"]})
    assert chosen.load_cases == ("stop-high-new", "stop-high-old")
    alike = {"conditions.demand": {"low": {}, "peak": {}}}
    assert study(**alike, **{"events.blocked.conditions": ["demand.low"]}).load_cases[-1] == "blocked-low-without_av2"
    with pytest.raises(CaseError, match="several groups have a 'low'"):
        study(**alike)


def test_a_load_case_says_what_it_is():
    part = study().scenario("blocked-low-without_av2").load_case
    assert (part.title, part.category) == ("blocked: level low, av2 fails", "emergency")
    assert (part.conditions, part.failed_device, part.frequency) == ({"level": "low"}, "av2", None)


def test_a_device_that_is_added_later_fails_in_its_turn_too():
    assert "blocked-low-without_av3" in study(**{"devices.av3": VENT | {"at": "end"}}).load_cases


def test_an_emergency_has_its_own_limits_unless_it_sets_others():
    case = study(**{"links.first.limits": {"max_pressure": "8 bar", "emergency": {"max_pressure": "12 bar"}}})
    normal, emergency = case.scenario("stop-low-new"), case.scenario("blocked-low-without_av1")
    assert (normal.limits.max_pressure, normal.links["first"].limits.max_pressure) == (10e5, 8e5)
    assert (emergency.limits.max_pressure, emergency.links["first"].limits.max_pressure) == (25e5, 12e5)
    assert emergency.limits.min_pressure == 0
    own = study(**{"events.blocked.limits.max_pressure": "14 bar"}).scenario("blocked-low-without_av1")
    assert own.limits.max_pressure == 14e5


def test_the_limit_of_an_emergency_holds_when_a_condition_changes_another_limit_for_emergencies():
    changes = {
        "events.blocked.limits.max_pressure": "14 bar",
        "conditions.level.low.limits.emergency.min_pressure": -5e4,
    }
    limits = study(**changes).scenario("blocked-low-without_av1").limits
    assert (limits.max_pressure, limits.min_pressure) == (14e5, -5e4)


@pytest.mark.parametrize(("more", "expected"), [({}, 6e5), ({"emergency": {"max_pressure": "7 bar"}}, 7e5)])
def test_a_weak_range_does_not_take_the_emergency_limit_of_its_pipe(more, expected):
    pipe = {"limits": {"max_pressure": "8 bar", "emergency": {"max_pressure": "12 bar"}}}
    pipe["ranges"] = [{"chainage": [0, 100], "limits": {"max_pressure": "6 bar"} | more}]
    case = study(**{"links.second": pipe})
    for name, allowed in (("stop-low-new", [6e5, 8e5]), ("blocked-low-without_av1", [expected, 12e5])):
        links = case.scenario(name).links
        assert [links[part].limits.max_pressure for part in ("second_1", "second_2")] == allowed


def test_a_scenario_has_a_class_of_its_own_and_a_name_beats_a_wildcard():
    bare = {"class": "Reference", "devices.av*": None, "links.*.wave_speed": 900, "links.first.wave_speed": 400}
    case = study(frequency=3, scenarios={"bare": bare, "plain": {}})
    scenario = case.scenario("bare")
    assert scenario.load_case.category == "reference" and not scenario.devices
    assert [pipe.wave_speed for pipe in scenario.links.values()] == [400, 900]
    assert case.load_case.frequency == 3 and case.scenario("plain").load_case is None


@pytest.mark.parametrize(
    ("typed", "times"),
    [
        *(("2/year", 2), ("1 in 10 years", 0.1), ("twice a month", 24), (5, 5), ("once a week", 365 / 7)),
        *(("3 an hour", 3 * 24 * 365), ("1/h", 24 * 365), ("4/d", 4 * 365), ("3 times every 2 days", 1.5 * 365)),
    ],
)
def test_frequencies(typed, times):
    assert study(frequency=typed).load_case.frequency == pytest.approx(times)


def test_load_cases_survive_saving_and_need_no_file(tmp_path):
    (tmp_path / "flow.csv").write_text("Time (s),Flow (L/s)\n1,50\n3,0\n")
    case = study(**{"events.stop.nodes.end.outflow": str(tmp_path / "flow.csv")})
    (tmp_path / "flow.csv").unlink()
    case.save(tmp_path / "saved.yaml")
    for again in (surge.load(tmp_path / "saved.yaml"), Case.from_json(case.to_json())):
        assert again.load_cases == case.load_cases
        assert all(again.scenario(name) == case.scenario(name) for name in case.load_cases)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"events.stop.conditions": ["levle"]}, "did you mean 'level'"),
        ({"events.stop.each_fails": "vessel*"}, "no device has the name or the type"),
        ({"events.stop.frequency": "often"}, "is no frequency"),
        ({"events.stop.class": "rare"}, "events.stop.class"),
        ({"events.stop.nodes.source.head": 95}, "nodes.source.head is also set by the event 'stop'"),
        ({"conditions.level.low.nodes.source.haed": 1}, "conditions.level.low.nodes.source.haed: unknown key"),
        ({"links.*.trip": 1}, "none of these links has such a key"),
        ({"links.x*.loss": 1}, "none of the links has such a name"),
        ({"conditions.level.low.frequency": 2}, "belongs to an event"),
        ({"conditions.level.low.network": "other.inp"}, "cannot be changed in a load case"),
        ({"events.stop-low-new": {"conditions": []}}, "two load cases would have the name"),
        ({"events.Base": {"conditions": []}}, "same file name as that of the base case"),
        ({"links.*": 5}, "expected keys with values"),
        ({"events.stop.conditions": []}, "no event is run in it"),
        ({"conditions.many": {f"c{number}": {} for number in range(300)}}, "more than 1000 load cases"),
    ],
)
def test_faults_name_their_cause(changes, words):
    with pytest.raises(CaseError, match=words):
        study(**changes)


def test_the_manuals_example_gives_the_same_load_cases_through_json(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "studies.md").read_text(encoding="utf-8")
    (tmp_path / "case.yaml").write_text(page.split("```yaml")[1].split("```")[0], encoding="utf-8")
    case = surge.load(tmp_path / "case.yaml")
    again = Case.from_json(case.to_json())
    assert len(case.load_cases) == 5 and not case.notes
    assert all(again.scenario(name) == case.scenario(name) for name in case.load_cases)


def test_emergency_limits_with_no_emergency_are_noted():
    assert any("limits.emergency: has no effect" in note for note in study(**{"events.blocked": None}).notes)
    assert not study().scenario("stop-low-new").notes
