"""A block of traces: samples, their headers and their axis."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from seisflow.core.arrays import runs
from seisflow.core.axis import Axis
from seisflow.core.headers import SIZE, Headers
from seisflow.core.sampling import onto
from seisflow.core.types import Array

#: A block this large stays in cache through the stages, and Python's cost for it is small.
BLOCK_BYTES = 2**21


def block_length(axis: Axis) -> int:
    return max(1, BLOCK_BYTES // (SIZE + 4 * axis.n))


@dataclass(frozen=True)
class Traces:
    """float32 samples, one trace per row, all on one axis. Never changed in place."""

    samples: Array
    headers: Headers
    axis: Axis

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, rows: Array | slice) -> Traces:
        return Traces(self.samples[rows], self.headers.take(rows), self.axis)

    def with_samples(self, samples: Array, axis: Axis | None = None) -> Traces:
        return Traces(samples.astype(np.float32, copy=False), self.headers, axis or self.axis)

    def with_headers(self, **values: Array | float) -> Traces:
        return Traces(self.samples, self.headers.replace(**values), self.axis)

    def onto(self, axis: Axis) -> Traces:
        """The same traces cut, padded or interpolated to another start and length."""
        if axis == self.axis:
            return self
        return self.with_samples(onto(self.samples, self.axis, axis), axis)

    def blocks(self) -> Iterator[Traces]:
        length = block_length(self.axis)
        return (self.take(slice(row, row + length)) for row in range(0, len(self), length))

    @classmethod
    def join(cls, parts: Sequence[Traces]) -> Traces:
        """One block from several on the same axis."""
        if len(parts) == 1:
            return parts[0]
        samples = np.concatenate([part.samples for part in parts])
        return cls(samples, Headers.join([part.headers for part in parts]), parts[0].axis)

    def split_by_start(self) -> Iterator[Traces]:
        """Blocks whose axes start where their headers say."""
        delays = self.headers["delrt"]
        for first, stop in pairwise(runs(delays)):
            start = float(delays[first]) / self.axis.header_scale
            axis = self.axis if start == self.axis.start else replace(self.axis, start=start)
            yield Traces(self.samples[first:stop], self.headers.take(slice(first, stop)), axis)
