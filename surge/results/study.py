"""The result of a whole study. Its verdict, its governing cases and its warnings are worked out here, and only here.

The terminal, summary.json, the report and `check_limits` all show a `StudyResult`.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from surge.results.alike import MergedWarning, merge_alike, merge_load_cases
from surge.results.fatigue import Fatigue, Loading, loading_of
from surge.results.forces import governing_forces
from surge.results.limits import doubts_of, verdict_of, verdict_without_fatigue, with_fatigue
from surge.results.record import BASE, case_data_of, load_case_of, warnings_of
from surge.results.rules import rules_of
from surge.results.summary import summarise
from surge.results.verdict import DOUBT_KINDS, Check, Status, Verdict
from surge.values.display import DisplayUnits
from surge.values.messages import Message, advice, message
from surge.values.words import listed

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case

# Results that are not fit for design, then doubts, then harm to the system. Any other kind comes after these.
_GRAVEST: tuple[str, ...] = ("drained", "below_vapour", "large_cavity", "steady_limit", *DOUBT_KINDS)
_GRAVEST += ("cavity", "slam", "overflow", "npsh", "force")
# These say only how the input was read, or what the result leaves out.
_LIGHTEST = ("no_effect", "input", "thinned", "events")


@dataclass(frozen=True)
class GoverningCheck:
    """One limit, in the design case that has the least margin to it. Fatigue has no `load_case`: it is that of all.

    `status` covers every design case that has the limit. A limit that is met in a run with a doubt is unproven.
    """

    check: Check
    load_case: str | None
    status: Status


class StudyResult:
    """The results of a study by name, and all that follows from them together.

    `units` are those in which doubts and warnings are worded. By default they are those of the first case.
    `design` names the load cases that count towards the verdict, and `reference` those that do not.
    """

    def __init__(self, results: Mapping[str, xr.Dataset], units: DisplayUnits | None = None) -> None:
        self.results = dict(results)
        self._cases = {name: case_data_of(result) for name, result in self.results.items()}
        first_case: dict[str, Any] = next(iter(self._cases.values()), {"settings": {}})
        self.units = units or DisplayUnits(first_case["settings"].get("display_units", "SI"))
        self.design: list[str] = []
        self.reference: list[str] = []
        for name, result in self.results.items():
            if load_case_of(result, self._cases[name]).get("class") == "reference":
                self.reference.append(name)
            else:
                self.design.append(name)

    @cached_property
    def missing(self) -> dict[str, str]:
        """The load cases that were started and have no result, with the reason. A reference case is not among them."""
        reasons: dict[str, str] = {}
        for result in self.results.values():
            reasons.update(json.loads(result.attrs.get("failed_scenarios", "{}")))
        return {name: reason for name, reason in reasons.items() if self._classes.get(name) != "reference"}

    @cached_property
    def left_out(self) -> tuple[str, ...]:
        """The study's design cases that were not run."""
        accounted_for = self._known_names | self.missing.keys()
        design = [name for name, category in self._classes.items() if category != "reference"]
        return tuple(name for name in design if name not in accounted_for)

    @property
    def scope(self) -> str:
        """The sentence to show beside the verdict if some load cases were not run. Otherwise it is empty."""
        return self.verdict.scope

    @cached_property
    def verdicts(self) -> dict[str, Verdict]:
        """The verdict on each load case by itself, with the fatigue that it alone causes."""
        verdicts = {}
        for name, verdict in self._without_fatigue.items():
            loading = self._loadings[name]
            verdicts[name] = with_fatigue(verdict, Fatigue([loading]) if loading else None, self.units)
        return verdicts

    @cached_property
    def fatigue(self) -> Fatigue | None:
        """The fatigue of the design cases together, if it is checked."""
        return _fatigue_of(list(self._loadings.values()))

    @cached_property
    def fatigue_verdict(self) -> Verdict:
        """The verdict on `fatigue` alone. A sum without some of the study's load cases is unproven."""
        absent: dict[str, None] = {}
        for result in self.results.values():
            for name in json.loads(result.attrs.get("fatigue_scenarios", "[]")):
                if name not in self._known_names:
                    absent[f"“{name}”"] = None
        doubts = []
        if self.fatigue and absent:
            text = message("Fatigue is summed without {names}.", names=listed(absent, "and", 4))
            doubts.append(text + advice("Run all the load cases together."))
        return with_fatigue(Verdict((), tuple(doubts)), self.fatigue, self.units)

    @cached_property
    def verdict(self) -> Verdict:
        """The one verdict on the study: the checks and doubts of every design case, and their fatigue together."""
        checks: list[Check] = []
        doubts: list[str] = []
        for name in self.design:
            checks += self._without_fatigue[name].checks
        for name in self._judged:
            doubts += [f"{name}: " + doubt for doubt in self._without_fatigue[name].doubts]
        doubts += [f"{name}: there is no result." for name in self.missing]
        return Verdict(
            (*checks, *self.fatigue_verdict.checks),
            (*doubts, *self.fatigue_verdict.doubts),
            left_out=self.left_out,
            _can_pass=all(verdict._can_pass for verdict in self._without_fatigue.values()),
            _display_units=self.units.system,
        )

    @cached_property
    def governing(self) -> list[GoverningCheck]:
        """One for each value of a limit on the pipes, and for each limit on a device. The worst comes first."""
        groups: dict[tuple[str, float | str], list[tuple[Check, str]]] = {}
        for name in self.design:
            for check in self._without_fatigue[name].checks:
                groups.setdefault(check.identity, []).append((check, name))

        governing = []
        for group in groups.values():
            check, name = min(group, key=lambda found: found[0].rank)
            doubts = tuple(doubt for _, other in group for doubt in self._without_fatigue[other].doubts)
            governing.append(GoverningCheck(check, name, Verdict((check,), doubts).status))
        for check in self.fatigue_verdict.checks:
            governing.append(GoverningCheck(check, None, self.fatigue_verdict.status))
        return sorted(governing, key=lambda found: found.check.rank)

    @cached_property
    def doubts(self) -> list[MergedWarning]:
        """Each doubt of the design cases once, but for the load cases that are `missing`.

        Those about fatigue come first, and then those of the load cases that have no limit broken.
        """
        merged = []
        for doubt in self.fatigue_verdict.doubts:
            merged.append(MergedWarning("fatigue", "", Message([doubt], self.units), None, ()))
        names = [name for name in self.worst_first if name in self._judged]
        names.sort(key=lambda name: self._without_fatigue[name].status == "fail")
        own = {}
        for name in names:
            own[name] = doubts_of(self.results[name], self._cases[name], self._without_fatigue[name].checks)
        return merged + merge_load_cases(own, self.units)

    @cached_property
    def warnings(self) -> list[MergedWarning]:
        """Each distinct warning once, with the figures of the load case that has the least margin.

        Those of design cases come first, and among them the gravest.
        """
        own = {name: merge_alike(warnings_of(self.results[name]), self.units) for name in self.worst_first}
        merged = merge_load_cases(own, self.units)
        return sorted(merged, key=lambda warning: (warning.load_cases[0] in self.reference, _gravity(warning.kind)))

    @cached_property
    def worst_first(self) -> list[str]:
        """The design cases from the least margin to the greatest, and then the reference cases."""

        def rank(name: str) -> tuple[bool, float]:
            worst = self._without_fatigue[name].worst
            return worst.rank if worst else (True, float("inf"))

        return sorted(self.design, key=rank) + sorted(self.reference, key=rank)

    @cached_property
    def rules(self) -> dict[str, str]:
        """The rule of each structural check, in words. If the design cases have different allowances, all are given."""
        having: dict[str, dict[str, list[str]]] = {}
        for name in self.design or self.reference:
            for key, rule in rules_of(self._cases[name], self.units).items():
                having.setdefault(key, {}).setdefault(rule, []).append(f"“{name}”")
        rules = {}
        for key, variants in having.items():
            if len(variants) == 1:
                rules[key] = next(iter(variants))
            else:
                rules[key] = " ".join(f"In {listed(names, 'and', 4)}: {rule}" for rule, names in variants.items())
        return rules

    @cached_property
    def summaries(self) -> dict[str, dict[str, Any]]:
        """What summary.json holds under `scenarios`."""
        return {name: summarise(result, self.verdicts[name]) for name, result in self.results.items()}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds under `study`. Values are SI, but lives are in years, and frequencies per year.

        - `status`, `passed`, `doubts` and `left_out`: those of `verdict`.
        - `governing`: the keys of a `Check`, with the `scenario` and the `status`. See `governing`.
        - `warnings`: `kind`, `element`, `time`, `message` and `scenarios`. See `warnings`.
        - `checks`: the allowances, as the first design case gives them. `rules`: those of all, in words.
        - `fatigue`: None, or its own `status` and `doubts`, and `pipes` (see `PipeFatigue`), the worst first.
        - `forces`: see `governing_forces`.
        """
        names = self.design or self.reference
        case = self._cases[names[0]]
        return {
            "status": self.verdict.status,
            "passed": self.verdict.passed,
            "doubts": [str(doubt) for doubt in self.verdict.doubts],
            "left_out": list(self.left_out),
            "governing": [_governing_data(found) for found in self.governing],
            "warnings": [_warning_data(warning) for warning in self.warnings],
            "checks": case.get("checks") or {},
            "rules": self.rules,
            "fatigue": self._fatigue_data(),
            "forces": governing_forces({name: self.results[name] for name in names}),
        }

    def _fatigue_data(self) -> dict[str, Any] | None:
        if self.fatigue is None:
            return None
        pipes = []
        for pipe in self.fatigue.pipes:
            pipes.append(asdict(pipe) | {"parts": [part._asdict() for part in pipe.parts]})
        doubts = [str(doubt) for doubt in self.fatigue_verdict.doubts]
        return {"status": self.fatigue_verdict.status, "doubts": doubts, "pipes": pipes}

    @cached_property
    def _without_fatigue(self) -> dict[str, Verdict]:
        verdicts = {}
        for name, result in self.results.items():
            verdicts[name] = verdict_without_fatigue(result, self._cases[name], self.units)
        return verdicts

    @cached_property
    def _loadings(self) -> dict[str, Loading | None]:
        return {name: loading_of(result, self._cases[name], name) for name, result in self.results.items()}

    @cached_property
    def _judged(self) -> list[str]:
        """The design cases whose doubts matter: those that have something to check."""
        judged = []
        for name in self.design:
            if self.fatigue or self._without_fatigue[name].status != "no_limits":
                judged.append(name)
        return judged

    @cached_property
    def _known_names(self) -> set[str]:
        """The names under which the results were given, and those under which they were run."""
        return {*self.results, *(result.attrs.get("scenario", "") for result in self.results.values())}

    @cached_property
    def _classes(self) -> dict[str, str]:
        """The class of each load case of the whole study, whether it was run or not."""
        classes: dict[str, str] = {}
        for name, result in self.results.items():
            if "study_load_cases" in result.attrs:
                classes.update(json.loads(result.attrs["study_load_cases"]))
            elif result.attrs.get("scenario") == BASE or len(self.results) == 1:
                # Older results, and those of `simulate`, have no such list. The base case holds its scenarios.
                for scenario, overlay in (self._cases[name].get("scenarios") or {}).items():
                    classes[scenario] = (overlay.get("load_case") or {}).get("class", "normal")
        return classes


def marks_of_study(case: Case) -> dict[str, str]:
    """The attributes that list all the load cases of a study, so that a verdict can name those that were not run."""
    classes = {}
    for name in case.load_cases:
        load_case = case.scenario(name).load_case
        classes[name] = load_case.category if load_case else "normal"
    marks = {"study_load_cases": json.dumps(classes)}
    cycling = fatigue_scenarios(case)
    if cycling:
        marks["fatigue_scenarios"] = json.dumps(cycling)
    return marks


def fatigue_scenarios(case: Case) -> list[str]:
    """The load cases of a study that may add to its fatigue."""
    if not (case.checks and case.checks.fatigue):
        return []
    names = []
    for name in case.load_cases:
        load_case = case.scenario(name).load_case
        if load_case is None or (load_case.category != "reference" and load_case.frequency != 0):
            names.append(name)
    return names


def with_shared_fatigue(runs: Sequence[tuple[Verdict, Loading | None]]) -> list[Verdict]:
    """For a search that keeps no results: each `verdict_without_fatigue`, with the fatigue of all the runs together."""
    fatigue = _fatigue_of([loading for _, loading in runs])
    verdicts = []
    for verdict, loading in runs:
        verdicts.append(with_fatigue(verdict, fatigue if loading else None, DisplayUnits(verdict._display_units)))
    return verdicts


def _fatigue_of(loadings: Sequence[Loading | None]) -> Fatigue | None:
    counted = [loading for loading in loadings if loading]
    return Fatigue(counted) if counted else None


def _gravity(kind: str) -> int:
    if kind in _GRAVEST:
        return _GRAVEST.index(kind)
    if kind in _LIGHTEST:
        return len(_GRAVEST) + 1 + _LIGHTEST.index(kind)
    return len(_GRAVEST)


def _governing_data(found: GoverningCheck) -> dict[str, Any]:
    return found.check.to_dict() | {"scenario": found.load_case, "status": found.status}


def _warning_data(warning: MergedWarning) -> dict[str, Any]:
    return {
        "kind": warning.kind,
        "element": warning.element,
        "time": warning.time,
        "message": str(warning.text),
        "scenarios": list(warning.load_cases),
    }


def check_limits(result: xr.Dataset | Mapping[str, xr.Dataset]) -> Verdict:
    """Check a result against the limits and the `checks` of the case that it holds.

    Pressures are checked at every grid point over every step. Pipes that share a value of a limit share one check.
    A vessel or tank that drains fails, with or without limits. A run that meets its limits is `unproven`, and has not
    `passed`, if it was too short or too coarse to show that, or if a margin is smaller than the numerical error.

    The fatigue of one result is that of its own load case. Given the results of a study by name, this is the one
    verdict on all its design cases, with their fatigue summed. Its `left_out` names any that were not run.

    Args:
        result: The result of one run, or the results of a study by name.

    >>> result = surge.simulate(surge.example("valve_closure"))
    >>> surge.check_limits(result).status
    'pass'
    """
    if not hasattr(result, "attrs"):
        return StudyResult(result).verdict
    return verdict_of(cast("xr.Dataset", result))
