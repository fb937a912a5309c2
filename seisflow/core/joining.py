"""Several streams, one after the other or added up."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from seisflow.core import clock, coordinates
from seisflow.core.axis import Axis
from seisflow.core.errors import warn
from seisflow.core.geometry import Line
from seisflow.core.headers import Headers
from seisflow.core.pairing import in_step
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces

#: More files than this are opened again when their turn comes, so that few are open at once.
_KEPT_OPEN = 8


def _retimed(stream: Stream, starts: Sequence[int], zeros: Sequence[int], spare: int) -> Stream:
    """The stream with these time zeros for its traces, and `spare` more samples."""
    delays = [(start - zero) / clock.SECOND for start, zero in zip(starts, zeros, strict=True)]
    n = stream.axis.n + spare

    def blocks() -> Iterator[Traces]:
        traces = (block.take(slice(row, row + 1)) for block in stream for row in range(len(block)))
        for trace, zero, delay in zip(traces, zeros, delays, strict=True):
            moved = replace(trace, axis=replace(trace.axis, start=delay))
            yield moved.onto(replace(moved.axis, n=n)).with_headers(**clock.fields(zero))

    return stream.with_blocks(blocks(), replace(stream.axis, n=n, start=delays[0]))


def on_one_clock(stream: Stream, delay: float | None = None) -> Stream:
    """A stream that knows no shot, with a shared time zero for traces that overlap in time.

    With a `delay`, each trace starts that many seconds after a time zero of its own.
    """
    starts = stream.clock_starts
    if not starts:
        return stream
    if delay is not None:
        zeros = [start - round(delay * clock.SECOND) for start in starts]
        return replace(_retimed(stream, starts, zeros, 0), clock_starts=())
    zeros = clock.shared_zeros(starts, stream.axis.step * (stream.axis.n - 1))
    delays = [start - zero for start, zero in zip(starts, zeros, strict=True)]
    return _retimed(stream, starts, zeros, clock.spare_samples(delays, stream.axis.step))


class Overlaps:
    """Watches for files that were recorded at once, but count their times from different zeros."""

    def __init__(self) -> None:
        self._last: tuple[str, int, float] | None = None
        self._warned = False

    def see(self, name: str, block: Traces) -> None:
        zero = int(clock.time_zero(block.headers.take(slice(1)))[0])
        if zero and self._last and self._last[2] == block.axis.start and not self._warned:
            apart = abs(zero - self._last[1]) / clock.SECOND
            # Headers hold whole seconds, so shots may seem a second closer than they were.
            if 0 < apart <= block.axis.end - block.axis.start - 1:
                self._warned = True
                warn(
                    f"{self._last[0]} and {name} overlap in time but start {apart:g} s apart, and "
                    "are not aligned; if they are one record, give each its sf-read --delay"
                )
        self._last = (name, zero, block.axis.start)


def join_files(
    names: Sequence[str],
    opened: Callable[[str], Stream],
    prepare: Callable[[Stream, str], Stream] | None = None,
) -> Stream:
    """As `join_streams`, for a user's files: those that start apart are aligned, or reported."""
    if len(names) == 1:
        return join_streams(names, opened, prepare)
    starts: dict[str, tuple[int, ...]] = {}
    overlaps = Overlaps()

    def noted(name: str) -> Stream:
        stream = opened(name)
        starts[name] = stream.clock_starts if name != "-" else ()
        return stream

    def watched(stream: Stream, name: str) -> Stream:
        if not all(starts.values()):
            first, stream = stream.peek()
            if first is not None:
                overlaps.see(name, first)
        return prepare(stream, name) if prepare else stream

    joined = join_streams(names, noted, watched)
    every = [start for name in names for start in starts[name]] if all(starts.values()) else []
    return on_one_clock(replace(joined, clock_starts=tuple(every)))


def padded_length(lengths: Collection[int]) -> int:
    """The samples in each trace of a join, of streams that have these."""
    if min(lengths) < max(lengths):
        warn(f"traces of {min(lengths)} to {max(lengths)} samples are padded to the longest")
    return max(lengths)


def rebinned(headers: Headers, own: Line | None, line: Line | None) -> Headers:
    """Headers from a stream on its `own` line, for a join on `line`."""
    if line and own != line and coordinates.has_coordinates(headers).any():
        return coordinates.with_geometry(headers, line)
    return headers


def conformed(block: Traces, own: Line | None, axis: Axis, line: Line | None) -> Traces:
    """A block from a stream on its `own` line, for a join with this axis and line."""
    on_step = replace(block.axis, step=axis.step)
    block = Traces(block.samples, rebinned(block.headers, own, line), on_step)
    return block.onto(replace(on_step, n=axis.n))


def join_streams(
    names: Sequence[str],
    opened: Callable[[str], Stream],
    prepare: Callable[[Stream, str], Stream] | None = None,
) -> Stream:
    """The traces of each named stream in turn, padded to the longest, on the first one's line.

    `prepare` is applied to each stream when its turn comes. Raises InputError, before any trace
    is given, if the streams are sampled differently.
    """
    first = opened(names[0])
    kept, lengths = {0: first}, {first.axis.n}
    for index, name in enumerate(names[1:], 1):
        stream = opened(name)
        first.axis.require_step(stream.axis, name)
        lengths.add(stream.axis.n)
        if index < _KEPT_OPEN or not os.path.isfile(name):
            kept[index] = stream
    axis, line = replace(first.axis, n=padded_length(lengths)), first.line

    def blocks() -> Iterator[Traces]:
        for index, name in enumerate(names):
            stream = kept.pop(index, None) or opened(name)
            for block in prepare(stream, name) if prepare else stream:
                yield conformed(block, stream.line, axis, line)

    return first.with_blocks(blocks(), axis)


def add_streams(names: Sequence[str], opened: Callable[[str], Stream]) -> Stream:
    """The sum, trace by trace, with the first one's headers. Raises InputError if they differ."""
    stream = opened(names[0])
    first = stream.collect()
    total = first.samples.astype(float)
    for name in names[1:]:
        total += np.concatenate(
            [theirs.samples for _, theirs in in_step(Stream.of(first), opened(name), name)]
        )
    return stream.with_blocks(first.with_samples(total).blocks())
