"""The sizing and the sweep that `surge size` and `surge sweep` left in the folder, if they are of this case."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from surge.case import Case, load
from surge.case.schema.sections import NAMED_SECTIONS
from surge.errors import CaseError
from surge.report.chapters.stored import OfAnotherSystem, if_there_is, stored_picture, stored_summary
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import EMPTY, ReportTable, amount, words
from surge.report.figures.pictures import Picture
from surge.report.figures.style import save_figure
from surge.report.sources.study import Study
from surge.report.sources.wording import capitalised, counted, in_words, joined, named, stated
from surge.results import case_of, open_result
from surge.studies.trials.findings import notes_of

if TYPE_CHECKING:
    import xarray as xr

_SIZING, _SIZED_CASE, _SIZING_CHART, _SWEEP = "sizing.json", "sized.yaml", "sizing", "sweep.nc"
_THE_SIZE_ITSELF = "total_volume"  # Rounded in a table, it could read as a size that fails.
_CAPTIONS = {
    "sweep_envelopes": "The spread of the envelopes over the runs of the sweep.",
    "sweep_inputs": "The extremes against the inputs that matter most, with a dot for each run.",
    "sweep_influence": "The fraction of the variance that each input explains.",
}


def _staleness(study: Study, theirs: Case, values: dict[str, float], what: str) -> Iterator[Block]:
    """A doubt if a study was made with inputs that no run of the report has, apart from the `values` that it found."""
    ours = study.lead.case
    if theirs.title != ours.title or not theirs.links.keys() & ours.links.keys():
        raise OfAnotherSystem
    for run in study.runs:
        try:
            case = run.case.with_changes(values) if values else run.case
            # Their case may still hold its load cases, of which a run has only its own.
            alike = theirs.scenario(run.name) if run.name in theirs.load_cases else theirs
        except CaseError:
            continue
        keys = ("fluid", "limits", *NAMED_SECTIONS)
        if any(all(_same(getattr(case, key), getattr(each, key)) for key in keys) for each in (theirs, alike)):
            return
    yield paragraph(f"The {what} was made with inputs that differ from those of this report.", "doubt")


def _same(ours: object, theirs: object) -> bool:
    def data(part: object) -> object:
        if hasattr(part, "model_dump_json"):
            return json.loads(part.model_dump_json(), parse_float=lambda text: float(f"{float(text):.9g}"))
        return {name: data(each) for name, each in part.items()}  # type: ignore[attr-defined]

    return data(ours) == data(theirs)


def _read_sizing(study: Study) -> tuple[dict, Case, list[Block]]:
    found = stored_summary(study, _SIZING)
    sized = load(study.source / _SIZED_CASE)
    return found, sized, list(_staleness(study, sized, found["values"], "sizing"))


def _load_cases(study: Study, names: list[str]) -> str:
    if all(name in study.by_name for name in names):
        return study.listed([study.by_name[name] for name in names])
    return named(names)


@if_there_is(_SIZING)
def sizing(study: Study) -> Iterator[Block]:
    """The least size that passes, beside the size that this report has."""
    from surge.studies.trials.parameters import find_parameter

    found, sized, doubts = _read_sizing(study)
    units, scenarios = study.units, list(found["specification"])
    (path, least), *others = found["values"].items()
    parameter = find_parameter(sized, path)
    text = f"The least {in_words(sized, path)} that meets the limits in {_load_cases(study, scenarios)} is "
    text += parameter.format_least(least, units)
    for key, value in others:
        text += f", with the {in_words(sized, key)} at {find_parameter(sized, key).format(value, units)}"
    text += "."
    try:
        ours = study.lead.case.value_at(parameter.paths[0])
        text += f" The rest of this report is for {parameter.format(ours, units)}."
    except (CaseError, TypeError):
        text += " The rest of this report has no such value."
    yield paragraph(" ".join([text, *(capitalised(stated(note, units)) for note in notes_of(found))]))
    yield from doubts


@if_there_is(_SIZING)
def _sizing_details(study: Study) -> Iterator[Block]:
    from surge.studies.sizing.specification import FIGURES

    specification = _read_sizing(study)[0]["specification"]
    rows = []
    for key, (label, kind) in FIGURES.items():
        if key != _THE_SIZE_ITSELF and any(key in figures for figures in specification.values()):
            values = [amount(figures.get(key), kind, study.units) for figures in specification.values()]
            rows.append([words(label), words(study.units.unit(kind)), *values])
    yield ReportTable("sizing", "The duty at the least size", ["Item", "Unit", *specification], rows, splits=True)
    yield stored_picture(study, _SIZING_CHART, "The extremes against the size, in each trial.")


def _read_sweep(study: Study) -> tuple[xr.Dataset, list[Block]]:
    swept = open_result(study.source / _SWEEP)
    return swept, list(_staleness(study, case_of(swept), {}, "sweep"))


@if_there_is(_SWEEP)
def sweep(study: Study) -> Iterator[Block]:
    """How many runs meet the limits, how far the extremes spread, and which input matters most."""
    from surge.studies.sweeps.dataset import FACTOR, notes_of_sweep, parameters_of, warning_of_few_samples

    swept, doubts = _read_sweep(study)
    paths = {name: in_words(study.lead.case, parameter.path) for name, parameter in parameters_of(swept).items()}
    failed, margins, passed = (swept[name].values.ravel() for name in ("failed", "margin", "passed"))
    counts = {
        "The limits are met in {}.": passed & np.isfinite(margins),
        "A limit is broken in {}.": margins < 0,
        "The verdict is unproven in {}.": ~passed & ~failed & (margins >= 0),
        "There is no result for {}.": failed,
    }
    sentences = [f"A sweep of {counted(failed.size, 'run')} varied the {joined(list(paths.values()), 6)}."]
    for name, parameter in parameters_of(swept).items():
        if parameter.unit == FACTOR:
            sentences.append(f"The {paths[name]} is given as a factor on each one's own value.")
    if "load_case" in swept.dims:
        sentences.append(f"Each run is the worst of {counted(swept.sizes['load_case'], 'load case')}.")
    sentences += [text.format(counted(int(which.sum()), "run")) for text, which in counts.items() if which.any()]
    yield paragraph(" ".join(sentences), "doubt" if (margins < 0).any() else "body")
    yield from doubts
    yield from (paragraph(capitalised(stated(note, study.units)), "doubt") for note in notes_of_sweep(swept))
    rows = []
    for outcome, label in (("highest_pressure", "Highest pressure"), ("lowest_pressure", "Lowest pressure")):
        values = swept[outcome].values
        if np.isfinite(values).any():
            spread = [amount(x, "pressure", study.units) for x in np.nanquantile(values, (0, 0.05, 0.5, 0.95, 1))]
            fractions = np.nan_to_num(swept["influence"].sel(outcome=outcome).values)
            most = words(list(paths.values())[fractions.argmax()]) if len(paths) > 1 and fractions.any() else EMPTY
            rows.append([words(study.lead.heading(label, "pressure")), *spread, most])
    header = ["Over the runs", "Least", "5 %", "Median", "95 %", "Greatest", "Depends most on"]
    note = warning_of_few_samples(swept) if any(row[-1].text for row in rows) else ""
    yield ReportTable("sweep_spread", "The spread of the extremes", header, rows, note).without_empty_columns()


@if_there_is(_SWEEP)
def _sweep_charts(study: Study) -> Iterator[Block]:
    from surge.report.figures.sweep_charts import sweep_charts

    for name, figure in sweep_charts(_read_sweep(study)[0], study.units).items():
        yield Picture(name, _CAPTIONS[name.rstrip("_0123456789")], save_figure(figure, study.figure_folder, name))


def charts(study: Study) -> Iterator[Block]:
    """What lies behind the two chapters of the body."""
    yield from _sizing_details(study)
    yield from _sweep_charts(study)
