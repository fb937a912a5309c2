"""Finding shots whose time zero is wrong."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import ratio
from seisflow.core.types import Array

#: A shot is judged on this many traces nearest to it, against this many neighbouring shots.
_NEAR_TRACES, _NEIGHBOURS = 6, 12
#: An arrival has begun once its power passes this share of the trace's main burst.
_ONSET_POWER = 0.1


def onsets(samples: Array) -> Array:
    """The index at which each trace's main energy starts.

    Cumulative energy less a steady drain falls while the trace is quiet and rises once it is
    loud, and its lowest point is the onset (Hinkley's test). A short precursor does not move it.
    """
    centred = samples - np.median(samples, axis=1, keepdims=True).astype(float)
    energy = np.cumsum(centred**2, axis=1)
    share = ratio(energy, energy[:, -1:])
    early, late = (np.argmax(share >= level, axis=1)[:, None] for level in (0.2, 0.7))
    index = np.arange(samples.shape[1])
    drained = share - _ONSET_POWER * 0.5 / np.maximum(late - early, 1) * index
    return np.argmin(np.where(index <= early, drained, np.inf), axis=1) + 1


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


def mistriggered(errors: Array, least: Array | float) -> Array:
    """Which errors are over `least` seconds, and far outside the scatter of the rest."""
    size = np.abs(np.nan_to_num(errors))
    known = size[np.isfinite(errors)]
    return size > np.maximum(least, 6 * 1.4826 * float(np.median(known)) if len(known) else 0)
