"""Compiles a kernel with numba where it is installed. The numbers are the same without it."""

from collections.abc import Callable
from typing import Any, TypeVar

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    try:
        from numba import njit
    except ImportError:
        return function
    try:
        kernel: Any = njit(cache=True)(function)
    except RuntimeError:  # no folder for the cache can be written
        kernel = njit(function)
    return kernel  # type: ignore[no-any-return]
