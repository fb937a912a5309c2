"""What --velocity takes: a number, a table or a model."""

from __future__ import annotations

import os

import numpy as np

from seisflow.commands.types import InputFile, Speed, is_number
from seisflow.core.store import groups
from seisflow.core.stream import Stream
from seisflow.formats.tables import TextTable, read_table
from seisflow.imaging.velocities import Layers, Picks, Profile, Velocity

VELOCITY = InputFile("M/S|FILE")
VELOCITY_HELP = (
    "A number, or a table: x,time,velocity (RMS), or x,time or x,depth and interval_velocity."
)
_COLUMNS = ("x", "cdp", "time", "depth", "velocity", "interval_velocity")


def read_velocity_table(path: str) -> TextTable:
    return read_table(path, _COLUMNS)


def from_table(table: TextTable, stream: Stream | None = None) -> Velocity:
    """Profiles from a table. Without x, or cdp on a binned line, one profile serves everywhere.

    An interval table's rows are the layers' tops if a profile starts at zero, else their bases.
    """
    level = "depth" if "depth" in table and "time" not in table else "time"
    kind = (
        "interval_velocity"
        if "interval_velocity" in table or (level == "depth" and "velocity" not in table)
        else "velocity"
    )
    place = [name for name in ("x", "cdp") if name in table][:1]
    columns = table.numbers([*place, level, kind])
    levels, speeds = columns[level], columns[kind]
    x = columns[place[0]] if place else np.zeros(len(levels))
    if place == ["cdp"] and np.ptp(x):
        if stream is None or stream.line is None or not stream.line.bin:
            raise table.error(0, "cdp numbers need a line binned by sf-geom; give x instead")
        x = stream.line.centre(x)
    for wrong, cause in (
        (speeds <= 0, f"{kind} is not above zero"),
        (levels < 0, f"{level} is negative"),
    ):
        if wrong.any():
            raise table.error(int(np.argmax(wrong)), cause)
    table.require_unique(np.stack([x, levels], axis=1), f"x,{level}")
    profiles: list[Profile] = []
    for rows in groups(x):
        rows = rows[np.argsort(levels[rows])]
        if kind == "velocity" and level == "time":
            profiles.append(
                Picks(levels[rows], speeds[rows], f"{table.name}, x = {x[rows[0]]:g}: ")
            )
        else:
            tops = (
                levels[rows] if levels[rows[0]] == 0 else np.concatenate([[0], levels[rows[:-1]]])
            )
            profiles.append((Layers if level == "time" else Layers.in_depth)(tops, speeds[rows]))
    return Velocity(np.unique(x), profiles)


def read_velocity(spec: str, stream: Stream | None = None) -> Velocity:
    if is_number(spec) and not os.path.exists(spec):
        return Velocity.constant(Speed.parse(spec))
    return from_table(read_velocity_table(spec), stream)
