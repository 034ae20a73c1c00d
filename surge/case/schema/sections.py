"""The sections of a case, and the parameters of those that describe no element."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from surge.case.schema.checks import ChecksSpec
from surge.case.schema.design import DesignSpec
from surge.case.schema.fit import FitSpec
from surge.case.schema.load_case import LoadCase
from surge.case.schema.report import ReportSpec
from surge.case.schema.sizing import SizingSpec
from surge.case.schema.sweep import SweepSpec
from surge.constants import STANDARD_ATMOSPHERE, STANDARD_GRAVITY
from surge.elements import DEVICE_TYPES, LINK_TYPES, NODE_TYPES, Controller, Probe, Trigger
from surge.elements.links.pipe import PressureLimits
from surge.elements.links.profile import Profile
from surge.elements.support import SUPPORT_TYPES
from surge.physics.fluids import LIQUIDS, Liquid, liquid
from surge.products import Catalogue
from surge.values import (
    AbsolutePressure,
    Acceleration,
    Column,
    Density,
    Fraction,
    KeyedError,
    Modulus,
    Name,
    NonNegative,
    Number,
    Parameters,
    Positive,
    Temperature,
    Time,
    Velocity,
    Viscosity,
)
from surge.values.words import canonical, listed, quoted, suggestion

FORMAT = 1
LIQUID_PROPERTIES = ("density", "bulk_modulus", "kinematic_viscosity", "vapour_pressure")

# Wide bounds on any liquid. They catch a bare number that was meant in another unit, such as a modulus of 2.2.
_PLAUSIBLE = {
    "density": (30.0, 25_000.0, "kg/m3", "998 kg/m3"),
    "bulk_modulus": (1e5, 1e15, "Pa", "2.2 GPa"),
    "kinematic_viscosity": (1e-12, 0.1, "m2/s", "1 cSt"),
}


class Fluid(Parameters):
    """The liquid: one that is known by name, with any of its properties overridden."""

    name: str = Field("water", description=f"One of {listed(LIQUIDS)}; any name if all four properties are given.")
    temperature: Temperature = Field(20.0, description="Sets the properties of the named liquid.")
    density: Positive[Density] | None = Field(None, description="Overrides the named liquid's.")
    bulk_modulus: Positive[Modulus] | None = Field(None, description="Overrides the named liquid's.")
    kinematic_viscosity: Positive[Viscosity] | None = Field(None, description="Overrides the named liquid's.")
    vapour_pressure: NonNegative[AbsolutePressure] | None = Field(None, description="Overrides the named liquid's.")

    @field_validator("name")
    @classmethod
    def _known_spelling(cls, name: str) -> str:
        return canonical(name) if canonical(name) in LIQUIDS else name

    @model_validator(mode="after")
    def _is_a_liquid(self) -> Self:
        for key, (least, greatest, unit, example) in _PLAUSIBLE.items():
            value = getattr(self, key)
            if value is not None and not least <= value <= greatest:
                raise KeyedError(key, f"no liquid has {value:g} {unit}; write the unit you mean, as in '{example}'")
        _ = self.liquid
        return self

    def uses(self, key: str) -> bool:
        return any(getattr(self, name) is None for name in LIQUID_PROPERTIES)

    @cached_property
    def liquid(self) -> Liquid:
        """The properties in SI."""
        given = {key: getattr(self, key) for key in LIQUID_PROPERTIES if getattr(self, key) is not None}
        if len(given) == len(LIQUID_PROPERTIES):
            return Liquid(**given)
        if self.name not in LIQUIDS:
            other = f"(another liquid needs {listed(LIQUID_PROPERTIES, 'and')})"
            raise KeyedError("name", f"{quoted(self.name)} is not known{suggestion(self.name, LIQUIDS)} {other}")
        try:
            return replace(liquid(self.name, self.temperature), **given)
        except ValueError as error:
            raise KeyedError("temperature", str(error)) from None


class Settings(Parameters):
    """How long to run, with which models, and what to keep."""

    duration: Positive[Time] | None = Field(
        None, description="Kept as given. By default the run goes on until no extreme can still grow."
    )
    time_step: Positive[Time] | None = Field(None, description="Kept as given. By default the solver chooses it.")
    output_step: Positive[Time] | None = Field(None, description="Spacing of the histories. By default, every step.")
    record: tuple[Name, ...] | None = Field(
        None,
        description="The nodes, links and probes whose histories are kept; by default, all. "
        "Pumps, valves and devices are always kept.",
    )
    frames: int = Field(120, ge=0, le=10_000, description="Snapshots of the grade line for the report's slider.")
    friction: Literal["auto", "steady", "quasi_steady", "unsteady"] = Field(
        "auto",
        description="The friction model. `auto` is steady, except where the flow grows or the waves ring.",
    )
    cavitation: Literal["auto", "vapour", "gas", "none"] = Field(
        "auto", description="The model of column separation. `auto` is `gas` wherever cavities form."
    )
    steady_below_vapour: Literal["refuse", "allow"] = Field(
        "refuse", description="With `allow`, places that start below vapour pressure get a warning and no cavities."
    )
    free_gas_fraction: Annotated[Number, Field(gt=0, le=0.1)] = Field(
        1e-7, description="Fraction of the volume that is free gas at atmospheric pressure, in the gas model."
    )
    wave_speed: Positive[Velocity] | None = Field(None, description="For pipes that give none, and no wall.")
    gravity: Positive[Acceleration] = Field(STANDARD_GRAVITY, description="The acceleration of free fall.")
    atmospheric_pressure: Positive[AbsolutePressure] = Field(STANDARD_ATMOSPHERE, description="The zero of gauge.")
    display_units: Literal["SI", "US"] = Field("SI", description="Units of summaries and reports. Results are in SI.")
    threads: Annotated[int, Field(ge=1, le=1024)] | None = Field(
        None, description="Threads for one run. By default the solver chooses."
    )

    @field_validator("record", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, names: object) -> object:
        return [names] if isinstance(names, str | int | float) else names

    @field_validator("cavitation", mode="before")
    @classmethod
    def _american_spelling(cls, word: object) -> object:
        return "vapour" if canonical(word) == "vapor" else word

    def uses(self, key: str) -> bool:
        if key == "free_gas_fraction":
            return self.cavitation in ("auto", "gas")
        return key not in ("frames", "display_units")

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for key in ("time_step", "output_step"):
            step = getattr(self, key)
            if step is not None and self.duration is not None and step > self.duration:
                raise KeyedError(key, f"{step:g} s is longer than the duration of {self.duration:g} s")
        if self.atmospheric_pressure < 2000:
            message = f"{self.atmospheric_pressure:g} Pa is nearly a vacuum; write the unit you mean, as in '1.013 bar'"
            raise KeyedError("atmospheric_pressure", message)
        return self


class SystemLimits(PressureLimits):
    """Limits for the whole system."""

    water_reserve: Fraction | None = Field(
        None, description="Fraction of a vessel's volume, or of a tank's initial water, that must remain."
    )
    allow_separation: bool | None = Field(None, description="With `false`, a column that separates anywhere fails.")
    allow_spill: bool | None = Field(None, description="With `false`, a tank that spills over its `top` fails.")
    allow_draining: bool | None = Field(
        None, description="With `true`, an open tank may drain and let air into the main. It then needs no reserve."
    )


class Limits(SystemLimits):
    """What every point of every pipe, and every vessel and tank, must stay within."""

    emergency: SystemLimits | None = Field(None, description="The limits for a case of class `emergency`.")


class Route(Parameters):
    """A line that pipes follow. Each takes a range of it by its `chainage`."""

    survey: Profile = Field(description="Rows of `[chainage, elevation]` in the route's chainage, or a file.")


def under_key(key: str, given: object) -> object:
    """A route or a catalogue that is given as its table alone, with that table under its key."""
    if isinstance(given, Mapping) and "file" not in map(canonical, given):
        return given
    return given if given is None or isinstance(given, Parameters) else {key: given}


class Network(Parameters):
    """An EPANET model to import. The case's other sections overlay it."""

    file: str = Field(description="Path of the .inp file, relative to the case file.")
    hour: NonNegative[Number] = Field(0.0, description="Hours from the start of the model's own simulation, or `h:mm`.")
    encoding: str | None = Field(None, description="Code page of a file that is not Unicode, such as cp1251.")

    @field_validator("hour", mode="before")
    @classmethod
    def _in_hours(cls, hour: object) -> object:
        if not isinstance(hour, str):
            return hour
        hours, colon, minutes = hour.strip().partition(":")
        if colon and hours.isdecimal() and minutes.isdecimal() and len(minutes) == 2 and int(minutes) < 60:
            return int(hours) + int(minutes) / 60
        seconds, unit = Column("hour", Time).quantity.read(hour)
        return seconds / 3600 if unit else seconds


SINGLE_SECTIONS: dict[str, type[Parameters]] = {
    "fluid": Fluid,
    "route": Route,
    "catalogue": Catalogue,
    "load_case": LoadCase,
    "settings": Settings,
    "limits": Limits,
    "checks": ChecksSpec,
    "sizing": SizingSpec,
    "design": DesignSpec,
    "fit": FitSpec,
    "sweep": SweepSpec,
    "report": ReportSpec,
}
OPTIONAL_SECTIONS = ("route", "catalogue", "load_case", "checks", "sizing", "design", "fit", "sweep")

# The sections that hold entries by name, and the class for each `type`. The key None is for an entry that gives none.
NAMED_SECTIONS: dict[str, Mapping[str | None, type[Parameters]]] = {
    "routes": {None: Route},
    "nodes": {**NODE_TYPES, None: NODE_TYPES["junction"]},  # type: ignore[dict-item]
    "links": {**LINK_TYPES},  # type: ignore[dict-item]
    "devices": {**DEVICE_TYPES},  # type: ignore[dict-item]
    "probes": {None: Probe},
    "triggers": {None: Trigger},
    "controllers": {None: Controller},
    "supports": {**SUPPORT_TYPES},  # type: ignore[dict-item]
}
SURVEY_SECTIONS = ("route", "routes")
"""A result does not store these, since each pipe has its own part of them."""
TOP_KEYS = (
    *("format", "title", "load_case", "network", "route", "catalogue", "fluid", "settings"),
    *NAMED_SECTIONS,
    *("limits", "checks", "conditions", "events", "scenarios", "sizing", "design", "fit", "sweep", "report"),
)


def class_of(section: str, entry: Mapping[str, object]) -> type[Parameters] | None:
    """The class that an entry's `type` names, if it names one."""
    classes, word = NAMED_SECTIONS[section], entry.get("type")
    if word is None or set(classes) == {None}:
        return classes.get(None)
    return (classes.get(word) or classes.get(canonical(word))) if isinstance(word, str) else None
