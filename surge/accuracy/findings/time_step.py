"""What the time step of a result misses."""

from __future__ import annotations

from typing import Any

import numpy as np

from surge.accuracy.analysis import Analysis
from surge.accuracy.constants import MISLEADING
from surge.accuracy.contributions import with_hidden_waves
from surge.accuracy.parts import extremes_in
from surge.constants import LEAST_HEAD_CHANGE
from surge.solver.setup.topology import some_of
from surge.values.messages import Figure, advice, message
from surge.values.warnings import warning

_REMEDY = "Leave out settings.time_step."


def warnings_of_step(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if a specified step misses much, and a warning if short pipes may hide much from any grid."""
    if not analysis.is_checked:
        text = message("The time step is over twice the automatic one, and no finer grid could check it.")
        return [warning("coarse_grid", "settings", text + advice(_REMEDY), doubt=True)]
    surge = analysis.best[-1].settling.surge
    if not analysis.grid.pipes or surge < LEAST_HEAD_CHANGE:
        return []
    return _of_pressures(analysis, surge) + _of_forces(analysis, surge)


def _of_pressures(analysis: Analysis, surge: float) -> list[dict[str, Any]]:
    quantities, units = analysis.quantities, analysis.setup.system.context.units
    reported = extremes_in(analysis.reported)[:, quantities.segments]
    hidden = (with_hidden_waves(analysis.best)[:, quantities.segments] - reported).max(axis=0)
    worst_first = np.argsort(-hidden)[: np.count_nonzero(hidden > MISLEADING * surge)]
    pipes = list(dict.fromkeys(quantities.names[worst_first].tolist()))
    finer = extremes_in(analysis.best)[:, quantities.segments].max(axis=1)
    shifts = finer - reported.max(axis=1)
    if shifts.max() > MISLEADING * surge:
        side = int(shifts.argmax())
        text = message(
            "The time step is too coarse for {pipes}. On a finer grid, the {which} pressure is {pressure}.",
            pipes=some_of(pipes, 5),
            which=("highest", "lowest")[side],
            pressure=Figure(quantities.pressure_of(side, finer[side]), "pressure"),
        )
        return [warning("coarse_grid", pipes[0], text + advice(_REMEDY), doubt=True, units=units)]
    if hidden.max() > 2.0 * MISLEADING * surge:
        text = message(
            "The grid is too coarse for a slam or a jump in {pipes}, and may hide {head} of head there. The margins "
            "allow for that.",
            pipes=some_of(pipes, 5),
            head=Figure(float(hidden.max()), "head"),
        )
        return [warning("coarse_grid", pipes[0], text, units=units)]
    return []


def _of_forces(analysis: Analysis, surge: float) -> list[dict[str, Any]]:
    if analysis.best is analysis.reported:
        return []
    quantities = analysis.quantities
    names = quantities.names_passed(
        extremes_in(analysis.reported), extremes_in(analysis.best), surge, quantities.forces
    )
    if not names:
        return []
    text = message(
        "The time step is too coarse for the force on {names}. It is greater on a finer grid.", names=some_of(names, 5)
    )
    return [warning("force", names[0], text + advice(_REMEDY))]
