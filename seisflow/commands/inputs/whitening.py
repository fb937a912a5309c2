"""Zero-phase shaping of a stream's spectrum: to a flat one, or to another survey's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from seisflow.core import keys
from seisflow.core.errors import InputError, warn
from seisflow.core.fourier import fast_length, irfft, rfft
from seisflow.core.headers import Headers
from seisflow.core.parallel import ordered_map
from seisflow.core.store import TraceStore
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.reading import open_stream
from seisflow.signal.bandwidth import signal_band
from seisflow.signal.shared_band import shared_band_filter
from seisflow.signal.spectral_balance import Whitener

Window = tuple[float | None, float | None]

#: With fewer traces than this to a station, its term is little more than those traces' own.
_LEAST_TRACES = 3


def _band(stream: Stream, corners: Sequence[float] | None) -> tuple[Sequence[float], Stream]:
    if corners:
        return corners, stream
    head, stream = stream.head(live=True)
    return signal_band(head.samples, stream.axis.step), stream


def whitened_by_trace(
    stream: Stream, corners: Sequence[float] | None, water_level: float, window: Window
) -> Stream:
    band, stream = _band(stream, corners)
    return stream.map_samples(lambda axis: Whitener(axis, band, water_level, window))


def _stations(headers: Headers, names: tuple[str, ...], kind: str) -> Array:
    """Each trace's number among the distinct values of these keys."""
    numbers = np.unique(keys.columns(headers, names), axis=0, return_inverse=True)[1].ravel()
    if len(numbers) < _LEAST_TRACES * (numbers.max() + 1):
        warn(
            f"the {kind} have under {_LEAST_TRACES} traces each, too few to tell them from the "
            "earth; give the whole line before stack, or use --whiten trace"
        )
    return numbers


def whitened_by_surface(
    stream: Stream, corners: Sequence[float] | None, water_level: float, window: Window
) -> Stream:
    band, stream = _band(stream.located().seismic(), corners)
    whitener = Whitener(stream.axis, band, water_level, window)
    shot_keys, stream = stream.shot_keys()
    store = TraceStore(stream)
    measured = ordered_map(lambda part: whitener.log_spectra(part[1].samples), store.blocks())
    divisors = whitener.surface_consistent(
        np.concatenate(list(measured)),
        _stations(store.headers, shot_keys, "sources"),
        _stations(store.headers, ("gx", "gy"), "receivers"),
        stream.key(store.headers, "distance"),
    )

    def whitened(part: tuple[Array, Traces]) -> Traces:
        rows, block = part
        return block.with_samples(whitener.divide(block.samples, divisors[rows]))

    return stream.with_blocks(ordered_map(whitened, store.blocks()))


def _power(blocks: Iterable[Traces], length: int, name: str) -> Array:
    power = np.zeros(length // 2 + 1)
    for block in blocks:
        power += np.sum(np.abs(rfft(block.samples.astype(float), length)) ** 2, axis=0)
    if not power.any():
        raise InputError(f"every trace of {name} is dead")
    return power / power.max()


def in_shared_band(stream: Stream, name: str, longest_lag: float | None) -> Stream:
    """The stream in the band that it shares with the survey in that file. Mutes stay zero."""
    other = open_stream(name).require("time").seismic()
    axis = stream.axis
    axis.require_step(other.axis, name)
    length = fast_length(2 * max(axis.n, other.axis.n))
    store = TraceStore(stream.seismic())
    response = shared_band_filter(
        _power((block for _, block in store.blocks()), length, "the input"),
        _power(other, length, name),
        (longest_lag or np.inf) / axis.step,
    ).astype(np.float32)

    def filtered(part: tuple[Array, Traces]) -> Traces:
        block = part[1]
        samples = irfft(rfft(block.samples, length) * response, length)[:, : axis.n]
        return block.with_samples(samples * (block.samples != 0))

    return stream.with_blocks(ordered_map(filtered, store.blocks()))
