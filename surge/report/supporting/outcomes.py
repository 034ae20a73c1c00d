"""The tables of what the runs found: steady state, extremes, duty and the numerical record."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from surge.report.chapters.hand_formulas import estimate_cells
from surge.report.document.tables import EMPTY, Cell, Listing, ReportTable, amount, figure, words
from surge.report.figures.histories import axis_of, history_names, kind_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.section import Section
from surge.report.sources.wording import type_name
from surge.results import band_of
from surge.results.rams import describe_ram, ram_duties
from surge.results.summary import extremes_of, has_cavities
from surge.results.wording import EXTREMES, has_place
from surge.studies.estimate import Estimate


def _distinct_steady(runs: Sequence[ReportedRun]) -> list[ReportedRun]:
    """The runs whose steady state differs from that of all before."""
    distinct: dict[tuple[object, ...], ReportedRun] = {}
    for run in runs:
        heads = [run["head_steady"][[points.start, points.stop - 1]] for points in run.points.values()]
        flows = np.nan_to_num(list(run.steady_flows.values()))
        distinct.setdefault((*run.steady_flows, *np.round(heads, 3).flat, *flows.round(6)), run)
    return list(distinct.values())


def steady_tables(runs: Sequence[ReportedRun]) -> list[ReportTable]:
    """Flows in the links and heads at the nodes before any event."""
    first, units = runs[0], runs[0].units
    distinct = _distinct_steady(runs)
    links, nodes = [], []
    for run in distinct:
        scenario = words(run.name) if len(distinct) > 1 else EMPTY
        heads = dict(zip(run.index("node"), run["head"][0].tolist(), strict=True))
        all_links, steady, factors = run.case.links, run["head_steady"], run["friction_factor"] if run.points else ()
        for name, flow in run.steady_flows.items():
            link, points = all_links[name], run.points.get(name)
            bore = getattr(link, "diameter", None)
            if points:
                ends = [steady[points.start], steady[points.stop - 1]]
            else:
                ends = [heads.get(link.source, math.nan), heads.get(link.target, math.nan)]
            row = [scenario, words(name), words(type_name(link.type)), amount(flow, "flow", units)]
            row.append(amount(flow / (math.pi / 4 * bore**2) if bore else None, "velocity", units))
            row += [amount(ends[0], "head", units), amount(ends[1], "head", units)]
            links.append([*row, figure(factors[run.index("pipe")[name]], ".4f") if points else EMPTY])
        columns = (run["node_elevation"].tolist(), heads.values(), run["pressure"][0].tolist())
        for name, *values in zip(heads, *columns, strict=True):
            cells = [amount(x, kind, units) for x, kind in zip(values, ("head", "head", "pressure"), strict=True)]
            nodes.append([scenario, words(name), *cells])
    header = ["Scenario", "Link", "Type", first.heading("Flow", "flow"), first.heading("Velocity", "velocity")]
    header += [first.heading("Head at from", "head"), first.heading("Head at to", "head"), "Darcy factor with fittings"]
    of_links = ReportTable("steady_links", "Steady flows", header, links)
    header = ["Scenario", "Node or probe", first.heading("Elevation", "head"), first.heading("Head", "head")]
    of_nodes = ReportTable("steady_nodes", "Steady heads", [*header, first.heading("Pressure", "pressure")], nodes)
    return [of_links.without_empty_columns(), of_nodes.without_empty_columns()]


def extremes_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """The extremes of head, and the largest cavity."""
    rows = []
    for run in runs:
        for key, found in extremes_of(run.result).items():
            name, kind = EXTREMES[key]
            if kind != "pressure":
                value = [amount(found["value"], kind, run.units), words(run.units.unit(kind))]
                place = [words(found["pipe"]), amount(found["chainage"], "length", run.units)]
                place.append(amount(found["time"], "time", run.units))
                rows.append([words(run.name), words(name), *value, *(place if has_place(key, found) else [EMPTY] * 3)])
    header = ["Scenario", "Extreme", "Value", "Unit", "In pipe", runs[0].heading("Chainage", "length"), "Time (s)"]
    return ReportTable("extremes", "Extremes of head", header, rows)


def pipes_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """The extreme pressures in each pipe."""
    rows = []
    for run in runs:
        highest, lowest = run["pressure_max"], run["pressure_min"]
        steady = (run["head_steady"] - run["elevation"]) * run.specific_weight
        columns = [run.by_pipe(np.maximum, values).tolist() for values in (steady, highest, -lowest, highest - lowest)]
        for name, before, high, low, extent in zip(run.points, *columns, strict=True):
            values = [amount(value, "pressure", run.units) for value in (before, high, -low, extent)]
            rows.append([words(run.name), words(name), *values])
    names = ("Highest steady", "Highest", "Lowest", "Widest range at a point")
    header = ["Scenario", "Pipe", *(runs[0].heading(name, "pressure") for name in names)]
    return ReportTable("pipe_pressures", "Pressures in each pipe", header, rows)


def section_table(name: str, section: Section) -> Listing:
    """The values behind a long section, for a spreadsheet."""
    run, points = section.run, section.points[section.points >= 0]
    columns = {
        ("Distance", "length"): section.distance[section.points >= 0],
        ("Chainage", "length"): run.chainages[points],
        ("Elevation", "head"): run["elevation"][points],
        ("Steady head", "head"): run["head_steady"][points],
        ("Highest head", "head"): run["head_max"][points],
        ("Lowest head", "head"): run["head_min"][points],
        ("Highest pressure", "pressure"): run["pressure_max"][points],
        ("Lowest pressure", "pressure"): run["pressure_min"][points],
    }
    shown = [run.units.convert(values, kind) for (_, kind), values in columns.items()]
    header = ["Pipe", *(run.heading(*key) for key in columns)]
    return Listing(name=name, header=header, labels=run["point_pipe"][points].tolist(), columns=shown)


def duty_table(runs: Sequence[ReportedRun], axis: str) -> ReportTable:
    """The steady, least and greatest value of every history of each pump or device."""
    rows = []
    for run in runs:
        quantities = [name for name in history_names(run) if axis_of(run, name) == axis and f"{name}_extremes" in run]
        for name, index in run.index(axis).items():
            for quantity in quantities:
                steady = run[quantity][0, index]
                if not np.isfinite(steady):
                    continue
                kind = kind_of(run, quantity, name)
                unit = run.units.unit(kind) if kind else run.result[quantity].attrs.get("units", "")
                label = "Inflow" if quantity == "device_flow" else type_name(quantity.removeprefix("pump_"))
                row = [words(run.name), words(name), words(label), words("" if unit == "1" else unit)]
                factor = run.air_flow_factor if kind == "air_flow" else 1.0
                extremes = factor * run[f"{quantity}_extremes"][:, index]
                size = float(np.abs(extremes).max())
                row.append(amount(factor * steady, kind, run.units, beside=size))
                for extreme in (0, 1):
                    row.append(amount(extremes[extreme], kind, run.units, beside=size))
                    row.append(amount(run[f"{quantity}_extremes_time"][extreme, index], "time", run.units))
                rows.append([*row, amount(factor * run[quantity][-1, index], kind, run.units, beside=size)])
    header = ["Scenario", axis.capitalize(), "Quantity", "Unit", "Steady"]
    header += ["Least", "at (s)", "Greatest", "at (s)", "Final"]
    return ReportTable(f"{axis}_duty", f"Duty of the {axis}s", header, rows)


def event_log(runs: Sequence[ReportedRun]) -> ReportTable:
    """What happened, and when."""
    rows = []
    for run in runs:
        if "event_time" not in run:
            continue
        columns = [run[f"event_{key}"].tolist() for key in ("time", "element", "kind")]
        for time, element, kind in zip(*columns, strict=True):
            rows.append([words(run.name), figure(time, "z.3f"), words(element), words(_event_name(run, element, kind))])
    return ReportTable("event_log", "", ["Scenario", "Time (s)", "Element", "Event"], rows)


def _event_name(run: ReportedRun, element: str, kind: str) -> str:
    """What opens and closes in a pump or a pipe is its check valve."""
    has_check_valve = getattr(run.case.links.get(element), "check_valve", False)
    return f"Check valve {kind}" if has_check_valve and kind in ("opened", "closed") else type_name(kind)


def ram_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """How each hydraulic ram performs."""
    rows = []
    for run in runs:
        for valve, duty in ram_duties(run.result).items():
            rows.append([words(run.name), words(valve), words(describe_ram(duty, run.units))])
    return ReportTable("ram_duty", "Duty of the hydraulic rams", ["Scenario", "Waste valve", "Performance"], rows)


def events_table(log: ReportTable) -> ReportTable:
    """The log with one row for each thing that an element did, since a check valve may shut hundreds of times."""
    times: dict[tuple[Cell, ...], list[Cell]] = {}
    for scenario, time, element, event in log.rows:
        times.setdefault((scenario, element, event), []).append(time)
    rows = []
    for key, when in times.items():
        repeats = [when[-1], figure(len(when), ",.0f")] if len(when) > 1 else [EMPTY, EMPTY]
        rows.append([*key, when[0], *repeats])
    header = ["Scenario", "Element", "Event", "First at (s)", "Last at (s)", "Times"]
    return ReportTable("events", "Events", header, rows).without_empty_columns()


def slam_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """The hardest slam of each check valve."""
    kinds = {"deceleration": "acceleration", "reverse_velocity": "velocity", "joukowsky_head": "head"}
    rows = []
    for run in (run for run in runs if "event_joukowsky_head" in run):
        slams, heads = np.flatnonzero(run["event_kind"] == "slam"), np.nan_to_num(run["event_joukowsky_head"])
        for element in dict.fromkeys(run["event_element"][slams].tolist()):
            own = slams[run["event_element"][slams] == element]
            hardest = own[heads[own].argmax()]
            row = [words(run.name), words(element), amount(run["event_time"][hardest], "time", run.units)]
            rows.append(row + [amount(run[f"event_{key}"][hardest], kind, run.units) for key, kind in kinds.items()])
    header = [
        "Scenario",
        "Element",
        "Time (s)",
        *(runs[0].heading(type_name(key), kind) for key, kind in kinds.items()),
    ]
    return ReportTable("slams", "The hardest slam of each check valve", header, rows)


def band_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """Between which values the extreme pressures lie, for the runs that were made on several grids."""
    rows = []
    for run in runs:
        band = band_of(run.result) if "head_max_band" in run else None
        if band:
            ends = [amount(x, "pressure", run.units) for key in ("max_pressure", "min_pressure") for x in band[key]]
            rows.append([words(run.name), figure(band["grids"], ".0f"), *ends])
    names = ("Highest, from", "Highest, to", "Lowest, from", "Lowest, to")
    header = ["Scenario", "Grids", *(runs[0].heading(name, "pressure") for name in names)]
    return ReportTable("numerical_bands", "The numerical band of the extreme pressures", header, rows)


def hand_table(of_runs: Mapping[ReportedRun, Sequence[Estimate]]) -> ReportTable:
    """Hand formulas beside the simulation. A row that an earlier scenario has too is not repeated."""
    runs = list(of_runs)
    scenarios: dict[Estimate, str] = {}
    for run, own in of_runs.items():
        for estimate in own:
            scenarios.setdefault(estimate, run.name)
    header, rows = estimate_cells(list(scenarios), runs[0].units)
    for name, row in zip(scenarios.values(), rows, strict=True):
        row.insert(0, words(name))
    return ReportTable("hand_checks", "", ["Scenario", *header], rows)


def record_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """How each run was computed."""
    rows = []
    for run in runs:
        attrs = run.result.attrs
        steps = attrs.get("steps", round(attrs["duration"] / attrs["time_step"]))
        row = [words(run.name), words(attrs["surge_version"]), figure(attrs["duration"], ".6g")]
        row += [figure(attrs["time_step"]), figure(steps, ",.0f")]
        row += [figure(len(run["chainage"]), ",.0f"), figure(np.sum(run["reaches"] == 0), ",.0f")]
        row += [figure(attrs["output_step"]), words("yes" if attrs["thinned"] else "no")]
        rows.append([*row, *(words(model.replace("_", "-")) for model in models_of(run))])
    header = ["Scenario", "Version", "Duration (s)", "Time step (s)", "Steps", "Grid points", "Rigid columns"]
    header += ["Output step (s)", "Histories thinned", "Friction", "Cavity model"]
    return ReportTable("numerical_record", "The runs", header, rows)


def models_of(run: ReportedRun) -> tuple[str, str]:
    """The models of friction and of cavities. Where the case left the choice open, those that were used."""
    friction, cavitation = (
        run.result.attrs.get(key, getattr(run.case.settings, key)) for key in ("friction", "cavitation")
    )
    if friction == "auto" and "friction_unsteady" in run and run["friction_unsteady"].any():
        friction = "unsteady" if run["friction_unsteady"].all() else "unsteady in part"
    if friction == "auto":
        varies = run["friction_varies"].astype(bool)
        friction = "steady"
        if varies.any():
            friction = "quasi_steady" if varies.all() else "quasi_steady in part"
    if cavitation == "auto":
        cavitation = "gas" if has_cavities(run.result) else "none formed"
    return friction, cavitation


def grid_table(runs: Sequence[ReportedRun]) -> ReportTable:
    """The wave speed of each pipe, and how far it was moved to fit a whole number of reaches."""
    rows = []
    for run in runs:
        columns = (run[key].tolist() for key in ("reaches", "wave_speed", "wave_speed_used"))
        for name, reaches, given, used in zip(run.index("pipe"), *columns, strict=True):
            change = 100 * (used / given - 1)
            row = [words(run.name), words(name), figure(reaches, ",.0f"), amount(given, "velocity", run.units)]
            rows.append([*row, amount(used, "velocity", run.units), figure(change, "+z.2f")])
    speeds = [runs[0].heading(name, "velocity") for name in ("Wave speed", "Wave speed used")]
    return ReportTable("wave_speeds", "Wave speeds", ["Scenario", "Pipe", "Reaches", *speeds, "Change (%)"], rows)
