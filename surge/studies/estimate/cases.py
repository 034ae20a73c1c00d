"""Estimates for the events and devices of a case, beside the simulated figures where there is a result."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from surge import formulas
from surge.case import Case
from surge.elements import AirVessel, Pipe, Pump, Reservoir, SurgeTank
from surge.elements.links.profile import distance_along
from surge.physics.friction import bore_area
from surge.physics.oscillation import cushion_expansions
from surge.results import case_of
from surge.studies.estimate.events import Stop, closing_valve_areas, stops_in
from surge.studies.estimate.lines import STILL, EquivalentLine, SteadySystem
from surge.studies.estimate.openings import SuddenOpening, sudden_openings
from surge.studies.estimate.sheet import TYPICAL_CAVITATION_COEFFICIENT, FormulaSheet
from surge.studies.estimate.table import Estimate

if TYPE_CHECKING:
    import xarray as xr

MOST_OF_A_KIND = 6
"""A network gets rows for this many of its events, pumps and stores: those with the most flow."""
# The formulas for the amplitude in a tank or vessel are for a stop of all its flow, or of at least this fraction.
_FULL_STOP = 0.95
_AMPLITUDES = ("Swing in the surge tank", "Greatest gas volume", "Least gas volume")


def estimate_case(case: Case) -> list[Estimate]:
    """The hand formulas for a case, from its steady state alone."""
    return _CaseEstimator(_solved(case)).rows()


def hand_checks(result: xr.Dataset) -> list[Estimate]:
    """The hand formulas for the case of a result, each with its simulated counterpart if it has one."""
    case = case_of(result)
    if case.settings.record is not None:  # the histories lack part of the steady state
        return _CaseEstimator(_solved(case), result).rows()
    heads, flows, wave_speeds = map(_by_name, (result["head"][0], result["flow"][0], result["wave_speed"]))
    return _CaseEstimator(
        SteadySystem(case, heads, flows | _by_name(result["flow_steady"]), wave_speeds), result
    ).rows()


def _solved(case: Case) -> SteadySystem:
    from surge.solver import plan

    steady = plan(case)
    return SteadySystem(
        case, steady.heads, steady.flows, {name: pipe.wave_speed for name, pipe in steady.pipes.items()}
    )


def _by_name(values: xr.DataArray) -> dict[str, float]:
    return dict(zip(values[values.dims[0]].values.tolist(), values.values.tolist(), strict=True))


@dataclass
class _CaseEstimator:
    system: SteadySystem
    result: xr.Dataset | None = None
    sheet: FormulaSheet = field(init=False)

    def __post_init__(self) -> None:
        case = self.system.case
        self.sheet = FormulaSheet(case.liquid, case.settings.gravity, case.settings.atmospheric_pressure)

    def rows(self) -> list[Estimate]:
        stops = stops_in(self.system)
        for stop in stops[:MOST_OF_A_KIND]:
            self._stop(stop)
        openings = sudden_openings(self.system)
        for opening in openings[:MOST_OF_A_KIND]:
            self._opening(opening)
        if not stops and not openings:
            self._fastest_pipe()
        events: set[str] = set()
        for stop in stops:
            events.update(stop.names)
        self._stores(stops, events)
        self._pumps(events)
        return self.sheet.rows

    def _stop(self, stop: Stop) -> None:
        line, column, duration = stop.line, stop.line.column, stop.duration
        self.sheet.subject, first = _joined(stop.names), len(self.sheet.rows)
        self._wave_speed(line.main)
        self.sheet.phase(column.phase, duration, f"to {line.end}")
        simulated = self._change_of_head(line)
        slow = duration is not None and duration > column.phase
        notes = [f"in {line.main}" if line.upstream else f"a fall in {line.main}"]
        if slow:
            notes.append("only if the flow stopped within one phase")
        if stop.protected and (slow or simulated is None):
            notes.append("without the protection")
        note = "; ".join(notes)
        rise = self.sheet.direct(
            column.wave_speed, column.velocity, stop.final_velocity, None if slow else simulated, note
        )
        if slow and duration:
            rise = self.sheet.indirect(column, duration, stop.final_velocity, simulated)
        areas = closing_valve_areas(self.system, stop.valve, line) if duration and stop.valve else None
        if duration and areas:
            head, friction_loss, area_at = areas
            note = "with the valve's law; friction lumped"
            rise = self.sheet.allievi(column, head, friction_loss, duration, area_at, simulated, note)
        self._hoop_stress(line.main, rise)
        for index, row in enumerate(self.sheet.rows[first:], first):
            if stop.protected and row.simulated is not None:
                note = "; ".join(filter(None, (row.note, "by hand without the protection, simulated with it")))
                self.sheet.rows[index] = replace(row, note=note)

    def _opening(self, opening: SuddenOpening) -> None:
        """The first wave on each side of a valve. Each side's is compared with the extreme there over the whole run."""
        sheet = self.sheet
        sheet.subject = opening.valve
        note = "only if it opened at once, and before any reflection"
        sheet.add("Gain of flow on opening", "ΔH − (B₁ + B₂)ΔQ = R(Q + ΔQ)²", opening.gain, "flow", note=note)
        for quantity, side, row in (("Fall upstream", opening.upstream, 0), ("Rise downstream", opening.downstream, 1)):
            if side.impedance == 0.0:
                continue
            simulated = None
            if self.result is not None and side.node in self.result["node"].values:
                extreme = float(self.result["head_extremes"].sel(node=side.node)[row])
                simulated = abs(extreme - self.system.heads[side.node]) * sheet.specific_weight
            change = side.impedance * opening.gain * sheet.specific_weight
            sheet.add(quantity, "ρa·Δv", change, "pressure", simulated, f"at {side.node}; {note}")

    def _fastest_pipe(self) -> None:
        """If no event stops a flow, the water hammer that a sudden stop would give."""
        system = self.system
        speeds = {}
        for name in system.wave_speeds:
            if abs(system.flows[name]) >= STILL:
                speeds[name] = abs(system.flows[name]) / bore_area(system.case.links[name].diameter)
        if speeds:
            name = self.sheet.subject = max(speeds, key=lambda name: speeds[name] * system.wave_speeds[name])
            self._wave_speed(name)
            self.sheet.phase(formulas.phase(system.case.links[name].length, system.wave_speeds[name]), None)
            note = "if the flow stopped at once"
            self._hoop_stress(name, self.sheet.direct(system.wave_speeds[name], speeds[name], 0.0, note=note))

    def _wave_speed(self, name: str) -> None:
        pipe = self.system.case.links[name]
        formula = "1/√(ρ/K + ρcD/(Ee))" if pipe.wave_speed is None and pipe.wall else "as given"
        self.sheet.add("Wave speed", formula, self.system.wave_speeds[name], "velocity", note=f"in {name}")
        self.sheet.add("Velocity", "Q/A", abs(self.system.flows[name]) / bore_area(pipe.diameter), "velocity")

    def _hoop_stress(self, name: str, rise: float) -> None:
        pipe: Pipe = self.system.case.links[name]
        if pipe.wall is None:
            return
        ends = pipe.source, pipe.target
        heads = [self.system.heads[node] for node in ends]
        pressure_head = max(
            head - self.system.case.nodes[node].elevation for head, node in zip(heads, ends, strict=True)
        )
        if pipe.profile is not None:
            distance = distance_along(pipe.profile)
            grade = np.interp(distance, distance[[0, -1]], heads)
            pressure_head = (grade - pipe.profile["elevation"])[1:-1].max(initial=pressure_head)
        simulated = None if self.result is None else float(self._along("pressure_max", name).max())
        pressure = pressure_head * self.sheet.specific_weight + rise
        note = f"in {name}: highest steady pressure plus the hammer"
        self.sheet.hoop_stress(pressure, pipe.diameter, pipe.wall.thickness, note, simulated)

    def _stores(self, stops: list[Stop], events: set[str]) -> None:
        """Tanks, or vessels, that share a line act as one.

        The amplitude is left out if the event stops only part of the flow. If it stops none, the amplitude is that
        of a full stop, and has no simulated counterpart.
        """
        system = self.system
        groups: dict[tuple[type, str], list[tuple[str, EquivalentLine]]] = defaultdict(list)
        for name, device in system.case.devices.items():
            if not isinstance(device, AirVessel | SurgeTank):
                continue
            lines = (system.line(device.at, upstream) for upstream in (True, False))
            for line in lines:
                if line and isinstance(system.case.nodes[line.end], Reservoir) and not line.links & events:
                    groups[type(device), line.main].append((name, line))
                    break
        ranked = sorted(groups.items(), key=lambda group: -abs(system.flows[group[0][1]]))
        for (kind, _), members in ranked[:MOST_OF_A_KIND]:
            names = [name for name, _ in members]
            self.sheet.subject = _joined(names)
            line, first = members[0][1], len(self.sheet.rows)
            if kind is SurgeTank:
                self._tanks(names, line)
            else:
                self._vessels(names, line)
            lost = sum(stop.lost_flow for stop in stops if stop.devices & {*names} or stop.line.main == line.main)
            if lost < _FULL_STOP * line.column.area * line.column.velocity:
                rows = self.sheet.rows[first:]
                kept = [row for row in rows if not (lost and row.quantity in _AMPLITUDES)]
                self.sheet.rows[first:] = [replace(row, simulated=None) for row in kept]

    def _tanks(self, names: list[str], line: EquivalentLine) -> None:
        rest = self.system.heads[line.end]
        areas = [self.system.case.devices[name].area for name in names]
        area = sum(a if isinstance(a, float) else float(np.interp(rest, a["level"], a["area"])) for a in areas)
        simulated = None
        if self.result is not None:
            lowest, highest = self.result["level_extremes"].sel(device=names[0]).values.tolist()
            simulated = highest - rest if line.upstream else rest - lowest
        self.sheet.surge_tank(line.column, area, simulated)

    def _vessels(self, names: list[str], line: EquivalentLine) -> None:
        sheet, column, case = self.sheet, line.column, self.system.case
        vessels = [case.devices[name] for name in names]
        polytropic = vessels[0].polytropic
        elevation, head = self.system.place(vessels[0].at)
        steady, at_rest = ((each - elevation) * sheet.specific_weight for each in (head, self.system.heads[line.end]))
        absolute = at_rest + sheet.atmospheric_pressure
        if not (absolute > 0.0 and steady + sheet.atmospheric_pressure > 0.0):
            return
        gas = sum(vessel.gas_volume or vessel.volume * vessel.gas_fraction for vessel in vessels)
        gas *= ((steady + sheet.atmospheric_pressure) / absolute) ** (1.0 / polytropic)
        energy = 0.5 * sheet.liquid.density * column.area * column.length * column.velocity**2
        least, greatest = cushion_expansions(energy / (absolute * gas), polytropic)
        volumes: list[Any] = [None, None]
        if self.result is not None:
            volumes = self.result["gas_volume_extremes"].sel(device=names).sum("device").values.tolist()
        note = "sudden stop, no losses"
        sheet.add("Greatest gas volume", "rigid column", gas * greatest, "volume", volumes[1], note)
        sheet.add("Least gas volume", "rigid column", gas * least, "volume", volumes[0], note)
        stiffness = polytropic * absolute * column.area / gas
        period = 2.0 * math.pi * math.sqrt(sheet.liquid.density * column.length / stiffness)
        sheet.add("Period of a small swing", "2π√(ρLV₀/(np₀A))", period, "time")
        own = case.links[line.main].limits
        highest = case.limits.max_pressure if own is None or own.max_pressure is None else own.max_pressure
        if highest is not None and highest > at_rest:
            sheet.vessel(column, at_rest, highest, polytropic)
        sheet.damper(column.area * column.velocity)

    def _pumps(self, events: set[str]) -> None:
        """The pumps that stop or, if none does, those that run."""
        system, sheet = self.system, self.sheet
        running = []
        for name, link in system.case.links.items():
            if isinstance(link, Pump) and link.speed.initial > 0.0 and system.flows.get(name, 0.0) >= STILL:
                running.append(name)
        stopping = [name for name in running if name in events]
        for name in sorted(stopping or running, key=lambda name: -system.flows[name])[:MOST_OF_A_KIND]:
            pump, sheet.subject = system.case.links[name], name
            flow = system.flows[name] / pump.in_service
            head = system.heads[pump.target] - system.heads[pump.source]
            sheet.add("Duty flow", "steady state", flow, "flow", note="of each pump" if pump.in_service > 1 else "")
            sheet.add("Duty head", "steady state", head, "head")
            if pump.rated.efficiency and head > 0.0:
                sheet.shaft_power(flow, head, pump.rated.efficiency, "at the rated efficiency")
            reserve, note = pump.npsh_required, "for the required NPSH"
            if pump.rated.speed:
                sheet.pump_type(pump.rated.speed, pump.rated.flow, pump.rated.head)
                if reserve is None:
                    speed, note = pump.rated.speed * pump.speed.initial, "for Rudnev's Δh"
                    reserve = sheet.cavitation_reserve(speed, flow, TYPICAL_CAVITATION_COEFFICIENT)
            if reserve is not None:
                sheet.suction_lift(reserve, 0.0, f"{note}; less any suction loss and margin")

    def _along(self, variable: str, pipe: str) -> Any:
        assert self.result is not None
        return self.result[variable].values[self.result["point_pipe"].values == pipe]

    def _change_of_head(self, line: EquivalentLine) -> float | None:
        """The greatest rise at the downstream end of a line's main, or the greatest fall at its upstream end."""
        if self.result is None:
            return None
        pipe = line.main
        near = -1 if (self.system.flows[pipe] > 0.0) == line.upstream else 0
        extreme = self._along("head_max" if line.upstream else "head_min", pipe)[near]
        return abs(float(extreme - self._along("head_steady", pipe)[near]))


def _joined(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(names) if len(names) <= 3 else f"{names[0]} and {len(names) - 1} more"
