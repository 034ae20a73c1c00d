"""A piston pump: a forced flow that pulses with the crank."""

import math
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from surge.elements.base import symbols
from surge.elements.base.branch import Branch, Clock
from surge.elements.base.element import Equations, Link, Lumped
from surge.elements.base.signals import Signal, value_at
from surge.elements.base.site import Context, Site
from surge.elements.base.traits import Role, Traits
from surge.native import kernel, struct
from surge.tables import Scheduled
from surge.values import NonNegative, Number, Positive, RotationalSpeed, Schedule, Volume

MOST_CYLINDERS = 24


@struct
class PistonPumpState(Branch):
    schedule: Signal  # rpm
    stroke_volume: float
    cylinders: int
    sides: int  # that deliver, of each piston
    spacing: float  # between cranks, in revolutions
    crank_ratio: float
    steady_speed: float  # rpm
    turned: float  # revolutions, half a step ahead


@kernel
def _surplus(pump: PistonPumpState, turned: float) -> float:
    """The volume that the pistons have delivered above their mean, in stroke volumes, apart from a constant."""
    total = 0.0
    for cylinder in range(pump.cylinders):
        phase = turned + cylinder * pump.spacing
        phase -= math.floor(phase)
        angle = 2.0 * math.pi * phase
        # The piston's travel towards the cylinder head, as a fraction of the stroke.
        sine = math.sin(angle)
        slant = pump.crank_ratio * sine
        travel = 0.5 * (1.0 - math.cos(angle) - slant * sine / (1.0 + math.sqrt(1.0 - slant * slant)))
        total += (travel if phase < 0.5 else 1.0 + (pump.sides - 1) * (1.0 - travel)) - pump.sides * phase
    return total


def begin(pump: PistonPumpState, clock: Clock) -> None:
    """The flow is the mean over a step centred on now, so that no volume is lost however long the step."""
    if clock.time < 1.5 * clock.step:
        pump.turned = 0.5 * clock.step * pump.steady_speed / 60.0
    before, advance = pump.turned, clock.step * value_at(pump.schedule, clock.time) / 60.0
    pump.turned += advance
    pulse = _surplus(pump, pump.turned) - _surplus(pump, before)
    if pump.steady_speed > 0.0:
        # Growing evenly over exactly one revolution centres the oscillation of stored volume on the steady state.
        pulse *= min(1.0, before + 0.5 * advance)
    pump.low = pump.high = max(0.0, pump.cylinders * pump.sides * advance + pulse) * pump.stroke_volume / clock.step


class PistonPump(Link, Lumped):
    """Forces a pulsing flow from `from` to `to`, whatever the heads. The steady state carries its mean flow."""

    traits: ClassVar[Traits] = Traits("piston pump", Role.PUMP, symbols.PUMP)

    equations: ClassVar[Equations] = Equations(PistonPumpState, begin=begin)

    type: Literal["piston_pump"] = "piston_pump"
    stroke_volume: Positive[Volume] = Field(description="What one side of one piston delivers in one stroke.")
    crank_speed: Annotated[Schedule, Scheduled(NonNegative[RotationalSpeed])] = Field(
        description="The crankshaft's speed. A trip is a fall to 0."
    )
    cylinders: Annotated[int, Field(ge=1, le=MOST_CYLINDERS)] = Field(
        1, description="The number of cylinders. Their strokes are evenly spaced."
    )
    acting: Literal["single", "double"] = Field("single", description="Whether one or both sides of a piston deliver.")
    crank_ratio: Annotated[Number, Field(ge=0, lt=1)] = Field(
        0.0, description="Crank radius over connecting rod length. With 0 the piston's motion is a sine."
    )

    @property
    def never_opens(self) -> bool:
        return self.crank_speed.bounds[1] == 0.0

    def fastest_event(self, context: Context) -> float:
        """Half the time between two strokes, or a quarter of a revolution if that is less."""
        strokes = self.cylinders * (2 if self.acting == "double" else 1)
        return min(60.0 / self.crank_speed.bounds[1] / max(4, 2 * strokes), super().fastest_event(context))

    def pack(self, state: PistonPumpState, site: Site) -> None:
        state.schedule, state.steady_speed = site.context.signal(self.crank_speed), self.crank_speed.initial
        state.stroke_volume, state.cylinders, state.crank_ratio = self.stroke_volume, self.cylinders, self.crank_ratio
        state.sides = 2 if self.acting == "double" else 1
        # With an even number of double-acting cylinders, cranks half a turn apart would deliver together.
        state.spacing = (0.5 if state.sides == 2 and self.cylinders % 2 == 0 else 1.0) / self.cylinders
        state.low = state.high = self.stroke_volume * self.cylinders * state.sides * state.steady_speed / 60.0
