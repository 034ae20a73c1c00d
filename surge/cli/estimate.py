"""`surge estimate`: the hand formulas, for a case or for a few options."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from surge.errors import CaseError
from surge.report.terminal import console


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


Text = str | None


def estimate(
    case_file: Annotated[
        Path | None,
        typer.Argument(metavar="[CASE]", help="A case file, in place of the quantities.", show_default=False),
    ] = None,
    scenario: Annotated[Text, typer.Option("--scenario", "-s", metavar="NAME", help="A scenario of the case.")] = None,
    length: Annotated[Text, _option("LENGTH", "Length of the pipe.")] = None,
    diameter: Annotated[Text, _option("LENGTH", "Its bore.")] = None,
    wave_speed: Annotated[Text, _option("SPEED", "Its wave speed; or give the wall.")] = None,
    material: Annotated[
        Text, _option("NAME", "steel, ductile_iron, cast_iron, copper, concrete, grp, pvc, pe.")
    ] = None,
    modulus: Annotated[Text, _option("STRESS", "Young's modulus of the wall.")] = None,
    thickness: Annotated[Text, _option("LENGTH", "Thickness of the wall.")] = None,
    restraint: Annotated[Text, _option("NAME", "joints, anchored (default) or upstream.")] = None,
    fluid: Annotated[Text, _option("NAME", "water (default), sewage, sea_water, petrol or oil.")] = None,
    temperature: Annotated[Text, _option("DEGREES", "Of the liquid; 20 degC by default.")] = None,
    density: Annotated[Text, _option("DENSITY", "Overrides the liquid's.")] = None,
    bulk_modulus: Annotated[Text, _option("STRESS", "Overrides the liquid's.")] = None,
    flow: Annotated[Text, _option("FLOW", "The steady flow.")] = None,
    velocity: Annotated[Text, _option("SPEED", "The steady velocity, in place of the flow.")] = None,
    final_velocity: Annotated[Text, _option("SPEED", "What is left after a partial closure.")] = None,
    closing_time: Annotated[Text, _option("TIME", "How long the closure takes.")] = None,
    head: Annotated[Text, _option("HEAD", "Gauge pressure or head at rest, at the valve or vessel.")] = None,
    tank_area: Annotated[Text, _option("AREA", "Section of a surge tank.")] = None,
    min_pressure: Annotated[Text, _option("PRESSURE", "Size an air vessel to stay above this.")] = None,
    max_pressure: Annotated[Text, _option("PRESSURE", "Size an air vessel to stay below this.")] = None,
    polytropic: Annotated[Text, _option("N", "Exponent of its gas; 1.2 by default.")] = None,
    pump_head: Annotated[Text, _option("HEAD", "Head of a pump at --flow.")] = None,
    pump_curve: Annotated[Text, _option("FILE", "Table of flow and head, to find the duty point.")] = None,
    static_head: Annotated[Text, _option("HEAD", "The lift of the system.")] = None,
    friction_factor: Annotated[Text, _option("F", "Darcy's factor, for the system curve.")] = None,
    series: Annotated[Text, _option("N", "Equal pumps in series.")] = None,
    parallel: Annotated[Text, _option("N", "Equal pumps in parallel.")] = None,
    efficiency: Annotated[Text, _option("FRACTION", "Of the pump, as 0.8 or 80%.")] = None,
    speed: Annotated[Text, _option("RPM", "Speed of the pump.")] = None,
    new_speed: Annotated[Text, _option("RPM", "Scale the pump to this speed.")] = None,
    size_ratio: Annotated[Text, _option("RATIO", "Scale the pump in every dimension.")] = None,
    double_suction: Annotated[bool, typer.Option("--double-suction", help="The impeller has two eyes.")] = False,
    cavitation_coefficient: Annotated[Text, _option("C", "Rudnev's coefficient; 900 by default.")] = None,
    suction_loss: Annotated[Text, _option("HEAD", "Loss in the suction pipe.")] = None,
    units: Annotated[Text, _option("SI|US", "Units of the answer.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, in SI, for a script.")] = False,
) -> None:
    """Apply the hand formulas to a case, or to a few quantities.

    Everything that follows from the options is worked out. A quantity takes a unit; a bare number is in SI.

    \b
    surge estimate main.yaml
    surge estimate --wave-speed 1000 --velocity 1.5 --length 2km --closing-time 10s
    surge estimate --diameter 350mm --material steel --thickness 6mm --flow 120L/s
    surge estimate --flow 120L/s --pump-head 72m --speed 1450 --efficiency 0.8
    """
    given = {name: value for name, value in locals().items() if value is not None and value is not False}
    for name in ("case_file", "scenario", "units", "as_json"):
        given.pop(name, None)
    if case_file and given:
        option = "--" + next(iter(given)).replace("_", "-")
        raise CaseError(f'give a case or {option}, not both; a quantity with a space needs quotes, as in "2 km"')
    if scenario and not case_file:
        raise CaseError("--scenario needs a case file")
    if not case_file and not given:
        raise CaseError("give a case file, or some quantities; `surge estimate --help` has examples")
    if units and units.upper() not in ("SI", "US"):
        raise CaseError(f"--units: expected SI or US, but got '{units}'")

    from surge.case import load
    from surge.studies.estimate import estimate_case, estimate_options, estimate_table
    from surge.values.display import DisplayUnits

    if case_file:
        whole = load(case_file)
        case = whole.scenario(scenario or "base")
        load_cases = [] if scenario else [name for name in whole.load_cases if name != "base"]
        estimates, units = estimate_case(case), units or case.settings.display_units
    else:
        estimates, load_cases = estimate_options(given), []
    if as_json:
        rows = [{key: value for key, value in asdict(each).items() if key != "simulated"} for each in estimates]
        console.say(json.dumps(rows, indent=2))
    elif estimates:
        header, cells = estimate_table(estimates, DisplayUnits(units or "SI"))
        console.table(header, cells, right=(header.index("By hand"),))
    else:
        console.say("No water flows in the steady state, so the hand formulas have nothing to start from.")
    if load_cases and not as_json:
        console.say(f"This is the base case, without the events of its load cases. For one, add: -s {load_cases[0]}")
