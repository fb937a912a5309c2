"""Recursive suppression of surface waves.

Each pass fits two predictions to every shot. One is the virtual shot at its position. The other
carries the shot's own slow waves to each receiver from its neighbours, by filters that the other
shots give through multidimensional deconvolution; those hold the receiver's coupling and the
scattering around it. Fast events are kept from the filters, and so from being subtracted.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from seisflow.core.arrays import groups, ramp, ratio, rms
from seisflow.core.axis import Axis
from seisflow.core.fourier import (
    analytic,
    dominant_frequency,
    fast_length,
    irfft,
    occupied_band,
    rfft,
)
from seisflow.core.geometry import nearest, spacing
from seisflow.core.parallel import for_each
from seisflow.core.sampling import padded_cut
from seisflow.core.types import Array
from seisflow.interferometry.correlation import Retrieval, virtual_gathers
from seisflow.interferometry.survey import Survey
from seisflow.signal.adaptive import Matching, lined_up, match
from seisflow.signal.fan import apparent_velocities, fan_filter

#: In units of the surface waves' velocity: what counts as slow, and what is shielded as fast.
SLOW, FAST = (1.5, 2.25), (3.0, 4.5)
#: How many times slower than first arrivals a surface wave is at least; and sound's speed in air.
_APART, _AIR = 2.5, (320.0, 355.0)
_NEIGHBOURS, _DAMPING = 3, 0.03
#: A pass must gain this many decibels, and leave this share of a reflection.
_WORTHWHILE, _LEAST_KEPT = 0.1, 0.9

NewArray = Callable[[tuple[int, ...]], Array]


@dataclass(frozen=True)
class Spread:
    """Trace i is from `sources[i]` to `receivers[i]`, both numbered along the line."""

    axis: Axis
    source_x: Array
    receiver_x: Array
    sources: Array
    receivers: Array

    @property
    def distances(self) -> Array:
        return np.abs(self.receiver_x[self.receivers] - self.source_x[self.sources])

    @property
    def shots(self) -> list[Array]:
        return [rows[np.argsort(self.receivers[rows])] for rows in groups(self.sources)]


def trace_levels(spread: Spread, data: Array) -> Array:
    """What to divide each trace by: a factor each for its shot, its receiver and its distance.

    A trace's own RMS follows what the trace holds, and dividing by it would cost reflections. It
    only bounds the result, so that a wild trace cannot sway the rest.
    """
    own = np.log(rms(data))
    bins = np.rint(spread.distances / (spacing(spread.receiver_x) or 1)).astype(int)
    rest = own.copy()
    for labels in (spread.sources, bins, spread.receivers) * 5:
        rest -= ratio(np.bincount(labels, rest), np.bincount(labels))[labels]
    return np.exp(own - np.clip(rest, -0.5, 0.5)).astype(np.float32)


def _group_velocity(samples: Array, axis: Axis, distances: Array) -> float | None:
    """The velocity of the strongest wave that leaves the source at time zero, if there is one.

    A distinct and much slower wave is preferred to it, unless that is sound in air. The traces'
    envelopes are stacked, so that neither dispersion nor aliasing misleads it.
    """
    period = 1 / dominant_frequency(samples, axis.step)
    power = np.abs(analytic(samples)) ** 2
    power = np.pad(ratio(power, power.mean(axis=1, keepdims=True)), ((0, 0), (0, 1)))
    longest = float(distances.max())
    if not longest or axis.end < 2 * period:
        return None
    slownesses = np.geomspace(period, 3 * axis.end, 200) / longest
    near, stacks = distances <= np.median(distances), []
    for delay in period * np.arange(0, 1.6, 0.25):
        at = np.rint((delay + slownesses[:, None] * distances - axis.start) / axis.step).astype(int)
        along = power[np.arange(len(power)), np.clip(at, -1, axis.n)]
        # A reflection follows such a line at long offsets, but only crosses it at short ones.
        leaves = np.median(along[:, near], axis=1) > 1
        stacks.append(leaves * (along @ distances) / distances.sum())
    best, speeds = np.max(stacks, axis=0), 1 / slownesses
    strongest = int(np.argmax(best))
    if best[strongest] <= 1.5:
        return None
    # First arrivals can outweigh a surface wave that disperses, or that leaves a short record.
    recorded = (slownesses[:, None] * distances < axis.end) @ distances / distances.sum()
    slower = ratio(best, recorded) * (speeds < speeds[strongest] / _APART)
    other = int(np.argmax(slower))
    distinct = slower[other] > 1.5 and best[strongest:other].min() < best[other] / 2
    return float(speeds[other if distinct and not _AIR[0] < speeds[other] < _AIR[1] else strongest])


def dominant_velocity(spread: Spread, data: Array) -> float | None:
    """The median phase velocity of the strongest wave that leaves the sources, if there is one."""
    shots = spread.shots
    shots, axis, distances = shots[:: -(-len(shots) // 16)], spread.axis, spread.distances
    rows = np.concatenate(shots)
    group = _group_velocity(data[rows], axis, distances[rows])
    if group is None:
        return None
    period, trials = (
        1 / dominant_frequency(data[rows], axis.step),
        group * np.geomspace(0.8, 2.5, 40),
    )
    total, kept = 0.0, np.zeros(len(trials))
    for rows in shots:
        wave = data[rows] * ramp(
            3 * period - np.abs(axis.values - distances[rows, None] / group), period
        ).astype(np.float32)
        velocities, power = apparent_velocities(
            wave, spread.receiver_x[spread.receivers[rows]], axis.step
        )
        total, kept = (
            total + power.sum(),
            kept + [power[velocities < trial].sum() for trial in trials],
        )
    return float(np.interp(total / 2, kept, trials))


class Suppressor:
    """For traces divided by `trace_levels`. `new_array` gives zeros, in memory or on disk."""

    def __init__(
        self,
        spread: Spread,
        example: Array,
        velocity: float,
        new_array: NewArray,
        slow: tuple[float, ...] | None = None,
    ) -> None:
        self.spread, self.velocity, self._new = spread, velocity, new_array
        axis, self._shots = spread.axis, spread.shots
        self.slow = slow or tuple(velocity * factor for factor in SLOW)
        self._fast = tuple(speed * FAST[0] / SLOW[0] for speed in self.slow)
        self.period = 1 / dominant_frequency(example, axis.step)
        self._length = fast_length(int(1.3 * axis.n))
        self._count = int(occupied_band(example, axis.step, 2e-3)[1] * self._length * axis.step) + 1
        self._matching = Matching.lasting(
            1.3 * self.period, 10 * self.period, 1.5 * self.period, axis.step, 7
        )

    def _by_shot(self, work: Callable[[Array], Array]) -> Array:
        out = self._new((len(self.spread.sources), self.spread.axis.n))
        for_each(lambda rows: out.__setitem__(rows, work(rows)), self._shots)
        return out

    def _fan(self, data: Array, rows: Array, corners: tuple[float, ...]) -> Array:
        x = self.spread.receiver_x[self.spread.receivers[rows]]
        return fan_filter(data[rows], x, self.spread.axis.step, corners[0], corners[1])

    def fan_filtered(self, data: Array) -> Array:
        return self._by_shot(lambda rows: self._fan(data, rows, self.slow))

    def _below(self, data: Array, corners: tuple[float, ...]) -> Array:
        return self._by_shot(lambda rows: data[rows] - self._fan(data, rows, corners))

    def _carried(self, slow: Array, target: Array) -> Array:
        """Each trace of `target` from its neighbours in `slow`, by filters from the other shots."""
        spread, length, count = self.spread, self._length, self._count
        rows_at = np.full(
            (len(spread.source_x), len(spread.receiver_x) + 2 * _NEIGHBOURS), -1, np.int32
        )
        rows_at[spread.sources, spread.receivers + _NEIGHBOURS] = np.arange(len(slow))
        # The filters are a few periods long, and so vary slowly with frequency.
        step = max(1, round(length * spread.axis.step / self.period / 11))
        centres = np.arange(0, count + step, step)
        bands = np.maximum(1 - np.abs(np.arange(count) - centres[:, None]) / step, 0).astype(
            np.float32
        )
        out = self._new(slow.shape)

        def carry(receiver: int) -> None:
            around = rows_at[:, receiver : receiver + 2 * _NEIGHBOURS + 1]
            beyond = spread.source_x < spread.receiver_x[receiver]
            for side in (beyond, ~beyond):
                rows = around[side & (around[:, _NEIGHBOURS] >= 0)]
                if len(rows) > 1:
                    own = rows[:, _NEIGHBOURS]
                    given = (
                        rfft(slow[rows], length)[..., :count] * (rows >= 0)[..., None]
                    ).swapaxes(1, 2)
                    wanted = rfft(target[own], length)[:, :count, None]
                    filters = _left_out_filters(given, wanted, bands)
                    out[own] = irfft(np.sum((bands.T @ filters) * given, axis=2), length)[
                        :, : spread.axis.n
                    ]

        for_each(carry, range(len(spread.receiver_x)))
        return out

    def _virtual(self, source: Array, data: Array) -> Array:
        """For each shot, the virtual shot nearest to it, from the sources outside each pair."""
        spread, axis = self.spread, self.spread.axis
        survey = Survey(
            axis,
            spread.source_x,
            spread.receiver_x,
            spread.sources,
            spread.receivers,
            source.__getitem__,
        )
        own = [spread.receivers[rows] for rows in self._shots]
        chosen = np.array(
            [
                live[nearest(spread.receiver_x[live], spread.source_x[[shot]])[0]]
                for shot, live in enumerate(own)
            ]
        )
        out, step, late = (
            self._new(data.shape),
            spacing(spread.receiver_x),
            round(-axis.start / axis.step),
        )
        for gather in virtual_gathers(survey, Retrieval(side="stationary", memory=2**28), chosen):
            for shot in np.flatnonzero(chosen == gather.source):
                rows, x = self._shots[shot], spread.receiver_x[own[shot]]
                at = nearest(gather.receivers, own[shot])
                traces = (
                    padded_cut(gather.samples[at], -late, axis.n - late)
                    * (gather.receivers[at] == own[shot])[:, None]
                )
                further = np.abs(x - spread.source_x[shot]) - np.abs(
                    x - spread.receiver_x[gather.source]
                )
                out[rows] = lined_up(data[rows], traces, further, step)
        return out

    def passes(self, data: Array) -> Iterator[Array]:
        """The data after each pass, without end."""
        slow = self._below(data, self.slow)
        target, source = self._below(data, self._fast), slow
        while True:
            data = self._subtracted(
                data, target, (self._carried(slow, target), self._virtual(source, target))
            )
            yield data
            source = target = self._below(data, self._fast)

    def _subtracted(self, data: Array, target: Array, predictions: tuple[Array, ...]) -> Array:
        def subtract(rows: Array) -> Array:
            estimate = match(
                target[rows], np.array([each[rows] for each in predictions]), self._matching
            )
            return data[rows] - estimate * (data[rows] != 0)

        return self._by_shot(subtract)

    def _probe(self, rows: Array) -> tuple[Array, Array]:
        """Made-up reflections on these traces, and which samples lie in the surface waves' cone."""
        times, distances = self.spread.axis.values, self.spread.distances[rows, None]
        cone = ramp(times - distances / self.slow[0], 0) * ramp(
            distances / (0.6 * self.velocity) + 3 * self.period - times, 0
        )
        last = min(self.spread.axis.end, self.spread.distances.max() / self.velocity)
        phases = (
            np.pi * (times - np.hypot(share * last, distances / speed)) / self.period
            for share, speed in ((0.4, self.slow[1]), (0.8, self._fast[0]))
        )
        return np.sum(
            [(1 - 2 * phase**2) * np.exp(-(phase**2)) for phase in phases], axis=0
        ), cone * (distances > self.velocity * self.period)

    def _score(self, data: Array, alone: Array, probed: Array) -> tuple[float, float]:
        totals = np.full(4, 1e-30)
        for rows in self._shots:
            probe, cone = self._probe(rows)
            products = (
                data[rows] ** 2,
                alone[rows] ** 2,
                (probed[rows] - alone[rows]) * probe,
                probe**2 * (data[rows] != 0),
            )
            totals += [np.sum(product * cone) for product in products]
        return float(10 * np.log10(totals[0] / totals[1])), float(totals[2] / totals[3])

    def best(
        self, data: Array, most: int, with_fan: bool = True
    ) -> tuple[Array, list[tuple[float, float, bool]]]:
        """The data after the last pass that pays; and each pass's suppression, share kept and use.

        What a pass costs is measured by running it also with made-up reflections added. It is
        judged after the fan filter, if that is to follow, which would remove some noise anyway.
        """
        probed = self._by_shot(lambda rows: data[rows] + self._probe(rows)[0] * (data[rows] != 0))
        states = zip(self.passes(data), self.passes(probed), strict=True)
        result, gained = data, -np.inf
        scores: list[tuple[float, float, bool]] = []
        for state in chain([(data, probed)], islice(states, most)):
            alone, together = map(self.fan_filtered, state) if with_fan else state
            suppression, kept = self._score(data, alone, together)
            net = suppression + 20 * np.log10(max(kept, 1e-3))
            pays = net > gained + _WORTHWHILE and (len(scores) < 2 or kept >= _LEAST_KEPT)
            scores.append((suppression, kept, pays))
            if not pays:
                break
            result, gained = alone, net
        return result, scores[1:]


def _left_out_filters(given: Array, wanted: Array, bands: Array) -> Array:
    """For each shot, the least-squares filters (band, neighbour) of all the other shots."""
    shots, count, width = given.shape
    products = (
        given.conj()[..., None] * np.concatenate([given, wanted], axis=2)[:, :, None]
    ).reshape(shots, count, -1)
    sums = (
        (bands @ np.ascontiguousarray(products).view(np.float32))
        .view(np.complex64)
        .reshape(shots, len(bands), width, width + 1)
    )
    sums = sums.sum(axis=0) - sums
    power = np.einsum("sfii->sf", sums[..., :width]).real / width
    normal = sums[..., :width] + (_DAMPING * power + 1e-4 * power.max() + 1e-20)[
        ..., None, None
    ] * np.eye(width, dtype=np.float32)
    return np.linalg.solve(normal, sums[..., width:])[..., 0]
