"""The figures of a study's CSV files and Word report, against plain numpy over its result files.

Each function below gives the rows that a table must have. The same rows check its CSV file, to nine digits, and its
table in Word, to the digits that are printed.
"""

import csv
import json
import re

import numpy as np
import pytest
from docx import Document
from docx.table import Table
from pytest import approx

from surge.cli import main
from tests.results import whole_study as study
from tests.results.whole_study import BAR, CLASSES, DESIGN, FREQUENCIES, RATINGS, history, in_pipe, results

PIPES, SUPPORTS = ("upper", "rise", "lower"), ("block", "crossing", "bridge")
LIMIT_NAMES = {
    "max_pressure": "Maximum pressure",
    "min_pressure": "Minimum pressure",
    "max_pressure_range": "Pressure range",
    "working_pressure": "Class: working",
    "surge_pressure": "Class: surge",
    "collapse": "Collapse",
    "water_reserve": "Water reserve",
}
DUTIES = {
    "level": ("Level", 1),
    "gas_volume": ("Gas volume", 1),
    "water_volume": ("Water volume", 1),
    "device_flow": ("Inflow", 1e-3),
    "gas_pressure": ("Gas pressure", BAR),
    "air_admitted": ("Air admitted", 1),
    "air_flow": ("Air flow", 1e-3),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    assert main(["report", str(study.run_whole_study()[0]), "-o", str(folder), "--docx"]) == 0
    return folder


@pytest.fixture(scope="module")
def word(folder):
    """The tables by their captions, and all the other text."""
    tables, paragraphs = {}, [""]
    for block in Document(folder / "report.docx").iter_inner_content():
        if isinstance(block, Table):
            header, *rows = ([cell.text.replace("\xa0", " ") for cell in row.cells] for row in block.rows)
            tables[paragraphs[-1]] = [dict(zip(header, row, strict=True)) for row in rows]
        else:
            paragraphs.append(block.text)
    return tables, " ".join(paragraphs).replace("\xa0", " ")


def read_csv(folder, name):
    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def table_with(word, caption):
    (rows,) = (rows for title, rows in word[0].items() if caption in title)
    return rows


def agrees(text, expected, is_rounded):
    if isinstance(expected, str):
        return re.sub(r"^\d+\. ", "", text).partition("\n")[0] == expected  # Without a case's number or description.
    if expected is None or not text:
        return expected is None and not text
    number = text.replace(",", "").replace("−", "-").rstrip("*")
    digits = len(number.partition(".")[2])
    return float(number) == approx(expected, rel=1e-9, abs=0.501 * 10.0**-digits if is_rounded else 1e-5)


def assert_rows(found, expected, *, is_rounded=False):
    """Each expected row is there, in any order, and no other."""
    left = list(found)
    for row in expected:
        matches = [each for each in left if all(agrees(each[key], value, is_rounded) for key, value in row.items())]
        assert matches, f"{row} is not in {left}"
        left.remove(matches[0])
    assert not left


def highest(name, pipe=None):
    return (in_pipe(name, "pressure_max", pipe) if pipe else results()[name]["pressure_max"].values).max() / BAR


def lowest(name, pipe=None):
    return (in_pipe(name, "pressure_min", pipe) if pipe else results()[name]["pressure_min"].values).min() / BAR


def verdict(name):
    return "Pass" if all(check[3] >= 0 for check in study.expected_checks(name)) else "Fail"


def check_row(check):
    limit, allowed, found, margin, *_ = check
    unit = 1 if limit == "water_reserve" else BAR
    figures = {"Allowed": allowed / unit, "Found": found / unit, "Margin": margin / unit}
    return {"Limit": LIMIT_NAMES[limit], **figures, "Result": "Pass" if margin >= 0 else "Fail"}


def outcomes():
    for number, name in enumerate(CLASSES, 1):
        yield {"No.": number, "Highest (bar)": highest(name), "Lowest (bar)": lowest(name), "Verdict": verdict(name)}


def load_cases():
    for row, name in zip(outcomes(), CLASSES, strict=True):
        yield row | {"Class": CLASSES[name].capitalize(), "Times a year": FREQUENCIES.get(name)}


def governing_limits():
    yield {"Limit": "Fatigue", "Allowed": 1, "Found": fatigue()["damage"], "Governing case": "All together"}
    for check, name in study.expected_governing():
        where = check[4] if check[5] is None else f"{check[4]} at {check[5]:g} m"
        yield check_row(check) | {"Where": where, "Governing case": name}


def governing_pipes():
    for pipe in PIPES:
        high, high_in = study.worst_of_design(lambda name, pipe=pipe: highest(name, pipe))
        low, low_in = study.worst_of_design(lambda name, pipe=pipe: -lowest(name, pipe))
        row = {"Pipe": pipe, "Highest (bar)": high, "Case of the highest": high_in}
        yield row | {"Lowest (bar)": -low, "Case of the lowest": low_in}


def least_margin(limit, pipe):
    """What is allowed and what is found in bar, and the design case, where a pipe's margin to a limit is least."""
    own = [(check, name) for check, name in study.expected_governing() if (check[0], check[4]) == (limit, pipe)]
    check, name = min(own, key=lambda found: found[0][3])
    return check[1] / BAR, check[2] / BAR, name


def pressure_class():
    columns = ("Allowed working (bar)", "Working (bar)", "Allowed with surge (bar)", "With surge (bar)")
    for pipe, rating in RATINGS.items():
        values = (*least_margin("working_pressure", pipe)[:2], *least_margin("surge_pressure", pipe))
        row = dict(zip((*columns, "Case of the surge"), values, strict=True))
        yield {"Pipe": pipe, "Rating (bar)": rating / BAR} | row


def collapse():
    for pipe in RATINGS:
        row = dict(zip(("Allowed (bar)", "Found (bar)", "Case"), least_margin("collapse", pipe), strict=True))
        yield {"Pipe": pipe, "Collapses at (bar)": study.collapse_pressure(pipe) / BAR} | row


def forces():
    for support in SUPPORTS:
        largest, name = study.worst_of_design(lambda name, at=support: np.abs(history(name, "force", support=at)).max())
        steady = history(name, "force", support=support)[0]
        yield {"Support": support, "Steady (kN)": steady / 1e3, "Largest (kN)": largest / 1e3, "Governing case": name}


def fatigue():
    """That of summary.json, which tests/results/test_study.py checks."""
    return json.loads((study.run_whole_study()[0] / "summary.json").read_bytes())["study"]["fatigue"]["pipes"][0]


def fatigue_of_pipes():
    row = {"Pipe": "lower", "Worst point (m)": 300, "Largest range (bar)": fatigue()["largest_range"] / BAR}
    yield row | {"Miner's sum": fatigue()["damage"], "Most damage from": "stop", "Result": "Pass"}


def fatigue_parts():
    for part in fatigue()["parts"]:
        row = {"Load case": part["load_case"], "Times a year": FREQUENCIES[part["load_case"]]}
        row |= {"Highest (bar)": part["highest"] / BAR, "Lowest (bar)": part["lowest"] / BAR}
        yield row | {"Cycles each time": part["cycles"]}


def limits():
    for name in CLASSES:
        for check in study.expected_checks(name):
            place = {"In": check[4], "Chainage (m)": check[5], "Time (s)": check[6]}
            yield {"Scenario": name} | check_row(check) | place
        if name in DESIGN:
            yield {"Scenario": name, "Limit": "Fatigue", "Allowed": 1}


def pipe_pressures():
    for name in CLASSES:
        for pipe in PIPES:
            ranges = in_pipe(name, "pressure_max", pipe) - in_pipe(name, "pressure_min", pipe)
            row = {"Scenario": name, "Pipe": pipe, "Highest (bar)": highest(name, pipe)}
            yield row | {"Lowest (bar)": lowest(name, pipe), "Widest range at a point (bar)": ranges.max() / BAR}


def comparison():
    for name in CLASSES:
        yield {"Scenario": name, "Verdict": verdict(name), "Highest (bar)": highest(name), "Lowest (bar)": lowest(name)}


def extremes():
    for name, result in results().items():
        steady, high, low = (result[f"head_{which}"].values for which in ("steady", "max", "min"))
        values = {"Highest head": high.max(), "Lowest head": low.min()}
        values |= {"Largest rise of head": (high - steady).max(), "Largest fall of head": (steady - low).max()}
        if name == "bare":
            values["Largest cavity"] = result["cavity_volume_max"].values.max()
        for extreme, value in values.items():
            yield {"Scenario": name, "Extreme": extreme, "Value": value}


def device_duty():
    for name, result in results().items():
        for device in result["device"].values:
            for variable, (quantity, unit) in DUTIES.items():
                values = history(name, variable, device=device) / unit if variable in result else [np.nan]
                if np.isfinite(values[0]):
                    row = {"Scenario": name, "Device": device, "Quantity": quantity, "Steady": values[0]}
                    yield row | {"Least": values.min(), "Greatest": values.max(), "Final": values[-1]}


def forces_by_case():
    for name in CLASSES:
        for support in SUPPORTS:
            values = history(name, "force", support=support) / 1e3
            row = {"Scenario": name, "Support": support, "Steady (kN)": values[0]}
            yield row | {"Highest (kN)": values.max(), "Lowest (kN)": values.min()}


IN_WORD = [
    (load_cases, "load_cases", "The load cases"),
    (outcomes, "outcomes", "The outcome of each load case"),
    (governing_limits, "governing_limits", "The least margin to each limit"),
    (governing_pipes, "governing_pipes", "The extreme pressures in each pipe"),
    (pressure_class, "pressure_class", "Pressure class of each pipe"),
    (collapse, "collapse", "Collapse of each pipe"),
    (forces, "forces", "The largest force on each support"),
    (fatigue_of_pipes, "fatigue", "Fatigue at the worst point"),
    (fatigue_parts, "fatigue_parts", "What each load case adds to fatigue"),
]
ONLY_IN_CSV = [limits, pipe_pressures, comparison, extremes, device_duty, forces_by_case]


@pytest.mark.parametrize("rows, file, caption", IN_WORD, ids=[file for _, file, _ in IN_WORD])
def test_a_table_in_word_and_its_file(folder, word, rows, file, caption):
    assert_rows(read_csv(folder, file), rows())
    in_word = list(rows())
    if rows is governing_limits:
        normal = {check[:2] for name in CLASSES if CLASSES[name] == "normal" for check in study.expected_checks(name)}
        for row, (check, _) in zip(in_word[1:], study.expected_governing(), strict=True):
            if check[:2] not in normal:
                row["Limit"] += " (emergency)"
    assert_rows(table_with(word, caption), in_word, is_rounded=True)


@pytest.mark.parametrize("rows", ONLY_IN_CSV)
def test_a_file_with_more_detail(folder, rows):
    assert_rows(read_csv(folder, rows.__name__), rows())


@pytest.mark.parametrize("name", CLASSES)
def test_the_envelopes_and_the_steady_state(folder, name):
    result, rows = results()[name], read_csv(folder, f"envelope_{name}")
    columns = {"Elevation (m)": "elevation", "Steady head (m)": "head_steady"}
    columns |= {"Highest head (m)": "head_max", "Lowest head (m)": "head_min"}
    columns |= {"Highest pressure (bar)": "pressure_max", "Lowest pressure (bar)": "pressure_min"}
    places = list(zip(result["point_pipe"].values, result["chainage"].values.round(6), strict=True))
    points = [places.index((row["Pipe"], float(row["Chainage (m)"]))) for row in rows]
    assert sorted(points) == list(range(len(places)))
    for heading, variable in columns.items():
        unit = BAR if "bar" in heading else 1
        assert [float(row[heading]) for row in rows] == approx(result[variable].values[points] / unit, abs=1e-7)
    for row in read_csv(folder, "steady_nodes"):
        if row["Scenario"] == name:
            assert float(row["Head (m)"]) == approx(history(name, "head", node=row["Node or probe"])[0])
    for row in read_csv(folder, "steady_links"):
        if row["Scenario"] == name:
            assert float(row["Flow (L/s)"]) == approx(1e3 * history(name, "flow", link=row["Link"])[0])


@pytest.mark.parametrize(
    "device, label, variable, sign, unit",
    [
        ("vessel", "Highest line pressure", "pressure", 1, BAR),
        ("vessel", "Lowest line pressure", "pressure", -1, BAR),
        ("vessel", "Highest gas pressure", "gas_pressure", 1, BAR),
        ("vessel", "Greatest gas volume", "gas_volume", 1, 1),
        ("vessel", "Least gas volume", "gas_volume", -1, 1),
        ("vessel", "Least water", "water_volume", -1, 1),
        ("vessel", "Highest level", "level", 1, 1),
        ("vessel", "Lowest level", "level", -1, 1),
        ("vessel", "Greatest flow in", "device_flow", 1, 1e-3),
        ("vessel", "Greatest flow out", "device_flow", -1, -1e-3),
        ("vent", "Highest line pressure", "pressure", 1, BAR),
        ("vent", "Air drawn in", "air_flow", 1, 1e-3),
        ("vent", "Air let out", "air_flow", -1, -1e-3),
        ("vent", "Largest pocket", "gas_volume", 1, 1),
        ("vent", "Free air admitted", "air_admitted", 1, 1),
    ],
)
def test_the_worst_duty_of_each_device(folder, word, device, label, variable, sign, unit):
    place = {"node": {"vessel": "middle", "vent": "summit"}[device]} if variable == "pressure" else {"device": device}
    worst, name = study.worst_of_design(lambda name: (sign * history(name, variable, **place)).max())
    for rows in (table_with(word, "What the verdict relies on"), read_csv(folder, "schedule")):
        (duty,) = (row["Worst duty"] for row in rows if f"“{device}”" in row["Item and place"])
        figure, number = re.search(rf"{label}: (\S+)\s\S+\s\[(\d)\]", duty).groups()
        assert agrees(figure, sign * worst / unit, is_rounded=True) and DESIGN[int(number) - 1] == name


def test_the_first_page_has_the_verdict_and_the_broken_limit(word):
    excess = highest("slam") - study.EMERGENCY_MAXIMUM / BAR
    assert "Fail. A limit is broken in “slam”." in word[1]
    assert f"maximum pressure is {highest('slam'):.2f} bar in lower at 300 m" in word[1]
    assert f"{excess:.2f} bar beyond the limit of 10.60 bar" in word[1]
