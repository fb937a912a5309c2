"""A file's gathers by any key, read one at a time."""

from __future__ import annotations

import threading
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from seisflow.core import keys
from seisflow.core.arrays import runs
from seisflow.core.errors import InputError
from seisflow.core.headers import FIELDS, Headers
from seisflow.core.parallel import slices
from seisflow.core.store import TraceStore
from seisflow.core.stream import Rereader, Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array

#: A file of up to this many bytes of samples is read and checked whole. Of a pipe, as many are held
#: in memory and the rest on disk.
_HELD = 2**26
#: A gather or section with more samples than this is shown in several pages.
_PAGE_SAMPLES = 2**23
#: Headers that are read at a time, and before the first picture: some hundredths of a second.
_SCANNED = 10_000
#: The key of a stream that is one section.
WHOLE = "none"


@dataclass(frozen=True)
class Page:
    """The traces at which the `key` has the value `label`, from the `skip`th on."""

    key: str
    label: float
    skip: int = 0


class _Index:
    """One key of every trace. Past the first traces of a large file, a thread fills it in."""

    def __init__(self, file: TraceFile, key: str) -> None:
        self._values = np.zeros(file.reader.count)
        self._done = len(self._values) if key == WHOLE else 0
        self.wanted = True
        self.error = ""
        if key != WHOLE:
            first, *rest = slices(len(self._values), _SCANNED)
            self._scan(file, key, [first])
            if rest:
                threading.Thread(target=self._scan, args=(file, key, rest), daemon=True).start()

    def _scan(self, file: TraceFile, key: str, parts: list[slice]) -> None:
        try:
            for part in parts:
                if not self.wanted:
                    return
                rows = np.arange(*part.indices(len(self._values)))
                self._values[part] = np.round(file.stream.key(file.headers(rows), key), 6)
                self._done += len(rows)
        except (InputError, OSError) as error:
            self.error = f"{file.name}: {error}"

    @property
    def complete(self) -> bool:
        return self._done == len(self._values)

    @property
    def values(self) -> Array:
        return self._values[: self._done]


def _reader(stream: Stream) -> Rereader:
    again = None if stream.steps else stream.rereader
    if again and again.headers and 4 * again.count * stream.axis.n > _HELD:
        return again
    store = TraceStore(stream, 2 * _HELD)
    return Rereader(len(store), lambda rows: iter([store.take(rows)]), store.headers.take)


def _on_its_line(stream: Stream) -> Stream:
    """With the line, and its bins where it can have any."""
    stream = stream.with_line_if_any()
    if stream.line is not None:
        with suppress(InputError):
            return stream.binned()
    return stream


class TraceFile:
    """A file or a pipe, in the order of `key`. A large file is not read until it is looked at."""

    def __init__(self, stream: Stream, name: str) -> None:
        self.name = name
        self.reader = _reader(stream)
        start = self.reader.read(np.arange(min(self.reader.count, self._page_length(stream), 1000)))
        #: The first traces, on the file's line.
        self.head, self.stream = _on_its_line(stream.with_blocks(list(start))).head()
        self._index = _Index(self, WHOLE)
        self.key = WHOLE

    @staticmethod
    def _page_length(stream: Stream) -> int:
        return max(1, _PAGE_SAMPLES // stream.axis.n)

    def stream_of(self, traces: Traces) -> Stream:
        return self.stream.with_blocks([traces])

    def offered_keys(self) -> list[str]:
        """The keys that its first traces have values of."""
        headers = self.headers(np.arange(len(self.head)))
        along = ["source_x", "receiver_x", "x"] if self.stream.line else []
        return [WHOLE, *along, *(name for name in FIELDS if headers.stored(name).any())]

    def natural_key(self) -> str:
        """That of the gathers which the traces come in."""
        if self.stream.content in ("model", "snapshots"):
            return "fldr"
        names = self.stream_of(self.head).gather_keys()[0]
        if self.stream.content == "semblance" or names == ("cdp",):
            return self.midpoint_key()
        if not names:
            return WHOLE
        gathers = len(runs(keys.columns(self.head.headers, names)))
        if "fldr" in names and len(runs(self.head.headers["fldr"])) == gathers:
            return "fldr"
        place = "receiver_x" if "gx" in names else "source_x"
        return place if self.stream.line else WHOLE

    def midpoint_key(self) -> str:
        return "cdp" if "cdp" in self.offered_keys() or not self.stream.line else "x"

    def group_by(self, key: str) -> None:
        """Raises InputError for a key that is measured along a line which the file lacks."""
        if key in keys.ALONG_LINE:
            self.stream_of(self.head).located()
        if key != self.key:
            self._index.wanted = False
            self._index = _Index(self, key)
            self.key = key

    @property
    def indexed(self) -> bool:
        """Whether all its gathers are known yet. Raises InputError if they never will be."""
        if self._index.error:
            raise InputError(self._index.error)
        return self._index.complete

    def pages(self) -> list[Page]:
        labels, counts = np.unique(self._index.values, return_counts=True)
        length = self._page_length(self.stream)
        return [
            Page(self.key, label, skip)
            for label, count in zip(labels.tolist(), counts.tolist(), strict=True)
            for skip in range(0, count, length)
        ]

    def rows(self, page: Page) -> Array:
        rows = np.flatnonzero(self._index.values == page.label)
        return rows[page.skip : page.skip + self._page_length(self.stream)]

    def headers(self, rows: Array) -> Headers:
        assert self.reader.headers
        return self.reader.headers(rows)

    def traces(self, rows: Array) -> Traces:
        """On one axis, and with zeros for any sample that is not a number."""
        blocks = list(self.reader.read(rows))
        traces = Traces.join([block.onto(blocks[0].axis) for block in blocks])
        return replace(traces, samples=np.nan_to_num(traces.samples, posinf=0, neginf=0))
