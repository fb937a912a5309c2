"""Random access to a survey of which only some pieces are ever read."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import IO

import numpy as np

from seisflow.core import limits
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.headers import FIELDS, SIZE, Headers
from seisflow.core.store import TraceStore, read_at, temporary_file
from seisflow.core.stream import Stream
from seisflow.core.trace_kinds import is_data
from seisflow.core.types import Array

#: The fields that say which source and receiver a trace belongs to, and their bytes.
_INDEXED = "fldr trid gelev selev scalel scalco sx sy gx gy counit".split()
_BYTES = np.concatenate(
    [at + np.arange(kind.itemsize) for at, kind in map(FIELDS.__getitem__, _INDEXED)]
)


def index_of(stream: Stream) -> dict[str, Array]:
    """Where each trace of a piece was recorded, and whether it has any signal."""
    fields, signal = [], []
    for block in stream.aligned().not_empty():
        fields.append(block.headers.bytes[:, _BYTES])
        signal.append(block.samples.any(axis=1))
    return {
        # Each byte's values stand together, since they then compress well.
        "fields": np.concatenate(fields).T.copy(),
        "unit": np.array(block.headers.unit),
        "signal": np.concatenate(signal),
    }


def _headers(index: Mapping[str, Array]) -> Headers:
    data = np.zeros((len(index["signal"]), SIZE), np.uint8)
    data[:, _BYTES] = index["fields"].T
    return Headers(data, float(index["unit"]))


class PiecedStore(TraceStore):
    """A store that knows its traces from each piece's `index_of`, and reads a piece on first use.

    Its headers hold only what is in an index.
    """

    def __init__(
        self,
        axis: Axis,
        indexes: Sequence[Mapping[str, Array]],
        read: Callable[[int], Stream],
        memory: int,
    ) -> None:
        self._starts = np.cumsum([0, *(len(index["signal"]) for index in indexes)])
        limits.check_memory(2 * SIZE * self._starts[-1], "the index of the survey's traces")
        self.axis = axis
        self.headers = Headers.join([_headers(index) for index in indexes])
        self.live = np.concatenate([index["signal"] for index in indexes]) & is_data(self.headers)
        self._read = read
        self._room = memory // 2
        #: The samples of each piece that was read, or where they begin in the temporary file.
        self._pieces: dict[int, Array | int] = {}
        self._file: IO[bytes] | None = None
        self._lock = threading.Lock()

    def _load(self, piece: int) -> Array | int:
        size = 4 * self.axis.n * int(self._starts[piece + 1] - self._starts[piece])
        blocks = (block.onto(self.axis).samples for block in self._read(piece))
        loaded: Array | int
        if size <= self._room:
            self._room -= size
            loaded = np.concatenate(list(blocks))
            found = loaded.nbytes
        else:
            self._file = self._file or temporary_file()
            loaded = self._file.seek(0, os.SEEK_END)
            self._file.writelines(np.ascontiguousarray(samples).data for samples in blocks)
            self._file.flush()
            found = self._file.tell() - loaded
        if found != size:
            raise InputError("the input changed while it was being read")
        return loaded

    def __getitem__(self, rows: Array) -> Array:
        samples = np.empty((len(rows), self.axis.n), np.float32)
        pieces = np.searchsorted(self._starts, rows, "right") - 1
        for piece in np.unique(pieces).tolist():
            with self._lock:
                if piece not in self._pieces:
                    self._pieces[piece] = self._load(piece)
            held = self._pieces[piece]
            places = np.flatnonzero(pieces == piece)
            within = rows[places] - self._starts[piece]
            if isinstance(held, int):
                assert self._file is not None
                for place, row in zip(places.tolist(), within.tolist(), strict=True):
                    read_at(self._file, samples[place], held + row * 4 * self.axis.n)
            else:
                samples[places] = held[within]
        return samples
