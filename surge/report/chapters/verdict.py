"""The verdict of a study in words. It is worked out in `surge.results.study`, and only shown here."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from surge.report.document.tables import EMPTY, Cell, amount, figure, words
from surge.report.sources.run import PIPE_LIMITS, ReportedRun
from surge.report.sources.study import Study
from surge.report.sources.wording import air_volume, capitalised, counted, named, stated
from surge.results import Check
from surge.results.limits import largest_cavity
from surge.results.study import GoverningCheck
from surge.results.verdict import Status
from surge.results.wording import describe_check, describe_life, has_figures, kind_of
from surge.values.display import DisplayUnits

_MOST_FINDINGS = 3
_BADGES = {"pass": "Pass", "fail": "Fail", "unproven": "Unproven", "no_limits": "No limits"}
# From the worst status to the best: the words of a study's headline, and what they say of one run or of several.
_HEADLINES: dict[Status, tuple[str, str]] = {
    "fail": ("Fail", "A limit is broken{}."),
    "unproven": ("Unproven", "No limit is broken{}, but there is a doubt."),
    "pass": ("Pass", "All limits are met{}."),
    "no_limits": ("No verdict", "No limits are set{}."),
}
_FATIGUE_HEADLINES = {
    "fail": "No load case breaks a limit by itself, but together they break that on fatigue.",
    "unproven": "The limits are met, but there is a doubt about fatigue.",
    "pass": "The limit on fatigue is met.",
}


def status_cell(status: str) -> Cell:
    """A status in a word, in its colour."""
    return words(_BADGES[status], status)


def case_cell(study: Study, run: ReportedRun | None) -> Cell:
    """A load case, or None for all together. The report gives its number, and the CSV file its title alone."""
    if len(study.design) == 1:
        return EMPTY
    return words("All together") if run is None else Cell(run.title, study.label(run))


def badge(study: Study, runs: Sequence[ReportedRun]) -> Cell:
    """The worst status of some runs in a word. That of a reference case is not coloured, since it does not count."""
    status = min((study.verdict_of(run).status for run in runs), key=list(_HEADLINES).index)
    return words(_BADGES[status], "" if runs[0] in study.reference else status)


def verdict_note(study: Study) -> str:
    """What must be said under a table that has verdicts."""
    notes = [study.result.scope]
    if study.reference:
        notes.append("A reference case is there for comparison, and does not count towards the verdict.")
    return " ".join(notes).strip()


def headline_of(study: Study) -> tuple[Status, str]:
    """The status of the whole study, and sentences that say which load cases it comes from."""
    status = study.result.verdict.status
    is_alone = len(study.runs) == 1 and not study.missing and not study.result.scope
    sentences, statuses = [], []
    for each, (_, sentence) in _HEADLINES.items():
        runs = [run for run in study.design if study.verdict_of(run).status == each]
        if runs:
            statuses.append(each)
            sentences.append(sentence.format("" if is_alone else f" in {study.listed(runs)}"))
    if status not in statuses and status == study.result.fatigue_verdict.status != "no_limits":
        sentences = [_FATIGUE_HEADLINES[status]]
    if study.missing:
        sentences.append(f"There is no result for {counted(len(study.missing), 'load case')}.")
    if not study.result.design:
        sentences.insert(0, "No design case was run, only reference cases.")
    return status, " ".join([f"{_HEADLINES[status][0]}.", *sentences, study.result.scope]).rstrip()


def leading_checks(study: Study) -> list[GoverningCheck]:
    """The limits that are broken most or, if none is, the least margin."""
    broken = [found for found in study.result.governing if not found.check.passed]
    return broken[:_MOST_FINDINGS] or list(study.result.governing[:1])


def findings_of(study: Study) -> Iterator[str]:
    """A sentence for each of the `leading_checks`, and for each load case that has no result."""
    broken = [found for found in study.result.governing if not found.check.passed]
    for found in leading_checks(study):
        check, run = found.check, study.by_name.get(found.load_case or "")
        text = stated(describe_check(located(study, check), study.units), study.units)
        if check.passed:
            text = f"Least margin{study.of(run) if run and len(study.design) > 1 else ''}: {text}"
        elif len(study.design) > 1:
            text = f"In “{run.title}”, {text}" if run else f"Over all load cases, {text}"
        elif not text.startswith(check.element):
            text = capitalised(text)
        if run and not check.passed and len(run.points) > 1 and check.limit in PIPE_LIMITS:
            count, bound = pipes_breaking(study, check.limit, check.allowed)
            if bound > 1:
                text += f". It is broken in {count:,} of {bound:,} pipes"
        if check.limit == "separation" and not check.passed:
            text += _why_forbidden(check, study.units)
        if check.limit == "fatigue":
            text += _life(study)
        yield f"{text}."
    if len(broken) > _MOST_FINDINGS:
        yield f"The table of governing cases has {counted(len(broken) - _MOST_FINDINGS, 'more broken limit')}."
    for name, reason in study.missing.items():
        yield f"“{name}” has no result: {reason}"


def located(study: Study, check: Check) -> Check:
    """The check with its whole place as its `element`."""
    place = check.element
    if check.chainage is not None:
        place = place_in_pipe(study.lead, check.element, check.chainage)
    return replace(check, element=place, chainage=None, _separation=None)


def place_in_pipe(run: ReportedRun, pipe: str, chainage: float) -> str:
    """Such as "main at 600 m". Only a surveyed pipe has stations."""
    is_surveyed = getattr(run.case.links.get(pipe), "chainage", None) is not None
    return f"{pipe} at {run.units.format(chainage, 'chainage' if is_surveyed else 'length')}"


def _why_forbidden(check: Check, units: DisplayUnits) -> str:
    least = check._separation.min_pressure if check._separation else None
    if least is None:
        return ", which the criteria forbid"
    limit = units.format(least, "pressure")
    return f". The lower limit of {limit} is not above vapour pressure, so it is taken to forbid separation"


def separation_of(study: Study) -> str:
    """Where the column separates in the design cases, whether or not that breaks a limit. Empty if it does not."""
    runs = [run for run in study.design if run.separates.any()]
    if not runs:
        return ""
    pipes = dict.fromkeys(name for run in runs for name in run["point_pipe"][run.separates].tolist())
    text = f"The pressure falls to vapour pressure in {named(pipes, 4)}"
    text += f", in {study.listed(runs)}." if len(study.runs) > 1 else "."
    cavities = list(filter(None, (largest_cavity(run.result) for run in runs)))
    if cavities:
        volume, pipe = max(cavities)
        text += f" The largest cavity is {air_volume(volume, study.units)}, in “{pipe}”."
    for run in runs:
        if run.case.limits.allow_separation is False or np.isfinite(run.limit("min_pressure")[run.separates]).any():
            return text
    return f"{text} No limit forbids separation there, so it does not count against the verdict."


def _life(study: Study) -> str:
    fatigue = study.result.fatigue
    assert fatigue
    return f". That is a life of {describe_life(fatigue.pipes[0].life)} years, where {fatigue.life:g} are required"


def doubts_of(study: Study) -> list[str]:
    """Each doubt of the design cases once, with the cases that have it. Those that cost a pass come first."""
    doubts = []
    for doubt in study.result.doubts:
        runs = [study.by_name[name] for name in doubt.load_cases]
        where = f" (In {study.listed(runs)}.)" if runs and len(study.runs) > 1 else ""
        doubts.append(stated(doubt.text, study.units) + where)
    return doubts


def pipes_breaking(study: Study, limit: str, allowed: float) -> tuple[int, int]:
    """How many pipes break this value of a pressure limit in some design case, and how many it applies to."""
    broken: set[str] = set()
    bound: set[str] = set()
    for run in study.design:
        broken.update(run.pipes_beyond(limit, allowed))
        bound.update(run["point_pipe"][run.allowed(limit) == allowed].tolist())
    return len(broken), len(bound)


def check_cells(check: Check, units: DisplayUnits) -> list[Cell]:
    """What is allowed, what was found, the margin, its band, and their unit."""
    if not has_figures(check):
        return [EMPTY] * 5
    kind = kind_of(check)
    allowed, found, margin = (amount(x, kind, units) for x in (check.allowed, check.value, check.margin))
    band = amount(check.band, kind, units)
    if "e" not in margin.text:
        band = band._replace(text=f"{band.value:.{len(margin.text.partition('.')[2])}f}")
    if not check.passed and not float(margin.text):  # A hair's breadth must not read as zero.
        margin = figure(units.convert(check.margin, kind), ".1g")
        if margin.value and "e" not in margin.text:
            found = figure(units.convert(check.value, kind), f"z.{len(margin.text.partition('.')[2])}f")
    return [allowed, found, margin, band if float(band.text) else EMPTY, words(units.unit(kind))]
