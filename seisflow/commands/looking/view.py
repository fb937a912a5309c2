"""sf-view."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from seisflow.commands.base import StandardInput, command
from seisflow.commands.types import (
    Band,
    Duration,
    InputFile,
    Key,
    Number,
    OutputFile,
    Speed,
    Whole,
    choice,
)
from seisflow.core.errors import UsageError
from seisflow.formats.output import Encoded

if TYPE_CHECKING:
    from seisflow.viewer.files import TraceFile
    from seisflow.viewer.picking.tool import Tool

#: More pictures than this would each be too narrow to read.
_MOST_FILES = 8


def _tool(
    kind: str,
    file: TraceFile,
    table: str,
    per_gather: bool,
    velocities: tuple[float | None, float | None],
    stretch: float,
) -> Tool:
    from seisflow.viewer.picking.breaks import Breaks
    from seisflow.viewer.picking.edits import Edits
    from seisflow.viewer.picking.mutes import Mute, Polygon
    from seisflow.viewer.picking.velocities import Velocities

    if kind == "velocities":
        return Velocities(file, table, velocities, stretch)
    if kind in ("breaks", "edits"):
        return (Breaks if kind == "breaks" else Edits)(file, table)
    return (Polygon if kind == "polygon" else Mute)(file, table, kind, per_gather)


@command
@click.argument("files", nargs=-1, type=InputFile())
@click.option(
    "--key", type=Key(), help="Step through gathers of this key. By default those of the file."
)
@click.option("--kind", type=choice("image", "wiggle"), default="image", help="How to draw traces.")
@click.option(
    "--clip",
    type=Number("PERCENT", 1, 100),
    default=97.0,
    help="The percentile of amplitudes at which the colours end.",
)
@click.option("--agc", type=Duration, help="Start with an AGC of this window.")
@click.option("--f", "corners", type=Band, help="Start with this bandpass.")
@click.option(
    "--pick",
    type=choice("breaks", "top", "bottom", "polygon", "edits", "velocities"),
    help="What to pick on the first file.",
)
@click.option(
    "--table",
    type=OutputFile(),
    help="The picks. It is loaded if it exists, and saved at each change.",
)
@click.option("--per-gather", is_flag=True, help="Let a new mute vary from gather to gather.")
@click.option(
    "--vmin", type=Speed, help="The semblance's slowest velocity. By default from the picks."
)
@click.option("--vmax", type=Speed, help="Its fastest.")
@click.option(
    "--stretch", type=Number("FACTOR", least=1), default=1.5, help="The stretch mute, as in sf-nmo."
)
@click.option(
    "--port", type=Whole(least=0, most=65535), default=0, help="Listen here; 0 is any free port."
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def view(
    standard_input: StandardInput,
    files: tuple[str, ...],
    key: str | None,
    kind: str,
    clip: float,
    agc: float | None,
    corners: tuple[float, ...] | None,
    pick: str | None,
    table: str | None,
    per_gather: bool,
    vmin: float | None,
    vmax: float | None,
    stretch: float,
    port: int,
    no_browser: bool,
    out: str | None,
) -> Encoded:
    """Look at traces in a browser, and pick on them.

    It prints its address, and ends with Ctrl-C or the Quit button. It listens on this machine
    alone, and only to whoever has that address; from a cluster, forward its --port with ssh -L.
    Several files stand side by side, or flip in place. With no file it reads stdin. The picks:

      breaks             first breaks, for sf-refraction --picks or sf-mute --top
      top, bottom        a curve, for sf-mute --top or --bottom
      polygon            corners, for sf-mute --polygon
      edits              traces, for sf-edit --kill and --reverse
      velocities         RMS velocities, for sf-nmo; the traces may come in any order

    Example: sf-view before.sgy after.sgy
             sf-view shots.sgy pick=top table=mute.csv
    """
    files = files or ("-",)
    if bool(pick) != bool(table):
        raise UsageError("--pick and --table go together, as in pick=top table=mute.csv")
    if out:
        raise UsageError("it writes no figure; sf-plot does")
    if per_gather and pick not in ("top", "bottom", "polygon"):
        raise UsageError("--per-gather is for picking mutes")
    if len(files) > (1 if pick == "velocities" else _MOST_FILES):
        raise UsageError(
            f"it shows up to {_MOST_FILES} files, and one to pick velocities; "
            "join a line's records with sf-read, and pipe them in"
        )

    from seisflow.viewer.files import WHOLE, TraceFile
    from seisflow.viewer.gathers import Look
    from seisflow.viewer.page import Tab
    from seisflow.viewer.server import Server
    from seisflow.viewer.session import Session

    opened = [TraceFile(standard_input.stream(name), name) for name in files]
    first = opened[0]
    first.group_by(key or first.natural_key())
    look = Look(kind, clip, agc, corners, balanced=first.key != WHOLE)
    for file in opened:
        look.processed(file.head)
    tool = _tool(pick, first, table, per_gather, (vmin, vmax), stretch) if pick and table else None
    session = Session(opened, look, tool)
    server = Server(port)

    def served() -> Iterator[bytes]:
        yield f"{server.address}\n".encode()
        if not no_browser:
            server.open_browser()
        server.run(lambda document: Tab(session, document, server.end))

    return Encoded(served(), binary=False, live=True)
