"""Fitting traces to a picture's pixels, without aliasing."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import ramp, unit_scale
from seisflow.core.axis import Axis
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.geometry import nearest, spacing
from seisflow.core.types import Array

#: As a share of the new Nyquist frequency: the filter passes all below this, and nothing above 1.
_PASSED = 0.7
#: In new samples: by this distance the filter's response has died away.
_MARGIN = 12
#: Zoomed in, a sample is interpolated to at most this many pixels.
_FINEST = 16
#: In trace spacings: a column further than this from any trace is left blank.
_GAP = 0.8


@dataclass(frozen=True)
class Raster:
    """A row of `samples` for each of the evenly spaced `positions`, at the times `down`."""

    samples: Array
    positions: Array
    step: float
    down: Array


def resampled(samples: Array, first: float, last: float, most: int) -> tuple[Array, Array]:
    """The rows between two fractional indices, in at most `most` samples; and those's indices.

    Fewer samples are low-passed first, and more are interpolated by a sinc.
    """
    n = samples.shape[1]
    first, last = np.clip([first, last], 0, n - 1)
    step = max((last - first) / max(most - 1, 1), 1 / _FINEST)
    margin = int(_MARGIN * max(step, 1))
    start, stop = int(first) - margin, int(last) + margin + 2
    length = fast_length(stop - start)
    # Mirrored ends keep a level, such as a velocity, from ringing there.
    index = np.abs(np.arange(start, start + length)) % max(2 * n - 2, 1)
    spectra = rfft(samples[:, np.minimum(index, 2 * n - 2 - index)], length)
    count = max(2, 2 * int(length / step / 2))
    if count < length:
        spectra = spectra[:, : count // 2 + 1]
        spectra *= ramp(np.linspace(1, 0, count // 2 + 1), 1 - _PASSED).astype(np.float32)
    indices = start + np.arange(count) * length / count
    half = length / count / 2
    kept = (indices >= first - half) & (indices <= last + half)
    return irfft(spectra, count)[:, kept] * np.float32(count / length), indices[kept]


def rasterised(
    samples: Array,
    positions: Array,
    axis: Axis,
    across: tuple[float, float],
    down: tuple[float, float],
    size: tuple[int, int],
) -> Raster:
    """What lies within those ranges, in at most `size` columns and rows. Gaps are NaN."""
    step = max(spacing(positions), float(np.ptp(positions)) / (4 * len(positions))) or 1.0
    ends = np.clip(across, positions[0], positions[-1]) - positions[0]
    columns = positions[0] + step * np.arange(np.floor(ends[0] / step), np.ceil(ends[1] / step) + 1)
    rows = nearest(positions, columns)
    blank = np.abs(positions[rows] - columns) > _GAP * step
    used, rows = np.unique(rows, return_inverse=True)
    scale = np.float32(unit_scale(samples[used]))
    first, last = (np.array(down) - axis.start) / axis.step
    values, indices = resampled(samples[used] * scale, first, last, size[1])
    values = values[rows]
    if len(columns) > size[0]:
        values, kept = resampled(values.T, 0, len(columns) - 1, size[0])
        values = values.T
        blank = blank[np.clip(kept.round().astype(int), 0, len(blank) - 1)]
        columns = columns[0] + step * kept
        step = float(columns[1] - columns[0]) if len(columns) > 1 else step
    values[blank] = np.nan
    return Raster(values / scale, columns, step, axis.start + axis.step * indices)
