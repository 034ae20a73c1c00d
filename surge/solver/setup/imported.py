"""The steady state beside the one that EPANET found for an imported network."""

from surge.case.epanet.imported import Baseline
from surge.elements import Pipe
from surge.physics.friction import bore_area
from surge.solver.setup.steady import Steady
from surge.solver.setup.system import System
from surge.values.messages import advice, joined, message
from surge.values.words import listed

# A head has moved if it differs by more than this (m).
_HEAD_MOVE = 0.3
# A flow has moved if it differs by more than this fraction, and by more than this velocity (m/s) or flow (m³/s).
_FLOW_FRACTION, _LEAST_VELOCITY, _LEAST_FLOW = 0.02, 0.02, 1e-4


def compare_with_import(system: System, steady: Steady) -> None:
    """Warn where the case's own entries have moved the steady state away from EPANET's."""
    baseline = system.case._built.baseline
    if baseline is None:
        return
    moves = [move for move in (_moved_flow(system, steady, baseline), _moved_head(system, baseline)) if move]
    if moves:
        changes = joined(", and ", (words for _, words in moves))
        text = message("The steady state is not the one that EPANET found: {changes}.", changes=changes)
        if system.case.controllers:
            controllers = listed(system.case.controllers, "and")
            text += f" A controller ({controllers}) acts in the steady state too, and EPANET had none."
            text += advice("If that is not meant, give it the value that EPANET found as its set point.")
        else:
            text += advice(
                "If that is not meant, look at what the case changes at time 0, such as the first value of a schedule."
            )
        system.context.warn("steady_moved", moves[0][0], text)


def _moved_flow(system: System, steady: Steady, baseline: Baseline) -> tuple[str, str] | None:
    """The link whose flow has moved most, and the words for it."""
    branches = system.link_branches()
    links = system.case.links
    now_flows = steady.flows.tolist()
    moved = []
    for name, before in baseline.flows.items():
        if name not in branches:
            continue
        now, link = now_flows[branches[name]], links[name]
        change = abs(now - before)
        if change <= max(_FLOW_FRACTION * abs(before), _LEAST_FLOW) + baseline.cut_off_flow:
            continue
        if not isinstance(link, Pipe) or change > _LEAST_VELOCITY * bore_area(link.diameter) + baseline.cut_off_flow:
            moved.append((change, name, now, before))
    if not moved:
        return None
    _, name, *flows = max(moved)
    shown = [system.context.show(flow if abs(flow) > 1e-7 else 0.0, "flow") for flow in flows]
    return name, message("{link} carries {now} in place of {before}", link=name, now=shown[0], before=shown[1])


def _moved_head(system: System, baseline: Baseline) -> tuple[str, str] | None:
    """The node whose head has moved most, and the words for it."""
    numbers, heads = system.topology.numbers, system.nodes["head"].tolist()
    both = {name: (heads[numbers[name]], head) for name, head in baseline.heads.items() if name in numbers}
    move, name = max(((abs(now - before), name) for name, (now, before) in both.items()), default=(0.0, ""))
    if move <= _HEAD_MOVE:
        return None
    now, before = (system.context.show(head, "head") for head in both[name])
    return name, message("the head at {node} is {now} in place of {before}", node=name, now=now, before=before)
