"""Everything that reaches the terminal. Text is shown as it is: never as markup, and never as control codes."""

from __future__ import annotations

import codecs
import io
import re
import sys
import time
import unicodedata
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

_CONTROL_CODES = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_ASCII_FORMS = {"°": "deg", "±": "+/-", "×": "x", "·": "*", "−": "-", "–": "-", "’": "'", "“": '"', "”": '"'}
_ASCII_FORMS |= {"ρ": "rho*", "√": "sqrt", "η": "eta", "π": "pi*", "Δ": "d", "∝": "~"}  # As formulas use them.
_QUIET_SECONDS = 1.0
_WIDTH_OF_A_FILE = 200


class _Terminal(Console):
    def on_broken_pipe(self) -> None:
        """Carry on in silence after `surge run ... | head`: the files are still wanted."""
        self.quiet = True
        try:
            super().on_broken_pipe()
        except SystemExit:
            return


def tolerate_any_encoding() -> None:
    """Have the standard streams spell out what their code page lacks, instead of raising."""
    codecs.register_error("surge-spell-out", _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="surge-spell-out")


def say(text: str = "", style: str = "") -> None:
    """Print a line on standard output. `style` is one of rich's, such as "bold" or "green"."""
    _terminal().print(styled(text, style), soft_wrap=True)


def heading(text: str) -> None:
    """Print a line in bold, after an empty one."""
    say()
    say(text, "bold")


def warn(text: str) -> None:
    """Print a line that the user should not miss, on standard output."""
    say(text, "yellow")


def complain(text: str) -> None:
    """Print a line on standard error."""
    _terminal(stderr=True).print(styled(text, "red"), soft_wrap=True)


def styled(text: str, style: str = "") -> Text:
    """Text with a style, to put in a table's cell."""
    return Text(_CONTROL_CODES.sub(lambda code: repr(code[0])[1:-1], text), style=style)


def table(header: Sequence[str], rows: Iterable[Sequence[str | Text]], *, right: Collection[int] = ()) -> None:
    """Print a table, with the columns numbered in `right` aligned right. A narrow terminal folds cells, never cuts."""
    from rich.padding import Padding
    from rich.table import Table

    grid = Table(box=None, pad_edge=False, header_style="underline", show_header=any(header))
    for index, title in enumerate(header):
        grid.add_column(styled(title), justify="right" if index in right else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(styled(cell) if isinstance(cell, str) else cell for cell in row))
    _terminal().print(Padding.indent(grid, 2))


@contextmanager
def progress(description: str, *, is_guess: bool = False) -> Iterator[Callable[[float], None]]:
    """Give a function that takes the fraction done, from any thread. A bar appears on a terminal if the work is long.

    Where the fraction `is_guess`, the time shown is that which has passed, and not that which is left.
    """
    terminal = _terminal(stderr=True)
    if not terminal.is_terminal:
        yield lambda fraction: None
        return
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeElapsedColumn,
        TimeRemainingColumn,
    )

    clock = TimeElapsedColumn() if is_guess else TimeRemainingColumn()
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), clock
    bar = Progress(*columns, console=terminal, transient=True, refresh_per_second=4, redirect_stdout=False)
    task = bar.add_task(styled(description).plain, total=1.0)
    started = time.monotonic()

    def advance(fraction: float) -> None:
        bar.update(task, completed=fraction)
        if fraction < 1.0 and time.monotonic() - started > _QUIET_SECONDS:
            bar.start()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


def _terminal(*, stderr: bool = False) -> Console:
    terminal = _Terminal(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not terminal.is_terminal:
        terminal.width = _WIDTH_OF_A_FILE
    return terminal


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_ascii_form, error.object[error.start : error.end])), error.end


def _ascii_form(letter: str) -> str:
    bare = "".join(part for part in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(part))
    if bare and bare.isascii():
        return bare
    return _ASCII_FORMS.get(letter) or letter.encode("ascii", "backslashreplace").decode("ascii")
