"""Gathers and sections, as images and as wiggles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from seisflow.core.axis import Axis
from seisflow.core.geometry import nearest, spacing
from seisflow.core.types import Array
from seisflow.plots.figure import PLAIN, colour_bar, label

_MOST_COLUMNS, _MOST_WIGGLES = 4000, 150


@dataclass(frozen=True)
class Section:
    """Traces at distinct `positions`. `across` names them, and `quantity` the samples.

    Wide steps between positions are left blank, unless the section is `continuous`.
    """

    samples: Array
    axis: Axis
    positions: Array
    across: str
    title: str = ""
    quantity: str = "Amplitude"
    continuous: bool = False

    @property
    def down(self) -> str:
        return "Time (s)" if self.axis.domain == "time" else "Depth (m)"

    @property
    def spacing(self) -> float:
        step = spacing(self.positions)
        if self.continuous:
            step = float(np.diff(np.unique(self.positions)).min(initial=step))
        return max(step, float(np.ptp(self.positions)) / _MOST_COLUMNS) or 1.0


def _image(panel: Axes, section: Section, **style: Any) -> Any:
    x, step, axis = section.positions, section.spacing, section.axis
    columns = np.linspace(x.min(), x.max(), round(np.ptp(x) / step) + 1)
    rows = nearest(x, columns)
    blank = (np.abs(x[rows] - columns) > 0.8 * step) & (not section.continuous)
    values = np.where(blank[:, None], np.nan, section.samples[rows])
    extent = (
        x.min() - step / 2,
        x.max() + step / 2,
        axis.end + axis.step / 2,
        axis.start - axis.step / 2,
    )
    label(panel, section.title, section.across, section.down)
    return panel.imshow(values.T, extent=extent, aspect="auto", interpolation_stage="data", **style)


def amplitudes(panel: Axes, section: Section, clip: float, colours: str | None, bar: bool) -> None:
    """Seismic amplitudes, positive dark."""
    smooth = "hanning" if len(section.positions) > 30 else "nearest"
    image = _image(
        panel, section, vmin=-clip, vmax=clip, cmap=colours or "gray_r", interpolation=smooth
    )
    if bar:
        colour_bar(panel, image, section.quantity)


def values(
    panel: Axes, section: Section, span: tuple[float, float], colours: str | None, bar: bool
) -> None:
    """A positive quantity, such as velocity or semblance."""
    image = _image(panel, section, vmin=span[0], vmax=span[1], cmap=colours or "viridis")
    if bar:
        colour_bar(panel, image, section.quantity)


def wiggles(panel: Axes, section: Section, clip: float) -> None:
    """Positive lobes are filled. `clip` is a swing of one trace spacing, and 1.5 the most."""
    every = -(-len(section.positions) // _MOST_WIGGLES)
    step, down = every * section.spacing, section.axis.values
    for row in np.argsort(section.positions)[::every]:
        x = section.positions[row]
        swing = step * np.clip(section.samples[row] / clip, -1.5, 1.5)
        panel.fill_betweenx(down, x, x + np.maximum(swing, 0), color="black", linewidth=0)
        panel.plot(x + swing, down, color="black", linewidth=0.5)
    panel.set_xlim(section.positions.min() - 1.6 * step, section.positions.max() + 1.6 * step)
    panel.set_ylim(
        section.axis.end + section.axis.step / 2, section.axis.start - section.axis.step / 2
    )
    label(panel, section.title, section.across, section.down)


def overlay(
    panel: Axes, x: Array, down: Array, colour: str, style: str, name: str | None = None
) -> None:
    """A line or points over a section, which keeps its limits."""
    limits = panel.get_xlim(), panel.get_ylim()
    panel.plot(
        x,
        down,
        style,
        color=colour,
        linewidth=1.1,
        markersize=4.5,
        markeredgecolor=colour if "x" in style else "white",
        markeredgewidth=0.6,
        label=name,
    )
    panel.set(xlim=limits[0], ylim=limits[1])


def note(panel: Axes, text: str) -> None:
    box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
    panel.text(
        0.99,
        0.01,
        text,
        transform=panel.transAxes,
        ha="right",
        va="bottom",
        fontsize=8,
        bbox=box,
        **PLAIN,
    )
