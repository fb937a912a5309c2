"""A gather as it is shown: its traces in order across the picture, filtered and gained."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from seisflow.core import keys
from seisflow.core.geometry import nearest
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.signal import filters, gain
from seisflow.viewer.files import WHOLE

#: The key across a picture whose traces no header tells apart.
NUMBER = "trace"


@dataclass
class Look:
    """How traces are shown. `clip` is a percentile, and `agc` a window in the axis's unit."""

    kind: str = "image"
    clip: float = 97.0
    agc: float | None = None
    band: tuple[float, ...] | None = None
    balanced: bool = True

    def processed(self, traces: Traces) -> Traces:
        """What sf-bandpass and then sf-gain give. Raises InputError for a band past Nyquist."""
        samples = traces.samples
        if self.band and traces.axis.domain == "time":
            samples = filters.bandpass(samples, traces.axis.step, self.band)
        if self.agc:
            samples = gain.agc(samples, self.agc, traces.axis.step)
        return traces.with_samples(samples)


@dataclass(frozen=True)
class Gather:
    """Traces at rising `positions`, which are values of the key `across`."""

    traces: Traces
    positions: Array
    across: str
    stream: Stream

    @classmethod
    def of(cls, traces: Traces, stream: Stream, key: str, across: str | None = None) -> Gather:
        """From traces that share the `key`. By default the most telling key lies across."""
        across = across or _across(traces, stream, key)
        numbers = np.arange(1.0, len(traces) + 1)
        positions = numbers if across == NUMBER else stream.key(traces, across).astype(float)
        order = np.argsort(positions, kind="stable")
        return cls(traces.take(order), positions[order], across, stream)

    def with_samples(self, samples: Array) -> Gather:
        return replace(self, traces=self.traces.with_samples(samples))

    def key(self, name: str) -> Array:
        return self.stream.key(self.traces, name)

    def trace_at(self, position: float) -> int:
        return int(nearest(self.positions, np.array([position]))[0])


def _across(traces: Traces, stream: Stream, key: str) -> str:
    if stream.content == "semblance":
        return "offset"
    section = key in (WHOLE, "offset", "distance", "tracf") or stream.content != "seismic"
    for name in ("x", "midpoint", "cdp") if section else ("offset", "receiver_x", "tracf"):
        known = stream.line is not None or name not in keys.ALONG_LINE
        if known and len(np.unique(stream.key(traces, name))) == len(traces):
            return name
    return NUMBER
