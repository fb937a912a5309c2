"""Zero-phase frequency filters."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from seisflow.core.arrays import ramp
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length
from seisflow.core.types import Array
from seisflow.signal.convolution import SymmetricConvolution

#: An impulse response is cut where what remains has this share of its energy.
_NEGLIGIBLE = 1e-9


def band(frequencies: Array, corners: Sequence[float]) -> Array:
    """1 from F2 to F3, 0 outside F1 to F4, and squared sines between."""
    f1, f2, f3, f4 = corners
    return ramp(frequencies - f1, f2 - f1) * ramp(f4 - frequencies, f4 - f3)


def polygon(frequencies: Array, corners: Array, amplitudes: Sequence[float]) -> Array:
    """These amplitudes at rising corners in Hz, with squared sines between, and level beyond."""
    response = np.full(len(frequencies), float(amplitudes[0]))
    for start, width, change in zip(corners, np.diff(corners), np.diff(amplitudes), strict=False):
        response += change * ramp(frequencies - start, width)
    return response


def notches(frequencies: Array, centres: Sequence[float], width: float) -> Array:
    """0 at each centre, rising as a squared sine to 1 at `width` hertz from it."""
    response = np.ones(len(frequencies))
    for centre in centres:
        response *= ramp(np.abs(frequencies - centre), width)
    return response


def require_below_nyquist(frequency: float, axis: Axis) -> None:
    if frequency > axis.nyquist * (1 + 1e-9):
        raise InputError(
            f"{frequency:g} Hz is past the Nyquist frequency, {axis.nyquist:g} Hz at a sample "
            f"interval of {axis.step:g} s; lower it"
        )


class ZeroPhaseFilter:
    """Linear convolution with the filter whose amplitude `response` gives for frequencies in Hz.

    Traces are padded by the length of its impulse response, so nothing wraps around.
    """

    def __init__(self, axis: Axis, response: Callable[[Array], Array]) -> None:
        # The impulse response is found on a far longer axis, so that its own tails do not wrap.
        fine = fast_length(max(2 * axis.n, min(16 * axis.n, 2**20), 2**14))
        impulse = np.fft.irfft(response(np.fft.rfftfreq(fine, axis.step)), fine)[: axis.n]
        remaining = np.cumsum(impulse[::-1] ** 2)[::-1]
        max_lag = max(1, int(np.sum(remaining > _NEGLIGIBLE * remaining[0])))
        self._convolution = SymmetricConvolution(impulse[:max_lag], axis.n)

    def __call__(self, samples: Array) -> Array:
        return self._convolution(samples)


def bandpass(samples: Array, dt: float, corners: Sequence[float]) -> Array:
    """Traces filtered by `band`. Raises InputError if it reaches past Nyquist."""
    axis = Axis(samples.shape[-1], dt)
    require_below_nyquist(corners[-1], axis)
    return ZeroPhaseFilter(axis, lambda frequencies: band(frequencies, corners))(samples)
