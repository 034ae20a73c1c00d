"""Turn the nodes and lumped branches from the steady state to the transient."""

import math

import numpy as np
from numpy.typing import NDArray

from surge.elements.base.branch import FIXED, PLAIN
from surge.elements.links.column import COLUMN
from surge.elements.nodes.cavity import CAVITY
from surge.native import allocate
from surge.solver.pipes.detailed_setup import LEAST_GAS_HEAD
from surge.solver.setup.clusters import link_clusters
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.steady import LEAST_CONDUCTANCE
from surge.solver.setup.system import NO_VAPOUR, System, entries_of
from surge.solver.stepping.cluster import Cluster


def join(system: System, grid: Grid, places: Places, mesh: Mesh) -> tuple[NDArray[np.void], NDArray[np.void]]:
    """Give each node its pipes, and return the clusters of the time step and those of the sub-step."""
    nodes, pool, settings = system.nodes, system.pool, system.case.settings
    free, rigid = nodes["role"] != FIXED, grid.reaches == 0
    volumes = system.columns["area"][grid.segments] * places.lengths
    ends = np.concatenate([places.sources, places.targets])

    def at_nodes(at_each_end: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(ends, np.concatenate([at_each_end, at_each_end]), len(nodes)).astype(float)[free]

    # A rigid column's water and wall still give a little. Half of that goes to each end.
    pipes = at_nodes(np.where(rigid, 0.0, 1.0 / mesh.impedance))
    storage = at_nodes(rigid * 0.5 * volumes * system.context.gravity / (grid.wave_speed**2 * grid.time_steps))
    storage = np.where(pipes > 0.0, storage, np.maximum(storage, LEAST_CONDUCTANCE))
    nodes["role"][free] = PLAIN
    nodes["elastic"][free] = pipes > 0.0
    nodes["storage"][free] = storage
    nodes["conductance"][free] = pipes + storage
    nodes["impedance"][free] = 1.0 / (pipes + storage)

    branches = [branch for branch in range(system.first_column) if system.is_live(branch)]
    if rigid.any():
        columns, stiff = system.columns, grid.segments[rigid]
        columns["begin"][stiff] = entries_of(COLUMN)["begin"]
        frozen = grid.segments[rigid & ~grid.follows_flow]
        following = grid.segments[rigid & grid.follows_flow]
        columns["law"][frozen] = 0
        columns["viscous"][following] = columns["forward"][following] = columns["reverse"][following] = 0.0
        branches += (system.first_column + stiff).tolist()

    clustered = np.zeros(len(nodes), dtype=bool)
    clustered[[side[branch] for branch in branches for side in (system.sources, system.targets)]] = True
    entries = entries_of(CAVITY)
    system.cavities["begin"], system.cavities["commit"] = entries["begin"], entries["commit"]
    gassy = np.zeros(len(nodes), dtype=bool)
    if grid.has_gas.any():
        # Each node has the gas of the half reaches that meet there. Gas times its partial pressure head is constant.
        fractions = at_nodes(grid.has_gas * 0.5 * volumes / np.maximum(grid.reaches, 1))
        gas = settings.free_gas_fraction * system.context.atmospheric_head * fractions
        gas[nodes["vapour_head"][free] == NO_VAPOUR] = 0.0  # A node that starts below vapour pressure has no cavity.
        system.cavities["gas"][free], system.cavities["law"] = gas, entries["law"]
        gassy[free] = gas > 0.0
        nodes["cavity_volume"][free] = gas / np.maximum((nodes["head"] - nodes["vapour_head"])[free], LEAST_GAS_HEAD)
        clustered |= gassy

    # In a cluster, a constant demand is a branch.
    clustered &= free
    demands = pool[system.first_demand : system.first_cavity]
    drawing = np.flatnonzero(clustered & (nodes["demand"] > 0.0))
    demands["low"] = demands["high"] = demands["flow"] = 0.0
    if len(drawing):
        demands["high"][drawing], demands["flow"][drawing] = math.inf, system.demands[drawing]
        demands["offset"][drawing] = nodes["tap_level"][drawing]
        demands["forward"][drawing] = nodes["demand"][drawing] ** -2
    # A node with free gas is in a cluster, so one with nothing else gets its idle demand to stand for it.
    is_listed = gassy
    is_listed[drawing] = True
    branches += (system.first_demand + np.flatnonzero(is_listed)).tolist()

    nodes["substepped"] = grid.substepped_nodes
    substepped = grid.substepped_nodes.tolist()
    of_step, of_substep = [], []
    for branch in branches:
        if substepped[system.sources[branch]] or substepped[system.targets[branch]]:
            of_substep.append(branch)
        else:
            of_step.append(branch)
    return _clusters_of(system, of_step), _clusters_of(system, of_substep)


def _clusters_of(system: System, branches: list[int]) -> NDArray[np.void]:
    return link_clusters(system, branches, cavities=True) if branches else allocate(Cluster, 0)
