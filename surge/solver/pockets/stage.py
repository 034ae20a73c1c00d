"""The stage of a time step that moves the air. It runs once the heads and flows of the step are known."""

from surge.elements.base.branch import Clock
from surge.native import kernel
from surge.solver.pockets.pipe_cavities import finish_pipe_cavities, open_pipe_cavities, show_pipe_cavities
from surge.solver.pockets.pressure import add_up, exchange_air, find_pockets, prepare_nodes, read_intake, read_vents
from surge.solver.pockets.records import Air, Barrel, Space
from surge.solver.pockets.surfaces import dry_reaches, move_front, read_flows, set_ends
from surge.solver.pockets.vapour import has_large_cavity, lay_in_legs, start_vapour
from surge.solver.pockets.water import empty_if_dry, pass_air, spill
from surge.solver.stepping.boundaries import Tier
from surge.solver.stepping.large_cavities import LOOK_EVERY
from surge.solver.stepping.loop import Model

# A smaller flow than this down a dry leg, in m³/s, leaves it empty and not part full.
TRICKLE = 1e-6


def move_surfaces(air: Air, model: Model, step: int) -> None:
    """Account for the water, the air and the vapour of a step, and prepare the next. Step 0 only prepares."""
    for index in range(air.vent_count):
        air.is_present |= air.vents[index].state.gas_volume > 0.0
    for index in range(air.space_count):
        air.is_present |= has_large_cavity(air.spaces[index])
    if air.is_present:
        for index in range(air.barrel_count):
            read_flows(air.barrels[index], step == 0)
        if step > 0 and not air.is_new:
            _move_water(air, model.clock, step)
    if step % LOOK_EVERY == 0:
        open_pipe_cavities(air, step)
    if not air.is_present:
        return
    finish_pipe_cavities(air)
    _take_in_nodes(air)
    if step > 0:
        _move_fronts(air, model)
    find_pockets(air)
    add_up(air)
    prepare_nodes(air, model.clock)
    if air.has_new_vapour or step == 0:
        _expect_cavities(model.tier)
        if model.substepping:
            _expect_cavities(model.substepping.tier)

    air.is_present, air.is_new, air.has_new_vapour = air.cavity_count > 0, False, False
    show_pipe_cavities(air)
    for index in range(air.space_count):
        _keep_figures(air.spaces[index], model.clock.time)
        air.is_present |= air.spaces[index].has_air
    for index in range(air.barrel_count):
        barrel = air.barrels[index]
        set_ends(barrel)
        _keep_marks(air, model, barrel, index, step)
        air.is_present |= barrel.holds_air


@kernel
def _move_water(air: Air, clock: Clock, step: int) -> None:
    for index in range(air.space_count):
        read_intake(air.spaces[index], clock.step)
    for index in range(air.space_count):
        if air.spaces[index].has_air:
            spill(air.spaces[index], clock.step, step)
    add_up(air)
    exchange_air(air, clock)


@kernel
def _take_in_nodes(air: Air) -> None:
    """Give surfaces to each cavity that has grown large, and to the air that came in before these records were made."""
    for index in range(air.space_count):
        space = air.spaces[index]
        if space.has_air or space.is_vapour:
            continue
        if air.is_new and read_vents(space) > 0.0:
            space.has_air = True
            lay_in_legs(space, read_vents(space))
        elif has_large_cavity(space):
            start_vapour(space, air)
            lay_in_legs(space, space.node.cavity_volume - space.lumped)


@kernel
def _move_fronts(air: Air, model: Model) -> None:
    """The inside of a tiled pipe runs ahead of its nodes, so its fronts wait until the tiles have been laid again."""
    for index in range(air.barrel_count):
        barrel = air.barrels[index]
        if barrel.reaches and not (barrel.is_empty or barrel.is_tiled or model.must_tile_again):
            move_front(barrel.legs[0])
            move_front(barrel.legs[1])
        empty_if_dry(air, barrel, model.clock.time)
    for index in range(air.passage_count):
        pass_air(air.passages[index])


@kernel
def _expect_cavities(tier: Tier) -> None:
    """Have each cluster solve its cavities in the next step. One that has none then stops again."""
    for index in range(tier.cluster_count):
        tier.clusters[index].cavitating = True


@kernel
def _keep_figures(space: Space, time: float) -> None:
    """Record what the warnings need, and what tells when the run has settled."""
    has_air = space.has_air and not space.is_vapour
    space.whole_air = space.pocket.pocket_air if has_air else 0.0
    space.recent_high = max(space.recent_high, space.whole_air)
    space.recent_low = min(space.recent_low, space.whole_air)
    if has_air:
        space.reached_time = min(space.reached_time, time)
        space.most_beyond = max(space.most_beyond, space.beyond)
        if space.beyond > space.large_volume:
            space.large_time = min(space.large_time, time)
    elif space.has_air:
        space.most_vapour_beyond = max(space.most_vapour_beyond, space.beyond)
    else:
        space.intake = space.volume = space.beyond = space.sinking = 0.0


@kernel
def _keep_marks(air: Air, model: Model, barrel: Barrel, index: int, step: int) -> None:
    """Record where a pipe holds air, for the result."""
    clock, frames, last = model.clock, model.frames, max(barrel.reaches, 1)
    barrel.holds_air = barrel.is_empty
    for side in range(2):
        leg = barrel.legs[side]
        barrel.holds_air |= leg.dry > 0.0 or leg.front > 0
        length = barrel.length if barrel.is_empty else leg.dry / barrel.area
        if length == 0.0 or leg.space.is_vapour:
            continue
        if length > leg.low_point and not barrel.is_empty:
            leg.low_point_time = min(leg.low_point_time, clock.time)
        # Each step counts at the last dry point only. The result sums from there to the node.
        rank = last if barrel.is_empty else min(int(dry_reaches(leg)), last)
        if step > 0 and not (barrel.is_empty and side):
            leg.durations[rank] += clock.step
        if frames.every and step == frames.due:
            place = 2 * (step // frames.every * air.barrel_count + index) + side
            air.frames[place] = -length if leg.spill > TRICKLE else length
    if barrel.is_tiled and (barrel.holds_air or barrel.has_cavity):
        barrel.is_tiled, model.must_tile_again = False, True
    barrel.has_cavity = False
