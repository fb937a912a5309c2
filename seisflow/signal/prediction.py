"""Wiener prediction-error filtering: spiking and gapped deconvolution."""

from __future__ import annotations

import math

import numpy as np

from seisflow.core.arrays import in_cache, ratio, rms
from seisflow.core.axis import ON_SAMPLE, Axis
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.native.vectors import aligned_zeros
from seisflow.core.types import Array
from seisflow.signal.deconvolution_kernels import (
    SPARE,
    autocorrelate,
    convolve,
    levinson,
    restore_mutes,
)

#: The default last lag, as a share of the trace: short enough for a sound autocorrelation.
_LAST_LAG = 1 / 20
#: Sums in time are used up to this many lags. With AVX-512 they beat FFTs up to twice as many,
#: and other processors have half its width or less.
_SHORT = 128


def _nearest(samples: float) -> int:
    return math.floor(samples + 0.5 + ON_SAMPLE)


class PredictiveDeconvolution:
    """Takes from each trace what its own past predicts, at lags `min_lag` to `max_lag` seconds.

    y(t) = x(t) - sum_k a_k x(t - k), where a solves the normal equations of the trace's
    autocorrelation within `window`, with `prewhitening` times lag zero added to their diagonal.
    The default lags are one sample, which is spiking deconvolution, and a twentieth of the trace.

    Raises InputError if the lags are out of order, or do not fit in the window.
    """

    def __init__(
        self,
        axis: Axis,
        min_lag: float | None = None,
        max_lag: float | None = None,
        prewhitening: float = 0.001,
        window: tuple[float | None, float | None] = (None, None),
    ) -> None:
        step = axis.step
        self._gap = 1 if min_lag is None else _nearest(min_lag / step)
        self._last = _nearest(_LAST_LAG * axis.n if max_lag is None else max_lag / step)
        start, end = (
            None if time is None else axis.start + step * _nearest((time - axis.start) / step)
            for time in window
        )
        self._window = axis.window(start, end)
        self._check_lags(step)
        self._prewhitening = prewhitening
        self._n = axis.n
        self._length = fast_length(axis.n + self._last)

    def _check_lags(self, step: float) -> None:
        first, last = self._gap * step, self._last * step
        span = self._window.stop - self._window.start
        if self._gap < 1:
            raise InputError(f"the first lag is under one sample; make it {step:g} s or more")
        if self._last < self._gap:
            raise InputError(
                f"the last lag, {last:g} s, is before the first, {first:g} s; give a larger maxlag"
            )
        if self._last >= span:
            raise InputError(
                f"the last lag, {last:g} s, does not fit in the design window of "
                f"{(span - 1) * step:g} s; give a smaller maxlag, in seconds"
            )

    def _autocorrelations(self, samples: Array) -> Array:
        """Those of the design window up to the last lag, each to a scale of its own."""
        if self._last <= _SHORT:
            lags = np.empty((len(samples), self._last + 1))
            window = self._window.indices(samples.shape[1])[:2]
            autocorrelate(samples, window, aligned_zeros(self._n + self._last + SPARE), lags)
            return lags
        design = samples[:, self._window]
        # At unit RMS the power spectrum of any finite trace fits in float32.
        scale = np.minimum(ratio(1.0, rms(design)), 1e38).astype(np.float32)
        spectra = rfft(design * scale[:, None], self._length)
        spectra *= spectra.conj()
        return irfft(spectra, self._length)[:, : self._last + 1].astype(float)

    def filters(self, samples: Array) -> Array:
        """Each trace's prediction-error filter, from lag zero. A dead trace's is a unit spike."""
        autocorrelations = self._autocorrelations(samples)
        autocorrelations[:, 0] *= 1 + self._prewhitening
        autocorrelations[autocorrelations[:, 0] == 0, 0] = 1
        predictors = np.zeros((len(samples), self._last - self._gap + 1))
        levinson(autocorrelations, self._gap, np.empty((3, predictors.shape[1])), predictors)
        filters = np.zeros(autocorrelations.shape, np.float32)
        filters[:, 0] = 1
        filters[:, self._gap :] = -predictors
        return filters

    def __call__(self, samples: Array) -> Array:
        """The filtered traces, one to a row. Muted samples stay zero."""
        samples = np.ascontiguousarray(samples, np.float32)
        short = self._last <= _SHORT  # Only the transforms need temporary arrays.
        return self._filtered(samples) if short else in_cache(self._filtered, samples)

    def _filtered(self, samples: Array) -> Array:
        filters = self.filters(samples)
        if self._last <= _SHORT:
            filtered = np.empty_like(samples)
            work = np.zeros((2, samples.shape[1] + filters.shape[1] + SPARE), np.float32)
            convolve(samples, filters, self._gap, work, filtered)
        else:
            spectra = rfft(samples, self._length)
            spectra *= rfft(filters, self._length)
            filtered = np.ascontiguousarray(irfft(spectra, self._length)[:, : self._n])
        restore_mutes(samples, filtered)
        return filtered
