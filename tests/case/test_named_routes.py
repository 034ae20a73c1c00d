"""Several routes, each with its own survey and chainage."""

from pathlib import Path

import pytest
from pytest import approx

import surge
from surge import Case, CaseError
from surge.case.route.listing import routes_of
from surge.results.record import case_of

PIPE = {"type": "pipe", "diameter": 0.3, "roughness": "0.1 mm", "wave_speed": 1000}
VENT = {"type": "air_valve", "inflow_diameter": "50 mm", "outflow_diameter": "5 mm"}
TRUNK = [[0, 10], [1000, 30], [2000, 20]]
BRANCH = [[0, 20], [400, 28], [1200, 4]]


def scheme(**changes):
    data = {
        "routes": {"trunk": TRUNK, "B": {"survey": BRANCH}},
        "nodes": {"lake": {"type": "reservoir", "head": 90}, "tee": {}, "joint": {}, "end": {"demand": 0.02}},
        "links": {
            "main": PIPE | {"from": "lake", "to": "tee", "route": "trunk"},
            "lower": PIPE | {"from": "end", "to": "joint", "route": "B", "chainage": [1200, 800]},
            "upper": PIPE | {"from": "tee", "to": "joint", "route": "B", "chainage": [0, 800]},
        },
    }
    return Case(**data).with_changes(changes)


def listed(case):
    return {line.title: [(p.name, p.start, p.end) for p in line.pipes] for line in routes_of(case.links)}


def test_each_pipe_takes_its_range_of_its_own_survey():
    case = scheme()
    assert {name: pipe.length for name, pipe in case.links.items()} == {"main": 2000, "lower": 400, "upper": 800}
    assert {name: node.elevation for name, node in case.nodes.items()} == {"lake": 10, "tee": 20, "joint": 16, "end": 4}
    assert not case.notes


def test_routes_are_listed_in_order_and_alike_from_a_stored_case():
    case = scheme(**{"links.upper.ranges": [{"chainage": [0, 300], "diameter": 0.25}]})
    expected = {"trunk": [("main", 0, 2000)], "B": [("upper_1", 0, 300), ("upper_2", 300, 800), ("lower", 800, 1200)]}
    assert listed(case) == expected
    assert routes_of(case.links)[1].path == ["tee", "upper_2_start", "joint", "end"]
    stored = Case.from_json(case.to_json())
    assert stored == case
    assert listed(stored) == expected


def test_a_twin_main_is_a_line_of_its_own():
    case = scheme(**{"links.twin": PIPE | {"from": "lake", "to": "tee", "route": "trunk"}})
    assert list(listed(case)) == ["trunk", "trunk (twin)", "B"]


def test_a_result_of_an_earlier_release_lists_its_route():
    result = surge.open_result(Path(__file__).parents[1] / "fixtures/format_1_release_0_2/result.nc")
    links = case_of(result).links
    with_chainage = {name for name, link in links.items() if getattr(link, "chainage", None)}
    assert with_chainage
    assert {pipe.name for line in routes_of(links) for pipe in line.pipes} == with_chainage


def test_places_are_found_on_the_route_that_they_name():
    case = scheme(
        devices={"av": VENT | {"at": {"route": "B", "chainage": 900}}},
        probes={"on_trunk": {"route": "trunk", "chainage": 900}, "only_there": {"chainage": 1500}},
        supports={
            "leg": {"type": "leg", "route": "B", "between": [100, 300]},
            "bend": {"type": "bend", "angle": "45 deg", "at": {"route": "B", "chainage": 400}},
        },
    )
    assert (case.devices["av"].at.pipe, case.devices["av"].at.chainage) == ("lower", approx(300))
    assert (case.probes["on_trunk"].pipe, case.probes["only_there"].pipe) == ("main", "main")
    assert (case.supports["leg"].pipe, case.supports["bend"].at.pipe) == ("upper", "upper")
    assert case.value_at("devices.av.at.chainage") == 900
    assert case.with_changes({"devices.av.at.chainage": 500}).devices["av"].at.pipe == "upper"
    assert case.value_at("devices.av.at.route") == "B"
    on_pipe = case.with_changes({"devices.av.at": {"pipe": "lower", "chainage": 50}})
    assert on_pipe.devices["av"].at.chainage == 50
    assert on_pipe.with_changes({"devices.av.at": {"route": "trunk", "chainage": 50}}).devices["av"].at.pipe == "main"


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"probes.p": {"chainage": 500}}, "give the `route` too"),
        ({"probes.p": {"route": "b2", "chainage": 500}}, "no pipe lies along a route 'b2'"),
        ({"probes.p": {"route": "B", "chainage": 1500}}, "no one pipe holds 1500 m"),
        ({"links.upper.route": None}, "choose from trunk or B"),
        ({"links.upper.route": "trunck"}, "did you mean 'trunk'"),
        ({"links.lower.chainage": [1300, 800]}, "not within the survey of B"),
        ({"routes.B": [[0, 25], [1200, 4]]}, "but 'tee' is at 20 m"),
    ],
)
def test_mistakes_are_named(changes, words):
    with pytest.raises(CaseError, match=words):
        scheme(**changes)


def test_a_scenario_may_change_one_survey_and_is_stored_without_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("b.csv").write_text("Chainage (m),Level (m)\n0,20\n1200,8\n", encoding="utf-8")
    case = scheme(scenarios={"deep": {"routes.B": "b.csv"}, "same": {"routes": {"B": {"file": "b.csv"}}}})
    Path("b.csv").unlink()
    case.save("saved.yaml")
    for each in (case, Case.from_json(case.to_json()), surge.load("saved.yaml")):
        assert each.scenario("deep").nodes["end"].elevation == each.scenario("same").nodes["end"].elevation == 8


def test_a_route_with_no_pipe_is_noted():
    assert "routes.C: has no effect" in scheme(**{"routes.C": BRANCH}).notes[0]


def own_profile(profile, **keys):
    pipe = PIPE | {"from": "lake", "to": "end", "profile": profile, **keys}
    return Case(nodes={"lake": {"type": "reservoir", "head": 90}, "end": {}}, links={"main": pipe})


@pytest.mark.parametrize(
    ("chainage", "rows"),
    [
        ([0, 500], [[0, 10], [500, 20]]),
        ([1500, 500], [[0, 25], [500, 30], [1000, 20]]),
        ([5000, 7000], TRUNK),
    ],
)
def test_a_chainage_cuts_the_pipes_own_profile(chainage, rows):
    case = own_profile(TRUNK, chainage=chainage)
    assert case.links["main"].profile.to_data() == rows
    assert case.links["main"].length == abs(chainage[1] - chainage[0])
    assert Case.from_json(case.to_json()) == case
    assert case.with_changes({"links.main.chainage": [0, 1500]}).nodes["end"].elevation == 25


def test_a_chainage_that_fits_no_part_of_the_profile_is_refused():
    with pytest.raises(CaseError, match="not within its profile"):
        own_profile(TRUNK, chainage=[5000, 5900])


def test_a_stored_pipe_whose_chainage_was_overruled_opens_with_a_note():
    case = own_profile(TRUNK, chainage=[0, 900], length=2000)
    assert case.links["main"].length == 2000
    assert "delete the `length`" in case.notes[0]


def test_the_example_of_the_manual_is_read(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "routes.md").read_text(encoding="utf-8")
    (tmp_path / "case.yaml").write_text(page.split("```yaml")[1].split("```")[0], encoding="utf-8")
    case = surge.load(tmp_path / "case.yaml")
    assert list(listed(case)) == ["trunk", "branch"] and not case.notes


IN_FEET = {
    "settings": {"display_units": "us"},
    "route": [["chainage (ft)", "elevation (ft)"], [1000, 300], [5000.25, 200]],
    "nodes": {"lake": {"type": "reservoir", "head": "320 ft"}, "end": {"demand": 0.02}},
    "links": {"main": PIPE | {"from": "lake", "to": "end", "chainage": ["1000 ft", "5000 ft"]}},
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"links.main.chainage": ["1000 ft", "5000.5 ft"]},
            "Sta 10+00 to Sta 50+00.5 is not within the survey, which runs from Sta 10+00 to Sta 50+00.25",
        ),
        (
            {"devices.vent": VENT | {"at": {"chainage": "905 ft"}}},
            "no one pipe holds Sta 9+05; 'main' runs from Sta 10+00 to Sta 50+00",
        ),
        (
            {"links.main.ranges": [{"chainage": ["0 ft", "2000 ft"], "diameter": 0.25}]},
            "Sta 0+00 to Sta 20+00 is no part of the pipe, which runs from Sta 10+00 to Sta 50+00",
        ),
        (
            {"probes.gauge": {"pipe": "main", "chainage": "4500 ft"}},
            "4500 ft is past the end of 'main', which is 4000 ft",
        ),
        ({"links.main.length": "3000 ft"}, "it covers 4000 ft, but the pipe is 3000 ft long"),
        ({"nodes.lake.elevation": "310 ft"}, "the profile starts at 300 ft, but 'lake' is at 310 ft"),
        ({"nodes.lake.head": "95 ft"}, "its water is at 95.00 ft, but the survey puts its pipe at 300.00 ft"),
    ],
)
def test_an_error_in_a_case_in_us_units_gives_stations_and_feet(changes, words):
    with pytest.raises(CaseError) as error:
        Case(**IN_FEET).with_changes(changes)
    assert words in str(error.value)


def test_a_chainage_equation_in_a_case_in_us_units_is_given_in_feet(tmp_path):
    survey = tmp_path / "survey.csv"
    rows = ["1000,300,0,0", "3000,250,2000,0", "3500,250,2000,0", "5000,200,3500,0"]
    survey.write_text("\n".join(["Station (ft),Invert (ft),Easting (ft),Northing (ft)", *rows]), encoding="utf-8")
    with pytest.raises(CaseError, match="the chainage moves by 500 ft, but the coordinates by 0 ft"):
        Case(**IN_FEET | {"route": str(survey)})


@pytest.mark.parametrize(("example", "device"), [("transfer", "feed_tank"), ("irrigation", "av_a")])
def test_moving_a_device_keeps_the_pipes_and_gives_the_case_that_a_new_reading_does(example, device):
    case = surge.example(example)
    change = {f"devices.{device}.at.chainage": "700 m"}
    moved = case.with_changes(change)
    assert all(moved.links[name] is link for name, link in case.links.items())
    laid_again = case.with_changes(change | {"settings.display_units": "SI"})
    assert moved == laid_again and moved.notes == laid_again.notes
    assert moved.value_at(f"devices.{device}.at.chainage") == 700.0
