"""A new case from a survey, a pump sheet and a few answers; and a further line for a case."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from surge.case.case import Case, load_text
from surge.case.editing.case_text import CaseText
from surge.case.editing.inherited import whole_data
from surge.case.editing.pipes import free_name, length_text, split_pipe
from surge.case.load_cases.overlays import Data
from surge.case.reading.layout import inline
from surge.case.reading.origin import KeyPath
from surge.case.reading.text_edits import with_value
from surge.elements import LINK_TYPES
from surge.elements.links.profile import Profile
from surge.elements.links.pump_sheet import MakersCurve
from surge.errors import CaseError, InputProblem
from surge.values import (
    Bore,
    Flow,
    Length,
    Name,
    NonNegative,
    Number,
    Parameters,
    Positive,
    RotationalSpeed,
    Temperature,
    Time,
)
from surge.values.context import ReadingContext, reading
from surge.values.display import DisplayUnits
from surge.workbench.lines import line_of
from surge.workbench.recipes import key_for

_PUMP_KEYS = LINK_TYPES["pump"].model_fields
_Inertia: Any = _PUMP_KEYS["inertia"].rebuild_annotation()
_ReverseVelocity: Any = _PUMP_KEYS["reverse_velocity"].rebuild_annotation()
_INLET_DEPTH = 1.0
_SOURCES = {"pumped_main": "Sump", "sewage_main": "Wet well", "gravity_main": "Source"}
_STATION = "Station"
_PRODUCT_HELP = "As it is sold: `PE100 SDR 17 315 mm`, `ductile iron DN 400 C30`, `PVC C900 DR 18 12 in`."


def _asked(title: str, description: str = "", default: Any = None, **only_with: list[str]) -> Any:
    """A field on the short form. It is needed if it has no `default`, or if another key has one of some words."""
    extra: Any = {"only_with": only_with, "required": True} if only_with else None
    return Field(default, title=title, description=description, json_schema_extra=extra)


class NewLine(Parameters):
    """One surveyed line, and what is at its end."""

    alternatives = (("roughness", "hazen_williams"),)

    name: Name = _asked("Name", default=...)
    survey: Profile = _asked("Survey", "Chainage and the level of the pipe, from a file or pasted from Excel.", ...)
    branch_of: Name | None = _asked("Starts from", "The line that it leaves.")
    branch_at: Length | None = _asked("At chainage", "On that line. If blank, its end.")
    product: Name = _asked("Pipe", _PRODUCT_HELP, ...)
    roughness: NonNegative[Length] | None = _asked(
        "Roughness", "When new: about 0.03 mm for plastics, 0.1 mm for iron."
    )
    hazen_williams: Positive[Number] | None = _asked("Hazen-Williams C", "Of the new pipe.")
    ends_in: Literal["reservoir", "free_outfall", "hydrant", "valve_and_reservoir", "junction"] = _asked(
        "Ends in", "Choose `junction` if other lines go on from here, or if it is a dead end.", ...
    )
    level: Length | None = _asked("Water level there", "Above datum.", ends_in=["reservoir", "valve_and_reservoir"])
    demand: Positive[Flow] | None = _asked(
        "Flow drawn", "Add more hydrants on the Section screen.", ends_in=["hydrant"]
    )
    valve_diameter: Bore | None = _asked("Valve bore", ends_in=["valve_and_reservoir"])
    valve_loss: NonNegative[Number] | None = _asked("Valve loss, K", "Fully open.", ends_in=["valve_and_reservoir"])
    closing_time: Positive[Time] | None = _asked(
        "Valve shuts in", "This makes an event.", ends_in=["valve_and_reservoir"]
    )


class NewPumps(Parameters):
    """Equal pumps in parallel, each with a check valve."""

    curve: MakersCurve = _asked("Pump sheet", "Flow, head and efficiency, from a file or pasted from Excel.", ...)
    count: Annotated[int, Field(ge=1, le=12)] = _asked("Pumps running", default=...)
    speed: Positive[RotationalSpeed] = _asked("Speed", default=...)
    inertia: _Inertia = _asked("Inertia", "Of one pump with its motor. Write `estimate` if it is not known.", ...)
    inlet_level: Length | None = _asked("Pump level", "If blank, 1 m under the lowest water level.")
    stages: Annotated[int, Field(ge=1)] = Field(1, description="If the sheet gives the head of one stage.")
    riser_length: Positive[Length] | None = Field(None, description="Of the pipe from each pump to the main.")
    riser_product: Name | None = Field(None, description=_PRODUCT_HELP)
    check_valve_diameter: Bore | None = Field(None, description="Needed only with a reverse velocity.")
    reverse_velocity: _ReverseVelocity = Field(
        0.0, description="At which the check valve shuts, or the maker's table. With 0 it never slams."
    )


class NewStudy(Parameters):
    """The job, and the source of its water."""

    title: Name = _asked("Title", default=...)
    kind: Literal["pumped_main", "sewage_main", "gravity_main"] = _asked("Kind", default=...)
    units: Literal["SI", "US"] = _asked("Units", default=...)
    low_level: Length = _asked("Lowest water level", "In the sump, wet well or reservoir at the start.", ...)
    high_level: Length | None = _asked("Highest water level", "If given, every event is run at both levels.")
    temperature: Temperature | None = Field(None, description="Of the liquid. If blank, 20 °C.")
    old_roughness: NonNegative[Length] | None = Field(None, description="If given, every event is run new and old.")
    pumps: NewPumps | None = None
    lines: tuple[NewLine, ...] = Field(min_length=1, max_length=50)


def study_text(answers: Data, folder: Path) -> str:
    """The text of a new case, whose sheets are in `folder`. Raises CaseError, or pydantic's ValidationError."""
    is_pumped = answers.get("kind") != "gravity_main"
    answers = answers | {"pumps": answers.get("pumps") or {} if is_pumped else None}
    with reading(ReadingContext(folder)):
        study = NewStudy.model_validate(answers)
    data: Data = {"title": study.title, "fluid": {"name": "sewage" if study.kind == "sewage_main" else "water"}}
    if study.temperature is not None:
        data["fluid"]["temperature"] = answers["temperature"]
    data |= {"settings": {"display_units": study.units}, "routes": {}}
    source = _SOURCES[study.kind]
    data |= {"nodes": {source: {"type": "reservoir", "head": answers["low_level"]}}, "links": {}}
    if study.pumps:
        _add_station(data, source, study, answers)
    start = _STATION if study.pumps else source

    for index, line in enumerate(answers["lines"]):
        try:
            text = CaseText(_as_text(data))
            if index:
                data = with_branch(text, load_text(text.text, folder / "case.yaml"), line, folder)
            else:
                data = _with_line(data, data, line, study.lines[0], start, DisplayUnits(study.units))
            load_text(_as_text(data), folder / "case.yaml")
        except CaseError as error:
            raise CaseError(at_answer(each, ("lines", index)) for each in error.faults) from None

    conditions: Data = {}
    if study.high_level is not None:
        conditions["level"] = {"low": {}, "high": {f"nodes.{source}.head": answers["high_level"]}}
    if study.old_roughness is not None:
        conditions["roughness"] = {"new": {}, "old": {"links.*.roughness": answers["old_roughness"]}}
    events: Data = {"power_failure": {"title": "Power failure", "links.*.trip": "1 s"}} if study.pumps else {}
    events |= data.pop("events", {})
    if conditions and not events:
        events["steady"] = {"title": "Steady flow"}
    return _as_text(data | {"conditions": conditions, "events": events})


def _as_text(data: Data) -> str:
    """One element to a line."""
    sections = []
    for section, value in data.items():
        if isinstance(value, dict) and section not in ("fluid", "settings"):
            entries = "".join(f"\n  {inline({name: keys})[1:-1]}" for name, keys in value.items())
            sections += [f"\n{section}:{entries}"] if entries else []
        else:
            sections.append(f"{section}: {inline(value)}")
    return "\n".join(sections) + "\n"


def at_answer(error: InputProblem, line: KeyPath = ()) -> InputProblem:
    """An error of the case, at the answer that caused it. `line` is the path of the new line's answers."""
    key = str(error.path[-1]) if error.path else ""
    if error.path[:1] == ("links",) and re.fullmatch(r"Pumps?|(Pump|Riser) \d+", str(error.path[1])):
        key = {"product": "riser_product", "diameter": "check_valve_diameter"}.get(key, key)
        return InputProblem(error.message, ("pumps", key))
    if key in NewLine.model_fields:
        return InputProblem(error.message, (*line, key))
    return InputProblem(": ".join(filter(None, (".".join(map(str, error.path)), error.message))), line)


def _add_station(data: Data, source: str, study: NewStudy, answers: Data) -> None:
    """Add the pumps, between the source and the start of the main."""
    assert study.pumps
    given, units = answers["pumps"], DisplayUnits(study.units)
    level = study.low_level - _INLET_DEPTH if study.pumps.inlet_level is None else study.pumps.inlet_level
    data["nodes"][source]["elevation"] = length_text(units, level)
    data["nodes"][_STATION] = {}
    pump = {"type": "pump", "from": source, "to": _STATION, "curve": given["curve"]}
    pump |= {"rated": {"speed": given["speed"]}, "inertia": given["inertia"]}
    for answer in ("stages", "check_valve_diameter", "reverse_velocity"):
        if answer in given:
            pump[answer.removeprefix("check_valve_")] = given[answer]
    if study.pumps.reverse_velocity != 0.0 and "check_valve_diameter" not in given:
        raise CaseError(InputProblem("is needed with a reverse velocity", ("pumps", "check_valve_diameter")))
    if not given.keys() & {"riser_length", "riser_product"}:
        data["links"]["Pumps" if study.pumps.count > 1 else "Pump"] = pump | {"count": study.pumps.count}
        return
    for key in ("riser_length", "riser_product"):
        if key not in given:
            raise CaseError(InputProblem("a riser needs both a length and a product", ("pumps", key)))
    riser = {"length": given["riser_length"], "product": given["riser_product"]}
    riser |= _friction_of(answers["lines"][0])
    lowest = study.lines[0].survey["elevation"][0] - (study.pumps.riser_length or 0.0)  # that a riser can reach
    for number in range(1, study.pumps.count + 1):
        outlet = f"Pump {number} outlet"
        data["nodes"][outlet] = {"elevation": length_text(units, max(level, lowest))}
        data["links"][f"Pump {number}"] = pump | {"to": outlet}
        data["links"][f"Riser {number}"] = {"type": "pipe", "from": outlet, "to": _STATION} | riser


def with_branch(text: CaseText, case: Case, answers: Data, folder: Path) -> Data:
    """The file's data with a further line, which leaves one that it has. Raises CaseError or ValidationError."""
    with reading(ReadingContext(folder)):
        new = NewLine.model_validate(answers)
    if new.branch_of is None:
        raise CaseError(InputProblem("is required", ("branch_of",)))
    parent, data, whole = line_of(case, new.branch_of), text.data, whole_data(text)
    if parent.title != new.branch_of:
        raise CaseError(InputProblem("choose a line that comes before this one", ("branch_of",)))
    place = parent.pipes[-1].end if new.branch_at is None else new.branch_at
    start = parent.node_at(place) if new.branch_at is not None else list(parent.nodes)[-1]
    if start is None:
        start = free_name(f"{_stem(new.name)} tee", case.nodes)
        try:
            data = split_pipe(text, case, *parent.pipe_at(place), [start])
        except CaseError as error:
            raise CaseError(InputProblem(str(error), ("branch_at",))) from None
    if len(whole.get("routes") or ()) == 1 and not whole.get("route"):  # Its pipes did not need to name it.
        for name, link in (data.get("links") or {}).items():
            if link and link.get("chainage") and not link.get("profile"):
                data = with_value(data, ("links", name, "route"), next(iter(whole["routes"])))
    return _with_line(data, whole, answers, new, start, DisplayUnits(case.settings.display_units))


def _friction_of(line: Data) -> Data:
    return {key: line[key] for key in NewLine.alternatives[0] if key in line}


def _stem(name: str) -> str:
    """A line's name as that of an element, in which a star would be a wildcard."""
    return name.replace("*", "").strip() or "Line"


def _with_line(data: Data, whole: Data, line: Data, read: NewLine, start: str, units: DisplayUnits) -> Data:
    """The data with a line from the node `start`. `line` has the answers as they were given, and `read` in SI."""
    route, ends_in = str(line["name"]), line["ends_in"]
    errors = []
    if route in (whole.get("routes") or ()):
        errors.append(InputProblem("there is already a line of this name", ("name",)))
    if not _friction_of(line):
        errors.append(InputProblem("is required", ("roughness",)))
    for key, info in NewLine.model_fields.items():
        extra: Any = info.json_schema_extra
        if extra and ends_in in extra["only_with"]["ends_in"] and key not in line:
            errors.append(InputProblem("is required", (key,)))
    if errors:
        raise CaseError(errors)
    pipe = free_name(_stem(route), whole["links"])
    noun, node = {
        "reservoir": ("reservoir", {"type": "reservoir", "head": line.get("level")}),
        "free_outfall": ("outfall", {"type": "outfall"}),
        "hydrant": ("hydrant", {"demand": line.get("demand")}),
    }.get(ends_in, ("end", {}))
    end = free_name(f"{pipe} {noun}", whole["nodes"])
    keys = {"type": "pipe", "from": start, "to": end, "route": route}
    data = with_value(data, ("routes", route), {"survey": line["survey"]})
    data = with_value(data, ("nodes", end), node)
    data = with_value(data, ("links", pipe), keys | {"product": line["product"]} | _friction_of(line))
    if ends_in == "valve_and_reservoir":
        outlet = free_name(f"{pipe} reservoir", whole["nodes"])
        valve = {"type": "valve", "from": end, "to": outlet, "diameter": line["valve_diameter"]}
        level = length_text(units, read.survey["elevation"][-1])
        reservoir = {"type": "reservoir", "head": line["level"], "elevation": level}
        data = with_value(data, ("nodes", outlet), reservoir)
        name = free_name(f"{pipe} valve", whole["links"])
        data = with_value(data, ("links", name), valve | {"loss": line["valve_loss"]})
        closure = {"from": 1, "to": 0, "start": "1 s", "duration": line["closing_time"]}
        event = {"title": f"{name} shuts", "links": {name: {"opening": closure}}}
        data = with_value(data, ("events", key_for(f"{name} shuts", whole.get("events") or ())), event)
    return data
