"""A sweep from start to end: plan, resume, run, gather."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from typing import TYPE_CHECKING, Any

import numpy as np

from surge.case import Case
from surge.elements import Pipe
from surge.errors import CaseError, InputProblem, SurgeError
from surge.studies.cancelling import stop_if_cancelled
from surge.studies.sweeps.checkpoint import Checkpoint
from surge.studies.sweeps.dataset import build_dataset
from surge.studies.sweeps.record import RecordShape, RunWords, first_steps, shape_like
from surge.studies.sweeps.sweep_job import FinishedRun, SweepJob
from surge.studies.sweeps.sweep_plan import SweepPlan, changes_for, read_sweep_plan
from surge.studies.trials.findings import Finding, finding
from surge.studies.trials.load_cases import some_of
from surge.studies.trials.parameters import with_values
from surge.studies.trials.running import lean
from surge.studies.workers import Workers

if TYPE_CHECKING:
    import xarray as xr

MOST_BYTES = 4_000_000_000
_MOST_REFERENCES_TRIED = 50


def sweep(
    case: Case,
    vary: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    seed: int | None = None,
    scenario: str | None = None,
    histories: Sequence[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Callable[[float], None] | None = None,
) -> xr.Dataset:
    """Run a case over grids of values and samples of distributions, and gather the outcomes in one Dataset.

    Each grid is a dimension named by its path, and the sampled values are coordinates of the dimension `sample`.
    A run that fails has its reason in `failure`, and the rest go on. The results are the same wherever they ran. An
    argument replaces the key of the same name in the case's `sweep` section. Raises `CaseError` for bad input.

    Args:
        case: The case to vary.
        vary: For each dotted path, a list of values in SI or with units, or a distribution such as {"spread": "15 %"}.
        samples: The number of samples, if any value is sampled.
        seed: The same seed draws the same samples.
        scenario: The load case to vary, or an event. By default the case itself or, if it has events, all its design
            cases. Each run then gives the worst of them.
        histories: The histories to keep from every run, such as ["head"].
        workers: How many runs go on at once. By default, one for each core.
        executor: A `concurrent.futures` executor to make the runs.
        scheduler: The address of a Dask scheduler to make the runs.
        checkpoint: A file in which finished runs are stored. Those that it holds are not run again.
        progress: A function that is called with the fraction done, from 0 to 1.

    >>> swept = surge.sweep(surge.example("valve_closure"), {"links.valve.opening.duration": [40, 60]}, workers=1)
    >>> swept.sizes["links.valve.opening.duration"]
    2
    """
    where = Workers(workers, executor, scheduler)
    arguments = {"vary": vary, "samples": samples, "seed": seed, "scenario": scenario, "histories": histories}
    return run_sweep(read_sweep_plan(case, arguments), where, checkpoint, progress)


def run_sweep(
    plan: SweepPlan,
    workers: Workers,
    checkpoint: str | os.PathLike[str] | None,
    progress: Callable[[float], None] | None,
) -> xr.Dataset:
    """`sweep`, for a plan that has been read."""
    cases = {name: lean(case) for name, case in (plan.load_cases | plan.only_cycling).items()}
    system, reference = _reference(plan)
    shape = _record_shape(plan, reference)
    job = SweepJob(cases, tuple(each.multipliers for each in plan.inputs), plan.own_values, shape)
    gathered = _GatheredRuns(shape, plan.runs)
    with ExitStack() as stack:
        stored = None
        if checkpoint is not None:
            stored = stack.enter_context(closing(Checkpoint(checkpoint, job, plan.values)))
            gathered.add(stored.finished(range(plan.runs)))
        resumed = gathered.count

        def keep(outcomes: list[tuple[int, tuple[bytes, RunWords]]]) -> None:
            finished = [FinishedRun(run, *outcome) for run, outcome in outcomes]
            if stored:
                stored.add(finished)
            gathered.add(finished)
            if progress:
                progress(gathered.count / plan.runs)

        lost = {}
        if resumed < plan.runs:
            with workers.start(job, runs=plan.runs - resumed, outcome_bytes=shape.dtype.itemsize) as runner:
                lost = runner.stream(np.flatnonzero(~gathered.done).tolist(), plan.values, keep)
    # A run whose workers were lost is not stored, so the next sweep tries it again.
    gathered.add(FinishedRun(run, b"", RunWords(failure=reason)) for run, reason in lost.items())
    findings = json.dumps([*plan.findings, *_pipes_without_envelopes(plan, shape)], ensure_ascii=False)
    swept = build_dataset(plan, shape, reference, gathered.records, gathered.words)
    return swept.assign_attrs(title=system.title, case=system.to_json(), findings=findings, resumed_runs=resumed)


class _GatheredRuns:
    """The outcomes so far, by the number of the run."""

    def __init__(self, shape: RecordShape, runs: int) -> None:
        self.records = shape.blank(runs)
        self.words = [RunWords()] * runs
        self.done = np.zeros(runs, dtype=bool)
        self.count = 0
        self._bytes = self.records.view(np.uint8).reshape(runs, -1)
        self._distinct_words: dict[RunWords, RunWords] = {}

    def add(self, finished: Iterable[FinishedRun]) -> None:
        for run, record, words in finished:
            stop_if_cancelled()
            if record:
                self._bytes[run] = np.frombuffer(record, np.uint8)
            self.words[run] = self._distinct_words.setdefault(words, words)
            self.done[run] = True
            self.count += 1


def _reference(plan: SweepPlan) -> tuple[Case, xr.Dataset]:
    """The case whose points and elements the results have, and the first steps of its run."""
    errors = []
    for system, changes in _possible_references(plan):
        stop_if_cancelled()
        try:
            return system, first_steps(lean(with_values(system, changes)))
        except SurgeError as error:
            errors.append(error)
    raise errors[0]


def _possible_references(plan: SweepPlan) -> Iterator[tuple[Case, dict[str, Any]]]:
    """The base case stands for several load cases. If it cannot run, the first serves, or else some variant of it."""
    if len(plan.load_cases) > 1:
        yield plan.case, {}
    name, first = next(iter(plan.load_cases.items()))
    yield first, {}
    multipliers = [each.multipliers for each in plan.inputs]
    for run in np.unique(np.linspace(0, plan.runs - 1, _MOST_REFERENCES_TRIED).astype(int)).tolist():
        yield first, changes_for(name, multipliers, plan.values(run))


def _record_shape(plan: SweepPlan, reference: xr.Dataset) -> RecordShape:
    """Raises CaseError if a history cannot be kept, or the records would take too much memory."""
    key = "histories" if plan.spec.histories else "vary"
    try:
        shape = shape_like(reference, plan.load_cases, plan.spec.histories)
    except CaseError as error:
        raise CaseError(plan.case.locate(InputProblem(each.message, ("sweep", key))) for each in error.faults) from None
    total = plan.runs * shape.dtype.itemsize
    if total > MOST_BYTES:
        text = f"the outcomes of {plan.runs:,} runs would take {total / 1e9:,.1f} GB, and the limit is "
        text += f"{MOST_BYTES / 1e9:g} GB; make fewer runs"
        if shape.histories:
            text += ", raise settings.output_step, or list less in settings.record"
        raise CaseError(plan.case.locate(InputProblem(text, ("sweep", key))))
    return shape


def _pipes_without_envelopes(plan: SweepPlan, shape: RecordShape) -> Iterator[Finding]:
    pipes: dict[str, None] = {}
    for case in plan.load_cases.values():
        for name, link in case.links.items():
            if isinstance(link, Pipe) and not link.never_opens and name not in shape.pipes:
                pipes[name] = None
    if pipes and len(plan.load_cases) > 1:
        text = (
            f"The envelopes leave out {some_of(pipes)}, which the base case does not have in service. "
            "The extremes and the verdict cover every pipe."
        )
        yield finding("no_envelope", text, pipes=list(pipes))
