"""The kinds of element. A new one is a module here, and a line in one of these tables."""

from surge.elements.air_vessel import AirVessel
from surge.elements.check_valve import CheckValve
from surge.elements.control_valve import ControlValve
from surge.elements.element import Device, Element, Link, Lumped, Probe
from surge.elements.junction import Junction, NodeElement
from surge.elements.leak import Leak
from surge.elements.pipe import Pipe, PipeLimits
from surge.elements.pump import Pump
from surge.elements.reservoir import Reservoir
from surge.elements.surge_tank import SurgeTank
from surge.elements.trigger import Trigger
from surge.elements.valve import Valve

NODE_TYPES: dict[str, type[NodeElement]] = {
    "junction": Junction,
    "reservoir": Reservoir,
}
LINK_TYPES: dict[str, type[Link]] = {
    "pipe": Pipe,
    "valve": Valve,
    "control_valve": ControlValve,
    "check_valve": CheckValve,
    "pump": Pump,
}
DEVICE_TYPES: dict[str, type[Device]] = {
    "air_vessel": AirVessel,
    "surge_tank": SurgeTank,
    "leak": Leak,
}

__all__ = [
    "DEVICE_TYPES",
    "LINK_TYPES",
    "NODE_TYPES",
    "Device",
    "Element",
    "Junction",
    "Link",
    "Lumped",
    "NodeElement",
    "Pipe",
    "PipeLimits",
    "Probe",
    "Pump",
    "Reservoir",
    "Trigger",
    "Valve",
]
