"""Checks between the entries of a case: every name leads somewhere, and every place is on its pipe.

An entry with an input error of its own still counts as present, so that one mistake does not cause many messages.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from surge.case.contents import MAX_PROBLEMS, Contents
from surge.case.input_checks.structural import structural_problems
from surge.case.reading.origin import KeyPath
from surge.case.route.profiles import check_profile
from surge.elements import Pipe, Probe
from surge.errors import InputProblem
from surge.values.words import listed, nearest, suggestion

_NOUNS = {"nodes": "node", "links": "link", "devices": "device", "probes": "probe", "triggers": "trigger"}
_ROUNDING = 1e-9


def check_case(contents: Contents, problems: list[InputProblem]) -> tuple[str, ...]:
    """Add to `problems` what is wrong between entries, and return notes on what is only doubtful."""
    notes: list[str] = []
    found = chain(
        _emptiness(contents),
        _link_ends(contents),
        _places(contents),
        _triggers(contents),
        _controllers(contents),
        _records(contents),
        structural_problems(contents),
        _pipes(contents, notes),
    )
    problems += islice(found, MAX_PROBLEMS + 1)
    return tuple(notes)


def check_report(contents: Contents, problems: list[InputProblem]) -> None:
    """Check the names in the `report` section. It is not done for scenarios, which may remove what the report names."""
    report = contents.single("report")
    if report:
        added = [each for each in contents.scenarios.values() if isinstance(each, dict)]
        for path, name, sections in report.named_elements():
            if len(problems) > MAX_PROBLEMS:
                break
            entries = []
            for overlay in added:
                entries += [overlay.get(section) for section in sections]
            if not any(isinstance(each, dict) and each.get(name) for each in entries):
                problems += _unknown(contents, ("report", *path), name, *sections)


def _unknown(contents: Contents, path: KeyPath, name: str, *sections: str) -> Iterator[InputProblem]:
    if any(name in contents.names(section) for section in sections):
        return
    if not all(isinstance(contents.data.get(section) or {}, dict) for section in sections):
        return
    hint = suggestion(name, chain.from_iterable(map(contents.names, sections)), 8)
    homes = [noun for section, noun in _NOUNS.items() if name in contents.names(section)]
    if homes:
        hint = f"; that is the name of a {homes[0]}"
    yield InputProblem(f"there is no {listed(_NOUNS[section] for section in sections)} '{name}'{hint}", path)


def _given_name(data: Any, key: str) -> str | None:
    """A name in the data of an entry that could not be read."""
    value = data.get(key) if isinstance(data, dict) else None
    return str(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else None


def _emptiness(contents: Contents) -> Iterator[InputProblem]:
    for section in ("nodes", "links"):
        if not contents.data.get(section):
            yield InputProblem("is required: a case needs at least two nodes and a link between them", (section,))


def _link_ends(contents: Contents) -> Iterator[InputProblem]:
    nodes, links = contents.names("nodes"), contents.elements["links"]
    if not nodes:
        return
    for name, data in contents.names("links").items():
        link = links.get(name)
        source, target = (link.source, link.target) if link else (_given_name(data, "from"), _given_name(data, "to"))
        if source in nodes and target in nodes and source != target:
            continue
        for key, end in (("from", source), ("to", target)):
            if end is not None:
                yield from _unknown(contents, ("links", name, key), end, "nodes")
        if source == target and source is not None:
            yield InputProblem(f"both ends are at the node '{source}'; a link joins two nodes", ("links", name, "to"))


def _places(contents: Contents) -> Iterator[InputProblem]:
    for name in contents.names("probes"):
        if name in contents.names("nodes"):
            yield InputProblem(
                "a node has this name too, and results list probes with nodes; rename one", ("probes", name)
            )
    for name, probe in contents.elements["probes"].items():
        yield from _on_pipe(contents, ("probes", name), probe)
    for name, data in contents.names("devices").items():
        device = contents.elements["devices"].get(name)
        at = device.at if device else _given_name(data, "at")
        if isinstance(at, Probe):
            yield from _on_pipe(contents, ("devices", name, "at"), at)
        elif at is not None:
            yield from _unknown(contents, ("devices", name, "at"), at, "nodes")


def _on_pipe(contents: Contents, path: KeyPath, place: Probe) -> Iterator[InputProblem]:
    yield from _unknown(contents, (*path, "pipe"), place.pipe, "links")
    link = contents.elements["links"].get(place.pipe)
    if link is None:
        return
    if not isinstance(link, Pipe):
        yield InputProblem(f"'{place.pipe}' is a {link.type.replace('_', ' ')}, not a pipe", (*path, "pipe"))
    elif place.chainage > link.length * (1 + _ROUNDING):
        in_full = contents.resolution.units.in_full
        message = f"{in_full(place.chainage)} is past the end of '{place.pipe}', which is {in_full(link.length)} long"
        if link.profile is not None and link.profile["chainage"][0] != 0:
            message += "; count from 0 at the pipe's 'from' end, wherever its profile starts"
        yield InputProblem(message, (*path, "chainage"))


def _triggers(contents: Contents) -> Iterator[InputProblem]:
    for section in ("nodes", "links", "devices", "controllers"):
        for name, entry in contents.entries[section].items():
            for trigger in entry.trigger_names:
                keys = [key for key, value in entry.data.items() if _given_name(value, "trigger") == trigger]
                path = (section, name, keys[0], "trigger") if keys else (section, name)
                yield from _unknown(contents, path, trigger, "triggers")
    for section in ("triggers", "controllers"):
        for name, watcher in contents.elements[section].items():
            for key, sections in (("node", ("nodes", "probes")), ("link", ("links",)), ("device", ("devices",))):
                watched = getattr(watcher, key)
                if watched is not None:
                    yield from _unknown(contents, (section, name, key), watched, *sections)


def _controllers(contents: Contents) -> Iterator[InputProblem]:
    taken: dict[str, str] = {}
    for name, controller in contents.elements["controllers"].items():
        path = ("controllers", name, "acts_on")
        for target in controller.acts_on:
            yield from _unknown(contents, path, target, "links")
            link = contents.elements["links"].get(target)
            if link is None:
                continue
            key = getattr(link, "commanded", None)
            if key is None:
                yield InputProblem(f"'{target}' is a {link.type.replace('_', ' ')}; name a pump or a plain valve", path)
            elif getattr(link, key).law == "sine" or getattr(link, "motor", None):
                text = f"'{target}' has a motor or a sine, and the controller sets its {key}. Give it a ramp instead"
                yield InputProblem(text, path)
            elif key == "opening" and controller.max_output > 1.0:
                yield InputProblem("a valve is fully open at 1", ("controllers", name, "max_output"))
            if taken.setdefault(target, name) != name:
                yield InputProblem(f"'{target}' is set by the controller '{taken[target]}' already", path)


def _records(contents: Contents) -> Iterator[InputProblem]:
    settings = contents.single("settings")
    if not settings or not settings.record:
        return
    for index, name in enumerate(settings.record):
        yield from _unknown(contents, ("settings", "record", index), name, "nodes", "links", "probes", "devices")


def _pipes(contents: Contents, notes: list[str]) -> Iterator[InputProblem]:
    nodes = contents.elements["nodes"]
    limits = contents.single("limits")
    lacking = []
    for name, pipe in contents.elements["links"].items():
        if type(pipe) is not Pipe:
            continue
        if pipe.wave_speed is None and pipe.wall is None and not pipe.closed:
            lacking.append(name)
        if pipe.profile is not None:
            yield from check_profile(name, pipe, nodes, notes, contents.resolution.units)
        if pipe.limits is not None and limits is not None:
            least = limits.min_pressure if pipe.limits.min_pressure is None else pipe.limits.min_pressure
            greatest = limits.max_pressure if pipe.limits.max_pressure is None else pipe.limits.max_pressure
            if least is not None and greatest is not None and least >= greatest:
                message = "together with the case's limits, min_pressure is not below max_pressure"
                yield InputProblem(message, ("links", name, "limits"))
    settings = contents.names("settings")
    is_mistyped = contents.single("settings") is None and nearest("wave_speed", settings) is not None
    if lacking and settings.get("wave_speed") is None and not is_mistyped:
        subject = "the pipe has" if len(lacking) == 1 else f"the pipes {listed(lacking, 'and', 5)} have"
        message = f"{subject} no wave speed; give 'wave_speed' or a 'wall', or 'settings.wave_speed' for all such pipes"
        yield InputProblem(message, ("links", lacking[0]))
