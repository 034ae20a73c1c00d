"""From EPANET's snapshot of a network to the sections of a case."""

from dataclasses import replace

from surge.case.epanet.imported import Imported, name_some
from surge.case.epanet.nodes import add_nodes
from surge.case.epanet.pipes import add_pipe
from surge.case.epanet.pumps import add_pump
from surge.case.epanet.snapshot import GRAVITY, WATER_VISCOSITY, Law, Link, LinkKind, Snapshot, State, tidy
from surge.case.epanet.supply import stranded_nodes
from surge.case.epanet.valves import add_valve, widest_pipes, with_real_bore

_WATER_DENSITY = 1000.0
_NOTED_LOOSENESS = 0.05


def convert(network: Snapshot) -> Imported:
    """The case whose steady state, by surge's own equations, is the one that EPANET found."""
    into = Imported({"fluid": {}, "settings": {}, "nodes": {}, "links": {}, "devices": {}}, {}, [])
    if network.title:
        into.data["title"] = network.title
    _add_fluid_and_settings(network, into)
    add_nodes(network, into)
    stranded, widest = stranded_nodes(network), widest_pipes(network)
    for link in network.links:
        if link.is_shut and (link.source.name in stranded or link.target.name in stranded):
            link = _shut_for_good(link)
        if link.kind in (LinkKind.PIPE, LinkKind.CHECK_PIPE):
            add_pipe(link, network.law, into)
        elif link.kind is LinkKind.PUMP:
            add_pump(link, network, into)
        else:
            add_valve(with_real_bore(link, widest, into), network, into)
    if unmet := [node.name for node in network.nodes if node.name in stranded and node.full_demand]:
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
    return into


def _shut_for_good(link: Link) -> Link:
    """The link with nothing left that could reopen it, so that the part behind it counts as cut off."""
    kind = LinkKind.PIPE if link.kind is LinkKind.CHECK_PIPE else link.kind
    setting = 0.0 if kind in (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV) else link.setting
    return replace(link, kind=kind, state=State.CLOSED, setting=setting)


def _add_fluid_and_settings(network: Snapshot, into: Imported) -> None:
    into.data["settings"]["gravity"] = GRAVITY
    into.assumed["settings.gravity"] = "EPANET's 32.2 ft/s2, so that losses are the same as in EPANET"
    if network.specific_gravity != 1:
        into.data["fluid"]["density"] = tidy(network.specific_gravity * _WATER_DENSITY)
    if network.relative_viscosity != 1 or network.law is Law.DARCY_WEISBACH:
        into.data["fluid"]["kinematic_viscosity"] = tidy(network.relative_viscosity * WATER_VISCOSITY)
