"""The grid: the time step, and the reaches of each stretch at Courant number 1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from surge.elements import Pipe
from surge.errors import CaseError, Fault
from surge.solver.setup.actions import fastest_event, last_action, wave_period
from surge.solver.setup.resolution import Resolution, seconds_of
from surge.solver.setup.short_pipes import GOOD_FIT, Inner, inner_grid, misfit
from surge.solver.setup.system import System
from surge.solver.setup.time_step import STEPS_PER_EVENT, choose_time_step, pipes_that_matter
from surge.solver.setup.topology import profile_of, some_of

MOST_POINTS, MOST_STEPS, MOST_WORK = 2e7, 2e8, 2e13
# A wave speed changed by more than this share is a warning.
LARGE_ADJUSTMENT = 0.05
# A crest or a dip of a profile that the grid misses by more than this, in metres, is a warning.
MISSED_RELIEF = 0.5
# Friction may take at most this share of the flow in one step: at the steady flow, and at the greatest likely flow.
# The explicit scheme rings from 0.5 and is unstable from 1.
_STEADY_DRAG, _EXTREME_DRAG = 0.2, 0.8
# Until a run has shown otherwise, it is expected to end this many wave periods after the last action.
_EXPECTED_PERIODS = 8
# Where a slam takes inner steps, the long pipes get this many reaches in all, if that is cheap.
_REACHES_BESIDE_SLAM = 1500


@dataclass(frozen=True)
class Grid:
    """`pipes` are those in service. The other arrays have an entry for each of their stretches, in order."""

    time_step: float
    steps: int  # with no typed duration, the number that is expected
    substeps: int  # steps within the step that the case asked for
    period: float  # of a wave that crosses the whole system
    seconds_per_step: float  # nominal
    inner_steps: int  # that the short pipes take within each step; 0 if there are none
    inner_nodes: NDArray[np.bool_]  # for each node of the system
    pipes: dict[str, Pipe]
    stretches: NDArray[np.intp]  # places in the topology
    pipe_of: NDArray[np.intp]
    reaches: NDArray[np.intp]
    wave_speed: NDArray[np.float64]
    wave_speed_used: NDArray[np.float64]
    time_steps: NDArray[np.float64]  # the step or the inner step
    follows_flow: NDArray[np.bool_]  # whether its friction factor does
    has_gas: NDArray[np.bool_]

    @property
    def inner(self) -> NDArray[np.bool_]:
        """The stretches that take the inner steps."""
        return self.time_steps < self.time_step

    @property
    def wave_speed_changes(self) -> NDArray[np.float64]:
        """The share by which each stretch's was changed to fit the grid. NaN for a rigid column."""
        return self.wave_speed_used / self.wave_speed - 1.0

    @property
    def points(self) -> int:
        return int(np.maximum(self.reaches, 1).sum()) + len(self.reaches)

    @property
    def first_stretches(self) -> NDArray[np.intp]:
        """For each pipe, the place of its first stretch in the arrays."""
        return np.searchsorted(self.pipe_of, np.arange(len(self.pipes)))

    @property
    def pipe_reaches(self) -> NDArray[np.intp]:
        return np.bincount(self.pipe_of, self.reaches, len(self.pipes)).astype(np.intp)


def make_grid(system: System, resolution: Resolution) -> Grid:
    """The grid for a system in its steady state."""
    settings = system.case.settings
    live = {place: each for place, each in enumerate(system.topology.stretches) if not system.dead[each.source]}
    pipes = {each.name: each.pipe for each in live.values()}
    numbers = {name: number for number, name in enumerate(pipes)}
    stretches = np.array(list(live), dtype=np.intp)
    pipe_of = np.array([numbers[each.name] for each in live.values()], dtype=np.intp)
    ends = np.array([(each.source, each.target) for each in live.values()], dtype=np.intp).reshape(-1, 2)
    chainages = np.array([(each.start, each.end) for each in live.values()]).reshape(-1, 2)
    speeds, lengths = system.wave_speeds[stretches], np.array([pipe.length for pipe in pipes.values()])
    pipe_speeds = speeds[np.searchsorted(pipe_of, np.arange(len(pipes)))]
    travel_times, stretch_times = lengths / pipe_speeds, (chainages[:, 1] - chainages[:, 0]) / speeds
    wanted = np.array([place in resolution.short_pipes for place in live], dtype=bool)
    follows_flow = _follows_flow(system, stretches, resolution)
    has_gas = np.array([settings.cavitation == "gas" or place in resolution.free_gas for place in live], dtype=bool)

    stable, event, period = _stable_steps(system, stretches, speeds), fastest_event(system), wave_period(system)
    duration = settings.duration or resolution.expected_duration or last_action(system)[0] + _EXPECTED_PERIODS * period
    detailed = stretch_times @ (follows_flow | has_gas | (settings.friction == "unsteady"))

    def seconds_per_step(step: float) -> float:
        branches = system.first_column + int((stretch_times < 0.5 * step).sum()) + 2 * len(set(ends[has_gas].flat))
        return seconds_of(travel_times.sum() / step + len(stretches), len(system.nodes), branches, detailed / step)

    def is_cheap(step: float) -> bool:
        return bool(duration / step * seconds_per_step(step) <= resolution.cheap_run)

    asked = resolution.time_step or (None if resolution.automatic_step else settings.time_step)
    if asked is None:
        ceiling = min(_profile_step(system, pipes, pipe_speeds), settings.output_step or math.inf)
        ceiling = min(ceiling, 0.1 * stable[pipes_that_matter(travel_times)[pipe_of]].min()) if pipes else ceiling
        asked = choose_time_step(travel_times, duration, event[0], ceiling)
        if wanted.any():
            finest = min(ceiling, resolution.short_step)
            fitting = choose_time_step(travel_times, duration, event[0], finest, stretch_times[wanted])
            # For a slam the step is far shorter, and inner steps soon cost less.
            if is_cheap(0.5 * fitting if resolution.short_step < asked else fitting):
                asked = fitting
            elif resolution.short_step < asked:
                # The long pipes blunt what the inner steps send them, so they too take a shorter step if they can.
                while travel_times.sum() < _REACHES_BESIDE_SLAM * asked and is_cheap(0.5 * asked):
                    asked *= 0.5
                asked = choose_time_step(travel_times, duration, event[0], min(ceiling, asked))
        asked = min(asked, settings.time_step or math.inf)
    substeps = 1
    while (unstable := (stable * substeps < asked) & (travel_times[pipe_of] * substeps >= 0.5 * asked)).any():
        substeps = max(substeps + 1, math.ceil(asked / stable[unstable].min()))
        culprit = list(pipes)[pipe_of[unstable][stable[unstable].argmin()]]
    if substeps > 1:
        message = f"friction is too strong for a step of {asked:.4g} s, so each is solved in {substeps} parts."
        system.context.warn("time_step", culprit, f"{culprit}: {message}")
    time_step = asked / substeps
    steps = max(1.0, np.ceil(duration / asked - 1e-9)) * substeps
    _refuse_too_large(system, travel_times.sum() / time_step + len(pipes), steps)

    pipe_reaches = np.floor(travel_times / time_step + 0.5)
    marks = np.floor(chainages / lengths[pipe_of, None] * pipe_reaches[pipe_of, None] + 0.5).astype(np.intp)
    reaches = marks[:, 1] - marks[:, 0]
    used = (lengths / (np.where(pipe_reaches > 0, pipe_reaches, np.nan) * time_step))[pipe_of]
    inner = Inner(0, np.zeros(len(system.nodes), dtype=bool), np.zeros_like(reaches), 0.0)
    time_steps = np.full(len(reaches), time_step)
    fewest = math.ceil(time_step / resolution.short_step - 1e-9)
    if wanted.any() and (wanted := wanted & ((fewest > 1) | (misfit(stretch_times / time_step) > GOOD_FIT))).any():
        in_steps, stable = stretch_times / time_step, stable / time_step
        inner = inner_grid(system, ends, in_steps, stable, wanted, reaches == 0, steps, fewest, has_gas)
        elastic, reaches = inner.reaches > 0, np.where(wanted | (inner.reaches > 0), inner.reaches, reaches)
        time_steps[elastic | ((reaches == 0) & inner.nodes[ends].any(axis=1))] /= inner.steps
        used[elastic] = (speeds * stretch_times / time_steps)[elastic] / reaches[elastic]
    grid = Grid(
        time_step=time_step,
        steps=int(steps),
        substeps=substeps,
        period=period,
        seconds_per_step=seconds_per_step(time_step) + inner.steps * inner.seconds,
        inner_steps=inner.steps,
        inner_nodes=inner.nodes,
        pipes=pipes,
        stretches=stretches,
        pipe_of=pipe_of,
        reaches=reaches,
        wave_speed=speeds,
        wave_speed_used=used,
        time_steps=time_steps,
        follows_flow=follows_flow,
        has_gas=has_gas,
    )
    _warn_of_coarseness(system, grid, travel_times, event)
    return grid


def _follows_flow(system: System, stretches: NDArray[np.intp], resolution: Resolution) -> NDArray[np.bool_]:
    if system.case.settings.friction in ("quasi_steady", "unsteady"):
        return (system.columns["darcy"] + system.columns["hazen_williams"])[stretches] > 0.0
    return np.array([place in resolution.varying_friction for place in stretches.tolist()], dtype=bool)


def _stable_steps(system: System, stretches: NDArray[np.intp], speeds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The longest step at which each stretch's friction is safe, up to the flow that the span of heads drives."""
    columns = system.columns
    viscous, square, inertance = (columns[field][stretches] for field in ("viscous", "forward", "inertance"))
    heads = [system.nodes["head"][1:].max(), system.nodes["elevation"][1:].min()]
    heads += [bound for reservoir in system.reservoirs.values() for bound in reservoir.head.bounds]
    span = max(heads) - min(heads)
    in_a_wave = span * system.context.gravity * columns["area"][stretches] / speeds
    steady = (viscous + square * np.abs(columns["flow"][stretches])) / _STEADY_DRAG
    extreme = (viscous + np.maximum(np.sqrt(square * span), square * in_a_wave)) / _EXTREME_DRAG
    return inertance / np.maximum(np.maximum(steady, extreme), 1e-300 + 1e-12 * inertance)


def _profile_step(system: System, pipes: dict[str, Pipe], speeds: NDArray[np.float64]) -> float:
    """A step at which the grid passes close to every bend of the profiles, but with 1,000 reaches a pipe at most."""
    step = math.inf
    for pipe, speed in zip(pipes.values(), speeds, strict=True):
        if pipe.profile is not None and len(pipe.profile) > 2:
            chainage, elevation = profile_of(system.case, pipe)
            bend = np.abs(np.diff(np.diff(elevation) / np.maximum(np.diff(chainage), 1e-9))).max()
            step = min(step, max(2.0 * MISSED_RELIEF / max(bend, 1e-9), pipe.length / 1000.0) / speed)
    return step


def _refuse_too_large(system: System, points: float, steps: float) -> None:
    for amount, limit, what in (
        (points, MOST_POINTS, "grid points"),
        (steps, MOST_STEPS, "time steps"),
        (points * steps, MOST_WORK, "point updates"),
    ):
        if not amount <= limit:
            advice = "a longer `time_step`" + ("" if limit == MOST_POINTS else " or a shorter `duration`")
            message = f"the run would need {amount:.3g} {what}, past the limit of {limit:.3g}; give {advice}"
            raise CaseError(system.case.locate(Fault(message, ("settings", "time_step"))))


def _warn_of_coarseness(
    system: System, grid: Grid, travel_times: NDArray[np.float64], event: tuple[float, str]
) -> None:
    names, warn = list(grid.pipes), system.context.warn
    changes = grid.wave_speed_changes[grid.first_stretches]
    advice = "A shorter `time_step` would mend that."
    # On the automatic grid, a pipe that fits badly is refitted if it turns out to matter.
    if system.case.settings.time_step and len(large := np.flatnonzero(np.abs(changes) > LARGE_ADJUSTMENT)):
        large = large[np.argsort(-np.abs(changes[large]) * travel_times[large])]
        listed = some_of([f"{names[pipe]} ({changes[pipe]:+.0%})" for pipe in large], 5)
        warn("wave_speed", names[large[0]], f"To fit the grid, the wave speed was changed in {listed}. {advice}")
    if np.isnan(changes).any() and len(rigid := np.flatnonzero(np.isnan(changes) & pipes_that_matter(travel_times))):
        listed = some_of([names[pipe] for pipe in rigid], 5)
        warn("rigid", names[rigid[0]], f"Much of the system is a rigid column, with no waves in it: {listed}. {advice}")
    if event[0] < grid.time_step * STEPS_PER_EVENT / 10.0:
        warn("time_step", event[1], f"{event[1]}: it changes within {event[0]:.3g} s, under two time steps. {advice}")
