"""The page in headless Chromium, from local files."""

import json
import os
import re
import shutil
import subprocess
from html import unescape

import pytest

from surge.report import write_report
from surge.solver import simulate
from tests.report import systems
from tests.report.systems import JOUKOWSKY_HEAD

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="needs Chromium on PATH")

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync"]
FLAGS += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)

# Runs `act` once the page has loaded, and leaves what it returns, and any error of the page, in the title.
DRIVER = """<script>
const errors = [];
addEventListener("error", (event) => errors.push(event.message));
const part = (selector) => document.querySelector(`#player ${selector}`);
const line = (key) => part(`#line-${key}`).getAttribute("d");
const set = (element, key, value, event) => { element[key] = value; element.dispatchEvent(new Event(event)); };
addEventListener("load", async () => {
  const found = await (async () => { ACT })();
  document.title = JSON.stringify({ ...found, errors });
});
</script>"""


def browse(page, folder, *options):
    command = [BROWSER, *FLAGS, f"--user-data-dir={folder / 'profile'}", *options, page.as_uri()]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180).stdout


def drive(page, folder, act):
    """Act on a copy of the page that is alone in its folder."""
    copy = folder / "alone" / "report.html"
    copy.parent.mkdir()
    html = page.read_text(encoding="utf-8").replace("</head>", DRIVER.replace("ACT", act) + "</head>")
    copy.write_text(html, encoding="utf-8")
    shown = browse(copy, folder, "--virtual-time-budget=30000", "--dump-dom")
    found = json.loads(unescape(re.search(r"<title>(.*?)</title>", shown)[1]))
    assert found.pop("errors") == []
    return found


def test_the_slider_shows_the_wave_where_it_is_at_that_time(tmp_path):
    page = write_report({"base": systems.main()}, tmp_path / "out")
    act = """
    const times = JSON.parse(document.getElementById("frames").textContent).scenarios[0].times;
    set(part("input"), "value", times.findIndex((time) => time >= 1.5), "input");
    return { now: line("now"), pipe: line("pipe"), clock: part("output").textContent };
    """
    found = drive(page, tmp_path, act)
    pipe, now = ([tuple(map(float, at.split())) for at in re.split("[ML]", found[key])[1:]] for key in ("pipe", "now"))
    (left, top), (right, bottom) = pipe[0], pipe[-1]  # at 0 m and 20 m up, then at 1000 m and 0 m up
    time = float(found["clock"].split()[2])
    assert 1.5 <= time < 1.6
    front = 1000 - 1000 * (time - 1)
    heads = {1000 * (x - left) / (right - left): 20 * (y - bottom) / (top - bottom) for x, y in now}
    assert len(heads) == 51
    for distance, head in heads.items():
        if abs(distance - front) > 45:
            assert head == pytest.approx(100 + JOUKOWSKY_HEAD * (distance > front), abs=0.6)


def test_the_page_shows_its_figures_and_plays_each_scenario(study_page, tmp_path):
    act = """
    const before = line("max");
    set(part("select"), "selectedIndex", 1, "change");
    const start = line("now");
    part("button").click();
    const playing = part("button").textContent;
    await new Promise((resume) => setTimeout(resume, 20000));
    return {
      heading: document.querySelector("h1").textContent,
      blank: [...document.images].filter((image) => !image.naturalWidth).length,
      scenario: part("select").value,
      changed: [line("max") !== before, line("now") !== start],
      buttons: [playing, part("button").textContent],
      finished: part("input").value === part("input").max,
    };
    """
    assert drive(study_page, tmp_path, act) == {
        "heading": "</script><b>& $x$ Насосная",
        "blank": 0,
        "scenario": "../</script>$y$",
        "changed": [True, True],
        "buttons": ["Pause", "Play"],
        "finished": True,
    }


def test_the_page_prints_on_a4(study_page, tmp_path):
    browse(study_page, tmp_path, f"--print-to-pdf={tmp_path / 'report.pdf'}")
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "report.pdf").read_bytes())
    assert 4 <= len(sizes) <= 12
    assert {(round(float(width) / 72 * 25.4), round(float(height) / 72 * 25.4)) for width, height in sizes} == {
        (210, 297)
    }


def test_the_slider_has_stations_in_us_units(tmp_path):
    surveyed = systems.main_case().with_changes({"links.main.chainage": [0, 1000]})
    page = write_report({"base": simulate(surveyed)}, tmp_path / "out", units="US")
    labels = drive(
        page, tmp_path, 'return { texts: [...part("svg").querySelectorAll("text")].map((x) => x.textContent) };'
    )
    assert {"Station", "10+00", "30+00"} <= set(labels["texts"])
