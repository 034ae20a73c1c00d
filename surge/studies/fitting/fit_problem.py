"""What is to be fitted, and to what."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.case import Case
from surge.case.schema.fit import FitSpec
from surge.errors import CaseError, InputProblem
from surge.results import BASE
from surge.studies.fitting.noise import TIMES_THE_NOISE, noise_of
from surge.studies.trials import load_cases as choosing
from surge.studies.trials.findings import Finding
from surge.studies.trials.parameters import VariedParameter, find_parameter, read_range, refuse_overlap
from surge.studies.trials.section import StudySection
from surge.values.display import DisplayUnits
from surge.values.numbers import split_number, tidy
from surge.values.words import listed

Array = NDArray[np.float64]

_NO_TRACES = "there is no trace to fit to; add one such as `report: {measured: {logger: {at: NODE, pressure: FILE}}}`"
# A positive range whose ends are further apart than this ratio is searched in equal ratios.
_WIDE_RATIO = 2.0
_MOST_NAMED = 8
_NUMERICAL_SETTINGS = ("settings.duration", "settings.time_step", "settings.output_step")


@dataclass(frozen=True)
class Unknown:
    """A value to fit, which sets each of `paths`. The search knows it by its fraction of the range, from 0 to 1.

    It is shown in `unit`, as (SI value − `zero`)/`size`.
    """

    path: str
    paths: tuple[str, ...]
    least: float
    greatest: float
    unit: str
    size: float
    zero: float

    @property
    def is_shift(self) -> bool:
        """Whether it is a logger's clock, which takes no run to try."""
        return self.path.startswith("report.")

    def at(self, fraction: float) -> float:
        """The value at a fraction of the range."""
        if self.least > 0.0 and self.greatest > _WIDE_RATIO * self.least and not self.is_shift:
            return float(self.least * (self.greatest / self.least) ** fraction)
        return float(self.least + fraction * (self.greatest - self.least))

    def shown(self, value: float) -> float:
        """An SI value in the user's unit."""
        return (value - self.zero) / self.size


@dataclass(frozen=True)
class LoggedTrace:
    """A measured history, on the logger's clock. `clock` is the number of the unknown that shifts it, if one does."""

    name: str
    quantity: str
    at: str
    times: Array
    values: Array
    shifts: tuple[float, float]  # the least and the greatest
    clock: int | None

    def shift(self, fractions: Array) -> float:
        """What is added to its times."""
        return self.shifts[0] + (
            0.0 if self.clock is None else fractions[self.clock] * (self.shifts[1] - self.shifts[0])
        )


@dataclass(frozen=True)
class FitProblem:
    """`case` is the load case that was logged, `scenario` its name, and `study` the case that it is a part of."""

    study: Case
    case: Case
    scenario: str
    unknowns: tuple[Unknown, ...]
    traces: tuple[LoggedTrace, ...]
    findings: tuple[Finding, ...]

    @property
    def physical(self) -> list[int]:
        """The numbers of the unknowns that change the run."""
        return [number for number, each in enumerate(self.unknowns) if not each.is_shift]

    def changes(self, fractions: Array) -> dict[str, float]:
        """What a trial changes in the case."""
        pairs = zip(self.unknowns, fractions, strict=True)
        return {path: each.at(fraction) for each, fraction in pairs if not each.is_shift for path in each.paths}


def read_fit_problem(study: Case, arguments: Mapping[str, Any]) -> FitProblem:
    """The case's `fit` section, with the `arguments` that are not None in place of its keys. Raises CaseError."""
    section = StudySection(study, "fit", arguments)
    spec = section.read(FitSpec, "vary")
    with section.at("scenario"):
        name, case = _logged_load_case(study, section.keys.get("scenario"))
    section.raise_errors()
    if not case.report.measured:
        raise CaseError(case.locate(InputProblem(_NO_TRACES, ("fit",))))

    parameters: list[VariedParameter] = []
    unknowns: list[Unknown] = []
    for path, ends in spec.vary.items():
        with section.at("vary", path):
            parameter = _find_fitted(case, path)
            refuse_overlap(parameters, parameter, "fitted")
            parameters.append(parameter)
            unknowns.append(_read_unknown(case, parameter, ends))
    section.raise_errors()
    traces = tuple(_read_trace(case, trace, unknowns) for trace in case.report.measured)
    findings = [each for parameter in parameters for each in choosing.skipped_findings(parameter)]
    return FitProblem(study, case, name, tuple(unknowns), traces, tuple(findings))


def _logged_load_case(study: Case, name: str | None) -> tuple[str, Case]:
    """The load case that was logged. A base case with events has no transient, so it suits only steady traces."""
    if name == BASE or (name is None and _are_steady(study)):
        return BASE, study
    cases = choosing.load_cases_named(study, name or BASE)
    if len(cases) > 1:
        raise CaseError(
            f"say which load case was logged, with `scenario` or --scenario: {listed(cases, 'or', _MOST_NAMED)}"
        )
    return next(iter(cases.items()))


def _are_steady(study: Case) -> bool:
    """Whether the measured traces vary by no more than their noise."""
    for measured in study.report.measured.values():
        values = getattr(measured, measured.quantity)[measured.quantity]
        if np.ptp(values) > 0.0 and values.std() > TIMES_THE_NOISE * noise_of(values):
            return False
    return bool(study.report.measured)


def _find_fitted(case: Case, path: str) -> VariedParameter:
    keys = case.split_path(path)
    if keys[:2] == ("report", "measured") and keys[-1] == "time_shift":
        standard = ".".join(map(str, keys))
        return VariedParameter(standard, case.unit_at(path), (standard,))
    parameter = find_parameter(case, path)
    if parameter.path in _NUMERICAL_SETTINGS or parameter.path.startswith("limits."):
        raise CaseError(f"{path} is no property of the system, so a trace cannot determine it")
    return parameter


def _read_unknown(case: Case, parameter: VariedParameter, ends: tuple[float | str, float | str]) -> Unknown:
    """It is shown in the unit of its greatest value, or else in the case's display units."""
    least, greatest = read_range(case, parameter, ends)
    factor, unit = parameter.shown_in(DisplayUnits(case.settings.display_units))
    size, zero = 1.0 / factor, 0.0
    with suppress(ValueError, CaseError):
        own_unit = split_number(tidy(str(ends[1])), ".")[1]
        if own_unit:
            one, two = (case.parse_value(parameter.paths[0], f"{count} {own_unit}") for count in (1, 2))
            unit, size = own_unit, two - one
            if parameter.unit == "degC":
                zero = round(2.0 * one - two, 9)
    return Unknown(parameter.path, parameter.paths, least, greatest, unit, size, zero)


def _read_trace(case: Case, name: str, unknowns: Sequence[Unknown]) -> LoggedTrace:
    measured, path = case.report.measured[name], f"report.measured.{name}.time_shift"
    table = getattr(measured, measured.quantity)
    clock = next((number for number, each in enumerate(unknowns) if each.path == path), None)
    shifts = (measured.time_shift,) * 2 if clock is None else (unknowns[clock].least, unknowns[clock].greatest)
    return LoggedTrace(name, measured.quantity, measured.at, table["time"], table[measured.quantity], shifts, clock)
