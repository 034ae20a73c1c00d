"""A case as the engineer describes it, turned into the plain pipes and nodes that the solver reads.

A pipe's `chainage` gives its length, its profile and the levels of its nodes. Its `ranges` divide it into pipes of
one kind each. Its `product` gives its bore, wall and class. What the user gave is never replaced.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from surge.case.load_cases.overlays import Data, merge
from surge.case.route.placing import name_parts, place_all
from surge.case.route.product_keys import with_product
from surge.case.route.resolution import PipePart, ResolvedCase, covers, read_length, read_pipe_key
from surge.case.route.survey import ROUNDING, cut, slope_length
from surge.case.schema.load_case import is_emergency, outranking_emergency_limits, with_emergency_limits
from surge.case.schema.sections import Route, class_of
from surge.elements import Pipe
from surge.elements.links.profile import distance_along
from surge.errors import InputProblem
from surge.products import Catalogue
from surge.values import Table
from surge.values.display import DisplayUnits
from surge.values.input_errors import KeyedError
from surge.values.messages import Figure, message
from surge.values.words import listed, quoted, suggestion

MAX_RANGES = 500
STEEP = 0.01
"""A pipe that is longer along its slope than its chainage by this fraction gets a note."""

_DESCRIBING = frozenset(("route", "chainage", "ranges", "product"))
_TWO_ENDS = "give the chainage at the 'from' end, and another at the 'to' end"

Surveys = Mapping[str | None, Route | None]
"""Each route by name, and the section `route` under None. One that could not be read is None."""


def resolve(
    data: Data, surveys: Surveys, catalogue: Catalogue | None, units: DisplayUnits, laid: ResolvedCase | None = None
) -> ResolvedCase:
    """Resolve merged data. Entries that need nothing stay the very same objects.

    `laid` is the resolution of a case with the very same pipes and nodes, which are then not laid again.
    """
    result = _with_pipes_laid(data, surveys, catalogue, units) if laid is None else _with_pipes_of(laid, data)
    place_all(result)
    if result.parts:
        name_parts(result)
    if is_emergency(data):
        result.data = _in_an_emergency(result.data)
        if laid is None:
            result.change("links", lambda path, link: _in_an_emergency(link))
    return result


def _with_pipes_laid(data: Data, surveys: Surveys, catalogue: Catalogue | None, units: DisplayUnits) -> ResolvedCase:
    result = ResolvedCase(dict(data), units=units)
    pipework = _Pipework(result, surveys, catalogue)
    described = [name for name, link in result.entries("links").items() if _is_described(link)]
    if described:
        pipework.lay_pipes(described)
    for name, route in surveys.items():
        if route is None or name in pipework.used or result.unresolved:
            continue
        if name is None:
            reason = "no pipe lies along it; give each its range, as in 'chainage: [0 m, 14 km]'"
            result.problems.append(InputProblem(reason, ("route",)))
        else:
            result.notes.append(f"routes.{name}: has no effect, since no pipe has 'route: {name}'")
    return result


def _with_pipes_of(laid: ResolvedCase, data: Data) -> ResolvedCase:
    sections = ("links", "nodes")
    return replace(
        laid,
        data=data | {section: laid.data[section] for section in sections if section in laid.data},
        derived={path: each for path, each in laid.derived.items() if path[0] in sections},
        as_specified={path: each for path, each in laid.as_specified.items() if path[0] in sections},
        notes=list(laid.notes),
        problems=[],
        unresolved=set(),
    )


def _in_an_emergency(holder: Data) -> Data:
    limits = with_emergency_limits(holder.get("limits"))
    return holder if limits is holder.get("limits") else holder | {"limits": limits}


def _is_described(link: Any) -> bool:
    if not isinstance(link, dict) or _DESCRIBING.isdisjoint(link):
        return False
    return class_of("links", link) is Pipe and any(link.get(key) is not None for key in _DESCRIBING)


def _line(**geometry: Any) -> Pipe:
    """A pipe of which only the length, chainage and profile are known yet."""
    return Pipe.model_construct(**geometry)


def _ends_of(survey: Table) -> tuple[float, float]:
    return float(survey["chainage"][0]), float(survey["chainage"][-1])


def _check_ends(result: ResolvedCase, ends: tuple[float, float], survey: Table, source: str) -> None:
    if abs(ends[1] - ends[0]) < ROUNDING:
        raise KeyedError("chainage", _TWO_ENDS)
    if not covers(_ends_of(survey), *ends):
        reason = f"{result.worded(ends)} is not within {source}, which runs from {result.worded(_ends_of(survey))}"
        raise KeyedError("chainage", reason)


@dataclass
class _Pipework:
    result: ResolvedCase
    surveys: Surveys
    catalogue: Catalogue | None
    used: set[str | None] = field(default_factory=set)

    def lay_pipes(self, names: list[str]) -> None:
        links = dict(self.result.entries("links"))
        if isinstance(self.result.data.get("nodes"), dict):
            self.result.data["nodes"] = dict(self.result.entries("nodes"))
        laid: dict[str, Data] = {}
        for name in names:
            with self.result.at("links", name):
                links[name] = self._along(name, links[name])
        for name in names:
            if ("links", name) in self.result.unresolved:
                ends = (str(links[name].get(end)) for end in ("from", "to"))
                self.result.unresolved.update(("nodes", end) for end in ends)
                continue
            with self.result.at("links", name):
                pipes = self._divided(name, links[name]) if links[name].get("ranges") else {name: links[name]}
                laid[name] = {
                    part: with_product(self.result, self.catalogue, part, keys) for part, keys in pipes.items()
                }
        self.result.data["links"] = {
            part: keys for name, link in links.items() for part, keys in laid.get(name, {name: link}).items()
        }

    def _along(self, name: str, link: Data) -> Data:
        """The pipe with the length and the profile that its chainage gives. Its nodes get their levels."""
        ends, route = read_pipe_key("chainage", link), read_pipe_key("route", link)
        if ends is None and route is None and not link.get("ranges"):
            return link
        length, profile = read_pipe_key("length", link), read_pipe_key("profile", link)
        link = dict(link)
        if profile is not None:
            self.result.tables[name] = link["profile"] = profile
        if ends is None and route is None:
            if length is None:
                raise KeyedError("length", "is required but missing")
            self.result.lines[name] = _line(length=length, chainage=None, profile=profile)
            return link

        source = "its profile"
        if profile is None and (self.surveys or route is not None):
            route = self._route_named(route)
            profile = self._survey(route)
            source = "the survey" if route is None else f"the survey of {route}"
            if route is not None:
                link["route"] = route
            ends = ends or _ends_of(profile)
            _check_ends(self.result, ends, profile, source)
            profile = cut(profile, *ends)
            self.result.derive(("links", name, "profile"), f"{len(profile)} points", source)
        elif profile is not None:
            if route is not None and self.surveys:
                self.used.add(self._route_named(route))
            ends = ends or _ends_of(profile)
            profile = self._own_range(name, profile, ends, length)
        span = abs(ends[1] - ends[0])
        if span < ROUNDING:
            raise KeyedError("chainage", _TWO_ENDS)
        if link.get("chainage") is None:
            link["chainage"] = list(ends)
        if length is None:
            link["length"] = length = self._length(name, span, profile)
        if length < (1.0 - STEEP) * span:
            in_full = self.result.units.in_full
            raise KeyedError("chainage", f"it covers {in_full(span)}, but the pipe is {in_full(length)} long")
        if profile is not None:
            link["profile"] = profile
            self._level(str(link.get("from")), float(profile["elevation"][0]), source)
            self._level(str(link.get("to")), float(profile["elevation"][-1]), source)
        self.result.on_route[name] = route
        self.result.lines[name] = _line(length=length, chainage=ends, profile=profile)
        return link

    def _route_named(self, route: str | None) -> str | None:
        """The key in `surveys` that a pipe's `route` stands for. A pipe need not name the only route."""
        if route in self.surveys:
            return route
        names = [name for name in self.surveys if name is not None]
        if route is None and len(names) == 1:
            return names[0]
        if route is None:
            raise KeyedError("route", f"is required, since the case has several; choose from {listed(names)}")
        hint = suggestion(route, names, 8) if names else "; name each survey in the section `routes`"
        raise KeyedError("route", f"there is no route {quoted(route)}{hint}")

    def _survey(self, route: str | None) -> Table:
        self.used.add(route)
        section = self.surveys[route]
        if section is None:
            raise KeyedError("chainage", "the route could not be read")
        return section.survey

    def _own_range(self, name: str, profile: Table, ends: tuple[float, float], length: float | None) -> Table:
        """The part of a pipe's own profile that its chainage takes.

        A profile that is as long as the pipe is taken whole: it may count from the pipe's `from` end.
        """
        first, last = _ends_of(profile)
        span, whole = abs(ends[1] - ends[0]), float(distance_along(profile)[-1])
        if length is not None and length >= (1.0 - STEEP) * (last - first):
            if span < (1.0 - STEEP) * (last - first):
                self.result.notes.append(
                    f"links.{name}.chainage: takes only a part of the profile, but the `length` is that of all of it. "
                    "The whole profile is used; delete the `length` to use the part"
                )
            return profile
        counts_from_end = first == 0.0 and abs(span - last) < ROUNDING
        if covers((first, last), *ends) and not counts_from_end:
            _check_ends(self.result, ends, profile, "its profile")
            return cut(profile, *ends)
        if not (1.0 - STEEP) * (last - first) <= span <= (1.0 + STEEP) * whole and length is None:
            _check_ends(self.result, ends, profile, "its profile")
        return profile

    def _length(self, name: str, span: float, profile: Table | None) -> float:
        length = span if profile is None else float(distance_along(profile)[-1])
        self.result.derive(("links", name, "length"), length, "its chainage")
        if profile is not None and slope_length(profile) > (1.0 + STEEP) * length:
            note = message(
                "links.{name}.length: is taken as {length}, from the chainage; if that is measured on plan, "
                "give the length along the slope, {along}",
                name=name,
                length=Figure(length, "length"),
                along=Figure(slope_length(profile), "length"),
            )
            self.result.notes.append(note)
        return length

    def _level(self, node: str, level: float, source: str) -> None:
        nodes = self.result.entries("nodes")
        if isinstance(nodes.get(node), dict) and nodes[node].get("elevation") is None:
            nodes[node] = nodes[node] | {"elevation": level}
            self.result.derive(("nodes", node, "elevation"), level, source)

    def _divided(self, name: str, link: Data) -> dict[str, Data]:
        """A pipe for each length over which the same ranges hold. Where ranges overlap, the later one comes first."""
        line, ranges = self.result.lines[name], read_pipe_key("ranges", link)
        ends = line.chainage or (0.0, line.length)
        if len(ranges) > MAX_RANGES:
            raise KeyedError("ranges", f"there are more than {MAX_RANGES}, which is the limit")
        for index, each in enumerate(ranges):
            if not covers(ends, *each.chainage) or abs(each.chainage[1] - each.chainage[0]) < ROUNDING:
                kind = "chainage" if line.chainage else "length"
                given, own_ends = self.result.worded(each.chainage, kind), self.result.worded(ends, kind)
                reason = f"{given} is no part of the pipe, which runs from {own_ends}"
                raise KeyedError(("ranges", index, "chainage"), reason)
        inner = {round(place, 6) for each in ranges for place in each.chainage}
        inner = {place for place in inner if min(abs(place - end) for end in ends) > ROUNDING}
        places = [ends[0], *sorted(inner, reverse=ends[1] < ends[0]), ends[1]]
        whole = {key: value for key, value in link.items() if key != "ranges"}
        if read_pipe_key("closed", link) and link.get("shut_end") is None:
            places = list(ends)  # It is left out of the run, and joints would be left with no pipe.
        pipes, overridden = [], []
        for pair in pairwise(places):
            keys, changed = whole, set()
            for each, specified in zip(ranges, link["ranges"], strict=True):
                if covers(each.chainage, sum(pair) / 2.0):
                    own = {key: value for key, value in specified.items() if key != "chainage"}
                    keys = merge(keys, outranking_emergency_limits(own, keys), self.result.problems, ("links", name))
                    changed |= {key for key, value in own.items() if not isinstance(value, dict)}
            pipes.append(keys)
            overridden.append(changed)
        self.result.as_specified["links", name, "ranges"] = ranges
        self.result.overridden += ((name, key) for key in sorted(set.intersection(*overridden) & whole.keys()))
        return {name: pipes[0]} if len(pipes) == 1 else self._parts(name, whole, places, pipes)

    def _parts(self, name: str, whole: Data, places: list[float], pipes: list[Data]) -> dict[str, Data]:
        line, result = self.result.lines[name], self.result
        names = [f"{name}_{number}" for number in range(1, len(pipes) + 1)]
        joints: list[Any] = [whole.get("from"), *(f"{part}_start" for part in names[1:]), whole.get("to")]
        for section, new in (("links", names), ("nodes", joints[1:-1])):
            taken = [each for each in new if each in self.result.entries(section)]
            if taken:
                raise KeyedError("ranges", f"dividing the pipe needs the name '{taken[0]}', which is taken; rename it")
        profile = line.profile or self._straight(whole, line.length)
        marks = distance_along(profile) * (line.length / distance_along(profile)[-1])
        distances = [0.0, *map(line.distance_at if line.chainage else float, places[1:-1]), line.length]
        loss, shut_end = read_pipe_key("loss", whole), str(whole.get("shut_end")).casefold()
        parts = {}
        for index, (part, keys) in enumerate(zip(names, pipes, strict=True)):
            start, end = distances[index : index + 2]
            chainage, own = (places[index], places[index + 1]), cut(profile, start, end, marks)
            keys = keys | {"from": joints[index], "to": joints[index + 1], "chainage": list(chainage)}
            keys |= {"length": end - start, "profile": own, "loss": loss and loss * (end - start) / line.length}
            if index:
                keys["check_valve"] = None
                self.result.entries("nodes")[joints[index]] = {}
                self._level(joints[index], float(own["elevation"][0]), f"the profile of {name}")
            if index != (len(names) - 1 if shut_end == "to" else 0):
                keys |= {"closed": None, "shut_end": None}
            parts[part], result.parts[part] = keys, PipePart(name, chainage)
            self.result.lines[part] = _line(length=end - start, chainage=chainage, profile=own)
            self.result.derive(("links", part, "length"), end - start, f"the ranges of {name}")
        result.wholes[name] = whole
        return parts

    def _straight(self, link: Data, length: float) -> Table:
        levels = []
        for key in ("from", "to"):
            node = self.result.entries("nodes").get(str(link.get(key)))
            if not isinstance(node, dict) or node.get("elevation") is None:
                raise KeyedError(key, f"there is no node '{link.get(key)}' with an elevation")
            levels.append(read_length(node["elevation"], key))
        return Table({"chainage": (0.0, length), "elevation": levels})
