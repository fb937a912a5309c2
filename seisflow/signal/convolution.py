"""Linear convolution of many traces with one symmetric filter."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.native.vectors import LANES, aligned_zeros
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array
from seisflow.signal.convolution_kernels import convolve

#: Padded samples up to which LANES traces stay in cache through their transforms.
_IN_CACHE = 2**13
#: Padded samples past which a block has too few traces to fill the lanes.
_LONGEST = 2**16
#: A segment of a long trace is this many times its overlap at least, so that little is done twice.
_OVERLAPS = 4


def _radices(least: int) -> list[int]:
    """The factors, from 2 to 4, of the first number from `least` on that has no others."""
    choices = ((threes, (-(-least // 3**threes) - 1).bit_length()) for threes in range(4))
    threes, twos = min(choices, key=lambda powers: 3 ** powers[0] << powers[1])
    return [3] * threes + [2] * (twos % 2) + [4] * (twos // 2)


class _AcrossTraces:
    """The right-angle convolution of float32 rows of `n` samples.

    A real polynomial modulo x^2M + 1 is a complex one modulo x^M - i. Each pass of the transform
    splits every x^rm - c into its r factors x^m - d, until only the values at the roots are left.
    They are multiplied in the order in which they come, so nothing is ever reordered. No trace
    shares a complex number with another, so none takes on another's rounding errors.
    """

    def __init__(self, one_side: Array, n: int) -> None:
        self._n = max(n, LANES)
        passes, twiddles = [], []
        turns = np.array([0.25])  # The angle of each block's c.
        first = 0
        for radix in _radices((self._n + len(one_side)) // 2):
            passes.append((radix, first, first + len(turns)))
            twiddles.append(np.exp(2j * np.pi * np.outer(turns / radix, (1, 2, 3))))
            first += len(turns)
            turns = (np.add.outer(turns, np.arange(radix)) / radix).ravel()
        self._passes = np.array(passes)
        self._twiddles = np.concatenate(twiddles).astype(np.complex64)
        # The roots lie on a grid of frequencies that is four times as fine as they are.
        fine = 4 * len(turns)
        bins = np.rint(np.minimum(turns, 1 - turns) * fine).astype(int)
        self._spectrum = (_spectrum(one_side, fine)[bins] / len(turns)).astype(np.float32)

    def __call__(self, samples: Array) -> Array:
        count, n = samples.shape
        if min(count, n) < LANES:
            samples = np.pad(samples, ((0, max(0, LANES - count)), (0, self._n - n)))
        samples = np.ascontiguousarray(samples)
        out = np.empty_like(samples)
        work = aligned_zeros(2 * len(self._spectrum) * LANES)
        convolve(samples, self._passes, self._twiddles, self._spectrum, work, out)
        return out[:count, :n]


def _spectrum(one_side: Array, length: int) -> Array:
    return 2 * np.fft.rfft(one_side, length).real - one_side[0]


class SymmetricConvolution:
    """Convolves traces of `n` samples with the even filter that is `one_side` from lag zero on.

    Nothing wraps around, and a trace's result does not depend on the traces that come with it.
    """

    def __init__(self, one_side: Array, n: int) -> None:
        self._one_side = one_side[:n]
        self._n = n
        self._max_lag = len(self._one_side) - 1
        longest = max(_IN_CACHE - self._max_lag, 2 * _OVERLAPS * self._max_lag)
        self._segment = min(n, longest)

    def __call__(self, samples: Array) -> Array:
        if samples.dtype != np.float32 or self._segment + self._max_lag > _LONGEST:
            return self._trace_by_trace(samples)
        rows = samples.reshape(-1, self._n)
        filtered = self._across(rows) if self._segment == self._n else self._overlap_save(rows)
        return filtered.reshape(samples.shape)

    @cached_property
    def _across(self) -> _AcrossTraces:
        return _AcrossTraces(self._one_side, self._segment)

    @cached_property
    def _spectrum(self) -> Array:
        return _spectrum(self._one_side, fast_length(self._n + self._max_lag)).astype(np.float32)

    def _trace_by_trace(self, samples: Array) -> Array:
        length = 2 * (len(self._spectrum) - 1)
        spectra = rfft(samples, length)
        spectra *= self._spectrum
        return irfft(spectra, length)[..., : self._n]

    def _overlap_save(self, rows: Array) -> Array:
        """Long traces in overlapping segments, of which the middles are kept."""
        lag = self._max_lag
        kept = self._segment - 2 * lag
        length = -(-self._n // kept) * kept
        padded = padded_cut(rows, -lag, length + lag)
        segments = sliding_window_view(padded, self._segment, axis=1)[:, ::kept]
        filtered = self._across(segments.reshape(-1, self._segment))
        return filtered[:, lag : lag + kept].reshape(-1, length)[:, : self._n]
