"""What an element declares about itself, so that drawings and reports need not know its type."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from surge.elements.base.symbols import DIAMOND, Symbol


class Role(Enum):
    """The part that an element plays. The schedule of protection lists those from STORAGE to CONTROL, in this order."""

    STORAGE = auto()
    RELIEF = auto()
    VALVE = auto()
    REGULATOR = auto()
    CHECK_VALVE = auto()
    PUMP = auto()
    AIR_VALVE = auto()
    CONTROL = auto()
    PIPE = auto()
    JUNCTION = auto()
    RESERVOIR = auto()
    OUTFALL = auto()
    GAUGE = auto()
    CONDITION = auto()  # Nobody fits it as protection: a leak, or trapped air.

    @property
    def is_scheduled(self) -> bool:
        """Whether it is listed in the schedule of protection, since a pass may rely on it."""
        return self.value <= Role.CONTROL.value


class Duty(NamedTuple):
    """A line of the schedule: the greatest or the least value of a history in any design case.

    `quantity` is a kind that `DisplayUnits` knows. With `reverse`, a negative flow is shown as a positive one.
    """

    label: str
    history: str
    quantity: str
    greatest: bool = True
    reverse: bool = False


@dataclass(frozen=True)
class Traits:
    """`noun` is what an engineer calls the element.

    Each line of `specification` is a line of the schedule, with keys in braces. It is left out if one of its keys has
    no value. A key that no line names is listed under its own name, unless it is one of the `operations`, which say
    what an event does to the element. `size` is such a line too, for the summary.
    """

    noun: str
    role: Role
    symbol: Symbol = DIAMOND
    size: str = ""
    specification: tuple[str, ...] = ()
    duty: tuple[Duty, ...] = ()
    operations: tuple[str, ...] = ()


CONNECTION = "Connection of {connection.diameter}, K = {connection.loss_in} inwards, {connection.loss_out} outwards"
FLOW_IN = Duty("Greatest flow in", "device_flow", "flow")
FLOW_OUT = Duty("Greatest flow out", "device_flow", "flow", greatest=False, reverse=True)
LEAST_WATER = Duty("Least water", "water_volume", "volume", greatest=False)
LEVELS = (Duty("Highest level", "level", "level"), Duty("Lowest level", "level", "level", greatest=False))
DISCHARGED = Duty("Volume discharged", "discharged_volume", "volume")

VESSEL_SPECIFICATION = (
    "Upright, with a plan area of {area}",
    "Horizontal, of {horizontal_diameter} diameter",
    CONNECTION,
    "Bottom: {bottom}",
    "Polytropic exponent {polytropic}",
)
VESSEL_DUTY = (
    Duty("Highest gas pressure", "gas_pressure", "pressure"),
    Duty("Greatest gas volume", "gas_volume", "volume"),
    Duty("Least gas volume", "gas_volume", "volume", greatest=False),
    LEAST_WATER,
    *LEVELS,
    FLOW_IN,
    FLOW_OUT,
)
OUTLET_SPECIFICATION = ("Orifice of {diameter}, with Cd = {discharge_coefficient}", CONNECTION)
OUTLET_DUTY = (Duty("Greatest flow", "device_flow", "flow"), DISCHARGED)
CAPACITY = ("Bore {diameter}", "K = {loss} when fully open", "Kv: {kv}", "Cv: {cv}")
