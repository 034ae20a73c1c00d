"""Conservation of volume and energy."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.integrate import cumulative_trapezoid

from surge.validation.model import Array, ComparisonResult, Kind, PlotCurve, PlotPanel, comparison, trace_check
from surge.validation.systems import GRAVITY, UniformMain, history, run, times

_REACHES = 50
_ROUNDING = 1e-11


@comparison("Balance of volume and energy", Kind.CLOSED_FORM)
def balances() -> ComparisonResult:
    """A main is built of 50 pipes of one reach, so that the result holds head and flow at every grid point. The flow
    is stopped in 1 s. What has come in must be stored by the elastic pipe, less the volume of any cavities. Once the
    end is shut, the kinetic and elastic energy, plus the work lost to friction, must stay as it is.

    Errors are fractions of the volume that Joukowsky's head stores, and of the steady kinetic energy.

    Tolerance: rounding without friction. With friction, which is of first order, the loss of two reaches over
    Joukowsky's head. With cavities, the steady flow of two steps, since each cavity is booked in whole steps.
    """
    plain = UniformMain()
    rough = UniformMain(friction_factor=0.05)
    low = UniformMain(head=28.0)
    first_order = 2.0 * rough.friction_loss / (_REACHES * rough.joukowsky)
    checks, volumes, energies = [], [], []
    for colour, (label, main, tolerance) in enumerate(
        (("Without friction", plain, _ROUNDING), ("With friction", rough, first_order))
    ):
        time, head, flow, cavities = _fields(main, "none")
        volume = _volume_error(main, time, head, flow, cavities)
        shut = time >= 1.0
        energy = _energy(main, time, head, flow)[shut]
        checks.append(trace_check(f"{label}: volume", volume, 0.0, tolerance, ""))
        checks.append(trace_check(f"{label}: energy", energy, energy[0], tolerance, ""))
        volumes.append(PlotCurve(label, time, volume, "line", colour))
        energies.append(PlotCurve(label, time[shut], energy - energy[0], "line", colour))
    time, head, flow, cavities = _fields(low, "vapour")
    volume = _volume_error(low, time, head, flow, cavities)
    checks.append(trace_check("With vapour cavities: volume", volume, 0.0, 2.0 / _REACHES, ""))
    volumes.append(PlotCurve("With vapour cavities", time, volume, "line", 2))
    return ComparisonResult(
        checks, [PlotPanel("Energy", "Time (s)", "Error", energies), PlotPanel("Volume", "Time (s)", "Error", volumes)]
    )


def _fields(main: UniformMain, cavitation: str) -> tuple[Array, Array, Array, Array]:
    """Time, and then head above the reservoir's, flow and cavity volume, each by grid point and time."""
    nodes = ["tank", *(f"point {index}" for index in range(1, _REACHES)), "end"]
    reach = replace(main, length=main.length / _REACHES)
    system = main.stopped(1.0)
    system["nodes"] |= {name: {"elevation": 0.0} for name in nodes[1:-1]}
    system["links"] = {f"after {source}": reach.pipe(source, target) for source, target in pairwise(nodes)}
    result = run(system, 10.0 * main.phase, main.step(_REACHES), cavitation=cavitation)
    time = times(result)
    flows = [*(history(result, "flow", name) for name in system["links"]), main.flow * np.maximum(1.0 - time, 0.0)]
    head, cavities = (result[name].sel(node=nodes).to_numpy().T for name in ("head", "cavity_volume"))
    return time, head - main.head, np.array(flows), cavities


def _along(values: Array) -> Array:
    """The mean over the length."""
    return np.asarray(np.trapezoid(values, axis=0)) / _REACHES


def _volume_error(main: UniformMain, time: Array, head: Array, flow: Array, cavities: Array) -> Array:
    stored = main.storage * _along(head) - cavities.sum(axis=0)
    entered = cumulative_trapezoid(flow[0] - flow[-1], time, initial=0.0)
    return (stored - stored[0] - entered) / (main.storage * main.joukowsky)


def _energy(main: UniformMain, time: Array, head: Array, flow: Array) -> Array:
    speed = np.abs(flow / main.flow)
    loss_rate = 2.0 * GRAVITY * main.friction_loss / (main.length * main.velocity) * _along(speed**3)
    return _along(speed**2 + (head / main.joukowsky) ** 2) + cumulative_trapezoid(loss_rate, time, initial=0.0)
