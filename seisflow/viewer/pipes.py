"""The commands that draw what is in view."""

from __future__ import annotations

import shlex

from seisflow.core import keys
from seisflow.viewer.files import WHOLE, Page, TraceFile
from seisflow.viewer.gathers import NUMBER
from seisflow.viewer.session import Session


def _selection(file: TraceFile, page: Page) -> list[str]:
    if page.key == WHOLE:
        words = []
    elif page.label.is_integer() and page.label >= 0 and page.key not in keys.ALONG_LINE:
        words = [f"key={page.key} accept={page.label:.0f}"]
    else:
        # Labels are rounded to a millionth.
        words = [f"key={page.key} min={page.label - 1e-6:.6f} max={page.label + 1e-6:.6f}"]
    if any(other.skip for other in file.pages() if other.label == page.label):
        words.append(f"skip={page.skip} count={len(file.rows(page))}")
    return [" ".join(["sf-window", *words])] if words else []


def pipe(
    session: Session, across: tuple[str, float, float] | None, down: tuple[float, float] | None
) -> str:
    """`across` is a key and its range, and `down` a range of times or depths, where zoomed."""
    file, look = session.files[session.alone or 0], session.look
    tool = None if session.alone else session.tool
    in_time = file.stream.axis.domain == "time"
    stacked = tool is not None and len(tool.panels) > 1
    stages = [] if stacked else _selection(file, session.page)
    if look.band and in_time:
        stages.append("sf-bandpass f=" + ",".join(f"{corner:g}" for corner in look.band))
    if look.agc:
        stages.append(f"sf-gain agc={look.agc:g}")
    if tool and len(tool.table):
        stages += tool.stages(shlex.quote(tool.table.path))
    if across and across[0] != NUMBER:
        stages.append("sf-window key={} min={:.6g} max={:.6g}".format(*across))
    scale = "trace" if look.balanced and not stacked else "panel"
    plot = f"sf-plot kind={look.kind} clip={look.clip:g} scale={scale}"
    if down:
        plot += " {0}min={1:.4g} {0}max={2:.4g}".format("t" if in_time else "z", *down)
    first, *rest = [*stages, f"{plot} out=view.png"]
    # A name that starts with a dash or holds an equals sign is still a name after `<`.
    source = "" if file.name == "-" else f" < {shlex.quote(file.name)}"
    return " | ".join([first + source, *rest])
