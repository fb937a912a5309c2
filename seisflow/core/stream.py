"""A stream: blocks of traces that are read once, and what holds for them all."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice, pairwise

import numpy as np

from seisflow.core import agreement, coordinates, keys, trace_kinds
from seisflow.core.arrays import runs
from seisflow.core.axis import Axis
from seisflow.core.errors import BeginningError, EmptyError, InputError, warn
from seisflow.core.geometry import Line
from seisflow.core.headers import Headers
from seisflow.core.iterators import put_back
from seisflow.core.parallel import paced_map, slices
from seisflow.core.traces import Traces, block_length
from seisflow.core.types import Array

Step = Callable[[Traces], Traces]
Operator = Callable[[Array], Array]
#: For each pass through a stream's gathers: their keys, and the values that were met.
GatherLog = list[tuple[tuple[str, ...], set[tuple[float, ...]]]]

NO_TRACES = "the input holds no traces"
#: One reader cannot feed more threads than this, and each holds blocks in memory.
_MOST_THREADS = 8
_HEAD_TRACES, _HEAD_SAMPLES = 1000, 2**22
#: How many dead samples are held in the search for a live trace.
_MOST_DEAD = 2**25


@dataclass(frozen=True)
class Rereader:
    """Gives any of a file's traces, of which there are `count` or fewer, again by their numbers.

    `headers` reads no samples. The file is `cached` if the system can keep it all in memory.
    """

    count: int
    read: Callable[[Array], Iterator[Traces]]
    headers: Callable[[Array], Headers] | None = None
    cached: bool = True


@dataclass(frozen=True)
class Stream:
    """Iterate over it for blocks of `Traces`.

    `axis` is that of the first trace; later blocks may start at other times. `content` says what
    the samples are, and `history` holds the text header's lines. `steps` are the block-by-block
    operations still to be applied: they run together, while a block is in cache, on all cores
    if `threaded`. A `rereader` gives the source's traces again, where that is cheap.
    `clock_starts` has each trace's start, as in `clock`, for a file just opened that knows no shot.

    A batch task's stream is a part of a longer one. Its `beginning` gives the source's blocks from
    the start of the whole, as often as asked, so that what is judged by the first traces is the
    same in every part. Its `gather_log` later shows whether two parts shared a gather.
    """

    axis: Axis
    source: Iterable[Traces]
    line: Line | None = None
    content: str = "seismic"
    history: tuple[str, ...] = ()
    binary_header: bytes = b""
    steps: tuple[Step, ...] = ()
    threaded: bool = False
    rereader: Rereader | None = None
    clock_starts: tuple[int, ...] = ()
    beginning: Iterable[Traces] | None = None
    gather_log: GatherLog | None = None

    @classmethod
    def of(cls, traces: Traces, line: Line | None = None, content: str = "seismic") -> Stream:
        return cls(traces.axis, traces.blocks(), line, content)

    def __iter__(self) -> Iterator[Traces]:
        blocks = paced_map(self._apply, self.source, _MOST_THREADS if self.threaded else 1)
        return (block for block in blocks if len(block))

    def _apply(self, block: Traces) -> Traces:
        for step in self.steps:
            if len(block):
                block = step(block)
        return block

    def with_blocks(self, blocks: Iterable[Traces], axis: Axis | None = None) -> Stream:
        """Other traces, with this stream's line and history."""
        return replace(
            self,
            axis=axis or self.axis,
            source=blocks,
            steps=(),
            threaded=False,
            rereader=None,
            beginning=None,
        )

    def _whole(self) -> Stream:
        """The stream of which this one is a part."""
        source = self.beginning or ()
        return replace(self, source=source, threaded=False, beginning=None, gather_log=None)

    def map(self, step: Step, axis: Axis | None = None, light: bool = False) -> Stream:
        """Apply `step`, which depends on its block alone. A `light` one is not worth threads."""
        steps, threaded = (*self.steps, step), self.threaded or not light
        return replace(self, axis=axis or self.axis, steps=steps, threaded=threaded)

    def map_samples(self, design: Callable[[Axis], Operator]) -> Stream:
        """Apply to the samples an operator that `design` makes for their axis."""
        operator = lru_cache(maxsize=16)(design)
        operator(self.axis)
        return self.map(lambda block: block.with_samples(operator(block.axis)(block.samples)))

    def in_blocks_for(self, axis: Axis) -> Stream:
        """The stream in blocks that are still small when their traces have grown to `axis`."""
        if axis.n <= 2 * self.axis.n:
            return self
        length = block_length(axis)
        return self.with_blocks(
            block.take(rows) for block in self for rows in slices(len(block), length)
        )

    def head(self, live: bool = False, exact: bool = False) -> tuple[Traces, Stream]:
        """The first traces, and the stream with them still in it. Raises InputError if empty.

        With `live` they start at the first that is not all zeros, and leave out those marked as
        dead or auxiliary, for what is judged by the samples. A part gives those of the whole. If
        they lie too far in, it gives its own, or with `exact` raises BeginningError.
        """
        if self.beginning:
            try:
                return self._whole().head(live)[0], self
            except BeginningError:
                if exact:
                    raise
        wanted = max(2, min(_HEAD_TRACES, _HEAD_SAMPLES // self.axis.n))
        source = iter(self.source)
        seen, count, passed = [], 0, 0
        parts: list[Traces] = []
        for block in source:
            if not len(done := self._apply(block)):
                continue
            seen.append(block)
            if live and not count and passed < _MOST_DEAD:
                alive, parts = done.samples.any(axis=1), []
                if not alive.any():
                    parts, passed = [done.onto(self.axis)], passed + done.samples.size
                    continue
                done = done.take(slice(int(alive.argmax()), None))
            parts.append(done.onto(self.axis))
            if (count := count + len(done)) >= wanted:
                break
        if not parts:
            raise EmptyError(NO_TRACES)
        head = Traces.join(parts).take(slice(wanted))
        if live and (data := trace_kinds.is_data(head.headers)).any():
            head = head.take(data)
        return head, replace(self, source=put_back(seen, source))

    def seismic(self, one_component: bool = True) -> Stream:
        """The stream without auxiliary traces, and with zeros in those marked as dead.

        A stream that has no seismic trace keeps its others, as in `trace_kinds.is_data`. With
        `one_component`, raises InputError, naming the sf-window call, on meeting a second one.
        """
        first, stream = self._first_seismic()

        def cleaned(block: Traces) -> Traces:
            seismic = trace_kinds.is_seismic(block.headers)
            if one_component:
                codes = trace_kinds.components(block.headers)[seismic]
                trace_kinds.require_one_component(np.append(codes, first))
            if seismic.all():
                return block
            dead = trace_kinds.is_dead(block.headers)
            block = block.with_samples(np.where(dead[:, None], np.float32(0), block.samples))
            placed = dead & ~coordinates.unsurveyed(block.headers, self.line)
            return block.take(seismic | placed) if len(first) else block

        return stream.map(cleaned, light=True)

    def _first_seismic(self) -> tuple[Array, Stream]:
        """The component of the first seismic trace, if one comes soon, and the whole stream."""
        if self.beginning:
            with suppress(BeginningError):
                return self._whole()._first_seismic()[0], self
        source = iter(self.source)
        seen = []
        passed = 0
        codes = np.empty(0, int)
        for block in source:
            seen.append(block)
            headers = self._apply(block).headers
            codes = trace_kinds.components(headers)[trace_kinds.is_seismic(headers)]
            passed += block.samples.size
            if len(codes) or passed > _MOST_DEAD:
                break
        return codes[:1], replace(self, source=put_back(seen, source))

    def require(self, domain: str) -> Stream:
        if self.axis.domain != domain:
            raise InputError(f"the input is in {self.axis.domain}, and this needs data in {domain}")
        return self

    def not_empty(self, message: str = NO_TRACES) -> Stream:
        """The stream, which raises InputError at its end if it had no traces."""

        def blocks() -> Iterator[Traces]:
            block = None
            for block in self:
                yield block
            if block is None:
                raise EmptyError(message)

        return self.with_blocks(blocks())

    def located(self, offsets_suffice: bool = False) -> Stream:
        """The stream with its line known. Raises InputError if the traces have no positions."""
        if self.line is not None:
            return self
        head, stream = self.head(exact=True)
        if coordinates.has_coordinates(head.headers).any():
            return stream._on_line_of(coordinates.of_data(head.headers))
        if offsets_suffice and head.headers["offset"].any():
            return stream
        coordinates.refuse_angles(head.headers)
        raise InputError(coordinates.NO_GEOMETRY)

    def _on_line_of(self, headers: Headers) -> Stream:
        """The stream on these traces' line, with positions that only their offsets give."""
        end = agreement.end_to_place(headers)
        if end is None:
            return replace(self, line=coordinates.line_of(headers))
        along = agreement.line_of_other_end(headers, end)
        stream = self.map(
            lambda block: replace(
                block, headers=agreement.with_end_placed(block.headers, end, along)
            ),
            light=True,
        )
        line = coordinates.line_of(agreement.with_end_placed(headers, end, along))
        return replace(stream, line=line)

    def binned(self) -> Stream:
        """The stream with `cdp` set, from the positions if the file has no numbers of its own."""
        if self.line is not None and self.line.bin:
            return self
        head, stream = self.head()
        if head.headers["cdp"].any():
            return stream.with_line_if_any()
        head, stream = stream.located().head(exact=True)
        line = coordinates.binned_line(head.headers, stream.line or Line())
        stream = stream.map(
            lambda b: replace(b, headers=coordinates.with_geometry(b.headers, line))
        )
        return replace(stream, line=line)

    def with_line_if_any(self) -> Stream:
        if self.line is not None:
            return self
        head, stream = self.head()
        return stream.located() if coordinates.has_coordinates(head.headers).any() else stream

    def with_keys(self, names: Iterable[str], lenient: bool = False) -> Stream:
        """The stream made ready to give these keys.

        If `lenient`, an empty stream passes, and so does a `cdp` of zero for want of positions.
        """
        wanted, stream = set(names), self
        if lenient:
            first, stream = self.peek()
            if first is None:
                return stream
            if not coordinates.has_coordinates(first.headers).any():
                wanted.discard("cdp")
        stream = stream.binned() if "cdp" in wanted else stream
        if wanted & set(keys.ALONG_LINE):
            return stream.located()
        return stream.with_line_if_any() if "offset" in wanted else stream

    def peek(self) -> tuple[Traces | None, Stream]:
        """The first block if there is one, and the whole stream with that block's axis."""
        if self.beginning:
            with suppress(BeginningError):
                block, whole = self._whole().peek()
                return block, replace(self, axis=whole.axis)
        blocks = iter(self)
        first = list(islice(blocks, 1))
        stream = self.with_blocks(put_back(first, blocks), first[0].axis if first else None)
        return next(iter(first), None), replace(
            stream, rereader=None if self.steps else self.rereader
        )

    def key(self, traces: Traces | Headers, name: str) -> Array:
        headers = traces.headers if isinstance(traces, Traces) else traces
        return keys.values(headers, name, self.line)

    def aligned(self) -> Stream:
        """Every trace on the first trace's axis, for methods that combine traces."""
        axis = self.axis

        def align(block: Traces) -> Traces:
            if block.axis != axis:
                warn(
                    f"the traces start at different times, and are combined from {axis.start:g} "
                    f"to {axis.end:g} {axis.unit}; choose another span with sf-window --pad"
                )
            return block.onto(axis)

        return self.map(align, light=True)

    def collect(self) -> Traces:
        """All the traces in memory."""
        blocks = list(self.aligned())
        if not blocks:
            raise EmptyError(NO_TRACES)
        return Traces.join(blocks)

    def pieces(self, names: tuple[str, ...]) -> Iterator[tuple[Traces, list[int], bool]]:
        """Each block, the bounds of its gathers, and whether its first continues the last block's.

        Raises InputError, naming the sf-sort call, when a gather turns up a second time.
        """
        seen: set[tuple[float, ...]] = set()
        if self.gather_log is not None:
            self.gather_log.append((names, seen))
        last = None
        for block in self:
            values = keys.columns(block.headers, names, self.line)
            bounds = runs(values)
            labels = [tuple(row) for row in values[bounds[:-1]].tolist()]
            continues = labels[0] == last
            for label in labels[continues:]:
                if label in seen:
                    raise _out_of_order(names, label)
                seen.add(label)
            last = labels[-1]
            yield block, bounds.tolist(), continues

    def gathers(self, names: tuple[str, ...]) -> Iterator[Traces]:
        """One block for each run of traces that share these keys."""
        parts: list[Traces] = []
        for block, bounds, continues in self.aligned().pieces(names):
            for first, stop in pairwise(bounds):
                if parts and (first or not continues):
                    yield Traces.join(parts)
                    parts = []
                parts.append(block.take(slice(first, stop)))
        if parts:
            yield Traces.join(parts)

    def gather_keys(self) -> tuple[tuple[str, ...], Stream]:
        """The keys of the gathers that the traces come in: shots, midpoints or receivers.

        A section is one gather, and so is a stream that has none of these.
        """
        shots, stream = self.shot_keys()
        head, stream = stream.head()
        for names in (shots, ("cdp",), ("gx", "gy")):
            count = len(runs(keys.columns(head.headers, names))) - 1
            if 2 * count <= len(head) and (count > 1 or names == shots):
                return names, stream
        return (), stream

    def shot_keys(self) -> tuple[tuple[str, ...], Stream]:
        """The keys that tell shots apart: the source position, and `fldr` if it numbers them."""
        head, stream = self.head()
        records = head.headers["fldr"]
        one_each = len(records) > 2 and len(runs(records)) > len(records)
        return (("sx", "sy") if one_each else ("fldr", "sx", "sy")), stream


def _out_of_order(names: tuple[str, ...], label: tuple[float, ...]) -> InputError:
    which = " ".join(f"{name}={value:.10g}" for name, value in zip(names, label, strict=True))
    return InputError(
        f"the traces are not sorted: the gather {which} comes twice; "
        f"run sf-sort {' '.join(names)} first"
    )
