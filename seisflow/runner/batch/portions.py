"""Running stages on a portion of the input so that they do just what they would to the whole."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from seisflow.commands.base import StandardInput
from seisflow.core.errors import BeginningError, stage
from seisflow.core.headers import SIZE
from seisflow.core.stream import GatherLog, Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.runner import execution
from seisflow.runner.arguments import Call
from seisflow.runner.batch.inputs import Inputs

#: The most that every task reads of the input's beginning, to find the first traces of a stage.
BEGINNING_BYTES = 2**27


class Replay:
    """Blocks that are made when first asked for, and then given again, as is an error."""

    def __init__(self, make: Callable[[], Iterable[Traces]]) -> None:
        self._make = make
        self._blocks: Iterator[Traces] | None = None
        self._seen: list[Traces] = []
        self._error: Exception | None = None

    def __iter__(self) -> Iterator[Traces]:
        for index in count():
            if index == len(self._seen) and not self._error:
                try:
                    self._blocks = self._blocks or iter(self._make())
                    self._seen.append(next(self._blocks))
                except StopIteration:
                    return
                except Exception as error:
                    self._error = error
            if self._error and index == len(self._seen):
                raise self._error
            yield self._seen[index]


class Portions:
    """Runs of the input's traces, as they are after some of a pipeline's stages."""

    def __init__(self, inputs: Inputs, calls: Sequence[Call]) -> None:
        self._inputs = inputs
        self._calls = calls
        self._beginnings = [
            Replay(partial(self._beginning, stages)) for stages in range(len(calls) + 1)
        ]
        self._logs: list[tuple[int, GatherLog]] = []

    def _first_blocks(self) -> Iterator[Traces]:
        stop = max(2, BEGINNING_BYTES // (SIZE + 4 * self._inputs.samples))
        yield from self._inputs.stream(0, stop)
        if stop < len(self._inputs):
            raise BeginningError(
                "the file has no line or bins of its own, and the earlier stages leave too few of "
                "its first traces to find them from; select the traces in a batch of their own"
            )

    def _beginning(self, stages: int) -> Stream:
        stream = self._inputs.stream(0, 0).with_blocks(self._first_blocks())
        for index in range(stages):
            stream = self.applied(index, stream)
        return stream

    def applied(self, index: int, stream: Stream, call: Call | None = None) -> Stream:
        """The stream after one stage, or after a `call` that stands in for it."""
        call = call or self._calls[index]
        name = execution.stage_name(call, index + 1)
        with stage(name):
            result = execution.apply(call, StandardInput(stream))
        assert isinstance(result, Stream)
        return execution.named(result, name)

    def logged(self, index: int, stream: Stream) -> Stream:
        """The stream, with a note kept of the gathers that this stage meets in it."""
        log: GatherLog = []
        self._logs.append((index, log))
        return replace(stream, gather_log=log)

    def after(self, stages: int, start: int, stop: int, logged: bool = False) -> Stream:
        """The traces from `start` to `stop`, after this many stages."""
        stream = replace(self._inputs.stream(start, stop), beginning=self._beginnings[0])
        for index in range(stages):
            stream = self.applied(index, self.logged(index, stream) if logged else stream)
            if not stream.beginning and index + 1 < len(self._calls):
                stream = begun(stream, self._beginnings[index + 1])
        return stream

    def gathers(self) -> dict[str, Array]:
        """The gathers that were logged, a row for each, by their stage's number and their keys."""
        found: dict[str, list[tuple[float, ...]]] = defaultdict(list)
        for index, log in self._logs:
            for names in {names for names, _ in log if names}:
                labels = set().union(*(seen for each, seen in log if each == names))
                found[" ".join([str(index), *names])] += labels
        return {name: np.array(labels) for name, labels in found.items() if labels}


def begun(stream: Stream, beginning: Iterable[Traces]) -> Stream:
    """The stream as a part of one that begins so, and with that one's axis."""
    part = replace(stream.with_blocks(stream), beginning=beginning)
    try:
        first = next(iter(beginning), None)
    except BeginningError:
        return part
    return replace(part, axis=first.axis) if first else part
