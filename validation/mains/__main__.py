"""python -m validation.mains [COUNT] [--family NAME] [--first SEED] [--workers N] [--table FILE]"""

import argparse
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from surge.results import write_csv
from validation.mains.families import FAMILIES
from validation.mains.trials import BROKEN_BY, MET_BY, SeededTrial, trial


def findings(trials: Sequence[SeededTrial]) -> list[str]:
    """The figures of the study as a table, with a row for each family."""
    lines = [
        f"| Family | Cases | Error of the highest pressure | Limits broken by {BROKEN_BY:.0%} that pass "
        "| The same, with a poor duration or time step "
        f"| Designs with a margin of {MET_BY:.0%} that pass: no separation | The same: separation or air |",
        "|---|---|---|---|---|---|---|",
    ]
    for family in dict.fromkeys(each.family for each in trials):
        own = [each for each in trials if each.family == family]
        errors = [each.high_error for each in own]
        broken = [each.broken_high for each in own] + [each.broken_low for each in own]
        specified = [each.cut_short for each in own] + [each.coarse for each in own]
        whole = [each.met for each in own if not each.separates]
        separating = [each.met for each in own if each.separates]
        cells = [family, str(len(own)), f"{min(errors):+.1%} to {max(errors):+.1%}"]
        cells += [_passes(broken), _passes(specified), _passes(whole), _passes(separating)]
        lines.append(f"| {' | '.join(cells)} |")
    apart = sum(each.unconverged > BROKEN_BY for each in trials)
    return [*lines, "", f"The two finest grids differ by over {BROKEN_BY:.0%} in {apart} of {len(trials)} cases."]


def _passes(verdicts: Sequence[str]) -> str:
    return f"{verdicts.count('pass')} of {len(verdicts)}" if verdicts else "-"


def main() -> None:
    parser = argparse.ArgumentParser(description="Seeded cases, with default settings against converged runs.")
    parser.add_argument("count", type=int, nargs="?", default=20, help="the number of cases in each family")
    parser.add_argument("--family", action="append", choices=list(FAMILIES), help="by default all")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--table", type=Path, help="a CSV file for the figures of each case")
    arguments = parser.parse_args()
    seeds = range(arguments.first, arguments.first + arguments.count)
    wanted = [(family, seed) for family in arguments.family or FAMILIES for seed in seeds]
    trials = []
    with ThreadPoolExecutor(arguments.workers) as pool:
        for found in pool.map(lambda job: trial(*job), wanted):
            trials.append(found)
            if arguments.table:
                write_csv(arguments.table, SeededTrial._fields, trials)
    print("\n".join(findings(trials)))


if __name__ == "__main__":
    main()
