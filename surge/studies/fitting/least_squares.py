"""The search: a survey of the whole of the ranges, then least squares from its best places.

A wrong wave speed puts the waves out of step, and every speed that brings some of them back into step is a local
minimum. So the survey is as dense as the number of waves calls for. Some starts also see only the first part of the
event, in which few waves have passed, and are then led through longer parts to the whole.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from surge.errors import SurgeError
from surge.solver import Resolution
from surge.studies.cancelling import stop_if_cancelled
from surge.studies.fitting.fit_job import FitJob, FitTrial, Histories, off_the_run
from surge.studies.fitting.fit_problem import Array, FitProblem
from surge.studies.fitting.matching import Scanner, misfit, points_within, spread_of, weights_of
from surge.studies.trials.evaluation import SearchProgress
from surge.studies.trials.parameters import with_values
from surge.studies.workers import Runner

# Each part of the event that the survey is ranked on, and the number of starts that it gives.
_PARTS = {1 / 16: 2, 1 / 4: 2, 1.0: 4}
_RUNS_FOR_EACH_VALUE, _RUNS_FOR_EACH_WAVE, _MOST_SURVEYED, _BATCH = 48, 12, 1000, 64
_FIRST_STEPS, _LAST_STEPS, _FINALISTS = 8, 30, 3
# Fractions of a range: starts nearer than this in every value are one, and slopes are taken over this.
_SAME_START, _NUDGE = 0.03, 1e-3
# Pipes whose wave speeds move apart cannot all fit the grid, and a slope must reach across that rounding.
_NUDGE_ACROSS_ROUNDING = 4e-3
# For the progress bar alone: the runs that least squares usually takes.
_USUAL_RUNS_FOR_EACH_VALUE = 60
_ONSET = 0.05
_FAILED = 1e3


@dataclass(frozen=True)
class Minimum:
    """A local minimum: each unknown's fraction of its range, and the points of each trace that were compared."""

    fractions: Array
    misfit: float
    points: list[slice]


class FitSearch:
    """Finds the minima of a problem. `progress` is called with an estimate of the fraction done."""

    def __init__(
        self, problem: FitProblem, job: FitJob, runner: Runner, progress: Callable[[float], None] | None
    ) -> None:
        self.problem, self.job, self._runner = problem, job, runner
        self.fineness, self.resolution = 1, Resolution()
        self._recent: dict[tuple, Histories | SurgeError] = {}
        waves, is_rounded = self._waves()
        self._nudge = _NUDGE_ACROSS_ROUNDING if is_rounded else _NUDGE
        count = len(problem.physical)
        wanted = max(_RUNS_FOR_EACH_VALUE * count, _RUNS_FOR_EACH_WAVE * waves * math.sqrt(count), 1)
        self._surveyed = min(math.ceil(wanted), _MOST_SURVEYED)
        self.progress = SearchProgress(self._surveyed + _USUAL_RUNS_FOR_EACH_VALUE * (count + 1), progress)
        bins = int(np.clip(40 * waves, 2000, 20_000))
        self._scanners = [Scanner(trace, job.end, bins) for trace in problem.traces]
        for trace, scanner in zip(problem.traces, self._scanners, strict=True):
            if scanner.points < len(problem.unknowns) + 3:
                raise off_the_run(problem, trace.name, *(trace.times[[0, -1]] + trace.shifts))

    def minima(self) -> list[Minimum]:
        """The best few, the best first. Raises the first error of the survey if none of its trials runs."""
        found = []
        for part, fractions in self._starts():
            for each in (each for each in _PARTS if each >= part):
                _, fractions, end = self._scan(fractions, self._histories([fractions])[0], each)
                minimum = self.descend(fractions, end, _FIRST_STEPS)
                fractions = minimum.fractions
            found.append(minimum)
        found.sort(key=lambda each: each.misfit)
        finalists = _distinct([each.fractions for each in found], _FINALISTS, 0.1 * _SAME_START)
        return sorted((self.descend(fractions) for fractions in finalists), key=lambda each: each.misfit)

    def descend(self, start: Array, end: float | None = None, steps: int = _LAST_STEPS) -> Minimum:
        """Least squares from a start, on the points up to `end`. Each trace is weighted by its misfit at the start."""
        from scipy.optimize import least_squares

        points = [points_within(trace, trace.shift(start), end or self.job.end) for trace in self.problem.traces]
        first = self.residuals([start], points)[0]
        if first is None or min(map(len, first)) < 2:
            return Minimum(start, math.inf, points)
        weights = np.concatenate([np.full(len(each), 1.0 / (np.linalg.norm(each) or 1.0)) for each in first])

        def weighted(fractions: Array) -> Array:
            residuals = self.residuals([fractions], points)[0]
            return np.full(len(weights), _FAILED) if residuals is None else weights * np.concatenate(residuals)

        def slopes(fractions: Array) -> Array:
            return weights[:, None] * self.slopes(fractions, points, is_central=steps == _LAST_STEPS)

        # The method's first step is as long as its variables are large, so they are counted from near the start.
        origin = start - _SAME_START
        moved = least_squares(
            lambda moves: weighted(origin + moves),
            start - origin,
            lambda moves: slopes(origin + moves),
            bounds=(-origin, 1.0 - origin),
            ftol=1e-4 if steps == _LAST_STEPS else 1e-2,
            xtol=1e-7,
            max_nfev=steps,
        ).x
        fractions = np.clip(origin + moved, 0.0, 1.0)
        pairs = zip(self.residuals([fractions], points)[0] or first, self.problem.traces, points, strict=True)
        return Minimum(fractions, sum(misfit(each, trace.values[kept]) for each, trace, kept in pairs), points)

    def residuals(self, places: Sequence[Array], points: Sequence[slice]) -> list[list[Array] | None]:
        """For each place, the weighted measured less computed for each trace; or None if its run fails."""
        weights = [weights_of(trace.times[kept]) for trace, kept in zip(self.problem.traces, points, strict=True)]
        found: list[list[Array] | None] = []
        for fractions, run in zip(places, self._histories(places), strict=True):
            if isinstance(run, SurgeError):
                found.append(None)
                continue
            by_trace = []
            for trace, kept, values, weight in zip(self.problem.traces, points, run.values, weights, strict=True):
                computed = np.interp(trace.times[kept] + trace.shift(fractions), run.times, values)
                by_trace.append(weight * (trace.values[kept] - computed))
            found.append(by_trace)
        return found

    def slopes(self, fractions: Array, points: Sequence[slice], is_central: bool = True) -> Array:
        """The change of every residual with each unknown's fraction, by differences that stay within the ranges."""
        ends = []
        for number, unknown in enumerate(self.problem.unknowns):
            nudge = 0.5 * self.job.time_step / (unknown.greatest - unknown.least) if unknown.is_shift else self._nudge
            moves = (
                (-nudge, nudge)
                if is_central or unknown.is_shift
                else (0.0, math.copysign(nudge, 0.5 - fractions[number]))
            )
            ends += [np.clip(fractions + move * (np.arange(len(fractions)) == number), 0.0, 1.0) for move in moves]
        here, *there = self.residuals([fractions, *ends], points)
        assert here is not None
        columns = []
        for number in range(len(fractions)):
            sides = []
            for side in (2 * number, 2 * number + 1):
                residuals = there[side]  # If that run fails, the difference is taken from the middle.
                sides.append((ends[side][number], residuals) if residuals else (fractions[number], here))
            (low, below), (high, above) = sides
            columns.append((np.concatenate(above) - np.concatenate(below)) / ((high - low) or 1.0))
        return np.column_stack(columns)

    def _waves(self) -> tuple[float, bool]:
        """How many periods of phase the ranges of wave speed span, and whether the pipes' speeds vary separately."""
        waves, is_rounded = 0.0, False
        if self.job.pipes:
            for number in self.problem.physical:
                ends = [np.where(np.arange(len(self.problem.unknowns)) == number, end, 0.5) for end in (0.0, 1.0)]
                try:
                    low, high = (
                        self.job.travel_times(with_values(self.job.case, self.problem.changes(x))) for x in ends
                    )
                except SurgeError:
                    continue
                waves += self.job.end * abs(1.0 / low.sum() - 1.0 / high.sum()) / 2.0
                is_rounded |= not np.allclose(low / low[0], high / high[0])
        return waves, is_rounded

    def _starts(self) -> list[tuple[float, Array]]:
        """The best places of a Latin hypercube over the ranges, each with the part of the event that it is best for."""
        count, random = self._surveyed, np.random.default_rng(0)
        places = (np.argsort(random.random((count, len(self.problem.unknowns))), axis=0) + 0.5) / count
        ranked: dict[float, list[tuple[float, Array, float]]] = {part: [] for part in _PARTS}
        errors = []
        for batch in np.array_split(places, math.ceil(count / _BATCH)):
            for fractions, run in zip(batch, self._histories(list(batch)), strict=True):
                if isinstance(run, SurgeError):
                    errors.append(run)
                    continue
                stop_if_cancelled()
                for part, scores in ranked.items():
                    scores.append(self._scan(fractions, run, part))
        if len(errors) == count:
            raise errors[0]
        starts = []
        for part, scores in ranked.items():
            best_first = [score[1] for score in sorted(scores, key=lambda score: score[0])]
            for fractions in _distinct(best_first, _PARTS[part], _SAME_START):
                starts.append((part, fractions))
        return starts

    def _scan(self, fractions: Array, run: Histories | SurgeError, part: float) -> tuple[float, Array, float]:
        """The misfit over a first part of the event, the place with its best shifts, and the end of that part."""
        if isinstance(run, SurgeError):
            return math.inf, fractions, self.job.end
        moved = [np.abs(values - values[0]) > _ONSET * max(np.ptp(values), spread_of(values)) for values in run.values]
        onset = min(run.times[np.any(moved, axis=0).argmax()], self.job.end)
        end, total, fractions = onset + part * (self.job.end - onset), 0.0, fractions.copy()
        for trace, scanner, values in zip(self.problem.traces, self._scanners, run.values, strict=True):
            score, fraction = scanner.best(run.times, values, end)
            total += score
            if trace.clock is not None:
                fractions[trace.clock] = fraction
        return total, fractions, end

    def _histories(self, places: Sequence[Array]) -> list[Histories | SurgeError]:
        """The run for each place. The latest are remembered, since a change of a clock needs no new one."""
        keys = [(self.fineness, self.resolution, *fractions[self.problem.physical].round(12)) for fractions in places]
        new = {key: fractions for key, fractions in zip(keys, places, strict=True) if key not in self._recent}
        trials = [
            FitTrial(self.problem.changes(fractions), self.fineness, self.resolution) for fractions in new.values()
        ]
        self._recent |= zip(new, self._runner.map(trials, self.progress.add), strict=True)
        runs = [self._recent[key] for key in keys]
        self._recent = dict(list(self._recent.items())[-2 * _BATCH :])
        return runs


def _distinct(places: Sequence[Array], count: int, apart: float) -> list[Array]:
    """The first places that are not near an earlier one."""
    kept: list[Array] = []
    for fractions in places:
        if len(kept) < count and all(np.abs(fractions - other).max() > apart for other in kept):
            kept.append(fractions)
    return kept
