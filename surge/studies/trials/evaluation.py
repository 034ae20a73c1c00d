"""The trials of a search. Their runs go to the workers, none is made twice, and the answer is confirmed in full.

A trial changes the base case, and the load cases are then laid over it. So it is just what `surge run` finds in the
file that the search saves.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

from surge.case import Case
from surge.errors import SurgeError
from surge.results.record import band_of
from surge.studies.trials.running import Progress, Rigour, check_on_finer_grid, run_in_full, run_quickly
from surge.studies.trials.verdicts import LoadCaseOutcome, TrialVerdict, judge, outcome_of
from surge.studies.workers import Runner, Workers

if TYPE_CHECKING:
    import xarray as xr

# No more runs than this are offered to the free workers at a time.
_MOST_AHEAD = 64
# For the progress bar alone: the work of each kind of run, counted in quick runs.
_WORK = {Rigour.QUICK: 1, Rigour.SEARCH: 1, Rigour.FULL: 3, Rigour.FINER: 6}

ChangesOf = Callable[[Any], dict[str, Any]]
"""Gives the overlay of a trial. A search knows each trial by a key of its own, such as a tuple of sizes."""


class RunRequest(NamedTuple):
    """One load case of one trial, and how carefully it is run."""

    trial: Hashable
    rigour: Rigour
    load_case: str


class SearchProgress:
    """The fraction of a search that is done. Its work is not known beforehand, so the fraction slows near the end."""

    def __init__(self, usual_work: float, report: Progress | None) -> None:
        self._usual_work, self._report, self._work = usual_work, report, 0.0

    def add(self, work: float) -> None:
        """Count some more work, which may be none, and report."""
        self._work += work
        if self._report:
            ratio = self._work / self._usual_work
            self._report(0.99 * ratio / (1.0 + ratio**3) ** (1 / 3))

    def finish(self) -> None:
        if self._report:
            self._report(1.0)


@dataclass(frozen=True)
class TrialJob:
    """What a worker does. The check on a finer grid is given the result of the run in full."""

    case: Case

    def __call__(self, task: tuple[dict[str, Any], Rigour, str, Any], progress: Progress) -> LoadCaseOutcome:
        changes, rigour, name, result = task
        try:
            case = self.case.with_changes(changes).scenario(name)
            if rigour < Rigour.FULL:
                return outcome_of(run_quickly(case, rigour, progress), name, rigour)
            if rigour == Rigour.FULL:
                result = run_in_full(case, progress).assign_attrs(scenario=name)
            else:
                result = check_on_finer_grid(result, case, progress)
        except SurgeError as error:
            return LoadCaseOutcome(name, rigour, error=error.with_traceback(None))
        return replace(outcome_of(result, name, rigour), result=result)


@contextmanager
def start_trials(case: Case, changes_of: ChangesOf, workers: Workers, progress: SearchProgress) -> Iterator[Trials]:
    """Start the workers, and keep them ready for the trials of a case."""
    with workers.start(TrialJob(case)) as runner:
        yield Trials(runner, changes_of, progress)


class Trials:
    """Evaluates trials. `outcomes` holds each run that the search has asked for.

    Free workers run ahead, on the runs that are likely to be asked for next. What they find is kept apart until it is
    asked for. So the search sees the same outcomes in the same order, however many workers there are.
    """

    def __init__(self, runner: Runner, changes_of: ChangesOf, progress: SearchProgress) -> None:
        self._runner, self._changes_of, self._progress = runner, changes_of, progress
        self.outcomes: dict[RunRequest, LoadCaseOutcome] = {}
        self._run_ahead: dict[RunRequest, LoadCaseOutcome] = {}
        self._latest_margins: dict[str, float] = {}

    def outcome(self, request: RunRequest, likely: Iterable[RunRequest] = ()) -> LoadCaseOutcome:
        """What one run gives. `likely` are those that may be asked for next, the likeliest first."""
        if request not in self.outcomes:
            if request not in self._run_ahead:
                ahead = islice(filter(self._can_start, likely), _MOST_AHEAD)
                self._runner.first([request, *ahead], self._task_of, self._keep)
            self.outcomes[request] = self._run_ahead.pop(request)
            self._progress.add(_WORK[request.rigour])
        return self.outcomes[request]

    def verdicts(
        self, trials: Sequence[Hashable], rigour: Rigour, load_cases: Sequence[str], only_cycling: Sequence[str] = ()
    ) -> list[TrialVerdict]:
        """The verdict on each trial, over all these load cases. Those that are `only_cycling` add to the fatigue."""
        requests = [RunRequest(trial, rigour, name) for trial in trials for name in (*load_cases, *only_cycling)]
        for index, request in enumerate(requests):
            self.outcome(request, islice(requests, index, None))
        verdicts = []
        for trial in trials:
            judged = [self.outcomes[RunRequest(trial, rigour, name)] for name in load_cases]
            others = [self.outcomes[RunRequest(trial, rigour, name)] for name in only_cycling]
            verdicts.append(judge(judged, others))
        return verdicts

    def first_failure(
        self, requests: Sequence[RunRequest], likely: Sequence[RunRequest] = ()
    ) -> LoadCaseOutcome | None:
        """Make these runs in order, until one does not pass. Fatigue is not looked at."""
        requests, likely = _with_runs_in_full(requests), _with_runs_in_full(likely)
        for index, request in enumerate(requests):
            outcome = self.outcome(request, [*requests[index + 1 :], *likely])
            if not outcome.passed:
                return outcome
            self._latest_margins[request.load_case] = outcome.margin
        return None

    def failure_in_full(
        self, trial: Hashable, load_cases: Sequence[str], only_cycling: Sequence[str] = ()
    ) -> LoadCaseOutcome | None:
        """What keeps a trial from passing as `surge run` gives it, if anything."""
        failure = self.first_failure(self.runs_in_full(trial, load_cases))
        if failure:
            return failure
        (verdict,) = self.verdicts([trial], Rigour.FULL, load_cases, only_cycling)
        return None if verdict.passed else verdict.worst

    def confirm(
        self, trial: Hashable, load_cases: Sequence[str], only_cycling: Sequence[str] = ()
    ) -> LoadCaseOutcome | None:
        """What keeps a trial from passing both in full and on a finer grid, if anything.

        The load case that last had the least margin is the likeliest to fail, so it goes through both tests first.
        """
        in_full = self.runs_in_full(trial, load_cases)
        failure = self.first_failure([in_full[0]._replace(rigour=Rigour.FINER)], likely=in_full)
        failure = failure or self.failure_in_full(trial, load_cases, only_cycling)
        return failure or self.first_failure(self._finer_runs(trial, load_cases))

    def runs_in_full(self, trial: Hashable, load_cases: Sequence[str]) -> list[RunRequest]:
        """Every load case in full. Those that last had the least margin come first."""
        names = sorted(load_cases, key=lambda name: self._latest_margins.get(name, math.inf))
        return [RunRequest(trial, Rigour.FULL, name) for name in names]

    def results(self, trial: Hashable, load_cases: Iterable[str]) -> dict[str, xr.Dataset]:
        """The results of a trial that was confirmed, each with its check on a finer grid if it has had one."""
        results = {}
        for name in load_cases:
            finer = self.outcomes.get(RunRequest(trial, Rigour.FINER, name))
            result = (finer or self.outcomes[RunRequest(trial, Rigour.FULL, name)]).result
            assert result is not None
            results[name] = result
        return results

    def drop_results(self, trial: Hashable) -> None:
        """Free the memory that a failed trial holds."""
        for outcomes in (self.outcomes, self._run_ahead):
            for request, outcome in outcomes.items():
                if outcome.result is not None and request.trial == trial:
                    outcomes[request] = replace(outcome, result=None)

    def _finer_runs(self, trial: Hashable, load_cases: Sequence[str]) -> list[RunRequest]:
        """The runs to repeat on a finer grid. One that has compared grids is left out, unless it governs a limit."""
        least_margins: dict[str, tuple[float, str]] = {}
        names = set()
        for name in load_cases:
            outcome = self.outcomes[RunRequest(trial, Rigour.FULL, name)]
            for check in outcome.verdict.checks:
                if check.relative_margin <= least_margins.get(check.limit, (math.inf, ""))[0]:
                    least_margins[check.limit] = check.relative_margin, name
            assert outcome.result is not None
            if (band_of(outcome.result) or {}).get("grids", 1) < 2:
                names.add(name)
        names.update(name for _, name in least_margins.values())
        return [RunRequest(trial, Rigour.FINER, name) for name in load_cases if name in names]

    def _known(self, request: RunRequest) -> LoadCaseOutcome | None:
        return self.outcomes.get(request) or self._run_ahead.get(request)

    def _result_to_check(self, request: RunRequest) -> xr.Dataset | None:
        """For a run on a finer grid, the result of the run in full, if that is there and has passed."""
        in_full = self._known(request._replace(rigour=Rigour.FULL))
        if request.rigour == Rigour.FINER and in_full and in_full.passed:
            return in_full.result
        return None

    def _can_start(self, request: RunRequest) -> bool:
        if self._known(request):
            return False
        return request.rigour != Rigour.FINER or self._result_to_check(request) is not None

    def _task_of(self, request: RunRequest) -> tuple[dict[str, Any], Rigour, str, xr.Dataset | None]:
        return self._changes_of(request.trial), request.rigour, request.load_case, self._result_to_check(request)

    def _keep(self, finished: list[tuple[RunRequest, LoadCaseOutcome]]) -> None:
        self._run_ahead.update(finished)
        self._progress.add(0.0)


def _with_runs_in_full(requests: Sequence[RunRequest]) -> list[RunRequest]:
    """The requests, with each on a finer grid after the run in full that it checks."""
    expanded = []
    for request in requests:
        if request.rigour == Rigour.FINER:
            expanded.append(request._replace(rigour=Rigour.FULL))
        expanded.append(request)
    return expanded
