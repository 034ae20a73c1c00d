"""From an ample air valve at every site to the fewest and smallest that pass."""

from collections.abc import Callable, Sequence
from functools import partial

from surge.case.schema.design import AirValveDesign
from surge.studies.design.design_problem import NO_VALVE, Choice, ValveChoice

Passes = Callable[[Choice], bool]
Change = Callable[[ValveChoice], ValveChoice]


def pruned(choice: Choice, passes: Passes, stock: AirValveDesign, optional: Sequence[int]) -> Choice:
    """A passing choice, changed until no one step towards less still passes.

    The steps are: take out the valves at an `optional` site, take out a second valve, take a smaller inflow orifice,
    and take a larger outflow orifice. The last costs nothing, and vents the main sooner; the slam limits it.
    """
    changes: list[Change] = [lambda valve: valve._replace(number=1)]
    changes += [partial(_with_less_inflow, size) for size in range(len(stock.inflow_diameters) - 1)]
    changes += [partial(_with_more_outflow, stock, size) for size in range(len(stock.outflow_diameters) - 1, 0, -1)]
    before = None
    while choice != before:
        before, choice = choice, without(choice, passes, optional)
        for change in changes:
            choice = _wherever_it_passes(choice, passes, change, range(len(choice.valves)))
    return choice


def without(choice: Choice, passes: Passes, sites: Sequence[int]) -> Choice:
    """The choice with the valves removed at as many of these sites as possible."""
    return _wherever_it_passes(choice, passes, lambda valve: NO_VALVE, sites)


def doubled(choice: Choice, sites: Sequence[int]) -> Choice:
    """The choice with two valves at each of these sites."""
    return changed(choice, lambda valve: valve._replace(number=2), sites)


def against_pressure(choice: Choice, ample: ValveChoice, slamming: Sequence[int]) -> list[Choice]:
    """Choices with more protection, to try after a choice broke a limit on pressure. The most promising is first.

    If the valves at a `slamming` site shut before the limit was broken, they get the next smaller outflow orifice, or
    else all valves get the smallest. In any case, all valves may need a larger inflow orifice.
    """
    fitted = [site for site, valve in enumerate(choice.valves) if valve.number]
    gentler = [
        changed(choice, lambda valve: valve._replace(outflow=max(valve.outflow - 1, ample.outflow)), slamming),
        changed(choice, lambda valve: valve._replace(outflow=ample.outflow), fitted),
    ]
    more_inflow = changed(choice, lambda valve: valve._replace(inflow=ample.inflow), fitted)
    return [*gentler, more_inflow] if slamming else [more_inflow]


def changed(choice: Choice, change: Change, sites: Sequence[int]) -> Choice:
    """The choice with a change to the valves at some sites."""
    valves = (change(valve) if site in sites else valve for site, valve in enumerate(choice.valves))
    return choice._replace(valves=tuple(valves))


def _wherever_it_passes(choice: Choice, passes: Passes, change: Change, sites: Sequence[int]) -> Choice:
    """Apply a change at every site where the design still passes. All sites are tried at once, and then in halves."""
    sites = [site for site in sites if choice.valves[site].number]
    sites = [site for site in sites if change(choice.valves[site]) != choice.valves[site]]
    if not sites or passes(changed(choice, change, sites)):
        return changed(choice, change, sites)
    if len(sites) > 1:
        middle = len(sites) // 2
        choice = _wherever_it_passes(choice, passes, change, sites[:middle])
        choice = _wherever_it_passes(choice, passes, change, sites[middle:])
    return choice


def _with_less_inflow(size: int, valve: ValveChoice) -> ValveChoice:
    return valve._replace(inflow=min(valve.inflow, size))


def _with_more_outflow(stock: AirValveDesign, size: int, valve: ValveChoice) -> ValveChoice:
    fits = stock.outflow_diameters[size] <= stock.inflow_diameters[valve.inflow]
    return valve._replace(outflow=max(valve.outflow, size)) if fits else valve
