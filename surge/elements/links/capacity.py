"""What a valve passes: a loss coefficient, or the maker's Kv or Cv, fully open or against travel."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from surge.constants import KV_PER_CV
from surge.elements.base.element import Link, Lumped
from surge.elements.links.characteristics import Array
from surge.physics.friction import bore_area
from surge.tables import Columns
from surge.values import Bore, Column, Either, KeyedError, NonNegative, Number, Positive, Table
from surge.values.quantities import Quantity

# The travel of a fully open valve: as a fraction, in degrees of a quarter turn, and in per cent.
_FULL_TRAVELS = (1.0, 90.0, 100.0)

_TRAVEL_UNITS = {"%": (0.01, 0.0)} | dict.fromkeys(("deg", "°", "º", "degree", "degrees"), (1.0 / 90.0, 0.0))
Travel = Annotated[float, Quantity("travel", "", ("%", "deg"), spellings=_TRAVEL_UNITS)]
_TRAVEL = Column("travel", NonNegative[Travel], synonyms=("opening", "stroke", "position", "lift", "open", "angle"))
_KV_UNITS = dict.fromkeys(("m3/h", "m³/h", "m^3/h", "m3/hr", "м3/ч", "м³/ч"), (1.0, 0.0)) | {"l/min": (0.06, 0.0)}
_CV_UNITS = dict.fromkeys(("gpm", "usgpm", "gal/min", "usgal/min"), (1.0, 0.0))
Kv = Annotated[float, Quantity("Kv", "", ("m3/h",), spellings=_KV_UNITS)]
Cv = Annotated[float, Quantity("Cv", "", ("gpm",), spellings=_CV_UNITS)]
KvTable = Annotated[Table, Columns(_TRAVEL, Column("kv", NonNegative[Kv], ("kvs",)))]
CvTable = Annotated[Table, Columns(_TRAVEL, Column("cv", NonNegative[Cv]))]


def loss_of_kv(kv: float, diameter: float) -> float:
    """K = 2Δp/(ρV²) on this bore, where `kv` m³/h of water lose Δp = 1 bar."""
    return 2.0 * (1e5 / 1000.0) * (3600.0 * bore_area(diameter) / kv) ** 2


class RatedValve(Link, Lumped):
    """A valve whose capacity is given by one of `loss`, `kv` and `cv`."""

    diameter: Bore = Field(
        description="The valve's bore. `loss` refers to it, and so does the loss of a part-open valve."
    )
    loss: NonNegative[Number] | None = Field(None, description="K when fully open.")
    kv: Annotated[float | Table, Either(Positive[Kv], KvTable)] | None = Field(
        None, description="m³/h of water at 1 bar: fully open, or the maker's rows of `[travel, kv]`."
    )
    cv: Annotated[float | Table, Either(Positive[Cv], CvTable)] | None = Field(
        None, description="US gal/min of water at 1 psi: fully open, or the maker's rows of `[travel, cv]`."
    )

    @model_validator(mode="after")
    def _check_capacity(self) -> Self:
        if (self.loss, self.kv, self.cv).count(None) != 2:
            raise ValueError("give exactly one of loss, kv and cv")
        table = self.kv or self.cv
        if isinstance(table, Table):
            key, last = table.names[1], table["travel"][-1]
            if not any(math.isclose(last, full) for full in _FULL_TRAVELS):
                raise KeyedError(key, f"the travel ends at {last:g}, but must end fully open: at 1, 100 % or 90 deg")
            if table[key][-1] == 0.0 or (np.diff(table[key]) < 0.0).any():
                raise KeyedError(key, f"{key} must rise with the travel, which counts from the shut valve")
        return self

    @property
    def open_loss(self) -> float:
        """K when fully open."""
        given = self.kv or self.cv
        if given is None:
            return self.loss or 0.0
        capacity = float(given[given.names[1]][-1]) if isinstance(given, Table) else given
        return loss_of_kv(capacity * (1.0 if self.kv else KV_PER_CV), self.diameter)

    def makers_curve(self) -> tuple[Array, Array] | None:
        """Openings from 0 to 1 and τ = Kv/(Kv fully open) at each, if the maker's rows are given."""
        table = self.kv or self.cv
        if not isinstance(table, Table):
            return None
        travel, capacity = table["travel"], table[table.names[1]]
        if travel[0] > 0.0:
            travel, capacity = np.insert(travel, 0, 0.0), np.insert(capacity, 0, 0.0)
        return travel / travel[-1], capacity / capacity[-1]
