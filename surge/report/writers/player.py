"""The data behind the page's time slider."""

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from surge.report.figures.thinning import keep_peaks
from surge.report.sources.chainage import ChainageScale, chainage_scale
from surge.report.sources.section import Section

_BINS = 100  # Each keeps up to six places.
_MOST_FRAMES = 400
_MOST_VALUES = 600_000  # of all scenarios together, at two bytes each
_GAP = 65_535


def player_data(sections: Sequence[Section]) -> dict[str, Any] | None:
    """The lines and frames of each run that kept frames, in display units; None if none did.

    Frames are little-endian 16-bit steps from `low` to `high`, in base 64. The greatest integer marks a gap.
    `air` has a byte for each of those values: the state of the pipe there.
    """
    playable = [each for each in sections if "head_frames" in each.run and (each.points >= 0).any()]
    if not playable:
        return None
    run, scale = playable[0].run, chainage_scale(playable[0])
    has_stations = scale is not None and run.units.system == "US"
    return {
        "distance": "Station" if has_stations else run.heading("Chainage" if scale else "Distance", "length"),
        "stations": has_stations,
        "head": run.heading("Head above datum", "head"),
        "scenarios": [_scenario(section, scale, _MOST_VALUES // len(playable)) for section in playable],
    }


def _scenario(section: Section, scale: ChainageScale | None, most_values: int) -> dict[str, Any]:
    run, units = section.run, section.run.units
    lines = {key: section.along(f"head_{key}") for key in ("max", "min", "steady")}
    lines |= {"pipe": section.along("elevation"), "vapour": section.vapour_head}
    kept = keep_peaks(lines["max"], lines["min"], lines["pipe"], bins=_BINS)
    times = run["frame_time"]
    count = min(len(times), _MOST_FRAMES, max(most_values // len(kept), 2))
    chosen = np.linspace(0, len(times) - 1, count).round().astype(int)
    points = section.points[kept]
    frames = units.convert(run["head_frames"][np.ix_(chosen, points)].astype(float), "head")
    low, high = float(frames.min()), float(frames.max()) + 1e-6
    steps = np.where(points < 0, _GAP, np.round((frames - low) / (high - low) * (_GAP - 1)))
    air = run["air_frames"][np.ix_(chosen, points)] * (points >= 0) if "air_frames" in run else None
    return {
        "air": None if air is None else base64.b64encode(air.astype("u1").tobytes()).decode("ascii"),
        "name": run.title,
        "times": times[chosen].round(6).tolist(),
        "x": _listed(units.convert(scale.at(section.distance[kept]) if scale else section.distance[kept], "length")),
        "lines": {key: _listed(units.convert(values[kept], "head")) for key, values in lines.items()},
        "low": low,
        "high": high,
        "frames": base64.b64encode(steps.astype("<u2").tobytes()).decode("ascii"),
    }


def _listed(values: np.ndarray) -> list[float | None]:
    return [None if value != value else value for value in values.round(3).tolist()]
