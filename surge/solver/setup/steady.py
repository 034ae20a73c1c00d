"""The steady state, from the same laws and the same solve as a time step."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.elements.base.branch import Clock
from surge.elements.links.column import REFERENCE_VELOCITY, freeze_friction
from surge.elements.nodes.junction import LEAST_DEMAND_HEAD
from surge.errors import CaseError, InputProblem, SolverError
from surge.native import address
from surge.native.compiler import compiled
from surge.solver.setup.clusters import link_clusters
from surge.solver.setup.connectivity import check_pockets, check_supply
from surge.solver.setup.open_air import OpenAir
from surge.solver.setup.steady_checks import check_node_pressures, check_part_full, check_standstill, check_walls
from surge.solver.setup.system import System
from surge.solver.setup.topology import some_of
from surge.solver.setup.vacuum import hold_vacuums
from surge.solver.stepping.cluster import solve

# Each node leans on its last head through this conductance (m²/s), which makes every head determinate. Repeating the
# solve takes the flow through it to zero.
LEAST_CONDUCTANCE = 1e-10
_SETTLED_HEAD = 1e-7
_MOST_PASSES = 50
_MOST_REGULATIONS = 3000
_REGULATED_HEAD = 1e-8
_REMEMBERED = 8
# Nothing real has a head (m) or a velocity (m/s) past these.
_ABSURD_HEAD, _ABSURD_VELOCITY = 1e5, 3e3


@dataclass(frozen=True)
class Steady:
    """What is kept of the steady state once the records move on."""

    heads: NDArray[np.float64]  # of each node
    flows: NDArray[np.float64]  # of each branch of the pool
    friction_factors: NDArray[np.float64]  # of each segment
    facts: list[dict[str, Any]]  # of each element


def solve_steady(system: System) -> Steady:
    """Set every head and flow, and let each element start from them."""
    supply = check_supply(system)
    air = OpenAir(system)
    balance = _Balance(system, supply.resting, air.pins)
    air.solve(lambda: _regulate(system, balance))
    check_part_full(system)
    check_pockets(system, supply)
    hold_vacuums(system)
    check_node_pressures(system)
    nodes = system.nodes
    follows = system.demands > 0.0
    if follows.any():
        driving = np.maximum(nodes["head"] - nodes["elevation"], LEAST_DEMAND_HEAD)[follows]
        nodes["demand"][follows] = system.demands[follows] / np.sqrt(driving)
        nodes["tap_level"][follows] = nodes["head"][follows] - driving
        nodes["outflow"][follows] -= system.demands[follows]

    freeze = compiled(freeze_friction).run
    for column in address(system.columns, np.arange(len(system.columns))).tolist():
        freeze(column)
    _tell_heads(system)
    elements = list(zip((each.element for each in system.topology.placed), system.states, system.sites, strict=True))
    for number, (element, state, site) in enumerate(elements):
        if system.is_live(number):
            element.settle(state, site)
    system.raise_problems()
    check_standstill(system)
    check_walls(system)
    facts = [element.facts(state, site) for element, state, site in elements]
    return Steady(system.nodes["head"].copy(), system.pool["flow"].copy(), _friction_factors(system), facts)


def _friction_factors(system: System) -> NDArray[np.float64]:
    """Darcy's factor at the steady flow. In a pipe at rest, the factor that a surge will meet."""
    columns = system.columns
    flow, area = np.abs(columns["flow"]), columns["area"]
    square = columns["forward"] + columns["viscous"] / np.where(flow > 1e-4 * area, flow, REFERENCE_VELOCITY * area)
    return 2.0 * square * area * np.sqrt(4.0 * area / np.pi) / columns["inertance"]


class _Balance:
    """The network as clusters, with the regulators' offsets taken as given."""

    def __init__(self, system: System, resting: list[float], pins: list[int]) -> None:
        self.system, self.clock = system, Clock()
        nodes = system.nodes
        self.free = np.flatnonzero(np.logical_not(system.fixed))
        self.resting = np.array(resting)[self.free]
        nodes["conductance"][self.free], nodes["head"][self.free] = LEAST_CONDUCTANCE, self.resting
        live = np.array([system.is_live(branch) for branch in range(system.first_demand)], dtype=bool)
        system.pool["flow"][: system.first_demand][~live] = 0.0
        # An outflow is a forced branch here, since over so small a conductance it would swamp the node's free head.
        drawing = self.free[nodes["outflow"][self.free] != 0.0]
        forced = system.first_demand + drawing
        system.pool["low"][forced] = system.pool["high"][forced] = nodes["outflow"][drawing]
        self.clusters = link_clusters(system, np.flatnonzero(live).tolist() + forced.tolist() + pins, cavities=False)
        self.calls = [
            (address(self.clusters, index), first, address(self.clock))
            for index, first in enumerate(self.clusters["branches"].tolist())
        ]

    def solve(self) -> None:
        nodes, run, last = self.system.nodes, compiled(solve).run, self.resting
        for _ in range(_MOST_PASSES):
            nodes["free_head"][self.free] = last
            for arguments in self.calls:
                run(*arguments)
            heads = nodes["head"][self.free]
            self._refuse_absurd(heads)
            culprit = self.clusters["culprit"].max(initial=-1)
            if culprit >= 0:
                raise SolverError(f"{self.system.name_of(culprit)}: the steady state (time 0) did not converge.")
            change, last = np.abs(heads - last), heads
            if change.max(initial=0.0) < _SETTLED_HEAD:
                return
        self._refuse_unsupplied(change >= _SETTLED_HEAD)

    def _refuse_absurd(self, heads: NDArray[np.float64]) -> None:
        system = self.system
        racing = np.flatnonzero(np.abs(system.columns["flow"]) > _ABSURD_VELOCITY * system.columns["area"])
        unbounded = np.flatnonzero(np.abs(system.pool["flow"][: system.first_column]) > 1e5)
        for branch in (*unbounded, *(system.first_column + racing)):
            message = "nothing limits the steady flow here: it joins different heads with no friction or loss"
            raise CaseError(system.case.locate(InputProblem(message, ("links", system.name_of(branch)))))
        absurd = np.abs(heads) > _ABSURD_HEAD
        if absurd.any():
            self._refuse_unsupplied(absurd)

    def _refuse_unsupplied(self, flagged: NDArray[np.bool_]) -> None:
        names = [self.system.topology.names[node] for node in self.free[flagged]]
        message = (
            f"there is no steady state at {some_of(names)}: no source can meet the flow drawn or fed there. "
            "Look for a shut or throttling valve, a check valve that faces the wrong way, or a wrong unit"
        )
        raise CaseError(self.system.case.locate(InputProblem(message, ("nodes", names[0]))))


def _tell_heads(system: System) -> None:
    heads = system.nodes["head"].tolist()
    for placed, site in zip(system.topology.placed, system.sites, strict=True):
        site.head, site.target_head = heads[placed.source], heads[placed.target]


def _regulate(system: System, balance: _Balance) -> None:
    """Solve, and throttle each regulator by its excess of head until none has any, with Anderson's acceleration."""
    balance.solve()
    _tell_heads(system)
    regulators = {
        number: (placed.element, site)
        for number, (placed, site) in enumerate(zip(system.topology.placed, system.sites, strict=True))
        if system.is_live(number) and placed.element.steady_excess(site) is not None
    }
    if not regulators:
        return
    offsets, stride = system.pool["offset"][list(regulators)], 1.0
    iterates: list[NDArray[np.float64]] = []
    residuals: list[NDArray[np.float64]] = []
    for _ in range(_MOST_REGULATIONS):
        pairs = zip(offsets, regulators.values(), strict=True)
        iterate = np.array(
            [
                max(0.0, min(offset, site.head - site.target_head) + (element.steady_excess(site) or 0.0))
                for offset, (element, site) in pairs
            ]
        )
        residual = iterate - offsets
        worst = int(np.abs(residual).argmax())
        if abs(residual[worst]) < _REGULATED_HEAD:
            return
        if offsets[worst] > _ABSURD_HEAD / 10.0:
            break
        stalled = bool(residuals) and np.abs(residual - residuals[-1]).max() < 1e-3 * abs(residual[worst])
        stride = 2.0 * stride if stalled else 1.0
        if stalled or (residuals and np.linalg.norm(residual) > np.linalg.norm(residuals[-1])):
            iterates, residuals = [], []
        iterates, residuals = [*iterates[-_REMEMBERED:], iterate], [*residuals[-_REMEMBERED:], residual]
        if len(residuals) > 1:
            weights = np.linalg.lstsq(np.diff(residuals, axis=0).T, residual, rcond=1e-8)[0]
            offsets = iterate - np.diff(iterates, axis=0).T @ weights
        else:
            offsets = offsets + stride * residual
        offsets = np.clip(offsets, 0.0, 0.2 * _ABSURD_HEAD)
        system.pool["offset"][list(regulators)] = offsets
        balance.solve()
        _tell_heads(system)
    message = "no opening of this valve meets its setting in the steady state; change the setting or use a plain valve"
    raise CaseError(system.case.locate(InputProblem(message, ("links", system.name_of(list(regulators)[worst])))))
