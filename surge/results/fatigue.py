"""Miner's sum at the worst point of each pipe, over one load case or several."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from surge.physics.fatigue import FatigueCurve, Floats, RepeatedEvent, count_cycles, joined_cycles
from surge.results.record import Variables, load_case_of, project_chainage
from surge.results.verdict import Check
from surge.results.wording import place_of
from surge.values.display import DisplayUnits
from surge.values.messages import Figure, Message, advice, message
from surge.values.words import listed

YEAR = 365.25 * 86400.0
_AT_THE_START = 0.01


def checks_fatigue(case: Mapping[str, Any]) -> bool:
    """Whether a case, as `case_data_of` gives it, asks for the check."""
    return bool((case.get("checks") or {}).get("fatigue"))


def curve_of(case: Mapping[str, Any]) -> FatigueCurve:
    """The user's table of cycles and range."""
    cycles, ranges = np.array(case["checks"]["fatigue"]["curve"], dtype=float).T
    return FatigueCurve(cycles=cycles, ranges=ranges)


def scale_for_rating(case: Mapping[str, Any], pipe: str) -> float:
    """What a range in this pipe is multiplied by, before it is looked up in the curve."""
    for_rating = case["checks"]["fatigue"].get("for_rating")
    return float(for_rating / case["links"][pipe]["rating"]) if for_rating else 1.0


class FatigueStation(NamedTuple):
    """What one event does at one place, each time. `fraction` is the place along its pipe, from 0 to 1.

    `residue` has the turning points that can make cycles with other events. The damages are those of the other cycles.
    """

    fraction: float
    chainage: float
    residue: list[float]
    error: float
    cycles: int
    damage: float
    most_damage: float  # with the numerical error, and the cycles that were not counted

    @property
    def highest(self) -> float:
        return max(self.residue)

    @property
    def lowest(self) -> float:
        return min(self.residue)


class OperatingState(NamedTuple):
    """The condition of each group in which an event happens, and the device that has failed, if any."""

    conditions: tuple[tuple[str, str], ...]
    failed_device: str

    def differences(self, other: OperatingState) -> tuple[int, bool]:
        """In how many groups the two have different conditions, and whether different devices have failed.

        An event that is not crossed with a group happens in any of its conditions.
        """
        own = dict(self.conditions)
        groups = [group for group, option in other.conditions if own.get(group, option) != option]
        devices = {self.failed_device, other.failed_device} - {""}
        return len(groups), len(devices) > 1

    def together_with(self, other: OperatingState) -> OperatingState:
        """The state that has the conditions of both. They must have no `differences`."""
        conditions = tuple(sorted({*self.conditions, *other.conditions}))
        return OperatingState(conditions, self.failed_device or other.failed_device)


@dataclass(frozen=True)
class Loading:
    """The cycles of one load case, with its own curve and ratings. It is small, so that a search can keep many."""

    name: str
    event: str
    state: OperatingState
    frequency: float | None
    life: float
    curve: FatigueCurve
    scales: dict[str, float]
    stations: dict[str, list[FatigueStation]]

    @cached_property
    def has_cycles(self) -> bool:
        return any(station.cycles for own in self.stations.values() for station in own)

    def at(self, pipe: str, fraction: float) -> FatigueStation:
        """The station nearest to a fraction of a pipe's length."""
        own = self.stations[pipe]
        return own[round(fraction * (len(own) - 1))]

    def damage(self, pipe: str, ranges: ArrayLike) -> Floats:
        """1/N for one cycle of each range of pressure (Pa) in a pipe."""
        return self.curve.damage(self.scales[pipe] * np.asarray(ranges))


def loading_of(result: Variables, case: Mapping[str, Any], name: str = "") -> Loading | None:
    """The cycles of a result, unless it has none or is only there for reference."""
    load_case = load_case_of(result, case)
    if not checks_fatigue(case) or "station_point" not in result.variables or load_case.get("class") == "reference":
        return None

    def values(variable: str) -> np.ndarray:
        return np.asarray(result.variables[variable].values)

    points, curve = values("station_point"), curve_of(case)
    pipes = values("point_pipe")[points].tolist()
    chainages = project_chainage(result, case)[points].tolist()
    scales = {pipe: scale_for_rating(case, pipe) for pipe in pipes}
    stations: dict[str, list[FatigueStation]] = {}
    for index, pipe in enumerate(pipes):
        residue, error = _residue_at(result, index), float(values("station_error")[index])
        # The result lists each cycle but the largest. Those of the residue are taken out, to be counted when joined.
        listed_ranges = scales[pipe] * values("cycle_range")[values("cycle_station") == index]
        residue_ranges = scales[pipe] * count_cycles(residue)[1:]
        damages = []
        for factor in (1.0, 1.0 + error):
            damage = curve.damage(factor * listed_ranges).sum() - curve.damage(factor * residue_ranges).sum()
            damages.append(max(float(damage), 0.0))
        station = FatigueStation(
            fraction=float(values("station_share")[index]),
            chainage=chainages[index],
            residue=residue,
            error=error,
            cycles=len(listed_ranges) + int(max(residue) > min(residue)),
            damage=damages[0],
            most_damage=damages[1] + float(values("station_uncounted")[index]),
        )
        stations.setdefault(pipe, []).append(station)
    conditions = load_case.get("conditions") or {}
    return Loading(
        name=name,
        event=load_case.get("event") or f"scenario {name}",
        state=OperatingState(tuple(sorted(conditions.items())), load_case.get("failed_device") or ""),
        frequency=load_case.get("frequency"),
        life=case["checks"]["fatigue"]["life"],
        curve=curve,
        scales=scales,
        stations=stations,
    )


def _residue_at(result: Variables, station: int) -> list[float]:
    variables = result.variables
    if "residue_pressure" in variables:
        return list(variables["residue_pressure"].values[variables["residue_station"].values == station].tolist())
    # Release 0.2 kept only the start and the extremes. One that is as good as the start is no turning point.
    start, highest, lowest = (
        float(variables[f"station_pressure{end}"].values[station]) for end in ("", "_max", "_min")
    )
    nearer, further = sorted((highest, lowest), key=lambda extreme: abs(extreme - start))
    if abs(nearer - start) <= _AT_THE_START * (highest - lowest):
        return [nearer, further]
    return [start, further, nearer]


class FatiguePart(NamedTuple):
    """What one load case adds to Miner's sum. A cycle that two make together is shared between them equally."""

    load_case: str
    frequency: float
    highest: float
    lowest: float
    cycles: int
    damage: float


@dataclass(frozen=True)
class PipeFatigue:
    """A pipe's worst point. `damage` is Miner's sum over `design_life`, and `life` the years in which it reaches 1.

    `band` is how much greater the sum could be anywhere in the pipe, by numerical error and by cycles not counted.
    """

    pipe: str
    chainage: float
    damage: float
    band: float
    life: float
    design_life: float
    largest_range: float
    parts: tuple[FatiguePart, ...]

    @property
    def check(self) -> Check:
        return Check(
            limit="fatigue",
            allowed=1.0,
            value=self.damage,
            margin=1.0 - self.damage,
            relative_margin=(1.0 - self.damage) / max(self.damage, 1.0),
            element=self.pipe,
            chainage=self.chainage,
            time=None,
            passed=self.damage <= 1.0,
            band=self.band,
        )


class Fatigue:
    """The fatigue of some load cases together. Each has its own curve and ratings, and their order does not matter.

    An event that is run in several conditions happens only in one at a time. So the events are summed for each
    condition, and the worst sum is taken.
    """

    def __init__(self, loadings: Sequence[Loading]) -> None:
        self.loadings = loadings
        self._events: dict[str, list[Loading]] = {}
        for loading in sorted(loadings, key=lambda loading: loading.name):
            if loading.frequency and loading.has_cycles:
                self._events.setdefault(loading.event, []).append(loading)
        self._beyond_curve: dict[str, float] = {}

    @cached_property
    def pipes(self) -> list[PipeFatigue]:
        """Each pipe that is checked, the worst first."""
        names = dict.fromkeys(pipe for loading in self.loadings for pipe in loading.stations)
        return sorted(map(self._worst_point, names), key=lambda pipe: -pipe.damage)

    @property
    def life(self) -> float:
        """The design life, in years."""
        return self.pipes[0].design_life

    @property
    def check(self) -> Check:
        """The check of the worst pipe. Its band is wide enough to cover the band of every other pipe."""
        worst = self.pipes[0]
        most = max(pipe.damage + pipe.band for pipe in self.pipes)
        return replace(worst.check, band=most - worst.damage)

    def doubts(self, units: DisplayUnits) -> list[Message]:
        """The reasons why a sum of less than 1 may not be safe, worded in `units`."""
        doubts = []
        lacking = [f"“{each.name}”" for each in self.loadings if each.frequency is None and each.has_cycles]
        if lacking:
            subject = "This load case" if lacking == ["“”"] else listed(lacking, "and", 4)
            verb = "has" if len(lacking) == 1 else "have"
            doubts.append(
                message("{subject} {verb} no frequency, so fatigue leaves out the cycles.", subject=subject, verb=verb)
                + advice("Give load_case.frequency, or 0 for an event that is never expected.")
            )
        near = [pipe for pipe in self.pipes if pipe.check.is_within_band]
        if near:
            most = near[0].damage + near[0].band
            text = message(
                "{place}: Miner's sum is {damage}, but with the numerical error and the cycles that go on after the "
                "run it could be {most}.",
                place=place_of(near[0].pipe, near[0].chainage),
                damage=Figure(near[0].damage, "ratio"),
                most=Figure(most, "ratio") if most < 1e3 else "far more",
            )
            doubts.append(text)
        if self._beyond_curve:  # It is known once the pipes are.
            pipe, size = max(self._beyond_curve.items(), key=lambda item: item[1])
            text = message(
                "{pipe}: a range of {size} is above the first row of the fatigue curve.",
                pipe=pipe,
                size=Figure(size, "pressure"),
            )
            doubts.append(text + advice("Add a row for fewer cycles."))
        return [Message(doubt.parts, units) for doubt in doubts]

    def _worst_point(self, pipe: str) -> PipeFatigue:
        """The greatest sum at any station in any condition, using the stations of the load case that has the most."""
        having = [loading for loading in self.loadings if pipe in loading.stations]
        finest = max(having, key=lambda loading: (len(loading.stations[pipe]), loading.name))
        candidates = self._in_each_state(pipe)
        sums = []
        for station in finest.stations[pipe]:
            for events in candidates:
                chosen = [_most_damaging(loadings, pipe, station.fraction) for loadings in events]
                sums.append(self._sum(pipe, station, chosen, max(loading.life for loading in chosen or having)))
        worst = max(sums, key=lambda found: found.damage)
        return replace(worst, band=max(found.damage + found.band for found in sums) - worst.damage)

    @cached_property
    def _states(self) -> list[OperatingState]:
        """The state of each load case, and of each two that can happen together, since two events make a cycle."""
        own = {loading.state for loadings in self._events.values() for loading in loadings}
        states = set()
        for first, second in combinations_with_replacement(own, 2):
            if not any(first.differences(second)):
                states.add(first.together_with(second))
        return sorted(states) or [OperatingState((), "")]

    def _in_each_state(self, pipe: str) -> list[list[list[Loading]]]:
        """For each state and event, the load cases that were run in that state, or else in the nearest state."""
        found = []
        for state in self._states:
            events = []
            for loadings in self._events.values():
                own = [loading for loading in loadings if pipe in loading.stations]
                if own:
                    least = min(state.differences(loading.state) for loading in own)
                    events.append([loading for loading in own if state.differences(loading.state) == least])
            found.append(events)
        return found

    def _sum(self, pipe: str, place: FatigueStation, loadings: Sequence[Loading], life: float) -> PipeFatigue:
        """Σ n/N at one place. A cycle that two load cases make together is judged by the stricter of their curves."""
        # The cycles that close within each event. `most` is the sum with the numerical error added.
        stations, events, damages = [], [], []
        most = 0.0
        for loading in loadings:
            station = loading.at(pipe, place.fraction)
            count = (loading.frequency or 0.0) * life
            stations.append(station)
            events.append(RepeatedEvent(station.residue, count))
            damages.append(station.damage * count)
            most += station.most_damage * count

        # The cycles that close only when the events are joined.
        cycles = joined_cycles(events)
        ranges = np.array([cycle.range for cycle in cycles])
        errors = np.array([max(stations[cycle.first].error, stations[cycle.second].error) for cycle in cycles])
        by_curve = [loading.damage(pipe, [ranges, ranges * (1.0 + errors)]).T.tolist() for loading in loadings]
        for index, cycle in enumerate(cycles):
            damage, most_damage = max(by_curve[cycle.first][index], by_curve[cycle.second][index])
            most += cycle.times * most_damage
            for member in (cycle.first, cycle.second):
                damages[member] += 0.5 * cycle.times * damage
                if cycle.range * loadings[member].scales[pipe] > loadings[member].curve.ranges[0]:
                    self._beyond_curve[pipe] = max(cycle.range, self._beyond_curve.get(pipe, 0.0))

        parts = []
        for loading, station, damage in zip(loadings, stations, damages, strict=True):
            frequency = loading.frequency or 0.0
            parts.append(FatiguePart(loading.name, frequency, station.highest, station.lowest, station.cycles, damage))
        order = [loading.name for loading in self.loadings]
        parts.sort(key=lambda part: order.index(part.load_case))
        total = sum(damages)
        return PipeFatigue(
            pipe=pipe,
            chainage=place.chainage,
            damage=total,
            band=max(most - total, 0.0),
            life=life / total if total > 1e-300 else math.inf,
            design_life=life,
            largest_range=float(ranges.max(initial=0.0)),
            parts=tuple(parts),
        )


def _most_damaging(loadings: Sequence[Loading], pipe: str, fraction: float) -> Loading:
    """The load case that does the most damage by itself, at a fraction of a pipe's length."""

    def damage_alone(loading: Loading) -> float:
        station = loading.at(pipe, fraction)
        largest = loading.damage(pipe, station.highest - station.lowest)
        return (loading.frequency or 0.0) * (station.damage + float(largest))

    return max(loadings, key=damage_alone) if len(loadings) > 1 else loadings[0]
