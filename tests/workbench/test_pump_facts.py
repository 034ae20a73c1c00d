"""The speed, inertia and stages that a pump sheet states are taken only where it leaves no doubt."""

import pytest

from surge.examples import example_files
from surge.values import Inertia
from surge.values.input_errors import validated
from surge.workbench.pump_facts import stated_in, stated_on_sheet

SHEETS = {file.name: file for file in example_files()}
POUND_FOOT_SQUARED = 0.0421401


def in_si(stated):
    if "inertia" in stated:
        return stated | {"inertia": pytest.approx(validated(Inertia, stated["inertia"]), rel=1e-4)}
    return stated


@pytest.mark.parametrize(
    ("job", "expected"),
    [
        ("sewage", {"speed": "1470 rpm"}),
        ("irrigation", {"speed": "1480 rpm", "inertia": 1.45 + 2.9}),
        ("wellfield", {"speed": "3450 rpm", "stages": 5, "inertia": (5 * 0.11 + 3.9) * POUND_FOOT_SQUARED}),
        ("transfer", {}),
    ],
)
def test_the_sheets_of_the_examples(job, expected):
    assert in_si(stated_on_sheet(str(SHEETS[f"{job}_pump.csv"]))) == expected


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["Speed (rpm) | 2950"], {"speed": "2950 rpm"}),
        (["n = 1,480 r/min"], {"speed": "1480 rpm"}),
        (["1450 rpm at 50 Hz", "1750 rpm at 60 Hz"], {}),
        (["1450/1750 rpm"], {}),
        (["900 to 1480 rpm"], {}),
        (["3 stages", "Flow | Head"], {}),
        (["J pump 1 kgm2", "J motor 2 kgm2", "J total 3.2 kgm2"], {"inertia": 3.2}),
        (["GD2 pump 4 kgm2 | GD2 motor 8 kgm2"], {"inertia": 3.0}),
        (["GD2 | pump 4 kgm2 | motor 8 kgm2"], {}),
        (["Total inertia, 2 pumps 6 kgm2"], {}),
        (["J pump 1 kgm2"], {}),
        (["Inertia 1 kgm2"], {}),
        (["J pump 1,450 kgm2 | J motor 2,900 kgm2"], {}),
        (["WR2 bowl 0.11 lb-ft2 per stage; WR2 motor 3.9 lb-ft2"], {}),
    ],
)
def test_what_is_in_doubt_is_left_to_the_user(rows, expected):
    assert in_si(stated_in(rows)) == expected
