"""Labels that keep clear of each other, of symbols and of lines."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation
from numpy.typing import ArrayLike, NDArray

from surge.report.figures.style import INK, SMALL, text_width

Place = tuple[float, float, str, str]  # offset in points, then horizontal and vertical alignment
_FRACTION = {"left": 0.0, "bottom": 0.0, "center": 0.5, "right": 1.0, "top": 1.0}
_ALIGNMENTS = {
    "n": (0.0, 1.0, "center", "bottom"),
    "s": (0.0, -1.0, "center", "top"),
    "e": (1.0, 0.0, "left", "center"),
    "w": (-1.0, 0.0, "right", "center"),
    "ne": (0.6, 0.8, "left", "bottom"),
    "nw": (-0.6, 0.8, "right", "bottom"),
    "se": (0.6, -0.8, "left", "top"),
    "sw": (-0.6, -0.8, "right", "top"),
}


def around(directions: str = "n s e w ne nw se sw", *distances: float) -> list[Place]:
    """Places in the given compass directions, at each distance in points, nearest first."""
    chosen = [_ALIGNMENTS[direction] for direction in directions.split()]
    return [(x * distance, y * distance, across, up) for distance in distances for x, y, across, up in chosen]


class Labeller:
    """Gives each label the first free place of those offered, and leaves out one that has none.

    It works in points on the page, so the limits of the axes must be final before it is made.
    """

    def __init__(self, axes: Axes) -> None:
        self.axes = axes
        axes.apply_aspect()
        self._scale = 72 / axes.figure.dpi
        self._frame = np.array(axes.bbox.extents) * self._scale
        self._boxes = np.empty((0, 4))
        self._dots = np.empty((0, 2))

    def on_page(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """Data coordinates as rows of points on the page."""
        return self.axes.transData.transform(np.column_stack([np.atleast_1d(x), np.atleast_1d(y)])) * self._scale

    def avoid_symbol(self, x: float, y: float, radius: float, lift: float = 0.0, shift: float = 0.0) -> None:
        """Keep labels off a symbol that stands `lift` points above its place, and `shift` to the right."""
        across, up = self.on_page(x, y)[0] + (shift, lift)
        self._boxes = np.vstack([self._boxes, (across - radius, up - radius, across + radius, up + radius)])

    def avoid_line(self, x: ArrayLike, y: ArrayLike) -> None:
        """Keep labels off a line, which NaN may break."""
        corners = self.on_page(x, y)
        starts, steps = corners[:-1], np.diff(corners, axis=0)
        drawn = np.isfinite(steps).all(axis=1)
        starts, steps = starts[drawn], steps[drawn]
        counts = np.minimum(np.hypot(*steps.T) // 3, 300).astype(int) + 1
        owner = np.repeat(np.arange(len(counts)), counts)
        fraction = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / counts[owner]
        self._dots = np.vstack([self._dots, starts[owner] + steps[owner] * fraction[:, None]])

    def put(
        self,
        text: str,
        x: float,
        y: float,
        places: Iterable[Place],
        *,
        size: float = SMALL,
        over_lines: bool = False,
        leader: float = np.inf,
        **style: Any,
    ) -> bool:
        """Write `text` near a point, and say whether there was room. Beyond `leader` points a line leads to it."""
        lines = text.split("\n")
        width = max(text_width(line, size) for line in lines) * (1.13 if style.get("weight") == "bold" else 1.0)
        height = 1.22 * size * len(lines)
        across, up = self.on_page(x, y)[0]
        for right, above, horizontal, vertical in places:
            left, bottom = across + right - width * _FRACTION[horizontal], up + above - height * _FRACTION[vertical]
            box = np.array([left, bottom, left + width, bottom + height])
            if not self._is_free(box, over_lines):
                continue
            self._boxes = np.vstack([self._boxes, box + (-4, 0, 4, 0)])
            style = {"color": INK, "zorder": 8, **style}
            if over_lines:
                style["bbox"] = {"facecolor": "white", "edgecolor": "none", "alpha": 0.9, "pad": 0.6}
            if np.hypot(right, above) > leader:
                ends = self.axes.transData.inverted().transform(np.array([[across + right, up + above]]) / self._scale)
                self.axes.plot(
                    [x, ends[0, 0]], [y, ends[0, 1]], color=style["color"], lw=0.5, scalex=False, scaley=False
                )
                self.avoid_line([x, ends[0, 0]], [y, ends[0, 1]])
            beside = self.axes.transData + ScaledTranslation(right / 72, above / 72, self.axes.figure.dpi_scale_trans)
            self.axes.text(x, y, text, transform=beside, ha=horizontal, va=vertical, size=size, **style)
            return True
        return False

    def _is_free(self, box: NDArray[np.float64], over_lines: bool) -> bool:
        if (box[:2] < self._frame[:2]).any() or (box[2:] > self._frame[2:]).any():
            return False
        if ((self._boxes[:, :2] < box[2:]) & (self._boxes[:, 2:] > box[:2])).all(axis=1).any():
            return False
        if over_lines:
            return True
        across, up = self._dots.T
        return not ((across > box[0] - 1) & (across < box[2] + 1) & (up > box[1] - 1) & (up < box[3] + 1)).any()
