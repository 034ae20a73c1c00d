"""The grid: the time step, and the reaches of each segment at Courant number 1."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surge.elements import Pipe
from surge.errors import CaseError, InputProblem
from surge.solver.setup.actions import fastest_event, last_action, wave_period
from surge.solver.setup.resolution import Resolution, seconds_of
from surge.solver.setup.short_pipes import GOOD_FIT, MOST_SUBSTEPS, SubstepGrid, misfit, substep_grid
from surge.solver.setup.system import System
from surge.solver.setup.time_step import STEPS_PER_EVENT, choose_time_step, fitted_step, pipes_that_matter
from surge.solver.setup.topology import profile_of, some_of
from surge.values.messages import Figure, advice, message

MOST_POINTS, MOST_STEPS, MOST_WORK = 2e7, 2e8, 2e13
# A wave speed changed by more than this fraction is a warning.
LARGE_ADJUSTMENT = 0.05
# A crest or a dip of a profile that the grid misses by more than this, in metres, is a warning.
MISSED_RELIEF = 0.5
# Friction may take at most this fraction of the flow in one step: at the steady flow, and at the greatest likely flow.
# The explicit scheme rings from 0.5 and is unstable from 1.
_STEADY_DRAG, _EXTREME_DRAG = 0.2, 0.8
# Until a run has shown otherwise, it is expected to end this many wave periods after the last action.
_EXPECTED_PERIODS = 8
# However smooth the waves are, the pipes keep so many reaches in all.
_FEWEST_REACHES = 16


@dataclass(frozen=True)
class Grid:
    """`pipes` are those in service. The other arrays have an entry for each of their segments, in order."""

    time_step: float
    steps: int  # if the case gives no duration, the number that is expected
    divisions: int  # steps within the step that the case asked for
    period: float  # of a wave that crosses the whole system
    seconds_per_step: float  # nominal
    substeps: int  # that the short pipes take within each step; 0 if there are none
    substepped_nodes: NDArray[np.bool_]  # for each node of the system
    pipes: dict[str, Pipe]
    segments: NDArray[np.intp]  # places in the topology
    pipe_of: NDArray[np.intp]
    reaches: NDArray[np.intp]
    wave_speed: NDArray[np.float64]
    wave_speed_used: NDArray[np.float64]
    time_steps: NDArray[np.float64]  # the step or the sub-step
    follows_flow: NDArray[np.bool_]  # whether its friction factor does
    is_unsteady: NDArray[np.bool_]  # whether it has unsteady friction
    has_gas: NDArray[np.bool_]

    @cached_property
    def substepped(self) -> NDArray[np.bool_]:
        """The segments that take the sub-steps."""
        return self.time_steps < self.time_step

    @cached_property
    def wave_speed_changes(self) -> NDArray[np.float64]:
        """The fraction by which each segment's was changed to fit the grid. NaN for a rigid column."""
        return self.wave_speed_used / self.wave_speed - 1.0

    @cached_property
    def points(self) -> int:
        return int(np.maximum(self.reaches, 1).sum()) + len(self.reaches)

    @cached_property
    def first_segments(self) -> NDArray[np.intp]:
        """For each pipe, the place of its first segment in the arrays."""
        return np.searchsorted(self.pipe_of, np.arange(len(self.pipes)))

    @cached_property
    def pipe_reaches(self) -> NDArray[np.intp]:
        return np.bincount(self.pipe_of, self.reaches, len(self.pipes)).astype(np.intp)


class Layout:
    """The pipes in service of a system in its steady state: what every grid of it has in common."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.segments = system.live_segments()
        live = [system.topology.segments[place] for place in self.segments.tolist()]
        self.pipes = {each.name: each.pipe for each in live}
        numbers = {name: number for number, name in enumerate(self.pipes)}
        self.pipe_of = np.array([numbers[each.name] for each in live], dtype=np.intp)
        self.ends = system.segment_ends[self.segments]
        self._chainages = system.segment_chainages[self.segments]
        self._speeds = system.wave_speeds[self.segments]
        self._lengths = np.array([pipe.length for pipe in self.pipes.values()])
        self._pipe_speeds = self._speeds[np.searchsorted(self.pipe_of, np.arange(len(self.pipes)))]
        self.pipe_times = self._lengths / self._pipe_speeds
        self.segment_times = system.segment_lengths[self.segments] / self._speeds
        self.has_friction_law = (system.columns["darcy"] + system.columns["hazen_williams"])[self.segments] > 0.0
        self._stable = _stable_steps(system, self.segments, self._speeds)
        self._stable_step = math.inf
        if self.pipes:
            self._stable_step = float(self._stable[pipes_that_matter(self.pipe_times)[self.pipe_of]].min())
        self.fastest_event, self.period = fastest_event(system), wave_period(system)
        self.expected_duration = (
            system.case.settings.duration or last_action(system)[0] + _EXPECTED_PERIODS * self.period
        )

    @cached_property
    def automatic_step(self) -> float:
        """The step of the first grid, unless the case specifies one."""
        output_step = self.system.case.settings.output_step or math.inf
        ceiling = min(_profile_step(self.system, self.pipes, self._pipe_speeds), output_step, 0.1 * self._stable_step)
        return choose_time_step(self.pipe_times, self.expected_duration, self.fastest_event[0], ceiling)

    def reaches_across(self, step: float) -> float:
        """How many reaches a step gives to the longest way through the pipes."""
        return 0.25 * self.period / step

    def step_up_to(self, step: float) -> float:
        """A step that fits the pipes, and is no longer than `step` or than their friction allows."""
        if not self.pipes:
            return step
        longest = min(step, float(self.pipe_times.sum()) / _FEWEST_REACHES, 0.5 * self._stable_step)
        return fitted_step(self.pipe_times, longest)

    def grid(self, resolution: Resolution, duration: float | None = None) -> Grid:
        """The grid of a resolution, for a run that is expected to last for `duration`."""
        system, settings, pipe_of = self.system, self.system.case.settings, self.pipe_of
        asked = resolution.time_step or settings.time_step or self.automatic_step
        divisions = self._parts_of(asked)
        time_step = asked / divisions
        steps = max(1.0, np.ceil((duration or self.expected_duration) / asked - 1e-9)) * divisions
        _refuse_too_large(system, time_step, self.pipe_times.sum() / time_step + len(self.pipes), steps)

        pipe_reaches = np.floor(self.pipe_times / time_step + 0.5)
        marks = np.floor(self._chainages / self._lengths[pipe_of, None] * pipe_reaches[pipe_of, None] + 0.5)
        reaches = (marks[:, 1] - marks[:, 0]).astype(np.intp)
        used = (self._lengths / (np.where(pipe_reaches > 0, pipe_reaches, np.nan) * time_step))[pipe_of]
        is_unsteady = self._among(resolution.unsteady_friction) | (settings.friction == "unsteady")
        varies = self._among(resolution.varying_friction) | is_unsteady | (settings.friction == "quasi_steady")
        follows_flow = varies & self.has_friction_law
        has_gas = self._among(resolution.free_gas) | (settings.cavitation == "gas")

        fine = SubstepGrid(0, np.zeros(len(system.nodes), dtype=bool), np.zeros_like(reaches), 0.0)
        time_steps = np.full(len(reaches), time_step)
        in_steps = self.segment_times / time_step
        fewest = resolution.substeps or min(math.ceil(time_step / resolution.short_step - 1e-9), MOST_SUBSTEPS)
        wanted = self._among(resolution.short_pipes)
        if wanted.any() and fewest <= 1:
            wanted &= misfit(in_steps) > GOOD_FIT
        if wanted.any():
            stable = self._stable / time_step
            affordable = max(resolution.substep_work, 0.0) / steps
            counts = range(max(fewest, 2), fewest + 1 if resolution.substeps else MOST_SUBSTEPS + 1)
            fine = substep_grid(system, self.ends, in_steps, stable, wanted, reaches == 0, affordable, counts, has_gas)
            elastic = fine.reaches > 0
            reaches = np.where(wanted | elastic, fine.reaches, reaches)
            time_steps[elastic | ((reaches == 0) & fine.nodes[self.ends].any(axis=1))] /= fine.steps
            used[elastic] = (self._speeds * self.segment_times / time_steps)[elastic] / reaches[elastic]

        branches = system.first_column + int((in_steps < 0.5).sum()) + 2 * len(set(self.ends[has_gas].flat))
        detailed = in_steps @ (1.0 * follows_flow + is_unsteady + has_gas)
        seconds = seconds_of(in_steps.sum() + 8 * len(reaches), len(system.nodes), branches, detailed)
        return Grid(
            time_step=time_step,
            steps=int(steps),
            divisions=divisions,
            period=self.period,
            seconds_per_step=float(seconds + fine.steps * fine.seconds),
            substeps=fine.steps,
            substepped_nodes=fine.nodes,
            pipes=self.pipes,
            segments=self.segments,
            pipe_of=pipe_of,
            reaches=reaches,
            wave_speed=self._speeds,
            wave_speed_used=used,
            time_steps=time_steps,
            follows_flow=follows_flow,
            is_unsteady=is_unsteady,
            has_gas=has_gas,
        )

    def _among(self, places: frozenset[int]) -> NDArray[np.bool_]:
        """For each segment, whether its place in the topology is one of these."""
        chosen = np.zeros(len(self.system.topology.segments), dtype=bool)
        chosen[list(places)] = True
        return chosen[self.segments]

    def _too_much_friction(self, step: float, parts: int) -> NDArray[np.bool_]:
        is_elastic = self.pipe_times[self.pipe_of] * parts >= 0.5 * step
        return np.asarray(is_elastic & (self._stable * parts < step))

    def _parts_of(self, step: float) -> int:
        """Into how many parts a step must be cut, for the friction of every elastic pipe to be stable."""
        parts = 1
        while True:
            unstable = self._too_much_friction(step, parts)
            if not unstable.any():
                return parts
            parts = max(parts + 1, math.ceil(step / self._stable[unstable].min()))

    def warn_of_coarseness(self, grid: Grid) -> None:
        """Say what a grid does not resolve."""
        names, warn = list(grid.pipes), self.system.context.warn
        changes = grid.wave_speed_changes[grid.first_segments]
        remedy = step_remedy(self.system, grid)
        if grid.divisions > 1:
            name = names[self.pipe_of[np.where(grid.reaches > 0, self._stable, np.inf).argmin()]]
            text = message(
                "{name}: friction is too strong for a step of {step}, so each is solved in {parts} parts.",
                name=name,
                step=Figure(grid.time_step * grid.divisions, "time"),
                parts=str(grid.divisions),
            )
            warn("time_step", name, text)
        # On an automatic grid, a pipe that fits badly is fitted again if it turns out to matter.
        large = np.flatnonzero(np.abs(changes) > LARGE_ADJUSTMENT)
        if self.system.case.settings.time_step and len(large):
            large = large[np.argsort(-np.abs(changes[large]) * self.pipe_times[large])]
            pipes = some_of([f"{names[pipe]} ({changes[pipe]:+.0%})" for pipe in large], 5)
            text = message("To fit the grid, the wave speed was changed in {pipes}.", pipes=pipes)
            warn("wave_speed", names[large[0]], text + remedy)
        if np.isnan(changes).any():
            rigid = [names[pipe] for pipe in np.flatnonzero(np.isnan(changes) & pipes_that_matter(self.pipe_times))]
            if rigid:
                text = message(
                    "Much of the system is a rigid column, with no waves in it: {pipes}.", pipes=some_of(rigid, 5)
                )
                warn("rigid", rigid[0], text + remedy)
        duration, name = self.fastest_event
        if duration < grid.time_step * STEPS_PER_EVENT / 10.0:
            text = message(
                "{name}: it changes within {time}, under two time steps.", name=name, time=Figure(duration, "time")
            )
            warn("time_step", name, text + remedy)


def shorter_step(system: System, grid: Grid) -> str:
    """How a user asks for a finer grid than this one. One who gave no time step needs a value to start from."""
    if system.case.settings.time_step:
        return "a shorter `time_step`"
    return f"a `time_step` of {0.5 * grid.time_step:.2g} s or less in `settings`"


def step_remedy(system: System, grid: Grid) -> str:
    """The advice for a warning of something that this grid does not resolve."""
    return advice(f"To resolve that, give {shorter_step(system, grid)}.")


def failure_advice(system: System, grid: Grid) -> str:
    """What to try when a step cannot be solved."""
    return f"Check its values and those of its neighbours. If they are right, try {shorter_step(system, grid)}."


def _stable_steps(system: System, segments: NDArray[np.intp], speeds: NDArray[np.float64]) -> NDArray[np.float64]:
    """The longest step at which each segment's friction is safe, up to the flow that the span of heads drives."""
    columns = system.columns
    viscous, square = columns["viscous"][segments], columns["forward"][segments]
    inertance = columns["inertance"][segments]
    heads = [system.nodes["head"][1:].max(), system.nodes["elevation"][1:].min()]
    heads += [bound for reservoir in system.reservoirs.values() for bound in reservoir.head.bounds]
    span = max(heads) - min(heads)
    in_a_wave = span * system.context.gravity * columns["area"][segments] / speeds
    steady = (viscous + square * np.abs(columns["flow"][segments])) / _STEADY_DRAG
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


def _refuse_too_large(system: System, time_step: float, points: float, steps: float) -> None:
    settings = system.case.settings
    for amount, limit, what in (
        (points, MOST_POINTS, "grid points"),
        (steps, MOST_STEPS, "time steps"),
        (points * steps, MOST_WORK, "point updates"),
    ):
        if not amount <= limit:
            remedy = "a longer `time_step`" if settings.time_step else f"a `time_step` longer than {time_step:.2g} s"
            if limit != MOST_POINTS:
                remedy += " or a shorter `duration`" if settings.duration else " or a `duration`"
            text = f"the run would need {amount:.3g} {what}, past the limit of {limit:.3g}; give {remedy}"
            raise CaseError(system.case.locate(InputProblem(text, ("settings", "time_step"))))
