"""FFTs in the precision of their input.

NumPy's are as fast as SciPy's, which are slow to import, on two conditions: the input is already
padded, and the transform has a scale factor. Without one NumPy works in double precision.
"""

from __future__ import annotations

import numpy as np

from seisflow.core.types import Array


def fast_length(least: int) -> int:
    """The first even length from `least` on whose only prime factors are 2, 3 and 5."""
    odd_parts = (3**i * 5**j for i in range(5) for j in range(4))
    return min(odd << max(1, (-(-least // odd) - 1).bit_length()) for odd in odd_parts)


def _padded(values: Array, length: int, axis: int) -> Array:
    have = values.shape[axis]
    if have >= length:
        return values
    shape = list(values.shape)
    shape[axis] = length
    padded = np.empty(shape, values.dtype)
    along = padded.swapaxes(axis, -1)
    along[..., :have], along[..., have:] = values.swapaxes(axis, -1), 0
    return padded


def rfft(samples: Array, length: int, axis: int = -1) -> Array:
    spectra = np.fft.rfft(_padded(samples, length, axis), length, axis, "forward")
    spectra *= length
    return spectra


def irfft(spectra: Array, length: int, axis: int = -1) -> Array:
    return np.fft.irfft(_padded(spectra, length // 2 + 1, axis), length, axis)


def fft(values: Array, length: int | None = None, axis: int = -1, inverse: bool = False) -> Array:
    length = length or values.shape[axis]
    if inverse:
        return np.fft.ifft(_padded(values, length, axis), length, axis)
    spectra = np.fft.fft(_padded(values, length, axis), length, axis, "forward")
    spectra *= length
    return spectra


def analytic(samples: Array) -> Array:
    """The analytic signal: the traces plus i times their Hilbert transform."""
    n = samples.shape[-1]
    length = fast_length(2 * n)
    spectra = rfft(samples, length)
    spectra[..., 1:-1] *= 2
    return fft(spectra, length, inverse=True)[..., :n]


def dominant_frequency(samples: Array, step: float) -> float:
    """The median frequency of the power above the noise floor, each trace counting the same."""
    traces = np.atleast_2d(samples).astype(float)
    length = fast_length(2 * traces.shape[-1])
    power = np.abs(np.fft.rfft(traces - traces.mean(axis=-1, keepdims=True), length)) ** 2
    total = power.sum(axis=-1, keepdims=True)
    if not total.any():
        return 0.125 / step
    mean = (power / np.where(total > 0, total, 1)).sum(axis=0)
    cumulative = np.cumsum(np.maximum(mean - 0.999 * np.median(mean), 0))
    return max(1, int(np.searchsorted(cumulative, cumulative[-1] / 2))) / (length * step)


def occupied_band(samples: Array, step: float, left_out: float = 2e-4) -> tuple[float, float]:
    """The frequencies below and above which lies this share of the traces' power."""
    length = fast_length(samples.shape[-1])
    power = np.cumsum(
        np.sum(np.abs(np.fft.rfft(np.atleast_2d(samples).astype(float), length)) ** 2, axis=0)
    )
    low, high = np.searchsorted(power, power[-1] * np.array([left_out, 1 - left_out]))
    return low / (length * step), min(max(high, low + 2), length // 2) / (length * step)
