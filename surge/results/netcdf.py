"""Results on disk, as NetCDF-4.

The NetCDF library never sees the user's path: on Windows it is reported to fail in a folder whose name is not ASCII.
"""

from __future__ import annotations

import errno
import os
import shutil
import tempfile
import threading
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from surge.case.reading.disk import atomic_path, user_path
from surge.errors import CaseError, InputProblem
from surge.results.ownership import is_result

if TYPE_CHECKING:
    import xarray as xr

NEWEST_FORMAT = 1

# The NetCDF and HDF5 libraries may be entered by one thread at a time, even for different files.
_LIBRARY_LOCK = threading.Lock()
_PLAIN_NAME = "surge-result.nc"
_LEAST_COMPRESSED, _MOST_COMPRESSED = 16e3, 8e6  # bytes


def save_result(result: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write a result to a NetCDF file. An earlier file at `path` is replaced only once the new one is complete.

    A file there that is no result of surge is kept under another name, with a warning.
    The function may be called from several threads at once.

    Args:
        result: The result of a run or a sweep.
        path: The file to write. Missing folders are made, and `~` stands for the home folder.

    >>> result = surge.simulate(surge.example("valve_closure"))
    >>> _ = surge.save_result(result, "closure.nc")
    """
    with atomic_path(path, is_result) as temporary:
        try:
            (_write_by_scratch_file if _has_scratch_folder() else _write_by_memory)(_compressed(result), temporary)
        except RuntimeError as error:
            raise OSError(errno.EIO, f"could not be written; is the disk full? ({error})") from error
    return user_path(path)


def _compressed(result: xr.Dataset) -> xr.Dataset:
    """A shallow copy whose arrays are written with lossless compression, except the largest, which would be slow."""
    copy = result.drop_encoding()
    for variable in copy.variables.values():
        if variable.dtype.kind in "fi" and _LEAST_COMPRESSED <= variable.nbytes <= _MOST_COMPRESSED:
            variable.encoding.update(zlib=True, complevel=1, shuffle=True)
    return copy


def _has_scratch_folder() -> bool:
    """On Windows the folder for temporary files has the user's name in it, which may be in any script."""
    try:
        return tempfile.gettempdir().isascii()
    except OSError:
        return False


class _DeferredWriter:
    """Holds the values back until every variable is defined. The library is slow to switch between the two."""

    def __init__(self) -> None:
        self.waiting: list[tuple[Any, Any]] = []

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        self.waiting.append((source, target))


def _fill(file: Any, result: xr.Dataset) -> None:
    from xarray.backends import NetCDF4DataStore

    writer = _DeferredWriter()
    result.dump_to_store(NetCDF4DataStore(file), writer=writer)
    for source, target in writer.waiting:
        target[...] = source


def _write_by_scratch_file(result: xr.Dataset, target: Path) -> None:
    from netCDF4 import Dataset

    with tempfile.TemporaryDirectory(prefix="surge-", ignore_cleanup_errors=True) as scratch:
        try:
            with _LIBRARY_LOCK, Dataset(str(Path(scratch, _PLAIN_NAME)), "w") as file:
                _fill(file, result)
        except (OSError, RuntimeError):  # The scratch disk may be full when the user's is not.
            _write_by_memory(result, target)
        else:
            shutil.copyfile(Path(scratch, _PLAIN_NAME), target)


def _write_by_memory(result: xr.Dataset, target: Path) -> None:
    """The fallback. Such a file lists its variables alphabetically, and the library cannot append to it."""
    from netCDF4 import Dataset

    with _LIBRARY_LOCK:
        image = Dataset(_PLAIN_NAME, "w", memory=1)
        try:
            _fill(image, result)
        finally:
            content = image.close()
    target.write_bytes(content)


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result into memory and close its file. Raises CaseError if it is not a result that this version reads.

    Args:
        path: A .nc file that surge wrote.

    >>> result = surge.simulate(surge.example("valve_closure"))
    >>> _ = surge.save_result(result, "closure.nc")
    >>> surge.check_limits(surge.open_result("closure.nc")).status
    'pass'
    """
    import xarray as xr
    from netCDF4 import Dataset

    file = user_path(path)
    if not file.is_file():
        raise _refusal(file, "this is a folder; name a .nc file in it" if file.is_dir() else "there is no such file")
    try:
        content = file.read_bytes()
    except PermissionError as error:
        raise _refusal(file, "there is no permission to read it") from error
    try:
        with _LIBRARY_LOCK:
            store = xr.backends.NetCDF4DataStore(Dataset(_PLAIN_NAME, memory=content))
            with closing(store):
                result = xr.open_dataset(store, decode_times=False, decode_timedelta=False).load()
            result.set_close(None)
    except (OSError, RuntimeError, ValueError, AttributeError) as error:
        raise _refusal(file, "this is not a NetCDF file, or it is damaged; run the case again to rewrite it") from error

    written_format = str(result.attrs.get("format"))
    if "surge_version" not in result.attrs or not written_format.isdecimal():
        raise _refusal(file, "this NetCDF file is not a result of surge")
    if int(written_format) > NEWEST_FORMAT:
        raise _refusal(
            file,
            f"surge {result.attrs['surge_version']} wrote this in format {written_format}, and this version reads "
            f"up to format {NEWEST_FORMAT}; upgrade surge",
        )
    result.encoding["source"] = str(file.resolve())
    return result


def _refusal(file: Path, message: str) -> CaseError:
    return CaseError(InputProblem(message, file=str(file)))
