"""The `sweep` section of a case: grids of values, and distributions to sample."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, model_validator

from surge.case.schema.sizing import Amount, Range, listing, read_amount
from surge.values import Name, Number, Parameters

MOST_RUNS = 1_000_000
GRIDS = ("values", "between")
DISTRIBUTIONS = ("spread", "uniform", "log_uniform", "normal", "triangular")


def _choice(value: Any) -> bool | float | str:
    return value if isinstance(value, bool) else read_amount(value)


def _as_list(value: Any) -> Any:
    """Arrays and ranges, as Python callers give them."""
    if isinstance(value, range) and len(value) <= MOST_RUNS:
        return list(value)
    if hasattr(value, "magnitude"):
        raise ValueError("give numbers in SI, or texts such as '6 m3'")
    if hasattr(value, "dims"):
        return value.values.tolist()
    return value.tolist() if hasattr(value, "tolist") else value


Choice = Annotated[bool | float | str, PlainValidator(_choice, json_schema_input_type=bool | float | str)]


class Variation(Parameters):
    """How one value varies: over a grid, or by sampling. A plain list stands for `values`."""

    values: Annotated[tuple[Choice, ...], BeforeValidator(_as_list)] | None = Field(
        None, description="Grid: each of these."
    )
    between: Range | None = Field(None, description="Grid: `count` values from the least to the greatest.")
    count: Annotated[int, Field(ge=2, le=MOST_RUNS)] | None = Field(None, description="How many values `between` has.")
    spacing: Literal["linear", "log"] = Field("linear", description="Equal steps or equal ratios, for `between`.")
    spread: Annotated[Number, Field(gt=0, le=1)] | None = Field(
        None, description="Sampled evenly within this fraction either side of the case's own value, such as 15 %."
    )
    uniform: Range | None = Field(None, description="Sampled evenly between the least and the greatest.")
    log_uniform: Range | None = Field(None, description="Sampled evenly in the logarithm.")
    normal: Annotated[tuple[Amount, Amount], listing("mean", "standard deviation")] | None = Field(
        None, description="Sampled from a normal distribution: the mean and the standard deviation."
    )
    triangular: Annotated[tuple[Amount, Amount, Amount], listing("least", "likeliest", "greatest")] | None = Field(
        None, description="Sampled from a triangular distribution: the least, the likeliest and the greatest."
    )

    @model_validator(mode="after")
    def _has_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in GRIDS + DISTRIBUTIONS) != 1:
            raise ValueError(f"give a list of values, or exactly one of {', '.join(GRIDS + DISTRIBUTIONS)}")
        if self.values == ():
            raise ValueError("give at least one value")
        if self.between is not None and self.count is None:
            raise ValueError("between needs a count of values; to sample the range, write uniform in its place")
        if self.between is None and (self.count is not None or self.spacing != "linear"):
            raise ValueError("count and spacing go with between; the number of samples is the sweep's `samples`")
        return self

    @property
    def kind(self) -> str:
        """The one of `GRIDS` and `DISTRIBUTIONS` that was given."""
        return next(kind for kind in GRIDS + DISTRIBUTIONS if getattr(self, kind) is not None)


def _variation(value: Any) -> Any:
    value = _as_list(value)
    if isinstance(value, list | tuple):
        return {"values": value}
    if isinstance(value, Mapping | Variation):
        return value
    raise ValueError("give a list of values, such as [1, 2, 4], or a distribution, such as {spread: 15 %}")


class SweepSpec(Parameters):
    """What `surge sweep` runs: every combination of the grids, each with the same samples."""

    vary: dict[Name, Annotated[Variation, BeforeValidator(_variation, list[Choice] | Variation)]] = Field(
        min_length=1, description="Dotted paths, each with a list of values or a distribution."
    )
    samples: int = Field(200, ge=1, le=MOST_RUNS, description="The number of samples, if any value is sampled.")
    seed: int = Field(0, ge=0, lt=2**63, description="The same seed draws the same samples.")
    scenario: Name = Field(
        "base",
        description="The load case or the event to vary. base is the case itself or, with `events`, all of them.",
    )
    histories: tuple[Name, ...] = Field(
        (), description="Histories to keep from every run, such as head or gas_volume. By default, none."
    )
