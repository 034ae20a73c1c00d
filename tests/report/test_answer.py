"""The body of the report: the verdict, the governing cases, the devices and the warnings."""

import json
from functools import cache

import pytest

import surge
from surge.report.chapters import governing, load_cases, schedule, summary, warned
from surge.report.chapters.contents import document_of
from surge.report.chapters.relied_on import summary_of_protection
from surge.report.chapters.verdict import doubts_of, headline_of
from surge.report.sources.events import events_of
from surge.report.sources.run import ReportedRun
from surge.values.messages import Figure, advice, message
from surge.values.warnings import warning
from tests.report import systems
from tests.report.reading import rows_of, study_of, words_of
from tests.report.systems import DENSITY, GRAVITY, JOUKOWSKY_HEAD, as_load_case


def bar(head):
    return f"{head * DENSITY * GRAVITY / 1e5:.2f}"


@cache
def at_level(level):
    """The frictionless main, carrying 0.5 m/s from another level."""
    changes = {"nodes.tank.head": level, "links.valve.loss": level * 2 * GRAVITY / 0.5**2}
    limits = {"max_pressure": "16 bar", "min_pressure": "1 bar"}
    return surge.simulate(systems.main_case().with_changes(changes | {"limits": limits}))


def status(*results, **named):
    return headline_of(study_of(*results, **named))[0]


def test_a_study_has_the_status_of_its_worst_design_case():
    safe, unsafe = at_level(100), at_level(120)
    doubted = systems.warned(safe, ("duration", "main: still rising"))
    assert [status(each) for each in (safe, unsafe, doubted, systems.main())] == [
        "pass",
        "fail",
        "unproven",
        "no_limits",
    ]
    assert status(safe, doubted) == "unproven"
    assert status(safe, doubted, unsafe) == "fail"
    assert status(safe.assign_attrs(failed_scenarios='{"lost": "no solution"}')) == "unproven"


def test_only_a_case_classed_as_reference_is_kept_out_of_the_verdict():
    safe, reference = at_level(100), as_load_case(at_level(120), "Bare", "reference")
    assert status(reference, safe) == "pass"
    assert status(reference) == status(as_load_case(safe, "Bare", "reference")) == "no_limits"
    by_name = study_of(safe, unprotected=at_level(120))
    assert (headline_of(by_name)[0], [run.name for run in by_name.against]) == ("fail", ["unprotected"])


def test_a_doubt_stands_once_beside_the_verdict(tmp_path):
    doubted = systems.warned(at_level(100), ("duration", "main: still rising"))
    study = study_of(doubted, doubted, at_level(100), folder=tmp_path)
    assert len(doubts_of(study)) == 1
    banner, _, doubt, *_ = summary.summary(study)
    assert (banner.look, doubt.look) == ("unproven", "doubt")
    assert "still rising" in words_of([doubt])
    assert {row["Result"] for row in rows_of(governing.cases(study), "least_margins")} == {"Unproven"}


def test_each_limit_and_pipe_is_given_with_its_governing_case():
    high, low = as_load_case(at_level(120), "High level"), as_load_case(at_level(90), "Low level", "emergency", 2)
    study = study_of(at_level(100), high, low, as_load_case(at_level(140), "Bare", "reference"))
    blocks = list(governing.cases(study))
    highest, lowest = rows_of(blocks, "least_margins")
    assert (highest["Found"], highest["Governing case"], highest["Result"]) == (
        bar(120 + JOUKOWSKY_HEAD),
        "2. High level",
        "Fail",
    )
    assert (lowest["Governing case"], lowest["Result"]) == ("3. Low level", "Pass")
    (pipe,) = rows_of(blocks, "extremes_by_pipe")
    assert (pipe["Case of the highest"], pipe["Case of the lowest"]) == ("2. High level", "3. Low level")
    row = rows_of(load_cases.load_cases(study), "events_and_outcomes")[2]
    assert (row["Class"], row["Times a year"]) == ("Emergency", "2")
    assert row["What happens"].startswith("Low level\n“valve” closes from fully open to shut at once; with head 90 m")


def test_a_network_has_its_failing_pipes_counted():
    limit = float(sorted(systems.loop()["pressure_max"].groupby("point_pipe").max())[1]) + 1.0
    result = surge.simulate(systems.loop_case().with_changes({"limits": {"max_pressure": limit}}))
    failing = int((result["pressure_max"].groupby("point_pipe").max() > limit).sum())
    (row,) = rows_of(governing.cases(study_of(result, result)), "least_margins")
    assert 0 < failing < 5 and row["Pipes that fail"] == f"{failing} of 5"


def test_the_joukowsky_pressure_of_the_main_is_given_apart_from_that_of_a_narrow_spool(tmp_path):
    changes = {"nodes.spool": {"elevation": 0}, "links.valve.from": "spool"}
    case = systems.main_case().with_changes(
        changes | {"links.short": systems.pipe("end", "spool", 20, 0.15, friction_factor=0)}
    )
    blocks = governing.envelope(study_of(surge.simulate(case), folder=tmp_path))
    assert f"{bar(JOUKOWSKY_HEAD)} bar in “main” and {bar(4 * JOUKOWSKY_HEAD)} bar in “short”" in words_of(blocks)


@pytest.mark.parametrize(
    ("pump", "words"),
    [
        ({"trip": 1}, "power failure at “one” and “two”"),
        (
            {"trip": None, "speed": {"from": 0, "to": 1, "duration": 8}},
            "each of “one” and “two” starts from rest to full speed in 8 s",
        ),
        (
            {"trip": None, "speed": [[0, 1], [2, 1], [17, 0], [30, 0]]},
            "each of “one” and “two” stops from full speed to rest in 15 s",
        ),
    ],
)
def test_events_are_told_in_words(pump, words):
    case = systems.station_case().with_changes({"links": {"one": pump, "two": pump}, "settings.duration": 20})
    assert events_of(ReportedRun(surge.simulate(case))) == words


def test_the_schedule_has_each_device_with_its_worst_duty():
    def run(start):
        vessel = {"type": "air_vessel", "at": "end", "volume": 3, "gas_fraction": 0.5, "area": 1}
        changes = {"devices": {"vessel": vessel}, "nodes.tank.head": start, "settings.duration": 12}
        return surge.simulate(systems.main_case().with_changes(changes))

    slow, fast = run(60), run(100)
    row, _ = rows_of(schedule.schedule(study_of(slow, fast, as_load_case(run(150), "Bare", "reference"))), "schedule")
    assert row["Specification"].startswith("Total volume 3 m³")
    assert f"Highest gas pressure: {float(fast['gas_pressure'].max()) / 1e5:.2f} bar [2]" in row["Worst duty"]
    assert f"Greatest flow in: {float(fast['device_flow'].max()) * 1e3:.1f} L/s [2]" in row["Worst duty"]


def test_warnings_are_stated_in_the_reports_units_without_advice_or_specks():
    def with_warnings(result, *rows):
        return result.assign_attrs(warnings=json.dumps(rows))

    def cavity(volume):
        text = message("a cavity of {size}.", size=Figure(volume, "air_volume")) + advice("Leave out `duration`.")
        return warning("air_spreads", "main", text)

    deep = warning("large_cavity", "main", message("{length} of it.", length=Figure(30.48, "length")))
    first = with_warnings(at_level(100), warning("thinned", "case", "One step in 2 is kept."), cavity(1.0))
    second = with_warnings(at_level(120), cavity(3e-6), deep)
    bare = as_load_case(with_warnings(at_level(140), warning("npsh", "main", "Only here.")), "Bare", "reference")
    rows = rows_of(warned.warnings(study_of(first, second, bare, units="US")), "design_warnings")
    assert [tuple(row.values()) for row in rows] == [("100 ft of it.", "2"), ("a cavity of under 0.01 ft³.", "All")]


def test_part_of_a_study_says_so_beside_every_verdict(tmp_path):
    marks = {"study_load_cases": json.dumps({"0": "normal", "1": "normal", "left": "normal"})}
    study = study_of(at_level(100).assign_attrs(marks), at_level(90).assign_attrs(marks), folder=tmp_path)
    assert "“left” was not run" in headline_of(study)[1]
    tables = [
        block for block in document_of(study).blocks() if {"Verdict", "Result"} & set(getattr(block, "header", ()))
    ]
    assert len(tables) == 3 and all("“left” was not run" in table.note for table in tables)


def test_a_result_with_no_load_case_is_a_normal_one_under_its_name():
    assert ReportedRun(systems.main(), "trip").load_case == ("trip", "normal", None, None)
    assert ReportedRun(systems.main().assign_attrs(load_case=json.dumps({"title": None})), "trip").title == "trip"


def test_page_one_names_the_protection_and_the_cases_that_alone_have_it():
    slow = systems.main_case().with_changes({"links.valve.opening": {"from": 1, "to": 0, "start": 1, "duration": 4}})
    vessel = {"type": "air_vessel", "at": "end", "volume": 3, "gas_fraction": 0.5, "area": 1}
    assert summary_of_protection(study_of(systems.main()))[0] == "No surge protection device is fitted."
    assert summary_of_protection(
        study_of(surge.simulate(slow), surge.simulate(slow.with_changes({"devices.v": vessel})))
    ) == [
        "Air vessel: “v”, of 3 m³, at “end” (only in load case 2).",
        "The operation of “valve”, at the rates above.",
    ]
