"""The page itself, in Chromium, used as an engineer would use it."""

import json
import shutil
import threading

import docx
import pytest

import surge
from surge.cli import main
from surge.examples import example_files
from surge.solver.compilation import compile_all
from surge.workbench.files import copy_example
from surge.workbench.launch import LocalServer

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)
pytestmark = pytest.mark.skipif(BROWSER is None, reason="the workbench's page is not tested: no Chromium is on PATH")

SHEETS = {file.name: file for file in example_files()}
PATIENCE_MS = 300_000


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    playwright.expect.set_options(timeout=PATIENCE_MS / 5)
    compile_all()
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser):
    """Starts a server, and gives its page. Any error of the page fails the test."""
    server, page, errors = LocalServer(), browser.new_page(viewport={"width": 1366, "height": 768}), []
    serving = threading.Thread(target=server.run)
    serving.start()
    page.set_default_timeout(PATIENCE_MS / 5)
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda line: "Content Security" in line.text and errors.append(line.text))

    def visit(case_file=None):
        if case_file:
            server.session.open(case_file)
        page.goto(server.address)
        page.evaluate("async () => { (await import('./store.js')).state.checksByItself = false; }")
        return page

    yield visit
    page.close()
    server.stop()
    serving.join()
    assert errors == []


def click(where, name):
    where.get_by_role("button", name=name, exact=True).first.click()


def fill(where, answers):
    for label, text in answers.items():
        field = where.locator(f"input[aria-label={json.dumps(label)}]")
        field.fill(text)
        field.press("Tab")


def confirm(page, answers):
    dialog = page.get_by_role("dialog")
    fill(dialog, answers)
    click(dialog, "Add")
    dialog.wait_for(state="detached")


def paste(field, text):
    script = """(field, text) => {
      const clipboardData = new DataTransfer();
      clipboardData.setData("text/plain", text);
      field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));
    }"""
    field.evaluate(script, text)


def start_the_sewage_study(page, folder):
    """The speed is left to the pump sheet, which states it."""
    page.get_by_role("button", name="Sewage main A wet well").click()
    page.get_by_role("group", name="Survey").locator("[type=file]").set_input_files(SHEETS["sewage_survey.csv"])
    from_excel = SHEETS["sewage_pump.csv"].read_text(encoding="utf-8").replace(",", "\t")
    paste(page.get_by_role("group", name="Pump sheet"), from_excel)
    fill(page, {"Title": "Mill Lane", "Lowest water level": "10.4", "Highest water level": "12.1", "Temperature": "12"})
    fill(page, {"Pumps running": "2", "Inertia": "0.62", "Pipe": "PE100 SDR 17 315 mm"})
    fill(page, {"Roughness": "0.06", "Old roughness": "1.5", "Folder for new studies": str(folder)})
    page.get_by_text("Duty point").wait_for()
    click(page, "Create the study")


def set_the_criteria_and_a_normal_stop(page):
    click(page, "Load cases")
    fill(page, {"Lowest pressure": "-0.5", "Water reserve": "10"})
    click(page, "Class, collapse and fatigue")
    page.get_by_label("Pressure class").click()
    assert page.get_by_role("alert").count() == 0
    confirm(page, {"Surge allowance": "1.5"})
    click(page, "Add an event…")
    click(page.get_by_role("dialog"), "Normal stop")
    confirm(page, {"Takes": "15"})
    for condition in ("Level low", "Roughness new"):
        page.get_by_label(condition).check()


def design_the_protection(page):
    """It starts from a vessel that is too small, and from no air valves."""
    dialog = page.get_by_role("dialog")
    click(page, "Section")
    click(page, "Add…")
    click(dialog, "Air vessel")
    confirm(page, {"Chainage": "0", "Volume": "0.1", "Area": "1", "Gas fraction": "35"})
    click(page, "Design…")
    dialog.get_by_label("Choose Air vessel 1: volume").check()
    dialog.get_by_label("Place and size air valves").check()
    fill(dialog, {"Stock sizes": "0.1, 3", "Inflow diameters": "50", "Outflow diameters": "5"})
    click(dialog, "Find designs")
    dialog.get_by_role("button", name="Use this design").first.click(timeout=PATIENCE_MS)


def test_from_the_two_sewage_sheets_to_a_designed_study_in_word(visit, tmp_path):
    page = visit()
    start_the_sewage_study(page, tmp_path)
    set_the_criteria_and_a_normal_stop(page)
    design_the_protection(page)
    click(page, "Report")
    fill(page, {"Author": "<b>A & B</b>"})
    click(page, "Write the report")
    with page.expect_download(timeout=PATIENCE_MS) as download:
        page.get_by_role("link", name="Save for Word").click(timeout=PATIENCE_MS)
    assert "Mill Lane" in page.frame_locator("iframe").locator("h1").inner_text()
    click(page, "Load cases")
    on_screen = page.locator("table.grid td.number").all_inner_texts()

    folder = tmp_path / "Mill_Lane"
    case = surge.load(folder / "Mill_Lane.yaml")
    assert len(case.load_cases) == 5 and case.links["Pumps"].rated.speed == 1470
    assert case.devices["Air vessel 1"].volume == 3 and len(case.devices) > 1
    assert main(["run", str(folder / "Mill_Lane.yaml"), "-o", str(tmp_path / "run"), "--no-report"]) == 0
    by_command = json.loads((tmp_path / "run/summary.json").read_bytes())
    by_page = json.loads((folder / "out/Mill_Lane/summary.json").read_bytes())
    for scenario in by_page["scenarios"].values():
        scenario["verification"] = None  # Design also runs its governing load cases at half the time step.
    assert by_page["study"] == by_command["study"] and by_page["scenarios"] == by_command["scenarios"]
    assert page.locator(".top .tag").text_content().lower() == by_command["study"]["status"] == "pass"
    figures = []
    for name in case.load_cases:
        extremes = by_command["scenarios"][name]["extremes"]
        figures += [f"{extremes[key]['value'] / 1e5:z.2f}" for key in ("max_pressure", "min_pressure")]
    assert [text.replace("−", "-") for text in on_screen] == figures
    words = "".join(docx.Document(str(download.value.path())).element.xpath("//w:t/text()")).replace("−", "-")
    assert all(text in words for text in (*figures, "<b>A & B</b>"))


def test_dragging_and_the_keyboard_edit_the_file_and_outdate_the_check(visit, tmp_path):
    from playwright.sync_api import expect

    file = copy_example("air_valves", str(tmp_path))
    text = file.read_text(encoding="utf-8").partition("\nscenarios:")[0] + "\n"
    file.write_text(text.replace("title: ", "title: <img src=x> "), encoding="utf-8")
    original, page = file.read_bytes(), visit(file)
    standing, valve = page.locator(".standing .tag"), page.locator(".mark.movable").first
    expect(page.locator(".top .file")).to_contain_text("<img src=x>")
    expect(standing).to_have_text("Preview")
    click(page, "Check all")
    expect(page.locator(".curve.max.checked").first).to_be_attached()

    box = valve.locator(".backing").bounding_box()
    page.mouse.move(box["x"] + 12, box["y"] + 12)
    page.mouse.down()
    page.mouse.move(box["x"] - 60, box["y"] + 12, steps=3)
    expect(standing).to_have_text("Preview")
    expect(page.locator(".curve.earlier").first).to_be_attached()
    assert file.read_bytes() == original
    page.mouse.up()
    expect(page.locator(".top .tag")).to_have_text("Out of date")
    click(page, "Undo")
    expect(page.locator(".curve.max.checked").first).to_be_attached()
    assert file.read_bytes() == original

    place = float(valve.get_attribute("aria-valuenow"))
    valve.press("ArrowRight")
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()
    assert float(valve.get_attribute("aria-valuenow")) > place and file.read_bytes() != original

    page.locator(".plot-area").click(position={"x": 100, "y": 20})
    expect(page.locator(".curve.history.preview")).to_be_attached()
    click(page, "Play the wave")
    expect(page.locator(".curve.now")).to_be_attached()

    file.write_text("title: Theirs\nfluid: {temprature: 5}\n", encoding="utf-8")
    expect(page.locator(".top .file")).to_have_text("Theirs")
    click(page, "Text")
    expect(page.locator(".line.wrong mark").first).to_have_text("temprature")


def test_a_workbook_of_several_surveys_keeps_what_was_filled_in(visit, tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, start, end in (("Trunk", 100, 110), ("Spur", 110, 105)):
        sheet = book.create_sheet(name)
        for row in (("Chainage (m)", "Invert (m)"), (0, start), (200, 107), (500, end)):
            sheet.append(row)
    book.save(tmp_path / "sections.xlsx")
    page = visit()
    page.get_by_role("button", name="Pumped main Pumps lift").click()
    fill(page, {"Pipe": "PE100 SDR 17 315 mm"})
    page.get_by_role("group", name="Survey").locator("[type=file]").set_input_files(tmp_path / "sections.xlsx")
    page.get_by_role("heading", name="Spur").wait_for()
    pipes = page.locator("input[aria-label=Pipe]").all()
    assert [field.input_value() for field in pipes] == ["PE100 SDR 17 315 mm", ""]
