"""Count a run's cycles of pressure, with those that come after its end.

A run ends once its extremes can grow no more, but the pipe rings on. So the run goes on unseen, doubling the time since
the last action, until what is left would do little damage. That rest is estimated, and kept as an uncertainty.
"""

from __future__ import annotations

import math
from itertools import groupby

import numpy as np

from surge.accuracy.analysis import Analysis
from surge.accuracy.constants import ERROR_WHEN_FULL
from surge.physics.fatigue import FatigueCurve, Floats, count_cycles, residue_of
from surge.results.fatigue import YEAR, curve_of, scale_for_rating
from surge.results.record import case_data_of, load_case_of
from surge.solver import Array, Findings
from surge.solver.output.stage import periods_of
from surge.solver.output.stations import MOST_TURNS, station_points

# The rest is little at this fraction of the damage counted in its pipe, or at this much of Miner's sum.
_LITTLE_FRACTION, _LITTLE_DAMAGE = 0.02, 1e-3
_ENOUGH_TURNS = 200_000

_VARIABLES = {
    "station_point": ("1", "the grid point at which cycles are counted"),
    "station_share": ("1", "the station's place, as a fraction of its pipe's length"),
    "station_pressure": ("Pa", "steady gauge pressure"),
    "station_pressure_max": ("Pa", "highest gauge pressure"),
    "station_pressure_min": ("Pa", "lowest gauge pressure"),
    "station_error": ("1", "numerical error of the ranges, as a fraction"),
    "station_uncounted": ("1", "damage that the cycles after the count may do, each time"),
    "cycle_station": ("1", "station of the cycle"),
    "cycle_range": ("Pa", "range of each cycle but the largest"),
    "residue_station": ("1", "station of the turning point"),
    "residue_pressure": ("Pa", "gauge pressure of each turning point that can make a cycle with another event"),
}


def add_cycles(analysis: Analysis) -> None:
    """Add to the result the cycles at each station, if its case checks fatigue. The run itself goes on."""
    result, stations = analysis.found, analysis.reported[0].stage.transient.recorder.stations
    if stations is None or not len(stations.points):
        return
    points, fractions = station_points(analysis.case, analysis.grid, analysis.places)
    count = _Count(analysis, points)
    load_case = load_case_of(result)
    frequency = 0.0 if load_case.get("class") == "reference" else load_case.get("frequency") or 0.0
    uncounted = np.zeros(len(stations.points))
    if frequency:
        uncounted = count.run_on(frequency)
    pressures = [values for _, values in count.histories()]
    lesser = [count_cycles(values)[1:] for values in pressures]
    residues = [residue_of(values) for values in pressures]
    found = {
        "station_point": points,
        "station_share": fractions,
        "station_pressure": [values[0] for values in pressures],
        "station_pressure_max": [values.max() for values in pressures],
        "station_pressure_min": [values.min() for values in pressures],
        "station_error": _errors(result, points),
        "station_uncounted": uncounted + (math.inf if count.turns > MOST_TURNS else 0.0),
        "cycle_station": np.repeat(np.arange(len(lesser), dtype=np.int32), [len(each) for each in lesser]),
        "cycle_range": np.concatenate(lesser),
        "residue_station": np.repeat(np.arange(len(residues), dtype=np.int32), [len(each) for each in residues]),
        "residue_pressure": np.concatenate(residues),
    }
    for name, (units, long_name) in _VARIABLES.items():
        result.variables[name] = Array((name.partition("_")[0],), np.asarray(found[name]), units, long_name)


class _Count:
    """The turning points of a run that can go on."""

    def __init__(self, analysis: Analysis, points: np.ndarray) -> None:
        self._analysis, result = analysis, analysis.found
        case = case_data_of(result)
        self._weight = result.attrs["density"] * result.attrs["gravity"]
        self._steady = (result.variables["head_steady"].values - result.variables["elevation"].values)[points]
        self._pipes = result.variables["point_pipe"].values[points].tolist()
        self._enlargements = _enlargements(result, points, self._pipes)
        self._scales = [scale_for_rating(case, pipe) for pipe in self._pipes]
        self._curve: FatigueCurve = curve_of(case)
        self._life = case["checks"]["fatigue"]["life"]

    @property
    def turns(self) -> int:
        """How many turning points there have been."""
        return sum(
            last.turns[0] for last in periods_of([part.stage for part in self._analysis.continued]) if last.turns
        )

    def histories(self) -> list[tuple[Floats, Floats]]:
        """For each station, the times and the pressures of its turning points."""
        times: list[list[Floats]] = [[] for _ in self._pipes]
        heads: list[list[Floats]] = [[] for _ in self._pipes]
        for last in periods_of([part.stage for part in self._analysis.continued]):
            stations = last.transient.recorder.stations
            assert stations and last.turns
            for station, (steps, values) in enumerate(stations.histories(*last.turns, last.last_step)):
                # Each grid reads a station at its own nearest point, so only the change from the steady state counts.
                times[station].append(last.transient.start + steps * last.time_step)
                heads[station].append(values - last.transient.places.head[stations.points[station]])
        histories = []
        for station, steady in enumerate(self._steady):
            rise = self._enlargements[station] * np.concatenate(heads[station])
            histories.append((np.concatenate(times[station]), self._weight * (steady + rise)))
        return histories

    def run_on(self, frequency: float) -> Floats:
        """Go on while there is work left. Returns, for each station, the damage that later cycles may still do."""
        # It doubles once at least: a slow oscillation needs a few periods to show how fast it dies away.
        for _ in self._analysis.doublings():
            uncounted, is_little = self._rest(frequency)
            if is_little or self.turns >= _ENOUGH_TURNS:
                return uncounted
        return self._rest(frequency)[0]

    def _rest(self, frequency: float) -> tuple[Floats, bool]:
        """The damage still to come at each station, and whether it is little in every pipe.

        The last half of the time since the action does q times the damage of the quarter before it. As waves die
        away q only falls, so each further doubling adds q times the last at most: in all, q/(1 − q) of the last. Nor
        can the pipe ring for longer than the time between two such events.
        """
        settling = self._analysis.continued[-1].settling
        now, action = settling.now, min(settling.action, settling.now)
        half, quarter = now - (now - action) / 2.0, now - 3.0 * (now - action) / 4.0
        damages = np.zeros((3, len(self._pipes)))
        for station, (times, pressures) in enumerate(self.histories()):
            middle, early = np.searchsorted(times, [half, quarter])
            # The later part has the half cycle that leads into it, so it is never empty while the pipe rings.
            for row, part in enumerate((pressures, pressures[early:middle], pressures[max(middle - 1, 1) :])):
                if len(part) > 1 and (row < 2 or len(pressures) - middle > 1):
                    damages[row, station] = self._curve.damage(self._scales[station] * count_cycles(part)).sum()
        until_next = max(YEAR / frequency / max(now - half, 1e-9), 1.0)
        rest, is_little = np.zeros(len(self._pipes)), True
        for _, group in groupby(range(len(self._pipes)), key=self._pipes.__getitem__):
            own = list(group)
            earlier, later = damages[1:, own].sum(axis=1)
            rest[own] = damages[2, own] * min(later / (earlier - later) if later < earlier else math.inf, until_next)
            little = max(_LITTLE_FRACTION * damages[0, own].max(), _LITTLE_DAMAGE / (frequency * self._life))
            is_little &= bool(rest[own].max() <= little)
        return rest, is_little


def _enlargements(result: Findings, points: np.ndarray, pipes: list[str]) -> Floats:
    """Where the pressure varies more between two stations than at either, the livelier one is scaled up to that."""
    ranges = result.variables["head_max"].values - result.variables["head_min"].values
    factors = np.ones(len(points))
    for first in range(len(points) - 1):
        livelier = first + int(ranges[points[first + 1]] > ranges[points[first]])
        own = ranges[points[livelier]]
        if pipes[first] == pipes[first + 1] and own > 0.0:
            factors[livelier] = max(factors[livelier], ranges[points[first] : points[first + 1] + 1].max() / own)
    return factors


def _errors(result: Findings, points: np.ndarray) -> Floats:
    """The usual error of a grid, or the band of the envelopes where that was measured and is wider."""
    if "head_max_band" not in result.variables:
        return np.full(len(points), ERROR_WHEN_FULL)
    high, low, above, below = (
        result.variables[name].values[points] for name in ("head_max", "head_min", "head_max_band", "head_min_band")
    )
    return np.asarray(np.clip((above + below) / np.maximum(high - low, 1e-9), ERROR_WHEN_FULL, 1.0))
