"""The one way in which size, design, sweep and fit use the output folder.

The folder is held, and its files are claimed, before the search starts. So a file that is in the way is refused at
once, and one that is open in another program sends all the new files to a folder beside it.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Generic, TypeVar

from surge.errors import CaseError, InputProblem
from surge.workspace.folders import hold_output
from surge.workspace.monitor import Monitor
from surge.workspace.outcome import RunOutcome
from surge.workspace.reporting import ReportOptions
from surge.workspace.running import compile_solver, run_and_save

if TYPE_CHECKING:
    import xarray as xr

    from surge.case import Case
    from surge.results.outputs import HeldFolder

Found = TypeVar("Found")
WriteFiles = Callable[[Path, Path], None]
"""Writes a study's own files in the first folder. The second is where they will be moved to."""


@dataclass(frozen=True)
class SavedStudy(Generic[Found]):
    """What a study `found`, and the names of its own `files` in the `folder`.

    `run` is the run of the case that was found, for a study that saves results and a report too.
    """

    found: Found
    folder: Path
    files: list[str]
    run: RunOutcome | None = None


class StudyOutput:
    """The output folder while one study holds it. Its files are the set `group`."""

    def __init__(self, held: HeldFolder, group: str, monitor: Monitor) -> None:
        self.held, self._group, self._monitor = held, group, monitor

    def claim_run(self, load_cases: Sequence[str], report: ReportOptions) -> None:
        """Say before the search that results and a report will be saved too."""
        from surge.results.folder import RunFolder
        from surge.results.ownership import REPORT

        RunFolder(self.held, load_cases)
        self.held.claim(REPORT, report.pages)

    @contextmanager
    def searching(self, title: str, *, is_guess: bool = True) -> Iterator[Callable[[float], None]]:
        """The stage of the search. It gives the function that takes the fraction done."""
        compile_solver(self._monitor)
        with self._monitor.stage(title, is_guess=is_guess) as advance:
            yield advance

    def save(self, found: Found, write: WriteFiles, keep: Collection[str] = ()) -> SavedStudy[Found]:
        """Replace the study's earlier files. Those named in `keep` are renamed, and not deleted."""
        with self.held.writing(self._group, keep) as stage:
            meant_for = self.held.path
            write(stage, meant_for)
        if self.held.path != meant_for:  # A file was opened meanwhile. An overlay's path to its case must follow.
            return self.save(found, write)
        return SavedStudy(found, self.held.path, self.held.names_in(self._group))

    def save_with_run(
        self,
        found: Found,
        write: WriteFiles,
        *,
        study: Case,
        load_cases: dict[str, Case],
        results: Mapping[str, xr.Dataset],
        report: ReportOptions,
        workers: int | None,
    ) -> SavedStudy[Found]:
        """`save`, and then some `load_cases` of a `study` as `surge run` saves them. Those with no result are run."""
        saved = self.save(found, write)
        try:
            run = run_and_save(
                study, load_cases, self.held, report, self._monitor, workers=workers, done=results, after_search=True
            )
        finally:
            if self.held.path != saved.folder:
                saved = self.save(found, write)
        return replace(saved, run=run)


@contextmanager
def study_output(
    case_file: Path, folder: Path, group: str, names: Sequence[str], monitor: Monitor
) -> Iterator[StudyOutput]:
    """Hold the folder for a study that may write files of these `names`. Raises CaseError if one is in the way."""
    with hold_output(folder, monitor) as held:
        for name in (*names, *held.names_in(group)):
            if (held.path / name).exists() and (held.path / name).samefile(case_file):
                text = f"the new {group} would replace this file; name another folder with -o"
                raise CaseError(InputProblem(text, file=str(case_file)))
        held.claim(group, names)
        yield StudyOutput(held, group, monitor)
