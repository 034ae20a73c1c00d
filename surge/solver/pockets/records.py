"""The records of the air, and of large vapour cavities, in the pipes.

The air at a node is a *space*. It has a *leg* in each pipe that meets there, which is dry from the node to the water's
surface. Spaces that an empty pipe or an open link joins are one *pocket*, with one pressure. A space may hold
vapour in place of air. A `PipeCavity` is vapour that has no node.
"""

from __future__ import annotations

from surge.elements.base.branch import Branch, Node
from surge.elements.base.signals import Curve
from surge.elements.base.vent import VentState
from surge.elements.links.column import ColumnState
from surge.native import Floats, Singles, Struct, struct
from surge.solver.stepping.boundaries import ElasticSegment, Tier


@struct
class Mask(Struct):
    """A grid point that stands for a surface has a head that is not its own. These are set aside for the step."""

    is_on: bool
    cell: int
    head: float  # its true one
    vapour: float
    head_min: float
    head_min_step: float


@struct
class Leg(Struct):
    """One end of a segment. Distances, grid points and flows count from that end."""

    space: Space  # null at a reservoir
    barrel: Barrel
    other: Leg
    next: Leg  # of the same space
    sign: int  # +1 at the source, −1 at the target
    profile: Curve  # the pipe's level against distance
    low_point: float  # the distance past which the pipe climbs again
    is_chute: bool  # water can run down from this end while the segment is empty
    capacity: float  # the greatest flow that can do so
    dry: float  # m³
    front: int  # the grid point that stands for the surface
    flow: float  # of the water beyond the surface
    spill: float  # the flow that entered from the node
    sinking: float  # the growth of `dry` in the last step, as a flow
    durations: Floats  # for each point, how long it has been the last dry one
    mask: Mask
    # When the surface first passed its low point, and when it first reached the far end; infinite until then.
    low_point_time: float
    far_end_time: float
    met_air: bool  # there was another pocket at the far end


@struct
class Barrel(Struct):
    """A segment of pipe that air can reach."""

    legs: Leg  # two: at the source, and at the target
    column: ColumnState
    segment: ElasticSegment  # null for a rigid column
    tier: Tier
    steps: int  # that it takes in each step of the run
    first: int
    reaches: int
    length: float
    area: float
    conductance: float  # 1/B
    inertance: float
    residual: float
    is_empty: bool
    is_tiled: bool
    holds_air: bool  # or vapour, in a leg
    has_cavity: bool  # a `PipeCavity` is open in it
    elevation: Floats  # of its points in the result


@struct
class Vent(Struct):
    state: VentState
    next: Vent  # at the same node


@struct
class Passage(Struct):
    """A valve or a pump between two spaces."""

    branch: Branch
    source: Space
    target: Space


@struct
class Space(Struct):
    """The air at one node. Its water is accounted for by itself, and its air with the rest of its pocket."""

    node: Node
    legs: Leg
    vents: Vent
    area: float  # of its widest pipe
    has_shaft: bool  # a link here can draw water that is not there, so the level sinks by `beyond`/`area`
    is_outfall: bool
    spills: bool  # a free outfall: water that has nowhere else to go leaves here
    conductance: float  # the node's own, with its `outflow`
    outflow: float
    has_air: bool  # or vapour
    # Vapour is solved by the node's own cavity. A `lumped` part of that stays at the node, and the rest is in the legs.
    is_vapour: bool
    small_cavity: float  # m³: one bore's length of the widest pipe
    lumped: float
    last_cavity: float  # the node's cavity at the start of the step
    most_vapour_beyond: float
    volume: float  # in its legs and `beyond`; empty segments are left out
    beyond: float  # what links and forced flows drew from the node while it had no water
    sinking: float  # the growth of that in the last step
    free_air: float
    intake: float  # the flow of water into it in the last step
    arriving: float  # m³ that came down empty segments in this step
    # In a shared pocket the node leans on the air: intake = expected + stiffness·(head − held_head).
    is_shared: bool
    expected: float
    stiffness: float
    held_head: float
    gas: VentState  # a vent with no orifice, which has the gas law and leads the pocket's list of vents
    # The first space of a pocket has its sums.
    pocket: Space
    members: int
    vent_count: int
    is_open: bool  # to the atmosphere, at an outfall
    has_gas: bool  # it is not vapour alone
    pocket_volume: float
    pocket_air: float
    pocket_intake: float
    logarithm: float  # of its absolute pressure, in atmospheres
    rise: float  # of that, for each m³ of water
    room_fraction: float  # of the expected intake that the pocket has room for
    # For the warnings, and for telling when the run has settled.
    reached_time: float
    most_beyond: float
    large_volume: float  # of `beyond`
    large_time: float
    whole_air: float  # the free air of its pocket, and its range since the driver last cleared that
    recent_high: float
    recent_low: float


@struct
class PipeCavity(Struct):
    """A large vapour cavity inside a pipe, with a surface on each side of the place at which it opened."""

    is_open: bool
    barrel_number: int
    chainage: float  # of that place, from the source
    before: float  # the dry length towards the source
    after: float  # and towards the target
    flow_before: float  # of the water beyond each surface, towards the target
    flow_after: float
    # The ranks of the grid points that stand for the place and for the two surfaces, on a grid of `laid_for` reaches.
    laid_for: int
    middle: int
    front_before: int
    front_after: int
    masks: Mask  # two


@struct
class Air(Struct):
    spaces: Space  # from the highest to the lowest
    space_count: int
    barrels: Barrel
    barrel_count: int
    passages: Passage
    passage_count: int
    vents: Vent
    vent_count: int
    no_vent: VentState  # null
    cavities: PipeCavity
    cavity_count: int  # none past this many is open
    cavity_room: int
    is_present: bool
    is_new: bool  # these records have yet to see a step, though the run may be under way
    has_new_vapour: bool  # a node has been given a cavity, which its cluster does not know of
    atmospheric_head: float
    vapour_pressure_head: float
    frames: Singles  # for each frame and leg, its dry length; negative while water runs down it
