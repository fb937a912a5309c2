"""Opening seismic data in any supported format, recognised from its bytes."""

from __future__ import annotations

import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from typing import IO, TypeAlias

import numpy as np

from seisflow.core import limits
from seisflow.core.errors import InputError, require_choice, warn
from seisflow.core.joining import on_one_clock
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.formats import recognition, segy, su, text, text_header
from seisflow.formats.evidence import Evidence
from seisflow.formats.options import ReadOptions
from seisflow.formats.sample_formats import all_finite
from seisflow.formats.source import Source

#: The bytes of the label that may stand before a SEG-Y or SEG-D file.
_TAPE_LABEL = 128
#: The modules that read a format, by its name. Each is imported when it is needed.
READERS = {
    "segy": "segy",
    "su": "su",
    "seg2": "seg2",
    "segd": "segd",
    "passcal": "passcal",
    "csv": "sample_columns",
}

File: TypeAlias = str | os.PathLike[str] | IO[bytes]


def _source(file: File) -> tuple[Source, str | None]:
    if isinstance(file, str | os.PathLike):
        return Source(open(file, "rb", buffering=0), os.fspath(file)), os.fspath(file)
    return Source(file, ""), None


def _stream(source: Source, path: str | None, options: ReadOptions) -> Stream:
    with _naming(source.name):
        stream = on_one_clock(_dispatch(source, path, options), options.delay)
    checked = stream.with_blocks(_checked(stream, source, options, owned=path is not None))
    return replace(checked, rereader=stream.rereader).peek()[1]


def open_stream(file: File, options: ReadOptions | None = None) -> Stream:
    """The traces of a file or pipe, read as they are asked for.

    Raises InputError, at once or while reading, for a file that is damaged or not seismic data.
    """
    return _stream(*_source(file), options or ReadOptions())


def open_stream_or_text(file: File) -> Stream | str:
    """The traces of a file or pipe, or its text if it is a table or the like."""
    source, path = _source(file)
    if not recognition.is_text(source.peek(segy.HEADER_BYTES + 240)):
        return _stream(source, path, ReadOptions())
    data = source.peek(limits.TEXT_BYTES + 1)
    if path is not None:
        source.close()
    return text.decode(data, path or "the input")


@contextmanager
def _naming(name: str) -> Iterator[None]:
    prefix = f"{name}: " if name else ""
    try:
        yield
    except InputError as error:
        if not name:
            raise
        raise InputError(f"{prefix}{error}") from None
    except (EOFError, zlib.error, OSError) as error:
        if getattr(error, "errno", None):
            raise
        raise InputError(f"{prefix}the compressed data are damaged ({error})") from None


def _dispatch(source: Source, path: str | None, options: ReadOptions) -> Stream:
    head = source.peek(segy.HEADER_BYTES)
    if not head:
        raise InputError(
            "the file is empty" if path else "the input is empty; did an earlier stage fail?"
        )
    gzipped = head[:3] == b"\x1f\x8b\x08" and head[3:4] < b"\x20"
    if gzipped and su.byte_order(source)[1] < Evidence.SURE:
        import gzip

        source = Source(gzip.GzipFile(fileobj=source), source.name)  # type: ignore[call-overload]
        path = None
        head = source.peek(segy.HEADER_BYTES)
    label = re.match(r".{4}S([YD])\d\.\d", text_header.decode(head[:_TAPE_LABEL]))
    if label:
        source.skip(_TAPE_LABEL)
    named = options.format or ("segd" if label and label[1] == "D" else None)
    for kind in [named] if named else recognition.candidates(source):
        if (stream := _read_as(kind, source, path, options)) is not None:
            return stream
    raise recognition.unknown(head)


def _read_as(kind: str, source: Source, path: str | None, options: ReadOptions) -> Stream | None:
    """The stream, or None if a closer look shows that the file is not of this kind."""
    if kind in READERS:
        stream: Stream | None = import_module(f"seisflow.formats.{READERS[kind]}").read(
            source, options
        )
        return stream
    from seisflow.formats import waveforms

    if kind != recognition.WAVEFORMS:
        require_choice("format", kind.lower(), [*READERS, *waveforms.format_names()])
    regular = path is not None and os.path.isfile(path)
    return waveforms.read(source, os.path.abspath(path) if path and regular else None)


def _checked(stream: Stream, source: Source, options: ReadOptions, owned: bool) -> Iterator[Traces]:
    done = options.first
    try:
        with _naming(source.name):
            for block in stream:
                if options.non_finite != "keep" and not all_finite(block.samples):
                    block = _without_non_finite(block, done, options.non_finite == "zero")
                if options.delay is not None:
                    block = replace(block, axis=replace(block.axis, start=options.delay))
                done += len(block)
                yield block
    finally:
        if owned:
            source.close()


def _without_non_finite(block: Traces, done: int, zero: bool) -> Traces:
    finite = np.isfinite(block.samples)
    row, sample = np.argwhere(~finite)[0]
    where = f"trace {done + row + 1} has NaN or infinite samples, the first at sample {sample + 1}"
    if not zero:
        raise InputError(f"{where}; sf-read --zero-nan sets them to zero")
    warn(f"{where}; all such samples are set to zero")
    return block.with_samples(np.where(finite, block.samples, 0))
