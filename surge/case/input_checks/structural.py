"""What `supports` and `checks` need of the pipes that they name."""

from collections.abc import Iterator, Sequence

from surge.case.contents import Contents
from surge.case.reading.origin import KeyPath
from surge.case.route.supports import directions_of, has_coordinates, node_at, pipe_ends_at
from surge.elements import Pipe, Probe
from surge.elements.support import Bend, EndCap, LegSupport, Reducer, SurveyedBends, ValveSupport
from surge.errors import InputProblem
from surge.values.words import listed, suggestion

_ROUNDING = 1e-9


def structural_problems(contents: Contents) -> Iterator[InputProblem]:
    """Every support is on a pipe, and every pipe that is checked has the data for it."""
    if len(contents.elements["links"]) == len(
        contents.names("links")
    ):  # Otherwise a link has an input error of its own.
        yield from _supports(contents)
        yield from _checks(contents)


def _supports(contents: Contents) -> Iterator[InputProblem]:
    links = contents.elements["links"]
    for name, support in contents.elements["supports"].items():
        path = ("supports", name)
        if isinstance(support, LegSupport):
            yield from _leg(contents, path, support)
        elif isinstance(support, ValveSupport):
            yield from _valve(contents, (*path, "link"), support.link)
        elif isinstance(support, SurveyedBends):
            yield from _named_pipes(contents, path, support.pipes)
            named = [pipe for pipe in support.pipes if isinstance(links.get(pipe), Pipe)]
            lacking = [pipe for pipe in named if not has_coordinates(links[pipe])]
            if lacking or not any(map(has_coordinates, links.values())):
                subject = f"the profile of {listed(lacking, 'and', 5)} has no" if lacking else "no pipe's profile has"
                yield InputProblem(f"{subject} columns 'easting' and 'northing', from which bends are found", path)
        else:
            problems = list(_place(contents, (*path, "at"), support.at))
            yield from problems
            if not (problems or isinstance(support, Bend)):
                yield from _fitting(contents, (*path, "at"), support)


def _place(contents: Contents, path: KeyPath, at: str | Probe) -> Iterator[InputProblem]:
    if isinstance(at, Probe):
        yield from _on_pipe(contents, (*path, "pipe"), at.pipe, (*path, "chainage"), [at.chainage])
    elif at not in contents.names("nodes"):
        yield InputProblem(f"there is no node '{at}'{suggestion(at, contents.names('nodes'), 8)}", path)
    elif not pipe_ends_at(at, contents.elements["links"]):
        yield InputProblem(f"no pipe meets the node '{at}', so it has no bend or fitting", path)


def _leg(contents: Contents, path: KeyPath, leg: LegSupport) -> Iterator[InputProblem]:
    if leg.pipe is not None:
        yield from _on_pipe(contents, (*path, "pipe"), leg.pipe, (*path, "between"), leg.between or ())
        return
    links, problems = contents.elements["links"], list(_named_pipes(contents, path, leg.pipes))
    if problems:
        yield from problems
        return
    length = sum(links[name].length for name in leg.pipes)
    if not directions_of(leg.pipes, links):
        yield InputProblem(
            f"{listed(map(repr, leg.pipes), 'and')} do not lie end to end, in that order", (*path, "pipes")
        )
    elif leg.between is not None and (leg.between[1] > length * (1 + _ROUNDING) or leg.between[0] >= length):
        in_full = contents.resolution.units.in_full
        reason = f"{in_full(leg.between[1])} is past the end of the pipes, which are {in_full(length)} long"
        yield InputProblem(reason, (*path, "between"))


def _valve(contents: Contents, path: KeyPath, name: str) -> Iterator[InputProblem]:
    links = contents.elements["links"]
    if name not in links:
        yield InputProblem(f"there is no link '{name}'{suggestion(name, links, 8)}", path)
    elif not links[name].type.endswith("valve"):
        yield InputProblem(f"'{name}' is a {links[name].type.replace('_', ' ')}, not a valve", path)
    elif not (pipe_ends_at(links[name].source, links) or pipe_ends_at(links[name].target, links)):
        yield InputProblem(
            f"no pipe meets '{name}', so there is no bore for its thrust; add the pipe, however short", path
        )


def _fitting(contents: Contents, path: KeyPath, fitting: Reducer | EndCap) -> Iterator[InputProblem]:
    links = contents.elements["links"]
    node = node_at(fitting.at, links)
    bores = [links[pipe].diameter for pipe, _ in pipe_ends_at(node or "", links)]
    if isinstance(fitting, EndCap) and len(bores) != 1:
        yield InputProblem("an end cap is at the end of a pipe, where it meets no other", path)
    elif isinstance(fitting, Reducer) and not (len(bores) == 2 and bores[0] != bores[1]):
        yield InputProblem("a reducer is where just two pipes meet, and their bores differ", path)


def _on_pipe(
    contents: Contents, path: KeyPath, name: str, place_path: KeyPath = (), distances: Sequence[float] = ()
) -> Iterator[InputProblem]:
    links = contents.elements["links"]
    pipe = links.get(name)
    if pipe is None:
        yield InputProblem(f"there is no pipe '{name}'{suggestion(name, links, 8)}", path)
    elif not isinstance(pipe, Pipe):
        yield InputProblem(f"'{name}' is a {pipe.type.replace('_', ' ')}, not a pipe", path)
    elif distances and (distances[-1] > pipe.length * (1 + _ROUNDING) or min(distances[:-1], default=0) >= pipe.length):
        in_full = contents.resolution.units.in_full
        reason = f"{in_full(distances[-1])} is past the end of '{name}', which is {in_full(pipe.length)} long"
        yield InputProblem(reason, place_path)


def _named_pipes(contents: Contents, path: KeyPath, names: Sequence[str]) -> Iterator[InputProblem]:
    for index, name in enumerate(names):
        yield from _on_pipe(contents, (*path, "pipes", index), name)


def _checks(contents: Contents) -> Iterator[InputProblem]:
    checks = contents.single("checks")
    if checks is None:
        return
    pipes = {name: link for name, link in contents.elements["links"].items() if isinstance(link, Pipe)}
    rating = "rating", "no rating; give a 'rating', or a product that has one"
    needs = {
        "pressure_class": rating,
        "collapse": ("collapse_pressure", "no collapse pressure; give a 'wall' with its material, or a product"),
        "fatigue": rating if checks.fatigue and checks.fatigue.for_rating else ("length", ""),
    }
    for key, (needed, advice) in needs.items():
        check = getattr(checks, key)
        if check is None:
            continue
        yield from _named_pipes(contents, ("checks", key), check.pipes)
        checked = (name for name in check.pipes or pipes if name in pipes and not pipes[name].closed)
        lacking = [name for name in checked if getattr(pipes[name], needed) is None]
        if lacking:
            subject = f"{listed(lacking, 'and', 5)} {'has' if len(lacking) == 1 else 'have'}"
            yield InputProblem(f"{subject} {advice}, or list the 'pipes' to check", ("checks", key))
