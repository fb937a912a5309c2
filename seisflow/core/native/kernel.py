"""The decorators that make kernels, and the way from a call to their machine code."""

from __future__ import annotations

import ctypes
import struct
import threading
from collections.abc import Callable, Iterator
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
_LOADING = threading.Lock()
_parts: list[Callable[..., Any]] = []


def _described(value: Any) -> Any:
    """All that the code depends on of an argument."""
    if isinstance(value, tuple):
        return type(value).__name__, *map(_described, value)
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.ndim, value.flags.c_contiguous, value.flags.f_contiguous
    return type(value).__name__


def packed(value: Any) -> Iterator[int]:
    """64-bit words: an array's address, shape and strides, a number's bits, a tuple's items."""
    if isinstance(value, tuple):
        for item in value:
            yield from packed(item)
    elif isinstance(value, np.ndarray):
        yield from (value.ctypes.data, *value.shape, *value.strides)
    elif isinstance(value, float | np.floating):
        yield from struct.unpack("q", struct.pack("d", value))
    else:
        yield int(value)


@cache
def _engine() -> tuple[Any, Any, str]:
    """LLVM's loader, its target, and a description of this processor."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name = llvm.get_process_triple(), llvm.get_host_cpu_name()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    addressing = {"x86": "static", "pow": "pic"}.get(triple[:3], "default")
    machine = llvm.Target.from_triple(triple).create_target_machine(
        name, features, opt=3, reloc=addressing, codemodel="jitdefault", jit=True
    )
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    return engine, machine, f"{triple} {name} {features}"


def _loaded(function: Callable[..., None], arguments: tuple[Any, ...]) -> Callable[..., int]:
    import hashlib

    from llvmlite.binding import ObjectFileRef

    from seisflow.core.native.shelf import kept

    engine, machine, processor = _engine()
    digest = hashlib.sha256(f"{processor} {_described(arguments)}".encode())
    for source in (
        Path(function.__code__.co_filename),
        *sorted(Path(__file__).parent.glob("*.py")),
    ):
        digest.update(source.read_bytes())
    name = f"{function.__name__}_{digest.hexdigest()[:24]}"

    def compile_it() -> bytes:
        from seisflow.core.native.compiler import object_code

        return object_code(function, _parts, arguments, machine, name)

    engine.add_object_file(ObjectFileRef.from_data(kept(name, compile_it)))
    engine.finalize_object()
    return _ENTRY(engine.get_function_address(name))


def inlined(function: Function) -> Function:
    """A part of the kernels in its own file."""
    _parts.append(function)
    return function


def kernel(function: Function) -> Function:
    """A function that runs as machine code, without the GIL.

    It takes arrays, numbers and tuples of them. It allocates nothing, returns nothing, and uses
    no constant from another file, since only a change to its own file compiles it again.
    """
    versions: dict[Any, Callable[..., int]] = {}

    @wraps(function)
    def call(*arguments: Any) -> None:
        kinds = _described(arguments)
        with _LOADING:
            if kinds not in versions:
                versions[kinds] = _loaded(function, arguments)
        words = np.array([0, 0, *packed(arguments)], np.int64)
        first = words.ctypes.data
        # Numba's codes for returning a value and for returning None.
        if versions[kinds](first, first + 8, first + 16) not in (0, -2):
            raise RuntimeError(f"the kernel {function.__name__} failed")

    return cast(Function, call)
