"""A pipe and its wall, as a case describes them."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, Field, model_validator

from surge.elements.base.element import Link
from surge.elements.links.profile import Profile, distance_along
from surge.physics.fluids import Liquid
from surge.physics.walls import MATERIALS, collapse_pressure, restraint_factor, thick_wall_factor, wave_speed
from surge.values import (
    Bore,
    Compliance,
    Length,
    Modulus,
    Name,
    NonNegative,
    Number,
    Parameters,
    Positive,
    Pressure,
    Time,
    Velocity,
)

# Used for a wall that gives a modulus alone. It changes the wave speed by a few percent at most.
DEFAULT_POISSON = 0.3

FITS_WITHIN = 0.99
"""Published sizes are rounded, so an outside diameter may be this fraction of the bore and twice the wall."""

WallMaterial = Literal["steel", "ductile_iron", "cast_iron", "copper", "concrete", "grp", "pvc", "pe"]


class CreepTerm(Parameters):
    """One Kelvin-Voigt element of a plastic wall."""

    compliance: Positive[Compliance] = Field(description="J, the strain it adds in the end for each unit of stress.")
    retardation_time: Positive[Time] = Field(description="τ, the time constant of that strain.")


class Wall(Parameters):
    """The wall, which gives the wave speed: 1/a² = ρ/K + ρcD/(Ee)."""

    material: WallMaterial | None = Field(None, description="Gives typical values of `modulus` and `poisson`.")
    modulus: Positive[Modulus] | None = Field(None, description="Young's modulus, E. With `creep`, the instant one.")
    poisson: Annotated[Number, Field(ge=0, le=0.5)] | None = Field(
        None, description="Poisson's ratio, μ. Otherwise the material's, or 0.3."
    )
    thickness: Positive[Length] = Field(description="Wall thickness, e.")
    outside_diameter: Bore | None = Field(None, description="For collapse. Otherwise the bore and twice the wall.")
    collapse_modulus: Annotated[Modulus, Field(ge=1e5)] | None = Field(
        None, description="Young's modulus for collapse, such as a long-term one. Otherwise `modulus`."
    )
    restraint: Literal["joints", "anchored", "upstream"] = Field(
        "anchored", description="Expansion joints (c = 1), anchored throughout (1 − μ²) or at one end (1 − μ/2)."
    )
    formula: Literal["thin", "thick"] | None = Field(
        None, description="`thick` holds for any wall. By default it is `thin`, with a warning where the two differ."
    )
    creep: Annotated[tuple[CreepTerm, ...], Field(max_length=20)] = Field(
        (), description="Retarded strain of plastics."
    )

    @model_validator(mode="after")
    def _check_modulus(self) -> Self:
        if self.modulus is not None and self.modulus < 1e5:
            raise ValueError(f"a modulus of {self.modulus:g} Pa is no pipe wall; give its unit, as in '200 GPa'")
        return self

    @property
    def youngs_modulus(self) -> float | None:
        return self.modulus or (MATERIALS[self.material].modulus if self.material else None)

    @property
    def poissons_ratio(self) -> float:
        typical = MATERIALS[self.material].poisson if self.material else DEFAULT_POISSON
        return typical if self.poisson is None else self.poisson

    @property
    def restraint_factor(self) -> float:
        """c for a thin wall."""
        return restraint_factor(self.restraint, self.poissons_ratio)

    def factor_for(self, bore: float, formula: str | None = None) -> float:
        """c by the wall's own formula, or by a given one."""
        if (formula or self.formula) == "thick":
            return thick_wall_factor(self.restraint_factor, self.poissons_ratio, bore, self.thickness)
        return self.restraint_factor


class PressureLimits(Parameters):
    """Pressures that a pipe must stay within."""

    max_pressure: Pressure | None = Field(None, description="The highest gauge pressure allowed.")
    min_pressure: Pressure | None = Field(None, description="The lowest gauge pressure allowed.")
    max_pressure_range: Positive[Pressure] | None = Field(
        None, description="The greatest range of pressure allowed at any one point, for fatigue."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max_pressure is not None and self.min_pressure is not None and self.min_pressure >= self.max_pressure:
            raise ValueError("min_pressure must be below max_pressure")
        return self


class PipeLimits(PressureLimits):
    """Pressures that one pipe must stay within."""

    emergency: PressureLimits | None = Field(None, description="The limits for a case of class `emergency`.")


def _as_specified(wall: Any) -> Any:
    """A range gives only some keys of a wall. They are read once they are laid over those of the pipe's."""
    return wall


class PipeRange(Parameters):
    """A length of a pipe that differs from the rest. Its keys are laid over the pipe's own."""

    chainage: tuple[Length, Length] = Field(
        description="Its two ends: in the project's chainage if the pipe has one, or else from the `from` end."
    )
    product: Name | None = Field(None, description="It replaces the value of the pipe.")
    diameter: Bore | None = Field(None, description="It replaces the value of the pipe.")
    wall: Annotated[dict[str, Any], BeforeValidator(_as_specified, json_schema_input_type=Wall)] | None = Field(
        None, description="Any keys of the wall."
    )
    wave_speed: Positive[Velocity] | None = Field(None, description="It replaces the value of the pipe.")
    rating: Positive[Pressure] | None = Field(None, description="It replaces the value of the pipe.")
    limits: PipeLimits | None = Field(None, description="Any of the pipe's limits.")
    friction_factor: NonNegative[Number] | None = Field(None, description="It replaces the value of the pipe.")
    roughness: NonNegative[Length] | None = Field(None, description="It replaces the value of the pipe.")
    hazen_williams: Positive[Number] | None = Field(None, description="It replaces the value of the pipe.")
    manning: Positive[Number] | None = Field(None, description="It replaces the value of the pipe.")


class Pipe(Link):
    """A full pipe of one bore. Give one of `friction_factor`, `roughness`, `hazen_williams` and `manning`."""

    alternatives = (("friction_factor", "roughness", "hazen_williams", "manning"),)

    type: Literal["pipe"] = "pipe"
    length: Positive[Length] = Field(description="Length along the pipe. Otherwise from `chainage`.")
    diameter: Bore = Field(description="The bore. Otherwise from `product`.")
    product: Name | None = Field(
        None, description="Such as `PE100 SDR 17 315 mm`. It gives the bore, the wall and the rating."
    )
    friction_factor: NonNegative[Number] | None = Field(None, description="Darcy's factor. It may be 0.")
    roughness: NonNegative[Length] | None = Field(None, description="Equivalent sand roughness.")
    friction_law: Literal["colebrook", "swamee_jain", "altshul"] = Field(
        "colebrook", description="The turbulent law used with `roughness`."
    )
    hazen_williams: Positive[Number] | None = Field(None, description="The Hazen-Williams coefficient, C.")
    manning: Positive[Number] | None = Field(None, description="Manning's n.")
    loss: NonNegative[Number] = Field(0.0, description="K of the fittings, spread along the pipe.")
    wave_speed: Positive[Velocity] | None = Field(
        None, description="The wave speed. Otherwise from `wall`, or `settings.wave_speed`."
    )
    wall: Wall | None = Field(None, description="The wall.")
    rating: Positive[Pressure] | None = Field(None, description="The pressure class, such as `PN16`.")
    route: Name | None = Field(None, description="One of the `routes`. With no `chainage`, the pipe takes all of it.")
    chainage: tuple[Length, Length] | None = Field(
        None, description="The chainage at the `from` and `to` ends. It takes that range of the route or the profile."
    )
    ranges: tuple[PipeRange, ...] | None = Field(None, description="Lengths with another class, wall or limits.")
    profile: Profile | None = Field(None, description="Rows of `[chainage, elevation]` from the `from` end, or a file.")
    check_valve: bool = Field(False, description="An ideal check valve at the `from` end.")
    closed: bool = Field(False, description="Out of service: the pipe is left out, unless it has a `shut_end`.")
    shut_end: Literal["from", "to"] | None = Field(
        None, description="With `closed`: only this end is shut, so the pipe is a dead end that waves can enter."
    )
    limits: PipeLimits | None = Field(None, description="These override the case's limits.")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        laws = (self.friction_factor, self.roughness, self.hazen_williams, self.manning)
        if laws.count(None) != 3:
            raise ValueError("give exactly one of friction_factor, roughness, hazen_williams and manning")
        if self.roughness is not None and self.roughness > self.diameter:
            raise ValueError(f"a roughness of {self.roughness:g} m exceeds the bore; give its unit, as in '0.1 mm'")
        if self.wall is not None and self.wall.thickness > 2.0 * self.diameter:
            raise ValueError(
                f"a wall {self.wall.thickness:g} m thick is too much for the bore; give its unit, as in '7 mm'"
            )
        if self.wall is not None and self.wave_speed is None and self.wall.youngs_modulus is None:
            raise ValueError("give the wall's material or modulus, or the pipe's wave_speed")
        return self

    def uses(self, key: str) -> bool:
        return {"friction_law": self.roughness is not None, "shut_end": self.closed}.get(key, True)

    @property
    def never_opens(self) -> bool:
        return self.closed

    @property
    def sdr(self) -> float | None:
        """The outside diameter over the thickness of the wall. One that cannot hold the bore is not used."""
        if self.wall is None:
            return None
        outside = self.diameter + 2.0 * self.wall.thickness
        if self.wall.outside_diameter is not None and self.wall.outside_diameter > FITS_WITHIN * outside:
            outside = self.wall.outside_diameter
        return outside / self.wall.thickness

    @property
    def collapse_pressure(self) -> float | None:
        """The excess of outside pressure that buckles the pipe with no support, if its wall is known."""
        if self.wall is None or self.sdr is None:
            return None
        modulus = self.wall.collapse_modulus or self.wall.youngs_modulus
        return collapse_pressure(modulus, self.wall.poissons_ratio, self.sdr) if modulus else None

    def chainage_at(self, distance: ArrayLike) -> NDArray[np.float64]:
        """The project's chainage at a distance from the `from` end. With no `chainage`, it is that distance."""
        distance = np.asarray(distance, dtype=float)
        return distance if self.chainage is None else np.asarray(np.interp(distance, *self._marks()))

    def distance_at(self, chainage: float) -> float:
        """The distance from the `from` end at which the pipe reaches a chainage of the project."""
        distances, chainages = self._marks()
        sign = np.sign(chainages[-1] - chainages[0])
        return float(np.interp(sign * chainage, sign * chainages, distances))

    def _marks(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Distances from the `from` end, and the chainage at each. A vertical drop has length, but no chainage."""
        start, end = self.chainage or (0.0, self.length)
        if self.profile is None:
            return np.array([0.0, self.length]), np.array([start, end])
        along, on_plan = distance_along(self.profile), self.profile["chainage"] - self.profile["chainage"][0]
        return along * (self.length / along[-1]), start + on_plan * ((end - start) / on_plan[-1])

    def wave_speed_in(self, liquid: Liquid, formula: str | None = None) -> float | None:
        """The pipe's own wave speed, as given or from its wall."""
        wall = self.wall
        if self.wave_speed is not None or wall is None or wall.youngs_modulus is None:
            return self.wave_speed
        stiffness = (wall.thickness, wall.youngs_modulus, wall.factor_for(self.diameter, formula))
        return float(wave_speed(liquid.density, liquid.bulk_modulus, self.diameter, *stiffness))
