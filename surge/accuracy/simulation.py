"""`surge.simulate`: the one path from a case to its result, for the command line, Python, sizing and sweeps."""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from surge.results import warnings_of

if TYPE_CHECKING:
    import xarray as xr

    from surge.accuracy.analysis import Analysis
    from surge.case import Case
    from surge.solver import Findings, Resolution


def simulate(case: Case, *, progress: Callable[[float], None] | None = None) -> xr.Dataset:
    """Solve the steady state and the transient of `case`.

    What the case leaves open is chosen so that the result can be trusted. The run goes on until nothing more can
    happen: on long steps while the waves are smooth, and on finer grids wherever the error could change a result. A
    duration or a time step that the case gives is kept, and checked. What remains in doubt is in the warnings and the
    verdict.

    The time loop releases the GIL, so runs in different threads use different cores.

    Args:
        case: The case to run. Its load cases are not run: see `run_scenarios`.
        progress: A function that is called about ten times a second with an estimate of the fraction done, from 0 to 1.

    Raises `CaseError` if the case has no steady state or is too large, and `SolverError` if a step cannot be solved.

    >>> result = surge.simulate(surge.example("valve_closure"))
    >>> result.pressure.dims
    ('time', 'node')
    """
    return checked_result(case, progress)


def checked_result(
    case: Case, progress: Callable[[float], None] | None = None, *, histories: bool = True, verdict_only: bool = False
) -> xr.Dataset:
    """`simulate`, for one of many runs. With `verdict_only` it refines little, and only where the verdict is open."""
    return checked_findings(case, progress, histories=histories, verdict_only=verdict_only).to_dataset()


def checked_findings(
    case: Case,
    progress: Callable[[float], None] | None = None,
    *,
    histories: bool = True,
    verdict_only: bool = False,
) -> Findings:
    """`checked_result`, without the cost of a Dataset."""
    from surge.accuracy.analysis import Analysis

    return finished(Analysis(case, progress, histories=histories, verdict_only=verdict_only), progress)


def finished(analysis: Analysis, progress: Callable[[float], None] | None) -> Findings:
    """The result of an analysis, with its error, its doubts and what its structural checks need."""
    from surge.accuracy.findings.assumptions import warnings_of_assumptions
    from surge.accuracy.findings.duration import warnings_of_duration
    from surge.accuracy.findings.errors import add_errors
    from surge.accuracy.findings.events import warnings_of_events
    from surge.accuracy.findings.structural import add_structural_checks
    from surge.accuracy.findings.time_step import warnings_of_step

    result = analysis.found
    added = warnings_of_assumptions(analysis, analysis.case_data) + warnings_of_events(analysis)
    added = warnings_of_duration(analysis) + added
    added = add_errors(analysis) + warnings_of_step(analysis) + added
    if added:
        result.attrs["warnings"] = json.dumps(warnings_of(result) + added, ensure_ascii=False)
    add_structural_checks(analysis)
    if progress:
        progress(1.0)
    return result


def models_for(case: Case, progress: Callable[[float], None] | None = None) -> Resolution:
    """Where `surge.simulate` would use free gas, other friction, or sub-steps in short pipes."""
    from surge.accuracy.analysis import Analysis

    analysis = Analysis(case, progress, histories=False, verdict_only=True)
    short = frozenset[int]().union(*(part.spacing.short_pipes for part in analysis.best))
    return replace(analysis.stages.models, short_pipes=short, histories=True, every_step=False)
