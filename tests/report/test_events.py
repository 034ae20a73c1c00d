"""Events are described from what happened in the run, so that the words can be handed to a contractor."""

import math

import pytest

import surge
from surge.report.chapters import load_cases, schedule
from surge.report.sources.events import events_of
from surge.report.sources.run import ReportedRun
from surge.solver import simulate
from tests.report import systems
from tests.report.reading import rows_of, study_of, text_of, words_of
from tests.report.systems import GRAVITY

AREA = math.pi / 4 * 0.3**2


def closing(opening, **changes):
    settings = {"settings": {"duration": 100, "time_step": 0.25}}
    return simulate(
        systems.main_case()
        .with_changes({"links.valve.opening": None})
        .with_changes({"links.valve.opening": opening} | settings | changes)
    )


def control_valve(share=0.395, **keys):
    """It holds 0.5 m/s against 100 m. With Kv in proportion to travel, that is at `share` of its stroke."""
    kv = 3600 * 0.5 * AREA / math.sqrt(100 * 1000 * GRAVITY / 1e5) / share
    valve = {"type": "control_valve", "from": "end", "to": "air", "diameter": 0.3, "kv": [[0, 0], [1, kv]]}
    valve |= {"controls": "flow", "set_flow": 0.5 * AREA, **keys}
    case = systems.main_case().with_changes({"links": {"valve": None, "FCV": valve}})
    return simulate(case.with_changes({"settings": {"duration": 100, "time_step": 0.25}}))


def test_a_valve_that_starts_part_open_has_its_full_stroke_time_and_its_law_drawn(tmp_path):
    study = study_of(control_valve(opening={"from": 1, "to": 0, "start": 1, "duration": 90}), folder=tmp_path)
    words = "from 39.5 % open to shut in 90 s (at the rate of a full stroke in 228 s)"
    assert events_of(study.lead) == f"“FCV” closes {words}"
    assert words in rows_of(schedule.schedule(study), "schedule")[0]["Specification"]
    list(load_cases.load_cases(study))
    assert "39.5 % at 0 s" in text_of(tmp_path / "figures" / "valve_laws.svg")


def test_a_valve_that_fails_open_starts_from_where_it_stood():
    run = ReportedRun(control_valve(0.25, stroke_time=30, fails={"to": "open", "start": 2, "duration": 15}))
    assert (
        "fails open: it opens from 25 % open to fully open in 15 s (at the rate of a full stroke in 20 s)"
        in events_of(run)
    )


@pytest.mark.parametrize(
    ("opening", "words"),
    [
        ([[1, 1], [46, 0.5], [91, 0]], "from fully open to shut in 90 s (a full stroke at a steady rate)"),
        (
            [[0, 1], [1, 1], [11, 0.2], [91, 0]],
            "to 20 % open in 10 s (at the rate of a full stroke in 12.5 s), "
            "then goes to shut in 80 s (at the rate of a full stroke in 400 s)",
        ),
        ({"from": 1, "to": 0, "duration": 90, "law": "power", "exponent": 3}, "the rate of a full stroke in 30 s"),
        ({"from": 0.5, "to": 0, "duration": 20, "law": "cosine"}, f"a full stroke in {80 / math.pi:.1f} s"),
        (
            {"from": 1, "to": 0, "duration": 400},
            "to 75 % open in 100 s (at the rate of a full stroke in 400 s), when the run ends",
        ),
        ({"from": 1, "to": 0, "start": 500, "duration": 5}, "is not changed in this run"),
    ],
)
def test_each_law_has_its_own_words(opening, words):
    assert words in events_of(ReportedRun(closing(opening)))


def test_trips_are_told_in_their_order_and_with_their_cause():
    changes = {"triggers.low": {"node": "header", "pressure_below": "4.2 bar", "delay": 0.5}, "settings.duration": 6}
    fired = ReportedRun(simulate(systems.station_case().with_changes(changes | {"links.two.trip": {"trigger": "low"}})))
    assert events_of(fired).startswith("power failure at “one”; after 0.")
    assert events_of(fired).endswith("trip of “two” (on pressure below 4.20 bar at “header”, with a delay of 0.5 s)")
    changes |= {"triggers.low": {"node": "header", "pressure_below": "-0.9 bar"}, "links.two.trip": {"trigger": "low"}}
    assert "no trip of “two”" in events_of(ReportedRun(simulate(systems.station_case().with_changes(changes))))


def test_no_two_load_cases_have_the_same_description():
    scenarios = {
        "later": {"links.two.trip": 1.5},
        "heavy": {"links.one.inertia": 5},
        "rough": {"links.main.friction_factor": 0.03},
        "shifted": {"links.one.trip": 0.5},
    }
    case = systems.station_case().with_changes({"scenarios": scenarios})
    study = study_of(**{name: simulate(case.scenario(name)) for name in ("base", *scenarios)})
    descriptions = [load_cases.description_of(study, run) for run in study.runs]
    assert len(set(descriptions)) == 5
    assert descriptions[2] == "Power failure at “one”; with inertia 5 kg·m² for “one”"


def test_an_event_gives_the_range_over_its_conditions_and_says_what_they_are(tmp_path):
    events = {"shut": {"links.valve.opening.duration": 4}}
    conditions = {"start": {"wide": {"links.valve.opening.from": 0.8}, "narrow": {"links.valve.opening.from": 0.5}}}
    conditions["level"] = {"low": {}, "high": {"nodes.tank.head": 120}}
    case = systems.main_case().with_changes({"events": events, "conditions": conditions})
    study = study_of(**{name: simulate(case.scenario(name)) for name in case.load_cases}, folder=tmp_path)
    (event,) = load_cases.events_studied(study)
    assert "from 50–80 % open to shut in 4 s (at the rate of a full stroke in 5–8 s)" in event.description
    assert "Level high: head 120 m for “tank”." in words_of(load_cases.load_cases(study))


def test_the_schedule_has_all_that_the_pass_relies_on_the_most_important_first():
    vent = {"type": "air_valve", "inflow_diameter": 0.05, "outflow_diameter": 0.005}
    devices = {f"av{n}": vent | {"at": {"pipe": "main", "chainage": 150 * n}} for n in range(1, 6)}
    devices["tank"] = {"type": "bladder_vessel", "at": "header", "volume": 2, "precharge_pressure": "2 bar", "area": 1}
    ramp = {"from": 1, "to": 0, "duration": 1.5}
    result = simulate(systems.station_case().with_changes({"devices": devices, "links.two.speed": ramp}))
    blocks = list(schedule.schedule(study_of(result, units="US")))
    rows = rows_of(blocks, "schedule")
    kinds = [row["Item and place"].partition(":")[0] for row in rows]
    assert kinds == ["Bladder vessel", "Check valves", "Pump", "Pump", "Air valves"]
    assert "Total volume 528.3 gal\nPrecharge 29.01 psi" in rows[0]["Specification"]
    assert "Stops from full speed to rest in 1.5 s\nInertia of each pump" in rows[3]["Specification"]
    assert [row["Name"] for row in rows_of(blocks, "schedule_air_valve")] == ["av1", "av2", "av3", "av4", "av5"]


def test_items_that_share_a_row_have_the_load_cases_of_them_all():
    ramp = {"from": 1, "to": 0, "duration": 1.5}
    case = systems.station_case().with_changes({"links.one.trip": None})
    study = study_of(*(simulate(case.with_changes({f"links.{pump}.speed": ramp})) for pump in ("one", "two")))
    assert rows_of(schedule.schedule(study), "schedule")[-1]["Specification"].startswith(
        "Stops from full speed to rest in 1.5 s [1 and 2]"
    )


def test_every_key_that_a_schedule_line_names_exists():
    for kind in (*surge.elements.DEVICE_TYPES.values(), *surge.elements.LINK_TYPES.values()):
        for line in (kind.traits.size, *kind.traits.specification):
            keys = [part.partition("}")[0].partition(".")[0] for part in line.split("{")[1:]]
            assert set(keys) <= set(kind.model_fields), (kind, line)
