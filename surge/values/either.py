"""A value that may take one of several shapes, with one clear message when it is wrong."""

import re
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from surge.values.input_errors import adapter_for, inner_json_schema
from surge.values.numbers import starts_with_number
from surge.values.quantities import quantity_of
from surge.values.schedules import Schedule
from surge.values.tables import Table, is_array, looks_like_file
from surge.values.words import canonical, listed, nearest, quoted


def plain(value: Any) -> Any:
    """A validated value as plain SI data, which reads back as the same value."""
    if isinstance(value, Table | Schedule):
        return value.to_data()
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_none=True)
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value


def _shape_of(member: Any) -> str:
    base = get_args(member)[0] if get_origin(member) is Annotated else member
    base = get_origin(base) or base
    if base is Literal:
        return "word"
    if isinstance(base, type) and issubclass(base, BaseModel | dict):
        return "mapping"
    shapes = {Table: "table", Schedule: "schedule", str: "name", bool: "flag", list: "list", tuple: "list"}
    return shapes.get(base, "number")


class Either:
    """Annotation that picks one of its members by the shape of the input, and reports that member's input errors alone.

    `Annotated[float | Table, Either(Positive[Area], AreaTable)]` takes a number or a table. A member may be a Literal
    of words, a quantity, a name, a bool, a table, a schedule, a list or a class of parameters, each shape at most once.
    """

    def __init__(self, *members: Any) -> None:
        self.members = members

    @cached_property
    def _by_shape(self) -> dict[str, Any]:
        return {_shape_of(member): member for member in self.members}

    @cached_property
    def _words(self) -> dict[str, str]:
        return {canonical(word): word for word in get_args(self._by_shape.get("word"))}

    def _shapes_for(self, value: Any) -> tuple[str, ...]:
        if isinstance(value, bool):
            return ("flag", "name")
        if isinstance(value, BaseModel):
            return ("mapping",)
        if isinstance(value, Mapping):
            is_file = any(canonical(key) == "file" for key in value)
            return ("table", "schedule", "mapping") if is_file else ("mapping", "schedule", "table")
        if isinstance(value, list | tuple | Table | Schedule | PathLike) or is_array(value):
            return ("list", "table", "schedule")
        if not isinstance(value, str):
            return ("number", "schedule", "name")
        if looks_like_file(value):
            return ("table", "schedule", "name")
        if starts_with_number(value) or ("name" not in self._by_shape and re.search("[0-9]", value)):
            return ("number", "schedule", "name")
        return ("flag", "name") if re.fullmatch("true|false|yes|no|on|off", value, re.I) else ("name",)

    def parse(self, value: Any) -> Any:
        """The validated value. Raises ValueError."""
        if isinstance(value, str) and canonical(value) in self._words:
            return self._words[canonical(value)]
        for shape in self._shapes_for(value):
            if shape in self._by_shape:
                return adapter_for(self._by_shape[shape]).validate_python(value)
        match = nearest(value, self._words.values()) if isinstance(value, str) else None
        hint = f"; did you mean '{match}'?" if match else ""
        raise ValueError(f"expected {listed(self._choices())}, but got {quoted(value)}{hint}")

    def _choices(self) -> list[str]:
        choices = list(self._words.values())
        for shape, member in self._by_shape.items():
            if shape == "number":
                quantity = quantity_of(member)
                choices.append(quantity.wanted if quantity else "a number")
            elif shape == "mapping" and hasattr(member, "model_fields"):
                choices.append("{" + ", ".join(f.alias or name for name, f in member.model_fields.items()) + "}")
            elif shape != "word":
                choices.append({"table": "a table (rows or a file)", "flag": "true or false"}.get(shape, f"a {shape}"))
        return choices

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(plain)
        return core_schema.no_info_plain_validator_function(self.parse, serialization=dump)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {"anyOf": [inner_json_schema(member, handler) for member in self.members]}
