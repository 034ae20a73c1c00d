"""Pydantic's findings, worded for an engineer."""

import re
from dataclasses import dataclass
from typing import Any

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from surge.errors import InputProblem
from surge.values.words import quoted, suggestion


class KeyedError(ValueError):
    """An error that a validator assigns to one of its keys, so that the message gets that key's line."""

    def __init__(self, key: str | int | tuple[str | int, ...], message: str) -> None:
        super().__init__(message)
        self.path = key if isinstance(key, tuple) else (key,)


@dataclass(frozen=True)
class Refused:
    """Stands in for the value of a key that is not allowed, and carries the reason to the list of input errors."""

    reason: str
    meant: str | None = None


_BOUNDS = {
    "greater_than": ("gt", "greater than"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "at most"),
}
_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "string": "text",
    "list": "a list",
    "tuple": "a list",
    "dict": "keys with values",
    "model": "keys with values",
}
_ADAPTERS: dict[int, tuple[Any, TypeAdapter[Any]]] = {}


def adapter_for(annotation: Any) -> TypeAdapter[Any]:
    """The validator of an annotated type, built once."""
    if id(annotation) not in _ADAPTERS:
        _ADAPTERS[id(annotation)] = (annotation, TypeAdapter(annotation))
    return _ADAPTERS[id(annotation)][1]


def inner_json_schema(annotation: Any, handler: Any) -> dict[str, Any]:
    """The JSON Schema of a type that one of our own annotations holds, within the schema being generated."""
    return dict(handler.generate_json_schema.generate_inner(adapter_for(annotation).core_schema))


def validated(annotation: Any, value: Any) -> Any:
    """One value checked against an annotated type. Raises a plain ValueError."""
    try:
        return adapter_for(annotation).validate_python(value)
    except ValidationError as error:
        raise ValueError("; ".join(map(str, problems_of(error)))) from None


def problems_of(error: ValidationError, prefix: tuple[str | int, ...] = ()) -> list[InputProblem]:
    """One input error for each finding. A key that is missing only because it was mistyped is reported once."""
    findings = error.errors(include_url=False)
    mistyped = {(*each["loc"][:-1], each["input"].meant) for each in findings if isinstance(each["input"], Refused)}
    problems = []
    for finding in findings:
        place = tuple(step for step in finding["loc"] if step != "[key]")
        if finding["type"] == "missing" and place in mistyped:
            continue
        if finding["type"] == "too_short" and any(other["loc"][: len(place) + 1][:-1] == place for other in findings):
            continue
        deeper = getattr(finding.get("ctx", {}).get("error"), "path", ())
        problems.append(InputProblem(_message(finding), (*prefix, *place, *deeper)))
    return problems


def _message(finding: ErrorDetails) -> str:
    kind = finding["type"]
    value = finding["input"]
    details = finding.get("ctx", {})
    if isinstance(value, Refused):
        return value.reason
    if kind in ("value_error", "assertion_error"):
        return str(details["error"])
    if kind == "missing":
        return "is required but missing"
    if kind in _BOUNDS:
        key, words = _BOUNDS[kind]
        message = f"must be {words} {details[key]:g}, but is {value}"
        if key in ("le", "lt") and details[key] == 1 and isinstance(value, int | float) and 2 <= value <= 100:
            message += f"; for a percentage write '{value:g} %'"
        return message
    if kind == "literal_error":
        known = re.findall(r"'([^']*)'", details["expected"]) or [details["expected"]]
        return f"{quoted(value)} is not known{suggestion(value, known)}"
    if kind == "too_long":
        return f"takes at most {details['max_length']} values (in a list, a comma always separates two values)"
    if kind == "too_short":
        noun = "value" if details["min_length"] == 1 else "values"
        return f"needs at least {details['min_length']} {noun}"
    expected = _EXPECTED.get(kind.partition("_")[0])
    if expected:
        hint = "; put a space after each colon" if "keys" in expected and ":" in str(value) else ""
        return f"expected {expected}, but got {quoted(value)}{hint}"
    return finding["msg"][:1].lower() + finding["msg"][1:]
