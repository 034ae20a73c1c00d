"""The checks of the pipes, the forces and the newer verdicts, as the report shows them from real runs."""

from functools import cache

import pytest

import surge
from surge.report import write_report
from surge.report.chapters import governing, load_cases, structural
from surge.report.chapters.verdict import findings_of, headline_of
from surge.report.supporting.listing import supporting_tables
from tests.elements.test_controller import plant
from tests.report.reading import rows_of, study_of, text_in_word, text_of
from tests.results.slam import slam, stop_of
from tests.results.test_fatigue import FATIGUE, level, results_of, study


@cache
def start_and_stop():
    """From 8 bar up to 12, or down to 4. Only the two together fail."""
    data = study(events={"start": level(8, 12, "80 a day"), "stop": level(8, 4, "80 a day")})
    wall = {"modulus": "800 MPa", "poisson": 0.4, "thickness": 0.4 / 15}
    data["links"] = {name: pipe | {"rating": "PN16", "wall": wall} for name, pipe in data["links"].items()}
    data["checks"] = {
        "pressure_class": {"surge_allowance": 1.4, "source": "Sheet <b>7</b>"},
        "collapse": {"safety_factor": 2.5, "outside_pressure": "0.3 bar"},
        "fatigue": FATIGUE,
    }
    return results_of(data | {"supports": {"block": {"type": "bend", "at": "middle", "angle": "60 deg"}}})


def test_page_one_fails_on_the_fatigue_of_the_load_cases_together():
    found = study_of(**start_and_stop())
    assert headline_of(found)[0] == surge.check_limits(start_and_stop()).status == "fail"
    assert "a life of 5.2 years, where 50 are required" in next(findings_of(found))
    rows = {row["Limit"]: row for row in rows_of(governing.cases(found), "least_margins")}
    assert (rows["Fatigue"]["Governing case"], rows["Fatigue"]["Result"]) == ("All together", "Fail")
    assert (rows["Class: working"]["Found"], rows["Class: surge"]["Allowed"]) == ("12.00", "22.40")


def test_the_page_and_word_name_each_rule_with_its_allowances(tmp_path):
    page = write_report(start_and_stop(), tmp_path, docx=True)
    for text in (text_of(page), text_in_word(tmp_path / "report.docx")):
        for wanted in ("1.4 × that", "safety factor of 2.5", "0.30 bar", "rainflow", "over 50 years", "sin(θ/2)"):
            assert wanted in text
        assert "4.65" in text and "60° bend, upper at 500 m" in text  # The collapse pressure of SDR 17, in bar.
    assert "<b>7</b>" not in text_of(page)


def test_the_most_damage_is_from_neither_the_most_frequent_event_nor_the_largest():
    """Frequency × range⁴ is 10,000 for the first, 81,000 for the second and 1,296 for the third."""
    events = {"often": level(8, 9, 10_000), "worst": level(8, 11, 1000), "large": level(8, 14, 1)}
    rows = rows_of(structural.fatigue(study_of(**results_of(study(events=events)))), "fatigue")
    assert [row["Most damage from"] for row in rows] == ["2. worst", "2. worst"]


def test_forces_are_shown_in_us_units():
    """12 bar on a bore of 0.4 m, turned by 60°, is 150.8 kN."""
    (row,) = rows_of(structural.forces(study_of(**start_and_stop(), units="US")), "forces")
    assert float(row["Largest (lbf)"]) == pytest.approx(150_796 / 4.44822, rel=1e-3)


def test_the_load_cases_of_one_event_share_a_row_when_there_are_many():
    conditions = {"bore": {str(mm): {"links.upper.diameter": f"{mm} mm"} for mm in range(300, 800, 100)}}
    data = study(events={"up": level(8, 12, 1), "down": level(8, 4, 1)}, conditions=conditions)
    found = study_of(**results_of(data | {"checks": None, "limits": {"max_pressure": "10 bar"}}))
    rows = rows_of(load_cases.load_cases(found), "events_and_outcomes")
    assert [(x["No."], x["What happens"].split("\n")[0], x["Verdict"]) for x in rows] == [
        ("1 to 5", "up", "Fail"),
        ("6 to 10", "down", "Pass"),
    ]
    assert len(rows_of(load_cases.each_load_case(found), "outcomes")) == 10


def test_a_run_that_separates_shows_its_band_and_its_models(tmp_path):
    changes = {"settings": {"duration": 8, "time_step": None}, "limits.allow_separation": False}
    result = surge.simulate(surge.Case(**slam()).with_changes(stop_of(3.0, 0.2)).with_changes(changes))
    found = study_of(result, folder=tmp_path)
    (row,) = rows_of(governing.cases(found), "least_margins")
    assert (row["Limit"], row["Result"]) == ("Must not separate", "Fail") and "Margin" not in row
    (band,) = rows_of(supporting_tables(found), "numerical_bands")
    assert float(band["Highest, from (bar)"]) < float(band["Highest, to (bar)"])
    assert rows_of(supporting_tables(found), "numerical_record")[0]["Cavity model"] == "gas"


def test_a_tank_that_spills_is_on_page_one():
    tank = {"type": "surge_tank", "at": "end", "area": 0.05, "top": 101}
    result = surge.simulate(surge.Case(**slam(devices={"tank": tank}, limits={"allow_spill": False})))
    assert next(findings_of(study_of(result))).startswith("tank spills after")


def test_a_controller_is_among_the_inputs():
    result = surge.simulate(plant(duration=2, proportional_band="20 bar", integral_time=30))
    (row,) = rows_of(supporting_tables(study_of(result)), "input_controller")
    assert (row["Acts on"], row["Proportional band (bar)"], row["Integral time (s)"]) == ("inlet valve", "20", "30")
