"""Surface-consistent residual statics, by maximising stack power (Ronen and Claerbout, 1985)."""

from __future__ import annotations

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from operator import itemgetter

import numpy as np

from seisflow.core.arrays import ramp, ratio, rms
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.geometry import spacing
from seisflow.core.parallel import for_each, ordered_map, slices
from seisflow.core.types import Array
from seisflow.imaging import statics_kernels as kernels
from seisflow.imaging.statics_window import Design, design_for, sampled_rows

#: Gives the NMO-corrected traces that have these row numbers.
Reader = Callable[[Array], Array]
#: Gives float32 zeros of a shape, in memory or on disk.
Allocator = Callable[[tuple[int, ...]], Array]

#: Traces are transformed this many samples at a time, which stay in cache.
_BLOCK = 2**18
#: Trial shifts in a period: the step is then well under the error of any estimate.
_STEPS_PER_PERIOD = 100
#: The most trial shifts each way, which bounds the work.
_MOST_STEPS = 1000
#: The stages of the search: the top of the band as a multiple of the dominant frequency, and how
#: many bins on each side join a pilot. Long periods cannot skip a cycle, and wide pilots tie
#: together parts of the line that would otherwise settle a cycle apart.
_STAGES = ((0.7, 3), (1.0, 2), (1.5, 2), (np.inf, 1))
#: The stages from which a search starts afresh.
_STARTS = (0, 1, 3)
_MOST_SWEEPS = 8
#: A line's significance is the one that this percentage of its stations fall short of.
_PERCENTILE = 75
#: Pairs of significances for a line and a station: the least at which shifts are taken if they are
#: small, and the least at which they are taken whatever their size. Once aligned, random noise
#: reaches about 4 and the remains of surface waves about 7.
_LINE_SIGNIFICANCE = (5.0, 10.0)
_STATION_SIGNIFICANCE = (3.0, 5.0)
#: A small shift, in periods. Aligned noise has shifts all over the cycle, with an RMS of 0.29.
_SMALL = 0.2
#: Static waves longer than this many spreads pass for changes of velocity.
_LONGEST_WAVE = 2


@dataclass(frozen=True)
class Layout:
    """Where the traces were shot and recorded.

    `ends` is (trace, 2): the numbers of each trace's source and receiver stations. `x` is each
    station's distance along the line in metres, and `is_source` says which kind it is.
    """

    ends: Array
    x: Array
    is_source: Array

    @classmethod
    def at(cls, source_x: Array, receiver_x: Array) -> Layout:
        """A station for each distinct position of a source, then of a receiver."""
        sources, source = np.unique(source_x, return_inverse=True)
        receivers, receiver = np.unique(receiver_x, return_inverse=True)
        ends = np.stack([source, len(sources) + receiver], axis=1)
        x = np.concatenate([sources, receivers])
        return cls(ends, x, np.arange(len(x)) < len(sources))

    def take(self, rows: Array) -> Layout:
        """Some of the traces, with all the stations."""
        return replace(self, ends=self.ends[rows])

    @property
    def distances(self) -> Array:
        return np.abs(self.x[self.ends[:, 1]] - self.x[self.ends[:, 0]])


@dataclass(frozen=True)
class ResidualStatics:
    """`shifts` are each station's correction in seconds; a trace is delayed by the sum of its two.

    `significance` is each station's correlation with the stack of the others, in standard
    deviations of what noise would give, and `resolved` says where that sufficed for a shift.
    `gain` is the stack's power after the shifts over that before. `window` (s), `max_shift` (s)
    and the dominant `period` (s) are those used.
    """

    shifts: Array
    significance: Array
    resolved: Array
    gain: float
    window: tuple[float, float]
    max_shift: float
    period: float


class _Search:
    """The traces' spectra, and each station's shift among the trial ones."""

    def __init__(self, design: Design, layout: Layout, bins: Array, allocate: Allocator) -> None:
        self.design = design
        self.ends = np.ascontiguousarray(layout.ends, np.int64)
        self.spectra = allocate((len(bins), 2, len(design.frequencies)))
        self.spreads = np.zeros(len(bins), np.float32)
        self.bins = _packed(bins, max(reach for _, reach in _STAGES))
        steps = np.clip(round(_STEPS_PER_PERIOD * design.max_shift / design.period), 8, _MOST_STEPS)
        self.trials = np.linspace(-design.max_shift, design.max_shift, 2 * steps + 1)
        angles = -2 * np.pi * self.trials[:, None] * design.frequencies
        self.phasors = np.stack([np.cos(angles), np.sin(angles)], axis=1).astype(np.float32)
        self.lags = np.full(len(layout.x), steps, np.int64)
        self.significance = np.zeros(len(layout.x))
        self.fold = np.bincount(self.ends.ravel(), minlength=len(layout.x))
        self._rows = np.argsort(self.ends.ravel(), kind="stable") // 2

    @property
    def shifts(self) -> Array:
        return self.trials[self.lags]

    def set_shifts(self, shifts: Array) -> None:
        middle = len(self.trials) // 2
        lags = middle + np.rint(shifts / self.design.max_shift * middle)
        self.lags[:] = np.clip(lags, 0, 2 * middle)

    def afresh(self) -> _Search:
        """A search of the same spectra from zero shifts, which may run beside this one."""
        other = copy(self)
        other.lags = np.full_like(self.lags, len(self.trials) // 2)
        other.significance = np.zeros_like(self.significance)
        return other

    def load(self, read: Reader, block: int) -> None:
        """Take the spectra of the traces, `block` of them at a time."""
        design = self.design
        squares = design.weights**2

        def transform(part: slice) -> None:
            samples = read(np.arange(part.start, part.stop))
            spectra = design.spectra(samples)
            self.spectra[part, 0], self.spectra[part, 1] = spectra.real, spectra.imag
            # Padding, weights and mutes leave fewer independent frequencies than there are.
            live = (samples[:, design.window] != 0).astype(np.float32)
            self.spreads[part] = design.length / 2 * ratio(live @ squares**2, (live @ squares) ** 2)

        for_each(transform, slices(len(self.bins), block))

    def stack(self, count: int) -> Array:
        """The spectra of the bins' sums, for the first `count` frequencies."""
        stack = np.zeros((self.bins.max() + self.bins.min() + 1, 2, count), np.float32)
        work = np.empty((2, count), np.float32)
        kernels.stack_up(self.spectra, self.bins, self.ends, self.lags, self.phasors, work, stack)
        return stack

    def power(self) -> float:
        return float(np.sum(self.stack(self.spectra.shape[2]) ** 2, dtype=float))

    def climb(self, top: float, reach: int) -> None:
        """Sweep over the stations until they settle, with the band and pilots of one stage."""
        relative = self.design.frequencies * self.design.period
        band = ramp(1.3 - relative / top, 0.6).astype(np.float32)
        count = int(np.count_nonzero(band))
        if not count:
            return
        mix = (np.cos(np.pi / 2 * np.arange(reach + 1) / (reach + 1)) ** 2).astype(np.float32)
        # Of two peaks that are nearly as high, the nearer is the likelier.
        prior = (1 - 0.5 * (self.trials / self.design.max_shift) ** 2).astype(np.float32)
        work = (
            np.empty((self.fold.max(), 2, count), np.float32),
            np.empty((2, count), np.float32),
            np.empty((3, count), np.float32),
            np.empty(len(self.trials), np.float32),
        )
        bounds = np.concatenate([[0], np.cumsum(self.fold)])
        # Stations that move in their order along the line would drag a trend behind them.
        order = np.random.default_rng(0).permutation(len(self.lags))
        stack = self.stack(count)
        for _ in range(_MOST_SWEEPS):
            before = self.shifts
            kernels.sweep(
                (self.spectra, self.bins, self.ends, self.spreads),
                (order, bounds, self._rows),
                (self.phasors, prior, band[:count], mix),
                work,
                stack,
                self.lags,
                self.significance,
            )
            if np.mean(np.abs(self.shifts - before)) < self.design.period / _STEPS_PER_PERIOD / 2:
                break


def _packed(bins: Array, margin: int) -> Array:
    """Bins numbered from `margin` in steps of one, with no gap left wider than the margin."""
    used, index = np.unique(bins, return_inverse=True)
    gaps = np.diff(used)
    steps = np.clip(np.rint(gaps / np.median(gaps)), 1, margin + 1) if len(gaps) else gaps
    return (margin + np.concatenate([[0], np.cumsum(steps)])).astype(np.int64)[index]


def _long_waves(layout: Layout) -> Array:
    """Columns of a constant, a tilt, a parabola and the longer cosines, at each station."""
    x = layout.x
    length = np.ptp(x) or 1.0
    spread = np.ptp(x[layout.ends[:, 1]] - x[layout.ends[:, 0]]) or length
    place = (x - x.min()) / length
    most = min(int(2 * length / (_LONGEST_WAVE * spread)), len(x) // 8)
    cosines = np.cos(np.pi * place[:, None] * np.arange(3, most + 1))
    return np.column_stack([np.ones(len(x)), place, place**2, cosines])


def _without_structure(shifts: Array, layout: Layout, weights: Array) -> Array:
    """The shifts less the part that stack power cannot tell from structure or from velocity.

    That is a constant for the sources and one for the receivers, and the long waves. Those are
    fitted to the traces' shifts, which are what moves a reflector: on an end-on line the sources
    and the receivers of a midpoint lie in different places. Stations of no weight get zero.
    """
    used = weights > 0
    shifts = shifts * used
    for kind in (used & layout.is_source, used & ~layout.is_source):
        if kind.any():
            shifts[kind] -= np.average(shifts[kind], weights=weights[kind])

    def summed_over_traces(values: Array) -> Array:
        by_trace = values[layout.ends[:, 0]] + values[layout.ends[:, 1]]
        return np.bincount(layout.ends.ravel(), np.repeat(by_trace, 2), len(values))

    basis = _long_waves(layout) * used[:, None]
    summed = np.array([summed_over_traces(wave) for wave in basis.T])
    return shifts - basis @ np.linalg.lstsq(summed @ basis, summed @ shifts, rcond=None)[0]


def _best_start(search: _Search, layout: Layout) -> _Search:
    """Search from several stages on, and keep the shifts that give the stack most power.

    Large statics need the long periods first, but those may hold more noise than reflections.
    """

    def outcome(first: int) -> tuple[float, _Search]:
        own = search.afresh()
        for top, reach in _STAGES[first:]:
            own.climb(top, reach)
            own.set_shifts(_without_structure(own.shifts, layout, own.fold))
        return own.power(), own

    return max(ordered_map(outcome, _STARTS), key=itemgetter(0))[1]


def _resolved(search: _Search) -> Array:
    """Which stations' shifts come from reflections rather than from noise."""
    sizes = np.abs(search.shifts) / search.design.period
    used = search.fold > 0
    line = np.percentile(search.significance[used], _PERCENTILE)
    if line < _LINE_SIGNIFICANCE[int(rms(sizes[used]) > _SMALL)]:
        return np.zeros(len(sizes), bool)
    return search.significance >= np.take(_STATION_SIGNIFICANCE, sizes > _SMALL)


def _in_memory(shape: tuple[int, ...]) -> Array:
    return np.zeros(shape, np.float32)


def residual_statics(
    traces: Array | Reader,
    axis: Axis,
    layout: Layout,
    bins: Array,
    window: tuple[float | None, float | None] = (None, None),
    max_shift: float | None = None,
    allocate: Allocator = _in_memory,
) -> ResidualStatics:
    """The shift of each source and receiver station that gives the stack most power.

    `traces` are corrected for NMO and in any order, or a `Reader` of such traces. `bins` are their
    midpoint bins' numbers. `max_shift` is for one station, and by default a dominant period.

    Where the stack is no better than aligned noise would give, or has a fold of one, every shift
    is zero. Raises InputError if the traces are already stacked, or if the window holds no data.
    """
    if len(np.unique(bins)) == len(bins):
        if not layout.distances.any():
            raise InputError("no midpoint has two live traces; give the traces before stacking")
        zeros = np.zeros(len(layout.x))
        return ResidualStatics(zeros, zeros, zeros > 0, 1.0, (axis.start, axis.end), 0.0, 0.0)
    read: Reader = traces if callable(traces) else traces.__getitem__
    distances = np.rint(layout.distances / (spacing(layout.x[~layout.is_source]) or 1.0))
    rows = sampled_rows(bins, distances, axis.n)
    design = design_for(read(rows), bins[rows], distances[rows], axis, window, max_shift)
    search = _Search(design, layout, bins, allocate)
    search.load(read, _BLOCK // axis.n)
    before = search.power()
    search = _best_start(search, layout)
    resolved = _resolved(search)
    shifts = _without_structure(search.shifts, layout, resolved * search.fold)
    search.set_shifts(shifts)
    times = axis.values[design.window]
    return ResidualStatics(
        shifts,
        search.significance,
        resolved,
        float(ratio(search.power(), np.array(before))),
        (float(times[0]), float(times[-1])),
        design.max_shift,
        design.period,
    )
