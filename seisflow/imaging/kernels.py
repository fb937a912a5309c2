"""Inner loops of moveout and semblance. Times are in samples, and `first` is sample 0's.

Sloth is squared slowness, in samples per metre.
"""

from __future__ import annotations

import numpy as np

from seisflow.core.native import vectors
from seisflow.core.native.kernel import kernel
from seisflow.core.native.vectors import LANES, above, load, store
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array

#: The sinc has this many points, and is tabled at this many fractions of a sample.
TAPS, STEPS = 8, 2048
_BEFORE = TAPS // 2 - 1


def interpolate(
    samples: Array, positions: Array, rows: Array, weights: Array, padded: Array, out: Array
) -> None:
    """Each trace at the fractional indices in its row of `positions`, by sinc interpolation.

    Positions outside the trace, or between two zeros, give exact zeros. `padded` is zeros, TAPS
    longer than a trace.
    """
    length = out.shape[1]
    if length < LANES:
        wide = np.empty((len(out), LANES), np.float32)
        interpolate(samples, padded_cut(positions, 0, LANES), rows, weights, padded, wide)
        out[:] = wide[:, :length]
    else:
        starts, phases = np.zeros((2, length), np.int32)
        _interpolate_vectors(samples, positions, rows, weights, (padded, starts, phases), out)


@kernel
def _interpolate_vectors(
    samples: Array,
    positions: Array,
    rows: Array,
    weights: Array,
    work: tuple[Array, Array, Array],
    out: Array,
) -> None:
    """LANES outputs at a time. A last vector overlaps the one before, and so is whole."""
    n = samples.shape[1]
    length = out.shape[1]
    padded, starts, phases = work
    for trace in range(len(samples)):
        zeros = 0
        for i in range(n):
            padded[_BEFORE + i] = samples[trace, i]
            zeros += samples[trace, i] == 0
        top, bottom = 0, n
        while top < n and samples[trace, top] == 0:
            top += 1
        while bottom > top and samples[trace, bottom - 1] == 0:
            bottom -= 1
        # What is outside, or in the mute at either end, is read from the zero after the trace.
        row = rows[trace]
        for i in range(length):
            place = positions[row, i]
            ticks = place * STEPS + 0.5
            inside = abs(place - (n - 1) / 2) <= (n - 1) / 2 + 1e-4
            live = inside & (ticks >= (top - 1) * STEPS) & (ticks < bottom * STEPS)
            ticks = ticks if live else n * STEPS
            start = np.int32(ticks / STEPS)
            starts[i] = start
            phases[i] = TAPS * np.int32(ticks - np.float64(start) * STEPS)
        for tile in range(0, length, LANES):
            i = min(tile, length - LANES)
            store(out, trace * length + i, vectors.dots8(weights, phases, padded, starts, i))
        if zeros > top + n - bottom:
            for i in range(length):
                left = np.uint64(starts[i] + _BEFORE)
                if padded[left] == 0 and padded[left + np.uint64(1)] == 0:
                    out[trace, i] = 0


@kernel
def moveout_positions(
    offsets: Array, sloth: Array, rows: Array, first: float, stretch: float, out: Array
) -> None:
    """Where each zero-offset time is recorded, or -1 in the stretch mute."""
    n = out.shape[1]
    for trace in range(len(offsets)):
        square = offsets[trace] ** 2
        profile = sloth[rows[trace]]
        positions = out[trace]
        for i in range(n):
            positions[i] = np.sqrt((first + i) ** 2 + square * profile[i]) - first
        if square == 0:
            for i in range(n):
                positions[i] = i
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
    samples: Array, offsets: Array, sloths: Array, times: Array, stretch: float, sums: Array
) -> None:
    """Add to sums[velocity] the stack, the energy and the fold along each hyperbola.

    The rows of `samples`, `times` and `sums` run two vectors past the traces' end. A vector of
    outputs reads from no more than a vector of inputs, so it picks from one and needs no gather.
    """
    width = len(times)
    first = np.float64(times[0])
    last = first + width - 2 * LANES - 1
    for v in range(len(sloths)):
        for trace in range(len(samples)):
            delay = offsets[trace] ** 2 * sloths[v]
            room = (last - 0.001) ** 2 - delay
            if room <= 0 or last <= 0:
                continue
            low = max(0, int(np.ceil(np.sqrt(delay / (stretch**2 - 1)) - first)))
            high = int(np.floor(np.sqrt(room) - first)) + 1
            for i in range(low, high, LANES):
                time = load(times, i)
                at = 3 * v * width + i
                position = vectors.sqrt(time * time + delay) - first
                start = max(int(vectors.first_lane(position)), 0)
                position = position - start
                source = trace * width + start
                lanes = vectors.clip(vectors.floor(position), 0, LANES - 1)
                left = vectors.pick(load(samples, source), lanes)
                right = vectors.pick(load(samples, source + 1), lanes)
                value = left + (position - lanes) * (right - left)
                if i + LANES > high:
                    value = value * above(first + high - 0.5, time)
                square = value * value
                store(sums, at, load(sums, at) + value)
                store(sums, at + width, load(sums, at + width) + square)
                store(sums, at + 2 * width, load(sums, at + 2 * width) + above(square, 0))


@kernel
def semblance(sums: Array, half: int, running: Array, out: Array) -> None:
    """From `moveout_sums`, over `half` samples each side. `running` is (2, sample + 1) doubles."""
    n = out.shape[1]
    for v in range(len(sums)):
        coherent, whole = 0.0, 0.0
        for i in range(n):
            if sums[v, 2, i] > 1:
                coherent += np.float64(sums[v, 0, i]) ** 2
                whole += np.float64(sums[v, 1, i]) * sums[v, 2, i]
            running[0, i + 1], running[1, i + 1] = coherent, whole
        for i in range(n):
            low, high = np.uint64(max(i - half, 0)), np.uint64(min(i + half + 1, n))
            part = running[1, high] - running[1, low]
            # What is lost in the rounding of the running sums counts as nothing.
            enough = part > 1e-12 * running[1, high]
            out[v, i] = min((running[0, high] - running[0, low]) / part, 1) if enough else 0
