"""Output of Bentley HAMMER, as published with the projects TSNet and PTSNet."""

import math
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import xarray as xr

from surge.validation.model import (
    ComparisonResult,
    ErrorCheck,
    Kind,
    LeftOut,
    PlotCurve,
    PlotPanel,
    comparison,
    overlay,
    rms,
    trace_check,
    value_check,
)
from surge.validation.systems import Data, UniformMain, history, run, run_with_defaults, times
from surge.validation.tables import number_columns, text_columns

_BETWEEN_HAMMER_RUNS = 4.5
_NETWORK_STEP = 0.002
_STUB = UniformMain(length=0.3, diameter=2.5146, wave_speed=0.3 / _NETWORK_STEP)
_PUMPS = {"PUMP-170": ("JUNCTION-105", "JUNCTION-106"), "PUMP-172": ("JUNCTION-109", "JUNCTION-110")}
_SERIES_HEADS = {
    "Head at the valve": (
        "end",
        (749.939, 761.841, 744.025, 745.568, 755.925, 753.297, 738.768, 757.657, 752.681, 743.604),
    ),
    "Head at the joint": (
        "joint",
        (749.943, 755.156, 749.537, 742.149, 759.028, 748.368, 745.289, 751.853, 756.413, 740.632),
    ),
}
_HISTORY_NODES = ("416-B", "JUNCTION-23", "JUNCTION-16", "JUNCTION-20", "JUNCTION-30", "JUNCTION-90", "JUNCTION-45")
_PLOTTED_NODES = ("416-B", "JUNCTION-30", "JUNCTION-90", "JUNCTION-45")
_RANGE_FRACTION = 0.05
_UNEXPLAINED_AFTER_CLOSURE = (
    "JUNCTION-45 is not explained. The two programs agree there until the first peak has passed. Then HAMMER's head "
    "falls to −96 m, and surge's only to about 120 m. If HAMMER is right, surge is on the unsafe side."
)
_UNEXPLAINED_AFTER_STOP = (
    "JUNCTION-45 is not explained. HAMMER's head moves there before any wave can arrive, and at 416-B it starts 2.7 m "
    "above surge's, and above its own in the run of the valve. So the two models may not be the same in that part."
)
_NO_STUBS = (
    "The EPANET file lacks the four wide pipes that HAMMER's model has at the pumps. Without their cushion the fronts "
    "are sharper, and the extremes near the pumps are wider than HAMMER's."
)


@comparison("HAMMER: two pipes in series", Kind.PROGRAM)
def hammer_figures() -> ComparisonResult:
    """A reservoir at 750 m feeds 1200 m of 600 mm pipe and 2400 m of 1200 mm. A valve stops 50 L/s in 2 s. The
    reference is the head every 6 s in the output of Bentley HAMMER 08.11.06.113 on the same grid, as published with
    the TSNet project (glorialulu/TSNet, MIT licence).

    Tolerance: 1 % of the largest change of head. Both programs are exact here but for friction.
    """
    result = _series(60.0)
    checks, panels = [], []
    for label, (node, theirs) in _SERIES_HEADS.items():
        time, head = 6.0 * np.arange(len(theirs)), history(result, "head", node)
        amplitude = np.abs(np.subtract(theirs, theirs[0])).max()
        checks.append(trace_check(label, np.interp(time, times(result), head), theirs, 0.01 * amplitude, "m"))
        curves = [PlotCurve("HAMMER", time, theirs, "rings"), PlotCurve("surge", times(result), head)]
        panels.append(PlotPanel(label, "Time (s)", "Head (m)", curves))
    return ComparisonResult(checks, panels)


@comparison("HAMMER: two pipes in series, the whole traces", Kind.PROGRAM, "hammer/series_pipes_history.csv")
def hammer_series(path: Path) -> ComparisonResult:
    """The same at every step for 60 s, with the flow from the reservoir too. Tolerance: 1 % of the largest change."""
    time, *expected = number_columns(path, "t_s", "H_valve_m", "H_junction2_m", "Q_reservoir_m3s")
    result = _series(float(time[-1]))
    places = (
        ("Head at the valve", "head", "end", "m"),
        ("Head at the joint", "head", "joint", "m"),
        ("Flow from the reservoir", "flow", "first", "m³/s"),
    )
    checks, panels = [], []
    for (label, variable, name, unit), theirs in zip(places, expected, strict=True):
        found = np.interp(time, times(result), history(result, variable, name))
        checks.append(trace_check(label, found, theirs, 0.01 * np.abs(theirs - theirs[0]).max(), unit))
        panels.append(
            PlotPanel(label, "Time (s)", f"{variable.capitalize()} ({unit})", overlay("HAMMER", time, found, theirs))
        )
    return ComparisonResult(checks, panels[:2])


@comparison(
    "HAMMER: a pump stops in a network", Kind.PROGRAM, "epanet/Tnet3.inp", "hammer/tnet3_pump_stop_envelope.csv"
)
def hammer_network(network: Path, envelope: Path) -> ComparisonResult:
    """One of the two pumps of the network Tnet3 stops (168 pipes, a = 1200 m/s, step 0.002 s, 20 s, steady friction).
    The highest and lowest head at each junction are compared with HAMMER's, as published with the TSNet project.
    HAMMER's rule for the speed is not printed in full: a ramp over the first second is an inference.

    The network is run twice: as the EPANET file has it, and with the pipe of 0.3 m and 2.5 m bore that HAMMER's list
    shows on each side of each pump. Those are given one reach by lowering their wave speed to 150 m/s. That too is an
    inference, made after the first run had disagreed. Lengthening them to one reach instead does not close the gap.

    Tolerance: 4.5 m, by which two published HAMMER runs of this event differ from each other.
    """
    _require_epanet()
    (names,) = text_columns(envelope, "node")
    rows = zip(names, number_columns(envelope, "H_min_m", "H_max_m").T, strict=True)
    theirs = {name: extremes for name, extremes in rows if name.startswith("JUNCTION")}
    nodes = sorted(theirs, key=lambda name: np.ptp(theirs[name]))
    expected, rank = np.array([theirs[name] for name in nodes]).T, np.arange(len(nodes)) + 1
    checks, panels = [], []
    for title, with_stubs in (("As in the EPANET file", False), ("With HAMMER's pipes at the pumps", True)):
        system = _pump_stop(with_stubs) | {"network": {"file": str(network.resolve())}}
        result = run(system, 20.0, _NETWORK_STEP, wave_speed=1200.0, cavitation="vapour", output_step=1.0)
        steady = result["head"].sel(node=nodes).isel(time=0).to_numpy()
        found = result["head_extremes"].sel(node=nodes).transpose("extreme", "node").to_numpy()
        worst = ErrorCheck(
            f"{title}: worst junction", max((found - expected).ravel(), key=abs), _BETWEEN_HAMMER_RUNS, "m"
        )
        checks.append(
            ErrorCheck(f"{title}: rms over {len(nodes)} junctions", rms(found - expected), worst.tolerance, "m")
        )
        checks.append(worst if with_stubs else worst.known(_NO_STUBS, 16.0))
        curves = []
        for colour, label in enumerate(("lowest", "highest")):
            curves.append(PlotCurve(f"HAMMER: {label}", rank, expected[colour] - steady, "rings", colour))
            curves.append(PlotCurve("surge", rank, found[colour] - steady, "dots", colour))
        panels.append(PlotPanel(title, "Junctions, by HAMMER's range of head", "Change of head (m)", curves))
    return ComparisonResult(checks, panels)


@comparison(
    "HAMMER: histories in a network, a valve shuts",
    Kind.PROGRAM,
    "epanet/ptsnet_TNET3.inp",
    "hammer/tnet3_valve_history.csv",
)
def hammer_valve_histories(network: Path, histories: Path) -> ComparisonResult:
    """VALVE-179 of the network Tnet3 shuts between 1 and 2 s. The reference is the head at seven nodes for 20 s, from
    HAMMER V8i, as published with the PTSNet project (gandresr/ptsnet, Unlicense). HAMMER's wave speed (1200 m/s) and
    the law of its valve are not printed, and are inferences. Its heads go far below the pipes, so it had no cavities,
    and surge is run with none. All other settings are surge's defaults.

    Tolerance: 5 % of the range of HAMMER's trace, for the rms difference. For the highest and the lowest head it is
    the same, or 4.5 m if that is more: two published HAMMER runs of a pump stop in this network differ by so much.
    """
    closure = {"VALVE-179": {"opening": {"from": 1.0, "to": 0.0, "start": 1.0, "duration": 1.0}}}
    findings = _network_histories(network, histories, closure, cavitation="none")
    bounds = {"JUNCTION-45: rms": 130.0, "JUNCTION-45: lowest head": 240.0}
    return _with_known(findings, _UNEXPLAINED_AFTER_CLOSURE, bounds)


@comparison(
    "HAMMER: histories in a network, a pump stops",
    Kind.PROGRAM,
    "epanet/ptsnet_TNET3.inp",
    "hammer/tnet3_pump_history.csv",
)
def hammer_pump_histories(network: Path, histories: Path) -> ComparisonResult:
    """PUMP-172 of the same network slows to rest over the first second. All settings but the wave speed are surge's
    defaults. The source, the nodes and the tolerances are as for the valve.
    """
    stop = {"PUMP-172": {"speed": {"from": 1.0, "to": 0.0, "duration": 1.0}}}
    findings = _network_histories(network, histories, stop)
    findings = _with_known(findings, _UNEXPLAINED_AFTER_STOP, {"JUNCTION-45: rms": 3.0, "416-B: rms": 3.5})
    return _with_known(findings, _UNEXPLAINED_AFTER_STOP, {"JUNCTION-45: lowest head": 6.0}, erratic=True)


def _with_known(
    findings: ComparisonResult, cause: str, bounds: dict[str, float], erratic: bool = False
) -> ComparisonResult:
    """Mark as known disagreements the checks that `bounds` names."""
    checks = []
    for check in findings.checks:
        if check.quantity in bounds:
            check = check.known(cause, bounds[check.quantity], erratic=erratic)
        checks.append(check)
    return ComparisonResult(checks, findings.panels)


def _network_histories(network: Path, histories: Path, links: Data, **settings: str) -> ComparisonResult:
    _require_epanet()
    time, *columns = number_columns(histories, "Time", *_HISTORY_NODES)
    system = {"network": {"file": str(network.resolve())}, "links": links}
    result = run_with_defaults(system, 20.0, wave_speed=1200.0, **settings)
    checks, panels = [], []
    for node, theirs in zip(_HISTORY_NODES, columns, strict=True):
        found = np.interp(time, times(result), history(result, "head", node))
        lowest, highest = result["head_extremes"].sel(node=node).to_numpy()
        tolerance = _RANGE_FRACTION * float(np.ptp(theirs))
        extreme_tolerance = max(tolerance, _BETWEEN_HAMMER_RUNS)
        checks.append(ErrorCheck(f"{node}: rms", rms(found - theirs), tolerance, "m"))
        checks.append(value_check(f"{node}: lowest head", lowest, theirs.min(), extreme_tolerance, "m"))
        checks.append(value_check(f"{node}: highest head", highest, theirs.max(), extreme_tolerance, "m"))
        if node in _PLOTTED_NODES:
            panels.append(PlotPanel(node, "Time (s)", "Head (m)", overlay("HAMMER", time, found, theirs)))
    return ComparisonResult(checks, panels)


def _require_epanet() -> None:
    if find_spec("epanet_plus") is None:
        raise LeftOut("needs the extra `epanet` to read the network")


def _series(duration: float) -> xr.Dataset:
    first = UniformMain(1200.0, 0.6, 1200.0, friction_factor=0.018, velocity=0.05 / (math.pi * 0.09))
    second = UniformMain(2400.0, 1.2, 1200.0, 750.0 - first.friction_loss, first.velocity / 4.0, 0.021)
    system = second.with_valve({"from": 1.0, "to": 0.0, "duration": 2.0})
    system["nodes"]["tank"]["head"] = 750.0
    system["nodes"]["joint"] = {"elevation": 0.0}
    system["links"] |= {"first": first.pipe("tank", "joint"), "main": second.pipe("joint", "end")}
    return run(system, duration, 0.1)


def _pump_stop(with_stubs: bool) -> Data:
    nodes: Data = {}
    links: Data = {name: {} for name in _PUMPS}
    links["PUMP-172"]["speed"] = {"from": 1.0, "to": 0.0, "duration": 1.0}
    if with_stubs:
        for pump, ends in _PUMPS.items():
            for key, junction in zip(("from", "to"), ends, strict=True):
                flange = links[pump][key] = f"flange at {junction}"
                nodes[flange] = {"elevation": 0.0}
                links[f"stub at {junction}"] = _STUB.pipe(junction, flange)
    return {"nodes": nodes, "links": links}
