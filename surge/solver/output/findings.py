"""What a run found, as plain arrays. Most runs are trials that nobody looks at, and a Dataset is slow to build."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr


class Array(NamedTuple):
    """One variable of a result."""

    dims: tuple[str, ...]
    values: np.ndarray
    units: str
    long_name: str


@dataclass
class Findings:
    """The `variables` and `attrs` of a result, which are read as those of a Dataset are."""

    variables: dict[str, Array] = field(default_factory=dict)
    attrs: dict[str, Any] = field(default_factory=dict)
    coordinates: tuple[str, ...] = ()

    def to_dataset(self) -> xr.Dataset:
        """The result. It shares these arrays."""
        import xarray as xr

        variables = {
            name: xr.Variable(dims, values, {"units": units, "long_name": long_name}, fastpath=True)
            for name, (dims, values, units, long_name) in self.variables.items()
        }
        coordinates = {name: variables.pop(name) for name in self.coordinates if name in variables}
        return xr.Dataset(variables, xr.Coordinates(coordinates), self.attrs)
