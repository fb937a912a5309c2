"""Amplitude gains."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import in_cache, ratio, rms, window_sums
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length
from seisflow.core.types import Array

#: The weight at the ends of a Gaussian AGC window, as in Seismic Unix.
_GAUSSIAN_END = 5e-7


def time_gain(times: Array, tpow: float = 0.0, epow: float = 0.0) -> Array:
    """The factor |t|^tpow exp(epow t) for each time in seconds; zero at t = 0 if there is a tpow.

    Raises InputError if it overflows float32.
    """
    with np.errstate(all="ignore"):
        factor = np.exp(epow * times)
        if tpow:
            factor *= np.where(np.abs(times) > 1e-12, np.abs(times) ** tpow, 0)
        factor = factor.astype(np.float32)
    if not np.isfinite(factor).all():
        raise InputError(
            f"the gain overflows at {times[~np.isfinite(factor)][0]:g}; lower epow or tpow"
        )
    return factor


def _half_window(window: float, step: float) -> int:
    half = int(window / step + 0.5) // 2
    if half < 1:
        raise InputError(
            f"an AGC window of {window:g} is under two samples of {step:g}; lengthen it"
        )
    return half


def agc(samples: Array, window: float, step: float) -> Array:
    """Each sample divided by the RMS of the `window` around it, in the unit of `step`.

    As in Seismic Unix the window is an even number of samples, i - h to i + h - 1.
    """
    n = samples.shape[-1]
    half = min(_half_window(window, step), n)
    index = np.arange(n)
    counts = np.minimum(index + half, n) - np.maximum(index - half, 0)

    def levelled(traces: Array) -> Array:
        power = window_sums(np.square(traces, dtype=float), half, half - 1) / counts
        return ratio(traces, np.sqrt(power).astype(np.float32))

    return in_cache(levelled, samples)


def gaussian_agc(samples: Array, window: float, step: float) -> Array:
    """Each sample over the root of the Gaussian-weighted sum of squares in the `window` around it.

    As in Seismic Unix the weights peak at 1 and are not normalised, so no magnitude exceeds 1.
    """
    n = samples.shape[-1]
    half = _half_window(window, step)
    lags = np.arange(min(half, n))
    length = fast_length(n + len(lags))
    one_side = np.fft.rfft(_GAUSSIAN_END ** ((lags / float(half)) ** 2), length).real

    def levelled(traces: Array) -> Array:
        squares = np.square(traces, dtype=float)
        power = np.fft.irfft(np.fft.rfft(squares, length) * (2 * one_side - 1), length)[..., :n]
        # Rounding in the transforms must not take the sum below its own central term.
        return ratio(traces, np.sqrt(np.maximum(power, squares))).astype(np.float32)

    return in_cache(levelled, samples)


def _quantile(samples: Array, fraction: float) -> Array:
    """Each trace's magnitude of the nearest rank, as a column."""
    rank = max(0, int(np.float32(fraction) * np.float32(samples.shape[-1]) - 0.5))
    rank = min(rank, samples.shape[-1] - 1)
    return np.partition(np.abs(samples), rank, axis=-1)[..., rank, None]


def quantile_clip(samples: Array, fraction: float) -> Array:
    """Each trace limited to the level that this fraction of its magnitudes do not exceed."""
    level = _quantile(samples, fraction)
    return np.clip(samples, -level, level)


def quantile_balance(samples: Array, fraction: float) -> Array:
    """Each trace clipped likewise and divided by that level, unless the level is zero."""
    level = _quantile(samples, fraction)
    return np.where(level > 0, ratio(np.clip(samples, -level, level), level), samples)


def balance(samples: Array) -> Array:
    """Each trace scaled to unit RMS. Dead traces stay zero."""
    return ratio(samples, rms(samples).astype(np.float32)[..., None])


def normalise(samples: Array) -> Array:
    """Each trace scaled to a largest magnitude of 1."""
    return ratio(samples, np.abs(samples).max(axis=-1, keepdims=True))


def demean(samples: Array) -> Array:
    """Each trace less the mean of its live samples. Muted samples stay zero."""
    live = samples != 0
    mean = ratio(samples.sum(axis=-1, keepdims=True, dtype=float), live.sum(axis=-1, keepdims=True))
    return samples - live * mean.astype(samples.dtype)


def clip_level(samples: Array, percentile: float) -> float:
    """That percentile of the magnitudes that are not next to nothing."""
    size = np.abs(samples.ravel()[:: max(1, samples.size // 10**6)])
    size = size[size > 1e-3 * np.percentile(size, 99.9)] if size.any() else size
    return float(np.percentile(size, percentile)) or 1.0
