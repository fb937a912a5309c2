"""What the page asks of a picking tool."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.types import Array
from seisflow.viewer.files import Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.panel import Panel
from seisflow.viewer.picking.table import PickTable

#: A click within this many pixels of a pick means that pick.
NEAR = 10


class Tool(ABC):
    """It picks on the first of its panels. Whatever cannot be done raises InputError."""

    #: One line on what a click does.
    hint: str
    #: Its panels' names.
    panels: tuple[str, ...] = ("picture",)
    #: What its menu is called and offers. `choice` is what is chosen.
    menu: tuple[str, ...] = ()
    choice = ""
    #: Whether a drag picks each trace on its way.
    drags = False
    #: The key across its picture, and that of its gathers, where it needs a certain one.
    across: str | None = None
    key: str | None = None
    table: PickTable

    def __init__(self, file: TraceFile) -> None:
        self.file = file

    @abstractmethod
    def show(self, panels: list[Panel], page: Page, gather: Gather, look: Look, title: str) -> None:
        """Give the panels the gather, as the table's picks leave it, and draw those."""

    @abstractmethod
    def pick(self, panel: Panel, across: list[float], down: list[float]) -> None:
        """Pick along the line between two points, which for a click are the same."""

    @abstractmethod
    def remove(self, panel: Panel, across: list[float], down: list[float]) -> None:
        """Remove what is picked there."""

    def stages(self, table: str) -> list[str]:
        """The commands that do to the traces what its last panel shows."""
        return []

    def picked_labels(self) -> Array:
        """The gathers that have picks of their own, where only some do."""
        return np.empty(0)

    def doubt(self) -> str:
        """What a later command would have against the table."""
        return ""


def traces_between(gather: Gather, across: list[float]) -> Array:
    first, last = sorted(gather.trace_at(position) for position in across)
    return np.arange(first, last + 1)


def require_numbered(file: TraceFile) -> None:
    """Raise InputError unless fldr and tracf name each trace, as these tables need."""
    names = np.stack([file.head.headers["fldr"], file.head.headers["tracf"]], axis=1)
    if len(np.unique(names, axis=0)) < len(names):
        raise InputError(
            f"fldr and tracf do not tell the traces of {file.name} apart; "
            "number them with sf-read renumber=1 or sf-sethdr"
        )


def trace_names(fldr: Array, tracf: Array) -> Array:
    """One number for each pair, to compare them by."""
    return fldr + 1j * tracf
