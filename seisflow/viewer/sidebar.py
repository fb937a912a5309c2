"""The column beside the pictures: what is under the cursor, a spectrum, and the text header."""

from __future__ import annotations

from typing import Any

import numpy as np
from bokeh.models import Column, ColumnDataSource, Grid, Line, LinearAxis, Plot, Range1d

from seisflow.core.types import Array
from seisflow.viewer.panel import plain

_WIDTH = 250
#: In decibels: the spectrum is drawn down to this, and up to the last frequency that passes it.
_LOWEST = -60.0


class Sidebar:
    def __init__(self, history: tuple[str, ...]) -> None:
        style = {"white-space": "pre", "font-family": "monospace", "overflow": "auto"}
        self.reading = plain(
            name="reading", styles=style, width=_WIDTH, sizing_mode="stretch_height"
        )
        self._spectrum = ColumnDataSource({"x": [], "y": []}, name="spectrum")
        self._plot: Any = Plot(
            x_range=Range1d(0, 1),
            y_range=Range1d(_LOWEST, 3),
            width=_WIDTH,
            height=200,
            toolbar_location=None,
            visible=False,
        )
        for dimension, side in enumerate(("below", "left")):
            axis = LinearAxis(axis_label="Power (dB)", axis_label_text_font_style="normal")
            self._plot.add_layout(axis, side)
            self._plot.add_layout(Grid(dimension=dimension, axis=axis))
        self._plot.add_glyph(self._spectrum, Line(x="x", y="y", line_color="#1971c2"))
        lines = "\n".join(line.rstrip() for line in history)
        made = plain(
            lines, name="history", styles=style | {"color": "#666"}, width=_WIDTH, height=90
        )
        self.layout = Column(
            children=[self._plot, self.reading, made], sizing_mode="stretch_height"
        )

    def show_spectrum(self, frequencies: Array, power: Array, in_time: bool) -> None:
        self._spectrum.data = {"x": frequencies, "y": power}
        self._plot.x_range.end = frequencies[np.flatnonzero(power > _LOWEST).max(initial=1)]
        self._plot.below[0].axis_label = "Frequency (Hz)" if in_time else "Wavenumber (1/m)"
        self._plot.visible = True
