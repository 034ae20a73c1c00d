"""A fit from start to end: search, refine, estimate the uncertainty, and run the fitted case."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from surge.case import Case
from surge.errors import SolverError
from surge.results import BASE
from surge.studies.fitting import fit_findings as explaining
from surge.studies.fitting.fit_findings import FittedValue, TraceComparison
from surge.studies.fitting.fit_job import FitJob, histories_of, make_job, recording
from surge.studies.fitting.fit_problem import FitProblem, read_fit_problem
from surge.studies.fitting.intervals import uncertainty
from surge.studies.fitting.least_squares import FitSearch, Minimum
from surge.studies.trials.findings import Finding, finding, in_units, texts_of
from surge.studies.trials.load_cases import values_at
from surge.studies.trials.parameters import VariedParameter, with_values
from surge.studies.trials.running import models_chosen, run_in_full
from surge.studies.workers import Workers
from surge.values.display import DisplayUnits
from surge.values.messages import advice

if TYPE_CHECKING:
    import xarray as xr

# Another minimum is about as good if it leaves no more than about a fifth more of the variance.
_ABOUT_AS_GOOD = 0.2


@dataclass(frozen=True, eq=False)
class Fit:
    """The outcome of `fit`. Everything is in SI, and pressures are gauge."""

    values: dict[str, float]
    """The fitted values, by dotted path."""
    intervals: dict[str, tuple[float, float]]
    """The 95 % interval of each."""
    notes: tuple[str, ...] = field(init=False)
    """What to be wary of: values that cannot be told apart, are not determined or lie on a bound, or a poor fit."""
    overlay: str = field(repr=False)
    """The values as lines of YAML, in the user's units."""
    traces: dict[str, TraceComparison] = field(repr=False)
    """For each trace, the `times`, `measured`, `computed`, `residual` and `rms`."""
    case: Case = field(repr=False)
    """The load case that was logged, with the fitted values."""
    result: xr.Dataset = field(repr=False)
    """Its run."""
    findings: tuple[Finding, ...] = field(repr=False)
    """The notes as data, in the form of a run's warnings."""
    fitted_values: tuple[FittedValue, ...] = field(repr=False)
    """Each value with its interval, to be shown in the user's units."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", texts_of(self.findings))


def fit(
    case: Case,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    *,
    scenario: str | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Fit:
    """Find the values with which the case best follows the traces of its `report.measured`, searching all their ranges.

    An argument replaces the key of the same name in the case's `fit` section. Raises `CaseError` for bad input.

    Args:
        case: The case, with its measured traces.
        vary: For each dotted path, its least and greatest value, in SI or with units.
        scenario: The load case that was logged. By default the case itself or, if it has events, its only load case.
        workers: How many runs go on at once. By default, one for each core.
        executor: A `concurrent.futures` executor to make the runs.
        scheduler: The address of a Dask scheduler to make the runs.
        progress: A function that is called with an estimate of the fraction done, from 0 to 1.

    Here a gauge that reads 4.5 bar before the valve moves determines the head in the tower:

    >>> gauge = {"at": "valve_inlet", "pressure": [[tenth / 10, "4.5 bar"] for tenth in range(10)]}
    >>> case = surge.example("valve_closure").with_changes({"report.measured": {"gauge": gauge}})
    >>> found = surge.fit(case, {"nodes.tower.head": ["100 m", "120 m"]}, workers=1)
    >>> round(found.values["nodes.tower.head"])
    114
    """
    where = Workers(workers, executor, scheduler)
    return solve_fit(read_fit_problem(case, {"vary": vary, "scenario": scenario}), where, progress)


def solve_fit(problem: FitProblem, workers: Workers, progress: Callable[[float], None] | None) -> Fit:
    """`fit`, for a problem that has been read."""
    job = make_job(problem)
    with workers.start(job) as runner:
        search = FitSearch(problem, job, runner, progress)
        best, values, findings = _refine(search, search.minima())
        residuals_in_trials = search.residuals([best.fractions], best.points)[0] or []

    changes = {}
    for each in values:
        for path in each.unknown.paths:
            changes[path] = VariedParameter(path, problem.case.unit_at(path)).with_unit(each.value)
    fitted = problem.case.with_changes(changes)
    result = run_in_full(fitted)
    traces = _compare(problem, job, fitted, result, best.points)
    for (name, comparison), residuals in zip(traces.items(), residuals_in_trials, strict=True):
        findings += explaining.findings_on_trace(name, comparison, float(np.sqrt(np.mean(residuals**2))))
    findings += [*problem.findings, *_set_by_the_load_case(problem)]
    intervals_hold = all(each.is_within_noise for each in traces.values())
    values = [replace(each, interval_holds=intervals_hold) for each in values]
    search.progress.finish()
    return Fit(
        values={each.unknown.path: each.value for each in values},
        intervals={each.unknown.path: (each.low, each.high) for each in values},
        overlay=explaining.overlay_text(values, list(traces)),
        traces=traces,
        case=fitted,
        result=result,
        findings=in_units(findings, DisplayUnits(fitted.settings.display_units)),
        fitted_values=tuple(values),
    )


def _refine(search: FitSearch, minima: Sequence[Minimum]) -> tuple[Minimum, list[FittedValue], list[Finding]]:
    """Fit again with the models that a full run would choose, and then on a grid twice as fine.

    What the finer grid moves a value by is added to its interval. The interval also reaches to any other minimum that
    is about as good.
    """
    problem, coarse = search.problem, minima[0]
    models = models_chosen(with_values(search.job.case, problem.changes(coarse.fractions)))
    if models != search.resolution:
        search.resolution = models
        coarse = search.descend(coarse.fractions)
    search.fineness = 2
    best = search.descend(coarse.fractions)
    residuals = search.residuals([best.fractions], best.points)[0]
    if residuals is None or best.misfit == np.inf:
        raise SolverError("the best values that were found do not run on a finer grid; narrow the ranges")
    half_widths, confounded = uncertainty(residuals, search.slopes(best.fractions, best.points))
    half_widths = half_widths + np.abs(best.fractions - coarse.fractions)

    other_minima = []
    for each in minima[1:]:
        differing = np.flatnonzero(np.abs(each.fractions - minima[0].fractions) > 2.0 * half_widths).tolist()
        if differing and each.misfit < minima[0].misfit + _ABOUT_AS_GOOD:
            other_minima.append((each.fractions, differing))
    reached = np.array([best.fractions, *(fractions for fractions, _ in other_minima)])
    lows, highs = reached.min(axis=0) - half_widths, reached.max(axis=0) + half_widths
    values = [explaining.estimate_of(*each) for each in zip(problem.unknowns, best.fractions, lows, highs, strict=True)]
    findings = list(explaining.findings_on_values(values, confounded))
    if other_minima:
        findings.append(explaining.finding_on_second_minimum(values, *other_minima[0]))
    return best, values, findings


def _set_by_the_load_case(problem: FitProblem) -> Iterator[Finding]:
    """A fitted value would have no effect in the base case, if the load case that was logged sets its own."""
    for unknown in problem.unknowns:
        own, of_base = values_at(problem.case, unknown.path), values_at(problem.study, unknown.path)
        if problem.scenario != BASE and any(value != of_base.get(path) for path, value in own.items()):
            text = f"The load case {problem.scenario} sets its own {unknown.path}, which the fit has replaced."
            text += advice("Put the fitted value there: in the base case it would not act.")
            yield finding("overridden", text, unknown.path, load_cases=[problem.scenario])


def _compare(
    problem: FitProblem, job: FitJob, fitted: Case, result: xr.Dataset, points: Sequence[slice]
) -> dict[str, TraceComparison]:
    """The traces beside the fitted case's run. If that ends early or keeps too little, it is run again."""
    settings = fitted.settings
    if result.attrs["duration"] < job.end or settings.record is not None or settings.output_step:
        result = run_in_full(recording(problem, fitted.with_changes({"report": None}), job.end))
    run, comparisons = histories_of(result, job.gauges), {}
    for trace, kept, values in zip(problem.traces, points, run.values, strict=True):
        times = trace.times[kept] + fitted.report.measured[trace.name].time_shift
        computed = np.interp(times, run.times, values)
        comparisons[trace.name] = TraceComparison(trace.quantity, trace.at, times, trace.values[kept], computed)
    return comparisons
