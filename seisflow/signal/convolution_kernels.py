"""Convolution by an FFT that works across traces: each lane of a vector holds another trace.

`work` has a vector for each of the 2M padded samples. Its first half is the real part of M complex
numbers, and its second half their imaginary part. A complex vector is a pair of vectors.
"""

from __future__ import annotations

from typing import TypeAlias

from seisflow.core.native.kernel import inlined, kernel
from seisflow.core.native.vectors import LANES, Vector, load, store, transpose
from seisflow.core.types import Array

Pair: TypeAlias = tuple[Vector, Vector]

_SIN_60 = 0.75**0.5


@inlined
def _taken(work: Array, at: int, parts: tuple[int, int], twiddle: complex, turn: bool) -> Pair:
    real, imag = load(work, at + parts[0]), load(work, at + parts[1])
    if turn:
        return real * twiddle.real - imag * twiddle.imag, real * twiddle.imag + imag * twiddle.real
    return real, imag


@inlined
def _put(
    work: Array, at: int, parts: tuple[int, int], twiddle: complex, turn: bool, value: Pair
) -> None:
    real, imag = value
    if turn:
        real, imag = (
            real * twiddle.real - imag * twiddle.imag,
            real * twiddle.imag + imag * twiddle.real,
        )
    store(work, at + parts[0], real)
    store(work, at + parts[1], imag)


@inlined
def _butterflies(work: Array, radix: int, twiddles: Array, forward: bool) -> None:
    """One pass of the transform, over as many blocks as there are rows of `twiddles`.

    The inverse pass turns after its sums instead of before. It also exchanges the real and
    imaginary parts, which conjugates every factor.
    """
    half = len(work) // 2
    step = half // (radix * len(twiddles))
    parts = (0, half) if forward else (half, 0)
    inverse = not forward
    for block in range(len(twiddles)):
        w1, w2, w3 = twiddles[block, 0], twiddles[block, 1], twiddles[block, 2]
        for j in range(step // LANES):
            at = block * radix * step + j * LANES
            ar, ai = load(work, at + parts[0]), load(work, at + parts[1])
            br, bi = _taken(work, at + step, parts, w1, forward)
            if radix == 4:
                cr, ci = _taken(work, at + 2 * step, parts, w2, forward)
                dr, di = _taken(work, at + 3 * step, parts, w3, forward)
                ar, ai, cr, ci = ar + cr, ai + ci, ar - cr, ai - ci
                br, bi, dr, di = br + dr, bi + di, br - dr, bi - di
                _put(work, at + step, parts, w1, inverse, (cr - di, ci + dr))
                _put(work, at + 2 * step, parts, w2, inverse, (ar - br, ai - bi))
                _put(work, at + 3 * step, parts, w3, inverse, (cr + di, ci - dr))
            elif radix == 3:
                cr, ci = _taken(work, at + 2 * step, parts, w2, forward)
                br, bi, dr, di = br + cr, bi + ci, (br - cr) * _SIN_60, (bi - ci) * _SIN_60
                cr, ci = ar - br * 0.5, ai - bi * 0.5
                _put(work, at + step, parts, w1, inverse, (cr - di, ci + dr))
                _put(work, at + 2 * step, parts, w2, inverse, (cr + di, ci - dr))
            else:
                _put(work, at + step, parts, w1, inverse, (ar - br, ai - bi))
            store(work, at + parts[0], ar + br)
            store(work, at + parts[1], ai + bi)


@kernel
def convolve(
    samples: Array, passes: Array, twiddles: Array, spectrum: Array, work: Array, out: Array
) -> None:
    """Transform each trace, multiply it by the real `spectrum`, and transform it back.

    A row of `passes` is a radix, and the first and the stop of its rows of `twiddles`. There are
    LANES traces of LANES samples at least. A last tile overlaps the one before, and so is whole.
    """
    count, n = samples.shape
    half = len(work) // 2
    for group in range(0, count, LANES):
        start = min(group, count - LANES) * n
        for tile in range(0, n, LANES):
            i = min(tile, n - LANES)
            transpose(samples, start + i, n, work, i * LANES, LANES)
        for i in range(n * LANES, len(work)):
            work[i] = 0
        for number in range(2 * len(passes)):
            forward = number < len(passes)
            if number == len(passes):
                for i in range(len(spectrum)):
                    for at in (i * LANES, i * LANES + half):
                        store(work, at, load(work, at) * spectrum[i])
            row = number if forward else 2 * len(passes) - 1 - number
            _butterflies(work, passes[row, 0], twiddles[passes[row, 1] : passes[row, 2]], forward)
        for tile in range(0, n, LANES):
            i = min(tile, n - LANES)
            transpose(work, i * LANES, LANES, out, start + i, n)
