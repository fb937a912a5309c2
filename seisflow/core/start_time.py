"""Putting a first-sample time into the 16 bits of `delrt`, without rounding it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seisflow.core.axis import Axis
from seisflow.core.errors import InputError
from seisflow.core.headers import TIME_FACTORS, TIMES, is_whole
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces

_MOST_PADDING = 5000


def _holdable(axis: Axis, factors: tuple[float, ...], most_padding: int) -> Axis:
    """`axis` with the fewest samples added in front that give a start which `delrt` holds.

    Where no such start lies on its grid, the grid moves back to the nearest one.
    """
    starts = (axis.start - axis.step * np.arange(most_padding + 1)) * axis.header_scale
    scaled = starts[:, None] * np.array(factors)
    fits = np.abs(scaled) < 32767
    held = np.flatnonzero((fits & is_whole(scaled)).any(axis=1))
    if len(held):
        return axis.cut(-int(held[0]), axis.n)
    if not fits[0].any():
        raise InputError(f"the trace header cannot hold a start at {axis.start:g} {axis.unit}")
    finest = max(factor for factor, fit in zip(factors, fits[0], strict=True) if fit)
    return replace(axis, start=np.floor(starts[0] * finest) / finest / axis.header_scale)


def settle(stream: Stream, whole_milliseconds: bool = False) -> Stream:
    """The stream with each block's start in its headers, padded in front where that needs it."""
    factors: tuple[float, ...] = (1.0,) if whole_milliseconds else TIME_FACTORS
    start = stream.axis.start * stream.axis.header_scale
    if start != round(start):
        # The other times share the scalar, so they limit how fine it can be.
        head, stream = stream.head()
        others = max(np.abs(head.headers[name]).max() for name in TIMES if name != "delrt")
        factors = tuple(factor for factor in factors if factor <= 1 or others * factor < 32767)
    first = stream.axis
    target = _holdable(first, factors, _MOST_PADDING)

    def store(block: Traces) -> Traces:
        axis = target
        if block.axis != first:
            axis = _holdable(block.axis.cut(first.n - target.n, first.n), factors, 0)
        block = block.onto(axis)
        delay = axis.start * axis.header_scale
        held = block.headers.stored("delrt") if whole_milliseconds else block.headers["delrt"]
        right = np.abs(held - delay) <= 1e-6
        if right.all():
            return block
        if whole_milliseconds:
            return block.with_headers(
                **{name: np.rint(block.headers[name]) for name in TIMES} | {"delrt": delay}
            )
        headers = block.headers.replace(delrt=delay)
        # A header must not depend on which other traces share its block.
        headers.bytes[right] = block.headers.bytes[right]
        return replace(block, headers=headers)

    return stream.map(store, target, light=True)
