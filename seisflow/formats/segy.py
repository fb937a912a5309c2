"""Reading SEG-Y revisions 0 to 2.1. Byte numbers are the standard's, counted from 1."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from seisflow.core import limits
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.headers import DEPTH_DOMAIN, FOOT, SIZE
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats import layout as layouts
from seisflow.formats import mislabelled, sample_formats, text_header, trace_blocks
from seisflow.formats.layout import Layout
from seisflow.formats.options import ReadOptions
from seisflow.formats.source import Source

HEADER_BYTES = 3600
#: Revision 2's constant at byte 3297, which shows the byte order.
ORDER_MARK = 0x01020304
#: Stands in unassigned bytes of a file on disk until its last trace is written.
UNFINISHED, UNFINISHED_AT = b"UNFINISH", 3592

#: Of the sample formats. Bare samples that pass for one have neighbours as small.
_LARGEST_CODE = 16
#: The binary header's fields from byte 3201 to 3260, which are passed on to the output.
CARRIED = "3i24h"


class _BinaryHeader:
    def __init__(self, head: bytes, order: str) -> None:
        self._head = head
        self.order = order
        major, minor = head[3500:3502]
        marked = self.get("I", 3297) == ORDER_MARK
        # Before revision 2 the revision was one 16-bit number, and some writers still swap it.
        if (major, minor) == (0, 2) and (marked or order == "<"):
            major, minor = 2, 0
        self.revision_two = major == 2 and minor < 10
        self.revision_one = (major, minor) in ((1, 0), (0, 1), (0, 16))
        self.minor = minor

    def get(self, kind: str, byte: int) -> Any:
        return struct.unpack_from(self.order + kind, self._head, byte - 1)[0]

    def extended(self, kind: str, byte: int) -> Any:
        """A revision 2 field; zero in older files, whose bytes there may hold anything."""
        return self.get(kind, byte) if self.revision_two else 0

    @property
    def extensions(self) -> int:
        # Revision 2.0 has 32 bits here. Revision 2.1 gave the second 16 to the survey type.
        count = self.extended("H", 3507)
        if not count and self.minor == 0 and self.order == ">":
            count = self.extended("H", 3509)
        limits.check(count, limits.TRACE_HEADER_EXTENSIONS, "trace header extensions")
        return int(count)


def byte_order(head: bytes) -> str | None:
    """The byte order in which the binary header names a sample format, if either does."""
    for order in "><":
        if (
            len(head) >= 3226
            and 1 <= struct.unpack_from(order + "H", head, 3224)[0] <= _LARGEST_CODE
        ):
            return order
    return None


def headers_agree(source: Source, order: str) -> bool:
    """Whether the first trace header or the file's size bears out the binary header."""
    head = source.peek(HEADER_BYTES + SIZE)
    if len(head) < HEADER_BYTES + SIZE:
        return False
    interval, count, code = struct.unpack_from(order + "H2xH2xH", head, 3216)
    if code not in sample_formats.FORMATS or not count or interval <= _LARGEST_CODE:
        return False
    layout = Layout(order, code, count)
    if layout.stated(head[HEADER_BYTES:])[:2] == (count, interval):
        return True
    size = source.remaining
    return size is not None and (size - HEADER_BYTES) % layout.record_bytes == 0


def _is_stanza_record(data: bytes) -> bool:
    return text_header.is_text(data[:180]) or data[:2] in (b"((", b"MM")


def _extended_text_records(source: Source, binary: _BinaryHeader) -> int:
    """How many 3200-byte records stand between the binary header and the first trace."""
    claimed = binary.get("h", 3505)
    first = source.peek(text_header.SIZE)
    # A trace header that gives a sample count ends a text record's claim to be there.
    credible = _is_stanza_record(first) or not first.strip(b"\0")
    # A count of 0x2020 or more is blanks or other text, left in the unassigned bytes of revision 0.
    if claimed > 0 and (
        binary.revision_two or (credible and (binary.revision_one or claimed < 0x2020))
    ):
        limits.check(claimed, limits.EXTENDED_TEXT_HEADERS, "extended text headers")
        return int(claimed)
    count = 0
    while (
        len(record := source.peek(text_header.SIZE, count * text_header.SIZE)) == text_header.SIZE
    ):
        if not _is_stanza_record(record):
            break
        count += 1
        limits.check(count, limits.EXTENDED_TEXT_HEADERS, "extended text headers")
        if "((SEG:ENDTEXT))" in text_header.decode(record).upper().replace(" ", ""):
            break
    return count


def _bytes_before_trailer(source: Source, binary: _BinaryHeader, layout: Layout) -> int | None:
    trailers = binary.extended("i", 3529)
    traces = binary.extended("Q", 3513)
    if not trailers:
        return None
    size = source.spool()
    if trailers > 0:
        if trailers * text_header.SIZE > size:
            raise InputError(f"the file is too short for its {trailers} trailer records")
        return int(size - trailers * text_header.SIZE)
    end = 0
    for number, (end, _, _) in enumerate(layouts.walk(source, layout, size), 1):
        if number == traces:
            break
        if (size - end) % text_header.SIZE == 0 and _is_stanza_record(source.peek(SIZE, end)):
            break
    return min(end, size)


def _interval(binary: _BinaryHeader, header: bytes, layout: Layout) -> float:
    """The sample interval in header units: microseconds, or millimetres of depth."""
    exact = binary.extended("d", 3273)
    if layout.extensions and len(header) == 2 * SIZE and layouts.is_extension_one(header[SIZE:]):
        exact = struct.unpack_from(binary.order + "d", header, SIZE + 144)[0] or exact
    if 1e-6 < exact < math.inf:
        return float(exact)
    in_file = binary.get("H", 3217)
    in_trace = layout.stated(header)[1] if len(header) >= SIZE else 0
    if not in_file and not in_trace:
        raise InputError("no header gives the sample interval; give it with sf-read --dt")
    if not in_file or not in_trace or in_file == in_trace:
        return float(in_file or in_trace)
    both = (
        f"the binary header's sample interval is {in_file} us and the first trace's {in_trace} us"
    )
    if min(in_file, in_trace) > 32767:
        raise InputError(f"{both} (or both are negative); give the right one with sf-read --dt")
    # Past 32767 may be a negative number; and a header with a stale count is the stale one.
    stale_file = in_file > 32767 or (in_trace <= 32767 and binary.get("H", 3221) != layout.samples)
    chosen = in_trace if stale_file else in_file
    warn(f"{both}; using {chosen} us, which sf-read --dt overrides")
    return float(chosen)


def _skip_extended_text(source: Source, binary: _BinaryHeader) -> tuple[str, ...]:
    """Move on to the first trace, and give the lines of the first extended text header."""
    before = binary.extended("Q", 3521) - HEADER_BYTES
    # The offset should count a tape label too, but does not if the label was added later.
    if before % text_header.SIZE == (label := source.position - HEADER_BYTES):
        before -= label
    if before < 0:
        before = _extended_text_records(source, binary) * text_header.SIZE
    limits.check(before // text_header.SIZE, limits.EXTENDED_TEXT_HEADERS, "extended text headers")
    if before and not source.peek(1, before - 1):
        raise InputError("the file ends inside its extended text headers")
    extended_text = text_header.parse(source.peek(min(before, text_header.SIZE))).history
    source.skip(before)
    return extended_text


def _layout(source: Source, binary: _BinaryHeader, options: ReadOptions, own: bool) -> Layout:
    """Where the traces lie. In one of our `own` files the binary header is trusted."""
    count = options.samples or binary.extended("I", 3269) or binary.get("H", 3221)
    limits.check(count, limits.SAMPLES, "samples per trace")
    code = options.sample_format or binary.get("H", 3225)
    sample_formats.width(code)
    layout = Layout(binary.order, code, count, binary.extensions)
    layout = replace(layout, size=_bytes_before_trailer(source, binary, layout))
    header = source.peek(min(layout.header_bytes, 2 * SIZE))
    fixed = (binary.revision_one or binary.revision_two) and binary.get("h", 3503) == 1
    settled = own and count and (len(header) < SIZE or layout.stated(header)[0] in (0, count))
    return layout if settled else mislabelled.checked_layout(source, layout, fixed, options)


def read(source: Source, options: ReadOptions) -> Stream:
    head = source.peek(HEADER_BYTES)
    if len(head) < HEADER_BYTES:
        trace_blocks.cut_file(0, len(head), False)
    if head[3296:3300] in (b"\2\1\4\3", b"\3\4\1\2"):
        raise InputError("the file's bytes are swapped in pairs; undo that with dd conv=swab")
    source.skip(HEADER_BYTES)
    text = text_header.parse(head[: text_header.SIZE])
    binary = _BinaryHeader(head, options.byte_order or byte_order(head) or ">")

    extended_text = _skip_extended_text(source, binary)
    layout = _layout(source, binary, options, text.own)
    header = source.peek(min(layout.header_bytes, 2 * SIZE))

    trid = struct.unpack_from(binary.order + "h", header, 28)[0] if len(header) >= SIZE else 0
    domain = text.domain or ("depth" if trid == DEPTH_DOMAIN else "time")
    per_unit = 1e6 if domain == "time" else 1e3
    step = options.interval or _interval(binary, header, layout) / per_unit
    axis = Axis(layout.samples, step, 0.0, domain)
    unit = FOOT if binary.get("h", 3255) == 2 else 1.0

    def blocks() -> Iterator[Traces]:
        whole = options.first
        for block in trace_blocks.read_blocks(source, layout, axis, unit, options, text.own):
            whole += len(block)
            yield block
        unfinished = head[UNFINISHED_AT:] == UNFINISHED
        if unfinished or (options.stop is None and whole < binary.extended("Q", 3513)):
            trace_blocks.cut_file(whole, source.position, options.salvage)

    carried = struct.pack(">" + CARRIED, *struct.unpack_from(binary.order + CARRIED, head, 3200))
    history = text.history + extended_text[: max(0, 30 - len(text.history))]
    again = trace_blocks.rereader(source, layout, axis, unit, options)
    return Stream(axis, blocks(), text.line, text.content, history, carried, rereader=again)
