"""The look of the figures, and how they are made and saved without pyplot.

    with figure_style():
        figure, (axes,) = new_figure(height=3.2)
        axes.plot(x, y, color=series_colour(0), label=plain(name))
        legend_below(axes)
        save_figure(figure, folder, "chart")

Margins are fixed in inches: a layout pass would cost as much as drawing the figure.
"""

import io
import re
import warnings
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler
from matplotlib.transforms import ScaledTranslation
from PIL import Image

from surge.results.files import atomic_write

INK = "#1f2933"
MUTED = "#66727f"
GRID = "#e1e5ea"
GROUND = "#ece7df"
WATER = "#bcd9f0"
MAXIMUM = "#c0392b"
MINIMUM = "#1769aa"
STEADY = "#2e7d5b"
LIMIT = "#85690b"
VAPOUR = "#8e5ea2"
REFERENCE = "#8b96a3"
# After Okabe and Ito's palette, which colour-blind readers can tell apart.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b", "#6f4518")
DASHES = ("-", (0, (5, 1.5)), (0, (1.5, 1.2)), (0, (6, 1.5, 1.5, 1.5)))

WIDTH = 7.1  # inches: the text width of an A4 page
LEFT, RIGHT, TOP, GAP = 0.72, 0.18, 0.3, 0.33  # inches
AXIS_DEPTH, LEGEND_ROW = 0.46, 0.18  # inches below the axes: ticks and label, then each row of the legend
SMALL = 7.5  # points
PNG_DPI = 150

Legend = dict[str, Artist]
"""What a drawing wants in its legend, by label. Its caller knows where there is room."""

_WIDER_FONTS = ("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Arial Unicode MS", "Noto Sans CJK JP")
_PATH_DATA, _SPARE_DIGITS = re.compile(r'<path d="[^"]*"'), re.compile(r"(?<=\.\d\d)\d+")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def plain(text: object, longest: int = 60) -> str:
    """A user's text as matplotlib must be given it to show it as written, cut to `longest` characters."""
    shown = shorten(_UNPRINTABLE.sub(" ", str(text)), longest).replace("$", r"\$")
    # A legend leaves out a label that starts with an underscore.
    return "\u200b" + shown if shown.startswith("_") else shown


def shorten(text: str, longest: int) -> str:
    """Cut out the middle, since names often differ only at the end."""
    if len(text) <= longest:
        return text
    tail = longest // 3
    return f"{text[: longest - tail - 1]}…{text[len(text) - tail :]}"


def series_colour(index: int) -> str:
    """The colour of the scenario or series with this index."""
    return SERIES[index % len(SERIES)]


def series_look(index: int) -> dict[str, Any]:
    """Its colour, and the dashes that keep series apart once the colours repeat."""
    return {"color": series_colour(index), "ls": DASHES[index // len(SERIES) % len(DASHES)]}


def legend_name(title: str, longest: int = 80) -> str:
    """A load case's title for a legend. A word joiner keeps one named "Pipe" apart from the pipe's own entry."""
    return plain(title, longest) + "\u2060"


@cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in fontManager.ttflist}
    defaults = {
        key: value
        for key, value in matplotlib.rcParamsDefault.items()
        if not key.startswith(("backend", "interactive", "toolbar", "webagg"))
    }
    return defaults | {
        "font.family": ["DejaVu Sans", *(name for name in _WIDER_FONTS if name in installed)],
        "font.size": 8.0,
        "text.color": INK,
        "axes.edgecolor": MUTED,
        "axes.labelcolor": INK,
        "axes.linewidth": 0.6,
        "axes.titlesize": 8.5,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.titley": 1.0,
        "axes.titlepad": 4.0,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "axes.formatter.limits": (-5, 7),
        "axes.prop_cycle": cycler(color=SERIES),
        "grid.color": GRID,
        "grid.linewidth": 0.5,
        "lines.linewidth": 1.2,
        "legend.frameon": False,
        "legend.fontsize": SMALL,
        "svg.fonttype": "none",
        "svg.hashsalt": "surge",
        **{f"{axis}tick.{key}": value for axis in "xy" for key, value in _TICKS.items()},
    }


_TICKS = {"color": MUTED, "labelcolor": INK, "labelsize": SMALL, "major.size": 2.5, "major.width": 0.6}


@contextmanager
def figure_style() -> Iterator[None]:
    """Make and save figures inside this. The user's own settings are back afterwards."""
    is_set = matplotlib.rcParams["svg.hashsalt"] == _settings()["svg.hashsalt"]
    with nullcontext() if is_set else matplotlib.rc_context(_settings()), warnings.catch_warnings():
        # The SVG holds text as text, so a browser still shows a script that the PNG's font lacks.
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
        yield


def new_figure(
    height: float = 3.0, rows: int | Sequence[float] = 1, *, legend_rows: int = 1, top: float = TOP, gap: float = GAP
) -> tuple[Figure, list[Axes]]:
    """A page-wide figure of stacked axes, with room for `legend_rows` under the last.

    `height` is that of each axes in inches. `rows` is their number, or their heights as multiples of it.
    """
    heights = [height] * rows if isinstance(rows, int) else [height * fraction for fraction in rows]
    total = top + sum(heights) + gap * (len(heights) - 1) + AXIS_DEPTH + LEGEND_ROW * legend_rows + 0.06
    figure = Figure(figsize=(WIDTH, total))
    FigureCanvasAgg(figure)
    stack, upper = [], total - top
    for each in heights:
        stack.append(figure.add_axes((LEFT / WIDTH, (upper - each) / total, 1 - (LEFT + RIGHT) / WIDTH, each / total)))
        upper -= each + gap
    return figure, stack


def legend_columns(labels: Sequence[str], width: float = WIDTH - LEFT - RIGHT) -> int:
    """The columns that fit these labels to a width in inches, in the fewest rows."""
    for columns in dict.fromkeys(-(-len(labels) // rows) for rows in range(1, len(labels))):
        rows, longer = divmod(len(labels), columns)
        starts = [column * rows + min(column, longer) for column in range(columns + 1)]
        widest = [max(map(text_width, labels[start:end])) for start, end in pairwise(starts)]
        if sum(widest) / 72 + 0.42 * columns <= width:
            return columns
    return 1


def text_width(text: str, size: float = SMALL) -> float:
    """A generous estimate of a line's width in points, with no renderer."""
    return size * sum(_letter_width(letter) for letter in text)


def _letter_width(letter: str) -> float:
    if letter in " .,:;'|!ijlftr()-/":
        return 0.38
    if letter in "mwMW%@…" or letter > "\u2e7f":
        return 1.0
    return 0.76 if letter.isupper() or letter > "\u036f" else 0.64


def legend_below(
    axes: Axes,
    handles: Sequence[Artist] | None = None,
    labels: Sequence[str] | None = None,
    depth: float = AXIS_DEPTH,
) -> int:
    """Put the legend `depth` inches under the axes, where it hides nothing. Returns its number of rows."""
    if handles is None or labels is None:
        handles, labels = axes.get_legend_handles_labels()
    if not labels:
        return 0
    columns = legend_columns(labels, axes.bbox.width / axes.figure.dpi)
    axes.legend(
        handles,
        labels,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=axes.transAxes + ScaledTranslation(0, -depth, axes.figure.dpi_scale_trans),
        ncols=columns,
        frameon=False,
        fontsize=SMALL,
        borderaxespad=0,
        borderpad=0,
        columnspacing=1.4,
        handlelength=2.0,
        handletextpad=0.6,
    )
    return -(-len(labels) // columns)


def grow(figure: Figure, *, below: float = 0.0, above: float = 0.0) -> None:
    """Add margin in inches, leaving every axes its size."""
    width, height = figure.get_size_inches()
    total = height + below + above
    boxes = [axes.get_position(original=True) for axes in figure.axes]
    figure.set_size_inches(width, total)
    for axes, box in zip(figure.axes, boxes, strict=True):
        axes.set_position((box.x0, (box.y0 * height + below) / total, box.width, box.height * height / total))


def save_figure(figure: Figure, folder: Path, name: str) -> str:
    """Write `name`.png and `name`.svg in `folder`, and return the SVG. `name` must be a safe file name."""
    with figure_style(), ThreadPoolExecutor(1) as other_core:
        # Compressing the pixels releases the GIL, so it goes on while the SVG is drawn.
        png = other_core.submit(_write_png, _pixels_of(figure), folder / f"{name}.png")
        svg = _svg_of(figure)
        atomic_write(folder / f"{name}.svg", svg)
        png.result()
    return svg


def _pixels_of(figure: Figure) -> Image.Image:
    canvas, dpi = FigureCanvasAgg(figure), figure.dpi
    figure.set_dpi(PNG_DPI)
    canvas.draw()
    figure.set_dpi(dpi)
    return Image.fromarray(np.asarray(canvas.buffer_rgba()))


def _write_png(pixels: Image.Image, path: Path) -> None:
    content = io.BytesIO()
    pixels.convert("RGB").save(content, "png", dpi=(PNG_DPI, PNG_DPI), compress_level=3)
    atomic_write(path, content.getvalue())


def _svg_of(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", dpi=PNG_DPI, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    # A reader's machine may lack the font that the layout was made with.
    svg = re.sub(r"'DejaVu Sans'(?=[,;\"])", "'DejaVu Sans', Helvetica, Arial, sans-serif", text.getvalue())
    return _PATH_DATA.sub(lambda path: _SPARE_DIGITS.sub("", path[0].replace(" \n", "")), svg)
