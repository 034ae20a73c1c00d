"""Everything that a pass relies on: what each item is, where it is, and the worst that it meets in a design case."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from surge.case.route.listing import routes_of
from surge.elements.base.traits import DISCHARGED, Role, Traits
from surge.report.sources.differences import is_operation
from surge.report.sources.movements import history_of
from surge.report.sources.parameters import Parameter
from surge.report.sources.run import BUILT_IN_CHECK_VALVE, STILL, ReportedRun
from surge.report.sources.specification import filled, lines_of_values, marked
from surge.report.sources.study import Study, once_for_a_study
from surge.report.sources.wording import capitalised, counted, named, pattern_of, span_of, spanned
from surge.values.messages import Message

# Of more pumps or valves than this, as in a network, only those that act in some load case are listed.
_FEW_LINKS = 12
_FEW_DEVICES = 8  # of one kind, that the summary names
_BESIDE = 5  # bores
_LAST_PART = 0.99  # of the time run, from which on a flow counts as one at the end
_PLACE_KEYS = ("at", "from", "to")
_SHUTTING_KEYS = ("reverse_velocity", "closing_time")
_OF_BUILT_IN_VALVE = ("check_valve", "diameter", *_SHUTTING_KEYS)
# Values that say only that a feature is not used.
_UNUSED = {"closed": "no", "opening": "1", "speed": "1", "lag": "0", "derivative_time": "0", "delay": "0"}
_EFFECTS = {"trip": "Trips", "second_trip": "Trips", "restart": "Restarts", "motor.start": "Starts"}
# A demand that changes stands for a hydrant or a valve, on whose speed the pass relies.
_DRAWS, _DRAW_OFF = ("demand", "outflow"), Traits("draw-off", Role.VALVE)


class Extreme(NamedTuple):
    """The worst value of one line of duty, in SI, and the design case in which it comes."""

    label: str
    quantity: str
    greatest: bool
    value: float
    run: ReportedRun
    remark: str = ""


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
        points = _points_at(first, element.at)
        item.level = float(first["elevation"][points[0]]) if points else None
        item.duty = list(_duty_of_device(item))
        moving = [each for each in item.duty if each.quantity in ("flow", "air_flow")]
        item.steady_gas = _steady_gas(study, item)
        stands_open = bool(item.steady_gas) and traits.role is Role.AIR_VALVE
        item.is_idle = bool(moving) and all(each.value < STILL for each in moving) and not stands_open
    elif item.is_built_in:
        item.place = f"on {element.traits.noun}"
    elif section == "links":
        item.place = f"from “{element.source}” to “{element.target}”"
    if traits.role is Role.CHECK_VALVE:
        item.duty = list(_hardest_slam(item))
    elif section == "links":
        item.duty = list(_duty_of_link(item))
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
        if _UNUSED.get(value.key) == value.cell.text:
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


def _points_at(run: ReportedRun, at: Any) -> list[int]:
    """The grid point of a node. For a place along a pipe, the nearest point and then the others within a few bores."""
    links = run.case.links
    if isinstance(at, str):
        for name, points in run.points.items():
            if at in (links[name].source, links[name].target):
                return [points.start if links[name].source == at else points.stop - 1]
        return []
    if at.pipe not in run.points:
        return []
    points = run.points[at.pipe]
    distances = np.abs(run["chainage"][points] - at.chainage)
    near = np.flatnonzero(distances <= distances.min() + _BESIDE * links[at.pipe].diameter)
    return (points.start + near[distances[near].argsort()]).tolist()


def _worst(label: str, quantity: str, greatest: bool, found: dict[ReportedRun, float]) -> Iterator[Extreme]:
    known = {run: value for run, value in found.items() if np.isfinite(value)}
    if known:
        run = (max if greatest else min)(known, key=known.__getitem__)
        yield Extreme(label, quantity, greatest, float(known[run]), run)


def _duty_of_device(item: Item) -> Iterator[Extreme]:
    highest, lowest = {}, {}
    for run in item.runs:
        at = run.case.devices[item.name].at
        points = _points_at(run, at)
        if isinstance(at, str) and at in run.index("node") and "head_extremes" in run:
            # The envelope at a pipe's end also holds the extremes of the reach beside it.
            node = run.index("node")[at]
            lowest[run], highest[run] = (
                run["head_extremes"][:, node] - run["node_elevation"][node]
            ) * run.specific_weight
        elif points:
            highest[run], lowest[run] = run["pressure_max"][points].max(), run["pressure_min"][points].min()
    yield from _worst("Highest line pressure", "pressure", True, highest)
    yield from _worst("Lowest line pressure", "pressure", False, lowest)
    for duty in item.traits.duty:
        found = {}
        for run in item.runs:
            if f"{duty.history}_extremes" in run and item.name in run.index("device"):
                value = run[f"{duty.history}_extremes"][int(duty.greatest), run.index("device")[item.name]]
                value *= run.air_flow_factor if duty.quantity == "air_flow" else 1.0
                found[run] = max(-value, 0.0) if duty.reverse else value
        for extreme in _worst(duty.label, duty.quantity, duty.greatest or duty.reverse, found):
            if duty == DISCHARGED and _is_still_discharging(extreme.run, item.name):
                extreme = extreme._replace(remark="and still flowing when the run ends")
            yield extreme


def _is_still_discharging(run: ReportedRun, name: str) -> bool:
    """If so, the volume discharged depends on the length of the run."""
    if "discharged_volume" not in run:
        return False
    volumes = run["discharged_volume"][:, run.index("device")[name]]
    return bool(volumes[-1] - np.interp(_LAST_PART * run["time"][-1], run["time"], volumes) > STILL)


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


def _duty_of_link(item: Item) -> Iterator[Extreme]:
    flows, pressures, drops, reverse_speeds = {}, {}, {}, {}
    for run in item.runs:
        link, nodes = run.case.links[item.name], run.index("node")
        flows[run] = abs(run.steady_flows.get(item.name, np.nan))
        if link.source in nodes and link.target in nodes and "head_extremes" in run:
            ends = [nodes[link.source], nodes[link.target]]
            pressures[run] = (run["head_extremes"][1, ends] - run["node_elevation"][ends]).max() * run.specific_weight
            drops[run] = np.abs(np.diff(run["head"][:, ends].astype(float))).max() * run.specific_weight
        if "speed_extremes" in run and item.name in run.index("pump"):
            reverse_speeds[run] = -run["speed_extremes"][0, run.index("pump")[item.name]]
    is_several = any(getattr(run.case.links[item.name], "in_service", 1) > 1 for run in item.runs)
    yield from _worst("Greatest steady flow, all pumps" if is_several else "Greatest steady flow", "flow", True, flows)
    if item.traits.role is Role.REGULATOR:
        recorded = {run: history_of(run, item.name, "opening") for run in item.runs if flows[run] > STILL}
        openings = {run: history[0] for run, history in recorded.items() if history is not None}
        yield from _worst("Least steady opening", "percent", False, openings)
    yield from _worst("Highest pressure", "pressure", True, pressures)
    if item.traits.role is not Role.PUMP:
        yield from _worst("Greatest pressure across it", "pressure", True, drops)
    yield from _worst("Greatest reverse speed", "speed", True, {run: x for run, x in reverse_speeds.items() if x > 1.0})


def _hardest_slam(item: Item) -> Iterator[Extreme]:
    slams = []
    for run in item.runs:
        if "event_joukowsky_head" in run:
            own = np.flatnonzero((run["event_element"] == item.name) & (run["event_joukowsky_head"] > 0))
            slams += [(run["event_joukowsky_head"][index], index, run) for index in own]
    if slams:
        head, index, run = max(slams, key=lambda slam: (slam[0], slam[2]["event_deceleration"][slam[1]]))
        yield Extreme("Hardest slam", "pressure", True, head * run.specific_weight, run)
        yield from _worst("Its deceleration", "acceleration", True, {run: run["event_deceleration"][index]})
        yield from _worst("Its reverse velocity", "velocity", True, {run: run["event_reverse_velocity"][index]})


def alike(items: Sequence[Item]) -> list[list[Item]]:
    """The items in groups that have the same specification and the same laws. Each vessel or tank stands alone."""
    groups: dict[tuple[object, ...], list[Item]] = {}
    for item in items:
        key = (item.traits, item.is_built_in, tuple(item.specification), tuple(item.laws))
        groups.setdefault((item.name,) if item.traits.role is Role.STORAGE else key, []).append(item)
    return list(groups.values())


def summary_of_protection(study: Study) -> list[str]:
    """A sentence for each kind of item in the schedule."""
    items = [item for item in items_of(study) if item.traits.role.is_scheduled]
    by_role = {role: [item for item in items if item.traits.role is role] for role in Role}
    lines = [*_devices(study, by_role[Role.STORAGE] + by_role[Role.RELIEF] + by_role[Role.AIR_VALVE])]
    lines = lines or ["No surge protection device is fitted."]
    moved = [item.name for item in by_role[Role.VALVE] + by_role[Role.REGULATOR] if item.laws]
    if moved:
        lines.append(f"The operation of {named(moved)}, at the rates above.")
    for regulates, words in ((True, "The setting and the speed of"), (False, "The setting of")):
        names = [
            item.name for item in by_role[Role.REGULATOR] if item.runs[0].case.links[item.name].regulates == regulates
        ]
        if names:
            lines.append(f"{words} {named(names)}.")
    ideal: list[str] = []
    real: list[str] = []
    for item in by_role[Role.CHECK_VALVE]:
        link = item.runs[0].case.links[item.name]
        is_ideal = getattr(link, "reverse_velocity", 0.0) == 0.0 and not getattr(link, "closing_time", None)
        (ideal if is_ideal else real).append(item.name)
    if ideal:
        lines.append(f"A check valve that shuts before the flow reverses, at {named(ideal)}.")
    if real:
        lines.append(f"A check valve that shuts as quickly as the schedule says, at {named(real)}.")
    lines += _pumps(study, by_role[Role.PUMP])
    for noun in dict.fromkeys(item.traits.noun for item in by_role[Role.CONTROL]):
        names = [item.name for item in by_role[Role.CONTROL] if item.traits.noun == noun]
        lines.append(f"The {noun if len(names) == 1 else 'controls'} {named(names)}, set as in the schedule.")
    return lines


def _by_kind_and_size(items: Sequence[Item]) -> Iterator[list[Item]]:
    """The devices of each kind. A few that are named one by one are split by size, if that saves repeating a size."""
    for noun in dict.fromkeys(item.traits.noun for item in items):
        members = [item for item in items if item.traits.noun == noun]
        sizes = dict.fromkeys(item.size for item in members)
        if len(sizes) < len(members) <= _FEW_DEVICES:
            for size in sizes:
                yield [item for item in members if item.size == size]
        else:
            yield members


def _devices(study: Study, items: Sequence[Item]) -> Iterator[str]:
    for members in _by_kind_and_size(items):
        noun = members[0].traits.noun
        title = capitalised(noun) if len(members) == 1 else counted(len(members), noun)
        sizes = {item.size for item in members}
        of = "with" if members[0].traits.role is Role.AIR_VALVE else "of"
        shared = f", each {of} {members[0].size}" if len(members) > 1 and len(sizes) == 1 and all(sizes) else ""
        texts = []
        for item in members:
            size = f", {of} {item.size}," if item.size and not shared else ""
            text = f"“{item.name}”{size} {item.place}"
            texts.append(text if study.lead in item.runs else f"{text} (only in {study.numbered(item.runs)})")
        yield f"{title}{shared}: {'; '.join(texts)}." if len(texts) <= _FEW_DEVICES else f"{title}, as in the schedule."


def _pumps(study: Study, items: Sequence[Item]) -> Iterator[str]:
    inertias: dict[str, float] = {}
    ramped = []
    for item in items:
        for run in item.runs:
            if run.logged(item.name, "trip") and item.name in run.index("pump"):
                inertias.setdefault(item.name, float(run["inertia"][run.index("pump")[item.name]]))
        if item.laws or any(getattr(run.case.links[item.name], "run_up", None) for run in item.runs):
            ramped.append(item.name)
    if inertias:
        yield f"The inertia of {named(inertias)}: {span_of(inertias.values(), 'inertia', study.units)} for each pump."
    if ramped:
        yield f"The ramp times of {named(ramped)}, as above."
