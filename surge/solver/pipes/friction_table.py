"""A pipe's law of friction as a table for the kernels: a quartic in each octave of the flow."""

import math

from surge.elements.links.column import ColumnState, loss_per_flow
from surge.native import Floats, kernel
from surge.native.lanes import OCTAVES, first_lane, hold, look_up, spread
from surge.native.pointers import shifted
from surge.physics.friction import LAMINAR_LIMIT
from surge.solver.pipes.detailed import Detail

# The transition from laminar flow, a cubic in Darcy's factor, is a quartic in the table and fills one octave exactly.
_DEGREE = 4
TABLE_SIZE = (_DEGREE + 1) * OCTAVES
# With Hazen and Williams's law, the first octave ends at this velocity, in m/s. With Darcy's, where laminar flow does.
_FIRST_VELOCITY = 2.0**-8
_UNDOING_ROUNDS = 30


def tabulate_friction(detail: Detail, column: ColumnState, reaches: int, impedance: float) -> None:
    """Fill a segment's table with half the loss in a reach divided by BQ, so that it is exact at the steady flow.

    The last row is a straight line, since it has no end. It starts at a Reynolds number of 33 million.
    """
    first_flow = LAMINAR_LIMIT / column.reynolds_per_flow if column.darcy > 0.0 else _FIRST_VELOCITY * column.area
    unit_flow, table, start, end = first_flow / 4.0, detail.table, 0.0, 4.0
    detail.table_scale = 1.0 / (unit_flow * impedance)
    for row in range(OCTAVES):
        _fit(shifted(table, row), _DEGREE if row < OCTAVES - 1 else 1, column, unit_flow, start, end)
        start, end = end, 2.0 * end
    scale, steady = 0.5 / (reaches * impedance), abs(column.flow)
    if steady > 0.1 * unit_flow:
        scale *= loss_per_flow(column, steady) / first_lane(look_up(hold(table), spread(steady / unit_flow)))
    for place in range(TABLE_SIZE):
        table[place] *= scale


@kernel
def _fit(terms: Floats, degree: int, column: ColumnState, unit_flow: float, start: float, end: float) -> None:
    """The polynomial through the law at Chebyshev's points: Newton's divided differences, and then multiplied out."""
    for k in range(degree + 1):
        terms[k * OCTAVES] = loss_per_flow(column, _point(k, degree, start, end) * unit_flow)
    for order in range(1, degree + 1):
        for k in range(degree, order - 1, -1):
            span = _point(k, degree, start, end) - _point(k - order, degree, start, end)
            terms[k * OCTAVES] = (terms[k * OCTAVES] - terms[(k - 1) * OCTAVES]) / span
    for order in range(degree - 1, -1, -1):
        for k in range(order, degree):
            terms[k * OCTAVES] -= _point(order, degree, start, end) * terms[(k + 1) * OCTAVES]


@kernel
def _point(k: int, degree: int, start: float, end: float) -> float:
    return start + 0.5 * (end - start) * (1.0 - math.cos(math.pi * k / degree))


def undo_friction(values: Floats, reaches: int, impedance: float, column: ColumnState, drag: Floats) -> None:
    """Replace C⁺ − C⁻ at each point of a segment by the flow Q there, which solves C⁺ − C⁻ = BQ − h(Q).

    The loss h in a reach follows the law of the `column`. With no column, it is that of the fast kernel's `drag`.
    """
    for point in range(reaches + 1):
        flow = values[point] / impedance
        for _ in range(_UNDOING_ROUNDS):
            if column:
                per_flow = loss_per_flow(column, abs(flow)) / reaches
            else:
                per_flow = 2.0 * impedance * (drag[0] + drag[1] * impedance * abs(flow))
            last, flow = flow, values[point] / (impedance - per_flow)
            if abs(flow - last) <= 1e-13 * abs(flow):
                break
        values[point] = flow
