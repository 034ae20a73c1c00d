"""Places named by the route's chainage, and names of divided pipes, put in terms of the plain pipes."""

from functools import partial
from itertools import pairwise

from surge.case.load_cases.overlays import Data
from surge.case.reading.origin import KeyPath
from surge.case.route.resolution import ResolvedCase, covers, read_length
from surge.case.route.survey import ROUNDING
from surge.values.input_errors import KeyedError
from surge.values.words import listed, quoted, suggestion


def place_all(result: ResolvedCase) -> None:
    """Give each place that is named by chainage alone, or lies on a divided pipe, as a distance along a pipe."""
    result.change("probes", partial(_placed, result))
    result.change("devices", partial(_with_place, result))
    result.change("supports", partial(_placed_support, result))


def _placed_support(result: ResolvedCase, path: KeyPath, support: Data) -> Data:
    """A leg with no `between` on a divided pipe runs through all its parts."""
    if support.get("pipes") and support.get("type") == "leg":
        return support
    if support.get("between") is None and str(support.get("pipe")) in result.wholes:
        parts = [name for name, part in result.parts.items() if part.pipe == str(support["pipe"])]
        return {key: value for key, value in support.items() if key != "pipe"} | {"pipes": parts}
    return _placed(result, path, _with_place(result, path, support), "between")


def _leg_through(result: ResolvedCase, chainages: list[float], pipe: str | None, route: str | None) -> Data | None:
    """The `pipes` and `between` of a leg that needs several pipes of one route, or else None."""
    low, high = sorted(chainages)
    routes, spans = _candidates(result, pipe, route), []
    for name in routes:
        start, end = sorted(result.lines[name].chainage or (0.0, 0.0))
        if start < high - ROUNDING and end > low + ROUNDING:
            spans.append((start, end, name))
    spans.sort()
    if (
        len(spans) < 2
        or len({routes[name] for _, _, name in spans}) > 1
        or not covers((spans[0][0], spans[-1][1]), low, high)
    ):
        return None
    if any(abs(before[1] - after[0]) > ROUNDING for before, after in pairwise(spans)):
        return None
    lines = [result.lines[name] for _, _, name in spans]
    outside_first = abs(lines[0].distance_at(low) - lines[0].distance_at(spans[0][0]))
    outside_last = abs(lines[-1].distance_at(high) - lines[-1].distance_at(spans[-1][1]))
    between = [float(outside_first), float(sum(line.length for line in lines) - outside_last)]
    return {"pipes": [name for _, _, name in spans], "between": between}


def _with_place(result: ResolvedCase, path: KeyPath, entry: Data) -> Data:
    try:
        at = _placed(result, (*path, "at"), entry["at"]) if isinstance(entry.get("at"), dict) else entry.get("at")
    except KeyedError as error:
        raise KeyedError(("at", *error.path), str(error)) from None
    return entry if at is entry.get("at") else entry | {"at": at}


def _placed(result: ResolvedCase, path: KeyPath, place: Data, key: str = "chainage") -> Data:
    """A place, or with the key `between` a length, counted from the `from` end of the plain pipe that it is on."""
    unset = [name for name in ("route", "route_chainage") if name in place and place[name] is None]
    if unset:
        place = {name: value for name, value in place.items() if name not in unset}
    pipe = None if place.get("pipe") is None else str(place["pipe"])
    route = None if place.get("route") is None else str(place["route"])
    if place.get("route_chainage") is not None and key == "chainage":
        if place.get(key) is not None:
            raise KeyedError(key, "give one of chainage and route_chainage")
        key = "route_chainage"
    is_along_pipe = pipe is not None and route is None and key != "route_chainage"
    given = place.get(key)
    if given is None and route is not None and "at" not in place:
        raise KeyedError(key, "is required with `route`")
    if given is None or (is_along_pipe and pipe not in result.wholes):
        return place
    if key == "between" and not (isinstance(given, list) and len(given) == 2):
        raise KeyedError(key, "give two chainages, as [start, end]")
    if key == "between":
        values = [read_length(each, key) for each in given]
        result.as_specified[*path, key] = tuple(values)
    else:
        values = [read_length(given, key)]
        result.as_specified[*path, key] = values[0]
    if route is not None:
        result.as_specified[*path, "route"] = route
    if is_along_pipe:
        line = result.lines[str(pipe)]
        if not covers((0.0, line.length), *values):
            raise KeyedError(key, f"it is past an end of '{pipe}', which is {result.units.in_full(line.length)} long")
        values = [float(line.chainage_at(value)) for value in values]
    elif not result.on_route and key != "route_chainage" and not result.unresolved:
        raise KeyedError("pipe", "is required, since no pipe has a `chainage` along a route")
    leg = _leg_through(result, values, pipe, route) if key == "between" else None
    if leg is not None:
        return {name: value for name, value in place.items() if name not in ("pipe", "route")} | leg
    found = _pipe_at(result, values, key, pipe, route)
    if found is None:
        result.unresolved.add(path[:2])
        return place
    distances = sorted(result.lines[found].distance_at(value) for value in values)
    result.derive((*path, "pipe"), found, "its chainage")
    placed = {name: value for name, value in place.items() if name not in (key, "route")}
    placed["pipe"] = found
    if key == "between":
        placed[key] = distances
    else:
        placed["chainage"] = distances[0]
    return placed


def _candidates(result: ResolvedCase, pipe: str | None, route: str | None) -> dict[str, str | None]:
    """The plain pipes that a place may be on, each with its route. With no name, the section `route` comes first."""
    has_unnamed_route = result.data.get("route") is not None
    candidates = {}
    for name, line in result.lines.items():
        if name not in result.entries("links") or line.chainage is None:
            continue
        whole = result.parts[name].pipe if name in result.parts else name
        own_route = result.on_route.get(whole)
        if route is not None:
            fits = own_route == route and pipe in (None, name, whole)
        elif pipe is not None:
            fits = pipe in (name, whole)
        else:
            fits = whole in result.on_route and (own_route is None or not has_unnamed_route)
        if fits:
            candidates[name] = own_route
    return candidates


def _pipe_at(result: ResolvedCase, chainages: list[float], key: str, pipe: str | None, route: str | None) -> str | None:
    """The plain pipe that holds these chainages, or None if an earlier input error hides it."""
    routes = _candidates(result, pipe, route)
    spans = {name: result.lines[name].chainage or (0.0, 0.0) for name in routes}
    found = [name for name, ends in spans.items() if covers(ends, *chainages)]
    if not found:
        if any(path[0] == "links" for path in result.unresolved):
            return None
        if route is not None and not spans:
            raise KeyedError("route", _not_on_route(result, pipe, route))
        runs = listed((f"'{name}' runs from {result.worded(ends)}" for name, ends in spans.items()), "and", 6)
        if not runs:
            runs = f"there is no pipe '{pipe}' with a `chainage`" if pipe else "none has a `chainage`"
        places = listed((result.units.in_full(each, "chainage") for each in chainages), "and")
        raise KeyedError(key, f"no one pipe holds {places}; {runs}")
    nodes = {_node_at(result, name, chainages[0]) for name in found}
    is_one_node = len(chainages) == 1 and len(nodes) == 1 and None not in nodes
    if len(found) > 1 and not is_one_node:
        if len({routes[name] for name in found}) > 1:
            choice = "give the `route` too"
        elif len(chainages) == 1:
            choice = "name a node, or give {pipe, route_chainage}"
        else:
            choice = "give the `pipe`"
        raise KeyedError(key, f"{listed(map(repr, found), 'and')} are there; {choice}")
    return found[0]


def _node_at(result: ResolvedCase, pipe: str, chainage: float) -> str | None:
    """The node of a pipe at a chainage, if that is at one of its ends."""
    for key, end in zip(("from", "to"), result.lines[pipe].chainage or (), strict=False):
        if abs(end - chainage) < ROUNDING:
            return str(result.entries("links")[pipe].get(key))
    return None


def _not_on_route(result: ResolvedCase, pipe: str | None, route: str) -> str:
    names = list(dict.fromkeys(name for name in result.on_route.values() if name is not None))
    if route in names:
        return f"there is no pipe '{pipe}' on the route {quoted(route)}"
    return f"no pipe lies along a route {quoted(route)}{suggestion(route, names, 8) if names else ''}"


def name_parts(result: ResolvedCase) -> None:
    """In a list of pipes, a divided one stands for all its parts. Its flow is watched at its `from` end."""
    parts: dict[str, list[str]] = {}
    for name, part in result.parts.items():
        parts.setdefault(part.pipe, []).append(name)

    def renamed(path: KeyPath, entry: Data) -> Data:
        changes: Data = {"link": parts[str(entry["link"])][0]} if str(entry.get("link")) in parts else {}
        for key in ("pipes", "record"):
            names = entry[key] if isinstance(entry.get(key), list) else [entry.get(key)]
            if any(str(name) in parts for name in names):
                changes[key] = [part for name in names for part in parts.get(str(name), [name])]
        return entry | changes if changes else entry

    for section in ("checks", "supports", "triggers", "controllers"):
        result.change(section, renamed)
    settings = result.entries("settings")
    if settings:
        result.data["settings"] = renamed((), settings)
