"""A `sizing` section, checked against its case and put in SI."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from surge.case import Case
from surge.case.schema.sizing import SizingSpec
from surge.errors import CaseError
from surge.results import BASE
from surge.studies.sizing.range_search import SearchRange
from surge.studies.trials import load_cases as choosing
from surge.studies.trials.findings import Finding
from surge.studies.trials.parameters import VariedParameter, find_parameter, read_range, refuse_overlap
from surge.studies.trials.section import StudySection
from surge.values.display import DisplayUnits

Values = tuple[float, ...]
"""A trial: the size, and then each further value."""


@dataclass(frozen=True)
class SizingProblem:
    """What to minimise, what else may vary, and the load cases that must hold.

    `spans` has the range of the parameter to minimise, and then those of the further ones.
    """

    case: Case
    spans: dict[VariedParameter, SearchRange]
    scan: int
    load_cases: dict[str, Case]
    only_cycling: tuple[str, ...] = ()
    findings: tuple[Finding, ...] = ()

    @property
    def parameter(self) -> VariedParameter:
        return next(iter(self.spans))

    @property
    def span(self) -> SearchRange:
        return self.spans[self.parameter]

    @property
    def further(self) -> dict[VariedParameter, SearchRange]:
        return dict(list(self.spans.items())[1:])

    @property
    def units(self) -> DisplayUnits:
        return DisplayUnits(self.case.settings.display_units)

    def changes(self, values: Values) -> dict[str, Any]:
        """The overlay of a trial."""
        return {each.path: each.with_unit(value) for each, value in zip(self.spans, values, strict=True)}

    def own_further_values(self) -> Values | None:
        """The further values as the case has them, if all are within their ranges."""
        values = []
        for parameter, span in self.further.items():
            value = self.case.value_at(parameter.paths[0])
            if not (isinstance(value, float) and span.least <= value <= span.greatest):
                return None
            values.append(value)
        return tuple(values)


def read_sizing_problem(case: Case, arguments: Mapping[str, Any]) -> SizingProblem:
    """The case's `sizing` section, with the `arguments` that are not None in place of its keys. Raises CaseError."""
    section = StudySection(case, "sizing", arguments)
    if case.sizing and section.keys["minimise"] != case.sizing.minimise:
        for key in {"between", "vary"} - section.arguments.keys():  # They were meant for another value.
            section.keys.pop(key, None)
    spec = section.read(SizingSpec, "minimise", "between")
    spans = _read_spans(case, spec, section)
    load_cases: dict[str, Case] = {}
    for index, name in enumerate(spec.scenarios):
        with section.at("scenarios", index):
            load_cases.update(choosing.load_cases_named(case, name))
    section.raise_errors()

    # A reference case must hold only if the user names no other.
    load_cases = {name: each for name, each in load_cases.items() if not choosing.is_reference(each)} or load_cases
    problem = SizingProblem(case, spans, spec.scan, load_cases)
    with section.at("between"):
        changed = _some_valid_trial(problem)
    section.raise_errors()
    with section.at("scenarios"):
        problem = _with_overrides_handled(problem, changed, is_default=spec.scenarios == (BASE,))
        for name, each in problem.load_cases.items():
            choosing.require_limits(name, each)
    section.raise_errors()
    return problem


def _read_spans(case: Case, spec: SizingSpec, section: StudySection) -> dict[VariedParameter, SearchRange]:
    spans: dict[VariedParameter, SearchRange] = {}
    for path, ends in {spec.minimise: spec.between, **spec.vary}.items():
        is_minimised = path == spec.minimise
        path_keys = ("minimise",) if is_minimised else ("vary", path)
        range_keys = ("between",) if is_minimised else ("vary", path)
        with section.at(*path_keys):
            parameter = find_parameter(case, path)
            refuse_overlap(list(spans), parameter, "named")
            with section.at(*range_keys):
                spans[parameter] = SearchRange(*read_range(case, parameter, ends), spec.tolerance)
    return spans


def _some_valid_trial(problem: SizingProblem) -> Case:
    """A trial that gives a valid case. Part of a range may be impossible, such as a vessel smaller than its gas."""
    errors = []
    for further_position in (0.5, 0.0, 1.0):
        further = [span.at(further_position) for span in problem.further.values()]
        for position in (0.5, 1.0, 0.0):
            try:
                changed = problem.case.with_changes(problem.changes((problem.span.at(position), *further)))
                for name in problem.load_cases:
                    changed.scenario(name)
                return changed
            except CaseError as error:
                errors.append(error)
    raise errors[0]


def _with_overrides_handled(problem: SizingProblem, changed: Case, *, is_default: bool) -> SizingProblem:
    """The problem with its final load cases, and the findings on them. Raises CaseError if a value acts in none.

    A load case that sets its own value must still hold. One that lacks the sized element, as when a vessel has failed,
    is left out unless the user named it.
    """
    case, load_cases = problem.case, problem.load_cases
    overrides = choosing.find_overrides(case, load_cases, changed, [each.path for each in problem.spans])
    findings: list[Finding] = []
    for parameter in problem.spans:
        choosing.require_effect(parameter.path, overrides[parameter.path])
        findings += choosing.skipped_findings(parameter)
        findings += choosing.override_findings(parameter.path, overrides[parameter.path])
    if is_default:
        lacking = overrides[problem.parameter.path].no_value
        load_cases = {name: each for name, each in load_cases.items() if name not in lacking}
    findings += choosing.left_out_findings(case, load_cases)
    only_cycling = tuple(choosing.other_cycling_cases(case, load_cases))
    return replace(problem, load_cases=load_cases, only_cycling=only_cycling, findings=tuple(findings))
