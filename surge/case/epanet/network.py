"""From EPANET's snapshot of a network to the sections of a case."""

from dataclasses import replace

from surge.case.epanet.imported import Imported, name_some
from surge.case.epanet.nodes import add_nodes
from surge.case.epanet.pipes import add_pipe
from surge.case.epanet.pumps import add_pump
from surge.case.epanet.snapshot import (
    GRAVITY,
    WATER_VISCOSITY,
    EpanetLink,
    Law,
    LinkKind,
    NodeKind,
    Snapshot,
    State,
    tidy,
)
from surge.case.epanet.supply import stranded_nodes, supplied_nodes
from surge.case.epanet.valves import add_valve, widest_pipes, with_real_bore

_WATER_DENSITY = 1000.0
_NOTED_LOOSENESS = 0.05


def convert(network: Snapshot) -> Imported:
    """The case whose steady state, by surge's own equations, is the one that EPANET found."""
    into = Imported({"fluid": {}, "settings": {}, "nodes": {}, "links": {}, "devices": {}})
    if network.title:
        into.data["title"] = network.title
    _add_fluid_and_settings(network, into)
    add_nodes(network, into)
    supplied, widest = supplied_nodes(network), widest_pipes(network)
    stranded = stranded_nodes(network, supplied)
    for link in network.links:
        if link.is_shut and (link.source.name in stranded or link.target.name in stranded):
            link = _shut_for_good(link)
        if link.kind in (LinkKind.PIPE, LinkKind.CHECK_PIPE):
            add_pipe(link, network.law, supplied, into)
        elif link.kind is LinkKind.PUMP:
            add_pump(link, network, supplied, into)
        else:
            add_valve(with_real_bore(link, widest, into), network, into)
    _note_failures(network, stranded, into)
    _keep_solution(network, supplied, stranded, into)
    return into


def _note_failures(network: Snapshot, stranded: set[str], into: Imported) -> None:
    unmet = [node.name for node in network.nodes if node.name in stranded and node.full_demand]
    if unmet:
        into.notes.append(
            f"closed links cut off the demand at {name_some(unmet)}. It is not drawn; "
            "EPANET may draw it through the closed links, and then shows lower heads"
        )
    if network.looseness > _NOTED_LOOSENESS and not stranded:
        into.notes.append(
            f"at the file's Accuracy, EPANET stops with heads up to {network.looseness:.2g} m from the converged ones "
            "that are used here"
        )
    if not network.balanced:
        into.notes.append("EPANET could not balance the network at this hour; the states of links may be wrong")
    if any(node.kind is NodeKind.TANK for node in network.nodes):
        for times, failure in (
            (network.unbalanced_times, "could not balance the network"),
            (network.cut_off_times, "drew demands through closed links"),
        ):
            if times:
                later = f" and in {len(times) - 1} later steps" if len(times) > 1 else ""
                into.notes.append(
                    f"on the way to this hour, EPANET {failure} at hour {times[0] / 3600:.4g}{later}; "
                    "so the levels of tanks, and the states of the links that they control, may be wrong"
                )


def _keep_solution(network: Snapshot, supplied: set[str], stranded: set[str], into: Imported) -> None:
    """Store EPANET's solution, except in valves: how a flow divides among valves with no loss is arbitrary."""
    if not network.balanced:
        return
    baseline, entries = into.baseline, into.data["links"]
    baseline.cut_off_flow = sum(abs(node.full_demand) for node in network.nodes if node.name in stranded)
    if not stranded:
        baseline.heads = {node.name: node.head for node in network.nodes if node.name in supplied}
    for link in network.links:
        if link.kind <= LinkKind.PUMP:
            is_turned = entries[link.name]["from"] != link.source.name
            is_still = link.is_shut or link.source.name not in supplied
            flow = -link.flow if is_turned else link.flow
            baseline.flows[link.name] = 0.0 if is_still else flow


def _shut_for_good(link: EpanetLink) -> EpanetLink:
    """The link without the keys that could reopen it, so that the part behind it counts as cut off."""
    kind = LinkKind.PIPE if link.kind is LinkKind.CHECK_PIPE else link.kind
    return replace(link, kind=kind, state=State.CLOSED, is_fixed=True)


def _add_fluid_and_settings(network: Snapshot, into: Imported) -> None:
    into.data["settings"]["gravity"] = GRAVITY
    into.assumed["settings.gravity"] = "EPANET's 32.2 ft/s2, so that losses are the same as in EPANET"
    if network.specific_gravity != 1:
        into.data["fluid"]["density"] = tidy(network.specific_gravity * _WATER_DENSITY)
    if network.relative_viscosity != 1 or network.law is Law.DARCY_WEISBACH:
        into.data["fluid"]["kinematic_viscosity"] = tidy(network.relative_viscosity * WATER_VISCOSITY)
