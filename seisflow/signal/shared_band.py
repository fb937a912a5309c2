"""Zero-phase filters that give two surveys' wavelets one amplitude spectrum."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ramp
from seisflow.core.types import Array

#: In dominant periods: the lags that hold a wavelet's autocorrelation.
_WAVELET_LAG = 2.6
#: The share of those that is tapered.
_TAPER = 0.3
#: As a share of a wavelet's peak power: below this its spectrum is leakage, and is not matched.
_WATER_LEVEL = 1e-4


def _wavelet_power(power: Array, lag: float) -> Array:
    """A power spectrum without the notches that the layers make, and with a peak of 1."""
    autocorrelation = np.fft.irfft(power)
    index = np.arange(len(autocorrelation))
    lags = np.minimum(index, len(index) - index)
    smooth = np.fft.rfft(autocorrelation * ramp(lag - lags, _TAPER * lag)).real
    return np.maximum(smooth / smooth.max(), 0) + _WATER_LEVEL


def shared_band_filter(own: Array, other: Array, longest: float = np.inf) -> Array:
    """The response for the survey whose power spectrum is `own`, from zero to Nyquist.

    The wavelets are measured at lags up to `longest` samples, if they seem to last longer.
    With wavelet power spectra P and Q it is sqrt(2Q / (P + Q)), and the other survey's is
    sqrt(2P / (P + Q)). Neither gains over 3 dB, so noise outside the shared band is not raised.
    """
    cycles = np.linspace(0, 0.5, len(own))
    period = max(1 / np.average(cycles, weights=power**2) for power in (own, other))
    lag = min(_WAVELET_LAG * period, longest)
    first, second = (_wavelet_power(power, lag) for power in (own, other))
    return np.sqrt(2 * second / (first + second))
