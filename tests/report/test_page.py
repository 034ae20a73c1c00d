import json
import re
from html import unescape
from xml.etree import ElementTree

import pytest

import surge
from surge.report import write_report
from surge.report.sources.inputs import Inputs
from surge.report.sources.run import ReportedRun
from surge.report.supporting.inputs import input_tables
from tests.report import systems
from tests.report.reading import table, text_of
from tests.report.systems import AWKWARD, DENSITY, GRAVITY, JOUKOWSKY_HEAD


def test_the_sections_come_in_order(study_page):
    assert re.findall(r'<h2 id="(\w+)"', text_of(study_page)) == [
        *("verdict", "criteria", "method", "cases", "envelope", "governing", "devices", "warnings"),
        *("checks", "steady", "hand", "histories"),
    ]


def test_the_page_loads_nothing_from_outside(study_page):
    html = text_of(study_page)
    assert all(source.startswith("data:") for source in re.findall(r'\bsrc="([^"]*)"', html))
    assert not re.search(r"https?:|@import|url\(", html)


def test_each_figure_and_table_is_also_a_file(study_page):
    html, figures = text_of(study_page), study_page.parent / "figures"
    assert (
        len(list(figures.glob("*.png")))
        == len(list(figures.glob("*.svg")))
        == html.count(">PNG<")
        > html.count("<figure>")
        > 4
    )
    assert all(table(study_page, name) for name in re.findall(r'id="table-(\w+)"', html))


def test_awkward_names_stay_text(study_page):
    html, folder = text_of(study_page), study_page.parent
    assert "<b>&" not in html
    assert html.count("</script>") == html.count("<script") == 2
    assert all(name in unescape(html) for name in AWKWARD)
    drawn = " ".join(ElementTree.parse(folder / "figures" / "system.svg").getroot().itertext())
    assert all(name in drawn for name in AWKWARD)
    assert table(study_page, "input_pump")[0]["Name"] == "'=1+1"
    assert {path.parent for path in folder.parent.rglob("*.*")} == {folder, folder / "figures", folder / "tables"}


def test_assumed_values_are_marked_and_given_ones_are_not(study_page):
    (vessel,) = table(study_page, "input_air_vessel")
    assert (vessel["Volume (m³)"], vessel["Polytropic exponent"]) == ("3.0", "1.2")
    assert set(vessel["Assumed"].split("; ")) == {"Polytropic exponent", "Bottom"}
    assert "Polytropic exponent 1.2*" in text_of(study_page) and "Total volume 3 m³\n" in text_of(study_page)
    listed = {row["Key"] for row in table(study_page, "assumptions")}
    assert {"density", "quadrants", "gravity"} <= listed
    assert len(table(study_page, "assumptions")) >= len(json.loads(systems.awkward_study()["base"].attrs["assumed"]))


def test_the_scenarios_differences_and_the_measured_trace_are_shown(study_page):
    (row,) = table(study_page, "scenarios")
    assert (row["Part"], row["In the scenario"]) == ("Air vessel “_Насос é”", "removed")
    assert "Measured: logger" in text_of(study_page.parent / "figures" / "histories_nodes.svg")


def test_inputs_are_converted_to_us_units():
    wall = {"material": "steel", "thickness": "0.25 in", "modulus": "30000000 psi"}
    case = systems.main_case().with_changes({"links.main": {"diameter": "12 in", "wave_speed": None, "wall": wall}})
    tables = input_tables(Inputs(ReportedRun(surge.simulate(case), units="US")))[0]
    shown = {key: cell.text for each in tables for key, cell in zip(each.header, each.rows[0], strict=True)}
    assert (shown["Wall thickness (in)"], shown["Wall modulus (ksi)"]) == ("0.25", "30000")
    assert (shown["Temperature (°F)"], shown["Density (lb/ft³)"], shown["Length (ft)"]) == ("68", "62.43", "3281")


def test_a_second_report_replaces_the_first_and_keeps_the_users_files(tmp_path):
    write_report({"old name": systems.main()}, tmp_path)
    (tmp_path / "figures" / "mine.png").write_bytes(b"")
    surge.save_result(systems.main(), tmp_path / "base.nc")
    page = write_report({"base": surge.open_result(tmp_path / "base.nc")}, tmp_path, units="US")
    assert not list(tmp_path.rglob("*old name*"))
    assert (tmp_path / "figures" / "mine.png").exists()
    psi = 0.45359237 * GRAVITY / 0.0254**2
    highest = float(table(page, "comparison")[0]["Highest (psi)"])
    assert highest == pytest.approx((100 + JOUKOWSKY_HEAD) * DENSITY * GRAVITY / psi)
    assert "No limits are set" in text_of(page)


def test_a_limit_broken_off_the_route_gets_a_section_and_what_cannot_be_shown_is_said(tmp_path):
    changes = {
        "links.branch.limits": {"max_pressure": "10 bar"},
        "report": {"path": ["c", "air"], "histories": ["b"]},
        "settings": {"record": ["a"], "frames": 0},
    }
    with pytest.warns(UserWarning, match="report.path was not used"):
        html = text_of(write_report({"base": surge.simulate(systems.loop_case().with_changes(changes))}, tmp_path))
    assert "“b” were not recorded" in html
    assert "<script" not in html
    assert "Distance from tank to stub" in text_of(tmp_path / "figures" / "branch1_base.svg")
    assert (tmp_path / "figures" / "plan_min_pressure_base.png").exists()


def test_a_system_with_no_pipe_has_a_report(tmp_path):
    changes = {"links": {"main": None, "valve": {"from": "tank"}}, "nodes.end": None, "probes.gauge": None}
    page = write_report({"base": surge.simulate(systems.main_case().with_changes(changes))}, tmp_path)
    assert "has no pipes" in text_of(page)
    assert float(table(page, "steady_links")[0]["Velocity (m/s)"]) == pytest.approx(0.5)


def test_a_network_of_thousands_of_pipes_keeps_the_page_small_and_the_tables_whole(tmp_path):
    side = 33
    cells = [(x, y) for x in range(side) for y in range(side)]
    nodes = {f"{x},{y}": {"elevation": x, "demand": 1e-4, "coordinates": [x, y]} for x, y in cells}
    nodes["0,0"] = {"type": "reservoir", "head": 90, "elevation": 0, "coordinates": [0, 0]}
    pairs = [(f"{x},{y}", other) for x, y in cells for other in (f"{x + 1},{y}", f"{x},{y + 1}") if other in nodes]
    links = {f"{a}-{b}": systems.pipe(a, b, 100) for a, b in pairs}
    case = surge.Case(settings={"duration": 1, "time_step": 0.05}, nodes=nodes, links=links)
    page = write_report({"base": surge.simulate(case)}, tmp_path)
    assert page.stat().st_size < 1_000_000
    assert len(table(page, "input_pipe")) == len(table(page, "pipe_pressures")) == 2 * side * (side - 1)


def test_each_kind_of_limit_broken_off_the_route_gets_a_section(tmp_path):
    changes = {"links.branch.limits": {"max_pressure": "10 bar"}, "links.bc.limits": {"max_pressure_range": "0.1 bar"}}
    write_report({"base": surge.simulate(systems.loop_case().with_changes(changes))}, tmp_path)
    assert len(list((tmp_path / "figures").glob("branch?_base.svg"))) == 2
    assert "Limit broken" in text_of(tmp_path / "figures" / "plan_max_pressure_base.svg")
    assert "Limit broken" not in text_of(tmp_path / "figures" / "plan_min_pressure_base.svg")


def test_the_title_stays_text_in_the_printed_footer(study_page):
    (footer,) = re.findall(r'@bottom-left \{ content: "([^"]*)"', text_of(study_page))
    assert not set(footer) & set("<>& ")
    assert re.sub(r"\\(\w{6})", lambda code: chr(int(code[1], 16)), footer) == "</script><b>& $x$ Насосная"


def test_the_check_valve_of_a_pump_is_named_in_its_events(study_page):
    assert {"Trip", "Check valve closed"} <= {row["Event"] for row in table(study_page, "events")}
