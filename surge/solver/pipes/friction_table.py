"""A pipe's law of friction as a table for the kernels: a cubic in each octave of the flow."""

from surge.elements.links.column import ColumnState, loss_per_flow
from surge.native import Floats, kernel
from surge.native.lanes import OCTAVES, first_lane, hold, look_up, spread
from surge.physics.friction import LAMINAR_LIMIT
from surge.solver.pipes.detailed import Detail

TABLE_SIZE = 4 * OCTAVES
# With Hazen and Williams's law, the first octave ends at this velocity, in m/s. With Darcy's, where laminar flow does.
_FIRST_VELOCITY = 2.0**-8


def tabulate_friction(detail: Detail, column: ColumnState, reaches: int, impedance: float) -> None:
    """Fill a stretch's table with half the loss in a reach divided by BQ, so that it is exact at the steady flow.

    The last row is a straight line, since it has no end. It starts at a Reynolds number of 33 million.
    """
    first_flow = LAMINAR_LIMIT / column.reynolds_per_flow if column.darcy > 0.0 else _FIRST_VELOCITY * column.area
    unit_flow, table, start, end = first_flow / 4.0, detail.table, 0.0, 4.0
    detail.table_scale = 1.0 / (unit_flow * impedance)
    for row in range(OCTAVES):
        _fit(table, row, column, unit_flow, start, end)
        start, end = end, 2.0 * end
    scale, steady = 0.5 / (reaches * impedance), abs(column.flow)
    if steady > 0.1 * unit_flow:
        scale *= loss_per_flow(column, steady) / first_lane(look_up(hold(table), spread(steady / unit_flow)))
    for place in range(TABLE_SIZE):
        table[place] *= scale


@kernel
def _fit(table: Floats, row: int, column: ColumnState, unit_flow: float, start: float, end: float) -> None:
    """The cubic through the two ends of a row and its two quarter points, by divided differences."""
    early, late = 0.75 * start + 0.25 * end, 0.25 * start + 0.75 * end
    first, last = loss_per_flow(column, start * unit_flow), loss_per_flow(column, end * unit_flow)
    slope, bend, twist = (last - first) / (end - start), 0.0, 0.0
    if row < OCTAVES - 1:
        bend = ((loss_per_flow(column, early * unit_flow) - first) / (early - start) - slope) / (early - end)
        late_bend = ((loss_per_flow(column, late * unit_flow) - first) / (late - start) - slope) / (late - end)
        twist = (late_bend - bend) / (late - early)
    # first + (x − start)·(slope + (x − end)·(bend + (x − early)·twist)), multiplied out
    bend -= early * twist
    constant, linear = slope - end * bend, bend - end * twist
    table[row], table[OCTAVES + row] = first - start * constant, constant - start * linear
    table[2 * OCTAVES + row], table[3 * OCTAVES + row] = linear - start * twist, twist
