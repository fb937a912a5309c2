"""Picking traces to kill or reverse, into the table of sf-edit."""

from __future__ import annotations

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.formats.edit_tables import KILL, REVERSE, actions_in, chooser_of_action
from seisflow.formats.tables import TextTable
from seisflow.viewer.files import Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.panel import Panel
from seisflow.viewer.picking.table import PickTable, with_rows, without
from seisflow.viewer.picking.tool import Tool, require_numbered, trace_names, traces_between

_COLOURS = {KILL: "#e03131", REVERSE: "#1971c2"}
#: How far down the view a trace's mark stands, as a share of its height.
_MARK_AT = 0.02


class Edits(Tool):
    hint = (
        "Click a trace, or drag across several: red is killed, blue reversed. Shift takes it back."
    )
    menu = ("Action", KILL, REVERSE)
    choice = KILL
    drags = True

    def __init__(self, file: TraceFile, path: str) -> None:
        super().__init__(file)
        require_numbered(file)
        text = np.empty(0, object)
        empty = {"fldr": np.empty(0), "tracf": np.empty(0), "action": text, "reason": text}
        self.table = PickTable(path, empty, self._read)

    def _read(self, table: TextTable) -> Table:
        if "action" not in table:
            raise InputError(
                f"{table.name} does not say what to do with its traces; "
                f"add a column action, with {KILL} or {REVERSE} in each row"
            )
        chooser_of_action(table, KILL, self.file.stream_of(self.file.head))
        return table.numbers(["fldr", "tracf"], gaps=True) | {"action": actions_in(table)}

    def _chosen(self, gather: Gather, action: str) -> Array:
        if self.table.text is None:
            return np.zeros(len(gather.traces), bool)
        stream = self.file.stream_of(gather.traces)
        return chooser_of_action(self.table.text, action, stream)[0](gather.traces)

    def show(self, panels: list[Panel], page: Page, gather: Gather, look: Look, title: str) -> None:
        killed, flipped = self._chosen(gather, KILL), self._chosen(gather, REVERSE)
        signs = np.where(killed, 0, np.where(flipped, -1, 1))
        panels[0].show(gather.with_samples(gather.traces.samples * signs[:, None]), look, title)
        marked = killed | flipped
        axis = gather.traces.axis
        level = np.full(marked.sum(), axis.start + _MARK_AT * (axis.end - axis.start))
        colours = [_COLOURS[KILL if dead else REVERSE] for dead in killed[marked]]
        panels[0].mark(gather.positions[marked], level, colours)

    def stages(self, table: str) -> list[str]:
        return [f"sf-edit kill={table} reverse={table}"]

    def _own_rows(self, gather: Gather, traces: Array) -> Array:
        chosen = trace_names(gather.key("fldr"), gather.key("tracf"))[traces]
        return np.isin(trace_names(self.table.columns["fldr"], self.table.columns["tracf"]), chosen)

    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        gather = panel.gather
        assert gather
        traces = traces_between(gather, across)
        own = self._own_rows(gather, traces) & (self.table.columns["action"] == self.choice)
        others = without(self.table.columns, own)
        if len(traces) == 1 and own.any():
            self.table.change(others)
            return
        named = {name: gather.key(name)[traces] for name in ("fldr", "tracf")}
        self.table.change(with_rows(others, **named, action=self.choice, reason="picked"))

    def remove(self, panel: Panel, across: list[float], down: list[float]) -> None:
        assert panel.gather
        own = self._own_rows(panel.gather, traces_between(panel.gather, across))
        if not own.any():
            raise InputError("no row names that trace by its fldr and tracf")
        self.table.change(without(self.table.columns, own))
