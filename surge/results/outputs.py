"""An output folder whose files always agree with one another, and in which nothing is lost.

One command at a time holds the folder. It writes each set of files, such as a report, in a hidden folder, and moves
them into place when all are there.

On Windows, a file that is open in Word or Excel cannot be replaced. Then no file of the earlier run is touched, and
all the command's files go to a new folder inside, such as `out/new-1`.
"""

import itertools
import os
import shutil
import threading
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from surge.case.reading.disk import is_open_elsewhere, partial_name, user_path
from surge.errors import CaseError, InputProblem
from surge.results.file_list import LIST_FILE as LIST_FILE
from surge.results.file_list import FileList, OpenFileError, open_file_list
from surge.results.ownership import RESULTS
from surge.values.words import listed

# By thread, the folders that are held, so that a thread that holds one may ask for it again.
_held: dict[tuple[int, Path], "HeldFolder"] = {}


class HeldFolder:
    """A folder that no other command is writing to. A `group` is one of the sets of `surge.results.ownership`.

    `home` is the folder that was asked for. `path` is where the new files go: the same, unless an earlier file is
    open in another program. `withdrawn` lists the earlier files that were taken away.
    """

    def __init__(self, files: FileList, say: Callable[[str], object], stack: ExitStack) -> None:
        self.home = files.folder
        self.withdrawn: list[str] = []
        self._home_files = self._files = files
        self._say, self._stack = say, stack
        self._holder, self._threads = threading.get_ident(), threading.RLock()
        self._outdated: set[str] = set()
        self._claimed: dict[str, list[str]] = {}
        self._written: dict[str, str] = {}
        self._open_files: list[str] = []
        self._home_is_whole = True
        self._register(self.home)

    @property
    def path(self) -> Path:
        return self._files.folder

    def claim(self, group: str, names: Iterable[str] = ()) -> None:
        """Say before the work that a set of files will be replaced, and which names the new ones will have.

        Raises CaseError if someone else's file has one of the names, and warns of a file that is open in another
        program. The earlier files of all the sets that are claimed stay until the first new set is ready.
        """
        names = list(names)
        message = "this command did not write this file, and would replace it; move it, or write to another folder"
        taken = [name for name in names if self._files.belongs_to_another(group, name)]
        if taken:
            raise CaseError(InputProblem(message, file=str(self.path / name)) for name in taken)
        if group in self._claimed:
            return
        self._claimed[group] = names
        self._outdated.add(group)
        for name in self._open_in(self._files, [group]):
            self._say(
                f"{self.path / name} is open in another program. Close it before the work ends, "
                "or the new files will be saved in a folder beside it."
            )

    def names_in(self, group: str) -> list[str]:
        """The files of a set."""
        return self._files.names_in(group)

    @contextmanager
    def writing(self, group: str, keep: Collection[str] = ()) -> Iterator[Path]:
        """Give an empty folder to write in. If the block ends without an error, its files replace the earlier set.

        RESULTS are added to, and not replaced as a set. Earlier files named in `keep` are renamed, and not deleted.
        """
        with self._threads:
            open_files = self._open_in(self._files, self._outdated | {group})
            if open_files:
                self._divert(open_files)
        stage = self.home / partial_name()
        try:
            stage.mkdir()
            yield stage
            self._publish(group, stage, keep)
        except OSError as error:
            if isinstance(error.filename, str):
                error.filename = error.filename.replace(str(stage), str(self.path))
            raise
        finally:
            shutil.rmtree(stage, ignore_errors=True)

    def return_home(self) -> None:
        """Move the new files to the folder that was asked for, if the files that were open there have been closed."""
        if self._files is self._home_files or self._open_in(self._home_files, self._claimed):
            return
        beside = self.path
        try:
            self.withdrawn += self._home_files.replace(self._claimed.keys() - {RESULTS}, self._written, beside)
        except OpenFileError:
            return
        self._files.close()
        self._files = self._home_files
        shutil.rmtree(beside, ignore_errors=True)

    def say_where(self) -> None:
        """Tell the user if the new files are not in the folder that was asked for."""
        if self._files is self._home_files or not self._written:
            return
        verb = "is" if len(self._open_files) == 1 else "are"
        if self._home_is_whole:
            left = f"so {self.home} still has the earlier files"
        else:
            left = f"and what is left in {self.home} is only part of the earlier run"
        self._say(
            f"{listed(self._open_files, 'and', 4)} {verb} open in another program, {left}. "
            f"The new files are in {self.path}."
        )

    def _open_in(self, files: FileList, groups: Iterable[str]) -> list[str]:
        """The earlier files of these sets that are open in another program."""
        names = []
        for group in groups:
            if group != RESULTS:
                names += files.names_in(group)
            elif group in self._outdated or files is not self._files:
                names += self._claimed.get(group, [])
        return sorted(name for name in names if is_open_elsewhere(files.folder / name))

    def _publish(self, group: str, stage: Path, keep: Collection[str]) -> None:
        new = {}
        for file in stage.rglob("*"):
            if file.is_file() and file.name != LIST_FILE:
                new[file.relative_to(stage).as_posix()] = group
        with self._threads:
            groups = (self._outdated | {group}) - {RESULTS}
            try:
                withdrawn = self._files.replace(groups, new, stage, keep)
            except OpenFileError as error:
                self._divert([error.name])
                withdrawn = self._files.replace(groups, new, stage, keep)
            if self._files is self._home_files:
                self._home_is_whole = False
            self._outdated.clear()
            self._written = {name: owner for name, owner in self._written.items() if name not in withdrawn} | new
            self.withdrawn += withdrawn

    def _divert(self, open_files: list[str]) -> None:
        """Go on in a new folder, and take along what this command has written, so that its files stay together."""
        for number in itertools.count(1):
            folder = self.home / f"new-{number}"
            if not os.path.lexists(folder):
                break
        folder.mkdir()
        self._stack.callback(_remove_if_unused, folder)
        earlier, self._files = self._files, self._stack.enter_context(open_file_list(folder, self._say))
        self._register(folder)
        self._open_files = open_files
        self._files.replace((), self._written, earlier.folder)
        earlier.forget(self._written)

    def _register(self, folder: Path) -> None:
        key = self._holder, folder.resolve()
        _held[key] = self
        self._stack.callback(_held.pop, key, None)


@contextmanager
def hold_folder(
    folder: str | os.PathLike[str],
    say: Callable[[str], object] = warnings.warn,
    while_waiting: Callable[[], None] = lambda: None,
) -> Iterator[HeldFolder]:
    """Make a folder, wait until no other command is writing to it, and clear what killed ones left half written.

    `say` is told of a wait, of each file that is set aside, and of where the files went if not to this folder.
    `while_waiting` may raise, to end the wait. A thread that holds the folder may ask again.
    """
    path = user_path(folder)
    path.mkdir(parents=True, exist_ok=True)
    already_held = _held.get((threading.get_ident(), path.resolve()))
    if already_held:
        yield already_held
        return
    with ExitStack() as stack:
        held = HeldFolder(stack.enter_context(open_file_list(path, say, while_waiting)), say, stack)
        try:
            yield held
        finally:
            held.say_where()


@contextmanager
def writing_set(
    folder: str | os.PathLike[str], group: str, names: Iterable[str] = (), say: Callable[[str], object] = warnings.warn
) -> Iterator[Path]:
    """Hold a folder for as long as it takes to replace one set of files, and give the place to write them.

    It is a CaseError if someone else's file has one of `names`.
    """
    with hold_folder(folder, say) as held:
        held.claim(group, names)
        with held.writing(group) as stage:
            yield stage


def _remove_if_unused(folder: Path) -> None:
    with suppress(OSError):
        if [file.name for file in folder.iterdir()] == [LIST_FILE]:
            shutil.rmtree(folder)
