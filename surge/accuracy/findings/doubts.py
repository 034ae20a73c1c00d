"""The doubts about the length of a run, and about a time step that the case specifies."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.analysis import Analysis
from surge.accuracy.constants import DETAIL, FINEST_TOLERANCE, TOO_COARSE
from surge.accuracy.contributions import contributions_beyond
from surge.accuracy.estimate import SHORT_PIPES
from surge.accuracy.parts import RunPart, extremes_in
from surge.constants import LEAST_HEAD_CHANGE
from surge.solver.setup.topology import some_of
from surge.values.messages import Figure, Message, advice, message
from surge.values.warnings import warning

Floats = NDArray[np.float64]


def warnings_of_duration(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if worse may follow the end of the run."""
    at_end, end = analysis.reported[-1].settling, analysis.found.attrs["duration"]
    units, last = analysis.setup.system.context.units, analysis.whole[-1].settling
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
    if reason is None and (at_end.is_settled or last.is_settled):
        return []
    text = message("The run ends too soon, at {end}: {reason}.", end=Figure(end, "time"), reason=reason or last.reason)
    return [
        warning("duration", element, text + advice("Leave out settings.duration, or lengthen it."), end, units=units)
    ]


def _what_follows(analysis: Analysis) -> Message | None:
    """In words, what is worse after the specified duration, if anything is."""
    end = analysis.found.attrs["duration"]
    after = [part for part in analysis.whole if part.stage.start > end - 1e-6]
    if not after:
        return None
    quantities, reached = analysis.quantities, extremes_in(analysis.best)
    is_broken, may_break = _limits_broken_later(analysis.best, after)

    segments, pipes = quantities.segments, _pipes_of_segments(analysis)
    later = _with_hidden_waves(after)[:, segments]
    least = DETAIL * reached[0, segments].max(initial=after[-1].settling.surge)
    for side, verb in enumerate(("rises", "falls")):
        counts = may_break[side, segments] | (later[side] > reached[side, segments].max(initial=-np.inf) + least)
        if counts.any():
            segment = int(np.where(counts, later[side], -np.inf).argmax())
            text = message(
                "the pressure later {verb} to {pressure} in {pipe}",
                verb=verb,
                pressure=_pressure(analysis, side, later[side, segment]),
                pipe=str(pipes[segment]),
            )
            if not may_break[side, segment]:
                return text
            if is_broken[side, segment]:
                return text + ", which breaks its limit"
            return text + ", which is within the numerical error of its limit"

    devices = list(analysis.case.devices)
    for side, columns, name, words in (
        (1, quantities.water, "water_volume", "later, {name} may fall below its water reserve or drain"),
        (0, quantities.levels, "level", "later, {name} may spill"),
    ):
        if may_break[side, columns].any():
            return message(words, name=devices[quantities.owners[name][may_break[side, columns].argmax()]])
    return None


def _limits_broken_later(within: list[RunPart], after: list[RunPart]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each extreme that meets its limit within the duration, whether it breaks it afterwards, and whether it may.

    It may if its error takes it past the limit, and further than the band of the result already allows for.
    """
    quantities, reached, later = after[0].quantities, extremes_in(within), extremes_in(after)
    allowed = quantities.allowed(np.maximum(reached, later)) + 1e-9
    is_met = reached <= quantities.allowed(reached) + 1e-9
    band, later_band = (contributions_beyond(parts, reached).sum(axis=0) for parts in (within, after))
    slight = FINEST_TOLERANCE * quantities.scales(reached, after[-1].settling.surge)
    is_broken = is_met & (later > allowed)
    return is_broken, is_broken | (is_met & (reached + later_band > allowed) & (later_band > band + slight))


def warnings_of_step(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if a specified step misses much, and a warning if short pipes may hide much from any grid."""
    remedy, units = advice("Leave out settings.time_step."), analysis.setup.system.context.units
    if not analysis.is_checked:
        text = message("The time step is too long for these pipes or this event, and no finer grid could check it.")
        return [warning("coarse_grid", "settings", text + remedy, doubt=True)]
    segments, surge = analysis.quantities.segments, analysis.best[-1].settling.surge
    if not analysis.grid.pipes or surge < LEAST_HEAD_CHANGE:
        return []

    reported = extremes_in(analysis.reported)[:, segments]
    hidden = (_with_hidden_waves(analysis.best)[:, segments] - reported).max(axis=0)
    worst_first = np.argsort(-hidden)[: np.count_nonzero(hidden > TOO_COARSE * surge)]
    pipes = list(dict.fromkeys(_pipes_of_segments(analysis)[worst_first].tolist()))
    finer = extremes_in(analysis.best)[:, segments].max(axis=1)
    shifts = finer - reported.max(axis=1)
    if shifts.max() > TOO_COARSE * surge:
        side = int(shifts.argmax())
        text = message(
            "The time step is too coarse for {pipes}. On a finer grid, the {which} pressure is {pressure}.",
            pipes=some_of(pipes, 5),
            which=("highest", "lowest")[side],
            pressure=_pressure(analysis, side, finer[side]),
        )
        return [warning("coarse_grid", pipes[0], text + remedy, doubt=True, units=units)]
    if hidden.max() > 2.0 * TOO_COARSE * surge:
        text = message(
            "The grid is too coarse for a slam or a jump in {pipes}, and may hide {head} of head there. The margins "
            "allow for that.",
            pipes=some_of(pipes, 5),
            head=Figure(float(hidden.max()), "head"),
        )
        return [warning("coarse_grid", pipes[0], text, units=units)]
    return []


def _with_hidden_waves(parts: list[RunPart]) -> Floats:
    """The extremes of these parts, with what their short pipes may hide."""
    return np.asarray(np.max([part.reached + part.errors[SHORT_PIPES] for part in parts], axis=0))


def _pipes_of_segments(analysis: Analysis) -> NDArray[np.str_]:
    return np.array(list(analysis.grid.pipes), dtype=str)[analysis.grid.pipe_of]


def _pressure(analysis: Analysis, side: int, extreme: float) -> Figure:
    """The pressure of an extreme. Side 1 has minus the lowest pressure head."""
    head = -extreme if side else extreme
    return Figure(float(head * analysis.setup.system.context.specific_weight), "pressure")
