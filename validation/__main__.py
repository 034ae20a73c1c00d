"""The command `python -m validation`."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from surge.cli import console
from surge.cli.failures import Status, explain
from surge.cli.options import prepare_folder
from surge.errors import CaseError, Fault


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the comparisons and write the report. Returns 0 if none fails, 1 if one does, and 2 for bad input."""
    console.tolerate_any_encoding()
    parser = argparse.ArgumentParser(
        prog="python -m validation",
        description="Rerun every comparison of surge with a reference, and write a page with the plots and errors.",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument("--data", type=Path, metavar="FOLDER", help="the outside data; see docs/validation.md")
    options = parser.parse_args(arguments)
    try:
        if options.data and not options.data.is_dir():
            raise CaseError(Fault("--data must name a folder, and there is none here", file=str(options.data)))
        return _validate(prepare_folder(options.output), options.data)
    except (CaseError, OSError) as error:
        for line in explain(error):
            console.complain(f"error: {line}")
        return Status.BAD_INPUT
    except KeyboardInterrupt:
        return Status.INTERRUPTED


def _validate(folder: Path, data: Path | None) -> int:
    from validation.comparisons import COMPARISONS
    from validation.outcomes import attempt
    from validation.page import HEADER, tally, write_report

    outcomes = []
    with console.progress("Comparing") as advance:
        for comparison in COMPARISONS:
            outcomes.append(attempt(comparison, data))
            advance(len(outcomes) / (len(COMPARISONS) + 1))
        page = write_report(outcomes, folder)
    console.table(HEADER, [outcome.row() for outcome in outcomes], right=(2, 3))
    console.say()
    for outcome in outcomes:
        if outcome.reason:
            console.say(f"{outcome.status.capitalize()}: {outcome.comparison.title}: {outcome.reason}")
    console.say(tally(outcomes))
    console.say(f"Wrote {page}")
    return int(any(outcome.status == "FAILS" for outcome in outcomes))


if __name__ == "__main__":
    sys.exit(main())
