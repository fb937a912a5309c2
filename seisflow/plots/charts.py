"""Curves and points from tables."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from seisflow.core.types import Array
from seisflow.plots.figure import colour_bar, label

_UNITS = {
    **dict.fromkeys(
        ("x", "y", "z", "depth", "offset", "distance", "midpoint", "source_x", "receiver_x"), "m"
    ),
    **dict.fromkeys(("time", "shift", "error", "sigma", "expected"), "s"),
    **dict.fromkeys(("velocity", "interval_velocity"), "m/s"),
    "density": "kg/m³",
    "frequency": "Hz",
    "pressure": "MPa",
    "nrms": "%",
}
_MARKERS = "osD^vP"


def heading(column: str) -> str:
    """A column's name as an axis label, with its unit where that is known."""
    words = column if len(column) == 1 else column.replace("_", " ").capitalize()
    return f"{words} ({_UNITS[column]})" if column in _UNITS else words


def curve(
    panel: Axes, x: Array, y: Array, error: Array | None, name: str | None, joined: bool
) -> None:
    marker = _MARKERS[len(panel.containers) % len(_MARKERS)] if len(x) <= 40 or not joined else ""
    panel.errorbar(
        x,
        y,
        error,
        fmt=marker + ("-" if joined else ""),
        markersize=4,
        linewidth=1.3,
        elinewidth=0.7,
        label=name,
    )
    panel.grid(alpha=0.3)


def fold(panel: Axes, x: Array, counts: Array, name: str) -> None:
    panel.plot(
        x,
        counts,
        drawstyle="steps-mid",
        marker="o" if len(x) == 1 else "",
        label=f"{name}, at most {counts.max()}".lstrip(", "),
    )
    panel.set_ylim(0, max(panel.get_ylim()[1], 1.1 * counts.max()))
    panel.grid(alpha=0.3)


def picks(
    panel: Axes,
    x: Array,
    down: Array,
    velocities: Array,
    span: tuple[float, float],
    names: tuple[str, str, str],
    bar: bool,
) -> None:
    """Velocity picks as coloured dots. `names` label the panel, its height and its colours."""
    dots = panel.scatter(
        x, down, c=velocities, vmin=span[0], vmax=span[1], s=36, edgecolors="black", linewidths=0.4
    )
    panel.set_ylim(1.15 * float(np.max(down)) or 1.0, 0)
    panel.grid(alpha=0.3)
    label(panel, names[0], heading("x"), names[1])
    if bar:
        colour_bar(panel, dots, names[2])


def ellipses(
    panel: Axes, x: Array, y: Array, bounds: tuple[Array, Array], correlation: Array, name: str
) -> None:
    """Points with the ellipses that their `bounds` along each axis enclose."""
    turn = np.linspace(0, 2 * np.pi, 61)[:, None]
    colour = panel.plot(x, y, "+", markersize=7, label=name)[0].get_color()
    panel.plot(
        x + bounds[0] * np.cos(turn),
        y + bounds[1] * np.cos(turn - np.arccos(np.clip(correlation, -1, 1))),
        color=colour,
        linewidth=1,
    )
    panel.grid(alpha=0.3)
