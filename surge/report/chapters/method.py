"""The statement of method: how the results were computed, the wave speed of each pipe, and what makes up a band."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from surge.elements.base.traits import Role
from surge.report.chapters.system import material_of
from surge.report.document.model import Block, paragraph
from surge.report.document.tables import EMPTY, Cell, ReportTable, amount, words
from surge.report.sources.parameters import Parameter
from surge.report.sources.protection import items_of
from surge.report.sources.run import ReportedRun
from surge.report.sources.specification import filled, marked
from surge.report.sources.study import Study
from surge.report.sources.wording import counted, joined, named, span_of
from surge.results import verification_of
from surge.results.record import errors_of
from surge.results.summary import has_cavities

_MOST_PIPES = 40  # Of more, as in a network, those of one bore and material share a row.
_FRICTION = {"roughness": "k = {}", "hazen_williams": "C = {}", "manning": "n = {}", "friction_factor": "f = {}"}
_RESTRAINTS = {
    "anchored": "anchored along its length",
    "joints": "with expansion joints",
    "upstream": "anchored at one end",
}


def method(study: Study) -> Iterator[Block]:
    """It says only what these runs did."""
    runs = study.design
    versions = joined(list(dict.fromkeys(str(run.result.attrs["surge_version"]) for run in runs)))
    sentences = [
        "The one-dimensional equations of water hammer were solved by the method of characteristics,"
        f" with surge {versions}. Each load case starts from its own steady state.",
        _friction(runs),
        _cavities(runs),
    ]
    if any(run.logged(name, "trip") for run in runs for name in run.index("pump")):
        sentences.append(
            "A pump that loses power runs down under its inertia, on its characteristics in four quadrants."
        )
    if any(item.traits.role is Role.AIR_VALVE for item in items_of(study)):
        sentences.append("Air that enters at a valve forms a pocket, whose surface moves along the profile.")
    durations = span_of([float(f"{run.result.attrs['duration']:.3g}") for run in runs], "duration", study.units)
    sentences.append(f"The simulated time is {durations}.")
    sentences.append(_grids(study))
    sentences.append(
        "Pressures are checked at every computed point and time."
        " An extreme is placed at the nearest point of the profile."
    )
    yield paragraph(" ".join(filter(None, sentences)))
    reruns = _reruns(study)
    if reruns:
        yield paragraph(reruns, lead="Check by further runs.")
    yield _pipes(study)


def _grids(study: Study) -> str:
    """The range of time step, and how the error was found."""
    recorded = [errors_of(run.result) for run in study.design]
    steps = [float(run.result.attrs["time_step"]) for run in study.design]
    for errors in filter(None, recorded):
        steps += [step for _, _, step, _ in errors["periods"]]
    shown = dict.fromkeys(f"{float(f'{1e3 * step:.2g}'):g}" for step in (min(steps), max(steps)))
    text = f"The time step is {' to '.join(shown)} ms."
    if all(recorded):
        text += " The numerical error of each check is estimated, and a limit passes only if its margin is larger."
    return text


def _reruns(study: Study) -> str:
    """The most that each kind of rerun moved the extremes, in any design case."""
    shifts: dict[str, list[float]] = {}
    failures = []
    for run in study.design:
        for rerun in (verification_of(run.result) or {}).get("reruns", ()):
            if rerun["error"]:
                failures.append(f"The run with {rerun['label']} failed{study.of(run)}.")
            else:
                shift = max(abs(rerun[extreme]["shift"]) for extreme in ("max_pressure", "min_pressure"))
                shifts.setdefault(rerun["label"], []).append(shift)
    sentences = []
    for label, found in shifts.items():
        cases = f", in {counted(len(found), 'load case')}" if len(study.design) > 1 else ""
        most = study.units.format(max(found), "pressure")
        sentences.append(f"With {label}, the highest and the lowest pressure move by {most} at most{cases}.")
    return " ".join(sentences + failures)


def _friction(runs: Sequence[ReportedRun]) -> str:
    is_unsteady = []
    for run in runs:
        if "friction_unsteady" in run:
            is_unsteady += run["friction_unsteady"].astype(bool).tolist()
        else:
            is_unsteady.append(run.result.attrs.get("friction", run.case.settings.friction) == "unsteady")
    if is_unsteady and all(is_unsteady):
        return "Friction includes its unsteady part."
    if any(is_unsteady):
        return "Friction includes its unsteady part in some pipes or load cases, and is otherwise that of steady flow."
    return "Friction is that of steady flow, which damps the later waves less than a real pipe does."


def _cavities(runs: Sequence[ReportedRun]) -> str:
    if all(run.case.settings.cavitation == "none" for run in runs):
        return "Column separation is not modelled."
    if any(has_cavities(run.result) and run.separates.any() for run in runs):
        return "Where the pressure falls to vapour pressure, a cavity opens and later collapses."
    return ""


def _pipes(study: Study) -> ReportTable:
    run, units = study.lead, study.units
    groups: dict[object, list[str]] = {}
    for name in run.index("pipe"):
        pipe = run.case.links[name]
        key: object = name
        if len(run.index("pipe")) > _MOST_PIPES:
            key = units.number(pipe.diameter, "diameter"), material_of(pipe)
        groups.setdefault(key, []).append(name)

    rows = []
    walls: dict[str, list[str]] = {}
    for names in groups.values():
        first = run.case.links[names[0]]
        values = {each.key: each for each in study.inputs(run).values(("links", names[0]))}
        row = _row_of_pipe(study, names[0], values) if len(names) == 1 else _row_of_group(run, names)
        rows.append([*row, _wave_speeds(study, names)])
        if first.wave_speed is None and first.wall:
            walls.setdefault(_wall(first, values), []).append(material_of(first) or named(names[:1]))

    header = ["Pipe", "Stations" if units.system == "US" else "Chainage (m)", "Material"]
    header += [run.heading("Length", "length"), run.heading("Bore", "diameter"), run.heading("Wall", "diameter")]
    header += [run.heading("Rating", "pressure"), "Friction", run.heading("Wave speed", "velocity")]
    note = _note(study, walls, has_stars=any("*" in cell.text for row in rows for cell in row))
    return ReportTable("pipes", "The pipes and their wave speeds", header, rows, note).without_empty_columns()


def _row_of_pipe(study: Study, name: str, values: dict[str, Parameter]) -> list[Cell]:
    run, units = study.lead, study.units
    pipe = run.case.links[name]
    wall = _size(pipe.wall.thickness, run, decimals_of_an_inch=3) if pipe.wall else EMPTY
    if wall.text and values["wall.thickness"].cell.mark:
        wall = wall._replace(text=f"{wall.text}*")
    row = [words(name), _chainages(run, pipe), words(pipe.product or material_of(pipe) or None)]
    row += [amount(pipe.length, "length", units), _size(pipe.diameter, run, decimals_of_an_inch=2), wall]
    return [*row, amount(pipe.rating, "pressure", units), words(_roughness(study, name, values))]


def _row_of_group(run: ReportedRun, names: Sequence[str]) -> list[Cell]:
    pipes = [run.case.links[name] for name in names]
    length = amount(sum(pipe.length for pipe in pipes), "length", run.units)
    bore = _size(pipes[0].diameter, run, decimals_of_an_inch=2)
    return [words(f"{len(names):,} pipes"), EMPTY, words(material_of(pipes[0]) or None), length, bore, *[EMPTY] * 3]


def _wave_speeds(study: Study, names: Sequence[str]) -> Cell:
    """Of some pipes, over the design cases."""
    speeds = []
    for run in study.design:
        for name in names:
            if name in run.index("pipe"):
                speeds.append(run["wave_speed"][run.index("pipe")[name]])
    shown = np.round(study.units.convert(np.array(speeds), "velocity"))
    return words(" to ".join(dict.fromkeys([f"{shown.min():.0f}", f"{shown.max():.0f}"])), "quantity")


def _size(length: float, run: ReportedRun, decimals_of_an_inch: int) -> Cell:
    """A bore or a wall. Catalogues are stored in mm, so further digits of an inch would be noise."""
    shown = float(run.units.convert(length, "diameter"))
    if run.units.system == "US":
        return Cell(shown, f"{shown:.{decimals_of_an_inch}f}")
    return Cell(shown, f"{shown:.4g}" if shown < 1e4 else f"{shown:.0f}")


def _chainages(run: ReportedRun, pipe: Any) -> Cell:
    """Such as "0 to 900", after the name of the route if the case has several."""
    if pipe.chainage is None:
        return EMPTY
    span = " to ".join(run.units.number(end, "chainage") for end in pipe.chainage)
    routes = {getattr(link, "route", None) for link in run.case.links.values()} - {None}
    return words(f"{pipe.route}: {span}" if pipe.route and len(routes) > 1 else span)


def _roughness(study: Study, name: str, values: dict[str, Parameter]) -> str:
    """With the values of all the design cases, and the loss of the fittings."""
    texts: dict[str, None] = {}
    seen = []
    for run in study.design:
        pipe = run.case.links.get(name)
        if pipe is not None and pipe not in seen:
            seen.append(pipe)
            for value in study.inputs(run).values(("links", name)):
                if value.key in _FRICTION:
                    texts[_FRICTION[value.key].format(marked(value))] = None
    if values["loss"].cell.value:
        texts[f"fittings K = {values['loss'].text}"] = None
    return "\n".join(texts)


def _wall(pipe: Any, values: dict[str, Parameter]) -> str:
    text = filled("E = {wall.modulus} and ν = {wall.poisson}", values)
    text += f", {_RESTRAINTS[pipe.wall.restraint]}{'*' if values['wall.restraint'].cell.mark else ''}"
    return f"{text}, with creep" if pipe.wall.creep else text


def _note(study: Study, walls: dict[str, list[str]], has_stars: bool) -> str:
    sentences = []
    if walls:
        texts = [f"{joined(list(dict.fromkeys(owners)))} with {wall}" for wall, owners in walls.items()]
        sentences.append(f"Wave speeds are calculated from the wall for {'; for '.join(texts)}.")
        if any(pipe.wave_speed is not None or not pipe.wall for pipe in study.lead.links_with(Role.PIPE).values()):
            sentences.append("The others are specified.")
    greatest: dict[str, float] = {}
    for run in study.design:
        if run.points:
            changes = np.where(run["reaches"] > 0, np.abs(run["wave_speed_used"] / run["wave_speed"] - 1.0), 0.0)
            for pipe, change in zip(run["pipe"].tolist(), changes.tolist(), strict=True):
                greatest[pipe] = max(greatest.get(pipe, 0.0), change)
    if max(greatest.values(), default=0.0) >= 0.001:
        pipe = max(greatest, key=greatest.__getitem__)
        change = f"{100 * greatest.pop(pipe):.2g} %"
        in_others = f", and by {100 * max(greatest.values()):.2g} % at most in the others" if greatest else ""
        sentences.append(f"To fit the grid, the wave speed is changed by up to {change} in {pipe}{in_others}.")
    if has_stars or any("*" in sentence for sentence in sentences):
        sentences.append("A value marked * was assumed, or follows from the name of the product.")
    return " ".join(sentences)
