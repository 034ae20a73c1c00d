"""The short specification of a sized element: its size, and the pressures and flows that it must withstand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from surge.case import Case
from surge.results import summarise

if TYPE_CHECKING:
    import xarray as xr

# The label and the kind of quantity of each figure, in the order in which they are listed.
FIGURES = {
    "total_volume": ("Total volume", "volume"),
    "gas_volume_at_rest": ("Gas volume at rest", "volume"),
    "least_gas_volume": ("Least gas volume", "volume"),
    "greatest_gas_volume": ("Greatest gas volume", "volume"),
    "least_water_volume": ("Least water volume", "volume"),
    "greatest_water_volume": ("Greatest water volume", "volume"),
    "precharge": ("Pre-charge pressure", "pressure"),
    "gas_pressure_at_rest": ("Gas pressure at rest", "pressure"),
    "peak_pressure": ("Peak gas pressure", "pressure"),
    "level_at_rest": ("Level at rest", "head"),
    "lowest_level": ("Lowest level", "head"),
    "highest_level": ("Highest level", "head"),
    "greatest_inflow": ("Greatest flow in", "flow"),
    "greatest_outflow": ("Greatest flow out", "flow"),
    "fastest_pocket_growth": ("Fastest growth of the air pocket", "flow"),
    "fastest_pocket_shrinkage": ("Fastest shrinkage of the air pocket", "flow"),
    "discharged_volume": ("Volume discharged", "volume"),
    "air_admitted": ("Free air admitted", "volume"),
    "steady_flow": ("Steady flow", "flow"),
    "greatest_reverse_flow": ("Greatest reverse flow", "flow"),
    "greatest_reverse_speed": ("Greatest reverse speed", "speed"),
    "highest_pipe_pressure": ("Highest pressure in the pipes", "pressure"),
    "lowest_pipe_pressure": ("Lowest pressure in the pipes", "pressure"),
}

DutyFigures = Mapping[str, Mapping[str, float]]


def specify(case: Case, result: xr.Dataset, path: str) -> dict[str, float]:
    """Those of `FIGURES` that apply to the element which the dotted path lies in. SI; pressures are gauge."""
    section, name, *_ = map(str, case.split_path(path))
    summary = summarise(result)
    figures: dict[str, float] = {}
    if section == "devices" and name in summary["devices"]:
        duty = summary["devices"][name]
        is_vessel = "gas_pressure" in duty and hasattr(case.devices[name], "volume")
        figures |= _vessel(case, name, duty) if is_vessel else _other_device(duty)
        if "device_flow" in duty:
            flow = duty["device_flow"]
            inwards, outwards = max(0.0, flow["max"]), max(0.0, -flow["min"])
            # This is the flow of water. At an air valve, "in" would be read as the air's way, which is the opposite.
            if "air_admitted" in duty:
                figures |= {"fastest_pocket_growth": outwards, "fastest_pocket_shrinkage": inwards}
            else:
                figures |= {"greatest_inflow": inwards, "greatest_outflow": outwards}
    elif section == "links" and name in summary["pumps"]:
        figures |= _pump(summary["pumps"][name])
    extremes = summary["extremes"]
    if extremes:
        figures["highest_pipe_pressure"] = extremes["max_pressure"]["value"]
        figures["lowest_pipe_pressure"] = extremes["min_pressure"]["value"]
    return {key: figures[key] for key in FIGURES if key in figures}


def _vessel(case: Case, name: str, duty: DutyFigures) -> Iterator[tuple[str, float]]:
    """The pre-charge is that of the vessel with no water in it. Filling is slow, so p V is constant, p absolute."""
    vessel: Any = case.devices[name]
    gas, pressure, atmosphere = duty["gas_volume"], duty["gas_pressure"], case.settings.atmospheric_pressure
    yield "total_volume", vessel.volume
    yield "gas_volume_at_rest", gas["steady"]
    yield "least_gas_volume", gas["min"]
    yield "greatest_gas_volume", gas["max"]
    yield "least_water_volume", duty["water_volume"]["min"]
    isothermal = (pressure["steady"] + atmosphere) * gas["steady"] / vessel.volume - atmosphere
    yield "precharge", getattr(vessel, "precharge", isothermal)
    yield "gas_pressure_at_rest", pressure["steady"]
    yield "peak_pressure", pressure["max"]


def _other_device(duty: DutyFigures) -> Iterator[tuple[str, float]]:
    if "level" in duty:
        yield "level_at_rest", duty["level"]["steady"]
        yield "lowest_level", duty["level"]["min"]
        yield "highest_level", duty["level"]["max"]
    if "water_volume" in duty:
        yield "least_water_volume", duty["water_volume"]["min"]
        yield "greatest_water_volume", duty["water_volume"]["max"]
    if "gas_volume" in duty:
        yield "greatest_gas_volume", duty["gas_volume"]["max"]
    for total in ("discharged_volume", "air_admitted"):
        if total in duty:
            yield total, duty[total]["max"]


def _pump(duty: DutyFigures) -> Iterator[tuple[str, float]]:
    yield "steady_flow", duty["pump_flow"]["steady"]
    yield "greatest_reverse_flow", max(0.0, -duty["pump_flow"]["min"])
    if "speed" in duty:
        yield "greatest_reverse_speed", max(0.0, -duty["speed"]["min"])
