"""Picking top, bottom and polygon mutes, into the tables of sf-mute."""

from __future__ import annotations

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.geometry import nearest
from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.formats.curve_tables import (
    GATHER_KEYS,
    point_columns,
    read_polygon,
    read_tabled_curve,
)
from seisflow.formats.tables import TextTable
from seisflow.signal import mutes
from seisflow.viewer.files import WHOLE, Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.panel import Panel
from seisflow.viewer.picking.table import PickTable, with_rows, without
from seisflow.viewer.picking.tool import NEAR, Tool

#: What the preview leaves of a muted sample, so that it can still be seen what is lost.
_LEFT = {"faded": 0.15, "zeroed": 0.0, "shown": 1.0}


class Mute(Tool):
    """A top or a bottom mute. With `per_gather`, a new table varies from gather to gather."""

    hint = "Click to add a point, or near one to move it. Shift-click removes one."
    menu = ("Muted part", *_LEFT)
    choice = "faded"
    #: With fewer points than this, it is not yet known whether they lie on one side of the source.
    _fewest = 2

    def __init__(self, file: TraceFile, path: str, side: str, per_gather: bool) -> None:
        super().__init__(file)
        self._side = side
        self._down = file.stream.axis.domain
        self._label = 0.0
        section = file.key == WHOLE
        self._position = "x" if section else "offset"
        if per_gather and file.key not in GATHER_KEYS:
            raise InputError(
                f"a mute can vary with {', '.join(GATHER_KEYS)}; choose one with --key"
            )
        self.key = file.key if per_gather else None
        names = [*([self.key] if self.key else []), self._position, self._down]
        self.table = PickTable(path, dict.fromkeys(names, np.empty(0)), self._read)
        if per_gather and not self.key:
            raise InputError(
                f"{path} is one mute for all gathers; name a new table for --per-gather"
            )
        self.across = "offset" if self._position == "distance" else self._position
        stream = file.stream_of(file.head)
        if self.across in ("offset", "x"):
            stream.located(offsets_suffice=self.across == "offset")

    def _read(self, table: TextTable) -> Table:
        if "sigma" in table and "tracf" in table:
            raise InputError(f"{table.name} holds first breaks; give --pick breaks")
        self._position, self.key = point_columns(table)
        columns = table.numbers([*([self.key] if self.key else []), self._position, self._down])
        if self._side != "polygon":
            table.require_unique(np.stack(list(columns.values())[:-1], axis=1), self._position)
        return columns

    def _own(self) -> Array:
        """The rows of the gather in view."""
        if not self.key:
            return np.ones(len(self.table), bool)
        return np.isclose(self.table.columns[self.key], self._label, rtol=0, atol=1e-5)

    def picked_labels(self) -> Array:
        return np.unique(self.table.columns[self.key]) if self.key else np.empty(0)

    def _mirrored(self) -> bool:
        """Whether the points serve both sides of the source."""
        positions = self.table.columns[self._position]
        if self._position != "offset":
            return self._position == "distance"
        return len(positions) >= self._fewest and positions.min() >= 0

    def _preview(self, panel: Panel, gather: Gather) -> Array | float:
        """Draw the mute that sf-mute would apply, and give its weights."""
        if not len(self.table):
            panel.line.data = {"x": [], "y": []}
            return 1.0
        curve, _ = read_tabled_curve(self.table.path, self.file.stream_of(gather.traces))
        levels = curve(gather.traces)
        panel.line.data = {"x": gather.positions, "y": levels}
        return (mutes.top if self._side == "top" else mutes.bottom)(gather.traces.axis, levels, 0)

    def show(self, panels: list[Panel], page: Page, gather: Gather, look: Look, title: str) -> None:
        self._label = page.label
        panel = panels[0]
        panel.show(gather, look, title)
        panel.weigh(np.maximum(self._preview(panel, gather), _LEFT[self.choice]))
        x, y = (self.table.columns[name][self._own()] for name in (self._position, self._down))
        panel.mark(*((np.append(x, -x), np.append(y, y)) if self._mirrored() else (x, y)))

    def stages(self, table: str) -> list[str]:
        return [] if self.choice == "shown" else [f"sf-mute {self._side}={table}"]

    def _editable(self) -> tuple[Table, Array]:
        """The table, and this gather's rows. One that has none starts from the nearest that has."""
        columns, own = self.table.columns, self._own()
        if own.any() or not self.key or not len(self.table):
            return columns, own
        labels = columns[self.key]
        copied = labels == labels[nearest(labels, np.array([self._label]))[0]]
        rows = {name: values[copied] for name, values in columns.items()} | {self.key: self._label}
        return with_rows(columns, **rows), np.append(own, np.ones(copied.sum(), bool))

    def _point(self, x: float, y: float) -> dict[str, float]:
        point = {
            self._position: round(abs(x) if self._mirrored() else x, 3),
            self._down: round(y, 6),
        }
        return point | ({self.key: self._label} if self.key else {})

    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        columns, own = self._editable()
        point = self._point(across[1], down[1])
        level = np.zeros(len(own))
        near = panel.pixels_from(point[self._position], 0, columns[self._position], level) < NEAR
        order = (*([self.key] if self.key else []), self._position)
        self.table.change(with_rows(without(columns, own & near), **point), order)

    def remove(self, panel: Panel, across: list[float], down: list[float]) -> None:
        own = self._own()
        if not own.any():
            raise InputError("this gather has no point of its own")
        point = self._point(across[1], down[1])
        places = (self.table.columns[name] for name in (self._position, self._down))
        distances = panel.pixels_from(point[self._position], point[self._down], *places)
        row = np.where(own, distances, np.inf).argmin()
        self.table.change(without(self.table.columns, np.arange(len(own)) == row))


class Polygon(Mute):
    hint = "Click the corners, or near one to move it. Shift-click removes one."
    _fewest = 3

    def doubt(self) -> str:
        labels = self.table.columns[self.key] if self.key else np.zeros(len(self.table))
        counts = np.unique(labels, return_counts=True)[1]
        return "a polygon needs three corners or more" if (counts < self._fewest).any() else ""

    def _preview(self, panel: Panel, gather: Gather) -> Array | float:
        x, y = (self.table.columns[name][self._own()] for name in (self._position, self._down))
        x, y = np.append(x, x[:1]), np.append(y, y[:1])
        if self._mirrored():
            x, y = np.concatenate([x, [np.nan], -x]), np.concatenate([y, [np.nan], y])
        panel.line.data = {"x": x, "y": y}
        if self.doubt() or not len(self.table):
            return 1.0
        weights, _ = read_polygon(self.table.path, self.file.stream_of(gather.traces), 0)
        return weights(gather.traces)

    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        """A new corner goes into the side that it lengthens least."""
        columns, own = self._editable()
        point = self._point(across[1], down[1])
        rows = np.flatnonzero(own)
        x, y = columns[self._position][rows], columns[self._down][rows]
        distances = panel.pixels_from(point[self._position], point[self._down], x, y)
        order = np.arange(len(own))
        if len(rows) and distances.min() < NEAR:
            order[rows[distances.argmin()]] = len(own)
        elif len(rows) >= self._fewest:
            sides = panel.pixels_from(0, 0, x - np.roll(x, -1), y - np.roll(y, -1))
            detours = distances + np.roll(distances, -1) - sides
            order = np.insert(order, rows[detours.argmin()] + 1, len(own))
        else:
            order = np.append(order, len(own))
        grown = with_rows(columns, **point)
        self.table.change({name: values[order] for name, values in grown.items()})
