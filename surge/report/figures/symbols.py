"""Drawing the symbol that each element declares."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation

from surge.elements.base.symbols import Symbol
from surge.elements.base.traits import Traits
from surge.report.figures.style import INK, WATER

SIZE = 11.0  # points


def _path_of(shape: Symbol) -> Path:
    outlines = [Path([*corners, corners[0]], closed=True) for corners in shape.outlines]
    # A stroke goes there and back, so that it fills nothing.
    strokes = [Path([*corners, *corners[-2::-1]]) for corners in shape.strokes]
    return Path.make_compound_path(*outlines, *strokes)


def symbol(
    traits: Traits, x: Sequence[float] = (), y: Sequence[float] = (), *, angle: float = 0.0, size: float = SIZE
) -> Line2D:
    """A symbol at some places. One that has a direction is turned by `angle` in degrees. With no places it is a key."""
    shape = traits.symbol
    turn = Affine2D().rotate_deg(angle if shape.directional else 0.0)
    return Line2D(
        x,
        y,
        linestyle="none",
        marker=_path_of(shape).transformed(turn),
        markersize=size,
        markerfacecolor=WATER if shape.holds_water else "white",
        markeredgecolor=INK,
        markeredgewidth=0.8 * min(1.0, size / 9),
        zorder=6,
        clip_on=False,
    )


def draw_symbol(
    axes: Axes,
    traits: Traits,
    x: float,
    y: float,
    *,
    lift: float = 0.0,
    shift: float = 0.0,
    angle: float = 0.0,
    size: float = SIZE,
) -> None:
    """Draw a symbol `lift` points above a place and `shift` points to its right, on a stem that leads to it."""
    mark = symbol(traits, [x], [y], angle=angle, size=size)
    mark.set_transform(axes.transData + ScaledTranslation(shift / 72, lift / 72, axes.figure.dpi_scale_trans))
    axes.add_artist(mark)
    reach = max(abs(lift), abs(shift))
    if reach:
        stem = Path([(0, 0), (shift, lift)])
        axes.add_artist(Line2D([x], [y], marker=stem, ms=2 * reach, color=INK, mew=0.8, zorder=5, clip_on=False))
