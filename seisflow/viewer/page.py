"""One tab: its controls and pictures, and what the mouse and the keys do to them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from bokeh import events
from bokeh.document import Document
from bokeh.models import Column, CustomJS, Line, Row

from seisflow.core.errors import InputError
from seisflow.formats import numbers
from seisflow.viewer import probes
from seisflow.viewer.controls import Controls, numbers_in
from seisflow.viewer.panel import Panel, plain
from seisflow.viewer.pipes import pipe
from seisflow.viewer.server import TEMPLATE
from seisflow.viewer.session import Session
from seisflow.viewer.sidebar import Sidebar

#: The browser draws the line or box that is being dragged, so that it keeps up with the mouse.
_DRAG = """
const mode = modes.labels[modes.active];
if (cb_obj.event_name == "panstart") band.from = [cb_obj.x, cb_obj.y];
const [x0, y0] = band.from, {x, y} = cb_obj;
const box = mode == "Zoom" || mode == "Spectrum";
const over = mode == "Pan" || (cb_obj.event_name == "panend" && (mode == "Zoom" || mode == "Pick"));
const data = box ? {x: [x0, x, x, x0, x0], y: [y0, y0, y, y, y0]} : {x: [x0, x], y: [y0, y]};
band.setv({data: over ? {x: [], y: []} : data}, {sync: false});
"""
_KEYS = "← → gather, PgUp PgDn jump, ↑ ↓ clip, w wiggle, 0 whole view"
#: In milliseconds: how often it is asked whether a large file's index is complete.
_POLL = 300
#: In pixels: two quick clicks that are closer than this count as one.
_DOUBLE_CLICK = 3


class Tab:
    def __init__(self, session: Session, document: Document, end: Callable[[], None]) -> None:
        self._session = session
        self._end = end
        self._from = self._last_click = (0.0, 0.0)
        self._cursor: tuple[Panel, float, float] | None = None
        self._wholes: dict[Any, tuple[float, float]] = {}
        self._indexed = False
        self._status = plain(name="status", height=18, sizing_mode="stretch_width")
        style = {"font-family": "monospace", "user-select": "all", "overflow-wrap": "anywhere"}
        self._pipe = plain(name="pipe", styles=style, sizing_mode="stretch_width")
        self._sidebar = Sidebar(session.files[0].stream.history)
        self._panels = self._make_panels()
        self._controls = Controls(document, self._guard)
        self._add_looking_controls()
        self._add_mouse_controls()
        self._controls.listen()
        for panel in self._panels:
            self._connect(panel)
        pictures = [panel.layout for panel in self._panels]
        middle = Row(children=[*pictures, self._sidebar.layout], sizing_mode="stretch_both")
        rows = [*self._controls.rows, middle, self._status, self._pipe]
        document.title = "sf-view"
        document.template = TEMPLATE
        self._guard(self._refresh)
        document.add_root(Column(children=rows, sizing_mode="stretch_both"))
        document.add_periodic_callback(lambda: self._guard(self._poll), _POLL)

    def _make_panels(self) -> list[Panel]:
        """A tool's panels share their times, and files that are alike share both axes."""
        session = self._session
        names = session.tool.panels if session.tool else ("picture",)
        first = Panel(names[0])
        across, down = first.plot.x_range, first.plot.y_range
        panels = [first, *(Panel(name, down=down) for name in names[1:])]
        for number, file in enumerate(session.files[1:], 2):
            alike = file.stream.axis.domain == session.files[0].stream.axis.domain
            panels.append(Panel(f"picture {number}", across, down if alike else None))
        return panels

    def _add_looking_controls(self) -> None:
        session, controls = self._session, self._controls
        look, first = session.look, session.files[0]
        controls.new_row()
        fixed = session.tool and session.tool.key
        keys = list(dict.fromkeys([*([] if fixed else first.offered_keys()), first.key]))
        controls.menu("Key", keys, first.key, self._then_refresh(session.group_by))
        step, jump = self._then_refresh(session.step), self._then_refresh(session.jump)
        controls.button("Previous", partial(step, -1), "ArrowLeft")
        self._label = controls.box("Gather", "", 80, self._then_refresh(self._go_to))
        controls.button("Next", partial(step, 1), "ArrowRight")
        controls.key("PageUp", partial(jump, -1))
        controls.key("PageDown", partial(jump, 1))
        controls.key("Home", partial(step, -(2**40)))
        controls.key("End", partial(step, 2**40))

        kinds = controls.radio(["image", "wiggle"], look.kind, lambda kind: self._set(kind=kind))
        controls.key("w", lambda: kinds.update(active=1 - kinds.active))
        clip = controls.box("Clip (%)", f"{look.clip:g}", 60, self._set_clip)
        controls.key("ArrowUp", lambda: clip.update(value=self._other_clip(1.5)))
        controls.key("ArrowDown", lambda: clip.update(value=self._other_clip(1 / 1.5)))
        agc = f"{look.agc:g}" if look.agc else ""
        controls.box(f"AGC ({first.stream.axis.unit})", agc, 65, self._set_agc)
        if first.stream.axis.domain == "time":
            band = ",".join(f"{corner:g}" for corner in look.band or ())
            controls.box("Band (Hz)", band, 120, self._set_band).placeholder = "F1,F2,F3,F4"
        controls.tick("Balance traces", look.balanced, lambda on: self._set(balanced=on))
        if len(session.files) > 1:
            controls.button("Flip", self._then_refresh(self._flip), "f")
            controls.button("Side by side", self._then_refresh(self._unflip), "b")

    def _add_mouse_controls(self) -> None:
        controls, tool = self._controls, self._session.tool
        controls.new_row()
        names = ["Pan", "Zoom", "Spectrum", "Ruler", *(["Pick"] if tool and tool.drags else [])]
        self._mode = names[-1] if tool and tool.drags else "Zoom"
        self._modes = controls.radio(names, self._mode, self._set_mode)
        self._set_mode(self._mode)
        for index, key in enumerate("pzsrk"[: len(names)]):
            controls.key(key, partial(self._modes.update, active=index))
        controls.button("Whole view", self._whole_view, "0 Escape")
        if tool:
            if tool.menu:
                choose = self._then_refresh(partial(setattr, tool, "choice"))
                controls.menu(tool.menu[0], list(tool.menu[1:]), tool.choice, choose)
            controls.button("Undo", partial(self._change, tool.table.undo), "u Ctrl-z")
            controls.button("Redo", partial(self._change, tool.table.redo), "y Ctrl-y Ctrl-Z")
            controls.key("Delete Backspace", self._remove_at_cursor)
        controls.button("Quit", self._end)

    def _connect(self, panel: Panel) -> None:
        plot = panel.plot
        dragged = Line(x="x", y="y", line_color="#1971c2", line_width=2)
        script = CustomJS(
            args={"band": panel.layer(dragged, "drag"), "modes": self._modes}, code=_DRAG
        )
        for name in (events.PanStart, events.Pan, events.PanEnd):
            plot.js_on_event(name, script)
        handlers = {
            events.PanStart: self._drag_started,
            events.PanEnd: self._drag_ended,
            events.Tap: self._clicked,
            # Bokeh has other names for a slow click, and for a quick second one anywhere.
            events.PressUp: self._clicked,
            events.DoubleTap: self._clicked_again,
            events.MouseMove: self._moved,
            events.RangesUpdate: lambda panel, event: self._draw(),
        }
        for kind, handler in handlers.items():
            plot.on_event(kind, self._on_event(handler, panel))
        for size in ("inner_width", "inner_height"):
            plot.on_change(size, lambda attr, old, new: self._guard(self._draw))

    def _on_event(
        self, handler: Callable[[Panel, Any], None], panel: Panel
    ) -> Callable[[Any], None]:
        return lambda event: self._guard(lambda: handler(panel, event) if panel.gather else None)

    def _guard(self, action: Callable[[], None]) -> None:
        """Run an action, and show in the page what went wrong in it."""
        try:
            action()
        except (InputError, OSError) as error:
            self._say(str(error), wrong=True)

    def _say(self, text: str, wrong: bool = False) -> None:
        self._status.update(text=text, styles={"color": "#c92a2a" if wrong else "#333"})

    def _then_refresh(self, action: Callable[..., None]) -> Callable[..., None]:
        def both(*arguments: Any) -> None:
            action(*arguments)
            self._refresh()

        return both

    def _poll(self) -> None:
        if not self._indexed and all(file.indexed for file in self._session.files):
            self._refresh()

    def _refresh(self) -> None:
        """Read, process and show the session's page."""
        session, tool = self._session, self._session.tool
        self._indexed = all(file.indexed for file in session.files)
        own = len(tool.panels) if tool else 1
        for number, file in enumerate(session.files):
            panels = self._panels[own - 1 + number :] if number else self._panels[:own]
            gather = session.gather(file, session.page)
            if tool and gather and not number:
                tool.show(panels, session.page, gather, session.look, session.title(file))
            else:
                panels[0].show(gather, session.look, session.title(file))
            panels[0].layout.visible = session.alone in (None, number)
        self._follow_extents()
        self._controls.set(self._label, value=f"{session.page.label:.10g}")
        pages = session.files[0].pages()
        count = (
            f"{pages.index(session.page) + 1} of {len(pages)}{'' if self._indexed else ' so far'}"
        )
        self._say(f"{count}. {tool.hint if tool else _KEYS}")
        self._draw()

    def _follow_extents(self) -> None:
        """Show all of an axis that was not zoomed, or whose zoom misses this gather."""
        for dimension, name in enumerate(("x_range", "y_range")):
            sharing: dict[Any, list[Panel]] = {}
            for panel in (panel for panel in self._panels if panel.gather):
                sharing.setdefault(getattr(panel.plot, name), []).append(panel)
            for shared, panels in sharing.items():
                ends = [end for panel in panels for end in panel.whole_ranges()[dimension]]
                whole, shown = (min(ends), max(ends)), panels[0].ranges()[dimension]
                outside = shown[0] > whole[1] or shown[1] < whole[0]
                if outside or self._wholes.get(shared, shown) == shown:
                    panels[0].zoom(*((None, whole) if dimension else (whole, None)))
                self._wholes[shared] = whole

    def _draw(self) -> None:
        for panel in self._panels:
            panel.draw()
        # The stack is what a velocity pick is for, so that is the picture whose pipe is given.
        shown = self._panels[len(self._session.tool.panels) - 1 if self._session.tool else 0]
        ranges = zip((shown.plot.x_range, shown.plot.y_range), shown.ranges(), strict=True)
        across, down = (None if self._wholes.get(own) == ends else ends for own, ends in ranges)
        key = shown.gather.across if shown.gather else None
        self._pipe.text = pipe(self._session, (key, *across) if key and across else None, down)

    def _whole_view(self) -> None:
        self._wholes.clear()
        self._follow_extents()
        self._draw()

    def _go_to(self, text: str) -> None:
        label = numbers.parse(text.strip().replace(",", "."), ".")
        if label is None:
            raise InputError(f"{text[:40]!r} is not a value of {self._session.page.key}")
        self._session.go_to(label)

    def _set(self, **values: Any) -> None:
        """Change the look, unless the traces cannot be shown so."""
        before = self._session.look
        self._session.look = replace(before, **values)
        try:
            self._refresh()
        except InputError:
            self._session.look = before
            raise

    def _set_clip(self, text: str) -> None:
        self._set(clip=min((numbers_in(text, "the clip", 1) or (100,))[0], 100))

    def _other_clip(self, factor: float) -> str:
        """The percentile that clips this many times as many samples."""
        return f"{100 - np.clip(factor * (100 - self._session.look.clip), 0.01, 80):.4g}"

    def _set_agc(self, text: str) -> None:
        self._set(agc=(numbers_in(text, "the AGC's window", 1) or (None,))[0])

    def _set_band(self, text: str) -> None:
        self._set(band=numbers_in(text, "the band", 4))

    def _flip(self) -> None:
        alone = self._session.alone
        self._session.alone = 0 if alone is None else (alone + 1) % len(self._session.files)

    def _unflip(self) -> None:
        self._session.alone = None

    def _set_mode(self, mode: str) -> None:
        self._mode = mode
        for panel in self._panels:
            panel.plot.toolbar.active_drag = panel.pan if mode == "Pan" else None

    def _moved(self, panel: Panel, event: Any) -> None:
        assert panel.gather
        if event.x is not None and event.y is not None:
            self._cursor = panel, event.x, event.y
            self._sidebar.reading.text = probes.reading(panel.gather, event.x, event.y)

    def _drag_started(self, panel: Panel, event: Any) -> None:
        self._from = event.x, event.y

    def _drag_ended(self, panel: Panel, event: Any) -> None:
        assert panel.gather
        across, down = [self._from[0], event.x], [self._from[1], event.y]
        if self._mode == "Zoom" and np.ptp(across) and np.ptp(down):
            panel.zoom((min(across), max(across)), (min(down), max(down)))
            self._draw()
        elif self._mode == "Spectrum":
            in_time = panel.gather.traces.axis.domain == "time"
            self._sidebar.show_spectrum(*probes.spectrum(panel.gather, across, down), in_time)
        elif self._mode == "Ruler":
            self._say(probes.slope(panel.gather, across, down))
        elif self._mode == "Pick":
            self._pick(panel, across, down, event.modifiers["shift"])

    def _clicked(self, panel: Panel, event: Any) -> None:
        self._last_click = event.sx, event.sy
        (left, right), (top, bottom) = panel.ranges()
        if left <= event.x <= right and top <= event.y <= bottom:
            self._pick(panel, [event.x] * 2, [event.y] * 2, event.modifiers["shift"])

    def _clicked_again(self, panel: Panel, event: Any) -> None:
        if math.dist(self._last_click, (event.sx, event.sy)) > _DOUBLE_CLICK:
            self._clicked(panel, event)

    def _remove_at_cursor(self) -> None:
        if self._cursor:
            panel, x, y = self._cursor
            self._pick(panel, [x] * 2, [y] * 2, remove=True)

    def _pick(self, panel: Panel, across: list[float], down: list[float], remove: bool) -> None:
        tool = self._session.tool
        if tool and panel is self._panels[0]:
            self._change(partial(tool.remove if remove else tool.pick, panel, across, down))

    def _change(self, action: Callable[[], None]) -> None:
        """Change the table. It is shown anew whatever happens, since it may have been reloaded."""
        tool = self._session.tool
        assert tool
        try:
            action()
        finally:
            self._refresh()
        doubt = tool.doubt()
        saved = f"Saved {len(tool.table)} row{'s' * (len(tool.table) != 1)} in {tool.table.path}"
        self._say(f"{saved}, but {doubt}" if doubt else saved, wrong=bool(doubt))
