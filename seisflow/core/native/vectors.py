"""Vectors of 16 float32 lanes, for kernels in which a compiler's own vectoriser cannot be trusted.

LLVM maps them onto whatever the processor has: one AVX-512 register, two of AVX2, four of NEON.
They take + - * / with each other and with numbers. The functions here exist only inside kernels,
where `lowering` gives them their meaning. They take flat indices, and check no bounds.
"""

from __future__ import annotations

from typing import Any, TypeAlias

import numpy as np

from seisflow.core.types import Array

LANES = 16

Vector: TypeAlias = Any


def aligned_zeros(count: int) -> Array:
    """float32 zeros that start on a cache line."""
    spare = np.zeros(count + LANES, np.float32)
    first = -spare.ctypes.data % (4 * LANES) // 4
    return spare[first : first + count]


def load(array: Array, index: int) -> Vector:
    """The values from `index` on."""


def store(array: Array, index: int, vector: Vector) -> None:
    """Write the lanes from `index` on."""


def sqrt(vector: Vector) -> Vector:
    """Each lane's square root."""


def floor(vector: Vector) -> Vector:
    """Each lane rounded down."""


def clip(vector: Vector, low: float, high: float) -> Vector:
    """Each lane brought within these bounds."""


def above(first: Vector | float, second: Vector | float) -> Vector:
    """1 in each lane where the first is the greater, and else 0."""


def pick(vector: Vector, lanes: Vector) -> Vector:
    """The vector's values at these lane numbers, modulo LANES."""


def first_lane(vector: Vector) -> Any:
    """The number in lane 0."""


def lane_sum(vector: Vector) -> Any:
    """The sum of the lanes."""


def dots8(first: Array, places: Array, second: Array, also_places: Array, index: int) -> Vector:
    """In each lane a sum of eight products, from the places that are listed from `index` on."""


def transpose(source: Array, at: int, stride: int, target: Array, to: int, to_stride: int) -> None:
    """Write as columns the LANES vectors that lie `stride` apart, in rows `to_stride` apart."""


def flush_denormals(flush: bool) -> None:
    """Treat denormal numbers as zero in this thread, or stop. On x86 they are very slow."""
