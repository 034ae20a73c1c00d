"""What a pipe's name says about it."""

from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, model_validator

from surge.elements.links.pipe import FITS_WITHIN, WallMaterial
from surge.values import Bore, KeyedError, Length, Modulus, Name, Number, Parameters, Positive, Pressure
from surge.values.messages import Figure, message

LEAST_LINED_BORE = 0.9
"""A bore down to this fraction of a product's own is the same pipe with a lining or a deposit."""


class Product(Parameters):
    """A pipe that can be ordered. Give its `thickness`, and one or both of its diameters."""

    name: Name = Field(description="What a pipe's `product` calls it.")
    material: WallMaterial | None = Field(None, description="Gives typical values of `modulus` and `poisson`.")
    outside_diameter: Bore | None = Field(None, description="Otherwise the bore and twice the wall.")
    diameter: Bore | None = Field(None, description="The bore. Otherwise what the wall leaves.")
    thickness: Positive[Length] = Field(description="The thickness of the wall, without any lining.")
    modulus: Annotated[Modulus, Field(ge=1e5)] | None = Field(None, description="Young's modulus, for the wave speed.")
    collapse_modulus: Annotated[Modulus, Field(ge=1e5)] | None = Field(None, description="Otherwise `modulus`.")
    poisson: Annotated[Number, Field(ge=0, le=0.5)] | None = Field(None, description="Poisson's ratio.")
    rating: Positive[Pressure] | None = Field(None, description="The pressure class.")
    source: str = Field("", description="Where the figures come from. It is listed with them.")

    _remarks: tuple[str, ...] = PrivateAttr(())
    _strength: float | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _is_a_pipe(self) -> Self:
        if self.material is None and self.modulus is None:
            raise ValueError("give the material or the modulus")
        if self.diameter is None and self.outside_diameter is None:
            raise ValueError("give the outside diameter or the bore")
        if self.bore <= 0.0 or self.thickness > 2.0 * self.bore:
            raise KeyedError("thickness", f"a wall {self.thickness:g} m thick leaves no pipe; give its unit")
        if self.outside_diameter and FITS_WITHIN * (self.bore + 2.0 * self.thickness) > self.outside_diameter:
            raise KeyedError("diameter", "the bore and twice the wall are more than the outside diameter")
        return self

    @property
    def bore(self) -> float:
        """The inside diameter."""
        return self.diameter or round((self.outside_diameter or 0.0) - 2.0 * self.thickness, 9)

    @property
    def remarks(self) -> tuple[str, ...]:
        """What was assumed or is doubtful, for the user to read."""
        return self._remarks

    def with_remarks(self, *remarks: str) -> Self:
        """The same product with more remarks."""
        product = self.model_copy()
        product._remarks = (*self._remarks, *remarks)
        return product

    @property
    def strength(self) -> float | None:
        """The highest class that the wall can carry, in Pa, if that is known."""
        return self._strength or self.rating

    def with_strength(self, strength: float | None) -> Self:
        """The same product, whose wall is known to carry this class."""
        product = self.model_copy()
        product._strength = strength
        return product

    def resized(
        self, bore: float | None, thickness: float | None = None, outside_diameter: float | None = None
    ) -> Self:
        """The product with the sizes that a pipe gives itself (m), and its other sizes made to fit them.

        The wall and any lining keep their thickness. The class falls as the hoop stress rises: p = 2σ/(SDR − 1).
        """
        own_outside = self.outside_diameter or self.bore + 2.0 * self.thickness
        lining = own_outside - 2.0 * self.thickness - self.bore
        wall = thickness or self.thickness
        outside = outside_diameter or own_outside
        fitting_bore = round(outside - 2.0 * wall - lining, 9)
        remarks = []
        if bore is None:
            bore = fitting_bore if fitting_bore > 0.0 else self.bore
        is_too_wide = FITS_WITHIN * (bore + 2.0 * wall) > outside
        is_too_narrow = bore < LEAST_LINED_BORE * fitting_bore and outside_diameter is None
        if is_too_wide or is_too_narrow:
            outside = round(bore + 2.0 * wall + lining, 9)
            remark = message(
                "its bore is {own}, not {bore}. The pipe is taken as {outside} outside, with a wall of {wall}; "
                "for a pipe of another size, name that product",
                own=Figure(fitting_bore, "diameter"),
                bore=Figure(bore, "diameter"),
                outside=Figure(outside, "diameter"),
                wall=Figure(wall, "diameter"),
            )
            remarks.append(remark)
        changes = {"diameter": bore, "thickness": wall, "outside_diameter": outside}
        if (bore, wall, outside) == (self.bore, self.thickness, own_outside):
            return self
        stress_ratio = (own_outside / self.thickness - 1.0) / max(outside / wall - 1.0, 1.0)
        if self.rating is not None and stress_ratio < FITS_WITHIN:
            changes["rating"] = stress_ratio * self.rating
            remark = message(
                "with the sizes given, the wall carries {rating} and not the {own} of its class, "
                "unless the pipe has a `rating`",
                rating=Figure(changes["rating"], "pressure"),
                own=Figure(self.rating, "pressure"),
            )
            remarks.append(remark)
        product = self.model_copy(update=changes).with_remarks(*remarks)
        return product.with_strength(self.strength and self.strength * stress_ratio)

    def pipe_keys(self) -> dict[str, Any]:
        """The keys of a pipe that it gives, in SI, by dotted path. The thick-wall formula holds for any wall."""
        of_wall = ("material", "thickness", "outside_diameter", "modulus", "collapse_modulus", "poisson")
        keys = {"diameter": self.bore, "rating": self.rating, "wall.formula": "thick"}
        keys |= {f"wall.{key}": getattr(self, key) for key in of_wall}
        return {key: value for key, value in keys.items() if value is not None}
