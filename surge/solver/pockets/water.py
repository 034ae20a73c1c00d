"""The account of the water at the nodes that hold air: what spills over a crest, and how air passes a node.

Water that crosses a crest reaches the surface below in the same step. The part-full length holds none.
"""

import math

from surge.native import kernel
from surge.solver.pockets.records import Air, Barrel, Leg, Passage, Space
from surge.solver.pockets.surfaces import node_level, wet_again
from surge.solver.pockets.vapour import start_vapour

# A smaller volume than this, in m³, is rounding.
LEAST_VOLUME = 1e-9
# A chute runs full once its flow is this many times its capacity.
_OVERLOAD = 1.001


@kernel
def room_of(space: Space) -> float:
    """The volume of air that a space stands for, with half of each empty segment."""
    room, leg = space.volume, space.legs
    while leg:
        if leg.barrel.is_empty:
            room += 0.5 * leg.barrel.area * leg.barrel.length
        leg = leg.next
    return room


@kernel
def _takes_spill(leg: Leg) -> bool:
    return leg.is_chute if leg.barrel.is_empty else leg.dry > 0.0


@kernel
def _share_out(space: Space, water: float, step: float) -> float:
    """Share water by area among the legs that are dry or that it can run down. Returns what they have no room for."""
    while water > 0.0:
        area, length, leg = 0.0, math.inf, space.legs
        while leg:
            if _takes_spill(leg):
                area += leg.barrel.area
                length = min(length, math.inf if leg.barrel.is_empty else leg.dry / leg.barrel.area)
            leg = leg.next
        if area == 0.0:
            break
        length, water = (water / area, 0.0) if water <= length * area else (length, water - length * area)
        leg = space.legs
        while leg:
            if _takes_spill(leg):
                volume = length * leg.barrel.area
                leg.spill += volume / step
                if leg.barrel.is_empty:
                    leg.other.space.arriving += volume
                    leg.other.spill = -leg.spill
                else:
                    leg.dry = 0.0 if length >= leg.dry / leg.barrel.area else leg.dry - volume
            leg = leg.next
    return water


@kernel
def spill(space: Space, step: float, number: int) -> None:
    """Move the surfaces of a space by their flows, and pass on the water that reached the node in step `number`."""
    water, leg = space.intake * step + space.arriving, space.legs
    space.arriving = 0.0
    while leg:
        if not leg.barrel.is_empty:
            moved = max(leg.flow * step, -leg.dry)
            leg.dry = leg.dry + moved
            leg.spill = leg.flow - moved / step
            water = water + moved
        leg = leg.next
    space.sinking = max(-water, -space.beyond)
    space.beyond += space.sinking
    water = _share_out(space, water + space.sinking, step)

    space.volume, area, leg = space.beyond, 0.0, space.legs
    while leg:
        if leg.barrel.is_empty:
            area += leg.barrel.area
        else:
            space.volume += leg.dry
        leg = leg.next
    if water > LEAST_VOLUME and not space.spills:
        # The node is full, so the empty segments start to fill. They take over the flow that the air took, which
        # leaves the other flows here as they are. What ran down a segment has only piled up at its foot, and a
        # gush of one step, as from a vessel, has no momentum behind it.
        flow = min(max(space.intake, min(space.expected, 0.0)), max(space.expected, 0.0))
        space.has_air, leg = False, space.legs
        while leg:
            if leg.barrel.is_empty:
                fraction = leg.barrel.area / area
                wet_again(leg, fraction * water, fraction * flow, number)
                leg.spill = fraction * flow
            leg = leg.next
    leg = space.legs
    while leg:
        if leg.barrel.is_empty and leg.spill > _OVERLOAD * leg.capacity:
            # More than gravity can carry: the segment backs up from its lower end.
            held = (leg.spill - leg.capacity) * step
            leg.other.space.arriving -= held
            wet_again(leg.other, held, -leg.capacity, number)
        leg = leg.next


@kernel
def empty_if_dry(air: Air, barrel: Barrel, time: float) -> None:
    """When no water is left in a segment, the air reaches its far node. A reservoir stops it."""
    near = barrel.legs[0 if barrel.legs[0].dry >= barrel.legs[1].dry else 1]
    far, volume = near.other, barrel.area * barrel.length
    overrun = near.dry + far.dry - volume
    if barrel.is_empty or overrun < 0.0:
        return
    if near.far_end_time > time and not near.space.is_vapour:
        near.far_end_time, near.met_air = time, bool(far.space) and far.space.has_air
    if far.space:
        if near.space.is_vapour and not far.space.has_air:
            start_vapour(far.space, air)
        # The air of the segment stays with its pocket, which is about to take in both nodes.
        near.space.volume -= near.dry
        far.space.volume += overrun - far.dry
        far.space.beyond += overrun
        far.space.has_air = barrel.is_empty = True
        near.dry = far.dry = 0.0
        near.front = far.front = 0


@kernel
def pass_air(passage: Passage) -> None:
    """A link that draws from a node with no water takes air to its far node, if the pressure there is lower."""
    flow = passage.branch.flow
    near, far = (passage.source, passage.target) if flow > 0.0 else (passage.target, passage.source)
    if flow == 0.0 or far.has_air or near.is_vapour or not (near.has_air and near.beyond > LEAST_VOLUME):
        return
    if far.node.head - far.node.elevation < near.node.head - node_level(near):
        far.has_air, far.beyond, far.volume = True, near.beyond, near.beyond
        near.volume -= near.beyond
        near.beyond = near.sinking = 0.0
