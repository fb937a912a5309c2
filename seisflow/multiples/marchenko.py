"""The Marchenko equations, and the isolation of a target by them.

With R the reflection response as an operator, and W a window in time, they are (Wapenaar et al.
2014; Thorbecke et al. 2017)

    f- = W R f+        f+ = f0 + W R* f-

In the extrapolated scheme f0 is an impulse at the surface, and W passes times from just after zero
to the two-way time of the focal depth, so that a smooth velocity is enough. The Green's functions
are G- = R f+ - f- and G+ = (f+ - R* f-) reversed in time. Multidimensional deconvolution then gives
the response of all below that depth, G- / G+, or of all above it, f- / f+
(van IJsseldijk et al. 2023).

Arrays in time are (time, receiver, source or focal point), and circular: negative times stand at
the end.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisflow.core import progress
from seisflow.core.arrays import ramp
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.fourier import fast_length, fft, irfft, rfft
from seisflow.core.parallel import ordered_map, slices
from seisflow.core.types import Array
from seisflow.interferometry.deconvolution import deconvolve

#: Focal points solved together: enough to keep BLAS busy, and few enough to share among threads.
_COLUMNS = 32
#: Shots transformed together, which bounds the copies in memory.
_SHOTS = 8
#: The operator's norm at the greatest scale tried. A true one is at most 1, but noise adds to it.
_GREATEST_NORM = 1.5
#: Trial scales, as shares of the greatest. They have only to bracket the best.
_SHARES = np.linspace(0.05, 1, 14)
#: That is then refined to this share, well inside the few percent that the estimate is good to.
_SHARE_TOLERANCE = 0.003
#: Iterations for each trial: enough to cancel the strong multiples, which decide the sparsity.
_TRIAL_ITERATIONS = 12
#: The water level of a trial's deconvolution, as a share of the peak power of G+: 30 dB down.
_TRIAL_WATER_LEVEL = 1e-3
#: A scale stands out below this share of the cost at the least scale, where nothing cancels.
_STANDS_OUT = 0.98


class Operator:
    """Convolution with a response over time and the surface, at frequencies up to `highest`."""

    def __init__(
        self, response: Array, dt: float, dx: float, length: int, highest: float, start: float = 0.0
    ) -> None:
        """`response` is (source, receiver, time), from `start` on."""
        self.length = length
        self.count = min(length // 2 + 1, int(highest * length * dt) + 1)
        delay = (
            dt * dx * np.exp(-2j * np.pi * np.arange(self.count) * start / (length * dt))
        ).astype(np.complex64)
        self.spectra = np.empty((self.count, response.shape[1], len(response)), np.complex64)
        for part in slices(len(response), _SHOTS):
            self.spectra[:, :, part] = (rfft(response[part], length)[..., : self.count] * delay).T

    def transform(self, field: Array) -> Array:
        return rfft(field, self.length, axis=0)[: self.count]

    def in_time(self, spectra: Array) -> Array:
        return irfft(spectra, self.length, axis=0)

    def convolve(self, spectra: Array) -> Array:
        return self.spectra @ spectra

    def correlate(self, spectra: Array) -> Array:
        return (self.spectra @ spectra.conj()).conj()

    def strength(self) -> float:
        """The operator's norm, by power iteration at some frequencies. A true one is at most 1."""
        some = self.spectra[:: max(1, self.count // 40)]
        random = np.random.default_rng(0)
        vectors = random.standard_normal((len(some), some.shape[2], 1)).astype(np.complex64)
        for _ in range(8):
            norms = np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)
            vectors = some @ (vectors / norms).conj()
        return float(np.linalg.norm(vectors, axis=1).max())


@dataclass(frozen=True)
class Focusing:
    """Spectra of f+ and f-, and each iteration's update as a share of the first estimate."""

    down: Array
    up: Array
    updates: list[float]

    def greens(self, operator: Operator) -> tuple[Array, Array]:
        """Spectra of G+ and G-."""
        downgoing = (self.down - operator.correlate(self.up)).conj()
        upgoing = operator.convolve(self.down) - self.up
        return downgoing, upgoing


def _diverges(updates: list[float]) -> bool:
    """Whether the last update is huge or NaN, or is large and has grown by more than a ripple."""
    last = updates[-1]
    if not last < 1e3:
        return True
    return len(updates) > 2 and last > max(1.05 * updates[-2], 0.1, 1.2 * min(updates))


def focus(
    operator: Operator, initial: Array, window: Array, iterations: int, tolerance: float = 0.0
) -> Focusing:
    """Iterate from the spectra `initial` of f0, until an update is under `tolerance`.

    Raises InputError if the updates grow.
    """
    down = initial
    up = operator.transform(window * operator.in_time(operator.convolve(initial)))
    first = float(np.linalg.norm(up))
    updates: list[float] = []
    while first and len(updates) < iterations and not (updates and updates[-1] < tolerance):
        down = initial + operator.transform(window * operator.in_time(operator.correlate(up)))
        previous = up
        up = operator.transform(window * operator.in_time(operator.convolve(down)))
        previous -= up
        updates.append(float(np.linalg.norm(previous)) / first)
        if _diverges(updates):
            raise InputError(
                f"the iteration diverges (update {len(updates)} is {updates[-1]:.2g} of the first "
                "estimate): the data are most likely too strong, or hold surface waves or "
                "multiples; lower --scale or use --scale auto"
            )
    return Focusing(down, up, updates)


@dataclass(frozen=True)
class Settings:
    """`pulse` is the wavelet's half-length in seconds, and `highest` its last frequency in hertz.

    `tolerance` is a share of the first estimate of f-, and `damping` is that of the MDD.
    """

    pulse: float
    highest: float
    iterations: int = 20
    tolerance: float = 0.003
    damping: float = 1e-3


@dataclass(frozen=True)
class Isolation:
    """What is left, as (source, receiver, time), and the fields that gave it, by name."""

    response: Array
    updates: list[float]
    fields: dict[str, Callable[[], Array]]


class Isolator:
    """For a response (source, receiver, time) on co-located stations `dx` apart.

    `two_way` gives the reflection time from the focal depth, as (receiver, source).
    """

    def __init__(
        self, response: Array, axis: Axis, dx: float, two_way: Array, settings: Settings
    ) -> None:
        self.response = response
        self.axis = axis
        self.dx = dx
        self.settings = settings
        self.two_way = np.minimum(two_way, axis.end).astype(np.float32)
        # The iteration needs only the times in its window, and so runs on a shorter operator.
        latest = float(self.two_way.max()) + 2 * settings.pulse
        early = axis.window(None, latest)
        self.short = self._operator(response[..., early], 2 * latest - min(axis.start, 0))

    def _operator(self, response: Array, span: float) -> Operator:
        length = fast_length(max(response.shape[2], int(span / self.axis.step) + 1))
        return Operator(
            response, self.axis.step, self.dx, length, self.settings.highest, self.axis.start
        )

    def _window(self, columns: Array | slice) -> Array:
        pulse = self.settings.pulse
        times = (self.axis.step * np.arange(self.short.length, dtype=np.float32))[:, None, None]
        opening = ramp(times - 0.5 * pulse, pulse)
        closing = ramp(self.two_way[:, columns] + pulse / 2 - times, pulse)
        return opening * closing

    def _focus(self, columns: Array | slice, iterations: int) -> Focusing:
        impulses = np.eye(len(self.response), dtype=np.complex64)[:, columns]
        initial = np.broadcast_to(impulses, (self.short.count, *impulses.shape))
        return focus(
            self.short, initial, self._window(columns), iterations, self.settings.tolerance
        )

    def _full(self) -> Operator:
        return self._operator(
            self.response,
            self.axis.n * self.axis.step + float(self.two_way.max()) + 2 * self.settings.pulse,
        )

    def _lengthened(self, focusing: Focusing, columns: Array | slice, full: Operator) -> Focusing:
        """The same functions at the frequencies of the whole record."""
        impulses = np.eye(len(self.response), dtype=np.complex64)[:, columns]
        half = self.short.length // 2
        down, up = (
            full.transform(self.short.in_time(part)[:half])
            for part in (focusing.down - impulses, focusing.up)
        )
        return Focusing(down + impulses, up, focusing.updates)

    def _traces(self, full: Operator, spectra: Array) -> Array:
        """(source, receiver, time) on the input's axis and in its units."""
        axis = self.axis
        out = np.empty(self.response.shape, np.float32)
        phases = 2j * np.pi * np.arange(full.count) * axis.start / (full.length * axis.step)
        advance = np.exp(phases) / (axis.step * self.dx)
        for part in slices(len(out), _SHOTS):
            spectrum = spectra[:, :, part].T * advance.astype(np.complex64)
            out[part] = irfft(spectrum, full.length)[..., : axis.n]
        return out

    def isolate(self, keep_below: bool) -> Isolation:
        """The response of all below the focal depth, or of all above it, at its own times."""
        full = self._full()
        count = len(self.response)
        down, up, *greens = (
            np.empty((full.count, count, count), np.complex64)
            for _ in range(4 if keep_below else 2)
        )

        def solve(columns: slice) -> list[float]:
            focusing = self._lengthened(
                self._focus(columns, self.settings.iterations), columns, full
            )
            down[..., columns] = focusing.down
            up[..., columns] = focusing.up
            for whole, part in zip(
                greens, focusing.greens(full) if keep_below else (), strict=False
            ):
                whole[..., columns] = part
            return focusing.updates

        parts = slices(count, _COLUMNS)
        histories = list(progress.track(ordered_map(solve, parts), len(parts), "panel"))
        updates = [
            max(each[min(n, len(each) - 1)] for each in histories if each)
            for n in range(max(map(len, histories)))
        ]
        if keep_below:
            result = deconvolve(greens[0], greens[1], self.settings.damping).swapaxes(1, 2)
        else:
            result = deconvolve(
                down.swapaxes(1, 2), up.swapaxes(1, 2), self.settings.damping
            ).swapaxes(1, 2)

        def green(which: int) -> Array:
            return self._traces(full, Focusing(down, up, []).greens(full)[which])

        fields = {
            "f+": lambda: self._traces(full, down),
            "f-": lambda: self._traces(full, up),
            "G+": lambda: green(0),
            "G-": lambda: green(1),
        }
        return Isolation(self._traces(full, result), updates, fields)

    def best_scale(self) -> float | None:
        """The factor for the response at which multiples cancel best; None if none stands out.

        What lies below the focal depth is then sparsest. For speed it is isolated from single
        focal points, as if the layers around each were flat.
        """
        full = self._full()
        greatest = _GREATEST_NORM / max(self.short.strength(), 1e-30)
        short_spectra, full_spectra = self.short.spectra, full.spectra

        def cost(share: float) -> float:
            scale = np.float32(share * greatest)
            self.short.spectra = short_spectra * scale
            full.spectra = full_spectra * scale
            return self._clutter(full)

        share = _clear_minimum(cost)
        self.short.spectra = short_spectra
        return None if share is None else greatest * share

    def sample(self, divisor: Callable[[Array], Array]) -> Array:
        """Some samples of all below the focal depth, once isolated and divided by a spectrum.

        `divisor` takes frequencies in Hz. Raises InputError if the iteration diverges.
        """
        full = self._full()
        frequencies = np.fft.rfftfreq(full.length, self.axis.step)[: full.count]
        return self._sample(full, divisor(frequencies)[:, None, None])

    def _clutter(self, full: Operator) -> float:
        try:
            return l1_over_l2(self._sample(full))
        except InputError:
            return np.inf

    def _sample(self, full: Operator, divisor: Array | float = 1.0) -> Array:
        count = len(self.response)
        # Three focal points about the line's middle, each with a tenth of the line to either side.
        aperture = count // 10
        columns = np.unique(count // 2 + np.array([-1, 0, 1]) * aperture)
        offsets = np.arange(-aperture, aperture + 1)
        isolated = full.in_time(self._flat_layer_response(full, columns, offsets) / divisor)
        return isolated[self._below_focus(full, columns, offsets)]

    def _below_focus(self, full: Operator, columns: Array, offsets: Array) -> Array:
        """Which (time, offset, focal point) are after the focal depth, and clear of the end."""
        times = self.axis.step * np.arange(full.length)[:, None, None]
        first = self.two_way[columns + offsets[:, None], columns]
        last = self.axis.end - 2 * self.settings.pulse
        return (times > first) & (times < last)

    def _flat_layer_response(self, full: Operator, columns: Array, offsets: Array) -> Array:
        """G- / G+ as (frequency, offset, focal point). Over flat layers MDD divides in f-k."""
        focusing = self._lengthened(self._focus(columns, _TRIAL_ITERATIONS), columns, full)
        down, up = (fft(each, 2 * len(self.response), axis=1) for each in focusing.greens(full))
        power = np.abs(down) ** 2
        quotient = up * down.conj() / (power + _TRIAL_WATER_LEVEL * power.max())
        return fft(quotient, axis=1, inverse=True)[:, offsets]


def l1_over_l2(samples: Array) -> float:
    """A measure of sparsity that ignores scale: it is least where the events are fewest."""
    return float(np.abs(samples).sum() / (np.linalg.norm(samples) or 1))


def _clear_minimum(cost: Callable[[float], float]) -> float | None:
    """The share at which the cost is least, if that stands out. A divergent one costs infinity."""
    from scipy.optimize import minimize_scalar

    costs = np.array([cost(share) for share in _SHARES])
    best = int(np.argmin(costs))
    if not (best and costs[best] < _STANDS_OUT * costs[0]):
        return None
    next_converges = np.isfinite(costs[best + 1 : best + 2]).any()
    bounds = _SHARES[[best - 1, best + int(next_converges)]]
    return float(minimize_scalar(cost, bounds=bounds, options={"xatol": _SHARE_TOLERANCE}).x)
