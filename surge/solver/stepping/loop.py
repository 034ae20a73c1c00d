"""The time loop. It is compiled whole, allocates nothing, and names no kind of element."""

import math

from surge.elements.base.branch import Clock, Node
from surge.elements.base.control_records import ControllerState
from surge.elements.trigger import TriggerState, watch
from surge.native import Function, Struct, kernel, struct
from surge.native.pointers import call
from surge.solver.output.frames import Frames, keep_frame
from surge.solver.output.recording import Recording, record
from surge.solver.pipes.fast import Span, advance_span, rewind
from surge.solver.pipes.speed.calm import advance_calm, is_calm
from surge.solver.stepping.boundaries import Tier, gather, scatter, set_levels, solve_clusters, solve_node
from surge.solver.stepping.control_law import regulate
from surge.solver.stepping.large_cavities import LOOK_EVERY, CavityWatch, is_any_large
from surge.solver.stepping.open_ends import OpenEnd, count_backflow
from surge.solver.stepping.substeps import Substepping

# The insides of long pipes are advanced this many steps at a time, a tile at a time, while each is in the cache.
BLOCK = 16


@struct
class Model(Struct):
    clock: Clock
    tier: Tier
    substepping: Substepping
    take_substeps: Function  # null if no pipe needs them
    move_surfaces: Function  # null while there is neither air nor a large cavity
    cavity_watches: CavityWatch
    cavity_watch_count: int
    needs_pockets: bool
    must_tile_again: bool  # air has entered a pipe whose inside runs ahead
    recording: Recording
    nodes: Node
    node_count: int
    triggers: TriggerState
    trigger_count: int
    controllers: ControllerState
    controller_count: int
    open_ends: OpenEnd
    open_end_count: int
    tiles: Span  # advanced a block at a time, ahead of the nodes
    tile_count: int
    frames: Frames
    step: int  # the first step of the next block
    block: int  # its length
    last_step: int


@kernel
def _solve_boundaries(model: Model, step: int) -> bool:
    """The heads at the nodes and the flows of the elements. Says whether any node has a cavity."""
    tier, clock = model.tier, model.clock
    gather(tier, step)
    cavitating = False
    if model.take_substeps:
        call(model.take_substeps, model.substepping, tier, clock, step)
        cavitating = True
    set_levels(tier, clock.time)
    for index in range(1, model.node_count):
        if not model.nodes[index].substepped:
            cavitating |= solve_node(model.nodes[index], clock.step)
    cavitating |= solve_clusters(tier, clock)
    scatter(tier, step)
    return cavitating


def advance_tiles(model: Model, first: int, stop: int) -> None:
    """Advance some tiles through the whole block. Tiles of different workloads may run in different threads."""
    points, step, block = model.tier.points, model.step, model.block
    whole = block == BLOCK and not step <= points.watched_step < step + block
    for index in range(first, stop):
        tile = model.tiles[index]
        if whole and not tile.kernel and is_calm(points, tile, step, BLOCK):
            advance_calm(points, tile, step, BLOCK)
        else:
            tile.floor = math.inf  # a cavity may open
            for lead in range(block):
                advance_span(points, tile, step, lead)


@kernel
def _next_block(model: Model) -> int:
    """The length of the next block: it ends with the run, at each frame, and where cavities are looked at."""
    block = min(BLOCK, model.last_step - model.step + 1, LOOK_EVERY - (model.step - 1) % LOOK_EVERY)
    return min(block, model.frames.due - model.step + 1) if model.frames.every else block


def advance(model: Model, blocks: int, advance_tiles: Function) -> None:
    """Run some blocks of steps. With no `advance_tiles`, the caller has advanced the tiles."""
    clock, tier, points = model.clock, model.tier, model.tier.points
    for _ in range(blocks):
        if advance_tiles and model.tile_count:
            call(advance_tiles, model, 0, model.tile_count)
        for lead in range(model.block):
            step = model.step + lead
            clock.time = tier.start + step * clock.step
            cavitating = step == 0 or _solve_boundaries(model, step)
            if tier.culprit >= 0:
                return
            if tier.cover_dry_points:
                call(tier.cover_dry_points, tier.air, tier, step)
            for index in range(tier.span_count):
                advance_span(points, tier.spans[index], model.step, lead)
            if model.move_surfaces:
                call(model.move_surfaces, tier.air, model, step)
            record(model.recording, step, cavitating)
            for index in range(model.open_end_count):
                count_backflow(model.open_ends[index], clock.step)
            for index in range(model.trigger_count):
                watch(model.triggers[index], clock)
            for index in range(model.controller_count):
                regulate(model.controllers[index], clock)

        done = model.step + model.block - 1
        if model.frames.every and done == model.frames.due:
            keep_frame(model.frames, done)
            points.watched_step = model.frames.due
        if done + BLOCK - points.origin > points.slack:
            rewind(points, done)
        if done % LOOK_EVERY == 0 and not model.move_surfaces:
            model.needs_pockets = model.must_tile_again = is_any_large(model.cavity_watches, model.cavity_watch_count)
        model.step = done + 1
        model.block = _next_block(model)
        if model.block == 0 or model.must_tile_again:
            return
