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


def with_gas_and_varying_friction(models: Resolution, setup: Setup, part: RunPart) -> Resolution:
    """The models with free gas where cavities formed, and with friction that follows the flow once that has grown."""
    stage, settings, layout = part.stage, setup.case.settings, setup.layout
    grid, segment_of = stage.transient.grid, stage.transient.places.segment
    lacks_gas = stage.has_cavities and not grid.has_gas[segment_of[stage.largest_cavities > 0.0]].all()
    if settings.cavitation == "auto" and lacks_gas:
        near_vapour = grid.segments[segment_of[stage.above_vapour < GAS_COUNTS]]
        models = replace(models, free_gas=models.free_gas | set(near_vapour.tolist()))
    if settings.friction == "auto" and _error_of_steady_friction(setup, stage) > FRICTION_ERROR * part.settling.surge:
        models = replace(models, varying_friction=frozenset(layout.segments[layout.has_friction_law].tolist()))
    return models


def with_friction_for_ringing(models: Resolution, setup: Setup, before: RunPart, part: RunPart) -> Resolution:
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
    if is_late and has_grown and not (setup.case.settings.time_step or part.past.has_cavities):
        chosen = chosen | (setup.system.columns["square"][layout.segments] > 0.0)
    return replace(models, unsteady_friction=models.unsteady_friction | set(layout.segments[chosen].tolist()))


def _is_ringing(part: RunPart) -> bool:
    """Whether, a wave period after the last action, some head still oscillates widely, and as fast as the waves do.

    Let R be the range of a head in the stage, and S the sum of all its rises and falls. It rings if S > 1.5R, so that
    it goes both up and down, and if S > R/2 for each wave period. The oscillation of a vessel is too slow for that.
    """
    stage, settling = part.stage, part.settling
    latest = max((time for time, _ in settling.actions if time < stage.end - stage.time_step), default=0.0)
    if part.spacing.is_lengthened or stage.start < latest + 0.99 * settling.period:
        return False
    ranges = stage.node_heads["high"] - stage.node_heads["low"]
    periods = (stage.end - stage.start) / settling.period
    is_quick = stage.traces["travel"][: len(ranges)] > max(1.5, 0.5 * periods) * ranges
    return bool((is_quick & (ranges > RINGING * settling.surge + 1e-3)).any())


def _error_of_steady_friction(setup: Setup, stage: Stage) -> float:
    """By how much head the steady friction factors are out at the greatest flows, along one way through the system."""
    run, layout, columns = stage.transient, setup.layout, setup.system.columns
    flows = stage.channels[run.recorder.segment_channels]
    greatest = np.maximum(flows["high"], -flows["low"])
    steady = np.abs(setup.steady.flows[setup.system.first_column + layout.segments])
    has_grown = layout.has_friction_law & ~run.grid.follows_flow & (greatest > steady + 1e-9)
    total, measure, error = 0.0, compiled(friction_error).run, ctypes.c_double()
    grown_columns = address(columns, layout.segments[has_grown]).tolist()
    for column, flow in zip(grown_columns, greatest[has_grown].tolist(), strict=True):
        measure(column, flow, ctypes.addressof(error))
        total += error.value
    ways = max(1.0, 4.0 * float(layout.segment_times.sum()) / layout.period)
    return total / ways
