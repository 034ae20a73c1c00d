"""The doubts about the length of a run, and about a time step that the case specifies."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.analysis import Analysis
from surge.accuracy.constants import DETAIL, TOO_COARSE
from surge.accuracy.estimate import SHORT_PIPES
from surge.accuracy.parts import RunPart
from surge.constants import LEAST_HEAD_CHANGE
from surge.solver.setup.actions import skipped_peaks
from surge.solver.setup.topology import some_of
from surge.values.messages import Figure, Message, advice, message
from surge.values.warnings import warning

Floats = NDArray[np.float64]


def warnings_of_duration(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if worse may follow the end of the run."""
    at_end, end = analysis.reported[-1].settling, analysis.found.attrs["duration"]
    units, last = analysis.setup.system.context.units, analysis.parts[-1].settling
    if not last.actor and last.surge < LEAST_HEAD_CHANGE:
        return []
    if analysis.case.settings.duration is None:
        if at_end.is_settled:
            return []
        text = message(
            "The run had not settled after {end}: {reason}. Worse may follow.",
            end=Figure(end, "time"),
            reason=at_end.reason,
        )
        return [warning("duration", "case", text, end, units=units)]
    element, reason = "case", _what_follows(analysis)
    if at_end.action > end + analysis.reported[-1].stage.time_step:
        element = at_end.actor
        reason = message("{name} acts until {time}", name=element, time=Figure(at_end.action, "time"))
    if reason is None and (at_end.is_settled or last.is_settled or analysis.whole[-1].settling.is_settled):
        return []
    text = message("The run ends too soon, at {end}: {reason}.", end=Figure(end, "time"), reason=reason or last.reason)
    return [
        warning("duration", element, text + advice("Leave out settings.duration, or lengthen it."), end, units=units)
    ]


def _what_follows(analysis: Analysis) -> Message | None:
    """In words, what is worse after the specified duration, if anything is."""
    gauges, context = analysis.gauges, analysis.setup.system.context
    within, after = _split_at_duration(analysis)
    if not after:
        return None
    reached = np.max([part.reached for part in within], axis=0)
    later = np.max([part.reached + part.errors[SHORT_PIPES] for part in after], axis=0)
    broken = np.max([part.reached for part in after], axis=0) > gauges.allowed(reached) + 1e-9
    broken &= reached <= gauges.allowed(reached)
    pipes = np.array(list(analysis.grid.pipes), dtype=str)[analysis.grid.pipe_of]
    if len(pipes):
        least = DETAIL * max(reached[0, gauges.segments].max(), after[-1].settling.surge)
        for side, sign, verb in ((0, 1.0, "rises"), (1, -1.0, "falls")):
            own = later[side, gauges.segments]
            counts = broken[side, gauges.segments] | (own > reached[side, gauges.segments].max() + least)
            if counts.any():
                segment = int(np.where(counts, own, -np.inf).argmax())
                pressure = Figure(float(sign * own[segment] * context.specific_weight), "pressure")
                text = message(
                    "the pressure later {verb} to {pressure} in {pipe}",
                    verb=verb,
                    pressure=pressure,
                    pipe=str(pipes[segment]),
                )
                return text + (", which breaks its limit" if broken[side, segment] else "")
    devices = list(analysis.case.devices)
    for side, columns, name, words in (
        (1, gauges.water, "water_volume", "later, {name} falls below its water reserve or drains"),
        (0, gauges.levels, "level", "later, {name} spills"),
    ):
        if broken[side, columns].any():
            return message(words, name=devices[gauges.owners[name][broken[side, columns].argmax()]])
    return None


def _split_at_duration(analysis: Analysis) -> tuple[list[RunPart], list[RunPart]]:
    count = sum(part.is_reported for part in analysis.parts)
    return analysis.parts[:count], analysis.parts[count:]


def warnings_of_schedules(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if a specified step jumps over a peak of a schedule. The run then shows no sign of it."""
    if not analysis.stages.keeps_step:
        return []
    doubts = []
    for name, fraction in skipped_peaks(analysis.setup.system, analysis.grid.time_step).items():
        if fraction > TOO_COARSE:
            text = message("{name}: its schedule turns between two time steps, so the run misses that.", name=name)
            doubts.append(warning("coarse_grid", name, text + advice("Leave out settings.time_step."), doubt=True))
    return doubts


def warnings_of_step(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if short pipes hide much from a specified step, and a warning if they may hide much from any grid."""
    gauges, context, grid = analysis.gauges, analysis.setup.system.context, analysis.grid
    parts, surge = _split_at_duration(analysis)[0], analysis.reported[-1].settling.surge
    if not grid.pipes or surge < LEAST_HEAD_CHANGE:
        return []
    reported = np.max([part.reached[:, gauges.segments] for part in analysis.reported], axis=0)
    hidden = np.max([part.reached + part.errors[SHORT_PIPES] for part in parts], axis=0)[:, gauges.segments] - reported
    names = np.array(list(grid.pipes), dtype=str)[grid.pipe_of]
    worst_first = np.argsort(-hidden.max(axis=0))
    hides_much = hidden.max(axis=0)[worst_first] > TOO_COARSE * surge
    pipes = list(dict.fromkeys(names[worst_first[hides_much]].tolist()))
    finer = np.max([part.reached[:, gauges.segments] for part in parts], axis=0).max(axis=1)
    shifts = finer - reported.max(axis=1)
    if shifts.max() > TOO_COARSE * surge and any(part.resolution.short_pipes for part in parts):
        side = int(shifts.argmax())
        text = message(
            "The time step is too coarse for a slam or a jump in {pipes}. On a finer grid, the {which} pressure is "
            "{pressure}.",
            pipes=some_of(pipes, 5),
            which=("highest", "lowest")[side],
            pressure=Figure(float((1, -1)[side] * finer[side] * context.specific_weight), "pressure"),
        )
        text += advice("Leave out settings.time_step.")
        return [warning("coarse_grid", pipes[0], text, doubt=True, units=context.units)]
    if hidden.max() > 2.0 * TOO_COARSE * surge:
        text = message(
            "The grid is too coarse for a slam or a jump in {pipes}, and may hide {head} of head there. The margins "
            "allow for that.",
            pipes=some_of(pipes, 5),
            head=Figure(float(hidden.max()), "head"),
        )
        return [warning("coarse_grid", pipes[0], text, units=context.units)]
    return []
