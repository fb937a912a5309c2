"""sf-cat."""

from __future__ import annotations

import click

from seisflow.commands.base import StandardInput, command
from seisflow.commands.types import InputFile
from seisflow.core.joining import join_streams
from seisflow.core.stream import Stream


@command
@click.argument("files", nargs=-1, type=InputFile())
def cat(standard_input: StandardInput, files: tuple[str, ...]) -> Stream:
    """Join files into one stream.

    They must share a sample interval. Shorter traces are padded, each trace keeps its start
    time, and all take the first file's line and bins. The name - is stdin.

    Sets: cdp, where a file's bins differ from the first's.

    Example: sf-cat monday.sgy tuesday.sgy > line.sgy
    """
    return join_streams(files or ("-",), standard_input.stream)
