"""Schedules against their formulas."""

import math
from typing import Annotated

import pytest

from surge.tables import Scheduled
from surge.values import Flow, Fraction, Schedule
from surge.values.input_errors import validated

Opening = Annotated[Schedule, Scheduled(Fraction)]
CLOSING = {"from": 1, "to": 0.2, "start": "1 s", "duration": "4 s"}
LAWS = [
    (0.5, {0: 0.5, 9: 0.5}),
    (CLOSING, {0: 1, 1: 1, 2: 0.8, 5: 0.2, 9: 0.2}),
    (CLOSING | {"law": "Power", "exponent": 1.5}, {1: 1, 2: 0.2 + 0.8 * 0.75**1.5, 5: 0.2}),
    (CLOSING | {"law": "cosine"}, {1: 1, 2: 0.2 + 0.4 * (1 + math.cos(math.pi / 4)), 3: 0.6, 5: 0.2}),
    (CLOSING | {"law": "two-stage", "via": "40 %", "first_duration": 1}, {1.5: 0.7, 2: 0.4, 3.5: 0.3, 6: 0.2}),
    (CLOSING | {"duration": 0}, {1: 1, 1.000001: 0.2}),
    ({"law": "instant", "from": 1, "to": 0}, {0: 1, 1e-9: 0}),
    ({"law": "sine", "mean": 0.5, "amplitude": 0.25, "period": 4, "start": 1}, {0: 0.5, 2: 0.75, 4: 0.25, 402: 0.75}),
    (
        {"law": "sine", "mean": 0.5, "amplitude": 0.5, "period": 4, "phase": "90 deg", "duration": 2},
        {0: 1, 1: 0.5, 7: 0},
    ),
    ([[1, 1], ["2 s", "50 %"], [2, 0.1], [3, 0]], {0: 1, 1.5: 0.75, 2: 0.5, 2.5: 0.05, 4: 0}),
    ({"table": [[0, 1], [2, 0]], "trigger": "high"}, {0: 1, 1: 0.5}),
]


@pytest.mark.parametrize(("given", "expected"), LAWS)
def test_values_in_time(given, expected):
    schedule = validated(Opening, given)
    assert {time: schedule.at(time) for time in expected} == pytest.approx(expected)
    assert schedule.initial == schedule.at(0)


@pytest.mark.parametrize("given", [given for given, _ in LAWS])
def test_a_schedule_reads_back_from_its_data(given):
    schedule = validated(Opening, given)
    assert validated(Opening, schedule.to_data()) == schedule
    made_in_code = Schedule(**vars(schedule) | {"keys": ()})
    assert validated(Opening, made_in_code.to_data()) == schedule


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"from": 1, "to": 0}, "needs duration"),
        (CLOSING | {"exponent": 2}, "exponent: .*law: power"),
        (CLOSING | {"law": "power"}, "needs exponent"),
        (CLOSING | {"law": "cosin"}, "did you mean 'cosine'"),
        (CLOSING | {"to": 1.5}, "to: must be at most 1"),
        (CLOSING | {"duration": -1}, "duration: must be at least 0"),
        (CLOSING | {"law": "two_stage", "via": 0.5, "first_duration": 5}, "covers both stages"),
        ({"law": "sine", "mean": 0.9, "amplitude": 0.2, "period": 1}, "oscillates too far"),
        ([[0, 1], [2, 0.5], [1, 0]], "time must rise"),
        ([[1, 1], [1, 0.5], [1, 0]], "time must rise"),
        ([[0, 1], [1, 0, 5]], "write decimals with a point"),
        ([0, 1], "expected a row"),
        ([], "at least 1 row"),
        ("shut", "expected a number"),
    ],
)
def test_refusals(given, words):
    with pytest.raises(ValueError, match=words):
        validated(Opening, given)


def test_a_schedule_from_a_file(tmp_path):
    file = tmp_path / "draw.csv"
    file.write_text("Time (min),Demand (L/s)\n0,10\n1,30\n", encoding="utf-8")
    schedule = validated(Annotated[Schedule, Scheduled(Flow)], str(file))
    assert (schedule.times, schedule.values, schedule.bounds) == ((0, 60), (0.01, 0.03), (0.01, 0.03))
