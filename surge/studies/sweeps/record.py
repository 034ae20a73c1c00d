"""What a sweep keeps of each run: one record of fixed size, whatever grid and time step the run had.

With several load cases, the extremes and the envelopes are over them all, and the steady state is that of the first.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from surge.case import Case
from surge.errors import CaseError
from surge.results.record import Variables
from surge.studies.trials.running import run_in_full
from surge.studies.trials.verdicts import TrialVerdict
from surge.values.words import canonical, suggestion

if TYPE_CHECKING:
    import xarray as xr

# The envelopes are kept at about this many points at most, and at both ends of every pipe.
MOST_POINTS = 200

# Each envelope, with the sign that makes its peak a maximum. The steady head has no peak to keep.
ENVELOPES = {"head_steady": 0, "head_max": 1, "head_min": -1, "pressure_max": 1, "pressure_min": -1}
NUMBERS = {
    "highest_pressure": ("Pa", "highest gauge pressure at any point and time"),
    "lowest_pressure": ("Pa", "lowest gauge pressure at any point and time"),
    "largest_rise": ("m", "largest rise of head above the steady state"),
    "largest_fall": ("m", "largest fall of head below the steady state"),
    "margin": ("1", "least relative margin to a limit, negative when one is broken"),
    "worst_chainage": ("m", "chainage of the least margin"),
    "worst_time": ("s", "time of the least margin"),
    "time_step": ("s", "time step of the run"),
}
BY_LOAD_CASE = ("highest_pressure", "lowest_pressure", "margin")
_DUTIES = ("gas_volume", "water_volume", "level", "gas_pressure", "discharged_volume", "air_admitted", "speed")


class RunWords(NamedTuple):
    """The part of a run's outcome that is text."""

    failure: str = ""
    worst_limit: str = ""
    worst_element: str = ""
    warning_kinds: str = ""
    status: str = ""
    worst_load_case: str = ""


@dataclass(frozen=True)
class RecordShape:
    """The load cases, points, times and variables that are kept.

    A place is twice the number of its pipe plus its fraction of that pipe's length, so that one rising array holds all
    the pipes, and runs with other grids or other lengths can be compared. `duties` and `histories` give the elements
    that each of those variables has a column for.
    """

    load_cases: tuple[str, ...]
    pipes: tuple[str, ...]
    points: np.ndarray
    places: np.ndarray
    times: np.ndarray
    duties: dict[str, list[str]]
    histories: dict[str, list[str]]

    @cached_property
    def dtype(self) -> np.dtype:
        """The record of one run. The arrays are single precision, since they are nearly all of its size."""
        count = len(self.load_cases)
        fields: list[tuple[str, str, tuple[int, ...]]] = [(name, "<f8", ()) for name in NUMBERS]
        fields += [(f"{name}_by_load_case", "<f8", (count,)) for name in BY_LOAD_CASE]
        fields += [(name, "<f8", (2, len(elements))) for name, elements in self.duties.items()]
        fields += [("flow_steady", "<f4", (len(self.pipes),))]
        fields += [(name, "<f4", self.places.shape) for name in ENVELOPES]
        fields += [(name, "<f4", (count, self.times.size, len(each))) for name, each in self.histories.items()]
        return np.dtype(fields, align=True)

    def blank(self, count: int) -> np.ndarray:
        """The records of runs that gave nothing."""
        records = np.zeros(count, self.dtype)
        for name in self.dtype.names or ():
            records[name] = np.nan
        return records

    def add_load_case(self, record: np.void, load_case: str, result: Variables) -> None:
        """Take the result of one load case into the record of its run."""
        variables = result.variables
        _keep(record, "time_step", result.attrs["time_step"], -1)
        if variables["chainage"].values.size:
            steady = variables["head_steady"].values
            _keep(record, "highest_pressure", variables["pressure_max"].values.max(), 1)
            _keep(record, "lowest_pressure", variables["pressure_min"].values.min(), -1)
            _keep(record, "largest_rise", (variables["head_max"].values - steady).max(), 1)
            _keep(record, "largest_fall", (steady - variables["head_min"].values).max(), 1)
            _keep(record, "flow_steady", _columns(result, "flow_steady", list(self.pipes)), 0)
            self._keep_envelopes(result, record)
        for name, elements in self.duties.items():
            if name in variables:
                least, greatest = _columns(result, name, elements)
                record[name] = np.fmin(record[name][0], least), np.fmax(record[name][1], greatest)
        for name, elements in self.histories.items():
            if name not in variables:
                continue
            times, values = variables["time"].values, _columns(result, name, elements)
            covered = self.times <= max(times[-1], result.attrs["duration"] + result.attrs["output_step"])
            history = record[name][self.load_cases.index(load_case)]
            for column in range(len(elements)):
                history[covered, column] = np.interp(self.times[covered], times, values[:, column])

    def add_verdict(self, record: np.void, verdict: TrialVerdict) -> RunWords:
        """Take the verdict on all the load cases into the record, and return its words."""
        for index, outcome in enumerate(verdict.outcomes.values()):
            record["highest_pressure_by_load_case"][index] = outcome.highest_pressure
            record["lowest_pressure_by_load_case"][index] = outcome.lowest_pressure
            if outcome.verdict.worst:
                record["margin_by_load_case"][index] = outcome.verdict.worst.relative_margin
        if verdict.governing is None:
            return RunWords(status=verdict.status)
        check, load_case = verdict.governing
        record["margin"] = check.relative_margin
        record["worst_chainage"] = math.nan if check.chainage is None else check.chainage
        record["worst_time"] = math.nan if check.time is None else check.time
        return RunWords("", check.limit, check.element, "", verdict.status, load_case or "")

    def _keep_envelopes(self, result: Variables, record: np.void) -> None:
        """Interpolate to the kept points, and give each the extreme of the run's points nearest it."""
        places = _places(result, self.pipes)
        order = np.argsort(places, kind="stable")[: np.count_nonzero(np.isfinite(places))]
        places = places[order]
        if not places.size or not self.places.size:
            return
        if places.shape == self.places.shape and np.abs(places - self.places).max() <= 1e-9:
            for name, sign in ENVELOPES.items():
                _keep(record, name, result.variables[name].values[order], sign)
            return
        nearest = np.searchsorted((self.places[1:] + self.places[:-1]) / 2, places)
        in_service = np.isin(self.places // 2, places // 2)
        for name, sign in ENVELOPES.items():
            values = result.variables[name].values[order]
            kept = np.interp(self.places, places, values)
            if sign:
                (np.maximum if sign > 0 else np.minimum).at(kept, nearest, values)
            _keep(record, name, np.where(in_service, kept, np.nan), sign)


def _keep(record: np.void, name: str, values: np.ndarray | float, sign: int) -> None:
    """Of what the record has and these values, keep the greater (`sign` 1), the lesser (-1) or the earlier (0)."""
    if sign > 0:
        record[name] = np.fmax(record[name], values)
    elif sign < 0:
        record[name] = np.fmin(record[name], values)
    else:
        record[name] = np.where(np.isnan(record[name]), values, record[name])


def _elements_of(result: Variables, name: str) -> list[str]:
    """The elements along the last dimension of a variable."""
    return list(result.variables[result.variables[name].dims[-1]].values.tolist())


def _columns(result: Variables, name: str, elements: list[str]) -> np.ndarray:
    """A variable with a column for each of these elements. It is NaN for one that this result lacks."""
    values, own = np.asarray(result.variables[name].values), _elements_of(result, name)
    if own == elements:
        return values
    columns = np.full((*values.shape[:-1], len(elements)), np.nan)
    own_index = {element: index for index, element in enumerate(own)}
    for index, element in enumerate(elements):
        if element in own_index:
            columns[..., index] = values[..., own_index[element]]
    return columns


def first_steps(case: Case) -> xr.Dataset:
    """The result of a case cut short after two steps, with the grid and the variables of the whole run."""
    from surge import solver

    grid = solver.plan(case)
    settings = {"duration": 2 * grid.time_step, "time_step": grid.time_step, "output_step": None}
    result = solver.simulate(case.with_changes({"settings": settings}))
    return result.assign_attrs(output_step=grid.output_step, end=grid.steps * grid.time_step)


def shape_like(reference: xr.Dataset, load_cases: Mapping[str, Case], histories: Sequence[str]) -> RecordShape:
    """The shape for runs like `reference`, which `first_steps` gave. Raises CaseError for a history that it lacks."""
    offered = [str(name) for name, variable in reference.data_vars.items() if variable.dims[:1] == ("time",)]
    wanted = list(dict.fromkeys(map(canonical, histories)))
    for name in wanted:
        if name not in offered:
            raise CaseError(f"this case has no history '{name}'{suggestion(name, offered)}")
    times = np.empty(0)
    if wanted:
        step, end = reference.attrs["output_step"], _longest_duration(reference, load_cases)
        times = np.minimum(step * np.arange(math.ceil(end / step - 1e-6) + 1), end).round(11)

    pipes = tuple(reference["pipe"].values.tolist())
    places = _places(reference, pipes)
    is_end = (places % 2 == 0.0) | (places % 2 == 1.0)
    points = np.flatnonzero(is_end | (np.arange(places.size) % math.ceil(max(places.size, 1) / MOST_POINTS) == 0))
    duties = [f"{name}_extremes" for name in _DUTIES if name in offered and reference[name].size]
    return RecordShape(
        load_cases=tuple(load_cases),
        pipes=pipes,
        points=points,
        places=places[points],
        times=times,
        duties={name: _elements_of(reference, name) for name in duties},
        histories={name: _elements_of(reference, name) for name in wanted},
    )


def _longest_duration(reference: xr.Dataset, load_cases: Mapping[str, Case]) -> float:
    """With no duration each run ends by itself, and the histories cover as long as the unvaried load cases take."""
    durations = [case.settings.duration or run_in_full(case).attrs["duration"] for case in load_cases.values()]
    if len(load_cases) == 1 and next(iter(load_cases.values())).settings.duration:
        return float(reference.attrs["end"])  # It is a whole number of steps.
    return float(max(durations))


def _places(result: Variables, pipes: Sequence[str]) -> np.ndarray:
    """The place of each point of a result, or NaN if its pipe is not among `pipes`."""
    owners, chainages = result.variables["point_pipe"].values, result.variables["chainage"].values
    if not owners.size:
        return np.empty(0)
    starts = np.flatnonzero(np.concatenate([[True], owners[1:] != owners[:-1]]))
    counts = np.diff(starts, append=owners.size)
    numbers = {name: 2.0 * number for number, name in enumerate(pipes)}
    offsets = np.array([numbers.get(name, np.nan) for name in owners[starts].tolist()])
    return np.repeat(offsets, counts) + chainages / np.repeat(chainages[starts + counts - 1], counts)
