"""The level of traces from stretch to stretch, for methods that weight samples by it."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ratio, unit_scale
from seisflow.core.types import Array


def local_power(samples: Array, width: int, floor: float) -> Array:
    """The mean square of the live samples, over about twice `width` samples around each.

    `floor` times the trace's mean power is added. It is found for stretches and interpolated
    between them, which is several times faster than a running mean.
    """
    n = samples.shape[1]
    width = max(1, width)
    starts = np.arange(0, max(1, n - width // 2), width)
    live = np.add.reduceat(samples != 0, starts, axis=1, dtype=np.float32)
    energy = np.add.reduceat(samples**2, starts, axis=1)
    least = floor * ratio(energy.sum(axis=1, keepdims=True), live.sum(axis=1, keepdims=True))
    power = ratio(_smoothed(energy), _smoothed(live)) + least
    place = np.clip((np.arange(n) + 0.5) / width - 0.5, 0, len(starts) - 1)
    below = place.astype(int)
    slope = np.diff(power, axis=1, append=power[:, -1:])
    fraction = (place - below).astype(np.float32)
    counts = np.bincount(below, minlength=len(starts))
    between = slope.repeat(counts, axis=1) * fraction
    between += power.repeat(counts, axis=1)
    return between


def _smoothed(values: Array) -> Array:
    smoothed = 2 * values
    smoothed[:, 1:] += values[:, :-1]
    smoothed[:, :-1] += values[:, 1:]
    return smoothed


def evened(samples: Array, width: int, floor: float = 0.01) -> Array:
    """Traces divided by the root of their `local_power`: an AGC that leaves silence silent."""
    samples = samples.astype(np.float32, copy=False) * np.float32(unit_scale(samples))
    return samples / np.sqrt(local_power(samples, width, floor) + np.float32(1e-36))
