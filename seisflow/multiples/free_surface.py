"""Surface multiples of a regular survey, removed by inversion at the records' true scale.

Under a free surface the records are P = R (B / a - P), with R the multiple-free response to unit
impulses, B the band that they were deconvolved to, and a their unknown scale. At each frequency

    B R = (I - a P / B)^-1 a P

with all orders of multiples gone at once. The division by B matters: without it the multiples stay
in the band's tapers, and are as strong there as a weak target.

A wavelet that is ten degrees or a few percent of its frequency off leaves as much, so a is a smooth
function of frequency: a `Correction`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from seisflow.core.arrays import window_sums
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.fourier import fast_length, irfft
from seisflow.core.parallel import for_each, slices
from seisflow.core.types import Array
from seisflow.multiples.marchenko import Operator, l1_over_l2
from seisflow.signal.filters import band

#: The traces are damped by e to this power over their length, so that multiples do not wrap round.
_DECAY = 2.5
#: The water level of the division by the band, as a share of its peak power: 20 dB down.
_WATER_LEVEL = 0.01
#: Frequencies solved together, which bounds the copies in memory.
_FREQUENCIES = 16
#: Shots that the first estimates are fitted to, which is plenty for so few unknowns.
_FITTED_SHOTS = 3
#: As a share of the records' mean power: what is quieter than this counts as silent.
_SILENT = 0.003
#: Rounds of reweighting. The weights only choose the quiet places, and need not converge.
_REWEIGHTINGS = 3
#: Trial errors of time zero, in periods of the band's middle.
_DELAYS = np.arange(-16, 17) / 8
#: In those periods: a smaller error may be the bias of the fit.
_HARMLESS_DELAY = 0.1
#: Another time zero must lower the cost this many times as much, or it may be fitting primaries.
_DELAY_FACTOR = 1.3
#: Trial scales over the first-order fit's, which is too low where later orders are strong.
_FACTORS = 1.15 ** np.arange(-2, 18)
#: A fall in the cost under this, which is 0.4 dB, is what chance gives on multiple-free data.
_LEAST_FALL = 0.1
#: Changes of a correction are in nepers and radians. Its slopes are taken over this much.
_PROBE = 0.02
#: The most that one step may change it, since it is only so far that those slopes hold.
_LONGEST_STEP = 0.15
#: The most steps of each fit. Four or five are usual.
_STEPS = 8
#: A fit ends at a step this short.
_TOLERANCE = 0.01
#: The quietest scale is up to 20% too high, where Marchenko may diverge, so it is first lowered.
_BACK_OFF = 0.1
#: A given scale and wavelet may be this far from the quietest, which is twice that one's own error.
_AGREEMENT = 0.2


@dataclass(frozen=True)
class Correction:
    """What the records must be multiplied by, at the frequency f, to be a true response.

    That is `scale` exp(`tilt` (u^2 - 1) + i `phase` + i `advance` (u - 1)), with u = f / `middle`.
    The ratio of two Ricker wavelets' spectra has just such a tilt.
    """

    middle: float
    scale: float
    tilt: float = 0.0
    phase: float = 0.0
    advance: float = 0.0

    def shape(self, frequencies: Array) -> Array:
        """The spectrum, without the scale."""
        u = frequencies / self.middle
        exponent = self.tilt * (u**2 - 1) + 1j * (self.phase + self.advance * (u - 1))
        return np.exp(exponent).astype(np.complex64)

    def moved(self, step: Array) -> Correction:
        """With changes to the scale's logarithm, the tilt, the phase and perhaps the advance."""
        gain, tilt, phase, advance = np.pad(step, (0, 4 - len(step))).tolist()
        return Correction(
            self.middle,
            self.scale * float(np.exp(gain)),
            self.tilt + tilt,
            self.phase + phase,
            self.advance + advance,
        )


def _descend(
    start: Correction,
    unknowns: int,
    left: Callable[[Correction], Array],
    best_step: Callable[[Array, Array], Array],
) -> Correction:
    """Linearise what a correction has `left`, take the `best_step(left, slopes)`, and repeat."""
    correction = start
    for _ in range(_STEPS):
        here = left(correction)
        probes = -_PROBE * np.eye(unknowns)
        slopes = np.array([here - left(correction.moved(probe)) for probe in probes]) / _PROBE
        step = best_step(here, slopes)
        longest = np.abs(step).max()
        correction = correction.moved(step * _LONGEST_STEP / max(longest, _LONGEST_STEP))
        if longest < _TOLERANCE:
            break
    return correction


def _sparsest_step(left: Array, slopes: Array) -> Array:
    from scipy.optimize import minimize

    return minimize(
        lambda step: l1_over_l2(left + step @ slopes),
        np.zeros(len(slopes)),
        method="Powell",
        bounds=[(-_LONGEST_STEP, _LONGEST_STEP)] * len(slopes),
    ).x


class FreeSurface:
    """Dipole records (source, receiver, time) on co-located stations `dx` apart.

    Their wavelet is the zero-phase band with these four `corners` in Hz.
    """

    def __init__(self, records: Array, axis: Axis, dx: float, corners: tuple[float, ...]) -> None:
        self._axis = axis
        self._length = fast_length(3 * axis.n // 2)
        self.middle = (corners[1] + corners[2]) / 2
        self._period = 1 / self.middle
        self._size = float(np.abs(records).max()) * axis.step * dx
        decay = np.exp(-_DECAY * np.arange(axis.n, dtype=np.float32) / axis.n)
        damped = records * (decay / self._size)
        self._spectra = Operator(damped, axis.step, dx, self._length, corners[3]).spectra
        self._gain = 1 / (decay * np.float32(axis.step * dx))
        self._frequencies = np.fft.rfftfreq(self._length, axis.step)[: len(self._spectra)]
        passed = band(self._frequencies, corners)
        inverse = passed * (1 + _WATER_LEVEL) / (passed**2 + _WATER_LEVEL)
        # Each bounce adds the time of the first sample once more, at the complex frequency.
        laplace = 2j * np.pi * self._frequencies + _DECAY / (axis.n * axis.step)
        self._bounce = (inverse * np.exp(-laplace * axis.start)).astype(np.complex64)[:, None, None]
        # Multiples near the ends of the line bounce beyond it, so only the middle is fitted.
        count = len(records)
        self._shots = np.unique(np.linspace(0.35 * count, 0.65 * count, _FITTED_SHOTS).astype(int))
        self._receivers = slice(count // 5, count - count // 5)
        self._fitted = records[self._shots, self._receivers].astype(float) / self._size

    def response(self, correction: Correction) -> Array:
        """The corrected records without their surface multiples."""
        primaries = self._primaries(correction, self._spectra)
        primaries *= self._factors(correction)
        return self._in_time(primaries)

    def best_correction(self, isolated: Callable[[Correction], Array]) -> Correction:
        """The correction whose `isolated` samples are sparsest, near that which is quietest.

        Quiet alone is several percent off, since surface multiples can cancel internal ones.
        The scale is negative for records of the other polarity. Raises InputError if time zero is
        wrong, if no multiples are found, or if `isolated` does.
        """
        return _descend(self._rough_correction(), 4, isolated, _sparsest_step)

    def check(self, scale: float) -> None:
        """Warn if the multiples that this scale predicts are not those of the records."""
        try:
            rough = self._rough_correction()
        except InputError as error:
            warn(str(error))
            return
        if max(abs(scale / rough.scale - 1), abs(rough.phase), abs(rough.tilt)) > _AGREEMENT:
            warn(
                f"surface multiples cancel best at a scale near {rough.scale:.2g}, with the phase "
                f"turned by {np.degrees(rough.phase):.0f} degrees, so some will be left; "
                "check the wavelet, or use --scale auto"
            )

    def _rough_correction(self) -> Correction:
        # Quiet would take an advance that turns primaries against multiples, so it is not offered.
        quietest = _descend(self._first_guess(), 3, self._fitted_primaries, self._quietest_step)
        return quietest.moved(np.array([-_BACK_OFF]))

    def _factors(self, correction: Correction) -> Array:
        shape = correction.shape(self._frequencies)[:, None, None]
        return np.float32(correction.scale * self._size) * shape

    def _fitted_primaries(self, correction: Correction) -> Array:
        primaries = self._primaries(correction, self._spectra[..., self._shots])
        return self._in_time(primaries[:, self._receivers])

    def _in_time(self, spectra: Array) -> Array:
        """From (frequency, receiver, source) to (source, receiver, time)."""
        return irfft(spectra.T, self._length)[..., : self._axis.n] * self._gain

    def _primaries(self, correction: Correction, fields: Array) -> Array:
        identity = np.eye(self._spectra.shape[1], dtype=np.complex64)
        bounce = self._factors(correction) * self._bounce
        out = np.empty(fields.shape, np.complex64)

        def solve(part: slice) -> None:
            out[part] = np.linalg.solve(identity - bounce[part] * self._spectra[part], fields[part])

        for_each(solve, slices(len(out), _FREQUENCIES))
        return out

    def _local_power(self, traces: Array) -> Array:
        half = max(1, round(self._period / self._axis.step / 2))
        sums = window_sums(traces.reshape(-1, self._axis.n) ** 2, half, half).reshape(traces.shape)
        return sums / (2 * half + 1) + _SILENT * np.mean(self._fitted**2)

    def _loudness(self, traces: Array) -> float:
        """The mean logarithm of local power: low where traces are quiet between their events."""
        return float(np.mean(np.log(self._local_power(traces))[self._fitted != 0]))

    def _quietest_step(self, traces: Array, slopes: Array) -> Array:
        """How much of each of `slopes` to add to `traces`, by reweighted least squares."""
        columns = slopes.reshape(len(slopes), -1)
        left = traces
        for _ in range(_REWEIGHTINGS):
            weighted = columns * ((self._fitted != 0) / self._local_power(left)).ravel()
            step = -np.linalg.lstsq(weighted @ columns.T, weighted @ traces.ravel(), rcond=None)[0]
            left = traces + np.tensordot(step, slopes, 1)
        return step

    def _first_order_fit(self, predicted: Array) -> tuple[complex, float]:
        """The factor at which these spectra best cancel the multiples, and the loudness left."""
        parts = np.array([self._in_time(predicted), self._in_time(1j * predicted)])
        factors = self._quietest_step(self._fitted, parts)
        return complex(*factors), self._loudness(self._fitted + np.tensordot(factors, parts, 1))

    def _first_guess(self) -> Correction:
        """Raises InputError if time zero is wrong, or if no multiples are found."""
        recorded = self._spectra[..., self._shots]
        predicted = self._bounce * (self._spectra[:, self._receivers] @ recorded)
        delays = _DELAYS * self._period
        advances = np.exp(2j * np.pi * np.outer(delays, self._frequencies)).astype(np.complex64)
        fits = [self._first_order_fit(predicted * advance[:, None, None]) for advance in advances]
        before = self._loudness(self._fitted)
        falls = before - np.array([loudness for _, loudness in fits])
        on_time = len(delays) // 2
        best = int(np.argmax(falls))
        stands_out = falls[best] > max(_DELAY_FACTOR * falls[on_time], _LEAST_FALL)
        if stands_out and abs(_DELAYS[best]) > _HARMLESS_DELAY:
            raise InputError(
                f"surface multiples fit best if the records are {abs(delays[best]):.2g} s "
                f"{'late' if delays[best] > 0 else 'early'}; "
                "check sf-decon's --time-zero, or if they hold no such multiples, leave out "
                "--free-surface; if shallow reflections are muted, use --predictive"
            )

        factor = fits[on_time][0] / self._size
        polarity = -1 if factor.real < 0 else 1
        first = Correction(
            self.middle, polarity * abs(factor), phase=float(np.angle(polarity * factor))
        )
        trials = [replace(first, scale=first.scale * float(each)) for each in _FACTORS]
        left = [self._loudness(self._fitted_primaries(trial)) for trial in trials]
        if not before - min(left) > _LEAST_FALL:
            raise InputError(
                "no scale makes surface multiples cancel; check time zero, or if they are "
                "already removed, leave out --free-surface; if their primaries are muted, "
                "use --predictive"
            )
        return trials[np.argmin(left)]
