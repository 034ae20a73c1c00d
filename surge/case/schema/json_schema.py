"""The JSON Schema of a case file, for editors.

It gives completion, descriptions and a warning on unknown keys. No key is required in it, because an entry may be an
overlay of an imported one, and it knows keys in their standard spelling only. `surge check` has the last word.
"""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from surge.case.schema.load_case import Event
from surge.case.schema.sections import FORMAT, NAMED_SECTIONS, SINGLE_SECTIONS, Network
from surge.values import Parameters, Schedule

_NULL = {"type": "null"}
_DOTTED_KEYS: dict[str, Any] = {r"\.": {}}


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def encode_default(self, default: Any) -> Any:
        return default.to_data() if isinstance(default, Schedule) else super().encode_default(default)

    def sort(self, value: Any, parent_key: str | None = None) -> Any:
        return value


def section_classes() -> list[type[Parameters]]:
    """The class of each section and of each type of element."""
    elements = (model for classes in NAMED_SECTIONS.values() for model in classes.values())
    return list(dict.fromkeys((Network, *SINGLE_SECTIONS.values(), Event, *elements)))


def definitions() -> dict[str, Any]:
    """The schema of each class of parameters by name. It has `required`, and `x-kind` words what a key takes."""
    models = [(model, "validation") for model in section_classes()]
    return dict(models_json_schema(models, schema_generator=_Generator)[1]["$defs"])  # type: ignore[arg-type]


def case_schema() -> dict[str, Any]:
    """The schema of a whole case file."""
    sections: dict[str, Any] = {
        "format": {"const": FORMAT, "description": "The version of the case format."},
        "extends": {"type": "string", "description": "Another case file, of which this one is an overlay."},
        "title": {"type": ["string", "number"], "description": "Shown on figures and in the report."},
        "network": {"anyOf": [_reference(Network), {"type": "string"}]},
        **{section: {"anyOf": [_reference(model), _NULL]} for section, model in SINGLE_SECTIONS.items()},
    }
    for section in ("fluid", "route", "catalogue"):
        sections[section]["anyOf"].append({"type": "string"})
    for section, classes in NAMED_SECTIONS.items():
        entry = {"anyOf": [*map(_reference, dict.fromkeys(classes.values())), _NULL]}
        sections[section] = {"type": ["object", "null"], "additionalProperties": entry}
    survey = definitions()["Route"]["properties"]["survey"]
    sections["route"]["anyOf"].append(_without_kinds(survey))
    sections["catalogue"]["anyOf"].append(_without_kinds(definitions()["Catalogue"]["properties"]["products"]))
    sections["routes"]["additionalProperties"] = sections["route"]
    sections["scenarios"] = {
        "type": ["object", "null"],
        "description": "Overlays of this case, by name.",
        "additionalProperties": {"$ref": "#"},
    }
    of_event = _as_overlay(definitions()["Event"])["properties"]
    sections |= {key: of_event[key] for key in ("class", "frequency", "each_fails")}
    sections["events"] = sections["scenarios"] | {"description": "Overlays by name, to be crossed with `conditions`."}
    groups = {"type": ["object", "null"], "additionalProperties": sections["scenarios"]}
    sections["conditions"] = {
        "anyOf": [groups, of_event["conditions"]],
        "description": "Groups of overlays, such as levels. In an event, those that it is crossed with.",
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"surge case, format {FORMAT}",
        "type": "object",
        "properties": sections,
        "patternProperties": _DOTTED_KEYS,
        "additionalProperties": False,
        "$defs": {name: _as_overlay(definition) for name, definition in definitions().items()},
    }


def _reference(model: type[Parameters]) -> dict[str, str]:
    return {"$ref": f"#/$defs/{model.__name__}"}


def _as_overlay(definition: dict[str, Any]) -> dict[str, Any]:
    """The definition with every key optional, and with null allowed in order to remove it."""
    properties = {}
    for key, schema in definition["properties"].items():
        notes = {name: schema[name] for name in ("description", "default") if schema.get(name) is not None}
        rules = _without_kinds({name: rule for name, rule in schema.items() if name not in ("description", "default")})
        choices = [choice for choice in rules.get("anyOf", [rules]) if choice != _NULL]
        properties[key] = notes | (rules if key == "type" or not rules else {"anyOf": [*choices, _NULL]})
    if definition.get("title") == "Probe":
        properties["route_chainage"] = properties["chainage"] | {"description": "The project's chainage, on `pipe`."}
    if definition.get("title") in ("Probe", "LegSupport"):
        properties["route"] = properties["pipe"] | {"description": "One of the `routes`, whose chainage is then meant."}
    kept = {name: rule for name, rule in definition.items() if name != "required"}
    return kept | {"properties": properties, "patternProperties": _DOTTED_KEYS}


def _without_kinds(schema: Any) -> Any:
    if isinstance(schema, dict):
        return {name: _without_kinds(rule) for name, rule in schema.items() if name != "x-kind"}
    return [_without_kinds(rule) for rule in schema] if isinstance(schema, list) else schema
