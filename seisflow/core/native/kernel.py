"""The decorators that make kernels, and the choice of the way to their machine code."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

from seisflow.core.errors import UsageError, warn

Function = TypeVar("Function", bound=Callable[..., Any])

_LOADING = threading.Lock()
_parts: list[Callable[..., Any]] = []


def _described(value: Any) -> Any:
    """All that the code depends on of an argument."""
    if isinstance(value, tuple):
        return type(value).__name__, *map(_described, value)
    if isinstance(value, np.ndarray):
        flags = value.flags
        return value.dtype.str, value.ndim, flags.c_contiguous, flags.f_contiguous, flags.writeable
    return type(value).__name__


def _name(function: Callable[..., None], arguments: tuple[Any, ...]) -> str:
    """One that changes with the source, the types, the processor and the compiler."""
    import hashlib

    import llvmlite

    from seisflow.core.native import linker, loader

    # Under an emulator, Linux still describes the real processor.
    processor = os.uname().machine, linker.processor() or loader.processor()
    digest = hashlib.sha256(f"{llvmlite.__version__} {processor} {_described(arguments)}".encode())
    for source in (
        Path(function.__code__.co_filename),
        *sorted(Path(__file__).parent.glob("*.py")),
    ):
        digest.update(source.read_bytes())
    return f"{function.__name__}_{digest.hexdigest()[:24]}"


def _fast(
    function: Callable[..., None], arguments: tuple[Any, ...], name: str
) -> Callable[..., None]:
    from seisflow.core.native import loader, shelf

    def compile_it() -> bytes:
        machine = loader.target(*loader.processor())
        from seisflow.core.native.compiler import object_code

        return object_code(function, _parts, arguments, machine, name)

    return loader.loaded(shelf.kept(name, compile_it), name)


def _ordinary(
    function: Callable[..., None], arguments: tuple[Any, ...], name: str
) -> Callable[..., None]:
    from seisflow.core.native import fallback

    return fallback.compiled(function, _parts, arguments, name)


def _prepared(function: Callable[..., None], arguments: tuple[Any, ...]) -> Callable[..., None]:
    """The kernel by the fast loader, or else by ordinary Numba. Nothing of it has run yet."""
    from seisflow.core.native import shelf

    way = os.environ.get("SEISFLOW_KERNELS", "").strip() or "auto"
    if way not in ("auto", "fast", "numba"):
        raise UsageError(f"SEISFLOW_KERNELS is {way!r}; set it to auto, fast or numba")
    name = _name(function, arguments)
    refusal = f"{name}.refused"
    if way == "fast":
        return _fast(function, arguments, name)
    if way == "numba" or shelf.found(refusal):
        return _ordinary(function, arguments, name)
    try:
        return _fast(function, arguments, name)
    except Exception as error:  # A private interface that has moved can fail in any way.
        cause = f"{type(error).__name__}: {error}".splitlines()[0]
        lasting = not isinstance(error, MemoryError | OSError)
    # If the fault is the kernel's own, this raises it, and the loader is not blamed.
    prepared = _ordinary(function, arguments, name)
    if lasting:
        shelf.kept(refusal, cause.encode)
    warn(f"the fast loader failed ({cause}), so ordinary Numba serves, which starts more slowly")
    return prepared


def inlined(function: Function) -> Function:
    """A part of the kernels in its own file."""
    _parts.append(function)
    return function


def kernel(function: Function) -> Function:
    """A function that runs as machine code, without the GIL.

    It takes arrays, numbers and tuples of them. It allocates nothing, returns nothing, and uses
    no constant from another file, since only a change to its own file compiles it again.
    """
    versions: dict[Any, Callable[..., None]] = {}

    @wraps(function)
    def call(*arguments: Any) -> None:
        kinds = _described(arguments)
        with _LOADING:
            if kinds not in versions:
                versions[kinds] = _prepared(function, arguments)
        versions[kinds](*arguments)

    return cast(Function, call)
