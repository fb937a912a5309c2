"""Adaptive subtraction: least-squares matching filters in overlapping windows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import ratio, unit_scale
from seisflow.core.errors import InputError
from seisflow.core.fourier import analytic, fast_length, irfft, rfft
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array

_MOST_TAPS = 501


@dataclass(frozen=True)
class Matching:
    """`taps` coefficients, `stride` samples apart, fitted to `window` samples by `traces`.

    `damping` is relative to the prediction's energy in the window. With `robust`, the fit is
    reweighted towards the least absolute misfit, which strong unpredicted events sway less.
    """

    taps: int = 21
    window: int = 100
    traces: int = 5
    stride: int = 1
    damping: float = 1e-3
    robust: bool = False

    def __post_init__(self) -> None:
        if self.taps > _MOST_TAPS:
            raise InputError(f"a filter of {self.taps} samples is over the limit of {_MOST_TAPS}")
        if self.taps >= self.window * self.traces:
            raise InputError(
                f"a filter of {self.taps} samples can match anything in a window of {self.window} "
                f"samples by {self.traces} traces; shorten the filter or lengthen the window"
            )

    @classmethod
    def lasting(
        cls, filter_length: float, window: float, period: float, dt: float, traces: int = 5
    ) -> Matching:
        """From lengths in seconds, with taps no closer than the dominant `period` needs."""
        stride = max(1, int(period / dt / 12))
        return cls(
            2 * round(filter_length / dt / stride / 2) + 1,
            max(2, round(window / dt)),
            traces,
            stride,
        )


def _across_traces(values: Array, weights: Array) -> Array:
    """Weighted sums over each trace and its neighbours."""
    out = np.zeros_like(values)
    for index, weight in enumerate(weights):
        step = index - len(weights) // 2
        low, high = max(0, -step), min(len(values), len(values) - step)
        if low < high:
            out[low:high] += weight * values[low + step : high + step]
    return out


def _fit(lagged: Array, data: Array, weights: Array | None, matching: Matching) -> Array:
    """One filter for each trace, the tapered mean of those of the windows that hold it."""
    weighted = lagged if weights is None else lagged * weights[:, None, :]
    box = np.ones(matching.traces)
    normal = _across_traces((weighted @ lagged.swapaxes(1, 2)).astype(float), box)
    target = _across_traces((weighted @ data[..., None]).astype(float), box)
    energy = np.einsum("ijj->i", normal) / normal.shape[1]
    normal += (max(matching.damping, 1e-6) * energy + 1e-20)[:, None, None] * np.eye(
        normal.shape[1]
    )
    filters = np.linalg.solve(normal, target)[..., 0]
    taper = np.hanning(matching.traces + 2)[1:-1]
    cover = _across_traces(np.ones((len(data), 1)), taper)
    return (_across_traces(filters, taper) / cover).astype(np.float32)


def match(
    data: Array, predictions: Array, matching: Matching, weights: Array | None = None
) -> Array:
    """The predictions, filtered and summed to fit a gather as well as they can.

    `data` is (trace, sample) with neighbouring traces side by side. `predictions` has that shape,
    or is several such, which are fitted together. Samples count by their `weights`, and muted
    samples do not count and get no estimate.
    """
    count, n = data.shape
    scale = unit_scale(data)
    data = (data * scale).astype(np.float32)
    predictions = predictions.reshape(-1, count, n)
    predictions = np.stack([part * unit_scale(part) for part in predictions], axis=1).astype(
        np.float32
    )
    live = data != 0
    if weights is not None or not live.all():
        weights = (live if weights is None else weights * live).astype(np.float32)
    reach = matching.taps // 2 * matching.stride
    padded = padded_cut(predictions, -reach, n + reach)
    window = min(matching.window, n)
    starts = np.rint(np.linspace(0, n - window, -(-2 * (n - window) // window) + 1)).astype(int)
    taper = np.hanning(window + 2)[1:-1].astype(np.float32)
    estimate, cover = np.zeros_like(data), np.zeros(n, np.float32)
    for start in starts:
        span = slice(start, start + window)
        views = np.lib.stride_tricks.sliding_window_view(
            padded[..., start : start + window + 2 * reach], window, axis=-1
        )
        lagged = np.ascontiguousarray(
            views[:, :, :: matching.stride][:, :, : matching.taps]
        ).reshape(count, -1, window)
        given = None if weights is None else weights[:, span]
        fitted = (_fit(lagged, data[:, span], given, matching)[:, None] @ lagged)[:, 0]
        for _ in range(4 * matching.robust):
            misfit = np.abs(data[:, span] - fitted)
            floor = 0.1 * float(misfit.mean())
            reweighted = ratio(floor, np.maximum(misfit, floor)) * (1 if given is None else given)
            if floor:
                fitted = (_fit(lagged, data[:, span], reweighted, matching)[:, None] @ lagged)[:, 0]
        estimate[:, span] += taper * fitted
        cover[span] += taper
    return estimate / cover * live / np.float32(scale)


def _best_lag(data: Array, prediction: Array, sign: int) -> int:
    """The delay in samples, of this sign, that lines the prediction up with the data."""
    n = data.shape[1]
    length = fast_length(2 * n)
    cross = (
        rfft(data * unit_scale(data), length)
        * rfft(prediction * unit_scale(prediction), length).conj()
    )
    # Each trace has one vote, however loud it is.
    correlation = irfft(ratio(cross, np.abs(cross).sum(axis=1, keepdims=True)).sum(axis=0), length)
    envelope = np.abs(analytic(np.roll(correlation, n)))
    return sign * int(np.argmax(envelope[n::sign][:n]))


def lined_up(data: Array, prediction: Array, further: Array, spacing: float) -> Array:
    """The prediction, delayed where the true source is `further` from a receiver than its own.

    Less than a receiver `spacing` is left to the matching filter.
    """
    prediction = prediction.copy()
    for sign in (1, -1):
        side = prediction.any(axis=1) & (sign * further > 0.75 * spacing + 1e-4)
        if side.any():
            lag = _best_lag(data[side], prediction[side], sign)
            prediction[side] = padded_cut(prediction[side], -lag, data.shape[1] - lag)
    return prediction
