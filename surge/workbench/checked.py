"""The results of full runs, and which of them still belong to the case as it is now."""

import hashlib
import json
import threading
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import xarray as xr

from surge.case import Case
from surge.results.folder import with_failures
from surge.results.study import StudyResult, marks_of_study
from surge.results.summary import extremes_of
from surge.results.wording import describe_check
from surge.values.display import DisplayUnits
from surge.values.messages import worded
from surge.version import __version__

_NO_BEARING_ON_A_RUN = ("title", "report", "design", "sizing", "sweep", "fit", "scenarios")
_SPARE_RESULTS = 60
"""So many outdated results are kept, so that undo, or the choice of a design, needs no new run."""


def fingerprint(case_json: str) -> str:
    """It is the same for two load cases if a run of one is a run of the other."""
    data = {key: value for key, value in json.loads(case_json).items() if key not in _NO_BEARING_ON_A_RUN}
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()


class LoadCases:
    """The load cases of one revision of a case, each made when it is first needed."""

    def __init__(self, case: Case) -> None:
        self.case, self.units = case, DisplayUnits(case.settings.display_units)
        self._made: dict[str, Case] = {}

    def __getitem__(self, name: str) -> Case:
        if name not in self._made:
            self._made[name] = self.case.scenario(name)
        return self._made[name]

    @property
    def first_event(self) -> str:
        """The load case to show first. That is not the base case if nothing happens in it, as in an imported model."""
        first, *others = self.case.load_cases
        if first != "base" or not others:
            return first
        for element in (*self.case.nodes.values(), *self.case.links.values(), *self.case.devices.values()):
            if getattr(element, "trip", None) is not None or not all(each.is_constant for each in element.schedules()):
                return first
        return others[0]

    def in_metres(self, place: float) -> float:
        """A place that the page gives in the units shown."""
        return float(place / self.units.convert(1.0, "length"))

    @cached_property
    def fingerprints(self) -> dict[str, str]:
        return {name: fingerprint(self[name].to_json()) for name in self.case.load_cases}

    @cached_property
    def marks(self) -> dict[str, str]:
        return marks_of_study(self.case)


@dataclass
class CheckedRun:
    """The result of one load case, or the error that it ended with."""

    result: xr.Dataset | None
    error: str = ""

    @cached_property
    def row(self) -> dict[str, Any]:
        """What the grid of load cases shows of it."""
        if self.result is None:
            return {"status": "error", "reason": self.error}
        study = StudyResult({"": self.result})
        verdict, units = study.verdicts[""], study.units
        row: dict[str, Any] = {"status": verdict.status, "reason": ""}
        for key, extreme in extremes_of(self.result).items():
            if key in ("max_pressure", "min_pressure"):
                row[key] = units.number(extreme["value"], "pressure")
                row[f"{key}_pipe"] = extreme["pipe"]
        if verdict.status == "unproven" and verdict.doubts:
            row["reason"] = worded(verdict.doubts[0], units)
        elif verdict.worst:
            row["reason"] = str(describe_check(verdict.worst, units))
        return row


class CheckedRuns:
    """Runs by fingerprint. A run is current for as long as some load case has its fingerprint."""

    def __init__(self) -> None:
        self.changes = 0
        self._runs: dict[str, CheckedRun] = {}
        self._latest: dict[str, str] = {}
        self._study: tuple[object, dict[str, Any] | None] = (None, None)
        self._lock = threading.Lock()

    def add(self, name: str, result: xr.Dataset) -> None:
        """Keep a result. One of another release is shown, but is never current."""
        key = fingerprint(result.attrs["case"])
        if result.attrs.get("surge_version") != __version__:
            key += " of another release"
        self._keep(name, key, CheckedRun(result))

    def add_error(self, name: str, case: Case, error: str) -> None:
        """Keep the reason why a load case has no result."""
        self._keep(name, fingerprint(case.to_json()), CheckedRun(None, error))

    def _keep(self, name: str, key: str, run: CheckedRun) -> None:
        with self._lock:
            self._runs.pop(key, None)
            self._runs[key], self._latest[name] = run, key
            wanted = set(self._latest.values())
            for spare in [each for each in self._runs if each not in wanted][:-_SPARE_RESULTS]:
                del self._runs[spare]
            self.changes += 1

    def find(self, name: str, cases: LoadCases | None) -> tuple[CheckedRun | None, bool]:
        """The run of a load case and whether it is current. If none is, the last one that it had."""
        current = self._runs.get(cases.fingerprints.get(name, "")) if cases else None
        return current or self._runs.get(self._latest.get(name, "")), current is not None

    def reusable(self, cases: LoadCases) -> dict[str, xr.Dataset]:
        """The current results, with the title and the report's text that the case has now."""
        results = {}
        for name in cases.fingerprints:
            run, is_current = self.find(name, cases)
            if is_current and run and run.result is not None:
                own = {"case": cases[name].to_json(), "title": cases[name].title, "scenario": name}
                results[name] = run.result.assign_attrs(own | cases.marks)
                results[name].attrs.pop("failed_scenarios", None)
                if "fatigue_scenarios" not in cases.marks:
                    results[name].attrs.pop("fatigue_scenarios", None)
        return results

    def rows(self, cases: LoadCases, is_current: bool) -> list[dict[str, Any]]:
        """One for each load case. Unless the cases are those of the file as it is, all are out of date."""
        rows = []
        for name in cases.case.load_cases:
            part = cases[name].load_case
            run, is_own = self.find(name, cases)
            title = (part and part.title) or (
                "Base case" if name == "base" else name[0].upper() + name[1:].replace("_", " ")
            )
            row = {"name": name, "title": title, "class": part.category if part else "normal"}
            row |= run.row if run else {"status": "not_run"}
            rows.append(row | {"is_current": is_own and is_current})
        return rows

    def study(self, cases: LoadCases) -> dict[str, Any] | None:
        """The verdict on the study, once every load case has a current run."""
        found = {name: self.find(name, cases) for name in cases.fingerprints}
        if not all(is_current for _, is_current in found.values()):
            return None
        key = (cases, self.changes)
        if self._study[0] != key:
            failures = {name: run.error for name, (run, _) in found.items() if run and run.result is None}
            results = self.reusable(cases)
            self._study = (key, _described(StudyResult(with_failures(results, failures))) if results else None)
        return self._study[1]


def _described(study: StudyResult) -> dict[str, Any]:
    governing = []
    for found in study.governing:
        text = describe_check(found.check, study.units)
        governing.append({"status": found.status, "load_case": found.load_case or "", "text": text})
    doubts = [worded(doubt.text, study.units) for doubt in study.doubts]
    doubts += [f"{name} has no result: {reason}" for name, reason in study.missing.items()]
    return {
        "status": study.verdict.status,
        "scope": study.scope,
        "governing": governing,
        "doubts": doubts,
        "warnings": [worded(warning.text, study.units) for warning in study.warnings],
    }
