"""The page's buttons, boxes and keys."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.models import (
    Button,
    Checkbox,
    CustomJS,
    RadioButtonGroup,
    Row,
    Select,
    TextInput,
)

from seisflow.core.errors import InputError
from seisflow.formats import numbers

#: The browser puts each key that is not typed into a box here, numbered so that a repeat counts.
_KEYBOARD = """
let count = 0;
document.addEventListener("keydown", (event) => {
  const typing = ["INPUT", "SELECT"].includes(event.composedPath()[0].tagName);
  const name = (event.ctrlKey || event.metaKey ? "Ctrl-" : "") + event.key;
  if (typing || event.altKey || !names.includes(name)) return;
  event.preventDefault();
  box.value = `${name} ${++count}`;
});
"""
#: After a value is entered the keys are the page's again.
_LEAVE_BOX = "document.activeElement.blur()"


def numbers_in(text: str, what: str, count: int) -> tuple[float, ...] | None:
    """The rising numbers typed in a box, or None if it is empty."""
    words = text.replace(",", " " if count > 1 else ".").split()
    values = [numbers.parse(word, ".") for word in words]
    if not values:
        return None
    known = [value for value in values if value is not None and 0 <= value < 1e9]
    if len(values) != count or known != sorted(known) or len(known) != count or not known[-1]:
        wanted = f"{count} rising numbers" if count > 1 else "a number above zero"
        raise InputError(f"{what} needs {wanted}, not {text[:40]!r}")
    return tuple(known)


class Controls:
    """Rows of widgets. `guard` wraps each action, to show what goes wrong in it."""

    def __init__(self, document: Document, guard: Callable[[Callable[[], None]], None]) -> None:
        self._document = document
        self._guard = guard
        self._quiet = False
        self._keys: dict[str, Callable[[], None]] = {}
        self.rows: list[Any] = []

    def new_row(self) -> None:
        self.rows.append(Row(sizing_mode="stretch_width"))

    def _add(self, widget: Any) -> Any:
        widget.update(align="end", margin=(2, 4))
        self.rows[-1].children.append(widget)
        return widget

    def _watch(self, widget: Any, attribute: str, action: Callable[[Any], None]) -> Any:
        def changed(attr: str, old: Any, new: Any) -> None:
            if not self._quiet:
                self._guard(lambda: action(new))

        widget.on_change(attribute, changed)
        widget.js_on_change(attribute, CustomJS(code=_LEAVE_BOX))
        return self._add(widget)

    def set(self, widget: Any, **values: Any) -> None:
        """Change a widget without running its action."""
        self._quiet = True
        try:
            widget.update(**values)
        finally:
            self._quiet = False

    def key(self, names: str, action: Callable[[], None]) -> None:
        self._keys |= dict.fromkeys(names.split(), action)

    def button(self, label: str, action: Callable[[], None], keys: str = "") -> None:
        button = self._add(Button(label=label, name=label))
        button.on_click(lambda: self._guard(action))
        self.key(keys, action)

    def box(self, title: str, value: str, width: int, action: Callable[[str], None]) -> Any:
        box = TextInput(title=title, name=title, value=value, width=width)
        return self._watch(box, "value", action)

    def menu(
        self, title: str, options: list[str], value: str, action: Callable[[str], None]
    ) -> Any:
        menu = Select(title=title, name=title, options=list(options), value=value)
        return self._watch(menu, "value", action)

    def radio(self, labels: list[str], value: str, action: Callable[[str], None]) -> Any:
        group = RadioButtonGroup(labels=labels, active=labels.index(value), name=labels[0])
        return self._watch(group, "active", lambda index: action(labels[index]))

    def tick(self, label: str, value: bool, action: Callable[[bool], None]) -> Any:
        box = self._watch(Checkbox(label=label, name=label, active=value), "active", action)
        box.margin = (2, 4, 9, 4)
        return box

    def listen(self) -> None:
        """Start taking keys, once all are known."""
        box = self._add(TextInput(visible=False))

        def pressed(attr: str, old: str, new: str) -> None:
            if action := self._keys.get(new.partition(" ")[0]):
                self._guard(action)

        box.on_change("value", pressed)
        script = CustomJS(args={"box": box, "names": list(self._keys)}, code=_KEYBOARD)
        self._document.js_on_event("document_ready", script)
