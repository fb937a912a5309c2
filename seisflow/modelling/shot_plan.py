"""From a planned survey to what the simulation takes: shots in the model, and a time step."""

from __future__ import annotations

import math

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.types import Array

#: The longest sample interval in dominant periods, which puts Nyquist well past a wavelet's band.
_LONGEST_INTERVAL = 0.1


def sample_interval(dominant: float) -> float:
    """1, 2 or 5 times a power of ten, in seconds, that samples a wavelet of `dominant` Hz well."""
    longest = _LONGEST_INTERVAL / dominant
    decade = 10.0 ** math.floor(math.log10(longest) + 1e-9)
    return max(step * decade for step in (1, 2, 5) if step * decade <= longest * (1 + 1e-9))


def position_errors(count: int, largest: float, seed: int) -> Array:
    """Uniform errors of up to `largest` metres, in the whole 0.1 mm that headers hold."""
    if not largest:
        return np.zeros(count)  # Without the time to import NumPy's generators.
    return np.random.default_rng(seed).uniform(-largest, largest, count).round(4)


def in_model(points: Array, depth: float, plan: bool) -> Array:
    """Points (x, y, elevation) as (x, depth), buried by `depth`; or for a `plan` as (x, y)."""
    if plan:
        return points[..., :2]
    if points[..., 1].any():
        raise InputError(
            "a position has a y, and the model is the plane y = 0; for a map view use --plan"
        )
    return np.stack([points[..., 0], depth - points[..., 2]], axis=-1)
