"""Numbers in a report, computed from a run's tables by expressions."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from seisflow.core.errors import InputError, suggestion
from seisflow.core.expressions import FUNCTIONS, Expression
from seisflow.core.table import Table
from seisflow.core.types import Array
from seisflow.formats.documents import Entry
from seisflow.formats.tables import read_table


def _over(reduce: Callable[[Array], Any]) -> Callable[[Array], Any]:
    """A statistic of a column's cells that are not empty; NaN if there are none."""
    return lambda values: reduce(known) if len(known := values[~np.isnan(values)]) else np.nan


STATISTICS: dict[str, Callable[..., Any]] = {
    "mean": _over(np.mean),
    "median": _over(np.median),
    "std": _over(np.std),
    "rms": _over(lambda values: np.sqrt(np.mean(values**2))),
    "lowest": _over(np.min),
    "highest": _over(np.max),
    "sum": lambda values: np.nansum(values),
    "count": lambda values: np.sum(~np.isnan(values)),
    "db": lambda amplitude_ratio: 20 * np.log10(amplitude_ratio),
    "correlation": lambda a, b: np.corrcoef(a, b)[0, 1],
    "slope": lambda x, y: np.polyfit(x, y, 1)[0],
}


class Findings:
    """Evaluates expressions, in which TABLE.COLUMN is a column of TABLE.csv in `folder`.

    An underscore in TABLE also stands for a dot or a hyphen in the file's name. Other names are
    `values`: expressions, each of which may use those before it.
    """

    def __init__(self, folder: str, values: Entry) -> None:
        self._folder = folder
        self._files = {
            re.sub(r"[.-]", "_", name[:-4]): name
            for name in sorted(os.listdir(folder))
            if name.endswith(".csv")
        }
        self._tables: dict[str, Table] = {}
        self._values: dict[str, Any] = {}
        for name in values.values:
            self._values[name] = self.evaluate(str(values.get(name)), values)

    def _lookup(self, name: str) -> Any:
        table, _, column = name.partition(".")
        known = self._files if column else self._values
        if table not in known:
            raise InputError(
                f"there is no {'table' if column else 'value'} {table}{suggestion(table, known)}"
            )
        if not column:
            return self._values[name]
        if table not in self._tables:
            self._tables[table] = read_table(
                os.path.join(self._folder, self._files[table])
            ).as_table()
        if column not in self._tables[table]:
            raise InputError(
                f"{self._files[table]} has no column "
                f"{column}{suggestion(column, self._tables[table])}"
            )
        return self._tables[table][column]

    def evaluate(self, formula: str, entry: Entry) -> Any:
        try:
            return Expression(" ".join(formula.split()), FUNCTIONS | STATISTICS).evaluate(
                self._lookup
            )
        except InputError as error:
            raise entry.error(str(error)) from None

    def number(self, formula: str, entry: Entry) -> float:
        value = np.asarray(self.evaluate(formula, entry))
        if value.size != 1 or value.dtype == object:
            raise entry.error(
                f"{formula[:60]!r} is not one number; use mean(), highest() or the like"
            )
        return float(value.item())

    def fill(self, text: str, entry: Entry) -> str:
        """Text with each {EXPRESSION} or {EXPRESSION:FORMAT} replaced by its value."""

        def value(found: re.Match[str]) -> str:
            if found[0] in ("{{", "}}"):
                return found[0][0]
            number = self.number(found[1], entry)
            return format(number, found[2] or ".3g") if np.isfinite(number) else "not measured"

        return re.sub(r"\{\{|\}\}|\{([^{}:]+)(?::(\+?,?\.\d{1,2}[efg%]))?\}", value, text)
