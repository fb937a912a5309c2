"""Time shifts between a baseline and a monitor event, far below one sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import parabolic_peak, ramp, ratio, unit_scale
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.fourier import analytic, dominant_frequency, fast_length
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array
from seisflow.interferometry.ghosts import crest
from seisflow.signal.statics import shift

_TAPER = 0.15
#: A position is dim below this share of the usual amplitude, and weak below this correlation.
_DIM, _WEAK = 0.4, 0.7
#: Another peak of the correlation this near in height may be the true one.
_RIVAL = 0.9


@dataclass(frozen=True)
class Shifts:
    """For each trace, in seconds. `shift` is monitor minus baseline, and NaN if either is dead.

    `shift` plus or minus 1.96 `sigma` is a 95% interval. `time` is the baseline's envelope peak.
    """

    time: Array
    shift: Array
    sigma: Array
    correlation: Array
    dim: Array
    weak: Array
    skipped: Array

    @property
    def velocity_change(self) -> Array:
        """dv/v of a layer whose thickness stays the same."""
        return -self.shift / (self.time + self.shift)


def _sigma(probe: Array, residual: Array, fitted: Array) -> float:
    """The standard deviation of sum(probe * noise), judged by the `residual` of a fit.

    The residual is weighted by the probe's own spectrum, so the noise may have any colour. The
    two `fitted` shapes have been taken out of it and few independent values are left, which
    Student's t makes up for.
    """
    from scipy.linalg import matmul_toeplitz
    from scipy.special import stdtrit

    n = len(probe)
    column = np.fft.irfft(np.abs(np.fft.rfft(probe, 2 * n)) ** 2)[:n]
    basis = np.linalg.qr(fitted.T)[0]
    residual = residual - basis @ (basis.T @ residual)
    applied = matmul_toeplitz(column, np.column_stack([basis, residual]))
    inner = basis.T @ applied[:, :2]
    trace = n * column[0] - np.trace(inner)
    squares = (
        2 * np.arange(n, 0, -1) @ column**2
        - n * column[0] ** 2
        - 2 * np.sum(applied[:, :2] ** 2)
        + np.sum(inner**2)
    )
    if trace <= 0 or squares <= 0:
        return np.nan
    variance = max(residual @ applied[:, 2], 0) / trace * column[0]
    return float(np.sqrt(variance) * stdtrit(trace**2 / squares, 0.975) / 1.96)


def _first_lags(correlations: Array, period: float) -> tuple[Array, Array]:
    """The highest peak of each correlation, and whether it may be a cycle off."""
    best = np.argmax(correlations, axis=1)
    distance = np.abs(np.arange(correlations.shape[1]) - best[:, None])
    rival = np.where(distance > period / 2, correlations, 0).max(axis=1)
    centre = np.argmax(np.abs(analytic(correlations)), axis=1)
    doubtful = (rival > _RIVAL * correlations.max(axis=1)) | (np.abs(centre - best) > period / 3)
    return parabolic_peak(correlations, best), doubtful


def time_shifts(baseline: Array, monitor: Array, axis: Axis, start: float, end: float) -> Shifts:
    """The lag at which the two correlate best, between `start` and `end` of the baseline.

    The monitor's window moves with the estimate, since a fixed one pulls it towards zero.
    Raises InputError if the window holds too few samples.
    """
    window = axis.window(start, end)
    n = window.stop - window.start
    if n < 8:
        raise InputError(f"the window holds {n} samples, and needs 8 or more; widen it")
    baseline, monitor = (
        each.astype(float) * unit_scale(each[:, window]) for each in (baseline, monitor)
    )
    index = np.arange(n) + 0.5
    taper = ramp(index, _TAPER * n) * ramp(n - index, _TAPER * n)
    length, before = fast_length(2 * n), baseline[:, window]
    period = 1 / dominant_frequency(before * taper, 1.0)
    cycles = np.fft.rfftfreq(length)
    band = ramp(3.5 - cycles * period, 1.5)

    def filtered(values: Array, response: Array) -> Array:
        return np.fft.irfft(np.fft.rfft(values * taper, length) * response, length)[:, :n] * taper

    def moved(lags: Array) -> Array:
        return shift(padded_cut(monitor, window.start - n - 8, window.stop + n + 8), -lags, 1.0)[
            :, n + 8 : 2 * n + 8
        ]

    cross = np.fft.rfft(before * taper, length).conj() * np.fft.rfft(
        monitor[:, window] * taper, length
    )
    lags, doubtful = _first_lags(np.roll(np.fft.irfft(cross * band, length), n, axis=1), period)
    lags = lags - n
    probe = filtered(before, 2j * np.pi * cycles * band)
    for _ in range(6):
        rate = (moved(lags + 0.05) - moved(lags - 0.05)) / 0.1
        slope = np.sum(probe * rate, axis=1)
        lags = lags - np.clip(
            ratio(np.sum(probe * moved(lags), axis=1), np.maximum(slope, 0)),
            -period / 8,
            period / 8,
        )
    after = moved(lags)
    energies = [np.sum((each * taper) ** 2, axis=1) for each in (before, after)]
    correlation = ratio(
        np.sum(before * after * taper**2, axis=1), np.sqrt(energies[0] * energies[1])
    )
    live, gain = (energies[0] > 0) & (energies[1] > 0), np.sqrt(ratio(energies[1], energies[0]))
    shapes = np.stack([filtered(before, band), probe], axis=1)
    sigma = np.full(len(lags), np.nan)
    for row in np.flatnonzero(live & (slope > 0)):
        sigma[row] = (
            _sigma(probe[row], after[row] - gain[row] * before[row], shapes[row]) / slope[row]
        )
    dim = np.any([each < _DIM**2 * np.median(each) for each in energies], axis=0) | ~live
    stray = np.abs(lags - np.median(lags[live])) > period / 2 if live.any() else live
    skipped = live & (doubtful | stray | (np.abs(lags) > period / 2))
    times = axis.cut(window.start, window.stop)
    # The taper keeps the pulse at lag zero out of the envelope.
    time = crest(
        np.fft.irfft(np.fft.rfft(before * taper, length) * band, length)[:, :n], times, slice(0, n)
    )[0]
    return Shifts(
        time,
        np.where(live, lags * axis.step, np.nan),
        sigma * axis.step,
        correlation,
        dim,
        live & (correlation < _WEAK),
        skipped,
    )
