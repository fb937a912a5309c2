"""A kernel as an ordinary Numba function, through public interfaces alone."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from types import FunctionType
from typing import Any

import numba
from numba.core.errors import NumbaError
from numba.extending import register_jitable

from seisflow.core.errors import InputError
from seisflow.core.native import lowering, shelf  # noqa: F401 (lowering defines the vectors)

OPTIONS = {"fastmath": True, "error_model": "numpy"}


@cache
def callable_in_kernels(function: Callable[..., Any]) -> None:
    """Shared with the fast loader, whose private options would here spoil both ways."""
    register_jitable(forceinline=True, **OPTIONS)(function)


def _renamed(function: Callable[..., None], name: str) -> Callable[..., None]:
    """A copy that Numba caches under this name.

    By itself Numba would miss a change to the vectors, and would keep all versions of a kernel in
    one index, which jobs that start together write without a lock.
    """
    copy = FunctionType(function.__code__, function.__globals__, name, None, function.__closure__)
    copy.__qualname__ = name
    return copy


@contextmanager
def _in_our_cache() -> Iterator[None]:
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = shelf.chosen_folder() or before
    try:
        yield
    finally:
        numba.config.CACHE_DIR = before


def compiled(
    function: Callable[..., None],
    parts: Iterable[Callable[..., Any]],
    arguments: tuple[Any, ...],
    name: str,
) -> Callable[..., None]:
    """The kernel for arguments of these types. `name` stands for all that its code depends on."""
    if numba.config.DISABLE_JIT:
        raise InputError("NUMBA_DISABLE_JIT is set, but kernels cannot run as Python; unset it")
    for part in parts:
        callable_in_kernels(part)
    signature = tuple(map(numba.typeof, arguments))
    function = _renamed(function, name)
    cached = None
    try:
        with _in_our_cache():
            cached = numba.njit(cache=True, nogil=True, **OPTIONS)(function)
        cached.compile(signature)
        return cached
    except NumbaError:
        raise
    except Exception:
        # A cache that is damaged, full or read-only fails in many ways. A fault of the kernel's
        # comes again below. Recompiling empties the index, so the next run starts afresh.
        if cached is not None:
            with suppress(Exception):
                cached.recompile()
    return numba.njit(signature, nogil=True, **OPTIONS)(function)
