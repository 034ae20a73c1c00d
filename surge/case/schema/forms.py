"""What a form needs to know of each class of parameters. It follows from their annotations, by general rules.

A form has `fields`, and groups of them of which `one_of` is given. A field has a `label`, `help` and the `shapes` that
its value may take. A shape has a `kind`: quantity, integer, text, name, flag, choice, table, group, list or mapping.
So a new element has a form as soon as it has keys.
"""

import re
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from surge.tables import Columns, Scheduled
from surge.tables.scheduled import LAW_KEYS, VALUE_KEYS, ScheduleLaw
from surge.values import Schedule
from surge.values.display import DisplayUnits
from surge.values.either import Either
from surge.values.quantities import Quantity, quantity_of

Shape = dict[str, Any]

_PLACES = ("nodes", "probes")
REFERENCES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("from", "to"), ("nodes",)),
    **dict.fromkeys(("pipe", "pipes", "link", "acts_on"), ("links",)),
    **dict.fromkeys(("device", "each_fails", "keep"), ("devices",)),
    **dict.fromkeys(("scenario", "scenarios"), ("scenarios", "events")),
    "node": _PLACES,
    "at": (*_PLACES, "links", "devices"),
    "path": ("nodes", "links"),
    "record": (*_PLACES, "links"),
    "histories": (*_PLACES, "links", "devices"),
    "trigger": ("triggers",),
    "route": ("routes",),
    "conditions": ("conditions",),
}
"""The keys whose values are names, and the sections in which those names are given."""

# A key with no default is on the short form, and one with a default is not. These are the exceptions.
_BASIC = {"name", "temperature", "count", "demand", "class", "loss_in", "loss_out", "start", "display_units"}
_BASIC |= {"each_fails", "characteristic", "check_valve", "reverse_velocity", "closing_time"}
_ADVANCED = {"coordinates", "ranges", "profile", "shut_end", "limits", "quadrants", "motor", "npsh_required", "weir"}
_ADVANCED |= {"running", "run_up", "tank", "bottom", "non_slam", "source", "costs", "max_pressure_range", "wall"}
_ADVANCED |= {"density", "bulk_modulus", "kinematic_viscosity", "vapour_pressure", "threads", "record", "time_step"}
_ADVANCED |= {"wave_speed", "rating", "opening_time", "dead_band_pressure", "dead_band_flow", "initial_level", "via"}
_ADVANCED |= {"output_step", "allow_spill", "for_rating", "first_duration", "mean", "amplitude", "period", "exponent"}
_ADVANCED |= {"measured", "offers", "allow_draining"}
_PREFERRED = {"roughness", "gas_fraction"}
"""Of a group of alternatives, a form offers these first."""

_LABELS = {"kv": "Kv", "cv": "Cv", "hazen_williams": "Hazen-Williams C", "manning": "Manning's n", "loss": "Loss, K"}
_LABELS |= {"loss_in": "Loss in, K", "loss_out": "Loss out, K", "npsh_required": "NPSH required", "at": "Place"}
_LABELS |= {"each_fails": "Each fails in turn", "polytropic": "Polytropic exponent", "trip": "Trips at"}
_LABELS |= {"max_pressure": "Highest pressure", "min_pressure": "Lowest pressure", "restart": "Restarts at"}
_LABELS |= {"conditions": "Only in these conditions", "rated": "Rated point"}

_FORM_HELP = {
    "conditions": "With none ticked, it is run in every combination.",
    "each_fails": "The event is run with each of these out of action in turn, and not with all in place.",
}
"""The keys whose description is only of how a case file gives them."""

_PLAIN_WORDS = (
    (r", as in `\{[^`]*`", ""),
    (r"`\{trigger: name\}`", "a trigger"),
    (r"`\{pipe, chainage\}`", "`pipe` and `chainage`"),
    (r"`\[0, 0\]`", "zero"),
    (r"`\[([^`]*), ([^`,]*)\]`", r"`\1` and `\2`"),
    (r"`(\w+): ([^`]*)`", r"a `\1` of \2"),
    (r"`limits\.emergency`", "the emergency limits"),
    (r"`(settings|report)\.(\w+)`", r"`\2` in the \1"),
    (r": Markdown, or .*", ". A blank line starts a paragraph, and a dash starts an item of a list."),
    (r" Give one of `[^.]*\.", ""),
    (r"`true`", "`Yes`"),
    (r"`false`", "`No`"),
)
"""Patterns of a case file's syntax, and what a form says in their place."""

_DISPLAY_KINDS = {"m": "length", "m2": "area", "m3": "volume", "m/s": "velocity", "m/s2": "acceleration"}
_DISPLAY_KINDS |= {"m3/s": "flow", "kg*m2": "inertia", "W": "power", "Pa": "pressure"}
_SMALL_LENGTH = re.compile("diameter|thickness|roughness|stroke")
_PERCENTAGE = re.compile("gas_fraction|reserve|efficiency")
_OWN_UNITS = {"stress": ("GPa", "psi"), "temperature": ("°C", "°F")}


def label_of(key: str) -> str:
    """What a form calls a key."""
    return _LABELS.get(key) or key.replace("_", " ").capitalize()


def help_of(description: str) -> str:
    """The description of a key, without the syntax of a case file."""
    for syntax, words in _PLAIN_WORDS:
        description = re.sub(syntax, words, description)
    return re.sub(r"`[a-z_]+`", lambda key: key[0].replace("_", " "), description)


class Forms:
    """The forms of some classes, and of all that they hold, `by_name`."""

    def __init__(self) -> None:
        self.by_name: dict[str, dict[str, Any]] = {}

    def add(self, model: type[BaseModel]) -> str:
        """Describe a class, and return the name of its form."""
        if model.__name__ not in self.by_name:
            form = self.by_name[model.__name__] = {}
            form["help"] = help_of(" ".join((model.__doc__ or "").partition("\n\n")[0].split()))
            form["one_of"] = getattr(model, "alternatives", ())
            operations = getattr(getattr(model, "traits", None), "operations", ())
            form["fields"] = [
                self._field(info.alias or attribute, info, operations)
                for attribute, info in model.model_fields.items()
                if attribute != "type"
            ]
        return model.__name__

    def _field(self, key: str, info: FieldInfo, operations: tuple[str, ...] = ()) -> dict[str, Any]:
        default = info.default.to_data() if isinstance(info.default, Schedule) else info.default
        has_default = isinstance(default, str | int | float) or default == ()
        is_advanced = key in _ADVANCED or key in operations or (has_default and key not in _BASIC)
        shapes = self._shapes(info.rebuild_annotation(), key)
        is_scheduled = any(shape.get("is_schedule") for shape in shapes)
        return {
            "key": key,
            "label": info.title or label_of(key),
            "help": _FORM_HELP.get(key) or help_of(info.description or ""),
            "required": info.is_required(),
            "advanced": is_advanced and not info.is_required() and not info.title,
            "preferred": key in _PREFERRED,
            "is_prose": "Markdown" in (info.description or ""),
            "operation": key in operations or is_scheduled,
            "default": default if isinstance(default, str | int | float) else None,
            "shapes": shapes,
        } | (info.json_schema_extra if isinstance(info.json_schema_extra, dict) else {})

    def _shapes(self, annotation: Any, key: str) -> list[Shape]:
        origin, arguments = get_origin(annotation), get_args(annotation)
        if origin is Annotated:
            for mark in arguments[1:]:
                shapes = self._marked_shapes(mark, key)
                if shapes:
                    return shapes
            return self._shapes(arguments[0], key)
        if origin in (Union, UnionType):
            return [shape for member in arguments if member is not NoneType for shape in self._shapes(member, key)]
        if origin is Literal:
            return [{"kind": "choice", "words": list(arguments)}]
        if origin in (tuple, list):
            count = len(arguments) if origin is tuple and Ellipsis not in arguments else None
            return [{"kind": "list", "count": count, "item": self._shapes(arguments[0], key)[0]}]
        if origin is dict:
            return [{"kind": "mapping", "shapes": self._shapes(arguments[1], "")}]
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return [{"kind": "group", "form": self.add(annotation)}]
        if annotation is str and key in REFERENCES:
            return [{"kind": "name", "sections": REFERENCES[key]}]
        return [{"kind": {bool: "flag", int: "integer"}.get(annotation, "text")}]

    def _marked_shapes(self, mark: Any, key: str) -> list[Shape]:
        if isinstance(mark, Quantity):
            return [quantity_shape(mark, key)]
        if isinstance(mark, Either):
            return [shape for member in mark.members for shape in self._shapes(member, key)]
        if isinstance(mark, Columns):
            columns = [column for column in mark.columns if not column.extra]
            described = [quantity_shape(each.quantity, each.name) | {"label": label_of(each.name)} for each in columns]
            return [{"kind": "table", "columns": described, "form": self.add(mark.file_keys)}]
        if isinstance(mark, Scheduled):
            constant = quantity_shape(quantity_of(mark.kind), key)
            [table] = self._marked_shapes(mark.columns, key)
            return [constant, {"kind": "group", "form": self._law(constant, table), "is_schedule": True}, table]
        return []

    def _law(self, value: Shape, table: Shape) -> str:
        """The form of a change in time. Each field is shown only with the laws that take it."""
        name = f"ScheduleLaw of {value['si'] or 'a number'}"
        if name not in self.by_name:
            fields = []
            for attribute, info in ScheduleLaw.model_fields.items():
                key = info.alias or attribute
                field = self._field(key, info)
                if key in VALUE_KEYS or key == "table":
                    field["shapes"] = [table if key == "table" else value]
                laws = [law for law, (needed, optional) in LAW_KEYS.items() if key in (*needed, *optional)]
                field |= {"only_with": {"law": laws}, "advanced": False} if laws else {"advanced": True}
                fields.append(field)
            self.by_name[name] = {"help": "", "one_of": (), "fields": fields}
        return name


def quantity_shape(quantity: Quantity | None, key: str) -> Shape:
    """`si` is the unit of a bare number in a file. `units` are those of a form, and `sizes` their sizes in SI."""
    if quantity is None or not quantity.unit:
        unit = "%" if _PERCENTAGE.search(key) else ""
        sizes = dict.fromkeys(("SI", "US"), 0.01 if unit else 1.0)
        return {"kind": "quantity", "si": "", "units": {"SI": unit, "US": unit}, "sizes": sizes}
    kind = _DISPLAY_KINDS.get(quantity.unit)
    if kind == "length" and _SMALL_LENGTH.search(key):
        kind = "diameter"
    if quantity.noun in _OWN_UNITS:
        metric, customary = _OWN_UNITS[quantity.noun]
    elif kind:
        metric, customary = DisplayUnits("SI").unit(kind), DisplayUnits("US").unit(kind)
    else:
        metric = customary = quantity.examples[0] if quantity.examples else quantity.unit
    units, sizes = {"SI": metric, "US": customary}, {}
    for system, unit in units.items():
        factor, offset = quantity.scale(unit)
        if not offset:
            sizes[system] = factor
    return {"kind": "quantity", "si": quantity.unit, "units": units, "sizes": sizes}
