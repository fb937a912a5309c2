"""Multidimensional deconvolution (MDD): one damped least-squares solve at each frequency."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ramp
from seisflow.core.fourier import irfft, rfft
from seisflow.core.parallel import for_each, slices
from seisflow.core.types import Array


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def deconvolve(incoming: Array, response: Array, damping: float) -> Array:
    """X, as (frequency, a, b), such that incoming (frequency, source, a) @ X = response.

    X = (A* A + e I)^-1 A* B, with e the `damping` times the greatest mean power of a column of A
    at any frequency.
    """
    count, _, width = incoming.shape
    parts = slices(count, max(1, 2**18 // (incoming.shape[1] * width)))
    power = (
        max(float((np.abs(incoming[part]) ** 2).sum(axis=(1, 2)).max()) for part in parts) / width
    )
    floor = (damping * power or 1) * np.eye(width, dtype=incoming.dtype)
    out = np.empty((count, width, response.shape[2]), incoming.dtype)

    def solve(part: slice) -> None:
        adjoint = _adjoint(incoming[part])
        out[part] = np.linalg.solve(adjoint @ incoming[part] + floor, adjoint @ response[part])

    for_each(solve, parts)
    return out


def deblurred(recorded: Array, length: int, gate: float, damping: float) -> Array:
    """Virtual shots from spectra (frequency, source, receiver), when no incoming field is known.

    The correlations within `gate` samples of lag zero are taken as the virtual sources' blur in
    space and time, and the rest is deconvolved by that.
    """
    correlations = _adjoint(recorded) @ recorded
    lags = np.minimum(np.arange(length), length - np.arange(length)).astype(np.float32)
    blur = rfft(
        irfft(correlations, length, axis=0) * ramp(gate - lags, gate / 2)[:, None, None],
        length,
        axis=0,
    )
    return deconvolve(blur, correlations - blur, damping)
