"""Numbers in a table's cells, with a decimal point or a decimal comma."""

from __future__ import annotations

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[, ']\d{3})+(?:\.\d*)?", re.ASCII),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?", re.ASCII),
}


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in (_PLAIN, *_GROUPED.values()))


def parse(cell: str, decimal: str) -> float | None:
    """The cell's value if `decimal` is the decimal mark, or None if it is then no number."""
    other = "," if decimal == "." else "."
    if other not in cell and _PLAIN.fullmatch(cell):
        return float(cell.replace(",", ".").lower().replace("d", "e"))
    if _GROUPED[decimal].fullmatch(cell):
        return float(re.sub(f"[{other} ']", "", cell).replace(",", "."))
    return None


def decimal_mark(cells: Iterable[str], delimiter: str) -> str | None:
    """The table's decimal mark, or None where "1,250" could be either 1.25 or 1250."""
    comma_seen = False
    for cell in cells:
        if "," in cell or "." in cell:
            readable = [mark for mark in ".," if parse(cell, mark) is not None]
            if len(readable) == 1:
                return readable[0]
            comma_seen = comma_seen or (bool(readable) and "," in cell)
    if not comma_seen:
        return "."
    return "," if delimiter == ";" else None
