"""The output folder of `surge run`, and how its results are distinguished from those of earlier runs."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from surge.errors import CaseError, InputProblem
from surge.results.files import distinct_file_names, write_json
from surge.results.netcdf import NEWEST_FORMAT, open_result, save_result
from surge.results.outputs import HeldFolder
from surge.results.ownership import REPORT, RESULTS, SUMMARY, SWEEP
from surge.results.record import BASE
from surge.results.study import StudyResult
from surge.version import __version__

if TYPE_CHECKING:
    import xarray as xr

SUMMARY_FILE = "summary.json"


class RunFolder:
    """Writes one run's files. Each result is stamped with when the run started, its scenarios, and any other `marks`.

    The earlier run's summary and report stay until the first new result is ready, and no longer. It is a CaseError if
    someone else's file has the name of a result or of the summary.
    """

    def __init__(self, held: HeldFolder, scenarios: Iterable[str], marks: Mapping[str, str] | None = None) -> None:
        self._held = held
        names = list(scenarios)
        self.started = datetime.now(UTC).isoformat(timespec="microseconds")
        self._marks = {**(marks or {}), "run_started": self.started, "run_scenarios": json.dumps(names)}
        # The base case has first claim on its name, even when it is not run.
        stems = distinct_file_names([BASE, *names])
        self.files = {name: f"{stems[name]}.nc" for name in names}
        held.claim(RESULTS, self.files.values())
        held.claim(SUMMARY, [SUMMARY_FILE])
        held.claim(REPORT)

    @property
    def path(self) -> Path:
        return self._held.path

    def save(self, name: str, result: xr.Dataset) -> Path:
        """Stamp a scenario's result and write it."""
        result.attrs.update(self._marks)
        with self._held.writing(RESULTS) as stage:
            save_result(result, stage / self.files[name])
        return self.path / self.files[name]

    def save_summary(self, study: StudyResult) -> Path:
        """Write summary.json."""
        summary = {
            "format": NEWEST_FORMAT,
            "surge_version": __version__,
            "run_started": self.started,
            "passed": study.verdict.passed and not study.missing,
            "left_out": list(study.left_out),
            "study": study.summary,
            "scenarios": {name: {"file": self.files[name], **own} for name, own in study.summaries.items()},
            "failed_scenarios": study.missing,
        }
        with self._held.writing(SUMMARY) as stage:
            write_json(stage / SUMMARY_FILE, summary)
        return self.path / SUMMARY_FILE

    def leftovers(self, saved: Iterable[str]) -> list[str]:
        """The names of the NetCDF files here, other than a sweep's and those of the scenarios just `saved`."""
        own = [self.path / self.files[name] for name in saved]
        own += [self.path / name for name in self._held.names_in(SWEEP) if (self.path / name).exists()]
        return [file.name for file in _netcdf_files(self.path) if not any(map(file.samefile, own))]


@dataclass
class Gathered:
    """Results by name, with the reason for each scenario that has none and for each file that was passed over."""

    results: dict[str, xr.Dataset] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)


def gather_folder(folder: Path) -> Gathered:
    """The results of the latest run in a folder or, if `surge run` wrote none of them, all the results in it."""
    gathered = Gathered()
    found: dict[Path, xr.Dataset] = {}
    for file in _netcdf_files(folder):
        try:
            found[file] = _open_single_run(file)
        except CaseError as error:
            gathered.left_out[file.name] = error.faults[0].message
    if not found:
        problems = [InputProblem(reason, file=str(folder / name)) for name, reason in gathered.left_out.items()]
        raise CaseError(
            [*problems, InputProblem("this folder holds no results; `surge run` writes them", file=str(folder))]
        )

    latest = max(result.attrs.get("run_started", "") for result in found.values())
    if not latest:
        gathered.results = _by_distinct_names(found)
        return gathered
    current: dict[str, xr.Dataset] = {}
    for file, result in found.items():
        if result.attrs.get("run_started") == latest:
            current[result.attrs["scenario"]] = result
        else:
            gathered.left_out[file.name] = "it is not from the latest run"
    reasons, marks = _recorded_failures(folder, latest), next(iter(current.values())).attrs
    classes = json.loads(marks.get("study_load_cases", "{}"))
    for name in json.loads(marks["run_scenarios"]):
        if name in current:
            gathered.results[name] = current[name]
        elif classes.get(name) == "reference":
            gathered.left_out[name] = "this reference case has no result"
        else:
            gathered.failures[name] = reasons.get(name, "the folder has no result for it from this run")
    return gathered


def gather_files(files: Sequence[Path]) -> Gathered:
    """Exactly these results, whichever runs they come from."""
    return Gathered(_by_distinct_names({file: _open_single_run(file) for file in files}))


def with_failures(results: Mapping[str, xr.Dataset], failures: Mapping[str, str]) -> dict[str, xr.Dataset]:
    """The results, each marked with the scenarios that are missing beside it, so that a report can name them."""
    marks = {"failed_scenarios": json.dumps(dict(failures))} if failures else {}
    return {name: result.assign_attrs(marks) for name, result in results.items()}


def _netcdf_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if file.suffix.lower() == ".nc" and file.is_file())


def _open_single_run(file: Path) -> xr.Dataset:
    result = open_result(file)
    if "head" not in result or result["head"].dims != ("time", "node") or "case" not in result.attrs:
        raise CaseError(InputProblem("this is not the result of a single run", file=str(file)))
    return result


def _by_distinct_names(results: Mapping[Path, xr.Dataset]) -> dict[str, xr.Dataset]:
    """Name the results by the shortest of their scenarios, file names and paths that tells them all apart."""
    namings = (
        [str(result.attrs.get("scenario", file.stem)) for file, result in results.items()],
        [file.stem for file in results],
        [f"{file.parent.name}/{file.stem}" for file in results],
        [file.as_posix() for file in results],
    )
    names = next(naming for naming in namings if len(set(naming)) == len(naming))
    return dict(zip(names, results.values(), strict=True))


def _recorded_failures(folder: Path, started: str) -> dict[str, str]:
    try:
        summary = json.loads((folder / SUMMARY_FILE).read_text(encoding="utf-8"))
        return dict(summary["failed_scenarios"]) if summary["run_started"] == started else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}
