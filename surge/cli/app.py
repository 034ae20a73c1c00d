"""The list of commands, and the entry point."""

import atexit
import gc
import sys
from collections.abc import Callable, Sequence
from typing import Annotated

import typer

from surge.cli.check import check
from surge.cli.design import design
from surge.cli.estimate import estimate
from surge.cli.examples import examples
from surge.cli.failures import guarded
from surge.cli.fit import fit
from surge.cli.init import init
from surge.cli.open import open_workbench
from surge.cli.report import report
from surge.cli.run import run
from surge.cli.size import size
from surge.cli.sweep import sweep
from surge.cli.validation import validation
from surge.report.terminal import console
from surge.version import __version__

COMMANDS: dict[str, Callable[..., None]] = {
    "open": open_workbench,
    "init": init,
    "check": check,
    "run": run,
    "size": size,
    "design": design,
    "sweep": sweep,
    "fit": fit,
    "report": report,
    "estimate": estimate,
    "examples": examples,
    "validation": validation,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command line, by default that of the process, and return the exit status."""
    console.tolerate_any_encoding()
    if arguments is None:
        _tune_the_process()
    app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.callback(context_settings={"help_option_names": ["-h", "--help"]})(_surge)
    for name, command in COMMANDS.items():
        app.command(name)(guarded(command))
    try:
        app(arguments, prog_name="surge")
    except SystemExit as stop:
        return int(stop.code or 0)
    return 0


def _tune_the_process() -> None:
    """Speed-ups that change the whole process. They are safe for a command, but not in a user's script."""
    # Importing the libraries makes a million long-lived objects. Do not search them for cycles again and again.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Each time that a run comes back from compiled code, it waits this long for a thread that is busy in Python.
    sys.setswitchinterval(0.0005)
    # Where Dask is installed, xarray spends half a second importing it, only to learn that no array is Dask's.
    if not any(word.startswith("--scheduler") for word in sys.argv):
        sys.modules.setdefault("dask", None)  # type: ignore[arg-type]


def _show_version(wanted: bool) -> None:
    if wanted:
        console.say(f"surge {__version__}")
        raise typer.Exit


def _surge(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Water hammer in pressure mains and networks.

    Start with `surge open`, which works in your browser. Or `surge init`, then `surge run` the case that it writes.

    Exit status: 0 done, 1 the solver failed, 2 bad input, 3 with --strict, a limit is broken or a pass is
    unproven.
    """
