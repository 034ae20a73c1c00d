"""The numerical error of each quantity in one stage, as a sum of named contributions.

`surge.results.record.ERROR_SOURCES` says in words what each contribution is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.accuracy import constants, sharpness
from surge.accuracy.quantities import Quantities
from surge.solver.output.envelopes import Envelopes
from surge.solver.output.stage import Stage
from surge.solver.setup.mesh import Places
from surge.solver.setup.time_step import LEAST_REACHES

Floats = NDArray[np.float64]

SOURCES = ("grid", "peak", "short_pipes", "wave_speed", "short_waves", "profile", "scatter")
GRID, PEAK, SHORT_PIPES, WAVE_SPEED, SHORT_WAVES, PROFILE, SCATTER = range(len(SOURCES))
# Those of waves that the grid does not show at all, and all that a finer grid reduces.
HIDDEN_WAVES = [SHORT_PIPES, WAVE_SPEED, SHORT_WAVES]
REDUCIBLE = [GRID, PEAK, PROFILE, *HIDDEN_WAVES]


@dataclass(frozen=True)
class Past:
    """What has happened by the end of a stage, and bears on its error."""

    has_cavities: bool = False
    is_separated: bool = False  # a cavity has formed, or an air pocket has closed or been compressed
    lost_pulses: Floats | float = 0.0  # in each segment, those that were too short for a coarser grid (m)
    lost_until: float = 0.0

    def after(self, stage: Stage, lost: Floats | None) -> Past:
        """Take in a stage, and the pulses that were `lost` in the move to its grid. They count for a wave period."""
        pulses, until = (self.lost_pulses, self.lost_until) if stage.start < self.lost_until else (0.0, 0.0)
        if lost is not None and lost.any():
            grid = stage.transient.grid
            in_long_pipes = lost[grid.reaches > constants.FRONT_WIDTH].max(initial=0.0)  # These travel on, to any pipe.
            pulses, until = np.maximum(np.maximum(pulses, lost), in_long_pipes), stage.start + grid.period
        has_cavities = self.has_cavities or stage.has_cavities
        is_separated = self.is_separated or has_cavities or stage.has_air_slam or stage.has_compressed_air
        return Past(has_cavities, is_separated, pulses, until)


class ErrorEstimate:
    """What one stage `reached`, and its errors as far as they can be told without another grid."""

    def __init__(self, stage: Stage, quantities: Quantities, past: Past, surge: float, is_lengthened: bool) -> None:
        self._stage, self._past, self._quantities = stage, past, quantities
        self._is_lengthened = is_lengthened
        places, envelopes = quantities.points_of(stage)
        self.reached = quantities.read(stage, places, envelopes)

        # For each segment, the head that it may hide for lack of reaches, and by the change of its wave speed.
        self._in_short_pipes = sharpness.hidden_by_rigid_columns(stage) + sharpness.hidden_by_few_reaches(stage)
        if (past.has_cavities or stage.has_air_slam) and not is_lengthened:
            in_fronts = sharpness.hidden_by_wide_fronts(stage, surge)
            self._in_short_pipes = np.maximum(self._in_short_pipes, in_fronts)
        self._by_wave_speed = sharpness.hidden_by_wave_speeds(stage)

        self._reaches = math.inf
        if past.is_separated and not is_lengthened:
            self._reaches = self._reaches_after_separation()
        self.is_fine_enough = self._reaches >= constants.SEPARATED_REACHES

        self._rows = rows = np.zeros((len(SOURCES), 2, quantities.count))
        if quantities.segments.stop:
            # The point with the extreme need not be the one that may reach furthest.
            pressures = np.array([envelopes.head_max - places.elevation, places.elevation - envelopes.head_min])
            furthest = np.maximum.reduceat(pressures + self._at_points(places, envelopes), places.first, axis=2)
            rows[:, :, quantities.segments] = furthest - self.reached[:, quantities.segments]
        highest, minus_lowest = self.reached[:, quantities.in_channels]
        amplitude = np.maximum(highest - quantities.steady, minus_lowest + quantities.steady)
        fractions = np.full(quantities.count, constants.ERROR_WHEN_FULL)
        fractions[quantities.forces] = constants.ERROR_OF_FORCE
        rows[GRID, :, quantities.in_channels] = fractions[quantities.in_channels] * amplitude

    @property
    def assumed_error(self) -> Floats:
        """What the error of the grid is taken as, until it has been compared with another."""
        return np.asarray(self._rows[GRID])

    def contributions(self, measured_error: Floats | None) -> Floats:
        """The errors in the order of `SOURCES`. That of the grid is the measured one, if there is one."""
        errors, segments = self._rows.copy(), self._quantities.segments
        if measured_error is not None:
            errors[GRID] = measured_error
        if not self.is_fine_enough:
            # Until then, the error is taken to fall only as the root of the step.
            least = self.assumed_error * math.sqrt(LEAST_REACHES / self._reaches)
            errors[GRID, :, segments] = np.maximum(errors[GRID], least)[:, segments]
        system = self._stage.transient.system
        if system.case.settings.cavitation != "none":
            # No pressure falls below vapour pressure.
            room = np.maximum(-system.context.vapour_pressure_head - self.reached[1, segments], 0.0)
            errors[:, 1, segments] *= np.minimum(1.0, room / (errors[:, 1, segments].sum(axis=0) + 1e-300))
        return errors

    def short_pipes(self, surge: float) -> frozenset[int]:
        """The segments that may hide so much of a `surge` that they need sub-steps."""
        if self._is_lengthened:
            return frozenset()
        grid = self._stage.transient.grid
        lost = np.where(grid.reaches < constants.FRONT_WIDTH, self._past.lost_pulses, 0.0)
        hidden = self._in_short_pipes + self._by_wave_speed + lost
        return frozenset(grid.segments[hidden > constants.DETAIL * surge].tolist())

    def _at_points(self, places: Places, envelopes: Envelopes) -> Floats:
        """Each row, for the highest and the lowest head at each point."""
        stage, errors = self._stage, np.zeros((len(SOURCES), 2, len(places.head)))
        rise_and_fall = np.maximum([envelopes.head_max - places.head, places.head - envelopes.head_min], 0.0)
        amplitude = rise_and_fall.max(axis=0)

        # The error depends on how far the head moves in this stage, and not on how far it is from the steady head.
        moving = np.minimum(amplitude, envelopes.head_max - envelopes.head_min)
        errors[GRID] = constants.ERROR_WHEN_FULL * amplitude
        if self._past.is_separated:
            fraction = constants.ERROR_WITH_CAVITIES if self._past.has_cavities else constants.ERROR_WITH_AIR
            errors[GRID] = np.maximum(errors[GRID], fraction * moving)

        peaks = sharpness.missed_peaks(stage)
        errors[PEAK][:, places.first], errors[PEAK][:, places.last] = peaks[:, places.sources], peaks[:, places.targets]
        errors[SHORT_PIPES] = np.where(amplitude > 0.0, self._in_short_pipes[places.segment], 0.0)
        errors[WAVE_SPEED] = np.minimum(self._by_wave_speed[places.segment], amplitude)
        lost = np.maximum(self._past.lost_pulses, np.where(stage.transient.grid.substepped, 0.0, stage.lost_pulse))
        errors[SHORT_WAVES] = np.minimum(lost[places.segment], amplitude)
        errors[PROFILE] = np.where(envelopes.air_duration == 0.0, [places.dip, places.crest], 0.0)
        errors[SCATTER] = self._scatter(places, envelopes, rise_and_fall, moving)

        # An extreme that is the steady head itself is exact. So is the pressure of a pipe that is open to the air.
        is_exact = np.abs(np.array([envelopes.head_max, envelopes.head_min]) - places.head) < 1e-6
        is_exact[1] |= np.abs(envelopes.head_min - places.elevation) < 1e-6
        errors[[GRID, WAVE_SPEED, SCATTER]] *= ~is_exact
        return errors

    def _scatter(self, places: Places, envelopes: Envelopes, rise_and_fall: Floats, moving: Floats) -> Floats:
        """After separation an extreme scatters with the amplitude, even if it hardly passes the steady head."""
        scatter = constants.SCATTER_WHEN_FULL * rise_and_fall
        if self._past.is_separated:
            scatter[0] = constants.SCATTER_WHEN_SEPARATED * rise_and_fall.max(axis=0)
        if self._past.is_separated or self._stage.air.any():
            suction = np.maximum(places.elevation - envelopes.head_min, 0.0)
            # The pulses that scatter can reach any point of the segment.
            amplitudes = np.maximum.reduceat(rise_and_fall.max(axis=0), places.first)[places.segment]
            scatter[1] = np.minimum(
                constants.SCATTER_WHEN_SEPARATED * amplitudes, constants.SCATTER_OF_SUCTION * suction
            )
        if self._past.is_separated:
            most = constants.SCATTER_IN_PIPEWORK * np.maximum.reduceat(moving, places.first)
            ringing = np.minimum(sharpness.ringing_amplitudes(self._stage), most)
            scatter = np.maximum(scatter, ringing[places.segment])
        return scatter

    def _reaches_after_separation(self) -> float:
        """The reaches along the longest way. They count as fewer if the pipes with cavities have fewer than is due."""
        grid, places = self._stage.transient.grid, self._stage.transient.places
        across = max(0.25 * grid.period / grid.time_step, 1.0)
        segments = places.segment[self._stage.largest_cavities > 0.0]
        reaches = grid.pipe_reaches[np.unique(grid.pipe_of[segments])]
        if reaches.max(initial=0) < constants.FRONT_WIDTH or grid.substepped[segments].all():
            return across  # Short pipework is judged by the heads that it hides.
        typical = float(np.average(reaches, weights=reaches))
        return min(across, typical / constants.CAVITY_PIPE_REACHES * constants.SEPARATED_REACHES)
