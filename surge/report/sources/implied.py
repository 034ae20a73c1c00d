"""Values that a case leaves blank and the program works out. Like defaults, they are assumptions."""

from typing import Any

from surge.case.schema.sections import LIQUID_PROPERTIES
from surge.elements.base.traits import Role
from surge.elements.links.pipe import DEFAULT_POISSON
from surge.physics.pumps import specific_speed
from surge.physics.quadrants import quadrant_weights
from surge.physics.walls import MATERIALS
from surge.report.sources.run import ReportedRun

Implied = dict[str, tuple[Any, str]]
"""The value in SI and where it came from, by dotted key."""


def implied_values(run: ReportedRun, section: str, name: str, element: Any) -> Implied:
    """What was used for the keys that one part of the case does not give."""
    if section == "fluid":
        note = f"that of {element.name.replace('_', ' ')} at the case's temperature"
        return {key: (getattr(element.liquid, key), note) for key in LIQUID_PROPERTIES if getattr(element, key) is None}
    if section == "settings":
        notes = {"duration": "until no extreme could still grow", "time_step": "chosen by the solver"}
        return {key: (float(run.result.attrs[key]), note) for key, note in notes.items() if not getattr(element, key)}
    if section == "devices" and getattr(element, "bottom", 0.0) is None:
        return {"bottom": ("at the pipe", "the elevation of the pipe at the device")}
    if section == "links" and element.traits.role is Role.PIPE and element.wave_speed is None and element.wall:
        return _of_wall(element.wall)
    if section == "links" and hasattr(element, "quadrants"):
        return _of_pump(run, name, element)
    return {}


def _of_wall(wall: Any) -> Implied:
    typical = MATERIALS.get(wall.material)
    implied: Implied = {}
    if typical and wall.modulus is None:
        implied["wall.modulus"] = (float(typical.modulus), "typical of the material")
    if typical and wall.poisson is None:
        implied["wall.poisson"] = (typical.poisson, "typical of the material")
    elif wall.poisson is None:
        implied["wall.poisson"] = (DEFAULT_POISSON, "default")
    return implied


def _of_pump(run: ReportedRun, name: str, pump: Any) -> Implied:
    implied: Implied = {}
    if pump.quadrants is None and pump.rated.speed is None:
        implied["quadrants"] = ("radial", "default, since no rated speed is given")
    elif pump.quadrants is None:
        weights = quadrant_weights(specific_speed(pump.rated.speed, pump.rated.flow, pump.rated.head))
        blend = ", ".join(f"{100 * weight:.0f} % {kind}" for kind, weight in weights.items() if weight >= 0.005)
        implied["quadrants"] = (blend, "the published curves, interpolated by specific speed")
    for key in ("flow", "head", "efficiency"):
        value = getattr(pump.rated, key)
        if key not in pump.rated.model_fields_set and value is not None:
            implied[f"rated.{key}"] = (value, "the best point of the maker's curve")
    if pump.inertia == "estimate" and name in run.index("pump"):
        implied["inertia"] = (float(run["inertia"][run.index("pump")[name]]), "estimated from power and speed")
    return implied
