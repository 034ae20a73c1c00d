"""The governing envelope: the worst of all design cases at each place, with the pipe classes and the static level."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from surge.report.figures.envelopes import LIMITS, OFF_SCALE, EnvelopeSheet, marks_of, peak_on_route, top_row
from surge.report.figures.labels import Labeller, around
from surge.report.figures.style import (
    INK,
    LIMIT,
    MAXIMUM,
    MINIMUM,
    REFERENCE,
    STEADY,
    Legend,
    legend_name,
    plain,
    text_width,
)
from surge.report.sources.section import Section

_STATIC = "#0f8b9d"
_EMERGENCY, _EMERGENCY_DASHES = " in an emergency", (0, (9, 2, 1, 2))
_REACH_OF_REFERENCE = 1.0  # The scale is doubled at most, to show a reference case whole.
_MOST_CLASSES_LABELLED = 8
_TOP_OF_LOWEST, _READABLE_RANGE = 0.6e5, 4e5  # Pa
# The places along a line that a label tries, as fractions of its length.
_FROM_THE_MIDDLE = (0.5, 0.35, 0.65, 0.2, 0.8, 0.1, 0.9)
_FROM_THE_ENDS = (0.2, 0.8, 0.1, 0.9, 0.35, 0.65, 0.5)


class _DistinctLimit(NamedTuple):
    """One of `LIMITS`, as the run of `section` has it. `suffix` says which load cases it is for, if not for all."""

    section: Section
    key: str
    suffix: str

    @property
    def allowed(self) -> np.ndarray:
        """In Pa, along the section."""
        return self.section.along(self.section.run.limit(self.key))


def worst_of(sections: Sequence[Section], values: Callable[[Section], np.ndarray], worst: np.ufunc) -> np.ndarray:
    """Rows of distance and of the `worst` (np.fmax or np.fmin) of the runs' values there.

    The runs have grids of their own. Each pipe is taken on the points of all of them, so that no peak is lost.
    """
    along = [values(section) for section in sections]
    parts, reached = [np.empty((2, 0))], 0.0
    for position in sorted({position for section in sections for position in section.pieces}):
        pieces = []
        for section, own in zip(sections, along, strict=True):
            if position in section.pieces:
                piece = section.pieces[position]
                pieces.append((section.distance[piece], own[piece]))
        distance = np.unique(np.concatenate([own for own, _ in pieces]))
        if distance[0] > reached + 1e-6:  # A pipe that no run has.
            parts.append(np.array([[reached], [np.nan]]))
        laid = [np.interp(distance, *piece, left=np.nan, right=np.nan) for piece in pieces]
        parts.append(np.array([distance, worst.reduce(laid)]))
        reached = distance[-1]
    return np.concatenate(parts, axis=1)


def draw_governing(
    axes: Axes, design: Sequence[Section], against: Sequence[Section], quantity: str, labels_lowest: bool = True
) -> Legend:
    """One envelope of head or pressure over the `design` cases, and another over those that it is set `against`.

    Without `labels_lowest`, the lowest pressure and its limit are left for `draw_lowest` to label.
    """
    first = design[0]
    sheet = EnvelopeSheet(axes, first, quantity)

    def envelope(sections: Sequence[Section], variable: str, worst: np.ufunc) -> np.ndarray:
        return worst_of(sections, lambda section: sheet.values(section, variable), worst)

    (distance, highest), (_, lowest) = envelope(design, "head_max", np.fmax), envelope(design, "head_min", np.fmin)
    sheet.curve(distance, highest, "Maximum", color=MAXIMUM, lw=1.5, zorder=5)
    sheet.curve(distance, lowest, "Minimum", color=MINIMUM, lw=1.5, zorder=5)
    sheet.band(distance, lowest, highest, color=MINIMUM, alpha=0.06, zorder=1)
    steady = envelope(design, "head_steady", np.fmax)[1]
    label = "Steady, highest" if len(design) > 1 else "Steady"
    sheet.curve(distance, steady, label, color=STEADY, lw=1.0, zorder=4.5)
    sheet.shade_error(distance, highest, worst_of(design, lambda each: sheet.widened(each, "max"), np.fmax)[1])
    sheet.shade_error(distance, lowest, worst_of(design, lambda each: sheet.widened(each, "min"), np.fmin)[1])
    static = worst_of(design, lambda section: section.static_head, np.fmax)[1]
    if quantity == "head":
        sheet.line(first, "elevation", "Pipe", color=INK, lw=1.6, zorder=4)
        sheet.curve(distance, static, "Static level", color=_STATIC, lw=0.9, ls=(0, (7, 2, 1.5, 2)), zorder=4.4)
    sheet.vapour_line()
    if against:
        label = legend_name(against[0].run.event_title, 60) if len(against) == 1 else "Reference cases"
        counts = against[0].run.load_case.category != "reference"
        look: dict[str, Any] = {"color": REFERENCE, "lw": 0.9, "zorder": 3}
        for variable, worst in (("head_max", np.fmax), ("head_min", np.fmin)):
            places, values = envelope(against, variable, worst)
            sheet.curve(
                places, values, label, sets_scale=counts, peak_name="Off scale,", reach=_REACH_OF_REFERENCE, **look
            )
    sheet.mark_air(design)
    upper_limits = _draw_limits(sheet, design, "max_pressure")
    lower_limits = _draw_limits(sheet, design, "min_pressure")
    for section in design:
        sheet.shade_broken(section)

    length = max(section.length for section in (*design, *against))
    if quantity == "head":
        labeller = sheet.frame(length, marks_of(design))
        known = np.flatnonzero(np.isfinite(static))
        if known.size:
            at = known[static[known] == static[known[0]]]
            text = f"Static {sheet.units.format(static[at[0]], 'head')}"
            _label(sheet, labeller, text, distance[at], static[at], _STATIC)
        return sheet.legend

    has_off_scale = any(not sheet.is_near(np.nanmax(limit.allowed, keepdims=True)) for limit in upper_limits)
    labeller = sheet.frame(length, [], spare_rows=1 if has_off_scale else 0)
    limits = upper_limits + lower_limits if labels_lowest else upper_limits
    _label_limits_off_scale(sheet, labeller, limits)
    sheet.mark_peak(labeller, design, "max", MAXIMUM, peak_on_route)
    if labels_lowest:
        sheet.mark_peak(labeller, design, "min", MINIMUM, peak_on_route)
    _label_limits_on_scale(sheet, labeller, limits)
    return sheet.legend


def needs_lowest_enlarged(design: Sequence[Section]) -> bool:
    """Whether the pressure falls near to zero, on a scale so large that a vacuum could not be read from it."""
    highest = max(float(np.nanmax(section.along("pressure_max"))) for section in design)
    lowest = min(float(np.nanmin(section.along("pressure_min"))) for section in design)
    return lowest < 0.5 * _TOP_OF_LOWEST and highest > _READABLE_RANGE


def draw_lowest(axes: Axes, design: Sequence[Section]) -> Legend:
    """The lower envelope between vapour pressure and a little above zero, against its limit."""
    sheet = EnvelopeSheet(axes, design[0], "pressure")
    distance, lowest = worst_of(design, lambda section: sheet.values(section, "head_min"), np.fmin)
    sheet.curve(distance, lowest, "Minimum", color=MINIMUM, lw=1.5, zorder=5)
    sheet.shade_error(distance, lowest, worst_of(design, lambda each: sheet.widened(each, "min"), np.fmin)[1])
    sheet.vapour_line()
    limits = _draw_limits(sheet, design, "min_pressure")
    for section in design:
        sheet.shade_broken(section)
    labeller = sheet.frame(max(section.length for section in design), [], highest=_TOP_OF_LOWEST)
    axes.set_ylabel(design[0].run.heading("Lowest", "pressure"))
    _label_limits_off_scale(sheet, labeller, limits)
    sheet.mark_peak(labeller, design, "min", MINIMUM, peak_on_route)
    _label_limits_on_scale(sheet, labeller, limits)
    return sheet.legend


def _draw_limits(sheet: EnvelopeSheet, design: Sequence[Section], key: str) -> list[_DistinctLimit]:
    """Draw each distinct line of one of `LIMITS`. That of the emergency cases has dashes of its own."""
    label, dashes = LIMITS[key]
    limits = _distinct_limits(design, key)
    for limit in limits:
        if limit.suffix == _EMERGENCY:
            sheet.limit_line(limit.section, key, label + _EMERGENCY, _EMERGENCY_DASHES)
            sheet.legend.pop(label + _EMERGENCY + OFF_SCALE, None)  # Its label says as much.
        else:
            sheet.limit_line(limit.section, key, label, dashes)
    return limits


def _distinct_limits(design: Sequence[Section], key: str) -> list[_DistinctLimit]:
    """Runs share a limit if it has the same values in the same order. That of the emergency cases comes last."""
    sharing: dict[bytes, list[Section]] = {}
    for section in design:
        allowed = section.along(section.run.limit(key))
        known = allowed[np.isfinite(allowed)]
        if known.size:
            values = known[np.flatnonzero(np.diff(known, prepend=np.inf))]
            sharing.setdefault(values.tobytes(), []).append(section)
    classes = [{section.run.load_case.category for section in sections} for sections in sharing.values()]
    limits = []
    for sections, own in zip(sharing.values(), classes, strict=True):
        suffix = ""
        is_of_one_class = len(own) == 1 and classes.count(own) == 1
        if len(sharing) > 1 and is_of_one_class and own == {"emergency"}:
            suffix = _EMERGENCY
        elif len(sharing) > 1 and not is_of_one_class and len(sections) == 1:
            suffix = f" ({plain(sections[0].run.title, 24)})"
        limits.append(_DistinctLimit(sections[0], key, suffix))
    return sorted(limits, key=lambda limit: limit.suffix == _EMERGENCY)


def _segments(limit: _DistinctLimit) -> list[tuple[float, np.ndarray]]:
    """The value in Pa and the distances of each segment over which a limit is the same, the longest first."""
    allowed = limit.allowed
    known = np.flatnonzero(np.isfinite(allowed))
    edges = [0, *(np.flatnonzero(np.diff(allowed[known])) + 1), len(known)]
    segments = sorted((known[start:end] for start, end in pairwise(edges)), key=len, reverse=True)
    return [(float(allowed[at[0]]), limit.section.distance[at]) for at in segments[:_MOST_CLASSES_LABELLED]]


def _is_on_scale(sheet: EnvelopeSheet, pressure: float) -> bool:
    return bool(sheet.axes.get_ylim()[0] <= sheet.units.convert(pressure, "pressure") <= sheet.top)


def _label_limits_on_scale(sheet: EnvelopeSheet, labeller: Labeller, limits: Sequence[_DistinctLimit]) -> None:
    """Write each limit beside its line. That for emergencies goes towards an end, away from the normal one."""
    for limit in limits:
        for value, distance in _segments(limit):
            if not _is_on_scale(sheet, value):
                continue
            values = np.full(distance.shape, value)
            text = sheet.units.format(value, "pressure") + limit.suffix
            # A label that is longer than its segment would seem to belong to the next one.
            if text_width(f"Allowed {text}", 7) < np.ptp(labeller.on_page(*sheet.shown(distance, values))[:, 0]):
                text = f"Allowed {text}"
            fractions = _FROM_THE_ENDS if limit.suffix == _EMERGENCY else _FROM_THE_MIDDLE
            # A label that must cover something goes on the side away from the envelope.
            sides = "s n" if limit.key == "min_pressure" else "n s"
            _label(sheet, labeller, text, distance, values, LIMIT, fractions, sides)


def _label_limits_off_scale(sheet: EnvelopeSheet, labeller: Labeller, limits: Sequence[_DistinctLimit]) -> None:
    """Write them along the edge of the axes. Those of one segment share a label."""
    texts: dict[tuple[float, float, bool], list[str]] = {}
    for limit in limits:
        for value, distance in _segments(limit):
            if not _is_on_scale(sheet, value):
                is_above = sheet.units.convert(value, "pressure") > sheet.top
                place = (round(distance[0], 3), round(distance[-1], 3), is_above)
                texts.setdefault(place, []).append(sheet.units.format(value, "pressure") + limit.suffix)
    bottom, top = sheet.axes.get_ylim()
    for (start, end, is_above), values in texts.items():
        text = f"{'↑' if is_above else '↓'} Allowed {', or '.join(values)}{OFF_SCALE}"
        offers = [*top_row(0), *top_row(1)] if is_above else around("n ne nw", 2.5)
        middle = sheet.shown((start + end) / 2, 0.0)[0]
        if not labeller.put(text, middle, top if is_above else bottom, offers, size=7, color=LIMIT, over_lines=True):
            # In a narrow panel, each value has a line of its own.
            text = text.replace(", or ", ",\nor ")
            labeller.put(text, middle, top if is_above else bottom, offers, size=7, color=LIMIT, over_lines=True)


def _label(
    sheet: EnvelopeSheet,
    labeller: Labeller,
    text: str,
    distance: np.ndarray,
    values: np.ndarray,
    colour: str,
    fractions: Sequence[float] = _FROM_THE_MIDDLE,
    sides: str = "n s",
) -> None:
    """Write beside a line, at the first of the `fractions` of its length where there is room."""
    for gaps, over_lines in (((2.5, 6), False), ((12,), False), ((2.5, 6), True)):
        offers = around(sides, *gaps)
        for fraction in fractions:
            place = distance[0] + fraction * (distance[-1] - distance[0])
            x, y = sheet.shown(place, np.interp(place, distance, values))
            if labeller.put(text, x, y, offers, size=7, leader=8, color=colour, over_lines=over_lines):
                return
