"""sf-diff."""

from __future__ import annotations

import click

from seisflow.commands.base import command
from seisflow.commands.types import InputFile, Number
from seisflow.core.pairing import in_step
from seisflow.core.stream import Stream
from seisflow.formats.reading import open_stream


@command
@click.argument("file", type=InputFile())
@click.option(
    "--scale", type=Number(), default=1.0, help="Multiply FILE by this first; -1 adds it."
)
def diff(stream: Stream, file: str, scale: float) -> Stream:
    """Subtract FILE from the stream, trace by trace.

    Both must have the same number of traces and the same sampling. Positions that differ give
    a warning. The headers are the stream's.

    Example: sf-diff after.sgy < before.sgy > removed.sgy
    """
    pairs = in_step(stream, open_stream(file), file)
    return stream.with_blocks(
        ours.with_samples(ours.samples - scale * theirs.samples) for ours, theirs in pairs
    )
