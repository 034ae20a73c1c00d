"""What an element may ask of the solver while it sets itself up."""

import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from surge.elements.base.signals import COSINE, POWER, SINE, TABLE, Curve, Signal, TimeOrigin
from surge.errors import InputProblem
from surge.native import address
from surge.physics.fluids import Liquid
from surge.values import Schedule
from surge.values.display import DisplayUnits
from surge.values.messages import Figure, Message
from surge.values.warnings import warning

Kept = TypeVar("Kept")

_SHAPES = {"constant": POWER, "linear": POWER, "power": POWER, "table": TABLE, "cosine": COSINE, "sine": SINE}


@dataclass
class Context:
    """What all elements of a run share. It owns the memory that their records point to."""

    liquid: Liquid
    gravity: float
    atmospheric_pressure: float
    units: DisplayUnits = DisplayUnits()  # in which messages give their figures
    problems: list[InputProblem] = field(default_factory=list)
    warnings: list[dict[str, Any]] = field(default_factory=list)
    origins: dict[str | None, TimeOrigin] = field(default_factory=dict)
    kept: list[Any] = field(default_factory=list)

    @property
    def specific_weight(self) -> float:
        """ρg: pascals for each metre of head."""
        return self.liquid.density * self.gravity

    @property
    def atmospheric_head(self) -> float:
        return self.atmospheric_pressure / self.specific_weight

    @property
    def vapour_pressure_head(self) -> float:
        """The gauge pressure head at which the liquid boils."""
        return (self.liquid.vapour_pressure - self.atmospheric_pressure) / self.specific_weight

    def show(self, value: float, kind: str) -> Message:
        """A figure for a message, in the user's units. The kinds are those of `DisplayUnits`."""
        return Message([Figure(float(value), kind)], self.units)

    def keep(self, owner: Kept) -> Kept:
        """Keep a record or an array alive for the whole run."""
        self.kept.append(owner)
        return owner

    def warn(
        self, kind: str, element: str, text: str, time: float | None = None, *, doubt: bool = False, **facts: Any
    ) -> None:
        """Add a warning to the run. One that is a `doubt` makes a pass unproven."""
        self.warnings.append(warning(kind, element, text, time, doubt=doubt, units=self.units, **facts))

    def curve(self, x: ArrayLike, y: ArrayLike) -> Any:
        """The address of a new `Curve`."""
        rows = self.keep(np.array([x, y], dtype=float))
        rows.flags.writeable = False
        return address(self.keep(Curve(x=address(rows), y=address(rows, 1), count=rows.shape[1])))

    def origin(self, trigger: str | None) -> Any:
        """The address of the `TimeOrigin` of a trigger, or of the run itself."""
        if trigger not in self.origins:
            self.origins[trigger] = TimeOrigin(time=0.0 if trigger is None else math.inf)
        return address(self.origins[trigger])

    def signal(self, schedule: Schedule) -> Any:
        """The address of a new `Signal`."""
        signal = self.keep(Signal(origin=self.origin(schedule.trigger), shape=_SHAPES[schedule.law]))
        signal.first, signal.last = schedule.values[0], schedule.values[-1]
        if schedule.law == "constant":
            signal.start = math.inf
            return address(signal)
        signal.start, signal.end = schedule.times[0], schedule.times[-1]
        signal.exponent = schedule.exponent if schedule.law == "power" else 1.0
        if schedule.law == "table":
            signal.table = self.curve(schedule.times, schedule.values)
        elif schedule.law == "sine":
            signal.frequency, signal.phase = 2.0 * math.pi / schedule.period, schedule.phase
        return address(signal)


@dataclass
class Site:
    """One element's place. A device has only a source; its `target_*` are the datum. Heads are known in `settle`."""

    context: Context
    section: str
    name: str
    elevation: float
    target_elevation: float
    wave_speed: float = math.nan  # the greatest of the pipes that meet at either end; else of all pipes
    has_pipe: tuple[bool, bool] = (True, True)  # whether a pipe, and no reservoir or device, meets each end
    head: float = math.nan
    target_head: float = math.nan

    def head_at(self, pressure: float) -> float:
        """The head of a gauge pressure at the source node."""
        return self.elevation + pressure / self.context.specific_weight

    def show(self, value: float, kind: str) -> Message:
        """A figure for a message, in the user's units. The kinds are those of `DisplayUnits`."""
        return self.context.show(value, kind)

    def refuse(self, key: str, message: str) -> None:
        """Report an input error in one of the element's keys. The run stops after all elements have been checked."""
        self.context.problems.append(InputProblem(message, (self.section, self.name, *filter(None, key.split(".")))))

    def warn(self, kind: str, text: str, time: float | None = None, *, doubt: bool = False, **facts: Any) -> None:
        self.context.warn(kind, self.name, f"{self.name}: " + text, time, doubt=doubt, **facts)
