"""The figures that only the report draws."""

import itertools
import math

import numpy as np
import pytest
from matplotlib.lines import Line2D

import surge
import surge.plot
from surge.report.figures import style
from surge.report.figures.governing import draw_governing
from surge.report.figures.histories import Panel, first_seconds, telling_runs
from surge.report.figures.lettering import Lettering
from surge.report.figures.pumps import draw_pump_curves
from surge.studies.system_curves import with_system_curves
from tests.report import systems
from tests.report.reading import study_of
from tests.report.systems import GRAVITY, JOUKOWSKY_HEAD


@pytest.fixture
def axes():
    with style.figure_style():
        yield style.new_figure()[1][0]


def at_level(level, step=0.02, **changes):
    levels = {"nodes.tank.head": level, "links.valve.loss": level * 2 * GRAVITY / 0.5**2, "settings.time_step": step}
    return surge.simulate(systems.main_case().with_changes(levels | changes))


def test_the_governing_envelope_is_the_worst_of_runs_on_different_grids(axes):
    limits = {"max_pressure": "18 bar"}
    study = study_of(at_level(120, limits=limits), at_level(90, 0.03125, limits=limits), at_level(150))
    *design, against = study.sections.values()
    legend = draw_governing(axes, design, [against], "head")
    inside = legend["Maximum"].get_xdata() > 50
    assert legend["Maximum"].get_ydata()[inside] == pytest.approx(120 + JOUKOWSKY_HEAD)
    assert legend["Minimum"].get_ydata()[inside] == pytest.approx(90 - JOUKOWSKY_HEAD)
    assert legend["2\u2060"].get_ydata().max() == pytest.approx(150 + JOUKOWSKY_HEAD)
    assert {"Static 120.0 m"} <= {text.get_text() for text in axes.texts}


def test_a_pumped_main_stands_at_the_level_of_its_outlet():
    (section,) = study_of(surge.simulate(systems.station_case())).sections.values()
    assert section.static_head == pytest.approx(42)


@pytest.mark.parametrize(("error", "is_shaded"), [(5.0, True), (0.01, False)])
def test_the_numerical_band_is_shaded_where_it_can_be_seen(axes, error, is_shaded):
    result = systems.main()
    result = result.assign(head_max_band=0 * result["head_max"] + error, head_min_band=0 * result["head_min"])
    legend = draw_governing(axes, list(study_of(result).sections.values()), [], "head")
    assert ("Numerical error" in legend) == is_shaded
    if is_shaded:
        assert legend["Numerical error"].get_paths()[0].vertices[:, 1].max() == pytest.approx(105 + JOUKOWSKY_HEAD)


def test_pumps_are_shown_alone_and_together_against_the_range_of_system_curves(axes):
    cases = [systems.station_case(2, 0.02), systems.station_case(0.5, 0.03), systems.station_case(4, 0.015)]
    runs = study_of(*(with_system_curves(surge.simulate(case), case) for case in cases)).runs
    legend = draw_pump_curves(axes, runs, ["one", "two"])
    for label, flow in (("One pump", 50), ("2 pumps together", 100)):
        assert np.interp(flow, *legend[label].get_data()) == pytest.approx(47, rel=2e-3)
    for label, lift, factor in (("highest", 41.5, 0.03), ("lowest", 38, 0.015)):
        flow, head = legend[f"System curve, {label}"].get_data()
        velocity = flow / 1000 / (math.pi / 4 * 0.3**2)
        assert head == pytest.approx(lift + factor * 1000 / 0.3 * velocity**2 / 2 / GRAVITY, rel=1e-5)


def test_a_history_of_many_cases_shows_those_that_govern():
    study = study_of(*(at_level(level) for level in (100, 120, 110, 90)), unprotected=at_level(150))
    shown = telling_runs(study.runs, Panel("pressure", "end"), study.against)
    assert [run.name for run in shown] == ["1", "3", "unprotected"]


def test_the_first_seconds_are_three_pipe_periods_from_the_event():
    start, end = first_seconds(study_of(at_level(100, **{"settings.duration": 60})).runs)
    assert (start, end) == pytest.approx((0, 1 + 3 * 2), abs=0.05)
    assert first_seconds(study_of(systems.main()).runs) is None


def test_symbols_in_a_crowded_sketch_keep_apart(axes):
    devices = {
        f"leak{index}": {"type": "air_vessel", "at": "header", "volume": 1, "gas_fraction": 0.5, "area": 1}
        for index in range(6)
    }
    surge.plot.sketch(surge.simulate(systems.station_case().with_changes({"devices": devices})), ax=axes)
    symbols = [each for each in axes.get_children() if isinstance(each, Line2D) and each.get_zorder() == 6]
    spots = [each.get_transform().transform(each.get_xydata())[0] * 72 / axes.figure.dpi for each in symbols]
    assert len(spots) == 2 + 2 + 6
    assert min(np.abs(a - b).max() for a, b in itertools.combinations(spots, 2)) >= symbols[0].get_markersize()


def test_the_grid_and_its_numbers_stand_where_the_data_does(axes):
    axes.set(xlim=(-5, 105), ylim=(0.2, 1.3), xticks=[0, 50, 200], yticks=[1.0])
    lettering = Lettering(axes.figure)
    lettering.take_over_scales(axes)
    places = {
        word.text: axes.transData.inverted().transform(np.array([word.x, word.y]) * axes.figure.dpi)
        for word in lettering._words
    }
    assert places["50"][0] == pytest.approx(50)
    assert places["1"][1] == pytest.approx(1.0, abs=0.02)


def test_one_element_for_several_pumps_is_shown_as_that_many(axes):
    case = systems.station_case().with_changes(
        {"links": {"two": None, "one": {"count": 3, "running": 2, "tripping": 1}}}
    )
    legend = draw_pump_curves(axes, study_of(with_system_curves(surge.simulate(case), case)).runs, ["one"])
    for label, flow in (("One pump", 50), ("2 pumps together", 100), ("3 pumps together", 150)):
        assert np.interp(flow, *legend[label].get_data()) == pytest.approx(47, rel=2e-3)
    flow, head = legend["System curve"].get_data()
    assert head == pytest.approx(40 + 0.02 * 1000 / 0.3 * (flow / 1000 / (math.pi / 4 * 0.3**2)) ** 2 / 2 / GRAVITY)
