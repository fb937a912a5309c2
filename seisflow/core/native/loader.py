"""The fast loader: from object code to a call, without Numba."""

from __future__ import annotations

import ctypes
import struct
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import numpy as np

from seisflow.core.native import linker, symbols

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 3)
#: The architectures whose addressing is set here, as LLVM's triples name them.
_ADDRESSING = {"x86_64": "static", "aarch64": "default", "arm64": "default"}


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
def processor() -> tuple[str, str, str]:
    """LLVM's triple, name and features for this one."""
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def target(triple: str, name: str = "", features: str = "") -> Any:
    """LLVM's code generator for a processor."""
    import llvmlite.binding as llvm

    architecture = triple.partition("-")[0]
    if architecture not in _ADDRESSING:
        raise NotImplementedError(f"it does not know the architecture {architecture}")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm.Target.from_triple(triple).create_target_machine(
        name, features, opt=3, reloc=_ADDRESSING[architecture], codemodel="jitdefault", jit=True
    )


@cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    machine = target(*processor())
    # Without this check, the first call of a kernel would be a segmentation fault.
    llvm.check_jit_execution()
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)


def _linked_by_llvm(code: bytes, entry: str) -> int:
    import llvmlite.binding as llvm

    engine, process = _engine(), ctypes.CDLL(None)
    if missing := sorted(name for name in symbols.undefined(code) if not hasattr(process, name)):
        raise LookupError(f"the code calls {missing[0]}, which this process lacks")
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = engine.get_function_address(entry)
    if not address:
        raise LookupError("the code has no entry point")
    return int(address)


def loaded(code: bytes, entry: str) -> Callable[..., None]:
    """The kernel in what `compiler.object_code` made."""
    start = _ENTRY(linker.linked(code, entry) or _linked_by_llvm(code, entry))

    def call(*arguments: Any) -> None:
        words = np.array([0, 0, *packed(arguments)], np.int64)
        first = words.ctypes.data
        # Numba's codes for returning a value and for returning None.
        if start(first, first + 8, first + 16) not in (0, -2):
            raise RuntimeError(f"the kernel {entry.rpartition('_')[0]} failed")

    return call
