"""python -m validation.mains [COUNT] [--stations] [--first SEED] [--workers N] [--table FILE]"""

import argparse
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from surge.results import write_csv
from validation.mains.station_trials import station_findings, station_trial
from validation.mains.trials import Trial, trial


def _share(flags: Sequence[bool]) -> str:
    return f"{sum(flags)} of {len(flags)} ({100 * sum(flags) / max(len(flags), 1):.0f} %)"


def findings(trials: Sequence[Trial]) -> list[str]:
    """The figures of the study, a line each."""
    lines = []
    for name, separates in (("separate or admit air", True), ("stay whole", False)):
        if own := [each for each in trials if each.separates == separates]:
            errors, changes = (
                [each.error for each in own],
                [abs(each.change) for each in own if math.isfinite(each.change)],
            )
            lines += [
                f"Mains that {name}, with a peak above the steady pressure:",
                f"  within 3 % of the converged peak: {_share([abs(error) <= 0.03 for error in errors])}",
                f"  the error runs from {min(errors):+.1%} to {max(errors):+.1%}",
                f"  the converged peak lies within the band: {_share([each.within_band for each in own])}",
                f"  0.1 % more friction moves the peak by under 1 %: {_share([each < 0.01 for each in changes])}",
                f"  and by {max(changes, default=0.0):.1%} at most",
            ]
    short = [each for each in trials if each.typed_missed >= 0.05]
    adequate = [each for each in trials if max(each.typed_missed, each.typed_missed_low) < 0.01]
    missed = max(each.missed_by_ending for each in trials)
    suctions = [each.low_within_band for each in trials if each.low_within_band is not None]
    return [
        *lines,
        f"Suctions short of vapour pressure whose converged value is no deeper than the band: {_share(suctions)}",
        f"With no duration, a run three times as long finds a peak at most {missed:.1%} higher.",
        f"Typed durations that miss the peak by 5 % and are flagged: {_share([each.typed_flagged for each in short])}",
        f"Adequate typed durations that are flagged: {_share([each.typed_flagged for each in adequate])}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description="Seeded rising mains, with default settings against converged runs.")
    parser.add_argument("count", type=int, nargs="?", default=360)
    parser.add_argument("--stations", action="store_true", help="mains with short pipework, and not hilly ones")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--table", type=Path, help="a CSV file for the figures of each main")
    arguments = parser.parse_args()
    study: tuple[Any, Any] = (station_trial, station_findings) if arguments.stations else (trial, findings)
    run, summarise = study
    with ThreadPoolExecutor(arguments.workers) as pool:
        trials = []
        for found in pool.map(run, range(arguments.first, arguments.first + arguments.count)):
            trials += [found] if found else []
            if arguments.table and found:
                write_csv(arguments.table, found._fields, trials)
    print("\n".join(summarise(trials)))


if __name__ == "__main__":
    main()
