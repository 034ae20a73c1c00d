"""The pipe kernel with everything: friction that follows the flow, unsteady friction, creep and free gas.

It works on the same invariants as the fast kernel, one segment at a time. Unsteady friction and creep are both
convolutions with sums of exponentials, so each keeps one number a term for each point, however long the run.
"""

from surge.native import Floats, Struct, kernel, struct
from surge.native.lanes import (
    WIDTH,
    Lanes,
    Table,
    add_product,
    any_lane,
    greater,
    hold,
    load,
    look_up,
    magnitude,
    root,
    spread,
    store,
    subtract_product,
    where,
)
from surge.native.pointers import shifted
from surge.solver.pipes.fast import Points, keep_cavity, lower_head_min, raise_head_max, vapour_cavity, windows

# A void that grows by less than this in a step, in metres of head, needs no square root.
_SLOW_GROWTH = 1e-4
# Keeps fading memories clear of subnormal numbers, which are slow.
_TRACE = 1e-100

# A segment's friction: its table with that table's scale, and the two terms of its steady law.
Law = tuple[Table, float, float, float]
# Whether friction follows the flow, and whether there is unsteady friction, free gas and creep.
Models = tuple[bool, bool, bool, bool]


@struct
class Detail(Struct):
    """What one segment needs beyond the fast kernel. Arrays of points start at its first point."""

    start: int
    table: Floats  # half the loss in a reach divided by BQ; used if `table_scale` is not 0
    table_scale: float
    friction_terms: int
    friction_weights: Floats  # decay, gain, and their product, for each term
    friction_gain: float  # of all terms
    friction_memory: Floats  # by group, then term, then lane
    friction_kept: Floats  # after an odd step its change of flow; after an even one the past's part of the next loss
    last_flow: Floats
    creep_terms: int
    creep_weights: Floats  # decay and gain of each term
    creep_memory: Floats
    creep_pending: Floats  # the head that the wall will take in the next step on account of the past
    creep_give: Floats  # the fraction of a change of head that is left once the wall has given within the step
    creep_fraction: Floats  # half the reaches of wall that each point stands for
    gas: Floats  # scaled volume × partial pressure head; used if `has_gas`
    has_gas: bool


@kernel
def _drag(law: Law, flow: Lanes, follows_flow: bool) -> Lanes:
    table, table_scale, viscous, square = law
    if follows_flow:
        return look_up(table, table_scale * magnitude(flow))
    return add_product(viscous, square, magnitude(flow))


@kernel
def _unsteady_loss(detail: Detail, own: int, flow: Lanes, step: int) -> Lanes:
    """Half the unsteady loss (9) in a reach. Storing the terms is the main cost, so they catch up every second step."""
    change = flow - load(detail.last_flow, own) + _TRACE
    kept = load(detail.friction_kept, own)
    store(detail.last_flow, own, flow)
    if step & 1:
        store(detail.friction_kept, own, change)
        return add_product(kept, detail.friction_gain, change)
    memory = shifted(detail.friction_memory, own * detail.friction_terms)
    weights = detail.friction_weights
    now = following = spread(0.0)
    for term in range(detail.friction_terms):
        decay = weights[3 * term]
        value = add_product(change, decay, add_product(kept, decay, load(memory, term * WIDTH)))
        store(memory, term * WIDTH, value)
        now = add_product(now, weights[3 * term + 1], value)
        following = add_product(following, weights[3 * term + 2], value)
    store(detail.friction_kept, own, following)
    return now


@kernel
def _creep(detail: Detail, own: int, rise: Lanes) -> None:
    """Advance the wall's terms (10) by a step in which the head rose by `rise`."""
    memory = shifted(detail.creep_memory, own * detail.creep_terms)
    weights = detail.creep_weights
    pending, rise = spread(0.0), rise + _TRACE
    for term in range(detail.creep_terms):
        value = add_product(rise, weights[2 * term], load(memory, term * WIDTH))
        store(memory, term * WIDTH, value)
        pending = add_product(pending, weights[2 * term + 1], value)
    store(detail.creep_pending, own, pending * load(detail.creep_fraction, own))


@kernel
def _gas_void(gas: Lanes, short: Lanes, last: Lanes) -> tuple[Lanes, bool]:
    """The void v that lifts the head to vapour + v − short, where v·(v − short) = gas: equations (7) and (8).

    While a void shrinks from `last`, (last − v)² is added to `gas`. That is von Neumann and Richtmyer's viscosity for
    shocks, with a coefficient of one. It spreads a front of collapsing voids over a few points, where they would
    otherwise ring and put spikes on the head. It is of second order in smooth flow, and nothing in pure liquid.

    For a void that grows slowly the term is under 10⁻⁷ m, so (8) serves for that too. Says whether any grows faster.
    """
    above, below = add_product(gas, last, last), last + last - short
    grows = any_lane(above > (last + _SLOW_GROWTH) * below)
    if grows:
        shrinking = gas < last * (last - short)
        half_sum = 0.5 * (magnitude(short) + root(add_product(4.0 * gas, short, short)))
        above = where(shrinking, above, where(short > 0.0, half_sum, gas))
        below = where(shrinking, below, where(short > 0.0, 1.0, half_sum))
    return above / below, grows


@kernel
def _settle(points: Points, detail: Detail, index: int, free: Lanes, step: int, gas: bool, creep: bool) -> Lanes:
    """The head once the wall and the cavity have had their share of the `free` head. Updates them and the envelope."""
    own = index - detail.start
    vapour = load(points.vapour, index)
    cavity = load(points.cavity, index)
    filled, give, last_head = free - cavity, spread(1.0), load(points.head, index)
    if creep:
        give = load(detail.creep_give, own)
        filled = add_product(last_head, give, filled - load(detail.creep_pending, own) - last_head)
    grows = False
    if gas:
        void, grows = _gas_void(load(detail.gas, own) * give, vapour - filled, cavity * give)
        head = greater(filled + void, vapour)
    else:
        head, void = vapour_cavity(filled, vapour)
    lowest = load(points.head_min, index)
    is_extreme = any_lane((head > load(points.head_max, index)) | (head < lowest))
    if gas and not (creep or grows or is_extreme):
        store(points.cavity, index, void)
    elif gas or any_lane(void + cavity > 0.0):
        keep_cavity(points, index, void / give if creep else void)
    if is_extreme:
        raise_head_max(points.head_max, points.head_max_step, index, head, spread(step))
        store(points.head_min, index, lower_head_min(points.head_min_step, index, head, lowest, spread(step)))
    if creep:
        _creep(detail, own, head - last_head)
    return head


@kernel
def _advance(points: Points, detail: Detail, first: int, stop: int, step: int, models: Models) -> None:
    follows_flow, is_unsteady, gas, creep = models
    forward, backward = windows(points, step)
    heads, head_max, head_min, cavities = points.head, points.head_max, points.head_min, points.cavity
    own = 2 * (detail.start // WIDTH)
    law = hold(detail.table), detail.table_scale, points.friction[own], points.friction[own + 1]
    for group in range(first, stop):
        index = group * WIDTH
        c_plus, c_minus = load(forward, index), load(backward, index)
        head = free = c_plus + c_minus
        flow = c_plus - c_minus
        unsteady = _unsteady_loss(detail, index - detail.start, flow, step) if is_unsteady else spread(0.0)
        outside = (free > load(head_max, index)) | (free < load(head_min, index))
        if gas or creep or any_lane(outside | (load(cavities, index) > 0.0)):
            head = _settle(points, detail, index, free, step, gas, creep)
            lift = head - free
            onward, back = flow + lift, flow - lift
            c_plus = subtract_product(c_plus + lift - unsteady, _drag(law, onward, follows_flow), onward)
            c_minus = add_product(c_minus + lift + unsteady, _drag(law, back, follows_flow), back)
        else:
            drag = _drag(law, flow, follows_flow)
            c_plus = subtract_product(c_plus - unsteady, drag, flow)
            c_minus = add_product(c_minus + unsteady, drag, flow)
        store(heads, index, head)
        store(forward, index, c_plus)
        store(backward, index, c_minus)


def advance_detailed(points: Points, detail: Detail, first: int, stop: int, step: int) -> None:
    """Finish `step` for the groups from `first` up to `stop`. Each of these calls compiles to a loop of its own."""
    follows_flow, is_unsteady = detail.table_scale > 0.0, detail.friction_terms > 0
    if detail.creep_terms or not (follows_flow or (detail.has_gas and not is_unsteady)):
        _advance(points, detail, first, stop, step, (follows_flow, is_unsteady, detail.has_gas, detail.creep_terms > 0))
    elif detail.has_gas and is_unsteady:
        _advance(points, detail, first, stop, step, (True, True, True, False))
    elif detail.has_gas and follows_flow:
        _advance(points, detail, first, stop, step, (True, False, True, False))
    elif detail.has_gas:
        _advance(points, detail, first, stop, step, (False, False, True, False))
    elif is_unsteady:
        _advance(points, detail, first, stop, step, (True, True, False, False))
    else:
        _advance(points, detail, first, stop, step, (True, False, False, False))
