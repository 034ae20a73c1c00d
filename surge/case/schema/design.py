"""The `design` section: which protection to choose from."""

from itertools import pairwise
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from surge.case.schema.sizing import Amount
from surge.elements.devices.air_valve import BoreOrZero
from surge.values import Bore, Length, Name, NonNegative, Number, Parameters, Positive

MAX_STOCK = 50


class Stock(Parameters):
    """The sizes in which something can be had. A bare list stands for `stock`."""

    stock: tuple[Amount, ...] = Field(
        min_length=1, max_length=MAX_STOCK, description="The sizes, rising. `none` first allows doing without a device."
    )
    costs: tuple[NonNegative[Number], ...] | None = Field(None, description="One for each size, in any one currency.")

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        if self.costs is not None and len(self.costs) != len(self.stock):
            raise ValueError(f"give one cost for each of the {len(self.stock)} sizes, not {len(self.costs)}")
        return self


def _as_stock(given: Any) -> Any:
    given = given.tolist() if hasattr(given, "tolist") else given
    return {"stock": given} if isinstance(given, list | tuple) else given


class AirValveDesign(Parameters):
    """Air valves to be placed from the profile. They replace the case's own, unless it refers to them by name."""

    inflow_diameters: tuple[Bore, ...] = Field(
        min_length=1, max_length=MAX_STOCK, description="The stock of orifices that let air in, rising."
    )
    outflow_diameters: tuple[BoreOrZero, ...] = Field(
        min_length=1, max_length=MAX_STOCK, description="The stock of orifices that let air out, rising."
    )
    costs: tuple[NonNegative[Number], ...] | None = Field(
        None, description="The cost of a valve, for each inflow diameter."
    )
    keep: tuple[Name, ...] = Field((), description="Air valves of the case that stay as they are.")
    spacing: Annotated[Length, Field(ge=20.0)] = Field(800.0, description="A longer run with no valve is given some.")
    survey_tolerance: Positive[Length] = Field(0.5, description="A rise or a dip of less than this is survey noise.")

    @model_validator(mode="after")
    def _check_lists(self) -> Self:
        for key in ("inflow_diameters", "outflow_diameters"):
            if any(second <= first for first, second in pairwise(getattr(self, key))):
                raise ValueError(f"list the {key} from the least to the greatest, each once")
        if self.costs is not None and len(self.costs) != len(self.inflow_diameters):
            raise ValueError(f"give one cost for each of the {len(self.inflow_diameters)} inflow_diameters")
        return self


class DesignSpec(Parameters):
    """What `surge design` chooses from."""

    sizes: dict[Name, Annotated[Stock, BeforeValidator(_as_stock, json_schema_input_type=Stock | list[Amount])]] = (
        Field(
            default_factory=dict,
            max_length=12,
            description="For each dotted path, such as devices.vessel.volume, its stock sizes.",
        )
    )
    air_valves: AirValveDesign | None = Field(None, description="Place and size air valves as well.")
    offers: int = Field(3, ge=1, le=10, description="The most designs to offer, counting the best.")
    exhaustive: int = Field(
        60, ge=0, description="At the end, all untried cheaper designs are run, if there are at most this many."
    )

    @model_validator(mode="after")
    def _check_something_is_chosen(self) -> Self:
        if not self.sizes and self.air_valves is None:
            raise ValueError("give `sizes`, `air_valves` or both")
        return self
