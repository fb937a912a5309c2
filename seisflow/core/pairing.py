"""Two streams, trace beside trace."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from seisflow.core import keys
from seisflow.core.errors import InputError, warn
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces

_POSITIONS = ("sx", "sy", "gx", "gy")


def in_step(stream: Stream, other: Stream, name: str) -> Iterator[tuple[Traces, Traces]]:
    """Blocks of equal size from both. Raises InputError where `other`, the file `name`, differs."""
    stream.axis.require_step(other.axis, name)
    if other.axis.n != stream.axis.n:
        raise InputError(
            f"{name} has {other.axis.n} samples per trace and the data have {stream.axis.n}; "
            "match them with sf-window"
        )
    ours, theirs = iter(stream), iter(other)
    left, right, done, moved = next(ours, None), next(theirs, None), 0, False
    while left and right:
        count = min(len(left), len(right))
        pair = left.take(slice(count)), right.take(slice(count))
        if abs(left.axis.start - right.axis.start) > 1e-3 * left.axis.step:
            raise InputError(
                f"trace {done + 1} starts at {right.axis.start:g} {left.axis.unit} in {name} and "
                "at "
                f"{left.axis.start:g} in the data; match them with sf-window"
            )
        if not moved:
            here, there = (keys.columns(part.headers, _POSITIONS) for part in pair)
            apart = (np.abs(here - there) > 1e-3).any(axis=1) & here.any(axis=1) & there.any(axis=1)
            if moved := bool(apart.any()):
                warn(
                    f"trace {done + np.argmax(apart) + 1} lies at another position in {name}; "
                    "traces are paired in order"
                )
        yield pair
        done += count
        left = left.take(slice(count, None)) or next(ours, None)
        right = right.take(slice(count, None)) or next(theirs, None)
    if left or right:
        mine, its = (
            done + len(rest or ()) + sum(map(len, more))
            for rest, more in ((left, ours), (right, theirs))
        )
        raise InputError(f"{name} has {its} traces and the data have {mine}")
