"""Everything that a pass relies on: what each item is, where it is, and the worst that it meets in a design case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from surge.case.route.listing import routes_of
from surge.elements.base.traits import Role, Traits
from surge.report.sources.differences import is_operation
from surge.report.sources.duty import Extreme, duty_of_check_valve, duty_of_device, duty_of_link, points_at
from surge.report.sources.parameters import Parameter
from surge.report.sources.run import BUILT_IN_CHECK_VALVE, STILL, ReportedRun
from surge.report.sources.specification import filled, lines_of_values, marked
from surge.report.sources.study import Study, once_for_a_study
from surge.report.sources.wording import capitalised, named, pattern_of, span_of, spanned
from surge.values.messages import Message

# Of more pumps or valves than this, as in a network, only those that act in some load case are listed.
_FEW_LINKS = 12
_PLACE_KEYS = ("at", "from", "to")
_SHUTTING_KEYS = ("reverse_velocity", "closing_time")
_OF_BUILT_IN_VALVE = ("check_valve", "diameter", *_SHUTTING_KEYS)
_EFFECTS = {"trip": "Trips", "second_trip": "Trips", "restart": "Restarts", "motor.start": "Starts"}
# A demand that changes stands for a hydrant or a valve, on whose speed the pass relies.
_DRAWS, _DRAW_OFF = ("demand", "outflow"), Traits("draw-off", Role.VALVE)


@dataclass
class Item:
    """One element, or the check valve of a pump or a pipe. `runs` are the design cases that have it.

    `specification` has each line with the design cases in which it holds.
    """

    name: str
    traits: Traits
    runs: list[ReportedRun]
    is_built_in: bool = False
    place: str = ""
    level: float | None = None
    size: str = ""
    specification: dict[str, list[ReportedRun]] = field(default_factory=dict)
    laws: dict[str, list[ReportedRun]] = field(default_factory=dict)
    duty: list[Extreme] = field(default_factory=list)
    is_idle: bool = False
    steady_gas: str = ""


@once_for_a_study
def items_of(study: Study) -> list[Item]:
    """Every device and controller, and the pumps and valves that matter, the most important first."""
    having: dict[tuple[str, str, Traits], list[ReportedRun]] = {}
    for run in study.design:
        for section in ("devices", "links", "controllers", "triggers"):
            for name, element in getattr(run.case, section).items():
                if not element.traits.role.is_scheduled and section != "devices":
                    continue
                if not getattr(element, "never_opens", False) or section == "devices":
                    having.setdefault((section, name, element.traits), []).append(run)
        for name, link in run.case.links.items():
            if getattr(link, "check_valve", False) and not link.never_opens:
                having.setdefault(("links", name, BUILT_IN_CHECK_VALVE), []).append(run)

        drawing = [each.element for each in study.actions[run] if each.key in _DRAWS and each.movement]
        for name in dict.fromkeys(drawing):
            having.setdefault(("nodes", name, _DRAW_OFF), []).append(run)

    acting = {action.element for run in study.design for action in study.actions[run]}
    links = {name for section, name, _ in having if section == "links"}
    items = []
    for (section, name, traits), runs in having.items():
        if section == "links" and name not in acting:
            is_open_valve = traits.role is Role.VALVE and runs[0].case.links[name].opening.initial == 1.0
            if (len(links) > _FEW_LINKS or is_open_valve) and not _moves(name, runs):
                continue
        if section == "triggers" and not any(name == each.trigger for run in runs for each in study.actions[run]):
            continue
        items.append(_item(study, section, name, traits, runs))
    return sorted(items, key=lambda item: item.traits.role.value)


def _moves(name: str, runs: Sequence[ReportedRun]) -> bool:
    for run in runs:
        index = run.index("valve").get(name)
        if name in run.acting or (index is not None and np.ptp(run["opening"][:, index]) > 1e-3):
            return True
    return False


def _item(study: Study, section: str, name: str, traits: Traits, runs: list[ReportedRun]) -> Item:
    first = runs[0]
    element = getattr(first.case, section)[name]
    item = Item(name, traits, runs, is_built_in=traits is not element.traits and section == "links")
    if section == "nodes":
        item.laws = _laws(study, item)
        return item
    lines_by_element: list[tuple[Any, list[str]]] = []
    for run in runs:
        own = getattr(run.case, section)[name]
        lines = next((lines for other, lines in lines_by_element if other == own), None)
        if lines is None:
            values = _values(study, run, section, name, item.is_built_in)
            item.size = item.size or filled(traits.size, values).replace("*", "")
            lines = _specification(run, own, traits, values)
            lines_by_element.append((own, lines))
        for line in lines:
            item.specification.setdefault(line, []).append(run)

    if section == "triggers":
        item.specification.update(_effects_of_trigger(study, item))
    elif section == "devices":
        item.place = f"at {place_of(first, element.at)}"
        points = points_at(first, element.at)
        item.level = float(first["elevation"][points[0]]) if points else None
        item.duty = list(duty_of_device(name, traits, runs))
        moving = [each for each in item.duty if each.quantity in ("flow", "air_flow")]
        item.steady_gas = _steady_gas(study, item)
        stands_open = bool(item.steady_gas) and traits.role is Role.AIR_VALVE
        item.is_idle = bool(moving) and all(each.value < STILL for each in moving) and not stands_open
    elif item.is_built_in:
        item.place = f"on {element.traits.noun}"
    elif section == "links":
        item.place = f"from “{element.source}” to “{element.target}”"
    if traits.role is Role.CHECK_VALVE:
        item.duty = list(duty_of_check_valve(name, runs))
    elif section == "links":
        item.duty = list(duty_of_link(name, traits, runs))
    if not item.is_built_in:
        item.laws = _laws(study, item)
    return item


def _effects_of_trigger(study: Study, item: Item) -> dict[str, list[ReportedRun]]:
    """What a switch operates, each with the design cases in which it does."""
    effects: dict[str, list[ReportedRun]] = {}
    for run in item.runs:
        for action in study.actions[run]:
            if action.trigger == item.name:
                effect = f"{_EFFECTS.get(action.key, 'Operates')} “{action.element}”"
                effects.setdefault(effect, []).append(run)
    return effects


def _values(study: Study, run: ReportedRun, section: str, name: str, is_built_in: bool) -> dict[str, Parameter]:
    """The values that say what an element is. Those of a pump's check valve are an item of their own."""
    element, values = getattr(run.case, section)[name], {}
    for value in study.inputs(run).values((section, name)):
        if value.key.partition(".")[0] in _PLACE_KEYS or is_operation(element, value.key):
            continue
        if value.is_unused:
            continue
        is_of_valve = getattr(element, "check_valve", False) and value.key in _OF_BUILT_IN_VALVE
        if bool(is_of_valve) == is_built_in and not (is_built_in and value.key == "check_valve"):
            values[value.key] = value
    return values


def _specification(run: ReportedRun, element: Any, traits: Traits, values: dict[str, Parameter]) -> list[str]:
    if hasattr(element, "condition"):
        quantity, sign, threshold = element.condition
        place = named([element.node or element.link or element.device])
        passes = f"{'rises above' if sign > 0 else 'falls below'} {run.units.format(threshold, quantity)}"
        when = f"{run.units.format(element.delay, 'duration')} after" if element.delay else "when"
        return [f"Acts {when} the {quantity} at {place} {passes}"]
    if traits.role is not Role.CHECK_VALVE:
        lines = lines_of_values(traits.specification, {key: each for key, each in values.items() if key != "curve"})
        if not getattr(element, "regulates", True):
            lines.insert(1, "Is taken not to regulate during a surge*")
        return lines
    rest = {key: value for key, value in values.items() if key not in _SHUTTING_KEYS}
    return [_shutting(values), *lines_of_values(traits.specification, rest)]


def _shutting(values: dict[str, Parameter]) -> str:
    if "closing_time" in values:
        return f"Closes in {marked(values['closing_time'])}"
    reverse = values.get("reverse_velocity")
    if reverse is None or reverse.cell.value == 0.0:
        return "Shuts before the flow reverses" + ("" if reverse and not reverse.cell.mark else "*")
    if reverse.columns:
        return f"Reverse velocity at shutting, by deceleration: {marked(reverse)}"
    return f"Shuts at a reverse velocity of {marked(reverse)}"


def _laws(study: Study, item: Item) -> dict[str, list[ReportedRun]]:
    """Each way in which a valve or a drive is moved, with the design cases that move it so."""
    groups: dict[tuple[object, ...], dict[ReportedRun, Message]] = {}
    for run in item.runs:
        for action in study.actions[run]:
            if action.element == item.name and action.movement is not None:
                key = (run.load_case.event or str(action.words), action.before, pattern_of(action.words))
                groups.setdefault(key, {})[run] = action.before.removesuffix(" at ") + action.words
    laws: dict[str, list[ReportedRun]] = {}
    for group in groups.values():
        laws.setdefault(capitalised(spanned(list(group.values()), study.units).strip()), []).extend(group)
    return laws


def place_of(run: ReportedRun, at: Any) -> str:
    """A node, or a place along a pipe."""
    if isinstance(at, str):
        return f"“{at}”"
    pipe = run.case.links[at.pipe]
    if pipe.chainage is None:
        return f"{run.units.format(at.chainage, 'length')} along “{at.pipe}”"
    chainage = run.units.format(float(pipe.chainage_at(at.chainage)), "chainage")
    if run.units.system == "SI":
        chainage = f"chainage {chainage}"
    if len(routes_of(run.case.links)) == 1:
        return chainage
    return f"{chainage} of “{pipe.route or at.pipe}”"


def _steady_gas(study: Study, item: Item) -> str:
    """The gas that a device holds before the event, in the design cases that start with water flowing."""
    volumes, pressures, runs = [], [], []
    for run in item.runs:
        index = run.index("device").get(item.name)
        if run in study.flowing and "gas_volume" in run and index is not None and run["gas_volume"][0, index] > STILL:
            runs.append(run)
            volumes.append(run["gas_volume"][0, index])
            pressures.append(run["gas_pressure"][0, index])
    if not volumes:
        return ""
    if item.traits.role is Role.AIR_VALVE:
        text = f"Is open from the start, over {span_of(volumes, 'air_volume', study.units)} of air"
        if all(_breathes_elsewhere(run, item.name) for run in runs):
            text += " that is also open to the atmosphere elsewhere, so no flow of air is counted at the valve"
        is_always = all(run in runs for run in item.runs if run in study.flowing)
        return text if is_always else f"{text}, in {study.numbered(runs)}"
    return f"Steady gas: {span_of(volumes, 'volume', study.units)} at {span_of(pressures, 'pressure', study.units)}"


def _breathes_elsewhere(run: ReportedRun, name: str) -> bool:
    """Whether the pocket at an air valve changes with no air through the valve, as when it reaches an outfall."""
    if "air_flow" not in run:
        return False
    index = run.index("device")[name]
    return bool(np.ptp(run["gas_volume"][:, index]) > STILL and not run["air_flow"][:, index].any())


def alike(items: Sequence[Item]) -> list[list[Item]]:
    """The items in groups that have the same specification and the same laws. Each vessel or tank stands alone."""
    groups: dict[tuple[object, ...], list[Item]] = {}
    for item in items:
        key = (item.traits, item.is_built_in, tuple(item.specification), tuple(item.laws))
        groups.setdefault((item.name,) if item.traits.role is Role.STORAGE else key, []).append(item)
    return list(groups.values())
