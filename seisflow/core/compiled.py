"""Numba kernels: compiled once, cached on disk, and free of the GIL."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "fastmath": True, "error_model": "numpy"}


def inlined(function: Function) -> Function:
    """A part of a kernel. It cannot allocate, and so its arrays need no reference counting."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Numba caches beside the source or else in the user's cache folder, if either is writable."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))
