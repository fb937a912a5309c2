"""A kernel's object code, by way of Numba. Only a run that finds none on disk imports this."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from seisflow.core.native.fallback import OPTIONS, callable_in_kernels


def _unpacked(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """The inverse of `loader.packed`."""
    if isinstance(kind, types.BaseTuple):
        items = [_unpacked(context, builder, each, words) for each in kind]
        return context.make_tuple(builder, kind, items)
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder)
        data = builder.inttoptr(next(words), array.data.type)
        shape, strides = ([next(words) for _ in range(kind.ndim)] for _ in range(2))
        size = kind.dtype.bitwidth // 8
        context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=size, meminfo=None
        )
        return array._getvalue()
    if isinstance(kind, types.Float):
        return context.cast(
            builder, builder.bitcast(next(words), ir.DoubleType()), types.float64, kind
        )
    return context.cast(builder, next(words), types.int64, kind)


def object_code(
    function: Callable[..., None],
    parts: Iterable[Callable[..., Any]],
    arguments: tuple[Any, ...],
    machine: Any,
    entry: str,
) -> bytes:
    """Code whose function `entry` calls the kernel with packed arguments of these types.

    It has Numba's convention: int entry(void *result, void *exception, int64_t *words).
    """
    for each in (*parts, function):
        callable_in_kernels(each)
    kinds, pointer = numba.typeof(arguments), types.CPointer(types.int64)

    @intrinsic
    def unpack(typing: Any, words: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            words = (builder.load(builder.gep(values[0], [ir.IntType(32)(i)])) for i in count())
            return _unpacked(context, builder, kinds, words)

        return kinds(pointer), build

    def call(words: Any) -> None:
        function(*unpack(words))

    # The kernel and its parts inherit the lack of Numba's runtime from their caller.
    bare = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    compiled = numba.njit(types.none(pointer), **bare, **OPTIONS)(call)
    (result,) = compiled.overloads.values()
    module = llvm.parse_assembly(result.library.get_llvm_str())
    module.get_function(result.fndesc.mangled_name).name = entry
    return machine.emit_object(module)
