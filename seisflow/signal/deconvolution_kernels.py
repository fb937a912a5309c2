"""Inner loops of trace-by-trace deconvolution."""

from __future__ import annotations

import numpy as np

from seisflow.core.native.kernel import kernel
from seisflow.core.native.vectors import LANES, flush_denormals, lane_sum, load, store
from seisflow.core.types import Array

#: Zeros in a row that make a mute within a trace. Fewer occur by chance in integer records.
_SHORTEST_MUTE = 4
#: A prediction error under this share of the power is the rounding of a float32 autocorrelation.
_ROUNDING = 1e-6
#: Loops keep four vectors of sums going, to hide their latency, and so overrun a trace by this.
SPARE = 4 * LANES


@kernel
def autocorrelate(samples: Array, window: tuple[int, int], work: Array, lags: Array) -> None:
    """Each trace's autocorrelation within the window: 1 at lag zero, or all 0 if it is dead.

    `work` is zeros, longer than the window by the lags and `SPARE`.
    """
    n, count = window[1] - window[0], lags.shape[1]
    zero = load(work, n)
    flush_denormals(True)
    for trace in range(len(samples)):
        design, energy = samples[trace, window[0] : window[1]], 0.0
        for i in range(n):
            energy += np.float64(design[i]) ** 2
        scale = 1 / np.sqrt(energy) if energy else 0.0
        for i in range(n):
            work[i] = scale * design[i]
        for lag in range(0, count, 4):
            a = b = c = d = zero
            for i in range(0, n - lag, LANES):
                values = load(work, i)
                a = a + values * load(work, i + lag)
                b = b + values * load(work, i + lag + 1)
                c = c + values * load(work, i + lag + 2)
                d = d + values * load(work, i + lag + 3)
            sums = lane_sum(a), lane_sum(b), lane_sum(c), lane_sum(d)
            for k in range(min(4, count - lag)):
                lags[trace, lag + k] = sums[k]
    flush_denormals(False)


@kernel
def convolve(samples: Array, filters: Array, gap: int, work: Array, filtered: Array) -> None:
    """Apply each trace's own filter, which is 1 at lag zero and then 0 until the `gap`.

    `work` is two rows of zeros, longer than a trace by a filter and `SPARE`.
    """
    n, count = samples.shape[1], filters.shape[1]
    padded, present, result = work[0], work[0, count:], work[1]
    flush_denormals(True)
    for trace in range(len(samples)):
        for i in range(n):
            present[i] = samples[trace, i]
        weights = filters[trace, gap:]
        for i in range(0, n, SPARE):
            a, b = load(present, i), load(present, i + LANES)
            c, d = load(present, i + 2 * LANES), load(present, i + 3 * LANES)
            for k in range(len(weights)):
                past = count + i - gap - k
                a = a + weights[k] * load(padded, past)
                b = b + weights[k] * load(padded, past + LANES)
                c = c + weights[k] * load(padded, past + 2 * LANES)
                d = d + weights[k] * load(padded, past + 3 * LANES)
            store(result, i, a)
            store(result, i + LANES, b)
            store(result, i + 2 * LANES, c)
            store(result, i + 3 * LANES, d)
        for i in range(n):
            filtered[trace, i] = result[i]
    flush_denormals(False)


@kernel
def levinson(autocorrelations: Array, gap: int, work: Array, filters: Array) -> None:
    """For each row r, solve sum_j r[|i - j|] a[j] = r[gap + i] for that row a of `filters`.

    `filters` are zeros, and `work` is three more such rows. The recursion stops early, leaving a
    shorter filter, once the trace is predicted to within rounding.
    """
    length = filters.shape[1]
    forward, backward, lags = work[0], work[1], work[2]
    for trace in range(len(filters)):
        correlation, solution = autocorrelations[trace], filters[trace]
        for i in range(length):
            lags[i] = correlation[length - 1 - i]
        work[:2] = 0
        forward[0] = 1
        backward[length - 1] = 1
        error = correlation[0]
        for order in range(length):
            # Both slices grow leftward, so that every loop runs forward and is vectorised.
            reversed_lags, mirror = lags[length - 1 - order :], backward[length - 1 - order :]
            unpredicted, missing = 0.0, correlation[gap + order]
            for i in range(order):
                unpredicted += forward[i] * reversed_lags[i]
                missing -= solution[i] * reversed_lags[i]
            reflection = -unpredicted / error
            error *= 1 - reflection**2
            if not error > _ROUNDING * correlation[0]:
                break
            step = missing / error
            for i in range(order + 1):
                ahead, behind = forward[i], mirror[i]
                forward[i] = ahead + reflection * behind
                mirror[i] = behind + reflection * ahead
                solution[i] += step * mirror[i]


@kernel
def restore_mutes(original: Array, filtered: Array) -> None:
    """Zero `filtered` wherever `original` is muted: its zeros at either end, and runs within."""
    n = original.shape[1]
    for trace in range(len(original)):
        # Counting is vectorised, and spares a trace with no mute the slow search below.
        zeros = 0
        for i in range(n):
            zeros += original[trace, i] == 0
        if not zeros:
            continue
        run = 0
        for i in range(n):
            if original[trace, i] == 0:
                run += 1
            elif run:
                if run >= _SHORTEST_MUTE or run == i:
                    filtered[trace, i - run : i] = 0
                run = 0
        filtered[trace, n - run :] = 0
