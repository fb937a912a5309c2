"""Multiples told from primaries by their moveout, with a high-resolution parabolic Radon transform.

After NMO a gather is modelled as a sum of parabolas (Hampson 1986). At each frequency

    d(x) = sum over q of m(q) exp(-i w q h(x))

where h rises as the square of the offset, from 0 at the nearest trace to 1 at the farthest, so that
q is an event's residual moveout. Least squares smears an event over its neighbours in q. So the
solution is reweighted by its own power (Sacchi and Ulrych 1995), here summed over the frequencies,
which also lets the low ones resolve the aliased high ones.
"""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ramp, unit_scale
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.types import Array

#: In dominant periods: the step between parabolas, and how far primaries may be overcorrected.
_STEP, _OVERCORRECTED = 0.25, 3
#: In dominant frequencies: a wavelet has little above this, so nothing is modelled there.
_HIGHEST = 3
#: Solutions in all. The first is the plain least-squares one; with noise they settle slowly.
_REWEIGHTINGS = 8
#: As a share of the normal equations' diagonal: a misfit 30 dB down is taken for noise.
_DAMPING = 1e-3
#: As a share of the greatest weight: this lets a parabola that was left out come back.
_LEAST_WEIGHT = 1e-5
#: A time window is this many times the greatest moveout, so that it holds whole events.
_WINDOW = 3
#: With fewer offsets than this, some parabola fits any event.
FEWEST_OFFSETS = 6


def _curved_part(spectra: Array, operator: Array, curved: Array) -> Array:
    """What the `curved` parabolas explain. `operator` is (frequency, trace, parabola)."""
    adjoint = operator.conj().swapaxes(1, 2)
    identity = np.eye(operator.shape[1], dtype=np.float32)
    weights = np.ones(operator.shape[2], np.float32)
    for _ in range(_REWEIGHTINGS):
        normal = (operator * weights) @ adjoint + _DAMPING * weights.sum() * identity
        model = weights[:, None] * (adjoint @ np.linalg.solve(normal, spectra.T[..., None]))
        power = np.sum(np.abs(model[..., 0]) ** 2, axis=0)
        weights = power / power.max() + np.float32(_LEAST_WEIGHT)
    return (operator[..., curved] @ model[:, curved])[..., 0].T


def _windows(n: int, size: int) -> list[tuple[slice, Array]]:
    """Overlapping windows, with tapers that add up to one."""
    if n <= 1.5 * size:
        return [(slice(0, n), np.ones(n))]
    centres = np.linspace(0, n - 1, int(np.ceil(2 * n / size)) + 1)
    half = centres[1]
    parts = [slice(max(int(c - half), 0), min(int(c + half) + 1, n)) for c in centres]
    return [
        (part, ramp(half - np.abs(np.arange(part.start, part.stop) - centre), half))
        for part, centre in zip(parts, centres, strict=True)
    ]


def curved_events(
    gather: Array, offsets: Array, dt: float, period: float, least: float, most: float
) -> Array:
    """The events of an NMO-corrected gather whose residual moveout lies from `least` to `most`.

    Those are in seconds, from the nearest trace to the farthest, and so is the dominant `period`.
    Dead traces and muted samples give zeros, and so does a gather with too few offsets.
    """
    found = np.zeros(gather.shape, np.float32)
    live = np.flatnonzero(gather.any(axis=1))
    squares = offsets[live].astype(float) ** 2
    if len(np.unique(squares.round(6))) < FEWEST_OFFSETS:
        return found
    heights = (squares - squares.min()) / np.ptp(squares)
    moveouts = np.arange(-_OVERCORRECTED * period, most, _STEP * period)
    windows = _windows(gather.shape[1], round(_WINDOW * most / dt))
    length = fast_length(max(len(taper) for _, taper in windows) + round(most / dt))
    angular = 2 * np.pi * np.fft.rfftfreq(length, dt)
    angular = angular[angular < _HIGHEST * 2 * np.pi / period].astype(np.float32)
    phases = angular[:, None, None] * np.outer(heights, moveouts).astype(np.float32)
    operator = np.cos(phases) - 1j * np.sin(phases)

    for part, taper in windows:
        samples = gather[live, part] * taper
        if not samples.any():
            continue
        scale = unit_scale(samples)
        spectra = rfft((samples * scale).astype(np.float32), length)[:, : len(angular)]
        curved = _curved_part(spectra, operator, moveouts >= least)
        found[live, part] += irfft(curved, length)[:, : len(taper)] / scale
    return found * (gather != 0)
