"""The `checks` section: pressure class, collapse and fatigue. Every allowance is the user's own."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from surge.tables import Columns
from surge.values import Column, KeyedError, Name, NonNegative, Number, Parameters, Positive, Pressure, Table
from surge.values.quantities import Quantity

Years = Annotated[
    float, Quantity("life", "years", ("years",), spellings=dict.fromkeys(("years", "year", "yr", "y", "a"), (1.0, 0.0)))
]
Factor = Annotated[Number, Field(ge=1)]
Reduction = Annotated[Number, Field(gt=0, le=1)]

FATIGUE_CURVE = Columns(
    Column("cycles", Positive[Number], synonyms=("n", "cycles to failure", "number of cycles", "allowed cycles")),
    Column("range", Positive[Pressure], synonyms=("pressure range", "allowed range", "pressure")),
)


class PipeCheck(Parameters):
    """What the three checks share."""

    pipes: tuple[Name, ...] = Field((), description="The pipes to check. By default, all.")
    source: Name | None = Field(None, description="The standard or data sheet that the figures are from, to be cited.")


class ClassCheck(PipeCheck):
    """Working pressure ≤ derating × rating, and highest pressure ≤ allowance × derating × rating."""

    surge_allowance: Factor = Field(description="The highest pressure allowed, as a multiple of the rating.")
    emergency_allowance: Factor | None = Field(None, description="The `surge_allowance` of an emergency load case.")
    derating: Reduction = Field(1.0, description="Multiplies the rating, as for a warm liquid.")


class CollapseCheck(PipeCheck):
    """Outside pressure − lowest pressure ≤ reduction × 2E/((1 − ν²)(SDR − 1)³) / safety factor."""

    safety_factor: Factor = Field(description="Divides the collapse pressure.")
    outside_pressure: NonNegative[Pressure] = Field(0.0, description="Gauge pressure of groundwater, soil and traffic.")
    reduction: Reduction = Field(1.0, description="Multiplies the collapse pressure, as for ovality.")


class FatigueCheck(PipeCheck):
    """Rainflow counting, and Miner's sum over the load cases and their frequencies."""

    life: Positive[Years] = Field(description="The life that the pipes must reach.")
    curve: Annotated[Table, FATIGUE_CURVE] = Field(
        description="Rows of cycles and the pressure range that is allowed so many times, or a file."
    )
    for_rating: Positive[Pressure] | None = Field(
        None, description="The rating that the curve is for. Its ranges are then scaled to each pipe's own rating."
    )

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if (np.diff(self.curve["range"]) >= 0.0).any():
            raise KeyedError("curve", "the range must fall from row to row, as the cycles rise")
        return self


class ChecksSpec(Parameters):
    """Checks of the pipes themselves. Each joins the verdict."""

    pressure_class: ClassCheck | None = Field(None, description="Working and surge pressure against the `rating`.")
    collapse: CollapseCheck | None = Field(None, description="Buckling under vacuum and outside pressure.")
    fatigue: FatigueCheck | None = Field(None, description="The life under repeated surges.")
