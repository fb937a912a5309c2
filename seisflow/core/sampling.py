"""Band-limited interpolation between samples."""

from __future__ import annotations

import numpy as np

from seisflow.core.axis import ON_SAMPLE, Axis
from seisflow.core.types import Array


def sinc_weights(fraction: Array | float, half: int = 8, beta: float = 6.3) -> Array:
    """Kaiser-windowed sinc weights of samples 1-half .. half, for a point `fraction` past sample 0.

    With the defaults the error is under 0.2% up to three quarters of Nyquist.
    """
    distance = np.arange(1 - half, half + 1) - np.asarray(fraction, float)[..., None]
    window = np.i0(beta * np.sqrt(np.clip(1 - (distance / half) ** 2, 0, 1))) / np.i0(beta)
    weights = np.where(distance == np.round(distance), distance == 0, np.sinc(distance) * window)
    return weights / weights.sum(axis=-1, keepdims=True)


def padded_cut(samples: Array, first: int, stop: int) -> Array:
    """Samples `first` to `stop - 1` of each trace, zero where none was recorded."""
    out = np.zeros((*samples.shape[:-1], stop - first), samples.dtype)
    low, high = max(first, 0), min(stop, samples.shape[-1])
    if low < high:
        out[..., low - first : high - first] = samples[..., low:high]
    return out


def sample_from(samples: Array, position: float, n: int) -> Array:
    """`n` samples of each trace from the fractional index `position` on. Mutes stay exact zeros."""
    nearest = round(position)
    if abs(position - nearest) < ON_SAMPLE:
        return padded_cut(samples, nearest, nearest + n)
    below = int(np.floor(position))
    weights = sinc_weights(position - below).astype(samples.dtype)
    half = len(weights) // 2
    wide = padded_cut(samples, below + 1 - half, below + half + n)
    out = np.zeros((*samples.shape[:-1], n), samples.dtype)
    for tap, weight in enumerate(weights):
        out += weight * wide[..., tap : tap + n]
    out[(wide[..., half - 1 : half - 1 + n] == 0) & (wide[..., half : half + n] == 0)] = 0
    return out


def onto(samples: Array, axis: Axis, target: Axis) -> Array:
    """The traces on another axis of the same interval."""
    if target == axis:
        return samples
    return sample_from(samples, (target.start - axis.start) / axis.step, target.n)
