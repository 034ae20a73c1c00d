"""The solver: steady state, grid, pipe kernels, cluster solve and time loop."""

from surge.solver.compilation import compile_all, is_compiled
from surge.solver.simulation import Plan, plan, simulate

__all__ = ["Plan", "compile_all", "is_compiled", "plan", "simulate"]
