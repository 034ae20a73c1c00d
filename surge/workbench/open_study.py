"""The case that is open in the workbench, with its results and the work that is going on."""

import itertools
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import xarray as xr

from surge.case import Case
from surge.case.editing.inherited import whole_data
from surge.errors import CaseError, SurgeError
from surge.results.folder import gather_folder
from surge.studies.design import Design
from surge.values.messages import worded
from surge.workbench.checked import CheckedRuns, LoadCases
from surge.workbench.files import TEMPLATE_SUFFIXES
from surge.workbench.jobs import Job, explained
from surge.workbench.lines import DrawnLine, homes_of, lines_of
from surge.workbench.recipes import offered_recipes
from surge.workspace import ReportOptions
from surge.workspace.editing import EditedWorkspace, Revision
from surge.workspace.running import compile_solver, run_and_save

_OPENINGS = itertools.count(1)


class OpenStudy:
    """Its results go to out/NAME beside the case file. While the file has errors, `cases` are its last good ones."""

    def __init__(self, case_file: Path) -> None:
        self.number = next(_OPENINGS)
        self.folder = case_file.parent
        self.workspace = EditedWorkspace(case_file, self.folder / "out" / case_file.stem)
        self.checked = CheckedRuns()
        self.cases: LoadCases | None = None
        self.lines: list[DrawnLine] = []
        self.offers: list[Design] = []
        self.pages: dict[str, Path] = {}
        self._designed: Case | None = None
        self._reported: Case | None = None
        self.job = Job("prepare", self._prepare)

    def revision(self) -> Revision:
        """The file as it is now."""
        with self.workspace.lock:
            revision = self.workspace.current()
            if revision.case is not None and (self.cases is None or self.cases.case is not revision.case):
                self.cases, self.lines = LoadCases(revision.case), lines_of(revision.case)
            return revision

    def valid_cases(self) -> LoadCases:
        """The load cases of the file as it is now. Raises CaseError."""
        if self.revision().case is None or self.cases is None:
            raise CaseError("The case has input errors. Correct those first.")
        return self.cases

    def described(self) -> dict[str, Any]:
        """All that the forms need."""
        revision, data = self.revision(), None
        with suppress(CaseError):
            data = whole_data(revision.text)
        described = {
            "study": self.number,
            "revision": revision.number,
            "file": str(self.workspace.case_file),
            "text": revision.text.text,
            "data": data,
            "errors": [asdict(error) for error in revision.errors],
            "can_undo": self.workspace.can_undo,
            "can_redo": self.workspace.can_redo,
            "templates": sorted(file.name for file in self.folder.iterdir() if file.suffix in TEMPLATE_SUFFIXES),
            "lines": [line.title for line in self.lines],
            "homes": homes_of(self.lines),
        }
        if self.cases is None:
            return described | {"units": "SI", "assumed": {}, "notes": [], "recipes": []}
        case, units = self.cases.case, self.cases.units
        return described | {
            "units": units.system,
            "assumed": {path: worded(note, units) for path, note in case.assumed.items() if note[:8] != "default:"},
            "notes": [worded(note, units) for note in case.notes],
            "recipes": offered_recipes(case),
        }

    def results(self) -> dict[str, Any]:
        """The grid of load cases, the verdict, the designs on offer and the report."""
        case, cases = self.revision().case, self.cases
        offers = []
        for offer in self.offers if case and case == self._designed else ():
            schedule = [{"label": line.label, "size": line.size, "reason": line.reason} for line in offer.schedule]
            offers.append({"schedule": schedule, "notes": offer.notes})
        pages = [name for name, page in self.pages.items() if page.is_file()]
        return {
            "rows": self.checked.rows(cases, case is not None) if cases else [],
            "first_event": cases.first_event if cases else "base",
            "study": self.checked.study(cases) if cases and case else None,
            "offers": offers,
            "report": {
                "pages": pages,
                "folder": str(self.pages[pages[0]].parent) if pages else "",
                "is_current": case is not None and case == self._reported,
            },
        }

    def start(self, kind: str, template: str | None = None) -> None:
        """Start a check, a report or a design, in place of whatever is going on. Raises CaseError."""
        cases = self.valid_cases()
        if kind == "design":
            self.job = Job(kind, self._design, self.job)
        elif kind == "report":
            if template and template not in self.described()["templates"]:
                raise CaseError(f"there is no template '{template}' beside the case")
            options = ReportOptions(docx=True, template=self.folder / template if template else None)
            options.check(self.workspace.output)
            self.job = Job(kind, lambda job: self._check(cases, options, job), self.job)
        else:
            self.job = Job("check", lambda job: self._check(cases, ReportOptions(html=False), job), self.job)

    def _prepare(self, job: Job) -> None:
        with suppress(SurgeError, OSError):
            for name, result in gather_folder(self.workspace.output).results.items():
                self.checked.add(name, result)
        compile_solver(job)

    def _check(self, cases: LoadCases, report: ReportOptions, job: Job) -> None:
        """Run the load cases that have no current result, and save them all as `surge run` does."""
        done = self.checked.reusable(cases)

        def keep(name: str, result: xr.Dataset | None, error: Exception | None) -> None:
            if error is not None:
                self.checked.add_error(name, cases[name], explained(error))
            elif result is not None and name not in done:
                self.checked.add(name, result)

        job.keep = keep
        load_cases = {name: cases[name] for name in cases.case.load_cases}
        with self.workspace.hold(job) as held:
            outcome = run_and_save(cases.case, load_cases, held, report, job, done=done)
        if report.html and outcome.study is None:
            raise CaseError("No load case gave a result, so there is no report. The Load cases screen says why.")
        if report.html:
            self.pages, self._reported = {page.name: page for page in outcome.pages}, cases.case

    def _design(self, job: Job) -> None:
        case, self.offers = self.workspace.case, []
        if case.design is None:
            raise CaseError("Tick what to choose first: the size of a device, or the air valves.")
        found = self.workspace.design(report=ReportOptions(html=False), monitor=job).found
        self.offers, self._designed = [found, *found.alternatives], case
        self.checked.changes += 1

    def take_offer(self, index: int) -> Design:
        """One of the designs that were found for the case as it is. Its runs count as checks from now on."""
        if not 0 <= index < len(self.offers) or self.workspace.case != self._designed:
            raise CaseError("The case has changed since this design was found. Run Design again.")
        for name, result in self.offers[index].results.items():
            self.checked.add(name, result)
        return self.offers[index]
