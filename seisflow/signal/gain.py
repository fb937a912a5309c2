"""Amplitude gains."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ratio, rms, window_sums
from seisflow.core.errors import InputError
from seisflow.core.types import Array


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


def agc(samples: Array, window: float, step: float) -> Array:
    """Each sample divided by the RMS of the `window` around it, in the unit of `step`.

    As in Seismic Unix the window is an even number of samples, i - h to i + h - 1.
    """
    n = samples.shape[-1]
    half = min(int(window / step + 0.5) // 2, n)
    if half < 1:
        raise InputError(
            f"an AGC window of {window:g} is under two samples of {step:g}; lengthen it"
        )
    index = np.arange(n)
    counts = np.minimum(index + half, n) - np.maximum(index - half, 0)
    power = window_sums(np.square(samples, dtype=float), half, half - 1) / counts
    return ratio(samples, np.sqrt(power).astype(np.float32))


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
