"""Warnings about inputs that can have no effect.

An element or a section says which of its own keys are unused through `Parameters.uses`. What is unused because of other
entries is found by one of `_RULES`. An input that a scenario, the sizing or the sweep puts to use is not unused.
"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from surge.case.contents import Contents, read_contents
from surge.case.load_cases.overlays import merge
from surge.case.load_cases.targets import aimed
from surge.case.schema.load_case import is_emergency, with_load_case, without_studies
from surge.case.schema.sections import LIQUID_PROPERTIES
from surge.elements import Pipe
from surge.elements.base.outlet import Outlet
from surge.elements.devices.leak import Leak
from surge.elements.devices.one_way_tank import OneWayTank
from surge.errors import CaseError
from surge.physics.friction import bore_area
from surge.values import Schedule
from surge.values.words import listed

Place = tuple[str, str, str]
"""A section, the name of an entry in it (empty for a single section), and a dotted key (empty for a whole entry)."""
UnusedInputs = Iterator[tuple[Place, str]]

# Why `uses` is false for a key. Any other key gets a general reason.
_REASONS = {
    "friction_law": "it goes with 'roughness'",
    "free_gas_fraction": "it goes with 'cavitation: gas'",
    "temperature": "all four properties of the liquid are given",
    "reverse_velocity": "it goes with 'check_valve: true', and without 'closing_time'",
    "characteristic": "the maker's own curve is given",
    "shut_end": "it goes with 'closed: true'",
    "run_up": "it goes with 'restart'; for a start from rest, give 'speed' a schedule",
    "motor": "the pump has no 'motor.start', no 'restart' and no fall of 'voltage'",
    "diameter": "the check valve is ideal; a slam needs 'reverse_velocity' or 'closing_time'",
    "exponent": "it goes with 'coefficient'",
    "discharge_coefficient": "it goes with 'diameter'",
}
# `uses` is false for these only so that their defaults are not listed as assumptions.
_ALWAYS_ACT = ("frames", "display_units", "count", "name", *LIQUID_PROPERTIES)
# The keys whose value, and not just whose presence, decides whether another key of their entry acts.
_SWITCHES = (
    "cavitation",
    "closed",
    "check_valve",
    "above_pressure",
    "below_volume",
    "restart",
    "reverse_velocity",
    "closing_time",
    ".via",
    ".to",
    "duration",
)
_EVENT_KEYS = ("trip", "restart", "motor", "limits")


def unused_inputs(contents: Contents) -> Iterator[str]:
    """One note for each kind of unused input, however many elements have it."""
    if contents.is_saved:
        return
    alike = defaultdict(list)
    for (section, name, key), reason in _never_used(contents).items():
        alike[section, key, reason].append(name)
    for (section, key, reason), names in alike.items():
        others = f"; the same goes for {listed(names[1:], 'and', 5)}" if names[1:] else ""
        yield f"{'.'.join(filter(None, (section, names[0], key)))}: has no effect, since {reason}{others}"


def _unused(contents: Contents) -> dict[Place, str]:
    reasons: dict[Place, str] = {}
    for rule in _RULES:
        reasons.update(rule(contents))
    return reasons


def _never_used(contents: Contents) -> dict[Place, str]:
    unused = {place: reason for place, reason in _unused(contents).items() if not _a_study_may_use(contents, place)}
    base = contents.base
    if unused and base:
        # A scenario is warned only of its own keys, and not of those that it leaves unused by removing a device.
        of_base = _never_used(base)
        return {at: why for at, why in unused.items() if at in of_base or _given(base, at) != _given(contents, at)}
    for overlay in contents.scenarios.values():
        if not unused:
            break
        scenario = _with_overlay(contents, overlay)
        if scenario:
            there = _unused(scenario)
            unused = {at: why for at, why in unused.items() if at in there or _given(scenario, at) is None}
    return unused


def _given(contents: Contents, place: Place) -> Any:
    section, name, key = place
    data: Any = contents.resolution.data
    for step in filter(None, (section, name, *key.split("."))):
        data = data.get(step) if isinstance(data, dict) else None
    return data


def _with_overlay(contents: Contents, overlay: Any) -> Contents | None:
    try:
        data = merge(
            without_studies(contents.data), aimed(with_load_case(overlay, True), contents, Path(), []).overlay, []
        )
        return read_contents(data, Path(), [], contents)
    except CaseError:
        return None


def _a_study_may_use(contents: Contents, place: Place) -> bool:
    """Whether the sizing or the sweep names the trigger, or varies a key that could make this one act."""
    sizing, sweep = contents.single("sizing"), contents.single("sweep")
    section, name, key = place
    if section == "triggers":
        return bool(sweep) and any(name in (each.values or ()) for each in sweep.vary.values())
    varied = []
    if sizing:
        varied += [sizing.minimise, *sizing.vary]
    if sweep:
        varied += sweep.vary
    entry = f"{section}.{name}." if name else f"{section}."
    return any(path.startswith(entry) and path != entry + key and path.endswith(_SWITCHES) for path in varied)


def _by_own_keys(contents: Contents) -> UnusedInputs:
    for entry in contents.all_entries():
        for given in entry.unused_keys:
            last = given.key.rpartition(".")[2]
            is_reopened = last == "shut_end" and "closed" in entry.data  # As an overlay does to an imported pipe.
            if last not in _ALWAYS_ACT and not is_reopened:
                section, name = (*map(str, entry.path), "")[:2]
                yield (section, name, given.key), _REASONS.get(last, "the other keys of the entry do not use it")


def _one_way_connections(contents: Contents) -> UnusedInputs:
    for name, device in contents.elements["devices"].items():
        connection = vars(device).get("connection")
        if connection and isinstance(device, Outlet | Leak) and connection.loss_out:
            yield ("devices", name, "connection.loss_out"), "water only flows into this device, which 'loss_in' is for"
        if connection and isinstance(device, OneWayTank) and connection.loss_in:
            yield ("devices", name, "connection.loss_in"), "water only flows out of this tank, which 'loss_out' is for"


def _triggers(contents: Contents) -> UnusedInputs:
    triggers = contents.entries["triggers"]
    if not triggers:
        return
    awaited: set[str] = set()
    for entry in contents.all_entries():
        if hasattr(entry.parameters, "trigger_names"):
            awaited.update(entry.trigger_names)
    for name in triggers:
        if name not in awaited:
            yield ("triggers", name, ""), "no schedule or trip waits for it"


def _water_reserve(contents: Contents) -> UnusedInputs:
    limits = contents.single("limits")
    if limits and limits.water_reserve is not None:
        elements = [*contents.elements["devices"].values(), *contents.elements["nodes"].values()]
        if not any("water_volume" in getattr(getattr(each, "equations", None), "outputs", ()) for each in elements):
            yield ("limits", "", "water_reserve"), "the case has no vessel or tank"


def _emergency_limits(contents: Contents) -> UnusedInputs:
    overlays = (contents.base or contents).scenarios.values()
    if is_emergency(contents.data) or any(is_emergency(with_load_case(each, False)) for each in overlays):
        return
    holders = {name: vars(link).get("limits") for name, link in contents.elements["links"].items()}
    for name, limits in ({"": contents.single("limits")} | holders).items():
        if limits and limits.emergency:
            place = ("links", name, "limits.emergency") if name else ("limits", "", "emergency")
            yield place, "no case has the class 'emergency'"


def _wave_speeds(contents: Contents) -> UnusedInputs:
    pipes = {name: link for name, link in contents.elements["links"].items() if type(link) is Pipe}
    settings, checks = contents.single("settings"), contents.single("checks")
    if settings and settings.wave_speed and all(pipe.wave_speed or pipe.wall for pipe in pipes.values()):
        yield ("settings", "", "wave_speed"), "each pipe has its own 'wave_speed' or 'wall'"
    for name, pipe in pipes.items():
        if pipe.wave_speed is None or pipe.wall is None:
            continue
        unused = ["modulus"]
        if not pipe.wall.creep:  # Creep needs the hoop stress. The thickness and the material also describe the pipe.
            unused += ["poisson", "restraint", "formula"]
        if checks and checks.collapse:
            needed = ["poisson"] if pipe.wall.collapse_modulus else ["modulus", "poisson"]
            unused = [key for key in unused if key not in needed]
        for key in unused:
            if key in pipe.wall.model_fields_set and ("links", name, "wall", key) not in contents.resolution.derived:
                yield ("links", name, f"wall.{key}"), "the pipe's 'wave_speed' is given"


def _closed_links(contents: Contents) -> UnusedInputs:
    for name, link in contents.elements["links"].items():
        if vars(link).get("closed") and not vars(link).get("shut_end"):
            for given in contents.entries["links"][name].given:
                if contents.base and _acts_on_another(contents, link.type, given.key):
                    continue
                if given.key in _EVENT_KEYS or (isinstance(given.value, Schedule) and not given.value.is_constant):
                    yield ("links", name, given.key), "the link is 'closed' throughout"


def _acts_on_another(contents: Contents, kind: str, key: str) -> bool:
    """Whether an open link of this type has the key too, as when a load case trips all pumps and one stands by."""
    for entry in contents.entries["links"].values():
        if entry.parameters.type == kind and not entry.parameters.closed and entry.data.get(key) is not None:
            return True
    return False


def _second_stages(contents: Contents) -> UnusedInputs:
    limits = contents.single("limits")
    for name, device in contents.elements["devices"].items():
        stage = vars(device).get("non_slam")
        if stage:
            pipes = [link for link in contents.elements["links"].values() if type(link) is Pipe]
            allowed = [(pipe.limits and pipe.limits.max_pressure) or (limits and limits.max_pressure) for pipe in pipes]
            if stage.above_pressure and allowed and all(most and most <= stage.above_pressure for most in allowed):
                yield ("devices", name, "non_slam"), "it acts only above the highest pressure allowed"
            if (stage.below_volume or 0) > sum(pipe.length * bore_area(pipe.diameter) for pipe in pipes):
                reason = "'below_volume' is more than all the pipes hold, so the second stage is always in use"
                yield ("devices", name, "outflow_diameter"), reason
    for section in ("nodes", "links", "devices"):
        for name, entry in contents.entries[section].items():
            for key, law in entry.laws:
                if "via" in law and law["via"] == law["to"] and law["first_duration"] < law["duration"]:
                    yield (section, name, f"{key}.duration"), "'via' equals 'to', and the second stage moves nothing"


_RULES = (
    _by_own_keys,
    _one_way_connections,
    _triggers,
    _water_reserve,
    _emergency_limits,
    _wave_speeds,
    _closed_links,
    _second_stages,
)
