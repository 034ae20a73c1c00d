"""The water's surface in a pipe.

The first wet grid point stands for the surface. It is an ordinary end of the pipe, whose head is the air's pressure
plus the surface's level, less the friction between the two. So the column's length, inertia and friction follow the
surface, and the pipe kernels need know nothing of it. They run on through the dry points, which are given the pipe's
level plus the air's pressure before each step.
"""

import math

from surge.elements.base.signals import interpolate
from surge.elements.links.column import loss_per_flow
from surge.native import kernel
from surge.native.pointers import same
from surge.solver.pipes.fast import windows
from surge.solver.pockets.masks import lift_mask, put_mask
from surge.solver.pockets.records import Air, Barrel, Leg, Space
from surge.solver.stepping.boundaries import Tier

# A rigid column keeps at least this fraction of its inertia.
_LEAST_WET = 0.05
# A surface that has run into a reservoir moves against this fraction of the pipe's impedance, which brings it to rest.
_SHAFT_DAMPING = 0.2
# A surface takes over the cavity of a grid point that it reaches, if that fills this fraction of a reach.
_LEAST_CAVITY = 1e-4


@kernel
def node_level(space: Space) -> float:
    """The level of the water at a node that holds air. The node's head is this plus the air's pressure."""
    sinks = space.has_shaft and not space.is_vapour
    return space.node.elevation - (space.beyond / space.area if sinks else 0.0)


@kernel
def _air_head(leg: Leg) -> float:
    return leg.space.node.head - node_level(leg.space)


@kernel
def _cell(leg: Leg, rank: int) -> int:
    return leg.barrel.first + (rank if leg.sign > 0 else leg.barrel.reaches - rank)


@kernel
def dry_reaches(leg: Leg) -> float:
    return leg.dry * max(leg.barrel.reaches, 1) / (leg.barrel.area * leg.barrel.length)


@kernel
def volume_scale(barrel: Barrel) -> float:
    """The volume that one metre of a grid point's `cavity` stands for."""
    return 2.0 * barrel.tier.time_step * barrel.conductance


@kernel
def take_cavity(barrel: Barrel, cell: int) -> float:
    """Remove the cavity of a grid point that a surface has reached, and return its volume."""
    points = barrel.tier.points
    volume = volume_scale(barrel) * points.cavity[cell]
    if volume <= _LEAST_CAVITY * barrel.area * barrel.length / barrel.reaches:
        return 0.0
    points.cavity[cell] = 0.0
    points.head_min[cell] = min(points.head_min[cell], points.vapour[cell])
    return volume


@kernel
def friction_loss(barrel: Barrel, flow: float) -> float:
    """The head that the full length of the pipe would take from a flow. It has the sign of the flow."""
    column = barrel.column
    if column.forward + column.viscous > 0.0:
        return (column.viscous + column.forward * abs(flow)) * flow
    return loss_per_flow(column, abs(flow)) * flow


@kernel
def cover_legs(air: Air, tier: Tier, step: int) -> None:
    """Give the dry points beside the nodes of a tier their head. They have no flow.

    Only the one beside the front has a share of its flow, so that the pipe's momentum does not jump as the front moves.
    """
    points = tier.points
    forward, backward = windows(points, step)
    for index in range(air.barrel_count):
        barrel = air.barrels[index]
        if not (barrel.holds_air and barrel.reaches and same(barrel.tier, tier)):
            continue
        first, elevation = barrel.first, barrel.elevation
        for side in range(2):
            leg = barrel.legs[side]
            count = (barrel.reaches + 1) * (1 - side) if barrel.is_empty else leg.front
            if count:
                pressure_head, start = _air_head(leg), side * (barrel.reaches + 1 - count)
                for rank in range(start, start + count):
                    forward[first + rank] = backward[first + rank] = 0.5 * (elevation[rank] + pressure_head)
                if leg.space.is_vapour:
                    for rank in range(start, start + count):
                        points.cavity[first + rank] = 0.0
            if leg.front:
                wet = min(max((leg.front - dry_reaches(leg)) * (2.0 if leg.front == 1 else 1.0), 0.0), 1.0)
                cell = _cell(leg, leg.front - 1)
                half_flow = 0.5 * wet * leg.sign * leg.flow / barrel.conductance
                forward[cell] = forward[cell] + half_flow
                backward[cell] = backward[cell] - half_flow
            stands_in = dry_reaches(leg) > leg.front or (leg.front > 0 and leg.space.is_vapour)
            if stands_in and not (barrel.is_empty or leg.mask.is_on):
                cell = _cell(leg, leg.front)
                put_mask(leg.mask, points, cell, step, elevation[cell - first] + _air_head(leg))


@kernel
def read_flows(barrel: Barrel, is_steady: bool) -> None:
    """Take the step's flow at each surface, and give a masked front its envelope back."""
    for side in range(2):
        leg = barrel.legs[side]
        lift_mask(leg.mask, barrel.tier.points)
        if is_steady:
            continue
        if barrel.is_empty:
            leg.spill = 0.0
        elif barrel.reaches:
            leg.flow = leg.spill = -barrel.segment.end_flow if side else barrel.segment.flow
        else:
            leg.flow = leg.spill = leg.sign * barrel.column.flow


@kernel
def wet_again(leg: Leg, water: float, flow: float, step: int) -> None:
    """Put `water` into one end of an empty segment, moving into it at `flow`. The rest stays dry from the other end."""
    barrel, other = leg.barrel, leg.other
    barrel.is_empty = False
    leg.dry = 0.0
    other.dry = max(barrel.area * barrel.length - water, 0.0)
    other.space.volume += other.dry
    leg.flow, other.flow = flow, -flow
    leg.front, other.front = 0, max(barrel.reaches - 1, 0)
    if barrel.reaches:
        forward, backward = windows(barrel.tier.points, step * barrel.steps)
        head, half_flow = leg.space.node.head, 0.5 * leg.sign * flow / barrel.conductance
        for rank in range(2):
            forward[_cell(leg, rank)] = 0.5 * head + half_flow
            backward[_cell(leg, rank)] = 0.5 * head - half_flow
    else:
        barrel.column.flow = leg.sign * flow


@kernel
def move_front(leg: Leg) -> None:
    """Move the front a grid point towards the surface. It stays at the node for the first half reach."""
    barrel, reaches = leg.barrel, dry_reaches(leg)
    wanted = min(math.ceil(reaches) if reaches > 0.5 else 0, barrel.reaches - 1 - leg.other.front)
    if wanted < leg.front:
        leg.front -= 1
    elif wanted > leg.front:
        leg.front += 1
        cavity = take_cavity(barrel, _cell(leg, leg.front))
        leg.dry, leg.space.volume = leg.dry + cavity, leg.space.volume + cavity


@kernel
def _fall(leg: Leg) -> float:
    """How far the head at the front is below the node's: the fall to the surface, and the friction on from there."""
    if not (leg.space and leg.space.has_air):
        return 0.0
    barrel, column, flow = leg.barrel, leg.barrel.column, leg.flow
    distance = min(leg.dry / barrel.area, barrel.length)
    fall = node_level(leg.space) - interpolate(leg.profile, distance)[0]
    overrun = leg.dry / barrel.area - distance
    # The mean of two steps is blind to a wave that bounces in one reach, which a drag one step late would feed.
    sinking, leg.sinking = 0.5 * (flow - leg.spill + leg.sinking), flow - leg.spill
    if overrun > 0.0:
        impedance = 1.0 / barrel.conductance if barrel.reaches else column.inertance / barrel.tier.time_step
        fall += overrun + _SHAFT_DAMPING * impedance / barrel.steps * sinking
    return fall + friction_loss(barrel, flow) * (leg.front / max(barrel.reaches, 1) - distance / barrel.length)


@kernel
def set_ends(barrel: Barrel) -> None:
    """Tell the solver where the water of a segment ends, for the next step."""
    source, target, column = barrel.legs[0], barrel.legs[1], barrel.column
    source_fall, target_fall = (0.0, 0.0) if barrel.is_empty else (_fall(source), _fall(target))
    if barrel.reaches:
        segment = barrel.segment
        segment.first = _cell(source, source.front)
        segment.last = _cell(target, target.front)
        segment.source_fall, segment.target_fall = source_fall, target_fall
        segment.conductance = 0.0 if barrel.is_empty else barrel.conductance
        if barrel.is_empty:
            segment.flow, segment.end_flow = source.spill, source.spill
    else:
        wet = 1.0 - (source.dry + target.dry) / (barrel.area * barrel.length)
        step = barrel.steps * barrel.tier.time_step
        # With less inertia than Δt²/A, a surface that moves once a step would overshoot.
        least = max(_LEAST_WET * barrel.inertance, step * step / barrel.area) if wet < 1.0 else 0.0
        column.inertance = max(wet * barrel.inertance, least)
        column.residual = barrel.residual + source_fall - target_fall
        column.low, column.high = (0.0, 0.0) if barrel.is_empty else (-math.inf, math.inf)
        if barrel.is_empty:
            column.flow = source.spill
