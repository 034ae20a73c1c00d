"""The interface between an element and the solver. docs/architecture.md walks through adding one."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, Self

from pydantic import Field

from surge.elements.base import symbols
from surge.elements.base.branch import Branch
from surge.elements.base.site import Context, Site
from surge.elements.base.traits import Role, Traits
from surge.values import Either, Length, Name, NonNegative, Parameters, Schedule


@dataclass(frozen=True)
class LogKind:
    """Something an element can log. With a `warning` text it is a warning; without one, an event.

    `figures` names the numbers that come with an event (see `EVENT_FIGURES` in `outputs.py`), three at most.
    """

    kind: str
    warning: str | None = None
    figures: tuple[str, ...] = ()


class LoggedEvent(NamedTuple):
    """Something that an element did during a run."""

    time: float
    element: str
    kind: str
    figures: dict[str, float]


class AirWay(NamedTuple):
    """How air can enter the main through an element. The field `air_opening` of its record says when."""

    diameter: float | None  # in m; None for the bore of the widest pipe at the node
    lets_air_out: bool = True
    is_hole: bool = False  # it follows its opening at all times, and is no tank


@dataclass(frozen=True)
class Equations:
    """An element's record and compiled functions. Each function may be left out.

    - `begin(state, clock)` starts a step: it sets the bounds and the terms of the drop. `state.flow` is the last flow.
    - `law(state, flow, clock)` adds to `state.drop` and `state.slope` at a trial flow within the bounds. It runs many
      times in a step, and in the steady solve, so it must not advance the state.
    - `adjust(state, clock)` sees a solution of the step. It may change the bounds and the terms of the drop, and set
      `state.adjusted` to have the step solved again. A regulator finds its position within the step in this way.
    - `commit(state, clock)` ends the step: the flow and the nodes' heads are final.
    - `follow(state, clock)` takes up a new command that a controller has given within the step.

    `outputs` names the fields of the record that are result variables (see `outputs.py`).
    """

    state: type[Branch]
    begin: Callable[..., None] | None = None
    law: Callable[..., None] | None = None
    commit: Callable[..., None] | None = None
    outputs: tuple[str, ...] = ()
    log_kinds: tuple[LogKind, ...] = ()
    adjust: Callable[..., None] | None = None
    follow: Callable[..., None] | None = None


class Element(Parameters):
    """Anything with a name in a case's nodes, links or devices."""

    traits: ClassVar[Traits] = Traits("element", Role.CONDITION)

    @property
    def never_opens(self) -> bool:
        """Whether no water can pass at any time. The solver then leaves the element out."""
        return False

    def schedules(self) -> Iterator[Schedule]:
        return (value for value in vars(self).values() if isinstance(value, Schedule))

    def trigger_names(self) -> list[str]:
        """The triggers that this element waits for."""
        return [schedule.trigger for schedule in self.schedules() if schedule.trigger is not None]

    def action_times(self, state: Any) -> Iterator[tuple[str | None, float]]:
        """Each time at which the element is told to start or end a change, with the trigger that it counts from.

        A run does not end before these. It is asked again as the run goes on, so that a timer in the element's
        `state` can add one.
        """
        for schedule in self.schedules():
            if not schedule.is_constant:
                yield from ((schedule.trigger, time) for time in schedule.span)

    def fastest_event(self, context: Context) -> float:
        """The shortest time over which this element changes, for the automatic time step. A jump does not count."""
        return min(map(_shortest_ramp, self.schedules()), default=math.inf)


def _shortest_ramp(schedule: Schedule) -> float:
    if schedule.is_constant:
        return math.inf
    if schedule.law == "sine":
        return schedule.period / 4.0
    # How long the whole change would take at the steepest rate, so that a finely sampled table counts as its shape.
    change = schedule.bounds[1] - schedule.bounds[0]
    pieces = zip(schedule.times, schedule.times[1:], schedule.values, schedule.values[1:], strict=False)
    ramps = (change * (end - start) / abs(b - a) for start, end, a, b in pieces if end > start and a != b)
    return min(ramps, default=math.inf)


class Lumped(Element):
    """An element that the solver sees as one branch."""

    equations: ClassVar[Equations]
    commanded: ClassVar[str | None] = None  # the key of the schedule that a controller may take over

    def pack(self, state: Any, site: Site) -> None:
        """Fill the zeroed record for the steady solve. With both bounds left at 0, no water passes in it."""

    def settle(self, state: Any, site: Site) -> None:
        """Start the transient from the steady `state.flow` and `site.head`, so that with no event nothing moves."""

    def under_control(self, schedule: Schedule) -> Self:
        """A copy that a controller sets, with this in place of its `commanded` schedule."""
        return self.model_copy(update={str(self.commanded): schedule})

    def command(self, state: Any, signal: int) -> None:
        """Replace the `commanded` schedule by the `Signal` at this address."""
        state.schedule = signal

    def air_way(self) -> AirWay | None:
        """For an open tank or a hole: the way by which it can let air into the main."""
        return None

    def in_operation(self) -> dict[str, Any]:
        """For a link that starts stopped or shut: the keys that give its steady state once it has started."""
        return {}

    def review(self, state: Any, site: Site, events: list[LoggedEvent]) -> None:
        """After the run: warn of what the final `state` and the element's own `events` show."""

    def facts(self, state: Any, site: Site) -> dict[str, Any]:
        """Result variables that do not vary in time."""
        return {}

    def steady_excess(self, site: Site) -> float | None:
        """For a regulator: how far the head is past its setting. The steady solve raises `offset` until it is not."""
        return None


class Link(Element):
    """An element between two nodes. Flow is positive from `from` to `to`."""

    traits: ClassVar[Traits] = Traits("pipe", Role.PIPE)  # Each lumped link declares its own.

    source: Name = Field(alias="from", description="The node at one end.")
    target: Name = Field(alias="to", description="The node at the other end.")


class Probe(Parameters):
    """A place along a pipe."""

    traits: ClassVar[Traits] = Traits("probe", Role.GAUGE, symbols.GAUGE)

    pipe: Name = Field(description="The pipe.")
    chainage: NonNegative[Length] = Field(description="The distance from the pipe's `from` end.")


class Device(Lumped):
    """An element at one place, which takes water in or gives it out."""

    at: Annotated[str | Probe, Either(Name, Probe)] = Field(description="A node, or `{pipe, chainage}`.")
