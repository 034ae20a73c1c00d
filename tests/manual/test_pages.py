"""The README's example, the tutorial and the worked study do what they say.

The quoted figures are snapshots of surge's own output. They keep the pages true, and are no evidence for the solver.
"""

import json
from pathlib import Path

import pytest
from docx import Document

from tests.manual.pages import ROOT, blocks_of, follow, is_quoted_from


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_quote_may_be_rounded_or_cut_short_but_not_wrong():
    output = "  base     5.26 bar  -0.39 bar  PASS  \n  av2 4,400"
    assert all(is_quoted_from(quote, output) for quote in ("base 5.3 bar -0.4 bar PASS", "base 5 bar …", "av2 4,500"))
    wrong = ("base 5.5 bar …", "base 5.3 bar 0.4 bar PASS", "base … FAIL", "base 5.3 bar", "av3 4,400")
    assert not any(is_quoted_from(quote, output) for quote in wrong)


def test_the_example_of_the_readme_passes(capsys):
    (example,) = (text for language, text in blocks_of("README.md") if language == "python")
    exec(example, {})
    assert capsys.readouterr().out == "pass ()\n"


def test_the_tutorial(capsys):
    assert follow("docs/tutorial.md", capsys) > 15


def test_the_worked_study_quotes_its_case_file():
    case = (ROOT / "cases" / "sewage.yaml").read_text(encoding="utf-8")
    lines = {line.partition("#")[0].rstrip() for line in case.splitlines()}
    excerpts = "".join(text for language, text in blocks_of("docs/worked-study.md") if language == "yaml")
    assert excerpts and set(excerpts.splitlines()) <= lines


def narrow_the_design(arguments):
    """The whole search takes minutes. This one keeps the page's air valves, and chooses the vessel from three sizes in
    the load cases that govern. So the page's table of air valves is not checked here."""
    if arguments[0] != "design":
        return
    sites = {"av1": 623.65, "av2": 1490, "av2b": 1490, "av3": 2412.05, "av3b": 2412.05, "av4": 2786.6, "av4b": 2786.6}
    valve = {"type": "air_valve", "inflow_diameter": "25 mm", "outflow_diameter": "10 mm"}
    devices = {name: valve | {"at": {"chainage": chainage}} for name, chainage in sites.items()}
    for name in ("av3", "av3b"):
        devices[name]["outflow_diameter"] = "5 mm"
    overlay = {
        "extends": arguments[1],
        "devices": devices,
        "design": {"air_valves": None, "sizes": {"devices.vessel.volume": ["0.5 m3", "1 m3", "1.5 m3"]}},
        "events": dict.fromkeys(["blocked", "unprotected"])
        | {"restart": {"conditions": ["high", "new"]}}
        | {"start": {"conditions": ["high", "old"]}, "stop": {"conditions": ["high", "new"]}},
    }
    Path("narrowed.yaml").write_text(json.dumps(overlay), encoding="utf-8")
    arguments[1] = "narrowed.yaml"


def test_the_worked_study_with_its_design_narrowed(capsys):
    template = Document()
    template.add_paragraph("Our cover page")
    template.save("firm.docx")
    assert follow("docs/worked-study.md", capsys, before=narrow_the_design) > 15
    text = "\n".join(paragraph.text for paragraph in Document("out/design/report.docx").paragraphs)
    assert "Our cover page" in text and "Design of the protection" in text
    assert "the deceleration passed the last row" in text
    assert "Each of “av4” and “av4b” is open from the start" in text and "no flow of air is counted" in text
    assert not any(words in text for words in ("Design 1", "a tank keeps", "The figures of a warning"))
