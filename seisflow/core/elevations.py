"""The ground's surface, and the datum that traces have been moved to, as headers hold them.

`selev` and `gelev` always stay those of the ground. A trace that has been moved has its datum in
both `sdel` and `gdel`, and the replacement velocity in `swevel`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from seisflow.core import keys
from seisflow.core.geometry import Line, spacing
from seisflow.core.headers import Headers
from seisflow.core.smoothing import smoothed
from seisflow.core.types import Array

#: A header of zero is unset, so a datum at zero is written as the least that one holds, in metres.
_NEARLY_ZERO = 1e-4
#: The most that the 16-bit `swevel` holds, in m/s.
_FASTEST = 32767
#: The ground's elevations, and the keys of the places that they belong to.
_PLACES = {"selev": "source_x", "gelev": "receiver_x"}


def on_datum(headers: Headers) -> Array:
    """Which traces have been moved to a datum."""
    datum = headers["gdel"]
    return (datum != 0) & (datum == headers["sdel"]) & (headers["swevel"] > 0)


def with_datum(headers: Headers, datum: Array | float, velocity: float) -> Headers:
    """The headers of traces that have been moved to this elevation at this velocity."""
    datum = np.where(np.abs(datum) < _NEARLY_ZERO, _NEARLY_ZERO, datum)
    return headers.replace(sdel=datum, gdel=datum, swevel=np.clip(velocity, 1, _FASTEST))


def levels(headers: Headers) -> tuple[Array, Array]:
    """The elevations that the times count from, at each trace's source and at its receiver."""
    moved = on_datum(headers)
    datum = np.where(np.abs(headers["gdel"]) <= _NEARLY_ZERO, 0.0, headers["gdel"])
    source = np.where(moved, datum, headers["selev"] - headers["sdepth"])
    return source, np.where(moved, datum, headers["gelev"])


def is_flat(headers: Headers, tolerance: float = 0.0) -> bool:
    """Whether the ground, or the datum of traces that have one, is level or is not given."""
    moved = on_datum(headers)
    heights = (np.where(moved, headers["gdel"], headers[name]) for name in _PLACES)
    return all(np.ptp(each) <= tolerance for each in heights)


def lacking(headers: Headers) -> list[str]:
    """Those of `selev` and `gelev` that are zero throughout."""
    return [name for name in _PLACES if not headers[name].any()]


@dataclass(frozen=True)
class Surface:
    """The ground's elevations `z` at rising distances `x` along a line, in metres.

    `usual_offset` is the median distance from source to receiver: the stations of a midpoint's
    traces lie over about that length.
    """

    x: Array
    z: Array
    usual_offset: float

    @classmethod
    def of(
        cls, headers: Headers, line: Line | None, weights: Mapping[str, Array] | None = None
    ) -> Surface:
        """From the sources and the receivers, or those of the two that have elevations.

        `weights` say how many traces each header's `selev` and `gelev` stand for.
        """
        missing = lacking(headers)
        names = [name for name in _PLACES if name not in missing] or list(_PLACES)
        x = np.concatenate([keys.values(headers, _PLACES[name], line) for name in names])
        z = np.concatenate([headers[name] for name in names])
        count = np.concatenate([weights[name] for name in names]) if weights else np.ones(len(z))
        x, station = np.unique(x, return_inverse=True)
        usual_offset = float(np.median(keys.values(headers, "distance", line)))
        return cls(x, np.bincount(station, count * z) / np.bincount(station, count), usual_offset)

    def at(self, x: Array) -> Array:
        return np.interp(x, self.x, self.z)

    def floating(self, length: float | None = None) -> Surface:
        """The floating datum: the surface smoothed over `length`, by default the usual offset."""
        length = length or self.usual_offset or spacing(self.x) or 1.0
        return Surface(self.x, smoothed(self.x, self.z, self.x, length), self.usual_offset)

    def filled_in(self, headers: Headers, line: Line | None, missing: list[str]) -> Headers:
        """The headers with the `missing` one of `selev` and `gelev` taken from this surface."""
        heights = {name: self.at(keys.values(headers, _PLACES[name], line)) for name in missing}
        return headers.replace(**heights) if heights else headers
