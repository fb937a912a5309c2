"""sf-window."""

from __future__ import annotations

from collections.abc import Iterator

import click
import numpy as np

from seisflow.commands.base import command
from seisflow.commands.splitting import ByTrace, Split, Unsplit
from seisflow.commands.types import (
    Count,
    Key,
    Metres,
    Number,
    Seconds,
    Selection,
    Whole,
    choice,
    within,
)
from seisflow.core import keys
from seisflow.core.errors import UsageError, warn
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces

_Ranges = list[tuple[float, float]]


def _where(stream: Stream, condition: str) -> Stream:
    from seisflow.core.expressions import Expression

    test = Expression(condition.lower())
    stream = stream.with_keys(map(keys.check, sorted(test.names)))

    def select(block: Traces) -> Traces:
        passed = test.evaluate(lambda name: stream.key(block, name))
        if np.shape(passed) not in ((), (len(block),)):
            raise UsageError(f"{test.text} does not give one value for each trace")
        return block.take(np.broadcast_to(passed != 0, len(block)))

    return stream.map(select, light=True)


def _by_key(
    stream: Stream,
    name: str,
    bounds: _Ranges,
    accept: _Ranges,
    reject: _Ranges,
    every: int | None,
    start: float,
) -> Stream:
    stream = stream.with_keys([name])

    def select(block: Traces) -> Traces:
        values = stream.key(block, name)
        keep = within(values, bounds) & within(values, accept) & ~within(values, reject)
        if every:
            keep &= np.round(values - start, 6) % every == 0
        return block if keep.all() else block.take(keep)

    return stream.map(select, light=True)


def _alternate(stream: Stream, name: str, odd: bool) -> Iterator[Traces]:
    ranks: dict[float, int] = {}
    for block in stream:
        values, first, rows = np.unique(stream.key(block, name), True, True)
        for value in values[np.argsort(first)].tolist():
            ranks.setdefault(value, len(ranks) + 1)
        keep = np.array([ranks[value] % 2 == odd for value in values.tolist()], bool)
        yield block.take(keep[rows])


def _counted(stream: Stream, skip: int, count: int | None) -> Iterator[Traces]:
    done = 0
    for block in stream:
        stop = None if count is None else skip + count - done
        yield block.take(slice(max(0, skip - done), stop))
        done += len(block)
        if count is not None and done >= skip + count:
            return


def _cut(stream: Stream, low: float | None, high: float | None, pad: bool) -> Stream:
    recorded = stream.axis.window(low, high)
    axis = stream.axis.cut(
        *(stream.axis.indices(low, high) if pad else (recorded.start, recorded.stop))
    )
    return stream.in_blocks_for(axis).map(lambda block: block.onto(axis), axis, light=True)


@command
@click.option("--key", type=Key(), help="The key that selects traces. The default is tracl.")
@click.option("--min", "low", type=Number(), help="The key's least value.")
@click.option("--max", "high", type=Number(), help="The key's greatest value.")
@click.option("--accept", type=Selection(), help="Values of the key to keep, such as 1,5,10-20.")
@click.option("--reject", type=Selection(), help="Values of the key to drop.")
@click.option("--every", type=Count, help="Keep values that are this far apart, from --min or 0.")
@click.option(
    "--alternate",
    type=choice("odd", "even"),
    help="Keep the first, third and so on of the key's values as they come, or the others.",
)
@click.option("--where", metavar="EXPR", help="A condition, such as 'fldr > 3 and distance < 20'.")
@click.option(
    "--skip", type=Whole(least=0), default=0, help="Drop this many selected traces first."
)
@click.option("--count", type=Count, help="Stop after this many traces.")
@click.option("--tmin", type=Seconds, help="The first time.")
@click.option("--tmax", type=Seconds, help="The last time.")
@click.option("--zmin", type=Metres, help="The first depth.")
@click.option("--zmax", type=Metres, help="The last depth.")
@click.option(
    "--pad", is_flag=True, help="Fill with zeros where the window reaches past the record."
)
def window(
    stream: Stream,
    key: str | None,
    low: float | None,
    high: float | None,
    accept: list[tuple[float, float]] | None,
    reject: list[tuple[float, float]] | None,
    every: int | None,
    where: str | None,
    skip: int,
    count: int | None,
    tmin: float | None,
    tmax: float | None,
    zmin: float | None,
    zmax: float | None,
    pad: bool,
    alternate: str | None = None,
) -> Stream:
    """Select traces, and a span of times or depths.

    Bounds are included, and keys have their true values: offset=0.5 is half a metre. Selecting
    nothing is an error.

    Sets: ns, delrt.

    Example: sf-window key=offset min=-10 max=10 tmin=0 tmax=0.3 < shots.sgy > near.sgy
    """
    by_key = (low, high, accept, reject, every) != (None,) * 5
    if key and not (by_key or alternate):
        raise UsageError(f"--key {key} needs --min, --max, --accept, --reject or --every")
    name = key or "tracl"
    bounds = [(-np.inf if low is None else low, np.inf if high is None else high)]
    if any(last < bounds[0][0] or first > bounds[0][1] for first, last in accept or ()):
        warn("--accept adds nothing outside --min and --max, unlike suwind's; give it alone")
    if by_key:
        stream = _by_key(stream, name, bounds, accept or bounds, reject or [], every, low or 0)
    if where:
        stream = _where(stream, where)
    if alternate:
        stream = stream.with_keys([name])
        stream = stream.with_blocks(_alternate(stream, name, alternate == "odd"))
    if skip or count:
        stream = stream.with_blocks(_counted(stream, skip, count))
    if by_key or where or skip or alternate:
        asked = (
            f" with {name} from {bounds[0][0]:g} to {bounds[0][1]:g}"
            if (low, high) != (None, None)
            else ""
        )
        stream = stream.not_empty(
            f"the selection is empty: no trace{asked} passes; sf-info shows the ranges"
        ).peek()[1]
    if (tmin, tmax) != (None, None):
        stream = _cut(stream.require("time"), tmin, tmax, pad)
    if (zmin, zmax) != (None, None):
        stream = _cut(stream.require("depth"), zmin, zmax, pad)
    return stream


@window.splits
def _split(skip: int, count: int | None, alternate: str | None) -> Split:
    if alternate:
        return Unsplit("--alternate goes by the whole stream")
    return Unsplit("--skip and --count go by the whole stream") if skip or count else ByTrace()
