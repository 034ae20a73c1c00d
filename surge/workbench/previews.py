"""Quick runs of the open study, for the Section screen."""

import itertools
import threading
from typing import Any

from surge.accuracy.preview import preview_findings
from surge.case import Case
from surge.case.editing.pipes import free_name
from surge.case.reading.text_edits import with_value
from surge.results.record import case_of
from surge.solver.compilation import compile_all, is_compiled
from surge.workbench.checked import LoadCases
from surge.workbench.envelopes import cautions_of, duty_of, envelope_of, history_of, wave_of
from surge.workbench.lines import DrawnLine, LineKey, drawing_of, line_of
from surge.workbench.open_study import OpenStudy


class Superseded(Exception):
    """A later preview has been asked for, so this one is dropped."""


class Previews:
    """One preview runs at a time. One that is waiting or running is dropped as soon as another is asked for."""

    def __init__(self) -> None:
        self._tickets, self._latest = itertools.count(1), 0
        self._lock = threading.Lock()
        self._is_compiled = False
        self._compiler: threading.Thread | None = None

    def is_ready(self) -> bool:
        """Whether a run can start without the wait for the compiler. If not, that is set going."""
        self._is_compiled = self._is_compiled or is_compiled()
        if not self._is_compiled and self._compiler is None:
            self._compiler = threading.Thread(target=compile_all, daemon=True)
            self._compiler.start()
        return self._is_compiled

    def run(self, case: Case) -> Any:
        """The findings of a preview. Raises Superseded."""
        ticket = self._latest = next(self._tickets)

        def stop_if_superseded(_: float = 0.0) -> None:
            if ticket != self._latest:
                raise Superseded

        with self._lock:
            stop_if_superseded()
            return preview_findings(case, stop_if_superseded)

    def envelope(self, study: OpenStudy, request: dict[str, Any]) -> dict[str, Any]:
        """A load case's preview along a line. A `trial` change of one device is run, and not written."""
        cases = study.valid_cases()
        if not self.is_ready():
            return {"is_waiting": True}
        case = cases[request["load_case"]]
        trial = request.get("trial")
        if trial and trial["path"][1] in getattr(case, trial["path"][0]):
            value = trial.get("value")
            if "x" in trial:
                value = _overlay_place(line_of(cases.case, request["line"], study.lines), cases.in_metres(trial["x"]))
            case = case.with_changes(with_value({}, tuple(trial["path"]), value))
        found = self.run(case)
        answer = {"envelope": envelope_of(found, _line_in(case, cases, study, request["line"]), cases.units)}
        absent = {"absent": [name for name in cases.case.devices if name not in case.devices]}
        return answer | absent | cautions_of(found, cases.units) | duty_of(found, case, cases.units)


def _overlay_place(line: DrawnLine, place: float) -> Any:
    """A place in a form that can be laid over a device's own, however that is given."""
    pipe, distance = line.pipe_at(place)
    link = line.case.links[pipe]
    if link.chainage is None:
        return line.at(place)
    chainage = float(link.chainage_at(distance))
    return line.node_at(place) or {"pipe": pipe, "route_chainage": chainage, "route": None, "chainage": None}


def _line_in(case: Case, cases: LoadCases, study: OpenStudy, key: LineKey) -> DrawnLine:
    """A line of a load case. That of the base case will do, unless the load case has other pipes."""
    if case.links.keys() == cases.case.links.keys():
        return line_of(cases.case, key, study.lines)
    return line_of(case, key)


def section_of(study: OpenStudy, request: dict[str, Any]) -> dict[str, Any]:
    """The drawing of a line, and a load case's last checked envelope along it."""
    is_valid, cases = study.revision().case is not None, study.cases
    if cases is None:
        return {"drawing": None, "checked": None}
    line = line_of(cases.case, request["line"], study.lines)
    run, is_current = study.checked.find(request["load_case"], cases)
    checked = None
    if run and run.result is not None:
        own_line = line_of(case_of(run.result), request["line"] or line.title)
        if own_line.title == line.title:
            checked = envelope_of(run.result, own_line, cases.units) | {"is_current": is_current and is_valid}
    return {"drawing": drawing_of(line, cases.units), "checked": checked}


def history_at(study: OpenStudy, request: dict[str, Any]) -> dict[str, Any]:
    """The pressure at a place: from the checked run if that recorded it, or else from a preview."""
    cases = study.valid_cases()
    case = cases[request["load_case"]]
    line, place = _line_in(case, cases, study, request["line"]), cases.in_metres(request["x"])
    run, is_current = study.checked.find(request["load_case"], cases)
    node = line.node_at(place)
    if node and is_current and run and run.result is not None:
        history = history_of(run.result, node, cases.units)
        if history:
            return history | {"is_checked": True}
    changes: dict[str, Any] = {}
    if node is None:
        pipe, distance = line.pipe_at(place)
        node = free_name("place", {*case.nodes, *case.probes})
        changes["probes"] = {node: {"pipe": pipe, "chainage": distance}}
    found = preview_findings(case.with_changes(changes | {"settings": {"record": [node]}}), histories=True)
    return (history_of(found, node, cases.units) or {"time": [], "pressure": []}) | {"is_checked": False}


def wave_along(study: OpenStudy, request: dict[str, Any]) -> dict[str, Any]:
    """The frames of the moving wave: from the checked run if that is current, or else from a preview."""
    cases = study.valid_cases()
    case = cases[request["load_case"]]
    run, is_current = study.checked.find(request["load_case"], cases)
    result = run.result if run and is_current else None
    found = preview_findings(case, histories=True) if result is None else result
    wave = wave_of(found, _line_in(case, cases, study, request["line"]), cases.units)
    return wave | {"is_checked": result is not None}
