"""What a reviewer looks for on page one, in the figures and in the schedule."""

import io
import json
from functools import cache

import docx
import pytest
from PIL import Image

import surge
from surge.report.chapters import criteria, method, schedule, summary, warned
from surge.report.chapters.extremes import extremes, uncertain_results
from surge.report.chapters.system import system_of
from surge.report.document.amounts import unbroken
from surge.report.document.model import Chapter, Document, Files, Paragraph, TextSpan, paragraph
from surge.report.figures import pictures, style
from surge.report.figures.governing import draw_governing
from surge.report.figures.histories import Panel, draw_history, looks_of
from surge.report.figures.laws import laws_of
from surge.report.writers.page import page_of
from surge.report.writers.word import word_file_of
from surge.results import case_of
from surge.solver import simulate
from tests.report import systems
from tests.report.reading import rows_of, study_of, words_of
from tests.report.systems import DENSITY, GRAVITY, JOUKOWSKY_HEAD, as_load_case
from tests.report.test_signing import with_riser


def bar(head):
    return f"{head * DENSITY * GRAVITY / 1e5:.2f} bar"


@cache
def slam(level=100, category="normal", highest="30 bar", velocity=0.5):
    """The frictionless main. Its head goes aV/g above and below the level, and its pipe falls from 20 m to 0 m."""
    changes = {"nodes.tank.head": level, "links.valve.loss": level * 2 * GRAVITY / velocity**2}
    changes |= {"limits": {"max_pressure": highest}, "settings.cavitation": "none"}
    return as_load_case(simulate(systems.main_case().with_changes(changes)), f"{category} {level}", category)


def texts_drawn(study, quantity):
    sections = study.sections_along(study.lines[0])
    design = [each for each in sections if each.run in study.design]
    against = [each for each in sections if each.run in study.against]
    with style.figure_style():
        axes = style.new_figure()[1][0]
        draw_governing(axes, design, against, quantity)
    return axes, [text.get_text() for text in axes.texts]


def test_page_one_has_the_extremes_of_the_design_cases_and_of_the_reference():
    study = study_of(slam(highest="16 bar"), slam(120), slam(90), slam(200, "reference"))
    highest, lowest, reference = (words_of([block]) for block in extremes(study))
    assert f"{bar(120 + JOUKOWSKY_HEAD)} in main at 0 m (load case 2), where the limit is 30.00 bar" in highest
    assert f"{bar(90 - JOUKOWSKY_HEAD - 19.6)} in main at 980 m (load case 3)." in lowest
    assert f"“reference 200”, the pressure ranges from {bar(200 - JOUKOWSKY_HEAD - 19.6)}" in reference


def test_an_extreme_that_is_the_least_margin_is_not_given_twice():
    assert "Highest pressure" not in words_of(extremes(study_of(slam())))


def test_page_one_gives_station_pipework_apart_and_counts_every_pipe():
    study = study_of(with_riser())
    text = words_of(extremes(study))
    assert f"In station pipework, {float(with_riser()['pressure_max'].max()) / 1e5:.2f} bar in riser" in text
    assert "A main of 1000 m" in system_of(study) and "The station pipework is 1 pipe, 4.00 m long" in system_of(study)


def test_page_one_says_that_a_slam_goes_past_the_makers_table(tmp_path):
    changes = {
        "links.one.reverse_velocity": [[0, 0], [1, 0.2], [2, 0.5]],
        "settings": {"time_step": None, "duration": 3},
    }
    study = study_of(surge.simulate(case_of(with_riser()).with_changes(changes)), folder=tmp_path)
    assert "past the last row of the maker's table could change" in words_of(uncertain_results(study))
    assert "Warning. one: the deceleration passed the last row" in words_of(summary.summary(study))
    assert not list(uncertain_results(study_of(slam())))


def test_a_digit_in_a_name_is_no_figure_of_a_warning():
    result = systems.warned(slam(), ("pump_range", "pump1: it ran beyond its curve."))
    (table,) = warned.warnings(study_of(result, result))
    assert table.rows and not table.note


def test_the_normal_limit_comes_first_and_that_for_emergencies_says_so():
    study = study_of(slam(100, "emergency", "45 bar"), slam())
    assert "At most 30.00 bar (load case 2). At most 45.00 bar in an emergency" in words_of(criteria.criteria(study))
    assert "↑ Allowed 30.00 bar, or 45.00 bar in an emergency, off scale" in texts_drawn(study, "pressure")[1]


def test_a_peak_above_the_limit_of_other_load_cases_says_what_its_own_is():
    texts = texts_drawn(study_of(slam(highest="16 bar"), slam(120, "emergency", "18 bar")), "pressure")[1]
    assert f"Highest {bar(120 + JOUKOWSKY_HEAD)} (allowed 18.00 bar)" in texts


def test_a_reference_case_is_drawn_whole_or_else_its_peak_is_written():
    axes, texts = texts_drawn(study_of(slam(), slam(200, "reference")), "head")
    assert axes.get_ylim()[1] > 200 + JOUKOWSKY_HEAD and not any("Off scale" in text for text in texts)
    axes, texts = texts_drawn(study_of(slam(), slam(600, "reference")), "pressure")
    assert f"↑ Off scale, up to {bar(600 + JOUKOWSKY_HEAD)}" in texts
    assert axes.get_ylim()[1] < 30 and any(line.get_marker() == "^" for line in axes.lines)


def test_an_allowed_head_that_leaves_the_scale_says_how_high_it_goes():
    """19 bar is 193.7 m of water, over a pipe that rises to 20 m."""
    assert "↑ Allowed up to 213.7 m" in texts_drawn(study_of(slam(highest="19 bar")), "head")[1]


def test_no_label_of_a_history_is_level_with_its_point():
    """The curve before it would read as a minus sign."""
    study = study_of(slam(), slam(120))
    with style.figure_style():
        axes = style.new_figure(0.8)[1][0]
        draw_history(axes, study.runs, Panel("pressure", "end"))
    assert f"{bar(120 + JOUKOWSKY_HEAD)}".removesuffix(" bar") in [text.get_text() for text in axes.texts]
    assert {text.get_va() for text in axes.texts} == {"top", "bottom"}


def test_the_reference_case_is_grey_in_the_histories_too():
    study = study_of(slam(200, "reference"), slam(), slam(120))
    colours = [look["color"] for look in looks_of(study.runs, study.against).values()]
    assert colours == [style.REFERENCE, *style.SERIES[:2]]


def test_closures_are_plotted_apart_from_openings_with_one_colour_for_each_event(tmp_path):
    def moved(event, start, end):
        opening = {"from": start, "to": end, "start": 1, "duration": 3}
        result = simulate(systems.main_case().with_changes({"links.valve.opening": opening}))
        return result.assign_attrs(load_case=json.dumps({"title": event, "event": event}))

    study = study_of(moved("shut", 0.1, 0), moved("open", 0.1, 1), moved("shut", 0.12, 0), folder=tmp_path)
    assert [[law.number for law in laws] for _, laws in laws_of(study)] == [[0, 0], [1]]
    with style.figure_style():
        svg = pictures.law_picture(study).svg
    assert "12 % at 0 s" in svg and "100 % at 3 s" in svg


def test_sizes_and_moduli_in_us_units_have_the_digits_of_a_catalogue():
    """Schedule 40 of 6 in has a wall of 0.280 in and a bore of 6.065 in."""
    steel = {"type": "pipe", "from": "end", "to": "tank", "length": 1000, "product": "steel 6 in schedule 40"}
    case = systems.main_case().with_changes(
        {"links.main": None, "probes.gauge": None, "links.steel": steel | {"roughness": 0}}
    )
    blocks = list(method.method(study_of(simulate(case), units="US")))
    (row,) = rows_of(blocks, "pipes")
    assert (row["Wall (in)"], row["Bore (in)"]) == ("0.280*", "6.07") and "E = 30000 ksi*" in blocks[-1].note


def test_a_switch_says_what_it_trips():
    changes = {"triggers.low": {"node": "header", "pressure_below": "3.5 bar"}, "links.two.trip": {"trigger": "low"}}
    study = study_of(simulate(systems.station_case().with_changes(changes | {"settings.duration": 4})))
    assert "Trips “two”" in rows_of(schedule.schedule(study), "schedule")[-1]["Specification"]


def test_the_line_pressure_of_a_device_is_that_at_its_node():
    """The envelope at the end of a pipe may hold an extreme from the reach beside it."""
    result = with_riser().copy(deep=True)
    result["pressure_min"][:] = -0.9e5
    lowest = float(result["pressure"].sel(node="header").min()) / 1e5
    duty = rows_of(schedule.schedule(study_of(result)), "schedule")[0]["Worst duty"]
    assert f"Lowest line pressure: {lowest:.2f} bar" in duty


def document_with(*blocks):
    chapter = Chapter(key="one", label="1", title="One", blocks=blocks)
    return Document(title="Main", facts={"Revision": "A"}, body=[chapter], appendix=[], files=Files([]), us_paper=False)


@pytest.mark.parametrize("amount", ["12.5 bar", "0.678 m³", "3/32 in", "Sta 12+50", "175–178 s", "8.27 bar [4]"])
def test_a_number_stays_with_its_unit(amount):
    assert (
        unbroken(f"pump2 is at {amount}, with 2 mains") == f"pump2 is at {amount.replace(' ', chr(160))}, with 2 mains"
    )


def test_a_minus_sign_stays_with_its_number():
    assert unbroken("MOV-1 at -0.50 bar, and PRV-2 in a pit") == "MOV-1 at −0.50\u00a0bar, and PRV-2 in a pit"


def test_the_engineers_own_text_keeps_its_spaces(tmp_path):
    document = document_with(paragraph("Ours: 5 bar"), Paragraph([TextSpan("Theirs: 6 bar")], is_verbatim=True))
    texts = docx.Document(io.BytesIO(word_file_of(document, tmp_path, None))).element.xpath("//w:t/text()")
    assert {"Ours: 5\u00a0bar", "Theirs: 6 bar"} <= set(texts)
    assert 'Ours: <span class="amount">5 bar</span>' in page_of(document) and "Theirs: 6 bar" in page_of(document)


def test_two_figures_that_nearly_fit_on_a_page_are_both_made_smaller(tmp_path):
    """Each is 4.8 in high, and the page has 9.2 in left for them and their captions."""
    Image.new("RGB", (710, 500)).save(tmp_path / "figure.png")
    figures = [pictures.Picture("figure", caption, "") for caption in ("One.", "Two.")]
    word = docx.Document(io.BytesIO(word_file_of(document_with(*figures), tmp_path, None)))
    first, second = (shape.height.inches for shape in word.inline_shapes)
    assert first == pytest.approx(second, rel=1e-3) and 3.8 < first < 4.5
