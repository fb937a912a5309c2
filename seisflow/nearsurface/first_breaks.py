"""Automatic first breaks.

Each trace is first picked alone, near the arrival that was tracked across its shot. It is then
aligned with a stack of its neighbours, and takes that stack's onset, which has far less noise.
A pick stays only if it agrees with the picks around it and with its reciprocal.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import parabolic_peak, ratio, rms
from seisflow.core.axis import Axis
from seisflow.core.parallel import slices
from seisflow.core.types import Array
from seisflow.nearsurface import tracking
from seisflow.nearsurface.consistency import (
    MEDIAN_TO_SIGMA,
    Consensus,
    at_rows,
    gather_medians,
    medians,
)
from seisflow.nearsurface.layout import Layout, Samples

#: The arrivals are resampled to this many samples a period, whatever the recording's interval.
_RATE = 32
#: The periods that are kept on each side of a tracked arrival.
_KEPT = 4
#: Motion under this share of the first half period's peak does not count as an onset.
_FAINT = 0.02
#: The onset is where the first swing reaches this share of its peak, about where the eye puts it.
_ONSET_LEVEL = 0.25
#: A pick needs this ratio of RMS amplitudes across it, and this correlation with its neighbours.
_LEAST_RISE, _LEAST_LIKENESS = 1.5, 0.6
#: Noise passes those tests now and then, but its neighbours do not then rise by this much too.
_LEAST_SHARED_RISE = 2.0
#: Picks that disagree by more than this many periods are on different swings of the wave.
_CYCLE_SKIP = 0.25
#: No onset of a band-limited wave is defined more closely than this many periods.
_LEAST_SIGMA = 0.04
_BLOCK = 4096


@dataclass(frozen=True)
class FirstBreaks:
    """Each trace's time and its standard error, in seconds. Both are NaN where it has no pick."""

    times: Array
    sigmas: Array
    trend: tracking.Trend


class _Arrivals:
    """A few periods of every trace, around its tracked first arrival."""

    def __init__(self, samples: Samples, axis: Axis, layout: Layout, trend: tracking.Trend) -> None:
        self.start = axis.start
        self.step = trend.period / _RATE
        self.tracked = np.empty(len(layout))
        self._traces = np.empty((len(layout), 2 * _KEPT * _RATE), np.float32)
        lags = self.step * np.arange(-_KEPT * _RATE, _KEPT * _RATE)
        for rows in layout.shots:
            shot = tracking.conditioned(samples[rows], axis.step, trend.period)
            self.tracked[rows] = tracking.track(shot, axis, layout.offset[rows], trend)
            places = (self.tracked[rows, None] + lags - axis.start) / axis.step
            self._traces[rows] = tracking.windows(shot, places)

    def around(self, times: Array, first: float, last: float) -> Array:
        """The traces from `first` to `last` periods after these times, with a peak of 1."""
        lags = np.arange(round(first * _RATE), round(last * _RATE), dtype=np.float32)
        centres = ((times - self.tracked) / self.step + _KEPT * _RATE).astype(np.float32)
        cut = np.concatenate(
            [
                tracking.windows(self._traces[rows], centres[rows, None] + lags)
                for rows in slices(len(times), _BLOCK)
            ]
        )
        return ratio(cut, np.abs(cut).max(axis=1, keepdims=True))


def change_points(traces: Array, expected: int, period: float = _RATE) -> Array:
    """The sample near `expected` that best parts each trace into a quiet and a loud stretch.

    It minimises Akaike's criterion, k log(power before k) + (n - k) log(power after k).
    The `period` is in samples.
    """
    power = ratio(traces, np.abs(traces).max(axis=1, keepdims=True)) ** 2 + _FAINT**2
    energy = np.cumsum(power, axis=1)
    before = np.arange(1, traces.shape[1], dtype=np.float32)
    after = before[::-1]
    criterion = before * np.log(energy[:, :-1] / before)
    criterion += after * np.log((energy[:, -1:] - energy[:, :-1]) / after)
    return (criterion + 20 * ((before - expected) / period) ** 2).argmin(axis=1) + 1


def _alone(arrivals: _Arrivals, guide: Array) -> Array:
    """Each trace's own onset near the guide; NaN where the amplitude hardly rises."""
    centre = 3 * _RATE // 2
    # A guide that is half a period early would show the picker nothing but noise.
    later = guide + arrivals.step * _RATE / 2
    quiet = _rise(arrivals, guide, 0.5) < _LEAST_SHARED_RISE
    guide = np.where(quiet & (_rise(arrivals, later, 0.5) > 2 * _LEAST_SHARED_RISE), later, guide)
    times = guide + arrivals.step * (
        change_points(arrivals.around(guide, -1.5, 0.5), centre) - centre
    )
    return np.where(_rise(arrivals, times) > _LEAST_RISE, times, np.nan)


def _rise(arrivals: _Arrivals, times: Array, periods: float = 1.0) -> Array:
    """The RMS amplitude of so many periods after each time, over that of the two before."""
    traces = arrivals.around(times, -2, periods)
    recorded = np.clip((times - arrivals.start) / (2 * _RATE * arrivals.step), 1e-6, 1)
    noise = rms(traces[:, : 2 * _RATE]) / np.sqrt(recorded)
    # An eighth of a period is the least that can show the trace to have been quiet.
    return np.where(recorded > 1 / 16, rms(traces[:, 2 * _RATE :]) / (noise + 1e-6), 0)


def _stacked(traces: Array, weights: Array, neighbours: Array) -> Array:
    """The weighted sum of each trace's neighbours."""
    weighted = np.vstack([traces * weights[:, None].astype(np.float32), np.zeros_like(traces[:1])])
    return sum((weighted[rows] for rows in neighbours.T), np.zeros_like(traces))


def _correlations(arrivals: _Arrivals, times: Array, weights: Array, neighbours: Array) -> Array:
    """Each trace's correlation with its neighbours, at lags within a quarter period."""
    most = _RATE // 4
    traces = arrivals.around(times, -0.75, 0.875)
    middle = traces[:, most:-most]
    pilot = _stacked(ratio(middle, rms(middle)[:, None]).astype(np.float32), weights, neighbours)
    taper = np.hanning(pilot.shape[1] + 2)[1:-1].astype(np.float32) ** 0.5
    moved = np.lib.stride_tricks.sliding_window_view(traces, pilot.shape[1], axis=1)
    products = np.einsum("ijk,ik->ij", moved, pilot * taper)
    powers = np.einsum("ijk,ijk,k->ij", moved, moved, taper) * (pilot**2 @ taper)[:, None]
    return ratio(products, np.sqrt(powers))


def _first_swing(traces: Array, expected: int) -> Array:
    """The fractional sample at which each trace's first swing leaves the noise."""
    index = np.arange(traces.shape[1])
    rows = np.arange(len(traces))
    start = change_points(traces[:, : expected + _RATE // 2], expected)
    level = traces[rows, np.maximum(start - _RATE // 16, 0)]
    swing = traces - level[:, None]
    swing *= np.sign(swing[rows, start + _RATE // 8])[:, None]
    falling = np.diff(swing, append=-np.inf) < 0
    peak = (falling & (index >= start[:, None] + _RATE // 8)).argmax(axis=1)
    swing -= _ONSET_LEVEL * swing[rows, peak][:, None]
    last = np.where((swing <= 0) & (index < peak[:, None]), index, 0).max(axis=1)
    return last + ratio(swing[rows, last], swing[rows, last] - swing[rows, last + 1]).clip(0, 1)


def _aligned(
    arrivals: _Arrivals, guide: Array, weights: Array, neighbours: Array
) -> tuple[Array, Array]:
    """The times at which the traces best match their neighbours, and how well they then do."""
    times = guide
    for share in (0.7, 1.0):
        correlations = _correlations(arrivals, times, weights, neighbours)
        correlations *= np.where(weights < 0, -1, 1)[:, None]
        lags = parabolic_peak(correlations, correlations.argmax(axis=1)) - _RATE // 4
        times = times + share * arrivals.step * lags
    return times, correlations.max(axis=1)


def _with_neighbours(
    arrivals: _Arrivals, guide: Array, layout: Layout, consensus: Consensus
) -> tuple[Array, Array]:
    """Each trace's onset in a stack with its neighbours, and its correlation with them."""
    weights = 1 - 1 / np.maximum(_rise(arrivals, guide), 1.01) ** 2
    unshifted = _correlations(arrivals, guide, weights, consensus.in_shot)[:, _RATE // 4]
    reversed_geophone = gather_medians(unshifted, layout.receivers) < -0.5
    weights[reversed_geophone] *= -1
    times, likeness = _aligned(arrivals, guide, weights, consensus.in_shot)
    with_itself = np.column_stack([consensus.in_shot, np.arange(len(times))])
    traces = arrivals.around(times, -1.5, 1)
    centre = 3 * _RATE // 2
    traces = ratio(traces, np.abs(traces[:, : centre + _RATE // 2]).max(axis=1, keepdims=True))
    stacks = _stacked(traces, weights * likeness.clip(0) ** 2, with_itself)
    lags = _first_swing(stacks, centre) - centre
    return times + arrivals.step * medians(at_rows(lags, with_itself)), likeness


def _above_noise(rise: Array, consensus: Consensus) -> Array:
    """Which traces rise in amplitude at their picks, as those around them do too."""
    in_shot = medians(at_rows(rise, consensus.in_shot))
    in_receiver = medians(np.column_stack([rise, at_rows(rise, consensus.in_receiver)]))
    return (np.minimum(rise, in_receiver) > _LEAST_RISE) & (in_shot > _LEAST_SHARED_RISE)


def _consistent(times: Array, smooth: Array, consensus: Consensus, period: float) -> Array:
    """The times, without those that their neighbours or their reciprocals contradict."""
    skip = _CYCLE_SKIP * period
    times = np.where(np.abs(times - consensus.expected(times, smooth)) < skip, times, np.nan)
    astray = np.abs(consensus.between_shots(times, smooth))
    # Of a reciprocal pair that disagrees, the one that is further from the other shots goes.
    wrong = np.abs(consensus.reciprocal_misfits(times)) > 1.5 * skip
    wrong &= astray >= at_rows(astray, consensus.reciprocal)
    wrong |= astray > max(2 * skip, 5 * MEDIAN_TO_SIGMA * float(medians(astray)))
    times[wrong] = np.nan
    supported = np.isfinite(at_rows(times, consensus.in_shot)).sum(axis=1) >= 2
    # A lone pick at a receiver that other shots could not use is likely noise that fits by chance.
    lone = ~np.isfinite(at_rows(times, consensus.in_receiver)).any(axis=1)
    supported &= ~lone | ((consensus.in_receiver >= 0).sum(axis=1) < 4)
    return np.where(supported, times, np.nan)


def _sigmas(times: Array, smooth: Array, consensus: Consensus, period: float) -> Array:
    """Standard errors, from how well the picks around each one agree.

    Neighbours in a shot share a stack and so share errors, which only other shots can show.
    """
    own = consensus.scatter(times - consensus.expected(times, smooth))
    shared = consensus.scatter(consensus.reciprocal_misfits(times)) / np.sqrt(2)
    shared = np.where(shared > 0, shared, consensus.scatter(consensus.between_shots(times, smooth)))
    sigmas = np.hypot(np.maximum(own, shared), _LEAST_SIGMA * period)
    return np.where(np.isfinite(times), sigmas, np.nan)


def pick(samples: Samples, axis: Axis, layout: Layout) -> FirstBreaks:
    """The first break of each trace of a line, whose traces may come in any order.

    Dead and noisy traces get no pick, and nor do those at the source itself.
    """
    trend = tracking.arrival_trend(samples, axis, layout)
    arrivals = _Arrivals(samples, axis, layout, trend)
    consensus = Consensus(layout)
    smooth = trend.at(layout.offset)
    times = _alone(arrivals, arrivals.tracked)
    times = _alone(arrivals, consensus.expected(times, smooth))
    for _ in range(2):
        guide = consensus.expected(times, smooth)
        times, likeness = _with_neighbours(arrivals, guide, layout, consensus)
        clear = (likeness > _LEAST_LIKENESS) & _above_noise(_rise(arrivals, times), consensus)
        times[~clear | (layout.distance < layout.spacing / 4)] = np.nan
    times = _consistent(times, smooth, consensus, trend.period)
    return FirstBreaks(times, _sigmas(times, smooth, consensus, trend.period), trend)
