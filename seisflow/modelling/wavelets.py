"""Source wavelets and sweeps."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ramp
from seisflow.core.types import Array

#: Above this multiple of its peak frequency a Ricker wavelet has 3% of its peak amplitude.
RICKER_BANDWIDTH = 2.5


def ricker(times: Array, frequency: float) -> Array:
    """The Ricker wavelet of this peak frequency, 1 at time zero."""
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def ricker_spectrum(frequencies: Array, frequency: float) -> Array:
    """The Fourier transform of `ricker`, in seconds."""
    square = (frequencies / frequency) ** 2
    return 2 / np.sqrt(np.pi) / frequency * square * np.exp(-square)


def sweep(
    dt: float,
    low: float,
    high: float,
    length: float,
    variation: float = 0.0,
    random: np.random.Generator | None = None,
) -> Array:
    """A linear sweep from `low` to `high` hertz, tapered over a twentieth of its length.

    A `variation` from 0 to 1 gives it the amplitude ripple, phase drift and second harmonic of
    a vibrator on uneven ground, drawn from `random`.
    """
    times = dt * np.arange(round(length / dt) + 1)
    along = times / length
    phase = 2 * np.pi * times * (low + (high - low) * along / 2)
    amplitude = ramp(times, length / 20) * ramp(length - times, length / 20)
    if not variation or random is None:
        return amplitude * np.sin(phase)
    ripple, drift = (
        random.uniform(-1, 1, 3)
        @ np.cos(np.pi * np.arange(3)[:, None] * along + random.uniform(0, np.pi, (3, 1)))
        for _ in range(2)
    )
    phase += 2 * variation * drift
    unaliased = ramp(0.45 / dt - 2 * (low + (high - low) * along), 0.05 / dt)
    harmonic = 0.3 * variation * random.uniform() * unaliased * np.sin(2 * phase)
    return amplitude * np.exp(variation * ripple) * (np.sin(phase) + harmonic)
