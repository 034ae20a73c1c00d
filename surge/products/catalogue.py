"""A user's own products, listed in the case or read from a spreadsheet with one product to a row."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from surge.products.plastics import is_metric_size
from surge.products.product import Product
from surge.products.standard import EXAMPLES, material_of, standard_product
from surge.tables.cells import read_sheets
from surge.tables.records import Record, RecordLayout
from surge.tables.source import TableFile
from surge.values import Column, Length, Modulus, Number, Parameters, Pressure
from surge.values.context import current, find_file
from surge.values.input_errors import problems_of
from surge.values.words import canonical, nearest, quoted

MAX_PRODUCTS = 5000

_OUTSIDE = ("od", "o.d.", "outer diameter", "external diameter", "outside dia", "de", "da", "außendurchmesser")
_BORE = ("id", "i.d.", "inside diameter", "inner diameter", "internal diameter", "inside dia", "di", "innendurchmesser")
_WALL = ("wall", "wall thickness", "wt", "min wall", "wanddicke", "wandstärke", "épaisseur", "espesor")
_LAYOUT = RecordLayout(
    texts=(
        Column("name", Number, ("product", "pipe", "designation", "bezeichnung")),
        Column("material", Number, ("werkstoff",), optional=True),
        Column("source", Number, optional=True, extra=True),
    ),
    numbers=(
        Column("outside_diameter", Length, _OUTSIDE, optional=True),
        Column("bore", Length, _BORE, optional=True),
        Column("diameter", Length, ("dia",), optional=True, extra=True),
        Column("thickness", Length, _WALL),
        Column("collapse_modulus", Modulus, optional=True, extra=True),
        Column("modulus", Modulus, ("youngs modulus", "young's modulus"), optional=True, extra=True),
        Column("poisson", Number, ("poissons ratio", "poisson's ratio"), optional=True),
        Column("rating", Pressure, ("pn", "class", "pressure class", "pressure rating"), optional=True, extra=True),
    ),
    implied_units={"pn": "bar"},
)


def _from_file(given: Any) -> Any:
    if not isinstance(given, str | PathLike | Mapping):
        return given
    source = TableFile.model_validate(given if isinstance(given, Mapping) else {"file": fspath(given)})
    path = find_file(source.file)
    current().files_read += 1
    sheets = read_sheets(path, source.encoding)
    if sum(len(sheet.rows) for sheet in sheets if not sheet.is_hidden) > MAX_PRODUCTS:
        raise ValueError(f"{path.name} has more than {MAX_PRODUCTS:,} rows, which is the limit")
    products = [_product(record, path.name) for record in _LAYOUT.read(sheets, path.name, source)]
    if not products:
        where = f"the sheet '{source.sheet}' of {path.name}" if source.sheet else path.name
        raise ValueError(f"{where} has no products under headings such as 'Name, Material, OD (mm), Wall (mm)'")
    return products


def _product(record: Record, file: str) -> Product:
    keys: dict[str, Any] = {"source": file, **record.texts, **record.numbers}
    if "material" in keys:
        keys["material"] = material_of(keys["material"]) or keys["material"]
    if "diameter" in keys:
        keys[_meaning_of_diameter(record, keys.get("material"), file)] = keys.pop("diameter")
    if "bore" in keys:
        keys["diameter"] = keys.pop("bore")
    for key in keys.keys() & {"diameter", "outside_diameter"}:
        keys[key] = f"{keys[key]!r} m"
    try:
        return Product.model_validate(keys)
    except ValidationError as error:
        raise ValueError(f"{record.place}: {'; '.join(map(str, problems_of(error)))}") from None


def _meaning_of_diameter(record: Record, material: str | None, file: str) -> str:
    """Whether a plain `Diameter` is the `bore` or the `outside_diameter`. Plastic pipe is named by the outside one."""
    if "bore" in record.numbers:
        return "diameter" if "outside_diameter" in record.numbers else "outside_diameter"
    if "outside_diameter" in record.numbers:
        return "bore"
    diameter, wall = 1000.0 * record.numbers["diameter"], 1000.0 * record.numbers.get("thickness", 0.0)
    is_plastic = (material or material_of(record.texts.get("name", ""))) in ("pe", "pvc")
    fits_as_bore = is_metric_size(diameter + 2.0 * wall) and not is_metric_size(diameter)
    if is_plastic and not fits_as_bore:
        meaning, note = (
            "outside_diameter",
            "of PE and PVC pipe is read as the outside one; if it is not, head it 'Bore'",
        )
    else:
        meaning, note = "bore", "is read as the bore; if it is the outside one, head it 'OD'"
    if f"{file}: the diameter {note}" not in current().notes:
        current().notes.append(f"{file}: the diameter {note}")
    return meaning


class Catalogue(Parameters):
    """The user's own pipe products. They come before the standard ones of the same name."""

    products: Annotated[
        tuple[Product, ...], BeforeValidator(_from_file, json_schema_input_type=list[Product] | str | TableFile)
    ] = Field(description="A list of products, or a file with one to a row.")

    @model_validator(mode="after")
    def _names_differ(self) -> Self:
        seen: set[str] = set()
        for product in self.products:
            if _compared(product.name) in seen:
                raise ValueError(f"two products have the name {quoted(product.name)}")
            seen.add(_compared(product.name))
        return self


def _compared(name: str) -> str:
    return canonical(name).replace("_", "")


def find_product(name: str, catalogue: Catalogue | None) -> Product:
    """The product of this name in the catalogue, or else in the standard series. Raises ValueError."""
    own = {_compared(product.name): product for product in (catalogue.products if catalogue else ())}
    try:
        found = own.get(_compared(name)) or (standard_product(name) if len(name) < 200 else None)
        if found:
            return found
        reason = (
            f"{quoted(name)} is not known, and names no material; write it like {EXAMPLES}, or list it in a `catalogue`"
        )
    except ValueError as error:
        reason = f"{quoted(name)}: {problems_of(error)[0].message if isinstance(error, ValidationError) else error}"
    match = nearest(name, [product.name for product in own.values()])
    if match:
        reason += f"; or did you mean '{match}'?"
    raise ValueError(reason)
