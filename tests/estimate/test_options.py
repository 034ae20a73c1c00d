"""`surge estimate` with quantities, against sums done by hand."""

import json
import math
import re
import shlex
from pathlib import Path

import pytest

from surge.cli import main
from surge.constants import STANDARD_GRAVITY as G

MANUAL = Path(__file__).parents[2] / "docs" / "formulas.md"
PIPE = "--density 1000 --wave-speed 1000 --length 2km --velocity 1.5"


@pytest.fixture
def estimate(capsys):
    def run(options):
        assert main(["estimate", *shlex.split(options), "--json"]) == 0
        return {row["quantity"]: row for row in json.loads(capsys.readouterr().out)}

    return run


def test_wave_speed_and_direct_hammer_from_the_wall(estimate):
    wall = "--diameter 500mm --thickness 5mm --modulus 200GPa --restraint JOINTS"
    rows = estimate(f"{wall} --density 1000 --bulk-modulus 2GPa --velocity 1 --head 10bar")
    assert rows["Wave speed"]["value"] == pytest.approx(1000)
    assert rows["Direct hammer"]["value"] == pytest.approx(1e6)
    assert rows["Hoop stress"]["value"] == pytest.approx(100e6)


def test_a_closure_is_called_direct_or_indirect(estimate):
    fast, slow = estimate(f"{PIPE} --closing-time 4s"), estimate(f"{PIPE} --closing-time 10s --final-velocity 0.5")
    assert fast["Closing time"]["note"].startswith("direct") and "Indirect hammer" not in fast
    assert slow["Closing time"]["note"].startswith("indirect")
    assert slow["Direct hammer"]["value"] == pytest.approx(1e6)
    assert slow["Indirect hammer"]["value"] == pytest.approx(4e5)
    assert slow["Inertia head"]["value"] == pytest.approx(200 / G)


def test_a_very_slow_valve_reaches_the_limit_of_allievi(estimate):
    share = 2000 * 1.5 / (G * 20 * 400)
    limit = 20 * ((share / 2 + math.sqrt(share**2 / 4 + 1)) ** 2 - 1)
    peak = estimate(f"{PIPE} --closing-time 400 --head 20")["Peak rise at the valve"]["value"]
    assert peak == pytest.approx(1000 * G * limit, rel=1e-6)


def test_us_units_give_the_same_answer(estimate):
    metric = estimate("--wave-speed 1219.2 --velocity 1.524 --length 304.8")
    imperial = estimate("--wave-speed 4000ft/s --velocity '5 ft/s' --length 1000ft")
    assert metric == imperial


def test_tank_and_isothermal_vessel(estimate):
    rows = estimate(f"{PIPE} --diameter 1m --tank-area 10 --head 298675Pa --min-pressure 98675Pa --polytropic 1")
    area = math.pi / 4
    assert rows["Swing in the surge tank"]["value"] == pytest.approx(1.5 * math.sqrt(200 * area / G))
    gas = 500 * area * 2000 * 1.5**2 / (4e5 * (1 - math.log(2)))
    assert rows["Gas at rest, for the lowest pressure"]["value"] == pytest.approx(gas)
    assert rows["That gas, expanded"]["value"] == pytest.approx(2 * gas)
    assert rows["Gas damper"]["value"] == pytest.approx(3 * area)


def test_pumps_in_series_and_parallel_from_a_file(estimate, tmp_path, monkeypatch):
    (tmp_path / "pump.csv").write_text("Q (L/s);H (m)\n0;60\n100;50\n200;20\n", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    system = "--pump-curve pump.csv --static-head 70 --series 2 --parallel 3"
    rows = estimate(f"{system} --density 1000 --efficiency 75% --speed 1000 --new-speed 500 --double-suction")
    assert rows["Duty flow"]["value"] == pytest.approx(0.45)
    assert rows["Shaft power"]["value"] == pytest.approx(7000 * G)
    assert rows["Similar power"]["value"] == pytest.approx(7000 * G / 8)
    assert rows["Specific speed"]["value"] == pytest.approx(1000 * math.sqrt(0.075) / 35**0.75)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "give a case file, or some quantities"),
        ("--diameter 1m", "nothing follows"),
        ("--wave-speed 1000", "nothing follows"),
        ("--length 2 km", "needs quotes"),
        ("--wave-speed 1000 --velocity -1", "--velocity: must be greater than 0"),
        ("--wave-speed nan --velocity 1", "--wave-speed: must be a finite number"),
        ("--diameter 400 --flow 1", "--diameter: .*400 mm"),
        ("--diameter 0.4 --material stel --thickness 6mm", "--material: .*steel"),
        ("--diameter 0.4 --material steel --thickness 6", "--thickness: .*give its unit"),
        ("--closing-time 3", "also needs --length and --wave-speed"),
        ("--wave-speed 1000 --flow 1", "--flow: also needs --diameter"),
        ("--fluid petrol --temperature 90", "--temperature: .*from -20 to 40"),
        (f"{PIPE} --final-velocity 2", "--final-velocity: must be below"),
        (f"{PIPE} --diameter 1 --head 50 --max-pressure 10", "--max-pressure: must be above"),
        (f"{PIPE} --flow 1", "not both"),
        (f"{PIPE} --units metric", "SI or US"),
        ("--flow 1 --pump-head 50 --efficiency 80", "--efficiency"),
        ("--pump-curve absent.csv --static-head 5", "absent.csv"),
    ],
)
def test_bad_options_are_named(options, message, capsys):
    assert main(["estimate", *shlex.split(options)]) == 2
    assert re.search(message, capsys.readouterr().err)


def test_the_commands_of_the_manual_print_what_it_shows(capsys, monkeypatch):
    monkeypatch.chdir(MANUAL.parents[1])
    examples = re.findall(r"^\$ surge (.*)\n((?:[^$`].*\n)*)", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert examples
    for command, shown in examples:
        assert main(shlex.split(command)) == 0
        assert " ".join(shown.split()) in " ".join(capsys.readouterr().out.split())
