"""Curves and polygons across gathers, from tables of points."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from seisflow.core.arrays import groups
from seisflow.core.errors import InputError, warn
from seisflow.core.geometry import nearest
from seisflow.core.stream import Stream
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.lookup import same_place, snapped
from seisflow.formats.tables import TextTable, read_table
from seisflow.nearsurface.infill import Infill
from seisflow.signal import mutes

#: The keys by which a curve may vary from gather to gather.
GATHER_KEYS = ("fldr", "ep", "cdp", "source_x", "receiver_x", "sx", "gx", "x")
#: The columns by which a table of first breaks is known.
_FIRST_BREAKS = ("fldr", "tracf", "offset", "time", "sigma")
#: And those of first breaks from a .sgt file.
_PLACES = ("source_x", "receiver_x")
#: What our commands write beside a curve: where it lies in other terms.
_BESIDE = ("x", "cdp", "depth", "receiver_x", "velocity", "interval_velocity", "amplitude")
#: And what sf-model, sf-ghostshift and sf-refraction found there.
_BESIDE_RESULTS = (
    *("width", "height", "shift", "correlation", "dv_v", "dim", "weak", "skip", "mean_error"),
    *("elevation", "delay", "weathering_velocity", "refractor_velocity", "misfit"),
)
#: A polygon whose corners all lie this many trace lengths down is in another unit.
_BEYOND = 10

#: The time or depth of a curve on each trace of a block.
Curve = Callable[[Traces], Array]


def point_columns(table: TextTable) -> tuple[str, str | None]:
    """The key that places a table's points across a gather, and any that names their gathers."""
    across = next(
        (name for name in ("offset", "distance", "x", "cdp", "tracf") if name in table), "offset"
    )
    return across, next((name for name in GATHER_KEYS if name != across and name in table), None)


@dataclass(frozen=True)
class CurveTable:
    """A table of points: `levels` in time or depth at `positions`, for each gather in `labels`."""

    table: TextTable
    across: str
    key: str | None
    positions: Array
    levels: Array
    labels: Array

    @classmethod
    def read(cls, path: str, stream: Stream) -> tuple[CurveTable, Stream]:
        """From FILE, or from FILE:NAME, the rows that have NAME in their column `name`."""
        domain = stream.axis.domain
        chosen = None
        if ":" in path and not os.path.exists(path):
            path, _, chosen = path.rpartition(":")
        table = read_table(
            path, (*GATHER_KEYS, "distance", "time", "depth"), order=("offset", domain)
        )
        table = table.named(chosen) if chosen else table
        across, key = point_columns(table)
        columns = table.numbers([across, domain, *([key] if key else [])])
        table.name_unused(list(columns), (*_FIRST_BREAKS, *_BESIDE, *_BESIDE_RESULTS))
        positions = columns[across]
        if across == "offset" and positions.min() >= 0:
            across = "distance"
        if across in ("offset", "distance"):
            stream = stream.located(offsets_suffice=True)
        labels = columns[key] if key else np.zeros(len(positions))
        keyed = stream.with_keys([across, key or across])
        return cls(table, across, key, positions, columns[domain], labels), keyed

    def place(self, stream: Stream, block: Traces) -> tuple[Array, Array]:
        """Each trace's position, and its gather's label."""
        labels = stream.key(block, self.key) if self.key else np.zeros(len(block))
        return stream.key(block, self.across), labels


def _first_breaks(picked: CurveTable, stream: Stream) -> Curve:
    """The curve through picked first breaks, which goes on where traces have no pick."""
    infill = Infill(picked.labels, picked.positions, picked.levels)
    return lambda block: infill.at(stream.key(block, "fldr"), stream.key(block, "offset"))


def _first_breaks_by_place(picked: CurveTable, stream: Stream) -> Curve:
    """The same for picks that know their source's place and not its record."""
    infill = Infill(picked.labels, picked.positions, picked.levels)
    sources, receivers = picked.table.numbers(_PLACES).values()
    tolerance = same_place(np.concatenate([sources, receivers]))

    def curve(block: Traces) -> Array:
        source_x = snapped(stream.key(block, "source_x"), sources, tolerance)
        return infill.at(source_x, stream.key(block, "offset"))

    return curve


def read_tabled_curve(path: str, stream: Stream) -> tuple[Curve, Stream]:
    """A table's curve, linear between its rows and gathers, and the stream made ready for it."""
    picked, stream = CurveTable.read(path, stream)
    if all(name in picked.table for name in _FIRST_BREAKS):
        return _first_breaks(picked, stream), stream
    if picked.key == "source_x" and all(name in picked.table for name in (*_PLACES, "offset")):
        return _first_breaks_by_place(picked, stream), stream
    columns = [picked.labels, picked.positions] if picked.key else [picked.positions]
    picked.table.require_unique(np.stack(columns, axis=1), picked.across)
    curves = [rows[np.argsort(picked.positions[rows])] for rows in groups(picked.labels)]
    labels = np.unique(picked.labels)

    def curve(block: Traces) -> Array:
        positions, gathers = picked.place(stream, block)
        place = np.interp(gathers, labels, np.arange(len(labels)))
        levels = np.zeros(len(block))
        for index in np.unique([np.floor(place), np.ceil(place)]).astype(int):
            rows = curves[index]
            share = np.maximum(1 - np.abs(place - index), 0)
            levels += share * np.interp(positions, picked.positions[rows], picked.levels[rows])
        return levels

    return curve, stream


def read_polygon(
    path: str, stream: Stream, taper: float
) -> tuple[Callable[[Traces], Array], Stream]:
    """The mute weights of a table's polygon. Each gather takes that of the nearest one listed."""
    picked, stream = CurveTable.read(path, stream)
    corners = [
        np.stack([picked.positions[rows], picked.levels[rows]], axis=1)
        for rows in groups(picked.labels)
    ]
    if min(map(len, corners)) < 3:
        raise InputError(f"{path}: a polygon needs three corners or more")
    later = picked.levels[picked.levels > 0]
    if len(later) and later.min() > _BEYOND * stream.axis.end > 0:
        unit = stream.axis.unit
        warn(
            f"the corners in {path} lie far past the traces' end at {stream.axis.end:g} {unit}; "
            f"are they in {unit}? A heading such as time_ms names another unit"
        )

    def weights(block: Traces) -> Array:
        positions, gathers = picked.place(stream, block)
        chosen = nearest(np.unique(picked.labels), gathers)
        out = np.empty(block.samples.shape, np.float32)
        for rows in groups(chosen):
            out[rows] = mutes.polygon(block.axis, positions[rows], corners[chosen[rows[0]]], taper)
        return out

    return weights, stream
