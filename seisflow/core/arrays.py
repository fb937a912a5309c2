"""Small array operations that many methods share."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from seisflow.core.parallel import slices
from seisflow.core.types import Array

#: Samples whose temporary arrays stay in a core's own cache.
IN_CACHE = 2**16


def in_cache(work: Callable[..., Array], samples: Array, *per_trace: Array) -> Array:
    """`work(samples, *per_trace)`, a few traces at a time, so that its temporaries are small.

    It must treat each trace by itself, and give a row for each.
    """
    if samples.ndim < 2 or samples.size <= IN_CACHE:
        return work(samples, *per_trace)
    out = np.empty(0)
    for rows in slices(len(samples), IN_CACHE // samples[0].size):
        part = work(samples[rows], *(values[rows] for values in per_trace))
        if not rows.start:
            out = np.empty((len(samples), *part.shape[1:]), part.dtype)
        out[rows] = part
    return out


def ratio(top: Array | float, bottom: Array) -> Array:
    """top / bottom, and zero where bottom is zero."""
    out = np.zeros(np.broadcast(top, bottom).shape, np.result_type(top, bottom, np.float32))
    return np.divide(top, bottom, out=out, where=bottom != 0)


def ramp(distance: Array, length: float) -> Array:
    """0 up to distance 0, then rising as a squared sine to 1 at `length`. A step if that is 0."""
    if length <= 0:
        return (distance >= 0).astype(distance.dtype)
    return np.sin(np.clip(distance / length, 0, 1) * (np.pi / 2)) ** 2


def rms(samples: Array) -> Array:
    """The RMS of each trace, in double precision so that no finite sample overflows."""
    return np.sqrt(np.einsum("...i,...i->...", samples, samples, dtype=float) / samples.shape[-1])


def unit_scale(samples: Array) -> float:
    """A power of two that brings the largest sample near 1, so that products stay in range."""
    peak = max(float(samples.max(initial=0)), -float(samples.min(initial=0)))
    return float(2.0 ** np.clip(-np.frexp(peak)[1], -120, 120))


def window_sums(values: Array, before: int, after: int) -> Array:
    """The sum of samples i - before .. i + after, for each i along the last axis.

    Each sum adds the end of one chunk to the start of the next. Nothing is subtracted, so a
    quiet stretch keeps its precision after a loud one.
    """
    n = values.shape[-1]
    before, after = min(before, n), min(after, n)
    width = before + after + 1
    padded = np.zeros((*values.shape[:-1], (n // width + 2) * width), values.dtype)
    padded[..., before : before + n] = values
    chunks = padded.reshape(*values.shape[:-1], -1, width)
    sums = np.cumsum(chunks[..., :-1, ::-1], axis=-1)[..., ::-1]
    sums[..., 1:] += np.cumsum(chunks[..., 1:, :-1], axis=-1)
    return sums.reshape(*values.shape[:-1], -1)[..., :n]


def parabolic_peak(values: Array, index: Array | int) -> Array:
    """The fractional index of the top of the parabola through a sample and its neighbours."""
    at = np.asarray(index)[..., None]
    left, middle, right = (
        np.take_along_axis(values, np.clip(at + k, 0, values.shape[-1] - 1), -1)[..., 0]
        for k in (-1, 0, 1)
    )
    inside = (at[..., 0] > 0) & (at[..., 0] < values.shape[-1] - 1)
    return at[..., 0] + inside * np.clip(
        ratio(left - right, 2 * (left - 2 * middle + right)), -0.5, 0.5
    )


def runs(keys: Array) -> Array:
    """Bounds of the runs of equal rows in `keys`: run i is rows bounds[i] to bounds[i+1] - 1."""
    changed = keys[1:] != keys[:-1]
    if changed.ndim > 1:
        changed = changed.any(axis=1)
    return np.concatenate([[0], np.flatnonzero(changed) + 1, [len(keys)]])


def groups(labels: Array) -> list[Array]:
    """The row numbers that share each distinct label (or row of labels), in the labels' order."""
    index = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
    order = np.argsort(index, kind="stable")
    return np.split(order, runs(index[order])[1:-1])
