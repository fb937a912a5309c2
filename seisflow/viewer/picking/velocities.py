"""Picking stacking velocities, into the table of sf-nmo."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from seisflow.core.arrays import groups
from seisflow.core.errors import InputError
from seisflow.core.fourier import dominant_frequency
from seisflow.core.geometry import nearest, spacing
from seisflow.core.table import Table
from seisflow.core.traces import Traces
from seisflow.core.types import Array
from seisflow.formats import velocity_files
from seisflow.formats.tables import TextTable
from seisflow.imaging import moveout, semblance
from seisflow.imaging.regularisation import near_offset_velocities
from seisflow.imaging.velocities import Velocity, interval_velocities
from seisflow.viewer.files import Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.panel import Panel
from seisflow.viewer.picking.table import PickTable, with_rows, without
from seisflow.viewer.picking.tool import NEAR, Tool

#: Trial velocities: about one for every two pixels.
_TRIALS = 160
#: By default they span these multiples of the slowest and the fastest that are known.
_SPAN = (0.6, 1.5)
#: Neighbouring gathers join the semblance until it has this many traces, or this many on each side.
_FOLD, _SUPERGATHER = 60, 4
#: The stack shows this many midpoints on each side, or fewer if they hold over this many samples.
_STACKED, _STACKED_SAMPLES = 40, 2**23


class Velocities(Tool):
    hint = "Click the semblance to pick, or at a pick's time to move it. Shift-click removes one."
    panels = ("semblance", "corrected", "stack")
    across = "offset"

    def __init__(
        self, file: TraceFile, path: str, span: tuple[float | None, float | None], stretch: float
    ) -> None:
        super().__init__(file)
        file.stream_of(file.head).require("time").located()
        self.key = file.midpoint_key()
        file.group_by(self.key)
        self._stretch = stretch
        empty = dict.fromkeys(("x", "time", "velocity"), np.empty(0))
        self.table = PickTable(path, empty, self._read)
        self._trials = self._trial_velocities(*span)
        self._x = 0.0
        self._bin = 0.0
        self._held: tuple[object, Traces] | None = None
        self._places: tuple[object, Array] | None = None

    def _read(self, table: TextTable) -> Table:
        if "velocity" not in table or "time" not in table or "interval_velocity" in table:
            raise InputError(f"{table.name} is not a table x,time,velocity of RMS velocities")
        if "cdp" in table and "x" not in table:
            raise InputError(f"{table.name} places its picks by cdp; give it a column x instead")
        velocity_files.from_table(table)
        return table.numbers(["time", "velocity"], ["x"])

    def _trial_velocities(self, slowest: float | None, fastest: float | None) -> Array:
        known = self.table.columns["velocity"]
        if not len(known) and not (slowest and fastest):
            head = self.file.head
            found = near_offset_velocities(
                head.samples, head.axis, self.file.stream.key(head, "offset")
            )
            known = np.median(found) * np.array([0.8, 1.6])
        slowest = slowest or _SPAN[0] * known.min()
        fastest = fastest or _SPAN[1] * known.max()
        if fastest <= slowest:
            raise InputError(f"the velocities would run from {slowest:.0f} to {fastest:.0f} m/s")
        return np.linspace(slowest, fastest, _TRIALS)

    def _midpoints(self, pages: list[Page]) -> Array:
        """The x of each gather."""
        if self._places is None or self._places[0] != len(pages):
            rows = np.array([self.file.rows(page)[0] for page in pages])
            self._places = len(pages), self.file.stream.key(self.file.headers(rows), "x")
        return self._places[1]

    def picked_labels(self) -> Array:
        pages = self.file.pages()
        rows = nearest(self._midpoints(pages), np.unique(self.table.columns.get("x", np.empty(0))))
        return np.unique([pages[row].label for row in rows])

    def _own(self) -> Array:
        """The rows of the picked place that is nearest to the gather in view, if within its bin."""
        if "x" not in self.table.columns or not len(self.table):
            return np.ones(len(self.table), bool)
        x = self.table.columns["x"]
        closest = x[np.argmin(np.abs(x - self._x))]
        return (x == closest) & (abs(closest - self._x) <= 0.501 * self._bin)

    def _field(self) -> Velocity:
        if self.table.text is None:
            return Velocity.constant(float(np.median(self._trials)))
        return velocity_files.from_table(self.table.text)

    def _neighbours(self, page: Page, fold: int, look: Look) -> Traces:
        """The processed traces of the gathers about this one, which each pick stacks again."""
        pages = self.file.pages()
        self._bin = spacing(self._midpoints(pages)) or 1.0
        state = (page, len(pages), look.band, look.agc)
        if self._held is None or self._held[0] != state:
            at = pages.index(page)
            side = min(
                _STACKED, _STACKED_SAMPLES // (2 * max(fold, _FOLD) * self.file.stream.axis.n)
            )
            near = pages[max(at - side, 0) : at + side + 1]
            rows = np.concatenate([self.file.rows(each) for each in near])
            self._held = state, look.processed(self.file.traces(rows))
        return self._held[1]

    def _supergather(self, traces: Traces, x: Array) -> Traces:
        bins = np.abs(x - self._x) / self._bin
        enough = np.sort(bins)[min(_FOLD, len(bins)) - 1]
        return traces.take(np.flatnonzero(bins <= min(enough, _SUPERGATHER) + 0.01))

    def _semblance(self, gather: Traces) -> Gather:
        axis = gather.axis
        offsets = self.file.stream.key(gather, "offset")
        period = 1 / dominant_frequency(gather.samples, axis.step)
        scanned = semblance.scan(gather.samples, axis, offsets, self._trials, period, self._stretch)
        traces = Traces(scanned.semblance, gather.headers.take(np.zeros(_TRIALS, int)), axis)
        return Gather(
            traces, self._trials, "offset", replace(self.file.stream, content="semblance")
        )

    def _corrected(self, traces: Traces, field: Velocity, x: Array) -> Traces:
        places, rows = np.unique(x, return_inverse=True)
        offsets = self.file.stream.key(traces, "offset")
        velocities = field.rms(places, traces.axis.values)
        return traces.with_samples(
            moveout.nmo(traces.samples, traces.axis, offsets, velocities, rows, self._stretch)
        )

    def _stacks(self, traces: Traces, labels: Array, across: str) -> Gather:
        """One stacked trace for each of the labels, which are values of the key `across`."""
        parts = groups(labels)
        samples = np.array([moveout.stack(traces.samples[rows])[0] for rows in parts])
        headers = traces.headers.take(np.array([rows[0] for rows in parts]))
        return Gather(
            Traces(samples, headers, traces.axis), np.unique(labels), across, self.file.stream
        )

    def show(self, panels: list[Panel], page: Page, gather: Gather, look: Look, title: str) -> None:
        stream = self.file.stream
        self._x = float(np.median(gather.key("x")))
        neighbours = self._neighbours(page, len(gather.traces), look)
        x = stream.key(neighbours, "x")
        field = self._field()
        wide = self._supergather(neighbours, x)
        panels[0].show(self._semblance(wide), look, f"{title}, x = {self._x:.6g} m")
        times = wide.axis.values
        panels[0].line.data = {"x": field.rms(np.array([self._x]), times)[0], "y": times}
        panels[0].mark(*(self.table.columns[name][self._own()] for name in ("velocity", "time")))

        corrected = self._corrected(wide, field, np.full(len(wide), self._x))
        distances = stream.key(wide, "distance").round(3)
        panels[1].show(self._stacks(corrected, distances, "distance"), look, "Corrected gather")
        stack = self._stacks(self._corrected(neighbours, field, x), x, "x")
        panels[2].show(stack, replace(look, balanced=False), "Stack")
        panels[2].line.data = {"x": [self._x] * 2, "y": times[[0, -1]]}

    def stages(self, table: str) -> list[str]:
        return ["sf-sort cdp", f"sf-nmo velocity={table} stretch={self._stretch:g}", "sf-stack"]

    def _editable(self) -> tuple[Table, Array]:
        """The table, and this place's rows. One that has none starts from the velocities there."""
        columns, own = self.table.columns, self._own()
        if own.any() or not len(self.table):
            return columns, own
        x = columns["x"]
        times = columns["time"][x == x[np.argmin(np.abs(x - self._x))]]
        speeds = self._field().rms(np.array([self._x]), times)[0].round(2)
        grown = with_rows(columns, x=self._x, time=times, velocity=speeds)
        return grown, np.append(own, np.ones(len(times), bool))

    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        if across[1] <= 0 or down[1] < 0:
            raise InputError("a pick needs a velocity above zero, and a time after the shot")
        columns, own = self._editable()
        near = panel.pixels_from(0, down[1], np.zeros(len(own)), columns["time"]) < NEAR
        x = columns["x"][own][0] if "x" in columns and own.any() else self._x
        picks = with_rows(
            without(columns, own & near), x=x, time=round(down[1], 5), velocity=round(across[1], 2)
        )
        self.table.change(picks, ("x", "time") if "x" in columns else ("time",))

    def remove(self, panel: Panel, across: list[float], down: list[float]) -> None:
        columns, own = self._editable()
        if not own.any():
            raise InputError("there is no pick to remove")
        distances = panel.pixels_from(across[1], down[1], columns["velocity"], columns["time"])
        left = without(columns, np.arange(len(own)) == np.where(own, distances, np.inf).argmin())
        self.table.change(left, ("x", "time") if "x" in columns else ("time",))

    def doubt(self) -> str:
        own = self._own() & (self.table.columns["time"] > 0)
        times, speeds = (self.table.columns[name][own] for name in ("time", "velocity"))
        order = np.argsort(times)
        try:
            interval_velocities(times[order], speeds[order])
        except InputError as error:
            return str(error)
        return ""
