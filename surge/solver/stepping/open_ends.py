"""Outlets to the air that are given as reservoirs. A reservoir gives water back, and the air does not."""

import math

import numpy as np
from numpy.typing import NDArray

from surge.native import Floats, Struct, address, kernel, struct
from surge.solver.setup.grid import Grid
from surge.solver.setup.mesh import Mesh
from surge.solver.setup.system import System
from surge.solver.setup.topology import DATUM

# A reservoir is the open air if its head is no more than this above its elevation, in metres.
_NO_DEPTH = 0.01
# What comes back counts once it would empty this many bores of the widest pipe, and this fraction of all the pipes.
_LEAST_BORES, _LEAST_FRACTION = 10.0, 0.002
_NO_FLOW = 1e-9


@struct
class OpenEnd(Struct):
    flow: Floats
    sign: float  # +1 if that flow is out of the reservoir
    node: int
    drawn: float  # the volume of air that would be in the pipe by now
    most_drawn: float


@kernel
def count_backflow(end: OpenEnd, step: float) -> None:
    end.drawn = max(0.0, end.drawn + end.sign * end.flow[0] * step)
    end.most_drawn = max(end.most_drawn, end.drawn)


def open_ends(system: System, grid: Grid, mesh: Mesh) -> list[dict[str, float]]:
    """The ends of links at reservoirs with no depth that are no source in the steady state.

    One that takes nothing then is a source too, if a link is drawn from it.
    """
    elevations, flows = system.topology.elevations, system.pool["flow"]
    shallow = {n for n, each in system.reservoirs.items() if each.head.bounds[1] <= elevations[n] + _NO_DEPTH}
    if not shallow or system.case._built.baseline is not None:  # an EPANET file does not say where a mouth is
        return []
    gridded = (system.first_column + grid.segments[mesh.elastic]).tolist()
    segments = {branch: number for number, branch in enumerate(gridded)}
    rows, sources = [], set()
    for branch in range(system.first_demand):
        for node, sign, field in ((system.sources[branch], 1.0, "flow"), (system.targets[branch], -1.0, "end_flow")):
            if node in shallow and system.targets[branch] != DATUM and system.is_live(branch):
                own = (mesh.elastic_segments[field], segments[branch]) if branch in segments else (flows, branch)
                rows.append({"flow": address(*own), "sign": sign, "node": node})
                if sign * flows[branch] > -sign * _NO_FLOW:
                    sources.add(node)
    return [row for row in rows if row["node"] not in sources]


def warn_of_backflow(system: System, ends: NDArray[np.void]) -> None:
    """Name each outlet to the air through which enough water came in to matter."""
    areas = system.columns["area"]
    lengths = [each.end - each.start for each in system.topology.segments]
    widest = areas.max(initial=0.0)
    least = max(_LEAST_BORES * math.sqrt(4.0 * widest / math.pi) * widest, _LEAST_FRACTION * float(areas @ lengths))
    for node, volume in enumerate(np.bincount(ends["node"], ends["most_drawn"]).tolist()):
        if volume > least > 0.0:
            name = system.topology.names[node]
            message = (
                f"{name}: {system.context.units.format(volume, 'volume')} of water enters here, though with its head "
                "at its elevation it is the open air. For a free discharge use `type: outfall`, which lets air in. "
                "For a tank, give the elevation of the pipe's mouth."
            )
            system.context.warn("outfall", name, message)
