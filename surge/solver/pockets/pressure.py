"""The pressure of the air.

A pocket at one node with one vent is solved by that vent's branch, with the water. Any other is *shared*: its air is
stepped here, through all its orifices at once, and each of its nodes leans on the pressure that is expected.
"""

import math

from surge.constants import NEAR_VAPOUR
from surge.elements.base.branch import Clock
from surge.elements.base.vent import LEAST_AIR, balance_air, book_air, nozzle, orifice_of
from surge.native import kernel
from surge.native.pointers import same
from surge.solver.pockets.records import Air, Space
from surge.solver.pockets.surfaces import node_level
from surge.solver.pockets.vapour import end_vapour, hold_vapour
from surge.solver.pockets.water import LEAST_VOLUME, room_of

# A node in open air leans on it as if on a tank of this many times its pipe's area.
_OPEN_AIR = 100.0


@kernel
def read_vents(space: Space) -> float:
    """Take the air of a space from the vents that have solved it, and return its volume."""
    volume, space.free_air, vent = 0.0, 0.0, space.vents
    while vent:
        if not vent.state.shared:
            volume = volume + vent.state.gas_volume
            space.free_air = space.free_air + vent.state.free_air
        vent = vent.next
    return volume


@kernel
def read_intake(space: Space, step: float) -> None:
    """Find the water that entered a space in this step, and the air of one that its vents have solved."""
    if space.is_shared:
        head = space.node.mean_head if space.node.substepped else space.node.head
        space.intake = space.expected + space.stiffness * (head - space.held_head)
    elif space.is_vapour:
        volume = read_vents(space)
        space.intake = (space.last_cavity - space.node.cavity_volume - volume) / step
        if volume > 0.0:
            end_vapour(space)
    elif space.vents:
        volume = read_vents(space)
        space.intake = (space.volume - volume) / step
        space.has_air |= volume > 0.0


@kernel
def _first(space: Space) -> Space:
    while not same(space.pocket, space):
        space = space.pocket
    return space


@kernel
def find_pockets(air: Air) -> None:
    """Join the spaces that share their air, and list the vents of each pocket."""
    for index in range(air.space_count):
        space = air.spaces[index]
        space.pocket, space.members, space.vent_count, space.is_open = space, 0, 0, False
        space.gas.partner, space.has_gas = air.no_vent, False
    for index in range(air.barrel_count):
        barrel = air.barrels[index]
        if barrel.is_empty:
            _first(barrel.legs[0].space).pocket = _first(barrel.legs[1].space)
    for index in range(air.passage_count):
        passage = air.passages[index]
        source, target = passage.source, passage.target
        is_open = passage.branch.low < passage.branch.high
        if source.is_vapour or target.is_vapour:  # Only air matters to a cavity, and a shut check valve keeps it out.
            is_open = passage.branch.flow != 0.0 and source.is_vapour != target.is_vapour
        if is_open and (source.has_air or target.has_air):  # noqa: SIM102
            if (source.has_air or source.spills) and (target.has_air or target.spills):
                source.has_air = target.has_air = True
                _first(source).pocket = _first(target)
    for index in range(air.space_count):
        space = air.spaces[index]
        pocket = space.pocket = _first(space)
        pocket.members += 1
        pocket.is_open |= space.is_outfall
        pocket.has_gas |= space.has_air and not space.is_vapour
        vent = space.vents
        while vent:
            vent.state.partner, pocket.gas.partner = pocket.gas.partner, vent.state
            pocket.gas.polytropic = vent.state.polytropic
            pocket.vent_count += 1
            vent = vent.next


@kernel
def add_up(air: Air) -> None:
    """The volume, the air and the intake of each pocket."""
    for index in range(air.space_count):
        space = air.spaces[index]
        space.pocket_volume = space.pocket_air = space.pocket_intake = 0.0
    for index in range(air.space_count):
        space = air.spaces[index]
        space.pocket.pocket_air += space.free_air
        if space.has_air:
            space.pocket.pocket_volume += room_of(space)
            space.pocket.pocket_intake += space.intake


@kernel
def _balance(air: Air, pocket: Space, volume: float, step: float) -> None:
    pocket.logarithm = pocket.rise = 0.0
    if not pocket.is_open and volume > LEAST_VOLUME:
        pocket.logarithm, pocket.rise = balance_air(pocket.gas, max(pocket.pocket_air, LEAST_AIR), volume, step)
        # Where a little air has entered a large cavity, vapour keeps the pressure up.
        least = math.log1p((air.vapour_pressure_head + NEAR_VAPOUR) / air.atmospheric_head)
        if pocket.logarithm < least < 0.0:
            pocket.logarithm, pocket.rise = least, 0.0


@kernel
def exchange_air(air: Air, clock: Clock) -> None:
    """Let air in or out of each shared pocket, now that its volume is known, and spread what it has over its spaces."""
    for index in range(air.space_count):
        pocket = air.spaces[index]
        if not (pocket.is_shared and pocket.members):
            continue
        _balance(air, pocket, pocket.pocket_volume, clock.step)
        logarithm, outward = abs(pocket.logarithm), pocket.logarithm > 0.0
        flux = nozzle(logarithm, outward)[0] * (-1.0 if outward else 1.0) if logarithm > 0.0 else 0.0
        vent = pocket.gas.partner
        while vent:
            admitted = flux * orifice_of(vent, math.sqrt(logarithm), outward)[0] * clock.step
            book_air(vent, clock, admitted, vent.is_open)
            pocket.pocket_air += admitted
            vent.gas_pressure = vent.atmospheric_pressure * math.expm1(pocket.logarithm)
            vent.flow = pocket.pocket_intake / pocket.vent_count
            vent = vent.partner
        if pocket.is_open:
            pocket.pocket_air = pocket.pocket_volume
    for index in range(air.space_count):
        space = air.spaces[index]
        if space.is_shared:
            pocket = space.pocket
            space.gas.polytropic, space.free_air = pocket.gas.polytropic, 0.0
            if space.has_air and pocket.pocket_volume > 0.0:
                space.free_air = pocket.pocket_air * room_of(space) / pocket.pocket_volume


@kernel
def _hand_to_vents(space: Space, clock: Clock, air: Air) -> None:
    """Give the vents of a space their pocket. Unless it is shared, the widest solves it, with all their orifices."""
    pocket, vent, widest = space.pocket, space.vents, space.vents
    has_air = space.has_air and not space.is_vapour
    while vent:
        if not widest.state.is_outfall and (vent.state.is_outfall or vent.state.outlet > widest.state.outlet):
            widest = vent
        vent = vent.next
    vent = space.vents
    if vent and not space.is_shared:
        widest.state.partner = air.no_vent
    while vent:
        state = vent.state
        state.gas_volume, state.free_air = (pocket.pocket_volume, pocket.pocket_air) if has_air else (0.0, 0.0)
        state.shared = space.is_shared or (has_air and not same(vent, widest))
        if not space.is_shared:
            if state.shared:
                state.partner, widest.state.partner = widest.state.partner, state
            elif not same(vent, widest):
                state.partner = air.no_vent
            state.offset = node_level(space)
            state.linear = clock.step / space.area if space.has_shaft and space.beyond > LEAST_VOLUME else 0.0
        if not has_air:
            state.gas_pressure = 0.0
        if has_air != state.is_open:
            book_air(state, clock, state.air_flow * clock.step, has_air)
        vent = vent.next


@kernel
def prepare_nodes(air: Air, clock: Clock) -> None:
    """Set each node up for the next step: full, with vapour, at a vent, or leaning on a shared pocket."""
    step = clock.step
    for index in range(air.space_count):
        space = air.spaces[index]
        pocket = space.pocket
        if pocket.members == 1 and space.volume <= 0.0:
            space.has_air, space.free_air = False, 0.0
        if space.is_vapour and (pocket.has_gas or not space.has_air):
            end_vapour(space)
        # Several vents at one node share a pocket too, until it is so small that one of them must see it close.
        is_large = pocket.vent_count > 1 and space.volume > space.area**1.5 + 4.0 * abs(space.intake) * step
        needs_sharing = pocket.members > 1 or pocket.vent_count == 0 or is_large
        space.is_shared = space.has_air and not space.is_vapour and needs_sharing
        if space.is_shared and space.members:
            space.room_fraction = (
                0.5 * space.pocket_volume / max(space.pocket_intake * step, 0.5 * space.pocket_volume, 1e-300)
            )
            _balance(air, space, space.pocket_volume - space.room_fraction * space.pocket_intake * step, step)
    for index in range(air.space_count):
        space = air.spaces[index]
        node, pocket = space.node, space.pocket
        _hand_to_vents(space, clock, air)
        conductance, node.outflow = space.conductance, space.outflow
        if space.is_vapour:
            hold_vapour(space)
        elif space.is_shared:
            give = pocket.members * air.atmospheric_head * math.exp(pocket.logarithm) * pocket.rise
            space.stiffness = 1.0 / (step * (give + 1.0 / (space.area * (1.0 if space.has_shaft else _OPEN_AIR))))
            space.expected = space.intake * (1.0 if pocket.is_open else pocket.room_fraction)
            space.held_head = node_level(space) + air.atmospheric_head * math.expm1(pocket.logarithm)
            if space.has_shaft:
                space.held_head -= max(space.sinking, -space.beyond) / space.area
            node.outflow += space.expected - space.stiffness * space.held_head
            conductance += space.stiffness
            leg = space.legs
            while leg:
                if leg.barrel.is_empty and leg.barrel.reaches:
                    conductance -= leg.barrel.conductance
                leg = leg.next
        node.conductance, node.impedance = conductance, 1.0 / conductance
