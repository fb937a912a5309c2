"""A survey's stations and offsets, in a form that is small and that adds up from parts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from seisflow.core import elevations, keys, trace_kinds
from seisflow.core.elevations import Surface
from seisflow.core.geometry import Line
from seisflow.core.headers import Headers
from seisflow.core.types import Array

#: What tells stations apart, by the key of their elevation.
_STATIONS = {"selev": ("sx", "sy", "selev", "sdepth"), "gelev": ("gx", "gy", "gelev")}
#: Offsets are counted to this many digits, or a surveyed line would have one for each trace.
_DIGITS = 4


def _rounded(distances: Array) -> Array:
    scale = 10.0 ** (_DIGITS - 1 - np.floor(np.log10(np.maximum(distances, 1e-3))))
    return np.rint(distances * scale) / scale


@dataclass(frozen=True)
class Census:
    """`headers` has a trace of every source and receiver, and each stands for `weights` of them.

    Only the traces that `trace_kinds.is_data` takes are counted. `grade` says which they were:
    2 for seismic, 1 for auxiliary and 0 for dead. `extent`, the least and the greatest x of a
    station, is that of all traces.
    """

    headers: Headers
    weights: Mapping[str, Array]
    distances: Array
    distance_counts: Array
    grade: int
    extent: tuple[float, float]

    @classmethod
    def of(cls, headers: Headers, line: Line | None) -> Census:
        x = keys.columns(headers, ("source_x", "receiver_x"), line)
        grades = 1 + trace_kinds.is_seismic(headers).astype(int) - trace_kinds.is_dead(headers)
        headers = headers.take(grades == grades.max())
        ones = np.ones(len(headers))
        distances = _rounded(keys.values(headers, "distance", line))
        weights = dict.fromkeys(_STATIONS, ones)
        extent = (float(x.min()), float(x.max()))
        return cls(headers, weights, distances, ones, int(grades.max()), extent)._tallied()

    @classmethod
    def join(cls, parts: Sequence[Census]) -> Census:
        extent = (min(part.extent[0] for part in parts), max(part.extent[1] for part in parts))
        grade = max(part.grade for part in parts)
        parts = [part for part in parts if part.grade == grade]
        return cls(
            Headers.join([part.headers for part in parts]),
            {end: np.concatenate([part.weights[end] for part in parts]) for end in _STATIONS},
            np.concatenate([part.distances for part in parts]),
            np.concatenate([part.distance_counts for part in parts]),
            grade,
            extent,
        )._tallied()

    def _tallied(self) -> Census:
        """With each station and distance once."""
        headers = self.headers
        datum = np.where(elevations.on_datum(headers), headers["gdel"], 0.0)
        weights = {end: np.zeros(len(headers)) for end in _STATIONS}
        for end, names in _STATIONS.items():
            labels = np.column_stack([keys.columns(headers, names), datum])
            order = np.lexsort(labels.T)
            starts = np.flatnonzero(np.diff(labels[order], axis=0, prepend=np.inf).any(axis=1))
            weights[end][order[starts]] = np.add.reduceat(self.weights[end][order], starts)
        kept = np.any(list(weights.values()), axis=0)
        distances, index = np.unique(self.distances, return_inverse=True)
        return replace(
            self,
            headers=headers.take(kept),
            weights={end: weights[end][kept] for end in _STATIONS},
            distances=distances,
            distance_counts=np.bincount(index, self.distance_counts),
        )

    def surface(self, line: Line | None) -> Surface:
        """That of all the traces."""
        shorter = np.cumsum(self.distance_counts)
        middle = np.searchsorted(shorter, [shorter[-1] / 2, (shorter[-1] + 1) / 2])
        median = float(self.distances[middle].mean())
        return replace(Surface.of(self.headers, line, self.weights), usual_offset=median)

    def arrays(self) -> dict[str, Array]:
        return {
            "headers": self.headers.bytes,
            **self.weights,
            "distances": np.stack([self.distances, self.distance_counts]),
            "facts": np.array([self.headers.unit, self.grade, *self.extent]),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Census:
        unit, grade, low, high = arrays["facts"].tolist()
        weights = {end: arrays[end] for end in _STATIONS}
        distances, counts = arrays["distances"]
        headers = Headers(arrays["headers"], unit)
        return cls(headers, weights, distances, counts, int(grade), (low, high))
