"""The list of the files that surge wrote in a folder. A set of them is replaced completely or not at all.

The hidden file `.surge-files` is the folder's lock, and has the set and a checksum of each file. Only a file that
still matches its checksum is ever deleted.
"""

import errno
import hashlib
import json
import shutil
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

from surge.case.reading.disk import clear_partial_files, partial_name, set_aside, try_lock
from surge.results.ownership import RESULTS, is_result, recognise

LIST_FILE = ".surge-files"
_POLL_SECONDS = 0.1


class OpenFileError(PermissionError):
    """An earlier file cannot be moved, since another program has it open. Nothing was changed."""

    def __init__(self, folder: Path, name: str) -> None:
        super().__init__(errno.EACCES, "Permission denied", str(folder / name))
        self.name = name


class _ListedFile(NamedTuple):
    group: str
    checksum: str


class FileList:
    """What surge wrote in `folder`. A file's name is its path from there, with `/` between the parts."""

    def __init__(self, folder: Path, list_file: IO[bytes], say: Callable[[str], object]) -> None:
        self.folder, self._list_file, self._say = folder, list_file, say
        self._listed: dict[str, _ListedFile] = {}
        with suppress(ValueError, TypeError, AttributeError):  # A damaged list is as good as none.
            list_file.seek(0)
            stored = json.loads(list_file.read())
            self._listed = {name: _ListedFile(*entry) for name, entry in stored.items() if self._has(name)}
        for name, group in list(recognise(folder, set(self._listed))):
            if self._has(name):
                self._listed[name] = _ListedFile(group, _checksum(folder / name))

    def names_in(self, group: str) -> list[str]:
        """The files of a set, with those that give the verdict before the figures and tables that they link to."""
        names = [name for name, listed in self._listed.items() if listed.group == group]
        return sorted(names, key=lambda name: ("/" in name, name))

    def belongs_to_another(self, group: str, name: str) -> bool:
        """Whether this name is taken by something that is not of the set."""
        file = self.folder / name
        if not file.is_file():
            return file.exists()
        if name in self._listed:
            return self._listed[name].group != group
        return file.stat().st_size > 0 and not (group == RESULTS and is_result(file))

    def replace(
        self, groups: Iterable[str], new: Mapping[str, str], source: Path, keep: Collection[str] = ()
    ) -> list[str]:
        """Take away the files of some sets, and move in new files. Returns the names of those that were taken away.

        `new` gives the set of each new file, and `source` is the folder that they are in. An earlier file is renamed,
        and not deleted, if it was edited, is someone else's, or is in `keep`. Raises OpenFileError.
        """
        earlier = {name: group for group in sorted(groups) for name in self.names_in(group)}
        arriving = {name: _ListedFile(group, _checksum(source / name)) for name, group in new.items()}
        self._vacate(earlier | dict(new), keep)
        self._listed = {name: listed for name, listed in self._listed.items() if name not in earlier} | arriving
        self._save()
        for name in sorted(new, key=lambda name: "/" not in name):  # A page comes after what it links to.
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            _move_or_copy(source / name, self.folder / name)
        for subfolder in {(self.folder / name).parent for name in earlier} - {self.folder}:
            with suppress(OSError):  # It is not empty.
                subfolder.rmdir()
        return list(earlier)

    def forget(self, names: Iterable[str]) -> None:
        """Remove from the list the files that have been moved to another folder."""
        for name in names:
            if not self._has(name):
                self._listed.pop(name, None)
        self._save()

    def close(self) -> None:
        """Give up the lock."""
        self._list_file.close()

    def _vacate(self, groups: Mapping[str, str], keep: Collection[str]) -> None:
        """Free these names, each for its set. All the files are first renamed, since that can be undone."""
        waste = self.folder / partial_name()
        waste.mkdir()
        moved: list[tuple[Path, Path]] = []
        notes = []
        try:
            for name, group in groups.items():
                file = self.folder / name
                if not file.exists():
                    continue
                try:
                    reason = self._reason_to_keep(group, name, keep)
                    target = set_aside(file) if reason else file.rename(waste / str(len(moved)))
                except PermissionError as error:
                    raise OpenFileError(self.folder, name) from error
                moved.append((file, target))
                if reason:
                    notes.append(f"{file} {reason}, so it is kept as {target.name}.")
        except BaseException:
            for file, target in reversed(moved):
                target.rename(file)
            waste.rmdir()
            raise
        shutil.rmtree(waste, ignore_errors=True)
        for note in notes:
            self._say(note)

    def _reason_to_keep(self, group: str, name: str, keep: Collection[str]) -> str:
        file = self.folder / name
        if self.belongs_to_another(group, name):
            return "was not written by this command"
        if name in self._listed and file.stat().st_size and _checksum(file) != self._listed[name].checksum:
            return "was changed after surge wrote it"
        if name in keep:
            return "is from an earlier run, and no new file replaces it"
        return ""

    def _has(self, name: str) -> bool:
        """Whether this is the name of a file inside the folder."""
        return not Path(name).anchor and ".." not in Path(name).parts and (self.folder / name).is_file()

    def _save(self) -> None:
        self._list_file.seek(0)
        self._list_file.write(json.dumps(self._listed, sort_keys=True).encode("ascii"))
        self._list_file.truncate()


@contextmanager
def open_file_list(
    folder: Path, say: Callable[[str], object], while_waiting: Callable[[], None] = lambda: None
) -> Iterator[FileList]:
    """Wait until no other command is writing to a folder, and clear what killed ones left half written."""
    (folder / LIST_FILE).open("ab").close()
    with suppress(OSError):
        (folder / LIST_FILE).chmod(folder.stat().st_mode & 0o666)  # Whoever may write in the folder may hold it.
    with (folder / LIST_FILE).open("rb+", buffering=0) as list_file:
        if not try_lock(list_file):
            say(f"Waiting for another run of surge, which is writing to {folder}.")
            while not try_lock(list_file):
                while_waiting()
                time.sleep(_POLL_SECONDS)
        clear_partial_files(folder, folders_too=True)
        for subfolder in ("figures", "tables", "forces"):
            clear_partial_files(folder / subfolder)
        yield FileList(folder, list_file, say)


def _move_or_copy(source: Path, target: Path) -> None:
    """Move a new file into place, or copy it if another program, such as a virus scanner, has it open."""
    try:
        shutil.move(source, target)
    except PermissionError:
        shutil.copyfile(source, target)


def _checksum(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()[:32]
