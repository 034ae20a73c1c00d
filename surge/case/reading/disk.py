"""How every file gets to the disk: whole or not at all, and never at the cost of a file that is someone else's."""

import errno
import itertools
import os
import re
import shutil
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

# The second form is that of release 0.1's case files.
_PARTIAL = re.compile(r"\.[0-9a-f]{12}\.partial|\..+\.ya?ml\.\d+\.part")
# Windows keeps readers from a byte that is locked, so the lock lies far beyond any content.
_LOCKED_BYTE = 2**30
_ERROR_LOCK_VIOLATION = 33


def user_path(path: str | os.PathLike[str]) -> Path:
    """A path as the user means it, with a leading `~` for their home. Not every shell expands that."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's raises on a name such as ~draft.nc)


@contextmanager
def atomic_path(path: str | os.PathLike[str], is_own: Callable[[Path], bool] | None = None) -> Iterator[Path]:
    """Give a temporary path to write to, which replaces `path` only if the block ends without an error.

    A file already there that `is_own` does not recognise is kept under another name, with a warning. Missing folders
    are made. An OSError names `path`, not the temporary file.
    """
    target = user_path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    clear_partial_files(target.parent)
    try:
        with _partial_file(target.parent) as (temporary, held):
            yield temporary
            os.fsync(held.fileno())
            if sys.platform == "win32":
                held.close()  # An open file cannot be renamed there.
            if is_own and target.is_file() and target.stat().st_size and not is_own(target):
                kept = set_aside(target)
                warnings.warn(f"{target} was not as surge writes it, so it is kept as {kept.name}", stacklevel=4)
            temporary.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(target)) from error


def atomic_write(
    path: str | os.PathLike[str], content: str | bytes, is_own: Callable[[Path], bool] | None = None
) -> Path:
    """Write bytes, or text as UTF-8, so that an interruption leaves any earlier file as it was."""
    with atomic_path(path, is_own) as temporary:
        temporary.write_bytes(content.encode("utf-8", "replace") if isinstance(content, str) else content)
    return user_path(path)


def set_aside(file: Path) -> Path:
    """Rename report.docx to report.kept-1.docx, or the next number that is free, and return the new path."""
    names = (file.with_name(f"{file.stem}.kept-{number}{file.suffix}") for number in itertools.count(1))
    return file.rename(next(name for name in names if not os.path.lexists(name)))


def is_open_elsewhere(file: Path) -> bool:
    """Whether another program keeps a file from being replaced, as Word and Excel do on Windows.

    The test is to rename the file to its own name, which changes nothing.
    """
    try:
        file.replace(file)
    except PermissionError:
        return True
    except OSError:
        return False
    return False


def partial_name() -> str:
    """A new name for a file or folder that is not finished."""
    return f".{uuid.uuid4().hex[:12]}.partial"


def clear_partial_files(folder: Path, *, folders_too: bool = False) -> None:
    """Remove what a killed process left half written. A file that is being written is locked, and is spared."""
    names: list[str] = []
    with suppress(OSError):
        names = [name for name in os.listdir(folder) if _PARTIAL.fullmatch(name)]  # noqa: PTH208 (several times faster)
    for partial in map(folder.joinpath, names):
        with suppress(OSError):
            if partial.is_dir():
                if folders_too:
                    shutil.rmtree(partial)
            elif sys.platform == "win32":
                partial.unlink()  # This fails while the file is open.
            else:
                with partial.open("rb+") as file:
                    if try_lock(file):
                        partial.unlink()


def try_lock(file: IO[bytes]) -> bool:
    """Lock an open file until it is closed or the process ends, however it ends. False if another holds the lock.

    On a disk that has no locks the answer is True, since the work must still be done.
    """
    if sys.platform == "win32":
        import ctypes
        import msvcrt

        # Windows itself is asked, since the C library's errno does not tell a held lock from other refusals.
        handle = ctypes.c_void_p(msvcrt.get_osfhandle(file.fileno()))
        is_locked = ctypes.WinDLL("kernel32", use_last_error=True).LockFile(handle, _LOCKED_BYTE, 0, 1, 0)
        return bool(is_locked) or ctypes.get_last_error() != _ERROR_LOCK_VIOLATION
    else:
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
        return True


@contextmanager
def _partial_file(folder: Path) -> Iterator[tuple[Path, IO[bytes]]]:
    """A new, empty file that is held open and locked, and is gone afterwards."""
    while True:
        partial = folder / partial_name()
        try:
            with partial.open("xb", buffering=0) as held:
                # Another writer may have cleared it in the instant before it was locked.
                if sys.platform == "win32" or (try_lock(held) and partial.exists()):
                    yield partial, held
                    return
        finally:
            with suppress(OSError):
                partial.unlink(missing_ok=True)
