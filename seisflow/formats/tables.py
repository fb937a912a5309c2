"""The one reader for tables of every format, and the CSV writer."""

from __future__ import annotations

import csv
import io
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from seisflow.core import limits
from seisflow.core.errors import InputError
from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.formats import delimited, headings, sgt, sps, su_picks
from seisflow.formats.output import Encoded
from seisflow.formats.text import read_text
from seisflow.formats.text_table import TextTable


def parse_table(
    text: str,
    name: str,
    known: Iterable[str] = (),
    order: Sequence[str] = (),
    aliases: headings.Aliases = headings.ALIASES,
) -> TextTable:
    """The table in a text: columns, Seismic Unix's lists of picks, or the picks of a .sgt file.

    `known` are column names to find the header row by, and `order` names the columns of a table
    that has no header row, where that is allowed.
    """
    limits.check(text.count("\n") // 2, limits.TABLE_ROWS, f"rows in {name}")
    if su_picks.holds_picks(text):
        return su_picks.parse_picks(text, name)
    if sgt.is_sgt(text):
        return sgt.picks(text, name)
    if sps.is_sps(text):
        raise InputError(f"{name} is an SPS file, which holds a geometry; give it to sf-geom")
    return delimited.parse(text, name, tuple(known), order, aliases)


def read_table(
    path: str | os.PathLike[str], known: Iterable[str] = (), order: Sequence[str] = ()
) -> TextTable:
    """A table from a file; see `parse_table`. Errors name the file, the line and the cause."""
    known = tuple(known)
    return parse_table(read_text(path, columns=order or known), os.fspath(path), known, order)


def bare_header(text: str) -> list[str]:
    """The columns of a table that a command wrote with no rows. Any other text gives none."""
    found = re.fullmatch(r'([a-z]\w*(?:,[a-z]\w*)*)(?:\s[\s,"]*)?', text)
    return found[1].split(",") if found else []


def read_results(path: str) -> Table:
    """Every column of a table that a command wrote, which may have no values."""
    text = read_text(path)
    if names := bare_header(text):
        return {name: np.empty(0) for name in names}
    return parse_table(text, path).as_table()


def _cells(column: Array, first: bool) -> list[str]:
    if column.dtype.kind in "iub":
        return [str(int(value)) for value in column.tolist()]
    if column.dtype.kind == "f":
        digits = 7 if column.dtype.itemsize == 4 else 12
        # Positions and times repeat from row to row, and sorting is much faster than formatting.
        values, index = np.unique(column, return_inverse=True)
        form = f"{{:.{digits}g}}".format
        texts = ["" if math.isnan(value) else form(value + 0.0) for value in values.tolist()]
        return np.array(texts, object)[index].tolist()
    return [_protected(text, first) for text in map(str, column.tolist())]


def _protected(text: str, first: bool) -> str:
    """With an apostrophe if it would pass for a formula or, `first` on its line, a comment."""
    hidden = first and text.startswith(delimited.COMMENT)
    return "'" + text if hidden or delimited.FORMULA.match(text) else text


def as_csv(parts: Table | Iterable[Table]) -> Encoded:
    """CSV with a header row, from a table or from successive parts of one."""

    def chunks() -> Iterator[bytes]:
        for index, part in enumerate([parts] if isinstance(parts, Mapping) else parts):
            text = io.StringIO()
            writer = csv.writer(text, lineterminator="\n")
            if index == 0:
                writer.writerow(_protected(name, not i) for i, name in enumerate(part))
            columns = (_cells(np.asarray(each), not i) for i, each in enumerate(part.values()))
            writer.writerows(zip(*columns, strict=True))
            yield text.getvalue().encode(errors="replace")

    return Encoded(chunks(), binary=False)
