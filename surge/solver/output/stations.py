"""The places that the check of fatigue follows through a run, wherever the user's probes are."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from surge.case import Case
from surge.native import address, allocate, dtype_of
from surge.native.lanes import WIDTH
from surge.solver.output.structural import Station, Turn, Turns
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh, Places
from surge.solver.setup.system import System

# The longest pipe is cut into this many parts, and the others into parts no longer than those, but two at least.
_PARTS = 20
# A swing of less than this fraction of the least range in the fatigue curve is not counted.
_GATE_FRACTION = 0.01
MOST_TURNS = 2_000_000


def station_points(case: Case, grid: Grid, places: Places) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """The point that is nearest to each station, and the station's place as a fraction of its pipe's length."""
    assert case.checks and case.checks.fatigue
    checked, points, fractions = case.checks.fatigue.pipes, [], []
    longest = max((link.length for link in case.links.values() if link.type == "pipe"), default=1.0)
    starts = [*places.first[grid.first_segments].tolist(), len(places.chainage)]
    for number, (name, pipe) in enumerate(grid.pipes.items()):
        if not checked or name in checked:
            own = np.linspace(0.0, 1.0, max(math.ceil(_PARTS * pipe.length / longest), 2) + 1)
            chainage = places.chainage[starts[number] : starts[number + 1]]
            nearest = np.rint(np.interp(own * pipe.length, chainage, np.arange(len(chainage))))
            points += (starts[number] + nearest.astype(int)).tolist()
            fractions += own.tolist()
    return np.array(points, dtype=np.intp), np.array(fractions)


class Stations:
    """Evenly spaced places on each pipe that is checked for fatigue. They are the same in every load case.

    Each is read at the nearest grid point, which `points` gives, since reading between two would blunt a peak.
    """

    def __init__(self, system: System, grid: Grid, places: Places, mesh: Mesh) -> None:
        case = system.case
        assert case.checks and case.checks.fatigue
        fatigue = case.checks.fatigue
        self.points, self.fractions = station_points(case, grid, places)
        points = self.points

        sources = np.zeros(len(places.head), dtype=np.intp)
        cells = np.full(len(places.head), -1)
        cells[mesh.gridded] = mesh.cells
        sources[mesh.gridded] = address(mesh.arrays["head"], mesh.cells)
        for ends, nodes in ((places.first, places.sources), (places.last, places.targets)):
            cells[ends], sources[ends] = -1, address(system.nodes["head"], nodes)
        self.watched_groups = {cell // WIDTH for cell in cells[self.points].tolist() if cell >= 0}
        self._stations = stations = allocate(Station, len(points))
        stations["head"] = sources[self.points]
        self.start_from(places.head)
        least_range = fatigue.curve["range"].min()
        if fatigue.for_rating:
            least_range *= min((pipe.rating or math.inf for pipe in grid.pipes.values()), default=1.0)
            least_range /= fatigue.for_rating
        stations["gate"] = _GATE_FRACTION * least_range / system.context.specific_weight
        self._log = np.empty(MOST_TURNS, dtype_of(Turn))
        self.turns = Turns(
            stations=address(stations), station_count=len(stations), log=address(self._log), capacity=len(self._log)
        )

    def start_from(self, heads: NDArray[np.float64]) -> None:
        """Give the first head at each point of the grid."""
        self._first_heads = self._stations["extreme"] = heads[self.points]

    def latest(self) -> tuple[int, NDArray[np.float64]]:
        """How many turning points there have been, and at each station the extreme of its latest swing."""
        return self.turns.count, self._stations["extreme"].copy()

    def histories(
        self, count: int, latest: NDArray[np.float64], last_step: int
    ) -> list[tuple[NDArray[np.int64], NDArray[np.float64]]]:
        """For each station, the steps and heads of the start, of each turning point and of the latest swing.

        `count` and `latest` are what `latest` gave at the `last_step`.
        """
        log = self._log[:count]
        log = log[np.argsort(log["station"], kind="stable")]
        bounds = np.searchsorted(log["station"], np.arange(len(self._stations) + 1))
        histories = []
        for station, (start, stop) in enumerate(pairwise(bounds)):
            steps = np.concatenate([[0], log["step"][start:stop], [last_step]])
            heads = np.concatenate([[self._first_heads[station]], log["head"][start:stop], [latest[station]]])
            histories.append((steps, heads))
        return histories
