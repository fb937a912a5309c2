"""Tables: named columns of equal length."""

from typing import TypeAlias

from seisflow.core.types import Array

#: Columns by name, in order. A number that was not measured is NaN, and an empty cell in CSV.
Table: TypeAlias = dict[str, Array]
