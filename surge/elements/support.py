"""A support: a bend, a straight leg or a fitting whose force is wanted."""

import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from surge.elements.base.element import Probe
from surge.values import Angle, Either, KeyedError, Length, Name, NonNegative, Parameters


def _check_deflection(angle: float) -> float:
    if not 0.0 < angle <= math.pi * (1.0 + 1e-9):
        raise ValueError("must be above 0 and at most 180 deg; a bare number is in radians, so write '45 deg'")
    return angle


Deflection = Annotated[Angle, AfterValidator(_check_deflection)]


class Bend(Parameters):
    """The thrust on a bend, 2(pA + ρQV)·sin(θ/2), outwards along its bisector. p is the gauge pressure."""

    type: Literal["bend"] = "bend"
    at: Annotated[str | Probe, Either(Name, Probe)] = Field(
        description="`{pipe, chainage}`, or a node. At a node, the widest pipe that meets it is taken."
    )
    angle: Deflection = Field(description="θ, the change of direction.")


class LegSupport(Parameters):
    """The unbalanced force along a straight leg, −d/dt ∫ρQ dx, positive towards the pipe's `to` end."""

    alternatives = (("pipe", "pipes"),)

    type: Literal["leg"] = "leg"
    pipe: Name | None = Field(None, description="The pipe.")
    pipes: tuple[Name, ...] = Field(
        (), description="Or several pipes that lie end to end, in order. The force is positive towards the last."
    )
    between: tuple[NonNegative[Length], NonNegative[Length]] | None = Field(
        None, description="The distances of the leg's ends from the start of its pipes. By default, all their length."
    )

    @property
    def pipe_names(self) -> tuple[str, ...]:
        return self.pipes if self.pipe is None else (self.pipe,)

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if (self.pipe is None) == (not self.pipes):
            raise KeyedError("pipe", "give exactly one of `pipe` and `pipes`")
        if len(set(self.pipes)) < len(self.pipes):
            raise KeyedError("pipes", "a pipe is listed twice")
        if self.between is not None and self.between[0] >= self.between[1]:
            raise KeyedError("between", "the first chainage must be less than the second")
        return self


class EndCap(Parameters):
    """The thrust on a closed end, pA, outwards. p is the gauge pressure."""

    type: Literal["end_cap"] = "end_cap"
    at: Annotated[str | Probe, Either(Name, Probe)] = Field(description="The node, or the place, at which a pipe ends.")


class Reducer(Parameters):
    """The thrust on a change of bore, p(A₁ − A₂) + ρQ²(1/A₁ − 1/A₂), towards the narrower pipe."""

    type: Literal["reducer"] = "reducer"
    at: Annotated[str | Probe, Either(Name, Probe)] = Field(description="The node, or the place, where two pipes meet.")


class ValveSupport(Parameters):
    """The thrust on a valve, (pA + ρQV) before it less (pA + ρQV) after it, positive towards its `to` end."""

    type: Literal["valve"] = "valve"
    link: Name = Field(description="The valve, check valve or control valve.")


class SurveyedBends(Parameters):
    """A bend wherever a survey's eastings, northings and levels change direction."""

    type: Literal["surveyed_bends"] = "surveyed_bends"
    pipes: tuple[Name, ...] = Field((), description="By default, every pipe whose profile has coordinates.")
    least_angle: Deflection = Field(math.radians(5.0), description="A smaller change of direction is no bend.")
    legs: bool = Field(False, description="Also give the force along the leg between each bend and the next.")


SUPPORT_TYPES: dict[str, type[Parameters]] = {
    "bend": Bend,
    "leg": LegSupport,
    "valve": ValveSupport,
    "reducer": Reducer,
    "end_cap": EndCap,
    "surveyed_bends": SurveyedBends,
}
