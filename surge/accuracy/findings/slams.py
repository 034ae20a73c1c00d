"""What a slam may add where the deceleration has left the maker's table."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from surge.physics.friction import bore_area
from surge.results.record import Variables
from surge.solver import Setup
from surge.values import Table


def heads_past_slam_tables(result: Variables, setup: Setup) -> NDArray[np.float64]:
    """At each point, how much higher a slam is if its table goes on along its last two rows.

    The run holds the last row's reverse velocity V. A further ΔV adds ΔV/V of that slam's Joukowsky head, in the pipes
    that end at the valve's outlet. That is doubled, as a wave is when it comes back to the shut valve.
    A front that stops the flow in one step has no finite deceleration. So V is taken no further than twice the last
    row, or than the steady forward velocity if that is more.
    """
    case = setup.case
    pipes = result.variables["point_pipe"].values
    heads = np.zeros(len(pipes))
    if "event_deceleration" not in result.variables:
        return heads
    branches = setup.system.link_branches()
    columns = ("element", "deceleration", "reverse_velocity", "joukowsky_head")
    for name, deceleration, velocity, head in zip(
        *(result.variables[f"event_{c}"].values for c in columns), strict=True
    ):
        valve = case.links.get(name)
        table = getattr(valve, "reverse_velocity", None)
        if not isinstance(table, Table) or len(table["deceleration"]) < 2 or not velocity > 0.0:
            continue
        rates, velocities = table["deceleration"][-2:], table["reverse_velocity"][-2:]
        further = (deceleration - rates[1]) * (velocities[1] - velocities[0]) / (rates[1] - rates[0])
        if valve is not None and deceleration > rates[1] and further > 0.0:
            area = bore_area(valve.diameter) * getattr(valve, "in_service", 1)
            forward = setup.steady.flows[branches[name]] / area
            if forward > 0.0:
                further = min(further, max(forward - velocities[1], velocities[1]))
            beside = [each for each, link in case.links.items() if valve.target in (link.source, link.target)]
            heads = np.maximum(heads, np.where(np.isin(pipes, beside), 2.0 * head * further / velocity, 0.0))
    return heads
