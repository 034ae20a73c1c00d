"""The report of a main whose ranges divide it, and whose control valve fails shut."""

import io
import math
from functools import cache

import docx

import surge
from surge.report import write_report
from surge.report.chapters import governing, hand_formulas
from surge.report.document.model import Chapter, Document, Files, Signatures, paragraph
from surge.report.writers.word import word_file_of
from tests.report.reading import rows_of, study_of, text_in_word, text_of, words_of
from tests.report.systems import as_load_case, pipe


@cache
def shutting(duration):
    """1 m/s at a wave speed of 1000 m/s, so the Joukowsky pressure is 10 bar."""
    ranges = [{"chainage": [400, 700], "friction_factor": 0.001}]
    main = pipe("tank", "end", 1000.0, 0.5, friction_factor=0.0, chainage=[0, 1000], ranges=ranges)
    valve = {"type": "control_valve", "from": "end", "to": "air", "diameter": 0.5, "loss": 2, "controls": "flow"}
    valve |= {"set_flow": math.pi / 16, "fails": {"to": "shut", "duration": duration}}
    case = surge.Case(
        fluid={"density": 1000},
        settings={"duration": 8, "time_step": 0.02},
        nodes={
            "tank": {"type": "reservoir", "head": 150, "elevation": 0},
            "end": {"elevation": 0},
            "air": {"type": "reservoir", "head": 0, "elevation": 0},
        },
        links={"main": main, "valve": valve},
        report={"histories": ["main_2_start"]},
    )
    return as_load_case(surge.simulate(case), f"Shut in {duration} s")


def test_the_hand_formulas_are_of_the_load_case_with_the_highest_pressure(tmp_path):
    study = study_of(shutting(6), shutting(1), folder=tmp_path)
    blocks = list(hand_formulas.hand_formulas(study))
    (row,) = (row for row in rows_of(blocks, "hand_formulas") if row["Quantity"] == "Peak rise at the valve")
    assert (row["Load case"], row["By hand"]) == ("2", "10.00 bar")
    assert "up to 10.00 bar in “main_" in words_of([next(governing.envelope(study))])


def test_the_joints_of_a_divided_pipe_go_by_their_place(tmp_path):
    page = write_report(shutting(1), tmp_path, docx=True)
    figures = " ".join(text_of(file) for file in (tmp_path / "figures").glob("*.svg"))
    assert "Pressure in main at 400 m" in figures and "_start" not in figures
    text = text_in_word(page.with_suffix(".docx"))
    assert "main at 700 m" in text and "_start" not in text


def test_the_appendices_fill_the_page_that_has_the_signatures(tmp_path):
    last = Chapter(key="warnings", label="1", title="Warnings", blocks=[paragraph("None."), Signatures()])
    first = Chapter(key="checks", label="A", title="Each load case", blocks=[paragraph("One.")])
    document = Document(
        title="Main", facts={"Revision": "A"}, body=[last], appendix=[first], files=Files([]), us_paper=False
    )
    word = docx.Document(io.BytesIO(word_file_of(document, tmp_path, None)))
    assert not word.element.xpath("//w:pageBreakBefore")
