"""What the solver advises when it fails, or when its grid is too coarse."""

import math
import re

import pytest

import surge
from surge.solver import plan
from surge.solver.output.stage import end_stage
from surge.solver.simulation import prepare
from surge.solver.stepping.driver import Transient
from tests.solver.lines import stopped


def run_away_at_a_node(run):
    run.system.nodes["outflow"][-1] = math.nan
    run.run(None, 10)


def run_away_in_a_pipe(run):
    run.run(None, 10)
    run.mesh.arrays["head_max"][5] = math.inf
    end_stage(run)


@pytest.mark.parametrize("spoil", [run_away_at_a_node, run_away_in_a_pipe])
def test_a_failure_names_a_time_step_to_try_if_none_was_given(spoil):
    run = Transient(*prepare(stopped(duration=2, time_step=None)))
    with pytest.raises(surge.SolverError, match="ran away") as raised:
        spoil(run)
    advised = re.search(r"a `time_step` of (\S+) s or less in `settings`", str(raised.value))
    assert float(advised[1]) == pytest.approx(run.grid.time_step / 2, rel=0.05)

    with pytest.raises(surge.SolverError, match="try a shorter `time_step`"):
        spoil(Transient(*prepare(stopped(duration=2, time_step=0.01))))


def test_a_warning_of_a_coarse_grid_does_too():
    def warning_with(time_step):
        case = stopped(closing_time=1e-6, duration=1e4, time_step=time_step)
        (text,) = (each["message"] for each in plan(case).warnings if each["kind"] == "time_step")
        return text

    assert "give a `time_step` of 0.0025 s or less" in warning_with(None)
    assert "give a shorter `time_step`" in warning_with(0.01)


def test_a_run_that_is_too_large_is_not_told_to_shorten_a_duration_that_it_lacks():
    with pytest.raises(surge.CaseError, match="a longer `time_step` or a `duration`"):
        plan(stopped(duration=None, time_step=1e-7))
