"""Inner loops of moveout and semblance. Times are in samples, and `first` is sample 0's."""

from __future__ import annotations

import numpy as np

from seisflow.core.compiled import kernel
from seisflow.core.types import Array

TAPS = 8
_BEFORE = TAPS // 2 - 1


@kernel
def _interpolate(trace: Array, positions: Array, weights: Array, padded: Array, out: Array) -> None:
    """Sinc interpolation. Positions outside the trace, or between two zeros, give exact zeros."""
    n, steps = len(trace), len(weights) - 1
    padded[_BEFORE : _BEFORE + n] = trace
    for i in range(len(positions)):
        position, total = positions[i], np.float32(0)
        if -1e-4 <= position <= n - 1 + 1e-4:
            below = np.uint64(max(position, 0.0))
            row = np.uint64((position - below) * steps + 0.5)
            if (
                padded[below + np.uint64(_BEFORE)] != 0
                or padded[below + np.uint64(_BEFORE + 1)] != 0
            ):
                for tap in range(TAPS):
                    total += weights[row, tap] * padded[below + np.uint64(tap)]
        out[i] = total


@kernel
def interpolate(samples: Array, positions: Array, rows: Array, weights: Array, out: Array) -> None:
    """Each trace at the fractional indices in its row of `positions`."""
    padded = np.zeros(samples.shape[1] + TAPS, np.float32)
    for trace in range(len(samples)):
        _interpolate(samples[trace], positions[rows[trace]], weights, padded, out[trace])


@kernel
def moveout_positions(
    offsets: Array, sloth: Array, rows: Array, first: float, stretch: float, out: Array
) -> None:
    """Where each zero-offset time is recorded, or -1 in the stretch mute."""
    n = out.shape[1]
    for trace in range(len(offsets)):
        square, profile, positions = offsets[trace] ** 2, sloth[rows[trace]], out[trace]
        for i in range(n):
            positions[i] = np.sqrt((first + i) ** 2 + square * profile[i]) - first
        if square == 0:
            positions[:] = np.arange(n)
            continue
        live = min(n, max(0, int(np.ceil(-first - 1e-4))))
        while (
            live < n
            and n > 1
            and (positions[max(live, 1)] - positions[max(live, 1) - 1]) * stretch < 1
        ):
            live += 1
        positions[:live] = -1


@kernel
def invert_positions(positions: Array, out: Array) -> None:
    """For each recorded sample, the zero-offset index that moves out to it, or -1."""
    n = positions.shape[1]
    for trace in range(len(positions)):
        out[trace] = -1
        for i in range(n - 1):
            low, high = positions[trace, i], positions[trace, i + 1]
            if 0 <= low < high:
                for j in range(int(np.ceil(min(low, n))), min(n, int(min(high, n)) + 1)):
                    out[trace, j] = i + (j - low) / (high - low)


@kernel
def moveout_sums(
    samples: Array, offsets: Array, sloths: Array, first: float, stretch: float, sums: Array
) -> None:
    """Add to sums[velocity] the stack, the energy and the fold along each hyperbola."""
    n = samples.shape[1]
    squares = ((first + np.arange(n)) ** 2).astype(np.float32)
    start, one = np.float32(first), np.float32(1)
    for v in range(len(sloths)):
        for trace in range(len(samples)):
            delay = offsets[trace] ** 2 * sloths[v]
            room = (first + n - 1.001) ** 2 - delay
            if room <= 0:
                continue
            low = max(0, int(np.ceil(np.sqrt(delay / (stretch**2 - 1)) - first)))
            high = min(n, int(np.floor(np.sqrt(room) - first)) + 1)
            if high <= low:
                continue
            data, shift, times = samples[trace], np.float32(delay), squares[low:high]
            stack, energy, fold = sums[v, 0, low:high], sums[v, 1, low:high], sums[v, 2, low:high]
            for i in range(high - low):
                position = np.sqrt(times[i] + shift) - start
                below = np.uint32(min(max(position, np.float32(0)), np.float32(n - 2)))
                left = data[below]
                value = left + (position - np.float32(below)) * (data[below + np.uint32(1)] - left)
                stack[i] += value
                energy[i] += value * value
                fold[i] += one if value != 0 else np.float32(0)
