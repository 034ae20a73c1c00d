"""The example cases, which are installed with the package."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from surge.errors import CaseError
from surge.values.words import canonical, quoted, suggestion

if TYPE_CHECKING:
    from surge.case import Case


def example(name: str = "rising_main") -> Case:
    """One of the example cases, by the name of its file. `surge examples` copies and lists them.

    Args:
        name: The name of the file, with or without ".yaml".

    >>> surge.example("valve_closure").title
    'Gravity main, valve closure'
    """
    from surge.case import load

    cases = {file.stem: file for file in example_files() if file.suffix == ".yaml"}
    stem = canonical(str(name).lower().removesuffix(".yaml"))
    if stem not in cases:
        raise CaseError(f"there is no example {quoted(name)}{suggestion(stem, cases, len(cases))}")
    return load(cases[stem])


def example_files() -> list[Path]:
    """The cases, and the tables and networks that they read. A wheel has them inside the package, a clone beside it."""
    package = Path(__file__).parent
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return sorted(file for file in folder.iterdir() if file.is_file() and not file.name.startswith("."))
