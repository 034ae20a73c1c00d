"""Reading the options of `surge estimate`, and checking that they make sense together."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError

from surge.case.schema.sections import Fluid
from surge.constants import STANDARD_ATMOSPHERE, STANDARD_GRAVITY
from surge.elements.links.pipe import Wall
from surge.elements.links.pump_sheet import MakersCurve
from surge.errors import CaseError, InputProblem
from surge.physics.fluids import Liquid, liquid
from surge.studies.estimate.sheet import TYPICAL_CAVITATION_COEFFICIENT
from surge.values import (
    Area,
    Bore,
    Flow,
    Head,
    Length,
    NonNegative,
    Number,
    Parameters,
    Positive,
    Pressure,
    RotationalSpeed,
    Time,
    Velocity,
)
from surge.values.context import ReadingContext, reading
from surge.values.input_errors import problems_of
from surge.values.words import listed

FLUID_KEYS = {"fluid": "name", "temperature": "temperature", "density": "density", "bulk_modulus": "bulk_modulus"}
_WALL_KEYS = {key: key for key in ("material", "modulus", "thickness", "restraint")}

# What each option needs before it has any effect. A tuple is a choice; the rest may also be worked out from others.
_NEEDS: dict[str, tuple[str | tuple[str, ...], ...]] = {
    "material": ("thickness", "diameter"),
    "modulus": ("thickness", "diameter"),
    "thickness": ("diameter", ("material", "modulus", "head")),
    "restraint": (("material", "modulus"),),
    "length": (("wave_speed", "tank_area", "min_pressure", "max_pressure", "friction_factor"),),
    "velocity": (("wave_speed", "diameter"),),
    "final_velocity": ("velocity", "wave_speed"),
    "closing_time": ("length", "wave_speed"),
    "head": (("closing_time", "thickness", "min_pressure", "max_pressure"),),
    "tank_area": ("length", "diameter", "velocity"),
    "min_pressure": ("length", "diameter", "velocity", "head"),
    "max_pressure": ("length", "diameter", "velocity", "head"),
    "polytropic": (("min_pressure", "max_pressure"),),
    "pump_curve": ("static_head",),
    "static_head": ("pump_curve",),
    "friction_factor": ("pump_curve", "length", "diameter"),
    "series": ("pump_curve",),
    "parallel": ("pump_curve",),
    "pump_head": ("flow", ("speed", "efficiency")),
    "efficiency": ("flow", "pump_head"),
    "speed": ("flow",),
    "new_speed": ("speed", "pump_head"),
    "size_ratio": ("flow", "pump_head"),
    "double_suction": ("speed",),
    "cavitation_coefficient": ("speed",),
    "suction_loss": ("speed",),
}
_SOURCES: dict[tuple[str, ...], str] = {
    ("wave_speed",): "--wave-speed (or --material, --thickness and --diameter)",
    ("velocity",): "--velocity (or --flow and --diameter)",
}
_ALTERNATIVES = (
    ("flow", "velocity"),
    ("wave_speed", "material"),
    ("wave_speed", "modulus"),
    *(("pump_curve", key) for key in ("flow", "velocity", "pump_head")),
)


class _Options(Parameters):
    length: Positive[Length] | None = None
    diameter: Bore | None = None
    wave_speed: Positive[Velocity] | None = None
    flow: Positive[Flow] | None = None
    velocity: Positive[Velocity] | None = None
    final_velocity: NonNegative[Velocity] = 0.0
    closing_time: NonNegative[Time] | None = None
    head: Positive[Head] | None = None
    tank_area: Positive[Area] | None = None
    min_pressure: Pressure | None = None
    max_pressure: Pressure | None = None
    polytropic: Annotated[Number, Field(ge=1, le=1.7)] = 1.2
    pump_curve: MakersCurve | None = None
    static_head: Head | None = None
    friction_factor: NonNegative[Number] = 0.0
    series: int = Field(1, ge=1, le=1000)
    parallel: int = Field(1, ge=1, le=1000)
    pump_head: Positive[Head] | None = None
    efficiency: Annotated[Number, Field(gt=0, le=1)] | None = None
    speed: Positive[RotationalSpeed] | None = None
    new_speed: Positive[RotationalSpeed] | None = None
    size_ratio: Positive[Number] = 1.0
    double_suction: bool = False
    cavitation_coefficient: Positive[Number] = TYPICAL_CAVITATION_COEFFICIENT
    suction_loss: NonNegative[Head] = 0.0


def _flag(key: object) -> str:
    return "--" + str(key).replace("_", "-")


def read_options(given: Mapping[str, Any]) -> tuple[Liquid, Wall | None, Any]:
    """The liquid, the wall and the other options, in SI. Raises CaseError with every input error."""
    problems: list[InputProblem] = []

    def section(model: type[Parameters], keys: Mapping[str, str]) -> Any:
        flags = {own: _flag(key) for key, own in keys.items()}
        try:
            return model.model_validate({own: given[key] for key, own in keys.items() if key in given})
        except ValidationError as error:
            for problem in problems_of(error):
                problems.append(
                    replace(problem, path=(flags[str(problem.path[0])], *problem.path[1:]) if problem.path else ())
                )

    fluid = section(Fluid, FLUID_KEYS)
    properties = fluid.liquid if fluid else liquid("water", 20.0)
    with reading(ReadingContext(Path.cwd(), properties.density * STANDARD_GRAVITY)):
        wall = section(Wall, _WALL_KEYS) if "thickness" in given else None
        options = section(_Options, {key: key for key in _Options.model_fields})
    problems += _unmet_needs(set(given))
    if not problems:
        problems += _contradictions(options, wall, properties)
    if problems:
        raise CaseError(problems)
    return properties, wall, options


def _unmet_needs(given: set[str]) -> list[InputProblem]:
    problems = [InputProblem(f"give {_flag(a)} or {_flag(b)}, not both") for a, b in _ALTERNATIVES if {a, b} <= given]
    known = set(given)
    if given & {"material", "modulus"}:
        known.add("wave_speed")
    if "pump_curve" in given:
        known |= {"flow", "pump_head"}
    if "diameter" in known and known & {"flow", "velocity"}:
        known |= {"flow", "velocity"}
    needs = _NEEDS | ({"flow": ("diameter",)} if "wave_speed" in known else {})
    for key in (key for key in needs if key in given):
        choices = [need if isinstance(need, tuple) else (need,) for need in needs[key]]
        missing = [choice for choice in choices if not known.intersection(choice)]
        if missing:
            words = [_SOURCES.get(choice) or listed([*map(_flag, choice)]) for choice in missing]
            problems.append(InputProblem(f"also needs {listed(words, 'and')}", (_flag(key),)))
    return problems


def _contradictions(options: Any, wall: Wall | None, fluid: Liquid) -> list[InputProblem]:
    found = {}
    if wall and wall.thickness > 2.0 * options.diameter:
        found["thickness"] = f"a wall {wall.thickness:g} m thick is too much for the bore; give its unit, as in '7 mm'"
    at_rest = (options.head or 0.0) * fluid.density * STANDARD_GRAVITY
    if options.min_pressure is not None and not -STANDARD_ATMOSPHERE < options.min_pressure < at_rest:
        found["min_pressure"] = "must lie between a full vacuum and the pressure at rest, --head"
    if options.max_pressure is not None and options.max_pressure <= at_rest:
        found["max_pressure"] = "must be above the pressure at rest, --head (a bare number is in Pa)"
    return [InputProblem(message, (_flag(key),)) for key, message in found.items()]
