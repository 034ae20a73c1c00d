"""A pipe's profile against its length and its end nodes.

The solver scales a profile to the pipe's length and takes its end levels from the nodes. A small difference is
usual in a survey, and gives a note. A large one means a wrong unit, datum or direction, and is refused.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from surge.elements import Pipe
from surge.elements.links.profile import distance_along
from surge.elements.nodes.reservoir import Reservoir
from surge.errors import InputProblem
from surge.values.display import DisplayUnits
from surge.values.messages import Figure, message, worded
from surge.values.units import FOOT

LENGTH_NOTED = 0.001
LENGTH_REFUSED = 0.01
LEVEL_NOTED = 0.05
LEVEL_REFUSED = 0.5
"""In metres. The bore is allowed if it is more, since a survey may give the invert or the crown."""
ZERO_NOTED = 10.0
"""A level of exactly 0 is doubted where the rest of a survey lies this many metres higher."""
HIGHEST_SIPHON = 10.0
DEEPEST_RESERVOIR = 100.0
"""In metres: how far a pipe's end can lie above and below the water that it opens into."""


def check_profile(
    name: str, pipe: Pipe, nodes: Mapping[str, Any], notes: list[str], units: DisplayUnits
) -> Iterator[InputProblem]:
    """The input errors of one pipe's profile. What is only doubtful is added to `notes`."""
    profile, path = pipe.profile, ("links", name, "profile")
    assert profile is not None
    chainage, elevation = profile["chainage"], profile["elevation"]
    span = float(chainage[-1] - chainage[0])
    mismatch = abs(span / pipe.length - 1)
    if mismatch > LENGTH_NOTED:  # The length may have been given with its vertical drops.
        mismatch = min(mismatch, abs(distance_along(profile)[-1] / pipe.length - 1))
    if mismatch > LENGTH_NOTED:
        covered, length = units.in_full(span), units.in_full(pipe.length)
        covers = f"{profile.place(-1)}: the profile covers {covered}, but the pipe is {length} long"
        # A survey gives distances on plan, which fall short of the length along a steep pipe.
        along = float(np.hypot(np.diff(chainage), np.diff(elevation)).sum())
        if mismatch <= LENGTH_REFUSED or span < pipe.length <= along * (1 + LENGTH_REFUSED) < 10 * span:
            notes.append(f"links.{name}.profile: {covers}; it is scaled to fit")
        else:
            yield InputProblem(f"{covers}; {_length_advice(pipe.length / span)}", path)
    if profile.file and 0.0 in elevation[1:-1] and np.count_nonzero(elevation == 0) <= len(profile) / 4:
        # An empty cell often comes out of a formula or an export as 0.
        others, zeros = elevation[elevation != 0], np.flatnonzero(elevation[1:-1] == 0) + 1
        if min(elevation[0], elevation[-1], others.min()) > ZERO_NOTED:
            notes.append(
                f"links.{name}.profile: {profile.place(int(zeros[0]))}: the level is 0, while all others are at least "
                f"{units.in_full(others.min())}; if it stands for no level, empty the cell"
            )
    if pipe.source not in nodes or pipe.target not in nodes:
        return
    first, last = nodes[pipe.source].elevation, nodes[pipe.target].elevation
    allowed = max(LEVEL_REFUSED, pipe.diameter)
    gaps = abs(elevation[0] - first), abs(elevation[-1] - last)
    if max(gaps) > allowed >= max(abs(elevation[0] - last), abs(elevation[-1] - first)):
        problem = f"it runs from '{pipe.target}' to '{pipe.source}', but chainage counts from the pipe's 'from' end"
        yield InputProblem(f"{profile.place(0)}: {problem}; swap 'from' and 'to'", path)
        return
    for row, end, node, level in ((0, "starts", pipe.source, first), (-1, "ends", pipe.target, last)):
        if gaps[row] > LEVEL_NOTED:
            surveyed, of_node = units.in_full(elevation[row]), units.in_full(level)
            differs = f"{profile.place(row)}: the profile {end} at {surveyed}, but '{node}' is at {of_node}"
            if gaps[row] > allowed:
                yield InputProblem(f"{differs}; {_level_advice(elevation[row], level)}", path)
            else:
                notes.append(f"links.{name}.profile: {differs}; the node's level is used")


def check_water_level(name: str, reservoir: Reservoir, notes: list[str], units: DisplayUnits) -> Iterator[InputProblem]:
    """Warn of a reservoir whose head fits its surveyed level only if feet and metres were confused."""
    head, level = reservoir.head.initial, reservoir.elevation
    for unit, factor in (("ft", FOOT), ("m", 1.0 / FOOT)):
        depth = head - factor * level
        if not -LEVEL_REFUSED <= depth <= min(DEEPEST_RESERVOIR, 0.1 * abs(head)):
            continue
        problem = message(
            "its water is at {head}, but the survey puts its pipe at {level}. The likely cause is the unit of the "
            "levels: if they are in {unit}, say so in their heading, or with {advice}",
            head=Figure(head, "level"),
            level=Figure(level, "level"),
            unit=unit,
            advice=f"{{file: ..., units: {{elevation: {unit}}}}}",
        )
        if level - head > HIGHEST_SIPHON:
            yield InputProblem(worded(problem, units), ("nodes", name, "head"))
        elif head - level > DEEPEST_RESERVOIR:
            notes.append(f"nodes.{name}.head: " + problem)


def _level_advice(surveyed: float, of_node: float) -> str:
    for unit, factor in (("ft", FOOT), ("m", 1.0 / FOOT)):
        if abs(factor * surveyed - of_node) <= max(LEVEL_REFUSED, 0.01 * abs(of_node)):
            return (
                f"the likely cause is the unit of the levels: if they are in {unit}, say so in their heading, "
                f"or with {{file: ..., units: {{elevation: {unit}}}}}"
            )
    return "make them agree, in unit and in datum"


def _length_advice(ratio: float) -> str:
    for unit, size in (("km", 1000.0), ("ft", FOOT), ("mi", 5280 * FOOT), ("mm", 0.001), ("hm", 100.0)):
        if abs(ratio / size - 1) < 0.02:
            return f"if the chainages are in {unit}, say so in the heading, as 'chainage ({unit})'"
    return "make them agree"
