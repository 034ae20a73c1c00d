"""A case and its scenarios, run side by side."""

from __future__ import annotations

import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING

from surge import accuracy
from surge.accuracy.verify import with_verification
from surge.errors import CaseError, SurgeError
from surge.results import BASE
from surge.solver.stepping.driver import available_cores
from surge.studies.cancelling import stop_if_cancelled
from surge.studies.system_curves import with_system_curves

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case

# Half the step on twice the points is four times the work, so the first run is about a fifth of a verified one.
_FRACTION_BEFORE_VERIFYING = 0.2
_POLL_SECONDS, _STOPPING_SECONDS = 0.1, 0.5


@dataclass(frozen=True)
class Outcomes:
    """What became of each scenario, in the order asked for."""

    results: dict[str, xr.Dataset]
    errors: dict[str, Exception]


def choose_scenarios(case: Case, wanted: Sequence[str] = ()) -> dict[str, Case]:
    """The cases to run, by name: those `wanted`, or else all that the study has."""
    known = [BASE, *case.scenarios]
    for name in wanted:
        if name not in known:
            nearest = get_close_matches(name, known, n=1)
            hint = f"did you mean '{nearest[0]}'?" if nearest else f"the case has {', '.join(known)}"
            raise CaseError(f"there is no scenario '{name}'; {hint}")
    return {name: case.scenario(name) for name in wanted or case.load_cases}


def without_references(
    errors: Mapping[str, Exception], cases: Mapping[str, Case]
) -> tuple[dict[str, Exception], dict[str, Exception]]:
    """The errors that count, and those that are excused: a study does not need its reference cases."""
    references = {name for name, case in cases.items() if case.load_case and case.load_case.category == "reference"}
    counting: dict[str, Exception] = {}
    excused: dict[str, Exception] = {}
    for name, error in errors.items():
        if name in references and len(references) < len(cases) and isinstance(error, SurgeError):
            excused[name] = error
        else:
            counting[name] = error
    return counting, excused


def run_scenarios(
    cases: dict[str, Case],
    *,
    verify: bool = False,
    verify_models: bool = True,
    system_curves: bool = True,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
    keep: Callable[[str, xr.Dataset], object] | None = None,
    ended: Callable[[str, xr.Dataset | None, Exception | None], object] | None = None,
    meanwhile: Callable[[], object] | None = None,
) -> Outcomes:
    """Run the cases on `workers` threads. One that fails is recorded, and the others go on.

    The `system_curves` are there only for a report.

    `keep(name, result)` is called on the worker's thread as each run ends, so that an interruption loses only the
    unfinished ones. The other functions are called on this thread. `ended` gets the name of each run that ends, with
    its result or its error. `progress` gets the fraction of all the work that is done. `meanwhile` is other work, which
    is called once if there is a wait for the time loop.
    """
    from surge.solver import compile_all

    fractions = dict.fromkeys(cases, 0.0)
    stopping = threading.Event()
    abandoned = threading.Event()
    keeping = threading.Lock()

    def reporter(name: str, start: float, end: float) -> Callable[[float], None]:
        def report(fraction: float) -> None:
            if stopping.is_set():
                raise CancelledError
            fractions[name] = start + fraction * (end - start)

        return report

    def run(name: str, case: Case) -> xr.Dataset:
        split = _FRACTION_BEFORE_VERIFYING if verify else 1.0
        try:
            result = accuracy.simulate(case, progress=reporter(name, 0.0, split))
            if system_curves:
                result = with_system_curves(result, case)
            if verify:
                result = with_verification(result, case, models=verify_models, progress=reporter(name, split, 1.0))
            result.attrs["scenario"] = name
            with keeping:
                if keep and not abandoned.is_set():
                    keep(name, result)
            return result
        finally:
            fractions[name] = 1.0

    results: dict[str, xr.Dataset] = {}
    errors: dict[str, Exception] = {}
    compile_all()  # On this thread, where Ctrl-C is heard.
    pool = ThreadPoolExecutor(min(workers or available_cores(), len(cases)))
    running: dict[Future[xr.Dataset], str] = {}
    try:
        running = {pool.submit(run, name, case): name for name, case in cases.items()}
        while running:
            # A wait with no timeout cannot be interrupted by Ctrl-C on Windows.
            done = wait(running, _POLL_SECONDS, FIRST_COMPLETED).done
            for future in [future for future in running if future in done]:
                name = running.pop(future)
                try:
                    results[name] = future.result()
                except Exception as error:
                    errors[name] = error
                if ended:
                    ended(name, results.get(name), errors.get(name))
            stop_if_cancelled()
            if progress:
                progress(sum(fractions.values()) / len(fractions))
            if meanwhile and running and any(fractions.values()):  # Any sooner, and it would delay the first run.
                meanwhile()
                meanwhile = None
    finally:
        stopping.set()
        pool.shutdown(wait=False, cancel_futures=True)
        # A run stops at its next report of progress. One that is slow to get there is left to stop by itself.
        wait([future for future in running if not future.cancelled()], _STOPPING_SECONDS)
        abandoned.set()
        with keeping:  # Nothing may be saved after the return.
            pass
    return Outcomes(
        {name: results[name] for name in cases if name in results},
        {name: errors[name] for name in cases if name in errors},
    )
