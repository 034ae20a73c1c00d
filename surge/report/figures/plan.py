"""The plan of a network that has coordinates."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from surge.elements.base.traits import Role, Traits
from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import GRID, INK, MUTED, Legend, plain
from surge.report.figures.symbols import draw_symbol, symbol
from surge.report.sources.routes import Route
from surge.report.sources.run import ReportedRun
from surge.report.sources.wording import type_name

Point = tuple[float, float]
Places = dict[str, Point]

COLOURINGS = {
    "max_pressure": ("Highest pressure", "YlOrRd", 1, "max_pressure"),
    "min_pressure": ("Lowest pressure", "YlGnBu", -1, "min_pressure"),
    "pressure_range": ("Pressure range", "YlOrBr", 1, "max_pressure_range"),
}
_MOST_NAMES = 24
_ROUTE, _BROKEN = "#ffd966", "#f58ae8"


def places_of(run: ReportedRun) -> Places:
    """The place of each node, or nothing if under half have coordinates. The rest lie amid their neighbours."""
    nodes = run.case.nodes
    places: Places = {name: node.coordinates for name, node in nodes.items() if node.coordinates is not None}
    if 2 * len(places) < len(nodes) or len(set(places.values())) < 2:
        return {}
    neighbours: dict[str, list[str]] = {name: [] for name in nodes if name not in places}
    for link in run.case.links.values():
        for node, other in ((link.source, link.target), (link.target, link.source)):
            neighbours.get(node, []).append(other)
    while True:
        found = {}
        for name, others in neighbours.items():
            known = [places[other] for other in others if other in places]
            if known and name not in places:
                found[name] = tuple(np.mean(known, axis=0))
        if not found:
            return places
        places.update(found)


def height_over_width(places: Places) -> float:
    """The shape of the plan."""
    width, height = np.ptp(list(places.values()), axis=0)
    return float(height / max(width, 1e-3 * height))


def _extremes(run: ReportedRun, colouring: str) -> tuple[np.ndarray, np.ndarray]:
    """The pressure at each point in Pa, and the worst of each pipe in display units."""
    at_points = run.pressures(COLOURINGS[colouring][3])
    worst = np.maximum if COLOURINGS[colouring][2] > 0 else np.minimum
    return at_points, run.units.convert(run.by_pipe(worst, at_points), "pressure")


def draw_plan(
    axes: Axes, run: ReportedRun, places: Places, colouring: str, others: Sequence[ReportedRun] = ()
) -> Legend:
    """Each pipe in the colour of its extreme, on a scale that suits the `others` too.

    The worst place is ringed, and the pipes that break the limit are outlined.
    """
    words, colour_map, sign, limit = COLOURINGS[colouring]
    at_points, values = _extremes(run, colouring)
    pipes = np.array(list(run.points), dtype=object)
    width = _line_width(run)
    _frame(axes, places)
    axes.set_title(run.heading(words, "pressure"))
    _draw_links(axes, run, places, [name for name in run.case.links if name not in run.points], color=MUTED, lw=0.5)

    # A few outliers must not take all the colours, so the end classes are open.
    low, high = np.percentile(np.concatenate([_extremes(each, colouring)[1] for each in others or [run]]), [2, 98])
    edges = np.round(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(low, max(high, low + 0.01))[1:-1], 9) + 0.0
    classes = np.digitize(values, edges)
    labels = [f"{lower:g} to {upper:g}" for lower, upper in zip(edges, edges[1:], strict=False)]
    labels = [f"under {edges[0]:g}", *labels, f"{edges[-1]:g} or more"]
    legend: Legend = {}
    for index, label in enumerate(labels):
        severity = index / len(edges) if sign > 0 else 1 - index / len(edges)
        colour = colormaps[colour_map](0.25 + 0.75 * severity)
        if (classes == index).any():
            _draw_links(
                axes, run, places, pipes[classes == index].tolist(), color=colour, lw=width, zorder=2 + severity
            )
            legend[label] = Line2D([], [], color=colour, lw=3)

    broken = run.pipes_beyond(limit)
    if broken:
        _draw_links(axes, run, places, broken, color=_BROKEN, lw=width + 4, zorder=1.5)
        legend["Limit broken"] = Line2D([], [], color=_BROKEN, lw=5)

    worst = int(np.argmax(sign * at_points))
    name = str(run["point_pipe"][worst])
    pipe = run.case.links[name]
    if pipe.source in places and pipe.target in places:
        x, y = _between(places[pipe.source], places[pipe.target], run["chainage"][worst] / pipe.length)
        axes.plot(x, y, "o", ms=8, mfc="none", mec=INK, mew=1.0, zorder=7)
        text = f"{run.units.format(at_points[worst], 'pressure')} in {plain(name, 20)}"
        Labeller(axes).put(text, x, y, around("ne nw se sw n s e w", 8), over_lines=True, weight="bold", size=7)
    return legend


def draw_map(axes: Axes, run: ReportedRun, places: Places, route: Route) -> Legend:
    """The network as its own sketch: every link, the route of the long section, and the elements that are not pipes."""
    links, nodes = run.case.links, run.case.nodes
    _frame(axes, places)
    closed, width = [name for name, link in links.items() if link.never_opens], 0.6 * _line_width(run)
    in_use = [name for name, link in links.items() if not link.never_opens]
    legend: Legend = {"Pipe": _draw_links(axes, run, places, in_use, color=MUTED, lw=width)}
    if closed:
        legend["Closed"] = _draw_links(axes, run, places, closed, color=MUTED, lw=width, ls=(0, (2, 2)))
    if route:
        followed = [step.link for step in route]
        legend["Long section"] = _draw_links(axes, run, places, followed, color=_ROUTE, lw=4.5, zorder=1)
    ends = {name: (places[link.source], places[link.target]) for name, link in links.items() if link.source in places}
    elements = _elements(run, places, ends, route)

    # Where symbols would cover each other, the first stands for them all.
    size = 11.0 if len(elements) <= 30 else 7.0
    labeller, taken, drawn = Labeller(axes), np.empty((0, 2)), []
    for name, traits, place in elements:
        lift = size + 2 if name in run.case.devices or name in run.case.probes else 0.0
        spot = labeller.on_page(*place) + (0, lift)
        if (np.abs(taken - spot).max(axis=1) >= size).all():
            taken = np.vstack([taken, spot])
            draw_symbol(axes, traits, *place, lift=lift, size=size)
            labeller.avoid_symbol(*place, size / 2 + 0.5, lift)
            legend.setdefault(type_name(traits.noun), symbol(traits, size=9))
            drawn.append((name, place, lift, size / 2 + 2.5))
    is_small = len(links) <= _MOST_NAMES
    if is_small:
        junctions = {name: place for name, place in places.items() if nodes[name].traits.role is Role.JUNCTION}
        axes.plot(*np.reshape(list(junctions.values()), (-1, 2)).T, "o", ms=3.5, color=INK, zorder=5)
        drawn += [(name, place, 0.0, 4.5) for name, place in junctions.items() if name not in run.joints]
    labeller.avoid_line(*np.reshape([(*pair, (np.nan, np.nan)) for pair in ends.values()], (-1, 2)).T)
    for name, place, lift, distance in drawn[: None if is_small else _MOST_NAMES]:
        offers = [(x, y + lift, across, up) for x, y, across, up in around("e w n s ne nw se sw", distance)]
        if not labeller.put(plain(name, 20), *place, offers, size=6.5):
            labeller.put(plain(name, 20), *place, offers, size=6.5, over_lines=True)
    for name, pair in ends.items() if is_small else ():
        if links[name].traits.role is Role.PIPE:
            offers = around("n e s w ne nw se sw", 4)
            labeller.put(plain(name, 20), *_between(*pair, 0.5), offers, size=6.5, color=MUTED, style="italic")
    return legend


def _elements(
    run: ReportedRun, places: Places, ends: dict[str, tuple[Point, Point]], route: Route
) -> list[tuple[str, Traits, Point]]:
    """All that has a symbol, with its place. Devices come first, then what acts in the run or lies on the route."""
    links, nodes = run.case.links, run.case.nodes
    devices = []
    for (on, host), attached in run.attachments.items():
        for name, traits, chainage in attached:
            if on == "node" and host in places:
                devices.append((name, traits, places[host]))
            elif on == "pipe" and host in ends:
                devices.append((name, traits, _between(*ends[host], chainage / links[host].length)))
    others = []
    for name, pair in ends.items():
        if links[name].traits.role is not Role.PIPE:
            others.append((name, links[name].traits, _between(*pair, 0.5)))
    for name, place in places.items():
        if nodes[name].traits.role is not Role.JUNCTION:
            others.append((name, nodes[name].traits, place))
    on_route = {name for step in route for name in step}
    return devices + sorted(others, key=lambda element: (element[0] not in run.acting, element[0] not in on_route))


def _between(start: Point, end: Point, fraction: float) -> Point:
    return start[0] + fraction * (end[0] - start[0]), start[1] + fraction * (end[1] - start[1])


def _line_width(run: ReportedRun) -> float:
    return float(np.clip(40 / np.sqrt(len(run.case.links)), 0.8, 2.4))


def _draw_links(axes: Axes, run: ReportedRun, places: Places, names: list[str], **style: object) -> Line2D:
    """One broken line for them all, which keeps thousands of pipes quick and the SVG small."""
    links, gap = run.case.links, (np.nan, np.nan)
    corners = []
    for name in names:
        corners += [places.get(links[name].source, gap), places.get(links[name].target, gap), gap]
    line = Line2D(*np.reshape(corners, (-1, 2)).T, solid_capstyle="round", **style)  # type: ignore[arg-type]
    axes.add_artist(line)
    return line


def _frame(axes: Axes, places: Places) -> None:
    """Equal scales that fill the axes, and no ticks: coordinates come with no unit."""
    corners = np.array(list(places.values()))
    middle, extent = (corners.min(axis=0) + corners.max(axis=0)) / 2, np.ptp(corners, axis=0)
    box = np.array(axes.bbox.size) * 72 / axes.figure.dpi
    half = box / 2 * np.max(extent / np.maximum(box - 44, box / 2))
    axes.set(xlim=(middle[0] - half[0], middle[0] + half[0]), ylim=(middle[1] - half[1], middle[1] + half[1]))
    axes.set(xticks=[], yticks=[], aspect="equal")
    for spine in axes.spines.values():
        spine.set(visible=True, color=GRID)
