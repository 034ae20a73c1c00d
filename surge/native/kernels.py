"""The mark on functions that compiled code may call."""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., Any]] = []


def kernel(function: Function) -> Function:
    """Let compiled code call `function`. It stays a plain Python function, and numba is not imported."""
    KERNELS.append(function)
    return function
