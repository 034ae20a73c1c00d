"""Watch for a cavity that is large enough to take up pipe. Most runs have none, and never build the records for one."""

import numpy as np
from numpy.typing import NDArray

from surge.elements.devices.air_inlet import AirInlet
from surge.native import Floats, Struct, address, allocate, kernel, struct
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.system import System

# The loop looks once in so many steps. A cavity grows by about a thousandth of a reach in each.
LOOK_EVERY = 64
# Inside a pipe, a cavity is large once it is longer than a bore and than this many reaches.
LARGE_REACHES = 0.5


@struct
class CavityWatch(Struct):
    """A row of volumes, and the most that any may be."""

    volumes: Floats
    count: int
    limit: float


@kernel
def is_any_large(watches: CavityWatch, count: int) -> bool:
    found = False
    for index in range(count):
        volumes, limit = watches[index].volumes, watches[index].limit
        for place in range(watches[index].count):
            found |= volumes[place] > limit
    return found


def bore_volume(areas: NDArray[np.float64]) -> NDArray[np.float64]:
    """The volume of a pipe that is as long as its bore. A cavity is small until it is larger than that."""
    return areas * np.sqrt(4.0 * areas / np.pi)


def small_cavities(system: System, grid: Grid, places: Places) -> NDArray[np.float64]:
    """For each node, the `bore_volume` of its widest pipe. It is infinite where there is no pipe."""
    areas, widest = system.columns["area"][grid.segments], np.zeros(len(system.nodes))
    np.maximum.at(widest, places.sources, areas)
    np.maximum.at(widest, places.targets, areas)
    return np.where(widest > 0.0, bore_volume(widest), np.inf)


def cavity_watches(system: System, grid: Grid, places: Places, mesh: Mesh) -> NDArray[np.void]:
    """One for each node and each elastic pipe, and one for the air that each tank or hole may let in."""
    inlets = [system.states[n] for n, each in enumerate(system.topology.placed) if isinstance(each.element, AirInlet)]
    count, elastic = len(system.nodes), mesh.elastic
    watches = system.context.keep(allocate(CavityWatch, count + len(elastic) + len(inlets)))
    watches["count"] = 1
    nodes = watches[:count]
    pipes = watches[count : count + len(elastic)]
    vents = watches[count + len(elastic) :]
    nodes["volumes"] = address(system.nodes["cavity_volume"], np.arange(count))
    nodes["limit"] = small_cavities(system, grid, places)
    areas = system.columns["area"][grid.segments[elastic]]
    reaches = grid.reaches[elastic]
    cells = mesh.first_cell[elastic]
    lengths = np.maximum(LARGE_REACHES * places.lengths[elastic] / reaches, np.sqrt(4.0 * areas / np.pi))
    pipes["volumes"], pipes["count"] = address(mesh.arrays["cavity"], cells), reaches
    pipes["limit"] = lengths * areas / mesh.volume_scale[cells]
    vents["volumes"] = [address(state) + state.offset_of("gas_volume") for state in inlets]
    return watches
