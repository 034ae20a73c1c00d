"""What may follow the end of a run."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from surge.accuracy.analysis import Analysis
from surge.accuracy.constants import DETAIL, FINEST_TOLERANCE
from surge.accuracy.contributions import contributions_beyond, with_hidden_waves
from surge.accuracy.parts import RunPart, allowed_in, extremes_in
from surge.constants import LEAST_HEAD_CHANGE
from surge.solver.setup.topology import some_of
from surge.values.messages import Figure, Message, advice, message
from surge.values.warnings import warning


def warnings_of_duration(analysis: Analysis) -> list[dict[str, Any]]:
    """A doubt if worse may follow the end of the run, or else a warning if the result leaves out some extreme."""
    at_end, last, end = analysis.reported[-1].settling, analysis.whole[-1].settling, analysis.found.attrs["duration"]
    units, time = analysis.setup.system.context.units, Figure(end, "time")
    if at_end.is_settled and analysis.whole is analysis.best:
        return []
    if not last.actor and last.surge < LEAST_HEAD_CHANGE:
        return []
    if analysis.case.settings.duration is None:
        text = message("The run had not settled after {end}: {reason}. Worse may follow.", end=time, reason=last.reason)
        return [warning("duration", "case", text, end, units=units)]

    after = [part for part in analysis.whole if part.stage.start > end - 1e-6]
    element, reason = "case", _what_follows(analysis, after) if after else None
    if at_end.action > end + analysis.reported[-1].stage.time_step:
        element = at_end.actor
        reason = message("{name} acts until {time}", name=element, time=Figure(at_end.action, "time"))
    remedy = advice("Leave out settings.duration, or lengthen it.")
    if reason or not (at_end.is_settled or last.is_settled):
        text = message("The run ends too soon, at {end}: {reason}.", end=time, reason=reason or last.reason)
        return [warning("duration", element, text + remedy, end, units=units)]

    names = analysis.quantities.names_passed(extremes_in(analysis.best), extremes_in(analysis.whole), last.surge)
    if not names:
        return []
    text = message(
        "The run ends at {end}, before the extremes in {names}. They break no limit, but the results leave them out.",
        end=time,
        names=some_of(names, 5),
    )
    return [warning("later_extreme", names[0], text + remedy, end, units=units)]


def _what_follows(analysis: Analysis, after: list[RunPart]) -> Message | None:
    """In words, what is worse in the parts `after` the specified duration, if anything is."""
    quantities, reached = analysis.quantities, extremes_in(analysis.best)
    is_broken, may_break = _limits_broken_later(analysis.best, analysis.whole)

    segments = quantities.segments
    later = with_hidden_waves(after)[:, segments]
    least = DETAIL * reached[0, segments].max(initial=after[-1].settling.surge)
    for side, verb in enumerate(("rises", "falls")):
        counts = may_break[side, segments] | (later[side] > reached[side, segments].max(initial=-np.inf) + least)
        if counts.any():
            segment = int(np.where(counts, later[side], -np.inf).argmax())
            text = message(
                "the pressure later {verb} to {pressure} in {pipe}",
                verb=verb,
                pressure=Figure(quantities.pressure_of(side, later[side, segment]), "pressure"),
                pipe=str(quantities.names[segment]),
            )
            if is_broken[side, segment]:
                return text + ", which breaks its limit"
            return text + ", which is within the numerical error of its limit" if may_break[side, segment] else text

    for side, columns, words in (
        (1, quantities.water, "later, {name} may fall below its water reserve or drain"),
        (0, quantities.levels, "later, {name} may spill"),
    ):
        if may_break[side, columns].any():
            return message(words, name=str(quantities.names[columns][may_break[side, columns].argmax()]))
    return None


def _limits_broken_later(within: list[RunPart], whole: list[RunPart]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """For each extreme that meets its limit within the duration, whether the `whole` run breaks it, and whether it may.

    It may if the error takes it past the limit, and further than the band of the result already allows for.
    """
    reached, allowed = extremes_in(within), allowed_in(whole) + 1e-9
    is_met = reached <= allowed_in(within) + 1e-9
    band, whole_band = (contributions_beyond(parts, reached).sum(axis=0) for parts in (within, whole))
    slight = FINEST_TOLERANCE * whole[0].quantities.scales(reached, whole[-1].settling.surge)
    is_broken = is_met & (extremes_in(whole) > allowed)
    return is_broken, is_broken | (is_met & (reached + whole_band > allowed) & (whole_band > band + slight))
