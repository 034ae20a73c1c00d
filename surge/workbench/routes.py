"""The table of routes. Each is a few lines over the session, and none is reached but through the gate."""

import json
from collections.abc import Awaitable, Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError
from pydantic_core import to_json
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from surge.case.case import load_text
from surge.case.editing.inherited import files_named
from surge.case.reading.disk import atomic_write, user_path
from surge.errors import CaseError, InputProblem
from surge.values.display import DisplayUnits
from surge.values.input_errors import problems_of
from surge.workbench import files, previews, sheets
from surge.workbench.actions import ACTIONS, SharedValue
from surge.workbench.envelopes import duty_of, envelope_of
from surge.workbench.gate import REPORT_POLICY
from surge.workbench.jobs import explained
from surge.workbench.lines import drawing_of, lines_of
from surge.workbench.new_study import study_text
from surge.workbench.session import Session
from surge.workbench.shortcut import make_shortcut
from surge.workbench.vocabulary import page_vocabulary
from surge.workspace.editing import ChangedMeanwhile

Body = dict[str, Any]

PAGE_FOLDER = Path(__file__).with_name("page")
# Windows takes media types from its registry, where that of .js is often wrong.
_MEDIA_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_WORD = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"


class Api:
    """Each public method answers a POST to api/NAME. It takes the request's JSON, and returns that of the answer."""

    def __init__(self, session: Session) -> None:
        self._session, self._previews = session, previews.Previews()

    def vocabulary(self, body: Body) -> Any:
        return page_vocabulary() | {"folder": str(Path.cwd())}

    def status(self, body: Body) -> Any:
        """What has changed. The page asks once a second, which is also how a change by another editor is noticed."""
        study = self._session.opened
        if study is None:
            return None
        numbers = {"study": study.number, "revision": study.revision().number, "results": study.checked.changes}
        return numbers | {"job": study.job.status()}

    def case(self, body: Body) -> Any:
        return self._session.study.described()

    def results(self, body: Body) -> Any:
        return self._session.study.results()

    def edit(self, body: Body) -> Any:
        study = self._session.study
        if body["study"] != study.number:
            raise ChangedMeanwhile
        if body["action"] in ("undo", "redo"):
            getattr(study.workspace, body["action"])(body["revision"])
        else:
            action = ACTIONS[body["action"]]
            study.revision()
            study.workspace.edit(body["revision"], lambda revision: action(study, revision, body))
        return study.described()

    def errors_in(self, body: Body) -> Any:
        return [asdict(error) for error in self._session.study.workspace.errors_in(body["text"])]

    def section(self, body: Body) -> Any:
        return previews.section_of(self._session.study, body)

    def preview(self, body: Body) -> Any:
        return self._previews.envelope(self._session.study, body)

    def history(self, body: Body) -> Any:
        return previews.history_at(self._session.study, body)

    def wave(self, body: Body) -> Any:
        return previews.wave_along(self._session.study, body)

    def start(self, body: Body) -> Any:
        self._session.study.start(body["kind"], body.get("template"))
        return self.status(body)

    def stop(self, body: Body) -> Any:
        self._session.study.job.cancel()

    def folder(self, body: Body) -> Any:
        return files.listing(body["path"])

    def open(self, body: Body) -> Any:
        if "example" in body:
            self._session.open(files.copy_example(body["example"], body["folder"]))
        else:
            self._session.open(user_path(body["path"].strip().strip('"')))

    def shortcut(self, body: Body) -> Any:
        return str(make_shortcut())

    def surveys(self, body: Body) -> Any:
        return sheets.surveys_in(self._session.uploads / Path(body["file"]).name)

    def sheet(self, body: Body) -> Any:
        self._own_sheets(body["value"])
        return sheets.as_read(body["kind"], body["value"], self._session.uploads, DisplayUnits(body["units"]))

    def duty(self, body: Body) -> Any:
        """The steady state of a study that is not yet created."""
        if not self._previews.is_ready():
            return {"is_waiting": True}
        self._own_sheets(body["values"].get("lines"), body["values"].get("pumps"))
        case = load_text(study_text(body["values"], self._session.uploads), self._session.uploads / "case.yaml")
        found, units = self._previews.run(case), DisplayUnits(case.settings.display_units)
        lines = [drawing_of(line, units) | {"envelope": envelope_of(found, line, units)} for line in lines_of(case)]
        return duty_of(found, case, units) | {"lines": lines, "notes": case.notes}

    def create(self, body: Body) -> Any:
        named = self._own_sheets(body["values"].get("lines"), body["values"].get("pumps"))
        text = study_text(body["values"], self._session.uploads)
        folder = files.new_folder(body["folder"], str(body["values"]["title"]))
        for sheet in named:
            atomic_write(folder / sheet.name, sheet.read_bytes())
        self._session.open(atomic_write(folder / f"{folder.name}.yaml", text))

    def _own_sheets(self, *answers: Any) -> list[Path]:
        """The uploads that some answers name. A new study may name no other file."""
        named = [file for file in files_named(list(answers), self._session.uploads) if file.is_file()]
        if any(file.parent != self._session.uploads for file in named):
            raise CaseError("Drop or choose the file, so that it is copied to the study's folder.")
        return named


def _as_json(value: Any, status: int = 200) -> Response:
    def plain(other: Any) -> Any:
        if isinstance(other, np.ndarray) and other.dtype.kind == "f":
            return other.round(4).tolist()
        return other.tolist() if isinstance(other, np.ndarray | np.generic) else str(other)

    return Response(to_json(value, inf_nan_mode="null", fallback=plain), status, media_type="application/json")


def _answer(work: Callable[[], Any]) -> Response:
    """The result of some work as JSON, or what was wrong with the request."""
    try:
        return _as_json(work())
    except SharedValue as shared:
        return _as_json({"errors": [], "shared": shared.places}, 409)
    except previews.Superseded:
        return _as_json({"is_dropped": True})
    except ValidationError as error:
        errors, status = problems_of(error), 422
    except CaseError as error:
        errors, status = list(error.faults), 422
    except Exception as error:
        errors, status = [InputProblem(explained(error))], 409 if isinstance(error, ChangedMeanwhile) else 422
    return _as_json({"errors": [asdict(error) for error in errors]}, status)


def _posted(work: Callable[[Request, bytes], Any]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        content = bytearray()
        async for chunk in request.stream():
            content += chunk
            if len(content) > files.MAX_UPLOAD_BYTES:
                error = InputProblem(f"is larger than {files.MAX_UPLOAD_BYTES / 1e6:g} MB, which is the limit")
                return _as_json({"errors": [asdict(error)]}, 413)
        return await run_in_threadpool(_answer, lambda: work(request, bytes(content)))

    return endpoint


def application(session: Session) -> Starlette:
    """The routes of a session. Serve them only inside a `Gate`."""
    api = Api(session)
    page_files = {file.name: file for file in PAGE_FOLDER.iterdir() if file.suffix in _MEDIA_TYPES}

    def page(request: Request) -> Response:
        file = page_files.get(request.path_params.get("name", "index.html"))
        return Response(file.read_bytes(), media_type=_MEDIA_TYPES[file.suffix]) if file else Response(status_code=404)

    def report(request: Request) -> Response:
        file = session.opened.pages.get(request.path_params["name"]) if session.opened else None
        if file is None or not file.is_file():
            return Response(status_code=404)
        media_type = _MEDIA_TYPES.get(file.suffix, _WORD)
        return Response(file.read_bytes(), headers={"Content-Security-Policy": REPORT_POLICY}, media_type=media_type)

    def upload(request: Request, content: bytes) -> str:
        folder = session.uploads if request.query_params.get("new") else session.study.folder
        return files.keep_upload(folder, request.query_params["name"], content)

    def call(method: Callable[[Body], Any]) -> Callable[[Request, bytes], Any]:
        return lambda _, content: method(json.loads(content or "{}"))

    routes = [Route("/", page), Route("/{name}", page), Route("/report/{name}", report)]
    routes.append(Route("/api/upload", _posted(upload), methods=["POST"]))
    for name in vars(Api):
        if not name.startswith("_"):
            routes.append(Route(f"/api/{name}", _posted(call(getattr(api, name))), methods=["POST"]))
    return Starlette(routes=routes)
