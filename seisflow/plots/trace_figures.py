"""Whole figures of traces: gathers, sections, spectra and fold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from seisflow.core.errors import InputError, UsageError
from seisflow.core.geometry import require_on_line
from seisflow.core.stream import Stream
from seisflow.core.types import Array
from seisflow.formats.tables import read_table
from seisflow.plots import charts, figure, panels, sections, spectra
from seisflow.plots.drawing import Drawing
from seisflow.plots.panels import Gathers, Subplot
from seisflow.signal.gain import clip_level

#: Up to this many traces are too few to read as an image, and are drawn as wiggles.
_FEW_TRACES = 24
#: More panels than this are too small to read.
_MOST_PANELS = 48


def draw_traces(streams: Sequence[Stream], names: Sequence[str], how: Drawing) -> Figure:
    """The streams side by side, or together in one spectrum or chart of fold."""
    if how.kind == "fold":
        return _fold_chart(streams, names, how)
    chosen = _subplots(streams, names, how)
    if how.kind == "spectrum":
        drawn, (axes,) = how.grid(1, 1, (7.5, 4.2))
        spectra.spectra(axes, [panel.section for panel in chosen], how.scale != "panel")
        figure.legend(axes)
        return drawn
    return _side_by_side([_scaled(panel, how.scale) for panel in chosen], len(streams), how)


def _fold(stream: Stream, key: str) -> tuple[Array, Array]:
    """The key's values, and the live traces at each. A stacked trace counts as its nhs."""
    places = []
    counts = []
    for block in stream:
        places.append(stream.key(block, key))
        counts.append(block.samples.any(axis=1) * np.maximum(block.headers["nhs"], 1))
    x, index = np.unique(np.concatenate(places), return_inverse=True)
    return x, np.bincount(index, np.concatenate(counts)).astype(int)


def _fold_chart(streams: Sequence[Stream], names: Sequence[str], how: Drawing) -> Figure:
    drawn, (axes,) = how.grid(1, 1, (7.5, 3.6))
    for stream, name in zip(streams, names, strict=True):
        stream = stream.binned().seismic(one_component=False)
        key = "x" if stream.line and stream.line.bin else "cdp"
        charts.fold(axes, *_fold(stream, key), name)
        figure.label(axes, "", charts.heading(key), "Fold")
    figure.legend(axes)
    return drawn


def _subplots(streams: Sequence[Stream], names: Sequence[str], how: Drawing) -> list[Subplot]:
    """The gather of each stream at each place. The first stream of several gathers sets those."""
    sets = [Gathers(stream, name) for stream, name in zip(streams, names, strict=True)]
    leader = max(sets, key=lambda gathers: len(gathers.rows) > 1)
    places = how.at
    if places is None:
        places = leader.spread_out(how.gathers or (3 if len(sets) == 1 else 1))
    elif leader.located and len(leader.rows) > 1:
        require_on_line(np.array(places), leader.places, "--at")
    if len(places) * len(sets) > _MOST_PANELS:
        raise UsageError(f"{len(places) * len(sets)} panels are too many for one figure")
    limits = {"time": (how.tmin, how.tmax), "depth": (how.zmin, how.zmax)}
    return [
        each.subplot(place, how.key, *limits[each.stream.axis.domain])
        for place in places
        for each in sets
    ]


def _scaled(panel: Subplot, scale: str | None) -> Subplot:
    is_gather = panel.key in ("offset", "tracf", "receiver_x")
    by_trace = scale == "trace" or (not scale and is_gather)
    return panels.scaled_by_trace(panel) if by_trace and panel.content == "seismic" else panel


def _layout(chosen: list[Subplot], inputs: int, how: Drawing) -> tuple[Figure, list[Axes]]:
    count = len(chosen)
    if chosen[0].content in panels.IN_PARTS:
        return how.grid(count, inputs, (8.0, 2.6))
    columns = count if count <= 4 else 3
    if count > inputs > 1:
        columns = inputs
    return how.grid(count, columns, (4.2, 4.8) if count > 1 else (7.5, 5.2))


def _side_by_side(chosen: list[Subplot], inputs: int, how: Drawing) -> Figure:
    drawn, grid = _layout(chosen, inputs, how)
    known = ("x", "offset", "velocity", "time", "depth")
    tables = [read_table(path, known) for path in how.overlays]
    unused = set(range(len(tables)))
    for axes, panel in zip(grid, chosen, strict=True):
        alike = [other for other in chosen if other.section.quantity == panel.section.quantity]
        place = axes.get_subplotspec()
        last = panel is alike[-1] or bool(place and place.is_last_col())
        if how.kind == "fk":
            spectra.frequency_wavenumber(axes, panel.section, how.colours, last)
            continue
        is_property = panel.content in panels.QUANTITIES or how.kind == "velocity"
        draw = _draw_values if is_property else _draw_amplitudes
        draw(axes, panel, alike, last, how)
        for number, table in enumerate(tables):
            if panels.draw_table(axes, panel, table, number):
                unused.discard(number)
    if unused:
        raise InputError(
            f"{how.overlays[min(unused)]} needs the columns {chosen[0].key} and "
            f"{chosen[0].section.axis.domain} to be drawn here"
        )
    figure.legend(grid[0], loc="lower left")
    return drawn


def _draw_values(
    axes: Axes, panel: Subplot, alike: list[Subplot], last: bool, how: Drawing
) -> None:
    """Velocity, semblance and the like, on one colour scale with the panels that are `alike`."""
    peers = np.concatenate([other.section.samples.ravel() for other in alike])
    is_semblance = panel.content == "semblance"
    low = 0.0 if is_semblance else float(peers.min())
    colours = how.colours or ("magma_r" if is_semblance else None)
    sections.values(axes, panel.section, how.span or (low, float(peers.max())), colours, last)


def _draw_amplitudes(
    axes: Axes, panel: Subplot, alike: list[Subplot], last: bool, how: Drawing
) -> None:
    section = panel.section
    reference = alike[0] if how.scale == "shared" else panel
    clip = how.span[1] if how.span else clip_level(reference.section.samples, how.clip)
    if how.kind == "wiggle" or (not how.kind and len(section.positions) <= _FEW_TRACES):
        sections.wiggles(axes, section, clip)
    else:
        bar = len(alike) == 1 or (last and how.scale == "shared")
        sections.amplitudes(axes, section, clip, how.colours, bar)
    if "RMS = 1" in section.quantity and len(alike) > 1:
        sections.note(axes, "traces balanced")
