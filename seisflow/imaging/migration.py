"""One-way shot-profile prestack depth migration, in the frequency domain."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from seisflow.core import limits
from seisflow.core.arrays import ramp, unit_scale
from seisflow.core.axis import Axis
from seisflow.core.fourier import fast_length, rfft
from seisflow.core.geometry import spacing
from seisflow.core.native.vectors import aligned_zeros
from seisflow.core.parallel import for_each, ordered_map, slices
from seisflow.core.types import Array
from seisflow.imaging import extrapolation
from seisflow.imaging import migration_kernels as kernels
from seisflow.imaging.velocities import Velocity

#: This many shots go down together.
BATCH = 16
#: Cells at each side of a shot's range in which its waves are absorbed.
_MARGIN = 24
_SINC = 4


@dataclass(frozen=True)
class ShotRecord:
    samples: Array
    source_x: float
    receiver_x: Array


@dataclass(frozen=True)
class Imaging:
    """The image lies at multiples of `dx`. Each shot is imaged `aperture` past its own stations.

    Velocities are multiplied by `scale`, and their slowness smoothed over `smoothing` metres.
    With a `water_level` the imaging condition is deconvolution, and else correlation.
    """

    depths: Axis
    dx: float
    band: tuple[float, float]
    dominant: float
    aperture: float
    scale: float = 1.0
    smoothing: float = 0.0
    water_level: float | None = None


def _spread(positions: Array, x: Array, width: float) -> Array:
    """(x, position) weights that put points on a grid, as sinc pulses `width` wide."""
    distance = (x[:, None] - positions) / width
    return (
        np.sinc(distance)
        * np.cos(np.pi / 2 * np.clip(distance / _SINC, -1, 1)) ** 2
        * (np.abs(distance) < _SINC)
    ).astype(np.float32)


def _coverage(positions: Array, usual: float) -> Array:
    """The length of line that each receiver stands for. A wide gap counts as two spacings."""
    order = np.argsort(positions)
    gaps = np.minimum(
        np.diff(positions[order], prepend=positions.min() - usual, append=positions.max() + usual),
        2 * usual,
    )
    return ((gaps[1:] + gaps[:-1]) / 2)[np.argsort(order)]


class Migrator:
    """Migrates batches of shots that share a time axis, whose time zero is the wavelet's peak."""

    def __init__(self, axis: Axis, velocity: Velocity, imaging: Imaging) -> None:
        self.axis, self.velocity, self.imaging = axis, velocity, imaging
        depths = imaging.depths
        self._steps = math.ceil(depths.step / imaging.dx - 1e-6)
        self._levels = (
            depths.step / self._steps * np.arange(max(1, (depths.n - 1) * self._steps) + 1)
        )
        times = velocity.time(velocity.x, self._levels) / imaging.scale
        slownesses = np.diff(times, axis=1) / (2 * self._levels[1])
        # The padding keeps the source's late arrivals from meeting the record's start again.
        self._length = fast_length(
            axis.n + int((0.7 * times.max() + max(axis.start, 0)) / axis.step)
        )
        frequencies = np.fft.rfftfreq(self._length, axis.step)
        self._used = slice(
            max(1, int(np.searchsorted(frequencies, imaging.band[0]))),
            int(np.searchsorted(frequencies, imaging.band[1], "right")),
        )
        self.frequencies = frequencies[self._used]
        per_hertz = 2 * np.pi * imaging.dx
        self._highest = per_hertz * imaging.band[1] * slownesses.max()
        # An operator spans about three dominant wavelengths.
        half = int(np.clip(9 / (per_hertz * imaging.dominant * slownesses.mean()), 10, 40))
        self.table = extrapolation.operators(self._highest, self._levels[1] / imaging.dx, half)

    def slowness(self, columns: range) -> Array:
        """The mean over each step down, as (step, x)."""
        imaging = self.imaging
        sigma = imaging.smoothing / 2 / np.array([imaging.dx, self._levels[1]])
        extra = int(4 * sigma[0] + 0.5)
        x = imaging.dx * np.arange(columns.start - extra, columns.stop + extra)
        slowness = np.diff(self.velocity.time(x, self._levels), axis=1) / (
            2 * self._levels[1] * imaging.scale
        )
        if imaging.smoothing:
            from scipy.ndimage import gaussian_filter

            slowness = gaussian_filter(slowness, sigma, mode="nearest")
        return np.ascontiguousarray(slowness[extra : len(x) - extra].T, np.float32)

    def columns(self, shot: ShotRecord) -> range:
        """The multiples of dx over which a shot's waves are followed."""
        stations, imaging = np.append(shot.receiver_x, shot.source_x), self.imaging
        first, last = (
            (stations.min() - imaging.aperture) / imaging.dx,
            (stations.max() + imaging.aperture) / imaging.dx,
        )
        return range(math.floor(first + 1e-6) - _MARGIN, math.ceil(last - 1e-6) + _MARGIN + 1)

    def image(self, shots: Sequence[ShotRecord]) -> tuple[int, Array]:
        """The first column and the summed image (x, z) of up to BATCH shots, on all cores."""
        imaging, ranges = self.imaging, [self.columns(shot) for shot in shots]
        columns = range(min(own.start for own in ranges), max(own.stop for own in ranges))
        count, width = len(self.frequencies), len(columns)
        limits.check_memory(
            4 * width * (3 * BATCH * count + 12 * len(self._levels)), "the migration"
        )
        sources, tapers = (aligned_zeros(width * BATCH).reshape(width, BATCH) for _ in range(2))
        records = aligned_zeros(count * width * 2 * BATCH).reshape(count, width, 2, BATCH)
        floors, scale = aligned_zeros(BATCH), min(unit_scale(shot.samples) for shot in shots)
        delay = (scale * np.exp(-2j * np.pi * self.frequencies * self.axis.start)).astype(
            np.complex64
        )

        def prepare(lane: int) -> None:
            shot, own = shots[lane], ranges[lane]
            span, x = (
                slice(own.start - columns.start, own.stop - columns.start),
                imaging.dx * np.array(own),
            )
            inward = np.minimum(np.arange(len(own)), np.arange(len(own))[::-1])
            tapers[span, lane] = 1 - 0.3 * self._levels[1] / imaging.dx * ramp(
                _MARGIN - 1.0 * inward, _MARGIN
            )
            sources[span, lane] = _spread(np.array([shot.source_x]), x, imaging.dx)[:, 0]
            floors[lane] = (imaging.water_level or 0) / len(own)
            usual = spacing(shot.receiver_x) or imaging.dx
            pulse = max(usual, imaging.dx)
            weights = _spread(shot.receiver_x, x, pulse) * (
                _coverage(shot.receiver_x, usual) / pulse
            ).astype(np.float32)
            spectra = np.ascontiguousarray(rfft(shot.samples, self._length)[:, self._used] * delay)
            records[:, span, :, lane] = (
                (weights @ spectra.view(np.float32)).reshape(len(own), count, 2).swapaxes(0, 1)
            )

        for_each(prepare, range(len(shots)))
        slowness, table = (
            self.slowness(columns),
            self.table.view(np.float32).reshape(len(self.table), -1, 2),
        )
        per_slowness = 2 * np.pi * imaging.dx * self.frequencies / self._highest * (len(table) - 1)

        def migrate(part: slice) -> Array:
            work = aligned_zeros(2 * (width + 2 * table.shape[1]) * kernels.POINT).reshape(2, -1)
            image = np.zeros((imaging.depths.n, width), np.float32)
            kernels.migrate(
                sources,
                records[part],
                per_slowness[part],
                slowness,
                table,
                tapers,
                floors,
                work,
                image,
            )
            return image

        total = np.zeros((imaging.depths.n, width))
        for image in ordered_map(migrate, slices(count, -(-count // 16))):
            total += image
        # The source is a unit impulse, whose sample on the grid is 1 / dx.
        return columns.start, total.T * 2 / self._length / scale * (
            imaging.dx if imaging.water_level else 1 / imaging.dx
        )
