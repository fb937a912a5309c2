"""Finding shots whose time zero is wrong."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ratio
from seisflow.core.types import Array

#: A shot is judged on this many traces nearest to it, against this many neighbouring shots.
_NEAR_TRACES, _NEIGHBOURS = 6, 12
#: Energy this far below a trace's peak is background, however quiet the record was before it.
_FLOOR = 1e-2


def onsets(samples: Array) -> Array:
    """The index of each trace's first strong arrival.

    It is the split of the trace, up to its peak, into a quiet and a loud part that has the least
    Akaike information criterion.
    """
    n = samples.shape[1]
    centred = samples - np.median(samples, axis=1, keepdims=True).astype(float)
    size = ratio(np.abs(centred), np.abs(centred).max(axis=1, keepdims=True))
    end = np.minimum(np.argmax(size > 0.5, axis=1) + 2, n)[:, None]
    energy = np.cumsum(size**2 + _FLOOR**2, axis=1)
    before = np.arange(1, n + 1)
    after = np.maximum(end - before, 1)
    rest = np.maximum(np.take_along_axis(energy, end - 1, axis=1) - energy, _FLOOR**2)
    criterion = before * np.log(energy / before) + after * np.log(rest / after)
    return np.argmin(np.where(before < end, criterion, np.inf), axis=1) + 1


def trigger_errors(source_x: Array, distances: list[Array], times: list[Array]) -> Array:
    """How late each shot's first arrivals are, in seconds, beside those of the shots around it.

    `distances` and `times` hold each shot's offsets and onsets. Only near traces are compared,
    where the ground has had the least say. NaN where no other shot has such offsets.
    """
    curves = []
    for distance, time in zip(distances, times, strict=True):
        order = np.argsort(distance, kind="stable")
        curves.append((distance[order], time[order]))
    errors = np.full(len(curves), np.nan)
    for shot, (distance, time) in enumerate(curves):
        near = distance[:_NEAR_TRACES]
        differences: list[float] = []
        for other in np.argsort(np.abs(source_x - source_x[shot]), kind="stable")[
            : 4 * _NEIGHBOURS
        ]:
            if other != shot and len(curves[other][0]) and len(differences) < _NEIGHBOURS:
                expected = np.interp(near, curves[other][0], curves[other][1], np.nan, np.nan)
                if np.isfinite(expected).any():
                    differences.append(np.nanmedian(time[:_NEAR_TRACES] - expected))
        if differences:
            errors[shot] = np.median(differences)
    return errors


def mistriggered(errors: Array, least: float) -> Array:
    """Which errors are over `least` seconds, and far outside the scatter of the rest."""
    size = np.abs(np.nan_to_num(errors))
    known = size[np.isfinite(errors)]
    return size > max(least, 6 * 1.4826 * float(np.median(known)) if len(known) else 0)
