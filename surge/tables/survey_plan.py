"""A survey's coordinates, and what they show of its chainage: a wrong unit, or a chainage equation."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.tables.geographic import may_be_degrees, projected
from surge.tables.numbers import Body
from surge.tables.sheet import RowError
from surge.tables.survey import COORDINATES
from surge.tables.vocabulary import names_degrees
from surge.values.context import current
from surge.values.units import FOOT
from surge.values.words import listed, quoted

MEASURE_ALONG = "{file: ..., columns: {chainage: none}}"
_LEAVE_OUT = "{file: ..., columns: {easting: none}}"
_UNITS = {"m": 1.0, "ft": FOOT, "km": 1000.0, "hm": 100.0, "mi": 5280 * FOOT, "mm": 0.001}
_SAME_SCALE = 0.05
"""Chainage and coordinates are in the same unit if most steps agree within this fraction."""
_STEP_DIFFERS = 0.1
"""A step of chainage is questioned if it differs from the straight distance by this fraction, and by `_LEAST_GAP`."""
_LEAST_GAP = 2.0  # m
_MATTERS = 0.01
"""The questioned steps matter if together they change the length by this fraction."""


@dataclass
class SurveyPlan:
    """The rows that have both coordinates, by their index in the sheet, and those coordinates in m."""

    rows: list[int]
    easting: NDArray[np.float64]
    northing: NDArray[np.float64]

    @property
    def steps(self) -> NDArray[np.float64]:
        """The straight distance from each point to the next."""
        return np.asarray(np.hypot(np.diff(self.easting), np.diff(self.northing)))


def coordinate_names(body: Body) -> str:
    """The headings of the two coordinates, for a message."""
    return listed((quoted(body.shape.heading(name)) for name in COORDINATES), "and")


def is_geographic(body: Body) -> bool:
    """Whether the headings say that the coordinates are longitude and latitude."""
    return all(names_degrees(body.shape.heading(name)) for name in COORDINATES)


def from_degrees(body: Body, plan: SurveyPlan) -> SurveyPlan:
    """The plan in m, from one whose easting is the longitude and whose northing is the latitude. Raises ValueError."""
    if not may_be_degrees(plan.easting, plan.northing):
        raise ValueError(f"{coordinate_names(body)} are not in degrees; head them 'Easting' and 'Northing'")
    return SurveyPlan(plan.rows, *projected(plan.easting, plan.northing))


def refuse_unnamed_degrees(body: Body, plan: SurveyPlan, levels: Sequence[float]) -> None:
    """With no chainage to compare, refuse coordinates that span less than the levels do: they are not in metres."""
    may_be = may_be_degrees(plan.easting, plan.northing) or may_be_degrees(plan.northing, plan.easting)
    if may_be and plan.steps.sum() < min(1.0, max(float(np.ptp(levels)), 0.1)):
        raise ValueError(
            f"the coordinates {coordinate_names(body)} cover only {plan.steps.sum():.3g} m; "
            "if they are in degrees, head them 'Longitude' and 'Latitude'"
        )


@dataclass
class PlanCheck:
    """Compares a plan with the chainage (m) of each row. `levels` (m) are those of the rows that have one.

    `chainage_unit` is what the chainage was read in, and `is_chainage_bare` says that nothing gave that unit.
    """

    body: Body
    chainage: Mapping[int, float]
    levels: Mapping[int, float]
    chainage_unit: float
    is_chainage_bare: bool
    plan_unit: float
    is_plan_bare: bool

    def checked(self, plan: SurveyPlan) -> SurveyPlan | None:
        """The plan in the unit that fits the chainage, or None if it fits in none. Raises ValueError."""
        scale = self._scale(plan)
        if scale is None:
            return plan
        if abs(scale - 1.0) > _SAME_SCALE:
            rescaled = self._in_another_unit(plan, scale)
            if rescaled is None:
                self.body.notes.append(
                    f"the distances between its coordinates are {scale:.3g} times those of its chainage, so the "
                    "coordinates are left out; check the unit of each"
                )
                return None
            plan = rescaled
        self._check_steps(plan)
        return plan

    def _along(self, plan: SurveyPlan) -> NDArray[np.float64]:
        return np.diff([self.chainage[row] for row in plan.rows])

    def _scale(self, plan: SurveyPlan) -> float | None:
        """The distance on plan for each metre of chainage. Curves only shorten it, so the straighter steps count."""
        along, steps = np.abs(self._along(plan)), plan.steps
        moves = (along > 0.0) & (steps > 0.0)
        if not moves.any():
            return None
        ratios = steps[moves] / along[moves]
        if np.mean(np.abs(ratios - 1.0) <= _SAME_SCALE) >= 0.25:
            return 1.0
        scale = float(np.quantile(ratios, 0.75))
        is_winding = 0.5 < scale < 1.0
        return 1.0 if is_winding else scale

    def _in_another_unit(self, plan: SurveyPlan, scale: float) -> SurveyPlan | None:
        names = coordinate_names(self.body)
        if self.is_plan_bare:
            bare = SurveyPlan(plan.rows, plan.easting / self.plan_unit, plan.northing / self.plan_unit)
            in_degrees = self._as_degrees(bare)
            if in_degrees is not None:
                return in_degrees
        chainage_unit = _unit_of_size(self.chainage_unit * scale)
        if self.is_chainage_bare and chainage_unit:
            raise ValueError(
                f"the distances between the coordinates {names} are {scale:.3g} times those of the chainage, which has "
                f"no unit; say which with {{file: ..., units: {{chainage: {chainage_unit}}}}}"
            )
        plan_unit = _unit_of_size(self.plan_unit / scale)
        if not (self.is_plan_bare and plan_unit):
            return None
        self.body.notes.append(
            f"the coordinates {names} are read in {plan_unit}, in which they agree with the chainage"
        )
        factor = _UNITS[plan_unit] / self.plan_unit
        return SurveyPlan(plan.rows, factor * plan.easting, factor * plan.northing)

    def _as_degrees(self, plan: SurveyPlan) -> SurveyPlan | None:
        """The plan from degrees, with the longitude in whichever column fits the chainage better."""
        fitting = []
        for name, longitude, latitude in (
            ("easting", plan.easting, plan.northing),
            ("northing", plan.northing, plan.easting),
        ):
            if may_be_degrees(longitude, latitude):
                candidate = SurveyPlan(plan.rows, *projected(longitude, latitude))
                if self._scale(candidate) == 1.0:
                    misfit = float(np.abs(candidate.steps - np.abs(self._along(plan))).sum())
                    fitting.append((misfit, name, candidate))
        if not fitting:
            return None
        _, name, best = min(fitting, key=lambda each: each[0])
        self.body.notes.append(
            f"the coordinates are read as degrees, with the longitude under {quoted(self.body.shape.heading(name))}, "
            "since they then agree with the chainage"
        )
        return best

    def _check_steps(self, plan: SurveyPlan) -> None:
        """A step may be measured on plan or along the slope. One that is neither is a chainage equation or a curve."""
        along, on_plan = self._along(plan), plan.steps
        along = along if along.sum() >= 0.0 else -along
        rises = np.nan_to_num(np.diff([self.levels.get(row, np.nan) for row in plan.rows]))
        gaps = along - np.clip(along, on_plan, np.hypot(on_plan, rises))
        gaps[np.abs(gaps) <= np.maximum(_LEAST_GAP, _STEP_DIFFERS * np.abs(along))] = 0.0
        if np.abs(gaps).sum() <= _MATTERS * on_plan.sum() and (along >= 0.0).all():
            return
        if not gaps.any():
            return
        worst = int(np.abs(gaps).argmax())
        in_full = current().display_units.in_full
        problem = (
            f"{self.body.sheet.place(plan.rows[worst + 1])}: the chainage moves by {in_full(along[worst])}, but the "
            f"coordinates by {in_full(on_plan[worst])}"
        )
        advice = (
            f"If that is a chainage equation, measure the pipe along its coordinates with {MEASURE_ALONG}, which gives "
            f"{in_full(0.0)} to {in_full(on_plan.sum())}. If the chainage is right, "
            f"leave them out with {_LEAVE_OUT}"
        )
        is_jump = on_plan[worst] < _LEAST_GAP or along[worst] < 0.0
        if is_jump:
            raise RowError(f"{problem}. {advice}")
        self.body.notes.append(f"{problem}. The chainage is used. {advice}")


def _unit_of_size(size: float) -> str | None:
    return next((unit for unit, metres in _UNITS.items() if abs(size / metres - 1.0) <= _SAME_SCALE), None)
