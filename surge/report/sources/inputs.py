"""The values that went into a run, and which of them were assumed."""

from typing import Any

from surge.case.schema.sections import NAMED_SECTIONS
from surge.report.document.tables import Cell
from surge.report.sources.implied import implied_values
from surge.report.sources.parameters import Parameter, parameters_of
from surge.report.sources.run import ReportedRun

_OF_NO_EFFECT = ("frames", "display_units", "threads")

Entry = tuple[str, str]  # a section of the case, and a name in it or ""


class Inputs:
    """The parameters of each part of a run's case."""

    def __init__(self, run: ReportedRun) -> None:
        self.run, case = run, run.case
        self.elements: dict[Entry, Any] = {(key, ""): getattr(case, key) for key in ("fluid", "settings", "limits")}
        for key in ("pressure_class", "collapse", "fatigue") if case.checks else ():
            check = getattr(case.checks, key)
            if check:
                self.elements[f"checks.{key}", ""] = check
        for section in NAMED_SECTIONS:
            self.elements.update({(section, name): element for name, element in getattr(case, section).items()})
        self.assumed = dict(run.assumed)
        self._implied: dict[Entry, dict[str, Any]] = {}
        for entry, element in self.elements.items():
            for key, (value, note) in implied_values(run, *entry, element).items():
                self._implied.setdefault(entry, {})[key] = value
                self.assumed.setdefault(f"{path_of(entry)}.{key}", note)

    def values(self, entry: Entry) -> list[Parameter]:
        """An entry's parameters, with those that were assumed marked."""
        path = f"{path_of(entry)}."
        values = []
        for found in parameters_of(self.elements[entry], self.run.units, self._implied.get(entry, {})):
            if found.key in _OF_NO_EFFECT:
                continue
            value = self._on_route(entry, found)
            note = self.assumed.get(path + value.key) or self.assumed.get(path + value.key.partition(".")[0])
            if note:
                value = value._replace(cell=value.cell._replace(mark="assumed", note=note))
            values.append(value)
        return values

    def _on_route(self, entry: Entry, parameter: Parameter) -> Parameter:
        """A place along a pipe is given by the project's chainage, as in the rest of the report."""
        place = getattr(self.elements[entry], "at", self.elements[entry])
        pipe = self.run.case.links.get(getattr(place, "pipe", ""))
        if parameter.key not in ("at.chainage", "chainage") or pipe is None or pipe.chainage is None:
            return parameter
        shown = float(self.run.units.convert(pipe.chainage_at(place.chainage), "length"))
        text = self.run.units.format(float(pipe.chainage_at(place.chainage)), "chainage")
        return parameter._replace(cell=Cell(shown, f"{round(shown, 2):.10g}"), text=text)

    def kind(self, entry: Entry) -> str:
        """An element's type, or else its section in the singular."""
        section = entry[0].removesuffix("s") if entry[1] else entry[0].removeprefix("checks.")
        return str(getattr(self.elements[entry], "type", section))


def path_of(entry: Entry) -> str:
    return ".".join(filter(None, entry))
