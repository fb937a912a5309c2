"""Streams to bytes: SEG-Y, SU and NumPy's format."""

from __future__ import annotations

import io
import struct
import sys
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.headers import FIELDS, SIZE, Headers
from seisflow.core.iterators import put_back
from seisflow.core.start_time import settle
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats import sample_formats, segy, su, text_header, trace_blocks
from seisflow.formats.output import Chunk, Encoded

#: The most that a 16-bit field holds.
_MOST = 65535
#: An interval that is off by this share moves the last of that many samples by under a tenth.
_NEGLIGIBLE = 1e-6


def _interval(axis: Axis) -> float:
    return float(f"{axis.step * axis.header_scale * 1000:.12g}")


def _short_fields(axis: Axis) -> tuple[int, int]:
    """The count and interval for 16-bit fields; zero for one that is too large."""
    interval = round(_interval(axis))
    return axis.n if axis.n <= _MOST else 0, interval if interval <= _MOST else 0


def stamped(stream: Stream) -> Stream:
    """The stream with its start, count and interval in the trace headers, as a file has them."""
    stream = settle(stream)
    count, interval = _short_fields(stream.axis)

    def stamp(block: Traces) -> Traces:
        stale = (block.headers.stored("ns") != count) | (block.headers.stored("dt") != interval)
        return block.with_headers(ns=count, dt=interval) if stale.any() else block

    return stream.map(stamp, light=True)


def as_from_a_pipe(stream: Stream) -> Stream:
    """A newly opened stream, `stamped` if its format has no trace headers of SEG-Y's kind."""
    if stream.binary_header or stream.steps or stream.rereader:
        return stream
    first, stream = stream.peek()
    return stream if first is None or first.headers.stored("ns").all() else stamped(stream)


def _file_header(stream: Stream, code: int, unit: float) -> bytes:
    axis = stream.axis
    count, interval = _short_fields(axis)
    revision = 1 if (count, interval) == (axis.n, _interval(axis)) else 2
    head = bytearray(text_header.build(stream, revision) + stream.binary_header.ljust(400, b"\0"))

    def put(kind: str, byte: int, value: float) -> None:
        struct.pack_into(">" + kind, head, byte - 1, value)

    for byte in (3213, 3215):  # ObsPy refuses a file with a negative count of traces per gather
        put("h", byte, max(0, struct.unpack_from(">h", head, byte - 1)[0]))
    put("H", 3217, interval)
    put("H", 3221, count)
    put("h", 3225, code)
    put("h", 3255, 1 if unit == 1 else 2)
    put("B", 3501, revision)
    put("h", 3503, 1)
    if revision == 2:
        put("I", 3269, axis.n)
        put("d", 3273, _interval(axis))
        put("I", 3297, segy.ORDER_MARK)
    return bytes(head)


def _records(block: Traces, order: str, code: int, unit: float, done: int) -> Array:
    if not sample_formats.all_finite(block.samples):
        row = int(np.argmin(np.isfinite(block.samples).all(axis=1)))
        raise InputError(f"output trace {done + row + 1} overflows float32; scale the data down")
    data = np.empty((len(block), SIZE + 4 * block.axis.n), np.uint8)
    data[:, :SIZE] = block.headers.in_unit(unit).bytes
    at = FIELDS["ns"][0]
    data[:, at : at + 4] = np.array(_short_fields(block.axis), ">u2").view(np.uint8)
    if order == "<":
        data[:, :SIZE] = data.take(trace_blocks.byte_swap(), axis=1)
    if code == sample_formats.IBM:
        data[:, SIZE:].view(">u4")[:] = sample_formats.to_ibm(block.samples)
    else:
        data[:, SIZE:].view(order + "f4")[:] = block.samples
    return data


def _chunks(blocks: Iterator[Traces], order: str, code: int, unit: float) -> Iterator[Chunk]:
    done = 0
    for block in blocks:
        yield _records(block, order, code, unit, done).reshape(-1).data
        done += len(block)


def as_segy(stream: Stream, code: int = sample_formats.IEEE) -> Encoded:
    """Big-endian SEG-Y: revision 1, or 2 where the count or interval needs it."""
    stream = settle(stream)

    def chunks() -> Iterator[Chunk]:
        # Nothing is written until there is a first block, so an early error leaves no output.
        blocks = iter(stream)
        first = list(islice(blocks, 1))
        unit = (first[0].headers if first else Headers.new(0)).unit
        blocks = put_back(first, blocks)
        del first
        yield _file_header(stream, code, unit)
        yield from _chunks(blocks, ">", code, unit)

    return Encoded(chunks(), unfinished=(segy.UNFINISHED_AT, segy.UNFINISHED))


def _warn_of_rounding(axis: Axis) -> None:
    exact = _interval(axis)
    written = _short_fields(axis)[1]
    if abs(written - exact) > _NEGLIGIBLE * exact:
        effect = f"be {100 * abs(written / exact - 1):.2g}% off" if written else "find none"
        warn(
            f"SU's dt cannot hold the interval of {exact:g} us and is {written}, so programs that "
            f"read dt and not d1 will {effect}; sf-resample first to whole us, up to {_MOST}"
        )


def as_su(stream: Stream) -> Encoded:
    """SU in this machine's byte order, padded to start on a whole millisecond."""
    stream = settle(stream, whole_milliseconds=stream.axis.domain == "time")
    if stream.axis.n > _MOST:
        raise InputError(f"SU holds {_MOST} samples per trace at most; cut them with sf-window")
    if stream.axis.domain == "time":
        _warn_of_rounding(stream.axis)
    order = "<" if sys.byteorder == "little" else ">"
    return Encoded(_chunks(iter(stream.map(su.to_su)), order, sample_formats.IEEE, 1.0))


def as_npy(stream: Stream) -> Encoded:
    """A float32 array of traces by samples. Its header needs the count, so the traces spill."""
    from seisflow.core.store import TraceStore

    store = TraceStore(stream, memory=2**27)
    header = io.BytesIO()
    description = {
        "descr": np.dtype("f4").str,
        "fortran_order": False,
        "shape": (len(store), store.axis.n),
    }
    np.lib.format.write_array_header_1_0(header, description)
    return Encoded(
        chain([header.getvalue()], (block.samples.tobytes() for _, block in store.blocks()))
    )
