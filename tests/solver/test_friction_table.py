"""The kernels' table of friction against the law itself, on this processor and on one with no wide vectors."""

import numpy as np
import pytest

from surge.elements.links.column import ColumnState, loss_per_flow
from surge.native import Floats, address
from surge.native.compiler import compiled
from surge.native.lanes import WIDTH, hold, load, look_up, store
from surge.solver.pipes.detailed import Detail
from surge.solver.pipes.friction_table import TABLE_SIZE, tabulate_friction
from tests.processes import run_script

BORE, AREA = 0.3, np.pi / 4 * 0.3**2
LAWS = {
    "smooth": {"darcy": 2000.0},
    "rough with fittings": {"darcy": 2000.0, "relative_roughness": 0.01, "square": 30.0},
    "hazen_williams": {"hazen_williams": 500.0},
}


def read_table(table: Floats, positions: Floats, count: int) -> None:
    for index in range(0, count, WIDTH):
        store(positions, index, look_up(hold(table), load(positions, index)))


def errors(law, speeds):
    """The table's share of error at each speed, in a pipe that runs at 1.3 m/s."""
    column = ColumnState(area=AREA, reynolds_per_flow=BORE / AREA / 1e-6, flow=1.3 * AREA, **LAWS[law])
    table = np.zeros(TABLE_SIZE)
    detail = Detail(table=address(table))
    compiled(tabulate_friction).run(address(detail), address(column), 1, 0.5)
    found = 0.5 * AREA * speeds * detail.table_scale
    compiled(read_table).run(address(table), address(found), len(found))
    return np.abs(found / [loss_per_flow(column, AREA * speed) for speed in speeds] - 1)


@pytest.mark.parametrize("law", LAWS)
def test_the_table_follows_the_law_whether_or_not_neighbours_share_a_row(law):
    speeds = np.geomspace(0.014, 30, 800)
    assert errors(law, speeds).max() < 2e-5
    assert errors(law, np.random.default_rng(0).permutation(speeds)).max() < 2e-5
    assert errors(law, np.full(WIDTH, 1.3)).max() < 1e-13


def test_laminar_flow_and_the_transition():
    assert errors("rough with fittings", np.linspace(0, 0.014, 160)).max() < 2e-5


def test_the_same_holds_with_no_wide_vectors(tmp_path):
    script = (
        "from surge.native.lanes import MANY_REGISTERS; import tests.solver.test_friction_table as own;"
        "assert not MANY_REGISTERS; own.test_the_table_follows_the_law_whether_or_not_neighbours_share_a_row('smooth')"
    )
    run_script(script, NUMBA_CPU_NAME="generic", SURGE_CACHE_DIR=str(tmp_path))
