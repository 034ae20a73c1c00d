"""What is amiss in a steady state that solves: suction, boiling, starved demands, thick walls, empty vessels."""

import numpy as np
from numpy.typing import NDArray

from surge.elements import Junction, Pipe, Pump
from surge.elements.devices.air_vessel import AirVessel
from surge.elements.nodes.junction import LEAST_DEMAND_HEAD
from surge.errors import CaseError, InputProblem
from surge.solver.setup.graph import components
from surge.solver.setup.open_air import chainage_of, leg_profile
from surge.solver.setup.system import NO_VAPOUR, System
from surge.solver.setup.topology import DATUM, some_of
from surge.values.messages import Message, advice, message

# Less suction than this, in metres, is rounding at a node, and the coarseness of a survey inside a pipe.
_ROUNDING, _SURVEY_ERROR = 1e-6, 0.05
_NO_FLOW = 1e-9
# A wall is thick where the thin-wall formula overstates the wave speed by this fraction.
_THICK_WALL = 0.03


def check_node_pressures(system: System) -> None:
    """Refuse nodes that boil, and warn of suction and of demands that have too little pressure."""
    names, context, show = system.topology.names, system.context, system.context.show
    pressure_head = system.nodes["head"] - system.nodes["elevation"]
    low = [node for node in np.flatnonzero(pressure_head < LEAST_DEMAND_HEAD).tolist() if node != DATUM]
    low = [node for node in low if node not in system.air.sunk and node not in system.air.vacuums]
    low.sort(key=pressure_head.__getitem__)
    boiling = [node for node in low if pressure_head[node] < context.vapour_pressure_head]
    if boiling:
        places = [
            message("{node} ({head})", node=names[node], head=show(pressure_head[node], "head")) for node in boiling
        ]
        _refuse_boiling(system, places, ("nodes", names[boiling[0]]))
        system.nodes["vapour_head"][boiling] = NO_VAPOUR
    low = [node for node in low if not system.fixed[node]]
    sucking = [names[node] for node in low if pressure_head[node] < -_ROUNDING]
    if sucking:
        context.warn("negative_pressure", sucking[0], f"The steady pressure is below zero at {some_of(sucking)}.")
    junctions = [(names[node], system.case.nodes.get(names[node])) for node in low]
    junctions = [(name, node) for name, node in junctions if name not in system.starts.running_heads]
    starved = [name for name, node in junctions if isinstance(node, Junction) and node.demand.bounds[1] > 0.0]
    if starved:
        text = message(
            "The demand at {nodes} has under {least} of steady pressure. It follows the head as if it had {least}, "
            "so that it does not act as a relief valve.",
            nodes=some_of(starved),
            least=show(LEAST_DEMAND_HEAD, "head"),
        )
        context.warn("demand", starved[0], text)


def check_part_full(system: System) -> None:
    """Warn of a part-full leg that cannot carry its flow, and of an `initial_level` that the water does not stand at.

    Water passes a place at level z only if the head upstream is at least z plus the friction on the way. Where that
    is more than a bore above the pipe, the pipe runs full. If it is so at the crest, the pump must lift further.
    """
    show, air = system.context.show, system.air
    for end, length in air.dry.items():
        segment, flow = system.topology.segments[end.segment], float(air.flows[end.segment])
        flow = flow if end.is_source else -flow
        if flow < _NO_FLOW:
            continue
        distance, level = leg_profile(system, end)
        needed = (level + system.friction_loss(end.segment, flow) * distance / distance[-1])[distance <= length]
        surcharge = np.maximum.accumulate(needed[::-1])[::-1] - needed
        if surcharge.max() > segment.pipe.diameter:
            backs_up = bool(surcharge[0] > segment.pipe.diameter)
            place = distance[0 if backs_up else surcharge.argmax()]
            text = message(
                "{pipe}: at {chainage} it cannot carry {flow} part full. It would run full there, under {head} of head",
                pipe=segment.name,
                chainage=show(chainage_of(system, end, place), "length"),
                flow=show(flow, "flow"),
                head=show(surcharge[0] if backs_up else surcharge.max(), "head"),
            )
            text += ", which the steady state leaves out." if backs_up else "."
            text += advice("Put an air valve on the high point or the brow that follows.")
            system.context.warn("part_full", segment.name, text, doubt=backs_up)
    for each, site in zip(system.topology.placed, system.sites, strict=True):
        given = getattr(each.element, "initial_level", None)
        if given is not None:
            levels = [system.nodes["head"][each.source]]
            levels += [np.interp(length, *leg_profile(system, end)) for end, length in air.dry.items()]
            if np.abs(np.array(levels) - given).min() > _SURVEY_ERROR:
                reason = "the water cannot stand at this level: a reservoir or a pump sets it, or it is off the pipe"
                site.refuse("initial_level", reason)


def check_pipe_pressures(
    system: System, pipes: list[str], pipe_of: NDArray[np.intp], chainage: NDArray, pressure_head: NDArray
) -> None:
    """The same for the grid points inside the pipes, given the pipe, chainage and steady pressure head of each."""
    context, show = system.context, system.context.show
    low = np.flatnonzero(pressure_head < -_SURVEY_ERROR)
    worst: dict[str, int] = {}
    for point in low[np.argsort(pressure_head[low])].tolist():
        worst.setdefault(pipes[pipe_of[point]], point)
    at = {name: float(system.case.links[name].chainage_at(chainage[point])) for name, point in worst.items()}
    places = {
        name: message(
            "{pipe} at {chainage} ({head})",
            pipe=name,
            chainage=show(at[name], "length"),
            head=show(pressure_head[point], "head"),
        )
        for name, point in worst.items()
    }
    boiling = [name for name, point in worst.items() if pressure_head[point] < context.vapour_pressure_head]
    # In a straight pipe the least pressure is at a node, which has had its warning.
    crests = [name for name in worst if system.case.links[name].profile is not None]
    if boiling:
        _refuse_boiling(system, [places[name] for name in boiling], ("links", boiling[0], "profile"))
    elif crests:
        text = message(
            "The steady pressure is below zero in {places}. The pipe is taken to run full there, as a siphon.",
            places=some_of([places[name] for name in crests], 5),
        )
        context.warn("negative_pressure", crests[0], text + advice("If air can get in, add an air valve."))


def _refuse_boiling(system: System, places: list[Message], path: tuple[str, ...]) -> None:
    settings = system.case.settings
    text = message("the steady pressure is below vapour pressure at {places}", places=some_of(places))
    if settings.cavitation == "none" or settings.steady_below_vapour == "allow":
        system.context.warn("below_vapour", path[1], f"{path[1]}: " + text + ", so the pipe cannot run full there.")
        return
    text += ". The pipe cannot run full there."
    text += advice("Check elevations, heads and demands, or go on with `steady_below_vapour: allow` in `settings`")
    raise CaseError(system.case.locate(InputProblem(text, path)))


def check_walls(system: System) -> None:
    """Warn where the thin-wall formula, which nobody asked for, overstates a wave speed."""
    case, ratios = system.case, {}
    for name, link in case.links.items():
        if isinstance(link, Pipe) and link.wall is not None and link.wall.formula is None:
            thin, thick = (link.wave_speed_in(case.liquid, formula) for formula in ("thin", "thick"))
            if thin and thick and thin > (1.0 + _THICK_WALL) * thick:
                ratios[name] = thin / thick - 1.0
    names = sorted(ratios, key=ratios.__getitem__, reverse=True)
    if names:
        listed = some_of([f"{name} ({ratios[name]:+.0%})" for name in names], 5)
        text = f"The wall is too thick for the thin-wall formula, which overstates the wave speed in {listed}."
        system.context.warn("thick_wall", names[0], text + advice("Add `formula: thick` to the wall."))


def check_standstill(system: System) -> None:
    """Warn of an air vessel that empties once the pumps stand still and its gas has warmed again.

    By Boyle's law the gas then takes V₀·p₀/p, with p from the static head: that of the highest reservoir which the
    vessel reaches without passing a pump or a one-way valve.
    """
    topology, show = system.topology, system.context.show
    placed = list(zip(topology.placed, system.states, system.sites, strict=True))
    vessels = [(each, state, site) for each, state, site in placed if type(each.element) is AirVessel]
    if not vessels or not any(isinstance(each.element, Pump) for each in topology.placed):
        return
    pairs = [(each.source, each.target) for each in topology.segments]
    pairs += [
        (each.source, each.target)
        for each, state, _ in placed
        if each.target != DATUM and state.low == -np.inf and not isinstance(each.element, Pump)
    ]
    parts = components(len(topology.names), pairs)
    for each, state, site in vessels:
        heads = [system.nodes["head"][node] for node in system.reservoirs if parts[node] == parts[each.source]]
        if not heads or not isinstance(each.element, AirVessel):
            continue
        when_empty = max(heads) - each.element.levels(site)[1][0] + system.context.atmospheric_head
        if when_empty * state.capacity < state.known_gas_volume * state.known_gas_head:
            needed = state.known_gas_volume * state.known_gas_head / max(when_empty, 0.0) if when_empty > 0 else np.inf
            text = message(
                "it would empty at standstill. At the static head of {head} its gas takes {gas}, "
                "and it holds {volume}.",
                head=show(max(heads), "head"),
                gas=show(needed, "volume"),
                volume=show(state.capacity, "volume"),
            )
            site.warn("standstill", text + advice("Use less gas."))
