"""The f-k fan filter."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ramp
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length, fft, irfft, rfft
from seisflow.core.geometry import spacing
from seisflow.core.types import Array


def grid_nodes(positions: Array) -> tuple[Array, float]:
    """Each trace's node on a regular grid, where gaps are empty nodes, and the grid's spacing.

    Raises InputError if two traces share a position.
    """
    order = np.argsort(positions, kind="stable")
    gaps, step = np.diff(positions[order]), spacing(positions)
    if (gaps < 1e-6).any():
        where = positions[order][1:][gaps < 1e-6][0]
        raise InputError(
            f"two traces of one gather lie at {where:g} m; "
            "choose the gathers with --key, or stack repeats"
        )
    nodes = np.zeros(len(positions), int)
    # Traces across a gap as wide as the gather no longer affect each other.
    nodes[order[1:]] = np.cumsum(np.clip(np.rint(gaps / (step or 1)), 1, len(positions)))
    return nodes, step


def apparent_velocities(samples: Array, positions: Array, dt: float) -> tuple[Array, Array]:
    """The speed along the line and the power of each plane wave in a gather."""
    nodes, step = grid_nodes(positions)
    width, length = fast_length(2 * int(nodes.max()) + 2), fast_length(samples.shape[1])
    spectra = np.zeros((width, length // 2 + 1), np.complex64)
    spectra[nodes] = rfft(samples, length)
    wavenumbers = np.maximum(np.abs(np.fft.fftfreq(width, step or 1)), 1e-12)[:, None]
    return np.fft.rfftfreq(length, dt) / wavenumbers, np.abs(fft(spectra, axis=0)) ** 2


def fan_filter(
    samples: Array, positions: Array, dt: float, slow: float, fast: float, direction: int = 0
) -> Array:
    """A gather without its events slower than `slow` m/s. Those faster than `fast` are kept.

    With `direction` +1 or -1 only events that travel towards higher or lower positions are
    rejected. Dead traces stay dead.
    """
    if len(samples) < 2:
        return samples
    nodes, step = grid_nodes(positions)
    n = samples.shape[1]
    width, length = fast_length(2 * int(nodes.max()) + 2), fast_length(2 * n)
    spectra = np.zeros((width, length // 2 + 1), np.complex64)
    spectra[nodes] = rfft(samples, length)
    wavenumbers = np.fft.fftfreq(width, step).astype(np.float32)[:, None]
    frequencies = np.fft.rfftfreq(length, dt).astype(np.float32)
    response = np.ones(spectra.shape, np.float32)
    # With exp(-i(wt + kx)) in the transform, an event that travels towards +x has k < 0.
    rows = (wavenumbers[:, 0] != 0) & (direction * wavenumbers[:, 0] <= 0)
    response[rows] = ramp(frequencies / np.abs(wavenumbers[rows]) - slow, fast - slow)
    spectra = fft(fft(spectra, axis=0) * response, axis=0, inverse=True)[nodes]
    return irfft(spectra, length)[:, :n] * samples.any(axis=1, keepdims=True)


def obliquity(samples: Array, dx: float, dt: float, velocity: float, power: float) -> Array:
    """An evenly spaced gather, each plane wave times this power of the cosine of its angle.

    Waves near and past the horizontal are faded out.
    """
    count, n = samples.shape
    width, length = fast_length(2 * count), fast_length(2 * n)
    sines = (
        np.abs(np.fft.fftfreq(width, dx))[:, None]
        * velocity
        / np.maximum(np.fft.rfftfreq(length, dt), 1e-9)
    )
    response = (np.maximum(1 - sines**2, 0.02) ** (power / 2) * ramp(1 - sines, 0.1)).astype(
        np.float32
    )
    spectra = fft(fft(rfft(samples, length), width, axis=0) * response, axis=0, inverse=True)[
        :count
    ]
    return irfft(spectra, length)[:, :n]
