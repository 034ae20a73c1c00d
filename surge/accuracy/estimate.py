"""The numerical error of each gauge in one stage, as a sum of named contributions.

`surge.results.record.ERROR_SOURCES` says in words what each contribution is.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants, sharpness
from surge.accuracy.gauges import Gauges
from surge.accuracy.work import cost_of_a_look
from surge.solver import Resolution
from surge.solver.output.envelopes import Envelopes
from surge.solver.output.stage import Stage
from surge.solver.settling import Settling
from surge.solver.setup.mesh import Places
from surge.solver.stepping.moving import SavedState

Floats = NDArray[np.float64]

SOURCES = ("grid", "peak", "short_pipes", "wave_speed", "short_waves", "profile", "scatter")
GRID, PEAK, SHORT_PIPES, WAVE_SPEED, SHORT_WAVES, PROFILE, SCATTER = range(len(SOURCES))


class Spacing(NamedTuple):
    """The fields of a `Resolution` that set its grid."""

    time_step: float
    short_pipes: frozenset[int] = frozenset()
    substeps: int = 0


@dataclass(eq=False)
class RunPart:
    """A stage of a run, with all that is needed to judge it and to go on from its end."""

    stage: Stage
    resolution: Resolution
    gauges: Gauges
    settling: Settling
    state: SavedState
    disturbed: float  # when the run last went back to the first grid for something sharp
    is_reported: bool  # it is not after the duration that the case specifies
    is_lengthened: bool
    coarseness: float  # how many times too long a specified step is for the pipes or the fastest event; else 1
    after_cavities: bool  # there has been one by its end
    after_air: bool  # a pocket has closed or been compressed by then
    lost_pulses: Floats  # in each segment, those that were too short when the run lately moved to a coarser grid
    lost_until: float
    compared: Floats | None = None  # the error of the grid, once it has been compared with another
    is_final: bool = False  # no finer grid can be had for it

    @property
    def spacing(self) -> Spacing:
        return Spacing(self.resolution.time_step or 0.0, self.resolution.short_pipes, self.resolution.substeps)

    @property
    def is_separated(self) -> bool:
        return self.after_cavities or self.after_air

    @property
    def cost(self) -> float:
        """The nominal seconds that it took."""
        stage, grid = self.stage, self.stage.transient.grid
        return (stage.last_step - stage.first_step) * grid.seconds_per_step + cost_of_a_look(grid)

    @cached_property
    def reached(self) -> Floats:
        """Its gauges."""
        return self.gauges.read(self.stage, *self._points)

    @cached_property
    def _points(self) -> tuple[Places, Envelopes]:
        return self.gauges.points_of(self.stage)

    @cached_property
    def errors(self) -> Floats:
        """The contributions to the error of each gauge, in the order of `SOURCES`. Set `compared` first."""
        errors, segments = self._estimates[: len(SOURCES)].copy(), self.gauges.segments
        if self.compared is not None:
            errors[GRID] = self.compared
        if self.after_cavities and not self._resolves_collapses():
            least = constants.ERROR_OF_COARSE_COLLAPSE / constants.ERROR_WHEN_SEPARATED * self.roughest_error
            errors[GRID, :, segments] = np.maximum(errors[GRID], least)[:, segments]
        system = self.stage.transient.system
        if system.case.settings.cavitation != "none":
            # No pressure falls below vapour pressure.
            room = (-system.context.vapour_pressure_head - self.reached[1, segments]).clip(0.0)
            errors[:, 1, segments] *= np.minimum(1.0, room / (errors[:, 1, segments].sum(axis=0) + 1e-300))
        return errors

    @property
    def is_rigid(self) -> NDArray[np.bool_]:
        """For each gauge, whether it is in a rigid column."""
        rigid = np.zeros(self.gauges.count, dtype=bool)
        rigid[self.gauges.segments] = self.stage.transient.grid.reaches == 0
        return rigid

    @property
    def assumed_error(self) -> Floats:
        """What the error of the grid is taken as, until it has been compared with another."""
        return np.asarray(self._estimates[GRID])

    @property
    def roughest_error(self) -> Floats:
        """What the error of the grid would be taken as, if this were a first grid after a collapse."""
        return np.asarray(self._estimates[-1])

    @property
    def hides_a_slam(self) -> bool:
        """Whether a check valve slammed, and short pipes may hide more than the whole surge so far."""
        return self.stage.has_slam and bool(self._hidden_heads[0].max(initial=0.0) > self.settling.surge)

    def short_pipes(self, surge: float) -> frozenset[int]:
        """The segments that may hide so much of a `surge` that they need sub-steps."""
        grid = self.stage.transient.grid
        if self.is_lengthened:
            return frozenset()
        hidden = sum(self._hidden_heads) + self.lost_pulses * (grid.reaches < constants.FRONT_REACHES)
        is_short = (hidden > constants.SHORT_PIPE_ERROR * surge) & (grid.reaches < constants.SHORT_PIPE_REACHES)
        return frozenset(grid.segments[is_short].tolist())

    @cached_property
    def _hidden_heads(self) -> tuple[Floats, Floats]:
        """For each segment, the head that it may hide for lack of reaches, and by the change of its wave speed."""
        hidden = sharpness.hidden_by_rigid_columns(self.stage)
        if (self.after_cavities or self.stage.has_air_slam) and not self.is_lengthened:
            hidden = np.maximum(hidden, sharpness.hidden_by_wide_fronts(self.stage, self.settling.surge))
        return hidden, sharpness.hidden_by_wave_speeds(self.stage)

    @cached_property
    def _estimates(self) -> Floats:
        """The contributions before any comparison, and then the `roughest_error`."""
        gauges = self.gauges
        estimates = np.zeros((len(SOURCES) + 1, 2, gauges.count))
        when_full = min(constants.ERROR_WHEN_FULL * self.coarseness, 0.5)
        if gauges.count > gauges.segments.stop:
            own = self.reached[:, gauges.in_channels]
            amplitude = np.maximum(own[0] - gauges.steady, own[1] + gauges.steady)
            estimates[GRID, :, gauges.in_channels] = when_full * amplitude
            estimates[-1, :, gauges.in_channels] = constants.ERROR_WHEN_SEPARATED * amplitude
            estimates[GRID, :, gauges.forces] = estimates[-1, :, gauges.forces]
        if gauges.segments.stop:
            places, envelopes = self._points
            pressures = np.array([envelopes.head_max - places.elevation, places.elevation - envelopes.head_min])
            furthest = np.maximum.reduceat(pressures + self._at_points(when_full), places.first, axis=2)
            estimates[:, :, gauges.segments] = furthest - self.reached[:, gauges.segments]
        return estimates

    def _at_points(self, when_full: float) -> Floats:
        """The same, for the highest and the lowest head at each point."""
        (places, envelopes), transient = self._points, self.stage.transient
        errors = np.zeros((len(SOURCES) + 1, 2, len(places.head)))
        departures = np.array([envelopes.head_max - places.head, places.head - envelopes.head_min]).clip(0.0)
        amplitude = departures.max(axis=0)
        # A head that stands far from its steady value is no less certain for that. One that moves is.
        moving = np.minimum(amplitude, envelopes.head_max - envelopes.head_min)
        errors[-1] = np.maximum(when_full * amplitude, constants.ERROR_WHEN_SEPARATED * moving)
        errors[GRID] = np.maximum(when_full * amplitude, constants.ERROR_WITH_AIR * moving * self.after_air)
        if self.after_cavities:
            errors[GRID] = errors[-1]
        errors[SCATTER] = constants.SCATTER_WHEN_FULL * departures
        if self.is_separated:
            errors[SCATTER] = constants.SCATTER_WHEN_SEPARATED * departures
        if self.is_separated or self.stage.air.any():
            of_suction = constants.SCATTER_OF_SUCTION * (places.elevation - envelopes.head_min).clip(0.0)
            errors[SCATTER, 1] = np.minimum(constants.SCATTER_WHEN_SEPARATED * departures[1], of_suction)

        peaks = sharpness.missed_peaks(self.stage)
        errors[PEAK][:, places.first], errors[PEAK][:, places.last] = peaks[:, places.sources], peaks[:, places.targets]
        is_free = amplitude > 0.0
        errors[SHORT_PIPES] = self._hidden_heads[0][places.segment] * is_free
        errors[WAVE_SPEED] = np.minimum(self._hidden_heads[1][places.segment], amplitude)
        lost = np.maximum(self.lost_pulses, self.stage.lost_pulse * ~transient.grid.substepped)
        errors[SHORT_WAVES] = np.minimum(lost[places.segment], amplitude)
        # An extreme that is the steady head itself is exact. So is the pressure of a pipe that is open to the air.
        is_exact = np.abs(np.array([envelopes.head_max, envelopes.head_min]) - places.head) < 1e-6
        is_exact[1] |= np.abs(envelopes.head_min - places.elevation) < 1e-6
        errors[[GRID, WAVE_SPEED, SCATTER, -1]] *= ~is_exact
        errors[PROFILE] = np.array([places.dip, places.crest]) * (envelopes.air_duration == 0.0)
        return errors

    def _resolves_collapses(self) -> bool:
        grid, places = self.stage.transient.grid, self.stage.transient.places
        if self.is_lengthened:
            return True
        if 0.25 * grid.period / grid.time_step < constants.COLLAPSE_REACHES:
            return False
        segments = places.segment[self.stage.largest_cavities > 0.0]
        reaches = grid.pipe_reaches[np.unique(grid.pipe_of[segments])]
        # The mean is weighted by length. Short pipework is judged by the heads that it hides.
        is_short = reaches.max(initial=0) < constants.FRONT_REACHES or grid.substepped[segments].all()
        return bool(is_short or reaches @ reaches >= constants.CAVITY_PIPE_REACHES * reaches.sum())
