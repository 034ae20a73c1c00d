"""An outfall: a free discharge, which passes water out and air in."""

import math
from typing import ClassVar, Literal, Self

from pydantic import Field, model_validator

from surge.elements.base.branch import Clock
from surge.elements.base.element import Equations, Lumped
from surge.elements.base.site import Site
from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import Role, Traits
from surge.elements.base.vent import LEAST_AIR, VentState, book_air
from surge.elements.links.valve import SEAT_LOG_KINDS
from surge.elements.nodes.junction import NodeElement
from surge.native import struct
from surge.values import Area, KeyedError, Length, Number, Parameters, Positive


class Weir(Parameters):
    """A chamber at the end of the pipe, which spills Q = ⅔·Cd·width·√(2g)·h^1.5 at a height h over its crest."""

    level: Length = Field(description="The level of the crest, above datum.")
    width: Positive[Length] = Field(description="The width of the crest. For a bellmouth, its circumference.")
    area: Positive[Area] = Field(description="The plan area of the chamber. It empties before air can enter.")
    discharge_coefficient: Positive[Number] = Field(0.62, description="Cd. The default is for a sharp crest.")


class Outfall(NodeElement):
    """A free discharge: water out, and air in. With no flow the main stands full to it, unless it can drain."""

    traits: ClassVar[Traits] = Traits(
        "outfall",
        Role.OUTFALL,
        Symbol(strokes=(((-1, 0), (0, 0), (0.4, -0.3), (0.5, -0.7)), ((-0.4, -0.8), (1, -0.8)))),
    )

    type: Literal["outfall"] = "outfall"
    weir: Weir | None = Field(None, description="With it, the water leaves over a weir above the pipe.")
    initial_level: Length | None = Field(
        None, description="For a main that starts shut off and part empty: the level of the water in it."
    )

    @model_validator(mode="after")
    def _check_weir(self) -> Self:
        if self.weir is not None and self.weir.level < self.elevation:
            raise KeyedError(("weir", "level"), "the crest is below the pipe; its level is above datum")
        return self

    @property
    def discharge(self) -> "Discharge":
        """The branch that stands for it."""
        return Discharge.model_construct(weir=self.weir, initial_level=self.initial_level)


@struct
class OutfallState(VentState):
    stored: float  # the water in the chamber, up to the crest
    capacity: float
    area: float
    weir: float  # the flow at 1 m over the crest; 0 without one


def begin(outfall: OutfallState, clock: Clock) -> None:
    outfall.high = 0.0 if outfall.shared else math.inf
    outfall.low = -outfall.high


def law(outfall: OutfallState, flow: float, clock: Clock) -> None:
    """The depth in the chamber. The flow first fills the pocket, then the chamber, and the rest spills."""
    if outfall.weir == 0.0:
        return
    held = outfall.stored - outfall.gas_volume + flow * clock.step
    if held >= outfall.capacity:
        spill = (held - outfall.capacity) / clock.step if clock.step > 0.0 else flow
        over = (spill / outfall.weir) ** (2.0 / 3.0)
        outfall.drop += outfall.capacity / outfall.area + over
        outfall.slope += 2.0 / 3.0 * over / max(spill, LEAST_AIR)
    elif held > 0.0:
        outfall.drop += held / outfall.area
        outfall.slope += clock.step / outfall.area


def commit(outfall: OutfallState, clock: Clock) -> None:
    if not outfall.shared:
        before, held = outfall.gas_volume, outfall.stored - outfall.gas_volume + outfall.flow * clock.step
        outfall.stored = min(max(held, 0.0), outfall.capacity)
        outfall.gas_volume = outfall.free_air = -held if held < -LEAST_AIR else 0.0
        book_air(outfall, clock, outfall.gas_volume - before, outfall.gas_volume > 0.0)


class Discharge(Lumped):
    """The water that leaves at an outfall. In the steady state it passes none inwards."""

    equations: ClassVar[Equations] = Equations(OutfallState, begin, law, commit, log_kinds=SEAT_LOG_KINDS)

    weir: Weir | None
    initial_level: Length | None

    def brim(self, site: Site) -> float:
        """The level above which water leaves."""
        return site.elevation if self.weir is None else self.weir.level

    def pack(self, state: OutfallState, site: Site) -> None:
        state.offset, state.high, state.polytropic = site.elevation, math.inf, 1.0
        state.is_outfall = True
        weir = self.weir
        if weir is not None:
            state.weir = 2.0 / 3.0 * weir.discharge_coefficient * weir.width * math.sqrt(2.0 * site.context.gravity)
            state.area = weir.area
            state.stored = state.capacity = weir.area * (weir.level - site.elevation)

    def settle(self, state: OutfallState, site: Site) -> None:
        state.stored = min(max(state.area * (site.head - site.elevation), 0.0), state.capacity)
