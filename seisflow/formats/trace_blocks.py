"""The trace records of a SEG-Y or SU file, as blocks of traces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from seisflow.core.axis import Axis
from seisflow.core.errors import InputError, warn
from seisflow.core.headers import COORDINATES, ELEVATIONS, FIELDS, SIZE, Headers
from seisflow.core.parallel import slices
from seisflow.core.stream import Rereader, Step
from seisflow.core.traces import Traces, block_length
from seisflow.core.types import Array
from seisflow.formats import sample_formats
from seisflow.formats.layout import MOST_PADDING, Layout, is_extension_one, is_padding
from seisflow.formats.options import ReadOptions
from seisflow.formats.source import Source

#: Fields of revision 2's first header extension that override standard ones: byte and type.
_EXTENSION = {
    **{name: (8 * i, "i8") for i, name in enumerate(("tracl", "tracr", "fldr", "cdp"))},
    "gelev": (32, "f8"),
    **{
        name: (48 + 8 * i, "f8")
        for i, name in enumerate("selev sdepth gdel sdel swdep gwdep sx sy gx gy offset".split())
    },
    "cdpx": (160, "f8"),
    "cdpy": (168, "f8"),
}
#: A weighting factor of more powers of two than this is some other use of its bytes.
_MOST_WEIGHT = 64
#: Files are padded to a multiple of a disk sector's bytes.
_SECTOR = 512


@cache
def byte_swap() -> Array:
    """The permutation of a header's bytes that changes its byte order."""
    return np.concatenate([byte + np.arange(kind.itemsize)[::-1] for byte, kind in FIELDS.values()])


def cut_file(whole: int, end: int, salvage: bool) -> None:
    """Report a file that ends inside a trace: an error, or a warning when salvaging."""
    where = f"the data are cut short at byte {end}, after {whole} whole traces"
    if not salvage or not whole:
        cure = "sf-read --salvage recovers those" if whole else "there is nothing to salvage"
        raise InputError(f"{where}; if no earlier stage failed, {cure}")
    warn(f"{where}; keeping those")


def _blank_tail(records: Array) -> int:
    """How many of the last records are zeros throughout, header and all."""
    if not len(records) or records[-1, :SIZE].any():
        return 0
    used = np.flatnonzero(records.any(axis=1))
    return len(records) - (int(used[-1]) + 1 if len(used) else 0)


def _blanks(count: int, layout: Layout, length: int) -> Iterator[Array]:
    for done in range(0, count, length):
        yield np.zeros((min(length, count - done), layout.record_bytes), np.uint8)


def _fixed_records(
    source: Source, layout: Layout, length: int, options: ReadOptions
) -> Iterator[Array]:
    """Blank records are held back until it is known whether they only pad the file's end."""
    first_header = source.peek(SIZE) if options.stop is None else b""
    end = layout.size if options.stop is None else options.stop * layout.record_bytes
    source.skip(skipped := options.first * layout.record_bytes)
    left = None if end is None else end - skipped
    whole = options.first
    held = 0
    rest = b""
    while left is None or left > 0:
        records = np.empty((length, layout.record_bytes), np.uint8)
        count = source.read_into(records.reshape(-1).data[:left])
        rows = count // layout.record_bytes
        blank = _blank_tail(records[:rows]) if any(first_header) else 0
        if rows > blank:
            yield from _blanks(held, layout, length)
            yield records[: rows - blank]
            held = 0
        held += blank
        whole += rows
        if rows < length:
            rest = records[rows, : count % layout.record_bytes].tobytes()
            break
        left = None if left is None else left - count
    zeros = held * layout.record_bytes + len(rest)
    fills_a_block = zeros < MOST_PADDING and source.position % _SECTOR == 0
    if not (is_padding(rest, first_header) if rest else fills_a_block):
        yield from _blanks(held, layout, length)
        if rest:
            cut_file(whole, source.position, options.salvage)
    elif held and not fills_a_block:
        warn(
            f"{zeros} bytes of zeros follow trace {whole - held}; was the file written to its end?"
        )


def _varying_records(
    source: Source, layout: Layout, length: int, options: ReadOptions
) -> Iterator[Array]:
    """Records padded with zeros to the longest. The source has been spooled."""
    end = source.position + (layout.size if layout.size is not None else source.spool())
    whole = 0
    width = sample_formats.width(layout.code)
    while source.position < end:
        records = np.zeros((length, layout.record_bytes), np.uint8)
        rows = 0
        while rows < length and source.position < end:
            count, _, extensions = layout.header_at(source, 0) or (1, 0, 0)
            header = SIZE * (1 + extensions)
            data = (count or layout.samples) * width
            if source.position + header + data > end or count > layout.samples:
                if rows:
                    yield records[:rows]
                cut_file(whole + rows, end, options.salvage)
                return
            source.read_into(records[rows, :header].data)
            source.read_into(records[rows, layout.header_bytes :][:data].data)
            rows += 1
        whole += rows
        yield records[:rows]


def _is_float(kind: str) -> bool:
    return kind[0] == "f" or kind == "ibm"


def _field_bytes(kind: str) -> int:
    return 4 if kind == "ibm" else np.dtype(kind).itemsize


def _field(records: Array, byte: int, kind: str, order: str) -> Array:
    if kind == "ibm":
        return sample_formats.from_ibm(_field(records, byte, "u4", order).astype(np.uint32))
    dtype = np.dtype(order + kind)
    with np.errstate(invalid="ignore"):
        return records[:, byte : byte + dtype.itemsize].view(dtype)[:, 0].astype(float)


def _headers(records: Array, layout: Layout, unit: float, options: ReadOptions) -> Headers:
    data = records[:, :SIZE].copy() if layout.order == ">" else records.take(byte_swap(), axis=1)
    headers = Headers(data, unit)
    if layout.extensions and is_extension_one(records[0, SIZE : 2 * SIZE].tobytes()):
        overrides = {}
        for name, (byte, kind) in _EXTENSION.items():
            value = _field(records, SIZE + byte, kind, layout.order)
            usable = np.abs(value) < 2**31
            if not usable.all():
                warn(f"the extended {name} is too large for its header field, and is left out")
            if (usable & (value != 0)).any():
                value = np.where(usable, value, 0) * (unit if kind == "f8" else 1)
                overrides[name] = np.where(value != 0, value, headers[name])
        headers = headers.replace(**overrides)
    for _, byte, kind in options.header_map:
        # A float's bits make a huge length, which would leave its scalar no room for decimals.
        for name in (*COORDINATES, *ELEVATIONS) if _is_float(kind) else ():
            if byte <= FIELDS[name][0] < byte + _field_bytes(kind):
                headers.store(name, 0)
    for name, byte, kind in options.header_map:
        if byte + _field_bytes(kind) > layout.header_bytes:
            raise InputError(f"byte {byte + 1} for {name} lies past the end of the trace header")
        value = _field(records, byte, kind, layout.order)
        if _is_float(kind):
            headers = headers.replace(**{name: value})
        else:
            headers.store(name, value)
    return headers


def _is_weighted(layout: Layout, options: ReadOptions) -> bool:
    """The weighting factor is the worth of an integer's last bit, unless its bytes are mapped."""
    at = FIELDS["trwf"][0]
    mapped = any(
        name != "trwf" and at - _field_bytes(kind) < byte < at + 2
        for name, byte, kind in options.header_map
    )
    return "int" in sample_formats.FORMATS[layout.code][0] and not (options.raw or mapped)


def _samples(records: Array, headers: Headers, layout: Layout, options: ReadOptions) -> Array:
    """The samples. A weighting factor that is applied to them is cleared in the headers."""
    data = records[:, layout.header_bytes :]
    samples = sample_formats.decode(data, layout.code, layout.sample_order)
    if not _is_weighted(layout, options) or not (powers := headers["trwf"]).any():
        return samples
    usable = np.abs(powers) <= _MOST_WEIGHT
    if not usable.all():
        warn(f"weighting factors (trwf) beyond {_MOST_WEIGHT} make no sense, and are not applied")
    headers.store("trwf", np.where(usable, 0, powers))
    return samples * np.exp2(np.where(usable, -powers, 0)).astype(np.float32)[:, None]


def _check_sampling(headers: Headers, first: Headers, layout: Layout, done: int, dt: bool) -> None:
    for name, wanted, option in (("ns", layout.doubtful, "--samples"), ("dt", dt, "--dt")):
        stated, expected = headers.stored(name), first.stored(name)[0]
        if wanted and expected and (odd := (stated != expected) & (stated != 0)).any():
            row = int(np.argmax(odd))
            if (
                name == "dt"
                and headers.stored("ns")[row] != first.stored("ns")[0]
                and not layout.varying
            ):
                raise InputError(
                    f"the header of trace {done + row + 1} is not where {layout.samples} samples a "
                    "trace put it; unless the file is damaged there, give the true length with "
                    "sf-read --samples or --sample-format"
                )
            cure = "name the file instead of piping it, or " if name == "ns" else ""
            raise InputError(
                f"trace {done + row + 1} has {name}={stated[row]} and the first has {expected}; "
                f"{cure}if the header is wrong, use sf-read {option}"
            )


def read_blocks(
    source: Source, layout: Layout, axis: Axis, unit: float, options: ReadOptions, own: bool = False
) -> Iterator[Traces]:
    """The traces from the source's cursor on. Raises InputError if the last is cut short."""
    length = block_length(replace(axis, n=min(layout.record_bytes // 4, 2**20)))
    read = _varying_records if layout.varying else _fixed_records
    first = None
    if done := options.first:
        record = np.frombuffer(source.peek(layout.header_bytes), np.uint8)
        first = _headers(record[None], layout, unit, options)
    for records in read(source, layout, length, options):
        headers = _headers(records, layout, unit, options)
        data = records[:, layout.header_bytes :]
        if first is None:
            first = headers
            if not own and options.sample_format is None:
                sample_formats.check_label(data, layout.code, layout.sample_order)
        _check_sampling(headers, first, layout, done, options.interval is None)
        samples = _samples(records, headers, layout, options)
        yield from Traces(samples, headers, axis).split_by_start()
        done += len(records)


def rereader(
    source: Source,
    layout: Layout,
    axis: Axis,
    unit: float,
    options: ReadOptions,
    finish: Step | None = None,
) -> Rereader | None:
    """For the traces from the cursor on, once `read_blocks` has checked them. None for a pipe."""
    if layout.varying or not source.is_file or options != ReadOptions():
        return None
    start = source.position
    size = layout.record_bytes

    def read(rows: Array) -> Iterator[Traces]:
        for part in slices(len(rows), block_length(axis)):
            records = source.records_at(start + size * rows[part], size)
            headers = _headers(records, layout, unit, options)
            samples = _samples(records, headers, layout, options)
            blocks = Traces(samples, headers, axis).split_by_start()
            yield from map(finish, blocks) if finish else blocks

    def headers(rows: Array) -> Headers:
        records = source.records_at(start + size * rows, layout.header_bytes)
        return _headers(records, layout, unit, options)

    return Rereader(
        (layout.size or source.remaining or 0) // size, read, headers, source.stays_cached
    )
