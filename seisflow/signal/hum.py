"""Hum: sinusoids that run unchanged through a record. Finding them, and subtracting them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import in_cache, parabolic_peak, ramp, ratio, unit_scale
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length, rfft
from seisflow.core.types import Array
from seisflow.signal.gain import demean
from seisflow.signal.levels import local_power

#: Hum is sought in about this many samples, of traces from all through those given.
_SAMPLED = 2**20
#: A trace's level is followed over this many stretches.
_STRETCHES = 24
#: No stretch counts as quieter than this share of its trace's mean power.
_FLOOR = 1e-4
#: Fewer cycles than this in a record do not make a line.
_LEAST_CYCLES = 10
#: The spectrum is this many times finer than the record resolves.
_PADDING = 4
#: A line is compared with the median over this many resolved frequencies on each side.
_BACKGROUND = 10
#: A line has this many times the power of its background, on average over the traces.
_PROMINENCE = 3.0
#: A line is plain on a trace at this many times its background, which noise reaches once in 20,000.
_PLAIN = 10.0
#: The least likeness of a line's amplitude and phase between the two halves of the traces.
_STEADINESS = 0.8
#: The most lines that are examined, and the most harmonics of one frequency.
_MOST_LINES = 40
#: The mains keep within this share of their nominal frequency.
_TOLERANCE = 0.01
_ITERATIONS = 3


@dataclass(frozen=True)
class HumLine:
    """A line at `frequency` Hz, which stands `prominence` dB above the spectrum beside it.

    `share` is the part of the traces on which it is plain.
    """

    frequency: float
    prominence: float
    share: float


def _dot(first: Array, second: Array) -> Array:
    return np.einsum("ij,ij->i", first, second)[:, None]


def _weights(samples: Array, live: Array) -> Array:
    """The inverse of the local power: hum is best measured where the waves have died away."""
    power = local_power(samples, max(8, samples.shape[1] // _STRETCHES), _FLOOR)
    weights = live / (power + np.float32(1e-30))
    return ratio(weights, weights.sum(axis=1, keepdims=True))


def _background(power: Array) -> Array:
    """Each spectrum's level about each frequency, which a line does not raise."""
    width = _BACKGROUND * _PADDING
    padded = np.pad(power, ((0, 0), (width, 2 * width)), "reflect")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * width + 1, axis=1)
    # The median of a periodogram is ln 2 of its mean.
    medians = np.median(windows[:, :: width // 2, ::_PADDING], axis=2) / np.float32(np.log(2))
    below, rest = np.divmod(np.arange(power.shape[1]), width // 2)
    fraction = (rest / (width // 2)).astype(np.float32)
    return medians[:, below] * (1 - fraction) + medians[:, below + 1] * fraction


def _steadiness(samples: Array, weights: Array, cycles: float, votes: Array) -> float:
    """1 if a sinusoid of `cycles` a sample is the same early and late, and near 0 if it dies away.

    Each trace counts by its `votes`.
    """
    turned = samples * np.exp(-2j * np.pi * cycles * np.arange(samples.shape[1])).astype("c8")
    root = np.sqrt(weights)
    early = np.cumsum(root, axis=1) < root.sum(axis=1, keepdims=True) / 2
    first, second = (
        ratio(np.sum(turned * part, axis=1), part.sum(axis=1))
        for part in (weights * early, weights * ~early)
    )
    likeness = ratio(2 * (first * second.conj()).real, np.abs(first) ** 2 + np.abs(second) ** 2)
    return float(ratio(votes @ likeness, votes.sum()))


def find_hum(samples: Array, dt: float) -> list[HumLine]:
    """The narrow, steady lines in the spectrum of traces that have had no time-varying gain.

    They are in order of frequency. A ringing geophone or source makes a line too, but dies away.
    """
    samples = samples[samples.max(axis=1) > samples.min(axis=1)]
    n = samples.shape[1]
    if not len(samples) or n < 4 * _LEAST_CYCLES:
        return []
    count = max(1, _SAMPLED // n)
    samples = samples[np.sort(np.random.default_rng(0).permutation(len(samples))[:count])]
    scale = np.float32(unit_scale(samples))
    samples = in_cache(lambda traces: demean(traces * scale).astype(np.float32), samples)
    weights = in_cache(lambda traces: _weights(traces, traces != 0), samples)
    index = np.arange(n, dtype=np.float32)
    taper = ramp(index + 1, n / 8) * ramp(n - index, n / 8)
    length = fast_length(_PADDING * n)

    def over_background(traces: Array, their_weights: Array) -> Array:
        power = np.abs(rfft(traces * their_weights * taper, length)) ** 2
        return ratio(power, _background(power))

    excess = in_cache(over_background, samples, weights)
    mean = excess.mean(axis=0)

    around = np.lib.stride_tricks.sliding_window_view(np.pad(mean, 3 * _PADDING), 6 * _PADDING + 1)
    # The mean of a few periodograms scatters widely.
    least = _PROMINENCE + 25 / len(samples) ** 0.75
    peaks = np.flatnonzero((mean >= least) & (mean == around.max(axis=1)))
    peaks = peaks[(peaks >= _LEAST_CYCLES * _PADDING) & (peaks < len(mean) - 2 * _PADDING)]
    lines = []
    for peak in np.sort(peaks[np.argsort(-mean[peaks])[:_MOST_LINES]]):
        cycles = float(parabolic_peak(np.log(mean + 1e-30), peak)) / length
        steady = _steadiness(samples, weights, cycles, np.minimum(excess[:, peak], 10 * _PLAIN))
        if steady >= _STEADINESS:
            share = float(np.mean(excess[:, peak] > _PLAIN))
            lines.append(HumLine(cycles / dt, float(10 * np.log10(mean[peak])), share))
    return lines


def harmonics(nominal: Sequence[float], found: Sequence[HumLine], dt: float, n: int) -> list[float]:
    """The multiples of the `nominal` frequencies below Nyquist, for traces of `n` samples.

    Each is tuned to the most prominent of the `found` lines that is one of its multiples. Raises
    InputError for a frequency so low that its harmonics would take in the whole signal.
    """
    resolution = 1 / (n * dt)
    if min(nominal) < _LEAST_CYCLES / 2 * resolution:
        raise InputError(
            f"{min(nominal):g} Hz has too few cycles in {n * dt:g} s to be told from signal; "
            "subtract hum from longer records"
        )
    frequencies: list[float] = []
    for base in sorted(nominal):
        ranked = sorted(found, key=lambda line: -line.prominence)
        bases = (line.frequency / max(1, round(line.frequency / base)) for line in ranked)
        tuned = next((near for near in bases if abs(near / base - 1) < _TOLERANCE), base)
        for frequency in tuned * np.arange(1, _MOST_LINES + 1):
            fresh = all(abs(frequency - other) > resolution for other in frequencies)
            if fresh and frequency < 0.5 / dt - resolution:
                frequencies.append(float(frequency))
    return sorted(frequencies)


def subtract_hum(samples: Array, dt: float, frequencies: Sequence[float]) -> Array:
    """Each trace less its own sinusoids at these frequencies (after Butler and Russell, 1993).

    They are fitted by least squares, weighted to the trace's quiet stretches so that strong waves
    neither bias the fit nor ring. Amplitude and phase may drift linearly, which allows for a
    slightly wrong frequency. Muted samples stay zero.
    """
    if not len(frequencies):
        return samples
    n = samples.shape[1]
    angles = 2 * np.pi * dt * np.outer(np.arange(n), frequencies)
    waves = np.hstack([np.cos(angles), np.sin(angles)]).astype(np.float32)
    scale = np.float32(unit_scale(samples))
    return in_cache(lambda traces: _without(waves, traces, scale), samples)


def _without(waves: Array, samples: Array, scale: np.float32) -> Array:
    """The traces less their fit by the columns of `waves`. The `scale` keeps products in range."""
    time = np.linspace(-1, 1, samples.shape[1], dtype=np.float32)
    live = samples != 0
    residual = (samples * scale).astype(np.float32)
    for _ in range(_ITERATIONS):
        centred = demean(residual)
        weights = _weights(centred, live)
        # About the weights' centre, the steady and the drifting parts are fitted independently.
        lever = time - (weights @ time)[:, None]
        inertia = _dot(weights * lever, lever)
        weighted = 2 * weights * centred
        steady = (weighted @ waves) @ waves.T
        drift = ratio((weighted * lever) @ waves, inertia) @ waves.T
        hum = (steady + drift * lever) * live
        # Close lines are not independent; the best multiple of their sum keeps the fit stable.
        step = ratio(_dot(weighted, hum), 2 * _dot(weights * hum, hum))
        residual -= step * hum
    return residual / scale
