"""A trigger: a condition that starts schedules and trips."""

from __future__ import annotations

import math
from typing import ClassVar, Self

from pydantic import Field, model_validator

from surge.elements.base.branch import Clock, record_event_at
from surge.elements.base.signals import INSTANT, TimeOrigin
from surge.elements.base.traits import Role, Traits
from surge.native import Floats, Struct, kernel, struct
from surge.values import Flow, Length, Name, NonNegative, Parameters, Pressure, Time

_WATCHES = {"pressure": ("node",), "flow": ("link", "device"), "level": ("device",)}
_CONDITIONS = [f"{quantity}_{side}" for quantity in _WATCHES for side in ("above", "below")]


class Trigger(Parameters):
    """Fires once, `delay` after a value first passes a threshold. Give one place and one condition."""

    traits: ClassVar[Traits] = Traits("switch", Role.CONTROL)

    alternatives = (("node", "link", "device"), tuple(_CONDITIONS))

    node: Name | None = Field(None, description="The node or probe whose pressure is watched.")
    link: Name | None = Field(None, description="The link whose flow is watched.")
    device: Name | None = Field(None, description="The device whose level or inflow is watched.")
    pressure_above: Pressure | None = Field(None, description="A gauge pressure.")
    pressure_below: Pressure | None = Field(None, description="A gauge pressure.")
    flow_above: Flow | None = Field(None, description="A flow, with its sign.")
    flow_below: Flow | None = Field(None, description="A flow, with its sign.")
    level_above: Length | None = Field(None, description="A level above datum.")
    level_below: Length | None = Field(None, description="A level above datum.")
    delay: NonNegative[Time] = Field(0.0, description="The time from passing the threshold until the trigger fires.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if sum(getattr(self, key) is not None for key in _CONDITIONS) != 1:
            raise ValueError(f"give exactly one of {', '.join(_CONDITIONS)}")
        quantity = self.quantity
        places = [key for key in ("node", "link", "device") if getattr(self, key) is not None]
        if len(places) != 1 or places[0] not in _WATCHES[quantity]:
            raise ValueError(f"a trigger on {quantity} watches one {' or '.join(_WATCHES[quantity])}")
        return self

    @property
    def quantity(self) -> str:
        """What is watched: pressure, flow or level."""
        return self.condition[0]

    @property
    def condition(self) -> tuple[str, float, float]:
        """The quantity, +1 for above or −1 for below, and the threshold."""
        key = next(key for key in _CONDITIONS if getattr(self, key) is not None)
        return key.split("_")[0], 1.0 if key.endswith("above") else -1.0, getattr(self, key)


@struct
class TriggerState(Struct):
    watched: Floats
    sign: float
    threshold: float
    delay: float
    origin: TimeOrigin
    logged: bool
    number: int


@kernel
def watch(trigger: TriggerState, clock: Clock) -> None:
    """Test the condition on the step just solved."""
    origin = trigger.origin
    if origin.time == math.inf and trigger.sign * (trigger.watched[0] - trigger.threshold) > 0.0:
        origin.time = clock.time + trigger.delay
    if not trigger.logged and clock.time >= origin.time - INSTANT:
        trigger.logged = True
        record_event_at(clock, trigger.number, 0, origin.time)
