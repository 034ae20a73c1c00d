"""Decide what is recorded, and how often."""

import math

from surge.case.route.supports import supports_of
from surge.elements.base.outputs import HISTORIES
from surge.errors import CaseError, InputProblem
from surge.solver.setup.grid import MOST_STEPS, Grid
from surge.solver.setup.resolution import Resolution
from surge.solver.setup.system import System

# Histories are thinned to the first of these sizes, in bytes. A given output_step is kept up to the second.
USUAL_BYTES, MOST_BYTES = 200e6, 4e9
# The frames of the grade line hold this many numbers at most.
FRAME_VALUES = 2_000_000
# These variables are in every result, even where no element has them.
_ALWAYS = ("speed", "level", "gas_volume", "device_flow")


class Selection:
    """The names on each axis of the result, and the steps that are kept."""

    def __init__(self, system: System, grid: Grid, resolution: Resolution, duration: float | None = None) -> None:
        """`duration` is that of the whole run, if this grid serves only a part of it."""
        case, settings, placed = system.case, system.case.settings, system.topology.placed
        record = settings.record if resolution.histories else ()
        wanted = None if record is None else set(record)
        self.axes: dict[str, list[str]] = {
            "node": [name for name in (*case.nodes, *case.probes) if wanted is None or name in wanted],
            "link": [name for name in case.links if wanted is None or name in wanted],
        }
        # For each axis of elements, their places in the pool; for each variable, the field that each one supplies.
        self.members: dict[str, list[int]] = {"pump": [], "valve": [], "device": []}
        self.fields: dict[str, dict[int, str]] = {name: {} for name in _ALWAYS}
        for number, each in enumerate(placed):
            outputs = {name: name for name in each.element.equations.outputs}
            if each.section == "devices":
                outputs["device_flow"] = "flow"
            for axis in {HISTORIES[name].axis for name in outputs}:
                self.members[axis].append(number)
            for name, field in outputs.items():
                self.fields.setdefault(name, {})[number] = field
        self.axes |= {axis: [placed[number].name for number in members] for axis, members in self.members.items()}

        self.supports = supports_of(case)
        if self.supports:
            self.axes["support"] = list(self.supports)
        for name, support in case.supports.items():
            if support.type == "surveyed_bends" and not any(each.startswith(f"{name} B") for each in self.supports):
                message = f"the survey has no bend of {math.degrees(support.least_angle):.3g}° or more."
                system.context.warn("no_effect", name, f"{name}: {message}")

        columns = 1 + 3 * len(self.axes["node"]) + len(self.axes["link"]) + len(self.supports)
        self.row_bytes = 8 * (columns + sum(len(self.members[HISTORIES[name].axis]) for name in self.fields))
        self.frames = min(settings.frames * resolution.histories, FRAME_VALUES // max(1, grid.points))
        self.steps_in_all = max(grid.steps, math.ceil((duration or 0.0) / grid.time_step - 1e-6))
        output_step = settings.output_step if resolution.histories else math.inf
        self.is_automatic = output_step is None
        stride = math.ceil(grid.steps / grid.divisions * self.row_bytes / USUAL_BYTES)
        if output_step is not None:
            most = grid.steps if settings.duration and resolution.histories else MOST_STEPS
            asked = max(1, math.floor(min(output_step / (grid.time_step * grid.divisions), most) + 1e-6))
            stride = min(stride, asked) if resolution.every_step and resolution.histories else asked
        self.every = stride * grid.divisions
        self.bytes = self.row_bytes * rows_for(grid.steps, self.every)
        if self.bytes > MOST_BYTES:
            message = f"the histories would take {self.bytes / 1e9:.3g} GB, past the limit of {MOST_BYTES / 1e9:g} GB"
            advice = "give a longer `output_step`, or list fewer names in `record`"
            raise CaseError(case.locate(InputProblem(f"{message}; {advice}", ("settings", "output_step"))))

    def thin_for(self, steps: int) -> int:
        """Keep fewer steps if a run of so many would not fit. Returns by what factor."""
        factor, most = 1, 1.25 * USUAL_BYTES if self.is_automatic else MOST_BYTES
        while self.row_bytes * rows_for(steps, self.every * factor) > most and self.every * factor < steps:
            factor *= 2
        self.every *= factor
        return factor


def rows_for(steps: int, every: int) -> int:
    """The rows of a history: the steady state, each step that is due, and the last."""
    return -(-steps // every) + 1
