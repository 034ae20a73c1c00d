"""The system in a few sentences."""

from collections.abc import Sequence
from typing import Any

from surge.elements.base.traits import Role
from surge.report.sources.lines import is_upright
from surge.report.sources.run import STILL, ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import counted, joined, named, span_of

_ABBREVIATED = ("pe", "pvc", "grp")


def system_of(study: Study) -> str:
    """What is carried, how far, through what, by what, from where and to where."""
    run, units = study.lead, study.units
    pipes = run.links_with(Role.PIPE)
    if not pipes:
        return f"{counted(len(run.case.links), 'link')}, with no pipe."
    mains = {name: pipe for name, pipe in pipes.items() if name not in study.station_pipes}
    length = units.format(sum(pipe.length for pipe in mains.values()), "length")
    bore = span_of([pipe.diameter for pipe in mains.values()], "diameter", units)
    routes = [study.route, *(line.route for line in study.lines[:1])]
    if any(mains.keys() <= {step.link for step in route} for route in routes):
        text = f"A main of {length}, of {bore} bore"
    else:
        text = (
            f"A system of {counted(len(mains), 'main' if study.stations else 'pipe')}, {length} in all, of {bore} bore"
        )
    liquid = run.case.fluid.name.replace("_", " ")
    sentences = [f"{text}{_materials(list(mains.values()), run)}, carries {liquid}{_way(study)}."]

    if study.stations:
        others = [pipe for name, pipe in pipes.items() if name in study.station_pipes]
        noun = "riser" if all(is_upright(run, name) for name in study.station_pipes) else "pipe"
        length = units.format(sum(pipe.length for pipe in others), "length")
        size = f"{length} in all" if len(others) > 1 else f"{length} long"
        sentences.append(f"The station pipework is {counted(len(others), noun)}, {size}{_materials(others, run)}.")
    pumps = sum(getattr(link, "count", 1) for link in run.links_with(Role.PUMP).values())
    if pumps:
        sentences.append(f"There {'is' if pumps == 1 else 'are'} {counted(pumps, 'pump')}.")
    flows = [each.greatest_steady_flow for each in study.design if each.greatest_steady_flow > STILL]
    if flows:
        sentences.append(f"The greatest steady flow is {span_of(flows, 'flow', units)}.")
    return " ".join(sentences)


def material_of(pipe: Any) -> str:
    """The material of the wall in words, or nothing if the case does not say."""
    name = pipe.wall.material if pipe.wall and pipe.wall.material else ""
    return name.upper() if name in _ABBREVIATED else name.replace("_", " ")


def _materials(pipes: Sequence[Any], run: ReportedRun) -> str:
    """Such as " (steel)" or " (900 m of PVC and 100 m of unstated material)"."""
    lengths: dict[str, float] = {}
    for pipe in pipes:
        lengths[material_of(pipe)] = lengths.get(material_of(pipe), 0.0) + pipe.length
    if len(lengths) == 1:
        return "" if "" in lengths else f" ({next(iter(lengths))})"
    parts = []
    for material in sorted(lengths, key=lambda material: -lengths[material]):
        parts.append(f"{run.units.format(lengths[material], 'length')} of {material or 'unstated material'}")
    return f" ({joined(parts)})"


def _way(study: Study) -> str:
    """From the reservoirs that give water to those that take it, in the first design case in which water flows."""
    run = next((each for each in study.design if each.greatest_steady_flow > STILL), None)
    ends = (Role.RESERVOIR, Role.OUTFALL)
    if run is None:
        names = [name for name, node in study.lead.case.nodes.items() if node.traits.role in ends]
        if len(names) < 2:
            return ""
        return f" between {_places(study, names)}"

    received = dict.fromkeys(run.case.nodes, 0.0)
    for name, flow in run.steady_flows.items():
        if abs(flow) > STILL:
            received[run.case.links[name].source] -= flow
            received[run.case.links[name].target] += flow
    sources: list[str] = []
    receivers: list[str] = []
    draws: list[str] = []
    for name, node in run.case.nodes.items():
        if node.traits.role in ends and abs(received[name]) > STILL:
            (receivers if received[name] > 0 else sources).append(name)
        elif node.traits.role is Role.JUNCTION:
            drawn = node.demand.initial + node.outflow.initial
            if abs(drawn) > STILL:
                (draws if drawn > 0 else sources).append(name)
    targets = [_places(study, receivers)] if receivers else []
    if draws:
        targets.append(f"a draw-off at {named(draws)}" if len(draws) == 1 else counted(len(draws), "draw-off"))
    text = f" from {_places(study, sources)}" if sources else ""
    return text + (f" to {', and to '.join(targets)}" if targets else "")


def _places(study: Study, names: Sequence[str]) -> str:
    """Each with its range of level over the design cases."""
    places = []
    for name in names:
        nodes = [run.case.nodes[name] for run in study.design if name in run.case.nodes]
        levels = [node.head.initial if node.traits.role is Role.RESERVOIR else node.elevation for node in nodes]
        places.append(f"“{name}” (level {span_of(levels, 'head', study.units)})")
    return joined(places, most=5)
