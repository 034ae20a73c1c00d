"""What a finished run shows of its air: where the pipes were not full, and where the model may not hold."""

import math

import numpy as np
from numpy.typing import NDArray

from surge.elements.devices.air_inlet import AirInlet
from surge.elements.devices.air_valve import AirValve
from surge.solver.pockets.packing import Pockets
from surge.solver.pockets.stage import TRICKLE
from surge.solver.setup.open_air import chainage_of
from surge.solver.setup.topology import DATUM, some_of
from surge.values.messages import message

FULL, PART_FULL, EMPTY = range(3)
# Vapour that lies in no pipe is a warning once it would fill so many bores' length, or a tenth of the pipes there.
_LARGE_BORES = 10.0


def marks_of(pockets: Pockets, frame_count: int) -> dict[str, NDArray[np.generic]]:
    """The result's `air_steady`, `air_frames` and `air_duration`, or nothing if the pipes stayed full."""
    system, lengths = pockets.system, pockets.system.air.lengths_of_air
    if not (pockets.durations.any() or lengths):
        return {}
    ends = [pockets.end_of(leg) for leg in range(len(pockets.legs))]
    flows = pockets.legs["sign"] * np.repeat(system.air.flows[pockets.grid.segments], 2)
    steady = np.array([lengths.get(end, 0.0) for end in ends]) * np.where(flows > TRICKLE, -1.0, 1.0)
    marks = {"air_steady": _states(pockets, steady[None])[0], "air_duration": air_durations(pockets)}
    return marks | ({"air_frames": _states(pockets, pockets.frames[:frame_count])} if frame_count else {})


def air_durations(pockets: Pockets) -> NDArray[np.float64]:
    """For how long each point has been part full or empty, in seconds."""
    places = pockets.places
    durations = np.zeros(len(places.head))
    for first, last in zip(places.first.tolist(), places.last.tolist(), strict=True):
        from_source, from_target = pockets.durations[:, first : last + 1][:, ::-1].cumsum(axis=1)
        durations[first : last + 1] = from_source[::-1] + from_target
    return durations


def hide_sunk_levels(pockets: Pockets, head_max: NDArray[np.float64], head_min: NDArray[np.float64]) -> None:
    """Correct the envelopes at each node whose head was the level to which a link had drawn the water below it.

    The pipe there held air, and not a vacuum, so its end is given no more suction than the point beside it.
    """
    places, spaces = pockets.places, pockets.spaces
    sunk = np.array(pockets.nodes)[spaces["has_shaft"] & (spaces["most_beyond"] > 0.0)]
    if not len(sunk):
        return
    for ends, nodes, inward in ((places.first, places.sources, 1), (places.last, places.targets, -1)):
        own = ends[np.isin(nodes, sunk)]
        beside = np.minimum(head_min[own + inward] - places.elevation[own + inward], 0.0)
        head_min[own] = np.maximum(head_min[own], places.elevation[own] + beside)
        head_max[own] = np.maximum(head_max[own], places.elevation[own])


def _states(pockets: Pockets, lengths: NDArray[np.floating]) -> NDArray[np.int8]:
    """The state of each point, for rows of each leg's dry length. A length is negative where water runs down it."""
    places = pockets.places
    along = places.rank / (places.last - places.first)[places.segment]
    states = np.zeros((len(lengths), len(along)), dtype=np.int8)
    for side, fraction in enumerate((along, 1.0 - along)):
        own = lengths[:, 2 * places.segment + side]
        dry = np.abs(own) > (1.0 - 1e-6) * fraction * places.lengths[places.segment]
        states[dry & (own > 0.0) & (states == FULL)] = EMPTY
        states[dry & (own < 0.0)] = PART_FULL
    return states


def warn_of_air(pockets: Pockets) -> None:
    """One warning for each way in which the air went past what a moving surface describes well."""
    system, legs = pockets.system, pockets.legs
    show, names = system.context.show, system.topology.names
    found: dict[str, list[tuple[float, str, str]]] = {"low": [], "met": [], "reservoir": [], "node": []}
    for number in np.flatnonzero(np.isfinite(np.minimum(legs["low_point_time"], legs["far_end_time"]))).tolist():
        leg = legs[number]
        end = pockets.end_of(number)
        far = int(pockets.leg_nodes[number ^ 1])
        segment = system.topology.segments[end.segment]
        if 0.0 < leg["low_point_time"] < math.inf:
            chainage = chainage_of(system, end, leg["low_point"])
            place = message("{pipe} at {chainage}", pipe=segment.name, chainage=show(chainage, "length"))
            found["low"].append((leg["low_point_time"], segment.name, place))
        time = leg["far_end_time"]
        if math.isfinite(time):
            if far not in pockets.nodes:
                if time > 2.0 * pockets.grid.time_step:
                    found["reservoir"].append((time, names[far], names[far]))
            elif leg["met_air"] and not pockets.spaces["is_outfall"][pockets.nodes.index(far)]:
                found["met"].append((time, segment.name, segment.name))
    pipes = np.bincount(pockets.leg_nodes, minlength=len(names))
    for node, space in zip(pockets.nodes, pockets.spaces, strict=True):
        if 0.0 < space["reached_time"] < math.inf:
            own = [each for each in system.topology.placed if node in (each.source, each.target)]
            things = [e.name for e in own if e.target != DATUM or not isinstance(e.element, AirValve | AirInlet)]
            if pipes[node] > 2:
                things.insert(0, names[node])
            if things and node not in pockets.vents:
                found["node"].append((space["reached_time"], things[0], things[0]))
        if space["most_vapour_beyond"] > min(space["large_volume"], _LARGE_BORES * space["small_cavity"]) > 0.0:
            text = message(
                "{name}: {volume} is drawn from the cavity here, where there is no water. "
                "The cavity is taken to grow by as much, though a real pump or draw would fail.",
                name=names[node],
                volume=show(space["most_vapour_beyond"], "air_volume"),
            )
            system.context.warn("large_cavity", names[node], text)
        if not space["has_shaft"] and math.isfinite(space["large_time"]):
            name = system.name_of(pockets.vents[node][0]) if node in pockets.vents else names[node]
            text = message(
                "{name}: {volume} is drawn here while the pipe holds only air. "
                "The pocket is taken to grow by as much, though no real draw would go on.",
                name=name,
                volume=show(space["most_beyond"], "volume"),
            )
            system.context.warn("large_pocket", name, text, float(space["large_time"]))
    messages = {
        "low": "Air passes a low point and climbs, in {places}. It is taken to push the water ahead of it. "
        "In a real main it would bubble on to the next crest, and leave water in the dip.",
        "met": "Two pockets of air meet in {places}. They go on as one, with one pressure.",
        "reservoir": "The pipe empties as far as {places}. The air is taken to stay in the pipe.",
        "node": "Air reaches {places}. It is taken to enter every pipe there, "
        "and any pump, valve or device there is taken to behave as it does with water.",
    }
    for kind, places in found.items():
        if places:
            time, element, _ = min(places)
            listed = some_of(list(dict.fromkeys(place for _, _, place in sorted(places))), 5)
            system.context.warn("air_spreads", element, message(messages[kind], places=listed), float(time))
