"""Traces in memory, and running a pipeline on them."""

from __future__ import annotations

import html
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, overload

import numpy as np

from seisflow.api.methods import Commands
from seisflow.commands.base import Result, StandardInput
from seisflow.core import keys
from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.stream import Stream
from seisflow.core.table import Table
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats import output, writing
from seisflow.formats.sample_formats import all_finite
from seisflow.runner import execution, pipeline


@dataclass(frozen=True, repr=False)
class Data(Commands):
    """Traces in memory, with their line and history. Every command is a method.

    `data["offset"]` is any key's true values. `data[10:20]`, `data[[3, 5]]` and
    `data[data["offset"] > 5]` are those traces.
    """

    traces: Traces
    _about: Stream

    @classmethod
    def of(cls, stream: Stream) -> Data:
        return cls(writing.stamped(stream).collect(), stream.with_blocks(()))

    def stream(self) -> Stream:
        return self._about.with_blocks(self.traces.blocks(), self.axis)

    @property
    def samples(self) -> Array:
        """float32, one trace per row."""
        return self.traces.samples

    @property
    def axis(self) -> Axis:
        """`axis.values` are the samples' times or depths, and `axis.step` their interval."""
        return self.traces.axis

    def __len__(self) -> int:
        return len(self.traces)

    @overload
    def __getitem__(self, key: str) -> Array: ...

    @overload
    def __getitem__(self, key: int | slice | Sequence[int] | Array) -> Data: ...

    def __getitem__(self, key: str | int | slice | Sequence[int] | Array) -> Array | Data:
        if isinstance(key, str):
            stream = self.stream().with_keys([keys.check(key)], lenient=True)
            return np.concatenate([stream.key(block, key) for block in stream] or [np.empty(0)])
        if isinstance(key, tuple):
            raise TypeError("an index picks traces; cut times with window(tmin=..., tmax=...)")
        rows = np.atleast_1d(np.arange(len(self))[key])
        # The line is that of all the traces, so that x does not move when some are dropped.
        about = self.stream().with_line_if_any().with_blocks(()) if len(self) else self._about
        return Data(self.traces.take(rows), about)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.samples, dtype, copy=copy)

    def _repr_html_(self) -> str:
        """What a notebook shows: the summary of sf-info."""
        return f"<pre>{html.escape(self.info() if len(self) else repr(self))}</pre>"

    @classmethod
    def _from_result(cls, result: Result) -> Any:
        if isinstance(result, Stream):
            return cls.of(result)
        if isinstance(result, output.Encoded) and result.live:
            for chunk in result.chunks:
                print(bytes(chunk).decode(), end="", flush=True)
            return b""
        if isinstance(result, output.Encoded):
            return b"".join(map(bytes, result.chunks))
        if isinstance(result, str | Mapping):
            return result
        parts: list[Table] = list(result)
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def __repr__(self) -> str:
        return (
            f"<Data: {len(self)} traces of {self.axis.n} samples, {self.axis.start:g} to "
            f"{self.axis.end:g} {self.axis.unit}>"
        )

    def with_samples(self, samples: Array) -> Data:
        """The same headers with other samples. Raises InputError for another shape, or NaN."""
        samples = checked_samples(samples)
        if samples.shape != self.samples.shape:
            raise InputError(
                f"the samples have the shape {samples.shape}, not {self.samples.shape}"
            )
        return replace(self, traces=self.traces.with_samples(samples))


def checked_samples(samples: Array) -> Array:
    samples = np.atleast_2d(np.asarray(samples, np.float32))
    if samples.ndim != 2 or not samples.size or not all_finite(samples):
        raise InputError("samples must be finite, with one trace per row")
    return samples


def run(stages: str, data: Data | None = None) -> Any:
    """What `sf run` gives: Data, a table as a dict of columns, text, or a file's bytes.

    >>> run("nmo velocity=200 | sort cdp | stack", run("synth sources=0:10:1"))
    <Data: 58 traces of 501 samples, 0 to 0.5 s>

    Raises InputError, with the command's one-line message, for bad input.
    """
    if not isinstance(data, Data | None):
        raise TypeError("data must be Data, from seisflow.read or seisflow.from_array")
    calls = pipeline.parse(stages)
    result = execution.chain(calls, StandardInput(io.BytesIO() if data is None else data.stream()))
    if calls[-1].out:
        return output.save(execution.encoded(result), calls[-1].out)
    return Data._from_result(result)
