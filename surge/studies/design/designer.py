"""A design from start to end: choose the sizes, prune the air valves, confirm the result, and look for alternatives."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from surge.case import Case
from surge.errors import CaseError
from surge.studies.design import design_findings as explaining
from surge.studies.design.design_problem import Choice, DesignProblem, ValveChoice, read_design_problem
from surge.studies.design.design_result import Design, DesignError
from surge.studies.design.pruning import against_pressure, doubled, pruned, without
from surge.studies.design.screening import Screening
from surge.studies.design.siting import CREST
from surge.studies.design.stations import NAMED, blocked_air_valves
from surge.studies.design.stock_search import Mask, StockSearch
from surge.studies.trials.evaluation import SearchProgress, start_trials
from surge.studies.trials.findings import in_units, spill_findings
from surge.studies.trials.running import add_system_curves
from surge.studies.workers import Workers

# For each design that is offered, so many answers may fail in full or on a finer grid before the search gives up.
_MOST_UNCONFIRMED = 20
# For the progress bar alone: the quick runs that a design usually takes for each load case, and for each item or site.
_USUAL_FOR_A_CASE, _USUAL_FOR_AN_ITEM = 7, 16

Valves = tuple[ValveChoice, ...]


def design(
    case: Case,
    sizes: Mapping[str, Sequence[float | str] | Mapping[str, Any]] | None = None,
    *,
    air_valves: Mapping[str, Any] | None = None,
    offers: int | None = None,
    exhaustive: int | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Design:
    """Choose, from stock sizes, the protection of least volume or cost that passes every load case.

    Every design that is offered has passed as `surge run` gives it, and on a finer grid. An argument replaces the key
    of the same name in the case's `design` section. Raises `CaseError` for bad input, and `DesignError` if none passes.

    Args:
        case: The case, which lists every device that may be used.
        sizes: For each dotted path, its stock sizes in SI or with units, or else its `stock` and `costs`.
        air_valves: The stock of `inflow_diameters` and `outflow_diameters` (m, or with units), to place and size air
            valves as well.
        offers: The greatest number of designs to offer, counting the best.
        exhaustive: At the end, all the cheaper designs that were not tried are run, if there are at most this many.
        workers: How many runs go on at once. By default, one for each core.
        executor: A `concurrent.futures` executor to make the runs.
        scheduler: The address of a Dask scheduler to make the runs.
        progress: A function that is called with an estimate of the fraction done, from 0 to 1.

    >>> case = surge.example("rising_main").with_changes({"scenarios.unprotected": None})
    >>> found = surge.design(case, {"devices.vessel.volume": ["none", "1 m3", "2 m3", "4 m3", "6 m3"]})
    >>> found.overlay, found.schedule[0].load_case
    ({'devices.vessel.volume': '4 m3'}, 'base')
    """
    arguments = {"sizes": sizes, "air_valves": air_valves, "offers": offers, "exhaustive": exhaustive}
    found = solve_design(read_design_problem(case, arguments), Workers(workers, executor, scheduler), progress)
    for each in (found, *found.alternatives):
        add_system_curves(each.results, each.case)
    return found


def solve_design(problem: DesignProblem, workers: Workers, progress: Callable[[float], None] | None) -> Design:
    """`design`, for a problem that has been read."""
    usual_work = _USUAL_FOR_A_CASE * len(problem.case.load_cases)
    usual_work += _USUAL_FOR_AN_ITEM * (len(problem.items) + len(problem.stations))
    done = SearchProgress(usual_work, progress)
    with start_trials(problem.case, problem.overlay, workers, done) as trials:
        found = Designer(Screening(problem, trials)).best()
    done.finish()
    return found


class Designer:
    """Chooses the sizes with an ample air valve at every station, and then removes or reduces air valves."""

    def __init__(self, screening: Screening) -> None:
        self._screening, self._problem = screening, screening.problem
        features = [station.feature for station in self._problem.stations]
        self._crests = [site for site, feature in enumerate(features) if feature == CREST]
        self._optional = [site for site, feature in enumerate(features) if feature not in (CREST, NAMED)]

    def best(self) -> Design:
        """The best design, with its alternatives. Raises DesignError."""
        problem = self._problem
        search, ample, first = self._first_design()
        offered = [first]
        for in_kind in (True, False):
            while len(offered) < problem.spec.offers:
                allowed = search.unlike([choice.sizes for choice in offered], in_kind=in_kind)
                other = self._cheapest_confirmed(search, allowed, ample)
                if other is None:
                    break
                offered.append(other)
        offered.sort(key=problem.total_price)
        best, *others = [self._described(choice, ample) for choice in offered]
        of_search = explaining.search_findings(self._screening, offered[0], search.untried(first.sizes))
        findings = in_units([*of_search, *problem.findings, *best.findings], problem.units)
        return replace(best, alternatives=tuple(others), findings=findings)

    def _first_design(self) -> tuple[StockSearch, Valves, Choice]:
        """The cheapest design, with the search and the ample valves that gave it."""
        starts = self._ample_valves()
        for ample in starts:
            search = self._stock_search(ample)
            found = self._cheapest_confirmed(search, None, ample)
            if found is not None:
                return search, ample, found
        errors = [failure.error for failure in self._screening.failures.values()]
        if errors[-1] and all(errors) and not any(each.passed for each in self._screening.trials.outcomes.values()):
            raise errors[-1]
        raise DesignError(explaining.explain_no_design(self._screening, self._problem.largest(starts[0])))

    def _ample_valves(self) -> list[Valves]:
        """The largest inflow orifice at every station, and a second valve wherever a load case may block the first.

        The least outflow orifice, which slams least, comes first. The greatest is for a main that it leaves air-locked.
        """
        stock, stations = self._problem.spec.air_valves, self._problem.stations
        if stock is None or not stations:
            return [()]
        inflow, greatest_outflow = len(stock.inflow_diameters) - 1, len(stock.outflow_diameters) - 1
        single = self._problem.largest((ValveChoice(1, inflow, greatest_outflow),) * len(stations))
        try:
            blocked = blocked_air_valves(self._problem.case.with_changes(self._problem.overlay(single)))
        except CaseError:
            blocked = set()  # The case refuses these sizes. The search will find that too, and say so.
        numbers = [2 if station.name in blocked else 1 for station in stations]
        starts = []
        for outflow in sorted({0, greatest_outflow}):
            starts.append(tuple(ValveChoice(number, inflow, outflow) for number in numbers))
        return starts

    def _stock_search(self, ample: Valves) -> StockSearch:
        items = self._problem.items
        return StockSearch(
            [self._problem.prices(item) for item in items],
            [item.is_protection for item in items],
            lambda batch: self._screening.screen([Choice(sizes, ample) for sizes in batch]),
            self._problem.spec.exhaustive,
        )

    def _cheapest_confirmed(self, search: StockSearch, allowed: Mask | None, ample: Valves) -> Choice | None:
        """The cheapest of the allowed designs that passes every test.

        The search gives the cheapest design that passes the screening tests. If that design fails another test, the
        test is added to the screening, and the search is repeated.
        """
        screening, stock = self._screening, self._problem.spec.air_valves
        choice, unconfirmed = None, 0
        while unconfirmed < _MOST_UNCONFIRMED:
            if choice is None:
                sizes = search.cheapest(allowed)
                if sizes is None:
                    return None
                choice = Choice(sizes, ample)
            if stock:
                choice = pruned(choice, screening.passes_screen, stock, self._optional)
            if not screening.passes_quickly(choice):
                least = Choice((0,) * len(choice.sizes), ample)
                screening.stop_if_hopeless(choice, least, self._problem.largest(ample))
            elif screening.is_confirmed(choice):
                return choice
            else:
                unconfirmed += 1
            choice = self._with_pruning_undone(choice, ample)
        return None

    def _with_pruning_undone(self, failed: Choice, ample: Valves) -> Choice | None:
        """The failed choice with more or larger air valves, if that passes the screening. It avoids a new search."""
        problem, failure = self._problem, self._screening.failures[failed]
        if not problem.stations:
            return None
        load_case = self._screening.load_cases(failed).get(failure.load_case)
        remedies = [doubled(failed, problem.sites_of(load_case.failed_device if load_case else None))]
        worst = failure.verdict.worst
        if worst and worst.chainage is not None and failure.blamed_load_case and not failure.is_too_short:
            remedies += against_pressure(failed, ample[0], problem.sites_of(failure.last_closed))
        return next(filter(self._screening.passes_screen, remedies), None)

    def _without_vents(self, choice: Choice) -> Choice:
        """The choice without the valves that only vent: it passes in full without them all, and without each alone."""
        screening, sites = self._screening, self._crests
        while True:
            needed = without(choice, screening.passes_screen, sites)
            if needed == choice:
                return choice
            if not screening.passes_in_full(needed):
                continue  # That has added a test to the screen.
            spare = [site for site in sites if needed.valves[site] != choice.valves[site]]
            not_spare_alone = [site for site in spare if without(choice, screening.passes_in_full, [site]) == choice]
            if not not_spare_alone:
                return needed
            sites = [site for site in sites if site not in not_spare_alone]

    def _described(self, choice: Choice, ample: Valves) -> Design:
        problem, screening = self._problem, self._screening
        overlay = problem.overlay(choice)
        case = problem.case.with_changes(overlay)
        names = [name for name in case.load_cases if name in screening.load_cases(choice)]
        results = screening.trials.results(choice, names)
        needed = self._without_vents(choice)
        schedule = [
            *explaining.size_lines(screening, choice, ample),
            *explaining.valve_lines(screening, choice, needed),
        ]
        findings = [*explaining.name_findings(problem, choice, case), *spill_findings(results)]
        return Design(
            overlay=overlay,
            volume=problem.volume(choice),
            cost=problem.cost(choice),
            schedule=tuple(schedule),
            case=case,
            results=results,
            findings=in_units(findings, problem.units),
        )
