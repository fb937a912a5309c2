"""A stable external merge sort of traces.

A record is the trace's sort key, its header and its samples. The key's bytes compare as the key
values do and end with the trace's input number, which makes the sort stable.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import IO

import numpy as np

from seisflow.core.headers import SIZE, Headers
from seisflow.core.parallel import slices
from seisflow.core.store import read_at, temporary_file
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces, block_length
from seisflow.core.types import Array

#: More runs than this are merged in several passes, so that reads stay large.
_FAN_IN = 64

Run = tuple[int, int]  # first record, and one past the last


def _encode(values: Array, first: int) -> Array:
    bits = (values + 0.0).view(np.uint64)
    sign = np.uint64(1 << 63)
    key = np.empty((len(values), values.shape[1] + 1), ">u8")
    key[:, :-1] = np.where(bits & sign, ~bits, bits | sign)
    key[:, -1] = np.arange(first, first + len(values))
    return key.view(np.uint8)


class _Sorter:
    def __init__(self, key_bytes: int, samples: int, memory: int, batch: int) -> None:
        self.key_bytes = key_bytes
        self.width = key_bytes + SIZE + 4 * samples
        self.capacity = max(4, memory // (self.width + 3 * key_bytes))
        self.batch = batch

    def keys(self, records: Array) -> Array:
        return np.ascontiguousarray(records[:, : self.key_bytes]).view(f"S{self.key_bytes}")[:, 0]

    def in_order(self, records: Array, rows: Array | None = None) -> Iterator[Array]:
        if rows is None:
            order = np.argsort(self.keys(records), kind="stable")
        else:
            order = rows[np.argsort(self.keys(records[rows, : self.key_bytes]), kind="stable")]
        return (records[order[part]] for part in slices(len(order), self.batch))

    def sort(self, blocks: Iterable[tuple[Array, Array, Array]]) -> Iterator[Array]:
        buffer = np.empty((min(self.capacity, self.batch), self.width), np.uint8)
        file: IO[bytes] | None = None
        runs: list[Run] = []
        filled = 0
        for parts in blocks:
            done = 0
            while done < len(parts[0]):
                if filled == self.capacity:
                    file = file or temporary_file()
                    runs.append(self.write(file, self.in_order(buffer)))
                    filled = 0
                elif filled == len(buffer):
                    # In place, and by steps, so that a generous --memory costs a small job nothing.
                    rows = min(self.capacity, filled + max(self.batch, filled // 4))
                    buffer.resize((rows, self.width), refcheck=False)
                count = min(len(parts[0]) - done, len(buffer) - filled)
                rows_in = [part[done : done + count] for part in parts]
                np.concatenate(rows_in, axis=1, out=buffer[filled : filled + count])
                filled, done = filled + count, done + count
        if file is None:
            yield from self.in_order(buffer[:filled])
            return
        runs.append(self.write(file, self.in_order(buffer[:filled])))
        fan_in = min(_FAN_IN, self.capacity // 2)
        while len(runs) > fan_in:
            merged = temporary_file()
            runs = [
                self.write(merged, self.merge(file, runs[part], buffer))
                for part in slices(len(runs), fan_in)
            ]
            file.close()
            file = merged
        with file:
            yield from self.merge(file, runs, buffer)

    def write(self, file: IO[bytes], batches: Iterable[Array]) -> Run:
        first = file.tell() // self.width
        file.writelines(batch.data for batch in batches)
        file.flush()
        return first, file.tell() // self.width

    def merge(self, file: IO[bytes], runs: list[Run], buffer: Array) -> Iterator[Array]:
        share = len(buffer) // len(runs)
        unread = [first for first, _ in runs]
        waiting = [np.empty(0, np.int64) for _ in runs]
        keys = [self.keys(buffer[:0]) for _ in runs]
        while True:
            for run, (_, stop) in enumerate(runs):
                if not len(waiting[run]) and unread[run] < stop:
                    count = min(share, stop - unread[run])
                    part = buffer[run * share : run * share + count]
                    read_at(file, part, unread[run] * self.width)
                    unread[run] += count
                    waiting[run], keys[run] = run * share + np.arange(count), self.keys(part)
            # Nothing still on disk sorts before the lowest last key in memory.
            limits = [keys[run][-1] for run, (_, stop) in enumerate(runs) if unread[run] < stop]
            limit = min(limits, default=None)
            ready = []
            for run in range(len(runs)):
                count = (
                    len(keys[run]) if limit is None else int(keys[run].searchsorted(limit, "right"))
                )
                ready.append(waiting[run][:count])
                waiting[run], keys[run] = waiting[run][count:], keys[run][count:]
            yield from self.in_order(buffer, np.concatenate(ready))
            if limit is None:
                return


def sort_traces(stream: Stream, key_of: Callable[[Traces], Array], memory: int) -> Stream:
    """The stream in ascending order of the float columns that `key_of` gives, in `memory` bytes."""
    head, stream = stream.head()
    axis, unit = stream.axis, head.headers.unit
    key_bytes = 8 * (key_of(head).shape[1] + 1)
    sorter = _Sorter(key_bytes, axis.n, memory, block_length(axis))

    again = None if stream.steps else stream.rereader
    if again and again.cached and sorter.capacity < again.count < memory // (3 * key_bytes):

        def reread() -> Iterator[Traces]:
            """Sorting the keys alone saves writing every trace to a temporary file."""
            yield from again.read(
                np.lexsort(np.concatenate([key_of(block) for block in stream]).T[::-1])
            )

        return stream.with_blocks(reread())

    def parts() -> Iterator[tuple[Array, Array, Array]]:
        count = 0
        for block in stream:
            samples = np.ascontiguousarray(block.samples).view(np.uint8)
            yield _encode(key_of(block), count), block.headers.in_unit(unit).bytes, samples
            count += len(block)

    def blocks() -> Iterator[Traces]:
        for records in sorter.sort(parts()):
            headers = Headers(records[:, key_bytes : key_bytes + SIZE], unit)
            samples = records[:, key_bytes + SIZE :].view(np.float32)
            yield from Traces(samples, headers, axis).split_by_start()

    return stream.with_blocks(blocks())
