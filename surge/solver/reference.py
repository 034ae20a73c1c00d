"""The whole pipe scheme in plain numpy, in head H and flow Q: for reading, and for testing the fast kernels against.

One pipe runs from a reservoir to an end at which the flow is given. It has N reaches of length Δx = a·Δt, so that each
characteristic goes from one grid point to the next in one step. The numbers in brackets are those of the equations in
docs/method.md. No run of surge uses this module.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from surge.physics.weighting import recursion_terms

Array = NDArray[np.float64]


@dataclass(frozen=True)
class Main:
    """A pipe and its liquid, in SI."""

    length: float
    diameter: float
    wave_speed: float
    vapour_head: Array  # at each of the N + 1 grid points: its elevation plus the liquid's gauge vapour pressure head
    friction_factor: Callable[[Array], Array]  # Darcy's, from the speed of flow. A constant is steady friction.
    gravity: float
    viscosity: float = 0.0  # kinematic. If it is given, there is unsteady friction
    relative_roughness: float = 0.0  # for the weighting function of unsteady friction
    free_gas: float = 0.0  # the gas fraction times the atmospheric head, in m. With 0, cavities hold only vapour
    creep: tuple[tuple[float, float], ...] = ()  # for each Kelvin-Voigt term: ρ·g·c·D·J/e in 1/m, and τ in s

    @property
    def reaches(self) -> int:
        return len(self.vapour_head) - 1

    @property
    def area(self) -> float:
        return np.pi / 4.0 * self.diameter**2

    @property
    def reach(self) -> float:
        return self.length / self.reaches

    @property
    def time_step(self) -> float:
        return self.reach / self.wave_speed

    def friction_loss(self, flow: Array) -> Array:
        """(3) Darcy and Weisbach's loss in one reach."""
        velocity = flow / self.area
        gradient = self.friction_factor(np.abs(velocity)) * velocity * np.abs(velocity)
        return gradient * self.reach / (2.0 * self.gravity * self.diameter)


class Solution(NamedTuple):
    """At each step and each grid point."""

    head: Array
    cavity_volume: Array


def solve(main: Main, reservoir_head: float, outflow: Callable[[float], float], steps: int) -> Solution:
    """From the steady state with `outflow(0)`, through so many steps."""
    impedance, step = main.wave_speed / (main.gravity * main.area), main.time_step
    # A cavity parts the flow that arrives at a point from the flow that leaves it.
    arriving, leaving = np.full((2, main.reaches + 1), outflow(0.0))
    head = reservoir_head - main.friction_loss(leaving) * np.arange(main.reaches + 1)

    # Each point stands for one reach of pipe, and the end for half of one. The reservoir has no cavity.
    fraction = np.concatenate([[0.0], np.ones(main.reaches - 1), [0.5]])
    gas = main.free_gas * main.area * main.reach * fraction
    cavity = gas / (head - main.vapour_head)
    unsteady, wall = _UnsteadyFriction(main, outflow(0.0)), _Creep(main)
    heads, cavities = [head], [cavity]

    for number in range(1, steps + 1):
        # (1), (2) The compatibility equations: H = C⁺ − B·Q along C⁺, and H = C⁻ + B·Q along C⁻.
        extra = unsteady.loss(0.5 * (arriving + leaving))
        c_plus = (head + impedance * leaving - main.friction_loss(leaving) - extra)[:-1]  # reaches points 1 to N
        c_minus = (head - impedance * arriving + main.friction_loss(arriving) + extra)[1:]  # reaches points 0 to N − 1

        # (4) The head of a full pipe with an elastic wall. The reservoir gives H, and the end gives Q.
        end_flow = outflow(number * step)
        free_head = np.array([reservoir_head, *(0.5 * (c_plus[:-1] + c_minus[1:])), c_plus[-1] - impedance * end_flow])

        # (5) Continuity. Where H is above the free head, more water leaves than arrives, and the cavity grows by that.
        # It grows too by what the wall takes. So V = `lacking` + `stiffness`·(H − vapour head).
        through_pipe = np.where(fraction == 1.0, 2.0, 1.0) * step / impedance
        stiffness = through_pipe + wall.storage
        lacking = cavity + through_pipe * (main.vapour_head - free_head) + wall.volume(main.vapour_head - head)
        cavity = _cavity(lacking, gas * stiffness, cavity, is_inside=fraction == 1.0)
        new_head = main.vapour_head + (cavity - lacking) / stiffness
        wall.advance(new_head - head)

        head = new_head
        arriving[1:] = (c_plus - head[1:]) / impedance
        leaving[:-1] = (head[:-1] - c_minus) / impedance
        arriving[0], leaving[-1] = leaving[0], arriving[-1]
        heads.append(head)
        cavities.append(cavity)
    return Solution(np.array(heads), np.array(cavities))


def _cavity(lacking: Array, gas: Array, last: Array, is_inside: NDArray[np.bool_]) -> Array:
    """The volume V of each cavity, from V·(V − lacking) = gas.

    (6) With no gas this is the vapour cavity: V is what is lacking, or else nothing.
    (7) With gas it is Boyle's law, V·(H − vapour head) = constant.
    (8) A gas cavity that shrinks inside the pipe has a shock viscosity, which adds (last − V)² to the right side.
    """
    volume = 0.5 * (lacking + np.sqrt(lacking**2 + 4.0 * gas))
    shrinking = is_inside & (gas > 0.0) & (volume < last)
    volume[shrinking] = (gas + last**2)[shrinking] / (2.0 * last - lacking)[shrinking]
    return volume


class _UnsteadyFriction:
    """(9) The loss 16ν/(gD²)·Δx times the convolution of ∂V/∂t with a weighting function.

    That function is a sum of exponentials, so each term needs only its own last value.
    """

    def __init__(self, main: Main, flow: float) -> None:
        self.scale = 16.0 * main.viscosity * main.reach / (main.gravity * main.diameter**2 * main.area)
        self.decay = self.gain = np.zeros(0)
        if main.viscosity:
            reynolds = abs(flow) / main.area * main.diameter / main.viscosity
            step = 4.0 * main.viscosity * main.time_step / main.diameter**2
            self.decay, self.gain = recursion_terms(reynolds, main.relative_roughness, step)
        self.terms = np.zeros((main.reaches + 1, len(self.decay)))
        self.last_flow = np.full(main.reaches + 1, flow)

    def loss(self, flow: Array) -> Array:
        self.terms = self.decay * self.terms + self.gain * (flow - self.last_flow)[:, None]
        self.last_flow = flow
        return self.scale * self.terms.sum(axis=1)


class _Creep:
    """(10) The volume that a plastic wall takes. Each Kelvin-Voigt term follows τ·dy/dt + y = H − H₀.

    With H straight within a step, that gives Δy = (1 − r/s)·ΔH + (r²/s)·u, where s = Δt/τ and r = 1 − exp(−s), and u
    is the sum of the earlier changes of head, each faded by exp(−s) a step.
    """

    def __init__(self, main: Main) -> None:
        softness, retardation = np.array(main.creep).reshape(-1, 2).T
        steps = main.time_step / retardation
        self.relaxed = -np.expm1(-steps)
        # The wall of the two end half reaches is lumped with the points next to them.
        lengths = np.concatenate([[0.0], np.full(main.reaches - 1, main.reach), [0.0]])
        np.add.at(lengths, [1, -2], 0.5 * main.reach * (main.reaches > 1))
        volumes = main.area * lengths[:, None] * softness
        self.storage = volumes @ (1.0 - self.relaxed / steps)
        self.weights = volumes * self.relaxed**2 / steps
        self.earlier = np.zeros_like(volumes)

    def volume(self, rise: Array) -> Array:
        """What the wall takes in this step if the head rises by `rise`."""
        return self.storage * rise + (self.weights * self.earlier).sum(axis=1)

    def advance(self, rise: Array) -> None:
        self.earlier = (1.0 - self.relaxed) * self.earlier + rise[:, None]
