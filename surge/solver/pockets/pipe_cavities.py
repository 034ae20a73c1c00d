"""Large vapour cavities inside a pipe, as at a crest that has no node.

A cavity at a grid point gets two surfaces once it fills half a reach. They move as those beside a node do: the
grid point nearest to each is held at the surface's level plus vapour pressure, less the friction between the two.
Water that reaches the place where the cavity opened falls to the other surface. Under a quarter of a reach, the cavity
goes back to its grid point, and closes there.
"""

import math

from surge.constants import NEAR_VAPOUR
from surge.elements.base.signals import interpolate
from surge.native import kernel
from surge.native.pointers import same
from surge.solver.pipes.fast import windows
from surge.solver.pockets.masks import lift_mask, put_mask
from surge.solver.pockets.records import Air, Barrel, Leg, PipeCavity
from surge.solver.pockets.surfaces import cover_legs, dry_reaches, friction_loss, take_cavity, volume_scale
from surge.solver.pockets.vapour import start_vapour
from surge.solver.setup.system import NO_VAPOUR
from surge.solver.stepping.boundaries import Tier
from surge.solver.stepping.large_cavities import LARGE_REACHES

_SMALL_REACHES = 0.5 * LARGE_REACHES


@kernel
def _reach(barrel: Barrel) -> float:
    return barrel.length / max(barrel.reaches, 1)


@kernel
def _free_ranks(barrel: Barrel) -> tuple[int, int]:
    """The first and the last grid point that do not belong to the ends of the water."""
    return barrel.legs[0].front + 1, barrel.reaches - barrel.legs[1].front - 1


@kernel
def _wanted_fronts(cavity: PipeCavity, barrel: Barrel) -> tuple[int, int]:
    """The grid points nearest to the two surfaces. Where that is the same one, the farther surface takes the next."""
    before = cavity.middle - round(cavity.before / _reach(barrel))
    after = cavity.middle + round(cavity.after / _reach(barrel))
    if before == after and cavity.before > cavity.after:
        before -= 1
    first, last = _free_ranks(barrel)
    before = min(max(before, first), last - 1)
    return before, min(max(after, before + 1), last)


@kernel
def _lay(cavity: PipeCavity, barrel: Barrel) -> None:
    """Find the grid points of a cavity that is new, or has come from another grid. It takes in their small cavities."""
    if cavity.laid_for == barrel.reaches:
        return
    cavity.laid_for = barrel.reaches
    cavity.middle = min(max(round(cavity.chainage / _reach(barrel)), 1), barrel.reaches - 1)
    cavity.front_before, cavity.front_after = _wanted_fronts(cavity, barrel)
    first, last = min(cavity.front_before, cavity.middle), max(cavity.front_after, cavity.middle)
    for rank in range(max(first, 1), min(last + 1, barrel.reaches)):
        if rank < cavity.middle:
            cavity.before += take_cavity(barrel, barrel.first + rank) / barrel.area
        else:
            cavity.after += take_cavity(barrel, barrel.first + rank) / barrel.area


@kernel
def _has_room(barrel: Barrel) -> bool:
    first, last = _free_ranks(barrel)
    return last > first


@kernel
def _head_at_front(air: Air, barrel: Barrel, surface: float, front: int, flow: float) -> float:
    """For a surface at that distance from the source. Past an end of the pipe, it sinks as in a shaft."""
    inside = min(max(surface, 0.0), barrel.length)
    level = interpolate(barrel.legs[0].profile, inside)[0] - abs(surface - inside)
    friction = friction_loss(barrel, flow) * (inside - front * _reach(barrel)) / barrel.length
    return level + air.vapour_pressure_head + friction


@kernel
def _advance(air: Air, cavity: PipeCavity, barrel: Barrel, step: int) -> None:
    """Solve the two ends of the water, move the surfaces, and cover the dry points between them."""
    points, first, middle = barrel.tier.points, barrel.first, cavity.middle
    forward, backward = windows(points, step)
    before, after, place = cavity.front_before, cavity.front_after, middle * _reach(barrel)
    lift_mask(cavity.masks[0], points)
    lift_mask(cavity.masks[1], points)
    points.cavity[first + middle] = 0.0
    head_before = _head_at_front(air, barrel, place - cavity.before, before, cavity.flow_before)
    head_after = _head_at_front(air, barrel, place + cavity.after, after, cavity.flow_after)
    length = cavity.before + cavity.after
    closes = length < _SMALL_REACHES * _reach(barrel)
    if not (closes and before == middle):
        backward[first + before] = head_before - forward[first + before]
        put_mask(cavity.masks[0], points, first + before, step, points.vapour[first + before])
    if not (closes and after == middle):
        forward[first + after] = head_after - backward[first + after]
        put_mask(cavity.masks[1], points, first + after, step, points.vapour[first + after])
    if closes:
        cavity.is_open = False
        points.cavity[first + middle] = length * barrel.area / volume_scale(barrel)
        points.head_min[first + middle] = math.inf
        return

    cavity.flow_before = (forward[first + before] - backward[first + before]) * barrel.conductance
    cavity.flow_after = (forward[first + after] - backward[first + after]) * barrel.conductance
    if step > 0:
        travel = barrel.tier.time_step / barrel.area
        length = max(length + (cavity.flow_after - cavity.flow_before) * travel, 0.0)
        cavity.before = min(max(cavity.before - cavity.flow_before * travel, 0.0), length)
        cavity.after = length - cavity.before
    cavity.front_before, cavity.front_after = _wanted_fronts(cavity, barrel)
    for rank in range(cavity.front_before, before):
        cavity.before += take_cavity(barrel, first + rank) / barrel.area
    for rank in range(after + 1, cavity.front_after + 1):
        cavity.after += take_cavity(barrel, first + rank) / barrel.area
    # A dry point has the flow of the water on its side, so that the pipe's momentum does not jump as a front moves.
    for rank in range(before + 1, after):
        head = barrel.elevation[rank] + air.vapour_pressure_head
        flow = cavity.flow_after
        if rank <= cavity.front_before or rank < min(middle, cavity.front_after):
            flow = cavity.flow_before
        forward[first + rank] = 0.5 * (head + flow / barrel.conductance)
        backward[first + rank] = 0.5 * (head - flow / barrel.conductance)
        points.cavity[first + rank] = 0.0


def cover_dry_points(air: Air, tier: Tier, step: int) -> None:
    """Before the pipe kernels of a tier run, give every point that has no water its head."""
    if not air.is_present:
        return
    if step == 0:
        _lay_on_new_grid(air)
    cover_legs(air, tier, step)
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        barrel = air.barrels[cavity.barrel_number]
        if cavity.is_open and same(barrel.tier, tier) and _has_room(barrel):
            _lay(cavity, barrel)
            _advance(air, cavity, barrel, step)


@kernel
def _is_in_a_cavity(air: Air, number: int, rank: int) -> bool:
    found = False
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        if cavity.is_open and cavity.barrel_number == number:
            found |= cavity.front_before <= rank <= cavity.front_after
    return found


@kernel
def _crest_near(barrel: Barrel, rank: int) -> float:
    """The highest place of the profile that is nearer to this grid point than to any other."""
    profile, place = barrel.legs[0].profile, rank * _reach(barrel)
    crest, level = place, barrel.elevation[rank]
    for row in range(profile.count):
        if abs(profile.x[row] - place) < 0.5 * _reach(barrel) and profile.y[row] > level:
            crest, level = profile.x[row], profile.y[row]
    return crest


@kernel
def open_pipe_cavities(air: Air, step: int) -> None:
    """In each pipe, give surfaces to the largest cavity that has outgrown its grid point."""
    for number in range(air.barrel_count):
        barrel = air.barrels[number]
        if barrel.is_empty or not _has_room(barrel):
            continue
        points, found = barrel.tier.points, 0
        length = max(LARGE_REACHES * _reach(barrel), math.sqrt(4.0 * barrel.area / math.pi))
        largest = length * barrel.area / volume_scale(barrel)
        forward, backward = windows(points, step * barrel.steps)
        first, last = _free_ranks(barrel)
        for rank in range(first, last + 1):
            cell = barrel.first + rank
            # The fast kernel marks a cavity in the envelope. The detailed one keeps the head.
            boils = points.head_min[cell] == math.inf or points.head[cell] < points.vapour[cell] + NEAR_VAPOUR
            if boils and points.cavity[cell] > largest and not _is_in_a_cavity(air, number, rank):
                largest, found = points.cavity[cell], rank
        index = 0
        while index < air.cavity_count and air.cavities[index].is_open:
            index += 1
        if found == 0 or index == air.cavity_room:
            continue
        cavity, cell = air.cavities[index], barrel.first + found
        air.cavity_count, air.is_present = max(air.cavity_count, index + 1), True
        cavity.is_open = True
        cavity.barrel_number = number
        cavity.chainage = _crest_near(barrel, found)
        cavity.flow_before = (points.vapour[cell] - 2.0 * backward[cell]) * barrel.conductance
        cavity.flow_after = (2.0 * forward[cell] - points.vapour[cell]) * barrel.conductance
        # The cavity lies on the side of the water that leaves it, or else on both.
        back, onward = max(-cavity.flow_before, 0.0), max(cavity.flow_after, 0.0)
        length = take_cavity(barrel, cell) / barrel.area
        cavity.before = length * (back / (back + onward) if back + onward > 0.0 else 0.5)
        cavity.after, cavity.laid_for = length - cavity.before, -1
        _lay(cavity, barrel)


@kernel
def _join_leg(air: Air, cavity: PipeCavity, leg: Leg) -> None:
    """Once no water is left between a cavity and an end of its pipe, it belongs to the node there."""
    barrel, is_source = leg.barrel, leg.sign > 0
    place = cavity.middle * _reach(barrel)
    distance = place - cavity.before if is_source else barrel.length - place - cavity.after
    near = cavity.front_before if is_source else barrel.reaches - cavity.front_after
    far = cavity.front_after if is_source else barrel.reaches - cavity.front_before
    # A node that starts below vapour pressure can have no cavity, so this one stays in the pipe, as at a reservoir.
    if not leg.space or (leg.space.node.vapour_head == NO_VAPOUR and not leg.space.has_air):
        return
    if distance <= 0.0 or dry_reaches(leg) > near - 1 or not _has_room(barrel):
        if not leg.space.has_air:
            start_vapour(leg.space, air)
        volume, cavity.is_open = (cavity.before + cavity.after) * barrel.area, False
        leg.dry, leg.space.volume = leg.dry + volume, leg.space.volume + volume
        leg.flow = leg.spill = cavity.flow_after if is_source else -cavity.flow_before
        if _has_room(barrel):
            leg.front = far


@kernel
def _join_cavities(cavity: PipeCavity, later: PipeCavity, barrel: Barrel) -> None:
    """Two cavities that touch go on as one, from the higher of their two places."""
    length = cavity.before + cavity.after + later.before + later.after
    if barrel.elevation[later.middle] > barrel.elevation[cavity.middle]:
        cavity.chainage = later.chainage
        cavity.middle = later.middle
        cavity.before = length - later.after
    cavity.after = length - cavity.before
    cavity.front_before = min(cavity.front_before, later.front_before)
    cavity.front_after = max(cavity.front_after, later.front_after)
    cavity.flow_after, later.is_open = later.flow_after, False


@kernel
def _join_those_touching(air: Air, index: int) -> None:
    """Join to a cavity those further along its pipe that it touches."""
    cavity = air.cavities[index]
    for other in range(air.cavity_count):
        later = air.cavities[other]
        if cavity.is_open and later.is_open and later.barrel_number == cavity.barrel_number:
            is_later = cavity.chainage < later.chainage or (cavity.chainage == later.chainage and index < other)
            if is_later and later.front_before <= cavity.front_after + 1:
                _join_cavities(cavity, later, air.barrels[cavity.barrel_number])


@kernel
def _lay_on_new_grid(air: Air) -> None:
    """Cavities that were apart on a finer grid may fall on the same points of this one, where they must be one."""
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        if cavity.is_open:
            _lay(cavity, air.barrels[cavity.barrel_number])
    for index in range(air.cavity_count):
        _join_those_touching(air, index)


@kernel
def finish_pipe_cavities(air: Air) -> None:
    """After the pipe kernels, join the cavities that have met each other or a node."""
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        barrel = air.barrels[cavity.barrel_number]
        lift_mask(cavity.masks[0], barrel.tier.points)
        lift_mask(cavity.masks[1], barrel.tier.points)
        if cavity.is_open:
            _lay(cavity, barrel)
            if barrel.reaches:
                barrel.tier.points.cavity[barrel.first + cavity.middle] = 0.0
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        barrel = air.barrels[cavity.barrel_number]
        _join_those_touching(air, index)
        for side in range(2):
            if cavity.is_open:
                _join_leg(air, cavity, barrel.legs[side])
    while air.cavity_count and not air.cavities[air.cavity_count - 1].is_open:
        air.cavity_count -= 1


@kernel
def show_pipe_cavities(air: Air) -> None:
    """Put each cavity's volume at its own grid point, for the result. The next step takes it away again."""
    for index in range(air.cavity_count):
        cavity = air.cavities[index]
        barrel = air.barrels[cavity.barrel_number]
        if cavity.is_open and _has_room(barrel):
            points, cell = barrel.tier.points, barrel.first + cavity.middle
            points.cavity[cell] = (cavity.before + cavity.after) * barrel.area / volume_scale(barrel)
            points.largest_cavity[cell] = max(points.largest_cavity[cell], points.cavity[cell])
            points.head_min[cell] = min(points.head_min[cell], points.vapour[cell])
            barrel.has_cavity = True
