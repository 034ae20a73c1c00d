"""A schedule as a case gives it: a number, a law, written rows or a file."""

import math
from collections.abc import Mapping
from functools import cached_property
from os import PathLike
from typing import Any, Literal

from pydantic import Field, GetCoreSchemaHandler, GetJsonSchemaHandler
from pydantic_core import core_schema

from surge.tables.columns import Columns
from surge.values.input_errors import KeyedError, inner_json_schema, validated
from surge.values.parameters import Parameters
from surge.values.quantities import Angle, Name, NonNegative, Number, Positive, Time
from surge.values.schedules import Law, Schedule
from surge.values.tables import Column, Table, is_array, looks_like_file
from surge.values.words import canonical, listed

# For each law that a case may name: the keys it needs, and those it may have besides `law` and `trigger`.
LAW_KEYS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "linear": (("from", "to", "duration"), ("start",)),
    "instant": (("from", "to"), ("start",)),
    "power": (("from", "to", "duration", "exponent"), ("start",)),
    "cosine": (("from", "to", "duration"), ("start",)),
    "two_stage": (("from", "via", "to", "first_duration", "duration"), ("start",)),
    "sine": (("mean", "amplitude", "period"), ("start", "duration", "phase")),
    "table": (("table",), ()),
}
VALUE_KEYS = ("from", "via", "to", "mean", "amplitude")
_VALUE_HEADINGS = {
    "m": ("head", "level", "water level", "h"),
    "m3/s": ("flow", "demand", "outflow", "discharge", "flow rate", "q"),
    "": ("opening", "speed", "position", "stroke", "open", "share", "fraction"),
}


class ScheduleLaw(Parameters):
    """A change that follows a law. Its values are of the kind that the scheduled key takes."""

    law: Literal["linear", "instant", "power", "cosine", "two_stage", "sine", "table"] = Field(
        "linear", description="The shape of the change."
    )
    first: Any = Field(None, alias="from", description="The value until `start`, and in the steady state.")
    last: Any = Field(None, alias="to", description="The value once the change is over.")
    start: NonNegative[Time] = Field(0.0, description="When the change begins.")
    duration: NonNegative[Time] | None = Field(None, description="How long the whole change takes. 0 is a jump.")
    exponent: Positive[Number] | None = Field(None, description="For the `power` law. Above 1, the start is fastest.")
    via: Any = Field(None, description="The value between the stages of `two_stage`.")
    first_duration: NonNegative[Time] | None = Field(None, description="How long the first of two stages takes.")
    mean: Any = Field(None, description="The value about which a `sine` oscillates.")
    amplitude: Any = Field(None, description="How far a `sine` oscillates to each side.")
    period: Positive[Time] | None = Field(None, description="The period of a `sine`.")
    phase: Angle = Field(0.0, description="The phase of a `sine`, at `start`.")
    table: Any = Field(None, description="Rows of `[time, value]`, or a file, for use with `trigger`.")
    trigger: Name | None = Field(None, description="The trigger from whose firing the times count.")


class Scheduled:
    """Annotation of a `Schedule`, given the annotated type of its values."""

    def __init__(self, kind: Any) -> None:
        self.kind = kind
        self.members = (kind,)

    @cached_property
    def columns(self) -> Columns:
        """The columns of the schedule as a table."""
        headings = _VALUE_HEADINGS.get(Column("value", self.kind).quantity.unit, ())
        return Columns(
            Column("time", NonNegative[Time]), Column("value", self.kind, headings), jumps=True, least_rows=1
        )

    def parse(self, value: Any) -> Schedule:
        """The schedule in SI. Raises ValueError."""
        if isinstance(value, Schedule):
            for bound in value.bounds:
                validated(self.kind, bound)
            return value
        if isinstance(value, Mapping) and not any(canonical(key) == "file" for key in value):
            return self._from_law(ScheduleLaw.model_validate(value))
        is_file = isinstance(value, PathLike | Mapping) or (isinstance(value, str) and looks_like_file(value))
        if is_file or isinstance(value, list | tuple | Table) or is_array(value):
            return self._from_table(value, None)
        return Schedule.constant(validated(self.kind, value))

    def _from_table(self, source: Any, trigger: str | None) -> Schedule:
        table = self.columns.parse(source)
        return Schedule("table", tuple(table["time"].tolist()), tuple(table["value"].tolist()), trigger=trigger)

    def _from_law(self, given: ScheduleLaw) -> Schedule:
        specified = {
            ScheduleLaw.model_fields[name].alias or name: getattr(given, name)
            for name in ScheduleLaw.model_fields
            if name in given.model_fields_set
        }
        law = "table" if "table" in specified and "law" not in specified else given.law
        _check_keys(law, specified)
        if law == "table":
            return self._from_table(given.table, given.trigger)
        keys = {"law": law, "start": given.start, **specified}
        for key in VALUE_KEYS:
            if key in keys:
                try:
                    read = self.columns.columns[1].quantity.parse
                    keys[key] = read(keys[key]) if key == "amplitude" else validated(self.kind, keys[key])
                except ValueError as error:
                    raise KeyedError(key, str(error)) from None
        schedule = _schedule_of(keys)
        if law == "sine":
            for bound in schedule.bounds:
                try:
                    validated(self.kind, float(f"{bound:.15g}"))
                except ValueError as error:
                    raise KeyedError("amplitude", f"the sine oscillates too far: its value {error}") from None
        return schedule

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        dump = core_schema.plain_serializer_function_ser_schema(Schedule.to_data)
        return core_schema.no_info_plain_validator_function(self.parse, serialization=dump)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        constant = inner_json_schema(self.kind, handler)
        rows, _, file = self.columns.__get_pydantic_json_schema__(schema, handler)["anyOf"]
        return {
            "anyOf": [constant, rows, file, inner_json_schema(ScheduleLaw, handler)],
            "x-kind": f"schedule of {constant['x-kind']}",
        }


def _check_keys(law: str, specified: Mapping[str, Any]) -> None:
    needed, allowed = LAW_KEYS[law]
    for key, value in specified.items():
        is_harmless = (law, key, value) in (("linear", "exponent", 1), ("instant", "duration", 0))
        if key not in (*needed, *allowed, "law", "trigger") and not is_harmless:
            takers = [name for name, (needs, may) in LAW_KEYS.items() if key in (*needs, *may)]
            raise KeyedError(key, f"has no meaning with the {law} law; it goes with 'law: {listed(takers)}'")
    missing = [key for key in needed if key not in specified]
    if missing:
        raise ValueError(f"the {law} law needs {listed(missing, 'and')}")


def _schedule_of(keys: dict[str, Any]) -> Schedule:
    law, start = keys["law"], keys["start"]
    common: dict[str, Any] = {"trigger": keys.get("trigger"), "keys": tuple(keys.items())}
    if law == "sine":
        times, values = (start, start + keys.get("duration", math.inf)), (keys["mean"], keys["amplitude"])
        return Schedule("sine", times, values, period=keys["period"], phase=keys.get("phase", 0.0), **common)
    end = start + keys.get("duration", 0.0)
    if law == "two_stage":
        if not keys["first_duration"] <= keys["duration"] or keys["duration"] == 0:
            raise KeyedError("duration", "covers both stages, so it must be above 0 and at least first_duration")
        stages = (start, start + keys["first_duration"], end)
        return Schedule("table", stages, (keys["from"], keys["via"], keys["to"]), **common)
    shape: Law = "table" if end == start else law
    return Schedule(shape, (start, end), (keys["from"], keys["to"]), exponent=keys.get("exponent", 1.0), **common)
