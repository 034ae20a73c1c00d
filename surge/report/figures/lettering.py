"""The scales and the legend of a finished figure, drawn in a few strokes.

Matplotlib makes five objects for each tick and lays a legend out anew for each format. That took half the time of a
report. Figures that a user may still change, those of `surge.plot`, keep matplotlib's own.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D

from surge.report.figures.style import GRID, INK, LEFT, LEGEND_ROW, MUTED, SMALL, text_width

_TICK, _PAD = 2.5 / 72, 3.5 / 72  # inches
_KEY, _AFTER_KEY, _BETWEEN = 0.21, 0.07, 0.14  # inches across a column of the legend
_LABEL = 8.0  # points
_LETTER_HEIGHT = 0.73  # of a capital or a digit, as a fraction of the type's size
_widths: dict[tuple[str, float], float] = {}  # inches


class _Word(NamedTuple):
    """`x` and `y` are in inches. `along` is the fraction of the text's length that lies before them."""

    text: str
    x: float
    y: float
    size: float
    along: float = 0.0
    upright: bool = False


class Lettering(Artist):
    """Add it to a figure whose axes have their final places and limits."""

    zorder = 3

    def __init__(self, figure: Figure) -> None:
        super().__init__()
        self._page, self._words = figure, list[_Word]()
        figure.add_artist(self)

    def take_over_scales(self, axes: Axes) -> None:
        """Draw the grid, ticks and labels of linear axes in the place of their own."""
        if axes.axison:
            box = axes.bbox.transformed(self._page.dpi_scale_trans.inverted())
            grid, ticks = [], []
            for fraction, text in _ticks(axes.xaxis):
                x = box.x0 + fraction * box.width
                grid.append([(x, box.y0), (x, box.y1)])
                if text:
                    ticks.append([(x, box.y0), (x, box.y0 - _TICK)])
                    self._words.append(_Word(text, x, box.y0 - _TICK - _PAD - _height(SMALL), SMALL, along=0.5))
            for fraction, text in _ticks(axes.yaxis):
                y = box.y0 + fraction * box.height
                grid.append([(box.x0, y), (box.x1, y)])
                ticks.append([(box.x0, y), (box.x0 - _TICK, y)])
                self._words.append(_Word(text, box.x0 - _TICK - _PAD, y - _height(SMALL) / 2, SMALL, along=1.0))
            self._words.append(_Word(axes.get_xlabel(), box.x0 + box.width / 2, box.y0 - 0.33, _LABEL, along=0.5))
            self._words.append(_Word(axes.get_ylabel(), 0.17, box.y0 + box.height / 2, _LABEL, 0.5, upright=True))
            for strokes, look in ((grid, {"color": GRID, "lw": 0.5}), (ticks, {"color": MUTED, "lw": 0.6})):
                corners = np.reshape([[*stroke, (np.nan, np.nan)] for stroke in strokes], (-1, 2))
                axes.add_artist(self._line(*corners.T, zorder=0.5, clip_on=False, solid_capstyle="butt", **look))
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)

    def add_legend(self, entries: Mapping[str, Artist], columns: int, top: float) -> None:
        """A legend in columns, from `top` inches above the foot of the figure."""
        x = LEFT
        for column in np.array_split(np.array(list(entries), dtype=object), columns):
            for row, label in enumerate(column):
                y, handle = top - (row + 0.4) * LEGEND_ROW, entries[label]
                key = self._line([x, x + _KEY / 2, x + _KEY], [y] * 3)
                if isinstance(handle, Line2D):
                    key.update_from(handle)
                    key.set(transform=self._page.dpi_scale_trans, clip_on=False, markevery=[1])
                else:  # A shaded area.
                    key.set(color=handle.get_facecolor()[0], lw=6, solid_capstyle="butt")  # type: ignore[attr-defined]
                self._page.add_artist(key)
                self._words.append(_Word(label, x + _KEY + _AFTER_KEY, y - _height(SMALL) / 2, SMALL))
            x += _KEY + _AFTER_KEY + max(map(text_width, column), default=0) / 72 + _BETWEEN

    def _line(self, x: Any, y: Any, **look: Any) -> Line2D:
        return Line2D(x, y, transform=self._page.dpi_scale_trans, **look)

    def draw(self, renderer: Any) -> None:
        inch, pen = renderer.points_to_pixels(72.0), renderer.new_gc()
        pen.set_foreground(INK)
        fonts = {size: FontProperties(size=size) for size in {word.size for word in self._words}}
        for word in (word for word in self._words if word.text):
            text, back = word.text.replace(r"\$", "$"), 0.0
            if word.along:
                if (text, word.size) not in _widths:
                    width = renderer.get_text_width_height_descent(text, fonts[word.size], ismath=False)[0]
                    _widths[text, word.size] = width / inch
                back = word.along * _widths[text, word.size]
            x, y = (word.x, word.y - back) if word.upright else (word.x - back, word.y)
            y = renderer.get_canvas_width_height()[1] - y * inch if renderer.flipy() else y * inch
            renderer.draw_text(pen, x * inch, y, text, fonts[word.size], 90.0 if word.upright else 0.0)
        pen.restore()


def _height(size: float) -> float:
    return _LETTER_HEIGHT * size / 72


def _ticks(axis: Axis) -> list[tuple[float, str]]:
    """The place of each tick as a fraction of the axis, and its text, which is empty if labels are turned off."""
    (low, high), places = axis.get_view_interval(), axis.get_majorticklocs()
    options = axis.get_tick_params()
    is_labelled = options.get("labelbottom", options.get("labelleft", True))
    formatter = axis.get_major_formatter()
    texts = formatter.format_ticks(list(places))
    if formatter.get_offset():  # There is no place here for a common power of ten.
        texts = [f"{place:g}" for place in places]
    fractions = (np.asarray(places) - low) / (high - low)
    ticks = []
    for fraction, text in zip(fractions, texts, strict=True):
        if -1e-9 < fraction < 1 + 1e-9:
            ticks.append((fraction, text if is_labelled else ""))
    return ticks
