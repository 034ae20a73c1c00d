"""The sketch of a system, not to scale."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from surge.elements.base.traits import Role, Traits
from surge.report.figures.labels import Labeller, Place, around
from surge.report.figures.schematic import Schematic, SketchSegment
from surge.report.figures.style import INK, MUTED, Legend, plain
from surge.report.figures.symbols import draw_symbol, symbol
from surge.report.sources.run import BUILT_IN_CHECK_VALVE, ReportedRun
from surge.report.sources.wording import type_name

LANE = 0.62  # inches
_SIZE, _LIFT = 15.0, 19.0  # points
_ABOVE, _BELOW = 1.0, 0.6  # lanes of margin


def sketch_height(layout: Schematic) -> float:
    """The height in inches that the sketch needs."""
    low, high = _lanes(layout)
    return LANE * (high - low + _ABOVE + _BELOW)


def _lanes(layout: Schematic) -> tuple[float, float]:
    lanes = [y for segment in layout.segments for _, y in segment.corners]
    return min(lanes), max(lanes)


def draw_sketch(axes: Axes, run: ReportedRun, layout: Schematic) -> Legend:
    """Nodes, links and devices with their names, and each pipe's length and bore, as far as there is room."""
    low, high = _lanes(layout)
    across = [x for x, _ in layout.places.values()]
    margin = 0.07 * (max(across) - min(across))
    axes.set(xlim=(min(across) - margin, max(across) + margin), ylim=(low - _BELOW, high + _ABOVE))
    axes.set_axis_off()
    labeller = Labeller(axes)
    legend: Legend = {}
    names: list[tuple[list[str], tuple[float, float], list[Place], str]] = []
    size = _symbol_size(labeller, run, layout)
    spots = np.empty((0, 2))

    def put_symbol(
        name: str, traits: Traits, place: tuple[float, float], attached: bool = False, angle: float = 0
    ) -> None:
        nonlocal spots
        here, pitch = labeller.on_page(*place)[0], size + 2
        sideways = [side * step * pitch for step in range(6) for side in (1, -1)]
        # A device stands on a stem: straight up for choice, then fanned out. Anything else slides along its line.
        offsets = [(shift, lift) for shift in sideways for lift in (_LIFT, -_LIFT)]
        offsets.sort(key=lambda offset: abs(offset[0]) + 1.5 * pitch * (offset[1] < 0))
        for shift, lift in offsets if attached else [(shift / 3, 0.0) for shift in sideways]:
            if (np.abs(here + (shift, lift) - spots).max(axis=1) >= size + 0.5).all():
                spots = np.vstack([spots, here + (shift, lift)])
                draw_symbol(axes, traits, *place, lift=lift, shift=shift, angle=angle, size=size)
                labeller.avoid_symbol(*place, size / 2, lift, shift)
                labeller.avoid_symbol(*place, 2, lift / 2, shift / 2)
                legend.setdefault(type_name(traits.noun), symbol(traits, size=10))
                directions = "n e w ne nw" if lift > 0 else "s n sw se nw ne w e"
                offers = around(directions, size / 2 + 2.5, size / 2 + 11)
                names.append(([plain(name, 22)], place, [(x + shift, y + lift, h, v) for x, y, h, v in offers], INK))
                return

    links, nodes = run.case.links, run.case.nodes
    for name, place in layout.places.items():
        if nodes[name].traits.role is not Role.JUNCTION:
            put_symbol(name, nodes[name].traits, place)
    for segment in sorted(layout.segments, key=lambda segment: links[segment.steps[0].link].traits.role is Role.PIPE):
        step = segment.steps[0]
        link = links[step.link]
        idle = link.never_opens or (link.traits.role is Role.PIPE and step.link not in run.points)
        style: dict[str, Any] = {"color": MUTED, "lw": 1.0, "ls": (0, (3, 2))} if idle else {"color": INK, "lw": 1.5}
        (line,) = axes.plot(*np.transpose(segment.corners), **style)
        labeller.avoid_line(*np.transpose(segment.corners))
        if idle:
            legend["Closed or cut off"] = line
        (left, _), (right, _) = segment.straight
        points_left = (right < left) == (link.source == step.start)
        angle = 180.0 if points_left else 0.0
        if link.traits.role is not Role.PIPE:
            put_symbol(step.link, link.traits, _along(segment, 0.5), angle=angle)
        elif link.check_valve and len(segment.steps) == 1:
            put_symbol(
                "", BUILT_IN_CHECK_VALVE, _along(segment, 0.12 if link.source == step.start else 0.88), angle=angle
            )
    for name, place in layout.places.items():
        for device, traits, _ in run.attachments.get(("node", name), ()):
            put_symbol(device, traits, place, attached=True)
    for segment in layout.segments:
        for device, traits, fraction in _fitted(run, segment):
            put_symbol(device, traits, _along(segment, 0.1 + 0.8 * fraction), attached=True)

    junctions = {name: place for name, place in layout.places.items() if nodes[name].traits.role is Role.JUNCTION}
    axes.plot(*np.reshape(list(junctions.values()), (-1, 2)).T, "o", ms=4, color=INK, zorder=5)
    for name, place in junctions.items():
        if name not in run.joints:
            names.append(([plain(name, 22)], place, around("s n se sw ne nw e w", 5.5), INK))
    for segment in layout.segments:
        if links[segment.steps[0].link].traits.role is Role.PIPE:
            # Above the pipe, a label could be taken for that of the pipe in the next lane.
            offers = [*((shift, -4.0, "center", "top") for shift in (0.0, -12.0, 12.0, -24.0, 24.0)), *around("n", 4)]
            names.append((_pipe_labels(run, segment), _along(segment, 0.5), offers, MUTED))
    for texts, place, offers, colour in names:
        for text in texts:
            if text and labeller.put(text, *place, offers, size=7, color=colour):
                break
    return legend


def _symbol_size(labeller: Labeller, run: ReportedRun, layout: Schematic) -> float:
    """The size in points at which the symbols that stand in the lines fit side by side."""
    places = [place for name, place in layout.places.items() if run.case.nodes[name].traits.role is not Role.JUNCTION]
    places += [
        _along(each, 0.5) for each in layout.segments if run.case.links[each.steps[0].link].traits.role is not Role.PIPE
    ]
    spots = labeller.on_page(*np.reshape(places, (-1, 2)).T)
    gaps = np.abs(spots[:, None] - spots).max(axis=2)[np.triu_indices(len(spots), 1)]
    return float(np.clip(gaps.min(initial=np.inf) - 2, 7.0, _SIZE if len(layout.places) <= 16 else 10.0))


def _along(segment: SketchSegment, fraction: float) -> tuple[float, float]:
    (x, y), (to_x, to_y) = segment.straight
    return x + fraction * (to_x - x), y + fraction * (to_y - y)


def _fitted(run: ReportedRun, segment: SketchSegment) -> Iterator[tuple[str, Traits, float]]:
    """The name and traits of each device and probe along a segment, and its fraction of the way."""
    pipes = []
    for step in segment.steps:
        if run.case.links[step.link].traits.role is Role.PIPE:
            pipes.append((step, run.case.links[step.link]))
    total, passed = sum(pipe.length for _, pipe in pipes), 0.0
    for step, pipe in pipes:
        for name, traits, chainage in run.attachments.get(("pipe", step.link), ()):
            yield name, traits, (passed + (chainage if pipe.source == step.start else pipe.length - chainage)) / total
        passed += pipe.length


def _pipe_labels(run: ReportedRun, segment: SketchSegment) -> list[str]:
    """A pipe's label, from the fullest to the shortest."""
    pipes = [run.case.links[step.link] for step in segment.steps]
    name = plain(segment.steps[0].link, 22) if len(pipes) == 1 else f"{len(pipes)} pipes"
    short = plain(segment.steps[0].link, 10) if len(pipes) == 1 else ""
    length = run.units.format(sum(pipe.length for pipe in pipes), "length")
    bores = dict.fromkeys(run.units.number(pick(pipe.diameter for pipe in pipes), "diameter") for pick in (min, max))
    return [f"{name}\n{length}, ⌀ {'–'.join(bores)} {run.units.unit('diameter')}", f"{name}\n{length}", name, short]
