"""Places on a pipe as a case file names them, and the cutting of a pipe in two."""

import re
from typing import Any

import numpy as np

from surge.case.case import Case
from surge.case.editing.case_text import CaseText
from surge.case.editing.inherited import own_data_for, whole_data
from surge.case.editing.references import lists_naming, overlays_in
from surge.case.load_cases.overlays import Data
from surge.case.reading.origin import KeyPath
from surge.case.reading.text_edits import ABSENT, value_in, with_value
from surge.case.route.resolution import read_length
from surge.case.route.supports import directions_of
from surge.case.route.survey import ROUNDING, cut
from surge.elements.links.profile import distance_along
from surge.errors import CaseError
from surge.values import Table
from surge.values.display import DisplayUnits


def whole_name(case: Case, pipe: str) -> str:
    """The name that a pipe has in the file. That of a part of a divided pipe is the whole pipe's."""
    parts = case._built.contents.resolution.parts
    return parts[pipe].pipe if pipe in parts else pipe


def length_text(units: DisplayUnits, length: float) -> str:
    """A length in m as a case file gives it, in the user's units."""
    return f"{units.convert(length, 'length'):.10g} {units.unit('length')}"


def _length(case: Case, length: float) -> str:
    return length_text(DisplayUnits(case.settings.display_units), length)


def place_on(case: Case, pipe: str, distance: float) -> Data:
    """The `at` of a place `distance` m from a pipe's `from` end. It names no pipe if the route's chainage will do."""
    link = case.links[pipe]
    if link.chainage is None:
        return {"pipe": pipe, "chainage": _length(case, distance)}
    chainage = float(link.chainage_at(distance))
    holders = 0
    for other in case.links.values():
        if getattr(other, "chainage", None) and other.route == link.route:
            holders += min(other.chainage) <= chainage <= max(other.chainage)
    is_on_named_route = link.route is not None
    if holders > 1 or not (is_on_named_route or case._built.contents.data.get("route")):
        return {"pipe": whole_name(case, pipe), "route_chainage": _length(case, chainage)}
    if is_on_named_route:
        return {"route": link.route, "chainage": _length(case, chainage)}
    return {"chainage": _length(case, chainage)}


def profile_of(case: Case, pipe: str) -> Table:
    """A pipe's profile. One that has none runs straight between its nodes."""
    link = case.links[pipe]
    levels = [case.nodes[link.source].elevation, case.nodes[link.target].elevation]
    return link.profile or Table({"chainage": [0.0, link.length], "elevation": levels})


def distances_of(case: Case, pipe: str) -> np.ndarray:
    """The distance of each row of `profile_of` from the pipe's `from` end, in m."""
    along = distance_along(profile_of(case, pipe))
    return np.asarray(along * (case.links[pipe].length / along[-1]))


def name_with(stem: str, *words: object) -> str:
    """A longer name in the style of the stem: `main_part_2`, but `Line B part 2`."""
    is_in_words = stem[:1].isupper() or " " in stem
    return (" " if is_in_words else "_").join([stem, *map(str, words)])


def free_name(stem: str, taken: Any) -> str:
    """The stem, or else the stem with the first number that makes it new."""
    name, number = stem, 1
    while name in taken:
        number += 1
        name = name_with(stem, number)
    return name


def split_pipe(text: CaseText, case: Case, pipe: str, distance: float, joints: list[str]) -> Data:
    """The file's data with a pipe cut in two, `distance` m from its `from` end, at one or two new nodes.

    The first part keeps the name and ends at the first joint. The second starts at the last joint. Load cases and
    checks that name the pipe then name both, and what was placed on it stays where it was.
    """
    name, link = whole_name(case, pipe), case.links[pipe]
    whole = whole_data(text)
    keys = dict(whole["links"][name])
    if link.chainage is None and name != pipe:
        raise CaseError(f"'{name}' has ranges but no chainage, so it cannot be cut; give it a chainage first")
    taken = {*case.links, *whole["links"]}
    second = _name_of_next_part(name, taken)
    parts = [case.links[part] for part in case.links if whole_name(case, part) == name]
    length = sum(part.length for part in parts)
    before = distance + sum(part.length for part in parts[: parts.index(link)])

    halves = [keys | {"to": joints[0]}, keys | {"from": joints[-1]}]
    halves[1].pop("check_valve", None)
    node: Data = {}
    if link.chainage is not None:
        ends = [parts[0].chainage[0], float(link.chainage_at(distance)), parts[-1].chainage[1]]
        for half, span in zip(halves, (ends[:2], ends[1:]), strict=True):
            half["chainage"] = [_length(case, end) for end in span]
            _keep_ranges_within(half, span, case)
    if link.chainage is None or link.profile is None:
        level = np.interp(distance, distances_of(case, pipe), profile_of(case, pipe)["elevation"])
        node["elevation"] = _length(case, float(level))
    for half, (start, end) in zip(halves, ((0.0, before), (before, length)), strict=True):
        if keys.get("length") is not None:
            half["length"] = _length(case, end - start)
        if keys.get("loss"):
            half["loss"] = round(sum(part.loss for part in parts) * (end - start) / length, 6)
        if link.chainage is None and link.profile is not None:
            rows = cut(link.profile, start, end, distances_of(case, pipe))
            pairs = zip(rows["chainage"], rows["elevation"], strict=True)
            half["profile"] = [[_length(case, along), _length(case, level)] for along, level in pairs]

    data = whole
    for joint in joints:
        data = with_value(data, ("nodes", joint), node)
    for key in keys.keys() | halves[0].keys():
        if halves[0].get(key) != keys.get(key):
            data = with_value(data, ("links", name, key), halves[0].get(key, ABSENT))
    data = with_value(data, ("links", second), halves[1])
    for overlay in overlays_in(whole):
        changes = value_in(data, (*overlay, "links", name))
        if changes is not ABSENT:
            data = with_value(data, (*overlay, "links", second), changes)
    for place, names in lists_naming(whole, "pipes", name):
        index = [str(each) for each in names].index(name)
        if not _runs_against_leg(case, place, pipe):
            index += 1
        data = with_value(data, place, [*names[:index], second, *names[index:]])
    data = _with_legs_kept(data, name, second)
    data = _with_places_kept(data, case, name, second, before, link.chainage_at(distance))
    return own_data_for(text, data)


def _name_of_next_part(pipe: str, taken: set[str]) -> str:
    """The parts of `main` are main, main_part_2, main_part_3, whichever of them is cut."""
    stem = name_with(re.sub(r"[_ ]part[_ ]\d+$", "", pipe), "part")
    return free_name(stem, {stem, *taken})


def _runs_against_leg(case: Case, place: KeyPath, pipe: str) -> bool:
    """Whether the list of pipes at a place is that of a leg which passes this pipe from its `to` end."""
    leg = case.supports.get(str(place[1])) if place[0] == "supports" else None
    pipes = getattr(leg, "pipes", ())
    return pipe in pipes and directions_of(pipes, case.links)[pipes.index(pipe)] < 0.0


def _with_legs_kept(data: Data, first: str, second: str) -> Data:
    """A leg on the pipe runs through both parts. Its `between` counts from the same start, or along the same route."""
    for name, support in (data.get("supports") or {}).items():
        if isinstance(support, dict) and str(support.get("pipe")) == first:
            data = with_value(data, ("supports", name, "pipe"), ABSENT)
            if support.get("route") is None:
                data = with_value(data, ("supports", name, "pipes"), [first, second])
    return data


def _keep_ranges_within(pipe: Data, span: list[float], case: Case) -> None:
    kept = []
    for each in pipe.pop("ranges", None) or ():
        low, high = np.clip(sorted(map(read_length, each["chainage"])), min(span), max(span))
        if high - low > ROUNDING:
            kept.append(each | {"chainage": [_length(case, low), _length(case, high)]})
    if kept:
        pipe["ranges"] = kept


def _with_places_kept(data: Data, case: Case, first: str, second: str, cut_at: float, chainage: Any) -> Data:
    """Move to the second part whatever names the pipe, and lies beyond the cut."""
    start = next(link for name, link in case.links.items() if whole_name(case, name) == first).chainage
    for section, key in (("devices", ("at",)), ("supports", ("at",)), ("probes", ())):
        for name in data.get(section) or ():
            place = value_in(data, (section, name, *key))
            if not isinstance(place, dict) or str(place.get("pipe")) != first:
                continue
            if "route_chainage" in place or "route" in place:
                own = read_length(place.get("route_chainage", place.get("chainage")))
                moved = place | {"pipe": second} if abs(own - start[0]) > abs(chainage - start[0]) else place
            elif "chainage" in place and read_length(place["chainage"]) > cut_at:
                moved = place | {"pipe": second, "chainage": _length(case, read_length(place["chainage"]) - cut_at)}
            else:
                moved = place
            data = with_value(data, (section, name, *key), moved)
    return data
