"""Picking first breaks, into the table of sf-firstbreaks."""

from __future__ import annotations

import numpy as np

from seisflow.core.arrays import parabolic_peak
from seisflow.core.errors import InputError
from seisflow.core.fourier import dominant_frequency
from seisflow.core.table import Table
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats.tables import TextTable
from seisflow.nearsurface.first_breaks import change_points
from seisflow.viewer.files import Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.panel import Panel
from seisflow.viewer.picking.table import PickTable, with_rows, without
from seisflow.viewer.picking.tool import Tool, require_numbered, trace_names, traces_between

#: In dominant periods: how far a pick may snap.
_SNAP = 0.5


def snapped(traces: Traces, times: Array, to: str) -> Array:
    """The time of each trace's onset, peak or trough near these times."""
    axis = traces.axis
    half = max(3, round(_SNAP / dominant_frequency(traces.samples, axis.step) / axis.step))
    first = np.rint((times - axis.start) / axis.step).astype(int) - half
    index = np.clip(first[:, None] + np.arange(2 * half + 1), 0, axis.n - 1)
    windows = np.take_along_axis(traces.samples, index, axis=1)
    if to == "onset":
        # The change lies between the last quiet sample and the first loud one.
        found = change_points(windows, half, 2 * half) - 0.5
    else:
        signed = windows if to == "peak" else -windows
        found = parabolic_peak(signed, signed.argmax(axis=1))
    moved = np.clip(axis.start + (first + found) * axis.step, axis.start, axis.end)
    return np.where(windows.any(axis=1), moved, times)


def _read(table: TextTable) -> Table:
    names = table.numbers(["fldr", "tracf"])
    table.require_unique(np.stack(list(names.values()), axis=1), "fldr,tracf")
    return names | table.numbers(["time"], ["offset", "sigma"], gaps=True)


class Breaks(Tool):
    hint = "Click a trace's first break, or drag along several. With Shift, picks are removed."
    menu = ("Snap to", "onset", "peak", "trough", "nothing")
    choice = "onset"
    drags = True

    def __init__(self, file: TraceFile, path: str) -> None:
        super().__init__(file)
        file.stream.require("time")
        require_numbered(file)
        empty = dict.fromkeys(("fldr", "tracf", "offset", "time", "sigma"), np.empty(0))
        self.table = PickTable(path, empty, _read)

    def _names(self) -> Array:
        return trace_names(self.table.columns["fldr"], self.table.columns["tracf"])

    def show(self, panels: list[Panel], page: Page, gather: Gather, look: Look, title: str) -> None:
        panels[0].show(gather, look, title)
        own = trace_names(gather.key("fldr"), gather.key("tracf"))
        _, traces, rows = np.intersect1d(own, self._names(), return_indices=True)
        panels[0].mark(gather.positions[traces], self.table.columns["time"][rows])

    def _without(self, traces: Traces) -> Table:
        chosen = trace_names(traces.headers["fldr"], traces.headers["tracf"])
        return without(self.table.columns, np.isin(self._names(), chosen))

    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        assert panel.gather
        rows = traces_between(panel.gather, across)
        traces = panel.gather.traces.take(rows)
        order = np.argsort(across)
        times = np.interp(
            panel.gather.positions[rows], np.take(across, order), np.take(down, order)
        )
        times = np.clip(times, traces.axis.start, traces.axis.end)
        if self.choice != "nothing":
            times = snapped(traces, times, self.choice)
        # A new pick weighs as much as the table's usual one.
        known = self.table.columns.get("sigma", np.empty(0))
        sigma = np.median(known[known > 0]) if (known > 0).any() else traces.axis.step
        named = {name: panel.gather.key(name)[rows] for name in ("fldr", "tracf", "offset")}
        picks = with_rows(self._without(traces), **named, time=times.round(9), sigma=sigma)
        self.table.change(picks, ("fldr", "tracf"))

    def remove(self, panel: Panel, across: list[float], down: list[float]) -> None:
        assert panel.gather
        left = self._without(panel.gather.traces.take(traces_between(panel.gather, across)))
        if len(left["time"]) == len(self.table):
            raise InputError("that trace has no pick")
        self.table.change(left)
