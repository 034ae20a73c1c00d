"""What a grid does not resolve, judged from how sharply the heads and the flows changed in a stage. All in metres."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.constants import FRONT_WIDTH, SHORT_PIPE, SUDDEN
from surge.solver.output.stage import Stage

Floats = NDArray[np.float64]


def missed_peaks(stage: Stage) -> Floats:
    """At each node, how far the highest and the lowest head may lie beyond those of the steps.

    A head that peaks between two steps, as after a check valve shuts, is missed by about the rise of one step. That is
    half of what the extreme passes the value that was held for three steps. A jump to a steady value misses nothing.
    """
    heads, grid = stage.node_heads, stage.transient.grid
    held = np.array([stage.traces["held_high"], stage.traces["held_low"]])
    at_nodes = held[:, : len(heads)]
    at_nodes[:, grid.substepped_nodes] = held[:, len(heads) + len(grid.reaches) :]
    return 0.5 * np.array([heads["high"] - at_nodes[0], at_nodes[1] - heads["low"]]).clip(0.0)


def greatest_second_difference(stage: Stage) -> tuple[float, float]:
    """The greatest second difference of any head, or of any flow times a/(gA); and its time."""
    scales = np.concatenate([np.ones(len(stage.node_heads)), _impedances(stage)])
    differences = scales * stage.traces["bend"][: len(scales)]
    worst = int(differences.argmax())
    time = stage.transient.start + stage.time_step * float(stage.traces["bend_step"][worst])
    return float(differences[worst]), time


def hidden_by_rigid_columns(stage: Stage) -> Floats:
    """For each segment, the head that it hides if it is a rigid column.

    Let J be the greatest change in one step: of the head at an end, or of aV/g. If that change is sudden, the column
    hides all of J. If it is smooth, the column hides J·min(n, √n), where a wave takes n steps through all the columns
    that are joined to it.
    """
    rigid = stage.transient.grid.reaches == 0
    if not rigid.any():
        return np.zeros(len(rigid))
    jumps, flows = _in_segments(stage, "jump"), stage.channels[stage.transient.recorder.segment_channels]
    whole = np.maximum(_ranges(stage), _impedances(stage) * (flows["high"] - flows["low"]))
    is_sudden = (jumps > SUDDEN * whole) | (stage.has_slam or stage.has_cavities or stage.has_air_slam)
    sudden = is_sudden * np.minimum(jumps, _in_segments(stage, "bend"))
    chains = stage.transient.rigid_chains
    in_steps = np.bincount(chains, rigid * _travel_steps(stage))[chains]
    smooth = np.minimum(in_steps, np.sqrt(in_steps)) * jumps
    return np.asarray(rigid * _carries_waves(stage) * np.maximum(sudden, smooth))


def hidden_by_wide_fronts(stage: Stage, surge: float) -> Floats:
    """For each segment of N reaches, the head that it hides after a collapse: (1 − N/FRONT_WIDTH) times the front.

    The front of a collapse is a few steps wide on any grid. In a pipe that a wave crosses in less time than that, the
    true front overshoots, and the grid's front does not. A front is at most twice the surge.
    """
    places, jumps = stage.transient.places, stage.traces["jump"]
    fronts = np.minimum(FRONT_WIDTH * np.minimum(jumps[places.sources], jumps[places.targets]), 2.0 * surge)
    return np.asarray((1.0 - _travel_steps(stage) / FRONT_WIDTH).clip(0.0) * _carries_waves(stage) * fronts)


def hidden_by_few_reaches(stage: Stage) -> Floats:
    """For each short segment of N reaches that rings with the amplitude A, the head A·(1 − N/FRONT_WIDTH)."""
    reaches = stage.transient.grid.reaches
    lacking = np.where(reaches > 0, 1.0 - reaches / FRONT_WIDTH, 0.0).clip(0.0)
    return lacking * ringing_amplitudes(stage) if lacking.any() else lacking


def hidden_by_wave_speeds(stage: Stage) -> Floats:
    """For each segment, |Δa/a|·ΔH. ΔH is the amplitude, or what the head can change in a round trip if that is less."""
    jumps, ranges = _in_segments(stage, "jump"), _ranges(stage)
    in_a_round_trip = 2.0 * np.maximum(_travel_steps(stage), 1.0) * jumps
    change = np.minimum(in_a_round_trip, np.maximum(0.5 * ranges, jumps))
    fractions = np.fmax(np.abs(stage.transient.grid.wave_speed_changes), 0.0)  # A rigid column has NaN, and gets 0.
    return np.asarray(fractions * change)


def ringing_amplitudes(stage: Stage) -> Floats:
    """For each short segment, the mean amplitude A with which it rings by itself. It is 0 for the others.

    In each period of 4L/a, one end then travels 4A further than the other.
    """
    grid, places, count = stage.transient.grid, stage.transient.places, len(stage.node_heads)
    travel = stage.traces["travel"][:count].copy()
    travel[grid.substepped_nodes] = stage.traces["travel"][count + len(grid.reaches) :]
    crossing = places.lengths / grid.wave_speed
    amplitudes = np.abs(travel[places.sources] - travel[places.targets]) * crossing / (stage.end - stage.start)
    return np.where(4.0 * crossing < SHORT_PIPE * grid.period, amplitudes, 0.0)


def _in_segments(stage: Stage, field: str) -> Floats:
    """For each segment, the greatest of a field of the traces: at either end, or of its flow times a/(gA)."""
    places, values, count = stage.transient.places, stage.traces[field], len(stage.node_heads)
    of_flows = _impedances(stage) * values[count : count + len(places.first)]
    return np.asarray(np.maximum(of_flows, np.maximum(values[places.sources], values[places.targets])))


def _ranges(stage: Stage) -> Floats:
    return np.maximum.reduceat(stage.envelopes.head_max - stage.envelopes.head_min, stage.transient.places.first)


def _areas(stage: Stage) -> Floats:
    return np.asarray(stage.transient.system.columns["area"][stage.transient.grid.segments])


def _impedances(stage: Stage) -> Floats:
    return stage.transient.grid.wave_speed / (stage.transient.system.context.gravity * _areas(stage))


def _travel_steps(stage: Stage) -> Floats:
    return np.asarray(stage.transient.places.lengths / stage.transient.grid.wave_speed / stage.time_step)


def _carries_waves(stage: Stage) -> NDArray[np.bool_]:
    """In a pipe that is shorter than its bore there is no wave to speak of."""
    return np.asarray(stage.transient.places.lengths > np.sqrt(4.0 * _areas(stage) / np.pi))
