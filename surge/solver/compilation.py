"""Compile everything once, and say so."""

import sys
import threading
from collections.abc import Callable
from functools import cache

from surge.elements import DEVICE_TYPES, LINK_TYPES, Lumped
from surge.elements.devices.air_inlet import AirInlet
from surge.elements.links.column import COLUMN, freeze_friction, friction_error
from surge.elements.nodes.cavity import CAVITY
from surge.elements.nodes.junction import Draw
from surge.elements.nodes.outfall import Discharge
from surge.elements.nodes.reservoir import MovingLevel
from surge.native.compiler import compiled, is_ready
from surge.solver.output.recording import add_row
from surge.solver.output.thinning import select_rows
from surge.solver.pipes.detailed import advance_detailed
from surge.solver.pipes.friction_table import tabulate_friction, undo_friction
from surge.solver.pockets.pipe_cavities import cover_dry_points
from surge.solver.pockets.stage import move_surfaces
from surge.solver.stepping.cluster import solve
from surge.solver.stepping.control_law import adjust_output
from surge.solver.stepping.loop import advance, advance_tiles
from surge.solver.stepping.substeps import take_substeps

_lock = threading.Lock()


def _functions() -> list[Callable[..., None]]:
    listed: list[type] = [Draw, Discharge, AirInlet, MovingLevel, *LINK_TYPES.values(), *DEVICE_TYPES.values()]
    kinds = [kind for kind in listed if issubclass(kind, Lumped)]
    equations = [CAVITY, COLUMN, *(kind.equations for kind in kinds)]
    roles = [(each.begin, each.law, each.adjust, each.commit, each.follow) for each in equations]
    own = [function for functions in roles for function in functions if function]
    loop: list[Callable[..., None]] = [solve, advance, advance_tiles, take_substeps, add_row]
    loop += [move_surfaces, cover_dry_points, adjust_output, undo_friction, select_rows]
    return [*loop, advance_detailed, tabulate_friction, freeze_friction, friction_error, *own]


def is_compiled() -> bool:
    """Whether a run can start without compiling."""
    return all(map(is_ready, _functions()))


@cache
def compile_all() -> None:
    """Compile whatever is not in the cache yet. What is there is loaded only when a run needs it."""
    with _lock:
        missing = [function for function in _functions() if not is_ready(function)]
        if missing and sys.stderr is not None:
            print(
                "surge: compiling the solver. This happens once, and takes under a minute.", file=sys.stderr, flush=True
            )
        for function in missing:
            compiled(function)
