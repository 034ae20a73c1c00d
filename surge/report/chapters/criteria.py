"""The criteria: the engineer's own text, and then each limit and rule that the verdict was checked against."""

from collections.abc import Iterator

import numpy as np

from surge.elements.base.traits import Role
from surge.elements.devices.air_vessel import Vessel
from surge.report.document.model import Block, bullet
from surge.report.document.prose import engineers_text
from surge.report.sources.run import ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, counted, joined, named
from surge.results.rules import RULE_NAMES

_PRESSURES = {
    "max_pressure": ("Highest pressure.", "At most"),
    "min_pressure": ("Lowest pressure.", "At least"),
    "max_pressure_range": ("Range of pressure.", "At most"),
}
_MOST_PIPES_NAMED = 6


def criteria(study: Study) -> Iterator[Block]:
    """A limit that differs among the design cases is given with the cases that have it."""
    yield from engineers_text(study, "criteria")
    limits: dict[str, dict[str, list[ReportedRun]]] = {}
    for run in study.design:
        for lead, text in _limits_of(run):
            limits.setdefault(lead, {}).setdefault(text, []).append(run)
    for lead, texts in limits.items():
        sentences = []
        for text, runs in sorted(texts.items(), key=lambda each: _are_emergencies(each[1])):
            if len(runs) == len(study.design):
                sentences.append(f"{text}.")
            elif _are_emergencies(runs) and not _are_emergencies(study.design):
                sentences.append(f"{text} in an emergency ({study.numbered(runs)}).")
            else:
                sentences.append(f"{text} ({study.numbered(runs)}).")
        yield bullet(" ".join(sentences), lead=lead)
    for key, rule in study.result.rules.items():
        if key != "forces":  # They are found, and not checked against a limit.
            yield bullet(rule, lead=f"{RULE_NAMES[key]}.")


def _are_emergencies(runs: list[ReportedRun]) -> bool:
    return all(run.load_case.category == "emergency" for run in runs)


def _limits_of(run: ReportedRun) -> Iterator[tuple[str, str]]:
    for key, (lead, bound) in _PRESSURES.items():
        by_value: dict[float, list[str]] = {}
        for pipe, allowed in zip(run.points, run.by_pipe(np.fmin, run.allowed(key)).tolist(), strict=True):
            if np.isfinite(allowed):
                by_value.setdefault(allowed, []).append(pipe)
        for allowed, pipes in by_value.items():
            where = named(pipes) if len(pipes) <= _MOST_PIPES_NAMED else counted(len(pipes), "pipe")
            text = f"{bound} {run.units.format(allowed, 'pressure')}"
            yield lead, text if len(pipes) == len(run.points) else f"{text} in {where}"
    limits = run.case.limits
    if limits.water_reserve:
        reserve = run.units.format(limits.water_reserve, "percent")
        stores = [device for device in run.case.devices.values() if device.traits.role is Role.STORAGE]
        vessels = [store for store in stores if isinstance(store, Vessel)]
        rules = []
        if vessels or not stores:
            rules.append(f"a vessel keeps water in {reserve} of its volume")
        if len(vessels) < len(stores) or not stores:
            rules.append(f"a tank keeps {reserve} of its water")
        yield "Water reserve.", capitalised(", and ".join(rules))
    if limits.allow_draining:
        yield "Draining.", "An open tank may drain, and let air into the main"
    elif not limits.water_reserve and any(each.traits.role is Role.STORAGE for each in run.case.devices.values()):
        yield "Draining.", "No tank or vessel may drain"
    forbidden = []
    if limits.allow_separation is False:
        forbidden.append("the column must not separate")
    if limits.allow_spill is False:
        forbidden.append("no tank may spill")
    if forbidden:
        yield "Also,", joined(forbidden)
