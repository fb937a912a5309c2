"""A stream as a survey of sources and receivers, for the whole-survey methods."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from seisflow.core import keys
from seisflow.core.errors import InputError
from seisflow.core.headers import Headers
from seisflow.core.store import TraceStore
from seisflow.core.stream import Stream
from seisflow.core.types import Array
from seisflow.interferometry.survey import Survey


def stations(stream: Stream, headers: Headers, names: tuple[str, ...]) -> tuple[Array, Array]:
    """One trace of each station, in order of `names`, and each trace's station number."""
    labels = keys.columns(headers, names, stream.line)
    _, first, index = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    return first, index.ravel()


@dataclass(frozen=True)
class StoredSurvey:
    """`rows` are the store's live traces, and `receivers` has one header for each receiver."""

    store: TraceStore
    survey: Survey
    rows: Array
    receivers: Headers

    @classmethod
    def of(cls, stream: Stream, memory: int) -> StoredSurvey:
        """From located traces in any order. Repeats at one position are separate sources."""
        store = TraceStore(stream, memory)
        rows = np.flatnonzero(store.live)
        if not len(rows):
            raise InputError("every trace is dead")
        headers = store.headers.take(rows)
        at_receivers, receivers = stations(stream, headers, ("receiver_x", "gx", "gy"))
        for names in (("source_x", "sx", "sy"), ("source_x", "sx", "sy", "fldr")):
            at_sources, sources = stations(stream, headers, names)
            pairs, first, counts = np.unique(
                sources * len(at_receivers) + receivers, return_index=True, return_counts=True
            )
            if len(pairs) == len(rows):
                break
        else:
            twice = headers.take(first[counts > 1])
            raise InputError(
                f"record {twice['fldr'][0]} has several traces at the receiver at x = "
                f"{stream.key(twice, 'receiver_x')[0]:g} m; "
                "set the geometry with sf-geom, or stack "
                "repeats with sf-stack key=sx,gx"
            )
        source_x = stream.key(headers.take(at_sources), "source_x")
        receiver_x = stream.key(headers.take(at_receivers), "receiver_x")
        survey = Survey(
            store.axis, source_x, receiver_x, sources, receivers, lambda traces: store[rows[traces]]
        )
        return cls(store, survey, rows, headers.take(at_receivers))
