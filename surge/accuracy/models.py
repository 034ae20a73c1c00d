"""The models that `friction: auto` and `cavitation: auto` switch on, where a stage shows the need."""

from __future__ import annotations

import ctypes
from dataclasses import replace

import numpy as np

from surge.accuracy.constants import FRICTION_ERROR, GAS_COUNTS, RINGING, TOLERANCE
from surge.accuracy.parts import RunPart
from surge.elements.links.column import friction_error
from surge.native import address
from surge.native.compiler import compiled
from surge.solver import Resolution, Setup
from surge.solver.output.stage import Stage

# In a system of up to so many segments, a model is switched on in all of them at once.
_FEW_SEGMENTS = 20


def models_needed(models: Resolution, part: RunPart) -> Resolution:
    """The models with free gas where cavities formed, and with friction that follows a flow that has grown."""
    stage = part.stage
    settings, grid, places = stage.transient.system.case.settings, stage.transient.grid, stage.transient.places
    is_small = len(grid.segments) <= _FEW_SEGMENTS
    lacks_gas = stage.has_cavities and not grid.has_gas[places.segment[stage.largest_cavities > 0.0]].all()
    if settings.cavitation == "auto" and lacks_gas:
        near = grid.segments if is_small else grid.segments[places.segment[stage.above_vapour < GAS_COUNTS]]
        models = replace(models, free_gas=models.free_gas | frozenset(near.tolist()))
    if settings.friction == "auto":
        outgrown = _outgrown_friction(stage, part.settling.surge)
        if outgrown:
            models = replace(models, varying_friction=models.varying_friction | outgrown)
    return models


def with_unsteady_friction(
    models: Resolution, setup: Setup, before: RunPart, part: RunPart, keeps_step: bool
) -> Resolution:
    """The models with unsteady friction, if this stage rings.

    A pipe with a fixed `friction_factor` keeps just that, unless the ringing is still raising the pressures of a full
    pipe on the automatic grid.
    """
    layout, settling = setup.layout, part.settling
    if setup.case.settings.friction != "auto" or not _is_ringing(part):
        return models
    chosen = layout.has_friction_law
    is_late = part.stage.start > settling.action + 2.0 * settling.period
    has_grown = (np.abs(settling.pressures - before.settling.pressures) > TOLERANCE * settling.surge).any()
    if is_late and has_grown and not (keeps_step or part.past.has_cavities):
        chosen = chosen | (setup.system.columns["square"][layout.segments] > 0.0)
    return replace(models, unsteady_friction=models.unsteady_friction | set(layout.segments[chosen].tolist()))


def _is_ringing(part: RunPart) -> bool:
    """Whether, a wave period after the last action, some head still oscillates widely, and as fast as the waves do.

    A head of range R rings if it goes both up and down within the stage, and so travels over 1.5R. It must also travel
    R/2 in each wave period, as it does if it repeats within four of those. The oscillation of a vessel is slower.
    """
    stage, settling = part.stage, part.settling
    latest = max((time for time, _ in settling.actions if time < stage.end - stage.time_step), default=0.0)
    if stage.start < latest + 0.99 * settling.period:
        return False
    ranges = stage.node_heads["high"] - stage.node_heads["low"]
    periods = (stage.end - stage.start) / settling.period
    is_quick = stage.traces["travel"][: len(ranges)] > max(1.5, 0.5 * periods) * ranges
    return bool((is_quick & (ranges > RINGING * settling.surge + 1e-3)).any())


def _outgrown_friction(stage: Stage, surge: float) -> frozenset[int]:
    """The segments whose flow grew so far that their steady friction factor no longer serves.

    They are the fewest that leave the error of the others, along one way through the system, small beside `surge`.
    """
    run = stage.transient
    system, grid, columns = run.system, run.grid, run.system.columns
    flows = stage.channels[run.recorder.segment_channels]
    greatest = np.maximum(flows["high"], -flows["low"])
    steady = np.abs(run.steady.flows[system.first_column + grid.segments])
    has_law = (columns["darcy"] + columns["hazen_williams"])[grid.segments] > 0.0
    grown = np.flatnonzero(has_law & ~grid.follows_flow & (greatest > 1.01 * steady + 1e-9))
    if not len(grown):
        return frozenset()
    errors, measure, error = [], compiled(friction_error).run, ctypes.c_double()
    for column, flow in zip(address(columns, grid.segments[grown]).tolist(), greatest[grown].tolist(), strict=True):
        measure(column, flow, ctypes.addressof(error))
        errors.append(error.value)
    ways = max(1.0, 4.0 * (run.places.lengths / grid.wave_speed).sum() / grid.period)
    order = np.argsort(errors)
    too_much = np.cumsum(np.array(errors)[order]) > FRICTION_ERROR * surge * ways
    if too_much.any() and len(grid.segments) <= _FEW_SEGMENTS:
        return frozenset(grid.segments[grown].tolist())
    return frozenset(grid.segments[grown[order[too_much]]].tolist())
