"""Vectors of 16 float32 lanes for Numba kernels, where its own vectoriser cannot be relied on.

LLVM maps them onto whatever the processor has: one AVX-512 register, two of AVX2, four of NEON.
`load` and `store` take a contiguous float32 array and a flat index, and check no bounds.
"""

from __future__ import annotations

import operator
import platform
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from seisflow.core.types import Array

LANES = 16
_IR = ir.VectorType(ir.FloatType(), LANES)
_INT = ir.IntType(32)
_FLUSH_TO_ZERO = 0x8040


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("float32x16")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR))


def aligned_zeros(count: int) -> Array:
    """float32 zeros that start on a cache line."""
    spare = np.zeros(count + LANES, np.float32)
    first = -spare.ctypes.data % (4 * LANES) // 4
    return spare[first : first + count]


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _IR.as_pointer())


def _as_vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VECTOR:
        return value
    scalar = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(ir.Constant(_IR, None), scalar, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, LANES), None))


@intrinsic
def load(typing: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return _VECTOR(array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, index: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return types.void(array, types.intp, _VECTOR), build


def _define(function: Callable[[Any, Any], Any], instruction: str) -> None:
    """An operator between vectors, or between a vector and a number."""

    @intrinsic
    def apply(typing: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = (
                _as_vector(context, builder, *pair)
                for pair in zip(signature.args, args, strict=True)
            )
            return getattr(builder, instruction)(*operands, flags=("contract",))

        return _VECTOR(left, right), build

    overload(function)(lambda a, b: (lambda a, b: apply(a, b)) if _VECTOR in (a, b) else None)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")


@intrinsic
def lane_sum(typing: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, width = args[0], LANES
        while width := width // 2:
            halves = (
                ir.Constant(ir.VectorType(_INT, width), list(range(first, first + width)))
                for first in (0, width)
            )
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, _INT(0))

    return types.float32(_VECTOR), build


@intrinsic
def flush_denormals(typing: Any, flush: Any) -> Any:
    """Treat denormal numbers as zero in this thread, or stop. On x86 they are very slow."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        if platform.machine().lower() not in ("x86_64", "amd64"):
            return
        word = cgutils.alloca_once(builder, _INT)
        pointer = builder.bitcast(word, cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t])
        read, write = (
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.sse.{name}mxcsr")
            for name in ("st", "ld")
        )
        builder.call(read, [pointer])
        cleared = builder.and_(builder.load(word), _INT(~_FLUSH_TO_ZERO))
        builder.store(
            builder.or_(cleared, builder.select(args[0], _INT(_FLUSH_TO_ZERO), _INT(0))), word
        )
        builder.call(write, [pointer])

    return types.void(types.boolean), build
