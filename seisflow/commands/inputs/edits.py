"""What sf-edit finds by itself, and the table in which it says so and takes it back."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

import numpy as np

from seisflow.commands.inputs.stations import station_positions
from seisflow.core import coordinates, keys
from seisflow.core.arrays import groups
from seisflow.core.errors import InputError
from seisflow.core.geometry import Line
from seisflow.core.headers import DEAD, Headers
from seisflow.core.store import TraceStore
from seisflow.core.stream import Stream
from seisflow.core.table import Table
from seisflow.core.trace_kinds import components, is_data, is_dead
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.edit_tables import KILL, REVERSE
from seisflow.signal.polarity import Polarity, find_polarity
from seisflow.signal.quality import bad_channels, disconnected

_KEYS = ("fldr", "tracf", "sx", "sy", "gx", "gy", "trid")
#: For each field of a `Polarity`: the keys that name what is reversed, and the reason.
_REVERSALS = {
    "opposite": (("fldr", "sx", "sy"), "record opposite to the first at its shot point"),
    "point": (("sx", "sy"), "shot point opposite to the rest of the line"),
    "station": (("gx", "gy"), "geophone opposite to its neighbours"),
    "channel": (("tracf",), "channel opposite to its neighbours"),
}
#: By default, a channel is noisy at this many times its neighbours' background level.
NOISY_RATIO = 5.0
#: Bytes of traces held in memory while polarity is judged; more spill to disk.
_MEMORY = 2**27


class Edits:
    """Findings, each with the header values that name its traces, an action and a reason."""

    def __init__(self) -> None:
        self._rows: list[tuple[dict[str, float], str, str]] = []

    def add(self, headers: Headers, names: tuple[str, ...], action: str, reason: str) -> None:
        for values in np.unique(keys.columns(headers, names), axis=0).tolist():
            self._rows.append((dict(zip(names, values, strict=True)), action, reason))

    def reasons(self, action: str) -> Counter[str]:
        return Counter(reason for _, own, reason in self._rows if own == action)

    def table(self, with_actions: bool) -> Table:
        """A row for each finding. A key that does not name it has an empty cell."""
        used = {"fldr", "tracf"}.union(*(values for values, _, _ in self._rows))
        table = {
            name: np.array([values.get(name, np.nan) for values, _, _ in self._rows])
            for name in _KEYS
            if name in used
        }
        if with_actions:
            table["action"] = np.array([action for _, action, _ in self._rows])
        return table | {"reason": np.array([reason for _, _, reason in self._rows])}


def killed(block: Traces, chosen: Array) -> Traces:
    block = block.with_samples(np.where(chosen[:, None], np.float32(0), block.samples))
    return block.with_headers(trid=np.where(chosen, DEAD, block.headers["trid"]))


def flipped(block: Traces, chosen: Array) -> Traces:
    return block.with_samples(np.where(chosen[:, None], 0 - block.samples, block.samples))


def _by_component(headers: Headers, usable: Array) -> list[Array]:
    rows = np.flatnonzero(usable & is_data(headers))
    return [rows[own] for own in groups(components(headers)[rows])] if len(rows) else []


def without_bad_channels(stream: Stream, ratio: float, edits: Edits) -> Iterator[Traces]:
    """Each gather with its bad traces zeroed. Auxiliary traces are neither judged nor judges."""
    names, stream = stream.gather_keys()
    for gather in stream.gathers(names):
        reasons = np.where(is_dead(gather.headers), "dead", "").astype(object)
        for rows in _by_component(gather.headers, np.ones(len(gather), bool)):
            dead, noisy = bad_channels(gather.samples[rows], ratio)
            reasons[rows[disconnected(gather.samples[rows])]] = "noise only"
            reasons[rows[dead]] = "dead"
            reasons[rows[noisy]] = "noisy"
        bad = reasons != ""
        for row in np.flatnonzero(bad)[:, None]:
            edits.add(gather.headers.take(row), ("fldr", "tracf"), KILL, reasons[row[0]])
        yield killed(gather, bad)


def _polarity(store: TraceStore, rows: Array, line: Line | None) -> Polarity:
    headers = store.headers.take(rows)
    if not coordinates.has_coordinates(headers).any():
        raise InputError(coordinates.NO_GEOMETRY)
    positions = station_positions(headers, line or coordinates.line_of(headers))
    return find_polarity(
        lambda wanted: store[rows[wanted]], headers["fldr"], headers["tracf"], *positions
    )


def with_one_polarity(stream: Stream, edits: Edits) -> Iterator[Traces]:
    """The traces, with those reversed that are opposite to the rest of their component."""
    store = TraceStore(stream.require("time"), _MEMORY)
    chosen = np.zeros(len(store), bool)
    parts = _by_component(store.headers, store.live)
    for rows in parts:
        found = _polarity(store, rows, stream.line)
        chosen[rows] = found.reversed
        for field, (names, reason) in _REVERSALS.items():
            headers = store.headers.take(rows[getattr(found, field)])
            edits.add(headers, (*names, "trid") if len(parts) > 1 else names, REVERSE, reason)
    for rows, block in store.blocks():
        yield flipped(block, chosen[rows])
