"""The quantities that decide the checks. They are the same on every grid, so grids can be compared by them.

They are the pressure head in each pipe segment, the water and the level in each device, and the force on each support.
An array of their extremes has a row for the highest values and a row for minus the lowest, so greater is always worse.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import FEW_PIPES, MISLEADING, SMALL_FORCE
from surge.constants import NEAR_VAPOUR
from surge.results.limits import allowed_along, may_drain
from surge.results.strength import bounds_of
from surge.solver import Array, Findings
from surge.solver.output.envelopes import Envelopes, on_other_points
from surge.solver.output.stage import Stage
from surge.solver.settling import device_channels
from surge.solver.setup.mesh import Places
from surge.solver.stepping.driver import Transient

Floats = NDArray[np.float64]


class Quantities:
    """`segments`, `water`, `levels` and `forces` are the columns of each kind. `first` is the run's first stage."""

    def __init__(self, first: Stage, case: Mapping[str, Any]) -> None:
        run = first.transient
        self._system, self._case, self.first_places = run.system, case, run.places
        forces = run.recorder.histories["force"].channels if run.recorder.forces else np.zeros(0, dtype=np.intp)
        kinds = {"water_volume": device_channels(run, "water_volume"), "level": device_channels(run, "level")}
        kinds["force"] = forces
        # For each kind of channel, the places on its axis of the result that have one.
        self.owners = {name: np.flatnonzero(channels >= 0) for name, channels in kinds.items()}
        self._channels = np.concatenate([channels[channels >= 0] for channels in kinds.values()]).astype(np.intp)
        ends = np.cumsum([len(run.grid.reaches), *map(len, self.owners.values())]).tolist()
        self.segments, self.water = slice(0, ends[0]), slice(ends[0], ends[1])
        self.levels, self.forces = slice(ends[1], ends[2]), slice(ends[2], ends[3])
        self.in_channels, self.count = slice(ends[0], ends[3]), ends[3]
        names = np.array(list(run.grid.pipes), dtype=str)[run.grid.pipe_of].tolist()
        for kind, owners in self.owners.items():
            names += [run.selection.axes["support" if kind == "force" else "device"][each] for each in owners]
        self.names = np.array(names, dtype=str)  # of the pipe, the device or the support in each column
        steady = [run.recorder.histories[name].values[0, own] for name, own in self.owners.items() if len(own)]
        self.steady = np.concatenate([np.zeros(0), *steady])
        self._pipe_of = run.grid.pipe_of if len(run.grid.pipes) <= FEW_PIPES else np.zeros_like(run.grid.pipe_of)
        self._allowed, self._allowed_range = self._limits(run)

    def points_of(self, stage: Stage) -> tuple[Places, Envelopes]:
        """The envelopes of a stage. Those of a coarse grid are put on the first one, which follows the profile."""
        places = stage.transient.places
        if len(places.head) >= len(self.first_places.head):
            return places, stage.envelopes
        vapour_head = self._system.context.vapour_pressure_head
        return self.first_places, on_other_points(stage.envelopes, places, self.first_places, vapour_head)

    def read(self, stage: Stage, places: Places, envelopes: Envelopes) -> Floats:
        """The extremes of a stage."""
        pressures = np.array([envelopes.head_max - places.elevation, places.elevation - envelopes.head_min])
        own = stage.channels[self._channels]
        return np.concatenate(
            [np.maximum.reduceat(pressures, places.first, axis=1), [own["high"], -own["low"]]], axis=1
        )

    def of_each_pipe(self, extremes: Floats) -> Floats:
        """The extremes with each segment raised to the worst in its pipe, and each force to its greatest size."""
        worst = extremes.copy()
        if len(self._pipe_of):
            starts = np.flatnonzero(np.diff(self._pipe_of, prepend=-1))
            worst[:, self.segments] = np.maximum.reduceat(extremes[:, self.segments], starts, axis=1)[:, self._pipe_of]
        worst[:, self.forces] = extremes[:, self.forces].max(axis=0)
        return worst

    def scales(self, extremes: Floats, surge: float) -> Floats:
        """What each error is measured against: the surge, the range in a device, or the size of a force."""
        scales = np.full(self.count, surge)
        scales[self.in_channels] = extremes[:, self.in_channels].sum(axis=0)
        sizes = extremes[:, self.forces].max(axis=0)
        scales[self.forces] = np.maximum(sizes, SMALL_FORCE * sizes.max(initial=0.0))
        return np.maximum(scales, 1e-6)

    def names_passed(self, extremes: Floats, others: Floats, surge: float, columns: slice = slice(None)) -> list[str]:
        """The pipes, devices and supports whose `extremes` mislead, since the `others` go much further."""
        further = (self.of_each_pipe(others) - self.of_each_pipe(extremes)) / self.scales(others, surge)
        is_passed = ((further > MISLEADING) & (others == self.of_each_pipe(others))).any(axis=0)
        return list(dict.fromkeys(self.names[columns][is_passed[columns]].tolist()))

    def pressure_of(self, side: int, extreme: float) -> float:
        """The pressure in Pa that the extreme of a segment stands for."""
        return float((-extreme if side else extreme) * self._system.context.specific_weight)

    def has_drained(self, extremes: Floats) -> bool:
        """Whether a device that held water has none left."""
        return bool((np.isfinite(self._allowed[1, self.water]) & (extremes[1, self.water] >= 0.0)).any())

    def allowed(self, stages: list[Stage], extremes: Floats) -> Floats:
        """The limit of each extreme, or infinity. The two ends of a range of pressure share its margin."""
        if np.isinf(self._allowed_range).all():
            return self._allowed
        places, highest, lowest = self.first_places, -math.inf, math.inf
        for stage in stages:
            own = stage.transient.places.position
            highest = np.maximum(highest, np.interp(places.position, own, stage.envelopes.head_max))
            lowest = np.minimum(lowest, np.interp(places.position, own, stage.envelopes.head_min))
        margins = self._allowed_range - np.maximum.reduceat(np.subtract(highest, lowest), places.first)
        allowed = self._allowed.copy()
        allowed[:, self.segments] = np.minimum(allowed[:, self.segments], extremes[:, self.segments] + 0.5 * margins)
        return allowed

    def _limits(self, run: Transient) -> tuple[Floats, Floats]:
        """What the limits and the checks of the case allow each quantity, and each segment's range of pressure."""
        case, context, limits = self._case, self._system.context, self._case.get("limits") or {}
        # A result with one point in each segment, and no pressure, tells what is allowed there.
        zeros = Array(("point",), np.zeros(len(run.grid.reaches)), "", "")
        names = ("head_steady", "elevation", "pressure_max", "pressure_min", "head_max_time", "head_min_time")
        blank = Findings(dict.fromkeys(names, zeros), {"density": 1.0, "gravity": 1.0, "duration": 0.0})
        blank.variables["point_pipe"] = zeros._replace(values=self.names[self.segments])
        if self._system.case.load_case:
            blank.attrs["load_case"] = self._system.case.load_case.model_dump_json()
        highest, lowest = allowed_along(blank, "max_pressure", case), -allowed_along(blank, "min_pressure", case)
        for bound in bounds_of(blank, case):
            if bound.limit == "surge_pressure":
                highest = np.fmin(highest, bound.allowed)
            elif bound.limit == "collapse":
                lowest = np.fmin(lowest, bound.allowed - bound.values)
        highest, lowest = highest / context.specific_weight, lowest / context.specific_weight
        boiling = -context.vapour_pressure_head - NEAR_VAPOUR
        lowest = np.fmin(lowest, boiling) if limits.get("allow_separation") is False else np.minimum(lowest, boiling)

        allowed = np.full((2, self.count), math.inf)
        allowed[:, self.segments] = np.nan_to_num([highest, lowest], nan=math.inf)
        stores = self.owners["water_volume"]
        if len(stores):
            water, gas = (run.recorder.histories[name].values[0, stores] for name in ("water_volume", "gas_volume"))
            allowed[1, self.water] = -(limits.get("water_reserve") or 0.0) * (water + np.nan_to_num(gas))
            is_permitted = [may_drain(self._system.case, name) for name in self.names[self.water]]
            allowed[1, self.water][(water <= 0.0) | is_permitted] = math.inf  # One that starts empty cannot drain.
        if limits.get("allow_spill") is False:
            tops = [case["devices"][name].get("top") for name in self.names[self.levels]]
            allowed[0, self.levels] = [math.inf if top is None else top for top in tops]
        widest = allowed_along(blank, "max_pressure_range", case) / context.specific_weight
        return allowed, np.nan_to_num(widest, nan=math.inf, posinf=math.inf)
