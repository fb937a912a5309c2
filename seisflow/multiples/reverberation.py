"""A shallow overburden removed by its multiples alone, where its own reflections are spoilt.

Under a free surface, one short filter A undoes all reverberation between the surface and the focal
depth: it is the inverse of the transmission, or the focusing function f+ - f-. Convolved with the
records P it ends the overburden's own response at the focal time, and frees the deeper reflections
on the receivers' side. With W a window that opens at that time, the target's response is

    R = [W (A P)] A

The Marchenko equations get A from the records before the focal time, which on land lie under the
direct and surface waves. Here it is the prediction-error filter that leaves R sparsest, so neither
the scale nor the wavelet need be known. For a plane wave at an angle, in an overburden of flat
layers,

    A = 1 + sum of a(lag) exp(-i w lag cos(angle))
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import ramp, window_sums
from seisflow.core.axis import Axis
from seisflow.core.fourier import fast_length, fft, irfft, rfft
from seisflow.core.parallel import for_each, slices
from seisflow.core.types import Array
from seisflow.multiples.marchenko import Settings

#: Lags for each period of the highest frequency, a little over the two that sampling needs.
_LAGS_PER_PERIOD = 2.5
#: The most lags, which bounds the memory. They span a hundred of those periods.
_MOST_LAGS = 250
#: Sines of the plane waves that the filter is fitted to. At wider angles it matters which layer
#: has which velocity, and surface waves are left.
_SINES = np.linspace(-0.3, 0.3, 11)
#: Where the fitted shots lie, as shares of the line. Those near its ends lack half their waves.
_FITTED_SHOTS = np.linspace(0.3, 0.7, 5)
#: The share of the line at each end that is tapered, so that its edge makes no plane waves.
_EDGE = 0.15
#: A plane wave is fitted only while its reflections emerge within this share of the line from the
#: shot. Past that, a multiple is lost off the end while its primary is still recorded.
_APERTURE = 0.2
#: As a share of the mean power: what is quieter than this counts as silent.
_SILENT = 0.01
#: Prewhitening, as a share of the normal equations' mean diagonal.
_PREWHITENING = 1e-3
#: Reweighted Gauss-Newton steps. The filter changes little after half as many.
_STEPS = 12
#: Gathers filtered together, which bounds the copies in memory.
_GATHERS = 8


@dataclass(frozen=True)
class Prediction:
    """A filter's coefficient at each lag, and each step's update as a share of them.

    `fall` is how much quieter it leaves the plane waves, as the mean of their local power in dB.
    """

    coefficients: Array
    updates: list[float]
    fall: float


class Reverberation:
    """Of records (source, receiver, time) on co-located stations `dx` apart.

    `two_way` gives the reflection time from the focal depth, as (receiver, source), and `velocity`
    is the mean one above it.
    """

    def __init__(
        self,
        records: Array,
        axis: Axis,
        dx: float,
        two_way: Array,
        velocity: float,
        settings: Settings,
    ) -> None:
        self._records = records
        self._axis = axis
        self._dx = dx
        self._two_way = two_way.T.astype(np.float32)
        self._velocity = velocity
        self._pulse = settings.pulse
        self._focal_time = float(np.median(np.diag(two_way)))
        # A shorter lag would predict the wavelet from itself, and a longer one would carry the
        # direct wave into the window.
        step = 1 / (_LAGS_PER_PERIOD * settings.highest)
        longest = max(self._focal_time - settings.pulse, settings.pulse + step)
        self.lags = np.arange(settings.pulse, longest, step)[:_MOST_LAGS]
        self._length = fast_length(axis.n + int(2 * self._focal_time / axis.step))
        self._frequencies = np.fft.rfftfreq(self._length, axis.step)

    def fit(self) -> Prediction:
        """The filter, at `lags`, that leaves all below the focal depth sparsest."""
        waves = self._plane_waves()
        cosines = np.sqrt(1 - _SINES**2)[:, None]
        phases = self.lags[:, None, None, None] * cosines * self._frequencies
        delays = np.exp(-2j * np.pi * phases).astype(np.complex64)
        window = self._opening(self._focal_time * cosines)
        late = rfft(window * self._in_time(waves), self._length)
        delayed = rfft(window * self._in_time(delays * waves), self._length)

        offsets = self._velocity * np.abs(_SINES[:, None] * self._axis.values)
        recorded = offsets <= _APERTURE * self._dx * len(self._records)

        coefficients = np.zeros(len(self.lags), np.float32)
        updates = []
        before = self._local_power(self._in_time(late))
        for _ in range(_STEPS):
            response = 1 + np.tensordot(coefficients, delays, 1)
            one_side = late + np.tensordot(coefficients, delayed, 1)
            left = self._in_time(response * one_side)
            slopes = self._in_time(response * delayed + delays * one_side)
            power = self._local_power(left)
            change = _step(slopes, left, recorded / power, coefficients)
            coefficients += change
            updates.append(float(np.linalg.norm(change) / (np.linalg.norm(coefficients) or 1)))
        fall = np.mean(10 * np.log10(before / power)[:, recorded])
        return Prediction(coefficients, updates, float(fall))

    def removed(self, coefficients: Array) -> Array:
        """The response of all below the focal depth, as (source, receiver, time)."""
        count = len(self._records)
        width = fast_length(3 * count // 2)
        horizontal = self._velocity * np.fft.fftfreq(width, self._dx)[:, None]
        # The conjugate makes evanescent waves decay.
        vertical = np.sqrt(self._frequencies**2 - horizontal**2 + 0j).conj()
        response = np.ones(vertical.shape, np.complex64)
        for lag, coefficient in zip(self.lags, coefficients, strict=True):
            response += coefficient * np.exp(-2j * np.pi * lag * vertical)

        def filtered(gathers: Array) -> Array:
            waves = fft(rfft(gathers, self._length), width, axis=1)
            return self._in_time(fft(waves * response, axis=1, inverse=True)[:, :count])

        out = np.empty(self._records.shape, np.float32)

        def shots(part: slice) -> None:
            window = self._opening(self._two_way[part, :, None])
            out[part] = window * filtered(self._records[part])

        def receivers(part: slice) -> None:
            out[:, part] = filtered(out[:, part].swapaxes(0, 1)).swapaxes(0, 1)

        for_each(shots, slices(count, _GATHERS))
        for_each(receivers, slices(count, _GATHERS))
        return out

    def _in_time(self, spectra: Array) -> Array:
        return irfft(spectra, self._length)[..., : self._axis.n]

    def _opening(self, times: Array) -> Array:
        after = self._axis.values - times + self._pulse / 2
        return ramp(after.astype(np.float32), self._pulse)

    def _plane_waves(self) -> Array:
        """Spectra of slant stacks, as (shot, sine, frequency), in units of the largest."""
        count = len(self._records)
        along = np.linspace(0, 1, count)
        taper = ramp(np.minimum(along, 1 - along), _EDGE)[:, None]
        waves = []
        for shot in np.unique((_FITTED_SHOTS * count).astype(int)):
            times = np.outer(_SINES, np.arange(count) - shot) * self._dx / self._velocity
            advances = np.exp(2j * np.pi * times[..., None] * self._frequencies)
            waves.append(np.sum(advances * rfft(taper * self._records[shot], self._length), axis=1))
        return (np.array(waves) / (np.abs(waves).max() or 1)).astype(np.complex64)

    def _local_power(self, traces: Array) -> Array:
        half = max(1, round(self._pulse / self._axis.step / 2))
        sums = window_sums(traces.reshape(-1, self._axis.n).astype(float) ** 2, half, half)
        return (sums + (_SILENT * sums.mean() or 1)).reshape(traces.shape)


def _step(slopes: Array, left: Array, weights: Array, coefficients: Array) -> Array:
    """The change of `coefficients` that best cancels `left`, which has these slopes by them."""
    columns = slopes.reshape(len(slopes), -1)
    weighted = columns * weights.ravel()
    normal = weighted @ columns.T
    damping = _PREWHITENING * np.trace(normal) / len(normal) or 1
    gradient = weighted @ left.ravel() + damping * coefficients
    return -np.linalg.solve(normal + damping * np.eye(len(normal)), gradient)
