"""The runs of one report, with the parts that they play in it."""

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, wraps
from itertools import groupby
from pathlib import Path
from typing import Any, TypeVar

from surge.errors import CaseError
from surge.report.sources.events import DescribedAction, actions_of
from surge.report.sources.inputs import Inputs
from surge.report.sources.lines import PumpingStation, SectionLine, above_ground, lines_of, stations_in
from surge.report.sources.routes import Route, route_of
from surge.report.sources.run import STILL, ReportedRun
from surge.report.sources.section import Section
from surge.report.sources.wording import joined
from surge.results import Verdict, distinct_file_names
from surge.results.study import StudyResult
from surge.studies.estimate import Estimate, hand_checks

_UNPROTECTED = "unprotected"

Finding = TypeVar("Finding")


class Study:
    """`design` runs decide the verdict; `reference` runs are there for comparison. The first design run is the `lead`.

    Figures are saved in `figure_folder`. `source` is the folder that may hold a sizing or a sweep.
    """

    def __init__(self, runs: Sequence[ReportedRun], folder: Path, source: Path, *, saves_forces: bool = False) -> None:
        self.runs, self.figure_folder, self.source = list(runs), folder / "figures", source
        self.reference = [run for run in runs if run.load_case.category == "reference"]
        self.design = [run for run in runs if run not in self.reference] or self.runs
        self.lead = self.design[0]
        self.units = self.lead.units
        self.result = StudyResult({run.name: run.result for run in runs}, self.units)
        self.by_name = {run.name: run for run in runs}
        self.missing = self.result.missing
        self.findings: dict[object, Any] = {}  # See `once_for_a_study`.
        self._inputs: dict[ReportedRun, Inputs] = {}
        self.saves_forces = saves_forces or self.lead.case.report.save_forces
        self.file_names = distinct_file_names(run.name for run in runs)

    @cached_property
    def against(self) -> list[ReportedRun]:
        """The runs that figures set the design against. If no run has a class, that is one named `unprotected`."""
        named = [
            run for run in self.runs if run.name.casefold() == _UNPROTECTED and "load_case" not in run.result.attrs
        ]
        chosen = self.reference or named
        return chosen if len(chosen) < len(self.runs) else []

    def verdict_of(self, run: ReportedRun) -> Verdict:
        """The verdict on one load case by itself."""
        return self.result.verdicts[run.name]

    def inputs(self, run: ReportedRun) -> Inputs:
        """The values that went into a run."""
        if run not in self._inputs:
            self._inputs[run] = Inputs(run)
        return self._inputs[run]

    @cached_property
    def actions(self) -> dict[ReportedRun, list[DescribedAction]]:
        """What was done to the elements in each run."""
        return {run: actions_of(run) for run in self.runs}

    @cached_property
    def flowing(self) -> list[ReportedRun]:
        """The design cases that start with water flowing, or all of them if none does."""
        return [run for run in self.design if run.greatest_steady_flow > STILL] or self.design

    @cached_property
    def highest_in(self) -> ReportedRun | None:
        """The design case with the highest pressure, if there is a pipe."""
        return max((run for run in self.design if run.points), key=lambda run: run["pressure_max"].max(), default=None)

    @cached_property
    def lowest_in(self) -> ReportedRun | None:
        """The design case with the lowest pressure, if there is a pipe."""
        return min((run for run in self.design if run.points), key=lambda run: run["pressure_min"].min(), default=None)

    def number(self, run: ReportedRun) -> int:
        """The number of a load case in the table of them."""
        return self.runs.index(run) + 1

    def label(self, run: ReportedRun) -> str:
        """Such as "3. Power failure"."""
        return f"{self.number(run)}. {run.title}"

    def of(self, run: ReportedRun) -> str:
        """Words to end a caption with, which say which load case it is of."""
        return f", in “{run.title}”" if len(self.runs) > 1 else ""

    def listed(self, runs: Sequence[ReportedRun]) -> str:
        """Such as "“trip” and “start”", "load cases 2 to 6" or "all 10 load cases"."""
        is_whole = not self.missing and not self.result.left_out
        if len(runs) == len(self.design) > 2 and all(run in self.design for run in runs) and is_whole:
            return f"all {len(runs)} {'design' if self.reference else 'load'} cases"
        if len(runs) <= 2:
            return joined([f"“{run.title}”" for run in runs])
        return self.numbered(runs)

    def numbered(self, runs: Sequence[ReportedRun]) -> str:
        """Such as "load case 3" or "load cases 1 to 4, 8 and 9"."""
        return f"{'load case' if len(runs) == 1 else 'load cases'} {self.numbers(runs)}"

    def numbers(self, runs: Sequence[ReportedRun]) -> str:
        """Such as "3" or "1 to 4, 8 and 9"."""
        parts = []
        for _, group in groupby(enumerate(sorted(map(self.number, runs))), key=lambda pair: pair[1] - pair[0]):
            numbers = [str(number) for _, number in group]
            parts += numbers if len(numbers) < 3 else [f"{numbers[0]} to {numbers[-1]}"]
        return joined(parts, most=len(parts))

    @cached_property
    def route(self) -> Route:
        """The way through the system that the sketch and the files of each load case follow. Empty with no pipes."""
        try:
            return route_of(self.lead)
        except CaseError as error:  # A path that cannot be followed must not cost the user the report.
            warnings.warn(f"report.path was not used: {error}", stacklevel=1)
            return route_of(self.lead, ())

    @cached_property
    def stations(self) -> list[PumpingStation]:
        """The groups of short pipes at pumps and valves."""
        return stations_in(self.lead, self.route)

    @cached_property
    def station_pipes(self) -> set[str]:
        """The pipes of all the stations."""
        return {pipe for station in self.stations for pipe in station.pipes}

    @cached_property
    def main_pipes(self) -> set[str]:
        """The pipes of any run that are no station pipework."""
        return {pipe for run in self.runs for pipe in run.points} - self.station_pipes

    @cached_property
    def lines(self) -> list[SectionLine]:
        """The lines that each get a long section."""
        governing = []
        for run, variable, sign in ((self.highest_in, "pressure_max", 1), (self.lowest_in, "pressure_min", -1)):
            if run is not None:
                governing.append(str(run["point_pipe"][(sign * run[variable]).argmax()]))
        worst: dict[str, str] = {}
        for found in self.result.governing:
            worst.setdefault(found.check.limit, found.check.element)
        lines = lines_of(self.lead, self.route, self.station_pipes, [*governing, *worst.values()])
        return [above_ground(self.lead, line, self.station_pipes) for line in lines]

    def title_of(self, line: SectionLine) -> str:
        """Such as "Line A, from “tee” to “dam”"."""
        ends = f"from “{line.route[0].start}” to “{line.route[-1].end}”"
        return f"Route “{line.name}”, {ends}" if line.name else f"The line {ends}"

    def sections_along(self, line: SectionLine) -> list[Section]:
        """The long section of each run that has a pipe on the line, without the pipework of stations."""
        sections = [Section(run, line.route, self.lead, left_out=self.station_pipes) for run in self.runs]
        return [section for section in sections if section.pieces]

    @cached_property
    def sections(self) -> dict[ReportedRun, Section]:
        """The long section of each run that has a pipe on the route."""
        sections = (Section(run, self.route, self.lead) for run in self.runs)
        return {section.run: section for section in sections if section.pieces}

    @cached_property
    def estimates(self) -> dict[ReportedRun, list[Estimate]]:
        """The hand formulas for each run."""
        return {run: hand_checks(run.result) for run in self.runs}


def once_for_a_study(find: Callable[[Study], Finding]) -> Callable[[Study], Finding]:
    """Make a function keep its answer with the study, where several chapters ask for it."""

    @wraps(find)
    def remembered(study: Study) -> Finding:
        if find not in study.findings:
            study.findings[find] = find(study)
        return study.findings[find]

    return remembered
