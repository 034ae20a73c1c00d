"""The keys that say what part a case plays in a study: its class, its frequency and the event that it comes from."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from surge.values import Name, NonNegative, Number, Parameters
from surge.values.words import canonical, quoted

Data = dict[str, Any]

STUDY_KEYS = ("scenarios", "events", "conditions")
"""The sections that hold overlays of the case."""

_IN_A_YEAR = {"hour": 8760.0, "h": 8760.0, "day": 365.0, "d": 365.0, "week": 365.0 / 7.0, "month": 12.0, "year": 1.0}
_FREQUENCY = re.compile(r"(.+?)(?: ?times?)? ?(?:/| an? | per | in | every ) ?(\d+(?:\.\d+)?)? ?([a-z]+?)s?")


def _times_a_year(specified: Any) -> Any:
    if not isinstance(specified, str) or not re.search(r"[a-df-z]", specified, re.I):
        return specified
    match = _FREQUENCY.fullmatch(" ".join(specified[:100].casefold().split()))
    count = {"once": "1", "twice": "2"}.get(match[1], match[1]) if match else ""
    if not (match and match[3] in _IN_A_YEAR and re.fullmatch(r"\d+(\.\d+)?", count) and float(match[2] or 1)):
        raise ValueError(f"{quoted(specified)} is no frequency; write it as '80 a day', '2 a year' or '1 in 10 years'")
    return float(count) * _IN_A_YEAR[match[3]] / float(match[2] or 1)


Frequency = Annotated[NonNegative[Number], BeforeValidator(_times_a_year)]
Names = Annotated[
    tuple[Name, ...],
    BeforeValidator(
        lambda names: [names] if isinstance(names, str) else names, json_schema_input_type=Name | list[Name]
    ),
]


class _Classed(Parameters):
    title: str | None = Field(None, max_length=1000, description="What the report calls it. Otherwise its name.")
    category: Literal["normal", "emergency", "reference"] = Field(
        "normal",
        alias="class",
        description="An `emergency` is held to `limits.emergency`. A `reference` case cannot fail the study.",
    )
    frequency: Frequency | None = Field(None, description="Times a year, or such as `80 a day`. Fatigue needs it.")


class LoadCase(_Classed):
    """What part a case plays in a study. `class` and `frequency` may also stand at the top of a case or a scenario."""

    event: Name | None = Field(None, description="Filled in: the event that it comes from.")
    conditions: dict[Name, Name] = Field({}, description="Filled in: the condition that it has of each group.")
    failed_device: Name | None = Field(None, description="Filled in: the device that is out of action.")


class Event(_Classed):
    """Something that happens to the system. Its other keys are an overlay, as in a scenario."""

    conditions: Names | None = Field(
        None, description="The groups of `conditions` to run it in, or single conditions. By default, all groups."
    )
    each_fails: Names = Field((), description="Devices, by name, wildcard or type. Each is left out in turn.")


EVENT_KEYS = ("title", "class", "frequency", "conditions", "each_fails")


def with_load_case(overlay: Data, is_scenario: bool) -> Data:
    """The overlay with its `class` and `frequency` under `load_case`. A scenario's title goes there too."""
    moved: Data = {key: overlay[key] for key in ("class", "frequency") if key in overlay}
    if is_scenario and isinstance(overlay.get("title"), str):
        moved["title"] = overlay["title"]
    given = overlay.get("load_case") or {}
    if not moved or not isinstance(given, dict):
        return overlay
    rest = {key: value for key, value in overlay.items() if key not in ("class", "frequency")}
    return rest | {"load_case": moved | given}


def without_studies(data: Data) -> Data:
    """What a scenario is laid over: the case without its scenarios, and without its own class and frequency."""
    return {key: value for key, value in data.items() if key not in (*STUDY_KEYS, "load_case")}


def with_emergency_limits(limits: Any) -> Any:
    """The `limits` of a case or a pipe as they hold in an emergency."""
    own = limits.get("emergency") if isinstance(limits, dict) else None
    return limits | {key: value for key, value in own.items() if value is not None} if isinstance(own, dict) else limits


def outranking_emergency_limits(overlay: Any, data: Any) -> Any:
    """The overlay of an emergency case or of a pipe's range, with its limits copied under `emergency`.

    A limit that it sets then holds in an emergency too, unless it gives its own emergency value.
    """
    if not (isinstance(overlay, dict) and isinstance(data, dict)):
        return overlay
    given = overlay.get("emergency", {})
    if isinstance(data.get("emergency"), dict) and isinstance(given, dict):
        replaced = {key: limit for key, limit in overlay.items() if key in data["emergency"]}
        return overlay | {"emergency": replaced | given}
    return {key: outranking_emergency_limits(value, data.get(key)) for key, value in overlay.items()}


def is_emergency(data: Data) -> bool:
    """Whether the data of a case, or an overlay, has the class `emergency`."""
    return isinstance(data.get("load_case"), dict) and canonical(data["load_case"].get("class")) == "emergency"
