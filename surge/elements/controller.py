"""A P, PI or PID controller, which sets a pump's speed or a valve's opening."""

from __future__ import annotations

import math
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, ValidationInfo, WithJsonSchema, field_validator, model_validator

from surge.elements.base.element import Element
from surge.elements.base.traits import Role, Traits
from surge.tables import Scheduled
from surge.values import Flow, KeyedError, Length, Name, NonNegative, Number, Positive, Pressure, Schedule, Time
from surge.values.input_errors import validated

_KINDS = {"pressure": Positive[Pressure], "flow": Positive[Flow], "level": Positive[Length]}
_PLACES = {"pressure": ("node",), "flow": ("link", "device"), "level": ("device", "node")}


class Controller(Element):
    """Output = steady output + (e + ∫e dt/Tᵢ + T_d·de/dt)/band. Give one measured place and one set point."""

    traits: ClassVar[Traits] = Traits(
        "controller",
        Role.CONTROL,
        specification=(
            "Acts on {acts_on}",
            "Holds {set_pressure} at {node}",
            "Holds {set_flow} in {link}",
            "Holds a level of {set_level} in {device}",
            "Holds a level of {set_level} in {node}",
        ),
    )

    alternatives = (("node", "link", "device"), ("set_pressure", "set_flow", "set_level"))

    node: Name | None = Field(None, description="The node or probe whose pressure or level is measured.")
    link: Name | None = Field(None, description="The link whose flow is measured.")
    device: Name | None = Field(None, description="The device whose level or inflow is measured.")
    set_pressure: Annotated[Schedule, Scheduled(Pressure)] | None = Field(None, description="A gauge pressure to hold.")
    set_flow: Annotated[Schedule, Scheduled(Flow)] | None = Field(None, description="A flow to hold.")
    set_level: Annotated[Schedule, Scheduled(Length)] | None = Field(None, description="A level above datum to hold.")
    acts_on: Annotated[tuple[Name, ...], Field(min_length=1)] = Field(
        description="The pump whose speed or the valve whose opening it sets, or a list of several that move alike."
    )
    proportional_band: Annotated[
        Any, WithJsonSchema({"type": ["number", "string"], "x-kind": "pressure, flow or length"})
    ] = Field(description="The error that changes the output by 100 %, in the units of the set point.")
    integral_time: Positive[Time] | None = Field(None, description="Tᵢ. Without it there is no integral action.")
    derivative_time: NonNegative[Time] = Field(0.0, description="T_d. It acts on the measurement alone.")
    lag: NonNegative[Time] = Field(0.0, description="The time constant of the measurement.")
    min_output: NonNegative[Number] = Field(0.0, description="As a fraction of rated speed, or of full opening.")
    max_output: Annotated[Number, Field(gt=0, le=2)] = Field(1.0, description="Likewise.")
    ramp_time: Positive[Time] | None = Field(None, description="The least time for the output to change by 100 %.")

    @field_validator("acts_on", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: object) -> object:
        return [names] if isinstance(names, str | int | float) else names

    @field_validator("proportional_band")
    @classmethod
    def _in_the_units_of_the_set_point(cls, band: Any, info: ValidationInfo) -> Any:
        kinds = [kind for quantity, kind in _KINDS.items() if info.data.get(f"set_{quantity}") is not None]
        return validated(kinds[0], band) if kinds else band

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if sum(getattr(self, f"set_{quantity}") is not None for quantity in _KINDS) != 1:
            raise ValueError("give exactly one of set_pressure, set_flow and set_level")
        places = [key for key in ("node", "link", "device") if getattr(self, key) is not None]
        if len(places) != 1 or places[0] not in _PLACES[self.quantity]:
            raise ValueError(f"a controller of {self.quantity} measures one {' or '.join(_PLACES[self.quantity])}")
        if self.min_output >= self.max_output:
            raise KeyedError("min_output", "must be below max_output")
        return self

    @property
    def quantity(self) -> str:
        """What is measured: pressure, flow or level."""
        return next(quantity for quantity in _KINDS if getattr(self, f"set_{quantity}") is not None)

    @property
    def set_point(self) -> Schedule:
        return getattr(self, f"set_{self.quantity}")

    def fastest_event(self, context: Any) -> float:
        return min(super().fastest_event(context), self.ramp_time or math.inf, 4.0 * self.lag or math.inf)
