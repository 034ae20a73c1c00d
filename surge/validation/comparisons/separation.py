"""Column separation where it has an exact solution."""

import numpy as np

from surge.constants import STANDARD_ATMOSPHERE
from surge.validation.model import ComparisonResult, Kind, PlotCurve, PlotPanel, comparison, trace_check, value_check
from surge.validation.references.waves import single_cavity
from surge.validation.systems import DENSITY, GRAVITY, ROUNDING, UniformMain, history, run, times

_VAPOUR_PRESSURE, _VALVE_ELEVATION = 2340.0, 10.0


@comparison("A single vapour cavity", Kind.CLOSED_FORM)
def vapour_cavity() -> ComparisonResult:
    """A main without friction rises 10 m to a valve that stops 1 m/s at once, under a head of only 38 m. One cavity
    opens at the valve when the wave returns. Following the waves by hand gives its volume, the time of its collapse,
    and a short pulse after it that is higher than Joukowsky's head. That solution keeps the cavity at one point. surge
    does so only while the cavity is shorter than the bore, so the bore is 2 m.

    Tolerance: rounding for the heads between the fronts. The collapse can only fall on the grid, where a point hears
    from its own past every second step: so two steps in time, and the flow of two steps in volume.
    """
    main = UniformMain(head=38.0, diameter=2.0)
    step = main.step(100)
    exact = single_cavity(main, _VALVE_ELEVATION + (_VAPOUR_PRESSURE - STANDARD_ATMOSPHERE) / (DENSITY * GRAVITY))
    system = main.stopped()
    system["fluid"] = {"density": DENSITY, "vapour_pressure": _VAPOUR_PRESSURE}
    system["nodes"]["end"]["elevation"] = _VALVE_ELEVATION
    result = run(system, exact.head_times[-1] - 2.0 * step, step, cavitation="vapour")
    time = times(result)
    head = history(result, "head", "end")
    volume = history(result, "cavity_volume", "end")
    level = np.abs(time[:, None] - exact.head_times).min(axis=1) > 2.01 * step
    exact_head = np.interp(time, exact.head_times, exact.heads)
    exact_volume = np.interp(time, exact.volume_times, exact.volumes)
    collapse = time[np.flatnonzero(volume > 0.0)[-1] + 1]
    heads = [PlotCurve("Exact", exact.head_times, exact.heads, "band"), PlotCurve("surge", time, head)]
    heads.append(PlotCurve("Joukowsky", time[[0, -1]], [main.head + main.joukowsky] * 2, "dashes", 7))
    volumes = [PlotCurve("Exact", exact.volume_times, exact.volumes, "band"), PlotCurve("surge", time, volume)]
    return ComparisonResult(
        [
            trace_check("Head between the fronts", head[level], exact_head[level], ROUNDING, "m"),
            value_check("Highest head", head.max(), max(exact.heads), ROUNDING, "m"),
            value_check("Time of the collapse", collapse, exact.collapse_time, 2.0 * step, "s"),
            trace_check("Volume", volume, exact_volume, 2.0 * step * main.area * exact.collapse_velocity, "m³"),
        ],
        [
            PlotPanel("At the valve", "Time (s)", "Head (m)", heads),
            PlotPanel("The cavity", "Time (s)", "Volume (m³)", volumes),
        ],
    )
