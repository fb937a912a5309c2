"""How well two surveys repeat."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ratio
from seisflow.core.types import Array


def energies(first: Array, second: Array) -> Array:
    """For each trace: the energy of the difference, and the mean of the two energies."""
    a, b = first.astype(float), second.astype(float)
    return np.stack([np.sum((b - a) ** 2, axis=-1), np.sum(a**2 + b**2, axis=-1) / 2], axis=-1)


def percent(energy: Array) -> Array:
    """NRMS from `energies`; zero where both are dead."""
    return 100 * np.sqrt(ratio(energy[..., 0], energy[..., 1]))


def nrms(first: Array, second: Array) -> float:
    """100 sqrt(<(b - a)^2> / <(a^2 + b^2) / 2>), equation 1 of Konstantaki et al. (2013).

    It is 0 for equal data, 141 for unrelated data or where one is zero, and 200 for opposite data.
    """
    return float(percent(energies(first.ravel(), second.ravel())))
