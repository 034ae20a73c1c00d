"""What is known of a pump as a machine: its rated point, its curves and its inertia."""

import math
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from surge.elements.base.element import Link, Lumped
from surge.elements.base.site import Context
from surge.elements.links.pump_curves import (
    RATED_ANGLE,
    STALLED_ANGLES,
    Array,
    blend,
    keep_head_falling,
    keep_losing,
    suter_angle,
)
from surge.elements.links.pump_sheet import MakersCurve
from surge.physics.pumps import angular_speed, estimate_inertia, shaft_power, specific_speed
from surge.physics.quadrants import QUADRANTS, quadrants_at
from surge.tables import Columns
from surge.values import (
    Angle,
    Column,
    Either,
    Flow,
    Head,
    Inertia,
    KeyedError,
    Number,
    Parameters,
    Positive,
    RotationalSpeed,
    Table,
)
from surge.values.context import current

# Stands for a number that `_complete` fills in before anything reads it.
_FROM_SHEET: Any = None
_PER_STAGE = re.compile(r"(?:\bper|/|\beach|\bpro|\bje|\bpar|\bpor) ?(?:stage|bowl|stufe|étage|etapa)\b", re.I)
_MOST_STAGES = 500

QuadrantTable = Annotated[
    Table,
    Columns(Column("angle", Angle, synonyms=("x", "x_rad", "theta")), Column("wh", Number), Column("wb", Number)),
]


class Rated(Parameters):
    """The pump's point of best efficiency. A `curve` with efficiencies supplies all but the speed."""

    flow: Positive[Flow] = Field(_FROM_SHEET, description="Rated flow. Otherwise that of the curve's best row.")
    head: Positive[Head] = Field(_FROM_SHEET, description="Rated head. Otherwise the curve's at that flow.")
    speed: Positive[RotationalSpeed] | None = Field(None, description="Rated speed. A trip needs it.")
    efficiency: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        None, description="Rated efficiency. A trip needs it. Otherwise the curve's at that flow."
    )


def _complete(rated: Rated, curve: Table | None) -> Rated:
    """The rated point, with what was left out taken from the efficiencies of the maker's curve."""
    values = dict(vars(rated))
    if curve is not None and "efficiency" in curve:
        rows = (curve["efficiency"] > 0.0) & (curve["flow"] > 0.0) & (curve["head"] > 0.0)
        if rows.any():
            if values["flow"] is None and values["head"] is not None:
                raise KeyedError("rated", "give the flow that goes with this head, or leave out both")
            flows = curve["flow"][rows]
            values["flow"] = values["flow"] or float(flows[curve["efficiency"][rows].argmax()])
            for key in ("head", "efficiency"):
                values[key] = values[key] or float(np.interp(values["flow"], flows, curve[key][rows]))
    missing = [key for key in ("flow", "head") if values[key] is None]
    if missing:
        raise KeyedError("rated", f"needs {' and '.join(missing)}, or else a `curve` with efficiencies")
    return Rated.model_construct(rated.model_fields_set, **values)


def _check_curve_units(rated: Rated, curve: Table) -> None:
    """Refuse a curve so far from the rated point that a unit must be wrong."""
    flows, head = curve["flow"][curve["flow"] > 0.0], np.interp(rated.flow, curve["flow"], curve["head"])
    if not 0.1 * flows[0] < rated.flow < 10.0 * flows[-1]:
        found = f"its flows are {flows[0] / rated.flow:.3g} to {flows[-1] / rated.flow:.3g} times the rated flow"
    elif not rated.head / 3.0 < head < 3.0 * rated.head:
        found = f"at the rated flow it gives {head / rated.head:.3g} times the rated head"
    else:
        return
    raise KeyedError("curve", f"{found}; check the unit of each")


class PumpData(Link, Lumped):
    """The keys of a pump that give its head and torque, whatever drives it."""

    type: Literal["pump"] = "pump"
    rated: Rated = Field(description="The point of best efficiency.")
    curve: MakersCurve | None = Field(
        None, description="The maker's rows of `[flow, head]` at rated speed, with efficiency as an optional third."
    )
    stages: Annotated[int, Field(ge=1, le=_MOST_STAGES)] = Field(
        1, description="Equal stages in series. `rated` and `curve` are then for one stage, and `inertia` is for all."
    )
    quadrants: Annotated[str | Table, Either(Literal["radial", "mixed", "axial"], QuadrantTable)] | None = Field(
        None, description="A named set, or rows of `[angle, wh, wb]`. Otherwise interpolated by specific speed."
    )
    inertia: Annotated[float | str, Either(Literal["estimate"], Positive[Inertia])] | None = Field(
        None, description="The inertia of all that rotates (I, not GD²), or `estimate`. A trip needs it."
    )

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        if self.curve is not None and (len(self.curve) < 2 or self.curve["head"][-1] >= self.curve["head"].max()):
            raise ValueError("the curve needs two or more rows, and its head must fall towards the last")
        vars(self)["rated"] = _complete(self.rated, self.curve)
        if self.curve is not None:
            _check_curve_units(self.rated, self.curve)
            if "stages" not in self.model_fields_set and _PER_STAGE.search(self.curve.wording):
                current().notes.append(
                    f"{self.curve.file} speaks of one stage, and the pump is taken to have only one; give `stages`"
                )
        table = self.quadrants
        if isinstance(table, Table):
            if abs(table["angle"][0]) > 1e-3 or abs(table["angle"][-1] - 2.0 * math.pi) > 1e-3:
                raise ValueError("the angle of the quadrants, π + atan2(v, α), must run from 0 to 2π radians")
            stalled = np.interp(STALLED_ANGLES, table["angle"], table["wh"])
            if not stalled[0] > 0.0 > stalled[1]:
                raise ValueError("by these quadrants a stalled pump adds energy; is the angle π + atan2(v, α)?")
            if any(abs(np.interp(RATED_ANGLE, table["angle"], table[key]) - 0.5) > 0.1 for key in ("wh", "wb")):
                raise KeyedError("quadrants", "wh = h/(α² + v²) and wb = β/(α² + v²) must be about 0.5 at 5π/4")
        return self

    @property
    def rated_head(self) -> float:
        """The rated head of all the stages together, in m."""
        return self.stages * self.rated.head

    def _rated_power(self, context: Context) -> float:
        rated = self.rated
        return shaft_power(
            context.liquid.density, rated.flow, self.rated_head, rated.efficiency or math.nan, context.gravity
        )

    def _inertia(self, context: Context) -> float:
        if isinstance(self.inertia, str):
            return estimate_inertia(self._rated_power(context), self.rated.speed or math.nan)
        return self.inertia or math.nan

    def _run_down_rate(self, context: Context) -> float:
        return self._rated_power(context) / (self._inertia(context) * angular_speed(self.rated.speed or math.nan) ** 2)

    def _typical_curves(self) -> tuple[Array, Array, Array]:
        if isinstance(self.quadrants, Table):
            return self.quadrants["angle"], self.quadrants["wh"], self.quadrants["wb"]
        if self.quadrants is None and self.rated.speed is not None:
            return quadrants_at(specific_speed(self.rated.speed, self.rated.flow, self.rated.head))
        return QUADRANTS[self.quadrants or "radial"]

    def _head_curve(self) -> tuple[Array, Array]:
        angle, head, _ = self._typical_curves()
        if self.curve is None:
            return angle, head
        v = self.curve["flow"] / self.rated.flow
        angle, head = blend(angle, head, v, self.curve["head"] / self.rated.head)
        return angle, keep_head_falling(angle, head, suter_angle(v)[-1])

    def _torque_curve(self, head_curve: tuple[Array, Array]) -> tuple[Array, Array]:
        return keep_losing(head_curve, self._given_torque(), self.rated.efficiency or math.nan)

    def _given_torque(self) -> tuple[Array, Array]:
        angle, _, torque = self._typical_curves()
        if self.curve is None or "efficiency" not in self.curve or self.rated.efficiency is None:
            return angle, torque
        rows = (self.curve["efficiency"] > 0.0) & (self.curve["flow"] > 0.0) & (self.curve["head"] > 0.0)
        if not rows.any():
            return angle, torque
        v, head = self.curve["flow"][rows] / self.rated.flow, self.curve["head"][rows] / self.rated.head
        return blend(angle, torque, v, v * head * self.rated.efficiency / self.curve["efficiency"][rows])
