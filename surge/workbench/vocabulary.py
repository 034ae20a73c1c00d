"""What the page is told once: the forms, the types of element with their symbols, and the units."""

from dataclasses import asdict
from functools import cache
from string import Formatter
from typing import Any

from surge.case.schema.forms import Forms
from surge.case.schema.load_case import Event
from surge.case.schema.sections import NAMED_SECTIONS, SINGLE_SECTIONS, Network
from surge.elements.base.symbols import Symbol, arc
from surge.elements.base.traits import Role
from surge.values.display import DisplayUnits
from surge.workbench.files import MAX_UPLOAD_BYTES, examples
from surge.workbench.new_study import NewStudy
from surge.workbench.recipes import RecipeAnswers

# The report draws these as lines and dots, so they have no symbols of their own.
_PLAIN_SYMBOLS = {
    Role.PIPE: Symbol((((-1, -0.22), (1, -0.22), (1, 0.22), (-1, 0.22)),)),
    Role.JUNCTION: Symbol((arc(0, 0, 0.4),)),
}
_JUNCTION_SYMBOLS = {
    "hydrant or demand": Symbol((((-0.7, 0.1), (0.7, 0.1), (0, 1)),), (((0, 0.1), (0, -1)),), holds_water=True),
    "tee": Symbol(strokes=(((-1, -0.5), (1, -0.5)), ((0, -0.5), (0, 0.8)))),
}


@cache
def page_vocabulary() -> dict[str, Any]:
    """A new type of element appears here, and so on the page, with no code of its own."""
    forms = Forms()
    for asked in (Event, NewStudy, RecipeAnswers):
        forms.add(asked)
    types: dict[str, dict[str, Any]] = {}
    for section, classes in NAMED_SECTIONS.items():
        types[section] = {}
        for word, model in classes.items():
            described: dict[str, Any] = {"form": forms.add(model), "noun": (word or section[:-1]).replace("_", " ")}
            traits = getattr(model, "traits", None)
            if traits:
                sizes = [key for _, key, _, _ in Formatter().parse(traits.size) if key]
                symbol = asdict(_PLAIN_SYMBOLS.get(traits.role, traits.symbol))
                described |= {"noun": traits.noun, "role": traits.role.name, "symbol": symbol, "sizes": sizes}
            types[section][word or ""] = described
    sections = {section: forms.add(model) for section, model in SINGLE_SECTIONS.items()}
    sections["network"] = forms.add(Network)
    units = {
        system: {kind: DisplayUnits(system).unit(kind) for kind in ("length", "head", "pressure", "flow")}
        for system in ("SI", "US")
    }
    junctions = {}
    for noun, drawn in _JUNCTION_SYMBOLS.items():
        junctions[noun.split()[0]] = {"form": types["nodes"][""]["form"], "noun": noun, "symbol": asdict(drawn)}
    described = {"forms": forms.by_name, "types": types, "junctions": junctions, "sections": sections, "units": units}
    return described | {"examples": examples(), "upload_limit": MAX_UPLOAD_BYTES}
