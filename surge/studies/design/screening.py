"""The tests of a design, from the quickest that can refuse a choice to those that confirm it.

Few load cases ever decide anything. So the search runs each choice only in the load cases that some earlier choice has
failed. That list of tests is the *screen*. The answer is then tried in every load case, and any that it fails is added.
"""

import math
from collections import Counter, deque
from collections.abc import Sequence
from itertools import chain

from surge.case.schema.load_case import LoadCase
from surge.errors import CaseError
from surge.results import BASE
from surge.results.study import fatigue_scenarios
from surge.studies.design.design_problem import Choice, DesignProblem
from surge.studies.design.design_result import DesignError
from surge.studies.trials.evaluation import RunRequest, Trials
from surge.studies.trials.load_cases import design_cases
from surge.studies.trials.running import Rigour
from surge.studies.trials.verdicts import LoadCaseOutcome

# The first tests of so many choices are handed out together.
_AT_ONCE = 64
# Each test of the screen remembers so many of the choices that it last refused.
_REMEMBERED = 16
# A run that does not settle is slow. The search gives up after so many, unless a design has passed that load case.
_MOST_UNSETTLED = 4
# Steady heads that differ by less than this, in m, are the same.
_SAME_HEAD = 1e-3


class Screening:
    """Judges the choices of a design. `failures` has the run that refused each choice that has failed."""

    def __init__(self, problem: DesignProblem, trials: Trials) -> None:
        self.problem, self.trials = problem, trials
        self.failures: dict[Choice, LoadCaseOutcome] = {}
        self._screen: dict[tuple[Rigour, str], deque[Choice]] = {}
        self._screens_fatigue = False
        self._load_cases: dict[tuple[int, ...], dict[str, LoadCase | None]] = {}

    def screen(self, choices: Sequence[Choice]) -> list[bool]:
        """Whether each choice passes the screen. Most fail their first test, so the first tests run in parallel."""
        untried = [choice for choice in choices if choice not in self.failures]
        if len(untried) > 1:
            for start in range(0, len(untried), _AT_ONCE):
                firsts = []
                for choice in untried[start : start + _AT_ONCE]:
                    firsts += self._screen_of(choice)[:1]
                for index, request in enumerate(firsts):
                    self._passes([request], likely=firsts[index + 1 :])
        return [self.passes_screen(choice) for choice in choices]

    def passes_screen(self, choice: Choice) -> bool:
        """`screen`, for one choice."""
        requests = self._screen_of(choice)
        if choice in self.failures:
            return False
        if not self._passes([each for each in requests if each.rigour == Rigour.QUICK]):
            return False
        if self._screens_fatigue and not self._passes_fatigue(choice):
            return False
        in_full = [each for each in requests if each.rigour >= Rigour.FULL]
        return self._passes(in_full, likely=self.trials.runs_in_full(choice, list(self.load_cases(choice))))

    def passes_quickly(self, choice: Choice) -> bool:
        """Whether a choice passes a quick run of every load case. Of two equal valves, only the first fails."""
        second_valves = {station.second_name for station in self.problem.stations}
        requests = []
        for name, load_case in self.load_cases(choice).items():
            if load_case is None or load_case.failed_device not in second_valves:
                requests.append(RunRequest(choice, Rigour.QUICK, name))
        return self.passes_screen(choice) and self._passes(requests)

    def passes_in_full(self, choice: Choice) -> bool:
        """Whether it passes every load case just as `surge run` gives it."""
        if not self.passes_screen(choice):
            return False
        return self._accept(choice, self.trials.failure_in_full(choice, list(self.load_cases(choice))))

    def is_confirmed(self, choice: Choice) -> bool:
        """Whether a choice that `passes_quickly` also passes in full, and on a finer grid."""
        self._load_cases.pop(_layout_of(choice), None)  # So that the case checks every load case with these very sizes.
        names = list(self.load_cases(choice))
        return choice not in self.failures and self._accept(choice, self.trials.confirm(choice, names))

    def failure_in_full(self, choice: Choice) -> LoadCaseOutcome:
        """Why a choice failed, by a run in full of the load case that refused it. If that passes, by the quick run."""
        failure = self.failures[choice]
        if failure.rigour == Rigour.QUICK and failure.broken:
            in_full = self.trials.outcome(RunRequest(choice, Rigour.FULL, failure.load_case))
            if not in_full.passed:
                self.failures[choice] = in_full
            self.trials.drop_results(choice)
        return self.failures[choice]

    def stop_if_hopeless(self, failed: Choice, least: Choice, largest: Choice) -> None:
        """Raise DesignError if a choice failed in its steady state, and the sizes do not affect that.

        Some sizes do, such as the bore of a pipe. So this requires that the smallest and the largest design have the
        same steady heads.
        """
        failure = self.failures[failed]
        name = failure.load_case
        if not failure.steady_breaches or name not in self.load_cases(least) or name not in self.load_cases(largest):
            return
        verdicts = self.trials.verdicts([least, largest], Rigour.QUICK, [name])
        with_least, with_largest = (verdict.outcomes[name] for verdict in verdicts)
        for pipe, breach in with_least.steady_breaches.items():
            other = with_largest.steady_breaches.get(pipe)
            if other and math.dist(breach.heads, other.heads) < _SAME_HEAD:
                reason = with_largest.explanation(self.problem.units)
                raise DesignError(f"{breach.text}\n  {reason}\nChange the system or the limit.")

    def load_cases(self, choice: Choice) -> dict[str, LoadCase | None]:
        """The design cases of a choice, so that a failure shows early: one of each event and failed device first.

        If the case refuses the choice, as when a trigger watches a vessel that is left out, the choice has failed.
        """
        layout = _layout_of(choice)
        if layout not in self._load_cases:
            try:
                cases = design_cases(self.problem.case.with_changes(self.problem.overlay(choice)))
            except CaseError as error:
                self.failures[choice] = LoadCaseOutcome(BASE, Rigour.QUICK, error=error)
                return {}
            self._load_cases[layout] = _most_telling_first({name: each.load_case for name, each in cases.items()})
        return self._load_cases[layout]

    def _screen_of(self, choice: Choice) -> list[RunRequest]:
        """The order of the tests: quick ones first, starting with the one that refused the most similar choice."""

        def order(request: RunRequest) -> tuple[Rigour, tuple[int, int]]:
            refused = self._screen[request.rigour, request.load_case]
            return request.rigour, min(_steps_apart(choice, each) for each in refused)

        names = self.load_cases(choice)
        requests = [RunRequest(choice, rigour, name) for rigour, name in reversed(self._screen) if name in names]
        return sorted(requests, key=order)

    def _passes(self, requests: Sequence[RunRequest], likely: Sequence[RunRequest] = ()) -> bool:
        """Whether one choice passes these runs."""
        if not requests:
            return True
        choice = requests[0].trial
        assert isinstance(choice, Choice)
        return self._accept(choice, self.trials.first_failure(requests, likely))

    def _passes_fatigue(self, choice: Choice) -> bool:
        """A quick look at the fatigue of the whole study. A doubt is left to the runs in full."""
        names = fatigue_scenarios(self.problem.case.with_changes(self.problem.overlay(choice)))
        if not names:
            return True
        (verdict,) = self.trials.verdicts([choice], Rigour.SEARCH, names)
        for outcome in verdict.outcomes.values():
            if outcome.blamed_load_case is None:
                return self._accept(choice, outcome)
        return True

    def _accept(self, choice: Choice, failure: LoadCaseOutcome | None) -> bool:
        """Whether there is no failure. If there is one, the choice is refused, and its test joins the screen."""
        if failure is None:
            return True
        self.failures[choice] = failure
        self.trials.drop_results(choice)
        if self.trials.outcomes[RunRequest(choice, failure.rigour, failure.load_case)].passed:
            self._screens_fatigue = True  # The run passed by itself, so it is the sum of all that failed.
        elif failure.rigour != Rigour.SEARCH:
            test = failure.rigour, failure.load_case
            self._screen[test] = deque([*self._screen.pop(test, ()), choice], _REMEMBERED)
        if failure.is_too_short and failure.rigour == Rigour.QUICK:
            self._stop_if_never_settled(failure)
        return False

    def _stop_if_never_settled(self, failure: LoadCaseOutcome) -> None:
        runs = []
        for each in self.trials.outcomes.values():
            if (each.rigour, each.load_case) == (failure.rigour, failure.load_case):
                runs.append(each)
        unsettled = [each for each in runs if each.is_too_short]
        if len(unsettled) >= _MOST_UNSETTLED and not any(each.passed for each in runs):
            raise DesignError(f"no run settles, so none can pass: {unsettled[0].explanation(self.problem.units)}")


def _layout_of(choice: Choice) -> tuple[int, ...]:
    """What decides a choice's list of load cases: which devices may be left out, and how many air valves there are."""
    return *(index == 0 for index in choice.sizes), *(valve.number for valve in choice.valves)


def _most_telling_first(load_cases: dict[str, LoadCase | None]) -> dict[str, LoadCase | None]:
    seen: Counter[tuple[str | None, str | None]] = Counter()
    turns: dict[str, tuple[int, bool]] = {}
    for name, load_case in load_cases.items():
        event, failed_device = (load_case.event, load_case.failed_device) if load_case else (None, None)
        can_wait = bool(turns) and failed_device is None
        turns[name] = seen[event, failed_device], can_wait
        seen[event, failed_device] += 1
    return {name: load_cases[name] for name in sorted(turns, key=turns.__getitem__)}


def _steps_apart(one: Choice, other: Choice) -> tuple[int, int]:
    """How many steps in the stock two choices are apart: in their sizes, and in their air valves."""
    sizes = zip(one.sizes, other.sizes, strict=True)
    valves = zip(chain(*one.valves), chain(*other.valves), strict=True)
    return sum(abs(first - second) for first, second in sizes), sum(abs(first - second) for first, second in valves)
