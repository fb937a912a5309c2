"""One picture of traces, drawn anew for the pixels and the ranges that the browser shows."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from bokeh.core.property.descriptors import UnsetValueError
from bokeh.models import (
    ColumnDataSource,
    Div,
    Image,
    Line,
    LinearAxis,
    LinearColorMapper,
    PanTool,
    Patch,
    Plot,
    Range1d,
    Scatter,
    WheelZoomTool,
)
from bokeh.models.layouts import Column
from bokeh.palettes import Greys256, Viridis256

from seisflow.core import keys
from seisflow.core.geometry import spacing
from seisflow.core.types import Array
from seisflow.signal.gain import balance, clip_level
from seisflow.viewer.decimation import Raster, rasterised
from seisflow.viewer.gathers import NUMBER, Gather, Look

#: The frame's pixels, until the browser has told them.
_ASSUMED_SIZE = (600, 500)
#: Pixels that a wiggle needs across.
_WIGGLE_PIXELS = 6
#: In trace spacings: the widest swing of a wiggle.
_SWING = 1.5
#: Where no trace lies.
_BLANK = "#e4ebf2"
_IN_METRES = (*keys.ALONG_LINE, "offset", "distance", "sx", "gx")


def plain(text: str = "", **options: Any) -> Div:
    """Text that is never read as HTML or TeX."""
    return Div(text=text, render_as_text=True, disable_math=True, **options)


def _separated(rows: Array) -> Array:
    """The rows as one line, broken by NaN."""
    return np.pad(rows, ((0, 0), (0, 1)), constant_values=np.nan).ravel().astype(np.float32)


class Panel:
    """A title and a plot. Its `line` and `marks` are for a picking tool to draw on."""

    def __init__(self, name: str, across: Range1d | None = None, down: Range1d | None = None):
        self.gather: Gather | None = None
        self._look = Look()
        self._shown = np.empty((0, 0))
        self._limits = (-1.0, 1.0)
        self._drawn: object = None
        self.pan = PanTool()
        wheel = WheelZoomTool()
        self.plot: Any = Plot(
            name=name,
            x_range=across or Range1d(0, 1),
            y_range=down or Range1d(1, 0),
            tools=[self.pan, wheel],
            toolbar_location=None,
            sizing_mode="stretch_both",
            min_width=150,
        )
        self.plot.toolbar.active_scroll = wheel
        for side in ("above", "left"):
            self.plot.add_layout(LinearAxis(axis_label_text_font_style="normal"), side)
        self._colours = LinearColorMapper(palette=Greys256[::-1], nan_color=_BLANK)
        image = Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self._colours)
        self._image = self.layer(image, "image", "image x y dw dh")
        self._lobes = self.layer(Patch(x="x", y="y", fill_color="black", line_color=None), "lobes")
        self._wiggles = self.layer(
            Line(x="x", y="y", line_color="black", line_width=0.6), "wiggles"
        )
        self.line = self.layer(Line(x="x", y="y", line_color="#e8590c", line_width=2), "line")
        marks = Scatter(x="x", y="y", size=8, fill_color="colour", line_color="white")
        self.marks = self.layer(marks, "marks", "x y colour")
        self.title = plain(name=f"{name} title", height=16, styles={"font-weight": "bold"})
        self.layout = Column(children=[self.title, self.plot], sizing_mode="stretch_both")

    def layer(self, glyph: Any, name: str, columns: str = "x y") -> ColumnDataSource:
        data: Any = {column: [] for column in columns.split()}
        source = ColumnDataSource(data, name=f"{self.plot.name} {name}")
        self.plot.add_glyph(source, glyph)
        return source

    def mark(self, x: Array, y: Array, colours: list[str] | None = None) -> None:
        self.marks.data = {"x": x, "y": y, "colour": colours or ["#e8590c"] * len(x)}

    def show(self, gather: Gather | None, look: Look, title: str) -> None:
        """Take other traces, or none. `draw` then draws them."""
        self.title.text = title
        self.gather = gather
        self._look = look
        self._drawn = None
        if gather is None:
            return
        samples = gather.traces.samples
        if self._is_signed():
            self._shown = balance(samples) if look.balanced else samples
            level = clip_level(self._shown, look.clip)
            self._limits = (-level, level)
        else:
            self._shown = samples
            # A semblance is highest at its edges, where a few traces are left.
            is_semblance = gather.stream.content == "semblance"
            high = clip_level(samples, 90 + look.clip / 10) if is_semblance else samples.max()
            self._limits = (float(samples.min()), float(max(high, samples.min() + 1e-6)))
        palette = Greys256[::-1] if self._is_signed() else Viridis256
        self._colours.update(palette=palette, low=self._limits[0], high=self._limits[1])
        in_time = gather.traces.axis.domain == "time"
        self.plot.left[0].axis_label = "Time (s)" if in_time else "Depth (m)"
        self.plot.above[0].axis_label = self.across_label(gather)

    def weigh(self, weights: Array | float) -> None:
        """Fade some of the samples, and leave the rest at their scale."""
        self._shown = (self._shown * weights).astype(np.float32)

    @staticmethod
    def across_label(gather: Gather) -> str:
        if gather.stream.content == "semblance":
            return "Velocity (m/s)"
        if gather.across == NUMBER:
            return "Trace"
        return f"{gather.across} (m)" if gather.across in _IN_METRES else gather.across

    def _is_signed(self) -> bool:
        return self.gather is not None and self.gather.stream.content in ("seismic", "snapshots")

    def whole_ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Across and down, each from its lower value."""
        assert self.gather
        x, axis = self.gather.positions, self.gather.traces.axis
        half = (spacing(x) or 1.0) / 2
        return (x[0] - half, x[-1] + half), (axis.start - axis.step / 2, axis.end + axis.step / 2)

    def ranges(self) -> tuple[tuple[float, float], tuple[float, float]]:
        x, y = self.plot.x_range, self.plot.y_range
        return (x.start, x.end), (y.end, y.start)

    def zoom(self, across: tuple[float, float] | None, down: tuple[float, float] | None) -> None:
        if across:
            self.plot.x_range.update(start=across[0], end=across[1])
        if down:
            self.plot.y_range.update(start=down[1], end=down[0])

    @property
    def size(self) -> tuple[int, int]:
        with suppress(UnsetValueError):
            if min(self.plot.inner_width, self.plot.inner_height) > 1:
                return self.plot.inner_width, self.plot.inner_height
        return _ASSUMED_SIZE

    def pixels_from(self, x: float, y: float, xs: Array, ys: Array) -> Array:
        """How far those points lie from this one, on the screen."""
        across, down = self.ranges()
        width, height = self.size
        return np.hypot((xs - x) * width / np.ptp(across), (ys - y) * height / np.ptp(down))

    def draw(self) -> None:
        """Send what is in view, unless the browser already has it."""
        state = (self.ranges(), self.size)
        if state == self._drawn or not self.layout.visible:
            return
        self._drawn = state
        wiggle = self._look.kind == "wiggle" and self._is_signed()
        unused = [self._image] if wiggle else [self._lobes, self._wiggles]
        for source in unused if self.gather else [self._image, self._lobes, self._wiggles]:
            if len(source.data["x"]):
                source.data = {column: [] for column in source.data}
        if self.gather:
            width, height = self.size
            size = (width // _WIGGLE_PIXELS if wiggle else width, height)
            axis = self.gather.traces.axis
            raster = rasterised(self._shown, self.gather.positions, axis, *self.ranges(), size)
            (self._draw_wiggles if wiggle else self._draw_image)(raster)

    def _draw_image(self, raster: Raster) -> None:
        assert self.gather
        down = raster.down
        pixel = down[1] - down[0] if len(down) > 1 else self.gather.traces.axis.step
        self._image.data = {
            "image": [np.ascontiguousarray(raster.samples.T, np.float32)],
            "x": [raster.positions[0] - raster.step / 2],
            "y": [down[0] - pixel / 2],
            "dw": [raster.step * len(raster.positions)],
            "dh": [pixel * len(down)],
        }

    def _draw_wiggles(self, raster: Raster) -> None:
        live = ~np.isnan(raster.samples[:, 0])
        x = raster.positions[live, None]
        swing = raster.step * np.clip(raster.samples[live] / self._limits[1], -_SWING, _SWING)
        y = np.broadcast_to(raster.down, swing.shape)
        self._wiggles.data = {"x": _separated(x + swing), "y": _separated(y)}
        ends = ((0, 0), (1, 1))
        self._lobes.data = {
            "x": _separated(x + np.pad(np.maximum(swing, 0), ends)),
            "y": _separated(np.pad(y, ends, "edge")),
        }
