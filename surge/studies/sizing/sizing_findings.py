"""The notes of a sizing: why no size passes, and what may make its answer unreliable."""

from collections.abc import Iterator, Mapping
from itertools import groupby

from surge.results import BASE
from surge.studies.sizing.sizing_problem import SizingProblem, Values
from surge.studies.trials.findings import Finding, finding
from surge.studies.trials.verdicts import TrialVerdict
from surge.values.messages import message

Tried = Mapping[float, TrialVerdict]
"""The verdict at each size that was tried, all with the same further values."""


def explain_no_size(problem: SizingProblem, tried: Tried, further: Values) -> str:
    """Which limits the nearest trial breaks, where, and by how much."""
    parameter, span, units = problem.parameter, problem.span, problem.units
    nearest = max(tried, key=lambda size: (tried[size].margin, size))
    values = [parameter.format(nearest, units)]
    for each, value in zip(problem.further, further, strict=True):
        values.append(f"{each.path} {each.format(value, units)}")
    lines = [
        f"no {parameter.path} from {parameter.format(span.least, units)} to {parameter.format(span.greatest, units)} "
        f"meets the limits. The nearest is {', '.join(values)}, where:"
    ]
    outcomes = tried[nearest].outcomes
    for outcome in sorted(outcomes.values(), key=lambda each: each.margin):
        where = "" if list(outcomes) == [BASE] else f"in scenario {outcome.load_case}, "
        lines += [f"  {where}{reason}" for reason in outcome.reasons(units)]

    still_grows = nearest == span.greatest and tried[sorted(tried)[-2]].margin < tried[nearest].margin
    if any(outcome.is_too_short for outcome in outcomes.values()):
        lines.append("No run settles. Check that each event comes to an end, and that the pipes have friction.")
    elif still_grows:
        lines.append("The margin still grows at the top of the range: try a greater end for `between`.")
    else:
        # A margin is flat while a cavity forms, a vessel drains or a closure is direct, so this rules nothing out.
        lines.append(
            "The margin does not grow at the top of the range, but may beyond it: "
            "try a much wider `between`, other protection, or further values under `vary`."
        )
    return "\n".join([*lines, *(each["message"] for each in problem.findings)])


def search_findings(problem: SizingProblem, tried: Tried, answer: float, further: Values) -> Iterator[Finding]:
    """Notes on an answer that depends on the ends of the ranges, and on larger values that fail."""
    yield from _below_the_answer(problem, tried, answer)
    yield from _above_the_answer(problem, tried, answer)
    for (parameter, span), value in zip(problem.further.items(), further, strict=True):
        if value in (span.least, span.greatest):
            text = f"{parameter.path} is at an end of its range, so a wider range may give a smaller size."
            yield finding("end_of_range", text, parameter.path, value=value)


def _below_the_answer(problem: SizingProblem, tried: Tried, answer: float) -> Iterator[Finding]:
    path, figure = problem.parameter.path, problem.parameter.figure
    failing = [size for size in tried if size < answer and not tried[size].passed]
    if answer == problem.span.least:
        text = figure(answer) + " is the least value of the range, so a smaller one may do as well."
        yield finding("end_of_range", text, path, value=answer)
    if not failing:
        return
    below = tried[max(failing)]
    if all(outcome.error or outcome.passed for outcome in below.outcomes.values()):
        text = "No limit sets this size: at " + figure(max(failing)) + ", " + below.worst.explanation(problem.units)
        yield finding("no_limit", text, path, value=max(failing))
    smallest = min(size for size in tried if tried[size].passed)
    if smallest < max(failing):
        text = message(
            "A smaller size, {size}, passes too, but some between the two fail. "
            "A design in such a narrow range depends on the inputs being exact.",
            size=figure(smallest),
        )
        yield finding("smaller_passes", text, path, value=smallest)


def _above_the_answer(problem: SizingProblem, tried: Tried, answer: float) -> Iterator[Finding]:
    figure = problem.parameter.figure
    greater = sorted(size for size in tried if size > answer)
    for passed, group in groupby(greater, lambda size: tried[size].passed):
        if passed:
            continue
        sizes = list(group)
        worst = min(sizes, key=lambda size: tried[size].margin)
        if len(sizes) == 1:
            template = "Bigger is not safer: {first} fails. There, {reason}"
        else:
            template = "Bigger is not safer: {first} to {last} fails. At {worst}, {reason}"
        reason = tried[worst].worst.explanation(problem.units)
        text = message(template, first=figure(sizes[0]), last=figure(sizes[-1]), worst=figure(worst), reason=reason)
        yield finding("bigger_fails", text, problem.parameter.path, values=sizes)
