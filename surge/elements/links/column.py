"""A length of pipe as one branch: its friction in the steady solve, and a rigid column if it has no reach."""

import math

from surge.elements.base.branch import Branch, Clock
from surge.elements.base.element import Equations
from surge.native import Floats, kernel, struct
from surge.physics.friction import HAZEN_WILLIAMS_EXPONENT, LAMINAR_LIMIT, TURBULENT_LIMIT, darcy_factor

# A pipe that starts slower than the first of these, in m/s, takes its turbulent friction factor at the second.
SLOW_VELOCITY, REFERENCE_VELOCITY = 0.1, 1.0


@struct
class ColumnState(Branch):
    """Head loss = (square + f·darcy)·q|q| + hazen_williams·q|q|^0.852."""

    square: float
    darcy: float
    hazen_williams: float
    reynolds_per_flow: float
    relative_roughness: float
    friction_law: int
    area: float
    inertance: float  # L/(gA)
    viscous: float  # once frozen, head loss = viscous·q + forward·q|q|
    residual: float  # what the steady solve left over; with so little inertia, even that would stir a short column


@kernel
def loss_per_flow(column: ColumnState, flow: float) -> float:
    """Head loss divided by flow, at a `flow` of zero or more."""
    ratio = column.square * flow
    if column.darcy > 0.0:
        floored = max(flow, 1.0 / column.reynolds_per_flow)
        factor = darcy_factor(floored * column.reynolds_per_flow, column.relative_roughness, column.friction_law)
        ratio += column.darcy * factor * floored
    if column.hazen_williams > 0.0:
        ratio += column.hazen_williams * math.pow(flow, HAZEN_WILLIAMS_EXPONENT - 1.0)
    return ratio


def freeze_friction(column: ColumnState) -> None:
    """Replace the friction law by viscous·q + forward·q|q|, with the same steady loss.

    A pipe in brisk turbulent flow keeps its Darcy factor. The factor of a slow or still pipe says nothing about a
    surge, so it takes the one at the reference velocity, and the viscous term makes up the steady loss.
    """
    flow, reference = abs(column.flow), REFERENCE_VELOCITY * column.area
    steady = loss_per_flow(column, flow)
    square = loss_per_flow(column, reference) / reference
    if column.darcy > 0.0 and reference * column.reynolds_per_flow <= LAMINAR_LIMIT:
        square = column.square
    turbulent = column.darcy == 0.0 or flow * column.reynolds_per_flow >= TURBULENT_LIMIT
    if (turbulent and flow >= SLOW_VELOCITY * column.area) or square * flow > steady:
        column.viscous, square = 0.0, steady / flow
    else:
        column.viscous = steady - square * flow
    column.forward = column.reverse = square
    column.residual = column.source.head - column.target.head - steady * column.flow


def friction_error(column: ColumnState, flow: float, error: Floats) -> None:
    """By how much the frozen law misses the true head loss at a `flow` of zero or more."""
    error[0] = abs(column.viscous + column.forward * flow - loss_per_flow(column, flow)) * flow


def begin(column: ColumnState, clock: Clock) -> None:
    """H_source − H_target = loss + L/(gA)·(q − q_last)/Δt. The trapezoidal rule would ring after a sudden change."""
    inertia = column.inertance / clock.step
    column.linear, column.offset = column.viscous + inertia, column.residual - inertia * column.flow


def law(column: ColumnState, flow: float, clock: Clock) -> None:
    ratio = loss_per_flow(column, abs(flow))
    column.drop += ratio * flow
    column.slope += ratio + (loss_per_flow(column, abs(flow) * (1.0 + 1e-6)) - ratio) * 1e6


COLUMN = Equations(ColumnState, begin=begin, law=law)
