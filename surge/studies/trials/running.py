"""One run of one load case. The four studies reach `surge.accuracy` only through this module."""

from __future__ import annotations

from collections.abc import Callable
from enum import IntEnum
from typing import TYPE_CHECKING

from surge.accuracy import checked_findings, models_for
from surge.accuracy.findings.events import starts_an_action
from surge.accuracy.verify import with_verification
from surge.case import Case
from surge.results.record import BASE, Variables
from surge.studies.cancelling import stop_if_cancelled
from surge.studies.system_curves import with_system_curves

if TYPE_CHECKING:
    import xarray as xr

    from surge.solver import Resolution

Progress = Callable[[float], None]


class Rigour(IntEnum):
    """How carefully a load case is run."""

    QUICK = 0
    """The grid is refined only where the verdict is open. There is no fatigue, and a narrow margin counts as a pass."""
    SEARCH = 1
    """The same grids, with the cycles of fatigue. A narrow margin is a doubt."""
    FULL = 2
    """As `surge run` does it."""
    FINER = 3
    """The run in full, checked at half its time step."""


def listen_for_cancel(fraction: float) -> None:
    """The `progress` of a run that the study's own thread makes, so that it can be cancelled."""
    stop_if_cancelled()


def run_quickly(case: Case, rigour: Rigour, progress: Progress) -> Variables:
    """What the verdict of a QUICK or a SEARCH run needs, with no histories."""
    if rigour == Rigour.QUICK and case.checks and case.checks.fatigue:
        case = case.with_changes({"checks.fatigue": None})
    return checked_findings(lean(case), progress, histories=False, verdict_only=True)


def run_in_full(case: Case, progress: Progress = listen_for_cancel) -> xr.Dataset:
    """The result that `surge.simulate` gives."""
    return checked_findings(case, progress).to_dataset()


def run_for_sweep(case: Case, progress: Progress, *, histories: bool) -> Variables:
    """The figures of a run in full, without the cost of a Dataset."""
    return checked_findings(case, progress, histories=histories)


def check_on_finer_grid(result: xr.Dataset, case: Case, progress: Progress) -> xr.Dataset:
    """A run in full, with the findings of another at half its time step."""
    return with_verification(result, case, models=False, progress=progress)


def models_chosen(case: Case) -> Resolution:
    """Where a run in full would add free gas, friction that follows the flow, or waves in short pipes."""
    return models_for(case, listen_for_cancel)


def add_system_curves(results: dict[str, xr.Dataset], case: Case) -> None:
    """Give the results of a case's load cases all that `surge.run_scenarios` gives. The curves decide nothing."""
    for name, result in results.items():
        results[name] = with_system_curves(result, case.scenario(name))


def is_only_a_system(case: Case) -> bool:
    """Whether the base case only describes the system, and all that happens is in its events or its scenarios."""
    if BASE not in case.load_cases:
        return True
    return len(case.load_cases) > 1 and not starts_an_action(case)


def lean(case: Case) -> Case:
    """The case as one of many runs: the same envelopes and verdict, with no snapshots and on one thread."""
    settings = {"frames": 0, "threads": case.settings.threads or 1}
    return case.with_changes({"settings": settings, "sizing": None, "sweep": None})
