"""The reason for each size of a design, and the notes on the search."""

from collections.abc import Iterator

from surge.case import Case
from surge.studies.design.design_problem import NO_VALVE, Choice, DesignProblem, ValveChoice
from surge.studies.design.design_result import ScheduleLine, reason_of_line
from surge.studies.design.screening import Screening
from surge.studies.design.stations import NAMED, blocked_air_valves
from surge.studies.design.stock import NONE
from surge.studies.trials.findings import Finding, finding, in_units
from surge.studies.trials.load_cases import some_of
from surge.studies.trials.verdicts import LoadCaseOutcome
from surge.values.messages import advice, worded
from surge.values.words import listed

_MOST_PLACES_NAMED = 12


def size_lines(screening: Screening, choice: Choice, ample: tuple[ValveChoice, ...]) -> Iterator[ScheduleLine]:
    """For each size, the limit that the next smaller size breaks: with the design's air valves, or the `ample` ones."""
    problem = screening.problem
    absent = problem.left_out(choice)
    for place, (item, index) in enumerate(zip(problem.items, choice.sizes, strict=True)):
        size, findings = item.shown(index), []
        if item.values[index] is None:
            size, findings = NONE, [finding("not_needed", "It passes without.")]
        elif item.device in absent:
            continue
        elif index == 0:
            findings = [finding("least_listed", "It is the least size listed.")]
        else:
            sizes = (*choice.sizes[:place], index - 1, *choice.sizes[place + 1 :])
            for smaller in (Choice(sizes, choice.valves), Choice(sizes, ample)):
                if not screening.passes_screen(smaller):
                    failure = screening.failure_in_full(smaller)
                    findings = [_smaller_fails(problem, f"With {item.shown(index - 1)}", failure)]
                    break
        yield _line(problem, item.parameter.path, item.label, item.device or "", size, findings)


def valve_lines(screening: Screening, choice: Choice, needed: Choice) -> Iterator[ScheduleLine]:
    """For each air valve, the limit that is broken if it is smaller or absent. `needed` omits valves that only vent."""
    problem = screening.problem
    for site, (station, valve) in enumerate(zip(problem.stations, choice.valves, strict=True)):
        if not valve.number:
            continue
        findings = []
        if not needed.valves[site].number:
            findings.append(finding("only_vents", "Only to vent and drain: no load case needs it."))
        if station.feature == NAMED:
            findings.append(finding("named", "The case refers to it by name, so it keeps its place."))
        for step, lesser in _steps_towards_less(problem, choice, needed, site).items():
            if lesser in screening.failures:
                findings.append(_smaller_fails(problem, step, screening.failures[lesser]))
        size = ", ".join(_orifices_in_words(problem, valve))
        if valve.number > 1:
            size = f"{valve.number} × {size}"
        label = f"{station.name} ({station.feature})"
        yield _line(problem, label, label, station.name, size, findings)


def _orifices_in_words(problem: DesignProblem, valve: ValveChoice) -> tuple[str, str]:
    inflow, outflow = problem.orifices(valve).values()
    if problem.units.system == "US":  # "2 in in" would be hard to read.
        return f"{inflow} inflow", f"{outflow} outflow"
    return f"{inflow} in", f"{outflow} out"


def _steps_towards_less(problem: DesignProblem, choice: Choice, needed: Choice, site: int) -> dict[str, Choice]:
    def with_valve(start: Choice, other: ValveChoice) -> Choice:
        return start._replace(valves=(*start.valves[:site], other, *start.valves[site + 1 :]))

    valve, stock = choice.valves[site], problem.spec.air_valves
    assert stock
    if valve.number > 1:
        steps = {"With only one": with_valve(choice, valve._replace(number=1))}
    else:
        steps = {"With none": with_valve(needed, NO_VALVE)}
    if valve.inflow > 0:
        smaller = valve._replace(inflow=valve.inflow - 1)
        steps[f"With {_orifices_in_words(problem, smaller)[0]}"] = with_valve(choice, smaller)
    if valve.outflow + 1 < len(stock.outflow_diameters):
        larger = valve._replace(outflow=valve.outflow + 1)
        steps[f"With {_orifices_in_words(problem, larger)[1]}"] = with_valve(choice, larger)
    return steps


def _smaller_fails(problem: DesignProblem, step: str, failure: LoadCaseOutcome) -> Finding:
    checks = [check.to_dict() for check in failure.broken]
    text = failure.reason(problem.units)
    return finding("smaller_fails", text, step=step, load_case=failure.blamed_load_case, checks=checks)


def _line(
    problem: DesignProblem, item: str, label: str, element: str, size: str, findings: list[Finding]
) -> ScheduleLine:
    findings = findings or [finding("no_limit", "No limit was found to set it.")]
    first_failure = next((each for each in findings if each["kind"] == "smaller_fails"), {})
    checks = first_failure.get("checks")
    return ScheduleLine(
        item=item,
        size=size,
        reason=worded(reason_of_line({"findings": findings}), problem.units),
        load_case=first_failure.get("load_case"),
        limit=checks[0]["limit"] if checks else None,
        only_vents=any(each["kind"] == "only_vents" for each in findings),
        element=element,
        label=label,
        findings=in_units(findings, problem.units),
    )


def name_findings(problem: DesignProblem, choice: Choice, designed: Case) -> Iterator[Finding]:
    """Notes on load cases that name a device which the design has removed, or that never block its new valves."""
    for device in problem.left_out(choice):
        if device in problem.named_devices:
            text = f"The load cases refer to {device}, which this design leaves out. They are run without it."
            yield finding("name_dropped", text, device)

    blocked = blocked_air_valves(designed) if problem.named_devices and problem.stations else set()
    never_blocked = []
    for station in problem.stations:
        if station.feature != NAMED and station.name in designed.devices and station.name not in blocked:
            never_blocked.append(station.name)
    if blocked and never_blocked:
        text = f"The load cases block or change some air valves by name, but never the new {some_of(never_blocked)}."
        text += advice("To block each valve in turn, write `each_fails: air_valve`.")
        yield finding("never_blocked", text, devices=never_blocked)


def search_findings(screening: Screening, best: Choice, untried: int) -> Iterator[Finding]:
    """Notes on how complete the search was, on larger sizes that fail, and on sites that got no valve."""
    problem = screening.problem
    aim = "cheaper" if problem.has_costs else "smaller"
    if untried:
        text = (
            f"{untried:,} {aim} combinations were not run, since one with as much or more of every device had failed."
        )
        yield finding("untried", text + advice("Raise design.exhaustive to run them."), count=untried)
    elif any(best.sizes):
        yield finding("all_tried", f"Every {aim} combination of the stock sizes was run, and failed.")

    for choice, failure in screening.failures.items():
        greater = _greater_protection(problem, choice, best)
        if greater:
            text = f"Bigger is not safer. With {', '.join(greater)}: " + failure.explanation(problem.units)
            yield finding("bigger_fails", text, load_case=failure.blamed_load_case)
            break

    spare = []
    for station, valve in zip(problem.stations, best.valves, strict=True):
        if not valve.number:
            spare.append(f"{station.place} ({station.feature})")
    if spare:
        places = listed(spare, "or", _MOST_PLACES_NAMED)
        text = f"No load case needs an air valve at {places}, though one may be wanted there for venting."
        yield finding("spare_sites", text, places=spare)


def _greater_protection(problem: DesignProblem, choice: Choice, best: Choice) -> list[str]:
    """The sizes by which a choice differs from the best, if each of them is more protection."""
    if choice.valves != best.valves:
        return []
    sizes = []
    for item, index, best_index in zip(problem.items, choice.sizes, best.sizes, strict=True):
        if index > best_index and item.is_protection:
            sizes.append(f"{item.parameter.path} {item.shown(index)}")
        elif index != best_index:
            return []
    return sizes


def explain_no_design(screening: Screening, largest: Choice) -> str:
    """The limits that the largest design breaks."""
    problem = screening.problem
    if largest in screening.failures:
        sizes = [f"{item.parameter.path} {item.shown(-1)}" for item in problem.items]
        if problem.spec.air_valves:
            sizes.append(f"the largest air valves at {len(problem.stations)} sites")
        lead, failure = f"With {', '.join(sizes)}", screening.failure_in_full(largest)
    else:
        lead, failure = "In the last that was tried", screening.failure_in_full(next(reversed(screening.failures)))
    remedy = "List other sizes, or other protection."
    if failure.broken and failure.broken[0].limit == "separation":
        remedy += " If that pipe may separate, set `min_pressure` only on the pipes that need it"
        remedy += ", and leave out `allow_separation`." if problem.case.limits.allow_separation is False else "."
    lines = [f"no design that was tried meets the limits. {lead}:", f"  {failure.explanation(problem.units)}", remedy]
    return "\n".join([*lines, *(each["message"] for each in problem.findings)])
