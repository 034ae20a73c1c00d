"""The kernel for a tile whose heads cannot leave their envelopes within a block. That is most tiles, once waves decay.

Only friction is left to do there. The arithmetic is that of the fast kernel, so results are the same to the last digit.
"""

import math

from surge.native import Floats, kernel
from surge.native.lanes import WIDTH, Lanes, greater, greatest, least, lesser, load, slide, spread, store
from surge.solver.pipes.fast import Points, Span, apply_friction, windows

# Where there are registers enough, this many steps are taken in one pass, with the invariants handed on in them.
FUSED = 4
# Covers rounding in the bounds, in metres.
_CLEARANCE = 1e-9


@kernel
def _extremes(values: Floats, first: int, stop: int) -> tuple[float, float]:
    """The least and the greatest of values[first:stop], which must fill at least two groups."""
    low, high = load(values, stop - WIDTH), load(values, stop - 2 * WIDTH)
    other_low, other_high = high, low
    for pair in range((stop - first - 1) // (2 * WIDTH)):
        one = load(values, first + 2 * WIDTH * pair)
        other = load(values, first + 2 * WIDTH * pair + WIDTH)
        low, high = lesser(low, one), greater(high, one)
        other_low, other_high = lesser(other_low, other), greater(other_high, other)
    return least(lesser(low, other_low)), greatest(greater(high, other_high))


@kernel
def is_calm(points: Points, tile: Span, step: int, block: int) -> bool:
    """Bound the head by the extremes of all invariants that meet in the tile, and the most that friction can add."""
    forward, backward = windows(points, step)
    first = WIDTH * (tile.first + min(tile.first_drift, 0) * (block - 1))
    stop = WIDTH * tile.stop
    least_forward, greatest_forward = _extremes(forward, first - (block - 1) * (tile.first_drift < 0), stop)
    least_backward, greatest_backward = _extremes(backward, first, stop)
    # Friction moves two invariants towards each other, so none ever leaves the range of them all.
    low, high = min(least_forward, least_backward), max(greatest_forward, greatest_backward)
    drag = points.friction[2 * tile.first] + points.friction[2 * tile.first + 1] * (high - low)
    drift = block * drag * (high - low)
    highest = min(greatest_forward + greatest_backward + 2.0 * drift, 2.0 * high) + _CLEARANCE
    lowest = max(least_forward + least_backward - 2.0 * drift, 2.0 * low) - _CLEARANCE
    if not drag < 0.5:
        return False
    if not (tile.floor < lowest and highest < tile.ceiling):
        # Envelopes only widen, so what was last seen of them serves until it is too narrow.
        ceiling, floor = spread(math.inf), spread(-math.inf)
        for group in range(first // WIDTH, tile.stop):
            ceiling = lesser(ceiling, load(points.head_max, group * WIDTH))
            floor = greater(floor, load(points.head_min, group * WIDTH))
        tile.ceiling, tile.floor = least(ceiling), greatest(floor)
    return tile.floor < lowest and highest < tile.ceiling


@kernel
def _friction_step(points: Points, first: int, stop: int, step: int, viscous: Lanes, square: Lanes) -> None:
    forward, backward = windows(points, step)
    for group in range(first, stop):
        index = group * WIDTH
        c_plus, c_minus = apply_friction(load(forward, index), load(backward, index), viscous, square)
        store(forward, index, c_plus)
        store(backward, index, c_minus)


@kernel
def _take_up(forward: Floats, backward: Floats, group: int, lead: int) -> tuple[Lanes, Lanes, Lanes]:
    """The invariants on their way to the step `lead` of a pass, when its first step is about to reach `group`."""
    index = (group - lead) * WIDTH
    return load(forward, index - lead), load(forward, index - lead + 1), load(backward, index + lead - 1)


@kernel
def _put_down(forward: Floats, backward: Floats, group: int, lead: int, held: tuple[Lanes, Lanes, Lanes]) -> None:
    index = (group - lead) * WIDTH
    store(forward, index - lead + 1, held[1])
    store(forward, index - lead, held[0])
    # The first lane of the backward ones has gone on to a later step, and is in place.
    store(backward, index + lead - 1, slide(spread(backward[index + lead - 1]), slide(held[2], held[2], 1), 7))


@kernel
def _follow(
    held: tuple[Lanes, Lanes, Lanes], invariants: tuple[Lanes, Lanes], viscous: Lanes, square: Lanes
) -> tuple[tuple[Lanes, Lanes, Lanes], tuple[Lanes, Lanes]]:
    """Given a group that has had one step, take the next step in the group before it."""
    c_plus, c_minus = invariants
    stepped = apply_friction(held[0], slide(held[2], c_minus, 1), viscous, square)
    return (slide(held[1], c_plus, 7), c_plus, c_minus), stepped


@kernel
def advance_calm(points: Points, tile: Span, step: int, block: int) -> None:
    """Advance a calm tile by a `block` of steps, which must be a multiple of FUSED."""
    viscous = spread(points.friction[2 * tile.first])
    square = spread(points.friction[2 * tile.first + 1])
    if not points.fuses:
        for lead in range(block):
            _friction_step(points, tile.first + lead * tile.first_drift, tile.stop - lead, step + lead, viscous, square)
        return
    for number in range(block // FUSED):
        lead = number * FUSED
        first, stop = tile.first + lead * tile.first_drift, tile.stop - lead
        if tile.first_drift > 0:
            # A pass leans back. Where the edge leans forward, the corner between them goes first.
            corner, first = first, first + 2 * (FUSED - 1)
            for later in range(FUSED - 1):
                _friction_step(points, corner + later, first - later, step + lead + later, viscous, square)
        forward, backward = windows(points, step + lead)
        second = _take_up(forward, backward, first, 1)
        third = _take_up(forward, backward, first, 2)
        fourth = _take_up(forward, backward, first, 3)
        # Each step takes the group that the step before it left in the last round. So the four steps of a round do not
        # wait for each other, and the processor overlaps them.
        after_first = after_second = after_third = spread(0.0), spread(0.0)
        for group in range(first, stop + FUSED - 1):
            if group >= first + 3:
                fourth, (c_plus, c_minus) = _follow(fourth, after_third, viscous, square)
                store(forward, (group - 6) * WIDTH - 3, c_plus)
                store(backward, (group - 6) * WIDTH + 3, c_minus)
            if first + 2 <= group < stop + 2:
                third, after_third = _follow(third, after_second, viscous, square)
            if first + 1 <= group < stop + 1:
                second, after_second = _follow(second, after_first, viscous, square)
            if group < stop:
                index = group * WIDTH
                after_first = apply_friction(load(forward, index), load(backward, index), viscous, square)
        _put_down(forward, backward, stop, 3, fourth)
        _put_down(forward, backward, stop, 2, third)
        _put_down(forward, backward, stop, 1, second)
