"""Files that tasks read where they lie: one run of traces, and the places to cut it."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seisflow.core import joining, keys
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.geometry import Line
from seisflow.core.headers import Headers
from seisflow.core.parallel import ordered_map, slices
from seisflow.core.stream import Rereader, Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.options import ReadOptions
from seisflow.formats.reading import open_stream

#: The headers that one thread reads at a time.
_PROBES = 64


class Stamp(NamedTuple):
    """What shows that a file has changed, without reading it.

    A copy can be given the old time of modification, but not the old time of change.
    """

    name: str
    size: int
    modified: int
    changed: int

    @classmethod
    def of(cls, name: str) -> Stamp:
        status = os.stat(name)
        return cls(os.path.abspath(name), status.st_size, status.st_mtime_ns, status.st_ctime_ns)

    def holds(self) -> bool:
        return os.path.exists(self.name) and Stamp.of(self.name) == self

    def check(self) -> None:
        os.stat(self.name)
        if not self.holds():
            raise InputError(f"{self.name} has changed since the job began")


class NotInPlaceError(InputError):
    """A file whose traces can only be read from its start."""


class _Opened(NamedTuple):
    """What is kept of a file once it is closed. `first` is its first trace, without samples."""

    axis: Axis
    line: Line | None
    traces: int
    first: Traces | None
    rereader: Rereader


def _headers_at(rereader: Rereader, rows: Array) -> Headers:
    assert rereader.headers
    return rereader.headers(rows)


def _count(rereader: Rereader) -> int:
    """The traces before the blank records at a file's end, which may only be padding."""
    count = rereader.count
    if not count or not _headers_at(rereader, np.array([0])).bytes.any():
        return count
    while True:
        rows = np.arange(max(0, count - _PROBES), count)
        if len(used := rows[_headers_at(rereader, rows).bytes.any(axis=1)]):
            return int(used[-1]) + 1
        count = int(rows[0])


def _opened(name: str) -> _Opened:
    first, stream = open_stream(name).peek()
    if not (stream.rereader and stream.rereader.headers):
        raise NotInPlaceError(f"{name} is not plain SEG-Y or SU with traces of one length")
    count = _count(stream.rereader)
    # A file that is cut short or unfinished is refused now, and not by the last task.
    for _ in open_stream(name, ReadOptions(first=max(0, count - 1))):
        pass
    first = first and Traces(np.empty((1, 0)), first.headers.take(np.array([0])), first.axis)
    return _Opened(stream.axis, stream.line, count, first, stream.rereader)


class Inputs:
    """The traces of some files in turn, as sf-cat gives them, numbered from 0.

    `counts` are each file's traces, and all are padded to `samples`. Only the first file and those
    that hold the traces asked for are opened, and `used` has their names.
    """

    def __init__(self, names: Sequence[str], counts: Sequence[int], samples: int) -> None:
        self.names = names
        self.counts = counts
        self.samples = samples
        self.used = {names[0]}
        self._starts = np.cumsum([0, *counts])
        self._files: list[_Opened] = []

    @classmethod
    def examined(cls, names: Sequence[str]) -> Inputs:
        """From each file's ends. Raises InputError where sf-cat would, or NotInPlaceError."""
        files = list(ordered_map(_opened, names))
        overlaps = joining.Overlaps()
        for name, file in zip(names, files, strict=True):
            files[0].axis.require_step(file.axis, name)
            if file.first:
                overlaps.see(name, file.first)
        samples = joining.padded_length({file.axis.n for file in files})
        inputs = cls(names, [file.traces for file in files], samples)
        inputs._files = files
        return inputs

    def __len__(self) -> int:
        return int(self._starts[-1])

    @cached_property
    def _whole(self) -> tuple[Stream, float]:
        """What holds for all the traces, and the unit of length in their headers."""
        stream = open_stream(self.names[0])
        axis = replace(stream.axis, n=self.samples)
        block = next(self._blocks(0, 1, axis, stream.line), None)
        return stream.with_blocks((), axis), block.headers.unit if block else 1.0

    def _blocks(self, start: int, stop: int, axis: Axis, line: Line | None) -> Iterator[Traces]:
        held = np.minimum(self._starts[1:], stop) > np.maximum(self._starts[:-1], start)
        for index in np.flatnonzero(held).tolist():
            first, last = (int(row - self._starts[index]) for row in (start, stop))
            options = ReadOptions(
                first=max(0, first), stop=last if last < self.counts[index] else None
            )
            self.used.add(self.names[index])
            stream = open_stream(self.names[index], options)
            for block in stream:
                yield joining.conformed(block, stream.line, axis, line)

    def stream(self, start: int, stop: int) -> Stream:
        """These traces, with the axis, line and history of the whole."""
        whole, unit = self._whole
        blocks = self._blocks(start, stop, whole.axis, whole.line)
        return whole.with_blocks(replace(b, headers=b.headers.in_unit(unit)) for b in blocks)

    def _headers(self, rows: Array) -> Headers:
        """Those of traces in rising order, of inputs that were `examined`."""
        index = np.searchsorted(self._starts, rows, "right") - 1
        parts = []
        for number in np.unique(index):
            file = self._files[number]
            headers = _headers_at(file.rereader, rows[index == number] - self._starts[number])
            parts.append(joining.rebinned(headers, file.line, self._files[0].line))
        return Headers.join(parts)

    def edges(self, parts: int, names: tuple[str, ...]) -> list[int]:
        """The bounds of at most `parts` even runs of traces, which lie where these keys change.

        From each even bound the search gallops to another gather, and then bisects. So it reads
        about twice the logarithm of a gather's size in headers, however large the input is.
        """
        count = len(self)
        even = np.unique(np.arange(parts + 1) * count // parts)
        if not names or len(even) < 3:
            return even.tolist()
        # Its steps place and bin the traces of a file that has no line of its own.
        keyed = self.stream(0, count).with_keys(names)

        def labels_of(rows: Array) -> Array:
            block = Traces(np.empty((len(rows), 0), np.float32), self._headers(rows), keyed.axis)
            (block,) = replace(keyed, source=[block])
            return keys.columns(block.headers, names, keyed.line)

        def labels(rows: Array) -> Array:
            rising, order = np.unique(rows, return_inverse=True)
            probes = (rising[part] for part in slices(len(rising), _PROBES))
            return np.concatenate(list(ordered_map(labels_of, probes)))[order]

        inside = even[1:-1] - 1
        own = labels(inside)
        beyond = np.full(len(inside), count)
        stride = 1
        while len(open_ := np.flatnonzero(beyond - inside > 1)):
            rows = np.minimum(inside + stride, (inside + beyond) // 2)[open_]
            same = (labels(rows) == own[open_]).all(axis=1)
            inside[open_[same]] = rows[same]
            beyond[open_[~same]] = rows[~same]
            stride *= 2
        return np.unique([0, *beyond, count]).tolist()
