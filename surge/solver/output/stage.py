"""A stage: some steps on one grid, and the extremes within them. A run is a list of stages."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from surge.constants import NEAR_VAPOUR
from surge.solver.output.envelopes import Envelopes, envelopes_of
from surge.solver.pockets.marks import air_durations
from surge.solver.stepping.driver import Transient
from surge.solver.stepping.memory import Memory, copy_of

Floats = NDArray[np.float64]


@dataclass(eq=False)
class Stage:
    """The histories, the frames and the log stay with the `transient`. All else is a copy."""

    transient: Transient
    first_step: int
    last_step: int
    envelopes: Envelopes
    channels: NDArray[np.void]
    traces: NDArray[np.void]
    memory: Memory  # of the system, at the end
    first_logged: int  # entries in the transient's log at the start, and by the end
    logged: int
    lost_pulse: float  # the highest that the sub-steps sent towards a long pipe, and that it did not carry (m)
    dry_time: Floats  # at each point, since the transient began
    cavities: Floats  # the volume of those at each point at the end, without free gas
    air: Floats  # the free air of the pocket at each node: its least, its most and its last volume
    turns: tuple[int, Floats] | None  # see `Stations.latest`
    means: NDArray[np.void] | None

    @property
    def time_step(self) -> float:
        return self.transient.grid.time_step

    @property
    def start(self) -> float:
        return self.transient.start + self.first_step * self.time_step

    @property
    def end(self) -> float:
        return self.transient.start + self.last_step * self.time_step

    @cached_property
    def node_heads(self) -> NDArray[np.void]:
        """The channels of the heads at the nodes."""
        count = len(self.transient.system.nodes)
        return self.channels[count : 2 * count]

    @cached_property
    def above_vapour(self) -> Floats:
        """At each point, how far the lowest head stayed above vapour head."""
        places, context = self.transient.places, self.transient.system.context
        return self.envelopes.head_min - places.elevation - context.vapour_pressure_head

    @cached_property
    def largest_cavities(self) -> Floats:
        """Free gas has a volume everywhere, but is a cavity only where the head has come down to vapour head."""
        return np.where(self.above_vapour < NEAR_VAPOUR, self.envelopes.cavity_volume_max, 0.0)

    @cached_property
    def has_cavities(self) -> bool:
        return bool(np.count_nonzero(self.envelopes.cavity_volume_max) and self.largest_cavities.any())

    @property
    def has_slam(self) -> bool:
        """Whether a check valve shut on a reverse flow."""
        return any(kind == "slam" for _, kind in self._events)

    @property
    def has_air_slam(self) -> bool:
        """Whether the last air left a pocket."""
        pockets = self.transient.pockets
        if not pockets:
            return False
        vents = {number for own in pockets.vents.values() for number in own}
        return any(kind == "closed" and number in vents for number, kind in self._events)

    @property
    def has_compressed_air(self) -> bool:
        """Whether a pocket that lasted through the stage was squeezed to over 1.5 atmospheres."""
        pockets = self.transient.pockets
        if not pockets or not len(self.air[0]):
            return False
        nodes, system = np.array(pockets.nodes)[self.air[0] > 0.0], self.transient.system
        pressure_heads = self.node_heads["high"][nodes] - system.nodes["elevation"][nodes]
        return bool((pressure_heads > 0.5 * system.context.atmospheric_head).any())

    @cached_property
    def _events(self) -> set[tuple[int, str]]:
        """The branch and the kind of each event that was logged."""
        entries, placed = self.transient.log[self.first_logged : self.logged], self.transient.system.topology.placed
        events = set()
        for number, code in set(zip(entries["element"].tolist(), entries["code"].tolist(), strict=True)):
            if number >= 0:
                events.add((number, placed[number].element.equations.log_kinds[code].kind))
        return events


def end_stage(transient: Transient, before: Stage | None = None) -> Stage:
    """What a transient has found since the stage `before`, or else since it began."""
    system, places, mesh, recorder = transient.system, transient.places, transient.mesh, transient.recorder
    dry_time, air = np.zeros(len(places.head)), np.zeros((3, 0))
    if transient.pockets:
        dry_time = air_durations(transient.pockets)
        spaces = transient.pockets.spaces
        now = spaces["whole_air"]
        air = np.array([np.minimum(spaces["recent_low"], now), np.maximum(spaces["recent_high"], now), now])
        spaces["recent_low"] = spaces["recent_high"] = now
    envelopes = envelopes_of(transient, dry_time - before.dry_time if before else dry_time)
    cavities = np.zeros(len(places.head))
    if np.count_nonzero(envelopes.cavity_volume_max):
        cavities = mesh.on_points(mesh.arrays["cavity"] * mesh.volume_scale, system.nodes["cavity_volume"])
        cavities[envelopes.head_min - places.elevation - system.context.vapour_pressure_head >= NEAR_VAPOUR] = 0.0
    return Stage(
        transient=transient,
        first_step=before.last_step if before else 0,
        last_step=transient.steps_done,
        envelopes=envelopes,
        channels=copy_of(recorder.channels),
        traces=copy_of(recorder.traces),
        memory=Memory(system),
        logged=transient.clock.logged,
        first_logged=before.logged if before else 0,
        lost_pulse=max(transient.ports["lost_pulse"].tolist(), default=0.0),
        dry_time=dry_time,
        cavities=cavities,
        air=air,
        turns=recorder.stations.latest() if recorder.stations else None,
        means=None if recorder.means is None else copy_of(recorder.means),
    )


def periods_of(stages: list[Stage]) -> list[Stage]:
    """The last stage on each grid. It ends the period of the run for which that grid served."""
    following = [*stages[1:], None]
    return [
        stage
        for stage, after in zip(stages, following, strict=True)
        if after is None or after.transient is not stage.transient
    ]
