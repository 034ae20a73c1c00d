"""`surge.preview`: one quick run on a coarse grid, to explore a design. It can never pass."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import TYPE_CHECKING

from surge.case import Case
from surge.elements import Pipe
from surge.results.summary import admits_air, has_cavities
from surge.solver import Findings, Resolution, Run
from surge.solver.setup.time_step import LEAST_REACHES
from surge.values.warnings import warning

if TYPE_CHECKING:
    import xarray as xr

# These warnings ask for a finer grid, which a preview never has.
_GRID_WARNINGS = ("wave_speed", "rigid", "time_step", "profile", "thinned", "force", "creep")
# Nominal seconds of work, after which a preview stops though it has not settled.
_MOST_WORK = 1.0


def preview(case: Case, *, progress: Callable[[float], None] | None = None) -> xr.Dataset:
    """The envelopes of one run on about 100 reaches, with no check of the grid. `check_limits` never passes it.

    A coarse grid misses the peak after the column separates or a check valve slams. The attributes `separates` and
    `slams` are 1 where that happened, and each has a warning. The histories hold only the start and the end.

    Args:
        case: The load case to run, such as `case.scenario("power_failure")`. Its `time_step` is not used, but its
            `duration` is.
        progress: A function that is called with the fraction done, from 0 to 1.

    >>> quick = surge.preview(surge.example("rising_main"))
    >>> surge.check_limits(quick).status, quick.attrs["separates"]
    ('unproven', 0)
    """
    return preview_findings(case, progress).to_dataset()


def preview_findings(
    case: Case, progress: Callable[[float], None] | None = None, *, histories: bool = False
) -> Findings:
    """`preview` as plain arrays, without the cost of a Dataset. It keeps `histories` and frames if asked."""
    if not isinstance(case, Case):
        raise TypeError(f"expected a Case, not {type(case).__name__}; read a file with surge.load")
    found = Run(case, Resolution(time_step=_coarse_step(case), histories=histories), progress, _MOST_WORK).found
    warnings = [each for each in json.loads(found.attrs["warnings"]) if each["kind"] not in _GRID_WARNINGS]
    warnings.append(warning("preview", "settings", "This is a preview on a coarse grid, and not a check.", doubt=True))

    separates = has_cavities(found) or admits_air(found)
    if separates:
        text = "The column separates or air comes in. The true peak may be far higher than this preview shows."
        warnings.append(warning("preview_separation", "settings", text, doubt=True))
    slams = _slams(found)
    for valve, time in slams.items():
        text = f"{valve}: the check valve slams. The true peak beside it may be far higher than this preview shows."
        warnings.append(warning("preview_slam", valve, text, time, doubt=True))

    found.attrs["warnings"] = json.dumps(warnings, ensure_ascii=False)
    found.attrs |= {"preview": 1, "separates": int(separates), "slams": int(bool(slams))}
    return found


def _coarse_step(case: Case) -> float | None:
    """A step that fits the longest pipe, and gives about 100 reaches in all, or two for each pipe of a network."""
    travel_times = []
    for link in case.links.values():
        if isinstance(link, Pipe):
            wave_speed = link.wave_speed_in(case.liquid) or case.settings.wave_speed
            if wave_speed:
                travel_times.append(link.length / wave_speed)
    if not travel_times:
        return None
    step = sum(travel_times) / max(LEAST_REACHES, 2 * len(travel_times))
    longest = max(travel_times)
    return longest / max(1, round(longest / step))


def _slams(found: Findings) -> dict[str, float]:
    """The time of the first slam of each check valve that slams."""
    if "event_kind" not in found.variables:
        return {}
    kinds, elements, times = (found.variables[f"event_{name}"].values.tolist() for name in ("kind", "element", "time"))
    first: dict[str, float] = {}
    for kind, element, time in zip(kinds, elements, times, strict=True):
        if kind == "slam":
            first.setdefault(element, time)
    return first
