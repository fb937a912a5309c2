"""What is being looked at. It outlives a tab, so a reload comes back to the same view."""

from __future__ import annotations

import os
from dataclasses import dataclass

import numpy as np

from seisflow.core.errors import InputError
from seisflow.viewer.files import WHOLE, Page, TraceFile
from seisflow.viewer.gathers import Gather, Look
from seisflow.viewer.picking.tool import Tool

#: Gathers in a jump, where none has picks of its own to jump to.
_JUMP = 10


@dataclass
class Session:
    """Picks are made on the first of the `files`, and the others follow its gathers."""

    files: list[TraceFile]
    look: Look
    tool: Tool | None
    #: The one file in view, or None for all side by side.
    alone: int | None = None

    def __post_init__(self) -> None:
        self.group_by((self.tool and self.tool.key) or self.files[0].key)
        if self.tool and len(picked := self.tool.picked_labels()):
            self.go_to(picked[len(picked) // 2])
        elif self.tool and len(self.tool.panels) > 1:
            self.step(len(self.files[0].pages()) // 2)

    def group_by(self, key: str) -> None:
        for file in self.files:
            file.group_by(key)
        self.page = self.files[0].pages()[0]

    def step(self, count: int) -> None:
        pages = self.files[0].pages()
        self.page = pages[int(np.clip(pages.index(self.page) + count, 0, len(pages) - 1))]

    def jump(self, direction: int) -> None:
        """To the next gather that has picks of its own, or else some way on."""
        picked = self.tool.picked_labels() if self.tool else np.empty(0)
        ahead = picked[direction * (picked - self.page.label) > 1e-5]
        if len(ahead):
            self.go_to(ahead[0 if direction > 0 else -1])
        else:
            self.step(direction * _JUMP)

    def go_to(self, label: float) -> None:
        self.page = min(self.files[0].pages(), key=lambda page: abs(page.label - label))

    def gather(self, file: TraceFile, page: Page) -> Gather | None:
        """That page of the file, processed; or None if it has no such traces."""
        rows = file.rows(page)
        if not len(rows):
            return None
        try:
            traces = self.look.processed(file.traces(rows))
        except InputError as error:
            raise InputError(f"{file.name}: {error}") from None
        return Gather.of(traces, file.stream, page.key, self.tool.across if self.tool else None)

    def title(self, file: TraceFile) -> str:
        name = "stdin" if file.name == "-" else os.path.basename(file.name)
        name = "".join(letter if letter.isprintable() else "?" for letter in name)
        if not len(file.rows(self.page)):
            return f"{name}: no such traces"
        return name if self.page.key == WHOLE else f"{name}, {self.page.key} {self.page.label:.10g}"
