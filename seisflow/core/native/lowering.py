"""The LLVM instructions behind `vectors`.

The fallback needs them too, so they use only what Numba documents for extensions.
"""

from __future__ import annotations

import operator
import platform
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from seisflow.core.native import vectors
from seisflow.core.native.vectors import LANES

_FLOATS, _INT = ir.VectorType(ir.FloatType(), LANES), ir.IntType(32)
_FLUSH_TO_ZERO = 0x8040


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(f"float32x{LANES}")


_VECTOR = _VectorType()
_OPERANDS = [(_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR)]
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _operand(context: Any, builder: Any, kind: Any, value: Any, spread: bool) -> Any:
    """An array as its address; a number as an index or, if `spread`, in every lane."""
    if isinstance(kind, types.Array):
        return context.make_array(kind)(context, builder, value).data
    if kind == _VECTOR:
        return value
    value = context.cast(builder, value, kind, types.float32 if spread else types.intp)
    if not spread:
        return value
    first = builder.insert_element(ir.Constant(_FLOATS, None), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INT, LANES), None))


def _defines(function: Any, result: Any) -> Callable[[Callable[..., Any]], None]:
    """Have kernels run `build(builder, *operands)` where they call `function`."""

    def register(build: Callable[..., Any]) -> None:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pairs = zip(signature.args, values, strict=True)
            spread = result == _VECTOR and not isinstance(signature.args[0], types.Array)
            made = build(builder, *(_operand(context, builder, *pair, spread) for pair in pairs))
            return context.get_dummy_value() if result == types.none else made

        ours = function.__module__ == vectors.__name__

        @wraps(function)
        def typer(*kinds: Any) -> Any:
            return result if ours or _VECTOR in kinds else None

        type_callable(function)(lambda context: typer)

        for kinds in [(types.VarArg(types.Any),)] if ours else _OPERANDS:
            lower_builtin(function, *kinds)(lower)

    return register


def _address(builder: Any, array: Any, index: Any, width: int = LANES) -> Any:
    kind = ir.VectorType(ir.FloatType(), width)
    return builder.bitcast(builder.gep(array, [index]), kind.as_pointer())


def _call(builder: Any, name: str, result: Any, value: Any) -> Any:
    kind = ir.FunctionType(result, [value.type])
    return builder.call(builder.module.declare_intrinsic(name, fnty=kind), [value])


def _sum(builder: Any, vector: Any) -> Any:
    while width := vector.type.count // 2:
        halves = (
            ir.Constant(ir.VectorType(_INT, width), list(range(first, first + width)))
            for first in (0, width)
        )
        vector = builder.fadd(*(builder.shuffle_vector(vector, vector, half) for half in halves))
    return builder.extract_element(vector, _INT(0))


_FUSED = {"flags": ("contract",)}
_defines(operator.add, _VECTOR)(lambda builder, a, b: builder.fadd(a, b, **_FUSED))
_defines(operator.sub, _VECTOR)(lambda builder, a, b: builder.fsub(a, b, **_FUSED))
_defines(operator.mul, _VECTOR)(lambda builder, a, b: builder.fmul(a, b, **_FUSED))
_defines(operator.truediv, _VECTOR)(lambda builder, a, b: builder.fdiv(a, b))
_defines(vectors.sqrt, _VECTOR)(
    lambda builder, a: _call(builder, f"llvm.sqrt.v{LANES}f32", _FLOATS, a)
)
_defines(vectors.floor, _VECTOR)(
    lambda builder, a: _call(builder, f"llvm.floor.v{LANES}f32", _FLOATS, a)
)
_defines(vectors.first_lane, types.float32)(lambda builder, a: builder.extract_element(a, _INT(0)))
_defines(vectors.lane_sum, types.float32)(_sum)


@_defines(vectors.load, _VECTOR)
def _load(builder: Any, array: Any, index: Any) -> Any:
    return builder.load(_address(builder, array, index), align=4)


@_defines(vectors.store, types.none)
def _store(builder: Any, array: Any, index: Any, vector: Any) -> None:
    builder.store(vector, _address(builder, array, index), align=4)


@_defines(vectors.clip, _VECTOR)
def _clip(builder: Any, vector: Any, low: Any, high: Any) -> Any:
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


@_defines(vectors.above, _VECTOR)
def _above(builder: Any, first: Any, second: Any) -> Any:
    return builder.uitofp(builder.fcmp_ordered(">", first, second), _FLOATS)


@_defines(vectors.pick, _VECTOR)
def _pick(builder: Any, vector: Any, lanes: Any) -> Any:
    """LLVM makes one permutation of this, where the processor has it."""
    whole = ir.VectorType(_INT, LANES)
    lanes = builder.and_(builder.fptosi(lanes, whole), ir.Constant(whole, [LANES - 1] * LANES))
    picked = ir.Constant(_FLOATS, None)
    for lane in map(_INT, range(LANES)):
        value = builder.extract_element(vector, builder.extract_element(lanes, lane))
        picked = builder.insert_element(picked, value, lane)
    return picked


def _shuffled(builder: Any, first: Any, second: Any, lanes: Iterable[int]) -> Any:
    """These lanes of the two vectors, joined end to end."""
    lanes = list(lanes)
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(_INT, len(lanes)), lanes)
    )


def _exchanged(builder: Any, first: Any, second: Any, width: int) -> tuple[Any, Any]:
    """Two vectors, after the first's odd runs of `width` lanes swap with the second's even ones."""
    even = [lane + LANES - width if lane & width else lane for lane in range(LANES)]
    odd = [lane + width for lane in even]
    return _shuffled(builder, first, second, even), _shuffled(builder, first, second, odd)


@_defines(vectors.dots8, _VECTOR)
def _dots8(builder: Any, first: Any, places: Any, second: Any, also_places: Any, index: Any) -> Any:
    def eights(array: Any, listed: Any, lane: int) -> Any:
        """The values for this lane, and after them those for the lane eight further on."""
        indices = (builder.add(index, index.type(each)) for each in (lane, lane + 8))
        starts = (builder.load(builder.gep(listed, [each])) for each in indices)
        low, high = (builder.load(_address(builder, array, at, 8), align=4) for at in starts)
        return _shuffled(builder, low, high, range(LANES))

    sums = [
        builder.fmul(eights(first, places, lane), eights(second, also_places, lane))
        for lane in range(8)
    ]
    while width := len(sums) // 2:
        pairs = zip(sums[:width], sums[width:], strict=True)
        sums = [builder.fadd(*_exchanged(builder, *pair, width)) for pair in pairs]
    return sums[0]


@_defines(vectors.transpose, types.none)
def _transpose(
    builder: Any, source: Any, at: Any, stride: Any, target: Any, to: Any, to_stride: Any
) -> None:
    def place(start: Any, step: Any, row: int) -> Any:
        return builder.add(start, builder.mul(step, step.type(row)))

    places = (_address(builder, source, place(at, stride, row)) for row in range(LANES))
    rows = [builder.load(each, align=4) for each in places]
    for width in (8, 4, 2, 1):
        for row in (row for row in range(LANES) if not row & width):
            rows[row], rows[row + width] = _exchanged(builder, rows[row], rows[row + width], width)
    for row, vector in enumerate(rows):
        builder.store(vector, _address(builder, target, place(to, to_stride, row)), align=4)


@_defines(vectors.flush_denormals, types.none)
def _flush_denormals(builder: Any, flush: Any) -> None:
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return
    with builder.goto_entry_block():
        word = builder.alloca(_INT)
    pointer = builder.bitcast(word, ir.IntType(8).as_pointer())
    _call(builder, "llvm.x86.sse.stmxcsr", ir.VoidType(), pointer)
    cleared = builder.and_(builder.load(word), _INT(~_FLUSH_TO_ZERO))
    wanted = builder.mul(builder.trunc(flush, _INT), _INT(_FLUSH_TO_ZERO))
    builder.store(builder.or_(cleared, wanted), word)
    _call(builder, "llvm.x86.sse.ldmxcsr", ir.VoidType(), pointer)
