"""On Windows a file that is open in Word or Excel cannot be renamed, replaced or deleted. Here that is mocked."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pytest

import surge
import surge.accuracy
import surge.report
from surge.cli import main
from surge.results import atomic_write
from surge.results.file_list import LIST_FILE
from surge.results.outputs import hold_folder, writing_set
from surge.results.ownership import REPORT
from surge.workspace import Monitor, ReportOptions, Workspace
from surge.workspace.running import run_and_save
from tests.results.slam import slam, stop_of, write_slam

OUT, BESIDE = Path("out"), Path("out", "new-1")
PASSES, FAILS = {"max_pressure": "16 bar"}, {"max_pressure": "14 bar"}
DURATION = "nodes.end.outflow.duration"
REPORT_FILES = ["report.html", "report.docx", "figures/envelope.svg", "tables/limits.csv"]


@pytest.fixture(autouse=True)
def open_files(tmp_path, monkeypatch):
    """The paths that are open in another program. Reports hold only the limit, since drawing is slow."""
    monkeypatch.chdir(tmp_path)
    paths = set()

    def refusing(function):
        def wrapper(*arguments, **options):
            for path in arguments:
                if isinstance(path, str | Path) and Path(path).absolute() in {held.absolute() for held in paths}:
                    raise PermissionError(errno.EACCES, "It is being used by another process", str(path))
            return function(*arguments, **options)

        return wrapper

    def write_report(results, folder, **options):
        limit = json.loads(next(iter(results.values())).attrs["case"])["limits"]["max_pressure"]
        with writing_set(folder, REPORT) as stage:
            for name in REPORT_FILES:
                atomic_write(stage / name, str(limit))

    for name in ("rename", "replace", "unlink", "remove"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(surge.report, "write_report", write_report)
    return paths


def contents(folder):
    """The files of a folder, without those of the folders that were made beside an open file."""
    names = (file.relative_to(folder).as_posix() for file in folder.rglob("*") if file.is_file())
    wanted = [name for name in names if name not in (LIST_FILE, "sweep.checkpoint") and not name.startswith("new-")]
    return {name: (folder / name).read_bytes() for name in wanted}


def fit_sections():
    pressures = surge.simulate(surge.Case(**slam()).with_changes({DURATION: 3}))["pressure"].sel(node="end")
    rows = np.column_stack([pressures["time"], pressures]).tolist()
    return {"report": {"measured": {"logger": {"at": "end", "pressure": rows}}}}


@pytest.mark.parametrize(
    "command, options, name",
    [
        *(("run", ["--docx"], name) for name in ("tables/limits.csv", "report.docx", "summary.json", "base.nc")),
        ("size", ["--minimise", DURATION, "--between", "0.1s", "3.4s"], "specification.csv"),
        ("sweep", ["--vary", "links.upper.wave_speed=900,1000"], "sweep.csv"),
        ("design", ["--docx"], "report.docx"),
        ("fit", ["--vary", f"{DURATION}=2,3.4"], "report.html"),
    ],
)
def test_the_earlier_files_stay_whole_and_the_new_ones_go_beside_them(
    tmp_path, capsys, open_files, command, options, name
):
    sections = {}
    if command == "design":
        sections = {
            "design": {"sizes": {DURATION: ["1 s", "3 s", "3.4 s"]}},
            "settings": slam()["settings"] | {"duration": 12},
        }
    if command == "fit":
        sections = fit_sections()
    assert main([command, write_slam(tmp_path, limits=FAILS, **sections), *options, "-j", "1"]) == 0
    earlier = contents(OUT)
    capsys.readouterr()

    open_files.add(OUT / name)
    case = write_slam(tmp_path, limits={"max_pressure": "13.4 bar"}, **sections)
    assert main([command, case, *options, "-j", "1"]) == 0
    assert contents(OUT) == earlier
    assert contents(BESIDE).keys() == earlier.keys() and contents(BESIDE)[name] != earlier[name]
    printed = " ".join(capsys.readouterr().out.split())
    assert (
        printed.startswith(f"{OUT / name} is open in another program") and f"The new files are in {BESIDE}" in printed
    )
    assert f"Results in {BESIDE}" in printed and "out still has the earlier files" in printed
    if command == "design":
        assert surge.load(BESIDE / "design.yaml").limits.max_pressure == pytest.approx(13.4e5)


def test_a_report_alone_goes_beside_an_open_one_and_never_over_an_earlier_such(tmp_path, capsys, open_files):
    main(["run", write_slam(tmp_path, limits=FAILS)])
    earlier = contents(OUT)
    open_files.add(OUT / "report.docx")
    assert main(["report", "out", "--docx"]) == main(["report", "out", "--docx"]) == 0
    assert contents(OUT) == earlier and set(contents(BESIDE)) == set(contents(OUT / "new-2")) == set(REPORT_FILES)
    assert f"For Word: {OUT / 'new-2' / 'report.docx'}" in capsys.readouterr().out


def test_a_file_that_is_closed_before_the_end_costs_nothing(tmp_path, open_files):
    class CloseIt(Monitor):
        def on_study(self, outcome):
            assert outcome.folder == BESIDE
            open_files.clear()

    main(["run", write_slam(tmp_path, limits=FAILS)])
    names = set(contents(OUT))
    open_files.add(OUT / "report.docx")
    outcome = Workspace(write_slam(tmp_path, limits=PASSES)).run(report=ReportOptions(docx=True), monitor=CloseIt())
    assert outcome.folder == OUT and not BESIDE.exists() and set(contents(OUT)) == names
    assert contents(OUT)["report.docx"] == b"1600000.0" and json.loads(contents(OUT)["summary.json"])["passed"]


def test_results_that_the_workbench_reuses_go_home_too_once_the_file_is_closed(tmp_path, open_files):
    class CloseIt(Monitor):
        def on_study(self, outcome):
            assert outcome.folder == BESIDE
            open_files.clear()

    workspace, report, monitor = Workspace(write_slam(tmp_path, limits=PASSES)), ReportOptions(docx=True), CloseIt()
    done = workspace.run(report=report).study.results
    open_files.add(OUT / "report.docx")
    with workspace.hold(monitor) as held:
        outcome = run_and_save(workspace.case, {"base": workspace.case}, held, report, monitor, done=done)
    assert outcome.pages == [OUT / "report.html", OUT / "report.docx"] and not BESIDE.exists()


def test_a_file_that_is_opened_during_the_run_does_not_split_the_run(tmp_path, open_files, monkeypatch, capsys):
    simulate = surge.accuracy.simulate

    def open_a_file_after_the_first(case, progress):
        if not (OUT / "summary.json").exists():
            open_files.add(OUT / "half.nc")
        return simulate(case)

    main(["run", write_slam(tmp_path, limits=FAILS, scenarios={"half": stop_of(0.5)})])
    earlier = contents(OUT)
    monkeypatch.setattr(surge.accuracy, "simulate", open_a_file_after_the_first)
    assert main(["run", write_slam(tmp_path, limits=PASSES, scenarios={"half": stop_of(0.5)}), "-j", "1"]) == 0
    assert contents(OUT) == {"half.nc": earlier["half.nc"]} and contents(BESIDE).keys() == earlier.keys()
    assert Workspace("case.yaml", BESIDE).stored().verdict.status == "pass"
    assert "what is left in out is only part of the earlier run" in capsys.readouterr().out


def test_a_file_that_is_opened_at_the_last_moment_undoes_the_replacement(open_files):
    with writing_set(OUT, REPORT) as stage:
        for name in REPORT_FILES:
            atomic_write(stage / name, "earlier")
    atomic_write(OUT / "report.docx", "edited")
    earlier, notes = contents(OUT), []
    with hold_folder(OUT, notes.append) as held, held.writing(REPORT) as stage:
        atomic_write(stage / "report.html", "new")
        open_files.add(OUT / "tables" / "limits.csv")
    assert contents(OUT) == earlier and contents(BESIDE) == {"report.html": b"new"}
    assert len(notes) == 1 and "tables/limits.csv is open" in notes[0]
