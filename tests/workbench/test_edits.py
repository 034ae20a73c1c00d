"""What the page asks for, and what the case file and the results then are."""

import codecs
import json
import re
import threading
import time
from pathlib import Path

import numpy as np
import pytest

import surge
from surge.case.route.supports import supports_of
from surge.case.schema.sections import NAMED_SECTIONS
from surge.values import quantities
from surge.workbench import previews
from surge.workbench.actions import ACTIONS
from surge.workbench.vocabulary import page_vocabulary

SURVEY = "Chainage (m),Invert (m)\n0,100\n400,80\n1000,60\n"
PIPE = {"product": "PE100 SDR 11 315 mm", "roughness": "0.03 mm"}
VALVE_END = {"ends_in": "valve_and_reservoir", "level": "62 m", "valve_diameter": "150 mm", "valve_loss": 40}
VALVE_END["closing_time"] = "30 s"


def add(bench, section, chainage, line=None, **values):
    line = line or bench.ask("case")["lines"][0]
    return bench.edit(
        "add_element", section=section, on_line=True, line=line, values=values | {"chainage": chainage, "line": line}
    )


def steady_heads(file):
    case = surge.load(file)
    result = surge.preview(case.scenario(case.load_cases[0]).with_changes({"settings.duration": "0.5 s"}))
    return result["head_steady"].values, result["flow_steady"].values


def test_every_element_has_a_form_whose_units_can_be_read():
    vocabulary = page_vocabulary()
    for section, classes in NAMED_SECTIONS.items():
        for word, model in classes.items():
            fields = vocabulary["forms"][vocabulary["types"][section][word or ""]["form"]]["fields"]
            assert len(fields) == len(model.model_fields.keys() - {"type"})
            assert not any(field["required"] and field["advanced"] for field in fields)
    kinds = [each for value in vars(quantities).values() for each in getattr(value, "__metadata__", ())]
    by_unit = {kind.unit: kind for kind in kinds if isinstance(kind, quantities.Quantity)}
    for form in vocabulary["forms"].values():
        for shape in (shape for field in form["fields"] for shape in field["shapes"] if shape.get("si") in by_unit):
            for unit in shape["units"].values():
                assert by_unit[shape["si"]].parse(f"2 {unit}")


def test_undo_and_redo_give_back_the_very_bytes(bench):
    bench.open("rising_main")
    original = codecs.BOM_UTF8 + bench.file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
    bench.file.write_bytes(original)
    old = bench.ask("case")["data"]["devices"]["vessel"]["volume"]
    bench.set("devices.vessel.volume", "7.7 m3")
    edited = bench.file.read_bytes()
    assert edited == original.replace(f"volume: {old}".encode(), b"volume: 7.7 m3", 1)
    bench.edit("undo")
    assert bench.file.read_bytes() == original
    bench.edit("redo")
    assert bench.file.read_bytes() == edited


def test_a_change_by_another_editor_is_taken_up_and_never_overwritten(bench):
    bench.open("rising_main")
    seen = bench.set("title", "Mine")["revision"]
    theirs = bench.file.read_text(encoding="utf-8").replace("Mine", "Theirs")
    bench.file.write_text(theirs, encoding="utf-8")
    for action in ("replace_text", "undo"):
        bench.ask("edit", status=409, action=action, text="", study=bench.session.study.number, revision=seen)
    assert bench.edit("undo")["data"]["title"] == "Theirs"
    assert bench.file.read_text(encoding="utf-8") == theirs

    seen, profile = bench.ask("status")["revision"], bench.file.with_name("rising_main_profile.csv")
    profile.write_text("nothing", encoding="utf-8")
    assert bench.ask("status")["revision"] > seen and bench.ask("case")["errors"]


def test_a_write_that_is_cut_short_leaves_the_case_whole(bench, monkeypatch):
    bench.open("rising_main")
    original, write = bench.file.read_bytes(), Path.write_bytes

    def half(path, content):
        write(path, content[:100])
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", half)
    assert "No space" in str(bench.set("title", "New", status=422))
    assert bench.file.read_bytes() == original and not bench.ask("case")["can_undo"]


def test_a_shared_value_is_asked_about(bench):
    bench.open("sewage")
    asked = bench.set("links.assist.inertia", "2 kg*m2", status=409)
    assert asked["shared"] == [["links", "duty", "inertia"]]
    links = bench.set("links.duty.inertia", "2 kg*m2", shared=False)["data"]["links"]
    assert (links["duty"]["inertia"], links["assist"]["inertia"]) == ("2 kg*m2", "0.62 kg*m2")


@pytest.mark.parametrize(("example", "chainage"), [("rising_main", 700), ("transfer", 9000), ("air_valves", 300)])
def test_a_joint_or_an_open_valve_in_a_pipe_changes_no_flow(bench, example, chainage):
    bench.open(example)
    heads, flows = steady_heads(bench.file)
    line = bench.ask("case")["lines"][0]
    marks = bench.ask("section", line=line, load_case="base")["drawing"]["marks"]
    assert not add(bench, "nodes", chainage, name="joint")["errors"]
    assert not add(bench, "links", chainage + 50, name="gate", type="valve", diameter="2 m", loss=1e-3)["errors"]
    after = {mark["name"]: mark["x"] for mark in bench.ask("section", line=line, load_case="base")["drawing"]["marks"]}
    assert after["joint"] == pytest.approx(chainage) and after["gate"] == pytest.approx(chainage + 50)
    assert {mark["name"]: mark["x"] for mark in marks} == pytest.approx(
        {mark["name"]: after[mark["name"]] for mark in marks}
    )
    assert not bench.edit("remove", path=["links", "gate"])["errors"]
    new_heads, new_flows = steady_heads(bench.file)
    assert np.allclose(new_flows, flows[0], rtol=1e-5) and new_heads.max() == pytest.approx(heads.max(), abs=1e-3)


def test_a_gravity_main_with_a_branch_and_a_hydrant(bench):
    branch = bench.upload("branch.csv", "Chainage (m),Invert (m)\n0,80\n300,70\n").json()
    lines = [{"name": "Main", "survey": bench.upload("main.csv", SURVEY).json()} | PIPE | VALVE_END]
    lines += [{"name": "Farm", "survey": branch, "branch_of": "Main", "branch_at": "400 m"} | PIPE]
    answers = {"title": "../A: b", "kind": "gravity_main", "units": "SI", "low_level": "105 m", "lines": lines}
    lines[1]["ends_in"] = "hydrant"
    assert [error["path"] for error in bench.ask("duty", status=422, values=answers)["errors"]] == [
        ["lines", 1, "demand"]
    ]
    lines[1]["demand"] = "10 L/s"
    bench.ask("create", values=answers, folder=str(bench.folder))
    assert bench.file == bench.folder / "A_b" / "A_b.yaml"

    bench.edit("add_recipe", recipe="Hydrant shuts", values={"elements": ["Farm hydrant"], "duration": "5 s"})
    bench.set("nodes.Farm hydrant.demand", "20 L/s")
    flows = bench.ask("preview", line="Farm", load_case="hydrant_shuts")["flows"]
    assert (flows["Farm"], flows["Main"] - flows["Main part 2"]) == pytest.approx((20, 20))
    removed = bench.edit("remove", path=["links", "Farm"])
    assert (removed["errors"], removed["lines"]) == ([], ["Main"])
    joined = bench.edit("remove", path=["nodes", "Farm tee"])
    assert (joined["errors"], joined["data"]["links"]["Main"]["chainage"]) == ([], ["0 m", "1000 m"])
    assert "an end of" in str(bench.edit("remove", path=["nodes", "Main end"], status=422))


def test_a_removed_vessel_takes_its_sizing_and_its_design_with_it(bench):
    bench.open("rising_main")
    bench.set("design", {"sizes": {"devices.vessel.volume": ["1 m3"]}})
    unticked = bench.edit("set_values", changes=[{"path": ["design", "sizes", "devices.vessel.volume"]}])
    assert "design" not in unticked["data"]
    bench.edit("undo")
    assert bench.edit("remove", path=["devices", "vessel"])["errors"] == []


@pytest.mark.parametrize("example", ["irrigation", "valve_closure"])
def test_every_recipe_on_offer_makes_a_valid_case(bench, example):
    bench.open(example)
    text = bench.ask("case")["text"]
    answers = {"duration": "5 s", "restart": "30 s", "run_up": "5 s", "head": "170 m", "roughness": "1 mm"}
    study = bench.session.study
    for recipe in bench.ask("case")["recipes"]:
        values = recipe["initial"] | {key: answers[key] for key in recipe["asks"]}
        if recipe["asks"] == ["head"]:
            values["elements"] = recipe["elements"][-1:]
        request = {"recipe": recipe["title"], "values": values}
        assert ACTIONS["add_recipe"](study, study.revision(), request) != text  # It refuses to add an input error.


def test_a_drag_previews_what_its_release_writes(bench):
    bench.open("sewage")
    shown = {"line": "Main line", "load_case": "power_failure-low-new"}
    trial, text = {"path": ["devices", "av2", "at"], "x": 1300}, bench.ask("case")["text"]
    before, tried = bench.ask("preview", **shown), bench.ask("preview", **shown, trial=trial)
    assert bench.ask("case")["text"] == text and tried["slams"] and tried["envelope"] != before["envelope"]
    assert bench.edit("move", line="Main line", **trial)["text"] == text.replace("1490 m", "1300 m")
    assert bench.ask("preview", **shown)["envelope"] == tried["envelope"]


def test_only_what_an_edit_bears_on_is_outdated(bench):
    bench.open("rising_main")
    checked = bench.work("check")
    assert (
        checked["study"]["status"]
        == json.loads((bench.file.parent / "out/rising_main/summary.json").read_bytes())["study"]["status"]
    )

    def current():
        results = bench.ask("results")
        return [row["name"] for row in results["rows"] if row["is_current"]], results["study"] is not None

    names = [row["name"] for row in checked["rows"]]
    bench.set("report.author", "A. N. Engineer")
    assert current() == (names, True)
    bench.set("devices.vessel.volume", "7.7 m3")
    assert current() == (["unprotected"], False)
    assert bench.ask("section", line=None, load_case="base")["checked"]["is_current"] is False
    bench.edit("undo")
    assert current() == (names, True)
    bench.set("limits.max_pressure", "much")
    assert current() == ([], False)
    bench.edit("undo")
    bench.ask("open", path=str(bench.file))
    bench.session.study.job.wait()
    assert current() == (names, True)


def test_a_design_is_written_into_the_case_and_needs_no_further_run(bench):
    bench.open("rising_main")
    bench.edit("replace_text", text=bench.ask("case")["text"].partition("\nscenarios:")[0] + "\n")
    bench.set("design", {"sizes": {"devices.vessel.volume": ["none", "9 m3"]}})
    assert len(bench.work("design")["offers"]) == 1
    assert bench.edit("use_design", index=0)["data"]["devices"]["vessel"]["volume"] == "9 m3"
    assert bench.ask("results")["study"]["status"] == "pass"
    kept, _ = bench.session.study.checked.find("base", bench.session.study.cases)
    assert kept.result["pressure_max"].equals(surge.simulate(surge.load(bench.file))["pressure_max"])


def test_an_epanet_model_is_edited_by_overlay_along_a_picked_path(bench):
    pytest.importorskip("epanet_plus")
    bench.open("network")
    assert "Quay" in bench.ask("case")["data"]["links"]
    line = ["Works", surge.load(bench.file).links["Quay"].target]
    drawing = bench.ask("section", line=line, load_case="base")["drawing"]
    first = drawing["pipes"][0]["name"]
    assert drawing["pipes"][-1]["name"] == "Quay"
    assert f"  {first}: {{wave_speed: 900 m/s}}\n" in bench.set(f"links.{first}.wave_speed", "900 m/s")["text"]
    valve = {
        "name": "av",
        "type": "air_valve",
        "inflow_diameter": "50 mm",
        "outflow_diameter": "5 mm",
        "chainage": "100 m",
    }
    assert not bench.edit("add_element", section="devices", on_line=True, line=line, values=valve)["errors"]
    assert len(bench.ask("preview", line=line, load_case="base")["envelope"]["x"]) > 5
    assert "another file" in str(bench.edit("rename", path=["links", first], name="x", status=422))


def test_a_preview_is_dropped_once_a_later_one_is_asked_for(monkeypatch):
    runner, started, outcomes = previews.Previews(), threading.Event(), {}

    def findings(case, progress):
        started.set()
        for _ in range(5000 if case == "earlier" else 1):
            progress(0.5)
            time.sleep(0.001)
        return "finished"

    def ask(case):
        try:
            outcomes[case] = runner.run(case)
        except previews.Superseded:
            outcomes[case] = "dropped"

    monkeypatch.setattr(previews, "preview_findings", findings)
    earlier = threading.Thread(target=ask, args=["earlier"])
    earlier.start()
    started.wait()
    ask("later")
    earlier.join()
    assert outcomes == {"earlier": "dropped", "later": "finished"}


def test_a_check_that_is_stopped_gives_no_verdict(bench):
    bench.open("sewage")
    bench.ask("start", kind="check")
    bench.ask("stop")
    bench.session.study.job.wait()
    assert bench.ask("status")["job"]["was_stopped"] and bench.ask("results")["study"] is None


def test_a_case_that_extends_another_changes_only_its_own_file(bench):
    bench.open("rising_main")
    base, original = bench.file, bench.file.read_bytes()
    base.with_name("variant.yaml").write_text("extends: rising_main.yaml\n", encoding="utf-8")
    bench.ask("open", path=str(base.with_name("variant.yaml")))
    bench.set("devices.vessel.volume", "7.7 m3")
    assert surge.load(bench.file).devices["vessel"].volume == 7.7 and base.read_bytes() == original
    bench.edit("set_values", changes=[{"path": ["limits", "max_pressure"]}])
    assert surge.load(bench.file).limits.max_pressure is None


@pytest.mark.parametrize(
    ("leg", "expected"),
    [
        ({"pipe": "main"}, [("main", 0, 300), ("main_part_3", 0, 400)]),
        ({"pipe": "main", "between": [200, 500]}, [("main", 200, 300), ("main_part_3", 0, 200)]),
        ({"pipe": "main", "between": [400, 500]}, [("main_part_3", 100, 200)]),
        (
            {"pipes": ["main", "main_part_2"], "between": [600, 750]},
            [("main_part_3", 300, 400), ("main_part_2", 0, 50)],
        ),
        (
            {"pipes": ["main_part_2", "main"], "between": [250, 400]},
            [("main_part_2", 0, 50), ("main_part_3", 300, 400)],
        ),
    ],
)
@pytest.mark.parametrize("is_inherited", [False, True])
def test_a_leg_stays_where_it_was_when_its_pipe_is_cut(bench, leg, expected, is_inherited):
    file = bench.folder / "level.yaml"
    file.write_text(
        "nodes:\n  top: {type: reservoir, head: 50, elevation: 0}\n  end: {type: reservoir, head: 40, elevation: 0}\n"
        "links:\n  main: {type: pipe, from: top, to: end, length: 1000,"
        " diameter: 0.3, wave_speed: 1000, roughness: 0.1 mm}\n",
        encoding="utf-8",
    )
    bench.session.open(file)
    bench.session.study.job.wait()
    assert not add(bench, "nodes", 700, name="far")["errors"]
    assert not bench.set("supports.block", {"type": "leg"} | leg)["errors"]
    if is_inherited:
        file = bench.folder / "variant.yaml"
        file.write_text("extends: level.yaml\n", encoding="utf-8")
        bench.session.open(file)
    assert not add(bench, "nodes", 300, name="near")["errors"]
    parts = supports_of(surge.load(file))["block"].parts
    assert [(part.pipe, round(part.start), round(part.end)) for part in parts] == expected


def test_inherited_devices_and_events_keep_their_meaning_when_a_pipe_is_cut(bench):
    bench.open("rising_main")
    vent = {"type": "air_valve", "inflow_diameter": "50 mm", "outflow_diameter": "5 mm"}
    bench.set("devices.vent", vent | {"at": {"pipe": "main", "chainage": "2000 m"}})
    bench.set("scenarios.old", {"links": {"main": {"roughness": "2 mm"}}})
    variant = bench.file.with_name("variant.yaml")
    variant.write_text("extends: rising_main.yaml\n", encoding="utf-8")
    bench.session.open(variant)
    assert not add(bench, "nodes", 700, name="joint")["errors"]
    case = surge.load(variant)
    assert (case.devices["vent"].at.pipe, case.devices["vent"].at.chainage) == ("main_part_2", pytest.approx(1300))
    assert case.scenario("old").links["main_part_2"].roughness == pytest.approx(0.002)


def test_a_valve_in_a_line_has_the_bore_of_its_pipe_unless_it_is_given_one(bench):
    bench.open("rising_main")
    add(bench, "links", 700, name="Gate", type="valve", kv=4000)
    add(bench, "links", 900, name="Small gate", type="valve", kv=4000, diameter="100 mm")
    links = surge.load(bench.file).links
    assert (links["Gate"].diameter, links["Small gate"].diameter) == pytest.approx((links["main"].diameter, 0.1))


def test_a_check_enters_the_case_only_when_it_is_complete(bench):
    bench.open("irrigation")
    text, path = bench.ask("case")["text"], ["checks", "collapse"]
    refused = bench.edit("add_group", path=path, values={}, status=422)
    assert [error["path"] for error in refused["errors"]] == [["safety_factor"]] and bench.ask("case")["text"] == text


def test_elements_are_listed_along_their_lines_and_events_name_them(bench):
    bench.open("irrigation")
    homes = add(bench, "nodes", 1000, line="Line B", name="Hydrant 1", demand="5 L/s")["homes"]["nodes"]
    on_b = [name for name in sorted(homes, key=lambda name: homes[name]["rank"]) if homes[name]["line"] == "Line B"]
    assert on_b == ["prv_in", "prv_out", "Hydrant 1", "B1", "B2"]
    values = {"elements": ["Hydrant 1", "C1"], "duration": "5 s", "separately": True}
    bench.edit("add_recipe", recipe="Hydrant opens", values=values)
    events = bench.edit("rename", path=["nodes", "Hydrant 1"], name="Orchard")["data"]["events"]
    assert [event["title"] for event in events.values()][-2:] == ["Orchard opens", "Hydrant C1 opens"]


def test_the_section_opens_on_a_load_case_in_which_something_happens(bench):
    bench.open("rising_main")
    assert bench.ask("results")["first_event"] == "base"
    bench.edit("set_values", changes=[{"path": ["links", "pump", "trip"]}])
    assert bench.ask("results")["first_event"] == surge.load(bench.file).load_cases[1]


def test_no_help_shows_the_syntax_of_a_case_file():
    for form in page_vocabulary()["forms"].values():
        for described in (form, *form["fields"]):
            assert not re.search(r"`[{\[]|`[a-z]+([_.][a-z]+)+`|`(true|false)`|Markdown", described["help"])
