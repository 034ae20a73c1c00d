"""The way by which air enters the main through a tank that has drained, or through a hole. Cases do not list these."""

from typing import Any, ClassVar

from surge.elements.base.branch import Clock
from surge.elements.base.element import AirWay, Equations, LogKind, Lumped
from surge.elements.base.site import Site
from surge.elements.base.vent import LIMITING_SPEED
from surge.elements.devices.air_valve import AirValveState, commit, law, set_bounds, start_pocket
from surge.native import Floats, address, struct
from surge.physics.friction import bore_area

_DISCHARGE_COEFFICIENT, _POLYTROPIC = 0.6, 1.2


@struct
class AirInletState(AirValveState):
    opening: Floats  # the `air_opening` of the tank or the hole
    orifice: float
    lets_air_out: bool
    is_hole: bool


def begin(inlet: AirInletState, clock: Clock) -> None:
    """Once a tank has let air in, it stays open to the air until water is back at its node."""
    opening = 1.0 if inlet.gas_volume > 0.0 and not inlet.is_hole else inlet.opening[0]
    inlet.inlet = inlet.orifice * opening
    inlet.outlet = inlet.inlet if inlet.lets_air_out else 0.0
    set_bounds(inlet, clock)


class AirInlet(Lumped):
    """An orifice to the air beside another element, whose record says how far it is open."""

    equations: ClassVar[Equations] = Equations(
        AirInletState, begin, law, commit, log_kinds=(LogKind("air_out"), LogKind("air_in"))
    )

    diameter: float
    lets_air_out: bool
    is_hole: bool

    @classmethod
    def of(cls, way: AirWay, pipe_bore: float) -> "AirInlet":
        """`pipe_bore` is that of the widest pipe at the node, in m."""
        diameter = way.diameter or pipe_bore
        return cls.model_construct(diameter=diameter, lets_air_out=way.lets_air_out, is_hole=way.is_hole)

    @staticmethod
    def follow(state: Any, owner: Any) -> None:
        """Link the inlet to the record of its tank or hole."""
        state.opening = address(owner) + owner.offset_of("air_opening")

    def settle(self, state: AirInletState, site: Site) -> None:
        start_pocket(state, site, _POLYTROPIC)
        state.orifice = _DISCHARGE_COEFFICIENT * LIMITING_SPEED * bore_area(self.diameter)
        state.lets_air_out, state.is_hole = self.lets_air_out, self.is_hole
