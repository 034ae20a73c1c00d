"""A `design` section, checked against its case: what there is to choose, and the overlay of each choice."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from surge.case import Case
from surge.case.schema.design import DesignSpec
from surge.errors import CaseError
from surge.studies.design.stations import ValveStation, devices_named, read_stations
from surge.studies.design.stock import StockItem, read_stock_item
from surge.studies.trials import load_cases as choosing
from surge.studies.trials.findings import Finding
from surge.studies.trials.parameters import refuse_overlap
from surge.studies.trials.section import StudySection
from surge.values.display import DisplayUnits

MAX_COMBINATIONS = 200_000


class ValveChoice(NamedTuple):
    """What stands at a station: how many air valves, and the place of each orifice in its stock."""

    number: int
    inflow: int
    outflow: int


NO_VALVE = ValveChoice(0, 0, 0)


class Choice(NamedTuple):
    """A trial of a design: the place of each size in its stock, and what stands at each station."""

    sizes: tuple[int, ...]
    valves: tuple[ValveChoice, ...] = ()


@dataclass(frozen=True)
class DesignProblem:
    """`replaced` are the case's air valves that give way to those at the `stations`.

    `named_devices` are the devices that the case refers to by name. `findings` hold for every design.
    """

    case: Case
    spec: DesignSpec
    items: tuple[StockItem, ...]
    stations: tuple[ValveStation, ...]
    replaced: tuple[str, ...]
    named_devices: frozenset[str]
    findings: tuple[Finding, ...] = ()

    @property
    def units(self) -> DisplayUnits:
        return DisplayUnits(self.case.settings.display_units)

    @property
    def has_costs(self) -> bool:
        """Whether cost is made least, and not volume."""
        return any(item.costs for item in self.items) or bool(self.spec.air_valves and self.spec.air_valves.costs)

    @property
    def warnings(self) -> list[str]:
        """A sentence for each list of sizes that may not have been read as it was meant."""
        return [f"design.sizes.{item.parameter.path}: {item.as_read}." for item in self.items if item.misreadings]

    def prices(self, item: StockItem) -> tuple[float, ...]:
        """What each size adds to the objective, which is the total cost or the total volume."""
        if not self.has_costs:
            return item.volumes
        return item.costs or (0.0,) * len(item.values)

    def volume(self, choice: Choice) -> float:
        """The sum of the sizes that are volumes, in m³."""
        return sum(item.volumes[index] for item, index in self.sizes_present(choice))

    def cost(self, choice: Choice) -> float | None:
        """The sum of the costs, if there are any."""
        if not self.has_costs:
            return None
        total = sum(self.prices(item)[index] for item, index in zip(self.items, choice.sizes, strict=True))
        if self.spec.air_valves and self.spec.air_valves.costs:
            total += sum(valve.number * self.spec.air_valves.costs[valve.inflow] for valve in choice.valves)
        return total

    def total_price(self, choice: Choice) -> float:
        """The objective that is minimised: the cost, or else the volume."""
        cost = self.cost(choice)
        return self.volume(choice) if cost is None else cost

    def largest(self, valves: tuple[ValveChoice, ...]) -> Choice:
        """The greatest of every size, with these air valves."""
        return Choice(tuple(len(item.values) - 1 for item in self.items), valves)

    def left_out(self, choice: Choice) -> list[str]:
        """The devices of the case that a choice does without."""
        pairs = zip(self.items, choice.sizes, strict=True)
        return [str(item.device) for item, index in pairs if item.values[index] is None]

    def sizes_present(self, choice: Choice) -> list[tuple[StockItem, int]]:
        """Each item with the place of its size, but for those of devices that are left out."""
        absent = self.left_out(choice)
        return [pair for pair in zip(self.items, choice.sizes, strict=True) if pair[0].device not in absent]

    def overlay(self, choice: Choice) -> dict[str, Any]:
        """The changes to the case, in the user's units."""
        overlay: dict[str, Any] = {item.parameter.path: item.shown(index) for item, index in self.sizes_present(choice)}
        devices: dict[str, Any] = dict.fromkeys([*self.left_out(choice), *self.replaced])
        for station, valve in zip(self.stations, choice.valves, strict=True):
            devices |= station.devices(valve.number, self.orifices(valve))
        if devices:
            overlay["devices"] = devices
        return overlay

    def sites_of(self, device: str | None) -> list[int]:
        """The number of the station at which an air valve stands, if it is one of the design's."""
        return [site for site, each in enumerate(self.stations) if device in (each.name, each.second_name)]

    def orifices(self, valve: ValveChoice) -> dict[str, str]:
        """The two diameters of an air valve, in the display units."""
        stock, units = self.spec.air_valves, self.units
        assert stock
        diameters = {
            "inflow_diameter": stock.inflow_diameters[valve.inflow],
            "outflow_diameter": stock.outflow_diameters[valve.outflow],
        }
        unit = units.unit("diameter")
        return {key: f"{units.convert(value, 'diameter'):.6g} {unit}" for key, value in diameters.items()}


def read_design_problem(case: Case, arguments: Mapping[str, Any]) -> DesignProblem:
    """The case's `design` section, with the `arguments` that are not None in place of its keys. Raises CaseError."""
    section = StudySection(case, "design", arguments)
    spec = section.read(DesignSpec, "sizes", "air_valves")
    if case.design is None:  # Only a case with this section may lose a device that its load cases name.
        case = case.with_changes({"design": spec})
    everything = choosing.all_load_cases(case)
    load_cases = choosing.without_references(everything)
    for name, each in load_cases.items():
        choosing.require_limits(name, each)

    items: list[StockItem] = []
    for path, stock in spec.sizes.items():
        with section.at("sizes", path):
            item = read_stock_item(case, path, stock)
            refuse_overlap([each.parameter for each in items], item.parameter, "named")
            items.append(item)
    stations: list[ValveStation] = []
    replaced: list[str] = []
    if spec.air_valves:
        with section.at("air_valves"):
            sized = [item.device for item in items]
            stations, replaced = read_stations(case, spec.air_valves, everything.values(), sized)
    named = frozenset(devices_named(case, everything.values()))
    problem = DesignProblem(case, spec, tuple(items), tuple(stations), tuple(replaced), named)
    _check_sizes(problem, section)
    section.raise_errors()
    findings = _override_findings(problem, load_cases, section)
    section.raise_errors()
    return replace(problem, findings=tuple(findings))


def _check_sizes(problem: DesignProblem, section: StudySection) -> None:
    for item in problem.items:
        with section.at("sizes", item.parameter.path):
            if problem.has_costs and item.is_protection and item.costs is None:
                raise CaseError("other devices have costs, so this needs them too: {stock: [...], costs: [...]}")
    with section.at("sizes"):
        count = math.prod(len(item.values) for item in problem.items)
        if count > MAX_COMBINATIONS:
            raise CaseError(f"these make {count:,} combinations, and {MAX_COMBINATIONS:,} is the limit; list fewer")


def _override_findings(problem: DesignProblem, load_cases: dict[str, Case], section: StudySection) -> list[Finding]:
    """The load cases in which a size does not act. It is an input error if it acts in none."""
    largest = problem.largest((ValveChoice(1, -1, -1),) * len(problem.stations))
    parameters = [item.parameter for item, _ in problem.sizes_present(largest)]
    paths = [each.path for each in parameters]
    if problem.stations:
        paths += ["devices.*.inflow_diameter", "devices.*.outflow_diameter"]
    try:
        changed = problem.case.with_changes(problem.overlay(largest))
        overrides = choosing.find_overrides(problem.case, load_cases, changed, paths)
    except CaseError:
        return []  # The case refuses these sizes together. The search will find that too, and say so.
    findings: list[Finding] = []
    for parameter in parameters:
        with section.at("sizes", parameter.path):
            choosing.require_effect(parameter.path, overrides[parameter.path])
        findings += choosing.skipped_findings(parameter)
    for path in paths:
        findings += choosing.override_findings(path, overrides[path])
    return findings
