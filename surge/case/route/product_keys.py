"""The bore, wall and class that a pipe takes from its `product`."""

from surge.case.load_cases.overlays import Data
from surge.case.route.resolution import ResolvedCase, read_length, read_pipe_key
from surge.products import Catalogue, Product, find_product
from surge.products.standard import CLASS_ROUNDING
from surge.values.input_errors import KeyedError
from surge.values.messages import Figure, message


def with_product(result: ResolvedCase, catalogue: Catalogue | None, name: str, link: Data) -> Data:
    """The pipe with what its product gives, wherever it does not give that itself. Raises KeyedError."""
    product_name = read_pipe_key("product", link)
    if product_name is None:
        return link
    if catalogue is None and result.data.get("catalogue") is not None:
        raise KeyedError("product", "the catalogue could not be read")
    try:
        product = find_product(product_name, catalogue)
    except ValueError as error:
        raise KeyedError("product", str(error)) from None
    wall = link.get("wall") or {}
    if not isinstance(wall, dict):
        return link
    sizes = {}
    for key in ("thickness", "outside_diameter"):
        if wall.get(key) is not None:
            sizes[key] = read_length(wall[key], "wall", key)
    product = product.resized(bore=read_pipe_key("diameter", link), **sizes)

    link = link | {"wall": dict(wall)}
    is_used = False
    for path, value in product.pipe_keys().items():
        *within, key = path.split(".")
        holder = link["wall"] if within else link
        if holder.get(key) is not None:
            continue
        is_used = True
        holder[key] = f"{value!r} m" if key.endswith("diameter") else value
        source = product.name
        if key == "thickness" and product.source:
            source += f" ({product.source})"
        result.derive(("links", name, *within, key), value, source)
    if is_used:
        _remark_on(result, name, product, read_pipe_key("rating", link))
    return link


def _remark_on(result: ResolvedCase, name: str, product: Product, rating: float | None) -> None:
    """Say what was assumed, once for all the pipes of a product."""
    pipe = result.parts[name].pipe if name in result.parts else name
    for remark in product.remarks:
        if (product.name, remark) not in result.remarked:
            result.remarked.add((product.name, remark))
            note = message("links.{pipe}.product: {name}: {remark}", pipe=pipe, name=product.name, remark=remark)
            result.notes.append(note)
    if rating and product.strength and rating > CLASS_ROUNDING * product.strength:
        note = message(
            "links.{pipe}.rating: is {rating}, but the wall of {name} carries {strength}; check both",
            pipe=pipe,
            rating=Figure(rating, "pressure"),
            name=product.name,
            strength=Figure(product.strength, "pressure"),
        )
        result.notes.append(note)
