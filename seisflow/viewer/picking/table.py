"""A table of picks that is saved whole at each change, and never over someone else's."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from seisflow.core.errors import InputError
from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.formats.output import Encoded, save
from seisflow.formats.tables import TextTable, as_csv, parse_table
from seisflow.formats.text import decode

#: Picks are saved as CSV, which a file of another format must not become.
_OTHER_FORMATS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".sgt", ".par", ".toml")
#: More than this is no table of picks, and each click would be slow.
_MOST_BYTES = 2**26


def _content(path: str) -> bytes | None:
    try:
        with open(path, "rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except FileNotFoundError:
        return None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is over {_MOST_BYTES >> 20} MB; is it a table of picks?")
    return content


def without(columns: Table, rows: Array) -> Table:
    """The table less the rows where this is true."""
    return {name: values[~rows] for name, values in columns.items()}


def with_rows(columns: Table, **new: Any) -> Table:
    """The table with more rows at its end. Columns that are not named get empty cells."""
    count = np.broadcast(*new.values()).size

    def added(name: str, values: Array) -> Array:
        blank = "" if values.dtype == object else np.nan
        return np.broadcast_to(np.asarray(new.get(name, blank), values.dtype), count)

    return {name: np.concatenate([values, added(name, values)]) for name, values in columns.items()}


class PickTable:
    """`columns` are the file's: those that `read` gives, by their own names and in SI units, and
    the others as text. `read` raises InputError for a table of another kind.
    """

    def __init__(self, path: str, empty: Table, read: Callable[[TextTable], Table]) -> None:
        if path.lower().endswith(_OTHER_FORMATS):
            raise InputError(f"picks are saved as CSV; convert {path} with sf-table, and name that")
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path} is not a file that picks can be saved in")
        folder = os.path.dirname(os.path.realpath(path))
        if not os.access(folder, os.W_OK) or (
            os.path.exists(path) and not os.access(path, os.W_OK)
        ):
            raise InputError(f"{path} cannot be written; copy it to a folder of yours")
        self.path = path
        self._empty = empty
        self._read = read
        self._earlier: list[bytes | None] = []
        self._later: list[bytes | None] = []
        self._load(_content(path))

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def _parse(self, content: bytes | None) -> tuple[TextTable | None, Table]:
        text = decode(content, self.path) if content and content.strip() else ""
        lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
        if not lines or (len(lines) == 1 and not any(map(str.isdigit, lines[0]))):
            return None, self._empty
        table = parse_table(text, self.path, self._empty)
        known = self._read(table)
        names = {table.find(name): name for name in known}
        columns = {}
        for name, cells in table.cells.items():
            if name in names:
                columns[names[name]] = known[names[name]]
            else:
                unit = table.units[name]
                columns[f"{name} ({unit})" if unit else name] = np.array(cells, object)
        return table, columns

    def _load(self, content: bytes | None) -> None:
        #: As the other commands read it, or None while it has no rows.
        self.text, self.columns = self._parse(content)
        self._content = content

    def _require_unchanged(self) -> None:
        on_disk = _content(self.path)
        if on_disk != self._content:
            self._load(on_disk)
            self._earlier.clear()
            self._later.clear()
            raise InputError(
                f"{self.path} was changed by another program, and is shown as it is now; "
                "your last change was not made"
            )

    def _write(self, content: bytes | None) -> None:
        self._require_unchanged()
        self._parse(content)
        if content is None:
            os.unlink(self.path)
        else:
            save(Encoded([content], binary=False), self.path)
        self._load(content)

    def change(self, columns: Mapping[str, Array], order: tuple[str, ...] = ()) -> None:
        """Save these columns, sorted by those in `order`. Raises InputError, and saves nothing, if
        the file has changed since it was read.
        """
        if order:
            rows = np.lexsort([columns[name] for name in reversed(order)])
            columns = {name: values[rows] for name, values in columns.items()}
        remarks = self.text.remarks.splitlines() if self.text else []
        comments = "".join(f"# {line.lstrip('# ')}\n" for line in remarks if line.strip("# "))
        before = self._content
        self._write(comments.encode() + b"".join(map(bytes, as_csv(dict(columns)).chunks)))
        self._earlier.append(before)
        self._later.clear()

    def _travel(self, source: list[bytes | None], target: list[bytes | None], what: str) -> None:
        if not source:
            raise InputError(f"there is nothing to {what}")
        before = self._content
        self._write(source[-1])
        source.pop()
        target.append(before)

    def undo(self) -> None:
        """Put back the file's bytes from before the last change."""
        self._travel(self._earlier, self._later, "undo")

    def redo(self) -> None:
        self._travel(self._later, self._earlier, "redo")
