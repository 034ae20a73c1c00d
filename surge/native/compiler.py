"""Compile a function of records into machine code that both Python and other compiled code can call."""

import ctypes
import tempfile
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, get_type_hints

import numba
from numba.extending import register_jitable

from surge.native.cache import folder_for, marker_for
from surge.native.kernels import KERNELS
from surge.native.pointers import numba_type

# No reference counts and no exceptions: compiled code never allocates, and a division by zero gives infinity.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False}

_lock = threading.Lock()
_compiled: dict[Callable[..., None], "Compiled"] = {}


@dataclass(frozen=True)
class Compiled:
    """Machine code. `run` takes addresses in place of records, and releases the GIL."""

    address: int
    run: Callable[..., None]
    owner: Any


def compiled(function: Callable[..., None]) -> Compiled:
    """The machine code of `function`, from memory, from disk or from the compiler. Its annotations give its types."""
    if function not in _compiled:
        with _lock:
            if function not in _compiled:
                _compiled[function] = _compile(function)
    return _compiled[function]


def is_ready(function: Callable[..., None]) -> bool:
    """Whether `compiled` will return without compiling."""
    try:
        return function in _compiled or marker_for(function).exists()
    except OSError:
        return False


def _compile(function: Callable[..., None]) -> Compiled:
    while KERNELS:
        register_jitable(forceinline=True, **_OPTIONS)(KERNELS.pop())
    hints = [hint for name, hint in get_type_hints(function).items() if name != "return"]
    signature = numba.void(*map(numba_type, hints))
    try:
        code = _compile_into_cache(function, signature)
    except OSError:
        code = numba.cfunc(signature, **_OPTIONS)(function)
    prototype = ctypes.CFUNCTYPE(None, *(ctypes.c_double if hint is float else ctypes.c_int64 for hint in hints))
    return Compiled(code.address, prototype(code.address), code)


def _compile_into_cache(function: Callable[..., None], signature: Any) -> Any:
    folder = folder_for(function)
    folder.mkdir(parents=True, exist_ok=True)
    tempfile.TemporaryFile(dir=folder).close()
    config: Any = numba.config
    users_folder, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        code = numba.cfunc(signature, cache=True, **_OPTIONS)(function)
    finally:
        config.CACHE_DIR = users_folder
    marker_for(function).touch()
    return code
