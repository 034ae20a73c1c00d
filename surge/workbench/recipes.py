"""The usual events and conditions, each made from a few answers."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from pydantic import Field

from surge.case import Case
from surge.case.editing.case_text import CaseText
from surge.case.editing.inherited import whole_data
from surge.case.editing.pipes import free_name, whole_name
from surge.case.load_cases.overlays import Data
from surge.case.reading.text_edits import with_value
from surge.case.schema.load_case import Event
from surge.elements.base.traits import Role
from surge.errors import CaseError, InputProblem
from surge.values import Length, Name, NonNegative, Number, Positive, Time
from surge.values.words import canonical

_START = "1 s"


class RecipeAnswers(Event):
    """All that any recipe asks. Each shows only its own keys, and needs them all."""

    elements: tuple[Name, ...] = Field((), title="Applies to")
    separately: bool = Field(False, title="One at a time", description="Make an event for each, and not one for all.")
    duration: Positive[Time] | None = Field(None, title="Takes", description="From the start of the change to its end.")
    restart: Positive[Time] | None = Field(None, title="Power returns at", description="It fails at 1 s.")
    run_up: Positive[Time] | None = Field(None, title="Run-up takes", description="From rest to full speed.")
    head: Length | None = Field(None, title="Other water level", description="The case's own level is run too.")
    roughness: NonNegative[Length] | None = Field(None, title="Old roughness", description="The case's own is run too.")
    hazen_williams: Positive[Number] | None = Field(None, title="Old C", description="The case's own is run too.")


@dataclass(frozen=True)
class Recipe:
    """`change` gives what happens to one element, from its keys and the answers. None takes the element out.

    With `options`, it makes a group of conditions: the first as the case is, and the second with the change.
    """

    title: str
    section: str
    fits: Callable[[Any], bool]
    change: Callable[[Data, Data], Data | None]
    asks: tuple[str, ...] = ()
    initial: Data = field(default_factory=dict)
    options: tuple[str, str] | None = None
    for_all: bool = False
    """Whether it applies to all that fit, unless the user says otherwise. It then reaches those added later too."""


def _has(key: str) -> Callable[[Any], bool]:
    return lambda element: key in type(element).model_fields


def _gives(key: str) -> Callable[[Any], bool]:
    return lambda element: getattr(element, key, None) is not None


def _draws(node: Any) -> bool:
    return hasattr(node, "demand") and node.demand.initial > 0.0


def _is_plain_valve(link: Any) -> bool:
    return _has("opening")(link) and not _has("fails")(link)


def _ramp(key: str, first: Any, last: Any) -> Callable[[Data, Data], Data]:
    """An even change. A value of None stands for the element's own, or for 1 if it gives none."""

    def change(own: Data, answers: Data) -> Data:
        steady = own.get(key, 1)
        if isinstance(steady, dict):
            steady = steady.get("from", 1)
        ends = [steady if value is None else value for value in (first, last)]
        return {key: {"from": ends[0], "to": ends[1], "start": _START, "duration": answers["duration"]}}

    return change


def _fails(end: str) -> Callable[[Data, Data], Data]:
    return lambda _, answers: {"fails": {"to": end, "start": _START, "duration": answers["duration"]}}


def _answered(*keys: str, **fixed: str) -> Callable[[Data, Data], Data]:
    return lambda _, answers: fixed | {key: answers[key] for key in keys}


_TAKES, _RESTART, _IS_PUMP = ("duration",), ("restart", "run_up"), _has("trip")
_EMERGENCY = {"class": "emergency"}
RECIPES = [
    Recipe("Power failure", "links", _IS_PUMP, _answered(trip=_START), for_all=True),
    Recipe("Power failure and restart", "links", _IS_PUMP, _answered(*_RESTART, trip=_START), _RESTART, for_all=True),
    Recipe("Normal start", "links", _IS_PUMP, _ramp("speed", 0, None), _TAKES, {"all": True}),
    Recipe("Normal stop", "links", _IS_PUMP, _ramp("speed", None, 0), _TAKES, {"all": True}),
    Recipe("Valve shuts", "links", _has("opening"), _ramp("opening", None, 0), _TAKES),
    Recipe("Valve opens", "links", _is_plain_valve, _ramp("opening", 0, None), _TAKES),
    Recipe("Hydrant shuts", "nodes", _draws, _ramp("demand", None, 0), _TAKES, {"all": True, "separately": True}),
    Recipe("Hydrants shut together", "nodes", _draws, _ramp("demand", None, 0), _TAKES),
    Recipe("Hydrant opens", "nodes", _draws, _ramp("demand", 0, None), _TAKES, {"separately": True}),
    Recipe("Control valve fails open", "links", _has("fails"), _fails("open"), _TAKES, _EMERGENCY),
    Recipe("Control valve fails shut", "links", _has("fails"), _fails("shut"), _TAKES, _EMERGENCY),
    Recipe(
        "Power failure with an air valve blocked",
        "links",
        _IS_PUMP,
        _answered(trip=_START),
        initial={"each_fails": ["air_valve"], "frequency": 0},
        for_all=True,
    ),
    Recipe(
        "Power failure with no protection",
        "links",
        _IS_PUMP,
        _answered(trip=_START),
        initial={"class": "reference", "devices": {"*": None}},
        for_all=True,
    ),
    Recipe("Water level", "nodes", _gives("head"), _answered("head"), ("head",), options=("own", "other")),
    Recipe("Roughness", "links", _gives("roughness"), _answered("roughness"), ("roughness",), {}, ("new", "old"), True),
    Recipe(
        "Hazen-Williams C",
        "links",
        _gives("hazen_williams"),
        _answered("hazen_williams"),
        ("hazen_williams",),
        options=("new", "old"),
        for_all=True,
    ),
]


def _fitting(recipe: Recipe, case: Case) -> list[str]:
    names = [name for name, element in getattr(case, recipe.section).items() if recipe.fits(element)]
    return list(dict.fromkeys(whole_name(case, name) for name in names)) if recipe.section == "links" else names


def offered_recipes(case: Case) -> list[Data]:
    """The recipes that some element of the case can take, each with the keys of its form and their first values."""
    offered = []
    for recipe in RECIPES:
        names = _fitting(recipe, case)
        if not names or (not case.devices and "devices" in recipe.initial):
            continue
        if recipe.options and case.load_cases[0] == "base":  # Conditions need an event.
            continue
        initial = {key: value for key, value in recipe.initial.items() if key not in ("all", "devices")}
        initial |= {
            "title": recipe.title,
            "elements": names if recipe.for_all or "all" in recipe.initial else names[:1],
        }
        keys = ["title", "elements", *recipe.asks]
        if not recipe.options:
            keys += ["separately", "class", "frequency"] if len(names) > 1 else ["class", "frequency"]
        described = {"title": recipe.title, "is_condition": bool(recipe.options), "elements": names}
        offered.append(described | {"keys": keys, "asks": recipe.asks, "initial": initial})
    return offered


def key_for(title: str, taken: Collection[str]) -> str:
    """A new name for an event or a group of conditions. It is plain, since it also names files."""
    return free_name(canonical(re.sub(r"\W+", " ", title)) or "event", taken)


def _title_naming(title: str, element: str) -> str:
    """`Hydrant shuts` becomes `Hydrant B1 shuts`, or `Line B hydrant shuts` if the name says what it is."""
    subject = re.match(r"Hydrant(?= )|(Control valve|Valve)(?= )", title)
    if subject is None:
        return f"{title} ({element})"
    says_what_it_is = subject[0].split()[-1].lower() in element.lower()
    return (element if says_what_it_is else f"{subject[0]} {element}") + title[subject.end() :]


def with_recipe(text: CaseText, case: Case, title: str, answers: Data) -> Data:
    """The file's data with the events or the conditions of a recipe. Raises CaseError."""
    recipe = {each.title: each for each in RECIPES}[title]
    names = list(RecipeAnswers.model_validate(answers).elements)
    errors = [
        InputProblem("is required", (key,)) for key in (*recipe.asks, "elements") if answers.get(key) in (None, [])
    ]
    if errors:
        raise CaseError(errors)
    has_air_valves = any(device.traits.role is Role.AIR_VALVE for device in case.devices.values())
    if "each_fails" in recipe.initial and not (has_air_valves or (case.design and case.design.air_valves)):
        raise CaseError("There is no air valve yet. First add one, or tick Place and size air valves under Design.")
    whole, data = whole_data(text), text.data
    title = str(answers.get("title") or recipe.title)
    for group in [[name] for name in names] if answers.get("separately") else [names]:
        changes = {name: recipe.change(whole[recipe.section][name], answers) for name in group}
        if recipe.for_all and set(group) == set(_fitting(recipe, case)):
            changes = {"*": changes[group[0]]}
        is_one_of_several = len(group) == 1 and len(_fitting(recipe, case)) > 1 and not recipe.options
        needs_name = len(group) < len(names) or (is_one_of_several and title == recipe.title)
        own_title = _title_naming(title, group[0]) if needs_name else title
        if recipe.options:
            options = {recipe.options[0]: {}, recipe.options[1]: {recipe.section: changes}}
            data = with_value(data, ("conditions", key_for(title, whole.get("conditions") or ())), options)
            continue
        event: Data = {"title": own_title}
        event |= {key: answers[key] for key in ("class", "frequency", "each_fails") if key in answers}
        event[recipe.section] = changes
        if "devices" in recipe.initial:
            event["devices"] = recipe.initial["devices"]
        taken = {*(whole.get("events") or ()), *(data.get("events") or ())}
        data = with_value(data, ("events", key_for(own_title, taken)), event)
    return data
