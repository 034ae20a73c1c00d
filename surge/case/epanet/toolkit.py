"""Runs EPANET's toolkit on a clean copy of the file, in a temporary folder and a separate process."""

import importlib.util
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from surge.case.epanet import worker
from surge.case.epanet.cleaning import CleanCopy
from surge.case.epanet.toolkit_errors import toolkit_errors
from surge.errors import CaseError, InputProblem

MAX_WAIT_SECONDS = 300

_INSTALL = "install it with `pip install epanet-plus` (surge's extra `epanet`)"
_NO_WHEEL = (
    "On Linux for ARM that has to compile it, so it needs a C compiler. Or load the case on another computer, where "
    "`surge.load(path).save(other)` writes one that needs no toolkit"
)


def solve(copy: CleanCopy, seconds: int) -> dict[str, Any]:
    """EPANET's solution at `seconds` into the simulation. Raises CaseError with EPANET's error messages."""
    _check_installed(copy.file)
    with tempfile.TemporaryDirectory(prefix="surge-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / worker.INPUT).write_text(copy.text(), encoding="ascii", newline="\n")
        _run_worker(folder, seconds, copy.file)
        reply: dict[str, Any] = json.loads((folder / worker.OUTPUT).read_text(encoding="ascii"))
        if "error" in reply:
            report = (folder / worker.REPORT).read_text(encoding="ascii", errors="replace")
            raise CaseError(toolkit_errors(report, reply["error"], reply["time"], copy))
    return reply


def _check_installed(file: str) -> None:
    if importlib.util.find_spec("epanet_plus") is None:
        raise CaseError(
            InputProblem(f"reading an EPANET file needs EPANET's toolkit: {_INSTALL}. {_NO_WHEEL}", (), file)
        )
    module = importlib.util.find_spec("epanet")
    if module is None or module.submodule_search_locations is not None:
        message = (
            "another package named `epanet` hides the toolkit: epanet-plus cannot share an environment with "
            f"owa-epanet. Uninstall both, then {_INSTALL}"
        )
        raise CaseError(InputProblem(message, (), file))


def _run_worker(folder: Path, seconds: int, file: str) -> None:
    search_path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path if entry)
    try:
        ended = subprocess.run(
            [sys.executable, "-P", worker.__file__, str(seconds)],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=MAX_WAIT_SECONDS,
        )
    except subprocess.TimeoutExpired:
        message = f"EPANET did not reach hour {seconds / 3600:g} within {MAX_WAIT_SECONDS} s; choose an earlier `hour`"
        raise CaseError(InputProblem(message, (), file)) from None
    if ended.returncode:
        last_words = ended.stderr.decode("utf-8", errors="replace").strip().rpartition("\n")[2]
        message = (
            f"EPANET's toolkit stopped on this file ({last_words or f'exit status {ended.returncode}'}); "
            "open it in EPANET and export it again"
        )
        raise CaseError(InputProblem(message, (), file))
