"""All that can be known of a study without running it."""

from dataclasses import dataclass
from functools import cached_property

from surge.case import Case
from surge.errors import CaseError, InputProblem, SurgeError
from surge.results.alike import MergedWarning, merge_alike, merge_load_cases
from surge.solver import Plan, plan
from surge.studies.cancelling import stop_if_cancelled
from surge.studies.scenarios import without_references
from surge.values.display import DisplayUnits


@dataclass(frozen=True)
class CaseCheck:
    """The steady state and the first grid of each load case that has them, in `plans`.

    `errors` says why each other load case cannot be run. Those of reference cases do not count, and are `excused`.
    """

    case: Case
    cases: dict[str, Case]
    plans: dict[str, Plan]
    errors: dict[str, Exception]
    excused: dict[str, Exception]
    design_warnings: list[str]

    @property
    def units(self) -> DisplayUnits:
        return DisplayUnits(self.case.settings.display_units)

    @cached_property
    def warnings(self) -> list[MergedWarning]:
        """Each distinct warning once, with the load cases that have it."""
        own = {name: merge_alike(found.warnings, self.units) for name, found in self.plans.items()}
        return merge_load_cases(own, self.units)


def check_study(case: Case, cases: dict[str, Case]) -> CaseCheck:
    """Solve the steady state of each of a case's load `cases`, and lay out its grid."""
    design_warnings = _check_design(case)
    plans: dict[str, Plan] = {}
    errors: dict[str, Exception] = {}
    for name, load_case in cases.items():
        stop_if_cancelled()
        try:
            plans[name] = plan(load_case)
        except SurgeError as error:
            errors[name] = error
    counting, excused = without_references(errors, cases)
    return CaseCheck(case, cases, plans, counting, excused, design_warnings)


def _check_design(case: Case) -> list[str]:
    """Refuse a `design` section as `surge design` does, and return its warnings.

    One that the file only inherits is not refused: a finished design may have left out a device that it sizes.
    """
    if case.design is None:
        return []
    from surge.studies.design import read_design_problem

    try:
        return read_design_problem(case, {}).warnings
    except CaseError as error:
        if any(case.locate(InputProblem("", ("design", key))).line for key in ("sizes", "air_valves")):
            raise
        return [f"`surge design` would refuse this file: {problem}" for problem in error.faults]
