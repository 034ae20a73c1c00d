"""Ways for a finished run to mislead that are not numerical."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from surge.accuracy.analysis import Analysis
from surge.accuracy.findings.band import largest_surge, widened
from surge.constants import LEAST_HEAD_CHANGE, STANDARD_ATMOSPHERE
from surge.elements import Junction
from surge.physics.atmosphere import atmospheric_pressure_at
from surge.results.limits import checks_of
from surge.results.wording import LIMIT_NAMES
from surge.solver.settling import RUNAWAY_HEAD
from surge.values.warnings import warning

# From this elevation, in metres, the air is 6 % thinner than at sea level.
_HIGH_GROUND = 500.0


def warnings_of_assumptions(run: Analysis, case: Mapping[str, Any]) -> list[dict[str, Any]]:
    """No surge, a limit broken before any event, a forced inflow with no way out, and the wrong atmosphere."""
    return [*_no_surge(run), *_steady_limits(run, case), *_forced_inflow(run), *_atmosphere(run)]


def _no_surge(run: Analysis) -> Iterator[dict[str, Any]]:
    """A case with no event of its own is the steady state of its scenarios, if it has any."""
    is_steady_state = not run.reported[-1].settling.actor and bool(run.case.scenarios)
    if run.grid.pipes and largest_surge(run.found) < LEAST_HEAD_CHANGE and not is_steady_state:
        message = (
            "No head moved by as much as a millimetre. Is there an event within the run, "
            "and does the pump or valve that it acts on carry any flow?"
        )
        yield warning("no_surge", "case", message)


def _steady_limits(run: Analysis, case: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    for check in checks_of(widened(run.found, -1.0), case):
        if not check.passed and check.limit in ("max_pressure", "min_pressure", "collapse"):
            message = f"the steady state already breaks the limit on {LIMIT_NAMES[check.limit]}"
            message = f"{check.element}: {message}, which no surge protection can correct."
            yield warning("steady_limit", check.element, message, 0.0)


def _forced_inflow(run: Analysis) -> Iterator[dict[str, Any]]:
    system = run.setup.system
    rise = run.whole[-1].stage.memory.nodes["head"] - run.setup.steady.heads
    if rise.max() <= RUNAWAY_HEAD:
        return
    sources = {
        name: system.topology.numbers[name]
        for name, node in run.case.nodes.items()
        if isinstance(node, Junction) and min(node.demand.bounds[0], node.outflow.bounds[0]) < 0.0
    }
    links = run.case.links.items()
    sources |= {name: system.topology.numbers[link.target] for name, link in links if link.type == "piston_pump"}
    for name, node in sources.items():
        if rise[node] > 0.5 * RUNAWAY_HEAD:
            message = (
                f"{name}: its forced inflow has no way out, and drives the head up without bound. No real source does "
                "that: describe it as a pump, or give the water a way out."
            )
            yield warning("forced_inflow", name, message, doubt=True)


def _atmosphere(run: Analysis) -> Iterator[dict[str, Any]]:
    """Only suction and gas feel the atmosphere. It is a doubt if the true one would let the column separate."""
    result, settings, show = run.found, run.case.settings, run.setup.system.context.units.format
    elevation, lowest = (result.variables[name].values for name in ("elevation", "pressure_min"))
    is_assumed = (
        settings.atmospheric_pressure == STANDARD_ATMOSPHERE and "atmospheric_pressure" not in settings.model_fields_set
    )
    if not is_assumed or not elevation.size or elevation.max() < _HIGH_GROUND:
        return
    if lowest.min() >= 0.0 and not np.isfinite(result.variables["gas_volume"].values[0]).any():
        return
    there = atmospheric_pressure_at(elevation)
    point = int((lowest + there).argmin())
    parts = bool(lowest[point] + there[point] < result.attrs["vapour_pressure"])
    boils = show(result.attrs["vapour_pressure"] - there[point], "pressure")
    message = (
        f"The atmosphere is taken as at sea level. At an elevation of {show(elevation[point], 'length')} it is "
        f"{there[point] / 1e3:.0f} kPa, and the column separates at {boils}{', which this run passes' * parts}. "
        "Give settings.atmospheric_pressure."
    )
    yield warning("atmosphere", "settings", message, doubt=parts)
