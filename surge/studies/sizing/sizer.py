"""A sizing from start to end: search, confirm, specify."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from surge.case import Case
from surge.studies.sizing.range_search import find_least
from surge.studies.sizing.sizing_findings import explain_no_size, search_findings
from surge.studies.sizing.sizing_problem import SizingProblem, Values, read_sizing_problem
from surge.studies.sizing.sizing_result import Sizing, SizingError
from surge.studies.sizing.specification import specify
from surge.studies.sizing.trial_table import trial_table
from surge.studies.sizing.tuning import Tuning
from surge.studies.trials.evaluation import SearchProgress, Trials, start_trials
from surge.studies.trials.findings import finding, in_units, spill_findings
from surge.studies.trials.load_cases import all_load_cases
from surge.studies.trials.running import Rigour, add_system_curves
from surge.studies.trials.verdicts import TrialVerdict
from surge.studies.workers import Workers

_MOST_DOUBLINGS = 10
# For the progress bar alone: the trials that a search usually takes beyond its scan.
_USUAL_TRIALS, _USUAL_FOR_EACH_FURTHER_VALUE = 12, 200


def size(
    case: Case,
    minimise: str | None = None,
    between: Sequence[float | str] | None = None,
    *,
    scenarios: Sequence[str] | None = None,
    vary: Mapping[str, Sequence[float | str]] | None = None,
    tolerance: float | str | None = None,
    scan: int | None = None,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Sizing:
    """Find the least value of a parameter above which the case meets its limits, and confirm it on a finer grid.

    An argument replaces the key of the same name in the case's `sizing` section. Raises `CaseError` for bad input, and
    `SizingError` if nothing in the range passes.

    Args:
        case: The case, with its limits.
        minimise: The dotted path of the value, such as "devices.vessel.volume".
        between: Its least and greatest value, in SI or with units, such as ["0.5 m3", "30 m3"].
        scenarios: The load cases that must pass. By default `base` or, in a case with events, all.
        vary: Further values that the search may choose, each with its range in SI or with units.
        tolerance: How closely the value is found, as a fraction of it.
        scan: The number of values that are first tried across the range.
        workers: How many runs go on at once. By default, one for each core.
        progress: A function that is called with an estimate of the fraction done, from 0 to 1.

    >>> found = surge.size(surge.example("valve_closure"), scenarios=["base"])
    >>> list(found.values), surge.check_limits(found.results["base"]).status
    (['links.valve.opening.duration'], 'pass')
    """
    keys = {"minimise": minimise, "between": between, "scenarios": scenarios, "vary": vary}
    problem = read_sizing_problem(case, {**keys, "tolerance": tolerance, "scan": scan})
    found = solve_sizing(problem, Workers(workers), progress)
    add_system_curves(found.results, found.case)
    return found


def solve_sizing(problem: SizingProblem, workers: Workers, progress: Callable[[float], None] | None) -> Sizing:
    """`size`, for a problem that has been read."""
    usual_trials = problem.scan + _USUAL_TRIALS + _USUAL_FOR_EACH_FURTHER_VALUE * len(problem.further)
    done = SearchProgress(usual_trials * len(problem.load_cases), progress)
    found = _search(problem, workers, done)
    if found is None:
        found = _search(_without_duration(problem), workers, done)
    assert found is not None
    done.finish()
    return found


def _search(problem: SizingProblem, workers: Workers, done: SearchProgress) -> Sizing | None:
    """The sizing, or None if a duration that the user specified is too short."""
    with start_trials(problem.case, problem.changes, workers, done) as trials:
        sizer = Sizer(problem, trials)
        answer, further = sizer.search()
        return None if sizer.was_cut_short() else sizer.conclude(answer, further)


def _without_duration(problem: SizingProblem) -> SizingProblem:
    no_duration = {"settings": {"duration": None}}
    case = problem.case.with_changes(no_duration)
    with_their_own = [name for name, each in all_load_cases(case).items() if each.settings.duration]
    if with_their_own:
        case = case.with_changes({"scenarios": dict.fromkeys(with_their_own, no_duration)})
    text = "settings.duration ends before the worst of the surge, so each run was continued until it had settled."
    load_cases = {name: case.scenario(name) for name in problem.load_cases}
    return replace(problem, case=case, load_cases=load_cases, findings=(finding("duration", text), *problem.findings))


class Sizer:
    """The search of one problem."""

    def __init__(self, problem: SizingProblem, trials: Trials) -> None:
        self._problem, self._trials = problem, trials
        self._tried: dict[Values, dict[float, TrialVerdict]] = {}  # by the further values, and then by the size

    def search(self) -> tuple[float | None, Values]:
        """The least size, if any passes, and the further values that give it."""
        problem = self._problem
        if not problem.further:
            return self._least_size(()), ()
        tuning = Tuning(self._margin, problem.span, list(problem.further.values()))
        starts = []
        own = problem.own_further_values()
        if own is not None:  # The case's own values are scanned first, to be improved on.
            starts.append(own)
            own_size = self._least_size(own)
            if own_size is not None:
                tuning.passing.append((own_size, own))
        further = tuning.best(starts)
        return self._least_size(further), further

    def was_cut_short(self) -> bool:
        """Whether a duration that the user specified kept some size from passing."""
        names = {outcome.load_case for outcome in self._trials.outcomes.values() if outcome.is_too_short}
        return any(each.settings.duration for name, each in self._problem.load_cases.items() if name in names)

    def conclude(self, answer: float | None, further: Values) -> Sizing:
        """The sizing that follows from the answer of the search. Raises SizingError if there is none."""
        problem, tried = self._problem, self._tried[further]
        if answer is None:
            self._raise_if_a_load_case_never_runs(tried)
            raise SizingError(explain_no_size(problem, tried, further), trial_table(problem, tried))
        answer = self._confirmed_size(answer, further)
        values = (answer, *further)
        sized = problem.case.with_changes(problem.changes(values))
        results = self._trials.results(values, problem.load_cases)
        specification = {}
        for name, result in results.items():
            specification[name] = specify(sized.scenario(name), result, problem.parameter.paths[0])
        findings = [*problem.findings, *search_findings(problem, tried, answer, further)]
        return Sizing(
            values={parameter.path: value for parameter, value in zip(problem.spans, values, strict=True)},
            case=sized,
            results=results,
            specification=specification,
            trials=trial_table(problem, tried, answer),
            findings=in_units([*findings, *spill_findings(results)], problem.units),
        )

    def _margins(self, further: Values, sizes: Sequence[float]) -> list[float]:
        problem, tried = self._problem, self._tried.setdefault(further, {})
        new_sizes = [size for size in dict.fromkeys(sizes) if size not in tried]
        new_trials = [(size, *further) for size in new_sizes]
        verdicts = self._trials.verdicts(new_trials, Rigour.SEARCH, list(problem.load_cases), problem.only_cycling)
        tried.update(zip(new_sizes, verdicts, strict=True))
        return [tried[size].margin for size in sizes]

    def _margin(self, size: float, further: Values) -> float:
        return self._margins(further, [size])[0]

    def _least_size(self, further: Values) -> float | None:
        span, scan = self._problem.span, self._problem.scan
        self._margins(further, span.spread(scan))
        tried = self._tried[further]
        if not any(verdict.passed for verdict in tried.values()):
            for verdict in tried.values():
                if all(outcome.passed or outcome.is_too_short for outcome in verdict.outcomes.values()):
                    return None  # It fails only by runs that do not settle, and those are slow to repeat.
        return find_least(partial(self._margins, further), span, scan, also=list(tried))

    def _confirmed_size(self, answer: float, further: Values) -> float:
        """The answer, if it passes a full run and a finer grid. Otherwise a larger size, found in steps that double."""
        problem, span = self._problem, self._problem.span
        sizes = [answer]
        for doubling in range(_MOST_DOUBLINGS):
            sizes.append(span.at(span.position(answer + span.resolution(answer) * 2**doubling)))
        for size in dict.fromkeys(sizes):
            if self._margin(size, further) < 0.0:
                continue
            failure = self._trials.confirm((size, *further), list(problem.load_cases), problem.only_cycling)
            if failure is None:
                return size
            if failure.error:
                raise failure.error
            self._trials.drop_results((size, *further))
        least = problem.parameter.format(answer, problem.units)
        text = f"{least} meets the limits, but neither it nor any greater size tried still does on a finer grid."
        raise SizingError(text, trial_table(problem, self._tried[further]))

    def _raise_if_a_load_case_never_runs(self, tried: Mapping[float, TrialVerdict]) -> None:
        for name in self._problem.load_cases:
            errors = [tried[size].outcomes[name].error for size in sorted(tried)]
            middle = errors[len(errors) // 2]
            if middle and all(errors):
                raise middle
