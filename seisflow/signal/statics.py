"""Static time shifts."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import in_cache
from seisflow.core.axis import ON_SAMPLE
from seisflow.core.sampling import padded_cut, sinc_weights
from seisflow.core.types import Array

#: Samples on each side of the interpolating sinc.
_HALF = 8


def shift(samples: Array, shifts: Array | float, dt: float) -> Array:
    """Each trace delayed by its shift in seconds, by sinc interpolation. Mutes stay exact zeros."""
    count, n = samples.shape
    position = np.broadcast_to(np.clip(-np.asarray(shifts) / dt, -n - _HALF, n + _HALF), count)
    below = np.floor(position + ON_SAMPLE).astype(int)
    fraction = np.where(position - below < ON_SAMPLE, 0, position - below)
    weights = sinc_weights(fraction, _HALF).astype(samples.dtype)
    return in_cache(_interpolated, samples, below, weights)


def _interpolated(samples: Array, below: Array, weights: Array) -> Array:
    """Each trace from a point past sample `below` on, for which it has a row of sinc weights."""
    count, n = samples.shape
    margin = int(np.abs(below).max()) + _HALF
    windows = np.lib.stride_tricks.sliding_window_view(
        padded_cut(samples, -margin, n + margin), n + 2 * _HALF - 1, axis=1
    )
    wide = windows[np.arange(count), below + margin + 1 - _HALF]
    centre = wide[:, _HALF - 1 : _HALF - 1 + n]
    if np.count_nonzero(weights) == count:  # Whole samples, each with a single weight.
        return centre
    out = np.zeros_like(samples)
    for tap, column in enumerate(weights.T):
        out += column[:, None] * wide[:, tap : tap + n]
    out[(centre == 0) & (wide[:, _HALF : _HALF + n] == 0)] = 0
    return out


def elevation_statics(
    source: Array, receiver: Array, datum: Array | float, velocity: float
) -> Array:
    """The shifts in seconds that move sources and receivers straight down or up to the datum."""
    return (2 * datum - source - receiver) / velocity
