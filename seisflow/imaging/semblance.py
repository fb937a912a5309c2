"""Semblance: how well a gather's traces agree along each hyperbola."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import ratio, unit_scale, window_sums
from seisflow.core.axis import Axis
from seisflow.core.types import Array


@dataclass(frozen=True)
class Panel:
    """A velocity scan. Each array is (velocity, zero-offset time)."""

    axis: Axis
    velocities: Array
    semblance: Array
    stack: Array
    fold: Array


def scan(
    samples: Array,
    axis: Axis,
    offsets: Array,
    velocities: Array,
    window: float,
    stretch: float = 1.5,
) -> Panel:
    """S = sum_t (sum_i a_i)^2 / sum_t (N sum_i a_i^2), over `window` seconds and N live samples.

    Samples stretched by more than `stretch` are left out. It is zero where one trace is live.
    """
    from seisflow.imaging import kernels

    sums = np.zeros((len(velocities), 3, axis.n), np.float32)
    if axis.n > 1:
        data = np.ascontiguousarray(samples * unit_scale(samples), np.float32)
        sloths = 1 / (np.asarray(velocities, float) * axis.step) ** 2
        kernels.moveout_sums(
            data, np.asarray(offsets, float), sloths, axis.start / axis.step, stretch, sums
        )
    total, energy, fold = sums.swapaxes(0, 1)
    half = round(window / axis.step / 2)
    several = fold > 1
    semblance = ratio(
        window_sums(total**2 * several, half, half),
        window_sums(fold * energy * several, half, half),
    )
    return Panel(axis, velocities, np.minimum(semblance, 1), ratio(total, fold), fold)
