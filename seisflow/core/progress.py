"""Progress of long work. Silent until the runner, or a notebook, sets a `reporter`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

Item = TypeVar("Item")

reporter: Callable[[Iterable[Any], int | None, str], Iterable[Any]] | None = None


def track(items: Iterable[Item], total: int | None, unit: str) -> Iterable[Item]:
    return items if reporter is None else reporter(items, total, unit)
