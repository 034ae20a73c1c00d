"""Results on disk, as NetCDF-4."""

from __future__ import annotations

import errno
import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from surge.errors import CaseError, Fault
from surge.results.files import atomic_path

if TYPE_CHECKING:
    import xarray as xr

NEWEST_FORMAT = 1

# The NetCDF and HDF5 libraries may be entered by one thread at a time, even for different files.
_LIBRARY_LOCK = threading.Lock()


def save_result(result: xr.Dataset, path: str | os.PathLike[str]) -> Path:
    """Write a result to a NetCDF file. An earlier file at `path` is replaced only once the new one is complete.

    Missing folders are made. It may be called from several threads at once.
    """
    with atomic_path(path) as temporary:
        temporary.touch()  # The library reports every failure to create a file as "permission denied".
        with _LIBRARY_LOCK:
            try:
                result.drop_encoding().to_netcdf(temporary, engine="netcdf4")
            except RuntimeError as error:
                raise OSError(errno.EIO, f"could not be written; is the disk full? ({error})") from error
    return Path(path)


def open_result(path: str | os.PathLike[str]) -> xr.Dataset:
    """Read a result into memory and close its file. Raises CaseError if it is not a result that this version reads."""
    import xarray as xr

    file = Path(path)
    if not file.is_file():
        raise _refusal(file, "this is a folder; name a .nc file in it" if file.is_dir() else "there is no such file")
    try:
        with _LIBRARY_LOCK:
            result = xr.load_dataset(file.resolve(), engine="netcdf4", decode_times=False, decode_timedelta=False)
    except PermissionError as error:
        raise _refusal(file, "there is no permission to read it") from error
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
    return result


def _refusal(file: Path, message: str) -> CaseError:
    return CaseError(Fault(message, file=str(file)))
