"""Looking ahead in what can be read only once."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import TypeVar

Item = TypeVar("Item")


def put_back(seen: Iterable[Item], rest: Iterator[Item]) -> Iterator[Item]:
    """The items `seen`, then the `rest`. `chain` would hold those in memory to the very end."""
    waiting = deque(seen)
    return chain((waiting.popleft() for _ in range(len(waiting))), rest)
