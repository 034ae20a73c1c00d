"""What a finished run shows that its grid and its friction left out."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from surge.elements.links.column import friction_error
from surge.native import address
from surge.native.compiler import compiled
from surge.solver.setup.graph import components, distances
from surge.solver.stepping.driver import Transient

# An error counts from this share of the largest surge: for one short pipe, and for the friction along the system.
SHORT_PIPE_SHARE, _FRICTION_SHARE = 0.02, 0.01
# A change is sudden if this share of its whole range comes in one step.
_SUDDEN = 0.2
# A pipe is beside a check valve if a wave from there crosses it within so many steps.
_BESIDE = 70
# The peak after a check valve shuts may be missed by the rise of so many steps.
_STEPS_MISSED = 1.5
_NO_TIME = 1e-12


def hidden_heads(run: Transient, swing: NDArray[np.float64], *, slams: bool) -> NDArray[np.float64]:
    """For each stretch of the grid, about how much head its want of reaches may hide, in metres.

    A rigid column hides the whole of a sudden change: aΔV/g, or the jump of head that reached it, in one step. In a run
    with `slams` every change counts as sudden. Of a smooth change it hides the share that its travel time is of the
    step, or the root of that share where several columns lie in series.

    A pipe whose wave speed was changed to fit the grid is out by that share of its `swing`, its largest change of head.
    """
    system, grid, places, channels = run.system, run.grid, run.places, run.recorder.channels
    rigid = grid.reaches == 0
    hidden = np.where(rigid, 0.0, np.abs(grid.wave_speed_changes) * swing)
    if not rigid.any():
        return hidden
    columns = system.columns[grid.stretches]
    impedance = grid.wave_speed / (system.context.gravity * columns["area"])
    flow_range = (channels["high"] - channels["low"])[run.recorder.stretch_channels]
    jump = np.maximum(impedance * columns["flow_jump"], columns["head_jump"])
    sudden = (columns["flow_jump"] > _SUDDEN * flow_range) | (columns["head_jump"] > _SUDDEN * swing) | slams
    ends = list(zip(places.sources[rigid].tolist(), places.targets[rigid].tolist(), strict=True))
    chain = np.array(components(len(system.nodes), ends))[places.sources]
    in_steps = np.bincount(chain, rigid * places.lengths / grid.wave_speed / grid.time_steps)[chain]
    share = np.maximum(sudden, np.minimum(in_steps, np.sqrt(in_steps)))
    return np.where(rigid, carries_waves(run) * share * jump, hidden)


def carries_waves(run: Transient) -> NDArray[np.bool_]:
    """For each stretch, whether it is longer than its bore. In a shorter one there is no wave to speak of."""
    return np.asarray(run.places.lengths > np.sqrt(4.0 * run.system.columns["area"][run.grid.stretches] / np.pi))


def shutting_rates(run: Transient, swing: NDArray[np.float64], known: frozenset[int]) -> NDArray[np.float64]:
    """For each stretch beside a check valve, the head that each second of its time step may hide, in m/s.

    The valve shuts on a flow that is still falling, so the head goes on rising at B·dQ/dt until the wave comes back. A
    grid misses the tip of that ramp. The ramp is no steeper than the `swing` over the travel time from the valve, so
    this matters only in short pipes. Those that are `known` to be short count on any grid.
    """
    system, grid, places = run.system, run.grid, run.places
    rates, times = np.zeros(len(swing)), places.lengths / grid.wave_speed
    is_known = np.isin(grid.stretches, list(known)) if known else False
    if not ((times < _BESIDE * grid.time_steps) | is_known).any():
        return rates
    live = [(each, system.states[n]) for n, each in enumerate(system.topology.placed) if system.is_live(n)]
    shut = [(each, fall) for each, state in live if (fall := each.element.shutting_deceleration(state))]
    if not shut:
        return rates
    # No wave passes a reservoir.
    count, fixed = len(system.nodes), np.array(system.fixed)
    ends = np.array([*zip(places.sources, places.targets, strict=True), *((e.source, e.target) for e, _ in live)])
    lengths, passable = np.concatenate([times, np.full(len(live), _NO_TIME)]), ~fixed[ends].any(axis=1)
    pairs = [(one, other) for one, other in ends[passable].tolist()]
    conductance = system.context.gravity * system.columns["area"][grid.stretches] / grid.wave_speed
    for valve, fall in shut:
        with_valve_shut = np.where((ends == (valve.source, valve.target)).all(axis=1), np.inf, lengths)[passable]
        for node in (node for node in (valve.source, valve.target) if not fixed[node]):
            reached = distances(count, pairs, with_valve_shut, [node])
            near = np.minimum(reached[places.sources], reached[places.targets])
            if (at_valve := near < 0.5 * times.min()).any():
                rate = np.minimum(_STEPS_MISSED * fall / conductance[at_valve].sum(), swing / (near + times))
                rates = np.maximum(rates, rate * ((near + times < _BESIDE * grid.time_steps) | is_known))
    return rates


def outgrown_friction(run: Transient, surge: float) -> frozenset[int]:
    """The stretches whose flow grew so far that their steady friction factor no longer serves.

    They are the fewest that leave the error of the others, along one way through the system, a small share of `surge`.
    """
    system, grid, channels = run.system, run.grid, run.recorder.channels
    columns = system.columns
    greatest = np.maximum(channels["high"], -channels["low"])[run.recorder.stretch_channels]
    steady = np.abs(run.steady.flows[system.first_column + grid.stretches])
    has_law = (columns["darcy"] + columns["hazen_williams"])[grid.stretches] > 0.0
    grown = np.flatnonzero(has_law & ~grid.follows_flow & (greatest > 1.01 * steady))
    if not len(grown):
        return frozenset()
    errors, measure, error = [], compiled(friction_error).run, ctypes.c_double()
    for column, flow in zip(address(columns, grid.stretches[grown]).tolist(), greatest[grown].tolist(), strict=True):
        measure(column, flow, ctypes.addressof(error))
        errors.append(error.value)
    ways = max(1.0, 4.0 * (run.places.lengths / grid.wave_speed).sum() / grid.period)
    order = np.argsort(errors)
    too_much = np.cumsum(np.array(errors)[order]) > _FRICTION_SHARE * surge * ways
    return frozenset(grid.stretches[grown[order[too_much]]].tolist())
