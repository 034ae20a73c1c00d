"""Long sections: the envelopes of one run, and those of several scenarios together."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, TransformedBbox

from surge.elements.base.traits import Role
from surge.report.figures.labels import Labeller, Place, around
from surge.report.figures.style import (
    GROUND,
    INK,
    LIMIT,
    MAXIMUM,
    MINIMUM,
    MUTED,
    STEADY,
    VAPOUR,
    Legend,
    legend_name,
    plain,
    series_colour,
    series_look,
)
from surge.report.figures.symbols import SIZE, draw_symbol, symbol
from surge.report.figures.thinning import keep_peaks
from surge.report.sources.chainage import chainage_scale
from surge.report.sources.section import Mark, Section
from surge.report.sources.wording import type_name
from surge.results.limits import first_least

OFF_SCALE = ", off scale"
_NAME_ROW, _HEADROOM, _ARROW_PITCH, _TICK_PITCH = 10.0, 16.0, 22.0, 11.0  # points
_MOST_NAMED_JUNCTIONS = 12
_VISIBLE = 0.01  # of the height of the figure
_NEAR = 0.3  # of the range of the envelopes: the scale grows by this much at most, to take in a limit
_TOO_SHORT_TO_SEE = 0.02  # of the route
_BROKEN, _ERROR = "#e8c0bd", "#f3d9a4"
AIR_STATES = {1: ("Part full", "#6cc5d9"), 2: ("Empty", "#f0a94b")}
_AIR_AT_TIMES = ("Air at times", "#bfe0a8")
LIMITS = {"max_pressure": ("Highest allowed", (0, (6, 2))), "min_pressure": ("Lowest allowed", (0, (3, 1.5)))}

Wording = Callable[[Sequence[Section], Section, int, str], str]


class _SecondaryLine(NamedTuple):
    """A limit or a reference case, which does not set the scale. Where it is cut off, `name` labels its peak."""

    line: Line2D
    name: str | None


class EnvelopeSheet:
    """Axes of head or pressure against distance, drawn on in SI.

    The scale is that of the envelopes. A limit or a reference case widens it only a little, and is otherwise cut off
    under a row of arrows.
    """

    def __init__(self, axes: Axes, section: Section, quantity: str) -> None:
        self.axes, self.section, self.quantity, self.units = axes, section, quantity, section.run.units
        self.scale = chainage_scale(section)
        self.legend: Legend = {}
        self.lines: list[tuple[np.ndarray, np.ndarray]] = []
        self._secondary: list[_SecondaryLine] = []
        self._taken_in: list[float] = []  # Their values that the scale has grown for.
        self._top_of_reference = -np.inf  # of one that is drawn whole
        self.top = np.inf  # of the scale, in display units, once `frame` has fixed it

    def shown(self, distance: Any, value: Any) -> tuple[Any, Any]:
        distance = self.scale.at(distance) if self.scale else distance
        return self.units.convert(distance, "length"), self.units.convert(value, self.quantity)

    def values(self, section: Section, head: np.ndarray | str) -> np.ndarray:
        """A head along the section, as this sheet's quantity."""
        head = section.along(head) if isinstance(head, str) else head
        return head if self.quantity == "head" else (head - section.along("elevation")) * section.run.specific_weight

    def line(self, section: Section, head: np.ndarray | str, label: str | None, **style: Any) -> None:
        self.curve(section.distance, self.values(section, head), label, **style)

    def curve(
        self,
        distance: np.ndarray,
        values: np.ndarray,
        label: str | None,
        sets_scale: bool = True,
        peak_name: str | None = None,
        reach: float = _NEAR,
        **style: Any,
    ) -> None:
        """A curve that does not set the scale is still drawn whole if it is within `reach` times the envelopes' range.

        If it is cut off, its greatest value is written after any `peak_name`.
        """
        x, y = self.shown(distance, values)
        if not np.isfinite(y).any():
            return
        kept = keep_peaks(y)
        (line,) = self.axes.plot(x[kept], y[kept], label=label, **style)
        if sets_scale:
            self.lines.append((x[kept], y[kept]))
        else:
            self._secondary.append(_SecondaryLine(line, peak_name))
            near = y[self._are_near(y)]
            if reach > _NEAR and self._are_near(y[np.isfinite(y)], reach).all():
                near = y[np.isfinite(y)]
                self._top_of_reference = max(self._top_of_reference, near.max())
            self._taken_in += [near.min(), near.max()] if near.size else []
        if label:
            self.legend.setdefault(label, line)

    def band(self, distance: np.ndarray, lower: np.ndarray, upper: np.ndarray, **style: Any) -> Any:
        kept = keep_peaks(lower, upper)
        x, bottom = self.shown(distance[kept], lower[kept])
        return self.axes.fill_between(x, bottom, self.units.convert(upper[kept], self.quantity), lw=0, **style)

    def widened(self, section: Section, end: str) -> np.ndarray:
        """The envelope "max" or "min", moved outwards by its numerical error where the result has that."""
        error = section.along(f"head_{end}_band") if f"head_{end}_band" in section.run else 0.0
        return self.values(section, section.along(f"head_{end}") + (error if end == "max" else -error))

    def shade_error(self, distance: np.ndarray, envelope: np.ndarray, widened: np.ndarray) -> None:
        """Shade the numerical band of an envelope, if it is wide enough to see."""
        low, high = self.span()
        # A band that is wide only in a riser would be a hairline, and would squash all the rest.
        width = np.abs(widened - envelope)
        wide = width > 0.25 * np.nanmax(width, initial=0.0)
        if np.diff(distance)[wide[1:] | wide[:-1]].sum() < _VISIBLE * np.ptp(distance):
            widened = np.where(wide, envelope, widened)
        if np.any(self.units.convert(np.abs(widened - envelope), self.quantity) > _VISIBLE * (high - low)):
            self.legend["Numerical error"] = self.band(distance, envelope, widened, color=_ERROR, zorder=2.5)
            self.lines.append(self.shown(distance, widened))

    def mark_air(self, sections: Sequence[Section]) -> None:
        """A stripe on the pipe where it is not full: in the first run's steady state, and at some time in any run."""
        first = self.section
        steady = first.along("air_steady") if "air_steady" in first.run else np.zeros_like(first.distance)
        stripes = [(first, steady == state, AIR_STATES[state]) for state in AIR_STATES]
        for section in sections:
            # Among pressures, a pocket's dot would be taken for a value.
            if "air_duration" in section.run and self.quantity == "head":
                was_full = np.interp(section.distance, first.distance, np.nan_to_num(steady)) == 0
                stripes.insert(0, (section, (section.along("air_duration") > 0) & was_full, _AIR_AT_TIMES))
        for section, marked, (label, colour) in stripes:
            if marked.any():
                level = np.where(marked, self.values(section, "elevation"), np.nan)
                # A pocket at one grid point has no length to draw, so it gets a dot.
                alone = marked & ~np.r_[False, marked[:-1]] & ~np.r_[marked[1:], False]
                look: dict[str, Any] = {"color": colour, "lw": 6, "solid_capstyle": "round", "ms": 6, "mew": 0}
                self.axes.plot(
                    *self.shown(section.distance, level), marker="o", markevery=alone.tolist(), zorder=3.8, **look
                )
                self.legend.setdefault(label, Line2D([], [], color=colour, lw=6, solid_capstyle="butt"))

    def shade_broken(self, section: Section) -> None:
        """Shade what lies beyond a run's limits."""
        lowest, highest = self.values(section, "head_min"), self.values(section, "head_max")
        ceiling, floor = (self.values(section, section.limit_head(key)) for key in LIMITS)
        for lower, upper in ((ceiling, highest), (lowest, floor)):
            if np.any(upper > lower + 1e-3):
                shade = self.band(section.distance, lower, np.maximum(lower, upper), color=_BROKEN, zorder=2)
                self.legend["Limit broken"] = shade

    def is_near(self, values: np.ndarray) -> bool:
        """Whether a limit lies near what is drawn. One far outside the envelopes would squash them flat."""
        return bool(self._are_near(self.units.convert(values, self.quantity)).any())

    def _are_near(self, shown: np.ndarray, reach: float = _NEAR) -> np.ndarray:
        low, high = self.span()
        ceiling = max(high + reach * (high - low), self._top_of_reference + _NEAR * (high - low))
        return (shown >= low - reach * (high - low)) & (shown <= ceiling)

    def span(self) -> tuple[float, float]:
        drawn = np.concatenate([y for _, y in self.lines])
        return float(np.nanmin(drawn)), float(np.nanmax(drawn))

    def vapour_line(self) -> None:
        """It is drawn over the lower envelope, which lies on it wherever the column separates."""
        look: dict[str, Any] = {"color": VAPOUR, "lw": 0.9, "ls": (0, (1.2, 1.2)), "zorder": 5.2}
        self.line(self.section, self.section.vapour_head, "Vapour pressure", **look)

    def limit_line(self, section: Section, key: str, label: str, dashes: Any) -> None:
        """One of a run's `LIMITS`. One that is far from the envelopes is only in the legend."""
        allowed = self.values(section, section.limit_head(key))
        if self.is_near(allowed):
            name = "Allowed" if self.quantity == "head" else None
            # It is drawn over the pipe, on which a limit of zero lies.
            look: dict[str, Any] = {"color": LIMIT, "lw": 1.0, "ls": dashes, "zorder": 4.2}
            self.curve(section.distance, allowed, label, sets_scale=False, peak_name=name, **look)
        elif np.isfinite(allowed).any():
            self.legend[label + OFF_SCALE] = Line2D([], [], color=LIMIT, lw=1.0, ls=dashes)

    def references(self, sections: Sequence[Section]) -> None:
        """The pipe, the vapour line and the limits. Where a scenario's differ, they are in its colour."""
        first = self.section
        if self.quantity == "head":
            self.line(first, "elevation", "Pipe", color=INK, lw=1.6, zorder=4)
        self.vapour_line()
        for key, (label, dashes) in LIMITS.items():
            self.limit_line(first, key, self._limit_label(key, label), dashes)
        for index, section in enumerate(sections[1:], 1):
            own: dict[str, Any] = {"color": series_colour(index), "lw": 0.7}
            name = plain(section.run.title, 24)
            if self.quantity == "head" and self._differs(section, section.along("elevation"), first.along("elevation")):
                self.line(section, "elevation", f"Pipe in {name}", ls="-.", **own)
            for key, (label, dashes) in LIMITS.items():
                mine, theirs = (each.along(each.run.limit(key)) for each in (section, first))
                if self._differs(section, mine, theirs):
                    allowed = section.limit_head(key)
                    self.line(section, allowed, f"{label} in {name}", sets_scale=False, ls=dashes, **own)

    def _differs(self, section: Section, mine: np.ndarray, first: np.ndarray) -> bool:
        """Whether values differ from those of the first section by more than another grid would make them."""
        if not np.isfinite(first).any():
            return bool(np.isfinite(mine).any())
        apart = np.abs(mine - np.interp(section.distance, self.section.distance, first))
        return bool(np.mean(apart > 1e-6 + 0.01 * (np.nanmax(first) - np.nanmin(first))) > 0.1)

    def _limit_label(self, key: str, label: str) -> str:
        allowed = self.section.along(self.section.run.limit(key))
        values = np.unique(allowed[np.isfinite(allowed)])
        return f"{label}, {self.units.format(values[0], 'pressure')}" if len(values) == 1 else label

    def frame(self, length: float, marks: Sequence[Mark], highest: float = np.inf, spare_rows: int = 0) -> Labeller:
        """Fix the scales, up to `highest` in SI at most. Then add the ground and the elements.

        `spare_rows` of text are kept free along the top.
        """
        low, high = self.span()
        low, high = min([low, *self._taken_in]), max([high, *self._taken_in])
        high = min(high, self.units.convert(highest, self.quantity))
        if self.quantity == "head":
            levels = [self.units.convert(mark.level, "head") for mark in marks]
            low, high = min([low, *levels]), max([high, *levels])
        extent = max(high - low, 1e-3)
        self.top = high + 0.05 * extent
        bottom = low - (0.07 if self.quantity == "head" else 0.2) * extent
        rows = _name_rows(marks)
        height = self.axes.bbox.height * 72 / self.axes.figure.dpi
        room = min(((rows + spare_rows) * _NAME_ROW + _HEADROOM) / height, 0.4)
        ends = self.shown(np.array([-0.05, 1.05]) * length, 0.0)[0]
        self.axes.set(xlim=tuple(ends), ylim=(bottom, bottom + (high - bottom) / (1 - room)))
        # Beside a label that says "off scale", a tick would contradict it.
        is_cut_off = any(np.nanmax(np.asarray(line.get_ydata())) > self.top for line, _ in self._secondary)
        last = self.top if spare_rows or is_cut_off else self.axes.get_ylim()[1]
        count = int(np.clip(height * (1 - room) / _TICK_PITCH, 3, 9))
        ticks = np.array(MaxNLocator(count, steps=[1, 2, 2.5, 5, 10]).tick_values(bottom, self.top))
        self.axes.set_yticks(ticks[(ticks >= bottom) & (ticks <= last)])
        self._label_axes()
        if self.quantity == "head":
            ground = self.section.along("elevation")
            floor = np.full_like(ground, bottom / self.units.convert(1.0, "head"))
            self.band(self.section.distance, floor, ground, color=GROUND, zorder=0.4)

        labeller = Labeller(self.axes)
        for x, y in self.lines:
            labeller.avoid_line(x, y)
        shown_part = TransformedBbox(Bbox([[min(ends), bottom], [max(ends), self.top]]), self.axes.transData)
        for line, _ in self._secondary:
            x, y = np.transpose(line.get_xydata())
            labeller.avoid_line(x, np.minimum(y, self.top))
            line.set_clip_path(None)
            line.set_clip_box(shown_part)
        self._symbols(labeller, marks, length)
        self._names(labeller, marks, rows)
        for secondary in self._secondary:
            self._mark_cut_off(labeller, secondary)
        return labeller

    def _label_axes(self) -> None:
        axes, run = self.axes, self.section.run
        start, finish = plain(self.section.route[0].start, 24), plain(self.section.route[-1].end, 24)
        if self.scale and self.units.system == "US":
            axes.set_xlabel(f"Station, from {start} to {finish}")
            foot = self.units.convert(1.0, "length")
            axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: self.units.number(x / foot, "chainage")))
        else:
            along = "Chainage," if self.scale else "Distance"
            axes.set_xlabel(run.heading(f"{along} from {start} to {finish}", "length"))
        axes.set_ylabel(run.heading("Head above datum" if self.quantity == "head" else "Gauge pressure", self.quantity))

    def _mark_cut_off(self, labeller: Labeller, secondary: _SecondaryLine) -> None:
        """Arrows along the part of a line that is above the scale, and its greatest value."""
        x, y = np.transpose(secondary.line.get_xydata())
        above = y > self.top
        if not above.any():
            return
        colour = secondary.line.get_color()
        arrows, last = [], np.inf
        for place, across in zip(x[above], labeller.on_page(x[above], y[above])[:, 0], strict=True):
            if abs(across - last) >= _ARROW_PITCH:
                arrows.append(place)
                last = across
        self.axes.plot(arrows, np.full(len(arrows), self.top), "^", ms=3, mew=0, color=colour, zorder=3)
        if secondary.name is None:
            return
        peak = int(np.nanargmax(y))
        value = self.units.format(y[peak] / self.units.convert(1.0, self.quantity), self.quantity)
        text = f"↑ {secondary.name} up to {value}"
        for place in sorted(arrows, key=lambda place: abs(place - x[peak])):
            if labeller.put(text, place, self.top, around("n ne nw", 3), size=7, over_lines=True, color=colour):
                return

    def _symbols(self, labeller: Labeller, marks: Sequence[Mark], length: float) -> None:
        """Symbols at the pipe, stacked where they meet. A reservoir at either end stands beside it, at its level."""
        taken: list[np.ndarray] = []
        for mark in sorted(marks, key=lambda mark: (mark.attached, mark.traits.role is Role.RESERVOIR)):
            if mark.traits.role is Role.JUNCTION:
                continue
            x, y = self.shown(mark.distance, mark.level)
            shift = 0.0
            if mark.traits.role is Role.RESERVOIR and mark.distance <= 0:
                shift = -(SIZE + 1.5)
            elif mark.traits.role is Role.RESERVOIR and mark.distance >= length:
                shift = SIZE + 1.5
            spot = labeller.on_page(x, y)[0] + (shift, 0)
            for lift in np.arange(1 if mark.attached else 0, 5) * (SIZE + 1.5):
                if all(np.abs(spot + (0, lift) - other).max() >= SIZE for other in taken):
                    taken.append(spot + (0, lift))
                    angle = 180.0 if mark.backwards and not mark.attached else 0.0
                    draw_symbol(self.axes, mark.traits, x, y, lift=lift, shift=shift, angle=angle)
                    labeller.avoid_symbol(x, y, SIZE / 2 + 1, lift, shift)
                    self.legend.setdefault(type_name(mark.traits.noun), symbol(mark.traits, size=9))
                    break

    def _names(self, labeller: Labeller, marks: Sequence[Mark], rows: int) -> None:
        """Names in a strip along the top, each over a line that leads down to its place."""
        top = self.axes.get_ylim()[1]
        guides: list[tuple[float, float]] = []
        places = [place for row in range(rows) for place in top_row(row)]
        for group in _groups(marks):
            x, y = self.shown(group[0].distance, min(mark.level for mark in group))
            names = [mark.name for mark in group if mark.traits.role is not Role.JUNCTION] or [group[0].name]
            texts = [_first_names(names, 4), _first_names(names, 1)]
            if any(labeller.put(text, x, top, places, size=7, over_lines=True, color=INK) for text in texts):
                guides += [(x, y), (x, top), (np.nan, np.nan)]
        if guides:
            self.axes.plot(*np.transpose(guides), color=MUTED, lw=0.5, ls=(0, (1, 2)), zorder=1.8)

    def mark_peak(
        self, labeller: Labeller, sections: Sequence[Section], end: str, colour: str, wording: Wording | None = None
    ) -> None:
        """Mark the highest ("max") or the lowest ("min") pressure of these runs, with its value or its `wording`."""
        sign = 1 if end == "max" else -1
        worst = [np.fmax.reduce(sign * each.along(f"pressure_{end}"), initial=-np.inf) for each in sections]
        section = sections[int(np.argmax(worst))]
        pressures = section.along(f"pressure_{end}")
        known = np.flatnonzero(np.isfinite(pressures))
        if not known.size:
            return
        at = known[first_least(-sign * pressures[known], section.along(f"head_{end}_time")[known])]
        x, y = self.shown(section.distance[at], self.values(section, f"head_{end}")[at])
        text = wording(sections, section, at, end) if wording else self.units.format(pressures[at], "pressure")
        bottom = self.axes.get_ylim()[0]
        if bottom <= y <= self.top:
            self.axes.plot([x], [y], "o", ms=4, color=colour, mec="white", mew=0.6, zorder=7)
        else:
            text, y = f"{'↑' if y > self.top else '↓'} {text}{OFF_SCALE}", min(max(y, bottom), self.top)
        directions = "n ne nw se sw s" if sign > 0 else "s se sw ne nw n"
        attempts = [(around(directions, 5, 12, 22), False)]
        if wording:  # The extreme of the route must be written, over other lines if need be.
            attempts.append((around(directions, 5, 12, 22, 34, 48), True))
        for places, over_lines in attempts:
            if labeller.put(text, x, y, places, leader=8, over_lines=over_lines, color=colour, weight="bold"):
                break


def peak_on_route(sections: Sequence[Section], section: Section, at: int, end: str) -> str:
    """The label of the route's extreme. It names a pipe that is too short to see."""
    run, point, sign = section.run, section.points[at], 1 if end == "max" else -1
    variable, units = f"pressure_{end}", run.units
    value, pipe = units.format(run[variable][point], "pressure"), str(run["point_pipe"][point])
    word, place = "Highest" if sign > 0 else "Lowest", ""
    # A peak beyond a limit that is drawn for other pipes would seem to break it.
    own, pressure = run.limit(f"{end}_pressure")[point], run[variable][point]
    drawn = np.concatenate([each.along(each.run.limit(f"{end}_pressure")) for each in sections])
    seems_broken = np.any(sign * drawn < sign * pressure) and not sign * own < sign * pressure
    is_too_short = run.case.links[pipe].length < _TOO_SHORT_TO_SEE * section.length
    if is_too_short:
        place = f" in {plain(pipe, 22)}"
    # The limit of a pipe that is too short to see cannot be seen either.
    if np.isfinite(own) and (seems_broken or (is_too_short and np.any(sign * drawn < sign * own))):
        place += f" (allowed {units.format(own, 'pressure')})"
    if seems_broken and np.isnan(own):
        place = f" in {plain(pipe, 22)} (no {'upper' if sign > 0 else 'lower'} limit there)"
    return f"{word} {value}{place}"


def _peak_in_words(sections: Sequence[Section], section: Section, at: int, end: str) -> str:
    """`peak_on_route`, with any worse pressure that is off the route."""
    variable, units, sign = f"pressure_{end}", section.run.units, 1 if end == "max" else -1
    label, value = peak_on_route(sections, section, at, end), units.format(section.along(variable)[at], "pressure")
    worst = max((each.run for each in sections), key=lambda each: (sign * each[variable]).max())
    there = int((sign * worst[variable]).argmax())
    elsewhere = units.format(worst[variable][there], "pressure")
    if elsewhere == value or worst["point_pipe"][there] in {step.link for step in section.route}:
        return label
    return f"{label} on this route\nOff it, {elsewhere} in {plain(str(worst['point_pipe'][there]), 22)}"


def _groups(marks: Sequence[Mark]) -> list[list[Mark]]:
    """The marks at each distance, in the order in which they have a claim to a name. Many junctions get none."""
    many = sum(mark.traits.role is Role.JUNCTION for mark in marks) > _MOST_NAMED_JUNCTIONS
    groups: dict[float, list[Mark]] = {}
    for mark in marks:
        if not (many and mark.traits.role is Role.JUNCTION):
            groups.setdefault(round(mark.distance, 3), []).append(mark)
    claims = {Role.JUNCTION: 2, Role.GAUGE: 1}
    return sorted(groups.values(), key=lambda group: min(claims.get(mark.traits.role, 0) for mark in group))


def top_row(row: int) -> list[Place]:
    """The places for a label in a row of text that hangs from the top of the axes."""
    return [(0.0, -2.0 - row * _NAME_ROW, across, "top") for across in ("center", "left", "right")]


def _first_names(names: Sequence[str], count: int) -> str:
    text = " · ".join(plain(name, 22) for name in names[:count])
    return f"{text} …" if len(names) > count else text


def _name_rows(marks: Sequence[Mark]) -> int:
    count = len(_groups(marks))
    if count <= 2:
        return min(count, 1)
    return 2 if count <= 8 else 3


def marks_of(sections: Sequence[Section]) -> list[Mark]:
    """The elements that any of the runs has, each where the first of those runs has it."""
    marks = {}
    for section in reversed(sections):
        for mark in section.marks:
            marks[mark.name, mark.traits.noun] = mark
    return list(marks.values())


def draw_envelope(axes: Axes, section: Section, quantity: str = "head") -> Legend:
    """One run's steady line and envelopes of head or pressure, with what lies beyond a limit shaded."""
    sheet = EnvelopeSheet(axes, section, quantity)
    sheet.line(section, "head_max", "Maximum", color=MAXIMUM, lw=1.4, zorder=5)
    sheet.line(section, "head_steady", "Steady", color=STEADY, lw=1.1, zorder=4.5)
    sheet.line(section, "head_min", "Minimum", color=MINIMUM, lw=1.4, zorder=5)
    lowest, highest = sheet.values(section, "head_min"), sheet.values(section, "head_max")
    sheet.band(section.distance, lowest, highest, color=MINIMUM, alpha=0.06, zorder=1)
    for end, envelope in (("max", highest), ("min", lowest)):
        sheet.shade_error(section.distance, envelope, sheet.widened(section, end))
    sheet.references([section])
    sheet.mark_air([section])
    sheet.shade_broken(section)
    labeller = sheet.frame(section.length, section.marks if quantity == "head" else [])
    sheet.mark_peak(labeller, [section], "max", MAXIMUM, _peak_in_words)
    sheet.mark_peak(labeller, [section], "min", MINIMUM, _peak_in_words)
    return sheet.legend


def draw_steady(axes: Axes, section: Section) -> Legend:
    """The profile with the steady grade line, if there is one, and its highest and lowest pressure."""
    sheet, units = EnvelopeSheet(axes, section, "head"), section.run.units
    sheet.line(section, "head_steady", "Steady grade line", color=STEADY, lw=1.4, zorder=4.5)
    sheet.line(section, "elevation", "Pipe", color=INK, lw=1.6, zorder=4)
    sheet.vapour_line()
    sheet.mark_air([section])
    labeller = sheet.frame(section.length, section.marks)
    heads = section.along("head_steady")
    pressures = (heads - section.along("elevation")) * section.run.specific_weight
    if np.isfinite(pressures).any():
        for word, at in (("Highest", np.nanargmax(pressures)), ("Lowest", np.nanargmin(pressures))):
            x, y = sheet.shown(section.distance[at], heads[at])
            text = f"{word} {units.format(pressures[at], 'pressure')}"
            labeller.put(text, x, y, around("n ne nw se sw", 8, 18, 30), leader=6, color=STEADY, weight="bold")
    return sheet.legend


def draw_comparison(axes: Axes, sections: Sequence[Section], quantity: str = "head") -> Legend:
    """The envelopes of each scenario in a colour of its own, over the first one's profile."""
    sheet = EnvelopeSheet(axes, sections[0], quantity)
    for index, section in enumerate(sections):
        style = {**series_look(index), "lw": 1.3, "zorder": 5 - index / 1000}
        sheet.line(section, "head_max", legend_name(section.run.title, 70), **style)
        sheet.line(section, "head_min", None, **style)
        if len(sections) <= 3:
            lowest, highest = sheet.values(section, "head_min"), sheet.values(section, "head_max")
            sheet.band(section.distance, lowest, highest, color=series_colour(index), alpha=0.07, zorder=1)
    sheet.line(sections[0], "head_steady", "Steady", color=MUTED, lw=0.9, zorder=4.5)
    sheet.references(sections)
    sheet.mark_air(sections)
    labeller = sheet.frame(max(each.length for each in sections), marks_of(sections) if quantity == "head" else [])
    for index, section in enumerate(sections if quantity == "pressure" and len(sections) <= 2 else ()):
        for end in ("max", "min"):
            sheet.mark_peak(labeller, [section], end, series_colour(index))
    return sheet.legend
